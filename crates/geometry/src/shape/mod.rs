//! Sets of points. Their dimension is a [`Dim`], so it may be dynamic.

mod aligned_box;
mod hyperplane;
mod line;

pub use aligned_box::AlignedBox;
pub use hyperplane::Hyperplane;
pub use line::ParametrizedLine;

use crate::Shaped;
use crate::operand::owned;
use fusemat_core_expr::internal::{check_same, evaluate_as};
use fusemat_core_expr::{Dim, Number, RealField, Vector};

/// The argument as a vector of the same length as `like`.
#[inline]
#[track_caller]
fn point_like<T: Number, D: Dim>(like: &Vector<T, D>, point: impl Shaped<T, D>) -> Vector<T, D> {
    let point = owned(point);
    check_same("geometry, whose dimensions must agree", like.shape(), point.shape());
    point
}

/// `a + b t`.
#[inline]
fn along<T: RealField, D: Dim>(a: &Vector<T, D>, b: &Vector<T, D>, t: T) -> Vector<T, D> {
    evaluate_as(a + b.scale(t))
}
