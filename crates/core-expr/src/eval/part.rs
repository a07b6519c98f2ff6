//! Assignment to one triangle of a matrix. The other is not written, and the source is not computed there.

use super::kernel::Writes;
use super::plan::{Plan, Step, Traversal};
use super::schedule::is_inline;
use super::terms::{Coverage, write_sum};
use super::{Context, Formula, Leaf, Leaves, Profile, Role, Source, Window, overlap, run};
use crate::dim::Dim;
use crate::node::{Describe, Held, LeavesOf};
use crate::shape::{self, Shape};
use crate::storage::{Allocation, Buffer};
use core::ops::Range;
use fusemat_kernels::Scalar;
use fusemat_kernels::copy::{StridedPtr, copy};
use fusemat_kernels::gemm::Part;

/// Writes a part of the node to that part of `target`, or adds to `plan` what that would do.
///
/// # Safety
///
/// As for [`write`](super::write), though with a plan the target is not touched.
#[inline]
pub unsafe fn write_part<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(
    node: &N,
    (target, part): (Leaf, Part),
    plan: Option<&mut Plan>,
) {
    let shape = shape::known::<R, C>(node.shape());
    // SAFETY: the caller's promise.
    unsafe {
        if const { N::Formula::TERMS.has_products } {
            write_sum::<T, R, C, N>(node, target, shape, part, plan);
        } else {
            part.one_loop::<T, R, C, N>(node, target, shape, plan);
        }
    }
}

impl Coverage for Part {
    #[inline]
    fn part(self) -> Part {
        self
    }

    #[inline]
    unsafe fn one_loop<T: Scalar, R: Dim, C: Dim, N: Describe<T>>(
        self,
        node: &N,
        target: Leaf,
        shape: Shape,
        mut plan: Option<&mut Plan>,
    ) {
        let (mut held, window, is_recording) = (N::Held::nothing(), Window::whole(shape), plan.is_some());
        let mut context = Context::writing(target, shape, plan.as_deref_mut());
        // SAFETY: the caller's promise, and the window is the node.
        unsafe {
            if const { is_inline::<R, C>(&N::Formula::PROFILE) } {
                let source = Source::<_, R, C>::new(node, &window, &mut context, &mut held);
                if !is_recording {
                    return inline(&source, target, self);
                }
                let step = Step::new(shape, &N::Formula::PROFILE).within(self).scalar(Traversal::Inline);
                plan.into_iter().for_each(|plan| plan.add(step));
            } else {
                let [mut leaves, mut room] = [<LeavesOf<T, N>>::ALL_UNUSED; 2];
                let formula = node.lower(&window, &mut context, &mut held, &mut leaves);
                let (formula, kernels) = ((&raw const formula).cast(), const { &Writes::of::<N::Formula>() });
                let lanes = Lanes::new(self, target, shape);
                lanes.write(formula, kernels, leaves.as_mut_slice(), room.as_mut_slice(), plan);
            }
        }
    }
}

/// Reads all before it writes any, which settles every overlap.
#[inline]
unsafe fn inline<F: Formula, R: Dim, C: Dim>(source: &Source<'_, F, R, C>, target: Leaf, part: Part) {
    let ((rows, cols), mut buffer) = (source.shape(), <R::Buffer<F::Output, C>>::empty());
    let buffer = buffer.as_mut_ptr();
    for is_reading in [true, false] {
        for j in 0..cols {
            for i in (0..rows).filter(|&i| part.contains(i, j)) {
                // SAFETY: the index is inside the source and the target, and an inline buffer has room for it.
                unsafe {
                    let (slot, kept) = (target.lattice.at(i, j), buffer.add(i + j * rows));
                    if is_reading { kept.write(source.at(i, j, slot)) } else { *slot.cast() = *kept }
                }
            }
        }
    }
}

/// A part, cut into columns or into rows, whichever the target's memory runs along.
struct Lanes {
    part: Part,
    target: Leaf,
    shape: Shape,
    by_rows: bool,
}

impl Lanes {
    fn new(part: Part, target: Leaf, shape: Shape) -> Self {
        let (down, across) = target.strides();
        Self { part, target, shape, by_rows: shape.1 > 1 && across.unsigned_abs() < down.unsigned_abs() }
    }

    /// The corner and the shape of each lane that is not empty.
    fn iter(&self) -> impl Iterator<Item = ((usize, usize), Shape)> {
        let turn = |(a, b)| if self.by_rows { (b, a) } else { (a, b) };
        let (part, (len, count)) = (if self.by_rows { self.part.transposed() } else { self.part }, turn(self.shape));
        let lane = move |(k, run): (usize, Range<usize>)| (turn((run.start, k)), turn((run.len(), 1)));
        let runs = (0..if len == 0 { 0 } else { count }).map(move |k| (k, part.column(k, len)));
        runs.filter(|(_, run)| !run.is_empty()).map(lane)
    }

    fn is_tangled(&self, leaf: &Leaf) -> bool {
        let is_identical = (leaf.lattice, leaf.size) == (self.target.lattice, self.target.size);
        let may_overlap = (leaf.role, self.target.role) == (Role::Shared, Role::Shared) && !is_identical;
        leaf.role == Role::Conflicting
            || (may_overlap && overlap::intersect(leaf, self.shape, &self.target, self.shape))
    }

    /// Has the contract of [`run::run`]; `room` is as long as `leaves`.
    #[inline(never)]
    unsafe fn write(
        &self,
        formula: *const (),
        kernels: &Writes,
        leaves: &[Leaf],
        room: &mut [Leaf],
        plan: Option<&mut Plan>,
    ) {
        let (profile, size) = (&kernels.profile, self.target.size as isize);
        let is_tangled = leaves.iter().any(|leaf| self.is_tangled(leaf));
        let mut temporary = (is_tangled && plan.is_none()).then(|| Allocation::new(self.shape, kernels.output, false));
        let mut target = self.target;
        if is_tangled {
            let address = temporary.as_mut().map_or(core::ptr::null_mut(), Allocation::as_mut_ptr);
            let (rows, cols) = (self.shape.0 as isize, self.shape.1 as isize);
            let (row_stride, col_stride) = if self.by_rows { (size * cols, size) } else { (size, size * rows) };
            target.lattice = StridedPtr { address, row_stride, col_stride };
        }
        let at = |leaf: &Leaf, (i, j)| match leaf.follows_loop() {
            true => Leaf { lattice: leaf.lattice.shifted(i, j), ..*leaf },
            false => *leaf,
        };
        if let Some(plan) = plan {
            let Some((corner, longest)) = self.iter().max_by_key(|(_, lane)| lane.0 * lane.1) else { return };
            room.iter_mut().zip(leaves).for_each(|(moved, leaf)| *moved = at(leaf, corner));
            let mut one_lane = Plan::new();
            run::explain(&mut one_lane, profile, room, at(&target, corner), longest);
            plan.add(
                Step::new(self.shape, profile).within(self.part).in_lanes_like(&one_lane.steps()[0], self.by_rows),
            );
            if is_tangled {
                plan.add_temporary();
                plan.add(Step::new(self.shape, &Profile::FREE).vector(Traversal::Copy));
            }
            return;
        }
        // SAFETY: each lane lies inside the leaves, the target and the temporary, which overlaps nothing.
        unsafe {
            let copy_part = |from: StridedPtr, to: StridedPtr| {
                for ((i, j), (rows, cols)) in self.iter() {
                    copy(from.shifted(i, j), to.shifted(i, j), rows, cols, size as usize, !profile.opaque);
                }
            };
            if is_tangled && profile.reads_target {
                copy_part(self.target.lattice, target.lattice);
            }
            for (corner, lane) in self.iter() {
                room.iter_mut().zip(leaves).for_each(|(moved, leaf)| *moved = at(leaf, corner));
                run::run(formula, kernels, room, at(&target, corner), lane);
            }
            if is_tangled {
                copy_part(target.lattice, self.target.lattice);
            }
        }
    }
}
