//! Sizes that follow from others. Stable Rust cannot compute with const generics, so these are tables.

use crate::dim::{Bounded, Const, Dim, Dyn};

/// A dimension that has a next larger one: [`Dyn`], and fixed or bounded sizes up to 32.
#[doc = example!("let _: Vector<f64, <Const<3> as fusemat::PlusOne>::Out> = Vector4d::zeros();")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no next larger dimension",
    note = "fixed sizes go up to 32; in generic code, add the bound `{Self}: PlusOne`"
)]
pub trait PlusOne: Dim {
    /// The larger dimension.
    type Out: Dim;
}

/// A dimension that has a next smaller one: [`Dyn`], and fixed or bounded sizes from 1 to 33.
#[doc = example!("let _: Vector<f64, <Const<4> as fusemat::MinusOne>::Out> = Vector3d::zeros();")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no next smaller dimension",
    note = "fixed sizes go from 1 to 33; in generic code, add the bound `{Self}: MinusOne`"
)]
pub trait MinusOne: Dim {
    /// The smaller dimension.
    type Out: Dim;
}

/// Two dimensions that can be multiplied. Fixed sizes from 1 to 16 give a fixed size, and with any size that is not
/// fixed the product is [`Dyn`].
#[doc = example!("let _: Vector<f64, <Const<2> as fusemat::DimProduct<Const<3>>>::Out> = Vector6d::zeros();")]
#[diagnostic::on_unimplemented(
    message = "the dimensions `{Self}` and `{D}` have no product",
    note = "fixed sizes go from 1 to 16: use `into_dynamic()`, or in generic code the bound `{Self}: DimProduct<{D}>`"
)]
pub trait DimProduct<D: Dim>: Dim {
    /// The product.
    type Out: Dim;
}

macro_rules! table {
    ($trait:ty: $([$($generics:tt)*] $dim:ty => $out:ty;)*) => {$(
        #[doc(hidden)]
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $trait for $dim {
            type Out = $out;
        }
    )*};
}

macro_rules! neighbours {
    ($($n:literal)*) => {$(
        table!(PlusOne: [] Const<$n> => Const<{ $n + 1 }>; [] Bounded<$n> => Bounded<{ $n + 1 }>;);
        table!(MinusOne: [] Const<{ $n + 1 }> => Const<$n>; [] Bounded<{ $n + 1 }> => Bounded<$n>;);
    )*};
}

macro_rules! products {
    (@row $m:literal [$($n:literal)*]) => { $(table!(DimProduct<Const<$n>>: [] Const<$m> => Const<{ $m * $n }>;);)* };
    (@rows [$($m:literal)*] $all:tt) => { $(products!(@row $m $all);)* };
    ($all:tt) => { products!(@rows $all $all); };
}

neighbours!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);
table!(PlusOne: [] Dyn => Dyn;);
table!(MinusOne: [] Dyn => Dyn;);

products!([1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16]);
table!(DimProduct<D>: [D: Dim] Dyn => Dyn; [const MAX: usize, D: Dim] Bounded<MAX> => Dyn;);
table!(DimProduct<Dyn>: [const N: usize] Const<N> => Dyn;);
table!(DimProduct<Bounded<MAX>>: [const N: usize, const MAX: usize] Const<N> => Dyn;);
