//! Writes the sections that hold a list of arcs for each node.

use std::io::{self, Write};

use bytemuck::cast_slice;

use super::{
    body::{Body, Waiting, waiting},
    place::Place,
};
use crate::{
    compensated::Wide,
    graph::{Node, format::Side},
};

/// The neighbours go straight to the body.
pub(super) struct Lists {
    side: Side,
    is_weighted: bool,
    /// Where the neighbours start in the body.
    pub start: u64,
    pub weights: Waiting,
    pub offsets: Waiting,
    small_degrees: Waiting,
    pub strengths: Waiting,
    pub arcs: u64,
    pub total_strength: Wide,
    /// The node whose arcs are being written, where they start, and the sum of their weights so far.
    pub node: Node,
    first_arc: u64,
    strength: Wide,
}

impl Lists {
    pub fn begin(side: Side, is_weighted: bool, place: Place, body: &mut Body) -> io::Result<Self> {
        let mut offsets = waiting(place)?;
        offsets.write_all(&0u64.to_le_bytes())?;
        Ok(Self {
            side,
            is_weighted,
            start: body.align()?,
            weights: waiting(place)?,
            offsets,
            small_degrees: waiting(place)?,
            strengths: waiting(place)?,
            arcs: 0,
            total_strength: Wide::ZERO,
            node: 0,
            first_arc: 0,
            strength: Wide::ZERO,
        })
    }

    /// Adds to the list of [`Self::node`].
    pub fn extend(&mut self, neighbors: &[Node], weights: &[f64], body: &mut Body) -> io::Result<()> {
        self.arcs += neighbors.len() as u64;
        if self.is_weighted {
            self.strength = weights.iter().fold(self.strength, |sum, &weight| sum + weight.into());
            self.weights.write_all(cast_slice(weights))?;
        } else {
            self.strength = (self.strength.rounded() + neighbors.len() as f64).into();
        }
        body.write_all(cast_slice(neighbors))
    }

    /// Moves on to the next node, and returns the strength of this one.
    pub fn close_node(&mut self) -> io::Result<f64> {
        let strength = std::mem::replace(&mut self.strength, Wide::ZERO);
        self.total_strength = self.total_strength + strength;
        self.offsets.write_all(&self.arcs.to_le_bytes())?;
        let arcs = self.arcs - std::mem::replace(&mut self.first_arc, self.arcs);
        self.small_degrees.write_all(&[u8::try_from(arcs).unwrap_or(u8::MAX)])?;
        if self.is_weighted {
            self.strengths.write_all(&strength.rounded().to_le_bytes())?;
        }
        self.node += 1;
        Ok(strength.rounded())
    }

    /// Once every node is closed.
    pub fn end(&mut self, body: &mut Body) -> io::Result<()> {
        body.header.set_length(self.side.neighbors, 4 * self.arcs);
        body.copy_section(self.side.weights, &mut self.weights)?;
        body.copy_section(self.side.offsets, &mut self.offsets)?;
        body.copy_section(self.side.small_degrees, &mut self.small_degrees)?;
        body.copy_section(self.side.strengths, &mut self.strengths)
    }
}
