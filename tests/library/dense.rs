//! The oracle: Personalized PageRank by Gaussian elimination on a full matrix.

use crate::shapes::Shape;

/// The relative error of [`Dense::pagerank`].
pub const ORACLE_ERROR: f64 = 2e-14;

pub struct Dense {
    /// By source and target, in units of the mean edge weight.
    pub weights: Vec<Vec<f64>>,
    pub degrees: Vec<f64>,
    pub in_degrees: Vec<f64>,
    directed: bool,
}

impl Dense {
    pub fn new(shape: &Shape) -> Self {
        let mut weights = vec![vec![0.0; shape.nodes]; shape.nodes];
        for &(a, b, weight) in shape.edges.iter().filter(|edge| edge.0 != edge.1 || shape.directed) {
            weights[a][b] = if shape.weighted { weights[a][b] + weight } else { 1.0 };
            if !shape.directed {
                weights[b][a] = weights[a][b];
            }
        }
        let present = || weights.iter().flatten().filter(|&&weight| weight > 0.0);
        let mean = present().sum::<f64>() / present().count() as f64;
        weights.iter_mut().flatten().for_each(|weight| *weight /= mean);
        Self {
            degrees: weights.iter().map(|row| row.iter().sum()).collect(),
            in_degrees: (0..shape.nodes).map(|node| weights.iter().map(|row| row[node]).sum()).collect(),
            weights,
            directed: shape.directed,
        }
    }

    /// Solves `(D - c Aᵀ) x = a b`, for `π = D x`. With direction, a node that has no arc out gets one to each seed.
    ///
    /// Each pivot is rebuilt from its column's surplus, as Grassmann, Taksar and Heyman do. With no subtraction,
    /// every entry of the result is accurate to its last few digits, however small it is.
    pub fn pagerank(&self, seeds: &[f64], follow: f64, restart: f64) -> Vec<f64> {
        let n = seeds.len();
        let weight = |from: usize, to: usize| match self.degrees[from] {
            0.0 if self.directed => seeds[to],
            _ => self.weights[from][to],
        };
        let mut links: Vec<Vec<f64>> =
            (0..n).map(|to| (0..n).map(|from| follow * weight(from, to)).collect()).collect();
        let degrees: Vec<f64> =
            self.degrees.iter().map(|&degree| if degree > 0.0 { degree } else { 1.0 }).collect();
        let mut surplus: Vec<f64> = degrees.iter().map(|degree| restart * degree).collect();
        let mut x: Vec<f64> = seeds.iter().map(|share| restart * share).collect();
        let mut pivots = vec![0.0; n];
        for k in 0..n {
            pivots[k] = surplus[k] + links[k + 1..].iter().map(|row| row[k]).sum::<f64>();
            (k + 1..n).for_each(|j| surplus[j] += links[k][j] / pivots[k] * surplus[k]);
            let (done, rest) = links.split_at_mut(k + 1);
            for (i, row) in (k + 1..).zip(rest).filter(|(_, row)| row[k] > 0.0) {
                let factor = row[k] / pivots[k];
                row.iter_mut().zip(&done[k]).skip(k + 1).for_each(|(link, above)| *link += factor * above);
                x[i] += factor * x[k];
            }
        }
        for k in (0..n).rev() {
            x[k] = (x[k] + (k + 1..n).map(|j| links[k][j] * x[j]).sum::<f64>()) / pivots[k];
        }
        x.iter().zip(degrees).map(|(x, degree)| x * degree).collect()
    }

    pub fn pagerank_from(&self, source: usize, alpha: f64) -> Vec<f64> {
        let seeds: Vec<f64> = (0..self.degrees.len()).map(|node| f64::from(node == source)).collect();
        self.pagerank(&seeds, (1.0 - alpha) / (1.0 + alpha), 2.0 * alpha / (1.0 + alpha))
    }
}

#[test]
fn the_oracle_gives_the_closed_form_for_one_edge() {
    let pagerank = Dense::new(&Shape::path(2)).pagerank(&[1.0, 0.0], 0.85, 0.15);
    assert!((pagerank[0] - 1.0 / 1.85).abs() < 1e-15 && (pagerank[1] - 0.85 / 1.85).abs() < 1e-15);
}

#[test]
fn the_oracle_starts_again_at_a_sink() {
    // Node 1 gets all of node 0's steps, and a walk there goes back to 0.
    let one_arc = Shape { directed: true, ..Shape::new(2, [(0, 1)]) };
    let pagerank = Dense::new(&one_arc).pagerank(&[1.0, 0.0], 0.6, 0.4);
    assert!((pagerank[0] - 1.0 / 1.6).abs() < 1e-15 && (pagerank[1] - 0.6 / 1.6).abs() < 1e-15);
}
