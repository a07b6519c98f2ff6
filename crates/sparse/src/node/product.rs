//! The product of two sparse matrices. Each lane of it is a combination of lanes of one factor, summed in a dense
//! vector.
//!
//! F. Gustavson, "Two fast algorithms for sparse matrices: multiplication and permuted transposition", ACM TOMS 4(3),
//! 1978.

use super::{Borrowing, Times, ToFactor, merge};
use crate::storage::appender::Appender;
use crate::storage::arrays::{Arrays, Stored};
use crate::vocabulary::*;
use fusemat_core_expr::internal::chained;
use fusemat_core_expr::nodes;

/// The node of a product of sparse matrices. With a dense factor beside it, it is not formed.
#[derive(Clone, Copy)]
pub struct Product<A, B> {
    /// Invariant: the inner sizes agree.
    pub(crate) lhs: A,
    pub(crate) rhs: B,
}

impl<T: Number, A: Describe<T>, B: Describe<T>> Describe<T> for Product<A, B> {
    type Order = A::Order;
    type Index = A::Index;
    type Form = Borrowing;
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
    fn lanes(&self, by_rows: bool) -> impl Lanes<T> {
        Stored::from(or_panic(self.evaluate::<usize>(by_rows)))
    }
    fn temporaries(&self, by_rows: bool) -> usize {
        1 + self.lhs.temporaries(by_rows) + self.rhs.temporaries(by_rows)
    }

    /// It takes no more than the factors do, however dense the product is.
    fn diagonal(&self) -> Vector<T, Dyn> {
        let (lhs, rhs, (rows, cols)) = (self.lhs.lanes(true), self.rhs.lanes(false), self.shape());
        let dot = |k: usize| merge::<Times, T>(lhs.lane(k), rhs.lane(k)).fold(T::zero(), |sum, entry| sum + entry.1);
        Vector::<T, Dyn>::from_fn(rows.min(cols), |k, _| dot(k))
    }

    fn evaluate<I: SparseIndex>(&self, by_rows: bool) -> Result<Arrays<T, I>, SparseError> {
        let (lhs, rhs, shape) = (self.lhs.lanes(by_rows), self.rhs.lanes(by_rows), oriented(self.shape(), by_rows));
        if by_rows { combine(&lhs, &rhs, shape) } else { combine(&rhs, &lhs, shape) }
    }
}

impl<T: Number, A: ToFactor<T>, B: ToFactor<T>> ToFactor<T> for Product<A, B> {
    type Factor = nodes::Product<A::Factor, B::Factor, Dyn, Dyn, Dyn>;

    #[inline]
    fn to_factor(self) -> MatrixBase<T, Dyn, Dyn, Self::Factor> {
        chained(self.lhs.to_factor(), self.rhs.to_factor())
    }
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
    let (weights, terms, mut out) = (weights.borrowed(), terms.borrowed(), Appender::new(lanes, usize::MAX));
    let (sums, marks) = (&mut vec![T::zero(); inner][..], &mut vec![0_u64; inner.div_ceil(64)][..]);
    let words = &mut vec![0; marks.len()][..];
    for lane in 0..lanes {
        let (mut reached, mut most) = (0, 0_usize);
        for (k, weight) in weights.lane(lane) {
            most = most.saturating_add(terms.most(k..k + 1));
            for (index, value) in terms.lane(k) {
                sums[index] += value * weight;
                // SAFETY: the index has just been checked, and each word is counted once. Checks would cost a tenth.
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
        let (mut words, mut first, mut bits) = (words[..reached].iter(), 0, 0_u64);
        let entries = core::iter::from_fn(|| {
            if bits == 0 {
                let word = *words.next()?;
                (first, bits) = (64 * word, core::mem::take(&mut marks[word]));
            }
            let index = first + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            Some((index, core::mem::replace(&mut sums[index], T::zero())))
        });
        out.reserve(most.min(inner)).push(entries)?;
    }
    Ok(out.finish())
}
