//! The product of two sparse matrices, by Gustavson's algorithm. Column `j` of `A B` is `Σₖ A(:, k) bₖⱼ`, which is
//! summed in a dense accumulator. By rows, `A` and `B` change roles.
//!
//! F. Gustavson, "Two fast algorithms for sparse matrices: multiplication and permuted transposition", ACM TOMS 4(3),
//! 1978.

use super::{Borrowing, Times, ToDenseOperand, merge};
use crate::error::{SparseError, or_panic};
use crate::index::SparseIndex;
use crate::memory::{collected, copied, filled};
use crate::node::{LaneSource, Window};
use crate::storage::appender::Appender;
use crate::storage::arrays::{Arrays, Slices};
use crate::storage::lanes::{Lanes, Stored};
use crate::storage::oriented;
use crate::sum::{MAX_PLAIN_SUM, Sum, add_compensated, is_single_precision};
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, chained};
use fusemat_core_expr::{Complex, Dyn, MatrixBase, Number, RealField, StorageOrder, nodes};

/// The node of a product of sparse matrices. With a dense factor beside it, it is not formed.
#[derive(Clone, Copy)]
pub struct Product<A, B> {
    /// Invariant: the inner sizes agree.
    pub(crate) lhs: A,
    pub(crate) rhs: B,
}

impl<T: Number, A: LaneSource<T>, B: LaneSource<T>> LaneSource<T> for Product<A, B> {
    type Order = A::Order;
    type Index = A::Index;
    type Ownership = Borrowing;
    type Nested<'a>
        = Product<A::Nested<'a>, B::Nested<'a>>
    where
        Self: 'a;
    const BY_ROWS: bool = A::Order::ROW_MAJOR;

    #[inline]
    fn shape(&self) -> Shape {
        (self.lhs.shape().0, self.rhs.shape().1)
    }
    #[inline]
    fn nest(&self) -> Self::Nested<'_> {
        Product { lhs: self.lhs.nest(), rhs: self.rhs.nest() }
    }
    fn entries(&self) -> usize {
        (self.lhs.entries() as f64 * self.rhs.entries() as f64 / self.lhs.shape().1.max(1) as f64) as usize
    }
    fn lanes_in(&self, window: Window) -> Result<impl Lanes<T>, SparseError> {
        let Window { by_rows, lanes, indices } = window.clone();
        Ok(Stored::from(if window.is_whole(self.shape()) {
            self.evaluate::<usize>(by_rows)?
        } else if indices.len() < lanes.len() && self.temporaries(by_rows) > 1 {
            // A factor may itself be a product, of which only the few lanes across the window are needed.
            let Window { by_rows, lanes: across, indices: own } = window.reoriented();
            let part = self.select(by_rows, &collected(across)?, own)?;
            part.slices().transposed_part((0..indices.len(), lanes), indices.start)?
        } else {
            self.select(by_rows, &collected(lanes)?, indices)?
        }))
    }
    fn select(&self, by_rows: bool, lanes: &[usize], indices: Range<usize>) -> Result<Arrays<T, usize>, SparseError> {
        match by_rows {
            true => combine_part((&self.lhs, &self.rhs), by_rows, lanes, indices),
            false => combine_part((&self.rhs, &self.lhs), by_rows, lanes, indices),
        }
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        1 + self.lhs.temporaries(by_rows) + self.rhs.temporaries(by_rows)
    }

    /// It takes no more work than the factors do, however dense the product is.
    fn diagonal_from(&self, (row, col): Shape, len: usize) -> Vec<Option<T>> {
        let depth = self.lhs.shape().1;
        let lhs = or_panic(self.lhs.lanes_in(Window::new(row..row + len, 0..depth, true)));
        let rhs = or_panic(self.rhs.lanes_in(Window::new(0..depth, col..col + len, false)));
        let dot = |k: usize| {
            let mut terms = merge::<Times, T>(lhs.lane(k), rhs.lane(k)).map(|entry| entry.1).peekable();
            terms.peek().is_some().then(|| Sum::of(terms))
        };
        (0..len).map(dot).collect()
    }

    fn evaluate<I: SparseIndex>(&self, by_rows: bool) -> Result<Arrays<T, I>, SparseError> {
        let lhs = self.lhs.try_lanes(by_rows)?;
        let rhs = self.rhs.try_lanes(by_rows)?;
        let shape = oriented(self.shape(), by_rows);
        if cfg!(debug_assertions)
            && let (Some(lhs), Some(rhs)) = (lhs.as_u32_slices(), rhs.as_u32_slices())
        {
            let combine = precompiled_sparse!(
                |weights, terms, shape| combine::<T, I>(weights, terms, shape),
                fn(&Slices<'_, T, u32>, &Slices<'_, T, u32>, Shape) -> Result<Arrays<T, I>, SparseError>
            );
            return if by_rows { combine(&lhs, &rhs, shape) } else { combine(&rhs, &lhs, shape) };
        }
        if by_rows { combine(&lhs, &rhs, shape) } else { combine(&rhs, &lhs, shape) }
    }
}

impl<T: Number, A: ToDenseOperand<T>, B: ToDenseOperand<T>> ToDenseOperand<T> for Product<A, B> {
    type DenseNode = nodes::Product<A::DenseNode, B::DenseNode, Dyn, Dyn, Dyn>;
    type ComplexNode
        = nodes::Product<A::ComplexNode, B::ComplexNode, Dyn, Dyn, Dyn>
    where
        T: RealField;

    #[inline]
    fn to_dense_operand(self) -> MatrixBase<T, Dyn, Dyn, Self::DenseNode> {
        chained(self.lhs.to_dense_operand(), self.rhs.to_dense_operand())
    }

    #[inline]
    fn to_complex_operand(self) -> MatrixBase<Complex<T>, Dyn, Dyn, Self::ComplexNode>
    where
        T: RealField,
    {
        chained(self.lhs.to_complex_operand(), self.rhs.to_complex_operand())
    }
}

/// Some lanes of a product, from only those lanes of `terms` that they reach.
fn combine_part<T: Number>(
    (weights, terms): (&impl LaneSource<T>, &impl LaneSource<T>),
    by_rows: bool,
    lanes: &[usize],
    indices: Range<usize>,
) -> Result<Arrays<T, usize>, SparseError> {
    let mut weights = weights.select(by_rows, lanes, 0..oriented(weights.shape(), by_rows).1)?;
    let reached = renumber(&mut weights.indices)?;
    let mut terms = terms.select(by_rows, &reached, indices)?;
    let used = renumber(&mut terms.indices)?;
    let mut part = combine::<T, usize>(&weights.slices(), &terms.slices(), (lanes.len(), used.len()))?;
    part.indices.iter_mut().for_each(|index| *index = used[*index]);
    Ok(part)
}

/// Returns the distinct indices, ascending, and replaces each index by its rank among them.
#[inline]
fn renumber(indices: &mut [usize]) -> Result<Vec<usize>, SparseError> {
    let end = indices.iter().max().map_or(0, |last| last + 1);
    // A table is quicker than a sort, unless it is mostly empty.
    if end / 8 <= indices.len() {
        let mut ranks = filled(end, 0)?;
        indices.iter().for_each(|&index| ranks[index] = 1);
        let distinct = collected((0..end).filter(|&index| ranks[index] == 1))?;
        distinct.iter().enumerate().for_each(|(rank, &index)| ranks[index] = rank);
        indices.iter_mut().for_each(|index| *index = ranks[*index]);
        return Ok(distinct);
    }
    let mut distinct = copied(indices)?;
    distinct.sort_unstable();
    distinct.dedup();
    indices.iter_mut().for_each(|index| *index = distinct.partition_point(|other| other < index));
    Ok(distinct)
}

/// Each lane of `weights` says which lanes of `terms` are summed.
///
/// A bit marks each index that a lane has reached. Only the words of bits are sorted, which are far fewer than the
/// entries.
fn combine<T: Number, I: SparseIndex>(
    weights: &impl Lanes<T>,
    terms: &impl Lanes<T>,
    (lanes, inner): Shape,
) -> Result<Arrays<T, I>, SparseError> {
    let weights = weights.borrowed();
    let terms = terms.borrowed();
    let mut out = Appender::new(lanes, usize::MAX)?;
    let sums = &mut filled(inner, T::zero())?[..];
    let marks = &mut filled(inner.div_ceil(64), 0_u64)?[..];
    let words = &mut filled(marks.len(), 0)?[..];
    let is_long = |lane: usize| is_single_precision::<T>() && weights.max_entries(lane..lane + 1) > MAX_PLAIN_SUM.get();
    let excesses = &mut filled(if (0..lanes).any(is_long) { inner } else { 0 }, T::zero())?[..];
    for lane in 0..lanes {
        let mut reached = 0;
        let mut bound = 0_usize;
        let is_long = is_long(lane);
        for (k, weight) in weights.lane(lane) {
            bound = bound.saturating_add(terms.max_entries(k..k + 1));
            for (index, value) in terms.lane(k) {
                match is_long {
                    true => add_compensated(&mut sums[index], &mut excesses[index], value * weight),
                    false => sums[index] += value * weight,
                }
                // SAFETY: `sums[index]` has just checked `index < inner`, so its word is in `marks`. A word is listed
                // only when it turns nonzero, so `reached < words.len()`. Bounds checks would cost a tenth more time.
                unsafe {
                    let mark = marks.get_unchecked_mut(index / 64);
                    if *mark == 0 {
                        *words.get_unchecked_mut(reached) = index / 64;
                        reached += 1;
                    }
                    *mark |= 1 << (index % 64);
                }
            }
        }
        words[..reached].sort_unstable();
        let mut words = words[..reached].iter();
        let mut first = 0;
        let mut bits = 0_u64;
        let entries = core::iter::from_fn(|| {
            if bits == 0 {
                let word = *words.next()?;
                (first, bits) = (64 * word, core::mem::take(&mut marks[word]));
            }
            let index = first + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            if is_long {
                excesses[index] = T::zero();
            }
            Some((index, core::mem::replace(&mut sums[index], T::zero())))
        });
        out.reserve(bound.min(inner))?.push(entries)?;
    }
    Ok(out.finish())
}
