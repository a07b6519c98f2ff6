//! What only a sparse vector has.

use super::{CscMatrix, SparseVector};
use crate::api::SparseOperand;
use crate::error::SparseError;
use crate::index::SparseIndex;
use crate::node::Column;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::internal::Show;
use fusemat_core_expr::{Const, Number, Operand};

impl<T: Number, I: SparseIndex> SparseVector<T, I> {
    #[track_caller]
    fn of(matrix: CscMatrix<T, I>) -> Self {
        assert!(matrix.ncols() == 1, "a sparse vector cannot hold a {} matrix", Show(matrix.shape()));
        Self::from_node(Column(matrix.node))
    }

    /// A vector with no entries.
    #[doc = example!("assert_eq!(SparseVector::<f64>::zeros(5).shape(), (5, 1));")]
    #[track_caller]
    pub fn zeros(len: usize) -> Self {
        Self::of(CscMatrix::zeros(len, 1))
    }

    /// From indices and values, in any order. Those of one index are summed.
    ///
    /// # Errors
    ///
    /// `OutOfRange`; `IndexOverflow`; `OutOfMemory`.
    #[doc = example!("assert_eq!(SparseVector::<f64>::from_entries(9, [(7, 1.0), (2, 3.0)])?.indices(), [2, 7]);")]
    pub fn from_entries(len: usize, entries: impl IntoIterator<Item = (usize, T)>) -> Result<Self, SparseError> {
        CscMatrix::from_triplets(len, 1, entries.into_iter().map(|(index, value)| (index, 0, value))).map(Self::of)
    }

    /// Takes over ascending indices and their values.
    ///
    /// # Errors
    ///
    /// `WrongLength`; `OutOfRange`; `Unsorted`; `IndexOverflow`.
    #[doc = example!("assert_eq!(SparseVector::<f64>::from_arrays(9, vec![2, 7], vec![3.0, 1.0])?.sum(), 4.0);")]
    pub fn from_arrays(len: usize, indices: Vec<I>, values: Vec<T>) -> Result<Self, SparseError> {
        CscMatrix::from_arrays(len, 1, vec![I::new(0), I::check(indices.len())?], indices, values).map(Self::of)
    }

    /// The coefficients of a dense column that are not zero.
    #[doc = example!("assert_eq!(SparseVector::<i32>::from_dense(vector![0, 4, 0]).indices(), [1]);")]
    #[track_caller]
    pub fn from_dense(dense: impl Operand<Scalar = T, Cols = Const<1>>) -> Self {
        Self::of(CscMatrix::from_dense(dense))
    }

    /// Computes a sparse expression of one column.
    #[doc = example!(a; "assert_eq!(SparseVector::<f64>::from_expression(a.row(1).transpose()).values(), [2.0, 3.0]);")]
    #[track_caller]
    pub fn from_expression(source: impl SparseOperand<Scalar = T>) -> Self {
        Self::of(CscMatrix::from_expression(source))
    }

    /// The index and the value of each entry.
    #[doc = example!("assert!(SparseVector::<i32>::from_dense(vector![0, 4]).entries().eq([(1, 4)]));")]
    pub fn entries(&self) -> impl Iterator<Item = (usize, T)> {
        self.lane(0)
    }
}
