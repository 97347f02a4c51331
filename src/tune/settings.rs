//! What is being tuned.

/// The shares of its merit that a damping of 1, and a seed degree power of 1, are docked.
const DAMPING_TOLL: f64 = 0.15;
const POWER_TOLL: f64 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub damping: f64,
    pub degree_penalty: f64,
    pub seed_degree_power: f64,
}

impl Settings {
    /// What a request that sets nothing gets.
    pub const DEFAULTS: Self = Self { damping: 0.85, degree_penalty: 0.0, seed_degree_power: 0.0 };

    /// What tuned lists are asked for with. The default stops sooner, which can cost a hundredth of the recall.
    pub const PRECISION: f64 = 0.99;

    /// Expanding is no setting of its own. A walk from a user goes to their neighbours first anyway, so the ranking
    /// of other nodes changes only through the power, which does nothing to a single seed.
    pub fn expand(self) -> bool {
        self.seed_degree_power != 0.0
    }

    /// A factor on merit that prefers mild settings. A higher power and a higher penalty nearly cancel, so hidden
    /// edges rate a whole ridge of settings alike, and its far end does worse on data that was really held out.
    /// A higher damping is slower, and leaves the rest of the search fewer users, so it has to win by more than luck.
    pub fn caution(self) -> f64 {
        1.0 - DAMPING_TOLL * self.damping.powi(2) - POWER_TOLL * self.seed_degree_power.powi(2)
    }
}
