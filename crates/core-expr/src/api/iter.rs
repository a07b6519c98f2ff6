//! Iterators over entries, rows and columns, and sorting.

use crate::dim::{Const, Dim, Dyn};
use crate::ir::RawView;
use crate::matrix::MatrixBase;
use crate::node::{Block, ColMajor, Node, Owned, StridedMut, coefficient};
use crate::shape::Shape;
use alloc::vec::Vec;
use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// Covers the inline fixed sizes, which must not allocate, and what an abbreviated `Display` shows.
const FEW: usize = 150;

/// The indices of a matrix, column by column. Invariant: `remaining` of them lie from `next` on.
#[derive(Clone, Debug)]
struct Indices {
    next: (usize, usize),
    remaining: usize,
    rows: usize,
}

impl Indices {
    #[inline]
    fn new((rows, cols): Shape) -> Self {
        Self { next: (0, 0), remaining: rows * cols, rows }
    }

    #[inline]
    fn next(&mut self) -> Option<(usize, usize)> {
        self.remaining = self.remaining.checked_sub(1)?;
        let (i, j) = self.next;
        self.next = if i + 1 < self.rows { (i + 1, j) } else { (0, j + 1) };
        Some((i, j))
    }

    #[inline]
    fn next_back(&mut self) -> Option<(usize, usize)> {
        self.remaining = self.remaining.checked_sub(1)?;
        let position = self.next.0 + self.remaining;
        Some(if position < self.rows {
            (position, self.next.1)
        } else {
            (position % self.rows, self.next.1 + position / self.rows)
        })
    }

    /// A loop for each column, which LLVM can vectorize.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fold<B>(mut self, mut total: B, mut step: impl FnMut(B, (usize, usize)) -> B) -> B {
        while self.remaining > 0 {
            let (first, j) = self.next;
            let count = self.remaining.min(self.rows - first);
            total = (first..first + count).fold(total, |total, i| step(total, (i, j)));
            (self.next, self.remaining) = ((0, j + 1), self.remaining - count);
        }
        total
    }
}

/// The coefficients of a matrix, by value, column by column whatever the storage.
///
/// ```
/// # use fusemat::prelude::*;
/// assert!(matrix![1, 2; 3, 4].iter().eq([1, 3, 2, 4]));
/// ```
#[derive(Clone)]
pub struct Iter<T: Scalar, N> {
    entries: Entries<T, N>,
    indices: Indices,
}

/// Reads single coefficients of a node. If each would compute a temporary anew, as in a partial
/// reduction, all are computed once instead, unless they are few.
#[derive(Clone)]
pub(crate) struct Entries<T: Scalar, N> {
    node: N,
    computed: Option<Owned<T, Dyn, Dyn, ColMajor>>,
}

impl<T: Scalar, N: Node<T>> Entries<T, N> {
    /// For reading about `count` coefficients.
    #[inline]
    pub(crate) fn new(node: N, count: usize) -> Self {
        let computed =
            if const { size_of::<N::Temporaries>() > 0 } && count > FEW { Some(Owned::evaluate(&node)) } else { None };
        Self { node, computed }
    }

    /// # Safety
    ///
    /// The index is inside the node.
    #[inline]
    pub(crate) unsafe fn at(&self, i: usize, j: usize) -> T {
        // SAFETY: the index must be inside what is read. The caller keeps it inside the node, and the copy has that
        // shape.
        unsafe {
            match &self.computed {
                Some(computed) if const { size_of::<N::Temporaries>() > 0 } => coefficient(computed, i, j),
                _ => coefficient(&self.node, i, j),
            }
        }
    }
}

/// The coefficients of a matrix, for writing, column by column whatever the storage.
///
/// ```
/// # use fusemat::prelude::*;
/// let mut a = Matrix2i::zeros();
/// a.iter_mut().zip(1..).for_each(|(x, k)| *x = k);
/// assert_eq!(a, matrix![1, 3; 2, 4]);
/// ```
pub struct IterMut<'a, T> {
    raw: RawView<T>,
    indices: Indices,
    borrow: PhantomData<&'a mut T>,
}

// SAFETY: it stands for a `&mut T` to each remaining coefficient, and scalars are `Send` and `Sync`.
unsafe impl<T: Scalar> Send for IterMut<'_, T> {}
// SAFETY: `&IterMut` reaches no coefficient mutably, and scalars are `Sync`.
unsafe impl<T: Scalar> Sync for IterMut<'_, T> {}

macro_rules! iterator {
    ([$($generics:tt)*] $name:ident $type:ty => $item:ty, |$source:ident, $i:ident, $j:ident| $read:expr) => {
        impl<$($generics)*> Iterator for $type {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                let ($source, ($i, $j)) = (&self.$source, self.indices.next()?);
                Some($read)
            }
            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.indices.remaining, Some(self.indices.remaining))
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn fold<B, F: FnMut(B, $item) -> B>(self, start: B, mut step: F) -> B {
                let $source = &self.$source;
                self.indices.fold(start, |total, ($i, $j)| step(total, $read))
            }
        }

        impl<$($generics)*> DoubleEndedIterator for $type {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                let ($source, ($i, $j)) = (&self.$source, self.indices.next_back()?);
                Some($read)
            }
        }

        impl<$($generics)*> ExactSizeIterator for $type {}
        impl<$($generics)*> FusedIterator for $type {}

        impl<$($generics)*> fmt::Debug for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("remaining", &self.indices.remaining).finish()
            }
        }
    };
}

iterator!([T: Scalar, N: Node<T>] Iter Iter<T, N> => T, |entries, i, j| {
    // SAFETY: the indices must be inside the node, and were made for its shape.
    unsafe { entries.at(i, j) }
});
iterator!(['a, T: Scalar] IterMut IterMut<'a, T> => &'a mut T, |raw, i, j| {
    // SAFETY: each index of the view comes once, and the coefficients are distinct and borrowed for `'a`.
    unsafe { &mut *raw.at(i, j) }
});

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The coefficients, by value, column by column. Those of an expression are computed one by one,
    /// unless it is large and holds a product or a partial reduction; then it is evaluated first.
    #[doc = example!("let a = vector![1, 2, 3];", "assert_eq!((&a * 2).iter().collect::<Vec<_>>(), [2, 4, 6]);")]
    #[inline]
    pub fn iter(&self) -> Iter<T, N::Nested<'_>> {
        Iter { entries: Entries::new(self.node.nest(), self.len()), indices: Indices::new(self.shape()) }
    }

    /// The coefficients, column by column.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].to_vec(), [1, 3, 2, 4]);")]
    pub fn to_vec(&self) -> Vec<T> {
        let mut values = Vec::with_capacity(self.len());
        self.visit(|_, _, x| values.push(x));
        values
    }

    /// The rows. Each is lazy by itself, so `eval()` first an expression that reduces the columns.
    #[doc = example!("assert!(matrix![1, 2; 3, 4].row_iter().map(|row| row.sum()).eq([3, 7]));")]
    #[inline]
    pub fn row_iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = MatrixBase<T, Const<1>, C, Block<N::Nested<'_>>, K>> + ExactSizeIterator + Clone
    {
        (0..self.nrows()).map(|i| self.row(i))
    }

    /// The columns. Each is lazy by itself, so `eval()` first an expression that reduces the rows.
    #[doc = example!("assert!(matrix![1, 2; 3, 4].col_iter().map(|col| col.sum()).eq([4, 6]));")]
    #[doc(alias = "column_iter")]
    #[inline]
    pub fn col_iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = MatrixBase<T, R, Const<1>, Block<N::Nested<'_>>, K>> + ExactSizeIterator + Clone
    {
        (0..self.ncols()).map(|j| self.col(j))
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// The coefficients, for writing, column by column.
    #[doc = example!(
        "let mut a = vector![1, 2];",
        "a.iter_mut().for_each(|x| *x += 1);",
        "assert_eq!(a, vector![2, 3]);"
    )]
    #[inline]
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        let raw = self.raw_mut();
        IterMut { raw, indices: Indices::new(raw.shape), borrow: PhantomData }
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> IntoIterator for MatrixBase<T, R, C, N, K> {
    type Item = T;
    type IntoIter = Iter<T, N>;

    #[inline]
    fn into_iter(self) -> Iter<T, N> {
        let (indices, len) = (Indices::new(self.shape()), self.len());
        Iter { entries: Entries::new(self.node, len), indices }
    }
}

impl<'a, T: Scalar, R: Dim, C: Dim, N: Node<T>, K> IntoIterator for &'a MatrixBase<T, R, C, N, K> {
    type Item = T;
    type IntoIter = Iter<T, N::Nested<'a>>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> IntoIterator for &'a mut MatrixBase<T, R, C, N, K> {
    type Item = &'a mut T;
    type IntoIter = IterMut<'a, T>;

    #[inline]
    fn into_iter(self) -> IterMut<'a, T> {
        self.iter_mut()
    }
}
