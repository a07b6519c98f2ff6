//! Nodes that combine the coefficients at one index. All operands of a node have the same shape.

use super::{Borrowing, Context, Evaluate, LeavesOf, Lower, Nest, Node, Opaque, Store, Temporaries, coefficient};
use crate::ir::{Binary, BinaryKernel, Blend, Formula, Leaf, Lens, Ternary, TernaryKernel, Unary, UnaryKernel, Window};
use crate::shape::Shape;
use fusemat_kernels::Scalar;

/// The node of a function applied to each coefficient.
#[derive(Clone, Copy)]
pub struct CwiseUnaryOp<Op, N> {
    pub(crate) op: Op,
    pub(crate) operand: N,
}

impl<Op: UnaryKernel, N: Node<Op::Input>> Node<Op::Output> for CwiseUnaryOp<Op, N> {}

impl<Op: UnaryKernel, N: Node<Op::Input>> Nest<Op::Output> for CwiseUnaryOp<Op, N> {
    type Nested<'a> = CwiseUnaryOp<Op, N::Nested<'a>>;
    type Ownership = Borrowing;
}

// SAFETY: the formula must be valid throughout the window. The shape and the leaves are the operand's, for which it is.
unsafe impl<Op: UnaryKernel, N: Node<Op::Input>> Lower<Op::Output> for CwiseUnaryOp<Op, N> {
    type Formula = Unary<Op, N::Formula>;
    type Temporaries = N::Temporaries;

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
        temporaries: &mut Self::Temporaries,
        leaves: &mut LeavesOf<Op::Output, Self>,
    ) -> Self::Formula {
        Unary(self.op, self.operand.lower(window, context, temporaries, leaves))
    }
    #[inline]
    fn longest_side(&self) -> usize {
        if const { Op::IS_LINEAR || N::Temporaries::COUNT == 0 } { self.operand.longest_side() } else { usize::MAX }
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
            let whole = self.op.put(coefficient(&self.operand, i, j), value);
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

impl<Op: BinaryKernel, A: Node<Op::Lhs>, B: Node<Op::Rhs>> Node<Op::Output> for CwiseBinaryOp<Op, A, B> {}

impl<Op: BinaryKernel, A: Node<Op::Lhs>, B: Node<Op::Rhs>> Nest<Op::Output> for CwiseBinaryOp<Op, A, B> {
    type Nested<'a> = CwiseBinaryOp<Op, A::Nested<'a>, B::Nested<'a>>;
    type Ownership = Borrowing;
}

// SAFETY: both operands have this shape, and each lowers into leaves of its own.
unsafe impl<Op: BinaryKernel, A: Node<Op::Lhs>, B: Node<Op::Rhs>> Lower<Op::Output> for CwiseBinaryOp<Op, A, B> {
    type Formula = Binary<Op, A::Formula, B::Formula>;
    type Temporaries = (A::Temporaries, B::Temporaries);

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
        temporaries: &mut Self::Temporaries,
        leaves: &mut LeavesOf<Op::Output, Self>,
    ) -> Self::Formula {
        Binary(
            self.op,
            self.lhs.lower(window, context, &mut temporaries.0, &mut leaves.0),
            self.rhs.lower(window, context, &mut temporaries.1, &mut leaves.1),
        )
    }
    #[inline]
    fn longest_side(&self) -> usize {
        match const { Self::Formula::TERMS.has_products || Self::Temporaries::COUNT == 0 } {
            true => self.lhs.longest_side().max(self.rhs.longest_side()),
            false => usize::MAX,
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
        impl<$($generics)*> Node<$output> for $node<$($op,)? A, B, D> {}
        impl<$($generics)*> Evaluate<$output> for $node<$($op,)? A, B, D> {}
        impl<$($op,)? A, B, D> Opaque for $node<$($op,)? A, B, D> {}

        impl<$($generics)*> Nest<$output> for $node<$($op,)? A, B, D> {
            type Nested<'a> = $node<$($op,)? A::Nested<'a>, B::Nested<'a>, D::Nested<'a>>;
            type Ownership = Borrowing;
        }

        // SAFETY: all operands have this shape, and each lowers into leaves of its own.
        unsafe impl<$($generics)*> Lower<$output> for $node<$($op,)? A, B, D> {
            type Formula = $formula<$($op,)? A::Formula, B::Formula, D::Formula>;
            type Temporaries = (A::Temporaries, (B::Temporaries, D::Temporaries));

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
                (first, (second, third)): &mut Self::Temporaries,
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
    [Op: TernaryKernel, A: Node<Op::First>, B: Node<Op::Second>, D: Node<Op::Third>]
    CwiseTernaryOp<Op> of Op::Output => Ternary
);
ternary!([T: Scalar, A: Node<bool>, B: Node<T>, D: Node<T>] Select<> of T => Blend);
