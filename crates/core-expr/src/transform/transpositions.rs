//! A permutation as a sequence of swaps, which is how pivoting makes one.

use super::{Applicable, Permutation, PermutationError};
use crate::dim::{Dim, Dyn};
use crate::matrix::aliases::{Matrix, MatrixMut, Vector};
use crate::matrix::{MatrixBase, MatrixKind, Operand};
use crate::node::{Node, Owned, Sealed, Write};
use crate::shape;
use crate::shape::Shape;
use core::ops::Mul;
use core::{fmt, ptr};
use fusemat_kernels::Scalar;

/// The permutation matrix that swaps row `i` with row `indices[i]`, for each `i` from 0 up. It multiplies in
/// place with no other memory.
///
/// ```
/// # use fusemat::prelude::*;
/// let swaps = Transpositions::from_indices([2, 2, 2])?;
/// assert_eq!(&swaps * vector![10, 20, 30], vector![30, 10, 20]);
/// assert_eq!(Permutation::from(&swaps).indices(), [1, 2, 0]);
/// # Ok::<(), fusemat::PermutationError>(())
/// ```
#[doc(alias("ipiv", "PermutationSequence"))]
pub struct Transpositions<D: Dim = Dyn> {
    /// Invariant: each is below their number.
    indices: Vector<usize, D>,
}

impl Transpositions {
    /// The swaps of `len` rows, each with itself.
    #[doc = example!("assert_eq!(Transpositions::identity(3).indices(), [0, 1, 2]);")]
    #[track_caller]
    pub fn identity(len: usize) -> Self {
        Self::identity_shaped(len)
    }

    /// The swaps of each row `i` with row `indices[i]`.
    ///
    /// # Errors
    ///
    /// If an index is not below their number.
    #[doc = example!(
        "assert!(Transpositions::from_indices([1, 1]).is_ok() && Transpositions::from_indices([1]).is_err());"
    )]
    pub fn from_indices(indices: impl IntoIterator<Item = usize>) -> Result<Self, PermutationError> {
        Self::from_vector(indices.into_iter().collect())
    }
}

impl<D: Dim> Transpositions<D> {
    /// [`identity`](Transpositions::identity), for any dimension.
    ///
    /// # Panics
    ///
    /// If `D` cannot hold the length.
    #[doc = example!("assert_eq!(Transpositions::<Const<2>>::identity_shaped(2).indices(), [0, 1]);")]
    #[track_caller]
    pub fn identity_shaped(len: usize) -> Self {
        Self { indices: Vector::from_fn_shaped((len, 1), |i, _| i) }
    }

    /// [`from_indices`](Transpositions::from_indices), for any dimension.
    ///
    /// # Errors
    ///
    /// If an index is not below their number.
    #[doc = example!("let _: Transpositions<Const<2>> = Transpositions::from_vector(vector![1, 1]).unwrap();")]
    pub fn from_vector(indices: Vector<usize, D>) -> Result<Self, PermutationError> {
        PermutationError::check_range(indices.as_slice())?;
        Ok(Self { indices })
    }

    /// The number of rows.
    #[doc = example!("assert_eq!(Transpositions::identity(3).len(), 3);")]
    pub fn len(&self) -> usize {
        self.indices.len()
    }

    /// Whether there are no rows.
    #[doc = example!("assert!(Transpositions::identity(0).is_empty());")]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// For each row, the one that it is swapped with.
    #[doc = example!("assert_eq!(Transpositions::from_indices([1, 1]).unwrap().indices(), [1, 1]);")]
    pub fn indices(&self) -> &[usize] {
        self.indices.as_slice()
    }

    /// Has step `row` swap with `other`.
    ///
    /// # Panics
    ///
    /// If either is outside the matrix.
    #[doc = example!("let mut swaps = Transpositions::identity(2);", "swaps.set(0, 1);",
        "assert_eq!(swaps.indices(), [1, 1]);")]
    #[track_caller]
    pub fn set(&mut self, row: usize, other: usize) {
        if row.max(other) >= self.len() {
            shape::outside("row", row.max(other), (self.len(), self.len()));
        }
        self.indices.as_mut_slice()[row] = other;
    }

    /// Swaps that undo these.
    #[doc = example!(
        "let swaps = Transpositions::from_indices([2, 2, 2]).unwrap();",
        "assert_eq!(&swaps.inverse() * (&swaps * vector![1, 2, 3]), vector![1, 2, 3]);"
    )]
    #[doc(alias = "transpose")]
    #[must_use]
    pub fn inverse(&self) -> Self {
        Self::that_bring(Permutation::from(self).indices())
    }

    /// The determinant: 1 if an even number of steps swap two rows, and -1 otherwise.
    #[doc = example!("assert_eq!(Transpositions::from_indices([1, 1]).unwrap().determinant(), -1);")]
    pub fn determinant(&self) -> i32 {
        self.swaps().fold(1, |sign, _| -sign)
    }

    fn swaps(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> + Clone {
        self.indices().iter().copied().enumerate().filter(|(row, other)| row != other)
    }

    /// The swaps that bring row `sources[i]` to row `i`, where `sources` is a permutation.
    fn that_bring(sources: &[usize]) -> Self {
        let mut swaps = Self::identity_shaped(sources.len());
        let indices = swaps.indices.as_mut_slice();
        for (row, &source) in sources.iter().enumerate() {
            // Follow the source through the swaps that have moved it. Each swap is followed once in all.
            indices[row] = source;
            while indices[row] < row {
                indices[row] = indices[indices[row]];
            }
        }
        swaps
    }
}

impl<D: Dim> From<&Permutation<D>> for Transpositions<D> {
    fn from(permutation: &Permutation<D>) -> Self {
        Self::that_bring(permutation.inverse_indices())
    }
}

impl<D: Dim> From<&Transpositions<D>> for Permutation<D> {
    fn from(swaps: &Transpositions<D>) -> Self {
        let mut permutation = Self::identity_shaped(swaps.len());
        swaps.swaps().for_each(|(row, other)| permutation.swap_rows(row, other));
        permutation
    }
}

impl<D: Dim> Clone for Transpositions<D> {
    fn clone(&self) -> Self {
        Self { indices: self.indices.clone() }
    }
}

impl<D: Dim> fmt::Debug for Transpositions<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Transpositions").field(&self.indices()).finish()
    }
}

/// Two lists are equal if their steps are; different ones may make the same permutation.
impl<D: Dim, Other: Dim> PartialEq<Transpositions<Other>> for Transpositions<D> {
    fn eq(&self, other: &Transpositions<Other>) -> bool {
        self.indices() == other.indices()
    }
}

impl<D: Dim> Eq for Transpositions<D> {}

impl<D: Dim> Sealed for &Transpositions<D> {}

impl<T: Scalar, D: Dim> Applicable<T> for &Transpositions<D> {
    fn factor_shape(&self) -> Shape {
        (self.len(), self.len())
    }

    fn apply<R: Dim, C: Dim>(&self, m: MatrixMut<'_, T, R, C>, transposed: bool) {
        assert_eq!(m.nrows(), self.len());
        swap_rows_in_order(m, self.indices(), transposed);
    }
}

/// Swaps each row `i` with row `others[i]`, from the first down, or `backwards`.
///
/// # Panics
///
/// If a row is outside the matrix.
#[inline]
pub fn swap_rows_in_order<T: Scalar, R: Dim, C: Dim>(mut m: MatrixMut<'_, T, R, C>, others: &[usize], backwards: bool) {
    /// So many columns stay in the cache through all the swaps.
    const COLS: usize = 4;
    let ((rows, cols), raw) = (m.shape(), m.node.raw_mut());
    assert!(others.len() <= rows && others.iter().fold(true, |all, &other| all & (other < rows)));
    let swap_in = |first: usize, count: usize| {
        for step in 0..others.len() {
            let row = if backwards { others.len() - 1 - step } else { step };
            // SAFETY: the rows were just checked, and the columns are inside the matrix.
            (first..first + count).for_each(|j| unsafe { ptr::swap(raw.at(row, j), raw.at(others[row], j)) });
        }
    };
    let whole = if raw.is_row_major() { 0 } else { cols - cols % COLS };
    (0..whole).step_by(COLS).for_each(|first| swap_in(first, COLS));
    if whole < cols {
        swap_in(whole, cols - whole);
    }
}

products_by_applying!([D: Dim] &Transpositions<D>, Scalar;);

impl<D: Dim> Permutation<D> {
    /// The determinant: 1 if an even number of swaps makes this permutation, and -1 otherwise.
    #[doc = example!("assert_eq!(Permutation::from_indices([1, 0, 2]).unwrap().determinant(), -1);")]
    #[doc(alias("sign", "parity"))]
    pub fn determinant(&self) -> i32 {
        Transpositions::from(self).determinant()
    }
}

impl<T: Scalar, D: Dim> Applicable<T> for &Permutation<D> {
    fn factor_shape(&self) -> Shape {
        (self.len(), self.len())
    }

    fn apply<R: Dim, C: Dim>(&self, m: MatrixMut<'_, T, R, C>, transposed: bool) {
        (&Transpositions::from(*self)).apply(m, transposed);
    }
}
