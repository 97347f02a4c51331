//! Reads a KONECT `out.*` file: `% bip posweighted`, perhaps `% edges rows columns`, and then the edges.

use super::{
    chunks::{Text, integer, lines, words},
    coordinates::{Coordinates, Declared},
};
use crate::import::{Fault, Loader, Reading, Weights, columns::Selection, loader::Sides};

/// Two nodes, a weight and a time.
const MAX_COLUMNS: usize = 4;

pub(super) fn recognises(sample: &[u8]) -> bool {
    banner(sample).is_some()
}

/// The structure and the sort of weights.
fn banner(sample: &[u8]) -> Option<(&str, &str)> {
    let (_, line) = lines(sample, 1).find(|(_, line)| !line.is_empty())?;
    let mut words = str::from_utf8(line).ok()?.strip_prefix('%')?.split_whitespace();
    let structure = words.next().filter(|word| ["sym", "asym", "bip"].contains(word))?;
    Some((structure, words.next().unwrap_or("unweighted")))
}

fn sizes(sample: &[u8]) -> Option<Declared> {
    let (line, text) = lines(sample, 1).filter(|(_, line)| !line.is_empty()).nth(1)?;
    match words(text.strip_prefix(b"%")?).take(4).map(integer).collect::<Option<Vec<_>>>()?[..] {
        [entries, rows, columns] => Some(Declared { line, shape: [rows, columns], entries }),
        _ => None,
    }
}

pub(super) fn read(
    Text { chunks, .. }: Text,
    loader: &mut Loader,
    reading: &mut Reading,
) -> Result<(), Fault> {
    let (options, sample) = (loader.options, chunks.sample());
    let (structure, weights) = banner(sample)
        .ok_or(Fault::at(1, "expected a first line like `% sym unweighted`; check --format"))?;
    reading.note(format!("KONECT, {structure}, {}", weights.escape_debug()));
    let relation = loader.relation(if structure == "bip" { Sides::Apart } else { Sides::Alike })?;
    let first_edge = lines(sample, 1).find(|(_, line)| !matches!(line, [] | [b'%', ..]));
    let width = first_edge.map_or(2, |(_, line)| words(line).count()).clamp(2, MAX_COLUMNS);

    let mut selection = Selection::new(options, Vec::new(), width, false)?;
    if selection.ends != [0, 1] {
        return Err("the ids of a KONECT file are its first two columns; drop --columns".into());
    }
    let mut least_width = selection.weight.map_or(2, |at| at + 1);
    match (&options.weights, weights) {
        (Weights::Column(_) | Weights::Ignored, _) | (_, "unweighted") => {}
        // These allow repeated edges, and a third column may count them.
        (_, "positive" | "multi" | "multiple") => selection.weight = (width > 2).then_some(2),
        _ => (selection.weight, least_width) = (Some(2), 3),
    }
    selection.describe(reading);
    let declared = sizes(sample);
    let widths = least_width..=width.max(least_width);
    Coordinates { relation, declared, widths, weight: selection.weight }.load(chunks, loader)
}
