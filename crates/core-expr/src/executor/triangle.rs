//! The loops over one triangle of a matrix.

use super::loops::WriteKernels;
use super::schedule::Schedule;
use super::source::Source;
use super::{overlap, run};
use crate::dim::Dim;
use crate::ir::{Formula, Leaf, Plan, Role, Step};
use crate::memory::{Allocation, Buffer};
use crate::shape::Shape;
use core::ops::Range;
use fusemat_kernels::copy::{StridedPtr, copy};
use fusemat_kernels::gemm::Part;

/// Reads all before it writes any, so that any overlap is harmless.
#[inline]
pub unsafe fn write_inline<F: Formula, R: Dim, C: Dim>(source: &Source<'_, F, R, C>, target: Leaf, part: Part) {
    let ((rows, cols), mut buffer) = (source.shape(), <R::Buffer<F::Output, C>>::empty());
    let buffer = buffer.as_mut_ptr();
    for is_reading in [true, false] {
        for j in 0..cols {
            for i in (0..rows).filter(|&i| part.contains(i, j)) {
                // SAFETY: the index is inside the source and the target, and an inline buffer has room for it.
                unsafe {
                    let (slot, kept) = (target.ptr.at(i, j), buffer.add(i + j * rows));
                    if is_reading { kept.write(source.at(i, j, slot)) } else { *slot.cast() = *kept }
                }
            }
        }
    }
}

/// A part, cut into columns or into rows, whichever the target's memory runs along.
pub struct TriangleRuns {
    part: Part,
    target: Leaf,
    shape: Shape,
    by_rows: bool,
}

impl TriangleRuns {
    pub fn new(part: Part, target: Leaf, shape: Shape) -> Self {
        let (down, across) = target.strides();
        Self { part, target, shape, by_rows: shape.1 > 1 && across.unsigned_abs() < down.unsigned_abs() }
    }

    /// The corner and the shape of each run that is not empty.
    fn iter(&self) -> impl Iterator<Item = ((usize, usize), Shape)> {
        let orient = |(a, b)| if self.by_rows { (b, a) } else { (a, b) };
        let (part, (len, count)) = (if self.by_rows { self.part.transposed() } else { self.part }, orient(self.shape));
        let run = move |(k, run): (usize, Range<usize>)| (orient((run.start, k)), orient((run.len(), 1)));
        let runs = (0..if len == 0 { 0 } else { count }).map(move |k| (k, part.column(k, len)));
        runs.filter(|(_, run)| !run.is_empty()).map(run)
    }

    fn needs_temporary(&self, leaf: &Leaf) -> bool {
        let is_identical = (leaf.ptr, leaf.size) == (self.target.ptr, self.target.size);
        let may_overlap = (leaf.role, self.target.role) == (Role::Aliased, Role::Aliased) && !is_identical;
        leaf.role == Role::GatheredAliased
            || (may_overlap && overlap::intersect(leaf, self.shape, &self.target, self.shape))
    }

    /// Has the contract of [`super::run`]; `workspace` is as long as `leaves`.
    #[inline(never)]
    pub unsafe fn write(
        &self,
        formula: *const (),
        kernels: &WriteKernels,
        leaves: &[Leaf],
        workspace: &mut [Leaf],
        plan: Option<(&mut Plan, Step)>,
    ) {
        let (profile, size) = (&kernels.profile, self.target.size as isize);
        let needs_temporary = leaves.iter().any(|leaf| self.needs_temporary(leaf));
        let mut temporary =
            (needs_temporary && plan.is_none()).then(|| Allocation::new(self.shape, kernels.output, false));
        let mut target = self.target;
        if needs_temporary {
            let address = temporary.as_mut().map_or(core::ptr::null_mut(), Allocation::as_mut_ptr);
            let (rows, cols) = (self.shape.0 as isize, self.shape.1 as isize);
            let (row_stride, col_stride) = if self.by_rows { (size * cols, size) } else { (size, size * rows) };
            target.ptr = StridedPtr { address, row_stride, col_stride };
        }
        let at = |leaf: &Leaf, (i, j)| match leaf.follows_loop() {
            true => Leaf { ptr: leaf.ptr.shifted(i, j), ..*leaf },
            false => *leaf,
        };
        if let Some((plan, step)) = plan {
            let Some((corner, longest)) = self.iter().max_by_key(|(_, run)| run.0 * run.1) else { return };
            workspace.iter_mut().zip(leaves).for_each(|(moved, leaf)| *moved = at(leaf, corner));
            let mut one_run = Plan::new();
            Schedule::new(profile, workspace, at(&target, corner), longest).explain(&mut one_run, step);
            plan.add(step.within(self.part).in_lanes_like(&one_run.steps()[0], self.by_rows));
            if needs_temporary {
                plan.add_write_back(self.shape);
            }
            return;
        }
        // SAFETY: each run lies inside the leaves, the target and the temporary, which overlaps nothing.
        unsafe {
            let copy_part = |from: StridedPtr, to: StridedPtr| {
                for ((i, j), (rows, cols)) in self.iter() {
                    copy(from.shifted(i, j), to.shifted(i, j), rows, cols, size as usize, !profile.has_user_scalar);
                }
            };
            if needs_temporary && profile.reads_target {
                copy_part(self.target.ptr, target.ptr);
            }
            for (corner, run) in self.iter() {
                workspace.iter_mut().zip(leaves).for_each(|(moved, leaf)| *moved = at(leaf, corner));
                run::run(formula, kernels, workspace, at(&target, corner), run, true);
            }
            if needs_temporary {
                copy_part(target.ptr, self.target.ptr);
            }
        }
    }
}
