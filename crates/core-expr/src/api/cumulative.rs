//! Running sums and products, and the differences of neighbours.

use super::Lanes;
use super::lanes::{Count, Evaluated, Len};
use crate::dim::{Dim, Extent, VectorShape};
use crate::matrix::MatrixBase;
use crate::node::{Axis, Block, CwiseBinaryOp, Node};
use crate::op::binary::Minus;
use fusemat_kernels::Number;

type Differences<T, N> = CwiseBinaryOp<Minus<T, T>, Block<N>, Block<N>>;
type Shorter<D> = <D as Extent>::AtMost;

/// Each coefficient less the one before it in its row, or else in its column.
fn differences<T: Number, N: Node<T> + Copy>(operand: N, along_rows: bool) -> Differences<T, N> {
    let (rows, cols) = operand.shape();
    let corner = if along_rows { (0, cols.min(1)) } else { (rows.min(1), 0) };
    let shape = (rows - corner.0, cols - corner.1);
    CwiseBinaryOp {
        op: Minus::NEW,
        lhs: Block { operand, corner, shape },
        rhs: Block { operand, corner: (0, 0), shape },
    }
}

impl<T: Number, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The running sums, in the same shape. They run through a matrix column by column; for those of each column or row,
    /// use [`colwise`](Self::colwise) or [`rowwise`](Self::rowwise).
    #[doc = example!("assert_eq!(vector![3, 1, 2].cumsum(), vector![3, 4, 6]);")]
    #[doc(alias("cumulative_sum", "prefix_sum", "scan"))]
    pub fn cumsum(&self) -> Evaluated<T, R, C, K> {
        self.accumulated(usize::MAX, |a, b| a + b)
    }

    /// The running products, in the order of [`cumsum`](Self::cumsum).
    #[doc = example!("assert_eq!(vector![3, 1, 2].cumprod(), vector![3, 3, 6]);")]
    #[doc(alias = "cumulative_prod")]
    pub fn cumprod(&self) -> Evaluated<T, R, C, K> {
        self.accumulated(usize::MAX, |a, b| a * b)
    }

    /// The differences `v[k + 1] - v[k]` of a vector, as a lazy expression. There are none if it has fewer than two
    /// entries. For a matrix, use [`colwise`](Self::colwise) or [`rowwise`](Self::rowwise).
    #[doc = example!("assert_eq!(vector![3, 4, 6].diff(), vector![1, 2]);")]
    pub fn diff(
        &self,
    ) -> MatrixBase<
        T,
        <(R, C) as VectorShape>::Rows<Shorter<<(R, C) as VectorShape>::Len>>,
        <(R, C) as VectorShape>::Cols<Shorter<<(R, C) as VectorShape>::Len>>,
        Differences<T, N::Nested<'_>>,
        K,
    >
    where
        (R, C): VectorShape,
    {
        MatrixBase::from_node(differences(self.node.nest(), <(R, C)>::IS_ROW))
    }

    /// Running totals, column by column, which start anew after every `period` coefficients.
    #[inline]
    fn accumulated(&self, period: usize, combine: impl Fn(T, T) -> T) -> Evaluated<T, R, C, K> {
        let (mut total, mut left) = (T::zero(), 0);
        let mut next = |x: T| {
            (total, left) = if left == 0 { (x, period - 1) } else { (combine(total, x), left - 1) };
            total
        };
        if let Some(values) = self.packed() {
            let rows = self.nrows();
            return Evaluated::from_fn_shaped(self.shape(), |i, j| next(values[i + j * rows]));
        }
        let mut totals = self.eval();
        totals.as_mut_slice().iter_mut().for_each(|x| *x = next(*x));
        totals
    }
}

impl<T: Number, R: Dim, C: Dim, N: Node<T>, K, A: Axis> Lanes<T, R, C, N, K, A> {
    /// The running sums along each lane.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].colwise().cumsum(), matrix![1, 2; 4, 6]);")]
    pub fn cumsum(self) -> Evaluated<T, R, C, K> {
        self.accumulated(|a, b| a + b)
    }

    /// The running products along each lane.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].rowwise().cumprod(), matrix![1, 2; 3, 12]);")]
    pub fn cumprod(self) -> Evaluated<T, R, C, K> {
        self.accumulated(|a, b| a * b)
    }

    /// The [`diff`](MatrixBase::diff) of each lane.
    #[doc = example!("assert_eq!(matrix![1, 2; 4, 8].colwise().diff(), matrix![3, 6]);")]
    pub fn diff(
        self,
    ) -> MatrixBase<
        T,
        A::First<Shorter<Len<A, R, C>>, Count<A, R, C>>,
        A::Second<Shorter<Len<A, R, C>>, Count<A, R, C>>,
        Differences<T, N>,
        K,
    >
    where
        N: Copy,
    {
        MatrixBase::from_node(differences(self.0.node, A::IS_ROWS))
    }

    #[inline]
    fn accumulated(self, combine: impl Fn(T, T) -> T) -> Evaluated<T, R, C, K> {
        if !A::IS_ROWS || self.lane_count() <= 1 {
            return self.0.accumulated(self.lane_len(), combine);
        }
        // All rows take each step together.
        let mut totals = self.0.eval();
        let mut columns = totals.as_mut_slice().chunks_exact_mut(self.lane_count());
        let mut previous = columns.next().unwrap_or_default();
        for column in columns {
            column.iter_mut().zip(&*previous).for_each(|(x, &total)| *x = combine(total, *x));
            previous = column;
        }
        totals
    }
}
