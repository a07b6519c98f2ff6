//! The QR iteration on a Hessenberg matrix. Real and complex ones alike take their shifts in pairs.
//!
//! Each step works on the last unreduced block. A small one gets a Francis double-shift sweep. A large one gets
//! aggressive early deflation, and then a multishift sweep with the shifts that this has found.
//!
//! K. Braman, R. Byers and R. Mathias, "The multishift QR algorithm", parts I and II, SIAM J. Matrix Anal. Appl. 23(4),
//! 2002.

use super::bulge_chase;
use super::early_deflation::{self, Deflation};
use super::shifts::{self, two_by_two};
use super::state::SchurState;
use crate::scaling::{abs1, larger, smaller};
use core::ops::Range;
use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{ComplexField, Dim, RealField};
use num_traits::Zero;

/// The capacity of the stack buffers that `BULGES` indexes.
const MAX_BULGES: usize = 8;

tunable! {
    /// From this order on, which is at least 7, a block gets early deflation and multishift sweeps.
    pub const MIN_MULTISHIFT = 76;
    /// The bulges in a chain.
    pub const BULGES = MAX_BULGES;
    /// If early deflation takes more than this percentage of its window, it is repeated without a sweep.
    pub const SKIP_SWEEP_PERCENT = 14;
}

/// After so many sweeps with no deflation, the shifts are exceptional.
pub const EXCEPTIONAL_PERIOD: usize = 10;

/// The scalars that [`SchurState::iterate`] can use.
pub fn workspace_len<D: Dim>(n: usize) -> usize {
    match D::MAX.is_none() {
        true if n >= MIN_MULTISHIFT.get() => {
            bulge_chase::workspace_len(BULGES.get()).max(early_deflation::workspace_len(n))
        }
        true if n > 2 * bulge_chase::STEPS.get() => bulge_chase::workspace_len(1),
        _ => 0,
    }
}

impl<T: ComplexField> SchurState<'_, T> {
    /// Takes the active block to Schur form in at most `sweeps`. It returns the end of the rows that have not
    /// converged.
    pub fn iterate<D: Dim>(&mut self, active: Range<usize>, mut sweeps: usize, workspace: &mut [T]) -> usize {
        let mut end = active.end;
        let mut stalled = 0;
        while end > active.start {
            let mut block = self.split(active.start..end, stalled >= 2 * EXCEPTIONAL_PERIOD)..end;
            if block.len() <= 2 {
                if block.len() == 2 {
                    self.standardize(block.start);
                }
                (end, stalled) = (block.start, 0);
                continue;
            } else if sweeps == 0 {
                return end;
            }
            (sweeps, stalled) = (sweeps - 1, stalled + 1);
            if stalled % EXCEPTIONAL_PERIOD == 0 {
                let (window, n) = shifts::window(&self.t, &block);
                self.sweep::<1>(block, &[shifts::exceptional(&window, n, stalled / EXCEPTIONAL_PERIOD)], workspace);
            } else if const { D::MAX.is_some() }
                || block.len() < MIN_MULTISHIFT.get()
                || workspace.len() < early_deflation::workspace_len(self.t.nrows())
            {
                self.sweep::<1>(block, &[shifts::standard(two_by_two(&self.t, end - 2))], workspace);
            } else {
                let Deflation { window, deflated, shifts, pairs } =
                    self.aggressive_early_deflation(block.clone(), workspace);
                block.end -= deflated;
                if 100 * deflated <= SKIP_SWEEP_PERCENT.get() * window {
                    shifts[..pairs]
                        .chunks(BULGES.get())
                        .for_each(|chain| self.sweep::<MAX_BULGES>(block.clone(), chain, workspace));
                }
            }
        }
        0
    }

    /// Zeroes the last negligible entry of the subdiagonal, and returns the row of the block that follows it.
    ///
    /// M. Ahues and F. Tisseur, "A new deflation criterion for the QR algorithm", LAPACK Working Note 122, 1997.
    fn split(&mut self, rows: Range<usize>, is_stalled: bool) -> usize {
        let h = &self.t;
        let epsilon = T::Real::epsilon();
        let is_negligible = |&k: &usize| {
            let below = abs1(h[(k, k - 1)]);
            let diagonal = abs1(h[(k - 1, k - 1)]) + abs1(h[(k, k)]);
            if below > epsilon * diagonal && !is_stalled && !diagonal.is_zero() {
                return below <= T::Real::min_positive() / epsilon;
            }
            let neighbours = [k - 1, k + 1].into_iter().filter(|&i| i > rows.start && i < rows.end);
            let near = neighbours.fold(diagonal + abs1(h[(k - 1, k)]), |sum, i| sum + abs1(h[(i, i - 1)]));
            // Ahues and Tisseur's test: zeroing it moves the eigenvalue by about `below * above / gap`, which must be
            // at most `ε |hₖₖ|`.
            let above = abs1(h[(k - 1, k)]);
            let gap = abs1(h[(k - 1, k - 1)] - h[(k, k)]);
            let own = abs1(h[(k, k)]);
            let scale = larger(larger(below, above), larger(gap, own));
            let is_harmless = smaller(below, above) * (larger(below, above) / scale)
                <= larger(T::Real::min_positive(), epsilon * smaller(gap, own) * (larger(gap, own) / scale));
            below <= T::Real::min_positive() / epsilon || (below <= epsilon * near && (is_stalled || is_harmless))
        };
        let Some(k) = (rows.start + 1..rows.end).rev().find(is_negligible) else { return rows.start };
        self.t[(k, k - 1)] = T::zero();
        k
    }
}
