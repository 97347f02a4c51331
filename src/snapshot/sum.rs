//! A sum of weights that terms enter and leave.

use crate::compensated::Wide;

/// It starts from a rounded figure, so it is right to the last digits only until most of it has been taken away.
#[derive(Clone, Copy)]
pub(super) struct RunningSum {
    sum: Wide,
    peak: f64,
}

impl From<Wide> for RunningSum {
    fn from(sum: Wide) -> Self {
        Self { sum, peak: sum.rounded() }
    }
}

impl RunningSum {
    pub fn replace(&mut self, old: Option<f64>, new: Option<f64>) {
        self.sum = self.sum + new.unwrap_or(0.0).into() - old.unwrap_or(0.0).into();
        self.peak = self.peak.max(self.sum.rounded());
    }

    /// The sum, just after [`Self::value`].
    pub fn last_value(&self) -> f64 {
        self.sum.rounded()
    }

    /// The sum, which `recount` works out afresh if it can no longer be trusted.
    pub fn value(&mut self, recount: impl FnOnce() -> Wide) -> f64 {
        if self.sum.rounded() < self.peak / 2.0 {
            *self = recount().into();
        }
        self.sum.rounded()
    }
}
