//! Fetches a block of a tensor a little at a time, while other work goes on. Its runs are too short for the CPU's own
//! prefetcher.

use super::axes::{Axes, Axis, count, simplify};
use crate::list::List;
use fusemat_kernels::cache::{LINE, prefetch};

#[derive(Default)]
pub struct Prefetcher {
    /// The start of the current run, and the bytes of it that have been fetched.
    position: (usize, usize),
    run: usize,
    /// The axes from run to run, and the index on each.
    axes: List<(Axis<1>, usize)>,
    runs_left: usize,
}

impl Prefetcher {
    /// For the block at `start` with these lengths and strides, which count values of `size` bytes.
    pub fn new(start: *const u8, size: usize, axes: impl Iterator<Item = (usize, isize)>) -> Self {
        let in_bytes = |(len, stride): (usize, isize)| Axis { len, strides: [stride.wrapping_mul(size as isize)] };
        let mut axes = Axes::from_iter(axes.map(in_bytes));
        simplify(&mut axes, 0);
        let Some((run, others)) = axes.split_first().filter(|(run, _)| run.strides[0] == size as isize) else {
            return Self::default();
        };
        let axes = others.iter().map(|&axis| (axis, 0)).collect();
        Self { position: (start.addr(), 0), run: run.len * size, axes, runs_left: count(others) }
    }

    /// The bytes of all the runs that are left.
    pub fn bytes(&self) -> usize {
        self.runs_left * self.run
    }

    /// Fetches about so many more bytes.
    #[inline]
    pub fn advance(&mut self, mut bytes: usize) {
        while bytes > 0 && self.runs_left > 0 {
            let (start, done) = &mut self.position;
            let len = (self.run - *done).min(bytes.next_multiple_of(LINE));
            let first = start.wrapping_add(*done);
            prefetch(core::ptr::without_provenance(first - first % LINE), len + first % LINE);
            (*done, bytes) = (*done + len, bytes.saturating_sub(len));
            if *done == self.run {
                (*done, self.runs_left) = (0, self.runs_left - 1);
                for (axis, index) in self.axes.iter_mut() {
                    (*start, *index) = (start.wrapping_add_signed(axis.strides[0]), *index + 1);
                    if *index < axis.len {
                        break;
                    }
                    (*start, *index) =
                        (start.wrapping_add_signed(axis.strides[0].wrapping_mul(-(axis.len as isize))), 0);
                }
            }
        }
    }
}
