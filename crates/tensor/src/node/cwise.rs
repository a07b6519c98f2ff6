//! Nodes that combine the coefficients at one index. Their operands stretch to a common shape, which has been checked.

use super::write::{evaluate, write_with};
use super::{Borrowing, Lazy, Lower, Nest, Order, Unpacked};
use crate::buffer::Buffer;
use crate::contraction::Update;
use crate::engine::nest::Sink;
use crate::layout::{AxisMap, Raw};
use crate::shape::stretched;
use core::marker::PhantomData;
use fusemat_core_expr::internal::engine::{
    Binary, BinaryKernel, Blend, Formula, LoadTarget, Role, Splat, Ternary, TernaryKernel, Unary, UnaryKernel, Weight,
    retype,
};
use fusemat_core_expr::{Plan, Scalar};

/// The node of a scalar in an expression. All its lengths are 1.
#[derive(Clone, Copy)]
pub struct Constant<T>(pub(crate) T);

/// The node of a function applied to each coefficient.
#[derive(Clone, Copy)]
pub struct Map<Op, A>(pub(crate) Op, pub(crate) A);

/// The node of a function applied to each pair of coefficients.
#[derive(Clone, Copy)]
pub struct Zip<Op, A, B>(pub(crate) Op, pub(crate) A, pub(crate) B);

/// The node of a function applied to each triple of coefficients.
#[derive(Clone, Copy)]
pub struct Zip3<Op, A, B, C>(pub(crate) Op, pub(crate) A, pub(crate) B, pub(crate) C);

/// The node that takes each coefficient from one of two operands, as a mask says.
#[derive(Clone, Copy)]
pub struct Select<A, B, C>(pub(crate) (), pub(crate) A, pub(crate) B, pub(crate) C);

/// Each node has a value of its own and then its operands, as its formula does.
macro_rules! cwise {
    (
        [$($generics:tt)*] $node:ident<$($own:ident)?> of $output:ty => $formula:ident,
        [$($field:tt $operand:ident: $input:ty),*] { $($more:item)* }
    ) => {
        impl<$($generics)*, $($operand: Lower<$input, R>,)* const R: usize> Nest<$output, R>
            for $node<$($own,)? $($operand),*>
        {
            type Nested<'a> = $node<$($own,)? $($operand::Nested<'a>),*>;
            type Ownership = Borrowing;
            type Packing = Unpacked;
        }

        // SAFETY: each operand stretches to whatever this shape does, and pushes its leaves in the formula's order.
        unsafe impl<$($generics)*, $($operand: Lower<$input, R>,)* const R: usize> Lower<$output, R>
            for $node<$($own,)? $($operand),*>
        {
            type Formula = $formula<$($own,)? $($operand::Formula),*>;
            type Temporaries = ((), $($operand::Temporaries,)*);

            #[inline]
            fn shape(&self) -> [usize; R] {
                [$(self.$field.shape()),*].into_iter().fold([1; R], stretched)
            }
            #[inline]
            fn nest(&self) -> Self::Nested<'_> {
                $node(self.0, $(self.$field.nest()),*)
            }
            #[inline]
            #[allow(unused_variables, reason = "a constant has no leaves")]
            fn lower(&self, temporaries: &mut Self::Temporaries, sink: &mut Sink<'_, R>) -> Self::Formula {
                $formula(self.0, $(self.$field.lower(&mut temporaries.$field, sink)),*)
            }
            $($more)*
        }

        // SAFETY: only a constant has no operand that is not one, and that operand takes the map's shape.
        unsafe impl<$($generics)*, $($operand: Lazy<$input, R>,)* const R: usize> Lazy<$output, R>
            for $node<$($own,)? $($operand),*>
        {
            type Viewed<const M: usize> = $node<$($own,)? $($operand::Viewed<M>),*>;

            #[inline]
            #[allow(unused_variables, unused_unsafe, reason = "a constant is the same in any view")]
            unsafe fn viewed<const M: usize>(self, map: &AxisMap<R, M>) -> Self::Viewed<M> {
                // SAFETY: the operands stretch to whatever this node does.
                unsafe { $node(self.0, $(self.$field.viewed(map)),*) }
            }
        }
    };
}

cwise!([T: Scalar] Constant<T> of T => Splat, [] {
    #[inline]
    fn constant(&self) -> Option<T> {
        Some(self.0)
    }
});

cwise!([Op: UnaryKernel] Map<Op> of Op::Output => Unary, [1 A: Op::Input] {
    #[inline]
    fn memory(&self) -> Option<(Raw<Op::Output, R>, bool)> {
        let (raw, conjugate) = if const { Op::IS_LINEAR } { self.1.memory()? } else { return None };
        let weight = self.0.fold(Weight { scale: None, conjugate });
        // SAFETY: the input and the output of a linear operation are one type.
        weight.scale.is_none().then(|| (unsafe { retype(raw) }, weight.conjugate))
    }

    /// A sign or a factor passes on to the operand.
    #[inline]
    unsafe fn write_itself(
        &self,
        target: Raw<Op::Output, R>,
        update: Update<Op::Output>,
        plan: Option<&mut Plan>,
    ) -> bool {
        if const { !Op::IS_LINEAR } || update.is_scaled || !self.0.may_leave_factor() {
            return false;
        }
        let Weight { scale, conjugate } = self.0.fold(Weight { scale: update.scale, conjugate: false });
        let update = Update { scale, is_scaled: true, ..update };
        // SAFETY: the input and the output of a linear operation are one type, and have one shape.
        !conjugate && unsafe { self.1.write_itself(retype(target), retype(update), plan) }
    }

    #[inline]
    #[track_caller]
    fn consume<L: Order>(self) -> Buffer<Op::Output> {
        if const { !can_reuse::<Op::Input, Op::Output, L>(A::BUFFER) } {
            return evaluate(&self, L::ROW_MAJOR);
        }
        let (op, shape) = (self.0, self.shape());
        // SAFETY: the buffer is the operand's, so the target holds what that would give.
        unsafe {
            let wrap = |_| Unary(op, LoadTarget(PhantomData));
            in_place(self.1.into_buffer(), (shape, L::ROW_MAJOR), &Constant(false), wrap)
        }
    }
});

cwise!([Op: BinaryKernel] Zip<Op> of Op::Output => Binary, [1 A: Op::Lhs, 2 B: Op::Rhs] {
    /// A constant factor passes on to the operand that it scales.
    #[inline]
    unsafe fn write_itself(
        &self,
        target: Raw<Op::Output, R>,
        update: Update<Op::Output>,
        plan: Option<&mut Plan>,
    ) -> bool {
        let scale = || update.scale.unwrap_or_else(Op::one);
        let (accumulates, is_scaled) = (update.accumulates, true);
        // SAFETY: a linear operand has the output's type. Beside a constant, it has this shape.
        unsafe {
            if update.is_scaled {
                false
            } else if const { Op::LINEAR_IN[0] } && let Some(b) = self.2.constant().filter(|&b| Op::may_leave_factor(b)) {
                let scale = Some(retype(self.0.apply(retype(scale()), b)));
                self.1.write_itself(retype(target), Update { scale, is_scaled, accumulates }, plan)
            } else if const { Op::LINEAR_IN[1] } && let Some(a) = self.1.constant() {
                let scale = Some(retype(self.0.apply(a, retype(scale()))));
                self.2.write_itself(retype(target), Update { scale, is_scaled, accumulates }, plan)
            } else {
                false
            }
        }
    }

    #[inline]
    #[track_caller]
    fn consume<L: Order>(self) -> Buffer<Op::Output> {
        let (op, layout @ (shape, _)) = (self.0, (self.shape(), L::ROW_MAJOR));
        // SAFETY: the buffer is that of the operand which the target stands for, and has the shape of the result.
        unsafe {
            if const { can_reuse::<Op::Lhs, Op::Output, L>(A::BUFFER) } && self.1.shape() == shape {
                in_place(self.1.into_buffer(), layout, &self.2, |b| Binary(op, LoadTarget(PhantomData), b))
            } else if const { can_reuse::<Op::Rhs, Op::Output, L>(B::BUFFER) } && self.2.shape() == shape {
                in_place(self.2.into_buffer(), layout, &self.1, |a| Binary(op, a, LoadTarget(PhantomData)))
            } else {
                evaluate(&self, L::ROW_MAJOR)
            }
        }
    }
});

cwise!([Op: TernaryKernel] Zip3<Op> of Op::Output => Ternary, [1 A: Op::First, 2 B: Op::Second, 3 C: Op::Third] {});
cwise!([T: Scalar] Select<> of T => Blend, [1 A: bool, 2 B: T, 3 C: T] {});

const fn can_reuse<T, U, L: Order>(buffer: Option<bool>) -> bool {
    matches!(buffer, Some(is_row_major) if is_row_major == L::ROW_MAJOR)
        && size_of::<T>() == size_of::<U>()
        && align_of::<T>() == align_of::<U>()
}

/// Writes a formula over the values that it reads as its target.
///
/// # Safety
///
/// The buffer holds values of this shape and order, and the node stretches to that. `wrap` adds no leaf, and reads the
/// target as `T`.
#[inline]
unsafe fn in_place<T: Scalar, U: Scalar, N: Lower<U, R>, F: Formula, const R: usize>(
    buffer: Buffer<T>,
    (shape, is_row_major): ([usize; R], bool),
    node: &N,
    wrap: impl FnOnce(N::Formula) -> F,
) -> Buffer<F::Output> {
    let mut buffer = buffer.cast();
    // SAFETY: the buffer is this function's alone, and the rest is the caller's promise.
    unsafe { write_with(node, wrap, (Raw::packed(buffer.as_mut_ptr(), shape, is_row_major), Role::Memory), None) };
    buffer
}
