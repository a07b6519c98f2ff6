//! Bisection on Sturm counts. By Sylvester's law of inertia, the number of eigenvalues up to `x` is the number of
//! negative pivots in `T - x I = L D Lᵀ`.
//!
//! A count is one long chain of divisions, so a batch of shifts runs side by side. They go to different brackets, or
//! multisect one if few are left.
//!
//! W. Barth, R. Martin and J. Wilkinson, "Calculation of the eigenvalues of a symmetric tridiagonal matrix by the
//! method of bisection", Numer. Math. 9, 1967.

use crate::scaling::larger;
use core::array::from_fn;
use core::ops::Range;
use fusemat_core_expr::RealField;

/// The shifts in a batch.
pub const BATCH: usize = 8;
/// One value for each shift of a batch.
pub type Batch<X> = [X; BATCH];

/// A bracket that has doubled so often without reaching its eigenvalue never will.
const MAX_WIDENINGS: usize = 100;

pub trait Sturm<X: RealField> {
    /// For each point, the number of eigenvalues that do not exceed it.
    fn counts(&self, at: &Batch<X>) -> Batch<usize>;

    fn counts_at(&self, [x, y]: [X; 2]) -> [usize; 2] {
        let counts = self.counts(&from_fn(|lane| if lane == 0 { x } else { y }));
        [counts[0], counts[1]]
    }
}

/// A bracket may be as wide as the sum of both parts. The relative one is at least `ε`.
#[derive(Clone, Copy)]
pub struct Tolerance<X> {
    pub absolute: X,
    pub relative: X,
}

/// Eigenvalue `first + j` lies in `(low[j], high[j]]`.
pub struct Brackets<'a, X> {
    pub first: usize,
    pub low: &'a mut [X],
    pub high: &'a mut [X],
}

impl<'a, X: RealField> Brackets<'a, X> {
    pub fn within(first: usize, bounds: [X; 2], low: &'a mut [X], high: &'a mut [X]) -> Self {
        low.fill(bounds[0]);
        high.fill(bounds[1]);
        Self { first, low, high }
    }

    pub fn part(&mut self, places: Range<usize>) -> Brackets<'_, X> {
        Brackets { first: self.first + places.start, low: &mut self.low[places.clone()], high: &mut self.high[places] }
    }

    pub fn middle(&self, j: usize) -> X {
        (self.low[j] + self.high[j]) * X::from_f64(0.5)
    }

    /// Leaves the middles in `low`.
    pub fn into_middles(self) {
        (0..self.low.len()).for_each(|j| self.low[j] = self.middle(j));
    }

    fn is_wide(&self, j: usize, tolerance: Tolerance<X>) -> bool {
        let (low, high) = (self.low[j], self.high[j]);
        high - low > larger(X::min_positive(), tolerance.absolute) + tolerance.relative * larger(low.abs(), high.abs())
    }

    /// Bisects until every bracket is within the tolerance.
    pub fn narrow(&mut self, matrix: &impl Sturm<X>, tolerance: Tolerance<X>) {
        let len = self.low.len();
        let mut start = 0;
        loop {
            // Eigenvalues that still have the same bracket form a group, which needs one count.
            let mut groups = [(0, 0); BATCH];
            let mut count = 0;
            let mut j = start;
            while j < len && count < BATCH {
                let end =
                    (j + 1..len).find(|&k| (self.low[k], self.high[k]) != (self.low[j], self.high[j])).unwrap_or(len);
                if self.is_wide(j, tolerance) {
                    (groups[count], count) = ((j, end), count + 1);
                }
                j = end;
            }
            if count == 0 {
                return;
            }
            start = groups[0].0;
            let points: Batch<X> = from_fn(|lane| {
                let j = groups[lane % count].0;
                let parts = (BATCH - lane % count).div_ceil(count) + 1;
                self.low[j] + (self.high[j] - self.low[j]) / X::from_usize(parts) * X::from_usize(lane / count + 1)
            });
            let mut has_moved = false;
            for (lane, (x, below)) in points.into_iter().zip(matrix.counts(&points)).enumerate() {
                for j in groups[lane % count].0..groups[lane % count].1 {
                    if self.low[j] < x && x < self.high[j] {
                        *if below > self.first + j { &mut self.high[j] } else { &mut self.low[j] } = x;
                        has_moved = true;
                    }
                }
            }
            if !has_moved {
                start = groups[count - 1].1;
            }
        }
    }

    /// Doubles each interval until it brackets its eigenvalue, and tells whether all do.
    pub fn widen(&mut self, matrix: &impl Sturm<X>) -> bool {
        let chunks = self.low.chunks_mut(BATCH / 2).zip(self.high.chunks_mut(BATCH / 2));
        chunks.enumerate().all(|(chunk, (low, high))| {
            (0..MAX_WIDENINGS).any(|_| {
                let counts = matrix.counts(&from_fn(|lane| [&*low, &*high][lane % 2][(lane / 2).min(low.len() - 1)]));
                let mut holds = true;
                for (j, (low, high)) in low.iter_mut().zip(&mut *high).enumerate() {
                    let index = self.first + chunk * BATCH / 2 + j;
                    let step = (*high - *low) + X::epsilon() * high.abs();
                    if counts[2 * j] > index {
                        (*low, holds) = (*low - step, false);
                    }
                    if counts[2 * j + 1] <= index {
                        (*high, holds) = (*high + step, false);
                    }
                }
                holds
            })
        })
    }
}
