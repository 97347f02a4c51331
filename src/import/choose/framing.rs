//! Tells a table what the choices mean for the shape of its rows.

use std::collections::BTreeSet;

use super::{header::Top, plan::Plan};
use crate::import::{
    choices::Delimiter,
    formats::table::{Framing, Outline, SampledRow},
    number::is_number,
    options::Import,
};

const IF_LISTS: &str = "if lines list neighbours, pass --format adjacency, and add --kinds user,item if those are \
                        other things than the lines start with; or pass --columns to read two cells of every row";

/// The refusal for rows of so many lengths that they have no columns to speak of.
pub(super) fn raggedness(rows: &[SampledRow], width: usize) -> Option<String> {
    let lengths: BTreeSet<_> = rows.iter().map(|row| row.padded_width).collect();
    let misfits = rows.iter().filter(|row| row.padded_width != width).count();
    let (least, most) = (lengths.first()?, lengths.last()?);
    (lengths.len() > 2 && 4 * misfits > rows.len())
        .then(|| format!("the rows have from {least} to {most} cells; {IF_LISTS}"))
}

/// The number of cells in a row of a table with no header, with and without the empty ones at the end.
pub(super) fn widths(rows: &[SampledRow]) -> (usize, usize) {
    let full = || rows.iter().filter(|row| row.cells.len() >= 2);
    let frequency = |width: usize| full().filter(|row| row.padded_width == width).count();
    let padded = full()
        .take(20)
        .map(|row| row.padded_width)
        .min_by_key(|&width| std::cmp::Reverse(frequency(width)))
        .unwrap_or(2);
    (full().filter(|row| row.padded_width == padded).map(|row| row.cells.len()).max().unwrap_or(2), padded)
}

pub(super) fn has_numeric_ids(top: &Top, plan: &Plan) -> bool {
    plan.ends.into_iter().all(|at| top.column(at).all(|id| is_number(id.as_bytes())))
}

pub(super) fn frame(outline: &Outline, top: &Top, plan: &Plan, is_named: bool, options: &Import) -> Framing {
    let (width, weight) = (plan.own_width, plan.weight);
    let needed = plan.ends.into_iter().filter(|&at| at < width).max().map_or(1, |last| last + 1);
    let has_numeric_ids = has_numeric_ids(top, plan);
    let is_plain_edge_list = has_numeric_ids && outline.delimiter == Some(Delimiter::Blanks);
    let misfit = move |found: usize| {
        let remedy = if found < needed {
            "an id is missing, so complete or remove the row, or check --delimiter"
        } else if weight.is_some_and(|at| at >= found) {
            "the weight is missing, so complete the row or pass --no-weights"
        } else if !is_named {
            IF_LISTS
        } else {
            "put quotes around a cell that holds the delimiter"
        };
        format!("has {found} cell{} where {width} are expected; {remedy}", if found == 1 { "" } else { "s" })
    };
    let others = [weight, plan.time].into_iter().flatten().chain(plan.kind_columns().into_iter().flatten());
    Framing {
        wanted: others.chain(plan.ends).collect(),
        header_line: top.line(),
        header: top.header.map(|header| header.cells.clone()).unwrap_or_default(),
        widths: match (is_named, options.columns.is_some()) {
            (false, false) => width..=width,
            (false, true) => needed..=usize::MAX,
            (true, _) => needed..=width,
        },
        padded_width: top.header.map_or_else(|| widths(top.data).1, |header| header.padded_width.max(width)),
        misfit: Box::new(misfit),
        doubts_comments: options.comments.is_none() && plan.ends.contains(&0) && !is_plain_edge_list,
        has_numeric_ids,
        takes_pairs: width == 2
            && plan.ends == [0, 1]
            && weight.or(plan.time).is_none()
            && plan.kind_columns().is_none()
            && options.nulls.is_empty()
            && options.destination.is_none(),
    }
}
