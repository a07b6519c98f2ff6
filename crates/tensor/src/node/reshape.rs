//! The same coefficients under another shape.

use super::{Constant, Deferred, Job, Lazy, Lower, Packed, Packing, Unpacked, Unused, View, coeff, write};
use crate::buffer::Buffer;
use crate::contraction::Update;
use crate::layout::Raw;
use crate::shape;
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::{Role, plan};
use fusemat_core_expr::{Plan, Scalar};

impl Packing for Packed {
    type Reshaped<'a, T: Scalar, const R: usize, N: Lower<T, R> + 'a, const M: usize> = View<'a, T, M>;

    #[inline]
    unsafe fn reshape<T: Scalar, const R: usize, N: Lower<T, R>, const M: usize>(
        node: &N,
        shape: [usize; M],
    ) -> View<'_, T, M> {
        let raw = node.memory().and_then(|(raw, _)| raw.reshaped(shape)).expect("the node is packed");
        // SAFETY: these are the node's coefficients, which nothing writes while it is borrowed.
        unsafe { View::new(raw) }
    }
}

impl Packing for Unpacked {
    type Reshaped<'a, T: Scalar, const R: usize, N: Lower<T, R> + 'a, const M: usize> =
        Deferred<Reshape<T>, N::Nested<'a>, Unused, R, 0, M>;

    #[inline]
    unsafe fn reshape<T: Scalar, const R: usize, N: Lower<T, R>, const M: usize>(
        node: &N,
        shape: [usize; M],
    ) -> Self::Reshaped<'_, T, R, N, M> {
        // SAFETY: the caller's promise is what the job needs.
        unsafe { Deferred::new(Reshape(PhantomData), (node.nest(), Constant(false)), shape) }
    }
}

/// The result has as many coefficients as the operand, in the same column-major order.
#[derive(Clone, Copy)]
pub struct Reshape<T>(pub PhantomData<T>);

// SAFETY: the operand goes to a reshaped view of all the target, or to a temporary and from there to the target.
unsafe impl<T: Scalar, const P: usize, const R: usize> Job<P, 0, R> for Reshape<T> {
    type Lhs = T;
    type Rhs = bool;
    type Output = T;

    fn ties(&self, _: usize) -> [Option<usize>; 2] {
        [None; 2]
    }

    #[inline]
    fn as_view(a: Raw<T, P>, shape: [usize; R]) -> Option<Raw<T, R>> {
        a.reshaped(shape)
    }

    unsafe fn coeff(
        &self,
        (a, _): (impl Lazy<T, P>, impl Lazy<bool, 0>),
        shape: [usize; R],
        index: [usize; R],
    ) -> Option<T> {
        let number = index.iter().zip(shape).rev().fold(0, |number, (i, len)| number * len + i);
        // SAFETY: the operand has as many coefficients as the result.
        Some(unsafe { coeff(a, shape::index_of(number, a.shape())) })
    }

    unsafe fn run(
        &self,
        (a, _): (impl Lazy<T, P>, impl Lazy<bool, 0>),
        target: Raw<T, R>,
        _: Update<T>,
        mut plan: Option<&mut Plan>,
    ) {
        let (view, mut temporary) = (target.reshaped(a.shape()), Buffer::default());
        match (view, plan.as_deref_mut()) {
            (Some(_), _) => {}
            (None, Some(plan)) => plan::add_temporary(plan),
            (None, None) => temporary = Buffer::uninit(&target.shape),
        }
        let data = temporary.as_mut_ptr();
        // SAFETY: both views have the operand's shape, and the temporary is written before it is read.
        unsafe {
            write(&a, (view.unwrap_or(Raw::packed(data, a.shape(), false)), Role::Memory), plan.as_deref_mut());
            if view.is_none() {
                write(&View::new(Raw::packed(data, target.shape, false)), (target, Role::Memory), plan);
            }
        }
    }
}
