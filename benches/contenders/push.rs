//! Non-lazy forward push over arrays as long as the graph, which are reused and cleared only where touched.

use std::collections::VecDeque;

use aesp::{Graph, Node};

use crate::DAMPING;

/// Side by side, so that visiting an edge costs one cache line.
#[derive(Clone, Copy)]
struct Cell {
    residual: f64,
    degree: f64,
}

pub struct Push<'a> {
    graph: &'a Graph,
    cells: Vec<Cell>,
    estimates: Vec<f64>,
    queue: VecDeque<Node>,
    touched: Vec<Node>,
}

impl<'a> Push<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let cells: Vec<_> = (0..graph.node_count() as Node)
            .map(|node| Cell { residual: 0.0, degree: graph.degree(node) })
            .collect();
        // Written, so that no query pays for a page's first touch.
        let estimates = cells.iter().map(|cell| cell.residual).collect();
        Self { graph, cells, estimates, queue: VecDeque::new(), touched: Vec::new() }
    }

    pub fn scores(&mut self, source: Node, epsilon: f64) -> Vec<(f64, Node)> {
        let mut pushed = Vec::new();
        self.cells[source as usize].residual = 1.0;
        self.queue.push_back(source);
        while let Some(node) = self.queue.pop_front() {
            let Cell { residual, degree } = self.cells[node as usize];
            self.cells[node as usize].residual = 0.0;
            if self.estimates[node as usize] == 0.0 {
                pushed.push(node);
            }
            self.estimates[node as usize] += (1.0 - DAMPING) * residual;
            let share = DAMPING * residual / degree;
            for &neighbor in self.graph.neighbors(node) {
                let cell = &mut self.cells[neighbor as usize];
                let (before, threshold) = (cell.residual, epsilon * cell.degree);
                cell.residual += share;
                if before == 0.0 {
                    self.touched.push(neighbor);
                }
                if before < threshold && cell.residual >= threshold {
                    self.queue.push_back(neighbor);
                }
            }
        }
        self.touched.drain(..).for_each(|node| self.cells[node as usize].residual = 0.0);
        let scores =
            pushed.into_iter().map(|node| (std::mem::take(&mut self.estimates[node as usize]), node));
        scores.filter(|&(_, node)| node != source).collect()
    }
}
