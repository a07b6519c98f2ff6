//! Elimination in a real symmetric tridiagonal matrix, whose every choice is the same under any scaling of its rows and
//! columns. The backward error of a solve is small in each row, beside the terms of that row.
//!
//! Step `i` leaves the equation `qᵢ xᵢ + eᵢ xᵢ₊₁ = qᵢ wᵢ`. The next has `qᵢ₊₁ = dᵢ₊₁ - pᵢ` with `pᵢ = eᵢ² / qᵢ`, and
//! `qᵢ₊₁ wᵢ₊₁ = bᵢ₊₁ - eᵢ wᵢ`. However small a pivot `q` is, it is exact for entries that differ by a few `ε`. What a
//! small one spoils is only `xᵢ`, by cancellation, and row `i + 1` of the matrix then gives that instead. So the pivot
//! row is chosen in the back substitution, when the terms of both equations are known.
//!
//! No choice is needed while `|pᵢ| ≤ 2 |dᵢ₊₁|`, which holds throughout a definite matrix. So far, steps are taken from
//! both *ends* at once, which halves the chain of divisions. The rows that remain are the *core*.
//!
//! With `g` the diagonal of the inverse, `gᵢ = (1 + pᵢ gᵢ₊₁) / qᵢ`. A relative change `δ` in `eᵢ²` changes the
//! determinant by the fraction `δ pᵢ gᵢ₊₁`, which tells whether rounding could make the matrix singular.
//!
//! R. Skeel, "Scaling for numerical stability in Gaussian elimination", J. ACM 26(3), 1979.

use crate::error::FactorError;
use crate::scaling::{abs1, exponent, larger};
use crate::storage::Workspace;
use fusemat_core_expr::internal::rarely;
use fusemat_core_expr::{ComplexField, Dim, RealField};
use num_traits::Zero;

/// The rounding error of each `e²`, in `ε`, with that of the entries beside it.
const ROUNDING: usize = 4;

/// A matrix that is not empty, and how far its elimination goes from each end.
#[derive(Clone, Copy)]
pub struct System<'a, X> {
    pub d: &'a [X],
    pub e: &'a [X],
    pub ends: usize,
    /// Whether no entry is much above 1. Otherwise a pivot that is not well inside the range is `Overflow`.
    pub is_equilibrated: bool,
}

/// The reciprocals of the pivots. A zero pivot has infinity, and the next one, which is infinite, has zero.
enum Reciprocals<'a, X> {
    New(&'a mut [X]),
    Known(&'a [X]),
}

impl<X: RealField> System<'_, X> {
    /// Finds `ends` and the reciprocals of the pivots, and solves for a column in the same two passes.
    ///
    /// # Errors
    ///
    /// `Singular`; `OutOfMemory`; `Overflow`, if it needs equilibration or is not finite.
    pub fn factor_and_solve<T: ComplexField<Real = X>, D: Dim>(
        &mut self,
        r: &mut [X],
        x: &mut [T],
    ) -> Result<(), FactorError> {
        self.sweep::<T, D, true>(Reciprocals::New(r), x)
    }

    /// The same with no column.
    pub fn factor<D: Dim>(&mut self, r: &mut [X]) -> Result<(), FactorError> {
        self.sweep::<X, D, false>(Reciprocals::New(r), &mut [])
    }

    /// # Errors
    ///
    /// `OutOfMemory`, since the core of the column is copied.
    pub fn solve<T: ComplexField<Real = X>, D: Dim>(mut self, r: &[X], x: &mut [T]) -> Result<(), FactorError> {
        self.sweep::<T, D, true>(Reciprocals::Known(r), x)
    }

    /// One pass inward and one outward. It is inlined, so that each caller has only its own work in the loops.
    #[inline(always)]
    fn sweep<T: ComplexField<Real = X>, D: Dim, const SOLVES: bool>(
        &mut self,
        mut reciprocals: Reciprocals<'_, X>,
        x: &mut [T],
    ) -> Result<(), FactorError> {
        let n = self.d.len();
        let (d, e, x) = (self.d, &self.e[..n - 1], &mut x[..if SOLVES { n } else { 0 }]);
        let (zero, two, range) = (X::zero(), X::from_usize(2), Range::new());
        // For the top and the bottom: what the last step takes from the next `d`, and from the next `b`.
        let (mut p, mut s) = ([zero; 2], [T::zero(); 2]);
        let mut ends = 0;
        while 2 * ends + 2 < n {
            let (i, j) = (ends, n - 1 - ends);
            let r = match &mut reciprocals {
                Reciprocals::Known(_) if ends == self.ends => break,
                Reciprocals::Known(r) => [r[i], r[j]],
                Reciprocals::New(r) => {
                    let q = [d[i] - p[0], d[j] - p[1]];
                    let next = [e[i] * (e[i] / q[0]), e[j - 1] * (e[j - 1] / q[1])];
                    let is_safe = |q: X, p: X, d: X| range.holds(q) & (p.abs() < two * d.abs());
                    if !(is_safe(q[0], next[0], d[i + 1]) & is_safe(q[1], next[1], d[j - 1])) {
                        break;
                    }
                    (r[i], r[j], p) = (X::one() / q[0], X::one() / q[1], next);
                    [r[i], r[j]]
                }
            };
            if SOLVES {
                let w = [(x[i] - s[0]).scale(r[0]), (x[j] - s[1]).scale(r[1])];
                (x[i], x[j], s) = (w[0], w[1], [w[0].scale(e[i]), w[1].scale(e[j - 1])]);
            }
            ends += 1;
        }
        self.ends = ends;

        let (first, last) = (ends, n - 1 - ends);
        let mut copy = Workspace::<T, D>::default();
        if SOLVES {
            x[first] -= s[0];
            x[last] -= s[1];
            copy.try_fit(last + 1 - first)?;
        }
        let b = &mut *copy;
        let ([mut above, below], mut s) = (p, T::zero());
        // Whether the last pivot was zero, so that its equation gives this unknown: `s` is then its value.
        let mut is_known = false;
        for i in first..=last {
            let beside = if i < last { e[i] } else { zero };
            let r = match &mut reciprocals {
                Reciprocals::Known(r) => r[i],
                Reciprocals::New(r) => {
                    let mut q = if i < last { d[i] - above } else { d[i] - above - below };
                    if is_known || !(range.holds(q) & (beside.abs() * range.least < q.abs())) {
                        rarely();
                        q = self.unusual_pivot(i, q, above, beside, is_known)?;
                    }
                    (r[i], above) = (X::one() / q, beside * (beside / q));
                    r[i]
                }
            };
            let is_zero = r.abs() > X::max_finite();
            if SOLVES {
                b[i - first] = x[i];
                if is_zero | is_known {
                    rarely();
                    (x[i], s) = if is_known { (s, s.scale(beside)) } else { (T::zero(), (x[i] - s).unscale(beside)) };
                } else {
                    x[i] = (x[i] - s).scale(r);
                    s = x[i].scale(beside);
                }
            }
            is_known = is_zero;
        }

        let (r, is_new): (&[X], bool) = match &reciprocals {
            Reciprocals::Known(r) => (&r[..n], false),
            Reciprocals::New(r) => (&r[..n], true),
        };
        let mut sensitivity = Sensitivity::new();
        let (mut g, mut known) = ([r[last]; 2], [if SOLVES { x[last] } else { T::zero() }; 2]);
        // The term of the next row that lies beyond its diagonal. For the last, it is what the bottom end has left.
        let mut beyond = if last + 1 < n { known[0].scale(-e[last] * (e[last] * r[last + 1])) } else { T::zero() };
        for i in (first..last).rev() {
            let is_zero = r[i].abs() > X::max_finite();
            if is_new {
                g[0] = if is_zero { zero } else { sensitivity.step(i + 1, e[i], r[i], g[0]) };
            }
            if SOLVES {
                let (term, middle, b) = (known[0].scale(e[i]), known[0].scale(d[i + 1]), b[i + 1 - first]);
                let part = known[0].scale(e[i] * r[i]);
                let in_reduced = (abs1(x[i]) + abs1(part)) * e[i].abs();
                let is_stable = in_reduced <= X::from_usize(8) * (abs1(b) + abs1(middle) + abs1(beyond));
                known[0] = match is_zero || !(is_stable || e[i].is_zero()) {
                    true => (b - middle - beyond).unscale(e[i]),
                    false => x[i] - term.scale(r[i]),
                };
                (x[i], beyond) = (known[0], term);
            }
        }
        for i in (0..first).rev() {
            let j = n - 1 - i;
            if is_new {
                g = [sensitivity.step(i + 1, e[i], r[i], g[0]), sensitivity.step(j - 1, e[j - 1], r[j], g[1])];
            }
            if SOLVES {
                known = [x[i] - known[0].scale(e[i]).scale(r[i]), x[j] - known[1].scale(e[j - 1]).scale(r[j])];
                [x[i], x[j]] = known;
            }
        }
        sensitivity.check()
    }

    /// The pivot of row `i` of the core, if `q` is not well inside the range or follows a zero. The row above has taken
    /// `above` from the diagonal.
    #[inline(never)]
    fn unusual_pivot(&self, i: usize, mut q: X, above: X, beside: X, is_known: bool) -> Result<X, FactorError> {
        let (d, range) = (self.d[i], Range::new());
        if !(d.is_finite() && beside.is_finite()) {
            return Err(FactorError::Overflow);
        } else if is_known {
            return Ok(X::infinity());
        } else if q.is_zero() {
            // If terms have cancelled, a change of half an `ε` in one of them leaves this.
            q = larger(d.abs(), above.abs()) * X::epsilon() / X::from_usize(2);
        }
        let is_negligible = q.abs() <= larger(beside.abs() * range.least, X::min_positive());
        // In this range, a term is zero only if it should be.
        let around = || self.e[i.saturating_sub(1)..self.e.len().min(i + 1)].iter();
        let is_exact = || q.is_zero() && d.is_zero() && around().all(|&e| e.is_zero() || range.holds(e));
        if !(self.is_equilibrated || if is_negligible { is_exact() } else { range.holds(q) }) || !q.is_finite() {
            Err(FactorError::Overflow)
        } else if is_negligible && beside.is_zero() {
            let is_finite = self.d.iter().chain(self.e).all(|x| x.is_finite());
            Err(if is_finite { FactorError::Singular { index: i } } else { FactorError::Overflow })
        } else {
            Ok(if is_negligible { X::zero() } else { q })
        }
    }
}

/// The power of two that a right-hand side needs if the matrix is not equilibrated. An entry below the range could
/// underflow beside a pivot, so the largest one then goes to the top of the range.
pub fn exponent_against_underflow<T: ComplexField>(b: &[T]) -> i64 {
    let (zero, range) = (T::Real::zero(), Range::<T::Real>::new());
    if !b.iter().fold(false, |is_tiny, &b| is_tiny | ((abs1(b) < range.least) & (abs1(b) > zero))) {
        return 0;
    }
    let largest = b.iter().filter(|b| b.is_finite()).fold(zero, |largest, &b| larger(largest, abs1(b)));
    i64::from(exponent(range.most) - exponent(largest) - 1).max(0)
}

/// The sizes of which three can be multiplied or divided.
struct Range<X> {
    least: X,
    most: X,
}

impl<X: RealField> Range<X> {
    #[inline(always)]
    fn new() -> Self {
        let root = X::min_positive().sqrt().sqrt();
        let least = root * root.sqrt().sqrt();
        Self { least, most: X::one() / least }
    }

    #[inline(always)]
    fn holds(&self, x: X) -> bool {
        (self.least < x.abs()) & (x.abs() < self.most)
    }
}

/// Sums the changes of the determinant that come from a nearly singular matrix, which are the large ones. The others
/// would add up in any long matrix.
struct Sensitivity<X> {
    large: X,
    sum: X,
    /// The largest, and its row.
    worst: (X, usize),
}

impl<X: RealField> Sensitivity<X> {
    #[inline(always)]
    fn new() -> Self {
        Self { large: X::one() / X::epsilon().sqrt(), sum: X::zero(), worst: (X::zero(), 0) }
    }

    /// Takes `g` from this row to the next one outward, which `e` links it with, and which has the reciprocal `r`.
    #[inline(always)]
    fn step(&mut self, row: usize, e: X, r: X, g: X) -> X {
        let p = e * (e * r);
        let change = (p * g).abs();
        if change > self.large {
            rarely();
            self.sum += change;
            self.worst = if change > self.worst.0 { (change, row) } else { self.worst };
        }
        r + (r * p) * g
    }

    fn check(&self) -> Result<(), FactorError> {
        match self.sum * X::from_usize(ROUNDING) * X::epsilon() < X::one() {
            true => Ok(()),
            false => Err(FactorError::Singular { index: self.worst.1 }),
        }
    }
}
