//! Matrix products on raw memory: `C = α A B`, or `C += α A B`, for any strides and conjugates.
//!
//! The layering is that of K. Goto and R. van de Geijn, "Anatomy of high-performance matrix
//! multiplication", ACM TOMS 34(3), 2008. Floats get kernels that are compiled here, once; these use
//! fused multiply-adds, so their last bits depend on the SIMD level, though never on the threads.

mod blocked;
mod dots;
mod generic;
mod levels;
mod micro;
mod pack;
mod register;
mod scratch;
mod split;
mod sweep;

use crate::Number;
use core::any::Any;
use levels::Float;
use num_complex::Complex;

/// A matrix that a product reads. Strides count coefficients.
///
/// ```
/// # use fusemat_kernels::gemm::Factor;
/// let by_columns = Factor { data: [0.0; 6].as_ptr(), strides: (1, 2), conjugate: false };
/// assert_eq!(by_columns.transposed().strides, (2, 1));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Factor<T> {
    /// Coefficient `(0, 0)`.
    pub data: *const T,
    /// The steps to the next row and to the next column.
    pub strides: (isize, isize),
    /// Whether the conjugate of what is stored is meant.
    pub conjugate: bool,
}

/// The address of `(i, j)`. The arithmetic wraps, since a stride along an axis of length 1 may be anything.
#[inline(always)]
fn offset<T>(data: *const T, strides: (isize, isize), i: usize, j: usize) -> *const T {
    data.wrapping_offset((i as isize).wrapping_mul(strides.0).wrapping_add((j as isize).wrapping_mul(strides.1)))
}

impl<T> Factor<T> {
    /// The transpose, with no change of conjugation.
    #[inline(always)]
    pub fn transposed(self) -> Self {
        Self { strides: (self.strides.1, self.strides.0), ..self }
    }

    #[inline(always)]
    fn shifted(self, i: usize, j: usize) -> Self {
        Self { data: offset(self.data, self.strides, i, j), ..self }
    }
}

/// The coefficients of `C` that a product writes. The others are neither read nor written.
///
/// ```
/// # use fusemat_kernels::gemm::Part;
/// assert!(Part::Lower(0).contains(2, 2) && !Part::Lower(0).contains(1, 2) && !Part::Upper(1).contains(2, 2));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// All of them.
    Whole,
    /// Those on and below the diagonal that lies this many places above the main one.
    Lower(isize),
    /// Those on and above that diagonal.
    Upper(isize),
}

impl Part {
    /// Whether `(i, j)` is written.
    #[inline(always)]
    pub fn contains(self, i: usize, j: usize) -> bool {
        match self {
            Self::Whole => true,
            Self::Lower(diagonal) => j as isize - i as isize <= diagonal,
            Self::Upper(diagonal) => j as isize - i as isize >= diagonal,
        }
    }

    /// The part of the `rows × cols` block at `(i, j)`, which is not empty; `None` if it has none.
    #[inline(always)]
    fn of_block(self, (i, j): (usize, usize), (rows, cols): (usize, usize)) -> Option<Self> {
        let shift = i as isize - j as isize;
        match (self, self.contains(i + rows - 1, j), self.contains(i, j + cols - 1)) {
            (Self::Whole, ..) | (_, true, true) => Some(Self::Whole),
            (_, false, false) => None,
            (Self::Lower(diagonal), ..) => Some(Self::Lower(diagonal + shift)),
            (Self::Upper(diagonal), ..) => Some(Self::Upper(diagonal + shift)),
        }
    }
}

/// `C = α A B`, or `C += α A B`.
///
/// ```
/// # use fusemat_kernels::gemm::{Factor, Part, Product};
/// let (a, mut c) = ([1.0, 2.0, 3.0, 4.0], [f64::NAN; 4]);
/// let lhs = Factor { data: a.as_ptr(), strides: (1, 2), conjugate: false };
/// let (rhs, output) = (lhs.transposed(), c.as_mut_ptr());
/// let (shape, strides, part) = ((2, 2), (1, 2), Part::Whole);
/// let product = Product { shape, depth: 2, alpha: 1.0, lhs, rhs, output, strides, adds: false, part,
/// may_share: true };
/// // SAFETY: all three are 2x2 arrays, and `c` is apart from the others.
/// unsafe { product.run() };
/// assert_eq!(c, [10.0, 14.0, 14.0, 20.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Product<T> {
    /// The rows and columns of `C`.
    pub shape: (usize, usize),
    /// The columns of `A`, and the rows of `B`. If it is 0, the product is zero.
    pub depth: usize,
    /// The scale. Even if it is 0 the factors are read, so that their NaNs reach the result.
    pub alpha: T,
    /// `A`.
    pub lhs: Factor<T>,
    /// `B`.
    pub rhs: Factor<T>,
    /// Coefficient `(0, 0)` of `C`.
    pub output: *mut T,
    /// The strides of `C`.
    pub strides: (isize, isize),
    /// Whether to add to `C`. If not, `C` is never read, and may be uninitialized.
    pub adds: bool,
    /// What to write of `C`.
    pub part: Part,
    /// Whether other threads may take part.
    pub may_share: bool,
}

impl<T: Number> Product<T> {
    /// Computes the product, on the current rayon pool if it is large and of floats.
    ///
    /// # Safety
    ///
    /// The factors are readable and nothing writes them meanwhile. The part of `C` is writable, its
    /// coefficients are distinct, and nothing else reaches them meanwhile. No size exceeds `isize::MAX`.
    #[inline]
    pub unsafe fn run(&self) {
        macro_rules! try_floats {
            ($($float:ty),*) => {$(
                if let Some(product) = (self as &dyn Any).downcast_ref::<Product<$float>>() {
                    // SAFETY: the caller's promise.
                    return unsafe { <$float>::multiply(product) };
                }
            )*};
        }
        try_floats!(f32, f64, Complex<f32>, Complex<f64>);
        // SAFETY: the caller's promise.
        unsafe { generic::multiply(self) }
    }

    /// The threads that `run` will use.
    #[inline]
    pub fn threads(&self) -> usize {
        if T::PRIMITIVE.is_float() { split::thread_count(self) } else { 1 }
    }

    #[inline(always)]
    fn output_at(&self, i: usize, j: usize) -> *mut T {
        offset(self.output, self.strides, i, j).cast_mut()
    }

    /// The same work, as `Cᵀ = α Bᵀ Aᵀ`.
    #[inline(always)]
    fn transposed(&self) -> Self {
        let part = match self.part {
            Part::Whole => Part::Whole,
            Part::Lower(diagonal) => Part::Upper(diagonal.saturating_neg()),
            Part::Upper(diagonal) => Part::Lower(diagonal.saturating_neg()),
        };
        let (shape, strides) = ((self.shape.1, self.shape.0), (self.strides.1, self.strides.0));
        Self { shape, strides, part, lhs: self.rhs.transposed(), rhs: self.lhs.transposed(), ..*self }
    }

    /// The work for a block of `C` that is not empty, if there is any.
    #[inline(always)]
    fn block(&self, (i, j): (usize, usize), shape: (usize, usize)) -> Option<Self> {
        let (lhs, rhs, output) = (self.lhs.shifted(i, 0), self.rhs.shifted(0, j), self.output_at(i, j));
        Some(Self { shape, lhs, rhs, output, part: self.part.of_block((i, j), shape)?, ..*self })
    }

    /// The work for `depth` terms of each sum, from term `first` on.
    #[inline(always)]
    fn terms(&self, first: usize, depth: usize) -> Self {
        Self {
            depth,
            lhs: self.lhs.shifted(0, first),
            rhs: self.rhs.shifted(first, 0),
            adds: self.adds || first > 0,
            ..*self
        }
    }

    /// Writes or adds a scaled sum, if the part has `(i, j)`.
    ///
    /// # Safety
    ///
    /// As for `run`, and the index is inside `C`.
    #[inline(always)]
    unsafe fn store(&self, i: usize, j: usize, value: T) {
        if self.part.contains(i, j) {
            let slot = self.output_at(i, j);
            // SAFETY: the caller's promise.
            unsafe { slot.write(if self.adds { *slot + value } else { value }) };
        }
    }

    /// `α sum`. A real `α` scales each part by itself, so that an infinite one makes no NaN in the other.
    #[inline(always)]
    fn scaled(&self, sum: T) -> T {
        if num_traits::Zero::is_zero(&self.alpha.imag()) { sum.scale(self.alpha.real()) } else { sum * self.alpha }
    }
}
