//! Loops of any rank.
//!
//! The axes are sorted by the strides of the target, and merged where every operand allows. Two of them then form a
//! *slab*, which is an ordinary loop over a matrix, and the others count the slabs.

#[cfg(feature = "tensor")]
use super::grid::SHORT_COLUMN;
use super::loops::WriteKernels;
use super::overlap::Footprint;
use super::parallel;
use super::run::run;
use super::schedule::Schedule;
#[cfg(feature = "tensor")]
use crate::ir::stretched;
use crate::ir::{Leaf, Plan, Profile, Role, Step};
use crate::memory::Allocation;
use crate::shape::Shape;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_kernels::copy::{StridedPtr, copy};

/// An axis that counts has a length of at least 2, and the product of the lengths is an `isize`.
const MAX_RANK: usize = isize::BITS as usize;

/// One axis of a loop. Strides count bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct LoopAxis<'a> {
    pub len: usize,
    pub target_stride: isize,
    /// One for each leaf.
    pub strides: &'a [isize],
}

impl LoopAxis<'_> {
    /// Whether `next` goes on where this axis ends, in every operand.
    #[inline]
    pub fn is_continued_by(&self, next: &Self) -> bool {
        let continues = |stride: isize, next: isize| stride.wrapping_mul(self.len as isize) == next;
        continues(self.target_stride, next.target_stride)
            && self.strides.iter().zip(next.strides).all(|(&stride, &next)| continues(stride, next))
    }
}

/// The schedule of a loop of any rank. Its leaves and its target give only their addresses; the axes have the strides.
pub struct LoopNest<'a> {
    leaves: &'a [Leaf],
    target: Leaf,
    /// None has length 1. The first two, or all if there are fewer, are those of a slab.
    axes: &'a [LoopAxis<'a>],
    /// An operand overlaps the target in a way that the loop over one slab cannot see.
    needs_temporary: bool,
    /// The loop runs the `Stretched` form of its formula.
    #[cfg_attr(not(feature = "tensor"), expect(dead_code))]
    is_stretched: bool,
    /// The threads that divide the slabs among them.
    threads: usize,
}

impl<'a> LoopNest<'a> {
    /// The product of the lengths is at most `isize::MAX`.
    pub fn new(profile: &Profile, leaves: &'a [Leaf], target: Leaf, axes: &'a mut [LoopAxis<'_>]) -> Self {
        assert!(axes.iter().all(|axis| axis.strides.len() == leaves.len()));
        let axes = match axes.iter().position(|axis| axis.len == 0) {
            Some(empty) => &axes[empty..=empty],
            None => simplified(leaves, axes),
        };
        let mut nest = Self { leaves, target, axes, needs_temporary: false, is_stretched: false, threads: 1 };
        if target.role == Role::Aliased {
            nest.needs_temporary = axes.len() > 2 && (0..leaves.len()).any(|k| nest.conflicts_with_target(k));
        } else if parallel::is_short(profile, nest.slab_len()) {
            nest.threads = parallel::thread_count(profile, nest.slab_len() * nest.slabs()).min(nest.slabs());
        }
        nest
    }

    /// Changes to the `Stretched` form of the formula, and returns `true`, if an operand would otherwise be staged anew
    /// for each column. The kernels are then that form's, and a workspace is twice as long as the leaves.
    #[cfg(feature = "tensor")]
    pub fn try_stretched(&mut self) -> bool {
        let [down, across, ..] = self.axes else { return false };
        let suits = |leaf: &Leaf, stride: isize| {
            let rows = SHORT_COLUMN..=stretched::MAX_COLUMN_BYTES / leaf.size as usize;
            leaf.role == Role::Memory && (stride == 0 || stride == leaf.size as isize) && rows.contains(&down.len)
        };
        self.is_stretched = down.strides.iter().zip(across.strides).any(|(&down, &across)| down == 0 && across != 0)
            && (self.target.role, down.target_stride) == (Role::Memory, self.target.size as isize)
            && self.leaves.iter().zip(down.strides).all(|(leaf, &stride)| suits(leaf, stride));
        self.is_stretched
    }

    /// Adds this loop to a plan. `step` has its shape and its arithmetic, and `workspace` is as long as the leaves.
    pub fn explain(&self, plan: &mut Plan, profile: &Profile, step: Step, workspace: &mut [Leaf]) {
        let target = self.slab_target(0, self.needs_temporary.then(core::ptr::null_mut));
        self.slab_leaves(0, workspace);
        let step = step.on_threads(self.threads);
        Schedule::new(profile, workspace, target, self.slab_shape()).explain(plan, step);
        if self.needs_temporary {
            plan.add_write_back(step.shape());
        }
    }

    /// Writes the formula to the target. `workspace` is as long as the leaves.
    ///
    /// # Safety
    ///
    /// As for [`run`], at every index of the axes, and the nest was made for the profile of these kernels.
    pub unsafe fn run(&self, formula: *const (), kernels: &WriteKernels, workspace: &mut [Leaf]) {
        let (rows, cols) = self.slab_shape();
        let mut buffer =
            self.needs_temporary.then(|| Allocation::new((rows * cols, self.slabs()), kernels.output, false));
        let temporary = buffer.as_mut().map(Allocation::as_mut_ptr);
        let write = |slabs: Range<usize>, workspace: &mut [Leaf]| {
            for slab in slabs {
                self.slab_leaves(slab, workspace);
                // SAFETY: a slab is a part of the loop, which the caller vouches for. No leaf overlaps the target in
                // another slab, or else there is a temporary, which holds the target's values if they are read.
                unsafe { run(formula, kernels, workspace, self.slab_target(slab, temporary), (rows, cols), true) };
            }
        };
        let copy_slabs = |from: Option<*mut u8>, to: Option<*mut u8>| {
            for slab in 0..self.slabs() {
                let (from, to) = (self.slab_target(slab, from).ptr, self.slab_target(slab, to).ptr);
                // SAFETY: one is a slab of the target, and the other is that slab of the temporary, which is apart.
                unsafe { copy(from, to, rows, cols, kernels.output.size(), !kernels.profile.has_user_scalar) };
            }
        };
        if self.needs_temporary && kernels.profile.reads_target {
            copy_slabs(None, temporary);
        }
        if self.threads == 1 {
            write(0..self.slabs(), workspace);
        } else {
            let task = |slabs| write(slabs, &mut Vec::from(&*workspace));
            // SAFETY: the slabs of the target are disjoint, and `thread_count` has let the formula leave this thread.
            unsafe { parallel::for_each_part(0..self.slabs(), 1, self.threads, &task) };
        }
        if self.needs_temporary {
            copy_slabs(temporary, None);
        }
    }

    fn slab_shape(&self) -> Shape {
        let len = |k: usize| self.axes.get(k).map_or(1, |axis| axis.len);
        (len(0), len(1))
    }

    fn slab_len(&self) -> usize {
        self.slab_shape().0 * self.slab_shape().1
    }

    fn slabs(&self) -> usize {
        self.axes.iter().skip(2).map(|axis| axis.len).product()
    }

    /// Where a slab lies in an operand that starts at `address`. Slabs are numbered along the third axis first.
    fn locate(&self, mut slab: usize, mut address: *mut u8, stride: impl Fn(&LoopAxis<'_>) -> isize) -> StridedPtr {
        for axis in self.axes.iter().skip(2) {
            address = address.wrapping_offset(stride(axis).wrapping_mul((slab % axis.len) as isize));
            slab /= axis.len;
        }
        let stride = |k: usize| self.axes.get(k).map_or(0, &stride);
        StridedPtr { address, row_stride: stride(0), col_stride: stride(1) }
    }

    fn slab_leaves(&self, slab: usize, leaves: &mut [Leaf]) {
        for (k, (leaf, original)) in leaves.iter_mut().zip(self.leaves).enumerate() {
            *leaf = *original;
            if leaf.follows_loop() {
                leaf.ptr = self.locate(slab, leaf.ptr.address, |axis| axis.strides[k]);
            }
        }
        #[cfg(feature = "tensor")]
        if self.is_stretched {
            stretched::split(leaves);
        }
    }

    /// A slab of the target, or of a packed temporary that stands for it.
    fn slab_target(&self, slab: usize, temporary: Option<*mut u8>) -> Leaf {
        let size = self.target.size as usize;
        let ptr = match temporary {
            None => self.locate(slab, self.target.ptr.address, |axis| axis.target_stride),
            Some(address) => StridedPtr {
                address: address.wrapping_add(slab * self.slab_len() * size),
                row_stride: size as isize,
                col_stride: (size * self.slab_shape().0) as isize,
            },
        };
        Leaf { ptr, ..self.target }
    }

    /// Whether leaf `k` shares a byte with the target, and is not the target itself.
    fn conflicts_with_target(&self, k: usize) -> bool {
        let (leaf, target) = (&self.leaves[k], &self.target);
        let is_target = (leaf.ptr.address, leaf.size) == (target.ptr.address, target.size)
            && self.axes.iter().all(|axis| axis.strides[k] == axis.target_stride);
        if leaf.role != Role::Aliased || is_target {
            return leaf.role == Role::GatheredAliased;
        }
        let rank = self.axes.len();
        let terms = &mut [(0, 0); 2 * MAX_RANK][..2 * rank];
        let read = Footprint::new(leaf, self.axes.iter().map(|axis| (axis.len, axis.strides[k])), &mut terms[..rank]);
        let written =
            Footprint::new(target, self.axes.iter().map(|axis| (axis.len, axis.target_stride)), &mut terms[rank..]);
        read.meets(&written, terms, self.slab_len() * self.slabs())
    }
}

/// The fewest axes that visit the same coefficients, with those of a slab first. No length is 0.
fn simplified<'a>(leaves: &[Leaf], axes: &'a mut [LoopAxis<'_>]) -> &'a [LoopAxis<'a>] {
    let mut rank = 0;
    for next in 0..axes.len() {
        // A selection sort, by the strides of the target.
        let least = (next..axes.len()).min_by_key(|&k| axes[k].target_stride.unsigned_abs());
        axes.swap(next, least.unwrap_or(next));
        let axis = axes[next];
        if rank > 0 && axes[rank - 1].is_continued_by(&axis) {
            axes[rank - 1].len *= axis.len;
        } else if axis.len > 1 {
            axes[rank] = axis;
            rank += 1;
        }
    }
    // An operand that is strided down a slab should be contiguous across it, so that tiles can transpose it.
    let transposes = |axis: &LoopAxis<'_>| {
        let operands = leaves.iter().zip(axes[0].strides.iter().zip(axis.strides));
        operands
            .filter(|(leaf, (down, across))| leaf.is_memory() && **down != 0 && **across == leaf.size as isize)
            .count()
    };
    if let Some(second) = (1..rank).rev().max_by_key(|&k| transposes(&axes[k])) {
        (1..second).rev().for_each(|k| axes.swap(k, k + 1));
    }
    &axes[..rank]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Binary, Load, LoadTarget};
    use crate::op::binary::{Minus, Plus};
    use core::marker::PhantomData;
    use fusemat_kernels::simd::SimdLevel;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// `target + (a - b)`, where `a` may overlap the target.
    type Update = Binary<Plus<i64, i64>, LoadTarget<i64>, Binary<Minus<i64, i64>, Load<i64, true>, Load<i64, false>>>;
    const UPDATE: Update = Binary(Plus::NEW, LoadTarget(PhantomData), Binary(Minus::NEW, Load::NEW, Load::NEW));

    /// A view of some lengths, as the offset of its origin and its strides, in coefficients.
    #[derive(Clone, Debug)]
    struct View(usize, Vec<isize>);

    impl View {
        /// The axes lie in the order of their keys. The bits of a key also reverse an axis, or leave a gap after it.
        fn new(lens: &[usize], keys: &[u8], mut origin: usize) -> Self {
            let (mut order, mut strides, mut step) = (Vec::from_iter(0..lens.len()), std::vec![0; lens.len()], 1);
            order.sort_by_key(|&k| keys[k]);
            for k in order {
                let is_reversed = keys[k] % 8 == 1;
                strides[k] = if is_reversed { -(step as isize) } else { step as isize };
                origin += if is_reversed { step * lens[k].saturating_sub(1) } else { 0 };
                step *= lens[k].max(1) + usize::from(keys[k] % 8 == 2);
            }
            Self(origin, strides)
        }

        fn offset(&self, lens: &[usize], mut index: usize) -> usize {
            lens.iter().zip(&self.1).fold(self.0, |offset, (&len, &stride)| {
                let along = index % len;
                index /= len;
                offset.wrapping_add_signed(stride * along as isize)
            })
        }
    }

    /// With the role `Memory`, `a` is apart from the target.
    fn check(lens: &[usize], [to, a, b]: &[View; 3], role: Role, size: usize) {
        let (mut memory, mut other) = (Vec::from_iter(0..size as i64), Vec::from_iter((0..size as i64).map(|k| k * k)));
        let mut expected = memory.clone();
        for index in 0..lens.iter().product() {
            expected[to.offset(lens, index)] += memory[a.offset(lens, index)] - other[b.offset(lens, index)];
        }
        let leaf = |data: *mut i64, view: &View, role| {
            Leaf::new(StridedPtr { address: data.wrapping_add(view.0).cast(), row_stride: 0, col_stride: 0 }, 8, role)
        };
        let mut kernels = WriteKernels::of::<Update>();
        kernels.profile.aliased = role == Role::Aliased;
        let data = memory.as_mut_ptr();
        let leaves = [leaf(data, a, role), leaf(other.as_mut_ptr(), b, Role::Memory)];
        let strides = Vec::from_iter((0..lens.len()).map(|k| [8 * a.1[k], 8 * b.1[k]]));
        let axis = |k: usize| LoopAxis { len: lens[k], target_stride: 8 * to.1[k], strides: &strides[k] };
        let mut axes = Vec::from_iter((0..lens.len()).map(axis));
        let nest = LoopNest::new(&kernels.profile, &leaves, leaf(data, to, role), &mut axes);
        // SAFETY: each view lies inside its vector, as the indexing above has shown, and only `Aliased` ones overlap.
        unsafe { nest.run(core::ptr::from_ref(&UPDATE).cast(), &kernels, &mut { leaves }) };
        assert_eq!(memory, expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn any_rank_and_overlap_give_the_mathematical_result(
            lens in prop::collection::vec(prop_oneof![1 => 0..2_usize, 9 => 2..6_usize], 0..6),
            keys in any::<[[u8; 5]; 3]>(),
            distance in prop_oneof![0..3_usize, Just(8000)],
            is_alike in any::<bool>(),
        ) {
            let views = [
                View::new(&lens, &keys[0], 0),
                View::new(&lens, &keys[usize::from(!is_alike)], distance),
                View::new(&lens, &keys[2], 0),
            ];
            let _forced = crate::executor::force_large_methods();
            let role = if distance == 8000 { Role::Memory } else { Role::Aliased };
            SimdLevel::for_each(|_| check(&lens, &views, role, 16_000));
        }
    }

    #[test]
    fn contiguous_axes_merge_and_a_transposed_one_joins_the_slab() {
        let leaves =
            [Leaf::new(StridedPtr { address: core::ptr::null_mut(), row_stride: 0, col_stride: 0 }, 1, Role::Memory)];
        let lens_for = |strides: [[isize; 1]; 4]| {
            let (lens, target) = ([2, 3, 4, 5], [1, 2, 6, 24]);
            let mut axes =
                [0, 1, 2, 3].map(|k| LoopAxis { len: lens[k], target_stride: target[k], strides: &strides[k] });
            Vec::from_iter(simplified(&leaves, &mut axes).iter().map(|axis| axis.len))
        };
        assert_eq!(lens_for([[1], [2], [6], [24]]), [120]);
        assert_eq!(lens_for([[1], [2], [7], [28]]), [6, 20]);
        assert_eq!(lens_for([[60], [20], [5], [1]]), [2, 5, 3, 4]);
    }
}
