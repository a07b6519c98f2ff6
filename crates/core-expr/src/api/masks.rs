//! Selection by a mask of `bool`, and assignment through one.

use super::lanes::Evaluated;
use crate::dim::{Const, Dim, Dyn, Same};
use crate::matrix::{MatrixBase, Operand, Term};
use crate::node::{Colwise, Destination, Indexed, Lower, Node, NodeMut, Rowwise, Select};
use crate::shape::Shape;
use crate::{assign, shape};
use alloc::vec::Vec;
use core::marker::PhantomData;
use fusemat_kernels::Scalar;

impl<R: Dim, C: Dim, N: Node<bool>, K> MatrixBase<bool, R, C, N, K> {
    /// The indices of the coefficients that are true, counting column by column. They suit [`slice`](Self::slice).
    #[doc = example!("assert_eq!(vector![5, -1, 7].array().gt(0).true_indices(), [0, 2]);")]
    #[doc(alias("nonzero", "flatnonzero", "find", "which"))]
    pub fn true_indices(&self) -> Vec<usize> {
        let mask = self.eval();
        // With one place to spare, the loop needs no branch.
        let (mut indices, mut count) = (alloc::vec![0; mask.count() + 1], 0);
        for (k, &is_chosen) in mask.as_slice().iter().enumerate() {
            indices[count] = k;
            count += usize::from(is_chosen);
        }
        indices.pop();
        indices
    }
}

/// The places at which a mask is true. It must have the shape `expected`, to suit a matrix of the shape `matrix`.
#[track_caller]
fn chosen(operation: &'static str, matrix: Shape, expected: Shape, mask: impl Operand<Scalar = bool>) -> Vec<usize> {
    let mask = mask.into_base();
    if mask.shape() != expected {
        shape::mismatch(operation, matrix, mask.shape());
    }
    mask.true_indices()
}

const ROWS: &str = "a filter of rows, whose mask is a column with an entry for each";
const COLS: &str = "a filter of columns, whose mask is a row with an entry for each";

/// # Masks
///
/// A mask is a matrix or an array of `bool`, such as `a.array().gt(0.0)`. These panic if it has the wrong shape.
impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The coefficients at which the mask is true, as a column. They are taken column by column.
    #[doc = example!(
        "let v = vector![3.0, f64::NAN, 6.0];",
        "assert_eq!(v.filter(!v.array().is_nan()), vector![3.0, 6.0]);"
    )]
    #[doc(alias("extract", "masked", "masked_select"))]
    #[track_caller]
    pub fn filter<M: Operand<Scalar = bool>>(&self, mask: M) -> Evaluated<T, Dyn, Const<1>, K>
    where
        R: Same<M::Rows>,
        C: Same<M::Cols>,
    {
        let indices = chosen("`filter`", self.shape(), self.shape(), mask);
        let pick = |values: &[T]| Evaluated::from_fn_shaped((indices.len(), 1), |k, _| values[indices[k]]);
        self.packed().map_or_else(|| pick(self.eval().as_slice()), pick)
    }

    /// A copy of the rows at which the mask, a column, is true.
    #[doc = example!(
        "let a = matrix![1, 2; -3, 4; 5, 6];",
        "assert_eq!(a.filter_rows(a.col(0).array().gt(0)), matrix![1, 2; 5, 6]);"
    )]
    #[doc(alias = "compress")]
    #[track_caller]
    pub fn filter_rows<M: Operand<Scalar = bool>>(&self, mask: M) -> Evaluated<T, Dyn, C, K>
    where
        R: Same<M::Rows>,
        Const<1>: Same<M::Cols>,
    {
        self.slice(chosen(ROWS, self.shape(), (self.nrows(), 1), mask), ..).eval()
    }

    /// A copy of the columns at which the mask, a row, is true.
    #[doc = example!(
        "let points = matrix![3.0, 0.5, 0.0; 4.0, 0.5, 2.0];",
        "assert_eq!(points.filter_cols(points.colwise().norm().array().gt(1.0)), matrix![3.0, 0.0; 4.0, 2.0]);"
    )]
    #[doc(alias = "filter_columns")]
    #[track_caller]
    pub fn filter_cols<M: Operand<Scalar = bool>>(&self, mask: M) -> Evaluated<T, R, Dyn, K>
    where
        Const<1>: Same<M::Rows>,
        C: Same<M::Cols>,
    {
        self.slice(.., chosen(COLS, self.shape(), (1, self.ncols()), mask)).eval()
    }
}

/// # Assignment through a mask
///
/// A mask that is made from the destination must be stored first, with `eval()`. These panic if a shape is wrong, before
/// anything is written.
impl<T: Scalar, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Assigns `source` where the mask is true, and leaves the other coefficients. It is a scalar, or has this shape.
    #[doc = example!(
        "let mut a = vector![1.0, f64::NAN, 3.0];",
        "a.assign_where(a.array().is_nan().eval(), 0.0);",
        "assert_eq!(a, vector![1.0, 0.0, 3.0]);"
    )]
    #[doc(alias("putmask", "copyto", "masked_fill", "fill_where"))]
    #[track_caller]
    pub fn assign_where<M: Operand<Scalar = bool>, E: Term<Scalar = T>>(&mut self, mask: M, source: E)
    where
        R: Same<M::Rows> + Same<E::Rows>,
        C: Same<M::Cols> + Same<E::Cols>,
    {
        let (shape, mask) = (self.shape(), mask.into_base());
        shape::check_same("`assign_where`", shape, mask.shape());
        shape::check_same("`assign_where`", shape, source.own_shape().unwrap_or(shape));
        let source = source.into_node(shape);
        let (mask, source) = (mask.node.nest(), source.nest());
        if let Some(target) = self.node.target() {
            // SAFETY: the shapes agree, and the target holds values of `T`. `self` is borrowed mutably, so only aliased
            // handles can overlap it.
            unsafe { assign::write::<T, R, C, _>(&Select((), mask, source, Destination::new(shape)), target, shape) };
        } else if const { !N::ALWAYS_STRIDED } {
            let mask = MatrixBase::<bool, R, C, _, K>::from_node(mask).eval();
            let values = MatrixBase::<T, R, C, _, K>::from_node(Select((), mask.node.nest(), source, self.node.nest()));
            let values = values.eval();
            mask.visit(|i, j, is_chosen| {
                if is_chosen {
                    self.set(i, j, values[(i, j)]);
                }
            });
        }
    }

    /// Writes a column of values to the coefficients that [`filter`](Self::filter) would take, in that order.
    #[doc = example!(
        "let mut a = vector![0, 5, 0];",
        "a.assign_filtered(a.array().le(0).eval(), vector![1, 2]);",
        "assert_eq!(a, vector![1, 5, 2]);"
    )]
    #[doc(alias("place", "masked_scatter", "filter_mut"))]
    #[track_caller]
    pub fn assign_filtered<M: Operand<Scalar = bool>>(&mut self, mask: M, values: impl Operand<Scalar = T>)
    where
        R: Same<M::Rows>,
        C: Same<M::Cols>,
    {
        let (indices, values) = (chosen("`assign_filtered`", self.shape(), self.shape(), mask), values.into_base());
        shape::check_same("`assign_filtered`, which takes a value for each true", (indices.len(), 1), values.shape());
        let (rows, values) = (self.nrows(), values.eval());
        indices.into_iter().zip(values.as_slice()).for_each(|(k, &value)| self.set(k % rows, k / rows, value));
    }

    /// The rows at which the mask is true, for writing.
    #[doc = example!(
        "let mut a = matrix![1, 2; -3, 4];",
        "a.filter_rows_mut(a.col(0).array().lt(0).eval()).fill(0);",
        "assert_eq!(a, matrix![1, 2; 0, 0]);"
    )]
    #[track_caller]
    pub fn filter_rows_mut<M: Operand<Scalar = bool>>(
        &mut self,
        mask: M,
    ) -> MatrixBase<T, Dyn, C, Indexed<N::NestedMut<'_>, Vec<usize>, Rowwise>, K>
    where
        R: Same<M::Rows>,
        Const<1>: Same<M::Cols>,
    {
        let list = chosen(ROWS, self.shape(), (self.nrows(), 1), mask);
        MatrixBase::from_node(Indexed { operand: self.node.nest_mut(), list, axis: PhantomData })
    }

    /// The columns at which the mask is true, for writing.
    #[doc = example!(
        "let mut a = matrix![1, 2, 3];",
        "a.filter_cols_mut(matrix![true, false, true]).add_assign(matrix![10, 20]);",
        "assert_eq!(a, matrix![11, 2, 23]);"
    )]
    #[track_caller]
    pub fn filter_cols_mut<M: Operand<Scalar = bool>>(
        &mut self,
        mask: M,
    ) -> MatrixBase<T, R, Dyn, Indexed<N::NestedMut<'_>, Vec<usize>, Colwise>, K>
    where
        Const<1>: Same<M::Rows>,
        C: Same<M::Cols>,
    {
        let list = chosen(COLS, self.shape(), (1, self.ncols()), mask);
        MatrixBase::from_node(Indexed { operand: self.node.nest_mut(), list, axis: PhantomData })
    }
}
