//! Coefficient-wise operations that matrices and arrays both have, and the builders of their nodes.

use crate::dim::{Dim, Merged, Same};
use crate::ir::{BinaryKernel, RawView, UnaryKernel};
use crate::matrix::{MatrixBase, Term};
use crate::node::{CwiseBinaryOp, CwiseUnaryOp, Either, Finished, Nest, Node, NodeMut, Ownership, StridedMut, ViewMut};
use crate::op::{Closure, binary, unary};
use crate::shape;
use crate::shape::Shape;
use core::marker::PhantomData;
use fusemat_kernels::{Cast, Complex, ComplexField, Number, Promote, Scalar};

/// The result of a unary operation on `&self`.
pub type Mapped<'a, Op, R, C, N, K> = MatrixBase<
    <Op as UnaryKernel>::Output,
    R,
    C,
    CwiseUnaryOp<Op, <N as Nest<<Op as UnaryKernel>::Input>>::Nested<'a>>,
    K,
>;

/// The result of an operation that builds the tree `N` from operands of the ownership `F`.
pub type Outcome<F, T, R, C, N, K> = MatrixBase<T, R, C, Finished<F, T, R, C, N>, K>;

/// The result of a binary operation on the terms `A` and `B`: lazy, unless one of them is owned.
pub type Zipped<Op, A, B, K> = Outcome<
    Either<<A as Term>::Scalar, <A as Term>::Node, <B as Term>::Scalar, <B as Term>::Node>,
    <Op as BinaryKernel>::Output,
    Merged<<A as Term>::Rows, <B as Term>::Rows>,
    Merged<<A as Term>::Cols, <B as Term>::Cols>,
    CwiseBinaryOp<Op, <A as Term>::Node, <B as Term>::Node>,
    K,
>;

/// The shape of two terms, of which one at least is a matrix.
#[inline]
#[track_caller]
pub fn common_shape(operation: &'static str, a: Option<Shape>, b: Option<Shape>) -> Shape {
    match (a, b) {
        (Some(a), Some(b)) => {
            shape::check_same(operation, a, b);
            a
        }
        (Some(shape), None) | (None, Some(shape)) => shape,
        (None, None) => unreachable!(),
    }
}

/// The expression of an operation on two operands, either of which may be a scalar.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn zip<Op, A, B, K>(op: Op, a: A, b: B) -> Zipped<Op, A, B, K>
where
    Op: BinaryKernel<Lhs = A::Scalar, Rhs = B::Scalar>,
    A: Term<Rows: Same<B::Rows>, Cols: Same<B::Cols>>,
    B: Term,
{
    let shape = common_shape(Op::LABEL, a.own_shape(), b.own_shape());
    let node = CwiseBinaryOp { op, lhs: a.into_node(shape), rhs: b.into_node(shape) };
    MatrixBase { node: <Either<A::Scalar, A::Node, B::Scalar, B::Node>>::finish(node), marker: PhantomData }
}

/// Methods that apply an operation to each coefficient. Each has an example: a call, and its result.
macro_rules! unary_methods {
    ($($(#[$attribute:meta])* $name:ident = $op:ident where $bound:path; $input:literal gives $result:literal)*) => {$(
        $(#[$attribute])*
        #[doc = example!(concat!("assert_eq!(", $input, ".", stringify!($name), "(), ", $result, ");"))]
        #[inline]
        pub fn $name(&self) -> Mapped<'_, unary::$op<T>, R, C, N, K>
        where
            T: $bound,
        {
            self.mapped(unary::$op::NEW)
        }
    )*};
}
pub(crate) use unary_methods;

/// Methods that apply an operation to each coefficient and that of a term.
macro_rules! binary_methods {
    (
        $($(#[$attribute:meta])* $name:ident($other:ident) = $op:ident where $bound:path;
            $input:literal, $argument:literal gives $result:literal)*
    ) => {$(
        $(#[$attribute])*
        ///
        /// # Panics
        ///
        /// If the shapes differ.
        #[doc = example!(concat!("assert_eq!(", $input, ".", stringify!($name), "(", $argument, "), ", $result, ");"))]
        #[inline]
        #[track_caller]
        pub fn $name<E: Term<Scalar = T>>(&self, $other: E) -> Zipped<binary::$op<T>, &Self, E, K>
        where
            T: $bound,
            R: Same<E::Rows>,
            C: Same<E::Cols>,
        {
            zip(binary::$op::NEW, self, $other)
        }
    )*};
}
pub(crate) use binary_methods;

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    #[inline]
    pub(crate) fn mapped<Op: UnaryKernel<Input = T>>(
        &self,
        op: Op,
    ) -> MatrixBase<Op::Output, R, C, CwiseUnaryOp<Op, N::Nested<'_>>, K> {
        MatrixBase::from_node(CwiseUnaryOp { op, operand: self.node.nest() })
    }

    /// Applies a closure to each coefficient, inside the fused loop.
    ///
    /// The closure should be a pure function: it may be called in any order, on any thread, and more
    /// than once for a coefficient. One that owns heap data is not `Copy`; pass a reference to it.
    #[doc = example!("assert_eq!(vector![-1, 2].map(|x: i32| x.max(0)), vector![0, 2]);")]
    #[doc(alias("unaryExpr", "mapv"))]
    #[inline]
    pub fn map<U: Scalar, F: Fn(T) -> U + Copy + Sync>(
        &self,
        function: F,
    ) -> MatrixBase<U, R, C, CwiseUnaryOp<Closure<F, T>, N::Nested<'_>>, K> {
        self.mapped(Closure::new(function))
    }

    /// Applies a closure to each pair of coefficients, as [`map`](Self::map) does.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert_eq!(vector![7, 8].zip_map(vector![2, 3], |a, b| a % b), vector![1, 2]);")]
    #[doc(alias = "binaryExpr")]
    #[inline]
    #[track_caller]
    pub fn zip_map<E: Term, U: Scalar, F>(
        &self,
        other: E,
        function: F,
    ) -> Zipped<Closure<F, (T, E::Scalar)>, &Self, E, K>
    where
        F: Fn(T, E::Scalar) -> U + Copy + Sync,
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        zip(Closure::<F, (T, E::Scalar)>::new(function), self, other)
    }

    /// Converts each coefficient, as `as` does.
    #[doc = example!("assert_eq!(vector![1.9, -2.9].cast::<i32>(), vector![1, -2]);")]
    #[doc(alias = "astype")]
    #[inline]
    pub fn cast<U: Scalar>(&self) -> MatrixBase<U, R, C, CwiseUnaryOp<unary::Convert<T, U>, N::Nested<'_>>, K>
    where
        T: Cast<U>,
    {
        self.mapped(unary::Convert::NEW)
    }

    /// The matrix times a real number. Unlike `*`, it needs no further bound in generic code.
    #[doc = example!("assert_eq!(vector![Complex::new(1.0, 2.0)].scale(2.0), vector![Complex::new(2.0, 4.0)]);")]
    #[inline]
    pub fn scale(&self, factor: T::Magnitude) -> Mapped<'_, unary::Scale<T>, R, C, N, K>
    where
        T: Number,
    {
        self.mapped(unary::Scale(factor, PhantomData))
    }

    /// The matrix over a real number.
    #[doc = example!("assert_eq!(vector![Complex::new(2.0, 4.0)].unscale(2.0), vector![Complex::new(1.0, 2.0)]);")]
    #[inline]
    pub fn unscale(&self, divisor: T::Magnitude) -> Mapped<'_, unary::Unscale<T>, R, C, N, K>
    where
        T: Number,
    {
        self.mapped(unary::Unscale(divisor, PhantomData))
    }

    /// The product of each pair of coefficients.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert_eq!(vector![1, 2].cwise_product(vector![3, 4]), vector![3, 8]);")]
    #[doc(alias("component_mul", "hadamard"))]
    #[inline]
    #[track_caller]
    pub fn cwise_product<E: Term>(&self, other: E) -> Zipped<binary::Times<T, E::Scalar>, &Self, E, K>
    where
        T: Promote<E::Scalar>,
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        zip(binary::Times::NEW, self, other)
    }

    /// The quotient of each pair of coefficients.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert_eq!(vector![6, 8].cwise_quotient(vector![3, 2]), vector![2, 4]);")]
    #[doc(alias = "component_div")]
    #[inline]
    #[track_caller]
    pub fn cwise_quotient<E: Term>(&self, other: E) -> Zipped<binary::Over<T, E::Scalar>, &Self, E, K>
    where
        T: Promote<E::Scalar>,
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        zip(binary::Over::NEW, self, other)
    }

    unary_methods! {
        /// The complex conjugate.
        conjugate = Conjugate where Number; "vector![Complex::new(1.0, 2.0)]" gives "vector![Complex::new(1.0, -2.0)]"
        /// The real parts.
        real = RealPart where Number; "vector![Complex::new(1.0, 2.0)]" gives "vector![1.0]"
        /// The imaginary parts.
        imag = ImagPart where Number; "vector![Complex::new(1.0, 2.0)]" gives "vector![2.0]"
        /// The absolute value of each coefficient.
        cwise_abs = Abs where Number; "vector![-1, 2]" gives "vector![1, 2]"
        /// The squared absolute value of each coefficient.
        cwise_abs2 = Abs2 where Number; "vector![Complex::new(3.0, 4.0)]" gives "vector![25.0]"
        /// The square root of each coefficient.
        cwise_sqrt = Sqrt where ComplexField; "vector![4.0, 9.0]" gives "vector![2.0, 3.0]"
        /// The reciprocal of each coefficient.
        cwise_inverse = Reciprocal where ComplexField; "vector![4.0, -0.5]" gives "vector![0.25, -2.0]"
        /// The angle of each coefficient from the positive real axis.
        cwise_arg = Arg where ComplexField; "vector![2.0, -2.0]" gives "vector![0.0, std::f64::consts::PI]"
    }

    binary_methods! {
        /// The smaller of each pair of coefficients; a NaN wins. `other` may be a scalar.
        cwise_min(other) = Min where PartialOrd; "vector![1, 5]", "3" gives "vector![1, 3]"
        /// The larger of each pair of coefficients; a NaN wins. `other` may be a scalar.
        cwise_max(other) = Max where PartialOrd; "vector![1, 5]", "3" gives "vector![3, 5]"
        /// Whether each pair of coefficients is equal. `other` may be a scalar.
        cwise_equal(other) = Equal where PartialEq; "vector![1, 5]", "5" gives "vector![false, true]"
        /// Whether each pair of coefficients differs. `other` may be a scalar.
        cwise_not_equal(other) = NotEqual where PartialEq; "vector![1, 5]", "5" gives "vector![true, false]"
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// The complex conjugate, for writing.
    #[doc = example!(
        "let mut z = Vector2cd::zeros();",
        "z.conjugate_mut().fill(Complex::I);",
        "assert_eq!(z[0], -Complex::I);"
    )]
    #[inline]
    pub fn conjugate_mut(&mut self) -> MatrixBase<T, R, C, CwiseUnaryOp<unary::Conjugate<T>, N::NestedMut<'_>>, K>
    where
        T: Number,
    {
        MatrixBase::from_node(CwiseUnaryOp { op: unary::Conjugate::NEW, operand: self.node.nest_mut() })
    }

    /// A writable view of the field of each coefficient that `field` points to.
    #[doc = example!(
        "let mut pairs = vector![(1, 'a'), (2, 'b')];",
        "pairs.project_mut(|pair| &mut pair.0).fill(0);",
        "assert_eq!(pairs[1], (0, 'b'));"
    )]
    #[doc(alias = "unaryViewExpr")]
    #[inline]
    pub fn project_mut<U: Scalar, F>(
        &mut self,
        field: F,
    ) -> MatrixBase<U, R, C, CwiseUnaryOp<unary::Project<F, T>, N::NestedMut<'_>>, K>
    where
        F: Fn(&mut T) -> &mut U + Copy + Sync,
    {
        MatrixBase::from_node(CwiseUnaryOp { op: unary::Project(field, PhantomData), operand: self.node.nest_mut() })
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<Complex<T>>, K> MatrixBase<Complex<T>, R, C, N, K> {
    /// The real and the imaginary parts, both for writing.
    #[doc = example!(
        "let mut z = vector![Complex::new(1.0, 2.0)];",
        "let (re, mut im) = z.parts_mut();",
        "im -= &re;",
        "assert_eq!(z[0], Complex::new(1.0, 1.0));"
    )]
    #[inline]
    pub fn parts_mut(&mut self) -> (MatrixBase<T, R, C, ViewMut<'_, T>, K>, MatrixBase<T, R, C, ViewMut<'_, T>, K>) {
        let RawView { data, shape, strides } = self.raw_mut();
        let part = |offset| {
            let strides = (strides.0.wrapping_mul(2), strides.1.wrapping_mul(2));
            // SAFETY: `Complex<T>` is laid out as `[T; 2]`, so the two views divide `self`, which stays borrowed.
            MatrixBase::from_node(unsafe {
                ViewMut::new(RawView { data: data.cast::<T>().wrapping_add(offset), shape, strides })
            })
        };
        (part(0), part(1))
    }

    /// The real parts, for writing.
    #[doc = example!(
        "let mut z = Vector2cd::zeros();",
        "z.real_mut().fill(3.0);",
        "assert_eq!(z[1], Complex::new(3.0, 0.0));"
    )]
    #[inline]
    pub fn real_mut(&mut self) -> MatrixBase<T, R, C, ViewMut<'_, T>, K> {
        self.parts_mut().0
    }

    /// The imaginary parts, for writing.
    #[doc = example!("let mut z = Vector2cd::zeros();", "z.imag_mut().fill(1.0);", "assert_eq!(z[1], Complex::I);")]
    #[inline]
    pub fn imag_mut(&mut self) -> MatrixBase<T, R, C, ViewMut<'_, T>, K> {
        self.parts_mut().1
    }
}
