//! Making stored matrices, and converting between forms.

use super::{CscMatrix, CsrMatrix, SparseRef};
use crate::api::{SparseBase, SparseMatrix, SparseOperand};
use crate::error::{SparseError, or_panic};
use crate::index::SparseIndex;
use crate::memory::out_of_memory;
use crate::node::{Compressed, LaneSource, SparseNode, View};
use crate::storage::appender::Appender;
use crate::storage::arrays::{Arrays, Slices};
use crate::storage::oriented;
use alloc::vec;
use alloc::vec::Vec;
use core::marker::PhantomData;
use fusemat_core_expr::internal::{Shape, try_zeros};
use fusemat_core_expr::{Const, Dyn, Matrix, MatrixX, Number, Operand, StorageOrder};

impl<T: Number, O: StorageOrder, I: SparseIndex> SparseMatrix<T, O, I> {
    /// The arrays keep the invariant.
    pub(crate) fn new(shape: Shape, arrays: Arrays<T, I>) -> Self {
        Self::from_node(Compressed { shape, arrays, order: PhantomData })
    }

    /// A matrix with no entries.
    #[doc = example!("assert_eq!(CscMatrix::<f64>::zeros(2, 3).to_dense(), MatrixXd::zeros(2, 3));")]
    #[track_caller]
    pub fn zeros(rows: usize, cols: usize) -> Self {
        or_panic(Self::try_zeros(rows, cols))
    }

    /// [`zeros`](Self::zeros), with an error if the index type is too narrow or memory is refused.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    #[doc = example!("assert!(CscMatrix::<f64, u16>::try_zeros(1, 70_000).is_err());")]
    pub fn try_zeros(rows: usize, cols: usize) -> Result<Self, SparseError> {
        I::check_shape((rows, cols))?;
        Ok(Self::new((rows, cols), Arrays::empty(oriented((rows, cols), O::ROW_MAJOR).0)?))
    }

    /// Ones on the diagonal.
    #[doc = example!("assert_eq!(CsrMatrix::<i32>::identity(1, 2).to_dense(), matrix![1, 0]);")]
    #[doc(alias("eye", "eye_array", "speye"))]
    #[track_caller]
    pub fn identity(rows: usize, cols: usize) -> Self {
        or_panic(I::check_shape((rows, cols)));
        let lanes = oriented((rows, cols), O::ROW_MAJOR).0;
        let len = rows.min(cols);
        let (starts, indices) = ((0..=lanes).map(|k| I::new(k.min(len))).collect(), (0..len).map(I::new).collect());
        Self::new((rows, cols), Arrays { starts, indices, values: vec![T::one(); len] })
    }

    /// The square matrix that has an entry for each of these on its diagonal.
    #[doc = example!("assert_eq!(CscMatrix::<i32>::from_diagonal(vector![1, 2]).to_dense(), matrix![1, 0; 0, 2]);")]
    #[doc(alias("diags", "diags_array", "spdiags"))]
    #[track_caller]
    pub fn from_diagonal(diagonal: impl Operand<Scalar = T, Cols = Const<1>>) -> Self {
        let diagonal = diagonal.into_base();
        let mut matrix = Self::identity(diagonal.len(), diagonal.len());
        matrix.values_mut().iter_mut().zip(diagonal.iter()).for_each(|(slot, value)| *slot = value);
        matrix
    }

    /// Takes over compressed arrays: lane `k` has the entries from `starts[k]` up to `starts[k + 1]`, by ascending
    /// index.
    ///
    /// # Errors
    ///
    /// `WrongLength`; `BadStart`; `OutOfRange`; `Unsorted`; `IndexOverflow`.
    #[doc = example!("assert!(CscMatrix::<f64>::from_arrays(2, 1, vec![0, 2], vec![1, 0], vec![1.0, 2.0]).is_err());")]
    #[doc(alias("try_from_csc_data", "try_from_csr_data"))]
    pub fn from_arrays(
        rows: usize,
        cols: usize,
        starts: Vec<I>,
        indices: Vec<I>,
        values: Vec<T>,
    ) -> Result<Self, SparseError> {
        let arrays = Arrays { starts, indices, values };
        arrays.slices().check((rows, cols), O::ROW_MAJOR)?;
        Ok(Self::new((rows, cols), arrays))
    }

    /// The starts, the indices and the values.
    #[doc = example!(a; "assert_eq!(a.into_arrays(), (vec![0, 2, 3], vec![0, 1, 1], vec![1.0, 2.0, 3.0]));")]
    #[doc(alias = "disassemble")]
    pub fn into_arrays(self) -> (Vec<I>, Vec<I>, Vec<T>) {
        let Arrays { starts, indices, values } = self.node.arrays;
        (starts, indices, values)
    }

    /// The coefficients of a dense matrix or expression that are not zero. It is computed a lane at a time.
    #[doc = example!("assert_eq!(CscMatrix::<f64>::from_dense(Matrix3d::identity() * 2.0).values(), [2.0; 3]);")]
    #[doc(alias("sparseView", "sparse_view"))]
    #[track_caller]
    pub fn from_dense(dense: impl Operand<Scalar = T>) -> Self {
        or_panic(Self::try_from_dense(dense))
    }

    /// [`from_dense`](Self::from_dense), with an error if the index type is too narrow or memory is refused.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    #[doc = example!("assert!(CscMatrix::<f64, u16>::try_from_dense(MatrixXd::ones(300, 300)).is_err());")]
    pub fn try_from_dense(dense: impl Operand<Scalar = T>) -> Result<Self, SparseError> {
        let dense = dense.into_base().into_matrix();
        let shape = dense.shape();
        let (lanes, inner) = oriented(dense.shape(), O::ROW_MAJOR);
        I::check_shape(shape)?;
        let mut out = Appender::new(lanes, dense.len())?;
        let size = oriented((lanes.min(1), inner), O::ROW_MAJOR);
        let mut lane: MatrixX<T> = try_zeros(size).ok_or(out_of_memory::<T>(inner as u64))?;
        for k in 0..lanes {
            let corner = oriented((k, 0), O::ROW_MAJOR);
            lane.assign(dense.block(corner.0, corner.1, size.0, size.1));
            let entries = lane.as_slice().iter().copied().enumerate().filter(|(_, value)| !value.is_identically_zero());
            out.reserve(inner)?.push(entries)?;
        }
        Ok(Self::new(shape, out.finish()))
    }

    /// Computes any sparse matrix or expression, in this order and with this index type.
    #[doc = example!(a; "assert_eq!(CsrMatrix::<f64, u64>::from_expression(&a * &a).indices(), [0, 0, 1]);")]
    #[track_caller]
    pub fn from_expression(source: impl SparseOperand<Scalar = T>) -> Self {
        or_panic(Self::try_from_expression(source))
    }

    /// [`from_expression`](Self::from_expression), with an error if the index type is too narrow or memory is refused.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    #[doc = example!(
        "assert!(CscMatrix::<f64, u16>::try_from_expression(CscMatrix::<f64>::zeros(70_000, 1)).is_err());"
    )]
    pub fn try_from_expression(source: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        let source = source.into_base();
        I::check_shape(source.shape())?;
        Ok(Self::new(source.shape(), source.node.evaluate(O::ROW_MAJOR)?))
    }
}

impl<T: Number, O: StorageOrder, I: SparseIndex> Default for SparseMatrix<T, O, I> {
    fn default() -> Self {
        Self::zeros(0, 0)
    }
}

impl<'a, T: Number, O: StorageOrder, I: SparseIndex> SparseRef<'a, T, O, I> {
    /// Views arrays that are as [`from_arrays`](SparseMatrix::from_arrays) takes them.
    ///
    /// # Errors
    ///
    /// As for `from_arrays`.
    #[doc = example!("assert_eq!(CsrRef::<f64, i32>::from_slices(1, 3, &[0, 1], &[2], &[4.0])?.coeff(0, 2), 4.0);")]
    pub fn from_slices(
        rows: usize,
        cols: usize,
        starts: &'a [I],
        indices: &'a [I],
        values: &'a [T],
    ) -> Result<Self, SparseError> {
        let slices = Slices { starts, indices, values };
        slices.check((rows, cols), O::ROW_MAJOR)?;
        Ok(Self::from_node(View { shape: (rows, cols), slices, order: PhantomData }))
    }
}

impl<T: Number, N: SparseNode<T>> SparseBase<T, N> {
    /// Computes the matrix, in compressed columns.
    #[doc = example!(a; "assert_eq!(a.transpose().to_csc().values(), [1.0, 2.0, 3.0]);")]
    #[doc(alias = "tocsc")]
    #[track_caller]
    pub fn to_csc(&self) -> CscMatrix<T, N::Index> {
        SparseBase::from_node(or_panic(crate::node::evaluate(&self.node)))
    }

    /// Computes the matrix, in compressed rows.
    #[doc = example!(a; "assert_eq!(a.to_csr().indices(), [0, 0, 1]);")]
    #[doc(alias = "tocsr")]
    #[track_caller]
    pub fn to_csr(&self) -> CsrMatrix<T, N::Index> {
        SparseBase::from_node(or_panic(crate::node::evaluate(&self.node)))
    }

    /// The full matrix.
    #[doc = example!(a; "assert_eq!(a.to_dense(), matrix![1.0, 0.0; 2.0, 3.0]);")]
    #[doc(alias("toDense", "toarray", "todense"))]
    #[track_caller]
    pub fn to_dense(&self) -> Matrix<T, Dyn, Dyn> {
        let mut dense = Matrix::zeros_shaped(self.shape());
        self.visit(|row, col, value| dense[(row, col)] = value);
        dense
    }
}
