//! A 3-vector that fills a register.

use crate::UnitQuaternion;
use crate::quaternion::lane_arithmetic;
use core::ops::{Add, Deref, DerefMut, Div, Mul, Neg, Sub};
use fusemat_core_expr::internal::{Quad, quaternion};
use fusemat_core_expr::{RealField, Vector3, vector};

/// A 3-vector that is stored as `x, y, z` and one value of padding, aligned to 16 bytes, so that an `f32` one is loaded
/// and stored in one instruction. It dereferences to a [`Vector3`], for everything else that a vector does.
#[doc = example!(
    "let (u, v) = (AlignedVector3f::new(1.0, 0.0, 0.0), AlignedVector3f::new(0.0, 2.0, 0.0));",
    "assert_eq!((u + u.cross(v) * 0.5).sum(), 2.0);",
    "assert_eq!(size_of_val(&u), 16);"
)]
#[doc(alias = "Vec3A")]
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct AlignedVector3<T: RealField> {
    vector: Vector3<T>,
    /// Any value. It takes part in the arithmetic, and in no result.
    padding: T,
}

impl<T: RealField> AlignedVector3<T> {
    /// The vector with these coordinates.
    #[doc = example!("assert_eq!(*AlignedVector3::new(1.0, 0.0, 0.0), X);")]
    #[inline(always)]
    pub const fn new(x: T, y: T, z: T) -> Self {
        Self::from_lanes([x, y, z, z])
    }

    #[inline(always)]
    const fn from_lanes([x, y, z, padding]: [T; 4]) -> Self {
        Self { vector: vector![x, y, z], padding }
    }

    #[inline(always)]
    fn lanes(self) -> [T; 4] {
        [self.vector[0], self.vector[1], self.vector[2], self.padding]
    }

    /// The dot product.
    #[doc = example!("assert_eq!(AlignedVector3::from(X + Y).dot((2.0 * X).into()), 2.0);")]
    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        let [x, y, z, _] = (Quad(self.lanes()) * Quad(other.lanes())).0;
        x + y + z
    }

    /// The right-handed cross product.
    #[doc = example!("assert_eq!(*AlignedVector3::from(X).cross(Y.into()), Z);")]
    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        let (a, b) = (Quad(self.lanes()), Quad(other.lanes()));
        Self::from_lanes((a * b.pick::<1, 2, 0, 3>() - a.pick::<1, 2, 0, 3>() * b).pick::<1, 2, 0, 3>().0)
    }

    /// The vector divided by its length. Zero stays zero.
    #[doc = example!("assert_eq!(*AlignedVector3::from(3.0 * X).normalized(), X);")]
    #[inline]
    pub fn normalized(self) -> Self {
        self.vector.normalized().into()
    }
}

lane_arithmetic!(AlignedVector3, Self::lanes, Self::from_lanes);

impl<T: RealField> Mul<AlignedVector3<T>> for UnitQuaternion<T> {
    type Output = AlignedVector3<T>;

    #[inline(always)]
    fn mul(self, v: AlignedVector3<T>) -> AlignedVector3<T> {
        AlignedVector3::from_lanes(quaternion::rotated(self.quaternion().0, v.lanes()))
    }
}

impl<T: RealField> From<Vector3<T>> for AlignedVector3<T> {
    #[inline(always)]
    fn from(v: Vector3<T>) -> Self {
        Self::new(v[0], v[1], v[2])
    }
}

impl<T: RealField> From<AlignedVector3<T>> for Vector3<T> {
    #[inline(always)]
    fn from(v: AlignedVector3<T>) -> Self {
        v.vector
    }
}

impl<T: RealField> Deref for AlignedVector3<T> {
    type Target = Vector3<T>;

    #[inline(always)]
    fn deref(&self) -> &Vector3<T> {
        &self.vector
    }
}

impl<T: RealField> DerefMut for AlignedVector3<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vector3<T> {
        &mut self.vector
    }
}

impl<T: RealField> Default for AlignedVector3<T> {
    fn default() -> Self {
        Self::from_lanes([T::zero(); 4])
    }
}

impl<T: RealField> PartialEq for AlignedVector3<T> {
    fn eq(&self, other: &Self) -> bool {
        self.vector == other.vector
    }
}

impl<T: RealField> core::fmt::Debug for AlignedVector3<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("AlignedVector3").field(&self.vector.as_slice()).finish()
    }
}

aliases! {
    @AlignedVector3: AlignedVector3f AlignedVector3d;
}
