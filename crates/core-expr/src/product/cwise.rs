//! Sums, differences and scalings pass on the products and the factors of their operands, under another weight.

use crate::ir::{
    Binary, BinaryKernel, Chain, Formula, Linear, ProductTarget, Unary, UnaryKernel, Weight, Window, retype,
};
use crate::node::{Context, CwiseBinaryOp, CwiseUnaryOp, FactorKind, LeavesOf, Lower, Node, PlanProducts};
use core::ptr;
use fusemat_kernels::gemm::Structure;

// SAFETY: the operand has this shape, and only a linear operation, which keeps the type, passes anything on.
unsafe impl<Op: UnaryKernel, N: Node<Op::Input>> PlanProducts<Op::Output> for CwiseUnaryOp<Op, N> {
    const FACTORS: usize = if Op::IS_LINEAR { N::FACTORS } else { 1 };
    const KIND: FactorKind = if Op::IS_LINEAR { N::KIND } else { FactorKind::Computed };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower_rest(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut Self::Temporaries,
        leaves: &mut LeavesOf<Op::Output, Self>,
    ) -> Self::Formula {
        if const { !Op::IS_LINEAR } {
            return self.lower(window, context, temporaries, leaves);
        }
        Unary(self.op, self.operand.lower_rest(window, context, temporaries, leaves))
    }

    #[inline]
    unsafe fn add_products(&self, window: &Window, weight: Weight<Op::Output>, destination: &mut ProductTarget<'_>) {
        // SAFETY: it has products, so the operation is linear and keeps the type. The caller promises the rest.
        unsafe { self.operand.add_products(window, retype(self.op.fold(weight)), destination) }
    }

    #[inline]
    fn depth_of_first_product(&self) -> Option<usize> {
        self.operand.depth_of_first_product()
    }

    #[inline]
    fn structure(&self, window: &Window) -> Structure {
        if const { Op::KEEPS_ZEROS } { self.operand.structure(window).zeros() } else { Structure::GENERAL }
    }

    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<Op::Output>, chain: &mut Chain<Op::Output>) {
        if const { !Op::IS_LINEAR } {
            return chain.push_lazy(self, window, weight);
        }
        if const { Op::DIVIDES } && !self.op.may_leave_factor() {
            return chain.push_lazy(self, window, weight);
        }
        // SAFETY: the casts need the input's type to be the output's, and a linear operation keeps the type.
        unsafe { self.operand.push_factors(window, retype(self.op.fold(weight)), &mut *ptr::from_mut(chain).cast()) }
    }
}

/// The weight on an operand that equals the given one on this node. The node must be linear in that operand.
impl<Op: BinaryKernel, A: Node<Op::Lhs>, B: Node<Op::Rhs>> CwiseBinaryOp<Op, A, B> {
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

// SAFETY: both operands have this shape, and only those of the type of the output pass anything on.
unsafe impl<Op: BinaryKernel, A: Node<Op::Lhs>, B: Node<Op::Rhs>> PlanProducts<Op::Output> for CwiseBinaryOp<Op, A, B> {
    const FACTORS: usize = match <Binary<Op, A::Formula, B::Formula>>::LINEARITY {
        Linear::ScaledLhs => A::FACTORS,
        Linear::ScaledRhs => B::FACTORS,
        Linear::Sum | Linear::No => 1,
    };
    const KIND: FactorKind = match <Binary<Op, A::Formula, B::Formula>>::LINEARITY {
        Linear::ScaledLhs => A::KIND,
        Linear::ScaledRhs => B::KIND,
        Linear::Sum | Linear::No => FactorKind::Computed,
    };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower_rest(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut Self::Temporaries,
        leaves: &mut LeavesOf<Op::Output, Self>,
    ) -> Self::Formula {
        if const { matches!(<Binary<Op, A::Formula, B::Formula>>::LINEARITY, Linear::No) } {
            return self.lower(window, context, temporaries, leaves);
        }
        let lhs = self.lhs.lower_rest(window, context, &mut temporaries.0, &mut leaves.0);
        Binary(self.op, lhs, self.rhs.lower_rest(window, context, &mut temporaries.1, &mut leaves.1))
    }

    #[inline]
    unsafe fn add_products(&self, window: &Window, weight: Weight<Op::Output>, destination: &mut ProductTarget<'_>) {
        // SAFETY: it has products, so it is linear in each operand that has, and those have the output's
        // type. The caller promises the rest.
        unsafe {
            if const { A::Formula::TERMS.has_products } {
                self.lhs.add_products(window, self.weight_on_lhs(weight), destination);
            }
            if const { B::Formula::TERMS.has_products } {
                self.rhs.add_products(window, self.weight_on_rhs(weight), destination);
            }
        }
    }

    #[inline]
    fn depth_of_first_product(&self) -> Option<usize> {
        if const { A::Formula::TERMS.first_product.is_some() } {
            self.lhs.depth_of_first_product()
        } else {
            self.rhs.depth_of_first_product()
        }
    }

    #[inline]
    fn structure(&self, window: &Window) -> Structure {
        if const { matches!(<Binary<Op, A::Formula, B::Formula>>::LINEARITY, Linear::ScaledLhs) } {
            self.lhs.structure(window).zeros()
        } else if const { matches!(<Binary<Op, A::Formula, B::Formula>>::LINEARITY, Linear::ScaledRhs) } {
            self.rhs.structure(window).zeros()
        } else {
            Structure::GENERAL
        }
    }

    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<Op::Output>, chain: &mut Chain<Op::Output>) {
        // SAFETY: the casts need the operand's type to be the output's, and that of a scaled operand is.
        unsafe {
            if const { Op::DIVIDES && matches!(<Binary<Op, A::Formula, B::Formula>>::LINEARITY, Linear::ScaledLhs) }
                && !Op::may_leave_factor(self.rhs.constant())
            {
                chain.push_lazy(self, window, weight);
            } else if const { matches!(<Binary<Op, A::Formula, B::Formula>>::LINEARITY, Linear::ScaledLhs) } {
                self.lhs.push_factors(window, self.weight_on_lhs(weight), &mut *ptr::from_mut(chain).cast());
            } else if const { matches!(<Binary<Op, A::Formula, B::Formula>>::LINEARITY, Linear::ScaledRhs) } {
                self.rhs.push_factors(window, self.weight_on_rhs(weight), &mut *ptr::from_mut(chain).cast());
            } else {
                chain.push_lazy(self, window, weight);
            }
        }
    }
}
