//! Proves that nodes belong to the true top k.
//!
//! At most k nodes have an upper bound above the (k + 1)-th highest, which is called the bar. So a node whose
//! lower bound clears the bar has fewer than k others above it.

use crate::{
    graph::Node,
    query::ranking::{Best, Entry, Readout},
    solver::{RELATIVE_SLACK, UNTOUCHED},
};

impl Readout<'_> {
    /// How many of the refined `shortlist`, from the first on, are proven.
    pub fn certified(&self, shortlist: &[Entry]) -> usize {
        if self.bounds.state.nodes_touched() > self.quota {
            return 0;
        }
        let mut uppers = Best::new(self.criteria.k + 1);
        shortlist.iter().for_each(|entry| uppers.offer(entry.upper(), entry.node));
        uppers.select();
        // Those off the shortlist can only raise the bar, and matter only if they reach one that has cleared it so far.
        let hopeful = clearing(&shortlist[..shortlist.len().min(self.criteria.k)], uppers.floor());
        let Some(least) = hopeful.iter().map(Entry::lower).reduce(f64::min) else {
            return 0;
        };
        uppers.raise_floor(least.next_down());
        clearing(hopeful, self.bar(shortlist, uppers)).len()
    }

    fn bar(&self, shortlist: &[Entry], mut uppers: Best) -> f64 {
        let mut listed: Vec<Node> = shortlist.iter().map(|entry| entry.node).collect();
        listed.sort_unstable();
        self.scan(self.bounds.upper_caps(), &mut uppers, |node, slot| {
            listed.binary_search(&node).is_err().then(|| self.entry(node, slot).upper())
        });
        uppers.select();
        let untouched = self.untouched_bound(uppers.floor(), |entry| uppers.offer(entry.upper(), entry.node));
        uppers.select();
        uppers.floor().max(untouched)
    }

    /// Shows `visit` the eligible untouched nodes of high degree, and returns an upper bound on all the others.
    ///
    /// The best-connected nodes come first in the file, so that bound soon falls to `enough`.
    pub fn untouched_bound(&self, enough: f64, mut visit: impl FnMut(Entry)) -> f64 {
        let (state, eligibility) = (self.bounds.state, &self.criteria.eligibility);
        if eligibility.candidates.is_some() || self.bounds.covers_component {
            return f64::NEG_INFINITY;
        }
        let bound_from = |node: Node| {
            let peak = self.view.peak(node);
            if self.view.is_directed {
                return self.bounds.plain(UNTOUCHED, peak).1.upper * self.greatest_factor();
            }
            peak * self.criteria.penalty.factor(peak) * self.bounds.headroom() * (1.0 + RELATIVE_SLACK)
        };
        // The walk is kept in proportion to the query.
        let end = (self.graph.node_bound() as usize).min(state.nodes_touched() / 4 + 256) as Node;
        for first in (0..end).step_by(64) {
            if bound_from(first) <= enough {
                return bound_from(first);
            }
            (first..end.min(first + 64))
                .filter(|&node| state.slot(node) == UNTOUCHED && eligibility.allows(self.graph, node))
                .for_each(|node| visit(self.entry(node, UNTOUCHED)));
        }
        if end == self.graph.node_bound() { f64::NEG_INFINITY } else { bound_from(end) }
    }
}

fn clearing(listed: &[Entry], bar: f64) -> &[Entry] {
    &listed[..listed.iter().take_while(|entry| entry.lower() >= bar && entry.upper() > bar).count()]
}
