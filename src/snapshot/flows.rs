//! Keeps a directed graph's [ceilings](crate::graph::corrected_outflow) true while its arcs change.
//!
//! A node's flow per unit of weight stays as it is for as long as its outflow will do, so most changes only move the
//! ceiling of the arc's target. Otherwise the correction spreads, and dies out as it goes.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::{
    list::List,
    tiers::{Tier, Tiers},
};
use crate::graph::{Graph, Node, corrected_outflow};

/// Covers the rounding of one step, and of a flow that was worked out from the file's outflow.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

#[derive(Clone, Copy, Default)]
pub(super) struct Flow {
    pub ceiling: f64,
    /// Along each arc out.
    per_weight: f64,
}

/// Of the nodes whose flows are no longer the file's.
#[derive(Clone, Default)]
pub(super) struct Flows(Tiers<HashMap<Node, Flow>>);

impl Tier for HashMap<Node, Flow> {
    fn len(&self) -> usize {
        self.len()
    }

    fn absorb(&mut self, later: &Self) {
        self.extend(later);
    }
}

/// An arc whose weight has just changed. One that is not there weighs zero.
#[derive(Clone, Copy)]
pub(super) struct Reweighed {
    pub target: Node,
    pub old: f64,
    pub new: f64,
}

impl Flows {
    #[inline]
    pub fn changed(&self, node: Node) -> Option<Flow> {
        self.0.iter().rev().find_map(|tier| tier.get(&node)).copied()
    }

    /// Replaces the `ceilings` of those `nodes` that have changed. A tier at a time, so that the cache misses overlap.
    pub fn correct(&self, nodes: impl Iterator<Item = Node> + Clone, ceilings: &mut [f64]) {
        for tier in self.0.iter() {
            for (node, ceiling) in nodes.clone().zip(&mut *ceilings) {
                *ceiling = tier.get(&node).map_or(*ceiling, |flow| flow.ceiling);
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(|tier| tier.allocation_size()).sum()
    }

    pub fn get(&self, file: &Graph, node: Node) -> Flow {
        self.changed(node).unwrap_or_else(|| {
            let [ceiling, outflow] = [file.ceilings(), file.outflows()]
                .map(|all| all.get(node as usize).copied().unwrap_or(0.0).into());
            Flow {
                ceiling,
                per_weight: if outflow > 0.0 { outflow / file.adjacency().strength(node) } else { 0.0 },
            }
        })
    }

    /// Corrects the outflow of `node` if need be, and lets its targets know. `arcs` and `strength` are as they are now.
    /// Those whose ceilings have moved join `stirred`.
    pub fn balance(
        &mut self,
        file: &Graph,
        (node, arcs, strength): (Node, List, f64),
        change: Option<Reweighed>,
        stirred: &mut VecDeque<Node>,
    ) {
        let Flow { ceiling, per_weight: old } = self.get(file, node);
        let new =
            corrected_outflow(old * strength, ceiling, arcs.len() as u32).map_or(old, |it| it / strength);
        if new != old {
            self.set(node, Flow { ceiling, per_weight: new });
            arcs.for_each(|target, weight| {
                if change.is_none_or(|change| change.target != target) {
                    self.replace(file, target, [weight * old, weight * new], stirred);
                }
            });
        }
        if let Some(change) = change {
            self.replace(file, change.target, [change.old * old, change.new * new], stirred);
        }
    }

    /// Takes back all that `node` sends along `arcs`, which are about to go.
    pub fn stop(&mut self, file: &Graph, node: Node, arcs: List, stirred: &mut VecDeque<Node>) {
        let flow = self.get(file, node);
        self.set(node, Flow { per_weight: 0.0, ..flow });
        arcs.for_each(|target, weight| self.replace(file, target, [weight * flow.per_weight, 0.0], stirred));
    }

    /// For a node with no arc in, where only rounding is left.
    pub fn drain(&mut self, file: &Graph, node: Node) {
        self.set(node, Flow { ceiling: 0.0, ..self.get(file, node) });
    }

    fn replace(&mut self, file: &Graph, node: Node, [old, new]: [f64; 2], stirred: &mut VecDeque<Node>) {
        let flow = self.get(file, node);
        let ceiling = (flow.ceiling - old).max(0.0) + new + ROUNDING * (flow.ceiling + new);
        self.set(node, Flow { ceiling, ..flow });
        stirred.push_back(node);
    }

    fn set(&mut self, node: Node, flow: Flow) {
        self.0.open(HashMap::new).insert(node, flow);
    }
}
