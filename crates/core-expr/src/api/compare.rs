//! Exact and approximate comparisons. A NaN fails every one of them.

use crate::dim::{Dim, Merged, Same};
use crate::matrix::{MatrixBase, Operand};
use crate::node::{CwiseBinaryOp, Lower, Node};
use crate::op::binary::{Equal, Minus};
use crate::op::reducer::All;
use crate::shape;
use core::hash::{Hash, Hasher};
use fusemat_kernels::{ComplexField, RealField, Scalar};
use num_traits::{One, Zero};

macro_rules! equality {
    ($([$($lifetime:lifetime)?] $lhs:ty, $rhs:ty;)*) => {$(
        /// Matrices are equal if their shapes and all their coefficients are, whatever their storage or kind.
        impl<$($lifetime,)? T: Scalar, R: Dim, C: Dim, N: Node<T>, K, R2: Dim, C2: Dim, N2: Node<T>, K2> PartialEq<$rhs>
            for $lhs
        where
            R: Same<R2>,
            C: Same<C2>,
        {
            #[inline]
            fn eq(&self, other: &$rhs) -> bool {
                let other: &MatrixBase<T, R2, C2, N2, K2> = other;
                self.shape() == other.shape() && self.zip_folded::<_, All, _>(Equal::NEW, other)
            }
        }
    )*};
}
equality! {
    [] MatrixBase<T, R, C, N, K>, MatrixBase<T, R2, C2, N2, K2>;
    ['a] MatrixBase<T, R, C, N, K>, &'a MatrixBase<T, R2, C2, N2, K2>;
    ['a] &'a MatrixBase<T, R, C, N, K>, MatrixBase<T, R2, C2, N2, K2>;
}

impl<T: Scalar + Eq, R: Dim, C: Dim, N: Node<T>, K> Eq for MatrixBase<T, R, C, N, K> {}

/// Equal matrices have equal hashes, whatever their storage.
impl<T: Scalar + Hash, R: Dim, C: Dim, N: Node<T>, K> Hash for MatrixBase<T, R, C, N, K> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.shape().hash(state);
        self.iter().for_each(|x| x.hash(state));
    }
}

/// # Approximate comparisons
///
/// [`RealField::default_tolerance`] is a fair tolerance after ordinary computations.
impl<T: ComplexField, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// Whether `‖self - other‖ ≤ tolerance · min(‖self‖, ‖other‖)`.
    ///
    /// The test is relative, so only zero is close to zero; for that, see [`is_zero`](Self::is_zero).
    /// It fails if a coefficient is not finite.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert!(vector![1.0, 0.1 + 0.2].is_approx(vector![1.0, 0.3], 1e-15));")]
    #[doc(alias("allclose", "relative_eq"))]
    #[track_caller]
    pub fn is_approx<E: Operand<Scalar = T>>(&self, other: E, tolerance: T::Real) -> bool
    where
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        let other = other.into_base();
        shape::check_same("`is_approx`", self.shape(), other.shape());
        let node = CwiseBinaryOp { op: Minus::<T, T>::NEW, lhs: self.node.nest(), rhs: other.node.nest() };
        let (distance, norms) = (
            MatrixBase::<T, Merged<R, E::Rows>, Merged<C, E::Cols>, _, K>::from_node(node).norm(),
            [self.norm(), other.norm()],
        );
        if distance.is_finite() && norms.iter().all(|norm| norm.is_finite()) {
            return norms.iter().all(|&norm| distance <= tolerance * norm);
        }
        // Either a coefficient is not finite, or the norms overflow and must be taken at a smaller scale.
        let (mut distance, mut norms) = (T::Real::zero(), [T::Real::zero(); 2]);
        for (a, b) in self.iter().zip(other.iter()) {
            let (a, b) = (a.scale(T::Real::epsilon()), b.scale(T::Real::epsilon()));
            (distance, norms) = (distance.hypot((a - b).abs()), [norms[0].hypot(a.abs()), norms[1].hypot(b.abs())]);
        }
        distance.is_finite() && norms.iter().all(|&norm| distance <= tolerance * norm)
    }

    /// Whether `‖self‖ ≤ tolerance · size`, where `size` is often another matrix's norm.
    #[doc = example!("assert!(vector![1e-3, 0.0].is_much_smaller_than(1e9, 1e-10));")]
    pub fn is_much_smaller_than(&self, size: T::Real, tolerance: T::Real) -> bool {
        let norm = self.norm();
        norm.is_finite() && norm <= tolerance * size
    }

    /// Whether every coefficient has an absolute value of at most `tolerance`.
    #[doc = example!("assert!(vector![1e-13, 0.0].is_zero(1e-12));")]
    pub fn is_zero(&self, tolerance: T::Real) -> bool {
        self.array().abs().le(tolerance).all()
    }

    /// Whether every coefficient is within `tolerance` of 1.
    #[doc = example!("assert!(vector![1.0, 1.0 + 1e-13].is_ones(1e-12));")]
    pub fn is_ones(&self, tolerance: T::Real) -> bool {
        self.is_constant(T::one(), tolerance)
    }

    /// Whether every coefficient `x` has `|x - value| ≤ tolerance · min(|x|, |value|)`.
    #[doc = example!("assert!(vector![1e9, 1e9 + 1e-4].is_constant(1e9, 1e-12));")]
    pub fn is_constant(&self, value: T, tolerance: T::Real) -> bool {
        let is_near = |x: T, size: T| (x - value).abs() <= tolerance * in_range(size.abs());
        self.all_entries(|_, _, x| x == value || ((x - value).is_finite() && is_near(x, x) && is_near(x, value)))
    }

    /// Whether every coefficient is within `tolerance` of the identity's, in any shape.
    #[doc = example!("assert!(matrix![1.0, 1e-13; 0.0, 1.0].is_identity(1e-12));")]
    pub fn is_identity(&self, tolerance: T::Real) -> bool {
        self.all_entries(|i, j, x| (if i == j { x - T::one() } else { x }).abs() <= tolerance)
    }

    /// Whether the matrix is square, and what lies off the diagonal is at most `tolerance` times the largest on it.
    #[doc = example!("assert!(matrix![1e9, 1e-4; 0.0, 2.0].is_diagonal(1e-12));")]
    pub fn is_diagonal(&self, tolerance: T::Real) -> bool {
        self.is_square() && self.is_confined_to(|i, j| i == j, tolerance)
    }

    /// Whether what lies below the diagonal is at most `tolerance` times the largest of the rest.
    #[doc = example!("assert!(matrix![1.0, 2.0; 1e-13, 3.0].is_upper_triangular(1e-12));")]
    pub fn is_upper_triangular(&self, tolerance: T::Real) -> bool {
        self.is_confined_to(|i, j| i <= j, tolerance)
    }

    /// Whether what lies above the diagonal is at most `tolerance` times the largest of the rest.
    #[doc = example!("assert!(!matrix![1.0, 2.0; 0.0, 3.0].is_lower_triangular(1e-12));")]
    pub fn is_lower_triangular(&self, tolerance: T::Real) -> bool {
        self.is_confined_to(|i, j| i >= j, tolerance)
    }

    /// Whether the matrix is square, and each `|aᵢⱼ - conj(aⱼᵢ)|` is at most `tolerance` times its largest coefficient.
    /// It fails if a coefficient is not finite.
    #[doc = example!("assert!(matrix![1.0, 2.0; 2.0, 3.0].is_self_adjoint(0.0));")]
    #[doc(alias("is_symmetric", "is_hermitian", "issymmetric", "ishermitian"))]
    pub fn is_self_adjoint(&self, tolerance: T::Real) -> bool {
        if !self.is_square() || self.is_empty() {
            return self.is_square();
        }
        let a = self.to_cow();
        let a = a.view().into_dynamic();
        let gap = (a - a.adjoint()).cwise_abs().max_coeff();
        gap.is_zero() || (gap.is_finite() && gap <= tolerance * in_range(a.cwise_abs().max_coeff()))
    }

    /// Whether the columns are orthonormal: every coefficient of `Aᴴ A` is within `tolerance` of the identity's.
    #[doc = example!("assert!(matrix![0.6, -0.8; 0.8, 0.6].is_unitary(1e-15));")]
    pub fn is_unitary(&self, tolerance: T::Real) -> bool {
        let a = self.to_cow();
        let a = a.view();
        let error = |i, j| a.col(i).dot(a.col(j)) - if i == j { T::one() } else { T::zero() };
        (0..a.ncols()).all(|j| (0..=j).all(|i| error(i, j).abs() <= tolerance))
    }

    /// Whether `|self · other| ≤ tolerance · ‖self‖ ‖other‖`.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert!(vector![1e200, 1e200].is_orthogonal(vector![1e200, -1e200], 1e-15));")]
    #[track_caller]
    pub fn is_orthogonal<E: Operand<Scalar = T>>(&self, other: E, tolerance: T::Real) -> bool
    where
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        let other = other.into_base();
        let unit = |norm: T::Real| if norm.is_zero() { T::Real::one() } else { in_range(norm) };
        // Dividing by the largest coefficients first keeps the products and the norms in range.
        let (a, b) = (
            self.unscale(unit(self.lp_norm(T::Real::infinity()))),
            other.unscale(unit(other.lp_norm(T::Real::infinity()))),
        );
        a.dot(b).abs() <= tolerance * a.norm() * b.norm()
    }

    fn all_entries(&self, holds: impl Fn(usize, usize, T) -> bool) -> bool {
        let mut all = true;
        self.visit(|i, j, x| all &= holds(i, j, x));
        all
    }

    fn is_confined_to(&self, is_inside: impl Fn(usize, usize) -> bool, tolerance: T::Real) -> bool {
        let (mut inside, mut outside) = (T::Real::zero(), T::Real::zero());
        self.visit(|i, j, x| {
            let largest = if is_inside(i, j) { &mut inside } else { &mut outside };
            *largest = crate::op::binary::larger(*largest, x.abs());
        });
        !inside.is_nan() && (outside.is_zero() || (outside.is_finite() && outside <= tolerance * in_range(inside)))
    }
}

/// The modulus of a finite complex number can overflow, and nothing may pass for small beside that infinity.
fn in_range<X: RealField>(size: X) -> X {
    if size > X::max_finite() { X::max_finite() } else { size }
}
