//! Euler angles: a rotation of space as three rotations about coordinate axes.

use crate::numbers::{pi, real};
use crate::{Affine, EulerAxis, EulerSystem, Quaternion, Rotation, Shaped, Transform, UnitQuaternion};
use fusemat_core_expr::{Cast, Complex, Const, Matrix3, Number, RealField, Vector3, vector};
use fusemat_decomp::internal::larger;

/// A rotation of space as three angles `α, β, γ` in radians, about the axes of an [`EulerSystem`]. Each turn is active
/// and right-handed.
///
/// It keeps the angles that it was given. Those that are found for a rotation have these ranges:
///
/// | angle | range |
/// |---|---|
/// | `α`, `γ` | `[-π, π]` |
/// | `β`, if the three axes differ | `[-π/2, π/2]` |
/// | `β` otherwise | `[0, π]`, or `[-π, 0]` if its axis is negative |
///
/// At either end of `β` the gimbal is locked: the rotation fixes only `α ± γ`, and `γ` is then 0. Close to that, `α`
/// and `γ` are sensitive, but together they still give the rotation to working precision.
///
/// `a * b` applies `b` first, and is a [`UnitQuaternion`].
#[doc = example!(
    "let locked = EulerAngles::new(EulerSystem::ZYX, 0.5, FRAC_PI_2, 0.2);",
    "let found = EulerAngles::from_rotation(EulerSystem::ZYX, locked);",
    "assert!(found.angles().is_approx(vector![0.3, FRAC_PI_2, 0.0], 1e-15));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EulerAngles<T> {
    system: EulerSystem,
    angles: [T; 3],
}

/// The angles of `q = qi(α) qj(β) qk(γ)`, after E. Bernardes and S. Viollet, "Quaternion to Euler angles conversion: a
/// direct, general and computationally efficient method", PLoS ONE 17(11), 2022. In a lock, `α` is 0 if `zeroes_first`.
fn intrinsic_angles<T: RealField>(q: Quaternion<T>, [i, j, k]: [usize; 3], zeroes_first: bool) -> [T; 3] {
    let parity = if (i + 1) % 3 == j { T::one() } else { -T::one() };
    let w = q.w();
    let a = q.0[i];
    let b = q.0[j];
    let c = q.0[3 - i - j] * parity;
    // If k = i, these are cos(β/2) and sin(β/2) with the phases (α + γ)/2 and (α - γ)/2. Else they are that for q times
    // a quarter turn about j, which adds π/2 to β and takes the axis i to k, or against it.
    let (sum, difference) = match i == k {
        true => (Complex::new(w, a), Complex::new(b, c)),
        false => (Complex::new(w - b, a - c), Complex::new(b + w, c + a)),
    };
    let (cos, sin) = (Number::abs(sum), Number::abs(difference));
    let beta =
        if i == k { real::<T>(2.0) * sin.atan2(cos) } else { (real::<T>(2.0) * (w * b + a * c)).atan2(cos * sin) };
    let is_negligible = |small: T, large: T| small <= large * T::epsilon() * real(2.0);
    let free = |phase: Complex<T>| if zeroes_first { phase.conj() } else { phase };
    let (sum, difference) = match () {
        _ if is_negligible(sin, cos) => (sum, free(sum)),
        _ if is_negligible(cos, sin) => (free(difference), difference),
        _ => (sum, difference),
    };
    let phase = |z: Complex<T>| z.im.atan2(z.re);
    let gamma = phase(sum * difference.conj());
    [phase(sum * difference), beta, if i == k { gamma } else { -parity * gamma }]
}

impl<T: RealField> EulerAngles<T> {
    /// The rotation with these angles, of any size.
    #[doc = example!("assert!((EulerAngles::new(EulerSystem::ZYX, FRAC_PI_2, 0.0, 0.0) * X).is_approx(Y, 1e-15));")]
    #[doc(alias("from_euler", "from_euler_angles"))]
    #[inline]
    pub const fn new(system: EulerSystem, alpha: T, beta: T, gamma: T) -> Self {
        Self { system, angles: [alpha, beta, gamma] }
    }

    /// The angles of a rotation in any representation, including angles in another system.
    #[doc = example!(
        "let found = EulerAngles::from_rotation(EulerSystem::ZYX, AngleAxis::new(0.5, Y));",
        "assert!(found.angles().is_approx(vector![0.0, 0.5, 0.0], 1e-15));"
    )]
    #[doc(alias("canonicalEulerAngles", "to_euler", "as_euler"))]
    pub fn from_rotation(system: EulerSystem, rotation: impl Into<UnitQuaternion<T>>) -> Self {
        let mut axes = system.axes().map(EulerAxis::index);
        if system.is_extrinsic() {
            axes.reverse();
        }
        let mut angles = intrinsic_angles(rotation.into().quaternion(), axes, system.is_extrinsic());
        if system.is_extrinsic() {
            angles.reverse();
        }
        // Adding zero turns -0 into 0.
        Self { system, angles: Self { system, angles }.signed().map(|angle| angle + T::zero()) }
    }

    /// The angles of the [nearest rotation](Rotation::from_rotation_matrix) to a matrix.
    #[doc = example!(
        "assert_eq!(EulerAngles::from_rotation_matrix(EulerSystem::ZXZ, Matrix3d::identity()).angles(), 0.0 * X);"
    )]
    #[track_caller]
    pub fn from_rotation_matrix(system: EulerSystem, matrix: impl Shaped<T, Const<3>, Const<3>>) -> Self {
        Self::from_rotation(system, UnitQuaternion::from_rotation_matrix(matrix))
    }

    /// The angles about the positive axes.
    fn signed(self) -> [T; 3] {
        [0, 1, 2].map(|k| if self.system.axes()[k].is_negative() { -self.angles[k] } else { self.angles[k] })
    }

    /// The same rotation with `α` in `[0, π]`, and `β` and `γ` in `[-π, π]`. Every rotation has two sets of angles, and
    /// this is the choice of Eigen's `eulerAngles`.
    #[doc = example!(
        "let other = EulerAngles::new(EulerSystem::ZXZ, -1.0, 0.5, 0.25).with_nonnegative_alpha();",
        "assert!(other.angles().is_approx(vector![PI - 1.0, -0.5, 0.25 - PI], 1e-15));"
    )]
    #[doc(alias = "eulerAngles")]
    pub fn with_nonnegative_alpha(self) -> Self {
        let is_in_range = self.angles[0] >= T::zero() && self.angles.iter().all(|angle| angle.abs() <= pi());
        let [alpha, beta, gamma] = if is_in_range { self } else { Self::from_rotation(self.system, self) }.angles;
        // Rounding alone must not choose the other set.
        if alpha < -T::epsilon() * real(8.0) {
            let beta = if self.system.is_tait_bryan() { pi::<T>().copysign(beta) - beta } else { -beta };
            return Self::new(self.system, alpha + pi(), beta, gamma - pi::<T>().copysign(gamma));
        }
        Self::new(self.system, larger(alpha, T::zero()), beta, gamma)
    }

    /// The convention.
    #[doc = example!("assert_eq!(EulerAngles::new(EulerSystem::XYZ, 1.0, 2.0, 3.0).system(), EulerSystem::XYZ);")]
    #[inline]
    pub const fn system(self) -> EulerSystem {
        self.system
    }

    /// `α`, `β` and `γ`.
    #[doc = example!("assert_eq!(EulerAngles::new(EulerSystem::XYZ, 1.0, 2.0, 3.0).angles(), vector![1.0, 2.0, 3.0]);")]
    #[inline]
    pub const fn angles(self) -> Vector3<T> {
        vector![self.angles[0], self.angles[1], self.angles[2]]
    }

    /// The angles, in the same system, of the rotation that undoes this one. They are not the negated angles.
    #[doc = example!(
        "let angles = EulerAngles::new(EulerSystem::ZYX, 0.1, 0.2, 0.3);",
        "assert!((angles.inverse() * angles).angle() < 1e-15);"
    )]
    pub fn inverse(self) -> Self {
        Self::from_rotation(self.system, UnitQuaternion::from(self).inverse())
    }

    /// The orthogonal matrix whose columns are the rotated axes.
    #[doc = example!(
        "assert!(EulerAngles::new(EulerSystem::XYZ, 1.0, 2.0, 3.0).to_rotation_matrix().is_unitary(1e-15));"
    )]
    pub fn to_rotation_matrix(self) -> Matrix3<T> {
        UnitQuaternion::from(self).to_rotation_matrix()
    }

    /// The angles with another scalar type.
    #[doc = example!("assert_eq!(EulerAnglesd::new(EulerSystem::XYZ, 1.0, 2.0, 3.0).cast::<f32>().angles()[2], 3.0);")]
    pub fn cast<U: RealField>(self) -> EulerAngles<U>
    where
        T: Cast<U>,
    {
        EulerAngles { system: self.system, angles: self.angles.map(Cast::cast) }
    }

    /// Whether the angle between the rotations is at most `tolerance`, whatever their systems.
    #[doc = example!(
        "let angles = EulerAngles::new(EulerSystem::ZYX, 0.1, 0.2, 0.3);",
        "assert!(angles.is_approx(EulerAngles::from_rotation(EulerSystem::ZXZ, angles), 1e-15));"
    )]
    pub fn is_approx(self, other: Self, tolerance: T) -> bool {
        UnitQuaternion::from(self).is_approx(other.into(), tolerance)
    }
}

impl<T: RealField> Transform<T, 3> for EulerAngles<T> {
    #[inline]
    fn to_affine(self) -> Affine<T, 3> {
        UnitQuaternion::from(self).to_affine()
    }
}

impl<T: RealField> From<EulerAngles<T>> for UnitQuaternion<T> {
    fn from(euler: EulerAngles<T>) -> Self {
        let angles = euler.signed();
        let [a, b, c] = [0, 1, 2].map(|k| {
            let half = angles[k] * real(0.5);
            let mut factor = Quaternion::new(half.cos(), T::zero(), T::zero(), T::zero());
            factor.0[euler.system.axes()[k].index()] = half.sin();
            factor
        });
        Self::from_quaternion_unchecked(if euler.system.is_extrinsic() { c * b * a } else { a * b * c })
    }
}
