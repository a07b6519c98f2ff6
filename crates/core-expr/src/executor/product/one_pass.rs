//! `Bᴴ (B v)` in one pass over a large `B`. With its blocks of rows `Bᵢ`, that is `Σ Bᵢᴴ (Bᵢ v)`, and each block is
//! still in the cache for its second product.
//!
//! The blocks form groups that depend on the shape alone. Each group has a sum of its own, so threads change no bits.

use super::operand::{Output, ScaledOperand, SmallBuffer, Workspace};
use crate::executor::parallel;
use crate::ir::{Content, Factor, Plan, Step};
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{Gemm, GemmOperand, Structure};

fusemat_kernels::tunable! {
    /// A block of this size stays in the second cache.
    pub const BLOCK_BYTES = 256 << 10;
    /// A shorter piece of a column is not fetched from memory at full speed.
    pub const MIN_RUN_BYTES = 512;
}

/// A block of a column-major matrix is so many times as large, since long pieces of its columns gain more than the
/// second cache does over the last.
const LARGER_BY_COLUMNS: usize = 8;
/// A matrix of fewer blocks mostly stays in the cache anyway.
const MIN_BLOCKS: usize = 4;
const MAX_GROUPS: usize = 16;

/// The first two factors of a chain `A B v`, where `A` is the transpose or the adjoint of `B`.
pub struct OnePass<T> {
    a: ScaledOperand<T>,
    b: ScaledOperand<T>,
    block_rows: usize,
}

impl<T: Number> OnePass<T> {
    /// `None` if the chain is of another kind, or would gain nothing.
    pub fn new(a: &Factor<T>, b: &Factor<T>, vector: &Factor<T>) -> Option<Self> {
        let (Content::Memory(lhs, _), Content::Memory(rhs, _)) = (a.content, b.content) else { return None };
        let (rows, cols) = b.shape;
        let is_pair = (lhs.data, lhs.strides, a.shape) == (rhs.data, (rhs.strides.1, rhs.strides.0), (cols, rows));
        let is_general = |factor: &Factor<T>| factor.structure == Structure::GENERAL && factor.sparse().is_none();
        if !(T::PRIMITIVE.is_float() && is_pair && vector.shape.1 == 1 && [a, b, vector].into_iter().all(is_general)) {
            return None;
        }
        let most = BLOCK_BYTES.get() * if rhs.strides.1 == 1 { 1 } else { LARGER_BY_COLUMNS };
        let block_bytes = most.checked_div(cols)?.min(size_of::<SmallBuffer>());
        // The kernels take eight rows or columns at a time.
        let block_rows = block_bytes / size_of::<T>() / 8 * 8;
        let has_long_runs = rhs.strides.1 == 1 || (rhs.strides.0 == 1 && block_bytes >= MIN_RUN_BYTES.get());
        let is_large = rows.saturating_mul(cols) / MIN_BLOCKS >= BLOCK_BYTES.get() / size_of::<T>();
        (block_rows > 0 && has_long_runs && is_large).then(|| Self {
            a: ScaledOperand::at(a, lhs),
            b: ScaledOperand::at(b, rhs),
            block_rows,
        })
    }

    /// # Safety
    ///
    /// As for [`multiply`](super::multiply::multiply), for the chain that this was made of, with its last factor ready.
    #[inline(never)]
    pub unsafe fn multiply(
        &self,
        vector: &ScaledOperand<T>,
        output: Output<T>,
        workspace: &mut Workspace<'_>,
        mut plan: Option<&mut Plan>,
    ) {
        let Self { a, b, block_rows } = *self;
        let (rows, cols) = b.shape;
        let group_rows = rows.div_ceil(block_rows).div_ceil(MAX_GROUPS) * block_rows;
        let groups = rows.div_ceil(group_rows);
        let sums = workspace.reserve::<T>((cols, groups), plan.as_deref_mut());
        let threads = Gemm { depth: rows, ..output.of(&a, vector).0 }.threads().min(groups);
        if let Some(plan) = plan {
            return plan.add(Step::one_pass::<T>(b.shape).on_threads(threads));
        }
        let add_group = |group: usize| {
            let mut buffer = SmallBuffer::UNINIT;
            let image = GemmOperand { data: buffer.as_mut_ptr::<T>().cast_const(), strides: (1, 0), conjugate: false };
            let (top, sum) = (group * group_rows, sums.data.wrapping_add(group * cols));
            for first in (top..rows.min(top + group_rows)).step_by(block_rows) {
                let len = block_rows.min(rows - first);
                let (block, to) = (b.factor.shifted(first, 0), image.data.cast_mut());
                let there = Gemm::new((len, 1), cols, block, vector.factor, to, (1, 0));
                let back = Gemm::new((cols, 1), len, a.factor.shifted(0, first), image, sum, (1, 0));
                // SAFETY: the block lies in the factors, the buffer holds its image, and the sum is this group's alone.
                unsafe {
                    Gemm { alpha: b.times(vector.scale).scale, parallel: false, ..there }.run();
                    Gemm { alpha: a.scale, accumulate: first > top, parallel: false, ..back }.run();
                }
            }
        };
        let one = T::one();
        let ones = GemmOperand { data: &raw const one, strides: (0, 0), conjugate: false };
        let ones = ScaledOperand { factor: ones, scale: one, shape: (groups, 1), structure: Structure::GENERAL };
        // SAFETY: groups write only their own sums, and have threads only if the output may. Then all sums are written.
        unsafe {
            parallel::for_each_part(0..groups, 1, threads, &|part| part.for_each(add_group));
            output.of(&ScaledOperand::plain(sums), &ones).0.run();
        }
    }
}
