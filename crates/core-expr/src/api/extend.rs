//! Applies the operations that users define.

use super::cwise::{Outcome, Zipped, common_shape, zip};
use crate::dim::{self, Const, Dim, Merged, Same};
use crate::matrix::{MatrixBase, Operand, Term};
use crate::node::{
    Colwise, CwiseNullaryOp, CwiseTernaryOp, CwiseUnaryOp, Either, Nest, Ownership, PartialReduction, Rowwise,
};
use crate::op::adapter::{Custom, TermOf};
use crate::op::reduction::Fold;
use crate::op::traits::{BinaryOp, Generator, Reduction, TernaryOp, UnaryOp};
use crate::shape;
use core::marker::PhantomData;

type Scalar<A> = <A as Term>::Scalar;
type Rows<A> = <A as Term>::Rows;
type Cols<A> = <A as Term>::Cols;
type NodeOf<A> = <A as Term>::Node;
type Kind<A> = <A as Term>::Kind;
type OwnershipOf<A> = <NodeOf<A> as Nest<Scalar<A>>>::Ownership;
type OwnershipOfThree<A, B, C> = <OwnershipOf<A> as Ownership>::Or<Either<Scalar<B>, NodeOf<B>, Scalar<C>, NodeOf<C>>>;
type Folded<Op, A> = Fold<Custom<TermOf<Op>, Scalar<A>>, Custom<Op, Scalar<A>>>;

/// What [`unary`] returns.
pub type UnaryExpr<Op, A> = Outcome<
    OwnershipOf<A>,
    <Op as UnaryOp<Scalar<A>>>::Output,
    Rows<A>,
    Cols<A>,
    CwiseUnaryOp<Custom<Op, Scalar<A>>, NodeOf<A>>,
    Kind<A>,
>;

/// What [`binary`] returns.
pub type BinaryExpr<Op, A, B> = Zipped<Custom<Op, (Scalar<A>, Scalar<B>)>, A, B, Kind<A>>;

/// What [`ternary`] returns.
pub type TernaryExpr<Op, A, B, C> = Outcome<
    OwnershipOfThree<A, B, C>,
    <Op as TernaryOp<Scalar<A>, Scalar<B>, Scalar<C>>>::Output,
    Merged<Merged<Rows<A>, Rows<B>>, Rows<C>>,
    Merged<Merged<Cols<A>, Cols<B>>, Cols<C>>,
    CwiseTernaryOp<Custom<Op, (Scalar<A>, Scalar<B>, Scalar<C>)>, NodeOf<A>, NodeOf<B>, NodeOf<C>>,
    Kind<A>,
>;

/// What [`reduce_cols`] returns.
pub type ReducedCols<Op, A> = Outcome<
    OwnershipOf<A>,
    <Op as Reduction<Scalar<A>>>::Output,
    Const<1>,
    Cols<A>,
    PartialReduction<Folded<Op, A>, NodeOf<A>, Colwise, Rows<A>, Cols<A>>,
    Kind<A>,
>;

/// What [`reduce_rows`] returns.
pub type ReducedRows<Op, A> = Outcome<
    OwnershipOf<A>,
    <Op as Reduction<Scalar<A>>>::Output,
    Rows<A>,
    Const<1>,
    PartialReduction<Folded<Op, A>, NodeOf<A>, Rowwise, Cols<A>, Rows<A>>,
    Kind<A>,
>;

/// What [`generate`] returns.
pub type Generated<G, R = crate::Dyn, C = R> =
    MatrixBase<<G as Generator<R, C>>::Output, R, C, CwiseNullaryOp<Custom<G, (R, C)>>>;

/// Applies an operation to each coefficient. [`UnaryOp`] has an example.
#[inline]
#[track_caller]
pub fn unary<Op: UnaryOp<A::Scalar>, A: Operand>(op: Op, a: A) -> UnaryExpr<Op, A> {
    MatrixBase::from_node(<OwnershipOf<A>>::finish(CwiseUnaryOp { op: Custom::new(op), operand: a.into_base().node }))
}

/// Applies an operation to each pair of coefficients. `b` may be a scalar. [`BinaryOp`] has an example.
///
/// # Panics
///
/// If the shapes differ.
#[inline]
#[track_caller]
pub fn binary<Op, A, B>(op: Op, a: A, b: B) -> BinaryExpr<Op, A, B>
where
    Op: BinaryOp<A::Scalar, B::Scalar>,
    A: Operand<Rows: Same<B::Rows>, Cols: Same<B::Cols>>,
    B: Term,
{
    zip(Custom::<Op, (A::Scalar, B::Scalar)>::new(op), a, b)
}

/// Applies an operation to each triple of coefficients. `b` and `c` may be scalars. [`TernaryOp`] has an example.
///
/// # Panics
///
/// If the shapes differ.
#[inline]
#[track_caller]
pub fn ternary<Op, A, B, C>(op: Op, a: A, b: B, c: C) -> TernaryExpr<Op, A, B, C>
where
    Op: TernaryOp<A::Scalar, B::Scalar, C::Scalar>,
    A: Operand<Rows: Same<B::Rows, Out: Same<C::Rows>>, Cols: Same<B::Cols, Out: Same<C::Cols>>>,
    B: Term,
    C: Term,
{
    common_shape(Op::NAME, a.own_shape(), b.own_shape());
    let shape = common_shape(Op::NAME, a.own_shape(), c.own_shape());
    let node = CwiseTernaryOp(Custom::new(op), a.into_node(shape), b.into_node(shape), c.into_node(shape));
    MatrixBase::from_node(<OwnershipOfThree<A, B, C>>::finish(node))
}

#[inline]
fn folded<Op: Reduction<A::Scalar>, A: Operand>(op: Op) -> Folded<Op, A> {
    Fold::new(Custom::new(TermOf(op)))
}

/// Reduces all coefficients to one value. [`Reduction`] has an example.
#[inline]
pub fn reduce<Op: Reduction<A::Scalar>, A: Operand>(op: Op, a: A) -> Op::Output {
    a.into_base().reduced(Op::NAME, folded::<Op, A>(op))
}

/// The row that has the reduction of each column.
///
/// ```
/// # use fusemat::{extend::*, prelude::*};
/// #[derive(Clone, Copy)]
/// struct Bits;
///
/// impl Reduction<u8> for Bits {
///     type Output = u8;
///     const NAME: &'static str = "bits";
///     fn term(&self, x: u8) -> u8 { x }
///     fn identity() -> u8 { 0 }
///     fn combine(a: u8, b: u8) -> u8 { a | b }
/// }
/// let flags = matrix![1_u8, 2; 4, 2];
/// assert_eq!(reduce_cols(Bits, &flags), matrix![5, 2]);
/// assert_eq!(reduce_rows(Bits, &flags), vector![3, 6]);
/// ```
#[inline]
#[track_caller]
pub fn reduce_cols<Op: Reduction<A::Scalar>, A: Operand>(op: Op, a: A) -> ReducedCols<Op, A> {
    let node = PartialReduction { op: folded::<Op, A>(op), operand: a.into_base().node, lanes: PhantomData };
    MatrixBase::from_node(<OwnershipOf<A>>::finish(node))
}

/// The column that has the reduction of each row. [`reduce_cols`] has an example.
#[inline]
#[track_caller]
pub fn reduce_rows<Op: Reduction<A::Scalar>, A: Operand>(op: Op, a: A) -> ReducedRows<Op, A> {
    let node = PartialReduction { op: folded::<Op, A>(op), operand: a.into_base().node, lanes: PhantomData };
    MatrixBase::from_node(<OwnershipOf<A>>::finish(node))
}

/// The lazy matrix of a generator, which stores nothing. [`Generator`] has an example.
///
/// # Panics
///
/// If the dimensions cannot hold the generator's shape, or its size overflows.
#[inline]
#[track_caller]
pub fn generate<G: Generator<R, C>, R: Dim, C: Dim>(generator: G) -> Generated<G, R, C> {
    let shape = generator.shape();
    shape::checked_len(shape);
    dim::checked_dims::<R, C>(shape);
    MatrixBase::from_node(CwiseNullaryOp { function: Custom::new(generator), shape })
}
