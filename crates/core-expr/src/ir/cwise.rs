//! The formulas that combine the values of other formulas at one index.

use super::{
    BinaryKernel, Cursor, FirstProduct, Formula, Leaves, Linear, Pair, Profile, Terms, TernaryKernel, UnaryKernel,
    retype, text,
};
use core::fmt::{self, Formatter};

#[derive(Clone, Copy)]
pub struct Unary<Op, F>(pub Op, pub F);

impl<Op: UnaryKernel, F: Formula<Output = Op::Input>> Formula for Unary<Op, F> {
    type Output = Op::Output;
    type Leaves = F::Leaves;
    const PROFILE: Profile = Op::PROFILE.after(F::PROFILE);
    const TERMS: Terms = Terms {
        first_product: F::TERMS.first_product,
        ..if Op::IS_LINEAR { F::TERMS.scaled(Op::PROFILE) } else { Terms::PLAIN }
    };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn rest_at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the caller's promise covers the operand, which was lowered in the matching way.
        unsafe {
            if const { Op::IS_LINEAR } {
                self.0.apply(self.1.rest_at(slot, cursor), cursor)
            } else {
                self.at(slot, cursor)
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the leaves from `slot` on must be the operand's. This formula adds none, so they are.
        self.0.apply(unsafe { self.1.at(slot, cursor) }, cursor)
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, Op::NAME, &[F::describe])
    }
}

#[derive(Clone, Copy)]
pub struct Binary<Op, A, B>(pub Op, pub A, pub B);

impl<Op: BinaryKernel, A: Formula, B: Formula> Binary<Op, A, B> {
    /// How the operation is linear, given which of these operands is a constant.
    pub const LINEARITY: Linear = linearity::<Op>(A::TERMS, B::TERMS);
}

const fn linearity<Op: BinaryKernel>(lhs: Terms, rhs: Terms) -> Linear {
    match Op::LINEAR_IN {
        _ if Op::IS_SUM => Linear::Sum,
        [true, _] if rhs.is_constant => Linear::ScaledLhs,
        [_, true] if lhs.is_constant => Linear::ScaledRhs,
        _ => Linear::No,
    }
}

impl<Op: BinaryKernel, A: Formula<Output = Op::Lhs>, B: Formula<Output = Op::Rhs>> Formula for Binary<Op, A, B> {
    type Output = Op::Output;
    type Leaves = Pair<A::Leaves, B::Leaves>;
    const PROFILE: Profile = Op::PROFILE.after(A::PROFILE.and(B::PROFILE));
    // Through `LINEARITY`, each level of a tree would count twice against the compiler's recursion limit.
    const TERMS: Terms = Terms {
        first_product: FirstProduct::of_pair(A::TERMS, A::Leaves::COUNT, B::TERMS),
        ..match linearity::<Op>(A::TERMS, B::TERMS) {
            Linear::Sum => A::TERMS.plus(B::TERMS),
            Linear::ScaledLhs => A::TERMS.scaled(Op::PROFILE),
            Linear::ScaledRhs => B::TERMS.scaled(Op::PROFILE),
            Linear::No => Terms::PLAIN,
        }
    };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn rest_at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        let second = slot + A::Leaves::COUNT;
        // SAFETY: the caller's promise covers the operands, which were lowered in the matching way. The
        // operands of a sum have its type.
        unsafe {
            if const { matches!(Self::LINEARITY, Linear::No) } {
                self.at(slot, cursor)
            } else if const { matches!(Self::LINEARITY, Linear::Sum) && !B::TERMS.has_rest } {
                retype(self.1.rest_at(slot, cursor))
            } else if const { matches!(Self::LINEARITY, Linear::Sum) && !A::TERMS.has_rest } {
                Op::with_sign_of_rhs(retype(self.2.rest_at(second, cursor)))
            } else {
                self.0.apply(self.1.rest_at(slot, cursor), self.2.rest_at(second, cursor))
            }
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        // SAFETY: the caller's promise covers both operands, whose leaves follow one another.
        unsafe { self.0.apply(self.1.at(slot, cursor), self.2.at(slot.wrapping_add(A::Leaves::COUNT), cursor)) }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, Op::NAME, &[A::describe, B::describe])
    }
}

#[derive(Clone, Copy)]
pub struct Ternary<Op, A, B, D>(pub Op, pub A, pub B, pub D);

impl<Op, A, B, D> Formula for Ternary<Op, A, B, D>
where
    Op: TernaryKernel,
    A: Formula<Output = Op::First>,
    B: Formula<Output = Op::Second>,
    D: Formula<Output = Op::Third>,
{
    type Output = Op::Output;
    type Leaves = Pair<A::Leaves, Pair<B::Leaves, D::Leaves>>;
    const PROFILE: Profile = Op::PROFILE.after(A::PROFILE.and(B::PROFILE).and(D::PROFILE));

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> Op::Output {
        let (second, third) = (slot + A::Leaves::COUNT, slot + A::Leaves::COUNT + B::Leaves::COUNT);
        // SAFETY: the caller's promise covers all operands, whose leaves follow one another.
        unsafe { self.0.apply(self.1.at(slot, cursor), self.2.at(second, cursor), self.3.at(third, cursor)) }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, Op::NAME, &[A::describe, B::describe, D::describe])
    }
}

#[derive(Clone, Copy)]
pub struct Blend<M, A, B>(pub (), pub M, pub A, pub B);

impl<M: Formula<Output = bool>, A: Formula, B: Formula<Output = A::Output>> Formula for Blend<M, A, B> {
    type Output = A::Output;
    type Leaves = Pair<M::Leaves, Pair<A::Leaves, B::Leaves>>;
    const PROFILE: Profile = A::PROFILE.and(B::PROFILE).after(M::PROFILE);

    /// Computing both branches vectorizes best, but a mask may be guarding a division by zero.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> A::Output {
        let (then, otherwise) = (slot + M::Leaves::COUNT, slot + M::Leaves::COUNT + A::Leaves::COUNT);
        // SAFETY: the caller's promise covers all operands, whose leaves follow one another.
        unsafe {
            let condition = self.1.at(slot, cursor);
            if const { A::PROFILE.may_panic || B::PROFILE.may_panic } {
                if condition { self.2.at(then, cursor) } else { self.3.at(otherwise, cursor) }
            } else {
                let (then, otherwise) = (self.2.at(then, cursor), self.3.at(otherwise, cursor));
                if condition { then } else { otherwise }
            }
        }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        text::operation(f, is_operand, "select", &[M::describe, A::describe, B::describe])
    }
}
