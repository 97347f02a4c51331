//! What is being tuned.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub damping: f64,
    pub degree_penalty: f64,
    pub seed_degree_power: f64,
}

impl Settings {
    /// What a request that sets nothing gets.
    pub const DEFAULTS: Self = Self { damping: 0.85, degree_penalty: 0.0, seed_degree_power: 0.0 };

    /// Expanding is no setting of its own. A walk from a user goes to their neighbours first anyway, so the ranking
    /// of other nodes changes only through the power, which does nothing to a single seed.
    pub fn expand(self) -> bool {
        self.seed_degree_power != 0.0
    }
}
