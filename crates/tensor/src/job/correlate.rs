//! Correlation: `y[i] = Σ w[t] x[i + t]`.
//!
//! A few taps at a time are one fused loop over shifted views of the signal. The result is cut into blocks, which stay
//! in the cache for all their loops.

use crate::buffer::Buffer;
use crate::contraction::{Contraction, Update, scaled};
use crate::engine::axes::{Axes, Axis, count, for_each_offset, simplify};
use crate::engine::blocks::Blocks;
use crate::engine::nest::{Loops, in_bytes, leaf};
use crate::layout::Raw;
use crate::list::List;
use crate::node::{Job, Lazy, stored};
use alloc::vec::Vec;
use core::array;
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::{Cursor, Formula, Leaf, Load, LoopAxis, Profile, Role, parallel, plan};
use fusemat_core_expr::{Number, Plan, Traversal};

/// The bytes in a block of the result.
const BLOCK_BYTES: usize = 64 << 10;
/// With fewer results, the loops go along the taps instead.
const FEW_RESULTS: usize = 32;

/// Axis `k` of the kernel slides along `axes[k]` of the signal. There the result has `signal - kernel + 1` indices, and
/// along other axes the signal's.
#[derive(Clone, Copy)]
pub struct Correlate<T, const K: usize> {
    pub axes: [usize; K],
    /// Whether the kernel is reversed, and whether it is empty.
    pub is_reversed: bool,
    pub is_empty: bool,
    pub scalar: PhantomData<T>,
}

// SAFETY: the blocks cover the target, and so does the contraction.
unsafe impl<T: Number, const R: usize, const K: usize> Job<R, K, R> for Correlate<T, K> {
    type Lhs = T;
    type Rhs = T;
    type Output = T;

    /// An empty kernel makes the result longer than the signal.
    fn ties(&self, axis: usize) -> [Option<usize>; 2] {
        [(!(self.is_empty && self.axes.contains(&axis))).then_some(axis), None]
    }

    #[inline]
    fn takes(_: &Update<T>) -> bool {
        true
    }

    unsafe fn run(
        &self,
        (x, w): (impl Lazy<T, R>, impl Lazy<T, K>),
        target: Raw<T, R>,
        update: Update<T>,
        mut plan: Option<&mut Plan>,
    ) {
        let mut temporaries = (Buffer::default(), Buffer::default());
        let (x, w) =
            (stored(&x, &mut temporaries.0, plan.as_deref_mut()), stored(&w, &mut temporaries.1, plan.as_deref_mut()));
        let backwards = |raw: Raw<T, K>| Raw {
            data: raw.at(raw.shape.map(|len| len.saturating_sub(1))),
            strides: raw.strides.map(isize::wrapping_neg),
            ..raw
        };
        let w = (if self.is_reversed { backwards(w.0) } else { w.0 }, w.1);
        let results = (0..R).map(|k| Axis { len: target.shape[k], strides: [x.0.strides[k], target.strides[k]] });
        let taps = (0..K).map(|k| Axis { len: w.0.shape[k], strides: [x.0.strides[self.axes[k]], w.0.strides[k]] });
        let work = Contraction { factors: [x.0.data, w.0.data], conjugates: [x.1, w.1], output: target.data, update };
        // SAFETY: the sum of an index of the result and one of the kernel is inside the signal.
        unsafe { correlate(work, results.collect(), taps.collect(), plan) }
    }
}

/// The results move in the signal and the output, and the taps in the signal and the kernel.
///
/// # Safety
///
/// As for [`Contraction::run`], on all these axes.
unsafe fn correlate<T: Number>(work: Contraction<T>, mut results: Axes<2>, mut taps: Axes<2>, plan: Option<&mut Plan>) {
    if count(&results) < FEW_RESULTS || count(&taps) == 0 || work.conjugates[0] {
        let mut axes =
            Axes::from_iter(results.iter().map(|&Axis { len, strides: [x, y] }| Axis { len, strides: [x, 0, y] }));
        axes.extend(taps.iter().map(|&Axis { len, strides: [x, w] }| Axis { len, strides: [x, w, 0] }));
        // SAFETY: it has this function's contract.
        return unsafe { work.run(&mut axes, plan) };
    }
    let threads =
        parallel::thread_count(&Taps::<T, 1, true>::PROFILE, count(&results).saturating_mul(count(&taps)) / 4);
    if let Some(plan) = plan {
        let step = plan::lanes((count(&taps), count(&results)), 2);
        return plan::add_loop(plan, step, Traversal::Columns, threads);
    }
    simplify(&mut results, 1);
    simplify(&mut taps, 0);
    let mut weights = Vec::with_capacity(count(&taps));
    for_each_offset(&taps, [0; 2], &mut |[offset, at]| {
        // SAFETY: the index is inside the kernel.
        let weight = unsafe { *work.factors[1].offset(at) };
        weights.push((offset, if work.conjugates[1] { weight.conj() } else { weight }));
    });
    let blocks = Blocks::new(results, (BLOCK_BYTES / size_of::<T>()).max(1), 1, [1, 1]);
    let task = |numbers: core::ops::Range<usize>| {
        for block in numbers.map(|number| blocks.block(number)) {
            let (x, y) =
                (work.factors[0].wrapping_offset(block.offsets[0]), work.output.wrapping_offset(block.offsets[1]));
            let (mut weights, mut adds) = (&weights[..], work.update.accumulates);
            while !weights.is_empty() {
                let pass: unsafe fn(_, _, &[Axis<2>], &[(isize, T)], _) -> usize = match (weights.len(), adds) {
                    (9.., false) => pass::<T, 9, false>,
                    (9.., true) => pass::<T, 9, true>,
                    (3.., false) => pass::<T, 3, false>,
                    (3.., true) => pass::<T, 3, true>,
                    (_, false) => pass::<T, 1, false>,
                    (_, true) => pass::<T, 1, true>,
                };
                // SAFETY: the block is a part of the work, whose earlier taps have been written.
                (weights, adds) = (&weights[unsafe { pass(x, y, &block.axes, weights, work.update.scale) }..], true);
            }
        }
    };
    // SAFETY: the blocks are disjoint, and `thread_count` has let the scalar leave this thread.
    unsafe { parallel::for_each_part(0..blocks.count(), 1, threads, &task) }
}

/// Writes or adds the first `N` taps, each an offset and a weight, and returns `N`.
///
/// # Safety
///
/// The signal is readable at those offsets from each index, and the output is as [`Loops::write`] needs it.
unsafe fn pass<T: Number, const N: usize, const ADDS: bool>(
    x: *const T,
    y: *mut T,
    axes: &[Axis<2>],
    taps: &[(isize, T)],
    scale: Option<T>,
) -> usize {
    let leaves: [Leaf; N] = array::from_fn(|k| leaf(x.wrapping_offset(taps[k].0), Role::Memory));
    let strides = Vec::from_iter(axes.iter().map(|axis| [in_bytes::<T>(axis.strides[0]); N]));
    let with_strides = |(axis, strides): (&Axis<2>, _)| LoopAxis {
        len: axis.len,
        target_stride: in_bytes::<T>(axis.strides[1]),
        strides,
    };
    let mut axes = List::from_iter(axes.iter().zip(strides.iter().map(|strides| &strides[..])).map(with_strides));
    let formula = Taps::<T, N, ADDS>(array::from_fn(|k| taps[k].1), scale);
    // SAFETY: the formula has a leaf for each tap, and the rest is the caller's promise.
    unsafe { Loops { leaves: &leaves, axes: &mut axes }.write::<_, false>(formula, leaf(y, Role::Memory), None) };
    N
}

/// A weighted sum of `N` leaves, times a scale, plus the target if it `ADDS`.
#[derive(Clone, Copy)]
struct Taps<T, const N: usize, const ADDS: bool>([T; N], Option<T>);

impl<T: Number, const N: usize, const ADDS: bool> Formula for Taps<T, N, ADDS> {
    type Output = T;
    type Leaves = [Leaf; N];
    const PROFILE: Profile =
        Profile { flops: 2 * N as u32, cost: (N * size_of::<T>()) as u32, reads_target: ADDS, ..Profile::light::<T>() };

    #[inline(always)]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // SAFETY: the leaves from `slot` on are `N` loads, and the profile says whether the target is read.
        unsafe {
            let mut sum = self.0[0] * Load::<T, false>::NEW.at(slot, cursor);
            for k in 1..N {
                sum += self.0[k] * Load::<T, false>::NEW.at(slot + k, cursor);
            }
            sum = scaled(sum, self.1);
            if ADDS { cursor.target.cast::<T>().read() + sum } else { sum }
        }
    }
}
