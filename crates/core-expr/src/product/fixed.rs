//! Products of fixed sizes that get a kernel of their own. An operand that is not in memory is computed here, under its
//! fixed dimensions, which the planner of chains does not know.

use crate::assign;
use crate::dim::Dim;
use crate::executor::product::is_left_first;
use crate::ir::{Action, Chain, Formula, ProductTarget, Role, Weight, Window};
use crate::node::{FactorKind, Node, Temporary};
use core::marker::PhantomData;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{FixedSizes, Structure, has_fixed_kernel};

/// The sizes of the product of an `R × I` and an `I × C` matrix.
pub struct Sizes<R, I, C>(PhantomData<(R, I, C)>);

impl<R: Dim, I: Dim, C: Dim> FixedSizes for Sizes<R, I, C> {
    const ROWS: Option<usize> = R::FIXED;
    const DEPTH: Option<usize> = I::FIXED;
    const COLS: Option<usize> = C::FIXED;
}

/// Whether an operand is computed by [`push_operand`]. A chain is, if the planner would take it as it is written.
pub const fn computes_operands<T: Number, A: Node<T>, B: Node<T>, R: Dim, I: Dim, C: Dim>() -> bool {
    let (Some(rows), Some(depth), Some(cols)) = (R::FIXED, I::FIXED, C::FIXED) else { return false };
    has_fixed_kernel::<T, Sizes<R, I, C>>()
        && A::FACTORS + B::FACTORS <= 3
        && match (A::KIND, B::KIND) {
            (FactorKind::Stored, FactorKind::Stored) => false,
            (FactorKind::Product(Some(inner @ ..=256)), _) => is_left_first((rows, inner), (depth, cols)),
            (_, FactorKind::Product(Some(inner @ ..=256))) => !is_left_first((rows, depth), (inner, cols)),
            (FactorKind::Product(_), _) | (_, FactorKind::Product(_)) => false,
            _ => true,
        }
}

/// Pushes all of a node as one factor. If it needs the temporary, this fills that, or records how it would.
///
/// # Safety
///
/// The dimensions are fixed, and hold the node's shape. The action is no probe.
#[inline(always)]
pub unsafe fn push_operand<T: Number, R: Dim, C: Dim, N: Node<T>>(
    (node, weight): (&N, Weight<T>),
    temporary: &mut Temporary<T, R, C>,
    action: &mut Action<'_>,
    chain: &mut Chain<T>,
) {
    let window = Window::whole((R::known(0), C::known(0)));
    if const { matches!(N::KIND, FactorKind::Stored) } {
        return node.push_factors(&window, weight, chain);
    } else if node.structure(&window) != Structure::GENERAL {
        return chain.push_lazy(node, &window, weight);
    }
    let mut plan = if let Action::Record(plan) = action { Some(&mut **plan) } else { None };
    plan.iter_mut().for_each(|plan| plan.add_temporary());
    let values = temporary.reserve(window.shape);
    let target = values.leaf(Role::Memory);
    // SAFETY: the temporary is new, and has the node's shape.
    unsafe {
        if const { N::FACTORS > 1 && N::Formula::TERMS.has_products } {
            // As in any chain, the first product takes the scale.
            node.add_products(&window, weight, &mut ProductTarget::new(target, plan));
            return chain.push_memory(values, Role::Memory, Weight::ONE);
        }
        match plan {
            Some(plan) => assign::explain::<T, R, C, N>(plan, node, target),
            None => assign::write::<T, R, C, N>(node, target, window.shape),
        }
    }
    chain.push_memory(values, Role::Memory, weight);
}
