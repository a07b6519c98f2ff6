//! The three arrays of a compressed matrix, whichever way its lanes run.

use super::oriented;
use crate::error::{SparseError, check_length};
use crate::index::SparseIndex;
use crate::memory::{copied, filled, reserve};
use alloc::vec::Vec;
use core::mem::MaybeUninit;
use core::ops::Range;
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::Shape;

/// Lane `k` has the entries from `starts[k]` up to `starts[k + 1]`.
///
/// Invariant, on which `unsafe` code relies: the starts rise from zero to the number of indices, and of values. Arrays
/// from outside get no method but [`Slices::check`] until they have passed it.
#[derive(Clone, Debug)]
pub struct Arrays<T, I> {
    pub starts: Vec<I>,
    pub indices: Vec<I>,
    pub values: Vec<T>,
}

#[derive(Clone, Copy, Debug)]
pub struct Slices<'a, T, I> {
    pub starts: &'a [I],
    pub indices: &'a [I],
    pub values: &'a [T],
}

impl<T: Number, I: SparseIndex> Arrays<T, I> {
    pub fn empty(lanes: usize) -> Result<Self, SparseError> {
        Ok(Self { starts: filled(lanes + 1, I::new(0))?, indices: Vec::new(), values: Vec::new() })
    }

    #[inline(always)]
    pub fn slices(&self) -> Slices<'_, T, I> {
        Slices { starts: &self.starts, indices: &self.indices, values: &self.values }
    }

    /// A stable counting sort. `entries` gives each entry's lane, index and value.
    ///
    /// # Safety
    ///
    /// It puts exactly `counts[k + 1]` entries in lane `k`, and none in any other. Their sum fits the index type.
    #[inline(always)]
    pub unsafe fn scatter(mut counts: Vec<I>, entries: impl FnOnce(Scatter<'_, T, I>)) -> Result<Self, SparseError> {
        // Each count becomes the start of its lane, one slot late, and grows to the start of the next.
        let mut len = 0;
        for count in &mut counts[1..] {
            len += core::mem::replace(count, I::new(len)).get();
        }
        let (mut indices, mut values) = (reserve(len as u64)?, reserve(len as u64)?);
        entries(Scatter {
            next: &mut counts[1..],
            indices: indices.spare_capacity_mut(),
            values: values.spare_capacity_mut(),
        });
        // SAFETY: the lanes partition `0..len`, and by the contract each has been filled, so all are initialized.
        unsafe {
            indices.set_len(len);
            values.set_len(len);
        }
        Ok(Self { starts: counts, indices, values })
    }

    /// Keeps the entries that pass, given their lane, index and value. Those are moved only once they have all been
    /// tested.
    pub fn retain(&mut self, mut keeps: impl FnMut(usize, usize, T) -> bool) {
        let slices = self.slices();
        let tests = (0..slices.len()).flat_map(|lane| slices.range(lane).map(move |position| (lane, position)));
        let is_kept: Vec<bool> =
            tests.map(|(lane, position)| keeps(lane, self.indices[position].get(), self.values[position])).collect();
        let (mut len, mut start) = (0, 0);
        for end in &mut self.starts[1..] {
            for position in (start..end.get()).filter(|&position| is_kept[position]) {
                (self.indices[len], self.values[len], len) = (self.indices[position], self.values[position], len + 1);
            }
            start = core::mem::replace(end, I::new(len)).get();
        }
        self.indices.truncate(len);
        self.values.truncate(len);
    }
}

pub struct Scatter<'a, T, I> {
    next: &'a mut [I],
    indices: &'a mut [MaybeUninit<I>],
    values: &'a mut [MaybeUninit<T>],
}

impl<T, I: SparseIndex> Scatter<'_, T, I> {
    /// # Safety
    ///
    /// The lane exists, and has had fewer entries than its count.
    #[inline(always)]
    pub unsafe fn put(&mut self, lane: usize, index: usize, value: T) {
        // SAFETY: the caller guarantees that the lane exists and is not full. So its cursor lies below the start of the
        // next lane, and hence below the capacity of both arrays.
        unsafe {
            let next = self.next.get_unchecked_mut(lane);
            let position = core::mem::replace(next, I::new(next.get() + 1)).get();
            self.indices.get_unchecked_mut(position).write(I::new(index));
            self.values.get_unchecked_mut(position).write(value);
        }
    }
}

#[inline(always)]
pub fn increment<I: SparseIndex>(count: &mut I) {
    *count = I::new(count.get() + 1);
}

impl<'a, T: Number, I: SparseIndex> Slices<'a, T, I> {
    /// The number of lanes.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn range(self, lane: usize) -> Range<usize> {
        self.starts[lane].get()..self.starts[lane + 1].get()
    }

    #[inline(always)]
    pub fn entries(self, lane: usize) -> impl Iterator<Item = (usize, T)> + Clone + 'a {
        let range = self.range(lane);
        // SAFETY: by the invariant, the range lies in both arrays.
        range.map(move |position| unsafe {
            (self.indices.get_unchecked(position).get(), *self.values.get_unchecked(position))
        })
    }

    /// The position of an entry in the arrays, or where it would go.
    #[inline]
    pub fn find(self, lane: usize, index: usize) -> Result<usize, usize> {
        let range = self.range(lane);
        let found = self.indices[range.clone()].binary_search(&I::new(index));
        found.map(|position| range.start + position).map_err(|position| range.start + position)
    }

    /// The position of an entry in the arrays, if there is one.
    #[inline]
    pub fn position(self, lane: usize, index: usize) -> Option<usize> {
        precompiled_sparse!(
            |slices: Slices<'_, T, I>, lane, index| slices.find(lane, index).ok(),
            fn(Slices<'_, T, I>, usize, usize) -> Option<usize>
        )(self, lane, index)
    }

    /// The entries of a lane whose indices lie in a range, which are found by bisection.
    #[inline]
    pub fn entries_in(self, lane: usize, wanted: Range<usize>) -> impl Iterator<Item = (usize, T)> + Clone + 'a {
        let (indices, values) = (&self.indices[self.range(lane)], &self.values[self.range(lane)]);
        let first = if wanted.start == 0 { 0 } else { indices.partition_point(|index| index.get() < wanted.start) };
        let entries = indices[first..].iter().zip(&values[first..]).map(|(index, &value)| (index.get(), value));
        entries.take_while(move |entry| entry.0 < wanted.end)
    }

    pub fn to_owned(self) -> Result<Arrays<T, I>, SparseError> {
        Ok(Arrays { starts: copied(self.starts)?, indices: copied(self.indices)?, values: copied(self.values)? })
    }

    /// The lanes that run the other way, of which there are `inner`. Their indices ascend even if these do not.
    pub fn transposed(self, inner: usize) -> Result<Arrays<T, I>, SparseError> {
        precompiled_sparse!(
            |slices: Slices<'_, T, I>, inner| slices.transpose_by_counting(inner),
            fn(Slices<'_, T, I>, usize) -> Result<Arrays<T, I>, SparseError>
        )(self, inner)
    }

    fn transpose_by_counting(self, inner: usize) -> Result<Arrays<T, I>, SparseError> {
        let mut counts = filled(inner + 1, I::new(0))?;
        let tally = &mut counts[1..];
        self.indices.iter().for_each(|index| increment(&mut tally[index.get()]));
        // SAFETY: by the invariant, the lanes have just the entries that were counted, whose number is a start.
        unsafe {
            Arrays::scatter(counts, |mut out| {
                for lane in 0..self.len() {
                    for (index, value) in self.entries(lane) {
                        out.put(index, lane, value);
                    }
                }
            })
        }
    }

    /// The same for some of the lanes and some of their indices. The new lanes count from the first of those indices,
    /// and their own indices are the old lanes plus `offset`, which the index type holds.
    pub fn transposed_part(
        self,
        (lanes, indices): (Range<usize>, Range<usize>),
        offset: usize,
    ) -> Result<Arrays<T, I>, SparseError> {
        let mut counts = filled(indices.len() + 1, I::new(0))?;
        for lane in lanes.clone() {
            self.entries_in(lane, indices.clone()).for_each(|(k, _)| increment(&mut counts[k - indices.start + 1]));
        }
        // SAFETY: these are the entries that were counted, and they are no more than the last start.
        unsafe {
            Arrays::scatter(counts, |mut out| {
                for lane in lanes {
                    for (index, value) in self.entries_in(lane, indices.clone()) {
                        out.put(index - indices.start, lane + offset, value);
                    }
                }
            })
        }
    }

    /// Checks arrays from outside.
    pub fn check(self, shape: Shape, by_rows: bool) -> Result<(), SparseError> {
        let (lanes, inner) = oriented(shape, by_rows);
        I::check_shape(shape)?;
        check_length("starts", self.starts.len(), lanes + 1)?;
        check_length("values", self.values.len(), self.indices.len())?;
        let is_wrong = |&lane: &usize| {
            let start = self.starts[lane].get();
            let len = self.indices.len();
            (lane == 0 && start != 0)
                || (lane == lanes && start != len)
                || start > len
                || (lane > 0 && start < self.starts[lane - 1].get())
        };
        (0..=lanes).find(is_wrong).map_or(Ok(()), |lane| Err(SparseError::BadStart { lane }))?;
        for (lane, entry) in (0..lanes).flat_map(|lane| self.range(lane).map(move |entry| (lane, entry))) {
            let index = self.indices[entry].get();
            if index >= inner {
                let (row, col) = oriented((lane, index), by_rows);
                return Err(SparseError::OutOfRange { entry, row, col, shape });
            } else if entry > self.starts[lane].get() && index <= self.indices[entry - 1].get() {
                return Err(SparseError::Unsorted { lane, entry });
            }
        }
        Ok(())
    }
}
