//! The 1-norm of a matrix, and estimates of it for an operator.

use crate::support::Square;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{ComplexField, Dim, MatrixRef, Vector, VectorMut, VectorRef};
use fusemat_decomp::internal::{larger, weighted_norm};
use num_traits::{One, Zero};

/// The largest sum of a column's sizes. It is NaN if a coefficient is.
#[inline(always)]
pub fn one_norm<T: ComplexField, D: Dim>(a: &Square<T, D>) -> T::Real {
    if const { !matches!(D::FIXED, Some(1..=8)) } {
        return if a.is_empty() { T::Real::zero() } else { a.cwise_abs().colwise().sum().max_coeff() };
    }
    let (mut largest, mut total) = (T::Real::zero(), T::Real::zero());
    for j in 0..a.ncols() {
        let sum = a.col(j).cwise_abs().sum();
        (largest, total) = (larger(largest, sum), total + sum);
    }
    if total.is_nan() { total } else { largest }
}

/// A lower bound of the 1-norm of an operator that is seldom far from it, and is the norm up to 8 rows. `apply`
/// replaces a vector with its image, or with that under the adjoint if it is told `true`.
pub fn estimated_norm<T: ComplexField, D: Dim>(n: usize, apply: &dyn Fn(&mut VectorMut<'_, T>, bool)) -> T::Real {
    let mut x = Vector::<T, D>::zeros_shaped((n, 1));
    weighted_norm(apply, x.as_mut_slice().into(), T::Real::one())
}

/// The same for a product of matrices that commute, without forming it.
pub fn estimated_norm_of_product<T: ComplexField, D: Dim>(factors: &[&Square<T, D>]) -> T::Real {
    estimated_norm::<T, D>(factors[0].nrows(), &|x, is_adjoint| {
        for &factor in factors {
            let copy: Vector<T, D> = evaluate_as(&*x);
            let factor = factor.view().into_dynamic();
            let copy = VectorRef::from(copy.as_slice());
            if is_adjoint { x.assign(factor.adjoint() * copy) } else { x.assign(factor * copy) }
        }
    })
}

/// Whether the matrix is zero below its diagonal.
#[inline]
pub fn is_upper<T: ComplexField>(a: MatrixRef<'_, T, impl Dim, impl Dim>) -> bool {
    (0..a.ncols()).all(|j| (j + 1..a.nrows()).all(|i| a[(i, j)].is_identically_zero()))
}
