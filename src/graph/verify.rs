//! Checks a graph file: the checksum against damage, then the structure, so that no index is out of range.

use xxhash_rust::xxh3::xxh3_64;

use super::{
    Defect, Graph, Id, MAX_KINDS, Node,
    format::{Component, HEADER_BYTES, PEAK_BLOCK, Section, Side},
};

fn require(holds: bool, otherwise: &'static str) -> Result<(), Defect> {
    if holds { Ok(()) } else { Err(Defect::Damaged(otherwise)) }
}

impl Graph {
    pub(super) fn verify(&self) -> Result<(), Defect> {
        let checksum = xxh3_64(&self.bytes[HEADER_BYTES..]);
        require(checksum == self.header.body_checksum, "its content does not match its checksum")?;
        self.verify_sizes()?;
        for side in [Side::OUT].into_iter().chain(self.is_directed().then_some(Side::IN)) {
            self.verify_edges(side)?;
            self.verify_components(side)?;
        }
        self.verify_ceilings()?;
        self.verify_ids()
    }

    fn verify_sizes(&self) -> Result<(), Defect> {
        let (nodes, arcs) = (self.header.nodes, self.header.arcs);
        require(
            nodes < u64::from(Node::MAX) && arcs <= self.bytes.len() as u64,
            "its counts are impossible",
        )?;
        let weighted = u64::from(self.is_weighted());
        let has_kinds = u64::from(!self.section::<u8>(Section::KindNames).is_empty());
        let expected = [
            (Section::Kinds, nodes * has_kinds),
            (Section::IdWords, 8 * nodes),
            (Section::IdOrder, 4 * nodes),
            (Section::Neighbors, 4 * arcs),
            (Section::Weights, 8 * arcs * weighted),
            (Section::Offsets, 8 * (nodes + 1)),
            (Section::SmallDegrees, nodes),
            (Section::Strengths, 8 * nodes * weighted),
            (Section::Peaks, 8 * nodes.div_ceil(PEAK_BLOCK as u64)),
        ];
        let fits = |&(section, bytes): &(Section, u64)| self.section::<u8>(section).len() as u64 == bytes;
        let whole_components =
            self.section::<u8>(Section::Components).len().is_multiple_of(size_of::<Component>());
        require(expected.iter().all(fits) && whole_components, "a section has the wrong size")
    }

    fn verify_edges(&self, side: Side) -> Result<(), Defect> {
        let offsets: &[u64] = self.section(side.offsets);
        let spans_arcs = offsets.first() == Some(&0) && offsets.last() == Some(&self.header.arcs);
        require(spans_arcs && offsets.is_sorted(), "its offsets are out of order")?;
        let is_amount = |amount: &f64| (0.0..f64::INFINITY).contains(amount);
        let amounts = [side.weights, side.strengths, Section::Peaks];
        require(
            amounts.into_iter().all(|section| self.section(section).iter().all(is_amount))
                && self.mean_weight().is_normal()
                && self.mean_weight() > 0.0,
            "a weight is negative or not finite",
        )
    }

    fn verify_ceilings(&self) -> Result<(), Defect> {
        let mut flows =
            [Section::Ceilings, Section::Outflows].into_iter().flat_map(|it| self.section::<f32>(it));
        require(flows.all(|flow| (0.0..f32::INFINITY).contains(flow)), "a ceiling is negative or not finite")
    }

    /// Every arc stays inside its component, and so leads to a node.
    fn verify_components(&self, side: Side) -> Result<(), Defect> {
        let (offsets, neighbors): (&[u64], &[Node]) =
            (self.section(side.offsets), self.section(side.neighbors));
        let mut start = 0;
        for &Component { end, .. } in self.section(Section::Components) {
            require((start..=self.header.nodes).contains(&end), "its components are out of order")?;
            let arcs = &neighbors[offsets[start as usize] as usize..offsets[end as usize] as usize];
            let furthest = arcs.iter().map(|&neighbor| neighbor.wrapping_sub(start as Node)).max();
            require(
                furthest.is_none_or(|furthest| u64::from(furthest) < end - start),
                "an edge leads to a missing node",
            )?;
            start = end;
        }
        require(offsets[start as usize] == self.header.arcs, "an edge is in no component")
    }

    fn verify_ids(&self) -> Result<(), Defect> {
        require(self.are_nodes(Section::IdOrder), "its id index names a missing node")?;
        let text = self.section(Section::IdText);
        let decodes = |&word: &u64| Id::decode(word, text).is_some();
        require(self.section(Section::IdWords).iter().all(decodes), "an id lies outside the file")
    }

    fn are_nodes(&self, section: Section) -> bool {
        let greatest = self.section::<Node>(section).iter().copied().reduce(Node::max);
        greatest.is_none_or(|node| u64::from(node) < self.header.nodes)
    }

    pub(super) fn count_kinds(&self) -> Result<Vec<(String, u64)>, Defect> {
        let names = str::from_utf8(self.section(Section::KindNames))
            .map_err(|_| Defect::Damaged("a kind's name is not UTF-8"))?;
        require(names.lines().count() <= MAX_KINDS, "it has too many kinds")?;
        let mut kinds: Vec<_> = names.lines().map(|name| (name.to_owned(), 0)).collect();
        for &kind in self.section::<u8>(Section::Kinds) {
            kinds.get_mut(usize::from(kind)).ok_or(Defect::Damaged("a node's kind is missing"))?.1 += 1;
        }
        Ok(kinds)
    }
}
