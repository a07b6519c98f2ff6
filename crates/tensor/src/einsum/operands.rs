//! The operands of an `einsum`, with their ranks erased.

use super::error::EinsumError;
use super::parse::Operand;
use super::run::{allocate, packed_strides};
use crate::api::DynTensor;
use crate::base::TensorBase;
use crate::buffer::Buffer;
use crate::layout::Raw;
use crate::list::List;
use crate::node::{Lower, stored, write};
use alloc::vec::Vec;
use fusemat_core_expr::internal::engine::Role;
use fusemat_core_expr::{Plan, Scalar};

type Outcome<U> = Result<U, EinsumError>;

/// The operands of an [`einsum`](crate::einsum): one tensor, a tuple of up to twelve, or a slice.
///
/// Each is a tensor, a view or an expression of `T`, a [`DynTensor`], or a `&` to one. One that is not in memory is
/// computed first.
#[doc = example!("let v = tensor![1, 2];", "assert_eq!(einsum(\"i,i->i\", (&v, &v + 1))?, tensor![2, 6]);")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a tensor, nor a tuple or a slice of tensors of one scalar type",
    note = "`TensorRef::from` views a matrix as a tensor, and `cast` converts the scalar"
)]
pub trait EinsumOperands<T>: Erase<Scalar = T> {}
#[diagnostic::do_not_recommend]
impl<E: Erase> EinsumOperands<E::Scalar> for E {}

/// # Safety
///
/// Without a plan, the operands are readable during the call, and nothing writes them.
pub unsafe trait Erase {
    type Scalar;

    fn with_operands<U>(
        &self,
        plan: Option<&mut Plan>,
        work: impl FnOnce(&[Operand<'_, Self::Scalar>], Option<&mut Plan>) -> Outcome<U>,
    ) -> Outcome<U>;
}

/// Where an operand lies, and the memory of one that had to be computed.
pub struct Place<T> {
    data: *const T,
    conjugate: bool,
    shape: List<usize>,
    strides: List<isize>,
    _temporary: Buffer<T>,
}

impl<T> Place<T> {
    #[inline]
    fn operand(&self) -> Operand<'_, T> {
        Operand { data: self.data, conjugate: self.conjugate, shape: &self.shape, strides: &self.strides }
    }
}

/// One operand.
///
/// # Safety
///
/// Without a plan, the place is readable while it lives and `self` stays borrowed, and nothing writes it.
pub unsafe trait Locate {
    type Scalar;

    fn locate(&self, plan: Option<&mut Plan>) -> Outcome<Place<Self::Scalar>>;
}

// SAFETY: the place is the node's memory, or its own temporary.
unsafe impl<T: Scalar, const R: usize, N: Lower<T, R>> Locate for TensorBase<T, R, N> {
    type Scalar = T;

    #[inline]
    fn locate(&self, plan: Option<&mut Plan>) -> Outcome<Place<T>> {
        let mut temporary = Buffer::default();
        let (Raw { data, shape, strides }, conjugate) = if plan.is_some() || self.node.memory().is_some() {
            stored(&self.node, &mut temporary, plan)
        } else {
            // Here a lack of memory is an error, and no panic.
            temporary = allocate(&self.shape())?;
            let raw = Raw::packed(temporary.as_mut_ptr(), self.shape(), false);
            // SAFETY: the temporary is new, and has the node's shape.
            unsafe { write(&self.node, (raw, Role::Memory), None) };
            (raw, false)
        };
        let (shape, strides) = (List::from_iter(shape), List::from_iter(strides));
        Ok(Place { data, conjugate, shape, strides, _temporary: temporary })
    }
}

// SAFETY: the place is the tensor's memory, which has these strides.
unsafe impl<T: Scalar> Locate for DynTensor<T> {
    type Scalar = T;

    fn locate(&self, _: Option<&mut Plan>) -> Outcome<Place<T>> {
        let (shape, strides) = (self.shape().iter().copied().collect(), packed_strides(self.shape())?);
        Ok(Place { data: self.as_slice().as_ptr(), conjugate: false, shape, strides, _temporary: Buffer::default() })
    }
}

// SAFETY: what it refers to stays borrowed too.
unsafe impl<X: Locate> Locate for &X {
    type Scalar = X::Scalar;

    #[inline]
    fn locate(&self, plan: Option<&mut Plan>) -> Outcome<Place<X::Scalar>> {
        X::locate(self, plan)
    }
}

macro_rules! operands {
    ([$($generics:tt)*] $type:ty, |$this:ident, $plan:ident| $places:expr, |$held:ident| $operands:expr) => {
        // SAFETY: the places and the borrow of `self` outlive the call.
        unsafe impl<T, $($generics)*> Erase for $type {
            type Scalar = T;

            #[inline]
            fn with_operands<U>(
                &self,
                mut $plan: Option<&mut Plan>,
                work: impl FnOnce(&[Operand<'_, T>], Option<&mut Plan>) -> Outcome<U>,
            ) -> Outcome<U> {
                let $this = self;
                let $held = $places;
                work(&$operands, $plan)
            }
        }
    };
}

operands!([X: Locate<Scalar = T>] X, |one, plan| one.locate(plan.as_deref_mut())?, |place| [place.operand()]);
operands!(
    [X: Locate<Scalar = T>] &[X],
    |slice, plan| slice.iter().map(|one| one.locate(plan.as_deref_mut())).collect::<Outcome<Vec<_>>>()?,
    |places| Vec::from_iter(places.iter().map(Place::operand))
);

macro_rules! tuples {
    ([$($operand:ident $k:tt)*]) => {};
    ([$($done:ident $j:tt)*] $operand:ident $k:tt $($rest:tt)*) => {
        operands!(
            [$($done: Locate<Scalar = T>,)* $operand: Locate<Scalar = T>] ($($done,)* $operand,),
            |tuple, plan| [$(tuple.$j.locate(plan.as_deref_mut())?,)* tuple.$k.locate(plan.as_deref_mut())?],
            |places| places.each_ref().map(Place::operand)
        );
        tuples!([$($done $j)* $operand $k] $($rest)*);
    };
}
tuples!([] A0 0 A1 1 A2 2 A3 3 A4 4 A5 5 A6 6 A7 7 A8 8 A9 9 A10 10 A11 11);
