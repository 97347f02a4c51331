//! What only the whole graph can show.

use hashbrown::{HashMap, HashSet};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{
    edges::{
        interner::{Entry, spelled},
        loader::Loaded,
        spool::Spool,
    },
    error::{ImportError, argument, quoted},
    names::is_null_word,
};
use crate::graph::{Id, IdForm};

const KINDS_ADVICE: &str =
    "pass --kinds user,item if the two sides are different things, or --kinds none if not";
/// In a smaller graph, a loop or two says nothing.
const MIN_ROWS: u64 = 20;
const MIN_ROWS_WITHOUT_LOOPS: u64 = 100;

/// Whether one side of the edges from `offset` on has at most so many ids.
pub(super) fn has_few_ids(
    spool: &Spool,
    offset: u64,
    side: usize,
    at_most: usize,
) -> Result<bool, ImportError> {
    let mut ids = HashSet::new();
    for block in spool.blocks_from(offset) {
        if block?.ends[side].iter().any(|&index| ids.insert(index) && ids.len() > at_most) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Users and items that are both numbered from 1 meet their own number as often as chance predicts. A graph on
/// one set of nodes has no self-loops, or far more.
///
/// `extents` are the least and the greatest word of each side.
pub(super) fn two_id_spaces(
    loaded: &Loaded,
    extents: [[u64; 2]; 2],
    is_listed: bool,
) -> Result<Option<String>, ImportError> {
    let (rows, loops) = (loaded.spool.edges, loaded.tally.self_loops + loaded.tally.kept_self_loops);
    let [[first, last_source], [first_target, last_target]] = extents;
    let (lesser, greater) = (last_source.min(last_target), last_source.max(last_target));
    let starts_alike = first == first_target && first <= 1 && greater / 2 <= loaded.entries.len() as u64;
    let ends_apart = starts_alike
        && if is_listed {
            last_target > last_source
        } else {
            rows >= MIN_ROWS_WITHOUT_LOOPS && greater - lesser > greater / 4
        };
    if !loaded.text.is_empty() || !ends_apart && (loops == 0 || rows < MIN_ROWS) {
        return Ok(None);
    }
    let as_source = loaded.spool.count_sources(loaded.entries.len())?;
    let sides = || {
        loaded
            .entries
            .iter()
            .map(|entry| [as_source[entry.index as usize], entry.rows - as_source[entry.index as usize]])
    };
    // A graph on one set of nodes may list each edge both ways, and its ids need not be a numbering.
    let is_numbered = |side: usize| {
        let [least, greatest] = extents[side];
        sides().filter(|rows| rows[side] > 0).count() as u64 >= greatest.saturating_sub(least) / 10
    };
    if sides().all(|[out, into]| out == into) || !(0..2).any(is_numbered) {
        return Ok(None);
    }
    let by_chance = sides().map(|[out, into]| f64::from(out) * f64::from(into)).sum::<f64>() / rows as f64;
    // The root of a count has a deviation of a half. Popular ids add some spread of their own.
    let is_near = ((loops as f64).sqrt() - by_chance.sqrt()).abs() <= 1.75
        || (by_chance / 3.0..=by_chance * 3.0).contains(&(loops as f64));
    let has_evidence = ends_apart || loops >= 3 || starts_alike && greater - lesser > greater / 4;
    Ok((is_near && has_evidence && (by_chance > 0.0 || loops > 0)).then(|| {
        format!(
            "the two sides may be numbered apart, like users and items: they run to {last_source} and {last_target}, \
             and {loops} self-loops are about the {by_chance:.0} that chance gives; {KINDS_ADVICE}"
        )
    }))
}

/// Which of `rows` join two ids that no other row has, in a graph where few edges are so alone.
pub(super) fn isolated(loaded: &Loaded, rows: &[&[String; 2]]) -> Result<Vec<bool>, ImportError> {
    // A header may be in each of several files.
    let mut counts: HashMap<&[u8], [u32; 2]> = HashMap::new();
    rows.iter().copied().flatten().for_each(|id| counts.entry(id.as_bytes()).or_default()[0] += 1);
    for entry in loaded.entries.iter().filter(|_| !rows.is_empty()) {
        if let Id::Text(id) = spelled(entry.word, &loaded.text)
            && let Some([_, found]) = counts.get_mut(id)
        {
            *found = found.saturating_add(entry.rows);
        }
    }
    let is_alone = |id: &String| matches!(counts[id.as_bytes()], [expected, found] if found == expected);
    let verdicts: Vec<_> = rows.iter().map(|ids| ids.iter().all(is_alone)).collect();
    if !verdicts.contains(&true) {
        return Ok(verdicts);
    }
    let mut is_leaf = vec![false; loaded.entries.len()];
    loaded.entries.iter().for_each(|entry| is_leaf[entry.index as usize] = entry.rows == 1);
    let mut alone = 0;
    for block in loaded.spool.blocks() {
        alone += block?.pairs().filter(|&(a, b)| is_leaf[a as usize] && is_leaf[b as usize]).count();
    }
    let is_rare = alone.saturating_sub(rows.len()) as u64 <= loaded.spool.edges / 20;
    Ok(verdicts.into_iter().map(|verdict| verdict && is_rare).collect())
}

pub(super) fn null_ids(loaded: &Loaded) -> Option<String> {
    // Among numbers that are otherwise plain, -1 is a mark too.
    let has_one_text = || {
        loaded
            .entries
            .iter()
            .filter(|entry| matches!(spelled(entry.word, &loaded.text), Id::Text(_)))
            .nth(1)
            .is_none()
    };
    let is_null = |id: &str| is_null_word(id) || id == "-1" && has_one_text();
    let word = |entry: &Entry| match spelled(entry.word, &loaded.text) {
        Id::Text(id) if id.len() < 10 => str::from_utf8(id).ok().filter(|id| is_null(id)),
        _ => None,
    };
    let mut words: Vec<_> = loaded.entries.iter().filter_map(word).collect();
    words.sort_unstable();
    words.dedup();
    let flags: Vec<_> = words.iter().map(|word| format!("--null {}", argument(word))).collect();
    Some(format!(
        "the id {} may stand for a missing value, and would join strangers; pass {} to drop its rows, or --ids \
         exact if it is a node",
        quoted(words.first()?),
        flags.join(" ")
    ))
}

/// Two ids that differ only in case, in Unicode form, in padding or by a `.0`.
pub(super) fn variants(loaded: &Loaded) -> Option<String> {
    let Loaded { entries, text, .. } = loaded;
    let is_respelled = |entry: &Entry| matches!(spelled(entry.word, text), Id::Text(id) if *IdForm::Lowercase.respell(id) != *id);
    entries.par_iter().any(is_respelled).then_some(())?;
    let hash = |entry: &Entry| match spelled(entry.word, text) {
        Id::Number(number) => {
            xxh3_64_with_seed(itoa::Buffer::new().format(number).as_bytes(), entry.kind.into())
        }
        Id::Text(id) => xxh3_64_with_seed(&IdForm::Lowercase.respell(id), entry.kind.into()),
    };
    let mut hashes: Vec<_> = entries.par_iter().map(hash).collect();
    hashes.par_sort_unstable();
    let shared = hashes.windows(2).find(|pair| pair[0] == pair[1])?[0];
    let mut ids: Vec<_> = entries
        .par_iter()
        .filter(|entry| hash(entry) == shared)
        .map(|entry| spelled(entry.word, text).to_string())
        .collect();
    ids.sort();
    let [a, b] = [&ids[0], &ids[1]].map(|id| IdForm::Normalized.respell(id.as_bytes()));
    let (difference, form) = if a == b { ("form", "normalized") } else { ("case", "lowercase") };
    Some(format!(
        "the ids {} and {} differ only in {difference}, and are two nodes; pass --ids {form} to join such ids, or \
         --ids exact to keep them apart",
        quoted(&ids[0]),
        quoted(&ids[1])
    ))
}
