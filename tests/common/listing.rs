//! A graph as text that tests can compare.

use aesp::{Graph, Node};

/// Each edge as `a-b`, `a>b` or `a-b=weight`, and each node that has none, sorted.
pub fn listing(graph: &Graph) -> String {
    let mut items = Vec::new();
    for node in 0..graph.node_count() as Node {
        let id = graph.id(node);
        for (arc, &neighbor) in graph.neighbors(node).iter().enumerate() {
            let weight = graph.weights(node).map(|weights| format!("={}", weights[arc])).unwrap_or_default();
            let (other, link) = (graph.id(neighbor), if graph.is_directed() { '>' } else { '-' });
            items.extend((id < other || graph.is_directed()).then(|| format!("{id}{link}{other}{weight}")));
        }
        items.extend((graph.neighbors(node).is_empty() && graph.in_neighbors(node).is_empty()).then_some(id));
    }
    items.sort();
    items.join(" ")
}
