//! The least that a query could cost: reading one word for each edge that it explores, knowing them in advance.

use std::hint::black_box;

use aesp::{Graph, Node, Request, paper::Run};

use crate::Row;

#[path = "../../src/prefetch.rs"]
mod prefetch;

const LOOKAHEAD: usize = 16;

pub fn rows(graph: &Graph, requests: impl Iterator<Item = Request>) -> anyhow::Result<Vec<Row>> {
    let explore = |request: Request| {
        let mut run = Run::new(graph, &request.validate()?, None)?;
        run.by_ref().for_each(drop);
        Ok(run.explored())
    };
    // All before any is timed, so that a query does not warm the cache for its own floor.
    let explored: Vec<Vec<Node>> = requests.map(explore).collect::<anyhow::Result<_>>()?;
    let words: Vec<u64> = (0..graph.node_count()).collect();
    let read = |nodes: &[Node]| {
        let lists: Vec<_> = nodes.iter().map(|&node| graph.neighbors(node)).collect();
        let mut sum = 0;
        for (at, list) in lists.iter().enumerate() {
            lists.get(at + LOOKAHEAD).into_iter().for_each(|ahead| prefetch::prefetch(ahead));
            sum += list.iter().map(|&neighbor| words[neighbor as usize]).sum::<u64>();
        }
        black_box(sum);
        Vec::new()
    };
    Ok(explored.iter().map(|nodes| Row::timed(|| read(nodes))).collect())
}
