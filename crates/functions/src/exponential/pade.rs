//! The diagonal Padé approximants of the exponential.

use crate::error::{FunctionError, Outcome};
use crate::norms::is_upper;
use crate::support::{Square, add_to_diagonal, real};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{ComplexField, Dim, RealField};
use fusemat_decomp::{Decompose, Factorization};

/// The approximant `p(A) / p(-A)` of one degree.
pub struct Pade {
    pub degree: usize,
    /// Those of `p`, which are whole numbers that an `f64` holds exactly.
    coefficients: [f64; 14],
    /// The same over the first, rounded.
    ratios: [f64; 14],
    /// The `θ` of the paper, for `f32` and `f64`: up to this norm, the backward error is at most the unit roundoff. The
    /// last is lower, to keep the denominator well conditioned.
    theta: [f64; 2],
}

impl Pade {
    pub const THIRD: Self = Self::new(3, [0.4258, 0.01495]);
    pub const FIFTH: Self = Self::new(5, [1.880, 0.2539]);
    pub const SEVENTH: Self = Self::new(7, [3.925, 0.9504]);
    pub const NINTH: Self = Self::new(9, [0.0, 2.097]);
    pub const THIRTEENTH: Self = Self::new(13, [0.0, 4.25]);

    /// Coefficient `k` is `(2m - k)! / (k! (m - k)!)`.
    const fn new(degree: usize, theta: [f64; 2]) -> Self {
        let mut coefficients = [1.0; 14];
        let mut ratios = [1.0; 14];
        let mut value = 1_u128;
        let mut k = degree;
        while k > 0 {
            value = value * (k * (2 * degree - k + 1)) as u128 / (degree - k + 1) as u128;
            k -= 1;
            coefficients[k] = value as f64;
        }
        while k <= degree {
            ratios[k] = coefficients[k] / coefficients[0];
            k += 1;
        }
        Self { degree, coefficients, ratios, theta }
    }

    /// Whether the scalar has so few digits that the seventh degree is the last that pays.
    #[inline(always)]
    pub fn is_single<X: RealField>() -> bool {
        X::epsilon().to_f64() >= f32::EPSILON.into()
    }

    #[inline(always)]
    pub fn theta<X: RealField>(&self) -> f64 {
        let precision = X::epsilon().to_f64() / f64::EPSILON;
        match () {
            _ if Self::is_single::<X>() => self.theta[0],
            _ if precision >= 1.0 => self.theta[1],
            // The error grows as the norm to the power 2m.
            _ => self.theta[1] * precision.pow(0.5 / self.degree as f64),
        }
    }

    /// The coefficients from `first` on, in steps of two, times the even powers.
    #[inline(always)]
    fn sum<T: ComplexField, D: Dim>(&self, first: usize, powers: &[&Square<T, D>]) -> Square<T, D> {
        let mut sum = powers[0].scale(self.coefficient(first)).eval();
        for (k, power) in powers.iter().enumerate().skip(1) {
            sum += power.scale(self.coefficient(first + 2 * k));
        }
        sum
    }

    #[inline(always)]
    fn coefficient<X: RealField>(&self, k: usize) -> X {
        if const { X::PRIMITIVE.holds() } {
            real(self.ratios[k])
        } else {
            real::<X>(self.coefficients[k]) / real(self.coefficients[0])
        }
    }

    /// The even part of `p`, or for `parity` 1 its odd part over `A`.
    #[inline(always)]
    fn part<T: ComplexField, D: Dim>(&self, parity: usize, powers: &[&Square<T, D>]) -> Square<T, D> {
        let mut part = self.sum(parity + 2, powers);
        if self.degree > 2 * powers.len() + 1 {
            part += powers[powers.len() - 1] * &self.sum(parity + 2 + 2 * powers.len(), powers);
        }
        add_to_diagonal(&mut part, T::from_real(self.coefficient(parity)));
        part
    }

    /// The approximant less the identity. `powers` are `A²`, `A⁴` and so on: all that `p` has, or the first half.
    #[inline(always)]
    pub fn less_identity<T: ComplexField, D: Dim>(
        &self,
        a: &Square<T, D>,
        powers: &[&Square<T, D>],
    ) -> Outcome<Square<T, D>> {
        quotient(evaluate_as(a * &self.part(1, powers)), self.part(0, powers))
    }
}

/// `2 (V - U)⁻¹ U`, for the odd part `U` and the even part `V`.
fn quotient<T: ComplexField, D: Dim>(mut u: Square<T, D>, mut v: Square<T, D>) -> Outcome<Square<T, D>> {
    v -= &u;
    u *= T::from_usize(2);
    // Pivoting would fill the other triangle with rounding errors.
    if is_upper(v.transpose().view()) {
        v.lower().solve_in_place(&mut u);
    } else if const { !T::IS_COMPLEX && matches!(D::FIXED, Some(..=4)) } {
        // The denominator is well conditioned, and its inverse has a closed form.
        return Ok(evaluate_as(&v.inverse().map_err(|_| FunctionError::Overflow)? * &u));
    } else {
        v.lu().map_err(|_| FunctionError::Overflow)?.solve_in_place(&mut u);
    }
    Ok(u)
}
