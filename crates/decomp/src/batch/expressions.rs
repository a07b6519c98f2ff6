//! The operators and the lazy methods of batches, and their nodes.

use super::base::Batch;
use super::node::{BatchNode, BatchScalar, Compute, Group, Nest, group};
use core::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};
use fusemat_core_expr::FixedMatrix;
use fusemat_core_expr::internal::lanes::Lanes;

/// A batch or an expression of `R × C` matrices, or a reference to one.
#[doc = batch_example!(
    "fn doubled(a: impl BatchOperand<f64, 2, 2>) -> Batch<f64, 2, 2> { (2.0 * a.into_batch()).eval() }",
    "assert_eq!(doubled(&a), (&a + &a).eval());"
)]
pub trait BatchOperand<T: BatchScalar, const R: usize, const C: usize>: Sealed {
    /// Its place in an expression.
    type Node: BatchNode<T, R, C>;

    /// Itself, as an expression.
    fn into_batch(self) -> Batch<T, R, C, Self::Node>;
}

pub trait Sealed {}
impl<T: BatchScalar, const R: usize, const C: usize, N> Sealed for Batch<T, R, C, N> {}
impl<T: BatchScalar, const R: usize, const C: usize, N> Sealed for &Batch<T, R, C, N> {}

impl<T: BatchScalar, const R: usize, const C: usize, N: BatchNode<T, R, C>> BatchOperand<T, R, C>
    for Batch<T, R, C, N>
{
    type Node = N;

    #[inline]
    fn into_batch(self) -> Self {
        self
    }
}

impl<'a, T: BatchScalar, const R: usize, const C: usize, N: BatchNode<T, R, C>> BatchOperand<T, R, C>
    for &'a Batch<T, R, C, N>
{
    type Node = N::Nested<'a>;

    #[inline]
    fn into_batch(self) -> Batch<T, R, C, Self::Node> {
        Batch::from_node(self.node.nest())
    }
}

#[inline]
#[track_caller]
pub fn check_lengths(what: &str, first: usize, second: usize) {
    assert!(first == second, "{what} needs batches of one length, but they have {first} and {second} matrices");
}

/// Declares a node: its operands, its scalar if it has one, their bounds, its shape, and its entries.
macro_rules! node {
    (
        $name:ident<$($operand:ident $field:tt),* $(; scalar $scalar:ident)? $(; const $size:ident)?>,
        for [$($generics:tt)*] $rows:tt x $cols:tt,
        |$this:ident, $zero:ident, $first:ident| $group:expr
    ) => {
        #[derive(Clone, Copy)]
        pub struct $name<$($operand,)* $($scalar,)? $(const $size: usize)?>($($operand,)* $($scalar)?);

        impl<T: BatchScalar, $($generics)*> Nest<T, $rows, $cols> for $name<$($operand,)* $($scalar,)? $($size)?> {
            type Nested<'a> = $name<$($operand::Nested<'a>,)* $($scalar,)? $($size)?>;
        }

        impl<T: BatchScalar, $($generics)*> Compute<T, $rows, $cols> for $name<$($operand,)* $($scalar,)? $($size)?> {
            #[inline]
            fn nest(&self) -> Self::Nested<'_> {
                $name($(self.$field.nest(),)* $(<$scalar>::clone(&self.1))?)
            }

            #[inline(always)]
            fn len(&self) -> usize {
                self.0.len()
            }

            #[inline(always)]
            fn group<V: Lanes<Real = T>>(&self, $zero: V, $first: usize) -> Group<V, $rows, $cols> {
                let $this = self;
                $group
            }
        }
    };
}

macro_rules! binary_nodes {
    ($($name:ident $operator:tt),*) => {$(
        node!(
            $name<A 0, B 1>, for [const R: usize, const C: usize, A: Compute<T, R, C>, B: Compute<T, R, C>] R x C,
            |this, zero, first| {
                let (a, b) = (this.0.group(zero, first), this.1.group(zero, first));
                group!(zero; R, C; |i, j| a[j][i] $operator b[j][i])
            }
        );
    )*};
}
binary_nodes!(Sum +, Difference -, CwiseProduct *);

macro_rules! scalar_nodes {
    ($($name:ident $operator:tt),*) => {$(
        node!(
            $name<A 0; scalar T>, for [const R: usize, const C: usize, A: Compute<T, R, C>] R x C,
            |this, zero, first| {
                let a = this.0.group(zero, first);
                group!(zero; R, C; |i, j| a[j][i] $operator zero.splat(this.1))
            }
        );
    )*};
}
scalar_nodes!(Multiple *, Quotient /);

node!(
    ScaledBy<A 0, B 1>, for [const R: usize, const C: usize, A: Compute<T, R, C>, B: Compute<T, 1, 1>] R x C,
    |this, zero, first| {
        let (a, [[factor]]) = (this.0.group(zero, first), this.1.group(zero, first));
        group!(zero; R, C; |i, j| a[j][i] * factor)
    }
);

node!(
    Transpose<A 0>, for [const R: usize, const C: usize, A: Compute<T, C, R>] R x C,
    |this, zero, first| {
        let a = this.0.group(zero, first);
        group!(zero; R, C; |i, j| a[i][j])
    }
);

node!(
    AsDiagonal<A 0>, for [const R: usize, A: Compute<T, R, 1>] R x R,
    |this, zero, first| {
        let [a] = this.0.group(zero, first);
        group!(zero; R, R; |i, j| if i == j { a[i] } else { zero })
    }
);

node!(
    Product<A 0, B 1; const K>,
    for [const R: usize, const K: usize, const C: usize, A: Compute<T, R, K>, B: Compute<T, K, C>] R x C,
    |this, zero, first| {
        let (a, b) = (this.0.group(zero, first), this.1.group(zero, first));
        group!(zero; R, C; |i, j| {
            let mut sum = if K == 0 { zero } else { -zero };
            for k in 0..K {
                sum = sum + a[k][i] * b[j][k];
            }
            sum
        })
    }
);

/// One matrix, so many times.
#[derive(Clone, Copy)]
pub struct Repeated<T: BatchScalar, const R: usize, const C: usize>(FixedMatrix<T, R, C>, usize);

impl<T: BatchScalar, const R: usize, const C: usize> Nest<T, R, C> for Repeated<T, R, C> {
    type Nested<'a> = Self;
}

impl<T: BatchScalar, const R: usize, const C: usize> Compute<T, R, C> for Repeated<T, R, C> {
    #[inline]
    fn nest(&self) -> Self {
        *self
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.1
    }

    #[inline(always)]
    fn group<V: Lanes<Real = T>>(&self, zero: V, _: usize) -> Group<V, R, C> {
        group!(zero; R, C; |i, j| zero.splat(self.0[(i, j)]))
    }
}

impl<T: BatchScalar, const R: usize, const C: usize> Batch<T, R, C> {
    /// An expression that has one matrix `len` times, and takes no memory for that.
    #[doc = batch_example!(
        "assert_eq!((&a * Batch::repeat(2, vector![1.0, 3.0])).eval().matrix(1), vector![2.0, 6.0]);"
    )]
    #[inline]
    pub fn repeat(len: usize, matrix: FixedMatrix<T, R, C>) -> Batch<T, R, C, Repeated<T, R, C>> {
        Batch::from_node(Repeated(matrix, len))
    }

    /// Computes an expression into this batch, which takes its length. It allocates only if that changes.
    #[doc = batch_example!(
        "let mut d = Batch::zeros(0);",
        "d.assign(&a * &a);",
        "assert_eq!(d.matrix(1).trace(), 8.0);"
    )]
    #[inline]
    #[track_caller]
    pub fn assign(&mut self, source: impl BatchOperand<T, R, C>) {
        let source = source.into_batch();
        if source.len() != self.len() {
            *self = Self::zeros(source.len());
        }
        self.write::<false>(&source.node);
    }
}

impl<T: BatchScalar, const R: usize, const C: usize, N: BatchNode<T, R, C>> Batch<T, R, C, N> {
    /// The transpose of each matrix.
    #[doc = batch_example!("assert_eq!(a.transpose().eval(), a);")]
    #[inline]
    pub fn transpose(&self) -> Batch<T, C, R, Transpose<N::Nested<'_>>> {
        Batch::from_node(Transpose(self.node.nest()))
    }

    /// The products of matching coefficients.
    #[doc = batch_example!("assert_eq!(a.cwise_product(&a).eval().matrix(1).sum(), 8.0);")]
    #[inline]
    #[track_caller]
    pub fn cwise_product<E: BatchOperand<T, R, C>>(
        &self,
        other: E,
    ) -> Batch<T, R, C, CwiseProduct<N::Nested<'_>, E::Node>> {
        let other = other.into_batch();
        check_lengths("`cwise_product`", self.len(), other.len());
        Batch::from_node(CwiseProduct(self.node.nest(), other.node))
    }

    /// Each matrix times a number of its own.
    #[doc = batch_example!(
        "let masses = Batch::from_slice(&[matrix![5.0], matrix![7.0]]);",
        "assert_eq!(a.scaled_by(&masses).eval().matrix(1)[(0, 0)], 14.0);"
    )]
    #[inline]
    #[track_caller]
    pub fn scaled_by<E: BatchOperand<T, 1, 1>>(&self, factors: E) -> Batch<T, R, C, ScaledBy<N::Nested<'_>, E::Node>> {
        let factors = factors.into_batch();
        check_lengths("`scaled_by`", self.len(), factors.len());
        Batch::from_node(ScaledBy(self.node.nest(), factors.node))
    }
}

impl<T: BatchScalar, const R: usize, N: BatchNode<T, R, 1>> Batch<T, R, 1, N> {
    /// The diagonal matrix of each vector. Its zeros take part in products.
    #[doc = batch_example!("assert_eq!((&a * Batch::repeat(2, Vector2d::ones())).as_diagonal().eval(), a);")]
    #[inline]
    pub fn as_diagonal(&self) -> Batch<T, R, R, AsDiagonal<N::Nested<'_>>> {
        Batch::from_node(AsDiagonal(self.node.nest()))
    }
}

/// The node of an operand, or with a lifetime that of a reference to it.
macro_rules! nested {
    ($node:ident $(, $life:lifetime)?) => { $node $(::Nested<$life>)? };
}

/// The operators whose left operand is a batch, or with `&'a` a reference to one.
macro_rules! operators {
    ($(& $life:lifetime)?) => {
        operators!(@sum [$($life)?] Add add Sum "`+`");
        operators!(@sum [$($life)?] Sub sub Difference "`-`");
        operators!(@product [$($life)?] []);
        operators!(@product [$($life)?] ['b]);
        operators!(@scalar [$($life)?] Mul mul Multiple);
        operators!(@scalar [$($life)?] Div div Quotient);
        operators!(@left [$($life)?] f32);
        operators!(@left [$($life)?] f64);

        impl<$($life,)? T: BatchScalar, const R: usize, const C: usize, N: BatchNode<T, R, C>> Neg
            for $(& $life)? Batch<T, R, C, N>
        {
            type Output = Batch<T, R, C, Multiple<nested!(N $(, $life)?), T>>;

            #[inline]
            fn neg(self) -> Self::Output {
                self * -T::one()
            }
        }
    };
    (@sum [$($life:lifetime)?] $trait:ident $method:ident $node:ident $name:literal) => {
        impl<$($life,)? T: BatchScalar, const R: usize, const C: usize, N: BatchNode<T, R, C>, E: BatchOperand<T, R, C>>
            $trait<E> for $(& $life)? Batch<T, R, C, N>
        {
            type Output = Batch<T, R, C, $node<nested!(N $(, $life)?), E::Node>>;

            #[inline]
            #[track_caller]
            fn $method(self, other: E) -> Self::Output {
                let other = other.into_batch();
                check_lengths($name, self.len(), other.len());
                Batch::from_node($node(self.into_batch().node, other.node))
            }
        }
    };
    (@product [$($life:lifetime)?] [$($other:lifetime)?]) => {
        impl<$($life,)? $($other,)? T: BatchScalar, const R: usize, const K: usize, const C: usize, A, B>
            Mul<$(& $other)? Batch<T, K, C, B>> for $(& $life)? Batch<T, R, K, A>
        where
            A: BatchNode<T, R, K>,
            B: BatchNode<T, K, C>,
        {
            type Output = Batch<T, R, C, Product<nested!(A $(, $life)?), nested!(B $(, $other)?), K>>;

            #[inline]
            #[track_caller]
            fn mul(self, other: $(& $other)? Batch<T, K, C, B>) -> Self::Output {
                check_lengths("`*`", self.len(), other.len());
                Batch::from_node(Product(self.into_batch().node, other.into_batch().node))
            }
        }
    };
    (@scalar [$($life:lifetime)?] $trait:ident $method:ident $node:ident) => {
        impl<$($life,)? T: BatchScalar, const R: usize, const C: usize, N: BatchNode<T, R, C>> $trait<T>
            for $(& $life)? Batch<T, R, C, N>
        {
            type Output = Batch<T, R, C, $node<nested!(N $(, $life)?), T>>;

            #[inline]
            fn $method(self, scalar: T) -> Self::Output {
                Batch::from_node($node(self.into_batch().node, scalar))
            }
        }
    };
    (@left [$($life:lifetime)?] $t:ty) => {
        impl<$($life,)? const R: usize, const C: usize, N: BatchNode<$t, R, C>> Mul<$(& $life)? Batch<$t, R, C, N>>
            for $t
        {
            type Output = Batch<$t, R, C, Multiple<nested!(N $(, $life)?), $t>>;

            #[inline]
            fn mul(self, batch: $(& $life)? Batch<$t, R, C, N>) -> Self::Output {
                batch * self
            }
        }
    };
}
operators!();
operators!(&'a);

impl<T: BatchScalar, const R: usize, const C: usize, E: BatchOperand<T, R, C>> AddAssign<E> for Batch<T, R, C> {
    #[inline]
    #[track_caller]
    fn add_assign(&mut self, other: E) {
        let other = other.into_batch();
        check_lengths("`+=`", self.len(), other.len());
        self.write::<true>(&other.node);
    }
}

impl<T: BatchScalar, const R: usize, const C: usize, E: BatchOperand<T, R, C>> SubAssign<E> for Batch<T, R, C> {
    #[inline]
    #[track_caller]
    fn sub_assign(&mut self, other: E) {
        let other = other.into_batch();
        check_lengths("`-=`", self.len(), other.len());
        self.write::<true>(&(-other).node);
    }
}
