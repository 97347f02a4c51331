//! A running bound on what rounding has done to the invariant `π = p + Π r`.
//!
//! An error of `e` per unit of capacity, in a residual or an estimate, moves no node's true error by more than
//! `e` per unit of capacity. So it is enough to add up, pass by pass, the worst error that one node can suffer.
//!
//! On a directed graph that does not hold, but no error grows in its sum over all nodes. So there, all sizes are such sums.

/// Roundings per pass and node besides its neighbours' additions: the step, the share, the estimate, and the
/// constants `a`, `c` and `1 / d`. Counted generously, and `f64::EPSILON` is twice one rounding.
const FIXED_ROUNDINGS: f64 = 16.0;

/// In a sum over all nodes those of the step and the share count for every push, and may all be of the whole residual.
const DIRECTED_ROUNDINGS: f64 = 8.0;

/// In one pass, each node is pushed at most once.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Drift {
    total: f64,
    /// The part of `total` since the last outer step, which momentum carries forward.
    recent: f64,
    /// Bounds the residuals at the start of this pass.
    at_start: f64,
    /// Bounds every residual so far, and twice this bounds every estimate.
    high_water: f64,
    pushes: u64,
    greatest_push: f64,
    is_directed: bool,
}

impl Drift {
    pub fn starting_at(error: f64, greatest_residual: f64, is_directed: bool) -> Self {
        Self {
            total: error,
            at_start: greatest_residual,
            high_water: greatest_residual,
            is_directed,
            ..Self::default()
        }
    }

    #[inline]
    pub fn record_push(&mut self, amount: f64) {
        self.pushes += 1;
        if amount > self.greatest_push {
            self.greatest_push = amount;
        }
    }

    /// Replaces the bound on the residuals by a measurement. Only between passes.
    pub fn observe(&mut self, greatest_residual: f64) {
        self.at_start = greatest_residual;
        self.high_water = self.high_water.max(greatest_residual);
    }

    pub fn end_pass(&mut self) {
        // A node loses its own push and gains at most an average of its neighbours'. A sum only falls.
        let peak = self.at_start + 2.0 * self.greatest_push;
        self.high_water = self.high_water.max(peak);
        let per_push = if self.is_directed { DIRECTED_ROUNDINGS } else { 1.0 };
        self.add(f64::EPSILON * per_push * self.pushes as f64 * peak);
        self.add_roundings(FIXED_ROUNDINGS);
        (self.at_start, self.pushes, self.greatest_push) = (peak, 0, 0.0);
    }

    pub fn add_roundings(&mut self, count: f64) {
        self.add(f64::EPSILON * count * self.high_water);
    }

    pub fn extrapolate(&mut self, momentum: f64, greatest_residual: f64) {
        self.recent *= momentum;
        self.total += self.recent;
        self.observe(greatest_residual);
        self.add_roundings(FIXED_ROUNDINGS);
    }

    /// The bound, also in the middle of a pass.
    pub fn bound(mut self) -> f64 {
        if self.pushes > 0 {
            self.end_pass();
        }
        self.total
    }

    pub fn add(&mut self, error: f64) {
        self.total += error;
        self.recent += error;
    }
}
