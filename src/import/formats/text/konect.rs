//! Reads a KONECT `out.*` file: `% bip posweighted`, perhaps `% edges rows columns`, and then the edges.

use super::coordinates::{self, Sizes};
use crate::import::{
    choices::Weights,
    error::Fault,
    formats::{
        lines::chunks::{Text, integer, lines, words},
        table::{Edges, Sides, Values},
    },
    options::Import,
    report::{Direction, Reading},
};

/// Two nodes, a weight and a time.
const MAX_COLUMNS: usize = 4;

pub(in crate::import::formats) fn recognises(sample: &[u8]) -> bool {
    banner(sample).is_some()
}

/// The structure and the sort of weights.
fn banner(sample: &[u8]) -> Option<(&str, &str)> {
    let (_, line) = lines(sample, 1).find(|(_, line)| !line.is_empty())?;
    let mut words = str::from_utf8(line).ok()?.strip_prefix('%')?.split_whitespace();
    let structure = words.next().filter(|word| ["sym", "asym", "bip"].contains(word))?;
    Some((structure, words.next().unwrap_or("unweighted")))
}

fn sizes(sample: &[u8]) -> Option<Sizes> {
    let (line, text) = lines(sample, 1).filter(|(_, line)| !line.is_empty()).nth(1)?;
    match words(text.strip_prefix(b"%")?).take(4).map(integer).collect::<Option<Vec<_>>>()?[..] {
        [entries, rows, columns] => Some(Sizes { line, shape: [rows, columns], entries }),
        _ => None,
    }
}

pub(in crate::import::formats) fn open(
    text: Text,
    options: &Import,
    reading: &mut Reading,
) -> Result<Edges, Fault> {
    let sample = text.chunks.sample();
    let (structure, weights) = banner(sample)
        .ok_or(Fault::at(1, "expected a first line like `% sym unweighted`; check --format"))?;
    reading.note(format!("KONECT, {structure}, {}", weights.escape_debug()));
    let sides = if structure == "bip" { Sides::Apart } else { Sides::Alike };
    reading.direction = if structure == "bip" { Direction::Unstated } else { (structure == "asym").into() };
    let first_edge = lines(sample, 1).find(|(_, line)| !matches!(line, [] | [b'%', ..]));
    let width = first_edge.map_or(2, |(_, line)| words(line).count()).clamp(2, MAX_COLUMNS);
    let (values, least_width) = match weights {
        "unweighted" => (Values::None, 2),
        // These allow repeated edges, and a third column may count them.
        "positive" | "multi" | "multiple" => {
            (if width > 2 { Values::Weights(2) } else { Values::Counted }, 2)
        }
        _ => (Values::Weights(2), if options.weights == Weights::Ignored { 2 } else { 3 }),
    };
    let (sizes, width) = (sizes(sample), width.max(least_width));
    let rows = coordinates::rows(text, sizes, least_width..=width);
    let (names, declared) = (vec![String::new(); width], sizes.map(Into::into).unwrap_or_default());
    Ok(Edges { names, declared, ..Edges::new("a KONECT file", values, sides, rows) })
}
