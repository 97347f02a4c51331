//! Sorts by id, comparing numbers and not strings wherever that decides.

use std::cmp::Ordering;

/// Orders `items` as `compare` does, which must go by `id` first.
pub(super) fn sort_by_id<T: Default>(
    items: &mut Vec<T>,
    id: impl Fn(&T) -> &str,
    compare: impl Fn(&T, &T) -> Ordering,
) {
    let [first, _, ..] = &items[..] else { return };
    let shared_with = |shared: usize, item| {
        id(first).bytes().zip(id(item).bytes()).take(shared).take_while(|(a, b)| a == b).count()
    };
    let shared = items.iter().fold(usize::MAX, shared_with);
    let head = |item| {
        let bytes = id(item).as_bytes()[shared..].iter().zip((0..8).rev());
        bytes.map(|(&byte, place)| u64::from(byte) << (8 * place)).sum::<u64>()
    };
    let mut keys: Vec<(u64, usize)> = items.iter().map(head).zip(0..).collect();
    keys.sort_unstable_by_key(|&(head, _)| head);
    for alike in keys.chunk_by_mut(|a, b| a.0 == b.0) {
        alike.sort_unstable_by(|a, b| compare(&items[a.1], &items[b.1]));
    }
    *items = keys.into_iter().map(|(_, place)| std::mem::take(&mut items[place])).collect();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_plain_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for prefix in ["", "passage:", "é"] {
            let mut letters =
                |count| (0..random.usize(..count)).map(|_| ['\0', 'a', 'é'][random.usize(..3)]).collect();
            let mut ids: Vec<String> =
                (0..500).map(|_| letters(12)).map(|id: String| format!("{prefix}{id}")).collect();
            let mut expected = ids.clone();
            expected.sort();
            sort_by_id(&mut ids, |id| id, Ord::cmp);
            assert_eq!(ids, expected);
        }
    }
}
