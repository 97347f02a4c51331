//! Numbers with about twice the precision of `f64`, for the few sums whose rounding would spoil a bound.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The unevaluated sum `high + low`. An operation errs by less than 2^-100 of its operands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wide {
    high: f64,
    low: f64,
}

impl Wide {
    pub const ZERO: Self = Self { high: 0.0, low: 0.0 };

    pub fn rounded(self) -> f64 {
        self.high
    }

    /// What [`Self::rounded`] leaves out.
    pub fn remainder(self) -> f64 {
        self.low
    }

    /// Knuth's error-free addition.
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }
}

impl From<f64> for Wide {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl FromIterator<f64> for Wide {
    /// The sum.
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        terms.into_iter().fold(Self::ZERO, |sum, term| sum + term.into())
    }
}

impl Add for Wide {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let sum = Self::sum(self.high, other.high);
        Self::sum(sum.high, sum.low + self.low + other.low)
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Sub for Wide {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        let lost = self.high.mul_add(other.high, -high);
        Self::sum(high, lost + self.high * other.low + self.low * other.high)
    }
}

impl Div for Wide {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        Self::sum(first, (self - other * first.into()).high / other.high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_what_f64_loses() {
        let (one, three, tiny) = (Wide::from(1.0), Wide::from(3.0), Wide::from(1e-25));
        assert_eq!((one + tiny - one).rounded(), 1e-25);
        let big = Wide::from(2f64.powi(40) + 1.0);
        assert_eq!((big * big - Wide::from(2f64.powi(80))).rounded(), 2f64.powi(41) + 1.0);
        assert!((one / three * three - one).rounded().abs() < 1e-31);
    }
}
