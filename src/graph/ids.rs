//! Node ids and kinds.
//!
//! Each node has one 64-bit word. An id that is a decimal number below 2^63, spelled with no sign or leading
//! zero, is the word itself. For any other id the top bit is set, and the rest is its offset in the text.

use std::fmt;

use super::{
    Graph, Node,
    format::Section,
    name::{Name, TEXT_BIT, number},
};
use crate::prefetch::prefetch_line;

/// The longest id in bytes, with its `kind:` prefix.
pub(crate) const MAX_ID_BYTES: usize = 1024;
/// A kind is stored in one byte.
pub(crate) const MAX_KINDS: usize = 256;

/// An id without its kind. Numbers sort before text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Id<'a> {
    Number(u64),
    Text(&'a [u8]),
}

/// A kind and an id, by which the index is sorted.
pub(crate) type Key<'a> = (u8, Option<Id<'a>>);

impl<'a> Id<'a> {
    #[inline]
    pub fn parse(spelling: &'a [u8]) -> Self {
        number(spelling).map_or(Self::Text(spelling), Self::Number)
    }

    /// The word for this id, appending to `text` if it is not a number.
    #[inline]
    pub fn encode(self, text: &mut Vec<u8>) -> u64 {
        match self {
            Self::Number(number) => number,
            Self::Text(spelling) => {
                let word = TEXT_BIT | text.len() as u64;
                text.extend((spelling.len() as u16).to_le_bytes());
                text.extend(spelling);
                word
            }
        }
    }

    /// The inverse of [`Self::encode`], or `None` if `word` points outside `text`.
    #[inline]
    pub fn decode(word: u64, text: &'a [u8]) -> Option<Self> {
        if word < TEXT_BIT {
            return Some(Self::Number(word));
        }
        let (length, rest) = text.get(usize::try_from(word - TEXT_BIT).ok()?..)?.split_first_chunk()?;
        rest.get(..usize::from(u16::from_le_bytes(*length))).map(Self::Text)
    }
}

impl fmt::Display for Id<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(spelling) => String::from_utf8_lossy(spelling).fmt(f),
        }
    }
}

impl Graph {
    /// The node with this id, which is `kind:id` if the graph has kinds, or else with the spelling that
    /// [`Self::id_form`] gives it.
    pub fn node(&self, id: &str) -> Option<Node> {
        self.node_spelled(id).or_else(|| self.node_spelled(&self.respelled(id)?))
    }

    /// The spelling that the graph gives `id`, if that is another.
    pub(crate) fn respelled(&self, id: &str) -> Option<String> {
        self.id_form.respell_whole(id, !self.kinds.is_empty())
    }

    /// The node with just this spelling.
    pub(crate) fn node_spelled(&self, id: &str) -> Option<Node> {
        let wanted = self.key_of(id)?;
        let order = self.in_id_order();
        let rank = order.binary_search_by(|&node| self.sort_key(node).cmp(&wanted)).ok()?;
        Some(order[rank])
    }

    /// As [`Self::node_spelled`] for each id.
    pub(crate) fn find_all<'a>(&self, ids: impl Iterator<Item = &'a str>) -> Vec<Option<Node>> {
        self.find_keys(&ids.map(|id| self.key_of(id)).collect::<Vec<_>>())
    }

    /// Likewise, for ids that may be numbers already.
    pub(crate) fn find_named<'a>(&self, names: impl Iterator<Item = &'a Name>) -> Vec<Option<Node>> {
        let key_of = |name: &'a Name| match name {
            &Name::Number(number) => self.kinds.is_empty().then_some((0, Some(Id::Number(number)))),
            Name::Text(id) => self.key_of(id),
        };
        self.find_keys(&names.map(key_of).collect::<Vec<_>>())
    }

    fn key_of<'a>(&self, id: &'a str) -> Option<Key<'a>> {
        self.split_id(id).map(|(kind, id)| (kind, Some(Id::parse(id.as_bytes()))))
    }

    fn find_keys(&self, wanted: &[Option<Key>]) -> Vec<Option<Node>> {
        // In parts, whose pages stay in the processor's cache of addresses from round to round.
        let mut found: Vec<_> = wanted.chunks(256).flat_map(|wanted| self.find_by_counting(wanted)).collect();
        let missing: Vec<_> =
            wanted.iter().zip(&found).filter(|(_, node)| node.is_none()).map(|(&key, _)| key).collect();
        found
            .iter_mut()
            .filter(|node| node.is_none())
            .zip(self.search(&missing))
            .for_each(|(node, result)| *node = result);
        found
    }

    /// Where a kind's numbers have few gaps, one is about as far from another as its rank is. Each round guesses
    /// from the number that the last one found.
    fn find_by_counting(&self, wanted: &[Option<Key>]) -> Vec<Option<Node>> {
        const ROUNDS: usize = 5;
        struct Guess {
            /// In `wanted`.
            place: usize,
            number: u64,
            rank: usize,
            node: Node,
        }
        let (order, words): (&[Node], &[u64]) = (self.in_id_order(), self.section(Section::IdWords));
        let ends = self.kinds.iter().scan(0usize, |end, &(_, nodes)| {
            *end = end.saturating_add(nodes as usize);
            Some(*end)
        });
        let firsts: Vec<_> = std::iter::once(0).chain(ends).collect();
        let first_guess = |(place, &key): (usize, &Option<Key>)| {
            let (kind, Some(Id::Number(number))) = key? else { return None };
            let rank = firsts[usize::from(kind)];
            Some(Guess { place, number, rank, node: *order.get(rank)? })
        };
        let mut guesses: Vec<_> = wanted.iter().enumerate().filter_map(first_guess).collect();
        let mut found = vec![None; wanted.len()];
        for _ in 0..ROUNDS {
            guesses.retain_mut(|Guess { place, number, rank, node }| {
                let distance = number.wrapping_sub(words[*node as usize]) as isize;
                if distance == 0 && Some(self.sort_key(*node)) == wanted[*place] {
                    found[*place] = Some(*node);
                }
                *rank = rank.saturating_add_signed(distance).min(order.len() - 1);
                (1..2 * order.len()).contains(&distance.unsigned_abs())
            });
            for Guess { rank, node, .. } in &mut guesses {
                *node = order[*rank];
                prefetch_line(words.as_ptr().wrapping_add(*node as usize));
            }
        }
        found
    }

    /// The searches go in step, so that their cache misses overlap.
    fn search(&self, wanted: &[Option<Key>]) -> Vec<Option<Node>> {
        const TOGETHER: usize = 32;
        let (order, words, kinds, text): (&[Node], &[u64], &[u8], &[u8]) = (
            self.in_id_order(),
            self.section(Section::IdWords),
            self.section(Section::Kinds),
            self.section(Section::IdText),
        );
        let mut found = Vec::with_capacity(wanted.len());
        for wanted in wanted.chunks(TOGETHER) {
            // The last rank whose id is not above the wanted one lies in `start..start + size`.
            let (mut starts, mut probes, mut size) = ([0; TOGETHER], [(0, 0); TOGETHER], order.len());
            while size > 1 {
                for (probe, start) in probes.iter_mut().zip(&starts[..wanted.len()]) {
                    let node = order[start + size / 2] as usize;
                    *probe = (kinds.get(node).copied().unwrap_or(0), words[node]);
                }
                for ((start, &(kind, word)), &wanted) in starts.iter_mut().zip(&probes).zip(wanted) {
                    *start += size / 2 * usize::from(Some((kind, Id::decode(word, text))) <= wanted);
                }
                size -= size / 2;
            }
            found.extend(starts.iter().zip(wanted).map(|(&rank, &wanted)| {
                order.get(rank).copied().filter(|&node| Some(self.sort_key(node)) == wanted)
            }));
        }
        found
    }

    /// An id's kind and the rest of it, unless the graph has kinds and the id starts with none of them.
    pub(crate) fn split_id<'a>(&self, id: &'a str) -> Option<(u8, &'a str)> {
        if self.kinds.is_empty() {
            return Some((0, id));
        }
        let (kind, rest) = id.split_once(':')?;
        Some((self.kind_named(kind)?, rest))
    }

    /// The id of `node`, as the input spelled it.
    pub fn id(&self, node: Node) -> String {
        let (kind, id) = self.sort_key(node);
        let id = id.expect("ids are checked when the file is opened");
        match self.kinds.get(usize::from(kind)) {
            Some((name, _)) => format!("{name}:{id}"),
            None => id.to_string(),
        }
    }

    /// Each kind with its number of nodes. Empty if the graph has no kinds.
    pub fn kinds(&self) -> impl Iterator<Item = (&str, u64)> {
        self.kinds.iter().map(|(name, nodes)| (name.as_str(), *nodes))
    }

    /// The kind of `node`, if the graph has kinds.
    pub fn kind(&self, node: Node) -> Option<&str> {
        self.kinds.get(usize::from(self.kind_index(node))).map(|(name, _)| name.as_str())
    }

    pub(crate) fn kind_named(&self, name: &str) -> Option<u8> {
        self.kinds.iter().position(|(kind, _)| kind == name).map(|index| index as u8)
    }

    #[inline]
    pub(crate) fn kind_index(&self, node: Node) -> u8 {
        self.section(Section::Kinds).get(node as usize).copied().unwrap_or(0)
    }

    /// Every node, by [`Self::sort_key`].
    pub(crate) fn in_id_order(&self) -> &[Node] {
        self.section(Section::IdOrder)
    }

    #[inline]
    pub(crate) fn sort_key(&self, node: Node) -> Key<'_> {
        let word = self.section::<u64>(Section::IdWords)[node as usize];
        (self.kind_index(node), Id::decode(word, self.section(Section::IdText)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Import;

    #[test]
    fn many_ids_are_found_as_each_one_is_whatever_their_gaps() {
        let folder = tempfile::tempdir().unwrap();
        let (edges, path) = (folder.path().join("edges.csv"), folder.path().join("graph.aesp"));
        for (kept_in_100, last) in [(100, "4000"), (99, "text"), (60, "9223372036854775807"), (2, "70000")] {
            let mut random = fastrand::Rng::with_seed(kept_in_100);
            let mut numbers = || (5..3000).filter(|_| random.u64(..100) < kept_in_100).collect::<Vec<_>>();
            let pairs = numbers().into_iter().zip(numbers());
            let rows: String = pairs.map(|(user, item)| format!("{user},{item}\n")).collect();
            std::fs::write(&edges, format!("source,target\n{rows}{last},{last}\n")).unwrap();
            Import::new([&edges]).kinds("user", "item").write(&path).unwrap();
            let graph = Graph::open(&path).unwrap();

            let own = (0..3100).map(|number| number.to_string()).chain([last.into(), "07".into()]);
            let ids: Vec<_> =
                own.flat_map(|id| ["user", "item", "tag"].map(|kind| format!("{kind}:{id}"))).collect();
            let found = graph.find_all(ids.iter().map(String::as_str));
            assert_eq!(found, ids.iter().map(|id| graph.node_spelled(id)).collect::<Vec<_>>());
            assert_eq!(found.iter().flatten().count() as u64, graph.node_count());
        }
    }

    #[test]
    fn only_a_canonical_spelling_is_a_number() {
        assert_eq!(Id::parse(b"0"), Id::Number(0));
        assert_eq!(Id::parse(b"9223372036854775807"), Id::Number(TEXT_BIT - 1));
        for text in ["", "007", "+7", "-7", "7.0", "7 ", "9223372036854775808", "18446744073709551616"] {
            assert_eq!(Id::parse(text.as_bytes()), Id::Text(text.as_bytes()));
        }
    }
}
