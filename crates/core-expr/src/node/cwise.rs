//! Nodes that combine the coefficients at one index. All operands of a node have the same shape.

use super::{Borrowing, Describe, Destination, LeavesOf, Nest, Store};
use crate::dim::Dim;
use crate::eval::{self, Binary, Chain, Choose, Context, Formula, Leaf, Sink, Ternary, Unary, Weight, Window};
use crate::op::{BinaryOp, Lens, Linear, TernaryOp, UnaryOp, retype};
use crate::shape::Shape;
use crate::storage::{Owned, StorageOrder};
use core::ptr;
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::Structure;

/// The node of a function applied to each coefficient.
#[derive(Clone, Copy)]
pub struct CwiseUnaryOp<Op, N> {
    pub(crate) op: Op,
    pub(crate) operand: N,
}

impl<Op: UnaryOp, N: Describe<Op::Input>> Nest<Op::Output> for CwiseUnaryOp<Op, N> {
    type Nested<'a> = CwiseUnaryOp<Op, N::Nested<'a>>;
    type Form = Borrowing;
}

// SAFETY: the shape and the leaves are the operand's.
unsafe impl<Op: UnaryOp, N: Describe<Op::Input>> Describe<Op::Output> for CwiseUnaryOp<Op, N> {
    type Formula = Unary<Op, N::Formula>;
    type Held = N::Held;
    const FACTORS: usize = if Op::IS_LINEAR { N::FACTORS } else { 1 };

    #[inline]
    fn shape(&self) -> Shape {
        self.operand.shape()
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nest(&self) -> Self::Nested<'_> {
        CwiseUnaryOp { op: self.op, operand: self.operand.nest() }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        held: &mut Self::Held,
        leaves: &mut LeavesOf<Op::Output, Self>,
    ) -> Self::Formula {
        Unary(self.op, self.operand.lower(window, context, held, leaves))
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower_rest(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        held: &mut Self::Held,
        leaves: &mut LeavesOf<Op::Output, Self>,
    ) -> Self::Formula {
        if const { !Op::IS_LINEAR } {
            return self.lower(window, context, held, leaves);
        }
        Unary(self.op, self.operand.lower_rest(window, context, held, leaves))
    }
    #[inline]
    unsafe fn add_products(&self, window: &Window, weight: Weight<Op::Output>, sink: &mut Sink<'_>) {
        // SAFETY: it has products, so the operation is linear and keeps the type. The caller promises the rest.
        unsafe { self.operand.add_products(window, retype(self.op.fold(weight)), sink) }
    }
    #[inline]
    fn structure(&self, window: &Window) -> Structure {
        if const { Op::KEEPS_ZEROS } { self.operand.structure(window).zeros() } else { Structure::GENERAL }
    }
    #[inline]
    fn factors(&self, window: &Window, weight: Weight<Op::Output>, chain: &mut Chain<Op::Output>) {
        if const { !Op::IS_LINEAR } {
            return chain.push_lazy(self, window, weight);
        }
        if const { Op::DIVIDES } && !self.op.may_leave_factor() {
            return chain.push_lazy(self, window, weight);
        }
        // SAFETY: a linear operation keeps the type.
        unsafe { self.operand.factors(window, retype(self.op.fold(weight)), &mut *ptr::from_mut(chain).cast()) }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn into_owned<R: Dim, C: Dim, L: StorageOrder>(self) -> Owned<Op::Output, R, C, L> {
        if const { Owned::<Op::Output, R, C, L>::can_reuse::<Op::Input, N>() } {
            // SAFETY: the buffer is the operand's, so `Destination` reads what the operand would.
            unsafe {
                let node = CwiseUnaryOp { op: self.op, operand: Destination::new(self.shape()) };
                Owned::evaluate_over(self.operand.into_heap(), &node)
            }
        } else {
            Owned::evaluate(&self)
        }
    }
}

// SAFETY: there is no target, and `store` writes through the operand at the same index.
unsafe impl<Op: Lens, N: Store<Op::Input>> Store<Op::Output> for CwiseUnaryOp<Op, N> {
    type NestedMut<'a>
        = CwiseUnaryOp<Op, N::NestedMut<'a>>
    where
        Self: 'a;
    const ALWAYS_STRIDED: bool = false;

    #[inline]
    fn nest_mut(&mut self) -> Self::NestedMut<'_> {
        CwiseUnaryOp { op: self.op, operand: self.operand.nest_mut() }
    }
    #[inline]
    fn target(&mut self) -> Option<Leaf> {
        None
    }
    #[inline]
    unsafe fn store(&mut self, i: usize, j: usize, value: Op::Output) {
        // SAFETY: the operand has this node's shape, inside which the caller keeps the index.
        unsafe {
            let whole = self.op.put(eval::coefficient(&self.operand, i, j), value);
            self.operand.store(i, j, whole);
        }
    }
}

/// The node of a function applied to each pair of coefficients.
#[derive(Clone, Copy)]
pub struct CwiseBinaryOp<Op, A, B> {
    pub(crate) op: Op,
    pub(crate) lhs: A,
    pub(crate) rhs: B,
}

impl<Op: BinaryOp, A: Describe<Op::Lhs>, B: Describe<Op::Rhs>> Nest<Op::Output> for CwiseBinaryOp<Op, A, B> {
    type Nested<'a> = CwiseBinaryOp<Op, A::Nested<'a>, B::Nested<'a>>;
    type Form = Borrowing;
}

/// The weight on an operand that equals the given one on this node. The node must be linear in that operand.
impl<Op: BinaryOp, A: Describe<Op::Lhs>, B: Describe<Op::Rhs>> CwiseBinaryOp<Op, A, B> {
    #[inline]
    unsafe fn weight_on_lhs(&self, weight: Weight<Op::Output>) -> Weight<Op::Lhs> {
        // SAFETY: an operand in which the node is linear has the output's type.
        unsafe {
            let scaled = || self.op.apply(retype(weight.scale.unwrap_or(Op::one())), self.rhs.constant());
            retype(if Op::IS_SUM { weight } else { Weight { scale: Some(scaled()), ..weight } })
        }
    }

    #[inline]
    unsafe fn weight_on_rhs(&self, weight: Weight<Op::Output>) -> Weight<Op::Rhs> {
        let scale = weight.scale.unwrap_or(Op::one());
        // SAFETY: an operand in which the node is linear has the output's type.
        unsafe {
            let scale = if Op::IS_SUM {
                Op::with_sign_of_rhs(scale)
            } else {
                self.op.apply(self.lhs.constant(), retype(scale))
            };
            retype(Weight { scale: Some(scale), ..weight })
        }
    }
}

// SAFETY: both operands have this shape, and each lowers into leaves of its own.
unsafe impl<Op: BinaryOp, A: Describe<Op::Lhs>, B: Describe<Op::Rhs>> Describe<Op::Output> for CwiseBinaryOp<Op, A, B> {
    type Formula = Binary<Op, A::Formula, B::Formula>;
    type Held = (A::Held, B::Held);
    const FACTORS: usize = match Self::Formula::SHAPE {
        Linear::ScaledLhs => A::FACTORS,
        Linear::ScaledRhs => B::FACTORS,
        Linear::Sum | Linear::No => 1,
    };

    /// Long sums lean left, so the right operand answers soonest.
    #[inline]
    fn shape(&self) -> Shape {
        self.rhs.shape()
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nest(&self) -> Self::Nested<'_> {
        CwiseBinaryOp { op: self.op, lhs: self.lhs.nest(), rhs: self.rhs.nest() }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        held: &mut Self::Held,
        leaves: &mut LeavesOf<Op::Output, Self>,
    ) -> Self::Formula {
        Binary(
            self.op,
            self.lhs.lower(window, context, &mut held.0, &mut leaves.0),
            self.rhs.lower(window, context, &mut held.1, &mut leaves.1),
        )
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower_rest(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        held: &mut Self::Held,
        leaves: &mut LeavesOf<Op::Output, Self>,
    ) -> Self::Formula {
        if const { matches!(Self::Formula::SHAPE, Linear::No) } {
            return self.lower(window, context, held, leaves);
        }
        let lhs = self.lhs.lower_rest(window, context, &mut held.0, &mut leaves.0);
        Binary(self.op, lhs, self.rhs.lower_rest(window, context, &mut held.1, &mut leaves.1))
    }
    #[inline]
    unsafe fn add_products(&self, window: &Window, weight: Weight<Op::Output>, sink: &mut Sink<'_>) {
        // SAFETY: it has products, so it is linear in each operand that has, and those have the output's
        // type. The caller promises the rest.
        unsafe {
            if const { A::Formula::TERMS.has_products } {
                self.lhs.add_products(window, self.weight_on_lhs(weight), sink);
            }
            if const { B::Formula::TERMS.has_products } {
                self.rhs.add_products(window, self.weight_on_rhs(weight), sink);
            }
        }
    }
    #[inline]
    fn structure(&self, window: &Window) -> Structure {
        if const { matches!(Self::Formula::SHAPE, Linear::ScaledLhs) } {
            self.lhs.structure(window).zeros()
        } else if const { matches!(Self::Formula::SHAPE, Linear::ScaledRhs) } {
            self.rhs.structure(window).zeros()
        } else {
            Structure::GENERAL
        }
    }
    #[inline]
    fn factors(&self, window: &Window, weight: Weight<Op::Output>, chain: &mut Chain<Op::Output>) {
        // SAFETY: a scaled operand has the output's type.
        unsafe {
            if const { Op::DIVIDES && matches!(Self::Formula::SHAPE, Linear::ScaledLhs) }
                && !Op::may_leave_factor(self.rhs.constant())
            {
                chain.push_lazy(self, window, weight);
            } else if const { matches!(Self::Formula::SHAPE, Linear::ScaledLhs) } {
                self.lhs.factors(window, self.weight_on_lhs(weight), &mut *ptr::from_mut(chain).cast());
            } else if const { matches!(Self::Formula::SHAPE, Linear::ScaledRhs) } {
                self.rhs.factors(window, self.weight_on_rhs(weight), &mut *ptr::from_mut(chain).cast());
            } else {
                chain.push_lazy(self, window, weight);
            }
        }
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn into_owned<R: Dim, C: Dim, L: StorageOrder>(self) -> Owned<Op::Output, R, C, L> {
        let shape = self.shape();
        if const { Owned::<Op::Output, R, C, L>::can_reuse::<Op::Lhs, A>() } {
            // SAFETY: the buffer is the left operand's, so `Destination` reads what that would.
            unsafe {
                let node = CwiseBinaryOp { op: self.op, lhs: Destination::new(shape), rhs: self.rhs };
                Owned::evaluate_over(self.lhs.into_heap(), &node)
            }
        } else if const { Owned::<Op::Output, R, C, L>::can_reuse::<Op::Rhs, B>() } {
            // SAFETY: likewise for the right operand.
            unsafe {
                let node = CwiseBinaryOp { op: self.op, lhs: self.lhs, rhs: Destination::new(shape) };
                Owned::evaluate_over(self.rhs.into_heap(), &node)
            }
        } else {
            Owned::evaluate(&self)
        }
    }
}

/// The node of a function applied to each triple of coefficients.
#[derive(Clone, Copy)]
pub struct CwiseTernaryOp<Op, A, B, D>(pub(crate) Op, pub(crate) A, pub(crate) B, pub(crate) D);

/// The node that takes each coefficient from one of two operands, as a mask says.
#[derive(Clone, Copy)]
pub struct Select<M, A, B>(pub(crate) (), pub(crate) M, pub(crate) A, pub(crate) B);

macro_rules! ternary {
    ([$($generics:tt)*] $node:ident<$($op:ident)?> of $output:ty => $formula:ident) => {
        impl<$($generics)*> Nest<$output> for $node<$($op,)? A, B, D> {
            type Nested<'a> = $node<$($op,)? A::Nested<'a>, B::Nested<'a>, D::Nested<'a>>;
            type Form = Borrowing;
        }

        // SAFETY: all operands have this shape, and each lowers into leaves of its own.
        unsafe impl<$($generics)*> Describe<$output> for $node<$($op,)? A, B, D> {
            type Formula = $formula<$($op,)? A::Formula, B::Formula, D::Formula>;
            type Held = (A::Held, (B::Held, D::Held));

            #[inline]
            fn shape(&self) -> Shape {
                self.1.shape()
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn nest(&self) -> Self::Nested<'_> {
                $node(self.0, self.1.nest(), self.2.nest(), self.3.nest())
            }
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn lower(
                &self,
                window: &Window,
                context: &mut Context<'_>,
                (first, (second, third)): &mut Self::Held,
                leaves: &mut LeavesOf<$output, Self>,
            ) -> Self::Formula {
                $formula(
                    self.0,
                    self.1.lower(window, context, first, &mut leaves.0),
                    self.2.lower(window, context, second, &mut leaves.1.0),
                    self.3.lower(window, context, third, &mut leaves.1.1),
                )
            }
        }
    };
}

ternary!(
    [Op: TernaryOp, A: Describe<Op::First>, B: Describe<Op::Second>, D: Describe<Op::Third>]
    CwiseTernaryOp<Op> of Op::Output => Ternary
);
ternary!([T: Scalar, A: Describe<bool>, B: Describe<T>, D: Describe<T>] Select<> of T => Choose);
