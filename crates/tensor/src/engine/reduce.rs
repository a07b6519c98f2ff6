//! Reductions over any axes.
//!
//! One axis that is reduced and one that is kept form a slab, whose columns the executor reduces. The totals of the
//! slabs are then combined pairwise, so the rounding is the same for any number of threads.

use super::axes::sort_by_key;
use super::nest::{Kernels, Loops, as_matrix, leaf};
use super::short_axis::ShortAxis;
use crate::list::List;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::ptr;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::internal::engine::{
    AccumulateKernels, Formula, Leaf, Leaves, LoopAxis, Profile, RawView, Reducer, Role, Source, parallel, plan,
};
use fusemat_core_expr::{Dyn, Plan, Scalar, Traversal};

/// The most totals in a strip.
const STRIP: usize = if cfg!(feature = "std") { 1024 } else { 16 };
/// So many slabs are combined in a row.
const RUN: usize = 16;
/// A slab with fewer coefficients does not repay its call.
const SMALL_SLAB: usize = 256;

/// Writes the totals of a slab's columns to a row. Without columns to keep, it writes the total of the slab.
type Kernel<T> = unsafe fn(formula: *const (), leaves: &dyn Fn(&mut [Leaf]), shape: Shape, totals: RawView<T>);

/// # Safety
///
/// The formula is an `F`, whose leaves are readable in this shape.
#[inline]
unsafe fn source<'a, F: Formula>(
    formula: *const (),
    place: &dyn Fn(&mut [Leaf]),
    shape: Shape,
) -> Source<'a, F, Dyn, Dyn> {
    let mut leaves = F::Leaves::ALL_UNUSED;
    place(leaves.as_mut_slice());
    // SAFETY: the caller's promise.
    unsafe { Source::new(*formula.cast::<F>(), leaves, shape) }
}

/// The unsafe methods need the formula's own leaves, readable at every index unless there is a plan.
impl Loops<'_, '_> {
    /// The total of all coefficients, of which there is one unless `Op` has an identity. The target's strides are 0.
    pub unsafe fn total<Op: Reducer, F: Formula<Output = Op::Item>>(self, formula: F) -> Op::Item {
        let kernel: Kernel<Op::Item> = |formula, place, shape, total| {
            // SAFETY: `Reduction` gives a slab of the nest, and room for one total.
            unsafe { total.data.write(source::<F>(formula, place, shape).fold::<Op>()) }
        };
        let mut total = MaybeUninit::<Op::Item>::uninit();
        // SAFETY: the kernel is this formula's, and with no axis kept, it writes the one total.
        unsafe {
            Reduction::<Op>::new(self, ptr::from_ref(&formula).cast(), &F::PROFILE, kernel, true)
                .run(total.as_mut_ptr(), false);
            total.assume_init()
        }
    }

    /// Reduces the axes along which the target's stride is 0. If `accumulates`, the target's values take part.
    ///
    /// # Safety
    ///
    /// Also, the target is not empty, and is writable and apart from the leaves. If `Op` has no identity, no axis is
    /// empty.
    pub unsafe fn reduce<Op: Reducer, F: Formula<Output = Op::Item>>(
        self,
        formula: F,
        target: *mut Op::Item,
        accumulates: bool,
        plan: Option<&mut Plan>,
    ) {
        let kernel: Kernel<Op::Item> = |formula, place, shape, totals| {
            // SAFETY: `Reduction` gives a slab of the nest, and room for its totals that is apart from it.
            unsafe { source::<F>(formula, place, shape).fold_columns::<Op>(totals) }
        };
        if const { F::IS_COPY && Op::Item::PRIMITIVE.holds() && !Op::PROFILE.runs_user_code && !Op::PROFILE.heavy }
            && plan.is_none()
            && let Some(short) = ShortAxis::of(self.axes, size_of::<Op::Item>())
        {
            // SAFETY: the formula only loads its leaf, and the rest is the caller's promise.
            return unsafe { short.run::<Op>(self.leaves[0].ptr.address.cast(), target, accumulates) };
        }
        let reduction = Reduction::<Op>::new(self, ptr::from_ref(&formula).cast(), &F::PROFILE, kernel, false);
        if let Some(plan) = plan {
            let shape = (count(&reduction.reduced), count(&reduction.kept));
            let threads = parallel::thread_count(&reduction.profile, shape.0.saturating_mul(shape.1));
            return plan::add_loop(plan, plan::reduction::<Op, F>(shape), Traversal::Columns, threads);
        }
        // SAFETY: the kernels are this formula's, and the rest is the caller's promise.
        unsafe {
            match (&reduction.reduced[..], Op::identity()) {
                ([], Some(_)) => {
                    let (kernels, mut workspace) = (const { &AccumulateKernels::of::<F, Op>() }, F::Leaves::ALL_UNUSED);
                    reduction.without_reduced_axes(target, accumulates, kernels, workspace.as_mut_slice());
                }
                _ => reduction.run(target, accumulates),
            }
        }
    }
}

fn count(axes: &[LoopAxis<'_>]) -> usize {
    let (first, others) = as_matrix(axes.iter().map(|axis| axis.len));
    first * others
}

/// Moves the longest axis to the front.
fn prefer_longest(axes: &mut [LoopAxis<'_>]) {
    if let Some(k) = (0..axes.len()).rev().max_by_key(|&k| axes[k].len) {
        axes[..=k].rotate_right(1);
    }
}

struct Reduction<'a, Op: Reducer> {
    leaves: &'a [Leaf],
    /// A slab has the first axis of each list, or if it `is_whole`, the first two that are reduced. The others follow
    /// in the order of memory.
    reduced: List<LoopAxis<'a>>,
    kept: List<LoopAxis<'a>>,
    is_whole: bool,
    formula: *const (),
    profile: Profile,
    kernel: Kernel<Op::Item>,
}

/// Some totals that lie along the first kept axis: their number among the other kept axes, and their indices.
#[derive(Clone)]
struct Strip(usize, Range<usize>);

impl<'a, Op: Reducer> Reduction<'a, Op> {
    fn new(
        nest: Loops<'a, '_>,
        formula: *const (),
        profile: &Profile,
        kernel: Kernel<Op::Item>,
        is_whole: bool,
    ) -> Self {
        // A stretched axis is not read along, so the sum of the strides tells the order of the rest.
        let gap =
            |axis: &LoopAxis<'_>| axis.strides.iter().fold(0, |sum: usize, x| sum.saturating_add(x.unsigned_abs()));
        sort_by_key(nest.axes, gap);
        let (mut reduced, mut kept) = (List::<LoopAxis<'a>>::default(), List::<LoopAxis<'a>>::default());
        for &axis in nest.axes.iter().filter(|axis| axis.len != 1) {
            let list = if axis.target_stride == 0 { &mut reduced } else { &mut kept };
            match list.last_mut() {
                Some(last) if last.is_continued_by(&axis) => last.len *= axis.len,
                _ => list.push(axis),
            }
        }
        let profile = Op::PROFILE.after(*profile);
        let mut this = Self { leaves: nest.leaves, reduced, kept, is_whole, formula, profile, kernel };
        if this.slab_len() < SMALL_SLAB {
            prefer_longest(if is_whole { this.reduced.get_mut(1..).unwrap_or_default() } else { &mut this.reduced });
        }
        if this.slab_len() < SMALL_SLAB {
            prefer_longest(&mut this.kept);
        }
        this
    }

    /// The axes of a slab, and the reduced ones that count the slabs.
    fn slab(&self) -> ([Option<&LoopAxis<'a>>; 2], &[LoopAxis<'a>]) {
        let second = if self.is_whole { self.reduced.get(1) } else { self.kept.first() };
        ([self.reduced.first(), second], self.reduced.get(1 + usize::from(self.is_whole)..).unwrap_or_default())
    }

    fn slab_len(&self) -> usize {
        self.slab().0.iter().flatten().map(|axis| axis.len).product()
    }

    /// The offset of an index among some axes, by the given strides.
    #[inline]
    fn offset(axes: &[LoopAxis<'a>], mut number: usize, stride: impl Fn(&LoopAxis<'a>) -> isize) -> isize {
        axes.iter().fold(0, |offset: isize, axis| {
            let i = number % axis.len;
            number /= axis.len;
            offset.wrapping_add(stride(axis).wrapping_mul(i as isize))
        })
    }

    /// # Safety
    ///
    /// As for [`Loops::reduce`].
    unsafe fn run(&self, target: *mut Op::Item, accumulates: bool) {
        let (first, others) = (self.kept.first(), self.kept.get(1..).unwrap_or_default());
        let (len, step) = first.map_or((1, 0), |axis| (axis.len, axis.target_stride / size_of::<Op::Item>() as isize));
        let is_empty = self.reduced.iter().any(|axis| axis.len == 0);
        let slabs = if is_empty { 0 } else { count(self.slab().1) };
        // One slab goes straight to the target, and takes its own threads.
        let is_direct = slabs == 1 && !accumulates && (!self.reduced.is_empty() || self.kept.is_empty());
        let height = if is_direct { len } else { Self::STRIP };
        let (pieces, strips) = (len.div_ceil(height), len.div_ceil(height) * count(others));
        let threads = match parallel::is_short(&self.profile, self.slab_len() / len * len.min(height)) {
            true => parallel::thread_count(&self.profile, count(&self.reduced).saturating_mul(count(&self.kept))),
            false => 1,
        };
        let task = |numbers: Range<usize>| {
            for number in numbers {
                let start = number % pieces * height;
                let strip = Strip(number / pieces, start..len.min(start + height));
                let offset = Self::offset(others, strip.0, |axis| axis.target_stride);
                let data = target.wrapping_byte_offset(offset).wrapping_offset(step.wrapping_mul(start as isize));
                let to = RawView { data, shape: (1, strip.1.len()), strides: (0, step) };
                // SAFETY: the strip is a part of the target, and its totals are written before they are read.
                unsafe {
                    if is_direct {
                        self.one_slab(&strip, 0, to);
                        continue;
                    }
                    Self::with_totals(&mut |totals| {
                        self.pairwise(&strip, 0..slabs, totals, threads.div_ceil(strips));
                        for k in 0..to.shape.1 {
                            let total = totals.add(k).read();
                            to.at(0, k).write(if accumulates { Op::combine(*to.at(0, k), total) } else { total });
                        }
                    });
                }
            }
        };
        // SAFETY: the strips are disjoint, and `thread_count` has let the formula leave this thread.
        unsafe { parallel::for_each_part(0..strips, 1, threads.min(strips), &task) }
    }

    /// A strip takes at most the room of `STRIP` words.
    const STRIP: usize = if size_of::<Op::Item>() <= 8 * STRIP { STRIP / size_of::<Op::Item>().div_ceil(8) } else { 1 };

    /// Calls `work` with room for the totals of a strip.
    #[inline(never)]
    fn with_totals(work: &mut dyn FnMut(*mut Op::Item)) {
        #[repr(C)]
        struct Room<T>(MaybeUninit<T>, MaybeUninit<[u64; STRIP]>);
        work(MaybeUninit::<Room<Op::Item>>::uninit().as_mut_ptr().cast());
    }

    /// Writes the totals of a strip over some slabs.
    unsafe fn pairwise(&self, strip: &Strip, slabs: Range<usize>, totals: *mut Op::Item, threads: usize) {
        let row = |data| RawView::packed(data, (1, strip.1.len()), false);
        // SAFETY: each call writes all the totals that it is given, before they are read. The halves write their own.
        unsafe {
            let add = |more: *mut Op::Item| {
                (0..strip.1.len()).for_each(|k| *totals.add(k) = Op::combine(*totals.add(k), *more.add(k)));
            };
            match slabs.len() {
                0 => (0..strip.1.len()).for_each(|k| totals.add(k).write(Op::identity().expect("it is not empty"))),
                1..=RUN => Self::with_totals(&mut |more| {
                    self.one_slab(strip, slabs.start, row(totals));
                    for slab in slabs.clone().skip(1) {
                        self.one_slab(strip, slab, row(more));
                        add(more);
                    }
                }),
                _ => Self::with_totals(&mut |more| {
                    let (middle, each) = (slabs.start + slabs.len() / 2, threads.div_ceil(2));
                    let first = &mut || self.pairwise(strip, slabs.start..middle, totals, each);
                    let second = &mut || self.pairwise(strip, middle..slabs.end, more, each);
                    if threads > 1 {
                        parallel::join(first, second);
                    } else {
                        first();
                        second();
                    }
                    add(more);
                }),
            }
        }
    }

    unsafe fn one_slab(&self, strip: &Strip, slab: usize, totals: RawView<Op::Item>) {
        let ([down, across], counting) = self.slab();
        // An operation with no identity is idempotent, so a single coefficient may count twice. The executor is quicker
        // with two rows than with one.
        let rows = down.map_or(if Op::identity().is_some() { 1 } else { 2 }, |axis| axis.len);
        let cols = if self.is_whole { across.map_or(1, |axis| axis.len) } else { strip.1.len() };
        let place = |leaves: &mut [Leaf]| {
            for (k, (leaf, original)) in leaves.iter_mut().zip(self.leaves).enumerate() {
                let stride = |axis: &LoopAxis<'a>| axis.strides[k];
                let offset = Self::offset(counting, slab, stride).wrapping_add(Self::offset(
                    self.kept.get(1..).unwrap_or_default(),
                    strip.0,
                    stride,
                ));
                *leaf = original.with_strides((down.map_or(0, stride), across.map_or(0, stride)));
                leaf.ptr.address = leaf.ptr.at(0, strip.1.start).wrapping_offset(offset);
            }
        };
        // SAFETY: the leaves are placed on a slab of the nest, which has a total for each column.
        unsafe { (self.kernel)(self.formula, &place, (rows, cols), totals) }
    }

    /// Each total has one term, so this is a plain loop.
    unsafe fn without_reduced_axes(
        mut self,
        target: *mut Op::Item,
        accumulates: bool,
        kernels: &AccumulateKernels,
        workspace: &mut [Leaf],
    ) {
        if let Some(identity) = Op::identity().filter(|_| !accumulates) {
            let (len, step) = self.kept.first().map_or((1, 0), |axis| (axis.len, axis.target_stride));
            let others = self.kept.get(1..).unwrap_or_default();
            for number in 0..count(others) {
                let first = target.wrapping_byte_offset(Self::offset(others, number, |axis| axis.target_stride));
                // SAFETY: the index is inside the writable target.
                (0..len).for_each(|i| unsafe { first.byte_offset(step * i as isize).write(identity) });
            }
        }
        let mut axes = core::mem::take(&mut self.kept);
        let nest = Loops { leaves: self.leaves, axes: &mut axes };
        let kernels = Kernels { plain: &kernels.one, stretched: &None, is_copy: false };
        // SAFETY: `Accumulate` is laid out like its formula, and the target holds values.
        unsafe { nest.run(self.formula, kernels, leaf(target, Role::Memory), workspace) }
    }
}
