//! Conversions of quaternions.

use crate::{Quaternion, UnitQuaternion};
use fusemat_core_expr::RealField;

impl<T: RealField> From<mint::Quaternion<T>> for Quaternion<T> {
    #[inline]
    fn from(q: mint::Quaternion<T>) -> Self {
        Self::new(q.s, q.v.x, q.v.y, q.v.z)
    }
}

impl<T: RealField> From<Quaternion<T>> for mint::Quaternion<T> {
    #[inline]
    fn from(q: Quaternion<T>) -> Self {
        Self { s: q.w(), v: q.vector().into() }
    }
}

/// It is [normalized](UnitQuaternion::from_quaternion).
impl<T: RealField> From<mint::Quaternion<T>> for UnitQuaternion<T> {
    #[inline]
    fn from(q: mint::Quaternion<T>) -> Self {
        Self::from_quaternion(q.into())
    }
}

impl<T: RealField> From<UnitQuaternion<T>> for mint::Quaternion<T> {
    #[inline]
    fn from(q: UnitQuaternion<T>) -> Self {
        q.quaternion().into()
    }
}
