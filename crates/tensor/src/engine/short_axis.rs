//! Reductions of plain memory whose contiguous axis is short. A call of the executor's kernels for each column would
//! cost more than the column, so these keep their totals in registers, and take a whole stack of slabs.

use super::axes::{Axes, Axis, count, for_each_offset, nth, offsets_of, simplify};
use core::mem::MaybeUninit;
use core::ops::Range;
use fusemat_core_expr::internal::engine::{LoopAxis, Profile, Reducer, parallel};
use fusemat_kernels::simd::SimdLevel;

/// The places of the source and the target among the strides.
const FROM: usize = 0;
const TO: usize = 1;

/// The most values that one total takes in a row, and the most such totals that are then combined in a row.
const RUN: usize = 128;
const MOST_PASSES: usize = 16;
/// The bytes in a buffer, and in the longest axis.
const BUFFER: usize = if cfg!(feature = "std") { 4 << 10 } else { 256 };
const LONGEST: usize = BUFFER / 4;

#[repr(align(64))]
struct Buffer(#[allow(dead_code, reason = "it is reached by pointers")] MaybeUninit<[u8; BUFFER]>);

pub struct ShortAxis {
    /// The contiguous axis. It is reduced, or else contiguous in the target too.
    inner: Axis<2>,
    /// The others, in the order of the source.
    reduced: Axes<2>,
    kept: Axes<2>,
}

impl ShortAxis {
    /// For the axes of a reduction with one leaf, whose values have this size.
    pub fn of(axes: &[LoopAxis<'_>], size: usize) -> Option<Self> {
        let in_values = |axis: &LoopAxis<'_>| Axis {
            len: axis.len,
            strides: [axis.strides[0], axis.target_stride].map(|stride| stride >> size.trailing_zeros()),
        };
        let mut axes = Axes::from_iter(axes.iter().map(in_values));
        simplify(&mut axes, FROM);
        let (&inner, others) = axes.split_first()?;
        let is_short = matches!(inner.strides, [1, 0 | 1]) && inner.len <= LONGEST / size;
        if !(is_short && size.is_power_of_two()) || count(&axes) == 0 {
            return None;
        }
        let group = |is_reduced| others.iter().copied().filter(|axis| (axis.gap(TO) == 0) == is_reduced).collect();
        let this = Self { inner, reduced: group(true), kept: group(false) };
        let passes = nth(&this.reduced, 0).len.div_ceil(RUN) * count(this.reduced.get(1..).unwrap_or_default());
        (passes <= MOST_PASSES).then_some(this)
    }

    /// # Safety
    ///
    /// The source is readable at every index. The target is writable and apart from it, and holds values if they are to
    /// take part. `Op` is built in.
    #[inline(never)]
    pub unsafe fn run<Op: Reducer>(&self, from: *const Op::Item, to: *mut Op::Item, accumulates: bool) {
        let (first, others) = (nth(&self.kept, 0), self.kept.get(1..).unwrap_or_default());
        let task = |Range { mut start, end }: Range<usize>| {
            while start < end {
                let offsets = first.offsets(offsets_of(others, start / first.len), start % first.len);
                let kept = Axis { len: (first.len - start % first.len).min(end - start), ..first };
                // SAFETY: these indices are a part of the reduction.
                unsafe { self.along::<Op>(kept, from.offset(offsets[FROM]), to.offset(offsets[TO]), accumulates) };
                start += kept.len;
            }
        };
        let len = self.inner.len * count(&self.reduced) * count(&self.kept);
        let threads = parallel::thread_count(&Op::PROFILE.after(Profile::load::<Op::Item>()), len);
        // SAFETY: the parts have totals of their own, and built-in scalars may go to any thread.
        unsafe { parallel::for_each_part(0..count(&self.kept), 1, threads, &task) }
    }

    /// [`run`](Self::run), for one kept axis.
    unsafe fn along<Op: Reducer>(&self, kept: Axis<2>, from: *const Op::Item, to: *mut Op::Item, accumulates: bool) {
        let (len, kernels) = (self.inner.len, Kernels::<Op::Item>::of::<Op>());
        // SAFETY: each call gets a part of the reduction, or a buffer that holds `height` columns and has been filled.
        unsafe {
            if self.inner.gap(TO) != 0 {
                return self.passes(kernels.rows, Stack { from, to, len, kept, accumulates });
            }
            if self.reduced.is_empty() {
                return (kernels.columns)(Stack { from, to, len, kept, accumulates });
            }
            let mut buffer = Buffer(MaybeUninit::uninit());
            let (buffer, height) = ((&raw mut buffer).cast::<Op::Item>(), BUFFER / size_of::<Op::Item>() / len);
            for start in (0..kept.len).step_by(height) {
                let (offsets, [down, across]) = (kept.offsets([0; 2], start), kept.strides);
                let axis = |strides| Axis { len: height.min(kept.len - start), strides };
                let (from, to) = (from.offset(offsets[FROM]), to.offset(offsets[TO]));
                let kept = axis([down, len as isize]);
                self.passes(kernels.rows, Stack { from, to: buffer, len, kept, accumulates: false });
                (kernels.columns)(Stack { from: buffer, to, len, kept: axis([len as isize, across]), accumulates });
            }
        }
    }

    /// Reduces all but the inner axis.
    unsafe fn passes<T: Copy>(&self, kernel: unsafe fn(Stack<T>, usize, isize), mut stack: Stack<T>) {
        let (terms, from) = (nth(&self.reduced, 0), stack.from);
        for_each_offset(self.reduced.get(1..).unwrap_or_default(), [0; 2], &mut |offsets| {
            for start in (0..terms.len).step_by(RUN) {
                stack.from = from.wrapping_offset(terms.offsets(offsets, start)[FROM]);
                // SAFETY: the terms are a part of the reduction, and the first pass writes every total.
                unsafe { kernel(stack, RUN.min(terms.len - start), terms.strides[FROM]) };
                stack.accumulates = true;
            }
        });
    }
}

/// A column of `len` contiguous values for each index of an axis.
#[derive(Clone, Copy)]
struct Stack<T> {
    from: *const T,
    to: *mut T,
    len: usize,
    kept: Axis<2>,
    accumulates: bool,
}

/// They need a stack that is not empty, with a readable source and a writable target that is apart from it.
struct Kernels<T> {
    /// Combines each column with those that follow it at a stride, so many in all, into a column of the target.
    rows: unsafe fn(Stack<T>, usize, isize),
    /// Reduces each column to one value.
    columns: unsafe fn(Stack<T>),
}

impl<T> Kernels<T> {
    fn of<Op: Reducer<Item = T>>() -> Self {
        match SimdLevel::current() {
            SimdLevel::Baseline => Self { rows: baseline::rows::<Op>, columns: baseline::columns::<Op> },
            _ => Self { rows: avx2::rows::<Op>, columns: avx2::columns::<Op> },
        }
    }
}

fusemat_kernels::for_each_simd_level! {
    #[allow(dead_code, reason = "the columns are too short for AVX-512")]
    pub(super) unsafe fn rows<Op: Reducer>(stack: Stack<Op::Item>, terms: usize, stride: isize) {
        for k in 0..stack.kept.len {
            let (offsets, mut i) = (stack.kept.offsets([0; 2], k), 0);
            macro_rules! in_pieces {
                ($width:literal) => {
                    while const { $width * size_of::<Op::Item>() <= 128 } && stack.len - i >= $width {
                        // SAFETY: the piece is inside each column.
                        unsafe {
                            let totals = fold::<Op, $width>(stack.from.offset(offsets[FROM]).add(i), terms, stride);
                            store::<Op, $width>(totals, stack.to.offset(offsets[TO]).add(i), stack.accumulates);
                        }
                        i += $width;
                    }
                };
            }
            in_pieces!(32);
            in_pieces!(16);
            in_pieces!(8);
            in_pieces!(4);
            in_pieces!(2);
            in_pieces!(1);
        }
    }

    #[allow(dead_code, reason = "the columns are too short for AVX-512")]
    pub(super) unsafe fn columns<Op: Reducer>(stack: Stack<Op::Item>) {
        // SAFETY: the columns are as long as each width needs.
        unsafe {
            match stack.len {
                8.. if const { size_of::<Op::Item>() <= 4 } => columns_by::<Op, 8>(stack),
                4.. => columns_by::<Op, 4>(stack),
                _ => columns_by::<Op, 1>(stack),
            }
        }
    }
}

/// The totals of so many runs of `WIDTH` values, at least one.
#[inline(always)]
unsafe fn fold<Op: Reducer, const WIDTH: usize>(
    from: *const Op::Item,
    terms: usize,
    stride: isize,
) -> [Op::Item; WIDTH] {
    let mut run = from.cast::<[Op::Item; WIDTH]>();
    // SAFETY: the caller's runs are readable.
    unsafe {
        let mut totals = run.read();
        for _ in 1..terms {
            run = run.cast::<Op::Item>().offset(stride).cast();
            (0..WIDTH).for_each(|i| totals[i] = Op::combine(totals[i], (*run)[i]));
        }
        totals
    }
}

#[inline(always)]
unsafe fn store<Op: Reducer, const WIDTH: usize>(mut totals: [Op::Item; WIDTH], to: *mut Op::Item, accumulates: bool) {
    // SAFETY: the target has room for the totals, and holds values if they take part.
    unsafe {
        if accumulates {
            (0..WIDTH).for_each(|i| totals[i] = Op::combine(*to.add(i), totals[i]));
        }
        (0..WIDTH).for_each(|i| to.add(i).write(totals[i]));
    }
}

/// Reduces columns of at least `WIDTH` values: first each to one register, and then the registers of a batch.
#[inline(always)]
unsafe fn columns_by<Op: Reducer, const WIDTH: usize>(Stack { from, to, len, kept, accumulates }: Stack<Op::Item>) {
    let mut buffer = Buffer(MaybeUninit::uninit());
    let (registers, batch) = ((&raw mut buffer).cast::<Op::Item>(), BUFFER / 4 / size_of::<[Op::Item; WIDTH]>());
    for start in (0..kept.len).step_by(batch) {
        let indices = start..kept.len.min(start + batch);
        // SAFETY: the buffer holds a register for each column of the batch, which is written before it is read.
        unsafe {
            let column = |k: usize| from.offset(kept.strides[FROM] * k as isize);
            for k in indices.clone() {
                let totals = fold::<Op, WIDTH>(column(k), len / WIDTH, WIDTH as isize);
                store::<Op, WIDTH>(totals, registers.add((k - start) * WIDTH), false);
            }
            for k in indices {
                let (mut totals, mut half) = (registers.cast::<[Op::Item; WIDTH]>().add(k - start).read(), WIDTH / 2);
                while half > 0 {
                    (0..half).for_each(|i| totals[i] = Op::combine(totals[i], totals[i + half]));
                    half /= 2;
                }
                let total = (len - len % WIDTH..len).fold(totals[0], |total, i| Op::combine(total, *column(k).add(i)));
                store::<Op, 1>([total], to.offset(kept.strides[TO] * k as isize), accumulates);
            }
        }
    }
}
