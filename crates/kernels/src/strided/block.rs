//! A matrix in memory, whose indices are checked.

use super::raw::offset;
use crate::Number;
use core::marker::PhantomData;
use core::ops::Range;

/// Marks memory that may be read.
#[derive(Clone, Copy, Debug)]
pub enum ReadOnly {}

/// Marks memory that may be read and written.
#[derive(Clone, Copy, Debug)]
pub enum Writable {}

/// Marks memory that may be written, and may not be initialized.
#[derive(Clone, Copy, Debug)]
pub enum WriteOnly {}

pub trait Reads: Copy {}
impl Reads for ReadOnly {}
impl Reads for Writable {}

pub trait Writes: Copy {}
impl Writes for Writable {}
impl Writes for WriteOnly {}

/// `assert!`, with one call for all kernels, which keeps them short.
#[inline(always)]
pub fn check(holds: bool) {
    #[cold]
    #[inline(never)]
    fn fail() -> ! {
        panic!("a kernel of fusemat was given an index or a stride that does not suit its matrix")
    }
    if !holds {
        fail()
    }
}

/// A matrix in memory. Strides count coefficients.
///
/// ```
/// # use fusemat_kernels::{panel::Search, strided::Block};
/// let mut a = [2.0, 1.0, 4.0, 5.0];
/// // SAFETY: the array has that shape, and is not used while the block is.
/// let block = unsafe { Block::new(a.as_mut_ptr(), (2, 2), (1, 2)) };
/// let next = block.eliminate(Search::Column);
/// assert_eq!((a, next.score), ([2.0, 0.5, 4.0, 3.0], 3.0));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Block<'a, T, Access = Writable> {
    data: *mut T,
    shape: (usize, usize),
    strides: (isize, isize),
    marker: PhantomData<(&'a mut (), Access)>,
}

impl<'a, T: Copy, A: Copy> Block<'a, T, A> {
    /// # Safety
    ///
    /// For `'a`, each coefficient is aligned, and valid for what `A` allows. No reference to it is used meanwhile, but
    /// for shared ones to read-only memory. No other thread writes it, nor reads it if it is writable. Writable
    /// coefficients are distinct, since threads may divide them. No size exceeds `isize::MAX`.
    #[inline(always)]
    pub unsafe fn new(data: *mut T, shape: (usize, usize), strides: (isize, isize)) -> Self {
        Self { data, shape, strides, marker: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn shape(&self) -> (usize, usize) {
        self.shape
    }

    #[inline(always)]
    pub(crate) fn strides(&self) -> (isize, isize) {
        self.strides
    }

    #[inline(always)]
    pub(crate) fn transposed(&self) -> Self {
        Self { shape: (self.shape.1, self.shape.0), strides: (self.strides.1, self.strides.0), ..*self }
    }

    /// The block of this shape whose corner is `(i, j)`.
    #[inline(always)]
    pub(crate) fn block(&self, (i, j): (usize, usize), shape: (usize, usize)) -> Self {
        let (rows, cols) = self.shape;
        check(i <= rows && shape.0 <= rows.wrapping_sub(i) && j <= cols && shape.1 <= cols.wrapping_sub(j));
        Self { data: offset(self.data, self.strides, i, j).cast_mut(), shape, ..*self }
    }

    /// The same block, of which the compiler now knows that it is square.
    #[inline(always)]
    pub(crate) fn square(&self) -> Self {
        check(self.shape.0 == self.shape.1);
        Self { shape: (self.shape.0, self.shape.0), ..*self }
    }

    /// The same block, of which the compiler now knows that its columns are contiguous.
    #[inline(always)]
    pub(crate) fn contiguous(&self) -> Self {
        check(self.strides.0 == 1 || self.shape.0 <= 1);
        Self { strides: (1, self.strides.1), ..*self }
    }

    /// The same coefficients, as one column if they are packed by columns.
    #[inline(always)]
    pub(crate) fn flattened(&self) -> Self {
        let (rows, cols) = self.shape;
        if self.strides == (1, rows as isize) { Self { shape: (rows * cols, 1), ..*self } } else { *self }
    }

    /// Some rows of column `j`, which is contiguous.
    #[inline(always)]
    pub(crate) fn run(&self, rows: Range<usize>, j: usize) -> Run<'a, T, A> {
        check(self.strides.0 == 1 && rows.start <= rows.end && rows.end <= self.shape.0 && j < self.shape.1);
        let data = offset(self.data, self.strides, rows.start, j).cast_mut();
        Run { data, len: rows.end.wrapping_sub(rows.start), marker: PhantomData }
    }

    /// Column `j`, which is contiguous.
    #[inline(always)]
    pub(crate) fn column(&self, j: usize) -> Run<'a, T, A> {
        self.run(0..self.shape.0, j)
    }

    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> *mut T {
        check(i < self.shape.0 && j < self.shape.1);
        offset(self.data, self.strides, i, j).cast_mut()
    }
}

impl<T: Copy, A: Reads> Block<'_, T, A> {
    /// The same coefficients, which a test must not write while it uses the result.
    #[cfg(test)]
    pub(crate) fn read_only(&self) -> Block<'_, T, ReadOnly> {
        Block { data: self.data, shape: self.shape, strides: self.strides, marker: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn get(&self, i: usize, j: usize) -> T {
        // SAFETY: `at` has checked the index, and `A` allows reading.
        unsafe { self.at(i, j).read() }
    }
}

impl<T: Copy, A: Writes> Block<'_, T, A> {
    #[inline(always)]
    pub(crate) fn set(&self, i: usize, j: usize, value: T) {
        // SAFETY: `at` has checked the index, and `A` allows writing.
        unsafe { self.at(i, j).write(value) }
    }
}

impl<'a, T: Copy> From<&'a [T]> for Block<'a, T, ReadOnly> {
    /// The slice as a column.
    #[inline(always)]
    fn from(values: &'a [T]) -> Self {
        Self { data: values.as_ptr().cast_mut(), shape: (values.len(), 1), strides: (1, 0), marker: PhantomData }
    }
}

/// A matrix, or its conjugate.
#[derive(Clone, Copy, Debug)]
pub struct Conjugated<'a, T> {
    /// What is stored.
    pub block: Block<'a, T, ReadOnly>,
    /// Whether its conjugate is meant.
    pub conjugate: bool,
}

impl<T: Number> Conjugated<'_, T> {
    #[inline(always)]
    pub(crate) fn get(&self, i: usize, j: usize) -> T {
        let value = self.block.get(i, j);
        if self.conjugate { value.conj() } else { value }
    }
}

/// Contiguous coefficients, with the promises of the [`Block`] that they come from.
#[derive(Clone, Copy)]
pub struct Run<'a, T, Access = Writable> {
    pub(super) data: *mut T,
    pub(super) len: usize,
    marker: PhantomData<(&'a mut (), Access)>,
}

impl<'a, T> Run<'a, T, WriteOnly> {
    /// # Safety
    ///
    /// Every coefficient has been written.
    #[inline(always)]
    pub unsafe fn assume_init(self) -> Run<'a, T> {
        Run { data: self.data, len: self.len, marker: PhantomData }
    }
}
