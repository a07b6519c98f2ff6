//! The implicit symmetric QR iteration, on a tridiagonal matrix whose norm is near 1.
//!
//! Each sweep chases a bulge down the last unreduced block with Givens rotations. Wilkinson's shift is
//! `dₙ - e² / (δ + sign(δ) √(δ² + e²))`, where `δ = (dₙ₋₁ - dₙ) / 2` and `e` is the last off-diagonal entry. An entry
//! deflates once `eₖ² ≤ (ε/2)² |dₖ dₖ₊₁|`.
//!
//! B. Parlett, The Symmetric Eigenvalue Problem, SIAM, 1998, chapter 8.

use crate::givens::{Givens, fast_hypot};
use crate::scaling::larger;
use core::ops::Range;
use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{MatrixMut, RealField};

tunable! {
    /// From this order on, which is at least 2, a root-free sweep takes both eigenvalues of the last 2x2 block.
    pub const MIN_DOUBLE_SHIFT = 8;
}

/// Double shifts end after so many sweeps without a deflation.
const MAX_DOUBLE_SWEEPS: usize = 5;
/// After so many sweeps without a deflation, an entry need only be negligible beside the norm.
const MAX_STALLED: usize = 12;

/// Overwrites `d` with the eigenvalues, in no order, and accumulates the rotations in `z`. If `z` has no rows, floats
/// take the root-free form. It tells whether it converged: if not, an entry of `d` is final where `e` is zero on both
/// sides.
pub fn diagonalize<X: RealField>(d: &mut [X], e: &mut [X], mut z: MatrixMut<'_, X>, limit: usize) -> bool {
    // The root-free form divides by tiny squares, which costs a dual number half the digits of its derivative.
    let n = d.len();
    let is_squared = z.nrows() == 0 && X::PRIMITIVE.holds();
    // Eigenvalues appear at the bottom, and those of a graded matrix keep their digits if that is its small end.
    if d[0].abs() < d[n - 1].abs() {
        d.reverse();
        e.reverse();
        (0..n / 2).for_each(|j| z.swap_cols(j, n - 1 - j));
    }
    if is_squared {
        e.iter_mut().for_each(|e| *e *= *e);
    }
    let tolerance = X::epsilon() * X::epsilon() * X::from_f64(0.25);
    let mut end = n;
    let mut left = limit.saturating_mul(n);
    let mut stalled = 0;
    while end > 1 {
        // Above the usual floor, no bulge underflows. An entry of a few `ε` between two zeros can stall the shifts.
        let floor =
            if stalled < MAX_STALLED { X::min_positive() / X::epsilon() } else { tolerance * X::from_usize(64) };
        let is_negligible =
            |&k: &usize| (if is_squared { e[k] } else { e[k] * e[k] }) <= tolerance * (d[k] * d[k + 1]).abs() + floor;
        let first = (0..end - 1).rev().find(is_negligible).map_or(0, |k| k + 1);
        if first > 0 {
            e[first - 1] = X::zero();
        }
        if first + 1 == end {
            (end, stalled) = (first, 0);
            continue;
        } else if left == 0 {
            return false;
        }
        left -= 1;
        let (d, e) = (&mut d[first..end], &mut e[first..end - 1]);
        let last = e.len();
        let off = if is_squared { e[e.len() - 1].sqrt() } else { e[e.len() - 1] };
        let half_gap = (d[last - 1] - d[last]) * X::from_f64(0.5);
        let shift = d[last] - off * (off / (half_gap + fast_hypot(half_gap, off).copysign(half_gap)));
        // Only Wilkinson's shift is known always to converge.
        stalled += 1;
        if is_squared && last >= MIN_DOUBLE_SHIFT.get() && stalled <= MAX_DOUBLE_SWEEPS {
            sweep_twice(d, e, [d[last - 1] + d[last] - shift, shift]);
        } else if is_squared {
            RootFree::start(d, shift).finish(d, e, 0..last);
        } else {
            sweep(d, e, shift, z.middle_cols_mut(first, end - first).view_mut());
        }
    }
    true
}

fn sweep<X: RealField>(d: &mut [X], e: &mut [X], shift: X, mut z: MatrixMut<'_, X>) {
    let last = e.len();
    let (mut lead, mut bulge, mut top, mut off) = (d[0] - shift, e[0], d[0], e[0]);
    for k in 0..last {
        let (rotation, r) = Givens::annihilating(lead, bulge);
        if k > 0 {
            e[k - 1] = r;
        }
        // The rotated 2x2 block keeps its trace.
        let q = rotation.s * (d[k + 1] - top) + rotation.c * (off + off);
        (d[k], top, lead) = (top + rotation.s * q, d[k + 1] - rotation.s * q, rotation.c * q - off);
        if k + 1 < last {
            (bulge, off) = (rotation.s * e[k + 1], rotation.c * e[k + 1]);
        }
        rotation.apply(&mut z, k, k + 1);
    }
    (d[last], e[last - 1]) = (top, lead);
}

/// The root-free QR step of Pal, Walker and Kahan: `b`, `p`, `c` and `s` are the squares of `e`, of the pivot, and of
/// the cosine and the sine.
struct RootFree<X> {
    shift: X,
    gamma: X,
    p: X,
    c: X,
    s: X,
}

impl<X: RealField> RootFree<X> {
    #[inline(always)]
    fn start(d: &[X], shift: X) -> Self {
        Self { shift, gamma: d[0] - shift, p: (d[0] - shift) * (d[0] - shift), c: X::one(), s: X::zero() }
    }

    /// Finishes `d[k]` and `b[k - 1]`, from `d[k + 1]` and `b[k]`.
    #[inline(always)]
    fn step(&mut self, d: &mut [X], b: &mut [X], k: usize) {
        let Self { shift, gamma: earlier, p, .. } = *self;
        // A sweep just ahead may have left a zero.
        let off = larger(b[k], X::min_positive());
        let r = p + off;
        if k > 0 {
            b[k - 1] = self.s * r;
        }
        let (c, s) = (p / r, off / r);
        let gamma = c * (d[k + 1] - shift) - s * earlier;
        d[k] = earlier + (d[k + 1] - gamma);
        // `r / p` need not wait for `c`, as `gamma² / c` would.
        let p = if c >= X::min_positive() { gamma * (r / p) * gamma } else { self.c * off };
        *self = Self { shift, gamma, p, c, s };
    }

    #[inline(always)]
    fn finish(mut self, d: &mut [X], b: &mut [X], rest: Range<usize>) {
        rest.for_each(|k| self.step(d, b, k));
        (d[b.len()], b[b.len() - 1]) = (self.shift + self.gamma, self.s * self.p);
    }
}

/// Two pipelined sweeps. Each step is bound by the latency of a division, so both take little longer than one.
fn sweep_twice<X: RealField>(d: &mut [X], b: &mut [X], shifts: [X; 2]) {
    let last = b.len();
    let mut first = RootFree::start(d, shifts[0]);
    (0..2).for_each(|k| first.step(d, b, k));
    let mut second = RootFree::start(d, shifts[1]);
    for k in 2..last {
        first.step(d, b, k);
        second.step(d, b, k - 2);
    }
    first.finish(d, b, last..last);
    second.finish(d, b, last - 2..last);
}
