//! Rust's operators.

use super::dense_operand::IntoDenseOperand;
use crate::api::{SparseBase, SparseLayout, SparseMatrix, SparseOperand};
use crate::node::{
    Combine, LaneSource, Mapped, Merged, Minus, Negate, Ownership, OwnsArrays, Plus, Product, Scale, SparseNode,
};
use core::marker::PhantomData;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use fusemat_core_expr::internal::{Multiplicand, PermutationKind, ScalarKind, check_same, mismatch};
use fusemat_core_expr::{
    Complex, Dim, Dyn, Matrix, MatrixBase, MatrixKind, Node, Number, Permutation, Promote, Scalar, StridedMut, Term,
};

pub type ScalarOf<E> = <E as SparseOperand>::Scalar;
pub type NodeOf<E> = <E as SparseOperand>::Node;
pub type OwnershipOf<E> = <NodeOf<E> as LaneSource<ScalarOf<E>>>::Ownership;
type JointOwnership<A, B> = <OwnershipOf<A> as Ownership>::Or<OwnershipOf<B>>;
/// The tree `N` itself if `F` borrows, and an owned matrix if it owns.
pub type Outcome<F, T, N> = SparseBase<T, <F as Ownership>::Evaluated<T, N>>;
type MappedResult<E, U, Op> = Outcome<OwnershipOf<E>, U, Mapped<NodeOf<E>, Op>>;
type Scaled<E, U, const DIVIDES: bool> =
    MappedResult<E, <ScalarOf<E> as Promote<U>>::Promoted, Scale<ScalarOf<E>, U, DIVIDES>>;
pub type Zipped<A, B, Op> = Outcome<JointOwnership<A, B>, ScalarOf<A>, Merged<NodeOf<A>, NodeOf<B>, Op>>;

#[inline]
#[track_caller]
pub fn zip<A: SparseOperand, B: SparseOperand<Scalar = A::Scalar>, Op: Combine<A::Scalar>>(
    lhs: A,
    rhs: B,
    what: &'static str,
) -> Zipped<A, B, Op> {
    let (lhs, rhs) = (lhs.into_base(), rhs.into_base());
    check_same(what, lhs.shape(), rhs.shape());
    SparseBase::from_node(JointOwnership::<A, B>::evaluate_if_owned(Merged {
        lhs: lhs.node,
        rhs: rhs.node,
        op: PhantomData,
    }))
}

#[inline]
#[track_caller]
fn scale<E: SparseOperand<Scalar: Promote<U>>, U: Number, const DIVIDES: bool>(
    matrix: E,
    factor: U,
) -> Scaled<E, U, DIVIDES> {
    SparseBase::from_node(OwnershipOf::<E>::evaluate_if_owned(Mapped {
        operand: matrix.into_base().node,
        op: Scale(PhantomData, factor),
    }))
}

/// The kind of a sparse matrix.
pub enum SparseKind {}

/// The product of the sparse `L` and an `E` of this kind.
#[diagnostic::on_unimplemented(
    message = "a sparse matrix is multiplied by a scalar, a permutation, a dense matrix, or a sparse one of its scalar",
    note = "convert one side with `.cast::<T>()`"
)]
pub trait ProductRule<L, E> {
    type Output;

    fn multiply(lhs: L, rhs: E) -> Self::Output;
}

impl<L: SparseOperand<Scalar: Promote<U>>, U: Number> ProductRule<L, U> for ScalarKind {
    type Output = Scaled<L, U, false>;

    #[inline]
    #[track_caller]
    fn multiply(lhs: L, rhs: U) -> Self::Output {
        scale(lhs, rhs)
    }
}

impl<L: SparseOperand, E: SparseOperand<Scalar = L::Scalar>> ProductRule<L, E> for SparseKind {
    type Output = Outcome<JointOwnership<L, E>, L::Scalar, Product<L::Node, E::Node>>;

    #[inline]
    #[track_caller]
    fn multiply(lhs: L, rhs: E) -> Self::Output {
        let (lhs, rhs) = (lhs.into_base(), rhs.into_base());
        if lhs.ncols() != rhs.nrows() {
            mismatch("a matrix product, whose inner sizes must agree", lhs.shape(), rhs.shape());
        }
        SparseBase::from_node(JointOwnership::<L, E>::evaluate_if_owned(Product { lhs: lhs.node, rhs: rhs.node }))
    }
}

impl<L: IntoDenseOperand<E::Scalar, Dense: Mul<E>>, E: Term> ProductRule<L, E> for MatrixKind {
    type Output = <L::Dense as Mul<E>>::Output;

    #[inline]
    #[track_caller]
    fn multiply(lhs: L, rhs: E) -> Self::Output {
        lhs.into_dense_operand() * rhs
    }
}

type Stored<E> = SparseMatrix<
    ScalarOf<E>,
    <NodeOf<E> as LaneSource<ScalarOf<E>>>::Order,
    <NodeOf<E> as LaneSource<ScalarOf<E>>>::Index,
>;

impl<L: SparseOperand, D: Dim> ProductRule<L, &Permutation<D>> for PermutationKind {
    type Output = Stored<L>;

    #[track_caller]
    fn multiply(lhs: L, rhs: &Permutation<D>) -> Stored<L> {
        lhs.into_base().permuted(None, Some(rhs.inverse_indices()))
    }
}

macro_rules! operators {
    ($([$($lifetime:lifetime)?] $sparse:ty),*) => {$(
        impl<$($lifetime,)? T, N> Multiplicand for $sparse {
            type Kind = SparseKind;
        }

        /// The product with a scalar, a permutation or another sparse matrix, which is sparse; or with a dense matrix,
        /// which is a dense expression. Of a sparse and a dense factor, one may be real and the other complex.
        impl<$($lifetime,)? T: Number, N: SparseNode<T>, E: Multiplicand<Kind: ProductRule<Self, E>>>
            Mul<E> for $sparse
        {
            type Output = <E::Kind as ProductRule<Self, E>>::Output;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: E) -> Self::Output {
                E::Kind::multiply(self, rhs)
            }
        }

        impl<$($lifetime,)? T: Promote<U>, U: Number, N: SparseNode<T>> Div<U> for $sparse {
            type Output = Scaled<Self, U, true>;

            #[inline]
            #[track_caller]
            fn div(self, rhs: U) -> Self::Output {
                scale(self, rhs)
            }
        }

        impl<$($lifetime,)? T: Number + Neg<Output = T>, N: SparseNode<T>> Neg for $sparse {
            type Output = MappedResult<Self, T, Negate<T>>;

            #[inline]
            fn neg(self) -> Self::Output {
                let negated = Mapped { operand: self.into_base().node, op: Negate(PhantomData) };
                SparseBase::from_node(OwnershipOf::<Self>::evaluate_if_owned(negated))
            }
        }

        impl<$($lifetime,)? T: Number, N: SparseNode<T>, D: Dim> Mul<$sparse> for &Permutation<D> {
            type Output = SparseMatrix<T, N::Order, N::Index>;

            #[track_caller]
            fn mul(self, rhs: $sparse) -> Self::Output {
                rhs.permuted(Some(self.indices()), None)
            }
        }

        operators!(@sum [$($lifetime)?] $sparse, Add add AddAssign add_assign Plus "a sum");
        operators!(@sum [$($lifetime)?] $sparse, Sub sub SubAssign sub_assign Minus "a difference");
        operators!(@dense [$($lifetime)?] $sparse, [] MatrixBase<U, R, C, M>);
        operators!(@dense [$($lifetime)?] $sparse, ['d] &'d MatrixBase<U, R, C, M>);
        operators!(@scalars [$($lifetime)?] $sparse, [] f32, [] f64, [X] Complex<X>, [] i32, [] i64);
    )*};
    (
        @sum [$($lifetime:lifetime)?] $sparse:ty,
        $trait:ident $method:ident $assign:ident $assign_method:ident $op:ident $what:literal
    ) => {
        impl<$($lifetime,)? T: Number, N: SparseNode<T>, E: SparseOperand<Scalar = T>> $trait<E> for $sparse {
            type Output = Zipped<Self, E, $op>;

            #[inline]
            #[track_caller]
            fn $method(self, rhs: E) -> Self::Output {
                zip(self, rhs, $what)
            }
        }

        /// It touches only the coefficients where the sparse matrix has entries.
        impl<$($lifetime,)? T: Number, N: SparseNode<T>, R: Dim, C: Dim, M: StridedMut<T>> $assign<$sparse>
            for MatrixBase<T, R, C, M>
        {
            #[track_caller]
            fn $assign_method(&mut self, rhs: $sparse) {
                check_same($what, self.shape(), rhs.shape());
                rhs.visit(|row, col, value| self[(row, col)].$assign_method(value));
            }
        }

        operators!(@dense_sum [$($lifetime)?] $sparse, [] MatrixBase<T, R, C, M>, $trait $method $assign_method);
        operators!(@dense_sum [$($lifetime)?] $sparse, ['d] &'d MatrixBase<T, R, C, M>, $trait $method $assign_method);
    };
    (
        @dense_sum [$($lifetime:lifetime)?] $sparse:ty, [$($other:lifetime)?] $dense:ty,
        $trait:ident $method:ident $assign_method:ident
    ) => {
        /// The result is dense, and computed at once.
        impl<$($lifetime,)? $($other,)? T: Number, N: SparseNode<T>, R: Dim, C: Dim, M: Node<T>> $trait<$sparse>
            for $dense
        {
            type Output = Matrix<T, R, C>;

            #[track_caller]
            fn $method(self, rhs: $sparse) -> Matrix<T, R, C> {
                let mut result = Matrix::from_expression(self);
                result.$assign_method(rhs);
                result
            }
        }

        /// The result is dense, and computed at once.
        impl<$($lifetime,)? $($other,)? T: Number, N: SparseNode<T>, R: Dim, C: Dim, M: Node<T>> $trait<$dense>
            for $sparse
        {
            type Output = Matrix<T, Dyn, Dyn>;

            #[track_caller]
            fn $method(self, rhs: $dense) -> Matrix<T, Dyn, Dyn> {
                let mut result = self.to_dense();
                result.$assign_method(rhs);
                result
            }
        }
    };
    (@dense [$($lifetime:lifetime)?] $sparse:ty, [$($other:lifetime)?] $dense:ty) => {
        /// The product, as a dense expression. One side may be real and the other complex.
        impl<$($lifetime,)? $($other,)? T: Number, N: SparseNode<T>, U: Number, R: Dim, C: Dim, M: Node<U>>
            Mul<$sparse> for $dense
        where
            $sparse: IntoDenseOperand<U>,
            Self: Mul<<$sparse as IntoDenseOperand<U>>::Dense>,
        {
            type Output = <Self as Mul<<$sparse as IntoDenseOperand<U>>::Dense>>::Output;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: $sparse) -> Self::Output {
                self * IntoDenseOperand::<U>::into_dense_operand(rhs)
            }
        }
    };
    (@scalars $lifetime:tt $sparse:ty, $($part:tt $scalar:ty),*) => {$(
        operators!(@scalar $lifetime $sparse, $part $scalar);
    )*};
    (@scalar [$($lifetime:lifetime)?] $sparse:ty, [$($part:ident)?] $scalar:ty) => {
        impl<$($lifetime,)? $($part: Scalar,)? T: Promote<$scalar>, N: SparseNode<T>> Mul<$sparse> for $scalar
        where
            $scalar: Number,
        {
            type Output = Scaled<$sparse, $scalar, false>;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: $sparse) -> Self::Output {
                scale(rhs, self)
            }
        }
    };
}
operators!([] SparseBase<T, N>, ['a] &'a SparseBase<T, N>, ['a] &'a SparseLayout<T, N>);

macro_rules! assignments {
    ($($assign:ident $assign_method:ident $method:ident, $scale:ident $scale_method:ident $scaled:ident;)*) => {$(
        impl<T: Number, N: OwnsArrays<T>, E: SparseOperand<Scalar = T>> $assign<E> for SparseBase<T, N> {
            #[track_caller]
            fn $assign_method(&mut self, rhs: E) {
                let rhs = rhs.into_base();
                let arrays = crate::error::or_panic(self.view().$method(&rhs).node.evaluate(N::BY_ROWS));
                *self.node.arrays_mut() = arrays;
            }
        }

        impl<T: Promote<U, Promoted = T>, U: Number, N: OwnsArrays<T>> $scale<U> for SparseBase<T, N> {
            fn $scale_method(&mut self, rhs: U) {
                self.values_mut().iter_mut().for_each(|value| *value = value.$scaled(rhs));
            }
        }
    )*};
}
assignments! {
    AddAssign add_assign add, MulAssign mul_assign times;
    SubAssign sub_assign sub, DivAssign div_assign over;
}
