//! A function of an atomic block of Schur–Parlett, by its Taylor series about the mean `σ` of the eigenvalues:
//! `f(T) = Σ f⁽ᵏ⁾(σ) Mᵏ / k!`, for `M = T - σ I`.
//!
//! P. Davies and N. Higham, "A Schur-Parlett algorithm for computing matrix functions", SIAM J. Matrix Anal. Appl.
//! 25(2), 2003.

use super::{Upper, schur_parlett};
use crate::error::{FunctionError, Outcome};
use crate::norms::one_norm;
use crate::support::{real, shifted};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Complex, Number, RealField, VectorX};
use fusemat_decomp::internal::{larger, smaller};

const MAX_TERMS: usize = 250;
/// A cluster whose series fails is split with a gap that is this much smaller.
const REFINEMENT: f64 = 0.25;
/// How many derivatives are looked at before the series may stop, so that a few that vanish do not end it.
const LOOK_AHEAD: usize = 16;

/// `f(z, k)` is derivative `k` at `z`.
type Derivatives<'a, X> = &'a dyn Fn(Complex<X>, usize) -> Complex<X>;

/// `f(T)`, by the Taylor series at the middle of each cluster.
pub fn taylor_series<X: RealField>(t: &Upper<X>, gap: X, f: Derivatives<'_, X>) -> Outcome<Upper<X>> {
    schur_parlett(t, gap, &|block, max_loss| {
        let values = block.diagonal().iter().map(|z| f(z, 0)).collect::<VectorX<_>>();
        let spread = (block.diagonal().array() - block[(0, 0)]).lp_norm(X::infinity());
        if !values.all_finite() {
            Err(FunctionError::Undefined)
        } else if block.nrows() == 1 {
            Ok(evaluate_as(values))
        } else if let Some(sum) = series(&block, &values, f, max_loss.unwrap_or(X::infinity())) {
            Ok(sum)
        } else if max_loss.is_some()
            || spread <= X::epsilon() * block.diagonal().lp_norm(X::infinity())
            || gap.is_zero()
        {
            Err(FunctionError::Undefined)
        } else {
            // A singularity or a cut is near, so the cluster was too wide.
            taylor_series(&block, smaller(gap, spread) * real(REFINEMENT), f)
        }
    })
}

/// The sum, if it converges, and to the `values` that its diagonal must have, and no partial sum exceeds it by more
/// than `max_loss`.
fn series<X: RealField>(
    t: &Upper<X>,
    values: &VectorX<Complex<X>>,
    f: Derivatives<'_, X>,
    max_loss: X,
) -> Option<Upper<X>> {
    // The mean of equal numbers may be rounded.
    let n = t.nrows();
    let middle = t[(0, 0)] + (t.diagonal().array() - t[(0, 0)]).mean();
    let m = shifted(t, -middle);
    let norm = one_norm(&m);
    let mut power = m.clone();
    let mut sum = shifted(Upper::zeros(n, n), f(middle, 0));
    // The largest that a derivative is at the eigenvalues stands in for its bound between them.
    let bound = |k: usize| t.diagonal().iter().map(|z| f(z, k)).collect::<VectorX<_>>().lp_norm(X::infinity());
    let mut highest = X::zero();
    for k in 1..MAX_TERMS {
        // Here `power` is Mᵏ / k!.
        let (mut size, total) = (one_norm(&power), one_norm(&sum));
        highest = larger(highest, total);
        let is_negligible = |j: usize| {
            let term = size * bound(j);
            size = size * norm / X::from_usize(j + 1);
            term <= X::epsilon() * total
        };
        if !total.is_finite() {
            return None;
        } else if one_norm(&power).is_zero() || (k..=k + n.saturating_sub(k).min(LOOK_AHEAD)).all(is_negligible) {
            let error = (sum.diagonal() - values).lp_norm(X::infinity());
            sum.diagonal_mut().assign(values);
            return (error <= X::epsilon() * X::from_usize(16 * k) * highest && highest / max_loss <= total)
                .then_some(sum);
        }
        sum += &power * f(middle, k);
        power = (power.upper() * m.upper()).eval().unscale(X::from_usize(k + 1)).eval();
    }
    None
}

/// Whether `f⁽ᵏ⁾(conj z) = conj f⁽ᵏ⁾(z)` at the eigenvalues, for the first few `k`, so that `f` of a real matrix is
/// real. Unlike the size of the imaginary part, this also tells for a result that has cancelled to rounding error.
pub fn commutes_with_conjugation<X: RealField>(t: &Upper<X>, f: Derivatives<'_, X>) -> bool {
    let holds = |z: Complex<X>, k: usize| {
        let value = f(z, k);
        let mirrored = f(if z.im.is_zero() { z } else { z.conj() }, k);
        Number::abs(value - mirrored.conj()) <= Number::abs(value) * X::default_tolerance()
    };
    t.diagonal().iter().all(|z| (0..t.nrows().min(LOOK_AHEAD)).all(|k| holds(z, k)))
}
