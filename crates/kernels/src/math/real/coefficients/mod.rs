//! The constants and polynomial approximations that each format supplies.

// The leading part of a constant is often cut short on purpose.
#![allow(clippy::approx_constant)]

use super::Pair;

/// Estrin's scheme: joins neighbouring terms, then recurs in `x²`, for a short chain of dependencies.
macro_rules! estrin {
    ($x:ident; $only:expr) => { $only };
    ($x:ident; $a:expr, $b:expr) => { $a + $b * $x };
    ($x:ident; $($terms:expr),+) => { estrin!(@join $x [] $($terms),+) };
    (@join $x:ident [$($joined:expr),*] $a:expr, $b:expr $(, $rest:expr)*) => {
        estrin!(@join $x [$($joined,)* $a + $b * $x] $($rest),*)
    };
    (@join $x:ident [$($joined:expr),*] $($last:expr)?) => {{
        let square = $x * $x;
        estrin!(square; $($joined),* $(, $last)?)
    }};
}

/// A method that evaluates the polynomial with these coefficients, lowest power first.
macro_rules! polynomial {
    ($name:ident: $constant:expr, $($rest:expr),+) => {
        #[inline(always)]
        fn $name(self) -> Self {
            let x = self;
            // The largest term is added last, so that only one rounding is of its size.
            $constant + x * estrin!(x; $($rest),+)
        }
    };
}

mod double;
mod single;
pub mod wide;

/// Each method is a polynomial in `self` that approximates the function given.
pub trait Coefficients: Sized {
    /// `ln 2`. The product of `hi` and an exponent is exact.
    const LN_2: Pair<Self>;
    /// `log₁₀ 2`. The product of `hi` and an exponent is exact.
    const LOG10_2: Pair<Self>;
    /// `log₂ e`, with half the digits in `hi`.
    const LOG2_E: Pair<Self>;
    /// `log₁₀ e`, with half the digits in `hi`.
    const LOG10_E: Pair<Self>;
    /// `π/4`. The product of `hi` and an integer up to 4 is exact.
    const QUARTER_PI: Pair<Self>;
    const TWO_THIRDS: Pair<Self>;
    /// `π²/6`.
    const ZETA_2: Pair<Self>;
    /// The coefficient of `t` in `ln Γ(2 + t)`.
    const LGAMMA_SLOPE: Pair<Self>;
    /// The coefficient of `t²` in `ln Γ(2 + t)`.
    const LGAMMA_CURVATURE: Pair<Self>;
    /// `(ln 2π - 1) / 2`.
    const STIRLING_OFFSET: Pair<Self>;

    /// `(eʳ - 1 - r) / r²` in `r`, for `|r| ≤ ln 2 / 2`.
    fn exp_tail(self) -> Self;
    /// `(r coth(r/2) - 2) / r²` in `r²`, for `|r| ≤ ln 2 / 2`.
    fn coth_tail(self) -> Self;
    /// `(sinh r - r) / r³` in `r²`, for `|r| ≤ ln 2 / 2`.
    fn sinh_tail(self) -> Self;
    /// `(cosh r - 1) / r²` in `r²`, for `|r| ≤ ln 2 / 2`.
    fn cosh_tail(self) -> Self;
    /// The same as `coth_tail`, for `|r| ≤ 1.4`.
    fn wide_coth_tail(self) -> Self;
    /// `2 (atanh s - s) / s³` in `s²`, for `|s| ≤ 3 - 2√2`.
    fn ln_tail(self) -> Self;
    /// `2 (atanh s - s - s³/3) / s⁵` in `s²`, for `|s| ≤ 3 - 2√2`.
    fn ln_far_tail(self) -> Self;
    /// `(sin r - r) / r³` in `r²`, for `|r| ≤ π/4`.
    fn sin_tail(self) -> Self;
    /// `(cos r - 1 + r²/2) / r⁴` in `r²`, for `|r| ≤ π/4`.
    fn cos_tail(self) -> Self;
    /// `(asin s - s) / s³` in `s²`, for `|s| ≤ 1/2`.
    fn asin_tail(self) -> Self;
    /// `(atan t - t) / t³` in `t²`, for `|t| ≤ 1/2`.
    fn atan_tail(self) -> Self;
    /// `(erf x - x) / x` in `x²`, for `|x| ≤ 7/8`.
    fn erf_tail(self) -> Self;
    /// `∜erfc x - 5/8` in `x - 1`, from 7/8 until `erf x` rounds to 1, and only as accurate as `erf` needs.
    fn erfc_root(self) -> Self;
    /// `(1 + 2x) exp(x²) erfc x - 5/4` in `(x - 3) / (x + 3)`, from 1/2 until `erfc x` underflows.
    fn erfc_scaled(self) -> Self;
    /// `(ln Γ(2 + t) - slope t - curvature t²) / t³` in `t`, for `|t| ≤ 1/2`.
    fn lgamma_tail(self) -> Self;
    /// `x (ln Γ(x) - (x - 1/2) ln x + x - ln √(2π))` in `1/x²`, for `x ≥ 5/2`.
    fn stirling_tail(self) -> Self;
    /// `(sin(πt) / πt - 1 + π²t²/6) / t⁴` in `t²`, for `|t| ≤ 1/2`.
    fn sinc_tail(self) -> Self;
}
