//! The quick way into a vector kernel, for the usual case that all memory is packed. It is inlined
//! where an expression is evaluated, and there the tests on owned operands fold away.

use super::loops::WriteKernels;
use super::run;
use super::schedule::flat_mode;
use crate::ir::Leaf;
use crate::shape::Shape;
use core::{ptr, slice};
use fusemat_kernels::simd::SimdLevel;

/// Leaves that the compiler can keep in registers, and a workspace that holds them for a call.
///
/// A short loop's time goes into the stores that set it up, so a kernel gets only the addresses.
#[derive(Clone, Copy)]
pub struct KernelArguments {
    pub leaves: *const Leaf,
    pub count: usize,
    pub workspace: *mut Leaf,
}

/// The methods need both pointers to be valid for `count` leaves, during `'a`.
impl KernelArguments {
    #[inline]
    pub(super) unsafe fn leaves<'a>(self) -> &'a [Leaf] {
        // SAFETY: the pointer must be valid for `count` leaves, which the contract of these methods says.
        unsafe { slice::from_raw_parts(self.leaves, self.count) }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn addresses(self) -> *const *const u8 {
        let starts = self.workspace.cast::<*const u8>();
        for k in 0..self.count {
            // SAFETY: both arrays must hold `count` values. The caller promises that many leaves in each, and an
            // address is smaller than a leaf.
            unsafe { starts.add(k).write((*self.leaves.add(k)).ptr.address) };
        }
        starts
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn copy_to_workspace<'a>(self) -> &'a mut [Leaf] {
        cold_path();
        // SAFETY: both pointers are valid for `count` leaves, and are to different variables.
        unsafe {
            self.workspace.copy_from_nonoverlapping(self.leaves, self.count);
            slice::from_raw_parts_mut(self.workspace, self.count)
        }
    }
}

/// Has the compiler lay out the quick path as the straight one.
#[cold]
#[inline]
fn cold_path() {}

/// Runs the loop of an assignment. This is the case [`Flat`](super::Schedule::Flat) of its schedule, inline; any other
/// goes to `run`.
///
/// # Safety
///
/// As for [`run`](super::run::run), and the arguments are valid.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn launch(formula: *const (), kernels: &WriteKernels, leaves: KernelArguments, target: Leaf, shape: Shape) {
    // SAFETY: the caller's promise. `flat_mode` checks the rest of the vector kernel's contract.
    unsafe {
        match (SimdLevel::detected(), flat_mode(&kernels.profile, leaves.leaves(), &target, shape)) {
            (Some(level), Some(mode)) => {
                let column = ptr::slice_from_raw_parts_mut(target.ptr.address, shape.0 * shape.1);
                kernels.vector[mode as usize][level as usize](formula, leaves.addresses(), column);
            }
            // The first call of a process comes here too, flat or not, since `run` detects the level.
            (level, _) => run::run(formula, kernels, leaves.copy_to_workspace(), target, shape, level.is_none()),
        }
    }
}
