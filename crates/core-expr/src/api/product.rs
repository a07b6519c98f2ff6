//! `*` with a matrix on the left: a matrix product, or a scaling.

use super::cwise::Outcome;
use crate::dim::{self, Dim, Dyn, Merged, Same};
use crate::matrix::{MatrixBase, MatrixKind, Operand, ScalarKind, Term};
use crate::node::{
    CwiseBinaryOp, CwiseNullaryOp, CwiseUnaryOp, Either, Nest, Node, NodeMut, Ownership, Temporaries, Temporary,
};
use crate::op::binary::Times;
use crate::op::unary::{LiftLeft, LiftRight};
use crate::product::Product;
use crate::shape;
use crate::shape::Shape;
use core::marker::PhantomData;
use core::ops::{Mul, MulAssign};
use fusemat_kernels::{Number, Promote};

/// The kinds that may multiply a matrix from the right.
#[diagnostic::on_unimplemented(
    message = "a matrix is multiplied by a matrix or a scalar, not by an array",
    note = "`.array()` and `.matrix()` switch between the two at no cost"
)]
pub trait Multiplier {
    const IS_SCALAR: bool;
    /// The columns of the result, given those of both sides.
    type Cols<C: Dim, Other: Dim>: Dim;
    type Node<T: Promote<U>, U: Number, A: Node<T>, B: Node<U>, R: Dim, I: Dim, C: Dim>: Node<T::Promoted>;

    /// `R` and `I` hold the shape of `lhs`. `I` and `C` hold that of `rhs`, unless it is a scalar.
    fn node<T: Promote<U>, U: Number, A: Node<T>, B: Node<U>, R: Dim, I: Dim, C: Dim>(
        lhs: A,
        rhs: B,
    ) -> Self::Node<T, U, A, B, R, I, C>;
}

impl Multiplier for ScalarKind {
    const IS_SCALAR: bool = true;
    type Cols<C: Dim, Other: Dim> = C;
    type Node<T: Promote<U>, U: Number, A: Node<T>, B: Node<U>, R: Dim, I: Dim, C: Dim> =
        CwiseBinaryOp<Times<T, U>, A, B>;

    #[inline]
    fn node<T: Promote<U>, U: Number, A: Node<T>, B: Node<U>, R: Dim, I: Dim, C: Dim>(
        lhs: A,
        rhs: B,
    ) -> CwiseBinaryOp<Times<T, U>, A, B> {
        CwiseBinaryOp { op: Times::NEW, lhs, rhs }
    }
}

impl Multiplier for MatrixKind {
    const IS_SCALAR: bool = false;
    type Cols<C: Dim, Other: Dim> = Other;
    // The lifts promote mixed scalars, such as real times complex.
    type Node<T: Promote<U>, U: Number, A: Node<T>, B: Node<U>, R: Dim, I: Dim, C: Dim> =
        Product<CwiseUnaryOp<LiftLeft<T, U>, A>, CwiseUnaryOp<LiftRight<T, U>, B>, R, I, C>;

    #[inline]
    fn node<T: Promote<U>, U: Number, A: Node<T>, B: Node<U>, R: Dim, I: Dim, C: Dim>(
        lhs: A,
        rhs: B,
    ) -> Self::Node<T, U, A, B, R, I, C> {
        let (lhs, rhs) =
            (CwiseUnaryOp { op: LiftLeft::NEW, operand: lhs }, CwiseUnaryOp { op: LiftRight::NEW, operand: rhs });
        Product { lhs, rhs, dims: PhantomData }
    }
}

#[inline]
#[track_caller]
fn check_product<E: Term<Kind: Multiplier>>(lhs: Shape, rhs: Option<Shape>) {
    if let Some(rhs) = rhs {
        // The node of a scaling would read this operand in the other's shape.
        assert!(!E::Kind::IS_SCALAR, "a matrix cannot have the kind of a scalar");
        check_inner(lhs, rhs);
    }
}

#[inline]
#[track_caller]
fn check_inner(lhs: Shape, rhs: Shape) {
    if lhs.1 != rhs.0 {
        shape::mismatch("a matrix product, whose inner sizes must agree", lhs, rhs);
    }
    shape::checked_len((lhs.0, rhs.1));
}

type Cols<C, E> = <<E as Term>::Kind as Multiplier>::Cols<C, <E as Term>::Cols>;
type Tree<T, R, C, A, E> = <<E as Term>::Kind as Multiplier>::Node<
    T,
    <E as Term>::Scalar,
    A,
    <E as Term>::Node,
    R,
    Merged<C, <E as Term>::Rows>,
    Cols<C, E>,
>;
type OwnershipOf<L, E> = Either<<L as Term>::Scalar, <L as Term>::Node, <E as Term>::Scalar, <E as Term>::Node>;

macro_rules! multiply {
    ($([$($lifetime:lifetime)?] $lhs:ty),*) => {$(
        /// The matrix product, or the matrix times a scalar.
        ///
        /// # Panics
        ///
        /// If the inner sizes differ.
        #[doc = example!("assert_eq!(matrix![1, 2; 3, 4] * vector![10, 1] * 2, vector![24, 68]);")]
        impl<$($lifetime,)? T, R: Dim, C, N: Node<T>, E> Mul<E> for $lhs
        where
            T: Promote<E::Scalar>,
            C: Dim + Same<E::Rows>,
            E: Term<Kind: Multiplier, Scalar: Number>,
        {
            type Output = Outcome<
                OwnershipOf<Self, E>, T::Promoted, R, Cols<C, E>, Tree<T, R, C, <Self as Term>::Node, E>, MatrixKind
            >;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            #[track_caller]
            fn mul(self, rhs: E) -> Self::Output {
                let shape = self.shape();
                check_product::<E>(shape, rhs.own_shape());
                let (lhs, rhs) = (self.into_base().node, rhs.into_node(shape));
                let tree = E::Kind::node::<T, E::Scalar, _, _, R, Merged<C, E::Rows>, Cols<C, E>>(lhs, rhs);
                MatrixBase::from_node(<OwnershipOf<Self, E>>::finish::<T::Promoted, R, Cols<C, E>, _>(tree))
            }
        }
    )*};
}
multiply!([] MatrixBase<T, R, C, N>, ['a] &'a MatrixBase<T, R, C, N>);

/// What [`chained_as`] returns.
pub type ChainedAs<R, C, A, B> = Outcome<
    OwnershipOf<A, B>,
    <<A as Term>::Scalar as Promote<<B as Term>::Scalar>>::Promoted,
    R,
    C,
    <MatrixKind as Multiplier>::Node<
        <A as Term>::Scalar,
        <B as Term>::Scalar,
        <A as Term>::Node,
        <B as Term>::Node,
        Dyn,
        Dyn,
        Dyn,
    >,
    MatrixKind,
>;

/// `lhs * rhs` under these dimensions. It is planned as a dynamic product, so a sparse factor of a small fixed size is
/// not made dense.
///
/// # Panics
///
/// If the inner sizes differ, or the dimensions cannot hold the result.
#[inline]
#[track_caller]
pub fn chained_as<R: Dim, C: Dim, A: Operand<Scalar: Promote<B::Scalar>>, B: Operand<Scalar: Number>>(
    lhs: A,
    rhs: B,
) -> ChainedAs<R, C, A, B> {
    let (lhs, rhs) = (lhs.into_base(), rhs.into_base());
    check_inner(lhs.shape(), rhs.shape());
    dim::checked_dims::<R, C>((lhs.nrows(), rhs.ncols()));
    let tree = MatrixKind::node::<A::Scalar, B::Scalar, _, _, Dyn, Dyn, Dyn>(lhs.node, rhs.node);
    MatrixBase::from_node(<OwnershipOf<A, B>>::finish::<_, R, C, _>(tree))
}

/// Multiplies by a scalar in place, or from the right by a matrix, through a temporary.
///
/// # Panics
///
/// If the inner sizes differ, or the product has another shape and this matrix cannot be resized.
#[doc =
    example!("let mut a = matrix![1, 2];", "a *= matrix![0, 1; 1, 0];", "a *= 10;", "assert_eq!(a, matrix![20, 10]);")]
impl<T, R: Dim, C, N: NodeMut<T>, E> MulAssign<E> for MatrixBase<T, R, C, N>
where
    T: Promote<E::Scalar, Promoted = T>,
    C: Dim + Same<E::Rows> + Same<E::Cols>,
    E: Term<Kind: Multiplier, Scalar: Number>,
{
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    fn mul_assign(&mut self, rhs: E) {
        check_product::<E>(self.shape(), rhs.own_shape());
        let rhs = rhs.into_node(self.shape());
        if const { E::Kind::IS_SCALAR } {
            return self.combine(Times::<T, E::Scalar>::NEW, MatrixBase::<_, R, C, _>::from_node(rhs));
        }
        let mut workspace = Temporary::<T, R, C>::empty();
        let product = workspace
            .fill(&MatrixKind::node::<T, E::Scalar, _, _, R, Merged<C, E::Rows>, E::Cols>(self.node.nest(), rhs));
        self.assign(MatrixBase::<T, R, C, _>::from_node(product));
    }
}

impl<T: Number, R: Dim, C: Dim, N: Node<T>> MatrixBase<T, R, C, N> {
    /// The matrix product as a formula for each coefficient, which is computed, by the definition, whenever
    /// it is read.
    ///
    /// It takes no temporary wherever it stands, but is far slower than `*` for all but small inner sizes.
    ///
    /// # Panics
    ///
    /// If the inner sizes differ.
    #[doc = example!(
        "let (u, v) = (dvector![1.0, -2.0], dmatrix![3.0, 4.0]);",
        "assert_eq!(u.lazy_product(&v).cwise_abs().explain().temporaries(), 0);",
        "assert_eq!(u.lazy_product(&v), &u * &v);"
    )]
    #[doc(alias = "lazyProduct")]
    #[inline]
    #[track_caller]
    pub fn lazy_product<'a, E>(
        &'a self,
        rhs: E,
    ) -> MatrixBase<T, R, E::Cols, CwiseNullaryOp<impl Fn(usize, usize) -> T + Copy + Sync + use<'a, T, R, C, N, E>>>
    where
        C: Same<E::Rows>,
        E: Operand<Scalar = T, Kind = MatrixKind, Node: Copy + Sync>,
        <N as Nest<T>>::Nested<'a>: Sync,
    {
        check_product::<E>(self.shape(), rhs.own_shape());
        let (a, b) = (self.into_base(), rhs.into_base());
        let function = move |i, j| (0..a.ncols()).fold(T::zero(), |sum, k| sum + a.coeff(i, k) * b.coeff(k, j));
        MatrixBase::from_node(CwiseNullaryOp { function, shape: (a.nrows(), b.ncols()) })
    }
}
