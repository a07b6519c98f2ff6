//! A dense vector as a sparse diagonal matrix.

use super::dense_operand::IntoDenseOperand;
use super::operators::{NodeOf, Outcome, OwnershipOf, ProductRule, ScalarOf, SparseKind, Zipped, zip};
use crate::api::{Sealed, SparseBase, SparseOperand};
use crate::node::{Diagonal, LaneSource, Minus, Ownership, Plus, Scaled, Scales};
use core::fmt;
use core::marker::PhantomData;
use core::ops::{Add, Deref, Div, Mul, Neg, Sub};
use fusemat_core_expr::internal::{Multiplicand, PermutationKind, ScalarKind, mismatch, read_as};
use fusemat_core_expr::{Complex, Dim, MatrixBase, MatrixKind, Node, Number, Promote, Scalar, VectorShape};

/// `as_sparse_diagonal` for dense rows, columns and expressions. The prelude brings the method into scope.
#[doc = example!(a; "assert_eq!((&a + vector![10.0, 20.0].as_sparse_diagonal()).eval().values(), [11.0, 2.0, 23.0]);")]
pub trait AsSparseDiagonal<T: Number, N: Node<T>>: DenseVector {
    /// The sparse matrix that has this vector on its diagonal. Its sum or product with a sparse matrix is sparse, where
    /// that of `as_diagonal` is dense.
    ///
    /// It borrows the vector. One that is an expression, or has gaps, is computed into a temporary at each use.
    #[doc = example!(a;
        "let d = vector![1.0, 10.0];",
        "let scaled: CscMatrix<f64> = (d.as_sparse_diagonal() * &a * d.as_sparse_diagonal()).eval();",
        "assert_eq!(scaled.values(), [1.0, 20.0, 300.0]);"
    )]
    #[doc(alias("asDiagonal", "diags", "spdiags"))]
    fn as_sparse_diagonal(&self) -> SparseDiagonal<T, N::Nested<'_>>;
}

/// Seals [`AsSparseDiagonal`].
pub trait DenseVector {}
impl<T, R, C, N, K> DenseVector for MatrixBase<T, R, C, N, K> {}

impl<T: Number, R: Dim, C: Dim, N: Node<T>, K> AsSparseDiagonal<T, N> for MatrixBase<T, R, C, N, K>
where
    (R, C): VectorShape,
{
    #[inline]
    fn as_sparse_diagonal(&self) -> SparseDiagonal<T, N::Nested<'_>> {
        let node = Diagonal { scales: Scales(read_as(self)), form: PhantomData };
        SparseDiagonal(SparseBase { node, scalar: PhantomData })
    }
}

/// A diagonal matrix, from [`as_sparse_diagonal`](AsSparseDiagonal::as_sparse_diagonal). It has the methods of a
/// [`SparseBase`], and an entry at each place of its diagonal.
///
/// Its product with a sparse matrix scales that one's entries in a single pass. Their sum or product has the order and
/// the index type of that matrix, on whichever side it stands. By itself, it evaluates to a `CscMatrix`.
#[doc = example!(a;
    "let (b, degrees) = (a.to_csr(), a.row_sums());",
    "let laplacian: CsrMatrix<f64> = (degrees.as_sparse_diagonal() - &b).eval();",
    "let walk: CsrMatrix<f64> = (degrees.cwise_inverse().as_sparse_diagonal() * &b).eval();",
    "assert!(laplacian.sum() == 0.0 && walk.row_sums().is_approx(Vector2d::ones(), 1e-15));"
)]
#[derive(Clone, Copy)]
#[must_use = "an expression computes nothing until it is evaluated or reduced"]
pub struct SparseDiagonal<T, V>(Plain<T, V>);

type Plain<T, V> = SparseBase<T, Diagonal<T, V>>;
/// The diagonal, with the order and the index type of `E`.
type Like<E, V> = SparseBase<
    ScalarOf<E>,
    Diagonal<
        ScalarOf<E>,
        V,
        <NodeOf<E> as LaneSource<ScalarOf<E>>>::Order,
        <NodeOf<E> as LaneSource<ScalarOf<E>>>::Index,
    >,
>;
type ScaledResult<E, V, const ROWS: bool> =
    Outcome<OwnershipOf<E>, ScalarOf<E>, Scaled<ScalarOf<E>, NodeOf<E>, V, ROWS>>;

impl<T, V> Deref for SparseDiagonal<T, V> {
    type Target = SparseBase<T, Diagonal<T, V>>;

    #[inline]
    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<T: Number, V: Node<T> + Copy + Sync> fmt::Debug for SparseDiagonal<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[inline]
#[track_caller]
fn scale<E: SparseOperand, V: Node<E::Scalar> + Copy + Sync, const ROWS: bool>(
    matrix: E,
    diagonal: Plain<E::Scalar, V>,
) -> ScaledResult<E, V, ROWS> {
    let matrix = matrix.into_base();
    let (lhs, rhs) = if ROWS { (diagonal.shape(), matrix.shape()) } else { (matrix.shape(), diagonal.shape()) };
    if lhs.1 != rhs.0 {
        mismatch("a matrix product, whose inner sizes must agree", lhs, rhs);
    }
    let node = Scaled { operand: matrix.node, scales: diagonal.node.scales };
    SparseBase::from_node(OwnershipOf::<E>::evaluate_if_owned(node))
}

/// The kind of a [`SparseDiagonal`].
pub enum DiagonalKind {}

impl<T: Number, V, L, E> ProductRule<L, E> for DiagonalKind
where
    V: Node<T> + Copy + Sync,
    L: SparseOperand<Scalar = T>,
    E: SparseOperand<Scalar = T, Node = Diagonal<T, V>>,
{
    type Output = ScaledResult<L, V, false>;

    #[inline]
    #[track_caller]
    fn multiply(lhs: L, rhs: E) -> Self::Output {
        scale(lhs, rhs.into_base())
    }
}

/// The product of a diagonal matrix and an `E` of this kind.
#[diagnostic::on_unimplemented(
    message = "a sparse diagonal is multiplied by a scalar, a permutation, a dense matrix, or a sparse one of `{T}`",
    note = "convert one side with `.cast::<T>()`"
)]
pub trait DiagonalRule<T, V, E> {
    type Output;

    fn multiply(lhs: Plain<T, V>, rhs: E) -> Self::Output;
}

impl<T: Number, V: Node<T> + Copy + Sync, E: SparseOperand<Scalar = T>> DiagonalRule<T, V, E> for SparseKind {
    type Output = ScaledResult<E, V, true>;

    #[inline]
    #[track_caller]
    fn multiply(lhs: Plain<T, V>, rhs: E) -> Self::Output {
        scale(rhs, lhs)
    }
}

macro_rules! as_any_sparse_matrix {
    ($($kind:ty),*) => {$(
        impl<T, V, E> DiagonalRule<T, V, E> for $kind
        where
            Self: ProductRule<Plain<T, V>, E>,
        {
            type Output = <Self as ProductRule<Plain<T, V>, E>>::Output;

            #[inline]
            #[track_caller]
            fn multiply(lhs: Plain<T, V>, rhs: E) -> Self::Output {
                <Self as ProductRule<Plain<T, V>, E>>::multiply(lhs, rhs)
            }
        }
    )*};
}
as_any_sparse_matrix!(ScalarKind, MatrixKind, PermutationKind, DiagonalKind);

macro_rules! operators {
    ($([$($lifetime:lifetime)?] $diagonal:ty),*) => {$(
        impl<$($lifetime,)? T, V> Sealed for $diagonal {}

        impl<$($lifetime,)? T, V> Multiplicand for $diagonal {
            type Kind = DiagonalKind;
        }

        impl<$($lifetime,)? T: Number, V: Node<T> + Copy + Sync> SparseOperand for $diagonal {
            type Scalar = T;
            type Node = Diagonal<T, V>;

            #[inline]
            fn into_base(self) -> Plain<T, V> {
                self.0
            }
        }

        impl<$($lifetime,)? T: Number, V: Node<T> + Copy + Sync, E: Multiplicand<Kind: DiagonalRule<T, V, E>>>
            Mul<E> for $diagonal
        {
            type Output = <E::Kind as DiagonalRule<T, V, E>>::Output;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: E) -> Self::Output {
                E::Kind::multiply(self.0, rhs)
            }
        }

        impl<$($lifetime,)? T: Number, V: Copy, U: Number> Div<U> for $diagonal
        where
            Plain<T, V>: Div<U>,
        {
            type Output = <Plain<T, V> as Div<U>>::Output;

            #[inline]
            fn div(self, rhs: U) -> Self::Output {
                self.0 / rhs
            }
        }

        impl<$($lifetime,)? T: Number + Neg<Output = T>, V: Node<T> + Copy + Sync> Neg for $diagonal {
            type Output = <Plain<T, V> as Neg>::Output;

            #[inline]
            fn neg(self) -> Self::Output {
                -self.0
            }
        }

        operators!(@sum [$($lifetime)?] $diagonal, Add add Plus "a sum");
        operators!(@sum [$($lifetime)?] $diagonal, Sub sub Minus "a difference");
        operators!(@dense [$($lifetime)?] $diagonal, [] MatrixBase<U, R, C, M>);
        operators!(@dense [$($lifetime)?] $diagonal, ['d] &'d MatrixBase<U, R, C, M>);
        operators!(@scalars [$($lifetime)?] $diagonal, [] f32, [] f64, [X] Complex<X>, [] i32, [] i64);
    )*};
    (@sum [$($lifetime:lifetime)?] $diagonal:ty, $trait:ident $method:ident $op:ident $what:literal) => {
        impl<$($lifetime,)? T: Number, V: Node<T> + Copy + Sync, E: SparseOperand<Scalar = T>> $trait<E> for $diagonal {
            type Output = Zipped<Like<E, V>, E, $op>;

            #[inline]
            #[track_caller]
            fn $method(self, rhs: E) -> Self::Output {
                zip(Like::<E, V>::from_node(Diagonal { scales: self.0.node.scales, form: PhantomData }), rhs, $what)
            }
        }
    };
    (@dense [$($lifetime:lifetime)?] $diagonal:ty, [$($other:lifetime)?] $dense:ty) => {
        impl<$($lifetime,)? $($other,)? T, V, U, R, C, M> Mul<$diagonal> for $dense
        where
            $diagonal: IntoDenseOperand<U>,
            Self: Mul<<$diagonal as IntoDenseOperand<U>>::Dense>,
        {
            type Output = <Self as Mul<<$diagonal as IntoDenseOperand<U>>::Dense>>::Output;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: $diagonal) -> Self::Output {
                self * IntoDenseOperand::<U>::into_dense_operand(rhs)
            }
        }
    };
    (@scalars $lifetime:tt $diagonal:ty, $($part:tt $scalar:ty),*) => {$(
        operators!(@scalar $lifetime $diagonal, $part $scalar);
    )*};
    (@scalar [$($lifetime:lifetime)?] $diagonal:ty, [$($part:ident)?] $scalar:ty) => {
        impl<$($lifetime,)? $($part: Scalar,)? T: Promote<$scalar>, V: Node<T> + Copy + Sync> Mul<$diagonal> for $scalar
        where
            $scalar: Number,
        {
            type Output = <ScalarKind as ProductRule<Plain<T, V>, $scalar>>::Output;

            #[inline]
            fn mul(self, rhs: $diagonal) -> Self::Output {
                <ScalarKind as ProductRule<Plain<T, V>, $scalar>>::multiply(rhs.0, self)
            }
        }
    };
}
operators!([] SparseDiagonal<T, V>, ['a] &'a SparseDiagonal<T, V>);
