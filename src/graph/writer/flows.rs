//! Works out a directed graph's [ceilings](crate::graph::ceiling) from the lists that were just written.
//!
//! Outflows start at zero, and sweeps raise those that are too low. The lists stay on disk, and are read in order.

use std::{fs::File, io, ops::Range, os::unix::fs::FileExt};

use bytemuck::Pod;

use super::lists::Lists;
use crate::{
    graph::{
        Node,
        ceiling::{MARGIN, corrected_outflow},
    },
    pages::Pages,
};

/// So many items are read at a time. The later sweeps need few of them.
const WINDOW: usize = 4096;
/// A sweep passes over this many nodes at once, if nothing has arrived at any since it last looked.
const BLOCK: usize = 64;

/// By node, as the file has them.
pub(super) struct Flows {
    pub ceilings: Vec<f32>,
    pub outflows: Vec<f32>,
}

/// `body` holds the neighbours of `lists`, which have ended.
pub(super) fn solve(body: &File, lists: &Lists) -> io::Result<Flows> {
    let nodes = lists.node as usize;
    let mut offsets = Column::<u64>::new(lists.offsets.get_ref(), 0)?;
    let mut strengths = Column::<f64>::new(lists.strengths.get_ref(), 0)?;
    let mut neighbors = Column::<Node>::new(body, lists.start)?;
    let mut weights = Column::<f64>::new(lists.weights.get_ref(), 0)?;
    let (mut ceilings, mut outflows) = (Pages::<f64>::zeroed(nodes), vec![0f32; nodes]);
    let (ceilings, mut is_stirred) = (&mut ceilings[..], vec![true; nodes.div_ceil(BLOCK)]);
    while is_stirred.contains(&true) {
        for block in 0..is_stirred.len() {
            if !std::mem::take(&mut is_stirred[block]) {
                continue;
            }
            let block = block * BLOCK..nodes.min((block + 1) * BLOCK);
            let offsets = offsets.get(block.start..block.end + 1)?;
            for (node, &[start, end]) in block.zip(offsets.array_windows()) {
                let (old, arcs) = (f64::from(outflows[node]), start as usize..end as usize);
                let Some(new) = corrected_outflow(old, ceilings[node], arcs.len() as u32) else { continue };
                outflows[node] = new as f32;
                let strength =
                    if weights.is_empty() { arcs.len() as f64 } else { strengths.get(node..node + 1)?[0] };
                let rise = (f64::from(outflows[node]) - old) / strength;
                for first in arcs.clone().step_by(WINDOW) {
                    let arcs = first..arcs.end.min(first + WINDOW);
                    let weights = if weights.is_empty() { &[] } else { weights.get(arcs.clone())? };
                    for (arc, &neighbor) in neighbors.get(arcs)?.iter().enumerate() {
                        ceilings[neighbor as usize] += rise * weights.get(arc).unwrap_or(&1.0);
                        is_stirred[neighbor as usize / BLOCK] = true;
                    }
                }
            }
        }
    }
    let stored = |&ceiling: &f64| match ceiling {
        0.0 => 0.0,
        _ => ((MARGIN * ceiling) as f32).max(f32::MIN_POSITIVE),
    };
    Ok(Flows { ceilings: ceilings.iter().map(stored).collect(), outflows })
}

/// The items of a file from some byte on.
struct Column<'a, T> {
    file: &'a File,
    start: u64,
    length: usize,
    window: Vec<T>,
    /// The item that the window starts with.
    first: usize,
}

impl<'a, T: Pod> Column<'a, T> {
    fn new(file: &'a File, start: u64) -> io::Result<Self> {
        let length = (file.metadata()?.len() - start) as usize / size_of::<T>();
        Ok(Self { file, start, length, window: Vec::new(), first: 0 })
    }

    fn is_empty(&self) -> bool {
        self.length == 0
    }

    /// Up to a window of them.
    #[inline]
    fn get(&mut self, items: Range<usize>) -> io::Result<&[T]> {
        if items.start < self.first || items.end > self.first + self.window.len() {
            self.first = items.start;
            self.window.resize(WINDOW.min(self.length - self.first), T::zeroed());
            let at = self.start + (self.first * size_of::<T>()) as u64;
            self.file.read_exact_at(bytemuck::cast_slice_mut(&mut self.window), at)?;
        }
        Ok(&self.window[items.start - self.first..items.end - self.first])
    }
}
