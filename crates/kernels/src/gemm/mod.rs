//! Matrix products and triangular solves on raw memory, for any strides and conjugates.
//!
//! The layering is that of K. Goto and R. van de Geijn, "Anatomy of high-performance matrix
//! multiplication", ACM TOMS 34(3), 2008. Floats get kernels that are compiled here, once; these use
//! fused multiply-adds, so their last bits depend on the SIMD level, though never on the threads.
//!
//! A [`Gemm`] holds raw pointers. [`Gemm::run`], in `dispatch/gemm.rs`, makes it a `ValidGemm`, on which `method` picks
//! a kernel in safe code. The loops over packed panels (`blocked`, `grid`, `micro`, `pack` and `trsm`), `mirror`, and a
//! few loops by the definition compute their own addresses.

pub(crate) mod blocked;
mod diagonal;
pub(crate) mod dots;
pub(crate) mod fixed;
pub(crate) mod gemv;
pub(crate) mod generic;
mod grid;
pub(crate) mod inline;
pub(crate) mod kernels;
pub(crate) mod method;
pub(crate) mod micro;
mod mirror;
pub(crate) mod pack;
mod scratch;
pub(crate) mod small_gemm;
pub(crate) mod small_gemv;
pub(crate) mod small_trsm;
pub(crate) mod solve;
pub(crate) mod structured;
pub(crate) mod system;
#[cfg(all(test, feature = "std"))]
mod tests;
pub(crate) mod trmv;
pub(crate) mod trsm;
pub(crate) mod valid;

pub use crate::strided::{GemmOperand, Part, Structure, Structures};
pub use fixed::{FixedSizes, has_fixed_kernel};
pub use grid::MicroKernel;
pub use scratch::with_scratch;
pub use system::Solve;

use crate::Number;
use crate::strided::offset;

/// `C = α A B`, or `C += α A B`.
///
/// ```
/// # use fusemat_kernels::gemm::{GemmOperand, Gemm};
/// let (a, mut c) = ([1.0, 2.0, 3.0, 4.0], [f64::NAN; 4]);
/// let lhs = GemmOperand { data: a.as_ptr(), strides: (1, 2), conjugate: false };
/// let (rhs, output) = (lhs.transposed(), c.as_mut_ptr());
/// let product = Gemm::new((2, 2), 2, lhs, rhs, output, (1, 2));
/// // SAFETY: all three are 2x2 arrays, and `c` is apart from the others.
/// unsafe { product.run() };
/// assert_eq!(c, [10.0, 14.0, 14.0, 20.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Gemm<T> {
    /// The rows and columns of `C`.
    pub shape: (usize, usize),
    /// The columns of `A`, and the rows of `B`. If it is 0, the product is zero.
    pub depth: usize,
    /// The scale. Even if it is 0 the factors are read, so that their NaNs reach the result.
    pub alpha: T,
    /// `A`.
    pub lhs: GemmOperand<T>,
    /// `B`.
    pub rhs: GemmOperand<T>,
    /// Coefficient `(0, 0)` of `C`.
    pub output: *mut T,
    /// The strides of `C`.
    pub strides: (isize, isize),
    /// Whether to add to `C`. If not, `C` is never read, and may be uninitialized.
    pub accumulate: bool,
    /// What to compute of `C`.
    pub part: Part,
    /// Whether the product is self-adjoint, and all of a square `C` is written though the part is `Lower(0)`.
    pub hermitian: bool,
    /// Whether every coefficient must be rounded alike, which makes `Aᴴ A` exactly self-adjoint.
    pub uniform_rounding: bool,
    /// Whether other threads may take part.
    pub parallel: bool,
}

impl<T: Number> Gemm<T> {
    /// `C = A B`.
    #[inline(always)]
    pub fn new(
        shape: (usize, usize),
        depth: usize,
        lhs: GemmOperand<T>,
        rhs: GemmOperand<T>,
        output: *mut T,
        strides: (isize, isize),
    ) -> Self {
        let (alpha, part, [accumulate, hermitian, uniform_rounding]) = (T::one(), Part::Whole, [false; 3]);
        Self {
            shape,
            depth,
            alpha,
            lhs,
            rhs,
            output,
            strides,
            accumulate,
            part,
            hermitian,
            uniform_rounding,
            parallel: true,
        }
    }

    #[inline(always)]
    fn output_at(&self, i: usize, j: usize) -> *mut T {
        offset(self.output, self.strides, i, j).cast_mut()
    }

    /// The same work, as `Cᵀ = α Bᵀ Aᵀ`.
    #[inline(always)]
    pub fn transposed(&self) -> Self {
        let part = self.part.transposed();
        let (shape, strides) = ((self.shape.1, self.shape.0), (self.strides.1, self.strides.0));
        Self { shape, strides, part, lhs: self.rhs.transposed(), rhs: self.lhs.transposed(), ..*self }
    }

    /// The work for a block of `C` that is not empty, if there is any.
    #[inline(always)]
    fn block(&self, (i, j): (usize, usize), shape: (usize, usize)) -> Option<Self> {
        let (lhs, rhs, output) = (self.lhs.shifted(i, 0), self.rhs.shifted(0, j), self.output_at(i, j));
        let part = self.part.shifted(i, j);
        let (any, all) = part.covers(shape);
        any.then_some(Self {
            shape,
            lhs,
            rhs,
            output,
            part: if all && !self.hermitian { Part::Whole } else { part },
            ..*self
        })
    }

    /// The work for `depth` terms of each sum, from term `first` on.
    #[inline(always)]
    fn terms(&self, first: usize, depth: usize) -> Self {
        Self {
            depth,
            lhs: self.lhs.shifted(0, first),
            rhs: self.rhs.shifted(first, 0),
            accumulate: self.accumulate || first > 0,
            ..*self
        }
    }

    /// `α sum`. A real `α` scales each part by itself, so that an infinite one makes no NaN in the other.
    #[inline(always)]
    fn scaled(&self, sum: T) -> T {
        if self.alpha.imag().is_identically_zero() { sum.scale(self.alpha.real()) } else { sum * self.alpha }
    }
}
