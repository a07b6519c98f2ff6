//! Copies between any two layouts. The code knows only the size of a coefficient, so it is compiled once.
//!
//! P. Springer, T. Su and P. Bientinesi, "HPTT: a high-performance tensor transposition C++ library", Proc. ARRAY,
//! 2017.

use super::axes::{Axes, Axis, count, for_each_offset, nth, simplify, sort_by_key};
use super::blocks::{Block, Blocks};
use super::prefetch::Prefetcher;
use core::ops::Range;
use core::ptr;
use fusemat_core_expr::internal::engine::{Profile, parallel};
use fusemat_kernels::cache::{LINE, Streamer, prefetch};
use fusemat_kernels::copy::{StridedPtr, copy};
use fusemat_kernels::gemm::with_scratch;

fusemat_kernels::tunable! {
    /// The bytes in a block. Two blocks of both tensors fit in the second cache.
    pub const BLOCK_BYTES = 32 << 10;
    /// A copy of more bytes is cut into blocks.
    pub const CACHED_BYTES = 256 << 10;
    /// A destination of more bytes would not stay in any cache.
    pub const STREAMED_BYTES = 16 << 20;
}

/// The places of the destination and the source among the strides.
pub const TO: usize = 0;
pub const FROM: usize = 1;

/// Copies values of `size` plain bytes each. The strides count values.
#[derive(Clone, Copy)]
pub struct Copier {
    pub to: *mut u8,
    pub from: *const u8,
    pub size: usize,
}

/// The methods need axes that are not empty. At each index, the source is readable and the destination writable. The
/// values of the destination are distinct, and nothing else reaches them.
impl Copier {
    pub fn new<T>(to: *mut T, from: *const T) -> Self {
        Self { to: to.cast(), from: from.cast(), size: size_of::<T>() }
    }

    #[inline]
    fn shifted(self, offsets: [isize; 2]) -> Self {
        let [to, from] = offsets.map(|offset| offset.wrapping_mul(self.size as isize));
        Self { to: self.to.wrapping_offset(to), from: self.from.wrapping_offset(from), ..self }
    }

    pub fn threads(&self, axes: &[Axis<2>]) -> usize {
        parallel::thread_count(&Profile { cost: 2 * self.size as u32, ..Profile::FREE }, count(axes))
    }

    /// A copy of any size. While one block is copied, the next is fetched.
    pub unsafe fn run(self, mut axes: Axes<2>, threads: usize) {
        if count(&axes) <= CACHED_BYTES.get() / self.size {
            // SAFETY: it has this method's contract.
            return unsafe { self.in_cache(&mut axes, &mut |_| {}) };
        }
        let is_streamed = cfg!(target_arch = "x86_64")
            && count(&axes) > STREAMED_BYTES.get() / self.size
            && nth(&axes, 0).strides[TO] == 1;
        if let [Axis { len, strides: [1, 1] }] = axes[..] {
            // The system's copy streams by itself.
            // SAFETY: the parts of the run are disjoint, and plain bytes may go to any thread.
            return unsafe {
                parallel::for_each_part(0..len, 1, threads, &|part| {
                    let Self { to, from, size } = self.shifted([part.start as isize; 2]);
                    ptr::copy_nonoverlapping(from, to, part.len() * size);
                })
            };
        }
        // A streamed block may fill much of the second cache, and needs long runs most in the destination.
        let blocks = match is_streamed {
            true => Blocks::new(axes, (4 * BLOCK_BYTES.get() / self.size).max(1), (LINE / self.size).max(1), [1, 2]),
            false => Blocks::new(axes, (BLOCK_BYTES.get() / self.size).max(1), 1, [1, 1]),
        };
        let task = |numbers: Range<usize>| {
            let bytes = if is_streamed { 2 * blocks.extents().iter().product::<usize>() * self.size } else { 0 };
            with_scratch(bytes, &mut |buffer, given| {
                let (mut next, streamer) = (blocks.block(numbers.start), Streamer);
                for number in numbers.clone() {
                    let mut block = core::mem::replace(&mut next, blocks.block(number + 1));
                    let (part, mut source) = (self.shifted(block.offsets), self.prefetcher(&next, FROM));
                    // SAFETY: a block is a part of the copy, and the buffer holds two.
                    unsafe {
                        if is_streamed && given >= bytes {
                            part.streamed(&block.axes, buffer, source, &streamer);
                            continue;
                        }
                        let mut target = self.prefetcher(&next, TO);
                        part.in_cache(&mut block.axes, &mut |bytes| {
                            target.advance(bytes);
                            source.advance(bytes);
                        });
                    }
                }
            });
        };
        // SAFETY: the blocks are disjoint, and plain bytes may go to any thread.
        unsafe { parallel::for_each_part(0..blocks.count(), 1, threads, &task) }
    }

    /// Arranges a block in a buffer that holds two, and writes it from there past the caches. That spares the read of
    /// each line that an ordinary store makes first.
    unsafe fn streamed(self, axes: &[Axis<2>], buffer: *mut u8, mut ahead: Prefetcher, streamer: &Streamer) {
        let (mut this, mut axes) = (self, Axes::from_iter(axes.iter().copied()));
        // Runs that are a multiple of a page apart compete for the same sets of the caches, so each is read only once.
        let conflicts = |axis: &Axis<2>| axis.gap(FROM) > 0 && (axis.gap(FROM) * self.size).is_multiple_of(4096);
        if axes.iter().any(|axis| axis.len > 8 && conflicts(axis)) {
            sort_by_key(&mut axes, |axis| axis.gap(FROM));
            let to = buffer.wrapping_add(count(&axes) * self.size);
            // SAFETY: the second half of the buffer holds the block.
            unsafe { Self { to, ..self }.in_cache(&mut packed(&axes, TO), &mut |_| {}) };
            (this.from, axes) = (to, packed(&axes, FROM));
            sort_by_key(&mut axes, |axis| axis.gap(TO));
        }
        // Runs that are long on both sides need no buffer.
        let is_direct = axes[0].strides == [1, 1] && axes[0].len * self.size >= 4 * LINE;
        let (mut runs, from) =
            if is_direct { (axes.clone(), this.from) } else { (packed(&axes, FROM), buffer.cast_const()) };
        simplify(&mut runs, TO);
        let (bytes, others) = match &runs[..] {
            [Axis { len, strides: [1, 1] }, others @ ..] => (len * self.size, others),
            others => (self.size, others),
        };
        // Lines that a run covers only in part take ordinary stores.
        for_each_offset(others, [0; 2], &mut |offsets| {
            let start = self.shifted(offsets).to;
            let ends = [start, start.wrapping_add(bytes)];
            ends.into_iter().filter(|end| end.addr() % LINE != 0).for_each(|end| prefetch(end, 1));
        });
        // SAFETY: the first half of the buffer is filled with the block, whose runs are then each written once.
        unsafe {
            if !is_direct {
                Self { to: buffer, ..this }.in_cache(&mut packed(&axes, TO), &mut |bytes| ahead.advance(bytes / 2));
            }
            for_each_offset(others, [0; 2], &mut |offsets| {
                let run = Self { from, ..self }.shifted(offsets);
                ahead.advance(bytes);
                let head = (run.to.addr().wrapping_neg() % LINE).min(bytes);
                if head > 0 {
                    ptr::copy_nonoverlapping(run.from, run.to, head);
                }
                streamer.copy(run.from.add(head), run.to.add(head), bytes - head);
            });
        }
    }

    fn prefetcher(self, block: &Block, k: usize) -> Prefetcher {
        let Self { to, from, size } = self.shifted(block.offsets);
        Prefetcher::new([to.cast_const(), from][k], size, block.axes.iter().map(|axis| (axis.len, axis.strides[k])))
    }

    /// A copy that needs no blocks. `meanwhile` is told the bytes of each piece.
    #[inline(never)]
    pub unsafe fn in_cache(self, axes: &mut Axes<2>, meanwhile: &mut dyn FnMut(usize)) {
        simplify(axes, TO);
        // A run that is contiguous on both sides is copied as one wide value.
        let is_run = nth(axes, 0).strides == [1, 1];
        let width = if is_run { axes.remove(0).len * self.size } else { self.size };
        // The inner loops follow the destination and the source.
        let nearest = (1..axes.len()).min_by_key(|&k| axes[k].gap(FROM).wrapping_sub(1));
        if let Some(k) = nearest.filter(|&k| axes[k].gap(FROM) < axes[0].gap(FROM)) {
            axes[1..=k].rotate_right(1);
        }
        let (rows, cols) = (nth(axes, 0), nth(axes, 1));
        let pointer = |address: *mut u8, k: usize| {
            let [row_stride, col_stride] = [rows, cols].map(|axis| axis.strides[k].wrapping_mul(self.size as isize));
            StridedPtr { address, row_stride, col_stride }
        };
        let kernel = match width {
            _ if !is_run => None,
            16 => Some(copy_runs::<16> as unsafe fn(_, _, _, _, _)),
            32 => Some(copy_runs::<32> as _),
            64 => Some(copy_runs::<64> as _),
            128 => Some(copy_runs::<128> as _),
            192 => Some(copy_runs::<192> as _),
            _ => Some(copy_runs::<0> as _),
        };
        for_each_offset(axes.get(2..).unwrap_or_default(), [0; 2], &mut |offsets| {
            let Self { to, from, size } = self.shifted(offsets);
            let (to, from) = (pointer(to, TO), pointer(from.cast_mut(), FROM));
            meanwhile(rows.len * cols.len * width);
            // SAFETY: the rectangle is a part of the copy.
            unsafe {
                match kernel {
                    Some(kernel) => kernel(from, to, rows.len, cols.len, width),
                    None => copy(from, to, rows.len, cols.len, size, true),
                }
            }
        });
    }
}

/// The axes, with consecutive strides in tensor `k`.
fn packed(axes: &[Axis<2>], k: usize) -> Axes<2> {
    let (mut axes, mut stride) = (Axes::from_iter(axes.iter().copied()), 1);
    for axis in axes.iter_mut() {
        (axis.strides[k], stride) = (stride, stride * axis.len as isize);
    }
    axes
}

/// Has the contract of [`copy`]. `BYTES` is the size of a value, or 0.
unsafe fn copy_runs<const BYTES: usize>(from: StridedPtr, to: StridedPtr, rows: usize, cols: usize, bytes: usize) {
    for j in 0..cols {
        for i in 0..rows {
            // SAFETY: the index is in the rectangle.
            unsafe { ptr::copy_nonoverlapping(from.at(i, j), to.at(i, j), if BYTES == 0 { bytes } else { BYTES }) };
        }
    }
}
