//! Looks for the best settings: on a coarse grid, and then in smaller and smaller boxes around the best so far.
//!
//! Near the top, the merits of two settings differ by less than their noise, so the best of many would be the
//! luckiest. Instead, settings far enough apart to differ are measured, and a curve through them gives the top.

use super::{
    settings::Settings,
    surface::{self, Point},
};

/// Damping, degree penalty and seed degree power.
const LEAST: Point = [0.05, 0.0, -1.0];
const GREATEST: Point = [0.95, 1.0, 1.0];
/// The winner's damping is raised to this. Below it, longer walks change too little for a sample to measure, but
/// they are still what tells items apart that the shortest walks reach alike.
const LEAST_ADVISED_DAMPING: f64 = 0.2;

const GRID_DAMPINGS: [f64; 2] = [0.3, 0.7];
const GRID_PENALTIES: [f64; 4] = [0.0, 0.3, 0.6, 0.9];
const GRID_SHARE: f64 = 0.12;
/// How far each box reaches from its centre, and its share of the work.
const BOXES: [(Point, f64); 2] = [([0.2, 0.2, 0.5], 0.28), ([0.12, 0.12, 0.3], 0.6)];

/// `measure` gives the merit of each of some settings on the same users, for a share of the work.
pub fn search(
    mut measure: impl FnMut(&[Settings], f64) -> anyhow::Result<Vec<f64>>,
) -> anyhow::Result<Settings> {
    let grid: Vec<Point> = GRID_DAMPINGS
        .iter()
        .flat_map(|&damping| GRID_PENALTIES.map(|penalty| [damping, penalty, 0.0]))
        .collect();
    let merits = measure(&grid.iter().copied().map(settings).collect::<Vec<_>>(), GRID_SHARE)?;
    let mut best =
        grid[(0..grid.len()).fold(0, |best, at| if merits[at] > merits[best] { at } else { best })];

    for (reach, share) in BOXES {
        let centre: Point = std::array::from_fn(|axis| {
            best[axis].clamp(LEAST[axis] + reach[axis], GREATEST[axis] - reach[axis])
        });
        let place = |offset: Point| std::array::from_fn(|axis| centre[axis] + reach[axis] * offset[axis]);
        let merits = measure(&surface::DESIGN.map(place).map(settings), share)?;
        best = place(surface::top(&merits));
    }
    best[0] = best[0].max(LEAST_ADVISED_DAMPING);
    Ok(settings(best))
}

/// To two decimals, so that what is printed is what was judged.
fn settings(point: Point) -> Settings {
    // The sum turns -0 into 0.
    let [damping, degree_penalty, seed_degree_power] =
        point.map(|value| (100.0 * value).round() / 100.0 + 0.0);
    Settings { damping, degree_penalty, seed_degree_power }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_of_a_noisy_hill_is_found_wherever_it_is() {
        let mut random = fastrand::Rng::with_seed(1);
        for top in [[0.2, 0.5, 0.4], [0.2, 0.0, -0.6], [0.9, 1.0, 0.0], [0.5, 0.72, 0.7]] {
            let mut shares = 0.0;
            let merit = |at: &Settings| {
                let (x, y, z) =
                    (at.damping - top[0], at.degree_penalty - top[1], at.seed_degree_power - top[2]);
                (-(x * x + 4.0 * y * y + 0.5 * z * z - 0.5 * y * z)).exp()
            };
            let best = search(|candidates, share| {
                shares += share;
                Ok(candidates.iter().map(|at| merit(at) + 0.004 * random.f64()).collect())
            });
            assert!(merit(best.as_ref().unwrap()) > 0.99 && shares == 1.0, "{best:?} for {top:?}");
        }
    }
}
