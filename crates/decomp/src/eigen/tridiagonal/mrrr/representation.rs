//! A representation `L D Lᵀ = T - shift I`, and the differential stationary qds transform (dstqds), which shifts it
//! further without forming the product.
//!
//! `lᵢ dᵢ = eᵢ` at every shift, so a representation stores only `dᵢ` and `lldᵢ = lᵢ² dᵢ`.

use crate::eigen::tridiagonal::bisection::{BATCH, Batch, Sturm};
use crate::eigen::tridiagonal::matrix::Tridiagonal;
use crate::pseudo_random::pseudo_random;
use crate::scaling::larger;
use fusemat_core_expr::RealField;

/// Both slices have an entry for each row, and the last `lld` is zero.
#[derive(Clone, Copy)]
pub struct Representation<'a, X> {
    pub d: &'a [X],
    pub lld: &'a [X],
    pub shift: X,
}

/// `entry + rest`, with `entry` perturbed by `ε²` of itself, so that exact cancellation does not leave a zero pivot.
#[inline(always)]
pub fn pivot<X: RealField>(entry: X, rest: X) -> X {
    (entry + rest) + entry * (X::epsilon() * X::epsilon())
}

impl<'a, X: RealField> Representation<'a, X> {
    /// The root representation. The shift moves away from `end` by doubling steps until `D` is definite, so that the
    /// factors define every eigenvalue to high relative accuracy. They are then perturbed at random by a few ulps,
    /// which separates the equal eigenvalues of glued matrices.
    ///
    /// I. Dhillon, B. Parlett and C. Vömel, "Glued matrices and the MRRR algorithm", SIAM J. Sci. Comput. 27(2), 2005.
    pub fn root(t: Tridiagonal<'_, X>, end: X, mut step: X, workspace: &'a mut [X]) -> Self {
        let (d, lld) = workspace.split_at_mut(t.d.len());
        // The steps pass Gershgorin's bound within the bits of the scalar.
        let shift = loop {
            let shift = end + step;
            let mut rest = X::zero();
            for i in 0..d.len() {
                d[i] = (t.d[i] - shift) - rest;
                rest = t.e.get(i).map_or(X::zero(), |&e| e * (e / d[i]));
                lld[i] = rest;
            }
            if d.iter().all(|&d| d * step < X::zero()) || !step.is_finite() {
                break shift;
            }
            step += step;
        };
        for (i, x) in d.iter_mut().chain(&mut *lld).enumerate() {
            *x += *x * (X::epsilon() * X::from_usize(2) * pseudo_random(i));
        }
        Self { d, lld, shift }
    }

    /// Stationary qds (dstqds) at a batch of shifts `σ`: `L D Lᵀ - σ I = L₊ D₊ L₊ᵀ`, with `s₀ = -σ`, `d₊ᵢ = dᵢ + sᵢ`
    /// and `sᵢ₊₁ = lᵢ² dᵢ sᵢ / d₊ᵢ - σ`. For each row, `visit` gets `i`, `sᵢ + σ` and `d₊ᵢ`.
    #[inline(always)]
    pub fn stationary_qds(&self, at: &Batch<X>, mut visit: impl FnMut(usize, &Batch<X>, &Batch<X>)) {
        let (mut s_plus_shift, mut pivots) = ([X::zero(); BATCH], [X::zero(); BATCH]);
        for (i, (&d, &lld)) in self.d.iter().zip(self.lld).enumerate() {
            let before = s_plus_shift;
            for lane in 0..BATCH {
                let s = s_plus_shift[lane] - at[lane];
                pivots[lane] = pivot(d, s);
                s_plus_shift[lane] = lld * (s / pivots[lane]);
            }
            visit(i, &before, &pivots);
        }
    }

    /// The element growth `max |d₊ᵢ|` at each shift, or NaN.
    pub fn element_growth(&self, at: &Batch<X>) -> Batch<X> {
        let mut growth = [X::zero(); BATCH];
        self.stationary_qds(at, |_, _, pivots| {
            (0..BATCH).for_each(|lane| growth[lane] = larger(pivots[lane].abs(), growth[lane]));
        });
        growth
    }

    /// The representation of `L D Lᵀ - τ I`.
    pub fn child<'b>(&self, e: &[X], tau: X, workspace: &'b mut [X]) -> Representation<'b, X> {
        let (d, lld) = workspace.split_at_mut(self.d.len());
        self.stationary_qds(&[tau; BATCH], |i, _, pivots| {
            (d[i], lld[i]) = (pivots[0], e.get(i).map_or(X::zero(), |&e| e * (e / pivots[0])));
        });
        Representation { d, lld, shift: self.shift + tau }
    }
}

impl<X: RealField> Sturm<X> for Representation<'_, X> {
    fn counts(&self, at: &Batch<X>) -> Batch<usize> {
        let mut counts = [0; BATCH];
        self.stationary_qds(at, |_, _, pivots| {
            (0..BATCH).for_each(|lane| counts[lane] += usize::from(pivots[lane] < X::zero()))
        });
        counts
    }
}
