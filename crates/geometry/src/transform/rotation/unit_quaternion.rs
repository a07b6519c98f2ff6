//! Rotations of space as quaternions of length 1.

use super::{has_drifted, or_fallback, quaternion_matrix, slerp};
use crate::error::require;
use crate::numbers::{
    atan_ratio, cos_and_sinc, direction, is_tiny, normal_to, only_adds_derivatives, pi, real, takes_series,
};
use crate::operand::owned;
use crate::{Affine, GeometryError, Quaternion, Rotation, Shaped, Transform};
use core::ops::{Mul, Neg};
use fusemat_core_expr::internal::{Quad, quaternion};
use fusemat_core_expr::{Cast, Const, Matrix3, Random, RealField, Vector3, Vector4, vector};
use fusemat_decomp::internal::{larger, smaller};

/// A rotation of space: by `θ` about the unit axis `u`, it is the quaternion `cos(θ/2) + u sin(θ/2)`.
///
/// Rotations are active and right-handed: seen from the tip of the axis, a positive angle turns counterclockwise.
/// `p * q` applies `q` first, and `q * v` rotates a vector or each column of a matrix. `q` and `-q` are the same
/// rotation, which [`is_approx`](Rotation::is_approx) knows and `==` does not.
///
/// It is **stored as `x, y, z, w`**. More methods are those of
/// [`Rotation`] and [`Transform`].
#[doc = example!(
    "let (yaw, roll) = (UnitQuaternion::from_angle_axis(FRAC_PI_2, Z), UnitQuaternion::from_angle_axis(FRAC_PI_2, X));",
    "assert!((roll * yaw * X).is_approx(Z, 1e-15));"
)]
#[doc(alias("Quat", "SO3"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(transparent)]
pub struct UnitQuaternion<T>(Quaternion<T>);

macro_rules! coefficients {
    ($($name:ident -> $type:ty, $what:literal $value:literal;)*) => {$(
        #[doc = $what]
        #[doc = example!(concat!("assert_eq!(UnitQuaterniond::identity().", stringify!($name), "(), ", $value, ");"))]
        #[inline]
        pub const fn $name(self) -> $type {
            self.0.$name()
        }
    )*};
}

impl<T: RealField> UnitQuaternion<T> {
    /// The rotation of a quaternion of any length. Zero gives the identity, and one that is not finite gives NaN.
    #[doc = example!("assert_eq!(UnitQuaternion::from_quaternion(Quaternion::from_parts(0.0, 5.0 * Z)) * X, -X);")]
    #[inline]
    pub fn from_quaternion(q: Quaternion<T>) -> Self {
        or_fallback(Self::try_from_quaternion(q))
    }

    /// Like [`from_quaternion`](Self::from_quaternion).
    ///
    /// # Errors
    ///
    /// If the quaternion is zero or not finite.
    #[doc = example!("assert!(UnitQuaternion::try_from_quaternion(Quaternion::new(0.0, 0.0, 0.0, 0.0)).is_err());")]
    #[inline]
    pub fn try_from_quaternion(q: Quaternion<T>) -> Result<Self, GeometryError> {
        Ok(Self(Quaternion::from_coeffs(direction(q.coeffs())?)))
    }

    /// A quaternion that is known to have length 1, as it is. With another length, the results are not rotations.
    #[doc = example!(
        "const FLIP: UnitQuaterniond = UnitQuaternion::from_quaternion_unchecked(Quaternion::new(0.0, 1.0, 0.0, 0.0));",
        "assert_eq!(FLIP * Z, -Z);"
    )]
    #[inline(always)]
    pub const fn from_quaternion_unchecked(q: Quaternion<T>) -> Self {
        Self(q)
    }

    /// The rotation by `angle` radians about an axis of any length. A zero axis gives the identity, and input that is
    /// not finite gives NaN.
    #[doc = example!("assert!((UnitQuaternion::from_angle_axis(TAU / 3.0, X + Y + Z) * X).is_approx(Y, 1e-15));")]
    #[doc(alias = "from_axis_angle")]
    #[inline]
    #[track_caller]
    pub fn from_angle_axis(angle: T, axis: impl Shaped<T, Const<3>>) -> Self {
        or_fallback(Self::try_from_angle_axis(angle, axis))
    }

    /// The smallest rotation that turns the direction of `from` into that of `to`. If they are opposite, it is half a
    /// turn about some axis that is orthogonal to them. A zero vector gives the identity, and one that is not finite
    /// gives NaN.
    #[doc = example!("assert!((UnitQuaternion::from_two_vectors(X, -3.0 * X) * X).is_approx(-X, 1e-15));")]
    #[doc(alias("rotation_between", "from_rotation_arc"))]
    #[track_caller]
    pub fn from_two_vectors(from: impl Shaped<T, Const<3>>, to: impl Shaped<T, Const<3>>) -> Self {
        or_fallback(Self::try_from_two_vectors(from, to))
    }

    /// Like [`from_two_vectors`](Self::from_two_vectors).
    ///
    /// # Errors
    ///
    /// If a vector is zero or not finite.
    #[doc = example!("assert_eq!(UnitQuaternion::try_from_two_vectors(X, 0.0 * X), Err(GeometryError::ZeroLength));")]
    #[track_caller]
    pub fn try_from_two_vectors(
        from: impl Shaped<T, Const<3>>,
        to: impl Shaped<T, Const<3>>,
    ) -> Result<Self, GeometryError> {
        let (from, to) = (owned(from), owned(to));
        require(from.all_finite() && to.all_finite(), GeometryError::NotFinite)?;
        let (a, b) = (direction(from)?, direction(to)?);
        let cosine = a.dot(b);
        if cosine > T::zero() {
            return Ok(Self(Quaternion::from_parts(T::one() + cosine, a.cross(b - a)).normalized()));
        }
        // Here 1 + cos θ cancels. But |a + b| and |a - b| are twice the cosine and the sine of θ/2.
        let axis = normal_to(a, b).unwrap_or_else(|_| a.unit_orthogonal());
        Ok(Self(Quaternion::from_parts((a + b).norm(), axis * (a - b).norm()).normalized()))
    }

    /// The exponential map: the rotation about a vector by its length.
    #[doc = example!("assert!((UnitQuaternion::exp(FRAC_PI_2 * Z) * X).is_approx(Y, 1e-15));")]
    #[doc(alias("from_scaled_axis", "from_rotation_vector", "from_rotvec"))]
    #[inline]
    #[track_caller]
    pub fn exp(rotation_vector: impl Shaped<T, Const<3>>) -> Self {
        let half = owned(rotation_vector) * real::<T>(0.5);
        let (cos, sinc) = cos_and_sinc(half);
        Self(Quaternion::from_parts(cos, half * sinc))
    }

    /// The logarithm map: the unit axis times the angle, which is in `[0, π]`.
    #[doc = example!("assert!(UnitQuaternion::from_angle_axis(1.5 * PI, Z).log().is_approx(-FRAC_PI_2 * Z, 1e-15));")]
    #[doc(alias("scaled_axis", "rotation_vector", "as_rotvec", "ln"))]
    #[inline]
    pub fn log(self) -> Vector3<T> {
        let v = self.vector();
        let w = self.w();
        let square = v.squared_norm();
        if takes_series(square) {
            let reciprocal = T::one() / w;
            return v * ((reciprocal + reciprocal) * atan_ratio(square * reciprocal.abs2()));
        } else if is_tiny(square) {
            return v * (real::<T>(2.0) / w * (T::one() - square / (real::<T>(3.0) * w * w)));
        }
        let sine = square.sqrt();
        v * (real::<T>(2.0).copysign(w) * sine.atan2(w.abs()) / sine)
    }

    /// The angle, in `[0, π]`.
    #[doc = example!("assert!((UnitQuaternion::from_angle_axis(-1.0, Z).angle() - 1.0).abs() < 1e-15);")]
    #[inline]
    pub fn angle(self) -> T {
        real::<T>(2.0) * self.vector().norm().atan2(self.w().abs())
    }

    /// The unit axis that goes with [`angle`](Self::angle). The identity has none.
    #[doc = example!("assert_eq!(UnitQuaternion::from_angle_axis(-1.0, Z).axis(), Some(-Z));")]
    #[inline]
    pub fn axis(self) -> Option<Vector3<T>> {
        direction(self.vector() * T::one().copysign(self.w())).ok()
    }

    /// The quaternion itself.
    #[doc = example!("assert_eq!(UnitQuaterniond::identity().quaternion(), Quaternion::identity());")]
    #[inline(always)]
    pub const fn quaternion(self) -> Quaternion<T> {
        self.0
    }

    coefficients! {
        w -> T, "The real part, `cos(θ/2)`." "1.0";
        x -> T, "The coefficient of `i`." "0.0";
        y -> T, "The coefficient of `j`." "0.0";
        z -> T, "The coefficient of `k`." "0.0";
        vector -> Vector3<T>, "The vector part, `u sin(θ/2)`." "Vector3d::zeros()";
        coeffs -> Vector4<T>, "The coefficients `x, y, z, w`, in the order of storage." "Vector4d::unit_w()";
    }

    /// A uniformly distributed rotation that depends on the seed alone.
    #[doc = example!("assert!((UnitQuaterniond::random_seeded(1).coeffs().norm() - 1.0).abs() < 1e-15);")]
    pub fn random_seeded(seed: u64) -> Self
    where
        T: Random,
    {
        Self::from_uniform(Vector3::random_seeded(seed))
    }

    /// A uniformly distributed rotation.
    #[doc = example!("assert_ne!(UnitQuaterniond::random(), UnitQuaterniond::random());")]
    #[doc(alias = "UnitRandom")]
    #[cfg(feature = "std")]
    pub fn random() -> Self
    where
        T: Random,
    {
        Self::from_uniform(Vector3::random())
    }

    /// For three numbers that are uniform in `[-1, 1]`. On the 3-sphere, so are the phases of two complex coordinates
    /// over π, and the difference of their squared moduli: K. Shoemake, "Uniform random rotations", 1992.
    pub(crate) fn from_uniform(u: Vector3<T>) -> Self {
        let [r, s] = [u[0], -u[0]].map(|x| ((T::one() + x) * real(0.5)).sqrt());
        let (a, b) = (u[1] * pi(), u[2] * pi());
        Self(Quaternion::new(r * a.cos(), r * a.sin(), s * b.cos(), s * b.sin()))
    }
}

impl<T: RealField> Rotation<T, 3> for UnitQuaternion<T> {
    type With<U: RealField> = UnitQuaternion<U>;

    #[inline]
    fn identity() -> Self {
        Self(Quaternion::identity())
    }

    #[inline]
    fn from_rotation_matrix(matrix: impl Shaped<T, Const<3>, Const<3>>) -> Self {
        Self(quaternion_matrix::nearest(owned(matrix)))
    }

    #[inline]
    fn to_rotation_matrix(self) -> Matrix3<T> {
        quaternion_matrix::matrix(self.0)
    }

    #[inline(always)]
    fn inverse(self) -> Self {
        let q = Quad(self.0.0);
        let halves = q * q + (q * q).rotated::<2>();
        let square = halves + halves.rotated::<1>();
        let conjugate = Quad(self.0.conjugate().0);
        Self(Quaternion((if has_drifted(square.0[0]) { conjugate / square } else { conjugate }).0))
    }

    fn powf(self, t: T) -> Self {
        Self::exp(self.log() * t)
    }

    #[inline(always)]
    fn slerp(self, other: Self, t: T) -> Self {
        #[inline(never)]
        fn by_logarithm<T: RealField>(p: UnitQuaternion<T>, q: UnitQuaternion<T>, t: T) -> UnitQuaternion<T> {
            p * (p.inverse() * q).powf(t)
        }
        if !(const { T::PRIMITIVE.holds() } && t >= T::zero() && t <= T::one()) {
            return by_logarithm(self, other, t);
        }
        Self(slerp::slerp(self.0, other.0, t))
    }

    #[inline]
    fn angular_distance(self, other: Self) -> T {
        // The chords to `other` and to its negative are in the ratio tan(θ/4). The short one is 0 for equal rotations.
        let (near, far) = ((self.0 - other.0).norm(), (self.0 + other.0).norm());
        real::<T>(4.0) * smaller(near, far).atan2(larger(near, far))
    }

    #[inline]
    fn normalized(self) -> Self {
        Self(self.0.normalized())
    }

    #[inline]
    fn cast<U: RealField>(self) -> UnitQuaternion<U>
    where
        T: Cast<U>,
    {
        let cast = UnitQuaternion(self.0.cast());
        if only_adds_derivatives::<T, U>() { cast } else { cast.normalized() }
    }
}

impl<T: RealField> Transform<T, 3> for UnitQuaternion<T> {
    #[inline]
    fn to_affine(self) -> Affine<T, 3> {
        Affine::from_linear(self.to_rotation_matrix())
    }

    #[inline(always)]
    fn transform_point(self, point: impl Shaped<T, Const<3>>) -> Vector3<T> {
        self.transform_vector(point)
    }

    #[inline(always)]
    fn transform_vector(self, vector: impl Shaped<T, Const<3>>) -> Vector3<T> {
        let v = owned(vector);
        let [x, y, z, _] = quaternion::rotated(self.0.0, [v[0], v[1], v[2], T::zero()]);
        vector![x, y, z]
    }
}

impl<T: RealField> Mul for UnitQuaternion<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, rhs: Self) -> Self {
        Self(self.0 * rhs.0)
    }
}

/// The other quaternion of the same rotation.
impl<T: RealField> Neg for UnitQuaternion<T> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<T: RealField> From<UnitQuaternion<T>> for Quaternion<T> {
    #[inline]
    fn from(rotation: UnitQuaternion<T>) -> Self {
        rotation.0
    }
}

impl<T: RealField + core::fmt::Display> core::fmt::Display for UnitQuaternion<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.0.fmt(f)
    }
}
