//! Sizes that follow from others.
//!
//! Stable Rust cannot compute with const generics. So a fixed size becomes a `typenum` number, which can, and the
//! result becomes a fixed size again.

use super::{Bounded, Const, Dim, Dyn};
use core::ops::{Add, Mul, Sub};
use typenum::{B0, B1, Diff, Prod, Sum, ToUInt, U, U0, U1, U1024, UInt};

/// A dimension that has a next larger one: [`Dyn`], and fixed or bounded sizes up to 1023.
#[doc = example!("let _: Vector<f64, <Const<3> as fusemat::PlusOne>::Out> = Vector4d::zeros();")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no next larger dimension",
    note = "fixed sizes go up to 1023; in generic code, add the bound `{Self}: PlusOne`"
)]
pub trait PlusOne: Dim {
    /// The larger dimension.
    type Out: Dim;
}

/// A dimension that has a next smaller one: [`Dyn`], and fixed or bounded sizes from 1 to 1024.
#[doc = example!("let _: Vector<f64, <Const<4> as fusemat::MinusOne>::Out> = Vector3d::zeros();")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no next smaller dimension",
    note = "fixed sizes go from 1 to 1024; in generic code, add the bound `{Self}: MinusOne`"
)]
pub trait MinusOne: Dim {
    /// The smaller dimension.
    type Out: Dim;
}

/// Two dimensions that can be multiplied. Fixed sizes give a fixed size, which may be at most 1024. With any size that
/// is not fixed, the product is [`Dyn`].
#[doc = example!("let _: Vector<f64, <Const<2> as fusemat::DimProduct<Const<3>>>::Out> = Vector6d::zeros();")]
#[diagnostic::on_unimplemented(
    message = "the dimensions `{Self}` and `{D}` have no product",
    note = "it may be up to 1024: use `into_dynamic()`, or in generic code the bound `{Self}: DimProduct<{D}>`"
)]
pub trait DimProduct<D: Dim>: Dim {
    /// The product.
    type Out: Dim;
}

/// A fixed size, as a `typenum` number.
pub trait ToTypenum {
    /// The number.
    type Number;
}

#[diagnostic::do_not_recommend]
impl<const N: usize> ToTypenum for Const<N>
where
    typenum::Const<N>: ToUInt,
{
    type Number = U<N>;
}

/// A `typenum` number, as a size.
pub trait FromTypenum {
    /// The size.
    type Fixed: Dim + AsBound;
}

/// The bounded size that goes up to a fixed one.
pub trait AsBound {
    type Bounded: Dim;
}

impl<const N: usize> AsBound for Const<N> {
    type Bounded = Bounded<N>;
}

type Number<const N: usize> = <Const<N> as ToTypenum>::Number;
type Fixed<Number> = <Number as FromTypenum>::Fixed;

/// Converts `$n`, and all that have so many more binary digits after its own as there are dots.
macro_rules! conversions {
    ($number:ty, $n:expr, []) => {
        impl FromTypenum for $number {
            type Fixed = Const<{ $n }>;
        }
    };
    ($number:ty, $n:expr, [. $($digits:tt)*]) => {
        conversions!($number, $n, []);
        conversions!(UInt<$number, B0>, 2 * $n, [$($digits)*]);
        conversions!(UInt<$number, B1>, 2 * $n + 1, [$($digits)*]);
    };
}

conversions!(U0, 0, []);
conversions!(U1, 1, [. . . . . . . . .]);
conversions!(U1024, 1024, []);

macro_rules! rules {
    ($($trait:ty: [$($generics:tt)*] $dim:ty => $out:ty $(where [$($bounds:tt)*])?;)*) => {$(
        #[doc(hidden)]
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $trait for $dim $(where $($bounds)*)? {
            type Out = $out;
        }
    )*};
}

rules! {
    PlusOne: [] Dyn => Dyn;
    PlusOne: [const N: usize] Const<N> => Fixed<Sum<Number<N>, U1>>
        where [Const<N>: ToTypenum<Number: Add<U1, Output: FromTypenum>>];
    PlusOne: [const N: usize] Bounded<N> => <Fixed<Sum<Number<N>, U1>> as AsBound>::Bounded
        where [Const<N>: ToTypenum<Number: Add<U1, Output: FromTypenum>>];

    MinusOne: [] Dyn => Dyn;
    MinusOne: [const N: usize] Const<N> => Fixed<Diff<Number<N>, U1>>
        where [Const<N>: ToTypenum<Number: Sub<U1, Output: FromTypenum>>];
    MinusOne: [const N: usize] Bounded<N> => <Fixed<Diff<Number<N>, U1>> as AsBound>::Bounded
        where [Const<N>: ToTypenum<Number: Sub<U1, Output: FromTypenum>>];

    DimProduct<Const<N>>: [const M: usize, const N: usize] Const<M>
        => Fixed<Prod<Number<M>, Number<N>>>
        where [Const<N>: ToTypenum, Const<M>: ToTypenum<Number: Mul<Number<N>, Output: FromTypenum>>];
    DimProduct<D>: [D: Dim] Dyn => Dyn;
    DimProduct<D>: [const MAX: usize, D: Dim] Bounded<MAX> => Dyn;
    DimProduct<Dyn>: [const N: usize] Const<N> => Dyn;
    DimProduct<Bounded<MAX>>: [const N: usize, const MAX: usize] Const<N> => Dyn;
}
