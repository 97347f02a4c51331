//! Writes the sections that sum up runs of nodes: the components and the peaks.

use std::io::{self, Write};

use super::{
    body::{Body, Waiting, waiting},
    place::Place,
};
use crate::graph::{
    Node,
    format::{Component, PEAK_BLOCK, Section},
};

pub(super) struct Outline {
    components: Waiting,
    /// The nodes since the last component ended, and as far on as their edges lead.
    component: Component,
    peaks: Vec<f64>,
}

impl Outline {
    pub fn new(nodes: usize, place: Place) -> io::Result<Self> {
        let peaks = vec![0.0; nodes.div_ceil(PEAK_BLOCK)];
        Ok(Self { components: waiting(place)?, component: Component::default(), peaks })
    }

    /// The next node is in one component with all before `end`.
    pub fn join_up_to(&mut self, end: Node) {
        self.component.end = self.component.end.max(end.into());
    }

    /// Takes each node in turn.
    pub fn add(&mut self, node: Node, ceiling: f64) -> io::Result<()> {
        let peak = &mut self.peaks[node as usize / PEAK_BLOCK];
        *peak = peak.max(ceiling);
        self.component.ceilings += ceiling;
        if u64::from(node) + 1 == self.component.end {
            self.components.write_all(bytemuck::bytes_of(&std::mem::take(&mut self.component)))?;
        }
        Ok(())
    }

    pub fn end(&mut self, body: &mut Body) -> io::Result<()> {
        body.copy_section(Section::Components, &mut self.components)?;
        for block in (1..self.peaks.len()).rev() {
            self.peaks[block - 1] = self.peaks[block - 1].max(self.peaks[block]);
        }
        body.write_section(Section::Peaks, bytemuck::cast_slice(&self.peaks))
    }
}
