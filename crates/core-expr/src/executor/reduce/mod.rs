//! Reductions of a whole formula, and of each of its columns.

mod columns;
mod whole;

use super::inline;
use super::inline::{TINY, is_inline};
use super::launch::KernelArguments;
use super::loops::{Accumulate, AccumulateKernels, FoldKernels, Job};
use super::schedule::all_packed;
use super::source::Source;
use crate::dim;
use crate::dim::{Const, Dim, Dyn, fixed_len};
use crate::ir::{Formula, Leaf, Leaves, Plan, RawView, Reducer, Step, Traversal};
use crate::shape::Shape;
use core::hint;
use core::mem::MaybeUninit;
use fusemat_kernels::simd::SimdLevel;

impl<F: Formula, R: Dim, C: Dim> Source<'_, F, R, C> {
    /// Combines all coefficients, in any order.
    ///
    /// # Panics
    ///
    /// If there are none, and the reducer has no identity.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn fold<Op: Reducer<Item = F::Output>>(self) -> F::Output {
        const { assert!(!F::PROFILE.reads_target) };
        let (formula, shape) = (self.formula, dim::known::<R, C>(self.shape));
        let (formula, leaves) = (&raw const formula as *const (), &raw const self.leaves as *const Leaf);
        // SAFETY: the invariant. Neither call gets an empty shape unless it allows one.
        unsafe {
            if const { fixed_len::<R, C>() > 0 && is_inline::<R, C>(&F::PROFILE) } {
                return inline::fold::<F, R, C, Op>(&self);
            }
            let mut workspace = const { MaybeUninit::<F::Leaves>::uninit() };
            let leaves =
                KernelArguments { leaves, count: F::Leaves::COUNT, workspace: &raw mut workspace as *mut Leaf };
            launch::<Op>(formula, const { &FoldKernels::of::<F, Op>() }, leaves, shape)
        }
    }
}

/// # Safety
///
/// The leaves are the formula's and have this shape, and the arguments are valid.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn launch<Op: Reducer>(
    formula: *const (),
    kernels: &FoldKernels<Op::Item>,
    leaves: KernelArguments,
    shape: Shape,
) -> Op::Item {
    let len = shape.0 * shape.1;
    if len == 0 {
        return Op::identity().expect("the caller has refused an empty matrix");
    }
    // SAFETY: the caller's promise. Packed leaves make one contiguous column, and only speculation fails.
    unsafe {
        if let (Some(level), Some(seed)) = (SimdLevel::detected(), Op::identity())
            && len <= const { whole::block::<Op>() }
            && all_packed(leaves.leaves(), shape, false)
        {
            match kernels.vector[0][level as usize](formula, leaves.addresses(), len, seed) {
                Some(total) => return total,
                None => hint::assert_unchecked(kernels.profile.speculates),
            }
        }
        whole::fold::<Op>(Job { formula, kernels }, leaves.copy_to_workspace(), shape)
    }
}

impl<F: Formula, R: Dim> Source<'_, F, R, Dyn> {
    const HAS_TINY_COLUMNS: bool = fixed_len::<R, Const<1>>() <= TINY / 2 && is_inline::<R, Const<1>>(&F::PROFILE);

    /// Folds column `j` into `(0, j)` of `results`.
    ///
    /// # Safety
    ///
    /// Those coefficients are writable, and no leaf reads them.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn fold_columns<Op: Reducer<Item = F::Output>>(mut self, results: RawView<F::Output>) {
        let shape = self.shape();
        // SAFETY: the invariant and the caller's promise. Each `Accumulate` is laid out like its formula.
        unsafe {
            if const { Self::HAS_TINY_COLUMNS } {
                (0..shape.1).for_each(|j| results.at(0, j).write(self.column(j).fold::<Op>()));
            } else if self.len() == 0 {
                (0..shape.1).for_each(|j| results.at(0, j).write(Op::identity().expect("empty lanes were refused")));
            } else {
                let job =
                    Job { formula: (&raw const self.formula).cast(), kernels: const { &FoldKernels::of::<F, Op>() } };
                let accumulate = const { &AccumulateKernels::of::<F, Op>() };
                columns::fold_columns::<Op>(job, accumulate, self.leaves.as_mut_slice(), shape, results);
            }
        }
    }

    /// Adds to `plan` what `fold_columns` would do.
    pub fn explain_fold_columns<Op: Reducer<Item = F::Output>>(mut self, plan: &mut Plan, transposed: bool) {
        let (profile, shape) = (Op::PROFILE.after(F::PROFILE), self.shape());
        let step = Step::reduction(shape, &profile, transposed).showing::<Accumulate<Op, F>>();
        if self.len() == 0 {
        } else if Self::HAS_TINY_COLUMNS {
            plan.add(step.scalar(Traversal::Inline));
        } else {
            columns::explain::<Op>(plan, step, &profile, self.leaves.as_mut_slice(), shape, transposed);
        }
    }
}
