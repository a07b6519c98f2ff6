//! Kronecker products.

use fusemat_core_expr::internal::{KroneckerOf, kronecker};
use fusemat_core_expr::{Dim, DimProduct, MatrixBase, Node, Number, Operand, StorageOrder};
use fusemat_sparse::{CscMatrix, SparseBase, SparseError, SparseIndex, SparseMatrix, SparseNode};

/// The Kronecker product of dense and sparse matrices.
#[doc = example!(
    "let second_difference = CscMatrix::<f64>::from_dense(matrix![2.0, -1.0; -1.0, 2.0]);",
    "let identity = CscMatrix::<f64>::identity(2, 2);",
    "let laplacian = identity.kronecker(&second_difference) + second_difference.kronecker(&identity);",
    "assert_eq!((laplacian.nnz(), laplacian.trace()), (12, 16.0));"
)]
pub trait KroneckerProduct<Rhs>: Sealed {
    /// The type of the product.
    type Output<'a>
    where
        Self: 'a;

    /// The matrix whose block `(i, j)` is `self[(i, j)]` times `rhs`.
    ///
    /// That of dense matrices is a lazy expression, unless `rhs` is owned and passed by value, and its size is fixed if
    /// theirs [are](DimProduct). If one is sparse, the product is an owned sparse matrix, with the order and the index
    /// type of the first that is. The zeros of a dense operand are left out.
    ///
    /// # Panics
    ///
    /// If the product is too large for its index type, before any memory is taken for it.
    #[doc = example!("assert_eq!(matrix![1, 10].kronecker(&vector![1, 2]), matrix![1, 10; 2, 20]);")]
    #[doc(alias("kron", "kroneckerProduct"))]
    fn kronecker(&self, rhs: Rhs) -> Self::Output<'_>;
}

pub trait Sealed {}
impl<T, R, C, N> Sealed for MatrixBase<T, R, C, N> {}
impl<T, N> Sealed for SparseBase<T, N> {}

/// The product of two matrices that are compressed in the same order, lane by lane.
#[track_caller]
fn sparse_product<T: Number, O: StorageOrder, I: SparseIndex>(
    a: Result<SparseMatrix<T, O, I>, SparseError>,
    b: Result<SparseMatrix<T, O, I>, SparseError>,
) -> SparseMatrix<T, O, I> {
    match a.and_then(|a| fusemat_sparse::internal::kronecker(&a, &b?)) {
        Ok(product) => product,
        Err(error) => panic!("{error}"),
    }
}

fn compressed<T: Number, O: StorageOrder, I: SparseIndex>(
    dense: impl Operand<Scalar = T>,
) -> Result<SparseMatrix<T, O, I>, SparseError> {
    SparseMatrix::try_from_expression(CscMatrix::<T, usize>::try_from_dense(dense)?)
}

macro_rules! products {
    ($([$($lifetime:lifetime)?] $dense:ty, $sparse:ty;)*) => {$(
        impl<$($lifetime,)? T: Number, R: DimProduct<P>, C: DimProduct<Q>, N: Node<T>, P: Dim, Q: Dim, B: Node<T>>
            KroneckerProduct<$dense> for MatrixBase<T, R, C, N>
        {
            type Output<'a> = KroneckerOf<T, N::Nested<'a>, <$dense as fusemat_core_expr::Term>::Node, R, C, P, Q>
                where Self: 'a;

            #[inline]
            #[track_caller]
            fn kronecker(&self, rhs: $dense) -> Self::Output<'_> {
                kronecker(self.into_base(), rhs.into_base())
            }
        }

        impl<$($lifetime,)? T: Number, R: Dim, C: Dim, N: Node<T>, B: SparseNode<T>> KroneckerProduct<$sparse>
            for MatrixBase<T, R, C, N> {
            type Output<'a> = SparseMatrix<T, B::Order, B::Index> where Self: 'a;

            #[track_caller]
            fn kronecker(&self, rhs: $sparse) -> Self::Output<'_> {
                sparse_product(compressed(self), rhs.try_eval())
            }
        }

        impl<$($lifetime,)? T: Number, N: SparseNode<T>, P: Dim, Q: Dim, B: Node<T>> KroneckerProduct<$dense>
            for SparseBase<T, N> {
            type Output<'a> = SparseMatrix<T, N::Order, N::Index> where Self: 'a;

            #[track_caller]
            fn kronecker(&self, rhs: $dense) -> Self::Output<'_> {
                sparse_product(self.try_eval(), compressed(rhs))
            }
        }

        impl<$($lifetime,)? T: Number, N: SparseNode<T>, B: SparseNode<T>> KroneckerProduct<$sparse> for SparseBase<T,
            N> {
            type Output<'a> = SparseMatrix<T, N::Order, N::Index> where Self: 'a;

            #[track_caller]
            fn kronecker(&self, rhs: $sparse) -> Self::Output<'_> {
                sparse_product(self.try_eval(), SparseMatrix::try_from_expression(rhs))
            }
        }
    )*};
}

products! {
    [] MatrixBase<T, P, Q, B>, SparseBase<T, B>;
    ['b] &'b MatrixBase<T, P, Q, B>, &'b SparseBase<T, B>;
}
