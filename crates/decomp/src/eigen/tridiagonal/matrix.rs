//! A tridiagonal matrix as the algorithms see it: its blocks, and the number of eigenvalues up to a point.

use super::bisection::{BATCH, Batch, Brackets, Sturm, Tolerance};
use crate::scaling::{larger, smaller};
use core::ops::Range;
use fusemat_core_expr::{RealField, VectorRef};

/// The diagonal `d` and the off-diagonal `e`. The norm does not overflow.
#[derive(Clone, Copy)]
pub struct Tridiagonal<'a, X> {
    pub d: &'a [X],
    pub e: &'a [X],
}

impl<'a, X: RealField> Tridiagonal<'a, X> {
    pub fn block(self, rows: &Range<usize>) -> Self {
        Self { d: &self.d[rows.clone()], e: &self.e[rows.start..rows.end - 1] }
    }

    /// The rows of each unreduced block.
    pub fn blocks(self) -> impl Iterator<Item = Range<usize>> + 'a {
        let ends = (1..=self.d.len()).filter(move |&end| self.e.get(end - 1).is_none_or(X::is_zero));
        ends.scan(0, |start, end| Some(core::mem::replace(start, end)..end))
    }

    /// The Gershgorin radius of row `i`.
    fn radius(self, i: usize) -> X {
        self.e[i.saturating_sub(1)..self.e.len().min(i + 1)].iter().fold(X::zero(), |sum, e| sum + e.abs())
    }

    pub fn one_norm(self) -> X {
        (0..self.d.len()).fold(X::zero(), |norm, i| larger(norm, self.d[i].abs() + self.radius(i)))
    }

    /// Gershgorin's interval, with a margin for the rounding of counts.
    pub fn bounds(self) -> [X; 2] {
        let [low, high] = (0..self.d.len()).fold([X::infinity(), -X::infinity()], |[low, high], i| {
            [smaller(low, self.d[i] - self.radius(i)), larger(high, self.d[i] + self.radius(i))]
        });
        let margin = X::from_usize(8) * (X::epsilon() * larger(low.abs(), high.abs()) + X::min_positive());
        [low - margin, high + margin]
    }

    /// The eigenvalues from index `first` on, by bisection. `workspace` is as long as `values`.
    pub fn bisect(self, first: usize, values: &mut [X], workspace: &mut [X], tolerance: X) {
        let mut brackets = Brackets::within(first, self.bounds(), values, workspace);
        brackets.narrow(&self, Tolerance { absolute: tolerance, relative: X::epsilon() });
        brackets.into_middles();
    }

    /// `‖T x - λ x‖`, where the norms of both are near 1.
    pub fn residual(self, lambda: X, x: &[X]) -> X {
        let n = x.len();
        let x = VectorRef::from(x);
        let (d, e) = (VectorRef::from(self.d), VectorRef::from(self.e));
        if n == 1 {
            return ((d[0] - lambda) * x[0]).abs();
        }
        let ends = [(d[0] - lambda) * x[0] + e[0] * x[1], (d[n - 1] - lambda) * x[n - 1] + e[n - 2] * x[n - 2]];
        let (d, middle) = (d.segment(1, n - 2), x.segment(1, n - 2));
        let beside = e.head(n - 2).cwise_product(x.head(n - 2)) + e.tail(n - 2).cwise_product(x.tail(n - 2));
        let inner = (d.zip_map(middle, move |d, x| (d - lambda) * x) + beside).squared_norm();
        (inner + ends[0] * ends[0] + ends[1] * ends[1]).sqrt()
    }

    /// Whether small relative changes in the entries make only such changes in the eigenvalues. That holds if the
    /// matrix is diagonally dominant once its diagonal is scaled to ±1.
    ///
    /// J. Barlow and J. Demmel, "Computing accurate eigensystems of scaled diagonally dominant matrices", SIAM J.
    /// Numer. Anal. 27(3), 1990.
    pub fn defines_its_eigenvalues(self) -> bool {
        let scaled = |i: usize| match self.e.get(i) {
            Some(e) if !e.is_zero() => e.abs() / (self.d[i].abs().sqrt() * self.d[i + 1].abs().sqrt()),
            _ => X::zero(),
        };
        let is_in_range = |d: X| d.is_zero() || d.abs() >= X::min_positive() / X::epsilon();
        (0..self.d.len()).all(|i| is_in_range(self.d[i]) && scaled(i) + scaled(i + 1) < X::from_f64(0.999))
    }
}

impl<X: RealField> Sturm<X> for Tridiagonal<'_, X> {
    /// Counts the negative pivots `qᵢ = dᵢ - x - eᵢ₋₁ (eᵢ₋₁ / qᵢ₋₁)` of `T - x I`. The square of `e` could underflow.
    fn counts(&self, at: &Batch<X>) -> Batch<usize> {
        let mut pivots = [X::one(); BATCH];
        let mut counts = [0; BATCH];
        let least = X::min_positive();
        for (i, &d) in self.d.iter().enumerate() {
            let e = if i > 0 { self.e[i - 1] } else { X::zero() };
            for lane in 0..BATCH {
                let pivot = (d - at[lane]) - e * (e / pivots[lane]);
                pivots[lane] = if pivot.is_zero() { -least } else { pivot };
                counts[lane] += usize::from(pivot <= X::zero());
            }
        }
        counts
    }
}

/// Zeroes each `eᵢ` with `|eᵢ| ≤ ε √|dᵢ dᵢ₊₁|`, which keeps relative accuracy.
pub fn split<X: RealField>(d: &[X], e: &mut [X]) {
    for (e, pair) in e.iter_mut().zip(d.windows(2)) {
        let (x, y) = (pair[0].abs(), pair[1].abs());
        if e.abs() <= X::epsilon() * larger(x, y) && e.abs() <= X::epsilon() * x.sqrt() * y.sqrt() {
            *e = X::zero();
        }
    }
}

/// Zeroes each entry of `e` that is negligible beside the norm of its block.
pub fn split_further<X: RealField>(d: &[X], e: &mut [X]) {
    let mut start = 0;
    while start < d.len() {
        let rest = Tridiagonal { d: &d[start..], e: &e[start..] };
        let rows = rest.blocks().next().expect("there is a row");
        let least = X::epsilon() * rest.block(&rows).one_norm() * X::from_f64(0.25);
        e[start..start + rows.end - 1].iter_mut().filter(|e| e.abs() <= least).for_each(|e| *e = X::zero());
        start += rows.end;
    }
}
