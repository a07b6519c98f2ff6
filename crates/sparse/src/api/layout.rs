//! The type that the block, band and skyline matrices share.

use crate::api::{Sealed, SparseBase, SparseMatrix, SparseOperand};
use crate::node::SparseNode;
use core::fmt;
use core::ops::Deref;
use fusemat_core_expr::Number;

/// A [`BlockSparseMatrix`](crate::BlockSparseMatrix), a [`BandMatrix`](crate::BandMatrix) or a
/// [`SkylineMatrix`](crate::SkylineMatrix). `N` is its storage.
///
/// It has the read-only methods of a [`SparseBase`], and a `&` to it is an operand of any sparse expression. Each
/// coefficient that it stores is an entry, even if it is zero.
#[doc = example!(a;
    "let band = BandMatrix::from_sparse(&a)?;",
    "assert_eq!((2.0 * &band - &a).eval(), a);",
    "assert_eq!(band.transpose() * vector![1.0, 1.0], vector![3.0, 3.0]);"
)]
#[derive(Clone)]
pub struct SparseLayout<T, N>(pub(crate) SparseBase<T, N>);

impl<T: Number, N: SparseNode<T>> SparseLayout<T, N> {
    /// A compressed matrix of the coefficients that are not zero. [`eval`](SparseBase::eval) keeps the stored zeros.
    ///
    /// # Panics
    ///
    /// If the index type cannot hold it.
    #[doc = example!(a; "assert_eq!(BlockSparseMatrix::<f64, Const<2>>::from_sparse(&a)?.to_sparse().nnz(), 3);")]
    #[track_caller]
    pub fn to_sparse(&self) -> SparseMatrix<T, N::Order, N::Index> {
        let mut matrix = self.0.eval();
        matrix.retain(|_, _, value| !value.is_identically_zero());
        matrix
    }
}

impl<T, N> Deref for SparseLayout<T, N> {
    type Target = SparseBase<T, N>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T: Number, N: SparseNode<T>> fmt::Debug for SparseLayout<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T, N> Sealed for &SparseLayout<T, N> {}

impl<'a, T: Number, N: SparseNode<T>> SparseOperand for &'a SparseLayout<T, N> {
    type Scalar = T;
    type Node = N::Nested<'a>;

    #[inline]
    fn into_base(self) -> SparseBase<T, N::Nested<'a>> {
        self.0.nested()
    }
}
