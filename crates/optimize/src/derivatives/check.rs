//! The check of a Jacobian that was written by hand.

use super::differences::Differences;
use crate::support::{Column, real};
use core::fmt;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Dim, MatrixX, Operand, RealField, Vector};

/// The entry of a written Jacobian that differs most from its estimate.
#[doc = example!(
    "let error = check_jacobian(vector![3.0], |x| vector![x[0] * x[0]], matrix![3.0]).unwrap_err();",
    "assert_eq!((error.row, error.col, error.written), (0, 0, 3.0));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct JacobianMismatch {
    /// The number of the result.
    pub row: usize,
    /// The number of the parameter.
    pub col: usize,
    /// The entry that was given.
    pub written: f64,
    /// The entry by central differences.
    pub estimated: f64,
}

impl fmt::Display for JacobianMismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { row, col, written, estimated } = self;
        write!(f, "entry ({row}, {col}) of the Jacobian is {written:e}, but differences give {estimated:e}")
    }
}

impl core::error::Error for JacobianMismatch {}

/// Compares a Jacobian that was written by hand with central differences of its function at `x`.
///
/// An entry may be off by `∛ε` of itself, and by what the rounding of its result hides.
///
/// # Errors
///
/// The entry that is farthest beyond that.
///
/// # Panics
///
/// If the Jacobian does not have a row for each result, and a column for each parameter.
#[doc = example!("check_jacobian(vector![3.0, 4.0], |x| vector![x[0] * x[1]], matrix![4.0, 3.0])?;")]
#[doc(alias = "chkder")]
#[track_caller]
pub fn check_jacobian<T: RealField, D: Dim, M: Dim, Y: Column<T, M>>(
    x: impl Column<T, D>,
    function: impl FnMut(Vector<T, D>) -> Y,
    written: impl Operand<Scalar = T>,
) -> Result<(), JacobianMismatch> {
    let (x, written): (Vector<T, D>, MatrixX<T>) = (evaluate_as(x), evaluate_as(written));
    let mut sizes = Vec::new();
    let (y, estimated, _) = Differences::Central.estimate(&x, function, &mut sizes);
    let (given, shape) = (written.shape(), estimated.shape());
    assert!(given == shape, "the Jacobian is {}x{}, but the function needs {}x{}", given.0, given.1, shape.0, shape.1);
    let (mut worst, mut most) = (Ok(()), T::one());
    for i in 0..y.len() {
        let terms = (0..x.len()).fold(y[i].abs(), |sum, j| sum + (estimated[(i, j)] * x[j]).abs());
        for j in 0..x.len() {
            let (given, estimate) = (written[(i, j)], estimated[(i, j)]);
            let hidden =
                Differences::Central.accuracy::<T>() * real::<T>(16.0) * (terms / sizes[j] + estimated.col(j).norm());
            let excess = (given - estimate).abs() / (Differences::Central.step::<T>() * estimate.abs() + hidden);
            if given != estimate && (excess > most || excess.is_nan()) {
                let (written, estimated) = (given.to_f64(), estimate.to_f64());
                (worst, most) = (Err(JacobianMismatch { row: i, col: j, written, estimated }), excess);
            }
        }
    }
    worst
}
