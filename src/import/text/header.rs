//! Finds the header of a table, if it has one, and a first column that only numbers the rows.

use std::collections::HashSet;

use super::dialect::{MAX_TITLE_ROWS, Row, Sample};
use crate::import::{
    Column, Fault, Import, Weights,
    columns::{find_ends, is_id_name, is_index_name, is_weight_name},
    weight::is_number,
};

/// Fewer rows than this count upwards by chance too often.
const MIN_COUNTING_ROWS: usize = 8;

/// A sample parted into its header and its data.
pub(super) struct Table<'a> {
    pub header: Option<&'a Row>,
    /// How many rows above the header are skipped.
    pub titles: usize,
    pub data: &'a [Row],
}

impl<'a> Table<'a> {
    pub fn new(sample: &'a Sample, options: &Import) -> Self {
        let rows = &sample.rows[..];
        let at = match options.header {
            Some(false) => return Self { header: None, titles: 0, data: rows },
            Some(true) => find_header(sample, options).or(Some(0)).filter(|_| !rows.is_empty()),
            None => find_header(sample, options),
        };
        if let Some(at) = at {
            return Self { header: Some(&rows[at]), titles: at, data: &rows[at + 1..] };
        }
        let is_header = |caption: &&Row| {
            caption.cells.len() == sample.width
                && (names_its_columns(caption, options)
                    || caption.cells[..2].iter().all(|cell| is_id_name(cell)))
                && caption.cells.iter().all(|cell| !numeric(cell) && !cell.ends_with(':'))
        };
        Self {
            header: sample.caption.as_ref().filter(|_| sample.width >= 2).filter(is_header),
            titles: 0,
            data: rows,
        }
    }

    /// The name of each column. Empty without a header.
    pub fn names(&self) -> Vec<String> {
        let Some(header) = self.header else { return Vec::new() };
        // R leaves the column of row names out of the header.
        let is_no_chance =
            self.data.len() >= MIN_COUNTING_ROWS && !self.counts(1) || !self.column(1).any(numeric);
        let lacks_one = self.data.iter().all(|row| row.cells.len() == header.cells.len() + 1);
        let lacks_first = lacks_one && self.counts(0) && is_no_chance;
        lacks_first.then(String::new).into_iter().chain(header.cells.iter().cloned()).collect()
    }

    /// Whether the first of `width` columns only numbers the rows.
    pub fn has_index(&self, names: &[String], width: usize, options: &Import) -> Result<bool, Fault> {
        let weight_is_among_three = match &options.weights {
            Weights::Column(Column::Number(number)) => *number <= 3,
            Weights::Column(Column::Name(name)) => {
                names.iter().take(3).any(|own| own.eq_ignore_ascii_case(name))
            }
            _ => names.iter().take(3).any(|name| is_weight_name(name)),
        };
        if width < 3 || weight_is_among_three || options.columns.is_some() || find_ends(names).is_some() {
            return Ok(false);
        }
        if let Some(first) = names.first().filter(|first| is_index_name(first) || is_id_name(first)) {
            return Ok(is_index_name(first) || first.eq_ignore_ascii_case("id") && self.counts(0));
        }
        let is_ragged = names.is_empty() && self.data.iter().any(|row| row.cells.len() != width);
        if is_ragged || !self.counts(0) || self.counts(1) {
            return Ok(false);
        }
        let seconds: HashSet<_> = self.column(1).collect();
        if !self.column(1).chain(self.column(2)).any(numeric) && self.column(2).any(|id| seconds.contains(id))
        {
            return Ok(true);
        }
        let is_fraction = |cell: &str| numeric(cell) && cell.contains(['.', ',']);
        if self.data.len() < MIN_COUNTING_ROWS || self.column(2).any(is_fraction) {
            return Ok(false);
        }
        let problem = "the first column counts the rows, so it may be an index; pass --columns 2,3 if it is, \
                       or --columns 1,2 if it holds ids";
        Err(Fault::at(self.data[0].line, problem))
    }

    pub fn column(&self, at: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        column(self.data, at)
    }

    /// Whether a column goes 0, 1, 2 or the like. For the first column, it must start at 0 or 1.
    fn counts(&self, at: usize) -> bool {
        let Some(Ok(first)) = self.column(at).next().map(str::parse::<u32>) else { return false };
        let in_step =
            self.column(at).zip(u64::from(first)..).filter(|(cell, count)| cell.parse() == Ok(*count));
        // The last row of a ring wraps round.
        (at > 0 || first <= 1) && in_step.count() + usize::from(at > 0) >= self.data.len()
    }
}

fn column(rows: &[Row], at: usize) -> impl Iterator<Item = &str> {
    rows.iter().filter_map(move |row| row.cells.get(at)).map(String::as_str).filter(|cell| !cell.is_empty())
}

fn numeric(cell: &str) -> bool {
    is_number(cell.as_bytes())
}

fn find_header(sample: &Sample, options: &Import) -> Option<usize> {
    let rows = &sample.rows;
    // What stands above a header is a title, unless it could be a row of the table.
    let is_title = |title: &Row, header: &Row, below: &[Row]| {
        let is_text = !title.cells.iter().take(2).any(|cell| numeric(cell));
        let has_gaps = title.cells.iter().any(String::is_empty) && !header.cells.iter().any(String::is_empty);
        (title.cells.len() != header.cells.len() || has_gaps && is_text)
            && !title.cells.iter().all(|cell| numeric(cell))
            || is_text && !below.is_empty() && column(below, 0).all(numeric)
    };
    let candidates = || {
        (0..rows.len().min(MAX_TITLE_ROWS)).filter(|&at| {
            rows[at].cells.len() >= 2
                && rows[..at].iter().all(|title| is_title(title, &rows[at], &rows[at + 1..]))
        })
    };
    let fits = |&at: &usize| rows[at].cells.len() + 1 >= sample.width;
    let spans = |&at: &usize| rows[at].cells.len() == sample.width;
    let is_named = |&at: &usize| names_its_columns(&rows[at], options);
    let is_odd = |&at: &usize| stands_out(&rows[at], &rows[at + 1..]);
    (candidates().filter(spans).find(is_named))
        .or_else(|| candidates().find(is_named))
        .or_else(|| candidates().filter(spans).find(is_odd))
        .or_else(|| candidates().take(1).filter(fits).find(is_odd))
}

/// Whether `row` has the names that the options ask for, or else the usual ones.
fn names_its_columns(row: &Row, options: &Import) -> bool {
    let weight = if let Weights::Column(column) = &options.weights { Some(column) } else { None };
    let is_asked_for = |column: &Column| matches!(column, Column::Name(name) if row.cells.iter().any(|cell| cell.to_lowercase() == name.to_lowercase()));
    // `src1` and `dst1` are ids, not names.
    let is_plain = |&at: &usize| !row.cells[at].contains(|letter: char| letter.is_ascii_digit());
    options.columns.iter().flatten().chain(weight).any(is_asked_for)
        || find_ends(&row.cells).is_some_and(|ends| ends.iter().all(is_plain))
}

/// Whether `row` is unlike the rows `below` it, in the way that a header is.
fn stands_out(row: &Row, below: &[Row]) -> bool {
    if row.cells[0].is_empty() && row.cells.len() >= 3 {
        return !below.is_empty() && column(below, 0).count() == below.len();
    }
    if row.cells.iter().any(|cell| numeric(cell)) {
        return false;
    }
    let stem = |cell: &str| cell.trim_end_matches(|letter: char| letter.is_ascii_digit()).to_owned();
    let stems: Vec<_> = row.cells[..2].iter().map(|cell| stem(cell)).collect();
    let others = || below.iter().filter(|other| other.cells != row.cells);
    let recurs =
        others().flat_map(|other| other.cells.iter().take(2)).any(|cell| stems.contains(&stem(cell)));
    let heads_numbers = |at: usize| {
        let (cells, numbers) = others()
            .filter_map(|other| other.cells.get(at))
            .fold((0, 0), |(cells, numbers), cell| (cells + 1, numbers + usize::from(numeric(cell))));
        // A few ids may be text, but a missing weight in the first row is no header.
        let is_gap =
            ["nan", "na", "n/a", "null", "none", "inf", "-inf"].contains(&&*row.cells[at].to_lowercase());
        10 * numbers > 9 * cells && !is_gap
    };
    let has_usual_names = row.cells.iter().filter(|cell| is_id_name(cell)).count() >= 2;
    row.cells.iter().skip(2).any(|cell| is_weight_name(cell))
        || !recurs && (has_usual_names || (0..row.cells.len()).any(heads_numbers))
}
