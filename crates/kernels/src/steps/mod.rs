//! The inner steps of factorizations, each fused into one pass: a search for a pivot, an elimination, a reflection.
//!
//! Floats in contiguous columns get vector kernels, which are compiled here. Anything else gets the definition.

#[macro_use]
mod lanes;

pub(crate) mod compare;
pub(crate) mod eliminate;
pub(crate) mod reflect;
pub(crate) mod search;
pub(crate) mod self_adjoint;
pub(crate) mod short;
pub(crate) mod two_sided;

pub use search::rarely;
pub use self_adjoint::PivotInverse;
pub use short::ShortReflector;

use crate::ComplexField;
use crate::gemm::levels::Kernels;
use crate::gemm::{GemmOperand, Part, kernels_of};

/// So few rows, or coefficients to search, do not repay the call of a kernel.
const FEW: usize = 8;

/// A matrix in memory. Strides count coefficients.
///
/// ```
/// # use fusemat_kernels::steps::{Block, Search};
/// let mut a = [2.0, 1.0, 4.0, 5.0];
/// let block = Block { data: a.as_mut_ptr(), shape: (2, 2), strides: (1, 2) };
/// // SAFETY: the array has that shape.
/// let next = unsafe { block.eliminate(Search::Column) };
/// assert_eq!((a, next.score), ([2.0, 0.5, 4.0, 3.0], 3.0));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Block<T> {
    /// Coefficient `(0, 0)`.
    pub data: *mut T,
    /// The rows and columns.
    pub shape: (usize, usize),
    /// The steps to the next row and to the next column.
    pub strides: (isize, isize),
}

/// The coefficient that has the best score. The score of a complex float is `|re| + |im|`.
///
/// ```
/// # use fusemat_kernels::steps::Block;
/// let mut a = [1.0, -3.0, 3.0];
/// // SAFETY: the array has that shape.
/// let pivot = unsafe { Block { data: a.as_mut_ptr(), shape: (3, 1), strides: (1, 3) }.best_pivot() };
/// assert_eq!((pivot.row, pivot.col, pivot.score), (1, 0, 3.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pivot<X> {
    /// Its row; 0 in an empty block.
    pub row: usize,
    /// Its column; 0 in an empty block.
    pub col: usize,
    /// Its score; 0 in an empty block.
    pub score: X,
}

impl<X> Pivot<X> {
    /// A kernel takes its block and returns its pivot through memory. Copies keep the scalar path beside it from doing
    /// so.
    #[inline(always)]
    fn in_registers(self) -> Self {
        Self { row: self.row, col: self.col, score: self.score }
    }
}

/// Where an elimination looks for the next pivot, in the Schur complement; see [`Block`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    /// In the first column.
    Column,
    /// Everywhere.
    Whole,
}

/// # Safety
///
/// For all methods: the block is initialized, and nothing else writes it meanwhile. If the method writes, the
/// coefficients are writable and distinct, and nothing else reads them either.
impl<T: ComplexField> Block<T> {
    /// The largest absolute value of a real or imaginary part, to six digits. It is finite exactly if they all are.
    ///
    /// # Safety
    ///
    /// See above. It only reads.
    #[inline]
    pub unsafe fn largest_part(&self, part: Part) -> T::Real {
        // SAFETY: the caller's promise, and the kernel's columns are contiguous.
        unsafe {
            match kernels_of::<T>() {
                Some(kernels) if self.strides.0 == 1 => (kernels.largest_part)(self, part),
                Some(kernels) if self.strides.1 == 1 => (kernels.largest_part)(&self.transposed(), part.transposed()),
                _ => search::largest_part_by_definition(self, part),
            }
        }
    }

    /// The first coefficient, column by column, that has the best score.
    ///
    /// # Safety
    ///
    /// See above. It only reads.
    #[inline(always)]
    pub unsafe fn best_pivot(&self) -> Pivot<T::Real> {
        // SAFETY: the caller's promise, and the kernel's columns are contiguous.
        unsafe {
            match self.kernels_beyond(self.shape.0 * self.shape.1) {
                Some(kernels) => (kernels.best_pivot)(&{ *self }).in_registers(),
                _ => search::best_pivot_by_definition(self),
            }
        }
    }

    /// One step of Gaussian elimination: `a21 /= a11` and `a22 -= a21 a12`. Returns the best pivot of `a22`.
    ///
    /// # Safety
    ///
    /// See above. The block is not empty.
    #[inline(always)]
    pub unsafe fn eliminate(&self, search: Search) -> Pivot<T::Real> {
        // SAFETY: the caller's promise, and the kernel's columns are contiguous.
        unsafe {
            match self.kernels_beyond(self.shape.0) {
                Some(kernels) if search == Search::Column => (kernels.eliminate)(&{ *self }).in_registers(),
                Some(kernels) => eliminate::everywhere(&{ *self }, kernels).in_registers(),
                None if self.shape.0 <= FEW => eliminate::in_few_rows(self, search),
                None => eliminate::by_definition(&{ *self }, search).in_registers(),
            }
        }
    }

    /// One step of symmetric elimination in the lower triangle: `a22 -= a21 a11⁻¹ a21ᴴ` and `a21 = a21 a11⁻¹`. The
    /// diagonal may get an imaginary part of the size of rounding.
    ///
    /// # Safety
    ///
    /// See above. The block is square, and no smaller than the pivot.
    #[inline(always)]
    pub unsafe fn eliminate_lower(&self, inverse: &PivotInverse<T>) {
        // SAFETY: the caller's promise, and the kernel's columns are contiguous.
        unsafe {
            match (self.kernels_beyond(self.shape.0), inverse.rows.is_some()) {
                (Some(kernels), is_pair) => kernels.eliminate_lower[usize::from(is_pair)](&{ *self }, &{ *inverse }),
                (None, _) if self.shape.0 > FEW => self_adjoint::by_definition(&{ *self }, &{ *inverse }),
                (None, false) => self_adjoint::in_few_rows::<T, 1>(self, inverse),
                (None, true) => self_adjoint::in_few_rows::<T, 2>(self, inverse),
            }
        }
    }

    /// Multiplies from the left by `I - tau v vᴴ`, where `v` is 1 and then the column `essential`. Returns `false`,
    /// and does nothing, if no kernel suits the scalar and the strides. A kernel adds its terms in turn, so none suits
    /// a very tall block either, whose errors would grow with its height.
    ///
    /// # Safety
    ///
    /// See above. The block has a row; `essential` has one less, is readable, and is apart from the block.
    #[inline]
    #[must_use]
    pub unsafe fn reflect(&self, essential: GemmOperand<T>, tau: T) -> bool {
        let Some(kernels) = kernels_of::<T>() else { return false };
        // SAFETY: the caller's promise, and each kernel gets the strides that it needs.
        unsafe {
            match (self.strides, essential.strides.0) {
                ((1, _), 1) if self.shape.0 <= reflect::MAX_COLUMN_TERMS => {
                    (kernels.reflect_columns)(self, essential, tau)
                }
                ((1, _), _) if self.shape.0 <= reflect::MOST_GATHERED => {
                    reflect::gathered(self, essential, tau, kernels)
                }
                ((_, 1), _) if self.shape.0 <= self.shape.1.max(reflect::MAX_ROW_TERMS) => {
                    (kernels.reflect_rows)(self, essential, tau)
                }
                _ => return false,
            }
        }
        true
    }

    /// Multiplies from the right by each reflection in turn, or by its conjugate. Reflection `k` acts on three columns
    /// from column `k` on; the last acts on two if there is no third.
    ///
    /// # Safety
    ///
    /// See above. There is a reflection, and the block has one or two more columns than reflections.
    #[inline(always)]
    pub unsafe fn apply_reflectors(&self, run: &[ShortReflector<T>], conjugate: bool) {
        // SAFETY: the caller's promise, and the kernel's columns are contiguous.
        unsafe {
            match self.kernels_beyond(2 * lanes_of::<T>(self.shape.0)) {
                Some(kernels) => (kernels.apply_reflectors)(&{ *self }, run, conjugate),
                None => short::by_definition(self, run, conjugate),
            }
        }
    }

    /// Subtracts `v wᴴ + w vᴴ` in the lower triangle. The diagonal may get an imaginary part of the size of rounding.
    ///
    /// # Safety
    ///
    /// See above. The block is square.
    #[inline(always)]
    pub unsafe fn her2(&self, v: &[T], w: &[T]) {
        let n = self.shape.0;
        // SAFETY: the caller's promise, and the kernel's columns are contiguous.
        unsafe {
            match self.kernels_beyond(2 * n) {
                Some(kernels) => (kernels.her2)(&{ *self }, v, w),
                None => {
                    (0..n).for_each(|j| (j..n).for_each(|i| *self.at(i, j) -= v[i] * w[j].conj() + w[i] * v[j].conj()))
                }
            }
        }
    }

    /// The kernels, if the columns are contiguous and this size is not small.
    #[inline(always)]
    fn kernels_beyond(&self, size: usize) -> Option<&'static Kernels<T>> {
        if size > FEW && self.strides.0 == 1 { kernels_of::<T>() } else { None }
    }

    #[inline(always)]
    fn transposed(&self) -> Self {
        Self { data: self.data, shape: (self.shape.1, self.shape.0), strides: (self.strides.1, self.strides.0) }
    }

    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> *mut T {
        crate::gemm::offset(self.data, self.strides, i, j).cast_mut()
    }

    #[inline(always)]
    fn part(&self, (i, j): (usize, usize), shape: (usize, usize)) -> Self {
        Self { data: self.at(i, j), shape, strides: self.strides }
    }
}

/// The lanes that `len` coefficients take.
#[inline(always)]
fn lanes_of<T: ComplexField>(len: usize) -> usize {
    if T::IS_COMPLEX { 2 * len } else { len }
}
