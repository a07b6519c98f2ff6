//! A matrix with spare capacity in its lanes, for insertion in any order.

use crate::api::SparseMatrix;
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::memory::grow;
use crate::storage::appender::Appender;
use crate::storage::arrays::Arrays;
use crate::storage::oriented;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, check_index};
use fusemat_core_expr::{ColMajor, Number, StorageOrder};

/// A sparse matrix that is being filled in any order. [`compress`](Self::compress) finishes it.
///
/// An insertion moves only the later entries of its own column, or row. One that is full moves to the end, with twice
/// the capacity, so no reservation is needed; it only saves those moves.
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
    capacity: usize,
}

impl Lane {
    fn range(self) -> Range<usize> {
        self.start..self.start + self.len
    }

    /// The capacity that it moves to once it is full.
    fn next_capacity(self) -> usize {
        (2 * self.capacity).max(2)
    }
}

impl<T: Number, O: StorageOrder, I: SparseIndex> SparseMatrix<T, O, I> {
    /// This matrix, in a form that takes new entries cheaply.
    #[doc = example!(a; "assert_eq!(a.uncompress().nnz(), 3);")]
    pub fn uncompress(self) -> Uncompressed<T, O, I> {
        let shape = self.shape();
        let Arrays { starts, indices, values } = self.node.arrays;
        let lane = |ends: &[I]| Lane {
            start: ends[0].get(),
            len: ends[1].get() - ends[0].get(),
            capacity: ends[1].get() - ends[0].get(),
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

    /// Reserves about so many more entries, spread evenly.
    #[doc = example!(a; "let mut a = a.uncompress();", "a.reserve(10);", "a.insert(0, 1, 4.0)?;")]
    pub fn reserve(&mut self, entries: usize) {
        let each = entries.div_ceil(self.lanes.len().max(1));
        self.reserve_each(|_| each);
    }

    /// Reserves `more(k)` more entries in each column `k`, or row of a CSR matrix.
    #[doc = example!(a; "let mut a = a.uncompress();", "a.reserve_each(|col| col);", "a.insert(0, 1, 4.0)?;")]
    pub fn reserve_each(&mut self, mut more: impl FnMut(usize) -> usize) {
        let inner = oriented(self.shape, O::ROW_MAJOR).1;
        let relocate = precompiled_sparse!(orders
            Uncompressed::<T, O, I>::relocate,
            fn(&mut Uncompressed<T, O, I>, usize, usize)
        );
        for k in 0..self.lanes.len() {
            let capacity = self.lanes[k].len.saturating_add(more(k)).min(inner);
            if capacity > self.lanes[k].capacity {
                relocate(self, k, capacity);
            }
        }
    }

    fn relocate(&mut self, k: usize, capacity: usize) {
        let old = self.lanes[k];
        let start = self.values.len();
        self.indices.extend_from_within(old.range());
        self.values.extend_from_within(old.range());
        self.indices.resize(start + capacity, I::new(0));
        self.values.resize(start + capacity, T::zero());
        self.lanes[k] = Lane { start, capacity, ..old };
    }

    /// The lane and the index of a coefficient that is inside the matrix, and its position in that lane, or where it
    /// would go.
    #[inline]
    fn find(&self, row: usize, col: usize) -> (usize, I, Result<usize, usize>) {
        let (k, index) = oriented((row, col), O::ROW_MAJOR);
        let indices = &self.indices[self.lanes[k].range()];
        let index = I::new(index);
        let is_last = indices.last().is_none_or(|&last| last < index);
        (k, index, if is_last { Err(indices.len()) } else { indices.binary_search(&index) })
    }

    fn insert_at(&mut self, k: usize, offset: usize, index: I, value: T) {
        if self.lanes[k].len == self.lanes[k].capacity {
            self.relocate(k, self.lanes[k].next_capacity());
        }
        let Range { start, end } = self.lanes[k].range();
        let position = start + offset;
        self.indices.copy_within(position..end, position + 1);
        self.values.copy_within(position..end, position + 1);
        (self.indices[position], self.values[position]) = (index, value);
        self.lanes[k].len += 1;
    }

    /// The coefficient, which is zero if there is no entry.
    #[doc = example!(a; "assert_eq!(a.uncompress().coeff(1, 0), 2.0);")]
    #[track_caller]
    pub fn coeff(&self, row: usize, col: usize) -> T {
        check_index((row, col), self.shape);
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
        check_index((row, col), self.shape);
        precompiled_sparse!(orders
            Uncompressed::<T, O, I>::find_or_insert,
            fn(&mut Uncompressed<T, O, I>, usize, usize) -> &mut T
        )(self, row, col)
    }

    #[inline]
    fn find_or_insert(&mut self, row: usize, col: usize) -> &mut T {
        let (k, index, found) = self.find(row, col);
        let (Ok(offset) | Err(offset)) = found.inspect_err(|&offset| self.insert_at(k, offset, index, T::zero()));
        &mut self.values[self.lanes[k].start + offset]
    }

    /// Adds a new entry. One at the end of its lane takes no search.
    ///
    /// # Errors
    ///
    /// `Present`; `OutOfMemory`; `OutOfRange`, in place of a panic.
    #[doc = example!(a; "assert!(a.uncompress().insert(0, 0, 9.0).is_err());")]
    #[doc(alias("insertBack", "push"))]
    pub fn insert(&mut self, row: usize, col: usize, value: T) -> Result<(), SparseError> {
        precompiled_sparse!(orders
            Uncompressed::<T, O, I>::insert_new,
            fn(&mut Uncompressed<T, O, I>, usize, usize, T) -> Result<(), SparseError>
        )(self, row, col, value)
    }

    #[inline]
    fn insert_new(&mut self, row: usize, col: usize, value: T) -> Result<(), SparseError> {
        if row >= self.shape.0 || col >= self.shape.1 {
            return Err(SparseError::OutOfRange { entry: 0, row, col, shape: self.shape });
        }
        let (k, index, found) = self.find(row, col);
        let offset = found.err().ok_or(SparseError::Present { row, col })?;
        let lane = self.lanes[k];
        if lane.len == lane.capacity {
            grow(&mut self.indices, lane.next_capacity())?;
            grow(&mut self.values, lane.next_capacity())?;
        }
        self.insert_at(k, offset, index, value);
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
        precompiled_sparse!(orders
            Uncompressed::<T, O, I>::pack,
            fn(&Uncompressed<T, O, I>) -> Result<SparseMatrix<T, O, I>, SparseError>
        )(self)
    }

    fn pack(&self) -> Result<SparseMatrix<T, O, I>, SparseError> {
        let mut out = Appender::new(self.lanes.len(), I::check(self.nnz())?.get())?;
        for range in self.lanes.iter().map(|lane| lane.range()) {
            out.reserve(range.len())?
                .push(range.map(|position| (self.indices[position].get(), self.values[position])))?;
        }
        Ok(SparseMatrix::new(self.shape, out.finish()))
    }
}
