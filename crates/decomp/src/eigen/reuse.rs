//! What `with_shape` and `refactor` have in common for all eigen-solvers.

use crate::error::FactorError;
use crate::memory::{check_temporaries, try_zeros};
use crate::storage::fit;
use fusemat_core_expr::internal::{Shape, check_square, mismatch, read_as};
use fusemat_core_expr::{Dim, Matrix, MatrixBase, MatrixMut, Node, Number, Scalar};

pub const EIGENVALUES: &str = "an eigenvalue problem";

#[inline(always)]
#[track_caller]
pub fn check_factored(is_factored: bool) {
    assert!(is_factored, "there is no result: `refactor` has failed, or has not been called");
}

/// The order of a square shape that `D` holds.
#[track_caller]
pub fn order_of<D: Dim>(operation: &'static str, shape: Shape) -> usize {
    check_square(operation, shape);
    if D::new(shape.0).is_none() {
        let most = D::MAX.unwrap_or(0);
        mismatch(operation, (most, most), shape);
    }
    shape.0
}

/// The matrix under the dimension of a solver.
#[inline(always)]
#[track_caller]
pub fn square<D: Dim, T: Scalar>(
    operation: &'static str,
    a: &MatrixBase<T, impl Dim, impl Dim, impl Node<T>, impl Sized>,
) -> MatrixBase<T, D, D, impl Node<T>> {
    order_of::<D>(operation, a.shape());
    read_as(a)
}

/// Copies an operand of `refactor` into the solver's memory, unless the heap refuses its temporaries.
#[inline(always)]
pub fn load<T: Scalar, D: Dim>(
    mut place: MatrixMut<'_, T, D, D>,
    a: &MatrixBase<T, D, D, impl Node<T>>,
) -> Result<(), FactorError> {
    check_temporaries(a).map(|()| place.assign(a))
}

#[track_caller]
pub fn check_same_shape(a: Shape, b: Shape) {
    if a != b {
        mismatch("a pair of matrices", a, b);
    }
}

/// A matrix that takes no memory on the heap.
#[inline(always)]
pub fn least<X: Number, R: Dim, C: Dim>() -> Matrix<X, R, C> {
    Matrix::zeros_shaped((R::FIXED.unwrap_or(0), C::FIXED.unwrap_or(0)))
}

/// [`fit`] for vectors, if they are wanted.
#[inline]
pub fn fit_optional<X: Number, R: Dim, C: Dim>(
    vectors: &mut Option<Matrix<X, R, C>>,
    is_wanted: bool,
    shape: Shape,
) -> Result<(), FactorError> {
    match vectors {
        Some(vectors) => fit(vectors, shape)?,
        None if is_wanted => *vectors = Some(try_zeros(shape)?),
        None => {}
    }
    Ok(())
}

/// The error of an iteration that has left so many values unconverged.
pub fn converged(unconverged: usize) -> Result<(), FactorError> {
    unconverged.checked_sub(1).map_or(Ok(()), |index| Err(FactorError::NoConvergence { index }))
}

/// The method `with_shape` of a solver that has `unfactored` and `reserve`.
macro_rules! with_shape {
    ($type:literal, $operation:expr, $arguments:literal $(, $options:expr)?) => {
        /// The memory for matrices of this shape, with the default options and no result yet.
        /// [`refactor`](Self::refactor) computes one.
        ///
        /// # Panics
        ///
        /// If the shape is not square, or the dimension cannot hold it.
        #[doc = example!(
            concat!("let (mut solver, a) = (", $type, "::<f64>::with_shape(3, 3), MatrixXd::identity(3, 3));"),
            concat!("solver.refactor(", $arguments, ")?;")
        )]
        #[track_caller]
        pub fn with_shape(rows: usize, cols: usize) -> Self {
            let mut this = Self::unfactored($(&$options)?);
            crate::memory::or_panic(this.reserve(crate::eigen::reuse::order_of::<D>($operation, (rows, cols))));
            this
        }
    };
}
pub(super) use with_shape;

/// Opens a `refactor`: checks the shapes of the operands, binds them as `D × D` matrices, and drops the old result.
macro_rules! begin_refactor {
    ($solver:ident, $operation:expr, $a:ident $(, $b:ident)?) => {
        let $a = $a.into_base();
        $(
            let $b = $b.into_base();
            crate::eigen::reuse::check_same_shape($a.shape(), $b.shape());
            let $b = crate::eigen::reuse::square::<D, T>($operation, &$b);
        )?
        let $a = crate::eigen::reuse::square::<D, T>($operation, &$a);
        $solver.is_factored = false;
    };
}
pub(super) use begin_refactor;
