//! Householder reflections.

use super::Applicable;
use crate::dim::{Bounded, Const, Dim, Dyn};
use crate::matrix::aliases::{Matrix, MatrixMut, MatrixRef, Vector};
use crate::matrix::{MatrixBase, MatrixKind, Operand};
use crate::node::{ColMajor, Node, Owned, Sealed, Strided, StridedMut, View};
use crate::shape;
use crate::shape::Shape;
use core::fmt;
use core::ops::Mul;
use fusemat_kernels::strided::Conjugated;
use fusemat_kernels::{ComplexField, Number, RealField};
use num_traits::Zero;

/// The reflection `H = I - tau v vᴴ`, where `v` is 1 followed by the *essential* part.
///
/// It is stored as a column of the length of `v`, owned or borrowed, whose first coefficient is not read.
///
/// ```
/// # use fusemat::prelude::*;
/// let x = vector![3.0, 0.0, 4.0];
/// let (h, beta) = x.householder();
/// assert_eq!(beta, -5.0);
/// assert!((&h * &x).is_approx(vector![beta, 0.0, 0.0], 1e-15));
/// ```
pub struct Householder<T: ComplexField, D: Dim = Dyn, N = Owned<T, D, Const<1>, ColMajor>> {
    /// Invariant: it is not empty.
    packed: MatrixBase<T, D, Const<1>, N>,
    tau: T,
}

impl<T: ComplexField, D: Dim, N: Node<T>> MatrixBase<T, D, Const<1>, N> {
    /// The unitary `H`, and the real `beta`, for which `H * self` is `beta` followed by zeros.
    ///
    /// The sign of `beta` is opposite to that of the first coefficient, which avoids cancellation. A column
    /// that already has the form gives `H = I`. Nothing overflows or underflows on the way, and `beta`
    /// only if the norm does.
    ///
    /// # Panics
    ///
    /// If the column is empty.
    #[doc =
        example!("let (h, beta) = vector![0.0, 1e300].householder();", "assert_eq!((h.tau(), beta), (1.0, -1e300));")]
    #[doc(alias("makeHouseholder", "larfg"))]
    #[track_caller]
    pub fn householder(&self) -> (Householder<T, D>, T::Real) {
        let mut packed = self.eval();
        let (Householder { tau, .. }, beta) = packed.householder_in_place();
        (Householder { packed, tau }, beta)
    }

    /// Like [`householder`](Self::householder), but this column becomes `beta` followed by the essential
    /// part, which the reflection borrows.
    ///
    /// # Panics
    ///
    /// If the column is empty.
    #[doc = example!(
        "let mut a = matrix![3.0, 1.0; 4.0, 2.0];",
        "let (mut first, mut rest) = a.split_at_col_mut(1);",
        "rest.apply_on_the_left(&first.col_mut(0).householder_in_place().0);",
        "assert!(a.upper().is_approx(matrix![-5.0, -2.2; 0.0, 0.4], 1e-15));"
    )]
    #[doc(alias = "makeHouseholderInPlace")]
    #[track_caller]
    pub fn householder_in_place(&mut self) -> (Householder<T, D, View<'_, T>>, T::Real)
    where
        N: StridedMut<T>,
    {
        shape::check_not_empty("a reflection", self.shape());
        let (mut head, tail) = self.split_at_row_mut(1);
        let (tau, beta) = annihilate(&mut head[0], tail);
        (Householder { packed: Self::view(self), tau }, beta)
    }
}

/// Turns a column, given as its first coefficient and the rest, into `beta` and the essential part. Returns `tau` and
/// `beta`.
#[inline]
pub fn annihilate<T: ComplexField>(head: &mut T, mut tail: MatrixMut<'_, T, Dyn, Const<1>>) -> (T, T::Real) {
    /// The engine's loops need this many coefficients to repay their calls.
    const FEW: usize = 12;
    let is_short = tail.len() < FEW;
    let tail_square = if is_short {
        (0..tail.len()).fold(T::Real::zero(), |sum, i| sum + tail[i].abs2())
    } else {
        tail.squared_norm()
    };
    let (square, least) = (head.abs2() + tail_square, T::Real::min_positive() / T::Real::epsilon());
    // A tail of dual numbers that is zero may still have derivatives, which only a reflection carries along.
    let is_needed = tail_square >= least || (may_have_derivatives(&tail) && square >= least);
    if !(is_needed && square <= T::Real::max_finite() * T::Real::epsilon()) {
        return annihilate_at_any_scale(head, tail);
    }
    let beta = -square.sqrt().copysign(head.real());
    let gap = *head - T::from_real(beta);
    let reciprocal = if T::IS_COMPLEX { gap.conj().unscale(gap.abs2()) } else { T::one() / gap };
    if is_short {
        (0..tail.len()).for_each(|i| tail[i] *= reciprocal)
    } else {
        tail *= reciprocal
    }
    *head = T::from_real(beta);
    (-gap.conj().unscale(beta), beta)
}

/// A user's own dual number does not tell whether it has any.
#[inline(always)]
fn may_have_derivatives<T: ComplexField>(tail: &MatrixMut<'_, T, Dyn, Const<1>>) -> bool {
    !T::PRIMITIVE.holds() && (0..tail.len()).any(|i| T::DERIVATIVE_ORDER == 0 || !tail[i].is_identically_zero())
}

#[inline(never)]
fn annihilate_at_any_scale<T: ComplexField>(head: &mut T, mut tail: MatrixMut<'_, T, Dyn, Const<1>>) -> (T, T::Real) {
    let (epsilon, mut scale) = (T::Real::epsilon(), num_traits::one::<T::Real>());
    let tail_norm = if tail.is_empty() { T::Real::zero() } else { tail.norm() };
    if tail_norm.is_zero() && head.imag().is_zero() {
        if T::DERIVATIVE_ORDER == 0 || (!may_have_derivatives(&tail) && head.imag().is_identically_zero()) {
            return (T::zero(), head.real());
        } else if head.is_zero() {
            // The length of a zero column has no derivative, which the roots make infinite.
            let beta = tail.iter().fold(head.abs().sqrt(), |sum, x| sum + x.real().sqrt() + x.imag().sqrt());
            *head = T::from_real(beta);
            return (T::zero(), beta);
        }
    }
    // A subnormal norm has too few digits to make `H` unitary, and `head - beta` may be twice the norm.
    let mut norm = head.abs().hypot(tail_norm);
    if norm < T::Real::min_positive() / epsilon || norm > T::Real::max_finite() * epsilon {
        scale = if norm < scale { scale / (epsilon * epsilon) } else { epsilon * epsilon };
        *head = head.scale(scale);
        tail *= scale;
        norm = head.abs().hypot(tail.norm());
    }
    let beta = -norm.copysign(head.real());
    let gap = *head - T::from_real(beta);
    tail *= T::one().quotient(gap);
    *head = T::from_real(beta / scale);
    (-gap.conj().unscale(beta), beta / scale)
}

impl<T: ComplexField> Householder<T> {
    /// The reflection that has this essential part, of which it keeps a copy.
    #[doc = example!("assert_eq!(Householder::new(vector![1.0], 1.0).to_dense(), matrix![0.0, -1.0; -1.0, 0.0]);")]
    pub fn new(essential: impl Operand<Scalar = T, Cols = Const<1>>, tau: T) -> Self {
        let essential = essential.into_base();
        let mut packed = Vector::<T, Dyn>::ones(essential.len() + 1);
        packed.tail_mut(essential.len()).assign(essential);
        Self { packed, tau }
    }
}

impl<T: ComplexField, D: Dim, N: Strided<T>> Householder<T, D, N> {
    /// The reflection whose essential part is all of this column but its first coefficient.
    ///
    /// # Panics
    ///
    /// If the column is empty.
    #[doc = example!(
        "let a = matrix![f64::NAN, 0.0; 1.0, 0.0];",
        "assert_eq!(&Householder::from_packed(a.col(0), 1.0) * vector![1.0, 2.0], vector![-2.0, -1.0]);"
    )]
    #[track_caller]
    pub fn from_packed(packed: impl Operand<Scalar = T, Rows = D, Cols = Const<1>, Node = N>, tau: T) -> Self {
        let packed = packed.into_base().into_matrix();
        shape::check_not_empty("a reflection", packed.shape());
        Self { packed, tau }
    }

    /// The factor `tau`. It is 0 for the identity.
    #[doc = example!("assert_eq!(vector![2.0, 0.0].householder().0.tau(), 0.0);")]
    pub fn tau(&self) -> T {
        self.tau
    }

    /// All of `v` but its leading 1.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].householder().0.essential(), vector![0.5]);")]
    pub fn essential(&self) -> MatrixRef<'_, T, Dyn, Const<1>> {
        self.packed.view().tail(self.packed.len() - 1).view()
    }

    /// The adjoint, which is the inverse if the reflection is unitary. For real numbers it is the same matrix.
    #[doc = example!(
        "let (h, beta) = vector![Complex::<f64>::I, Complex::ONE].householder();",
        "assert!((&h.adjoint() * vector![Complex::new(beta, 0.0), Complex::ZERO])[0].im > 0.999);"
    )]
    #[must_use]
    pub fn adjoint(&self) -> Householder<T, D, View<'_, T>> {
        Householder { packed: self.packed.view(), tau: self.tau.conj() }
    }

    /// The full matrix.
    #[doc = example!("assert_eq!(vector![0.0, 1.0].householder().0.to_dense(), matrix![0.0, -1.0; -1.0, 0.0]);")]
    pub fn to_dense(&self) -> Matrix<T, D, D> {
        self * Matrix::<T, D, D>::identity_shaped((self.packed.len(), self.packed.len()))
    }
}

/// Multiplies `m` from the left by `I - tau v vᴴ`, where `v` is 1 and then the essential part, or its conjugate.
///
/// # Panics
///
/// If `v` and the columns differ in length.
#[inline]
pub fn reflect<T: ComplexField>(
    mut m: MatrixMut<'_, T>,
    essential: MatrixRef<'_, T, Dyn, Const<1>>,
    conjugate: bool,
    tau: T,
) {
    assert!(m.nrows() == essential.len() + 1);
    let vector = Conjugated { block: essential.node.block(), conjugate };
    if tau.is_zero() || m.is_empty() || m.node.block().reflect(&vector, tau) {
    } else if const { T::IS_COMPLEX } && conjugate {
        reflect_along(m, essential.conjugate(), tau);
    } else {
        reflect_along(m, essential, tau);
    }
}

#[inline(never)]
fn reflect_along<T: ComplexField>(mut m: MatrixMut<'_, T>, v: MatrixBase<T, Dyn, Const<1>, impl Node<T>>, tau: T) {
    /// So many columns go together, which keeps their `w` on the stack and them in the cache.
    const COLS: usize = 64;
    // Sums of √n terms, which are then added up, have an error that grows as √n at worst.
    let height = v.len().isqrt().max(1 << 10);
    let (mut top, mut rest) = m.split_at_row_mut(1);
    for j in (0..top.ncols()).step_by(COLS) {
        let cols = COLS.min(top.ncols() - j);
        let (mut top, mut rest) = (top.middle_cols_mut(j, cols), rest.middle_cols_mut(j, cols));
        // With w = tau vᴴ M, the result is M - v w.
        let mut w = Matrix::<T, Const<1>, Bounded<COLS>>::from_expression(&top);
        let mut part = w;
        for (i, rows) in (0..v.len()).step_by(height).map(|i| (i, height.min(v.len() - i))) {
            part.view_mut().assign(v.segment(i, rows).adjoint() * rest.middle_rows(i, rows));
            w += &part;
        }
        w *= tau;
        top -= &w;
        rest -= &v * w.view();
    }
}

impl<T: ComplexField, D: Dim, N: Clone> Clone for Householder<T, D, N> {
    fn clone(&self) -> Self {
        Self { packed: self.packed.clone(), tau: self.tau }
    }
}

impl<T: ComplexField, D: Dim, N: Copy> Copy for Householder<T, D, N> {}

impl<T: ComplexField, D: Dim, N: Strided<T>> fmt::Debug for Householder<T, D, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Householder").field("essential", &self.essential()).field("tau", &self.tau).finish()
    }
}

macro_rules! applicable {
    ($($factor:ty),*) => {$(
        impl<T: ComplexField, D: Dim, N: Strided<T>> Sealed for $factor {}

        impl<T: ComplexField, D: Dim, N: Strided<T>> Applicable<T> for $factor {
            fn factor_shape(&self) -> Shape {
                (self.packed.len(), self.packed.len())
            }

            /// The transpose reflects along the conjugate of `v`.
            fn apply<R: Dim, C: Dim>(&self, m: MatrixMut<'_, T, R, C>, transposed: bool) {
                reflect(m.into_dynamic(), self.essential(), transposed, self.tau);
            }
        }

        products_by_applying!([D: Dim, N: Strided<T>] $factor, ComplexField;);
    )*};
}
applicable!(Householder<T, D, N>, &Householder<T, D, N>);
