//! The steps of factorizations: each picks a kernel, or the definition.

#[cfg(test)]
mod tests;

use super::tables::panel_kernels;
use crate::ComplexField;
use crate::panel::kernels::PanelKernels;
use crate::panel::{
    FEW, Pivot, PivotInverse, Search, ShortReflector, eliminate, eliminate_and_search_all, eliminate_lower, her2,
    reflect, search, short_reflector,
};
use crate::strided::{Block, Conjugated, Part, ReadOnly};
use core::mem::MaybeUninit;

/// The longest strided vector that is copied to the stack, for a reflection.
const MAX_GATHERED: usize = 128;

impl<T: ComplexField> Block<'_, T, ReadOnly> {
    /// The largest absolute value of a real or imaginary part, to six digits. It is finite exactly if they all are.
    #[inline]
    pub fn largest_part(&self, part: Part) -> T::Real {
        match (panel_kernels::<T>(run_len(self)), self.strides()) {
            (Some(kernels), (1, _)) => (kernels.largest_part)(self, part),
            (Some(kernels), (_, 1)) => (kernels.largest_part)(&self.transposed(), part.transposed()),
            _ => search::largest_part_by_definition(self, part),
        }
    }

    /// The first coefficient, column by column, that has the best score.
    #[inline(always)]
    pub fn best_pivot(&self) -> Pivot<T::Real> {
        match kernels_beyond(self, self.shape().0 * self.shape().1) {
            Some(kernels) => copied((kernels.best_pivot)(&{ *self })),
            None => search::best_pivot_by_definition(self),
        }
    }
}

/// The methods panic if a shape is not as they say.
impl<T: ComplexField> Block<'_, T> {
    /// One step of Gaussian elimination, in a block that is not empty: `a21 /= a11` and `a22 -= a21 a12`. Returns the
    /// best pivot of `a22`.
    #[inline(always)]
    pub fn eliminate(&self, search: Search) -> Pivot<T::Real> {
        match kernels_beyond(self, self.shape().0) {
            Some(kernels) if search == Search::Column => copied((kernels.eliminate)(&{ *self })),
            Some(kernels) => copied(eliminate_and_search_all(&{ *self }, kernels)),
            None if self.shape().0 <= FEW => eliminate::in_few_rows(self, search),
            None => copied(eliminate::by_definition(&{ *self }, search)),
        }
    }

    /// One step of symmetric elimination in the lower triangle of a square block: `a22 -= a21 a11⁻¹ a21ᴴ` and
    /// `a21 = a21 a11⁻¹`. The diagonal may get an imaginary part of the size of rounding.
    #[inline(always)]
    pub fn eliminate_lower(&self, inverse: &PivotInverse<T>) {
        match (kernels_beyond(self, self.shape().0), inverse.rows.is_some()) {
            (Some(kernels), is_pair) => kernels.eliminate_lower[usize::from(is_pair)](&{ *self }, &{ *inverse }),
            (None, _) if self.shape().0 > FEW => eliminate_lower::by_definition(&{ *self }, &{ *inverse }),
            (None, false) => eliminate_lower::in_few_rows::<T, 1>(self, inverse),
            (None, true) => eliminate_lower::in_few_rows::<T, 2>(self, inverse),
        }
    }

    /// Multiplies from the left by `I - tau v vᴴ`, where `v` is 1 and then the column `essential`, which has one row
    /// less than the block.
    ///
    /// Returns `false`, and does nothing, if no kernel suits the scalar and the strides. A kernel adds its terms one
    /// after another, so none suits a very tall block either, whose errors would grow with its height.
    #[inline]
    #[must_use]
    pub fn reflect(&self, essential: &Conjugated<'_, T>, tau: T) -> bool {
        let Some(kernels) = panel_kernels::<T>(run_len(self)) else { return false };
        let (rows, cols) = self.shape();
        match (self.strides(), essential.block.strides().0) {
            ((1, _), 1) if rows <= reflect::MAX_COLUMN_TERMS => (kernels.reflect_columns)(self, essential, tau),
            ((1, _), _) if rows <= MAX_GATHERED => reflect_by_copy(self, essential, tau, kernels),
            ((_, 1), _) if rows <= cols.max(reflect::MAX_ROW_TERMS) => (kernels.reflect_rows)(self, essential, tau),
            _ => return false,
        }
        true
    }

    /// Multiplies from the right by each reflector in sequence, or by its conjugate. Reflector `k` acts on three
    /// columns from column `k` on; the last acts on two if there is no third. So the block has one or two more columns
    /// than there are reflectors.
    #[inline(always)]
    pub fn apply_reflectors(&self, reflectors: &[ShortReflector<T>], conjugate: bool) {
        match kernels_beyond(self, self.shape().0 * if T::IS_COMPLEX { 4 } else { 2 }) {
            Some(kernels) => (kernels.apply_reflectors)(&{ *self }, reflectors, conjugate),
            None => short_reflector::by_definition(self, reflectors, conjugate),
        }
    }

    /// Subtracts `v wᴴ + w vᴴ` in the lower triangle of a square block. The diagonal may get an imaginary part of the
    /// size of rounding.
    #[inline(always)]
    pub fn her2(&self, v: &[T], w: &[T]) {
        match kernels_beyond(self, 2 * self.shape().0) {
            Some(kernels) => (kernels.her2)(&{ *self }, v, w),
            None => her2::by_definition(self, v, w),
        }
    }
}

/// The kernels, if the columns are contiguous and this size is not small.
#[inline(always)]
fn kernels_beyond<T: ComplexField>(a: &Block<'_, T, impl Copy>, size: usize) -> Option<&'static PanelKernels<T>> {
    if size > FEW && a.strides().0 == 1 { panel_kernels::<T>(a.shape().0) } else { None }
}

/// The length of a column if that is contiguous, and otherwise of a row.
#[inline(always)]
fn run_len<T: ComplexField>(a: &Block<'_, T, impl Copy>) -> usize {
    if a.strides().0 == 1 { a.shape().0 } else { a.shape().1 }
}

/// Copies field by field, or LLVM spills the result of the scalar path to the stack slot of the kernel's. The copies
/// `&{ *self }` do the same for the arguments.
#[inline(always)]
fn copied<X>(pivot: Pivot<X>) -> Pivot<X> {
    Pivot { row: pivot.row, col: pivot.col, score: pivot.score }
}

#[inline(never)]
fn reflect_by_copy<T: ComplexField>(
    a: &Block<'_, T>,
    essential: &Conjugated<'_, T>,
    tau: T,
    kernels: &PanelKernels<T>,
) {
    let mut buffer = [MaybeUninit::<T>::uninit(); MAX_GATHERED];
    let copy = &mut buffer[..essential.block.shape().0];
    copy.iter_mut().enumerate().for_each(|(i, slot)| _ = slot.write(essential.get(i, 0)));
    // SAFETY: the values must be initialized, and each was just written.
    let copy = unsafe { core::slice::from_raw_parts(copy.as_ptr().cast::<T>(), copy.len()) };
    (kernels.reflect_columns)(a, &Conjugated { block: copy.into(), conjugate: false }, tau);
}
