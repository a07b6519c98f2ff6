//! The one sparse type, and its methods.

mod access;
mod blocks;
mod collect;
mod construct;
mod dense_operand;
mod diagonal;
mod edit;
mod expressions;
mod extremes;
mod layout;
mod operators;
mod permute;
mod reductions;
mod solve;
mod triplets;
mod uncompressed;
mod vector;

pub use diagonal::{AsSparseDiagonal, SparseDiagonal};
pub use layout::SparseLayout;
pub use triplets::Triplet;
pub use uncompressed::Uncompressed;

use crate::error::SparseError;
use crate::node::{Column, Compressed, SparseNode, View, evaluate};
use core::fmt;
use core::marker::PhantomData;
use fusemat_core_expr::internal::Show;
use fusemat_core_expr::{ColMajor, Number, RowMajor};

/// Any sparse matrix, view or expression. `N` is its node, which holds entries or describes them.
///
/// An *entry* is a coefficient that is stored; it may be zero. A *lane* is a column of a CSC matrix, or a row of a CSR
/// one.
///
/// As with dense matrices, borrowed operands give a lazy expression, and an owned one an owned result. A product with a
/// dense matrix is a dense expression.
///
/// # Panics
///
/// If shapes do not match, or an index is outside the matrix. A method that returns a matrix and no `Result`, also if
/// the index type cannot hold it.
#[doc = example!(a;
    "let b = (2.0 * &a - a.transpose()).eval(); // one merge",
    "assert_eq!(b.to_dense(), matrix![1.0, -2.0; 4.0, 3.0]);",
    "assert_eq!(&b * vector![1.0, 1.0], vector![-1.0, 7.0]);"
)]
#[doc(alias = "SparseMatrixBase")]
#[derive(Clone, Copy)]
#[must_use = "an expression computes nothing until it is evaluated or reduced"]
pub struct SparseBase<T, N> {
    pub(crate) node: N,
    scalar: PhantomData<fn() -> T>,
}

/// A compressed matrix, by columns or by rows, whose indices ascend in each lane.
#[doc = example!("assert_eq!(SparseMatrix::<f32, RowMajor, u64>::identity(3, 3).nnz(), 3);")]
pub type SparseMatrix<T, O = ColMajor, I = u32> = SparseBase<T, Compressed<T, O, I>>;

/// A matrix in compressed sparse columns.
#[doc = example!(a; "assert_eq!((a.starts(), a.indices()), (&[0, 2, 3][..], &[0, 1, 1][..]));")]
#[doc(alias("csc_matrix", "csc_array", "SparseColMat", "CsMat"))]
pub type CscMatrix<T, I = u32> = SparseMatrix<T, ColMajor, I>;

/// A matrix in compressed sparse rows. Its product with a vector can use threads.
#[doc = example!(a; "let b: CsrMatrix<f64> = a.to_csr();", "assert_eq!(b.starts(), [0, 1, 3]);")]
#[doc(alias("csr_matrix", "csr_array", "SparseRowMat"))]
pub type CsrMatrix<T, I = u32> = SparseMatrix<T, RowMajor, I>;

/// A compressed matrix in borrowed arrays.
#[doc = example!(a; "let view: SparseRef<'_, f64> = a.view();", "assert_eq!(view, a);")]
#[doc(alias("Map", "Ref"))]
pub type SparseRef<'a, T, O = ColMajor, I = u32> = SparseBase<T, View<'a, T, O, I>>;

/// A [`CscMatrix`] in borrowed arrays.
#[doc = example!("assert_eq!(CscRef::<f64>::from_slices(2, 1, &[0, 1], &[1], &[5.0])?.to_dense(), vector![0.0, 5.0]);")]
pub type CscRef<'a, T, I = u32> = SparseRef<'a, T, ColMajor, I>;

/// A [`CsrMatrix`] in borrowed arrays.
#[doc = example!("assert_eq!(CsrRef::<f64>::from_slices(1, 2, &[0, 1], &[1], &[5.0])?.to_dense(), matrix![0.0, 5.0]);")]
pub type CsrRef<'a, T, I = u32> = SparseRef<'a, T, RowMajor, I>;

/// A sparse column. In expressions it is a [`CscMatrix`] of one column.
#[doc = example!(a; "let v = SparseVector::<f64>::from_entries(2, [(1, 2.0)])?;", "assert_eq!((&a * &v).sum(), 6.0);")]
#[doc(alias = "CsVec")]
pub type SparseVector<T, I = u32> = SparseBase<T, Column<T, I>>;

/// A sparse matrix in any form: owned, borrowed, a view or an expression.
#[doc = example!(a;
    "fn total(m: impl SparseOperand<Scalar = f64>) -> f64 {",
    "    m.into_base().sum()",
    "}",
    "assert_eq!((total(&a), total(&a * 2.0), total(a)), (6.0, 12.0, 6.0));"
)]
#[diagnostic::on_unimplemented(message = "`{Self}` is neither a sparse matrix nor a `&` to one")]
pub trait SparseOperand: Sealed {
    /// The type of the coefficients.
    type Scalar: Number;
    /// The node that the operand puts in an expression.
    type Node: SparseNode<Self::Scalar>;

    /// The operand as a value, on which methods can be called. A reference becomes a view.
    fn into_base(self) -> SparseBase<Self::Scalar, Self::Node>;
}

pub trait Sealed {}
impl<T, N> Sealed for SparseBase<T, N> {}
impl<T, N> Sealed for &SparseBase<T, N> {}

impl<T: Number, N: SparseNode<T>> SparseOperand for SparseBase<T, N> {
    type Scalar = T;
    type Node = N;

    #[inline]
    fn into_base(self) -> Self {
        self
    }
}

impl<'a, T: Number, N: SparseNode<T>> SparseOperand for &'a SparseBase<T, N> {
    type Scalar = T;
    type Node = N::Nested<'a>;

    #[inline]
    fn into_base(self) -> SparseBase<T, N::Nested<'a>> {
        self.nested()
    }
}

impl<T: Number, N: SparseNode<T>> SparseBase<T, N> {
    #[inline]
    pub(crate) fn from_node(node: N) -> Self {
        Self { node, scalar: PhantomData }
    }

    #[inline]
    pub(crate) fn nested(&self) -> SparseBase<T, N::Nested<'_>> {
        SparseBase::from_node(self.node.nest())
    }

    /// Computes the matrix, in the order and with the index type of the first stored matrix in the expression. Entries
    /// that cancel stay, unless they are [`pruned`](Self::pruned).
    #[doc = example!(a; "let b: CscMatrix<f64> = (&a - &a).eval();", "assert_eq!(b.values(), [0.0; 3]);")]
    #[track_caller]
    pub fn eval(&self) -> SparseMatrix<T, N::Order, N::Index> {
        crate::error::or_panic(self.try_eval())
    }

    /// [`eval`](Self::eval), with an error if the index type is too narrow or memory is refused.
    ///
    /// # Errors
    ///
    /// `IndexOverflow`; `OutOfMemory`.
    #[doc = example!(
        "let column = CscMatrix::<f64, u16>::from_dense(VectorXd::ones(300));",
        "assert!((&column * column.transpose()).try_eval().is_err());"
    )]
    pub fn try_eval(&self) -> Result<SparseMatrix<T, N::Order, N::Index>, SparseError> {
        evaluate(&self.node).map(SparseBase::from_node)
    }
}

impl<T: Number, N: SparseNode<T>> fmt::Debug for SparseBase<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", Show(self.shape()))?;
        let mut list = f.debug_map();
        self.visit(|row, col, value| _ = list.entry(&format_args!("({row}, {col})"), &value));
        list.finish()
    }
}

/// The shape, and then a line for each entry, formatted as its scalar would be.
impl<T: Number + fmt::Display, N: SparseNode<T>> fmt::Display for SparseBase<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut outcome = write!(f, "{} sparse", Show(self.shape()));
        self.visit(|row, col, value| {
            outcome = outcome.and_then(|()| write!(f, "\n({row}, {col}) ")).and_then(|()| fmt::Display::fmt(&value, f));
        });
        outcome
    }
}
