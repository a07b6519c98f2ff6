//! The matrices of the hierarchy, by compressed rows.
//!
//! An aggregate has one coarse unknown for each near-null vector. So an entry may be *wide*: it then has one index,
//! that of an aggregate, and a value for each of those unknowns.

use crate::columns::check_size;
use crate::error::SparseError;
use crate::memory::{collected, filled, grow, grow_exact, reserve};
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::ComplexField;
use fusemat_core_expr::internal::{threads, tunable};

tunable! {
    /// The entries that repay a thread.
    pub const MIN_PARALLEL = 1 << 17;
}

/// The indices of a row are distinct, and in any order.
#[derive(Clone)]
pub struct Rows<T> {
    pub starts: Vec<u32>,
    pub indices: Vec<u32>,
    pub values: Vec<T>,
    /// The values of each entry.
    pub width: usize,
}

/// The threads that work on so many entries should have.
pub fn thread_count<T: ComplexField>(entries: usize) -> usize {
    if T::PRIMITIVE.holds() && entries >= 2 * MIN_PARALLEL.get() {
        threads::available().min(entries / MIN_PARALLEL.get())
    } else {
        1
    }
}

/// Cuts slices of one length into `pieces`, at multiples of `grain`, and gives each piece to `work` with its start.
pub fn in_pieces<X: Send, const N: usize>(
    slices: [&mut [X]; N],
    (first, grain, pieces): (usize, usize, usize),
    work: &(dyn Fn(usize, [&mut [X]; N]) + Sync),
) {
    let grains = slices[0].len().div_ceil(grain);
    if pieces <= 1 || grains <= 1 {
        return work(first, slices);
    }
    let cut = (grains * (pieces / 2) / pieces).max(1) * grain;
    let mut halves = slices.map(|slice| slice.split_at_mut(cut));
    let mut left = Some(core::array::from_fn(|k| core::mem::take(&mut halves[k].0)));
    let mut right = Some(halves.map(|half| half.1));
    threads::join(
        &mut || left.take().into_iter().for_each(|left| in_pieces(left, (first, grain, pieces / 2), work)),
        &mut || {
            right.take().into_iter().for_each(|right| in_pieces(right, (first + cut, grain, pieces - pieces / 2), work))
        },
    );
}

/// `make` for each number below `count`, on so many threads.
pub fn made_in_parallel<X: Send>(
    count: usize,
    threads: usize,
    make: &(dyn Fn(usize) -> Result<X, SparseError> + Sync),
) -> Result<Vec<X>, SparseError> {
    let mut outcomes = collected((0..count).map(|_| None))?;
    in_pieces([&mut outcomes], (0, 1, threads), &|first, [outcomes]| {
        (first..).zip(outcomes).for_each(|(k, outcome)| *outcome = Some(make(k)));
    });
    outcomes.into_iter().flatten().collect()
}

/// Sums terms into one row after another.
pub struct RowSums<T> {
    rows: Rows<T>,
    /// For each index, 1 more than the position of its last entry.
    positions: Vec<u32>,
    start: u32,
}

impl<T: ComplexField> RowSums<T> {
    /// Makes room for so many more entries.
    #[inline(always)]
    pub fn reserve(&mut self, entries: usize) -> Result<(), SparseError> {
        grow(&mut self.rows.indices, entries)?;
        grow(&mut self.rows.values, entries * self.rows.width)
    }

    /// The values of an entry of the current row. `width` is that of the rows, and may be a constant.
    #[inline(always)]
    pub fn entry(&mut self, index: u32, width: usize) -> &mut [T] {
        let Rows { indices, values, .. } = &mut self.rows;
        let position = &mut self.positions[index as usize];
        if *position <= self.start {
            indices.push(index);
            values.extend(core::iter::repeat_n(T::zero(), width));
            *position = indices.len() as u32;
        }
        &mut values[(*position as usize - 1) * width..][..width]
    }
}

impl<T: ComplexField> Rows<T> {
    pub fn with_capacity(rows: usize, entries: usize, width: usize) -> Result<Self, SparseError> {
        let mut starts = reserve(rows as u64 + 1)?;
        starts.push(0);
        Ok(Self { starts, indices: reserve(entries as u64)?, values: reserve(entries as u64 * width as u64)?, width })
    }

    #[inline(always)]
    pub fn push(&mut self, index: usize, value: T) {
        self.indices.push(index as u32);
        self.values.push(value);
    }

    #[inline(always)]
    pub fn end_row(&mut self) {
        self.starts.push(self.indices.len() as u32);
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn range(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// A row whose entries are not wide.
    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> {
        let range = self.range(row);
        self.indices[range.clone()].iter().zip(&self.values[range]).map(|(&index, &value)| (index as usize, value))
    }

    /// A row of any width, which may be given as a constant.
    #[inline(always)]
    pub fn wide_row(&self, row: usize, width: usize) -> impl Iterator<Item = (u32, &[T])> {
        let Range { start, end } = self.range(row);
        self.indices[start..end].iter().copied().zip(self.values[start * width..end * width].chunks_exact(width))
    }

    /// The range of each row.
    #[inline(always)]
    pub fn ranges(&self) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.ranges_from(0)
    }

    #[inline(always)]
    pub fn ranges_from(&self, first: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
        self.starts[first..].windows(2).map(|ends| ends[0] as usize..ends[1] as usize)
    }

    /// A range of entries that are not wide, times a vector. It takes two at a time, in sums of their own.
    #[inline(always)]
    pub fn dot(&self, range: Range<usize>, x: &[T]) -> T {
        let (indices, values) = (&self.indices[..range.end], &self.values[..range.end]);
        let (mut k, mut sums) = (range.start, [T::zero(); 2]);
        while k + 1 < range.end {
            sums = [sums[0] + values[k] * x[indices[k] as usize], sums[1] + values[k + 1] * x[indices[k + 1] as usize]];
            k += 2;
        }
        if k < range.end {
            sums[0] += values[k] * x[indices[k] as usize];
        }
        sums[0] + sums[1]
    }

    pub fn diagonal(&self) -> Result<Vec<T>, SparseError> {
        collected((0..self.len()).map(|i| self.row(i).find(|entry| entry.0 == i).map_or(T::zero(), |entry| entry.1)))
    }

    /// The matrix whose row `i` is what `sum_row` adds up for it. It is `None` if it would have more than `max_values`.
    /// `work` is about the number of terms.
    pub fn summed(
        (rows, cols, width): (usize, usize, usize),
        (work, max_values): (usize, usize),
        sum_row: impl Fn(usize, &mut RowSums<T>) -> Result<(), SparseError> + Sync,
    ) -> Result<Option<Self>, SparseError> {
        let pieces = thread_count::<T>(work);
        let parts = made_in_parallel(pieces, pieces, &|piece| {
            let range = rows * piece / pieces..rows * (piece + 1) / pieces;
            let mut sums =
                RowSums { rows: Self::with_capacity(range.len(), 0, width)?, positions: filled(cols, 0)?, start: 0 };
            for i in range {
                sum_row(i, &mut sums)?;
                if sums.rows.values.len() > max_values {
                    return Ok(None);
                }
                check_size(sums.rows.values.len())?;
                sums.rows.end_row();
                sums.start = sums.rows.indices.len() as u32;
            }
            Ok(Some(sums.rows))
        })?;
        let mut parts = parts.into_iter();
        let Some(mut all) = parts.next().flatten() else { return Ok(None) };
        for part in parts {
            let Some(part) = part.filter(|part| all.values.len() + part.values.len() <= max_values) else {
                return Ok(None);
            };
            check_size(all.values.len() + part.values.len())?;
            grow_exact(&mut all.starts, part.len())?;
            grow_exact(&mut all.indices, part.indices.len())?;
            grow_exact(&mut all.values, part.values.len())?;
            all.starts.extend(part.starts[1..].iter().map(|start| start + all.indices.len() as u32));
            all.indices.extend(part.indices);
            all.values.extend(part.values);
        }
        all.indices.shrink_to_fit();
        all.values.shrink_to_fit();
        Ok(Some(all))
    }

    /// The product, in which each entry of this matrix is a column, and each of the other a row.
    pub fn times(&self, other: &Self, cols: usize, max_values: usize) -> Result<Option<Self>, SparseError> {
        #[inline(always)]
        fn sum_row<T: ComplexField>(
            [left, right]: [&Rows<T>; 2],
            [height, width]: [usize; 2],
            i: usize,
            sums: &mut RowSums<T>,
        ) -> Result<(), SparseError> {
            for (k, column) in left.wide_row(i, height) {
                sums.reserve(right.range(k as usize).len())?;
                for (j, row) in right.wide_row(k as usize, width) {
                    for (sums, &x) in sums.entry(j, height * width).chunks_exact_mut(width).zip(column) {
                        sums.iter_mut().zip(row).for_each(|(sum, &y)| *sum += x * y);
                    }
                }
            }
            Ok(())
        }
        // Constant widths unroll the loops: those of a scalar equation, and of the rigid motions in space.
        let sum_row = |i: usize, sums: &mut RowSums<T>| match [self.width, other.width] {
            [1, 1] => sum_row([self, other], [1, 1], i, sums),
            [1, 6] => sum_row([self, other], [1, 6], i, sums),
            [6, 6] => sum_row([self, other], [6, 6], i, sums),
            widths => sum_row([self, other], widths, i, sums),
        };
        Self::summed((self.len(), cols, self.width * other.width), (self.values.len(), max_values), sum_row)
    }

    /// The adjoint, whose entries are as wide.
    pub fn adjoint(&self, cols: usize) -> Result<Self, SparseError> {
        let width = self.width;
        let (mut starts, mut len) = (filled(cols + 1, 0_u32)?, 0);
        self.indices.iter().for_each(|&j| starts[j as usize + 1] += 1);
        starts[1..].iter_mut().for_each(|count| len += core::mem::replace(count, len));
        let (mut indices, mut values) = (filled(self.indices.len(), 0)?, filled(self.values.len(), T::zero())?);
        for i in 0..self.len() {
            for (j, entry) in self.wide_row(i, width) {
                let position = starts[j as usize + 1] as usize;
                starts[j as usize + 1] += 1;
                indices[position] = i as u32;
                values[position * width..].iter_mut().zip(entry).for_each(|(slot, value)| *slot = value.conj());
            }
        }
        Ok(Self { starts, indices, values, width })
    }

    /// The same matrix without wide entries, where each is a square block of this size, by rows.
    pub fn unblocked(self, size: usize) -> Result<Self, SparseError> {
        if size == 1 {
            return Ok(self);
        }
        let mut plain = Self::with_capacity(self.len() * size, self.values.len(), 1)?;
        for (node, i) in (0..self.len()).flat_map(|node| (0..size).map(move |i| (node, i))) {
            for (other, block) in self.wide_row(node, self.width) {
                (0..size).for_each(|j| plain.push(other as usize * size + j, block[i * size + j]));
            }
            plain.end_row();
        }
        Ok(plain)
    }
}
