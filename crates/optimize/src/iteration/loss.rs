//! Robust losses.

use crate::support::real;
use fusemat_core_expr::{RealField, RealMath};

/// What a residual of the size `r` adds to the cost. Each is `r²/2` for a small `r`, and all but the first give less
/// weight to one that is larger than their scale `k`.
#[doc = example!(
    "let (t, y) = (VectorXd::zeros(5), dvector![1.0, 1.0, 1.0, 1.0, 100.0]);",
    "let fit = LevenbergMarquardt::new().loss(Loss::Huber(0.1)).curve_fit(&t, &y, vector![0.0], |_, p| p[0])?;",
    "assert!((fit.x[0] - 1.025).abs() < 1e-7);"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// `r²/2`.
    #[default]
    Squared,
    /// `k (r - k/2)` beyond `k`.
    Huber(f64),
    /// `k² (√(1 + (r/k)²) - 1)`, a smooth form of Huber's.
    SoftL1(f64),
    /// `k² ln(1 + (r/k)²) / 2`.
    Cauchy(f64),
    /// `k² (1 - (1 - (r/k)²)³) / 6`, and constant beyond `k`. It needs a start at which the good residuals are below
    /// `k`.
    Tukey(f64),
}

impl Loss {
    #[track_caller]
    pub(crate) fn checked(self) -> Self {
        if let Self::Huber(k) | Self::SoftL1(k) | Self::Cauchy(k) | Self::Tukey(k) = self {
            assert!(k > 0.0, "{self:?} needs a positive scale");
        }
        self
    }

    /// For a residual of this size: the root of twice its cost, and the factor that gives its square the same gradient.
    #[inline]
    pub(crate) fn apply<T: RealField>(self, size: T) -> (T, T) {
        let (one, two) = (T::one(), real::<T>(2.0));
        let (Self::Huber(k) | Self::SoftL1(k) | Self::Cauchy(k) | Self::Tukey(k)) = self else { return (size, one) };
        let (k, z) = (real::<T>(k), size / real::<T>(k));
        match self {
            Self::Huber(_) if z > one => (k * (two * z - one).sqrt(), z.sqrt().recip()),
            Self::SoftL1(_) => (size * (two / (z.hypot(one) + one)).sqrt(), z.hypot(one).sqrt().recip()),
            Self::Cauchy(_) if z > T::epsilon().recip() => (k * (two * z.ln()).sqrt(), z.recip()),
            Self::Cauchy(_) if z > T::epsilon() => (k * (z * z).ln_1p().sqrt(), z.hypot(one).recip()),
            Self::Tukey(_) if z >= one => (k / real::<T>(3.0).sqrt(), T::zero()),
            Self::Tukey(_) => (size * (one - z * z * (one - z * z / real::<T>(3.0))).sqrt(), one - z * z),
            _ => (size, one),
        }
    }
}
