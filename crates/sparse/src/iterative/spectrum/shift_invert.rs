//! The spectral transformation: `(A - σ B)⁻¹ B` has the eigenvalues `1 / (λ - σ)`, so those nearest to `σ` become the
//! largest.

use crate::api::CscMatrix;
use crate::direct::FactorOptions;
use crate::error::SparseError;
use crate::iterative::Euclidean;
use crate::iterative::space::{Space, randomize, rescale};
use crate::memory::check_allocation;
use crate::operator::LinearOperator;
use crate::precondition::Preconditioner;
use alloc::boxed::Box;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Number, RealField};
use fusemat_decomp::internal::{abs1, compare, exponent, larger, smaller};
use num_traits::{One, Zero};

type Matrix<T> = CscMatrix<T, usize>;

/// The matrix over `2ᵉ`, and `e`, such that the larger of `shift` and its largest entry becomes about 1.
pub fn normalized<T: ComplexField>(mut a: Matrix<T>, shift: T::Real) -> Result<(Matrix<T>, i32), SparseError> {
    if let Some((row, col)) = a.place_not_finite() {
        return Err(SparseError::NotFinite { row, col });
    }
    if !shift.is_finite() {
        return Err(SparseError::OperandNotFinite { row: 0, col: 0 });
    }
    let largest = a.values().iter().fold(shift, |largest, &x| larger(largest, smaller(abs1(x), T::Real::max_finite())));
    let e = if largest.is_zero() { 0 } else { exponent(largest) };
    rescale(a.values_mut(), -e);
    Ok((a, e))
}

/// The norm of the largest row, and that of a typical one, each at least `shift`. The second sets the size of rounding
/// errors, since a few huge rows, as for fixed unknowns, do not reach the small eigenvalues.
pub fn row_norms<T: ComplexField>(a: &Matrix<T>, shift: T::Real) -> Result<[T::Real; 2], SparseError> {
    check_allocation::<[T; 6]>(a.nrows() as u64)?;
    let mut sums: Vec<T::Real> = a.map(T::abs).row_sums().iter().filter(|sum| !sum.is_zero()).collect();
    sums.sort_unstable_by(|&x, &y| compare(x, y));
    let size = |sum: Option<&T::Real>| larger(shift, sum.copied().unwrap_or(T::Real::one()));
    let norm = size(sums.last());
    Ok([norm, smaller(norm, size(sums.get(sums.len() / 2)) * T::Real::from_usize(8))])
}

/// The factors of `A - shift B`. If that is singular, the shift has moved by a little more than rounding error.
pub struct Shifted<T> {
    pub inverse: Box<dyn Preconditioner<T>>,
    pub shift: T,
}

impl<T: ComplexField> Shifted<T> {
    /// By Cholesky, or else by LU. `B` is the identity, or has entries of about 1.
    pub fn self_adjoint(
        a: &Matrix<T>,
        b: Option<&Matrix<T>>,
        shift: T::Real,
        norm: T::Real,
    ) -> Result<Self, SparseError> {
        Self::new((a, b), T::from_real(shift), norm, |shifted| {
            shifted.llt().map_or_else(|_| by_lu(shifted), |llt| Ok(Box::new(llt) as _))
        })
    }

    /// By LU. Unless it `is_careful`, it has the usual pivots, and its solves are not refined.
    pub fn general(a: &Matrix<T>, shift: T, norm: T::Real, is_careful: bool) -> Result<Self, SparseError> {
        let quick =
            |shifted: &Matrix<T>| Ok(Box::new(shifted.lu_with(&FactorOptions::new().refinement_steps(0))?) as _);
        Self::new((a, None), shift, norm, if is_careful { by_lu } else { quick })
    }

    fn new(
        (a, b): (&Matrix<T>, Option<&Matrix<T>>),
        shift: T,
        norm: T::Real,
        factor: fn(&Matrix<T>) -> Result<Box<dyn Preconditioner<T>>, SparseError>,
    ) -> Result<Self, SparseError> {
        if !shift.is_finite() {
            return Err(SparseError::OperandNotFinite { row: 0, col: 0 });
        }
        check_allocation::<(usize, usize, T)>(a.nrows() as u64 + 1)?;
        let identity = Matrix::<T>::identity(a.nrows(), a.nrows());
        let attempt = |roundings: usize| {
            let shift = shift - T::from_real(norm * T::Real::epsilon() * T::Real::from_usize(roundings));
            let inverse = factor(&Matrix::try_from_expression(a - b.unwrap_or(&identity).map(move |x| x * shift))?)?;
            // Rows that are only tiny do not make a matrix singular, but their eigenvalues would swamp the others.
            check_allocation::<[T; 16]>(a.nrows() as u64)?;
            let [mut x, mut y] = Space::<T> { len: a.nrows(), inner: &Euclidean }.zeros();
            randomize(x.as_mut_slice(), &mut fastrand::Rng::with_seed(0));
            x *= norm * T::Real::epsilon();
            inverse.apply(x.view(), y.view_mut());
            let swamped = y.iter().position(|y| !y.abs().le(&T::Real::one())).filter(|_| roundings == 0);
            swamped.map_or(Ok(Self { inverse, shift }), |col| Err(SparseError::Singular { index: col }))
        };
        let is_singular = |error: &SparseError| {
            use SparseError::{Singular, StructurallySingular, Unstable};
            matches!(error, Singular { .. } | StructurallySingular { .. } | Unstable { .. })
        };
        [64, 1 << 12, 1 << 18].into_iter().fold(attempt(0), |outcome, roundings| {
            if outcome.as_ref().is_err_and(is_singular) { attempt(roundings) } else { outcome }
        })
    }
}

fn by_lu<T: ComplexField>(shifted: &Matrix<T>) -> Result<Box<dyn Preconditioner<T>>, SparseError> {
    Ok(Box::new(shifted.lu_with(&FactorOptions::new().pivot_threshold(0.5))?))
}
