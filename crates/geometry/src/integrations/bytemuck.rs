//! The types whose layout is part of their documentation.

use crate::{Affine, AlignedVector3, Isometry3, Projective2, Projective3, Quaternion, UnitQuaternion};
use bytemuck::{Pod, Zeroable};
use fusemat_core_expr::RealField;

macro_rules! plain {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        // SAFETY: it is `repr(C)` or transparent, and holds only values of one plain scalar, which fill it. No value of
        // them can make its methods unsound.
        unsafe impl<$($generics)*> Zeroable for $type {}
        // SAFETY: there must be no padding, and any bytes must be a value. It holds only plain scalars, which fill it.
        unsafe impl<$($generics)*> Pod for $type {}
    )*};
}

plain! {
    [T: RealField + Pod] Quaternion<T>;
    [T: RealField + Pod] UnitQuaternion<T>;
    [T: RealField + Pod] Isometry3<T>;
    [T: RealField + Pod, const N: usize] Affine<T, N>;
    [T: RealField + Pod] Projective2<T>;
    [T: RealField + Pod] Projective3<T>;
    [] AlignedVector3<f32>;
    [] AlignedVector3<f64>;
}
