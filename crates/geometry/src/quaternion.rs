//! Quaternions of any length.

use crate::numbers::{atan_ratio, cos_and_sinc, direction, finite, real, takes_series};
use crate::operand::owned;
use crate::{GeometryError, Shaped};
use core::fmt;
use core::ops::{Add, Div, Mul, MulAssign, Neg, Sub};
use fusemat_core_expr::internal::{Quad, quaternion};
use fusemat_core_expr::{Cast, Const, RealField, Vector3, Vector4, vector};
use fusemat_decomp::internal::larger;

/// A quaternion `w + x i + y j + z k`, with Hamilton's product: `i j = k`. For rotations, see
/// [`UnitQuaternion`](crate::UnitQuaternion).
///
/// It is built and printed with `w` first, and **stored as `x, y, z, w`**, without padding.
#[doc = example!(
    "let (i, j) = (Quaternion::new(0.0, 1.0, 0.0, 0.0), Quaternion::new(0.0, 0.0, 1.0, 0.0));",
    "assert_eq!((i * j - j * i) / 2.0, Quaternion::new(0.0, 0.0, 0.0, 1.0));"
)]
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Quaternion<T>(pub(crate) [T; 4]);

macro_rules! components {
    ($($name:ident $index:literal $value:literal),*) => {$(
        #[doc = concat!("The coefficient `", stringify!($name), "`.")]
        #[doc = example!(concat!("assert_eq!(Quaternion::new(1.0, 2.0, 3.0, 4.0).", stringify!($name), "(), ", $value,
            ");"))]
        #[inline]
        pub const fn $name(self) -> T {
            self.0[$index]
        }
    )*};
}

impl<T: RealField> Quaternion<T> {
    /// `w + x i + y j + z k`.
    #[doc = example!("assert_eq!(Quaternion::new(1.0, 2.0, 3.0, 4.0).coeffs(), vector![2.0, 3.0, 4.0, 1.0]);")]
    #[inline]
    pub const fn new(w: T, x: T, y: T, z: T) -> Self {
        Self([x, y, z, w])
    }

    /// The number 1.
    #[doc = example!("assert_eq!(Quaterniond::identity().w(), 1.0);")]
    #[inline]
    pub fn identity() -> Self {
        Self::new(T::one(), T::zero(), T::zero(), T::zero())
    }

    /// The quaternion with this real part and this vector part.
    #[doc = example!("assert_eq!(Quaternion::from_parts(2.0, X), Quaternion::new(2.0, 1.0, 0.0, 0.0));")]
    #[inline]
    #[track_caller]
    pub fn from_parts(w: T, vector: impl Shaped<T, Const<3>>) -> Self {
        let [x, y, z] = owned(vector).into();
        Self([x, y, z, w])
    }

    /// The quaternion with the coefficients `x, y, z, w`, in the order of storage.
    #[doc = example!("assert_eq!(Quaternion::from_coeffs(vector![0.0, 0.0, 0.0, 1.0]), Quaternion::identity());")]
    #[inline]
    #[track_caller]
    pub fn from_coeffs(coeffs: impl Shaped<T, Const<4>>) -> Self {
        Self(owned(coeffs).into())
    }

    /// Memory that holds `x, y, z, w` again and again, as quaternions, without a copy.
    ///
    /// # Panics
    ///
    /// If the length is not a multiple of 4.
    #[doc = example!("assert_eq!(Quaternion::view_slice(&[0.0, 0.0, 0.0, 1.0]), [Quaternion::identity()]);")]
    #[doc(alias = "Map")]
    #[track_caller]
    pub fn view_slice(values: &[T]) -> &[Self] {
        // SAFETY: a quaternion is an array of four values, there are that many of them, and the borrow is handed on.
        unsafe { core::slice::from_raw_parts(values.as_ptr().cast(), count(values)) }
    }

    /// Like [`view_slice`](Self::view_slice), for writing.
    #[doc = example!(
        "let mut state = [0.0, 0.0, 0.0, 1.0, 7.0];",
        "Quaternion::view_slice_mut(&mut state[..4])[0] *= Quaternion::new(0.0, 2.0, 0.0, 0.0);",
        "assert_eq!(state, [2.0, 0.0, 0.0, 0.0, 7.0]);"
    )]
    #[track_caller]
    pub fn view_slice_mut(values: &mut [T]) -> &mut [Self] {
        let len = count(values);
        // SAFETY: the slice must be valid and unique. A quaternion is laid out as four scalars, and `values` stays
        // borrowed.
        unsafe { core::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), len) }
    }

    components!(w 3 "1.0", x 0 "2.0", y 1 "3.0", z 2 "4.0");

    /// The vector part, `(x, y, z)`.
    #[doc = example!("assert_eq!(Quaternion::from_parts(2.0, X).vector(), X);")]
    #[doc(alias("vec", "imag"))]
    #[inline]
    pub const fn vector(self) -> Vector3<T> {
        vector![self.0[0], self.0[1], self.0[2]]
    }

    /// The coefficients `x, y, z, w`, in the order of storage.
    #[doc = example!("assert_eq!(Quaterniond::identity().coeffs(), Vector4d::unit_w());")]
    #[inline]
    pub const fn coeffs(self) -> Vector4<T> {
        vector![self.0[0], self.0[1], self.0[2], self.0[3]]
    }

    /// The quaternion with its vector part negated.
    #[doc = example!("assert_eq!(Quaternion::from_parts(2.0, X).conjugate(), Quaternion::from_parts(2.0, -X));")]
    #[inline(always)]
    pub fn conjugate(self) -> Self {
        Self(Quad(self.0).negated([true, true, true, false]).0)
    }

    /// The dot product of the coefficients.
    #[doc = example!("assert_eq!(Quaternion::from_parts(2.0, X).dot(Quaternion::from_parts(3.0, X)), 7.0);")]
    #[inline(always)]
    pub fn dot(self, other: Self) -> T {
        let terms = Quad(self.0) * Quad(other.0);
        let halves = terms + terms.rotated::<2>();
        halves.0[0] + halves.0[1]
    }

    /// The square of the length.
    #[doc = example!("assert_eq!(Quaternion::from_parts(2.0, X).squared_norm(), 5.0);")]
    #[inline]
    pub fn squared_norm(self) -> T {
        self.dot(self)
    }

    /// The length, without overflow or underflow on the way.
    #[doc = example!("assert_eq!(Quaternion::new(1.0, 1.0, 1.0, 1.0).norm(), 2.0);")]
    #[inline]
    pub fn norm(self) -> T {
        self.coeffs().norm()
    }

    /// The quaternion divided by its length. Zero stays zero.
    #[doc = example!("assert_eq!(Quaternion::new(1.0, 1.0, 1.0, 1.0).normalized().w(), 0.5);")]
    #[inline]
    pub fn normalized(self) -> Self {
        Self::from_coeffs(self.coeffs().normalized())
    }

    /// The quaternion whose product with this one is 1.
    ///
    /// # Errors
    ///
    /// If it is zero or not finite, or the inverse overflows.
    #[doc = example!(
        "assert_eq!(Quaternion::from_parts(0.0, 2.0 * X).inverse()?, Quaternion::from_parts(0.0, -0.5 * X));"
    )]
    pub fn inverse(self) -> Result<Self, GeometryError> {
        let unit = Self::from_coeffs(direction(self.coeffs())?);
        // The norm itself may overflow.
        let largest = self.0.into_iter().fold(T::zero(), |largest, x| larger(largest, x.abs()));
        let inverse = unit.conjugate() / (self / largest).norm() / largest;
        finite(inverse, inverse.coeffs().all_finite(), true)
    }

    /// The exponential.
    #[doc = example!("assert!(Quaternion::from_parts(0.0, PI * X).exp().is_approx(-Quaternion::identity(), 1e-15));")]
    #[inline]
    pub fn exp(self) -> Self {
        let (cos, sinc) = cos_and_sinc(self.vector());
        // A zero stays so, even if the length overflows.
        let length = self.w().exp();
        Self(
            Self::from_parts(cos, self.vector() * sinc)
                .0
                .map(|x| if x.is_zero() && length.is_infinite() { x } else { x * length }),
        )
    }

    /// The logarithm whose vector part has a length of at most π. For a negative real number that lies along `x`, and
    /// for zero the real part is `-∞`.
    #[doc = example!("assert_eq!((-Quaterniond::identity()).ln(), Quaternion::from_parts(0.0, PI * X));")]
    pub fn ln(self) -> Self {
        // The norm of a quarter of it cannot overflow.
        let unit = if self.norm().is_finite() { T::one() } else { real(4.0) };
        let q = self / unit;
        let v = self.vector() / unit;
        if T::DERIVATIVE_ORDER > 0 && q.w() > T::zero() && takes_series((v / q.w()).squared_norm()) {
            let tangent = v / q.w();
            return Self::from_parts(q.norm().ln() + unit.ln(), tangent * atan_ratio(tangent.squared_norm()));
        }
        let axis = if v.norm().is_zero() { Vector3::unit_x() } else { v.normalized() };
        Self::from_parts(q.norm().ln() + unit.ln(), axis * v.norm().atan2(q.w()))
    }

    /// The quaternion with another scalar type.
    #[doc = example!("assert_eq!(Quaterniond::identity().cast::<f32>(), Quaternionf::identity());")]
    #[inline]
    pub fn cast<U: RealField>(self) -> Quaternion<U>
    where
        T: Cast<U>,
    {
        Quaternion(self.0.map(Cast::cast))
    }

    /// Whether the coefficients are [close](fusemat_core_expr::MatrixBase::is_approx), relative to the lengths.
    #[doc = example!("assert!(!Quaterniond::identity().is_approx(-Quaterniond::identity(), 1e-3));")]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        self.coeffs().is_approx(other.coeffs(), tolerance)
    }
}

#[track_caller]
fn count<T>(values: &[T]) -> usize {
    assert!(values.len().is_multiple_of(4), "{} values are not whole quaternions of 4", values.len());
    values.len() / 4
}

/// The arithmetic of a type that wraps four lanes.
macro_rules! lane_arithmetic {
    ($type:ident, $lanes:expr, $build:expr) => {
        lane_arithmetic!(@one $type, $lanes, $build, Add add AddAssign add_assign, Self, $lanes);
        lane_arithmetic!(@one $type, $lanes, $build, Sub sub SubAssign sub_assign, Self, $lanes);
        lane_arithmetic!(@one $type, $lanes, $build, Mul mul MulAssign mul_assign, T, |x: T| [x; 4]);
        lane_arithmetic!(@one $type, $lanes, $build, Div div DivAssign div_assign, T, |x: T| [x; 4]);
        lane_arithmetic!(@left $type, f32 f64);

        impl<T: RealField> Neg for $type<T> {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                $build(Quad($lanes(self)).negated([true; 4]).0)
            }
        }
    };
    (@one $type:ident, $lanes:expr, $build:expr, $trait:ident $method:ident $assign:ident $update:ident, $rhs:ty,
        $spread:expr) => {
        impl<T: RealField> $trait<$rhs> for $type<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, rhs: $rhs) -> Self {
                $build(Quad($lanes(self)).$method(Quad($spread(rhs))).0)
            }
        }

        impl<T: RealField> core::ops::$assign<$rhs> for $type<T> {
            #[inline(always)]
            fn $update(&mut self, rhs: $rhs) {
                *self = self.$method(rhs);
            }
        }
    };
    (@left $type:ident, $($scalar:ty)*) => {$(
        impl Mul<$type<$scalar>> for $scalar {
            type Output = $type<$scalar>;

            #[inline(always)]
            fn mul(self, rhs: $type<$scalar>) -> $type<$scalar> {
                rhs * self
            }
        }
    )*};
}
pub(crate) use lane_arithmetic;

lane_arithmetic!(Quaternion, |q: Self| q.0, Self);

impl<T: RealField> Mul for Quaternion<T> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, rhs: Self) -> Self {
        Self(quaternion::product(self.0, rhs.0))
    }
}

impl<T: RealField> MulAssign for Quaternion<T> {
    #[inline(always)]
    fn mul_assign(&mut self, rhs: Self) {
        *self = *self * rhs;
    }
}

impl<T: fmt::Debug> fmt::Debug for Quaternion<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z, w] = &self.0;
        f.debug_struct("Quaternion").field("w", w).field("x", x).field("y", y).field("z", z).finish()
    }
}

/// As `1 + 2i - 3j + 4k`, with the precision applied to each coefficient.
impl<T: RealField + fmt::Display> fmt::Display for Quaternion<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.w(), f)?;
        for (x, unit) in self.0.into_iter().zip(["i", "j", "k"]) {
            f.write_str(if x < T::zero() { " - " } else { " + " })?;
            fmt::Display::fmt(&x.abs(), f)?;
            f.write_str(unit)?;
        }
        Ok(())
    }
}

aliases! {
    @Quaternion: Quaternionf Quaterniond;
}
