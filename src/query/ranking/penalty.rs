//! The factor `popularity^-exponent` by which scores are multiplied.

#[derive(Clone, Copy)]
pub(in crate::query) struct Penalty {
    pub exponent: f64,
}

impl Penalty {
    /// A node that no edge leads to is not penalised.
    #[inline]
    pub fn factor(self, popularity: f64) -> f64 {
        if self.exponent == 0.0 || popularity == 0.0 { 1.0 } else { popularity.powf(-self.exponent) }
    }

    /// Whether an undirected PageRank of `density` per unit of degree could score `floor`, which any does if that is not positive.
    #[inline]
    pub fn may_reach(self, density: f64, inverse_degree: f64, floor: f64) -> bool {
        // Per unit of degree, to avoid a division. The margin covers rounding.
        density * self.factor_cap(inverse_degree) >= floor * (1.0 - 1e-12) * inverse_degree || floor <= 0.0
    }

    /// At least [`Self::factor`], within 14% of it, and cheap enough to ask of every touched node.
    ///
    /// A float's bits are its logarithm to within 0.087, so scaling them raises it to a power.
    #[inline]
    pub fn factor_cap(self, inverse_degree: f64) -> f64 {
        const ONE: i64 = 1f64.to_bits() as i64;
        if self.exponent == 0.0 {
            return 1.0;
        }
        let logarithm = (inverse_degree.to_bits() as i64).wrapping_sub(ONE) as f64;
        1.07 * f64::from_bits(((self.exponent * logarithm) as i64).wrapping_add(ONE) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cap_is_above_the_factor_and_close() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..100_000 {
            let (penalty, degree) = (Penalty { exponent: random.f64() }, (80.0 * random.f64() - 40.0).exp2());
            let ratio = penalty.factor_cap(1.0 / degree) / penalty.factor(degree);
            assert!((1.0..1.14).contains(&ratio), "{ratio} at degree {degree}");
        }
    }
}
