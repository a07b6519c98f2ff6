//! Rectangular parts of a matrix. Each comes read-only and writable, and with dynamic and fixed sizes.

use crate::dim::{Const, Dim, Dyn, VectorShape};
use crate::matrix::MatrixBase;
use crate::node::{Block, Node, NodeMut};
use crate::shape;
use crate::shape::Shape;
use fusemat_kernels::Scalar;

type Rows<R, C, L> = <(R, C) as VectorShape>::Rows<L>;
type Cols<R, C, L> = <(R, C) as VectorShape>::Cols<L>;

/// The caller picks dimensions that hold `shape`.
#[inline]
#[track_caller]
fn block<T, R, C, N, K>(
    operand: N,
    whole: Shape,
    corner: (usize, usize),
    shape: Shape,
) -> MatrixBase<T, R, C, Block<N>, K> {
    shape::check_block(corner, shape, whole);
    MatrixBase::from_node(Block { operand, corner, shape })
}

/// Refuses at compile time a block of fixed `_sizes` that is larger than the matrix can be.
const fn check_fit<R: Dim, C: Dim, Rows: Dim, Cols: Dim>(_sizes: &[usize]) {
    const fn may_fit<Whole: Dim, Part: Dim>() -> bool {
        !matches!((Whole::MAX, Part::FIXED), (Some(whole), Some(part)) if part > whole)
    }
    assert!(may_fit::<R, Rows>() && may_fit::<C, Cols>(), "the block is larger than the matrix");
}

/// Where the last `n` of `len` start. If there are too few, the block is refused for its size.
#[inline]
fn last(n: usize, len: usize) -> usize {
    len.saturating_sub(n)
}

macro_rules! blocks {
    ($(
        $(#[$attribute:meta])*
        $name:ident, $name_mut:ident $(<$($size:ident),*>)? ($($argument:ident),*)
            -> $rows:ty, $cols:ty $(where $vector:ident)? =
            |$m:pat_param, $n:pat_param| $corner:expr, $shape:expr; $matrix:ident $call:literal is $result:literal
    )*) => {
        impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {$(
            $(#[$attribute])*
            ///
            /// # Panics
            ///
            /// If that part is not inside the matrix.
            #[doc = example!(
                $matrix!(""),
                concat!("assert_eq!(a.", stringify!($name), $call, ", ", $result, ");")
            )]
            #[inline]
            #[track_caller]
            pub fn $name$(<$(const $size: usize),*>)?(&self, $($argument: usize),*)
                -> MatrixBase<T, $rows, $cols, Block<N::Nested<'_>>, K>
            $(where (R, C): $vector)?
            {
                $(const { check_fit::<R, C, $rows, $cols>(&[$($size),*]) };)?
                let whole @ ($m, $n) = self.shape();
                block(self.node.nest(), whole, $corner, $shape)
            }
        )*}

        impl<T: Scalar, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {$(
            #[doc = concat!("[`", stringify!($name), "`](Self::", stringify!($name), "), for writing.")]
            #[doc = example!(
                $matrix!("mut "),
                concat!("a.", stringify!($name_mut), $call, ".mul_assign(-1);"),
                concat!("assert_eq!(a.", stringify!($name), $call, ", -", $result, ");")
            )]
            #[inline]
            #[track_caller]
            pub fn $name_mut$(<$(const $size: usize),*>)?(&mut self, $($argument: usize),*)
                -> MatrixBase<T, $rows, $cols, Block<N::NestedMut<'_>>, K>
            $(where (R, C): $vector)?
            {
                $(const { check_fit::<R, C, $rows, $cols>(&[$($size),*]) };)?
                let whole @ ($m, $n) = self.shape();
                block(self.node.nest_mut(), whole, $corner, $shape)
            }
        )*}
    };
}

macro_rules! grid {
    ($mut:literal) => {
        concat!("let ", $mut, "a = matrix![1, 2, 3; 4, 5, 6];")
    };
}
macro_rules! list {
    ($mut:literal) => {
        concat!("let ", $mut, "a = vector![1, 2, 3, 4];")
    };
}

blocks! {
    /// The `rows × cols` block whose first coefficient is `(i, j)`.
    #[doc(alias = "submatrix")]
    block, block_mut(i, j, rows, cols) -> Dyn, Dyn =
        |_, _| (i, j), (rows, cols); grid "(1, 1, 1, 2)" is "matrix![5, 6]"
    /// The `ROWS × COLS` block whose first coefficient is `(i, j)`.
    #[doc(alias = "fixed_view")]
    fixed_block, fixed_block_mut<ROWS, COLS>(i, j) -> Const<ROWS>, Const<COLS> =
        |_, _| (i, j), (ROWS, COLS); grid "::<1, 2>(1, 1)" is "matrix![5, 6]"
    /// Row `i`.
    row, row_mut(i) -> Const<1>, C = |_, n| (i, 0), (1, n); grid "(1)" is "matrix![4, 5, 6]"
    /// Column `j`.
    #[doc(alias = "column")]
    col, col_mut(j) -> R, Const<1> = |m, _| (0, j), (m, 1); grid "(1)" is "vector![2, 5]"

    /// The `rows × cols` block in the top left corner.
    top_left_corner, top_left_corner_mut(rows, cols) -> Dyn, Dyn =
        |_, _| (0, 0), (rows, cols); grid "(1, 2)" is "matrix![1, 2]"
    /// The `rows × cols` block in the top right corner.
    top_right_corner, top_right_corner_mut(rows, cols) -> Dyn, Dyn =
        |_, n| (0, last(cols, n)), (rows, cols); grid "(1, 2)" is "matrix![2, 3]"
    /// The `rows × cols` block in the bottom left corner.
    bottom_left_corner, bottom_left_corner_mut(rows, cols) -> Dyn, Dyn =
        |m, _| (last(rows, m), 0), (rows, cols); grid "(1, 2)" is "matrix![4, 5]"
    /// The `rows × cols` block in the bottom right corner.
    bottom_right_corner, bottom_right_corner_mut(rows, cols) -> Dyn, Dyn =
        |m, n| (last(rows, m), last(cols, n)), (rows, cols); grid "(1, 2)" is "matrix![5, 6]"
    /// The `ROWS × COLS` block in the top left corner.
    fixed_top_left_corner, fixed_top_left_corner_mut<ROWS, COLS>() -> Const<ROWS>, Const<COLS> =
        |_, _| (0, 0), (ROWS, COLS); grid "::<1, 2>()" is "matrix![1, 2]"
    /// The `ROWS × COLS` block in the top right corner.
    fixed_top_right_corner, fixed_top_right_corner_mut<ROWS, COLS>() -> Const<ROWS>, Const<COLS> =
        |_, n| (0, last(COLS, n)), (ROWS, COLS); grid "::<1, 2>()" is "matrix![2, 3]"
    /// The `ROWS × COLS` block in the bottom left corner.
    fixed_bottom_left_corner, fixed_bottom_left_corner_mut<ROWS, COLS>() -> Const<ROWS>, Const<COLS> =
        |m, _| (last(ROWS, m), 0), (ROWS, COLS); grid "::<1, 2>()" is "matrix![4, 5]"
    /// The `ROWS × COLS` block in the bottom right corner.
    fixed_bottom_right_corner, fixed_bottom_right_corner_mut<ROWS, COLS>() -> Const<ROWS>, Const<COLS> =
        |m, n| (last(ROWS, m), last(COLS, n)), (ROWS, COLS); grid "::<1, 2>()" is "matrix![5, 6]"

    /// The first `rows` rows.
    top_rows, top_rows_mut(rows) -> Dyn, C = |_, n| (0, 0), (rows, n); grid "(1)" is "matrix![1, 2, 3]"
    /// `rows` rows, from row `i` on.
    middle_rows, middle_rows_mut(i, rows) -> Dyn, C = |_, n| (i, 0), (rows, n); grid "(1, 1)" is "matrix![4, 5, 6]"
    /// The last `rows` rows.
    bottom_rows, bottom_rows_mut(rows) -> Dyn, C =
        |m, n| (last(rows, m), 0), (rows, n); grid "(1)" is "matrix![4, 5, 6]"
    /// The first `ROWS` rows.
    fixed_top_rows, fixed_top_rows_mut<ROWS>() -> Const<ROWS>, C =
        |_, n| (0, 0), (ROWS, n); grid "::<1>()" is "matrix![1, 2, 3]"
    /// `ROWS` rows, from row `i` on.
    fixed_middle_rows, fixed_middle_rows_mut<ROWS>(i) -> Const<ROWS>, C =
        |_, n| (i, 0), (ROWS, n); grid "::<1>(1)" is "matrix![4, 5, 6]"
    /// The last `ROWS` rows.
    fixed_bottom_rows, fixed_bottom_rows_mut<ROWS>() -> Const<ROWS>, C =
        |m, n| (last(ROWS, m), 0), (ROWS, n); grid "::<1>()" is "matrix![4, 5, 6]"

    /// The first `cols` columns.
    left_cols, left_cols_mut(cols) -> R, Dyn = |m, _| (0, 0), (m, cols); grid "(2)" is "matrix![1, 2; 4, 5]"
    /// `cols` columns, from column `j` on.
    middle_cols, middle_cols_mut(j, cols) -> R, Dyn = |m, _| (0, j), (m, cols); grid "(1, 1)" is "vector![2, 5]"
    /// The last `cols` columns.
    right_cols, right_cols_mut(cols) -> R, Dyn =
        |m, n| (0, last(cols, n)), (m, cols); grid "(2)" is "matrix![2, 3; 5, 6]"
    /// The first `COLS` columns.
    fixed_left_cols, fixed_left_cols_mut<COLS>() -> R, Const<COLS> =
        |m, _| (0, 0), (m, COLS); grid "::<2>()" is "matrix![1, 2; 4, 5]"
    /// `COLS` columns, from column `j` on.
    fixed_middle_cols, fixed_middle_cols_mut<COLS>(j) -> R, Const<COLS> =
        |m, _| (0, j), (m, COLS); grid "::<1>(1)" is "vector![2, 5]"
    /// The last `COLS` columns.
    fixed_right_cols, fixed_right_cols_mut<COLS>() -> R, Const<COLS> =
        |m, n| (0, last(COLS, n)), (m, COLS); grid "::<2>()" is "matrix![2, 3; 5, 6]"

    /// The first `len` entries of a vector.
    head, head_mut(len) -> Rows<R, C, Dyn>, Cols<R, C, Dyn> where VectorShape =
        |_, _| (0, 0), <(R, C)>::orient(len, 1); list "(2)" is "vector![1, 2]"
    /// `len` entries of a vector, from entry `start` on.
    segment, segment_mut(start, len) -> Rows<R, C, Dyn>, Cols<R, C, Dyn> where VectorShape =
        |_, _| <(R, C)>::orient(start, 0), <(R, C)>::orient(len, 1); list "(1, 2)" is "vector![2, 3]"
    /// The last `len` entries of a vector.
    tail, tail_mut(len) -> Rows<R, C, Dyn>, Cols<R, C, Dyn> where VectorShape =
        |m, n| <(R, C)>::orient(last(len, m * n), 0), <(R, C)>::orient(len, 1); list "(2)" is "vector![3, 4]"
    /// The first `LEN` entries of a vector.
    fixed_head, fixed_head_mut<LEN>() -> Rows<R, C, Const<LEN>>, Cols<R, C, Const<LEN>> where VectorShape =
        |_, _| (0, 0), <(R, C)>::orient(LEN, 1); list "::<2>()" is "vector![1, 2]"
    /// `LEN` entries of a vector, from entry `start` on.
    fixed_segment, fixed_segment_mut<LEN>(start) -> Rows<R, C, Const<LEN>>, Cols<R, C, Const<LEN>> where VectorShape =
        |_, _| <(R, C)>::orient(start, 0), <(R, C)>::orient(LEN, 1); list "::<2>(1)" is "vector![2, 3]"
    /// The last `LEN` entries of a vector.
    fixed_tail, fixed_tail_mut<LEN>() -> Rows<R, C, Const<LEN>>, Cols<R, C, Const<LEN>> where VectorShape =
        |m, n| <(R, C)>::orient(last(LEN, m * n), 0), <(R, C)>::orient(LEN, 1); list "::<2>()" is "vector![3, 4]"
}
