//! Diagonal matrices.

use super::substitution::Singular;
use crate::dim::{Const, Dim, Same, VectorShape};
use crate::ir::Window;
use crate::matrix::aliases::{DiagonalMatrix, Matrix};
use crate::matrix::{MatrixBase, Operand};
use crate::node::{AsDiagonal, Broadcast, Node, NodeMut, Owned, Stepped};
use crate::op::scaled::product_of;
use crate::shape;
use fusemat_kernels::{ComplexField, Number};

type Len<R, C> = <(R, C) as VectorShape>::Len;

impl<T: Number, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K>
where
    (R, C): VectorShape,
{
    /// The square matrix that has this vector on its diagonal, and zeros elsewhere.
    ///
    /// A product with it scales rows or columns, at one multiplication for each coefficient.
    ///
    /// It is a dense expression, and so is its product with a sparse matrix: evaluating that stores every zero, which
    /// takes 80 GB for 100,000 rows. Beside a sparse matrix, use `as_sparse_diagonal`, which is in the prelude.
    #[doc = example!(
        "let (d, a) = (vector![1, 10], matrix![1, 2; 3, 4]);",
        "assert_eq!(d.as_diagonal() * &a, matrix![1, 2; 30, 40]);",
        "assert_eq!(&a * d.as_diagonal() + d.as_diagonal(), matrix![2, 20; 3, 50]);"
    )]
    #[doc(alias("asDiagonal", "diag"))]
    #[inline]
    #[track_caller]
    pub fn as_diagonal(&self) -> MatrixBase<T, Len<R, C>, Len<R, C>, AsDiagonal<Stepped<N::Nested<'_>>>> {
        shape::checked_len((self.len(), self.len()));
        let whole = Window::whole(self.shape());
        let window = if <(R, C)>::IS_ROW { whole.transposed() } else { whole };
        MatrixBase::from_node(AsDiagonal { operand: Stepped { operand: self.node.nest(), window } })
    }
}

impl<T: Number, D: Dim> DiagonalMatrix<T, D> {
    /// The diagonal matrix that owns this column.
    #[doc = example!("assert_eq!(DiagonalMatrix::from_diagonal(vector![1, 2]), matrix![1, 0; 0, 2]);")]
    #[inline]
    #[track_caller]
    pub fn from_diagonal(diagonal: impl Operand<Scalar = T, Rows = D, Cols = Const<1>>) -> Self {
        let diagonal = diagonal.into_base();
        shape::checked_len((diagonal.len(), diagonal.len()));
        Self::from_node(AsDiagonal { operand: Owned::consume(diagonal.node) })
    }
}

/// # Diagonal matrices
impl<T: Number, D: Dim, N: Node<T>> MatrixBase<T, D, D, AsDiagonal<N>> {
    /// The diagonal, as the vector that is stored.
    #[doc = example!("assert_eq!(DiagonalMatrix::from_diagonal(vector![1, 2]).entries()[1], 2);")]
    #[inline]
    pub fn entries(&self) -> MatrixBase<T, D, Const<1>, N::Nested<'_>> {
        MatrixBase::from_node(self.node.operand.nest())
    }

    /// [`entries`](Self::entries), for writing.
    #[doc = example!(
        "let mut d = DiagonalMatrix::from_diagonal(vector![1, 2]);",
        "d.entries_mut()[0] = 7;",
        "assert_eq!(d.trace(), 9);"
    )]
    #[inline]
    pub fn entries_mut(&mut self) -> MatrixBase<T, D, Const<1>, N::NestedMut<'_>>
    where
        N: NodeMut<T>,
    {
        MatrixBase::from_node(self.node.operand.nest_mut())
    }

    /// The product of the diagonal. For floats it overflows or underflows only if the result does.
    #[doc = example!("assert_eq!(vector![2, 3].as_diagonal().determinant(), 6);")]
    pub fn determinant(&self) -> T {
        product_of(self.entries().iter())
    }

    /// The inverse.
    ///
    /// # Errors
    ///
    /// [`Singular`], if the diagonal has a zero.
    #[doc = example!("assert_eq!(vector![2.0, 4.0].as_diagonal().inverse().unwrap().entries(), vector![0.5, 0.25]);")]
    pub fn inverse(&self) -> Result<DiagonalMatrix<T, D>, Singular>
    where
        T: ComplexField,
    {
        let entries = self.entries().eval();
        Singular::check(entries.iter())?;
        Ok(DiagonalMatrix::from_diagonal(entries.map(|x| T::one().quotient(x))))
    }

    /// The `X` for which `self * X == b`. It divides as `/` does, so a zero gives infinities or NaNs.
    ///
    /// # Panics
    ///
    /// If `b` has other rows.
    #[doc = example!("assert_eq!(vector![2.0, 4.0].as_diagonal().solve(vector![1.0, 1.0]), vector![0.5, 0.25]);")]
    #[track_caller]
    pub fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, E::Rows, E::Cols>
    where
        T: ComplexField,
        D: Same<E::Rows>,
    {
        let b = b.into_base();
        if self.ncols() != b.nrows() {
            shape::mismatch("a diagonal solve", self.shape(), b.shape());
        }
        let divisors = Broadcast { operand: self.entries().node, is_row: false, shape: b.shape() };
        let divisors = MatrixBase::<T, E::Rows, E::Cols, _>::from_node(divisors);
        b.matrix().cwise_quotient(divisors).eval()
    }
}
