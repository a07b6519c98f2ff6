//! Sets of points. Their dimension is a [`Dim`], so it may be dynamic.

mod aligned_box;
mod hyperplane;
mod intersection;
mod line;

pub use aligned_box::AlignedBox;
pub use hyperplane::Hyperplane;
pub use line::ParametrizedLine;

use crate::Shaped;
use crate::operand::owned;
use fusemat_core_expr::internal::{check_same, evaluate_as};
use fusemat_core_expr::{Const, Dim, Number, RealField, Vector};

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

aliases! {
    Hyperplane2 = Hyperplane<T, Const<2>>, " [`Hyperplane`] of the plane, which is a line": Hyperplane2f Hyperplane2d;
    Hyperplane3 = Hyperplane<T, Const<3>>, " [`Hyperplane`] of space, which is a plane": Hyperplane3f Hyperplane3d;
    ParametrizedLine2 = ParametrizedLine<T, Const<2>>, " [`ParametrizedLine`] in the plane":
        ParametrizedLine2f ParametrizedLine2d;
    ParametrizedLine3 = ParametrizedLine<T, Const<3>>, " [`ParametrizedLine`] in space":
        ParametrizedLine3f ParametrizedLine3d;
    AlignedBox2 = AlignedBox<T, Const<2>>, "n [`AlignedBox`] in the plane": AlignedBox2f AlignedBox2d;
    AlignedBox3 = AlignedBox<T, Const<3>>, "n [`AlignedBox`] in space": AlignedBox3f AlignedBox3d;
}
