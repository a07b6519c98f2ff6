//! Rotations of any dimension, as matrices.

use super::has_drifted;
use crate::numbers::{pi, real};
use crate::operand::owned;
use crate::types::{Column, Square};
use crate::{Affine, GeometryError, Rotation, Rotation2, Rotation3, Shaped, Transform, UnitQuaternion};
use core::ops::{Mul, MulAssign};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Cast, Const, Dim, Matrix, RealField, Vector3};
use fusemat_decomp::{Decompose, EigenDecompose};

/// A rotation of `N`-dimensional space: an orthogonal matrix with determinant 1, whose columns are the rotated axes.
///
/// It is stored by columns, and `a * b` applies `b` first. Its methods are those of [`Rotation`] and [`Transform`].
#[doc = example!(
    "let rotation = Rotation3::from(AngleAxis::new(FRAC_PI_2, Z));",
    "assert!((rotation.powf(2.0) * X).is_approx(-X, 1e-15));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RotationMatrix<T: RealField, const N: usize>(Square<T, N>);

/// The rotation `R` that maximizes the trace of `Rᵀ M`. That is `U Vᵀ`, after negating the least singular vector if it
/// would mirror.
pub fn nearest_rotation<T: RealField, D: Dim>(m: &Matrix<T, D, D>) -> Result<Matrix<T, D, D>, GeometryError> {
    let svd = m.normalized().svd()?;
    let mut u: Matrix<T, D, D> = evaluate_as(svd.u());
    let v: Matrix<T, D, D> = evaluate_as(svd.v());
    if u.determinant() * v.determinant() < T::zero() {
        u.col_mut(m.ncols() - 1).mul_assign(-T::one());
    }
    Ok(evaluate_as(&u * v.transpose()))
}

impl<T: RealField, const N: usize> RotationMatrix<T, N> {
    /// A matrix that is known to be a rotation, as it is. With another, the results are not rotations.
    #[doc = example!("assert_eq!(Rotation3::from_matrix_unchecked(Matrix3d::identity()), Rotation3::identity());")]
    #[inline]
    #[track_caller]
    pub fn from_matrix_unchecked(matrix: impl Shaped<T, Const<N>, Const<N>>) -> Self {
        Self(owned(matrix))
    }

    /// The matrix, without a copy.
    #[doc = example!("assert_eq!(Rotation3d::identity().matrix().trace(), 3.0);")]
    #[inline]
    pub const fn matrix(&self) -> &Square<T, N> {
        &self.0
    }

    fn not_a_number() -> Self {
        Self(Square::constant(real(f64::NAN)))
    }

    /// Calls `visit` with each angle and the two orthonormal vectors of the plane that it turns. The real Schur form of
    /// a rotation has a 2x2 block for each, but splits half a turn into two entries of -1. Returns whether it is
    /// finite.
    fn for_each_plane(self, mut visit: impl FnMut(T, Column<T, N>, Column<T, N>)) -> bool {
        let Ok(schur) = self.0.schur() else { return false };
        let t = schur.t();
        let u = schur.u();
        let mut k = 0;
        let mut unpaired = None;
        while k < N {
            if k + 1 < N && !t[(k + 1, k)].is_zero() {
                let angle = (t[(k + 1, k)] - t[(k, k + 1)]).atan2(t[(k, k)] + t[(k + 1, k + 1)]);
                visit(angle, u.col(k).eval(), u.col(k + 1).eval());
                k += 1;
            } else if t[(k, k)] < T::zero() {
                match unpaired.take() {
                    Some(first) => visit(pi(), u.col(first).eval(), u.col(k).eval()),
                    None => unpaired = Some(k),
                }
            }
            k += 1;
        }
        true
    }
}

impl<T: RealField> Rotation3<T> {
    /// The exponential map: the rotation about a vector by its length.
    #[doc = example!("assert!((Rotation3::exp(FRAC_PI_2 * Z) * X).is_approx(Y, 1e-15));")]
    #[track_caller]
    pub fn exp(rotation_vector: impl Shaped<T, Const<3>>) -> Self {
        UnitQuaternion::exp(rotation_vector).into()
    }

    /// The logarithm map: the unit axis times the angle, which is in `[0, π]`.
    #[doc = example!("assert!(Rotation3::exp(X + Y).log().is_approx(X + Y, 1e-15));")]
    pub fn log(self) -> Vector3<T> {
        UnitQuaternion::from(self).log()
    }
}

/// A square matrix whose size is known to be `M`, as one of that type.
#[inline]
fn resized<T: RealField, const N: usize, const M: usize>(m: Square<T, N>) -> Square<T, M> {
    Square::from_fn(|i, j| m[(i, j)])
}

/// Returns the expression, if a smaller representation serves this dimension. In it, `$compact` converts a matrix.
macro_rules! try_compact {
    (|$compact:ident| $result:expr) => {
        if const { N == 2 } {
            let $compact = |m: Square<T, N>| Rotation2::from_rotation_matrix(resized::<T, N, 2>(m));
            return $result;
        } else if const { N == 3 } {
            let $compact = |m: Square<T, N>| UnitQuaternion::from_rotation_matrix(resized::<T, N, 3>(m));
            return $result;
        }
    };
}

impl<T: RealField, const N: usize> Rotation<T, N> for RotationMatrix<T, N> {
    type With<U: RealField> = RotationMatrix<U, N>;

    #[inline]
    fn identity() -> Self {
        Self(Square::identity())
    }

    fn from_rotation_matrix(matrix: impl Shaped<T, Const<N>, Const<N>>) -> Self {
        let matrix = owned(matrix);
        if matrix.is_unitary(T::epsilon() * real(2.0)) && matrix.determinant() > T::zero() {
            return Self(matrix);
        }
        try_compact!(|compact| Self(resized(compact(matrix).to_rotation_matrix())));
        nearest_rotation(&matrix).map_or(Self::not_a_number(), Self)
    }

    #[inline]
    fn to_rotation_matrix(self) -> Square<T, N> {
        self.0
    }

    #[inline]
    fn inverse(self) -> Self {
        let transpose: Square<T, N> = self.0.transpose().eval();
        let gram: Square<T, N> = (self.0.transpose() * self.0).eval();
        let is_drifted = |i: usize, j: usize| has_drifted(gram[(i, j)] + T::from_usize((i != j).into()));
        if (0..N).any(|j| (0..=j).any(|i| is_drifted(i, j))) {
            return Self(self.0.inverse().unwrap_or(transpose));
        }
        Self(transpose)
    }

    fn powf(self, t: T) -> Self {
        try_compact!(|compact| Self(resized(compact(self.0).powf(t).to_rotation_matrix())));
        let mut power = Square::identity();
        let is_finite = self.for_each_plane(|angle, u, v| {
            let cos = (angle * t).cos() - T::one();
            let sin = (angle * t).sin();
            power += (u * cos + v * sin) * u.transpose() + (v * cos - u * sin) * v.transpose();
        });
        if is_finite && t.is_finite() { Self(power) } else { Self::not_a_number() }
    }

    fn angular_distance(self, other: Self) -> T {
        try_compact!(|compact| compact(self.0).angular_distance(compact(other.0)));
        let mut distance = T::zero();
        let is_finite = (self.inverse() * other).for_each_plane(|angle, _, _| distance = distance.hypot(angle));
        if is_finite { distance } else { real(f64::NAN) }
    }

    fn normalized(self) -> Self {
        Self::from_rotation_matrix(self.0)
    }

    fn cast<U: RealField>(self) -> RotationMatrix<U, N>
    where
        T: Cast<U>,
    {
        RotationMatrix::from_rotation_matrix(self.0.cast::<U>())
    }
}

impl<T: RealField, const N: usize> Transform<T, N> for RotationMatrix<T, N> {
    #[inline]
    fn to_affine(self) -> Affine<T, N> {
        Affine::from_linear(self.0)
    }

    #[inline]
    fn transform_point(self, point: impl Shaped<T, Const<N>>) -> Column<T, N> {
        self.transform_vector(point)
    }
}

impl<T: RealField, const N: usize> Mul for RotationMatrix<T, N> {
    type Output = Self;

    #[inline]
    fn mul(self, rhs: Self) -> Self {
        Self(self.0 * rhs.0)
    }
}
