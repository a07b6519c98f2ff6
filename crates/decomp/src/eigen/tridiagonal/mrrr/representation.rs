//! `L D Lᵀ = T - shift I`, and the transforms that shift it further without forming it.
//!
//! `L D` has the `e` of `T` below its diagonal at every shift, so a representation is `D` and the diagonal of `l d l`.

use crate::eigen::tridiagonal::bisection::{LANES, Lanes, Sturm};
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

/// `entry + rest`, which is not zero: if they cancel, the entry changes by far less than its last bit.
#[inline(always)]
pub fn pivot<X: RealField>(entry: X, rest: X) -> X {
    (entry + rest) + entry * (X::epsilon() * X::epsilon())
}

impl<'a, X: RealField> Representation<'a, X> {
    /// The factors at the first shift beyond `end`, by doubling steps, at which they are definite. Such factors define
    /// every eigenvalue to high relative accuracy. Their last bits are then disturbed, which parts the equal
    /// eigenvalues of glued matrices.
    ///
    /// I. Dhillon, B. Parlett and C. Vömel, "Glued matrices and the MRRR algorithm", SIAM J. Sci. Comput. 27(2), 2005.
    pub fn root(t: Tridiagonal<'_, X>, end: X, mut step: X, room: &'a mut [X]) -> Self {
        let (d, lld) = room.split_at_mut(t.d.len());
        // The steps pass Gershgorin's bound within the bits of the scalar.
        let shift = loop {
            let (shift, mut rest) = (end + step, X::zero());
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

    /// The stationary transform at several shifts. `visit` gets each row, what the rows above add to it, and its
    /// pivots.
    #[inline(always)]
    pub fn descend(&self, at: &Lanes<X>, mut visit: impl FnMut(usize, &Lanes<X>, &Lanes<X>)) {
        let (mut added, mut pivots) = ([X::zero(); LANES], [X::zero(); LANES]);
        for (i, (&d, &lld)) in self.d.iter().zip(self.lld).enumerate() {
            let before = added;
            for lane in 0..LANES {
                let s = added[lane] - at[lane];
                pivots[lane] = pivot(d, s);
                added[lane] = lld * (s / pivots[lane]);
            }
            visit(i, &before, &pivots);
        }
    }

    /// The largest pivot at each shift, or NaN.
    pub fn growth(&self, at: &Lanes<X>) -> Lanes<X> {
        let mut growth = [X::zero(); LANES];
        self.descend(at, |_, _, pivots| {
            (0..LANES).for_each(|lane| growth[lane] = larger(pivots[lane].abs(), growth[lane]));
        });
        growth
    }

    pub fn child<'b>(&self, e: &[X], shift: X, room: &'b mut [X]) -> Representation<'b, X> {
        let (d, lld) = room.split_at_mut(self.d.len());
        self.descend(&[shift; LANES], |i, _, pivots| {
            (d[i], lld[i]) = (pivots[0], e.get(i).map_or(X::zero(), |&e| e * (e / pivots[0])));
        });
        Representation { d, lld, shift: self.shift + shift }
    }
}

impl<X: RealField> Sturm<X> for Representation<'_, X> {
    fn counts(&self, at: &Lanes<X>) -> Lanes<usize> {
        let mut counts = [0; LANES];
        self.descend(at, |_, _, pivots| {
            (0..LANES).for_each(|lane| counts[lane] += usize::from(pivots[lane] < X::zero()))
        });
        counts
    }
}
