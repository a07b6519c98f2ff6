//! Rust's operators, but for `*` on matrices.
//!
//! Each has one impl for a matrix on the left and any [`Term`] on the right. The conditions on sizes,
//! scalars and kinds are then bounds of their own, and the compiler names the one that failed.

use super::cwise::{Outcome, Zipped, zip};
use crate::dim::{Dim, Same};
use crate::matrix::{ArrayKind, MatrixBase, MatrixKind, Operand, ScalarKind, Term};
use crate::node::{CwiseUnaryOp, Nest, Node, NodeMut, Ownership};
use crate::op::binary::{And, Minus, Or, Over, Plus, Times, Xor};
use crate::op::unary::{Complement, Negate};
use core::ops::{
    Add, AddAssign, BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Div, DivAssign, Mul, MulAssign,
    Neg, Not, Sub, SubAssign,
};
use fusemat_kernels::{Complex, Foreign, Number, Promote, Scalar};

/// The kinds that `+` and `-` combine.
#[diagnostic::on_unimplemented(
    message = "a matrix adds only to a matrix, and an array to an array or a scalar",
    label = "`{Self}` with `{Rhs}`",
    note = "`.array()` and `.matrix()` switch between the two at no cost"
)]
pub trait Adds<Rhs> {}

/// The kinds that `+=` and `-=` combine. The destination settles the kind, as it does in `assign`.
#[diagnostic::on_unimplemented(
    message = "a scalar is added only to an array",
    label = "`{Self}` with `{Rhs}`",
    note = "`.array_mut()` views a matrix as an array"
)]
pub trait AddsInPlace<Rhs> {}

/// The kinds that `*` and `/` combine coefficient by coefficient.
#[diagnostic::on_unimplemented(
    message = "an array is multiplied or divided only by an array or a scalar, and a matrix divided only by a scalar",
    label = "`{Self}` with `{Rhs}`",
    note = "for each pair of coefficients, use `cwise_product`, `cwise_quotient` or `.array()`"
)]
pub trait Multiplies<Rhs> {}

/// The kinds that `&`, `|` and `^` combine.
pub trait Connects<Rhs> {}

/// With a single impl for a kind, inference would assume it and report a mismatch of types instead.
pub enum NoKind {}

macro_rules! kinds {
    ($($rule:ident for $kind:ident: $($rhs:ident)*;)*) => {$($(
        #[diagnostic::do_not_recommend]
        impl $rule<$rhs> for $kind {}
    )*)*};
}
kinds! {
    Adds for MatrixKind: MatrixKind NoKind;
    Adds for ArrayKind: ArrayKind ScalarKind;
    AddsInPlace for MatrixKind: MatrixKind ArrayKind;
    AddsInPlace for ArrayKind: MatrixKind ArrayKind ScalarKind;
    Multiplies for MatrixKind: ScalarKind NoKind;
    Multiplies for ArrayKind: ArrayKind ScalarKind;
}
impl<K, Rhs> Connects<Rhs> for K {}

macro_rules! operator {
    (
        $($trait:ident $method:ident, $assign:ident $assign_method:ident: $op:ident
            if $rule:ident $assign_rule:ident for $any:tt $kind:ty,
            [$($bound:tt)*] [$($closed:tt)*];)*
    ) => {$(
        operator!(@one $trait $method $op $rule $any $kind, [$($bound)*] [] MatrixBase<T, R, C, N, $kind>);
        operator!(@one $trait $method $op $rule $any $kind, [$($bound)*] ['a] &'a MatrixBase<T, R, C, N, $kind>);
        operator!(@assign $assign $assign_method $op $assign_rule $any $kind, [$($closed)*]);
    )*};
    (@assign $assign:ident $assign_method:ident $op:ident $rule:ident [$($any:ident)?] $kind:ty, [$($closed:tt)*]) => {
        impl<T: Scalar + $($closed)*, R, C, N: NodeMut<T>, E: Term, $($any)?> $assign<E>
            for MatrixBase<T, R, C, N, $kind>
        where
            $kind: $rule<E::Kind>,
            R: Dim + Same<E::Rows>,
            C: Dim + Same<E::Cols>,
        {
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            fn $assign_method(&mut self, rhs: E) {
                self.combine($op::<T, E::Scalar>::NEW, rhs);
            }
        }
    };
    (
        @one $trait:ident $method:ident $op:ident $rule:ident [$($any:ident)?] $kind:ty,
            [$($bound:tt)*] [$($lifetime:lifetime)?] $lhs:ty
    ) => {
        impl<$($lifetime,)? T: Scalar + $($bound)*, R, C, N: Node<T>, E: Term, $($any)?> $trait<E> for $lhs
        where
            $kind: $rule<E::Kind>,
            R: Dim + Same<E::Rows>,
            C: Dim + Same<E::Cols>,
        {
            type Output = Zipped<$op<T, E::Scalar>, Self, E, $kind>;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            fn $method(self, rhs: E) -> Self::Output {
                zip($op::NEW, self, rhs)
            }
        }
    };
}

operator! {
    Add add, AddAssign add_assign: Plus if Adds AddsInPlace for [K] K,
        [Promote<E::Scalar>] [Promote<E::Scalar, Promoted = T>];
    Sub sub, SubAssign sub_assign: Minus if Adds AddsInPlace for [K] K,
        [Promote<E::Scalar>] [Promote<E::Scalar, Promoted = T>];
    Mul mul, MulAssign mul_assign: Times if Multiplies Multiplies for [] ArrayKind,
        [Promote<E::Scalar>] [Promote<E::Scalar, Promoted = T>];
    Div div, DivAssign div_assign: Over if Multiplies Multiplies for [K] K,
        [Promote<E::Scalar>] [Promote<E::Scalar, Promoted = T>];
    BitAnd bitand, BitAndAssign bitand_assign: And if Connects Connects for [K] K,
        [BitAnd<E::Scalar, Output = T>] [BitAnd<E::Scalar, Output = T>];
    BitOr bitor, BitOrAssign bitor_assign: Or if Connects Connects for [K] K,
        [BitOr<E::Scalar, Output = T>] [BitOr<E::Scalar, Output = T>];
    BitXor bitxor, BitXorAssign bitxor_assign: Xor if Connects Connects for [K] K,
        [BitXor<E::Scalar, Output = T>] [BitXor<E::Scalar, Output = T>];
}

/// Rust allows a scalar on the left only type by type. It may multiply anything, and do the rest to arrays.
macro_rules! scalar_on_left {
    ($($generics:tt $scalar:ty),*) => {$(
        scalar_on_left!(@forms $generics $scalar, Mul mul Times, [K] K);
        scalar_on_left!(@forms $generics $scalar, Add add Plus, [] ArrayKind);
        scalar_on_left!(@forms $generics $scalar, Sub sub Minus, [] ArrayKind);
        scalar_on_left!(@forms $generics $scalar, Div div Over, [] ArrayKind);
    )*};
    (@forms $generics:tt $scalar:ty, $trait:ident $method:ident $op:ident, $any:tt $kind:ty) => {
        scalar_on_left!(@one $generics $scalar, $trait $method $op, $any $kind, [] MatrixBase<T, R, C, N, $kind>);
        scalar_on_left!(@one $generics $scalar, $trait $method $op, $any $kind, ['a] &'a MatrixBase<T, R, C, N, $kind>);
    };
    (
        @one [$($part:ident)?] $scalar:ty, $trait:ident $method:ident $op:ident, [$($any:ident)?] $kind:ty,
            [$($lifetime:lifetime)?] $rhs:ty
    ) => {
        impl<$($lifetime,)? $($part,)? T: Scalar, R: Dim, C: Dim, N: Node<T>, $($any)?> $trait<$rhs> for $scalar
        where
            $scalar: Promote<T>,
        {
            type Output = Zipped<$op<$scalar, T>, $scalar, $rhs, $kind>;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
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
        prefix!(@one $trait $method $op $bound [] MatrixBase<T, R, C, N, K>);
        prefix!(@one $trait $method $op $bound ['a] &'a MatrixBase<T, R, C, N, K>);
    )*};
    (@one $trait:ident $method:ident $op:ident $bound:ident [$($lifetime:lifetime)?] $operand:ty) => {
        impl<$($lifetime,)? T: $bound + $trait<Output = T>, R: Dim, C: Dim, N: Node<T>, K> $trait for $operand {
            type Output = Outcome<<<Self as Term>::Node as Nest<T>>::Ownership, T, R, C,
                CwiseUnaryOp<$op<T>, <Self as Term>::Node>, K>;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn $method(self) -> Self::Output {
                let node = CwiseUnaryOp { op: $op::NEW, operand: self.into_base().node };
                MatrixBase::from_node(<<<Self as Term>::Node as Nest<T>>::Ownership>::finish::<T, R, C, _>(node))
            }
        }
    };
}
prefix! {
    Neg neg: Negate if Number;
    Not not: Complement if Scalar;
}
