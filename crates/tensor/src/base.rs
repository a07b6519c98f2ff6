//! The one type behind every tensor, view and expression, and what may stand beside it.

use crate::node::{Constant, Inline, Lower, Owned, TensorNode, View, ViewMut};
use core::marker::PhantomData;
use fusemat_core_expr::{ColMajor, Const, RowMajor, Scalar};

/// A tensor of `T` with `R` axes. The node `N` is owned storage, a view or an expression tree.
///
/// Most code names it through an alias: [`Tensor`], [`TensorRef`], [`TensorMut`] or [`FixedTensor`].
///
/// Every operator and function acts on each coefficient, and an axis of length 1 stretches to meet a longer one.
/// Borrowed operands give a lazy, `Copy` expression. A `Tensor` or a `RowMajorTensor` that is passed by value gives
/// its own type, in the same buffer if that fits.
#[doc = example!(
    "let (a, row) = (tensor![[1.0, 2.0], [3.0, 4.0]], tensor![[10.0, 20.0]]);",
    "assert_eq!((&a * &row).sum(), 160.0);",
    "let owned: Tensor<f64, 2> = a + &row;",
    "assert_eq!(owned, tensor![[11.0, 22.0], [13.0, 24.0]]);"
)]
#[must_use = "an expression computes nothing until it is assigned, evaluated or reduced"]
#[repr(transparent)]
pub struct TensorBase<T, const R: usize, N> {
    pub(crate) node: N,
    scalar: PhantomData<fn() -> T>,
}

/// A tensor that owns its coefficients. They lie column-major: the first index moves fastest.
#[doc = example!("assert_eq!(Tensor::from_fn([2, 2], |[i, j]| 10 * i + j).as_slice(), [0, 10, 1, 11]);")]
pub type Tensor<T, const R: usize> = TensorBase<T, R, Owned<T, R, ColMajor>>;

/// A tensor whose last index moves fastest in memory, as NumPy's does by default. Indices mean the same, and
/// `reshaped` and `iter` still count by columns.
#[doc = example!("assert_eq!(RowMajorTensor::from_fn([2, 2], |[i, j]| 10 * i + j).as_slice(), [0, 1, 10, 11]);")]
pub type RowMajorTensor<T, const R: usize> = TensorBase<T, R, Owned<T, R, RowMajor>>;

/// A tensor whose lengths are the tuple `S`, of up to eight `Const`. It lies inline, column-major, and is `Copy`.
#[doc = example!(
    "type Cube = FixedTensor<f64, 3, (Const<3>, Const<3>, Const<3>)>;",
    "assert_eq!((size_of::<Cube>(), Cube::constant(2.0).sum()), (27 * 8, 54.0));"
)]
#[doc(alias = "TensorFixedSize")]
pub type FixedTensor<T, const R: usize, S> = TensorBase<T, R, Inline<T, R, S>>;

/// A view of coefficients that others own, with any strides. It is `Copy`.
#[doc = example!("assert_eq!(TensorRef::from_slice(&[1, 2, 3, 4], [2, 2]), tensor![[1, 3], [2, 4]]);")]
#[doc(alias("TensorMap", "ArrayView"))]
pub type TensorRef<'a, T, const R: usize> = TensorBase<T, R, View<'a, T, R>>;

/// A view for writing.
#[doc = example!(
    "let mut values = [0; 4];",
    "TensorMut::from_slice(&mut values, [2, 2]).chip_mut(0, 1).fill(7);",
    "assert_eq!(values, [0, 7, 0, 7]);"
)]
#[doc(alias = "ArrayViewMut")]
pub type TensorMut<'a, T, const R: usize> = TensorBase<T, R, ViewMut<'a, T, R>>;

impl<T, const R: usize, N> TensorBase<T, R, N> {
    #[inline]
    pub(crate) const fn from_node(node: N) -> Self {
        Self { node, scalar: PhantomData }
    }
}

impl<T, const R: usize, N: Clone> Clone for TensorBase<T, R, N> {
    #[inline]
    fn clone(&self) -> Self {
        Self::from_node(self.node.clone())
    }
}

impl<T, const R: usize, N: Copy> Copy for TensorBase<T, R, N> {}

/// # Shape
#[doc = example!(
    "let a = Tensor::<f64, 3>::zeros([2, 3, 4]);",
    "assert_eq!((a.shape(), a.rank(), a.len(), a.is_empty()), ([2, 3, 4], 3, 24, false));"
)]
impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// The length of each axis.
    #[doc(alias("dimensions", "dim"))]
    #[inline]
    pub fn shape(&self) -> [usize; R] {
        self.node.shape()
    }

    /// The number of axes.
    #[doc(alias = "ndim")]
    #[inline]
    pub fn rank(&self) -> usize {
        R
    }

    /// The number of coefficients, which is 1 at rank 0.
    #[doc(alias = "size")]
    #[inline]
    pub fn len(&self) -> usize {
        self.shape().iter().product()
    }

    /// Whether there are no coefficients.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

mod sealed {
    pub trait Sealed {}
}
impl<T: Scalar> sealed::Sealed for T {}
impl<T, const R: usize, N> sealed::Sealed for TensorBase<T, R, N> {}
impl<T, const R: usize, N> sealed::Sealed for &TensorBase<T, R, N> {}

/// A [`TensorOperand`], or a scalar, which stands for a constant tensor of whatever shape is needed.
#[doc = example!("let a = tensor![1, 5];", "assert_eq!((a.min(2).sum(), a.min(a.reverse([0])).sum()), (3, 2));")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a tensor of the rank {R}, a `&` to one, nor a scalar",
    note = "`insert_axis` adds an axis of length 1, which stretches; `TensorRef::from` views a matrix"
)]
pub trait TensorTerm<const R: usize>: sealed::Sealed + Sized {
    /// The type of the coefficients.
    type Scalar: Scalar;
    /// The node that the term puts in an expression.
    type Node: TensorNode<Self::Scalar, R>;

    #[doc(hidden)]
    fn into_node(self) -> Self::Node;
}

/// A tensor of the rank `R` in any form: owned, borrowed, a view or an expression.
#[doc = example!(
    "fn energy<const R: usize>(a: impl TensorOperand<R, Scalar = f64>) -> f64 {",
    "    a.into_base().square().sum()",
    "}",
    "let a = tensor![3.0, 4.0];",
    "assert_eq!((energy(&a), energy(&a * 2.0), energy(a)), (25.0, 100.0, 25.0));"
)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is neither a tensor of the rank {R}, nor a `&` to one",
    note = "`TensorRef::from` views a matrix as a tensor"
)]
pub trait TensorOperand<const R: usize>: TensorTerm<R> {
    /// The operand as a value, on which methods can be called. A reference becomes a view.
    #[inline]
    fn into_base(self) -> TensorBase<Self::Scalar, R, Self::Node> {
        TensorBase::from_node(self.into_node())
    }
}

#[diagnostic::do_not_recommend]
impl<T: Scalar, const R: usize> TensorTerm<R> for T {
    type Scalar = T;
    type Node = Constant<T>;

    #[inline]
    fn into_node(self) -> Constant<T> {
        Constant(self)
    }
}

/// Two ranks that are equal. With this bound, a wrong rank gets its own message, and is not taken for a scalar.
mod same {
    #[diagnostic::on_unimplemented(
        message = "a tensor of the rank `{Self}` stands where the rank {R} is needed",
        note = "`insert_axis` adds an axis of length 1, which stretches"
    )]
    pub trait SameRank<const R: usize> {}
    #[diagnostic::do_not_recommend]
    impl<const R: usize> SameRank<R> for fusemat_core_expr::Const<R> {}
}

impl<T: Scalar, const R: usize, const S: usize, N> TensorTerm<R> for TensorBase<T, S, N>
where
    Const<S>: same::SameRank<R>,
    N: Lower<T, R>,
{
    type Scalar = T;
    type Node = N;

    #[inline]
    fn into_node(self) -> N {
        self.node
    }
}

impl<'a, T: Scalar, const R: usize, const S: usize, N> TensorTerm<R> for &'a TensorBase<T, S, N>
where
    Const<S>: same::SameRank<R>,
    N: Lower<T, R>,
{
    type Scalar = T;
    type Node = N::Nested<'a>;

    #[inline]
    fn into_node(self) -> N::Nested<'a> {
        self.node.nest()
    }
}

impl<T: Scalar, const R: usize, N: Lower<T, R>> TensorOperand<R> for TensorBase<T, R, N> {}
impl<T: Scalar, const R: usize, N: Lower<T, R>> TensorOperand<R> for &TensorBase<T, R, N> {}
