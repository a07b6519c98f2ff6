//! The operands of an `einsum`, with their ranks erased.

use super::error::EinsumError;
use super::parse::Operand;
use super::run::{allocate, packed_strides};
use crate::api::DynTensor;
use crate::base::TensorOperand;
use crate::buffer::Buffer;
use crate::layout::Raw;
use crate::node::{Lower, stored, write};
use alloc::vec::Vec;
use fusemat_core_expr::internal::engine::Role;
use fusemat_core_expr::{Const, Plan, Scalar};

type Outcome<U> = Result<U, EinsumError>;

/// # Safety
///
/// Without a plan, the operands are readable during the call, and nothing writes them.
pub unsafe trait Erase<T, K>: Sized {
    fn with_operands<U>(
        self,
        plan: Option<&mut Plan>,
        work: impl FnOnce(&[Operand<'_, T>], Option<&mut Plan>) -> Outcome<U>,
    ) -> Outcome<U>;
}

/// The operands of an [`einsum`](crate::einsum): one tensor, a tuple of up to twelve, or a slice of [`DynTensor`]s.
///
/// Each is a [`TensorOperand`] of `T`. One that is not in memory is computed first. `K` only tells the forms apart.
#[doc = example!("let v = tensor![1, 2];", "assert_eq!(einsum(\"i,i->i\", (&v, &v + 1))?, tensor![2, 6]);")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a tensor nor a tuple of tensors of one scalar type",
    note = "`TensorRef::from` views a matrix as a tensor, and `cast` converts the scalar"
)]
pub trait EinsumOperands<T, K>: Erase<T, K> {}
impl<T, K, E: Erase<T, K>> EinsumOperands<T, K> for E {}

/// [`stored`], unless the system refuses the memory.
#[inline]
fn in_memory<T: Scalar, const R: usize>(
    node: &impl Lower<T, R>,
    temporary: &mut Buffer<T>,
    plan: Option<&mut Plan>,
) -> Outcome<(Raw<T, R>, bool)> {
    if plan.is_some() || node.memory().is_some() {
        return Ok(stored(node, temporary, plan));
    }
    *temporary = allocate(&node.shape())?;
    let raw = Raw::packed(temporary.as_mut_ptr(), node.shape(), false);
    // SAFETY: the temporary is new, and has the node's shape.
    unsafe { write(node, (raw, Role::Memory), None) };
    Ok((raw, false))
}

macro_rules! tuples {
    ([$($operand:ident $rank:ident $k:tt)*]) => {};
    ([$($done:tt)*] $operand:ident $rank:ident $k:tt $($rest:tt)*) => {
        tuples!(@one $($done)* $operand $rank $k);
        tuples!([$($done)* $operand $rank $k] $($rest)*);
    };
    (@one $($operand:ident $rank:ident $k:tt)*) => {
        // SAFETY: the nodes and their temporaries outlive the call.
        unsafe impl<T: Scalar, $($operand: TensorOperand<$rank, Scalar = T>, const $rank: usize),*>
            Erase<T, ($(Const<$rank>,)*)> for ($($operand,)*)
        {
            #[inline]
            fn with_operands<U>(
                self,
                mut plan: Option<&mut Plan>,
                work: impl FnOnce(&[Operand<'_, T>], Option<&mut Plan>) -> Outcome<U>,
            ) -> Outcome<U> {
                let mut nodes = ($((self.$k.into_node(), Buffer::default()),)*);
                let raws = ($(in_memory(&nodes.$k.0, &mut nodes.$k.1, plan.as_deref_mut())?,)*);
                let operands = [$(Operand {
                    data: raws.$k.0.data,
                    conjugate: raws.$k.1,
                    shape: &raws.$k.0.shape,
                    strides: &raws.$k.0.strides,
                }),*];
                work(&operands, plan)
            }
        }
    };
}
tuples!([] A0 R0 0 A1 R1 1 A2 R2 2 A3 R3 3 A4 R4 4 A5 R5 5 A6 R6 6 A7 R7 7 A8 R8 8 A9 R9 9 A10 R10 10 A11 R11 11);

// SAFETY: it is a tuple of one.
unsafe impl<T: Scalar, E: TensorOperand<R, Scalar = T>, const R: usize> Erase<T, Const<R>> for E {
    #[inline]
    fn with_operands<U>(
        self,
        plan: Option<&mut Plan>,
        work: impl FnOnce(&[Operand<'_, T>], Option<&mut Plan>) -> Outcome<U>,
    ) -> Outcome<U> {
        <(E,) as Erase<T, (Const<R>,)>>::with_operands((self,), plan, work)
    }
}

// SAFETY: the tensors stay borrowed, and have these strides.
unsafe impl<T: Scalar> Erase<T, ()> for &[DynTensor<T>] {
    fn with_operands<U>(
        self,
        plan: Option<&mut Plan>,
        work: impl FnOnce(&[Operand<'_, T>], Option<&mut Plan>) -> Outcome<U>,
    ) -> Outcome<U> {
        let strides = self.iter().map(|tensor| packed_strides(tensor.shape())).collect::<Outcome<Vec<_>>>()?;
        let operands = self.iter().zip(&strides).map(|(tensor, strides)| Operand {
            data: tensor.as_slice().as_ptr(),
            conjugate: false,
            shape: tensor.shape(),
            strides,
        });
        work(&Vec::from_iter(operands), plan)
    }
}
