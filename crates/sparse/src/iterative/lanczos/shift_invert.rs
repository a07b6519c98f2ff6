//! The spectral transformation: `(A - σ I)⁻¹` has the eigenvalues `1 / (λ - σ)`, so those nearest to `σ` become the
//! largest.

use crate::api::{CscMatrix, SparseBase};
use crate::direct::FactorOptions;
use crate::error::SparseError;
use crate::iterative::Euclidean;
use crate::iterative::space::{Space, randomize};
use crate::memory::check_allocation;
use crate::node::SparseNode;
use crate::precondition::Preconditioner;
use alloc::boxed::Box;
use fusemat_core_expr::{ComplexField, Number, RealField};
use num_traits::One;

/// Factors `A - shift I`, by Cholesky or else by LU. If it is singular, the shift moves by a little more than rounding
/// error.
pub fn shifted_inverse<T: ComplexField>(
    a: &SparseBase<T, impl SparseNode<T>>,
    shift: T::Real,
    norm: T::Real,
) -> Result<Box<dyn Preconditioner<T>>, SparseError> {
    if !shift.is_finite() {
        return Err(SparseError::OperandNotFinite { row: 0, col: 0 });
    }
    check_allocation::<(usize, usize, T)>(a.nrows() as u64 + 1)?;
    let identity = CscMatrix::<T, usize>::identity(a.nrows(), a.nrows());
    let options = FactorOptions::new().pivot_threshold(0.5);
    let attempt = |roundings: usize| {
        let shift = shift - norm * T::Real::epsilon() * T::Real::from_usize(roundings);
        let shifted = CscMatrix::<T, usize>::try_from_expression(a - identity.map(move |one| one.scale(shift)))?;
        let by_lu = |_| shifted.lu_with(&options).map(|lu| Box::new(lu) as _);
        let inverse = shifted.llt().map_or_else(by_lu, |llt| Ok(Box::new(llt) as Box<dyn Preconditioner<T>>))?;
        // Rows that are only tiny do not make a matrix singular, but their eigenvalues would swamp the others.
        check_allocation::<[T; 16]>(a.nrows() as u64)?;
        let [mut x, mut y] = Space::<T> { len: a.nrows(), inner: &Euclidean }.zeros();
        randomize(x.as_mut_slice(), &mut fastrand::Rng::with_seed(0));
        x *= norm * T::Real::epsilon();
        inverse.apply(x.view(), y.view_mut());
        let swamped = y.iter().position(|y| !y.abs().le(&T::Real::one())).filter(|_| roundings == 0);
        swamped.map_or(Ok(inverse), |col| Err(SparseError::Singular { index: col }))
    };
    let is_singular =
        |error: &SparseError| matches!(error, SparseError::Singular { .. } | SparseError::Unstable { .. });
    [64, 1 << 12, 1 << 18].into_iter().fold(attempt(0), |outcome, roundings| {
        if outcome.as_ref().is_err_and(is_singular) { attempt(roundings) } else { outcome }
    })
}
