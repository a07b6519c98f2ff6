//! Conversions of rotations and motions of space, whose conventions are the same.

use crate::{Isometry3, Quaternion, UnitQuaternion};
use fusemat_core_expr::{RealField, Vector3, Vector4};

impl<T: RealField> From<nalgebra::UnitQuaternion<T>> for UnitQuaternion<T> {
    #[inline]
    fn from(q: nalgebra::UnitQuaternion<T>) -> Self {
        Self::from_quaternion_unchecked(Quaternion::from_coeffs(Vector4::from(q.into_inner().coords)))
    }
}

impl<T: RealField> From<UnitQuaternion<T>> for nalgebra::UnitQuaternion<T> {
    #[inline]
    fn from(q: UnitQuaternion<T>) -> Self {
        Self::new_unchecked(nalgebra::Quaternion { coords: q.coeffs().into() })
    }
}

impl<T: RealField> From<nalgebra::Isometry3<T>> for Isometry3<T> {
    #[inline]
    fn from(motion: nalgebra::Isometry3<T>) -> Self {
        Self::from_parts(Vector3::from(motion.translation.vector), motion.rotation.into())
    }
}

impl<T: RealField> From<Isometry3<T>> for nalgebra::Isometry3<T> {
    #[inline]
    fn from(motion: Isometry3<T>) -> Self {
        Self {
            rotation: motion.rotation().into(),
            translation: nalgebra::Translation { vector: motion.translation().into() },
        }
    }
}
