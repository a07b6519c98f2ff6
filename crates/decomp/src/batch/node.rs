//! The memory of a batch, and what a tree of operations on batches must do.

use crate::error::FactorError;
use crate::memory::try_zeros;
use fusemat_core_expr::internal::lanes::{LaneScalar, Lanes};
use fusemat_core_expr::{Dyn, Vector};

/// The scalars of a batch: `f32` and `f64`.
#[doc = batch_example!(
    "fn count<T: BatchScalar>(a: &Batch<T, 2, 2>) -> usize { a.len() }",
    "assert_eq!(count(&a), 2);"
)]
pub trait BatchScalar: LaneScalar + Sealed {}
impl BatchScalar for f32 {}
impl BatchScalar for f64 {}

pub trait Sealed {}
impl Sealed for f32 {}
impl Sealed for f64 {}

/// The memory of a batch, or a lazy expression of batches. Only this crate implements it.
#[doc = batch_example!(
    "fn first(a: &Batch<f64, 2, 2, impl BatchNode<f64, 2, 2>>) -> Matrix2d { a.eval().matrix(0) }",
    "assert_eq!(first(&(&a + &a)), a.matrix(1));"
)]
pub trait BatchNode<T: BatchScalar, const R: usize, const C: usize>: Compute<T, R, C> {}
impl<T: BatchScalar, const R: usize, const C: usize, N: Compute<T, R, C>> BatchNode<T, R, C> for N {}

/// The columns of as many matrices as there are lanes.
pub type Group<V, const R: usize, const C: usize> = [[V; R]; C];

/// How a borrowed node enters a larger tree. An expression is copied, so that the tree borrows only memory.
pub trait Nest<T: BatchScalar, const R: usize, const C: usize> {
    type Nested<'a>: Compute<T, R, C>;
}

pub trait Compute<T: BatchScalar, const R: usize, const C: usize>: Nest<T, R, C> {
    fn nest(&self) -> Self::Nested<'_>;

    /// The number of matrices.
    fn len(&self) -> usize;

    /// The matrices from `first` on, which is below `len`, and a multiple of the lanes.
    fn group<V: Lanes<Real = T>>(&self, zero: V, first: usize) -> Group<V, R, C>;
}

impl<T: BatchScalar, const R: usize, const C: usize> Nest<T, R, C> for &Stored<T, R, C> {
    type Nested<'a> = Self;
}

impl<T: BatchScalar, const R: usize, const C: usize> Compute<T, R, C> for &Stored<T, R, C> {
    #[inline]
    fn nest(&self) -> Self {
        self
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn group<V: Lanes<Real = T>>(&self, zero: V, first: usize) -> Group<V, R, C> {
        Stored::group(self, zero, first)
    }
}

/// Blocks of `WIDTH` matrices, in which each coefficient takes one cache line. The last block is padded, with any
/// values.
#[derive(Clone)]
pub struct Stored<T: BatchScalar, const R: usize, const C: usize> {
    values: Vector<T, Dyn>,
    len: usize,
}

impl<T: BatchScalar, const R: usize, const C: usize> Stored<T, R, C> {
    const WIDTH: usize = 64 / size_of::<T>();
    const BLOCK: usize = R * C * Self::WIDTH;

    pub fn try_zeros(len: usize) -> Result<Self, FactorError> {
        Ok(Self { values: try_zeros((len.div_ceil(Self::WIDTH).saturating_mul(Self::BLOCK), 1))?, len })
    }

    /// Where coefficient `(i, j)` of matrix `k` lies in its block.
    #[inline(always)]
    fn place(k: usize, i: usize, j: usize) -> usize {
        (i + j * R) * Self::WIDTH + k % Self::WIDTH
    }

    #[inline(always)]
    fn block(&self, k: usize) -> &[T] {
        &self.values.as_slice()[k / Self::WIDTH * Self::BLOCK..][..Self::BLOCK]
    }

    #[inline(always)]
    fn block_mut(&mut self, k: usize) -> &mut [T] {
        &mut self.values.as_mut_slice()[k / Self::WIDTH * Self::BLOCK..][..Self::BLOCK]
    }

    #[inline(always)]
    pub fn get(&self, k: usize, i: usize, j: usize) -> T {
        self.block(k)[Self::place(k, i, j)]
    }

    #[inline(always)]
    pub fn set(&mut self, k: usize, entry: impl Fn(usize, usize) -> T) {
        let block = self.block_mut(k);
        (0..C).for_each(|j| (0..R).for_each(|i| block[Self::place(k, i, j)] = entry(i, j)));
    }

    /// The reverse of [`Compute::group`].
    #[inline(always)]
    pub fn store<V: Lanes<Real = T>>(&mut self, first: usize, group: &Group<V, R, C>) {
        let block = self.block_mut(first);
        for (j, column) in group.iter().enumerate() {
            for (i, lanes) in column.iter().enumerate() {
                lanes.store(&mut block[Self::place(aligned::<V>(first), i, j)..]);
            }
        }
    }
}

/// `first` itself, but in a form from which the compiler sees that all lanes lie in one cache line.
#[inline(always)]
fn aligned<V: Lanes>(first: usize) -> usize {
    first & !(V::LEN - 1)
}

impl<T: BatchScalar, const R: usize, const C: usize> Nest<T, R, C> for Stored<T, R, C> {
    type Nested<'a> = &'a Self;
}

impl<T: BatchScalar, const R: usize, const C: usize> Compute<T, R, C> for Stored<T, R, C> {
    #[inline]
    fn nest(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn group<V: Lanes<Real = T>>(&self, zero: V, first: usize) -> Group<V, R, C> {
        let block = self.block(first);
        group!(zero; R, C; |i, j| zero.load(&block[Self::place(aligned::<V>(first), i, j)..]))
    }
}

/// The [`Group`] with these entries. A closure would not have the instruction set of the lanes.
macro_rules! group {
    ($any:expr; $rows:expr, $cols:expr; |$i:ident, $j:ident| $entry:expr) => {{
        let mut group = [[$any; $rows]; $cols];
        for ($j, column) in group.iter_mut().enumerate() {
            for ($i, slot) in column.iter_mut().enumerate() {
                *slot = $entry;
            }
        }
        group
    }};
}
pub(super) use group;
