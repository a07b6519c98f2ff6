//! What a variable can be, and how a step moves it.

use crate::scalar::Seeded;
use crate::support::real;
use fusemat_core_expr::{Const, Dim, FixedMatrix, FixedVector, Matrix3, RealField, Vector3, matrix, vector};
use fusemat_geometry::{
    Isometry, Isometry2, Isometry3, Quaternion, Rotation, Rotation2, Rotation3, RotationMatrix, UnitQuaternion,
};

/// The value of a variable: an `f32`, an `f64`, a vector of a fixed size, a rotation or a rigid motion.
///
/// A step `δ` is added to a number or a vector. It takes a rotation or a motion `x` to `x * exp(δ)`, so it is in the
/// frame of `x`, with the translation first. A covariance is that of `δ`.
#[doc = example!(
    "fn anchor<V: Manifold<Scalar = f64>>(problem: &mut Problem, value: V) -> Variable<V> {",
    "    let variable = problem.add_variable(value);",
    "    problem.fix(variable);",
    "    variable",
    "}",
    "anchor(&mut Problem::new(), Isometry2d::identity());"
)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a float, a vector of a fixed size, a rotation or a rigid motion"
)]
pub trait Manifold: Stored<Self::Scalar> + Copy + 'static {
    /// The type of its coefficients.
    type Scalar: RealField;
    /// The length of a step.
    type Dim: Dim;
    /// The same kind of value, with another scalar.
    type With<U: RealField>;

    /// The value, with the derivatives of a step whose first entry has this direction.
    #[doc(hidden)]
    fn seeded<U: Seeded<Self::Scalar>>(self, first: usize) -> Self::With<U>;
}

/// A value as a list of coefficients.
pub trait Stored<T>: Sized {
    const LEN: usize;
    const IS_VECTOR: bool = false;

    fn read(from: &[T]) -> Self;
    fn write(self, to: &mut [T]);
    fn stepped(self, step: &[T]) -> Self;
    /// For each entry of a step, the size of what it changes.
    fn sizes(self, to: &mut [T]);
}

/// A coefficient whose derivatives in the directions from `first` on are given.
#[inline(always)]
fn seed<T: RealField, U: Seeded<T>, const N: usize>(value: T, first: usize, partials: [T; N]) -> U {
    U::from_fn(value, |k| partials.get(k.wrapping_sub(first)).map_or(T::zero(), |&partial| partial))
}

macro_rules! floats {
    ($($t:ty)*) => {$(
        impl Manifold for $t {
            type Scalar = $t;
            type Dim = Const<1>;
            type With<U: RealField> = U;

            #[inline(always)]
            fn seeded<U: Seeded<$t>>(self, first: usize) -> U {
                U::seeded(self, first)
            }
        }

        impl Stored<$t> for $t {
            const LEN: usize = 1;
            const IS_VECTOR: bool = true;

            #[inline(always)]
            fn read(from: &[$t]) -> $t {
                from[0]
            }
            fn write(self, to: &mut [$t]) {
                to[0] = self;
            }
            fn stepped(self, step: &[$t]) -> $t {
                self + step[0]
            }
            fn sizes(self, to: &mut [$t]) {
                to[0] = self.abs();
            }
        }
    )*};
}
floats!(f32 f64);

impl<T: RealField, const N: usize> Manifold for FixedVector<T, N> {
    type Scalar = T;
    type Dim = Const<N>;
    type With<U: RealField> = FixedVector<U, N>;

    #[inline(always)]
    fn seeded<U: Seeded<T>>(self, first: usize) -> FixedVector<U, N> {
        let mut seeds = FixedVector::<U, N>::zeros();
        (0..N).for_each(|i| seeds[i] = U::seeded(self[i], first + i));
        seeds
    }
}

impl<T: RealField, const N: usize> Stored<T> for FixedVector<T, N> {
    const LEN: usize = N;
    const IS_VECTOR: bool = true;

    #[inline(always)]
    fn read(from: &[T]) -> Self {
        let from = &from[..N];
        Self::from_fn(|i, _| from[i])
    }
    fn write(self, to: &mut [T]) {
        to[..N].copy_from_slice(self.as_slice());
    }
    fn stepped(self, step: &[T]) -> Self {
        self + Self::read(step)
    }
    fn sizes(self, to: &mut [T]) {
        self.cwise_abs().eval().write(to);
    }
}

macro_rules! rotations {
    ($(
        $type:ty => $with:ty, $dim:literal, $len:literal, |$this:ident, $first:ident| $seeded:expr,
        |$from:ident| $read:expr, $coefficients:expr, |$step:ident| $exp:expr;
    )*) => {$(
        impl<T: RealField> Manifold for $type {
            type Scalar = T;
            type Dim = Const<$dim>;
            type With<U: RealField> = $with;

            #[inline(always)]
            fn seeded<U: Seeded<T>>(self, $first: usize) -> $with {
                let $this = self;
                $seeded
            }
        }

        impl<T: RealField> Stored<T> for $type {
            const LEN: usize = $len;

            #[inline(always)]
            fn read($from: &[T]) -> Self {
                $read
            }
            fn write(self, to: &mut [T]) {
                let $this = self;
                to[..$len].copy_from_slice($coefficients.as_slice());
            }
            fn stepped(self, $step: &[T]) -> Self {
                (self * $exp).normalized()
            }
            fn sizes(self, to: &mut [T]) {
                to[..$dim].fill(T::one());
            }
        }
    )*};
}

rotations! {
    Rotation2<T> => Rotation2<U>, 1, 2, |r, first| {
        let (cos, sin) = r.cos_sin();
        Rotation2::from_cos_sin_unchecked(seed(cos, first, [-sin]), seed(sin, first, [cos]))
    }, |from| Self::from_cos_sin_unchecked(from[0], from[1]), <[T; 2]>::from(r.cos_sin()),
    |step| Self::from_angle(step[0]);

    RotationMatrix<T, 2> => RotationMatrix<U, 2>, 1, 4, |r, first| {
        let [cos, sin] = r.matrix().col(0).eval().into();
        Rotation2::from_cos_sin_unchecked(cos, sin).seeded::<U>(first).into()
    }, |from| Self::from_matrix_unchecked(matrix![from[0], from[2]; from[1], from[3]]), r.matrix(),
    |step| Self::from(Rotation2::from_angle(step[0]));

    // q (1 + δ/2)
    UnitQuaternion<T> => UnitQuaternion<U>, 3, 4, |q, first| {
        let [x, y, z, w] = (q.coeffs() * real::<T>(0.5)).into();
        let vector = vector![seed(q.x(), first, [w, -z, y]), seed(q.y(), first, [z, w, -x]),
            seed(q.z(), first, [-y, x, w])];
        UnitQuaternion::from_quaternion_unchecked(Quaternion::from_parts(seed(q.w(), first, [-x, -y, -z]), vector))
    }, |from| Self::from_quaternion_unchecked(Quaternion::from_coeffs(FixedVector::<T, 4>::read(from))), q.coeffs(),
    |step| Self::exp(Vector3::read(step));

    // R (I + δ×)
    Rotation3<T> => Rotation3<U>, 3, 9, |r, first| {
        let (m, zero) = (r.matrix(), T::zero());
        Rotation3::from_matrix_unchecked(Matrix3::from_fn(|i, j| {
            let [x, y, z] = [m[(i, 0)], m[(i, 1)], m[(i, 2)]];
            seed::<T, U, 3>(m[(i, j)], first, [[zero, -z, y], [z, zero, -x], [-y, x, zero]][j])
        }))
    }, |from| Self::from_matrix_unchecked(Matrix3::from_fn(|i, j| from[i + 3 * j])), r.matrix(),
    |step| Self::exp(Vector3::read(step));
}

macro_rules! motions {
    ($($n:literal, $dim:literal, $rotation:ty => $with:ty, $twist:ident;)*) => {$(
        impl<T: RealField> Manifold for Isometry<T, $n, $rotation> {
            type Scalar = T;
            type Dim = Const<$dim>;
            type With<U: RealField> = Isometry<U, $n, $with>;

            // The translation moves by R v.
            #[inline(always)]
            fn seeded<U: Seeded<T>>(self, first: usize) -> Self::With<U> {
                let (t, r): (_, FixedMatrix<T, $n, $n>) = (self.translation(), self.rotation().to_rotation_matrix());
                let mut translation = FixedVector::<U, $n>::zeros();
                (0..$n).for_each(|i| translation[i] = seed::<T, U,
                    $n>(t[i], first, core::array::from_fn(|j| r[(i, j)])));
                Isometry::from_parts(translation, self.rotation().seeded::<U>(first + $n))
            }
        }

        impl<T: RealField> Stored<T> for Isometry<T, $n, $rotation> {
            const LEN: usize = $n + <$rotation>::LEN;

            #[inline(always)]
            fn read(from: &[T]) -> Self {
                Self::from_parts(FixedVector::<T, $n>::read(from), <$rotation>::read(&from[$n..]))
            }
            fn write(self, to: &mut [T]) {
                self.translation().write(to);
                self.rotation().write(&mut to[$n..]);
            }
            fn stepped(self, step: &[T]) -> Self {
                (self * Self::from($twist::exp(FixedVector::<T, $dim>::read(step)))).normalized()
            }
            fn sizes(self, to: &mut [T]) {
                to[..$n].fill(self.translation().norm());
                self.rotation().sizes(&mut to[$n..]);
            }
        }
    )*};
}

motions! {
    2, 3, Rotation2<T> => Rotation2<U>, Isometry2;
    2, 3, RotationMatrix<T, 2> => RotationMatrix<U, 2>, Isometry2;
    3, 6, UnitQuaternion<T> => UnitQuaternion<U>, Isometry3;
    3, 6, Rotation3<T> => Rotation3<U>, Isometry3;
}
