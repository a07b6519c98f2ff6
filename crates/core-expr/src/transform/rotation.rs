//! Rotations in the plane of two coordinates.

use crate::dim::{Const, Dim};
use crate::ir::RawView;
use crate::matrix::MatrixBase;
use crate::matrix::aliases::Matrix;
use crate::node::StridedMut;
use crate::shape;
use crate::shape::Shape;
use core::ops::Mul;
use fusemat_kernels::rotate::rotate;
use fusemat_kernels::{ComplexField, Number, RealField};
use num_traits::One;

/// The plane rotation `J = [c, conj(s); -s, conj(c)]`.
///
/// ```
/// # use fusemat::prelude::*;
/// let mut a = matrix![3.0, 1.0; 4.0, 2.0];
/// let (rotation, r) = JacobiRotation::givens(a[(0, 0)], a[(1, 0)]);
/// a.rotate_rows(0, 1, rotation.adjoint());
/// assert!(a.is_approx(matrix![r, 2.2; 0.0, 0.4], 1e-15));
/// ```
#[doc(alias("GivensRotation", "PlaneRotation"))]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JacobiRotation<T> {
    c: T,
    s: T,
}

/// The largest absolute value of a real or imaginary part.
#[inline]
fn largest_part<T: ComplexField>(a: T, b: T) -> T::Real {
    let larger = |x: T::Real, y: T::Real| if y > x { y } else { x };
    larger(larger(a.real().abs(), a.imag().abs()), larger(b.real().abs(), b.imag().abs()))
}

/// Whether a sum of squares has neither overflowed nor lost digits to underflow.
#[inline]
fn is_safe<X: RealField>(square: X) -> bool {
    square >= X::min_positive() / X::epsilon() && square <= X::max_finite()
}

impl<T: ComplexField> JacobiRotation<T> {
    /// The matrix with these entries. It is unitary if `|c|² + |s|² = 1`.
    #[doc = example!("assert_eq!(JacobiRotation::new(0.6, 0.8).to_dense(), matrix![0.6, 0.8; -0.8, 0.6]);")]
    #[inline]
    pub fn new(c: T, s: T) -> Self {
        Self { c, s }
    }

    /// The rotation by no angle.
    #[doc = example!("assert_eq!(JacobiRotation::identity().to_dense(), Matrix2d::identity());")]
    #[inline]
    pub fn identity() -> Self {
        Self::new(T::one(), T::zero())
    }

    /// The `J` and the `r` for which `Jᴴ [p; q] = [r; 0]`.
    ///
    /// `c` is real and not negative, so `r` has the sign of `p`, or is positive if `p` is 0. Nothing overflows
    /// or underflows on the way, and `r` only if it must. An infinity or a NaN makes `r` one too.
    #[doc = example!(
        "let (rotation, r) = JacobiRotation::givens(3e300, 4e300);",
        "assert!((rotation.c() - 0.6_f64).abs() < 1e-15 && (r / 5e300 - 1.0_f64).abs() < 1e-15);"
    )]
    #[doc(alias("makeGivens", "lartg", "rotg"))]
    #[inline]
    pub fn givens(p: T, q: T) -> (Self, T) {
        if q.is_zero() && (q.is_identically_zero() || p.is_zero()) {
            return (Self::identity(), p);
        }
        let unit = |x: T| x.unscale(x.abs2().sqrt());
        let sign = match p {
            _ if p.is_zero() => T::one(),
            _ if !T::IS_COMPLEX => p.sign(),
            _ if is_safe(p.abs2()) => unit(p),
            _ => unit(p.unscale(largest_part(p, p))),
        };
        let scale = if is_safe(p.abs2() + q.abs2()) { T::Real::one() } else { largest_part(p, q) };
        let (p, q) = if scale.is_one() { (p, q) } else { (p.unscale(scale), q.unscale(scale)) };
        let (norm, length) = ((p.abs2() + q.abs2()).sqrt(), (p * sign.conj()).real());
        let rotation = Self::new(T::from_real(length / norm), -(q * sign.conj()).unscale(norm));
        (rotation, sign.scale(norm).scale(scale))
    }

    /// The `J` that makes `Jᴴ B J` diagonal, for the self-adjoint `B = [x, y; conj(y), z]`.
    ///
    /// `c` is real, and the angle is at most π/4. Nothing overflows or underflows on the way.
    #[doc = example!(
        "let (b, j) = (matrix![2.0, 1.0; 1.0, 2.0], JacobiRotation::jacobi(2.0, 1.0, 2.0).to_dense());",
        "assert!((j.transpose() * b * j).is_approx(matrix![1.0, 0.0; 0.0, 3.0], 1e-15));"
    )]
    #[doc(alias = "makeJacobi")]
    #[inline]
    pub fn jacobi(x: T::Real, y: T, z: T::Real) -> Self {
        if y.is_zero() && (y.is_identically_zero() || x == z) {
            return Self::identity();
        }
        // Only the ratio of z - x to 2y matters. The difference is exact when it cancels, so it comes first.
        let (mut gap, mut twice) = (z - x, y + y);
        if !gap.is_finite() || !twice.is_finite() {
            let half = T::Real::from_f64(0.5);
            (gap, twice) = (z * half - x * half, y);
        }
        let scale = largest_part(T::from_real(gap), twice);
        let (gap, twice) = (gap / scale, twice.unscale(scale));
        // The tangent is the smaller root of t² + (gap / y) t = 1, in the form that does not cancel.
        let tangent = twice.unscale(gap + (gap * gap + twice.abs2()).sqrt().copysign(gap));
        let c = T::Real::one() / (T::Real::one() + tangent.abs2()).sqrt();
        Self::new(T::from_real(c), tangent.conj().scale(c))
    }

    /// The cosine.
    #[doc = example!("assert_eq!(JacobiRotation::new(0.6, 0.8).c(), 0.6);")]
    #[inline]
    pub fn c(&self) -> T {
        self.c
    }

    /// The sine.
    #[doc = example!("assert_eq!(JacobiRotation::new(0.6, 0.8).s(), 0.8);")]
    #[inline]
    pub fn s(&self) -> T {
        self.s
    }

    /// The transpose.
    #[doc = example!("assert_eq!(JacobiRotation::new(0.6, 0.8).transpose().s(), -0.8);")]
    #[inline]
    #[must_use]
    pub fn transpose(&self) -> Self {
        Self::new(self.c, -self.s.conj())
    }

    /// The adjoint, which is the inverse.
    #[doc = example!("assert_eq!(JacobiRotation::new(Complex::ZERO, Complex::<f64>::I).adjoint().s(), -Complex::I);")]
    #[inline]
    #[must_use]
    pub fn adjoint(&self) -> Self {
        Self::new(self.c.conj(), -self.s)
    }

    /// The 2x2 matrix.
    #[doc = example!("assert_eq!(JacobiRotation::new(0.0, 1.0).to_dense(), matrix![0.0, 1.0; -1.0, 0.0]);")]
    #[inline]
    pub fn to_dense(&self) -> Matrix<T, Const<2>, Const<2>> {
        Matrix::<T, Const<2>, Const<2>>::from_rows([[self.c, self.s.conj()], [-self.s, self.c.conj()]])
    }

    /// Rotates two rows of `raw`, which is the user's matrix of `shape` or its transpose, and is borrowed exclusively.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    unsafe fn rotate(self, raw: RawView<T>, (p, q): (usize, usize), lane: &'static str, shape: Shape) {
        if p.max(q) >= raw.shape.0 {
            shape::outside(lane, p.max(q), shape);
        }
        assert!(p != q, "a rotation needs two different {lane}s, but both are {p}");
        if raw.shape.1 > 0 {
            // SAFETY: the rows must be valid and apart. They were just checked to be inside, different and not empty.
            unsafe { rotate(raw.at(p, 0), raw.at(q, 0), raw.shape.1, raw.strides.1, self.c, self.s) };
        }
    }
}

/// The matrix product, which is a rotation too.
impl<T: ComplexField> Mul for JacobiRotation<T> {
    type Output = Self;

    #[inline]
    fn mul(self, rhs: Self) -> Self {
        Self::new(self.c * rhs.c - self.s.conj() * rhs.s, self.s * rhs.c + self.c.conj() * rhs.s)
    }
}

/// # Plane rotations
///
/// # Panics
///
/// If `p` and `q` are equal, or either is outside the matrix.
impl<T: ComplexField, R: Dim, C: Dim, N: StridedMut<T>> MatrixBase<T, R, C, N> {
    /// Multiplies the matrix of rows `p` and `q` by the rotation from the left.
    #[doc = example!(
        "let mut x = vector![1.0, 2.0, 3.0];",
        "x.rotate_rows(0, 2, JacobiRotation::new(0.0, 1.0));",
        "assert_eq!(x, vector![3.0, 2.0, -1.0]);"
    )]
    #[doc(alias = "rot")]
    #[inline]
    #[track_caller]
    pub fn rotate_rows(&mut self, p: usize, q: usize, rotation: JacobiRotation<T>) {
        let shape = self.shape();
        // SAFETY: `rotate` needs the matrix to itself, and `self` is borrowed mutably.
        unsafe { rotation.rotate(self.node.raw_mut(), (p, q), "row", shape) }
    }

    /// Multiplies the matrix of columns `p` and `q` by the rotation from the right.
    #[doc = example!(
        "let mut x = matrix![1.0, 2.0, 3.0];",
        "x.rotate_cols(0, 2, JacobiRotation::new(0.0, 1.0));",
        "assert_eq!(x, matrix![-3.0, 2.0, 1.0]);"
    )]
    #[inline]
    #[track_caller]
    pub fn rotate_cols(&mut self, p: usize, q: usize, rotation: JacobiRotation<T>) {
        let shape = self.shape();
        // SAFETY: `rotate` needs the matrix to itself, and `self` is borrowed mutably.
        unsafe { rotation.transpose().rotate(self.node.raw_mut().transposed(), (p, q), "column", shape) }
    }
}
