//! Ranks that follow from others. `typenum` computes them, and they are `Const<N>` again for the user.

use core::ops::{Add, Sub};
use fusemat_core_expr::Const;
use fusemat_core_expr::internal::engine::{FromTypenum, ToTypenum};

type Number<const N: usize> = <Const<N> as ToTypenum>::Number;

/// A rank from which `K` axes can be taken. Generic code needs it as a bound.
#[doc = example!(
    "fn first<const R: usize, const M: usize>(a: &Tensor<i32, R>) -> Tensor<i32, M>",
    "where",
    "    Const<R>: RankMinus<1, Out = Const<M>>,",
    "{",
    "    a.chip(0, 0).eval()",
    "}",
    "assert_eq!(first(&tensor![[1, 2], [3, 4]]), tensor![1, 2]);"
)]
#[diagnostic::on_unimplemented(message = "a tensor of the rank `{Self}` has fewer than {K} axes")]
pub trait RankMinus<const K: usize> {
    /// The rank that is left.
    type Out;
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const K: usize> RankMinus<K> for Const<R>
where
    Const<K>: ToTypenum,
    Const<R>: ToTypenum<Number: Sub<Number<K>, Output: FromTypenum>>,
{
    type Out = <<Number<R> as Sub<Number<K>>>::Output as FromTypenum>::Fixed;
}

/// A rank to which `K` axes can be added.
#[doc = example!("let _: Vector<f64, <Const<2> as RankPlus<1>>::Out> = Vector3d::zeros();")]
pub trait RankPlus<const K: usize> {
    /// The sum.
    type Out;
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const K: usize> RankPlus<K> for Const<R>
where
    Const<K>: ToTypenum,
    Const<R>: ToTypenum<Number: Add<Number<K>, Output: FromTypenum>>,
{
    type Out = <<Number<R> as Add<Number<K>>>::Output as FromTypenum>::Fixed;
}

/// A rank that can be contracted with the rank `S` over `PAIRS` pairs of axes.
#[doc = example!("let _: Vector<f64, <Const<3> as RankAfterContraction<2, 1>>::Out> = Vector3d::zeros();")]
#[diagnostic::on_unimplemented(message = "tensors of the ranks `{Self}` and {S} do not have {PAIRS} pairs of axes")]
pub trait RankAfterContraction<const S: usize, const PAIRS: usize> {
    /// The rank of the result.
    type Out;
}

type Free<const R: usize, const PAIRS: usize> = <<Const<R> as RankMinus<PAIRS>>::Out as ToTypenum>::Number;

#[diagnostic::do_not_recommend]
impl<const R: usize, const S: usize, const PAIRS: usize> RankAfterContraction<S, PAIRS> for Const<R>
where
    Const<S>: RankMinus<PAIRS, Out: ToTypenum>,
    Const<R>: RankMinus<PAIRS, Out: ToTypenum<Number: Add<Free<S, PAIRS>, Output: FromTypenum>>>,
{
    type Out = <<Free<R, PAIRS> as Add<Free<S, PAIRS>>>::Output as FromTypenum>::Fixed;
}
