//! The result of a self-adjoint problem, and how any solver's results become an outcome.

use crate::error::SparseError;
use crate::iterative::{IterationError, StopCause};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Dyn, MatrixX, RealField, Vector};
use fusemat_decomp::internal::compare;
use num_traits::Zero;

/// Eigenvalues in ascending order, with orthonormal eigenvectors. For `A x = λ B x` they have `Xᴴ B X = I`.
#[doc = example!(spd;
    "let pairs: EigenPairs<f64> = Lanczos::new().largest(&a, 1)?;",
    "assert!((&a * &pairs.eigenvectors).is_approx(&pairs.eigenvectors * pairs.eigenvalues[0], 1e-10));"
)]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EigenPairs<T: ComplexField> {
    /// Each as often as it is repeated.
    pub eigenvalues: Vector<T::Real, Dyn>,
    /// A column for each.
    pub eigenvectors: MatrixX<T>,
    /// `‖A x - λ x‖` for each, over an estimate of `‖A‖`. With a `B`, it is `‖A x - λ B x‖ / ((‖A‖ + |λ| ‖B‖) ‖x‖)`.
    pub residuals: Vector<T::Real, Dyn>,
    /// The products with the operator, or the solves. For [`Lobpcg`](crate::Lobpcg), the steps of the whole block.
    pub iterations: usize,
}

pub type Outcome<B> = Result<B, IterationError<B>>;

/// A value whose residual has been computed afresh.
pub struct Measured<V, X> {
    pub value: V,
    pub residual: X,
    /// Whether the residual is small enough.
    pub is_accurate: bool,
    /// The column of its vector.
    pub index: usize,
}

/// Succeeds if the search did and every value is accurate. `assemble` gets the accurate ones.
pub fn conclude<V: ComplexField, X: RealField, B>(
    search: Result<(), StopCause>,
    iterations: usize,
    mut values: Vec<Measured<V, X>>,
    assemble: impl FnOnce(&[Measured<V, X>]) -> B,
) -> Outcome<B> {
    let worst = values.iter().map(|value| value.residual).max_by(|&x, &y| compare(x, y)).unwrap_or(X::infinity());
    let cause = match search {
        Err(cause) => Some(cause),
        Ok(()) if !values.iter().all(|value| value.is_accurate) => Some(StopCause::Stagnation),
        Ok(()) if !values.iter().all(|value| value.value.is_finite()) => Some(SparseError::Overflow.into()),
        Ok(()) => None,
    };
    values.retain(|value| value.is_accurate && value.value.is_finite());
    let result = assemble(&values);
    match cause {
        None => Ok(result),
        Some(cause) => Err(IterationError::new(cause, iterations, worst, result)),
    }
}

/// An error that came before any search.
pub fn failure<B>(cause: impl Into<StopCause>, nothing: B) -> IterationError<B> {
    IterationError::new(cause.into(), 0, f64::INFINITY, nothing)
}

/// `residual / norm`, which is zero for the zero matrix.
pub fn relative<X: RealField>(residual: X, norm: X) -> X {
    if residual.is_zero() { residual } else { residual / norm }
}

impl<T: ComplexField> EigenPairs<T> {
    pub(super) fn none(len: usize) -> Self {
        Self::of(&[], (&[], len), T::Real::zero(), 0)
    }

    /// The vectors are packed columns of this length, which are multiplied by `factor`.
    pub(super) fn of(
        pairs: &[Measured<T::Real, T::Real>],
        (vectors, len): (&[T], usize),
        factor: T::Real,
        iterations: usize,
    ) -> Self {
        let mut pairs: Vec<_> = pairs.iter().collect();
        pairs.sort_by(|x, y| compare(x.value, y.value));
        Self {
            eigenvalues: pairs.iter().map(|pair| pair.value).collect(),
            eigenvectors: MatrixX::from_fn(len, pairs.len(), |i, j| vectors[pairs[j].index * len + i].scale(factor)),
            residuals: pairs.iter().map(|pair| pair.residual).collect(),
            iterations,
        }
    }
}
