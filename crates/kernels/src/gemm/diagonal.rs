//! Products whose left factor is diagonal: each coefficient of `C` has one term.

use super::valid::ValidGemm;
use super::{Gemm, generic};
use crate::Number;
use crate::simd::SimdLevel;
use crate::strided::{GemmOperand, Structure, offset};

/// The rows that go together if an operand is read across its memory.
const ROWS: usize = 256;

/// # Safety
///
/// As for [`Gemm::run_structured`], with `A` on its diagonal `k` and a general `B`.
pub unsafe fn multiply<T: Number>(product: &Gemm<T>, k: isize) {
    let ((rows, cols), first) = (product.shape, k.min(0).unsigned_abs());
    let len = Structure::Diagonal(k).len((rows, product.depth));
    // SAFETY: only the diagonal of `A` is readable. The product of no terms reads none of it, and the block has just
    // the rows in which it is not zero. The CPU has the level of the loop.
    unsafe {
        if len < rows && !product.accumulate {
            generic::store_zeros(ValidGemm::new(&Gemm { depth: 0, ..*product }));
        }
        let Some(block) = (len > 0 && cols > 0).then(|| product.block((first, 0), (len, cols))).flatten() else {
            return;
        };
        // From here on, both factors have the shape of `C`, and meet coefficient by coefficient.
        let Gemm { lhs, rhs, .. } = block.terms(k.max(0).unsigned_abs(), len);
        let lhs = GemmOperand { strides: (lhs.strides.0.wrapping_add(lhs.strides.1), 0), ..lhs };
        let mut work = Gemm { lhs, rhs, ..block };
        if cols > 1 && (len == 1 || work.strides.1.unsigned_abs() < work.strides.0.unsigned_abs()) {
            work = Gemm { lhs: lhs.transposed(), rhs: rhs.transposed(), ..work.transposed() };
        }
        match ((work.lhs.strides.0, work.rhs.strides.0, work.strides.0), SimdLevel::current()) {
            ((0 | 1, 1, 1), SimdLevel::Avx2 | SimdLevel::Avx512) if T::PRIMITIVE.holds() => avx2::columns(&work),
            ((0 | 1, 1, 1), _) => baseline::columns(&work),
            (strides, _) => with_strides(work, strides, ROWS),
        }
    }
}

crate::for_each_simd_level! {
    /// For contiguous columns, and a diagonal that is contiguous or constant along them.
    #[allow(dead_code, reason = "memory is the limit, so AVX-512 would gain nothing")]
    pub(super) unsafe fn columns<T: Number>(work: &Gemm<T>) {
        // SAFETY: `with_strides` needs the strides that the work has, and `multiply` has tested the other two.
        unsafe {
            match work.lhs.strides.0 {
                1 => with_strides(*work, (1, 1, 1), usize::MAX),
                _ => with_strides(*work, (0, 1, 1), usize::MAX),
            }
        }
    }
}

#[inline(always)]
unsafe fn with_strides<T: Number>(work: Gemm<T>, down: (isize, isize, isize), together: usize) {
    let lhs = GemmOperand { strides: (down.0, work.lhs.strides.1), ..work.lhs };
    let rhs = GemmOperand { strides: (down.1, work.rhs.strides.1), ..work.rhs };
    for top in (0..work.shape.0).step_by(together) {
        for j in 0..work.shape.1 {
            let rows = work.part.column(j, work.shape.0);
            for i in rows.start.max(top)..rows.end.min(top.saturating_add(together)) {
                // SAFETY: the slot must be writable. The index is inside the part, which the product's contract covers.
                unsafe {
                    let slot = offset(work.output, (down.2, work.strides.1), i, j).cast_mut();
                    let value = work.scaled(lhs.get(i, j) * rhs.get(i, j));
                    slot.write(if work.accumulate { *slot + value } else { value });
                }
            }
        }
    }
}
