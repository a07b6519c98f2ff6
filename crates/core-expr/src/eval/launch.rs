//! The quick way into a vector kernel, for the usual case that all memory is packed. It is inlined
//! where an expression is evaluated, and there the tests on owned operands fold away.

use super::kernel::{Folds, Job, Writes};
use super::schedule::{all_packed, plain_mode};
use super::{Leaf, fold, run};
use crate::op::Reducer;
use crate::shape::Shape;
use core::{hint, ptr, slice};
use fusemat_kernels::simd::SimdLevel;

/// Leaves that the compiler can keep in registers, and room to store them for a call.
///
/// A short loop's time goes into the stores that set it up, so a kernel gets only the addresses.
#[derive(Clone, Copy)]
pub struct Handover {
    pub leaves: *const Leaf,
    pub count: usize,
    pub room: *mut Leaf,
}

/// The methods need both pointers to be valid for `count` leaves, during `'a`.
impl Handover {
    #[inline]
    unsafe fn leaves<'a>(self) -> &'a [Leaf] {
        // SAFETY: the caller's promise.
        unsafe { slice::from_raw_parts(self.leaves, self.count) }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn addresses(self) -> *const *const u8 {
        let starts = self.room.cast::<*const u8>();
        for k in 0..self.count {
            // SAFETY: the caller's promise; an address is smaller than a leaf.
            unsafe { starts.add(k).write((*self.leaves.add(k)).lattice.address) };
        }
        starts
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn whole<'a>(self) -> &'a mut [Leaf] {
        off_the_quick_path();
        // SAFETY: the caller's promise.
        unsafe {
            self.room.copy_from_nonoverlapping(self.leaves, self.count);
            slice::from_raw_parts_mut(self.room, self.count)
        }
    }
}

/// Has the compiler lay out the quick path as the straight one.
#[cold]
#[inline]
fn off_the_quick_path() {}

/// # Safety
///
/// As for [`run::run`], and the handover is valid.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn write(formula: *const (), kernels: &Writes, leaves: Handover, target: Leaf, shape: Shape) {
    // SAFETY: the caller's promise. `plain_mode` checks the rest of the vector kernel's contract.
    unsafe {
        match (SimdLevel::detected(), plain_mode(&kernels.profile, leaves.leaves(), &target, shape)) {
            (Some(level), Some(mode)) => {
                let column = ptr::slice_from_raw_parts_mut(target.lattice.address, shape.0 * shape.1);
                kernels.vector[mode as usize][level as usize](formula, leaves.addresses(), column);
            }
            _ => run::run(formula, kernels, leaves.whole(), target, shape),
        }
    }
}

/// # Safety
///
/// The leaves are the formula's and have this shape, and the handover is valid.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn fold<Op: Reducer>(
    formula: *const (),
    kernels: &Folds<Op::Item>,
    leaves: Handover,
    shape: Shape,
) -> Op::Item {
    let len = shape.0 * shape.1;
    if len == 0 {
        return Op::identity().expect("the caller has refused an empty matrix");
    }
    // SAFETY: the caller's promise. Packed leaves make one contiguous column, and only speculation fails.
    unsafe {
        if let (Some(level), Some(seed)) = (SimdLevel::detected(), Op::identity())
            && len <= const { fold::block::<Op>() }
            && all_packed(leaves.leaves(), shape, false)
        {
            match kernels.vector[0][level as usize](formula, leaves.addresses(), len, seed) {
                Some(total) => return total,
                None => hint::assert_unchecked(kernels.profile.speculates),
            }
        }
        fold::fold::<Op>(Job { formula, kernels }, leaves.whole(), shape)
    }
}
