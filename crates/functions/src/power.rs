//! Real powers.

use crate::balancing::Balancing;
use crate::derivatives::{evaluate, for_both};
use crate::error::{FunctionError, Outcome, check_accuracy, check_input, check_result};
use crate::graded::refined_inverse;
use crate::principal::Principal;
use crate::support::{ComplexOf, PRINCIPAL, Square, real};
use crate::triangular::InverseScaling;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{check_square, evaluate_as};
use fusemat_core_expr::{Complex, ComplexField, Dim, Dyn, MatrixX, Number, Operand, RealField};
use fusemat_decomp::Decompose;
use fusemat_decomp::internal::{check_memory, exceeds_stack, exponent, fixed_result, smaller, times_power_of_two};
use num_traits::{One, Zero};

/// A matrix that is ready for many real powers: it keeps the Schur form and the square roots that all of them use.
#[doc = example!(
    "let year = MatrixPower::new(matrix![0.9, 0.2; 0.1, 0.8])?;",
    "assert!(year.pow(1.0 / 12.0)?.matrix_pow(6.0)?.is_approx(year.pow(0.5)?, 1e-14));"
)]
///
/// # References
///
/// - N. Higham and L. Lin, "An improved Schur-Padé algorithm for fractional powers of a matrix and their Fréchet
///   derivatives", SIAM J. Matrix Anal. Appl. 34(3), 2013.
#[derive(Clone, Debug)]
pub struct MatrixPower<T: ComplexField, D: Dim = Dyn> {
    matrix: Square<T, D>,
    /// Whole powers exist even where this fails.
    fractions: Outcome<Fractions<T>>,
}

#[derive(Clone, Debug)]
struct Fractions<T: ComplexField> {
    principal: Principal<T>,
    near: InverseScaling<T::Real>,
}

impl<T: ComplexField> Fractions<T> {
    fn new(a: &MatrixX<T>) -> Outcome<Self> {
        check_memory::<ComplexOf<T>, Dyn, Dyn>(a.shape(), PRINCIPAL)?;
        let principal = Principal::new(a)?;
        Ok(Self { near: InverseScaling::new(principal.triangle()?)?, principal })
    }

    /// For `|p| < 1`.
    fn power(&self, mut p: T::Real) -> Outcome<MatrixX<T>> {
        check_memory::<ComplexOf<T>, Dyn, Dyn>(self.principal.shape(), PRINCIPAL)?;
        // Each binary digit of `p` stands for one of the roots, and what is left is a power of the last.
        let mut factors = Vec::new();
        for root in &self.principal.roots {
            p += p;
            if p.abs() >= T::Real::one() {
                factors.push(if p < T::Real::zero() {
                    refined_inverse(root).ok_or(FunctionError::Overflow)?
                } else {
                    root.clone()
                });
                p -= T::Real::one().copysign(p);
            }
        }
        check_result(factors.iter().rev().fold(self.power_of_schur(p)?, |power, factor| (factor * &power).eval()))
    }

    fn power_of_schur(&self, p: T::Real) -> Outcome<MatrixX<T>> {
        if p < T::Real::zero() && self.principal.is_singular() {
            return Err(FunctionError::Singular);
        }
        self.principal.restore(self.near.power(p) * Complex::new(T::Real::zero(), self.principal.phase * p).exp())
    }
}

impl<T: ComplexField, D: Dim> MatrixPower<T, D> {
    /// Prepares the powers of a square matrix, which costs about what one fractional power does.
    ///
    /// # Errors
    ///
    /// If the matrix is not finite.
    ///
    /// # Panics
    ///
    /// If it is not square.
    #[doc = example!("assert!(MatrixPower::new(matrix![f64::NAN]).is_err());")]
    #[track_caller]
    pub fn new(matrix: impl Operand<Scalar = T, Rows = D>) -> Result<Self, FunctionError> {
        let matrix = matrix.into_base();
        check_square("a matrix power", matrix.shape());
        check_memory::<T, D, D>(matrix.shape(), 2)?;
        let matrix: Square<T, D> = evaluate_as(matrix);
        check_input(&matrix)?;
        // The derivatives are found anew for each power.
        let fractions = if const { T::DERIVATIVE_ORDER > 0 } {
            Err(FunctionError::NotDifferentiable)
        } else {
            Fractions::new(&evaluate_as(&matrix))
        };
        Ok(Self { fractions, matrix })
    }

    /// The same as [`matrix_pow`](crate::MatrixFunctions::matrix_pow).
    ///
    /// # Errors
    ///
    /// As for that.
    #[doc = example!(
        "let negative = MatrixPower::new(matrix![-2.0])?;",
        "assert_eq!((negative.pow(3.0), negative.pow(0.5)), (Ok(matrix![-8.0]), Err(FunctionError::NotReal)));"
    )]
    pub fn pow(&self, p: T::Real) -> Result<Square<T, D>, FunctionError> {
        if const { T::DERIVATIVE_ORDER > 0 } {
            return fixed_result(power::<T, Dyn>(&evaluate_as(&self.matrix), p));
        }
        let fractional = |fraction| self.fractions.as_ref().map_err(|error| *error)?.power(fraction);
        if const { exceeds_stack::<T, D, D>(64) } {
            fixed_result(with_fractions::<T, Dyn>(&evaluate_as(&self.matrix), p, fractional))
        } else {
            with_fractions(&self.matrix, p, fractional)
        }
    }
}

pub fn power<T: ComplexField, D: Dim>(a: &Square<T, D>, p: T::Real) -> Outcome<Square<T, D>> {
    check_input(a)?;
    with_fractions(a, p, |fraction| evaluate(&evaluate_as(a), for_both!(|a| Fractions::new(a)?.power(fraction))))
}

/// The whole part of the power, by repeated squaring, times the fractional part, which has the same sign.
fn with_fractions<T: ComplexField, D: Dim>(
    a: &Square<T, D>,
    p: T::Real,
    fractional: impl FnOnce(T::Real) -> Outcome<MatrixX<T>>,
) -> Outcome<Square<T, D>> {
    if !p.is_finite() {
        return Err(FunctionError::OperandNotFinite);
    }
    let mut whole = p.abs().floor();
    let fraction = p - whole.copysign(p);
    let mut result: Option<Square<T, D>> =
        if fraction.is_identically_zero() { None } else { Some(evaluate_as(fractional(fraction)?)) };
    check_memory::<T, D, D>(a.shape(), 4)?;
    let mut square = if p <= -T::Real::one() { inverse(a)? } else { a.clone() };
    let mut error = T::Real::epsilon();
    while !whole.is_zero() {
        let half = (whole * real(0.5)).floor();
        if half + half != whole {
            result = Some(result.map_or_else(|| square.clone(), |result| evaluate_as(&result * &square)));
        }
        if !half.is_zero() {
            // The first squaring that rounds the diagonal makes an error of `ε`. Each later one doubles it, unless the
            // square is a fixed point.
            let next: Square<T, D> = check_result(evaluate_as(&square * &square))?;
            let is_exact = error == T::Real::epsilon() && has_exact_diagonal_squares(&square);
            error = if is_exact || next == square { error } else { error + error };
            square = next;
            if check_accuracy(error).is_err() {
                // An entry that is still exactly 1 is an absorbing state, which has no error.
                let sizes = square.diagonal().iter().filter(|&x| x != T::one()).map(Number::abs);
                check_accuracy(error * smaller(sizes.fold(T::Real::zero(), |sum, x| sum + x), T::Real::one()))?;
            }
        }
        whole = half;
    }
    check_result(result.unwrap_or_else(|| Square::identity_shaped(a.shape())))
}

/// Whether a number has so few digits that its square is exact, as in a permutation or a matrix of counts.
fn has_exact_square<T: ComplexField>(x: T) -> bool {
    let bits = i64::from(-exponent(T::Real::epsilon()) / 2);
    let scaled = if x.is_zero() { x } else { times_power_of_two(x, bits - 1 - i64::from(exponent(x))) };
    scaled.real() == scaled.real().floor() && scaled.imag() == scaled.imag().floor()
}

fn has_exact_diagonal_squares<T: ComplexField, D: Dim>(a: &Square<T, D>) -> bool {
    (0..a.nrows()).all(|k| has_exact_square(a[(k, k)]))
}

/// The inverse, after a permutation to triangular form if there is one, since pivoting would destroy that structure.
fn inverse<T: ComplexField, D: Dim>(a: &Square<T, D>) -> Outcome<Square<T, D>> {
    let (balancing, b) = Balancing::new(a)?;
    Ok(balancing.undo(b.inverse()?))
}
