//! Sorts by id, comparing numbers and not strings wherever that decides.

use std::cmp::Ordering;

use crate::graph::{Name, TEXT_BIT};

const LEAST_FOR_RADIX: usize = 1000;

/// Orders `items` as `compare` does, which must go by `name` first.
pub(super) fn sort_by_name<T: Default>(
    items: &mut Vec<T>,
    name: impl Fn(&T) -> &Name,
    compare: impl Fn(&T, &T) -> Ordering,
) {
    if items.len() < 2 {
        return;
    }
    let mut texts = items.iter().map(|item| name(item).letters().as_bytes()).filter(|text| !text.is_empty());
    let shared = texts.next().map_or(0, |first| {
        let shared_with =
            |shared, text| first.iter().zip(text).take(shared).take_while(|(a, b)| a == b).count();
        texts.fold(first.len(), shared_with)
    });
    let head = |item| match name(item) {
        &Name::Number(number) => number,
        Name::Text(text) => {
            let bytes = text.bytes().skip(shared).zip((0..8).rev());
            TEXT_BIT | bytes.map(|(byte, place)| u64::from(byte) << (8 * place)).sum::<u64>() >> 1
        }
    };
    let mut keys: Vec<(u64, usize)> = items.iter().map(head).zip(0..).collect();
    sort_by_number(&mut keys, |&(head, _)| head);
    for alike in keys.chunk_by_mut(|a, b| a.0 == b.0) {
        alike.sort_unstable_by(|a, b| compare(&items[a.1], &items[b.1]));
    }
    *items = keys.into_iter().map(|(_, place)| std::mem::take(&mut items[place])).collect();
}

/// In no particular order among equals.
pub(in crate::query) fn sort_by_number<T>(items: &mut [T], number: impl Fn(&T) -> u64) {
    if items.len() < LEAST_FOR_RADIX {
        items.sort_unstable_by_key(number);
    } else {
        radsort::sort_by_key(items, number);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_plain_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for prefix in ["", "passage:", "é"] {
            let mut letters = |count| {
                (0..random.usize(..count)).map(|_| ['\0', '7', 'a', 'é'][random.usize(..4)]).collect()
            };
            let texts = (0..500).map(|_| letters(12)).map(|id: String| format!("{prefix}{id}"));
            let mut names: Vec<Name> =
                texts.chain(["", "10", "9"].map(String::from)).map(Name::from).collect();
            let mut expected = names.clone();
            expected.sort();
            sort_by_name(&mut names, |name| name, Ord::cmp);
            assert_eq!(names, expected);
        }
    }
}
