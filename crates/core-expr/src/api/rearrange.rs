//! The same coefficients in other places: transposes, reversals, reshapes, repeats and swaps.

use crate::dim::{Const, Dim, Dyn, Same};
use crate::matrix::MatrixBase;
use crate::node::{CwiseUnaryOp, Node, NodeMut, Replicate, Reshape, Reverse, StridedMut, Transpose};
use crate::op::unary::Conjugate;
use crate::shape;
use crate::shape::{Shape, Show};
use fusemat_kernels::{Number, Scalar};

/// The caller picks dimensions that hold `shape`.
#[inline]
#[track_caller]
fn reshape<T, R, C, N, K>(operand: N, from: Shape, shape: Shape) -> MatrixBase<T, R, C, Reshape<N>, K> {
    if shape::checked_len(shape) != from.0 * from.1 {
        shape::mismatch("a reshape, which keeps the number of coefficients", from, shape);
    }
    MatrixBase::from_node(Reshape { operand, shape })
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The transpose.
    #[doc = example!("assert_eq!(matrix![1, 2, 3].transpose(), vector![1, 2, 3]);")]
    #[doc(alias = "t")]
    #[inline]
    pub fn transpose(&self) -> MatrixBase<T, C, R, Transpose<N::Nested<'_>>, K> {
        MatrixBase::from_node(Transpose { operand: self.node.nest() })
    }

    /// The conjugate transpose.
    #[doc = example!(
        "let a = vector![Complex::new(1.0, 2.0), Complex::I];",
        "assert_eq!(a.adjoint().coeff(0, 1), -Complex::I);"
    )]
    #[inline]
    pub fn adjoint(&self) -> MatrixBase<T, C, R, CwiseUnaryOp<Conjugate<T>, Transpose<N::Nested<'_>>>, K>
    where
        T: Number,
    {
        MatrixBase::from_node(CwiseUnaryOp { op: Conjugate::NEW, operand: Transpose { operand: self.node.nest() } })
    }

    /// The matrix with both its rows and its columns in reverse order. For one of the two, see
    /// [`Lanes::reverse`](crate::Lanes::reverse).
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].reverse(), matrix![4, 3; 2, 1]);")]
    #[doc(alias = "flip")]
    #[inline]
    pub fn reverse(&self) -> MatrixBase<T, R, C, Reverse<N::Nested<'_>>, K> {
        MatrixBase::from_node(Reverse { operand: self.node.nest(), rows: true, cols: true })
    }

    /// The matrix repeated like tiles, `down` times down and `across` times across.
    ///
    /// # Panics
    ///
    /// If the size overflows.
    #[doc = example!("assert_eq!(matrix![1, 2].replicate(2, 2), matrix![1, 2, 1, 2; 1, 2, 1, 2]);")]
    #[doc(alias("tile", "repmat"))]
    #[inline]
    #[track_caller]
    pub fn replicate(&self, down: usize, across: usize) -> MatrixBase<T, Dyn, Dyn, Replicate<N::Nested<'_>>, K> {
        let (Some(rows), Some(cols)) = (self.nrows().checked_mul(down), self.ncols().checked_mul(across)) else {
            panic!(
                "{} copies of a {} matrix are too large: the size overflows",
                Show((down, across)),
                Show(self.shape())
            )
        };
        shape::checked_len((rows, cols));
        MatrixBase::from_node(Replicate { operand: self.node.nest(), shape: (rows, cols) })
    }

    /// The coefficients, taken column by column whatever the storage, as a `rows × cols` matrix.
    ///
    /// # Panics
    ///
    /// If the number of coefficients differs.
    #[doc = example!("assert_eq!(vector![1, 2, 3, 4].reshaped(2, 2), matrix![1, 3; 2, 4]);")]
    #[doc(alias = "reshape")]
    #[inline]
    #[track_caller]
    pub fn reshaped(&self, rows: usize, cols: usize) -> MatrixBase<T, Dyn, Dyn, Reshape<N::Nested<'_>>, K> {
        reshape(self.node.nest(), self.shape(), (rows, cols))
    }

    /// [`reshaped`](Self::reshaped), to fixed sizes.
    #[doc = example!(
        "let a: Matrix2i = vector![1, 2, 3, 4].fixed_reshaped::<2, 2>().eval();",
        "assert_eq!(a[(0, 1)], 3);"
    )]
    #[inline]
    #[track_caller]
    pub fn fixed_reshaped<const ROWS: usize, const COLS: usize>(
        &self,
    ) -> MatrixBase<T, Const<ROWS>, Const<COLS>, Reshape<N::Nested<'_>>, K> {
        reshape(self.node.nest(), self.shape(), (ROWS, COLS))
    }

    /// [`reshaped`](Self::reshaped), but reading and filling row by row, as NumPy does.
    #[doc = example!("assert_eq!(vector![1, 2, 3, 4].reshaped_by_rows(2, 2), matrix![1, 2; 3, 4]);")]
    #[inline]
    #[track_caller]
    pub fn reshaped_by_rows(
        &self,
        rows: usize,
        cols: usize,
    ) -> MatrixBase<T, Dyn, Dyn, Transpose<Reshape<Transpose<N::Nested<'_>>>>, K> {
        let Reshape { operand, .. } = self.reshaped(rows, cols).node;
        MatrixBase::from_node(Transpose { operand: Reshape { operand: Transpose { operand }, shape: (cols, rows) } })
    }

    /// The columns, one under the other.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].flattened(), vector![1, 3, 2, 4]);")]
    #[doc(alias("vec", "ravel"))]
    #[inline]
    pub fn flattened(&self) -> MatrixBase<T, Dyn, Const<1>, Reshape<N::Nested<'_>>, K> {
        reshape(self.node.nest(), self.shape(), (self.len(), 1))
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// The transpose, for writing.
    #[doc = example!(
        "let mut a = Vector2i::zeros();",
        "a.transpose_mut().assign(matrix![1, 2]);",
        "assert_eq!(a, vector![1, 2]);"
    )]
    #[inline]
    pub fn transpose_mut(&mut self) -> MatrixBase<T, C, R, Transpose<N::NestedMut<'_>>, K> {
        MatrixBase::from_node(Transpose { operand: self.node.nest_mut() })
    }

    /// The conjugate transpose, for writing.
    #[doc = example!(
        "let mut a = Matrix2cd::zeros();",
        "a.adjoint_mut().set(0, 1, Complex::I);",
        "assert_eq!(a[(1, 0)], -Complex::I);"
    )]
    #[inline]
    pub fn adjoint_mut(&mut self) -> MatrixBase<T, C, R, CwiseUnaryOp<Conjugate<T>, Transpose<N::NestedMut<'_>>>, K>
    where
        T: Number,
    {
        MatrixBase::from_node(CwiseUnaryOp { op: Conjugate::NEW, operand: Transpose { operand: self.node.nest_mut() } })
    }

    /// [`reverse`](Self::reverse), for writing.
    #[doc = example!(
        "let mut a = Vector2i::zeros();",
        "a.reverse_mut().assign(vector![1, 2]);",
        "assert_eq!(a, vector![2, 1]);"
    )]
    #[inline]
    pub fn reverse_mut(&mut self) -> MatrixBase<T, R, C, Reverse<N::NestedMut<'_>>, K> {
        MatrixBase::from_node(Reverse { operand: self.node.nest_mut(), rows: true, cols: true })
    }

    /// [`reshaped`](Self::reshaped), for writing.
    #[doc = example!(
        "let mut a = Vector4i::zeros();",
        "a.reshaped_mut(2, 2).row_mut(0).fill(1);",
        "assert_eq!(a, vector![1, 0, 1, 0]);"
    )]
    #[inline]
    #[track_caller]
    pub fn reshaped_mut(&mut self, rows: usize, cols: usize) -> MatrixBase<T, Dyn, Dyn, Reshape<N::NestedMut<'_>>, K> {
        let from = self.shape();
        reshape(self.node.nest_mut(), from, (rows, cols))
    }

    /// [`fixed_reshaped`](Self::fixed_reshaped), for writing.
    #[doc = example!(
        "let mut a = Vector4i::zeros();",
        "a.fixed_reshaped_mut::<2, 2>().set_identity();",
        "assert_eq!(a, vector![1, 0, 0, 1]);"
    )]
    #[inline]
    #[track_caller]
    pub fn fixed_reshaped_mut<const ROWS: usize, const COLS: usize>(
        &mut self,
    ) -> MatrixBase<T, Const<ROWS>, Const<COLS>, Reshape<N::NestedMut<'_>>, K> {
        let from = self.shape();
        reshape(self.node.nest_mut(), from, (ROWS, COLS))
    }

    /// [`reshaped_by_rows`](Self::reshaped_by_rows), for writing.
    #[doc = example!(
        "let mut a = Vector4i::zeros();",
        "a.reshaped_by_rows_mut(2, 2).row_mut(0).fill(1);",
        "assert_eq!(a, vector![1, 1, 0, 0]);"
    )]
    #[inline]
    #[track_caller]
    pub fn reshaped_by_rows_mut(
        &mut self,
        rows: usize,
        cols: usize,
    ) -> MatrixBase<T, Dyn, Dyn, Transpose<Reshape<Transpose<N::NestedMut<'_>>>>, K> {
        let Reshape { operand, .. } = self.reshaped_mut(rows, cols).node;
        MatrixBase::from_node(Transpose { operand: Reshape { operand: Transpose { operand }, shape: (cols, rows) } })
    }

    /// [`flattened`](Self::flattened), for writing.
    #[doc = example!(
        "let mut a = Matrix2i::zeros();",
        "a.flattened_mut().assign(vector![1, 2, 3, 4]);",
        "assert_eq!(a, matrix![1, 3; 2, 4]);"
    )]
    #[inline]
    pub fn flattened_mut(&mut self) -> MatrixBase<T, Dyn, Const<1>, Reshape<N::NestedMut<'_>>, K> {
        let from = self.shape();
        reshape(self.node.nest_mut(), from, (from.0 * from.1, 1))
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Exchanges the coefficients of two matrices.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!(
        "let (mut a, mut b) = (vector![1, 2], vector![3, 4, 5]);",
        "a.swap_with(&mut b.tail_mut(2));",
        "assert_eq!(b, vector![3, 1, 2]);"
    )]
    #[doc(alias = "swap")]
    #[track_caller]
    pub fn swap_with<R2: Dim, C2: Dim, K2>(&mut self, other: &mut MatrixBase<T, R2, C2, impl StridedMut<T>, K2>)
    where
        R: Same<R2>,
        C: Same<C2>,
    {
        shape::check_same("a swap", self.shape(), other.shape());
        self.raw_mut().for_each_index(|i, j| core::mem::swap(&mut self[(i, j)], &mut other[(i, j)]));
    }

    /// Exchanges two rows.
    ///
    /// # Panics
    ///
    /// If either is outside the matrix.
    #[doc = example!("let mut a = matrix![1, 2; 3, 4];", "a.swap_rows(0, 1);", "assert_eq!(a, matrix![3, 4; 1, 2]);")]
    #[inline]
    #[track_caller]
    pub fn swap_rows(&mut self, first: usize, second: usize) {
        if first.max(second) >= self.nrows() {
            shape::outside("row", first.max(second), self.shape());
        }
        self.view_mut().transpose_mut().swap_cols(first, second);
    }

    /// Exchanges two columns.
    ///
    /// # Panics
    ///
    /// If either is outside the matrix.
    #[doc = example!("let mut a = matrix![1, 2; 3, 4];", "a.swap_cols(0, 1);", "assert_eq!(a, matrix![2, 1; 4, 3]);")]
    #[inline]
    #[track_caller]
    pub fn swap_cols(&mut self, first: usize, second: usize) {
        let (low, high) = (first.min(second), first.max(second));
        if high >= self.ncols() {
            shape::outside("column", high, self.shape());
        }
        for i in 0..if low < high { self.nrows() } else { 0 } {
            (self[(i, low)], self[(i, high)]) = (self[(i, high)], self[(i, low)]);
        }
    }

    /// Reverses the order of both the rows and the columns.
    #[doc = example!(
        "let mut a = matrix![1, 2, 3; 4, 5, 6];",
        "a.reverse_in_place();",
        "assert_eq!(a, matrix![6, 5, 4; 3, 2, 1]);"
    )]
    pub fn reverse_in_place(&mut self) {
        let cols = self.ncols();
        let (mut left, mut right) = self.split_at_col_mut(cols / 2);
        left.swap_with(&mut right.right_cols_mut(cols / 2).reverse_mut());
        right.left_cols_mut(cols % 2).colwise_mut().reverse_in_place();
    }

    /// Transposes the matrix. A square one needs no memory; another must be owned, and takes a temporary.
    ///
    /// # Panics
    ///
    /// If the matrix is not square and cannot be resized.
    #[doc = example!("let mut a = dmatrix![1, 2, 3];", "a.transpose_in_place();", "assert_eq!(a, vector![1, 2, 3]);")]
    #[track_caller]
    pub fn transpose_in_place(&mut self)
    where
        R: Same<C>,
        C: Same<R>,
    {
        if self.is_square() {
            transpose_square(self.view_mut().into_matrix().into_dynamic());
        } else if N::RESIZES_TO_ROW_MAJOR.is_none() {
            shape::mismatch("a transpose in place", self.shape(), (self.ncols(), self.nrows()));
        } else {
            self.update(|a| MatrixBase::<T, C, R, _, K>::from_node(Transpose { operand: a.node }));
        }
    }

    /// Transposes and conjugates the matrix, as [`transpose_in_place`](Self::transpose_in_place) does.
    #[doc = example!(
        "let mut a = dmatrix![Complex::I, Complex::new(2.0, 0.0)];",
        "a.adjoint_in_place();",
        "assert_eq!((a.shape(), a[0]), ((2, 1), -Complex::I));"
    )]
    #[track_caller]
    pub fn adjoint_in_place(&mut self)
    where
        T: Number,
        R: Same<C>,
        C: Same<R>,
    {
        self.transpose_in_place();
        self.view_mut().into_dynamic().update(|a| a.conjugate());
    }
}

/// `[a11 a12; a21 a22]ᵀ = [a11ᵀ a21ᵀ; a12ᵀ a22ᵀ]`. The recursion keeps the pairs being swapped in cache.
fn transpose_square<T: Scalar>(mut a: crate::MatrixMut<'_, T>) {
    const SMALL: usize = 16;
    let n = a.nrows();
    if n <= SMALL {
        for (i, j) in (0..n).flat_map(|j| (0..j).map(move |i| (i, j))) {
            (a[(i, j)], a[(j, i)]) = (a[(j, i)], a[(i, j)]);
        }
        return;
    }
    let (a11, mut a12, mut a21, a22) = a.split_at_mut(n / 2, n / 2);
    for j in (0..a12.ncols()).step_by(SMALL) {
        let width = SMALL.min(a12.ncols() - j);
        for i in (0..a12.nrows()).step_by(SMALL) {
            let height = SMALL.min(a12.nrows() - i);
            a12.block_mut(i, j, height, width).swap_with(&mut a21.block_mut(j, i, width, height).transpose_mut());
        }
    }
    transpose_square(a11);
    transpose_square(a22);
}
