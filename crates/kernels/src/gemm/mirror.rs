//! Self-adjoint results, of which one triangle tells all.

use super::pack::copy_factor;
use super::valid::ValidGemm;
use crate::Number;
use crate::strided::GemmOperand;

/// Completes a product that mirrors and does not accumulate: the other triangle is the adjoint of the computed one.
///
/// # Safety
///
/// The product has been run without its mirror image.
#[inline(never)]
pub unsafe fn complete<T: Number>(product: &ValidGemm<T>) {
    const BLOCK: usize = 16;
    let lower = if product.part.contains(1, 0) { *product } else { product.transposed() };
    let (n, is_real) = (lower.shape.0, size_of::<T>() == size_of::<T::Magnitude>());
    let adjoint = GemmOperand { data: lower.output, strides: lower.strides, conjugate: true }.transposed();
    // SAFETY: every index is inside `C`, and only the lower triangle is read, which has been written.
    unsafe {
        for first in (0..n).step_by(BLOCK) {
            let (end, copied) = (n.min(first + BLOCK), if is_real && T::PRIMITIVE.holds() { first } else { 0 });
            if copied > 0 {
                copy_factor(adjoint.shifted(0, first), first, end - first, lower.output_at(0, first), lower.strides);
            }
            for top in (copied..end).step_by(BLOCK) {
                for j in first..end {
                    (top..j.min(top + BLOCK)).for_each(|i| lower.output_at(i, j).write(adjoint.get(i, j)));
                }
            }
        }
        (0..n).map(|k| lower.output_at(k, k)).for_each(|slot| *slot = (*slot).without_imag());
    }
}
