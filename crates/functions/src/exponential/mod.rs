//! The exponential, by scaling and squaring: `exp(A) = r(A / 2ˢ)^(2ˢ)` for a Padé approximant `r`.
//!
//! A. Al-Mohy and N. Higham, "A new scaling and squaring algorithm for the matrix exponential", SIAM J. Matrix Anal.
//! Appl. 31(3), 2009.

mod pade;
mod scaling;
mod squaring;
#[cfg(test)]
mod tests;

use crate::balancing::{Balancing, MAX_UNBALANCED};
use crate::error::{Outcome, check_accuracy, check_result};
use crate::norms::{is_upper, one_norm};
use crate::support::{Square, real};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{ComplexField, Dim, Number, RealField, Vector};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::exponent;
use num_traits::{One, Zero};
use scaling::Scaled;

/// What to compute.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Exponential,
    /// `exp(A) - I`, which keeps its digits for a small `A`.
    LessIdentity,
}

pub fn exponential<T: ComplexField, D: Dim>(a: Square<T, D>, wanted: Wanted) -> Outcome<Square<T, D>> {
    let norm = one_norm(&a);
    check_result(if norm <= real(MAX_UNBALANCED) {
        scaled_and_squared(a, norm, wanted, false)?
    } else {
        balanced(&a, wanted)?
    })
}

#[inline(never)]
fn balanced<T: ComplexField, D: Dim>(a: &Square<T, D>, wanted: Wanted) -> Outcome<Square<T, D>> {
    let (balancing, b) = Balancing::new(a)?;
    let norm = one_norm(&b);
    Ok(balancing.undo(scaled_and_squared(b, norm, wanted, false)?))
}

fn scaled_and_squared<T: ComplexField, D: Dim>(
    mut a: Square<T, D>,
    mut norm: T::Real,
    wanted: Wanted,
    is_schur_form: bool,
) -> Outcome<Square<T, D>> {
    let is_triangular = is_upper(a.view()) || is_upper(a.transpose().view());
    let eigenvalues = is_triangular.then(|| Vector::<T, D>::from_fn_shaped((a.nrows(), 1), |k, _| a[(k, k)]));
    let mut squarings = 0;
    loop {
        match scaling::approximate(&mut a, norm, !is_schur_form && !is_triangular && squarings == 0) {
            Scaled::Approximant(less_identity, more) => {
                return squaring::square(less_identity?, squarings + more, eigenvalues, wanted);
            }
            Scaled::Vanishes => return squaring::square(whole_series(&a), squarings, eigenvalues, wanted),
            Scaled::Cancels => return on_schur_form(&a, wanted),
            Scaled::Overflows => {
                // At least these many squarings were due.
                let step = (exponent(T::Real::max_finite()) as usize / 8).max(1);
                scaling::halve(&mut a, step);
                (norm, squarings) = (one_norm(&a), squarings + step);
            }
        }
    }
}

/// The series of a nilpotent matrix, less the identity. Squarings would turn the rounding errors of a large one into
/// eigenvalues.
#[cold]
fn whole_series<T: ComplexField, D: Dim>(a: &Square<T, D>) -> Square<T, D> {
    let mut sum = a.clone();
    let mut power = a.clone();
    let mut factorial = T::Real::one();
    for k in 2..a.nrows() {
        (power, factorial) = (evaluate_as(&power * a), factorial * T::Real::from_usize(k));
        if one_norm(&power).is_zero() {
            break;
        }
        sum += power.unscale(factorial);
    }
    sum
}

/// In the Schur basis, what cancels in the powers of a matrix that is far from normal is exactly zero.
#[cold]
fn on_schur_form<T: ComplexField, D: Dim>(a: &Square<T, D>, wanted: Wanted) -> Outcome<Square<T, D>> {
    let schur = a.schur()?;
    let t: Square<T, D> = evaluate_as(schur.t());
    let norm = one_norm(&t);
    let u: Square<T, D> = evaluate_as(schur.u());
    // The eigenvalues have errors relative to the norm, which matter unless all of them decay.
    let error = norm * T::Real::epsilon();
    if t.diagonal().iter().any(|x| x.real() + error * T::Real::from_usize(4 * t.nrows()) > T::Real::epsilon().ln()) {
        check_accuracy(error)?;
    }
    let half: Square<T, D> = evaluate_as(&u * &scaled_and_squared(t, norm, wanted, true)?);
    Ok(evaluate_as(&half * u.adjoint()))
}
