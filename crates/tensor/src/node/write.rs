//! Writes a node to a target, or explains how it would.

use super::{Lazy, Lower};
use crate::buffer::Buffer;
use crate::contraction::Update;
use crate::engine::nest::{in_bytes, leaf, with_nest};
use crate::layout::{AxisMap, Raw, Source};
use core::marker::PhantomData;
use core::ptr;
use fusemat_core_expr::internal::engine::{Binary, BinaryKernel, Cursor, Formula, LoadTarget, Role, plan, retype};
use fusemat_core_expr::{Plan, Scalar};

/// Writes the formula that `wrap` makes of the node's.
///
/// # Safety
///
/// As for [`write`]. `wrap` adds no leaf, and if it reads the target, that holds values of the type that it expects.
#[inline]
pub unsafe fn write_with<T: Scalar, N: Lower<T, R>, F: Formula, const R: usize>(
    node: &N,
    wrap: impl FnOnce(N::Formula) -> F,
    (target, role): (Raw<F::Output, R>, Role),
    plan: Option<&mut Plan>,
) {
    let mut temporaries = N::Temporaries::default();
    with_nest(
        (target.shape, target.strides.map(in_bytes::<F::Output>)),
        plan,
        |sink| wrap(node.lower(&mut temporaries, sink)),
        // SAFETY: the leaves are the node's, whose temporaries are still here. The rest is the caller's promise.
        |formula, nest, plan| unsafe {
            match const { R > 1 } {
                true => nest.write::<_, true>(formula, leaf(target.data, role), plan),
                false => nest.write::<_, false>(formula, leaf(target.data, role), plan),
            }
        },
    );
}

/// Writes a node to the target, or adds to the plan how it would.
///
/// # Safety
///
/// The node stretches to the target's shape. Unless there is a plan, the target is writable, and its coefficients are
/// distinct. Nothing else reaches them, but for handles if the role is `Aliased`.
#[inline]
pub unsafe fn write<T: Scalar, const R: usize>(
    node: &impl Lower<T, R>,
    (target, role): (Raw<T, R>, Role),
    mut plan: Option<&mut Plan>,
) {
    // SAFETY: both have this function's contract, and `suits` tests what more `write_itself` needs.
    unsafe {
        if target.len() > 0
            && !(suits(node, &target, role) && node.write_itself(target, Update::OVERWRITE, plan.as_deref_mut()))
        {
            write_with(node, |formula| formula, (target, role), plan);
        }
    }
}

#[inline]
fn suits<T: Scalar, U, const R: usize>(node: &impl Lower<T, R>, target: &Raw<U, R>, role: Role) -> bool {
    role == Role::Memory && node.shape() == target.shape
}

/// `target = op(target, node)`.
///
/// # Safety
///
/// As for [`write`], and the target is initialized.
#[inline]
pub unsafe fn combine<Op: BinaryKernel<Output = <Op as BinaryKernel>::Lhs>, const R: usize>(
    op: Op,
    node: &impl Lower<Op::Rhs, R>,
    (target, role): (Raw<Op::Lhs, R>, Role),
    mut plan: Option<&mut Plan>,
) {
    if target.len() == 0 {
        return;
    }
    // SAFETY: both ways have this function's contract. The operands of a sum have one type.
    unsafe {
        if const { Op::IS_SUM } && suits(node, &target, role) {
            let sign = Op::with_sign_of_rhs(Op::one());
            let update = Update { scale: (sign != Op::one()).then(|| retype(sign)), ..Update::ADD };
            if node.write_itself(retype(target), update, plan.as_deref_mut()) {
                return;
            }
        }
        write_with(node, |formula| Binary(op, LoadTarget(PhantomData), formula), (target, role), plan);
    }
}

/// Computes a node into new memory.
#[inline]
#[track_caller]
pub fn evaluate<T: Scalar, const R: usize>(node: &impl Lower<T, R>, is_row_major: bool) -> Buffer<T> {
    let shape = node.shape();
    let mut buffer = Buffer::uninit(&shape);
    // SAFETY: the buffer is new, and has room for the node's shape.
    unsafe { write(node, (Raw::packed(buffer.as_mut_ptr(), shape, is_row_major), Role::Memory), None) };
    buffer
}

/// The node's coefficients, and whether their conjugates are meant: where they lie, or else in the temporary. If there
/// is a plan, they must not be read.
#[inline]
#[track_caller]
pub fn stored<T: Scalar, const R: usize>(
    node: &impl Lower<T, R>,
    temporary: &mut Buffer<T>,
    plan: Option<&mut Plan>,
) -> (Raw<T, R>, bool) {
    stored_if(node, |_| true, temporary, plan)
}

/// [`stored`], which leaves the coefficients where they lie only if `accepts` does.
#[inline]
#[track_caller]
pub fn stored_if<T: Scalar, const R: usize>(
    node: &impl Lower<T, R>,
    accepts: impl FnOnce(&(Raw<T, R>, bool)) -> bool,
    temporary: &mut Buffer<T>,
    plan: Option<&mut Plan>,
) -> (Raw<T, R>, bool) {
    node.memory().filter(accepts).unwrap_or_else(|| {
        if let Some(plan) = plan {
            plan::add_temporary(plan);
            // SAFETY: with a plan, the target is not touched.
            unsafe { write(node, (Raw::nowhere(node.shape()), Role::Memory), Some(plan)) };
        } else {
            *temporary = evaluate(node, false);
        }
        (Raw::packed(temporary.as_mut_ptr(), node.shape(), false), false)
    })
}

/// One coefficient.
///
/// # Safety
///
/// The index is inside the node.
#[inline]
pub unsafe fn coeff<T: Scalar, const R: usize>(node: impl Lazy<T, R>, index: [usize; R]) -> T {
    // SAFETY: the caller's promise.
    let node = unsafe { node.viewed(&AxisMap { shape: [], sources: index.map(Source::fixed) }) };
    let (mut temporaries, mut value) = (Default::default(), None);
    with_nest(
        ([], []),
        None,
        |sink| node.lower(&mut temporaries, sink),
        |formula, nest, _| {
            // SAFETY: the leaves are the formula's, and hold the one coefficient of a tensor of rank 0.
            value = Some(unsafe { formula.at(0, &mut Cursor::scalar(nest.leaves.as_ptr(), 0, 0, ptr::null())) })
        },
    );
    value.expect("the nest has run")
}
