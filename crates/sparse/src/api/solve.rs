//! Triangular systems.

use crate::api::{CscMatrix, SparseBase, SparseOperand};
use crate::error::{SparseError, or_panic};
use crate::index::Convert;
use crate::memory::{evaluated, reserve};
use crate::node::{LaneSource, SparseTriangle};
use crate::storage::appender::Appender;
use crate::storage::lanes::Lanes;
use crate::substitution::{Substitution, pivot};
use fusemat_core_expr::internal::{Shape, check_square, mismatch};
use fusemat_core_expr::{ComplexField, Dim, Matrix, MatrixBase, MatrixMut, Operand, StridedMut};

/// A NaN or an overflow shows in the result of a triangular solve, as in arithmetic.
///
/// # Panics
///
/// If the triangle is not square, or the right-hand side has other rows. The methods that return no `Result`, also for
/// a zero on the diagonal, before anything is changed.
impl<T: ComplexField, N: SparseTriangle<T>> SparseBase<T, N> {
    /// The `X` for which `self * X = B`, for a dense `B`.
    #[doc = example!(a; "assert_eq!(a.lower().transpose().solve(vector![5.0, 6.0]), vector![1.0, 2.0]);")]
    #[doc(alias = "spsolve_triangular")]
    #[track_caller]
    pub fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, E::Rows, E::Cols> {
        or_panic(self.try_solve(b))
    }

    /// [`solve`](Self::solve), for a triangle that may be singular.
    ///
    /// # Errors
    ///
    /// `Singular`, for a zero or no entry on the diagonal; `OutOfMemory`.
    #[doc = example!(a; "assert!(a.strictly_lower().try_solve(vector![5.0, 6.0]).is_err());")]
    #[track_caller]
    pub fn try_solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, E::Rows, E::Cols>, SparseError> {
        let mut x = evaluated(b)?;
        self.substitute(x.view_mut().into_dynamic()).map(|()| x)
    }

    /// [`solve`](Self::solve) in the caller's memory, with no allocation.
    #[doc = example!(
        a; "let mut b = vector![1.0, 8.0];",
        "a.lower().solve_in_place(&mut b);",
        "assert_eq!(b, vector![1.0, 2.0]);"
    )]
    #[track_caller]
    pub fn solve_in_place(&self, b: &mut MatrixBase<T, impl Dim, impl Dim, impl StridedMut<T>>) {
        or_panic(self.substitute(b.view_mut().into_dynamic()));
    }

    #[track_caller]
    fn substitute(&self, mut b: MatrixMut<'_, T>) -> Result<(), SparseError> {
        let n = self.nrows();
        let lanes = self.node.try_lanes(N::BY_ROWS)?;
        let is_lower = self.node.is_lower();
        self.check(&lanes, b.shape())?;
        for mut x in b.col_iter_mut() {
            for k in (0..n).map(|step| if is_lower { step } else { n - 1 - step }) {
                if N::BY_ROWS {
                    // By rows: xₖ = (bₖ - Σ tₖⱼ xⱼ) / tₖₖ.
                    let step = |(sum, pivot): (T, T), (j, value): (usize, T)| {
                        if j == k { (sum, value) } else { (sum - value * x[j], pivot) }
                    };
                    let (sum, pivot) = lanes.lane(k).fold((x[k], T::one()), step);
                    x[k] = sum.quotient(pivot);
                } else {
                    // By columns: xₖ ← xₖ / tₖₖ, and then xᵢ ← xᵢ - tᵢₖ xₖ.
                    let unknown = x[k].quotient(pivot(&lanes, k));
                    lanes.lane(k).for_each(|(i, value)| x[i] = if i == k { unknown } else { x[i] - value * unknown });
                }
            }
        }
        Ok(())
    }

    /// The sparse `X` for which `self * X = B`. After one pass over the triangle, each column costs only the entries
    /// that it reaches.
    ///
    /// # Errors
    ///
    /// `Singular`; `IndexOverflow`; `OutOfMemory`.
    #[doc = example!(a;
        "let inverse = a.lower().solve_sparse(CscMatrix::<f64>::identity(2, 2) * 3.0)?;",
        "assert_eq!(inverse.values(), [3.0, -2.0, 1.0]);"
    )]
    #[track_caller]
    pub fn solve_sparse(&self, b: impl SparseOperand<Scalar = T>) -> Result<CscMatrix<T, N::Index>, SparseError> {
        let b = b.into_base();
        let n = self.nrows();
        let is_lower = self.node.is_lower();
        let (lanes, rhs) = (self.node.try_lanes(false)?, b.node.try_lanes(false)?);
        self.check(&lanes, b.shape())?;
        N::Index::check_shape(b.shape())?;
        let mut substitution = Substitution::new(n)?;
        let mut found = reserve(n as u64)?;
        let mut out = Appender::new(b.ncols(), usize::MAX)?;
        for col in 0..b.ncols() {
            found.extend(rhs.lane(col));
            substitution.solve(&lanes, is_lower, &mut found);
            out.reserve(found.len())?.push(found.drain(..))?;
        }
        Ok(CscMatrix::new(b.shape(), out.finish()))
    }

    #[track_caller]
    fn check(&self, lanes: &impl Lanes<T>, rhs_shape: Shape) -> Result<(), SparseError> {
        check_square("a triangular solve", self.shape());
        if rhs_shape.0 != self.nrows() {
            mismatch("a solve, whose sides have the same rows", self.shape(), rhs_shape);
        }
        (0..rhs_shape.0)
            .find(|&k| pivot(lanes, k).is_zero())
            .map_or(Ok(()), |col| Err(SparseError::Singular { index: col }))
    }
}
