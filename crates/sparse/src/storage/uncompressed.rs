//! A matrix with spare room in its lanes, for insertion in any order.

use super::appender::Appender;
use super::arrays::Arrays;
use crate::api::SparseMatrix;
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::grow;
use crate::node::oriented;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, check_index};
use fusemat_core_expr::{ColMajor, Number, StorageOrder};

/// A sparse matrix that is being filled in any order. [`compress`](Self::compress) finishes it.
///
/// An insertion moves only the later entries of its own column, or row. One that is full moves to the end, with twice
/// the room, so no reservation is needed; it only saves those moves.
///
/// # Panics
///
/// If an index is outside the matrix.
#[doc = example!(
    "let mut a = CscMatrix::<f64>::zeros(3, 3).uncompress();",
    "a.reserve_each(|_| 2);",
    "a.insert(2, 0, 1.0)?;",
    "*a.coeff_mut(0, 0) += 5.0;",
    "assert_eq!(a.compress()?.triplets().collect::<Vec<_>>(), [(0, 0, 5.0), (2, 0, 1.0)]);"
)]
#[doc(alias("RandomSetter", "DynamicSparseMatrix", "lil_matrix", "isCompressed"))]
#[derive(Clone, Debug)]
pub struct Uncompressed<T, O = ColMajor, I = u32> {
    shape: Shape,
    lanes: Vec<Lane>,
    indices: Vec<I>,
    values: Vec<T>,
    order: PhantomData<fn() -> O>,
}

#[derive(Clone, Copy, Debug)]
struct Lane {
    start: usize,
    len: usize,
    room: usize,
}

impl Lane {
    fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// The room that it moves to once it is full.
    fn more_room(self) -> usize {
        (2 * self.room).max(2)
    }
}

impl<T: Number, O: StorageOrder, I: SparseIndex> SparseMatrix<T, O, I> {
    /// This matrix, in a form that takes new entries cheaply.
    #[doc = example!(a; "assert_eq!(a.uncompress().nnz(), 3);")]
    pub fn uncompress(self) -> Uncompressed<T, O, I> {
        let (shape, Arrays { starts, indices, values }) = (self.shape(), self.node.arrays);
        let lane = |ends: &[I]| Lane {
            start: ends[0].get(),
            len: ends[1].get() - ends[0].get(),
            room: ends[1].get() - ends[0].get(),
        };
        Uncompressed { shape, lanes: starts.windows(2).map(lane).collect(), indices, values, order: PhantomData }
    }
}

impl<T: Number, O: StorageOrder, I: SparseIndex> Uncompressed<T, O, I> {
    /// The rows and columns.
    #[doc = example!(a; "assert_eq!(a.uncompress().shape(), (2, 2));")]
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The number of entries, which it counts lane by lane.
    #[doc = example!(a; "assert_eq!(a.uncompress().nnz(), 3);")]
    #[doc(alias = "innerNonZeroPtr")]
    pub fn nnz(&self) -> usize {
        self.lanes.iter().map(|lane| lane.len).sum()
    }

    /// Makes room for about so many more entries, spread evenly.
    #[doc = example!(a; "let mut a = a.uncompress();", "a.reserve(10);", "a.insert(0, 1, 4.0)?;")]
    pub fn reserve(&mut self, entries: usize) {
        let each = entries.div_ceil(self.lanes.len().max(1));
        self.reserve_each(|_| each);
    }

    /// Makes room for `more(k)` more entries in each column `k`, or row of a CSR matrix.
    #[doc = example!(a; "let mut a = a.uncompress();", "a.reserve_each(|col| col);", "a.insert(0, 1, 4.0)?;")]
    pub fn reserve_each(&mut self, mut more: impl FnMut(usize) -> usize) {
        let inner = oriented(self.shape, O::ROW_MAJOR).1;
        for k in 0..self.lanes.len() {
            let room = self.lanes[k].len.saturating_add(more(k)).min(inner);
            if room > self.lanes[k].room {
                self.relocate(k, room);
            }
        }
    }

    fn relocate(&mut self, k: usize, room: usize) {
        let (old, start) = (self.lanes[k], self.values.len());
        self.indices.extend_from_within(old.range());
        self.values.extend_from_within(old.range());
        self.indices.resize(start + room, I::new(0));
        self.values.resize(start + room, T::zero());
        self.lanes[k] = Lane { start, room, ..old };
    }

    /// The lane and the index, and the place of the entry in that lane, or where it would go.
    #[inline]
    #[track_caller]
    fn find(&self, row: usize, col: usize) -> (usize, I, Result<usize, usize>) {
        check_index((row, col), self.shape);
        let (k, index) = oriented((row, col), O::ROW_MAJOR);
        let (indices, index) = (&self.indices[self.lanes[k].range()], I::new(index));
        (
            k,
            index,
            if indices.last().is_none_or(|&last| last < index) {
                Err(indices.len())
            } else {
                indices.binary_search(&index)
            },
        )
    }

    fn open(&mut self, k: usize, offset: usize, index: I, value: T) {
        if self.lanes[k].len == self.lanes[k].room {
            self.relocate(k, self.lanes[k].more_room());
        }
        let Range { start, end } = self.lanes[k].range();
        let place = start + offset;
        self.indices.copy_within(place..end, place + 1);
        self.values.copy_within(place..end, place + 1);
        (self.indices[place], self.values[place]) = (index, value);
        self.lanes[k].len += 1;
    }

    /// The coefficient, which is zero if there is no entry.
    #[doc = example!(a; "assert_eq!(a.uncompress().coeff(1, 0), 2.0);")]
    #[track_caller]
    pub fn coeff(&self, row: usize, col: usize) -> T {
        let (k, _, found) = self.find(row, col);
        found.map_or(T::zero(), |offset| self.values[self.lanes[k].start + offset])
    }

    /// The entry, which is inserted as a zero if there is none.
    #[doc = example!(
        a; "let mut a = a.uncompress();",
        "*a.coeff_mut(0, 1) -= 1.0;",
        "assert_eq!(a.coeff(0, 1), -1.0);"
    )]
    #[doc(alias = "coeffRef")]
    #[track_caller]
    pub fn coeff_mut(&mut self, row: usize, col: usize) -> &mut T {
        let (k, index, found) = self.find(row, col);
        let (Ok(offset) | Err(offset)) = found.inspect_err(|&offset| self.open(k, offset, index, T::zero()));
        &mut self.values[self.lanes[k].start + offset]
    }

    /// Adds a new entry. One at the end of its lane takes no search.
    ///
    /// # Errors
    ///
    /// `Present`; `OutOfMemory`; `OutOfRange`, in place of a panic.
    #[doc = example!(a; "assert!(a.uncompress().insert(0, 0, 9.0).is_err());")]
    #[doc(alias = "insertBack")]
    pub fn insert(&mut self, row: usize, col: usize, value: T) -> Result<(), SparseError> {
        if row >= self.shape.0 || col >= self.shape.1 {
            return Err(SparseError::OutOfRange { entry: 0, row, col, shape: self.shape });
        }
        let (k, index, found) = self.find(row, col);
        let (offset, lane) = (found.err().ok_or(SparseError::Present { row, col })?, self.lanes[k]);
        if lane.len == lane.room {
            grow(&mut self.indices, lane.more_room())?;
            grow(&mut self.values, lane.more_room())?;
        }
        self.open(k, offset, index, value);
        Ok(())
    }

    /// The compressed matrix.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    #[doc = example!(a; "assert_eq!(a.clone().uncompress().compress()?, a);")]
    #[doc(alias = "makeCompressed")]
    pub fn compress(&self) -> Result<SparseMatrix<T, O, I>, SparseError> {
        let mut out = Appender::new(self.lanes.len(), I::check(self.nnz())?.get())?;
        for range in self.lanes.iter().map(|lane| lane.range()) {
            out.reserve(range.len())?.push(range.map(|place| (self.indices[place].get(), self.values[place])))?;
        }
        Ok(SparseMatrix::new(self.shape, out.finish()))
    }
}
