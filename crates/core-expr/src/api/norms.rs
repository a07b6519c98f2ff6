//! Norms, none of which overflows or underflows on the way, and unit vectors.

use crate::dim::{Dim, fixed_len};
use crate::ir::retype;
use crate::matrix::MatrixBase;
use crate::matrix::aliases::VectorRef;
use crate::node::{ColMajor, Node, NodeMut, Owned};
use crate::op::binary::Unscaled;
use crate::op::reducer::RootOfSquares;
use crate::op::reduction::{Fold, SumOfSquares};
use crate::op::scaled::{LpNorm, Norm};
use crate::op::unary::{Abs, Abs2};
use core::any::TypeId;
use core::slice;
use fusemat_kernels::{Complex, ComplexField, Number, RealField};
use num_traits::Zero;

/// A longer complex matrix is summed as a real one, if it is packed.
const MIN_BY_PARTS: usize = 64;

impl<T: Number, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The sum of the squared absolute values.
    #[doc = example!("assert_eq!(vector![3, 4].squared_norm(), 25);")]
    #[doc(alias = "norm_squared")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn squared_norm(&self) -> T::Magnitude {
        if const { Self::MAY_HAVE_PARTS }
            && let Some(parts) = self.parts()
        {
            // SAFETY: the types must be the same, and the magnitude of `f32` or `f64` has its own type.
            return unsafe { retype(parts.reduced("`squared_norm`", SumOfSquares::new(Abs2::NEW))) };
        }
        self.reduced("`squared_norm`", SumOfSquares::new(Abs2::NEW))
    }

    const MAY_HAVE_PARTS: bool =
        T::PRIMITIVE.is_float() && size_of::<T>() > size_of::<T::Magnitude>() && fixed_len::<R, C>() > MIN_BY_PARTS;

    /// The real and imaginary parts of a packed complex matrix, whose squares are summed without shuffles.
    #[inline]
    fn parts(&self) -> Option<VectorRef<'_, T::Magnitude>> {
        let is_complex = [TypeId::of::<Complex<f32>>(), TypeId::of::<Complex<f64>>()].contains(&TypeId::of::<T>());
        let values = self.packed().filter(|values| is_complex && values.len() > MIN_BY_PARTS)?;
        // SAFETY: a complex number is two values of its magnitude's type, in C's layout.
        Some(VectorRef::from(unsafe { slice::from_raw_parts(values.as_ptr().cast(), 2 * values.len()) }))
    }
}

impl<T: ComplexField, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The Euclidean norm of a vector, or the Frobenius norm of a matrix.
    ///
    /// It is right whenever the result fits in the type: if the quick sum of squares leaves the
    /// range, a second pass rescales.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].norm(), 5.0);", "assert_eq!(vector![1e-300, 0.0].norm(), 1e-300);")]
    #[doc(alias("magnitude", "nrm2", "norm_l2", "blueNorm"))]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn norm(&self) -> T::Real {
        if const { Self::MAY_HAVE_PARTS }
            && let Some(parts) = self.parts()
        {
            return parts.reduced("`norm`", Norm::NEW);
        }
        self.reduced("`norm`", Norm::NEW)
    }

    /// The same as [`norm`](Self::norm), which is already safe. The name serves code that comes from Eigen.
    #[doc = example!("assert_eq!(vector![1e300, 0.0].stable_norm(), 1e300);")]
    #[inline]
    pub fn stable_norm(&self) -> T::Real {
        self.norm()
    }

    /// The norm by repeated `hypot`. It is slower than [`norm`](Self::norm), but always takes a single
    /// pass, and an infinite coefficient outweighs a NaN.
    #[doc = example!("assert_eq!(vector![f64::NAN, f64::INFINITY].hypot_norm(), f64::INFINITY);")]
    #[inline]
    pub fn hypot_norm(&self) -> T::Real {
        self.reduced("`hypot_norm`", Fold::<_, RootOfSquares<T::Real>>::new(Abs::NEW))
    }

    /// The entrywise norm `(Σ |x|ᵖ)^(1/p)`. An infinite `p` gives the largest `|x|`, and an empty matrix gives 0.
    ///
    /// # Panics
    ///
    /// If `p` is not positive.
    #[doc = example!(
        "let a = vector![3.0, -4.0];",
        "assert_eq!([1.0, 2.0, f64::INFINITY].map(|p| a.lp_norm(p)), [7.0, 5.0, 4.0]);"
    )]
    #[doc(alias("amax", "norm_l1", "norm_max"))]
    #[inline]
    #[track_caller]
    pub fn lp_norm(&self, p: T::Real) -> T::Real {
        self.reduced("`lp_norm`", LpNorm::new(p))
    }

    /// A copy scaled to norm 1, however large or small it was. A zero vector stays zero.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].normalized(), vector![0.6, 0.8]);")]
    #[doc(alias = "stableNormalized")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn normalized(&self) -> MatrixBase<T, R, C, Owned<T, R, C, ColMajor>, K> {
        let mut unit = self.eval();
        unit.normalize();
        unit
    }

    /// Scales to norm 1, however large or small the norm was. A zero vector stays zero.
    #[doc = example!("let mut a = vector![0.0, 5e-324];", "a.normalize();", "assert_eq!(a, vector![0.0, 1.0]);")]
    #[doc(alias("stableNormalize", "normalize_mut"))]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn normalize(&mut self)
    where
        N: NodeMut<T>,
    {
        let mut norm = self.norm();
        if let Some(divisor) = divisor_into_range(norm) {
            self.combine(Unscaled::NEW, divisor);
            norm = self.norm();
        }
        // A zero vector that has derivatives becomes NaN, since its direction jumps.
        if !norm.is_zero() || (const { T::DERIVATIVE_ORDER > 0 } && self.has_derivatives()) {
            self.combine(Unscaled::NEW, norm);
        }
    }

    /// For a vector whose values are 0.
    fn has_derivatives(&self) -> bool {
        self.map(|x| !x.is_identically_zero()).any()
    }
}

/// A norm that overflowed, or that is subnormal and so has lost digits, is no good as a divisor. This
/// is a power of two to divide the vector by first.
#[inline]
pub(crate) fn divisor_into_range<X: RealField>(norm: X) -> Option<X> {
    if norm > X::max_finite() {
        Some(X::one() / X::epsilon())
    } else {
        (norm < X::min_positive() && norm > X::zero()).then(|| X::epsilon() * X::epsilon())
    }
}
