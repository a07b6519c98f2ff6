//! Makes kernels of the operations that implement the public traits.
//!
//! A user's operation may panic, or reach an aliased handle, so the executor must know whose an operation is. That
//! cannot be a constant of the public trait, which anyone could copy. So a user's is wrapped in [`Custom`], and ours
//! have a marker.

use super::traits::{BinaryOp, Cost, Generator, Reduction, TernaryOp, UnaryOp};
use crate::dim::Dim;
use crate::ir::{BinaryKernel, Cursor, NullaryKernel, Profile, Reducer, TernaryKernel, UnaryKernel};
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

/// Arithmetic of this cost on `T`.
const fn profile<T: Scalar>(cost: Cost) -> Profile {
    match cost {
        Cost::Comparison => Profile::logic::<T>(),
        Cost::Arithmetic => Profile::light::<T>(),
        Cost::Division => Profile::slow::<T>(),
        Cost::Function => Profile::heavy::<T>(),
    }
}

pub const fn built_in_binary<A: Scalar, B: Scalar, Output: Scalar>(cost: Cost) -> Profile {
    profile::<A>(cost).and(Profile::value::<Output>()).and(Profile { cost: 0, ..Profile::logic::<B>() })
}

const fn users<Output: Scalar>(cost: Cost) -> Profile {
    Profile { runs_user_code: true, may_panic: true, ..profile::<Output>(cost) }
}

/// Marks a [`UnaryOp`] of this crate.
pub trait BuiltInUnary {
    type Input: Scalar;
}

impl<Op: BuiltInUnary + UnaryOp<<Op as BuiltInUnary>::Input>> UnaryKernel for Op {
    type Input = <Op as BuiltInUnary>::Input;
    type Output = Op::Output;
    const PROFILE: Profile = profile::<Self::Input>(Op::COST).and(Profile::value::<Op::Output>());
    const NAME: &'static str = <Op as UnaryOp<Self::Input>>::NAME;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, x: Self::Input, _: &mut Cursor) -> Op::Output {
        UnaryOp::apply(self, x)
    }
}

/// Marks a [`BinaryOp`] of this crate.
pub trait BuiltInBinary {
    type Lhs: Scalar;
    type Rhs: Scalar;
    /// How a shape mismatch names the operation.
    const LABEL: &'static str;
}

impl<Op: BuiltInBinary + BinaryOp<<Op as BuiltInBinary>::Lhs, <Op as BuiltInBinary>::Rhs>> BinaryKernel for Op {
    type Lhs = <Op as BuiltInBinary>::Lhs;
    type Rhs = <Op as BuiltInBinary>::Rhs;
    type Output = Op::Output;
    const PROFILE: Profile = built_in_binary::<Self::Lhs, Self::Rhs, Op::Output>(Op::COST);
    const NAME: &'static str = <Op as BinaryOp<Self::Lhs, Self::Rhs>>::NAME;
    const LABEL: &'static str = <Op as BuiltInBinary>::LABEL;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, a: Self::Lhs, b: Self::Rhs) -> Op::Output {
        BinaryOp::apply(self, a, b)
    }
}

/// Marks a reduction as ours. Its terms are the coefficients themselves.
pub trait BuiltInReduction {
    type Item: Scalar;
    const IS_SUM: bool = false;
}

impl<T: Scalar, Op: BuiltInReduction<Item = T> + Reduction<T, Output = T>> Reducer for Op {
    type Item = T;
    const PROFILE: Profile = profile::<T>(Op::COST);
    const NAME: &'static str = <Op as Reduction<T>>::NAME;
    const IS_SUM: bool = <Op as BuiltInReduction>::IS_SUM;

    #[inline]
    fn identity() -> Option<T> {
        Some(<Op as Reduction<T>>::identity())
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine(a: T, b: T) -> T {
        <Op as Reduction<T>>::combine(a, b)
    }
}

/// A user's operation, with the types that it is used for.
#[derive(Clone, Copy)]
pub struct Custom<Op, Types>(Op, PhantomData<Types>);

impl<Op, Types> Custom<Op, Types> {
    #[inline]
    pub fn new(op: Op) -> Self {
        Self(op, PhantomData)
    }
}

impl<R: Dim, C: Dim, G: Generator<R, C>> NullaryKernel for Custom<G, (R, C)> {
    type Output = G::Output;
    const PROFILE: Profile = users::<G::Output>(G::COST);
    const NAME: &'static str = G::NAME;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn at(&self, i: usize, j: usize) -> G::Output {
        self.0.coeff(i, j)
    }
}

impl<T: Scalar, Op: UnaryOp<T>> UnaryKernel for Custom<Op, T> {
    type Input = T;
    type Output = Op::Output;
    const PROFILE: Profile = users::<Op::Output>(Op::COST);
    const NAME: &'static str = Op::NAME;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, x: T, _: &mut Cursor) -> Op::Output {
        self.0.apply(x)
    }
}

impl<A: Scalar, B: Scalar, Op: BinaryOp<A, B>> BinaryKernel for Custom<Op, (A, B)> {
    type Lhs = A;
    type Rhs = B;
    type Output = Op::Output;
    const PROFILE: Profile = users::<Op::Output>(Op::COST);
    const NAME: &'static str = Op::NAME;
    const LABEL: &'static str = Op::NAME;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, a: A, b: B) -> Op::Output {
        self.0.apply(a, b)
    }
}

impl<A: Scalar, B: Scalar, C: Scalar, Op: TernaryOp<A, B, C>> TernaryKernel for Custom<Op, (A, B, C)> {
    type First = A;
    type Second = B;
    type Third = C;
    type Output = Op::Output;
    const PROFILE: Profile = users::<Op::Output>(Op::COST);
    const NAME: &'static str = Op::NAME;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, a: A, b: B, c: C) -> Op::Output {
        self.0.apply(a, b, c)
    }
}

/// The `term` of a user's reduction.
#[derive(Clone, Copy)]
pub struct TermOf<Op>(pub Op);

impl<T: Scalar, Op: Reduction<T>> UnaryOp<T> for TermOf<Op> {
    type Output = Op::Output;
    const NAME: &'static str = "";
    const COST: Cost = Op::COST;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn apply(&self, x: T) -> Op::Output {
        self.0.term(x)
    }
}

impl<T: Scalar, Op: Reduction<T>> Reducer for Custom<Op, T> {
    type Item = Op::Output;
    const PROFILE: Profile = users::<Op::Output>(Cost::Arithmetic);
    const NAME: &'static str = Op::NAME;

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn identity() -> Option<Op::Output> {
        Some(Op::identity())
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine(a: Op::Output, b: Op::Output) -> Op::Output {
        Op::combine(a, b)
    }
}
