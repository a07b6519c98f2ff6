//! The methods that make lazy expressions.

use super::operators::{Zipped, zip};
use crate::api::{SparseBase, SparseOperand};
use crate::node::{
    Block, Closure, Conjugate, Larger, Mapped, Merged, OnDiagonal, SelfAdjoint, Smaller, SparseNode, Times, Transpose,
    Triangular,
};
use core::marker::PhantomData;
use fusemat_core_expr::internal::{check_block, check_same, check_square};
use fusemat_core_expr::{Cast, Const, Dim, MatrixBase, Number, Strided, Triangle};

/// An expression that applies the closure `F` to each entry of `N`, a node of `T`.
type Applied<T, U, N, F> = SparseBase<U, Mapped<N, Closure<T, F>>>;

/// Whether a threshold keeps the value.
#[inline]
pub fn exceeds<T: Number>(value: T, threshold: T::Magnitude) -> bool {
    value.abs().partial_cmp(&threshold).is_none_or(|order| order.is_gt())
        || (T::DERIVATIVE_ORDER > 0 && threshold.is_identically_zero() && !value.is_identically_zero())
}

macro_rules! triangles {
    ($($name:ident: $triangle:ident, $diagonal:ident, $what:literal, $dense:literal $(, $alias:literal)*;)*) => {$(
        #[doc = concat!("The ", $what, ".")]
        #[doc = example!(a; concat!("assert_eq!(a.", stringify!($name), "().to_dense(), ", $dense, ");"))]
        $(#[doc(alias = $alias)])*
        #[inline]
        pub fn $name(&self) -> SparseBase<T, Triangular<N::Nested<'_>>> {
            SparseBase::from_node(self.triangle(Triangle::$triangle, OnDiagonal::$diagonal))
        }
    )*};
}

macro_rules! real_valued {
    ($($name:ident: $method:ident, $what:literal, $sum:literal $(, $alias:literal)*;)*) => {$(
        #[doc = concat!("The ", $what, " of each entry.")]
        #[doc = example!(
            "let a = CscMatrix::<Complex<f64>>::from_dense(vector![Complex::new(3.0, -4.0)]);",
            concat!("assert_eq!(a.", stringify!($name), "().sum(), ", $sum, ");")
        )]
        $(#[doc(alias = $alias)])*
        #[inline]
        pub fn $name(
            &self,
        ) -> Applied<
            T,
            T::Magnitude,
            N::Nested<'_>,
            impl Fn(usize, usize, T) -> Option<T::Magnitude> + Copy + Sync + use<T, N>,
        > {
            self.filter_map(|_, _, value: T| Some(value.$method()))
        }
    )*};
}

impl<T: Number, N: SparseNode<T>> SparseBase<T, N> {
    /// The transpose, which costs nothing: the columns of a CSC matrix are read as rows.
    #[doc = example!(a; "assert_eq!(a.transpose().to_dense(), matrix![1.0, 2.0; 0.0, 3.0]);")]
    #[doc(alias("T", "t"))]
    #[inline]
    pub fn transpose(&self) -> SparseBase<T, Transpose<N::Nested<'_>>> {
        SparseBase::from_node(Transpose(self.node.nest()))
    }

    /// The complex conjugate.
    #[doc = example!("assert_eq!(CscMatrix::<_>::from_dense(vector![Complex::<f64>::I]).conjugate().sum().im, -1.0);")]
    #[doc(alias = "conj")]
    #[inline]
    pub fn conjugate(&self) -> SparseBase<T, Mapped<N::Nested<'_>, Conjugate<T>>> {
        SparseBase::from_node(Mapped { operand: self.node.nest(), op: Conjugate(PhantomData) })
    }

    /// The conjugate transpose.
    #[doc = example!(a; "assert_eq!(a.adjoint(), a.transpose());")]
    #[doc(alias("H", "getH"))]
    #[inline]
    pub fn adjoint(&self) -> SparseBase<T, Transpose<Mapped<N::Nested<'_>, Conjugate<T>>>> {
        SparseBase::from_node(Transpose(self.conjugate().node))
    }

    /// Gives each entry the value that the closure returns for its row, column and value, or drops it for `None`.
    #[doc = example!(a;
        "let d = matrix![5.0, 6.0; 7.0, 8.0];",
        "assert_eq!(a.filter_map(|i, j, x| Some(x * d[(i, j)])).sum(), 43.0); // a dense factor, entry by entry"
    )]
    #[doc(alias = "filter")]
    #[inline]
    pub fn filter_map<U: Number, F>(&self, function: F) -> Applied<T, U, N::Nested<'_>, F>
    where
        F: Fn(usize, usize, T) -> Option<U> + Copy + Sync,
    {
        SparseBase::from_node(Mapped { operand: self.node.nest(), op: Closure(PhantomData, function) })
    }

    /// Applies a function to each entry. The coefficients that are not stored stay zero.
    #[doc = example!(a; "assert_eq!(a.map(|x| x + 1.0).to_dense(), matrix![2.0, 0.0; 3.0, 4.0]);")]
    #[doc(alias = "unaryExpr")]
    #[inline]
    pub fn map<U: Number, F: Fn(T) -> U + Copy + Sync>(
        &self,
        function: F,
    ) -> Applied<T, U, N::Nested<'_>, impl Fn(usize, usize, T) -> Option<U> + Copy + Sync + use<T, U, N, F>> {
        self.filter_map(move |_, _, value| Some(function(value)))
    }

    /// Converts each entry, as the dense `cast` does.
    #[doc = example!(a; "assert_eq!(a.cast::<i32>().sum(), 6);")]
    #[doc(alias = "astype")]
    #[inline]
    pub fn cast<U: Number>(
        &self,
    ) -> Applied<T, U, N::Nested<'_>, impl Fn(usize, usize, T) -> Option<U> + Copy + Sync + use<T, U, N>>
    where
        T: Cast<U>,
    {
        self.filter_map(|_, _, value: T| Some(value.cast()))
    }

    real_valued! {
        real: real, "real part", "3.0";
        imag: imag, "imaginary part", "-4.0";
        cwise_abs: abs, "absolute value", "5.0", "abs", "cwiseAbs";
        cwise_abs2: abs2, "squared absolute value", "25.0", "abs2", "cwiseAbs2";
    }

    /// The matrix without the entries whose absolute value is at most `threshold`. For zero, that is just the zeros.
    #[doc = example!(a; "assert_eq!((&a - a.transpose()).pruned(0.0).nnz(), 2);")]
    #[inline]
    pub fn pruned(
        &self,
        threshold: T::Magnitude,
    ) -> Applied<T, T, N::Nested<'_>, impl Fn(usize, usize, T) -> Option<T> + Copy + Sync + use<T, N>> {
        self.filter_map(move |_, _, value| exceeds(value, threshold).then_some(value))
    }

    /// `D * self`, for the diagonal matrix that has these scales. It equals
    /// `scales.as_sparse_diagonal() * self`; the product with `as_diagonal()` would be dense.
    #[doc = example!(a; "assert_eq!(a.scale_rows(&vector![10.0, 1.0]).to_dense(), matrix![10.0, 0.0; 2.0, 3.0]);")]
    #[inline]
    #[track_caller]
    pub fn scale_rows<'s, D: Dim, S: Strided<T> + Sync>(
        &self,
        scales: &'s MatrixBase<T, D, Const<1>, S>,
    ) -> Applied<T, T, N::Nested<'_>, impl Fn(usize, usize, T) -> Option<T> + Copy + Sync + use<'s, T, N, D, S>> {
        check_same("a scaling of rows", (self.nrows(), 1), scales.shape());
        self.filter_map(move |row, _, value| Some(scales[row] * value))
    }

    /// `self * D`, for the diagonal matrix that has these scales.
    #[doc = example!(a; "assert_eq!(a.scale_cols(&vector![10.0, 1.0]).to_dense(), matrix![10.0, 0.0; 20.0, 3.0]);")]
    #[inline]
    #[track_caller]
    pub fn scale_cols<'s, D: Dim, S: Strided<T> + Sync>(
        &self,
        scales: &'s MatrixBase<T, D, Const<1>, S>,
    ) -> Applied<T, T, N::Nested<'_>, impl Fn(usize, usize, T) -> Option<T> + Copy + Sync + use<'s, T, N, D, S>> {
        check_same("a scaling of columns", (self.ncols(), 1), scales.shape());
        self.filter_map(move |_, col, value| Some(value * scales[col]))
    }

    /// The product of each pair of coefficients. It has an entry where both matrices do.
    #[doc = example!(a; "assert_eq!(a.cwise_product(a.transpose()).eval().values(), [1.0, 9.0]);")]
    #[doc(alias("cwiseProduct", "multiply", "component_mul"))]
    #[inline]
    #[track_caller]
    pub fn cwise_product<E: SparseOperand<Scalar = T>>(&self, other: E) -> Zipped<&Self, E, Times> {
        zip(self, other, "a coefficient-wise product")
    }

    /// The smaller of each pair of coefficients; a NaN wins. A missing entry counts as zero, and the result has an
    /// entry where either matrix does. To bound the entries by a number, use [`map`](Self::map).
    #[doc = example!(a; "assert_eq!(a.cwise_min(a.transpose()).to_dense(), matrix![1.0, 0.0; 0.0, 3.0]);")]
    #[doc(alias("cwiseMin", "minimum"))]
    #[inline]
    #[track_caller]
    pub fn cwise_min<E: SparseOperand<Scalar = T>>(&self, other: E) -> Zipped<&Self, E, Smaller>
    where
        T: PartialOrd,
    {
        zip(self, other, "a coefficient-wise minimum")
    }

    /// The larger of each pair of coefficients, by the rules of [`cwise_min`](Self::cwise_min).
    #[doc = example!(a; "assert_eq!(a.cwise_max(a.transpose()).to_dense(), matrix![1.0, 2.0; 2.0, 3.0]);")]
    #[doc(alias("cwiseMax", "maximum"))]
    #[inline]
    #[track_caller]
    pub fn cwise_max<E: SparseOperand<Scalar = T>>(&self, other: E) -> Zipped<&Self, E, Larger>
    where
        T: PartialOrd,
    {
        zip(self, other, "a coefficient-wise maximum")
    }

    /// The block of this shape whose first coefficient is `(row, col)`. It computes only what it shows.
    #[doc = example!(a; "assert_eq!(a.block(1, 0, 1, 2).to_dense(), matrix![2.0, 3.0]);")]
    #[inline]
    #[track_caller]
    pub fn block(&self, row: usize, col: usize, rows: usize, cols: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        check_block((row, col), (rows, cols), self.shape());
        SparseBase::from_node(Block { operand: self.node.nest(), corner: (row, col), shape: (rows, cols) })
    }

    /// The first `rows` rows.
    #[doc = example!(a; "assert_eq!(a.top_rows(1).nnz(), 1);")]
    #[doc(alias = "topRows")]
    #[inline]
    #[track_caller]
    pub fn top_rows(&self, rows: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        self.middle_rows(0, rows)
    }

    /// The last `rows` rows.
    #[doc = example!(a; "assert_eq!(a.bottom_rows(1).nnz(), 2);")]
    #[doc(alias = "bottomRows")]
    #[inline]
    #[track_caller]
    pub fn bottom_rows(&self, rows: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        self.middle_rows(self.nrows().saturating_sub(rows), rows)
    }

    /// The first `cols` columns.
    #[doc = example!(a; "assert_eq!(a.left_cols(1).nnz(), 2);")]
    #[doc(alias = "leftCols")]
    #[inline]
    #[track_caller]
    pub fn left_cols(&self, cols: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        self.middle_cols(0, cols)
    }

    /// The last `cols` columns.
    #[doc = example!(a; "assert_eq!(a.right_cols(1).nnz(), 1);")]
    #[doc(alias = "rightCols")]
    #[inline]
    #[track_caller]
    pub fn right_cols(&self, cols: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        self.middle_cols(self.ncols().saturating_sub(cols), cols)
    }

    /// `rows` rows from `row` on.
    #[doc = example!(a; "assert_eq!(a.middle_rows(1, 1).nnz(), 2);")]
    #[doc(alias = "middleRows")]
    #[inline]
    #[track_caller]
    pub fn middle_rows(&self, row: usize, rows: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        self.block(row, 0, rows, self.ncols())
    }

    /// `cols` columns from `col` on.
    #[doc = example!(a; "assert_eq!(a.middle_cols(1, 1).nnz(), 1);")]
    #[doc(alias = "middleCols")]
    #[inline]
    #[track_caller]
    pub fn middle_cols(&self, col: usize, cols: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        self.block(0, col, self.nrows(), cols)
    }

    /// One row.
    #[doc = example!(a; "assert_eq!(a.row(1).sum(), 5.0);")]
    #[doc(alias("getrow", "get_row"))]
    #[inline]
    #[track_caller]
    pub fn row(&self, row: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        self.middle_rows(row, 1)
    }

    /// One column.
    #[doc = example!(a; "assert_eq!(a.col(0).sum(), 3.0);")]
    #[doc(alias("getcol", "get_col", "column"))]
    #[inline]
    #[track_caller]
    pub fn col(&self, col: usize) -> SparseBase<T, Block<N::Nested<'_>>> {
        self.middle_cols(col, 1)
    }

    #[inline]
    fn triangle(&self, triangle: Triangle, diagonal: OnDiagonal) -> Triangular<N::Nested<'_>> {
        Triangular { operand: self.node.nest(), triangle, diagonal }
    }

    /// One triangle, with the diagonal.
    #[doc = example!(a; "assert_eq!(a.triangular(Triangle::Upper).nnz(), 2);")]
    #[doc(alias("triangularView", "triangular_view"))]
    #[inline]
    pub fn triangular(&self, triangle: Triangle) -> SparseBase<T, Triangular<N::Nested<'_>>> {
        SparseBase::from_node(self.triangle(triangle, OnDiagonal::Stored))
    }

    triangles! {
        lower: Lower, Stored, "entries on and below the diagonal", "matrix![1.0, 0.0; 2.0, 3.0]",
            "tril", "lower_triangle";
        upper: Upper, Stored, "entries on and above the diagonal", "matrix![1.0, 0.0; 0.0, 3.0]",
            "triu", "upper_triangle";
        unit_lower: Lower, Ones, "entries below the diagonal, and ones on it", "matrix![1.0, 0.0; 2.0, 1.0]";
        unit_upper: Upper, Ones, "entries above the diagonal, and ones on it", "Matrix2d::identity()";
        strictly_lower: Lower, Nothing, "entries below the diagonal", "matrix![0.0, 0.0; 2.0, 0.0]";
        strictly_upper: Upper, Nothing, "entries above the diagonal", "Matrix2d::zeros()";
    }

    /// The self-adjoint matrix that has one triangle of this square one, with the diagonal taken as real. Its product
    /// with a dense matrix takes no temporary, and `eval` expands it.
    #[doc = example!(a; "assert_eq!(a.self_adjoint(Triangle::Lower).to_dense(), matrix![1.0, 2.0; 2.0, 3.0]);")]
    #[doc(alias = "selfadjointView")]
    #[inline]
    #[track_caller]
    pub fn self_adjoint(&self, triangle: Triangle) -> SparseBase<T, SelfAdjoint<T, N::Nested<'_>>> {
        check_square("a self-adjoint view", self.shape());
        let mirror = Mapped { operand: self.triangle(triangle, OnDiagonal::Nothing), op: Conjugate(PhantomData) };
        SparseBase::from_node(Merged {
            lhs: self.triangle(triangle, OnDiagonal::RealPart),
            rhs: Transpose(mirror),
            op: PhantomData,
        })
    }
}
