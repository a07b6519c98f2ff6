//! Rust's operators, which all act on each coefficient.

use super::functions::{Finished, Zipped, zip};
use crate::base::{TensorBase, TensorTerm};
use crate::node::{Map, Nest, Ownership, TensorNode, TensorNodeMut};
use core::ops::{
    Add, AddAssign, BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Div, DivAssign, Mul, MulAssign,
    Neg, Not, Sub, SubAssign,
};
use fusemat_core_expr::internal::engine::binary::{And, Minus, Or, Over, Plus, Times, Xor};
use fusemat_core_expr::internal::engine::unary::{Complement, Negate};
use fusemat_core_expr::{Complex, Foreign, Number, Promote, Scalar};

macro_rules! operators {
    ($(
        $trait:ident $method:ident, $assign:ident $assign_method:ident: $op:ident, [$($bound:tt)*] [$($closed:tt)*];
    )*) => {$(
        operators!(@one $trait $method $op [$($bound)*] [] TensorBase<T, R, N>);
        operators!(@one $trait $method $op [$($bound)*] ['a] &'a TensorBase<T, R, N>);

        impl<T: Scalar + $($closed)*, const R: usize, N: TensorNodeMut<T, R>, E: TensorTerm<R>> $assign<E>
            for TensorBase<T, R, N>
        {
            #[inline]
            #[track_caller]
            fn $assign_method(&mut self, rhs: E) {
                self.combine($op::<T, E::Scalar>::NEW, rhs);
            }
        }
    )*};
    (@one $trait:ident $method:ident $op:ident [$($bound:tt)*] [$($lifetime:lifetime)?] $lhs:ty) => {
        impl<$($lifetime,)? T: Scalar + $($bound)*, const R: usize, N: TensorNode<T, R>, E: TensorTerm<R>> $trait<E>
            for $lhs
        {
            type Output = Zipped<$op<T, E::Scalar>, R, Self, E>;

            #[inline]
            #[track_caller]
            fn $method(self, rhs: E) -> Self::Output {
                zip($op::NEW, self, rhs)
            }
        }
    };
}

operators! {
    Add add, AddAssign add_assign: Plus, [Promote<E::Scalar>] [Promote<E::Scalar, Promoted = T>];
    Sub sub, SubAssign sub_assign: Minus, [Promote<E::Scalar>] [Promote<E::Scalar, Promoted = T>];
    Mul mul, MulAssign mul_assign: Times, [Promote<E::Scalar>] [Promote<E::Scalar, Promoted = T>];
    Div div, DivAssign div_assign: Over, [Promote<E::Scalar>] [Promote<E::Scalar, Promoted = T>];
    BitAnd bitand, BitAndAssign bitand_assign: And, [BitAnd<E::Scalar, Output = T>] [BitAnd<E::Scalar, Output = T>];
    BitOr bitor, BitOrAssign bitor_assign: Or, [BitOr<E::Scalar, Output = T>] [BitOr<E::Scalar, Output = T>];
    BitXor bitxor, BitXorAssign bitxor_assign: Xor, [BitXor<E::Scalar, Output = T>] [BitXor<E::Scalar, Output = T>];
}

/// Rust allows a scalar on the left only type by type.
macro_rules! scalar_on_left {
    ($($generics:tt $scalar:ty),*) => {$(
        scalar_on_left!(@forms $generics $scalar, Add add Plus, Sub sub Minus, Mul mul Times, Div div Over);
    )*};
    (@forms $generics:tt $scalar:ty, $($trait:ident $method:ident $op:ident),*) => {$(
        scalar_on_left!(@one $generics $scalar, $trait $method $op, [] TensorBase<T, R, N>);
        scalar_on_left!(@one $generics $scalar, $trait $method $op, ['a] &'a TensorBase<T, R, N>);
    )*};
    (@one [$($part:ident)?] $scalar:ty, $trait:ident $method:ident $op:ident, [$($lifetime:lifetime)?] $rhs:ty) => {
        impl<$($lifetime,)? $($part,)? T: Scalar, const R: usize, N: TensorNode<T, R>> $trait<$rhs> for $scalar
        where
            $scalar: Promote<T>,
        {
            type Output = Zipped<$op<$scalar, T>, R, $scalar, $rhs>;

            #[inline]
            #[track_caller]
            fn $method(self, rhs: $rhs) -> Self::Output {
                zip($op::NEW, self, rhs)
            }
        }
    };
}
scalar_on_left!([] f32, [] f64, [X] Complex<X>, [X] Foreign<X>, [] i8, [] i16, [] i32, [] i64, [] i128, [] isize);
scalar_on_left!([] u8, [] u16, [] u32, [] u64, [] u128, [] usize);

macro_rules! prefix {
    ($($trait:ident $method:ident: $op:ident if $bound:ident;)*) => {$(
        prefix!(@one $trait $method $op $bound [] TensorBase<T, R, N>, N);
        prefix!(@one $trait $method $op $bound ['a] &'a TensorBase<T, R, N>, N::Nested<'a>);
    )*};
    (@one $trait:ident $method:ident $op:ident $bound:ident [$($lifetime:lifetime)?] $operand:ty, $node:ty) => {
        impl<$($lifetime,)? T: $bound + $trait<Output = T>, const R: usize, N: TensorNode<T, R>> $trait for $operand {
            type Output = Finished<<$node as Nest<T, R>>::Ownership, T, R, Map<$op<T>, $node>>;

            #[inline]
            fn $method(self) -> Self::Output {
                TensorBase::from_node(<$node as Nest<T, R>>::Ownership::finish(Map($op::NEW, self.into_node())))
            }
        }
    };
}
prefix! {
    Neg neg: Negate if Number;
    Not not: Complement if Scalar;
}
