//! A random graph, written as a table among columns that are not ids.

use std::collections::BTreeSet;

use fastrand::Rng;

pub struct Table {
    pub text: String,
    /// Each as `a-b`, sorted.
    pub edges: String,
    /// The positions of the ids, from 1.
    pub ends: [usize; 2],
}

fn word(rng: &mut Rng) -> String {
    (0..rng.usize(4..9)).map(|_| rng.lowercase()).collect()
}

/// The ids of one set of nodes, in one of several styles. Sets with different `set` share no id.
fn ids(count: usize, set: usize, rng: &mut Rng) -> Vec<String> {
    let (style, prefix) = (rng.u8(..4), word(rng));
    let id = |at: usize| match style {
        0 => (at + 1 + 10_000 * set).to_string(),
        1 => format!("{prefix}{at}"),
        2 => format!("0x{:016x}", rng.u64(..)),
        _ => word(rng) + &word(rng),
    };
    (0..count).map(id).collect()
}

fn decoy(kind: u8, rows: usize, rng: &mut Rng) -> Vec<String> {
    let relations: Vec<_> = (0..rng.usize(1..5)).map(|_| word(rng)).collect();
    let cell = |row: usize| match kind {
        0 => row.to_string(),
        1 => (50_000 + 3 * row + rng.usize(..3)).to_string(),
        2 => format!("{:032x}", rng.u128(..)),
        3 => (1_500_000_000 + 40 * row + rng.usize(..40)).to_string(),
        4 => format!("2023-{:02}-{:02}", rng.u8(1..13), rng.u8(1..29)),
        5 => relations[rng.usize(..relations.len())].clone(),
        6 => format!("{:.2}", rng.f64() * 500.0),
        7 => rng.u8(1..6).to_string(),
        _ => rng.u32(100..900_000).to_string(),
    };
    (0..rows).map(cell).collect()
}

pub fn table(rng: &mut Rng) -> Table {
    let rows = rng.usize(60..900);
    let sources = ids(rng.usize(15..rows / 3), 0, rng);
    let targets = if rng.bool() { sources.clone() } else { ids(rng.usize(15..rows / 3), 1, rng) };
    let mut pick = |ids: &[String]| ids[rng.usize(..ids.len())].clone();
    let mut pairs: Vec<_> = std::iter::repeat_with(|| [pick(&sources), pick(&targets)])
        .filter(|[a, b]| a != b)
        .take(rows)
        .collect();
    if rng.bool() {
        pairs.sort();
    }
    let mut kinds: Vec<u8> = (0..9).collect();
    rng.shuffle(&mut kinds);
    let mut columns: Vec<_> =
        (0..2).map(|side| (true, pairs.iter().map(|pair| pair[side].clone()).collect())).collect();
    columns.extend(kinds[..rng.usize(1..5)].iter().map(|&kind| (false, decoy(kind, rows, rng))));
    rng.shuffle(&mut columns);

    let delimiter = [",", "\t", ";", " "][rng.usize(..4)];
    let header = rng.bool().then(|| columns.iter().map(|_| word(rng)).collect::<Vec<_>>().join(delimiter));
    let lines = (0..rows)
        .map(|row| columns.iter().map(|(_, cells)| &*cells[row]).collect::<Vec<_>>().join(delimiter));
    let edges: BTreeSet<_> = pairs.iter().map(|[a, b]| format!("{}-{}", a.min(b), a.max(b))).collect();
    let ends: Vec<_> = (1..).zip(&columns).filter(|(_, (is_id, _))| *is_id).map(|(at, _)| at).collect();
    Table {
        text: header.into_iter().chain(lines).map(|line| line + "\n").collect(),
        edges: Vec::from_iter(edges).join(" "),
        ends: [ends[0], ends[1]],
    }
}
