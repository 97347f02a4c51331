//! What a user should hear about changes that go out all the same.

use crate::{
    graph::IdForm,
    import::{
        edges::batch::Tally,
        error::{name, quoted},
        options::Import,
        report::InputSummary,
    },
};

pub(super) fn replaced([source, target]: [String; 2]) -> String {
    format!(
        "several rows join {} and {}; the last of such rows sets the weight, where `aesp build` adds them up, as \
         --count-repeats would here",
        quoted(source),
        quoted(target)
    )
}

/// Where the graph and the inputs were made in different ways.
pub(super) fn mismatches(options: &Import, inputs: &[InputSummary]) -> Vec<String> {
    let lacks_weights = |input: &&InputSummary| {
        options.expects_weights() && !input.weighted && !input.unused_columns.is_empty()
    };
    let weights = inputs.iter().find(lacks_weights).map(|input| {
        let flag = input.weight_hint.as_deref().unwrap_or("--weight COLUMN");
        let (file, unused) = (name(&input.path), input.unused_columns.join(", "));
        format!("{file}: each row has a weight of 1, with {unused} not used; {flag} or --no-weights says which is meant")
    });
    // Older files record no form, whatever they were built with.
    let recorded = options.schema().map(|schema| schema.id_form).filter(|&form| form != IdForm::Exact);
    let is_stronger =
        |(own, graph): &(IdForm, IdForm)| own.rewrites() && own != graph && *graph != IdForm::Lowercase;
    let ids = options.id_form.zip(recorded).filter(is_stronger).map(|(own, graph)| {
        format!(
            "--ids is {}, but the graph's ids are only {}, so a row may make a twin",
            own.name(),
            graph.name()
        )
    });
    weights.into_iter().chain(ids).collect()
}

/// A build shows these in its summary, which an update lacks.
pub(super) fn of_inputs(inputs: &[InputSummary]) -> impl Iterator<Item = String> {
    inputs.iter().flat_map(|input| {
        let header = input.guessed_header.iter().map(|header| {
            format!("took {} for a header; --header or --no-header settles it", quoted(header))
        });
        header.chain(input.notes.iter().cloned()).map(|note| format!("{}: {note}", name(&input.path)))
    })
}

pub(super) fn added_up(options: &Import, repeats: u64) -> Option<String> {
    (repeats > 0 && !options.needs_every_row()).then(|| {
        format!("{repeats} rows repeat an edge, and their weights are added up, as `aesp build` does")
    })
}

/// A lone row may have been taken for a header or a comment.
pub(super) fn no_rows(inputs: &[InputSummary]) -> Option<String> {
    let input = inputs.first().filter(|_| inputs.iter().all(|input| input.rows == 0))?;
    Some(format!("{}: there are no rows (read as: {})", name(&input.path), input.description))
}

pub(super) fn left_out(tally: Tally, first_bad_rows: &[String], is_directed: bool) -> Vec<String> {
    let no_edges = if is_directed {
        "rows that weigh zero, as `aesp build` does"
    } else {
        "self-loops and rows that weigh zero, as `aesp build` does"
    };
    let counts = [
        (tally.self_loops + tally.zero_weights, no_edges),
        (tally.light_rows, "rows that are too light"),
        (tally.null_rows - tally.literal_rows, "rows with no node at one end"),
        (tally.literal_rows, "rows that end in a literal"),
        (tally.bad_rows, "bad rows"),
    ];
    let counts = counts.into_iter().filter(|&(rows, _)| rows > 0);
    counts
        .map(|(rows, what)| format!("left out {rows} {what}"))
        .chain(first_bad_rows.iter().cloned())
        .collect()
}
