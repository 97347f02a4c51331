//! A graph as text that tests can compare.

use aesp::{Graph, Node};

/// Each edge as `a-b` or `a-b=weight`, and each node that has none, sorted.
pub fn listing(graph: &Graph) -> String {
    let mut items = Vec::new();
    for node in 0..graph.node_count() as Node {
        let id = graph.id(node);
        for (arc, &neighbor) in graph.neighbors(node).iter().enumerate() {
            let weight = graph.weights(node).map(|weights| format!("={}", weights[arc])).unwrap_or_default();
            items.extend((id < graph.id(neighbor)).then(|| format!("{id}-{}{weight}", graph.id(neighbor))));
        }
        items.extend(graph.neighbors(node).is_empty().then_some(id));
    }
    items.sort();
    items.join(" ")
}
