//! The choice of the degree and of the number of squarings.
//!
//! The error of an approximant is a series in high powers of `A`, so it is bounded by the roots `dₖ = ‖Aᵏ‖^(1/k)`,
//! which for a matrix that is far from normal are far below `‖A‖`. Scaling by the norm instead would lose digits.

use super::pade::Pade;
use crate::error::Outcome;
use crate::norms::{estimated_norm_of_product, one_norm};
use crate::support::{Square, real};
use fusemat_core_expr::internal::{evaluate_as, tunable};
use fusemat_core_expr::{ComplexField, Dim, Number, RealField, Vector};
use fusemat_decomp::internal::{larger, smaller, times_power_of_two};
use num_traits::{One, Zero};

tunable! {
    /// From this order on, an estimate of the 2-norm costs less than the squaring that it may save.
    pub const MIN_FOR_TWO_NORM = 24;
}

pub enum Scaled<T: ComplexField, D: Dim> {
    /// `r(A / 2ˢ) - I`, and `s`.
    Approximant(Outcome<Square<T, D>>, usize),
    /// The powers cancel far more than random signs explain, and squarings would magnify their errors.
    Cancels,
    /// A power is zero.
    Vanishes,
    /// The sixth power is out of range.
    Overflows,
}

pub fn halve<T: ComplexField, D: Dim>(a: &mut Square<T, D>, times: usize) {
    let factor = times_power_of_two(T::Real::one(), -(times as i64));
    if factor >= T::Real::min_positive() {
        *a *= factor;
    } else {
        a.iter_mut().for_each(|x| *x = times_power_of_two(*x, -(times as i64)));
    }
}

#[inline(always)]
fn product<T: ComplexField, D: Dim>(a: &Square<T, D>, b: &Square<T, D>) -> (Square<T, D>, f64) {
    let product = evaluate_as(a * b);
    let norm = one_norm(&product).to_f64();
    (product, norm)
}

/// The cheapest approximant for a finite `A` with this 1-norm. If there is one, `A` is left scaled.
#[inline]
pub fn approximate<T: ComplexField, D: Dim>(a: &mut Square<T, D>, norm: T::Real, may_refuse: bool) -> Scaled<T, D> {
    if const { T::DERIVATIVE_ORDER > 0 } {
        return by_the_norm(a, norm);
    }
    // Whether `dₖ` and `dₖ₊₂` are at most `θ`, given bounds on `‖Aᵏ‖` and `‖Aᵏ⁺²‖`.
    let serves = |pade: &Pade, k: usize, first: f64, second: f64| {
        let theta = pade.theta::<T::Real>();
        let bound = (0..k).fold(1.0, |bound, _| bound * theta);
        first <= bound && second <= bound * theta * theta && is_stable(a, norm, pade, 0)
    };
    let (mut a2, n2) = product(a, a);
    if serves(&Pade::THIRD, 2, n2, 0.0) {
        return Scaled::Approximant(Pade::THIRD.less_identity(a, &[&a2]), 0);
    }
    let (mut a4, n4) = product(&a2, &a2);
    if serves(&Pade::FIFTH, 4, n4, n4 * n2) {
        return Scaled::Approximant(Pade::FIFTH.less_identity(a, &[&a2, &a4]), 0);
    }
    let (mut a6, n6) = product(&a2, &a4);
    let n8 = smaller(n4 * n4, n6 * n2);
    if serves(&Pade::SEVENTH, 6, n6, n8) {
        return Scaled::Approximant(Pade::SEVENTH.less_identity(a, &[&a2, &a4, &a6]), 0);
    }
    let is_single = Pade::is_single::<T::Real>();
    if !is_single && serves(&Pade::NINTH, 6, n6, n8) {
        return Scaled::Approximant(Pade::NINTH.less_identity(a, &[&a2, &a4, &a6, &evaluate_as(&a4 * &a4)]), 0);
    }
    if n6 == 0.0 || (may_refuse && is_nilpotent(a, &a2)) {
        return Scaled::Vanishes;
    } else if !(norm.to_f64() + n2 + n4 + n6).is_finite() {
        return Scaled::Overflows;
    }
    let pade = if is_single { &Pade::SEVENTH } else { &Pade::THIRTEENTH };
    let is_within_theta = norm.to_f64() <= pade.theta::<T::Real>();
    let (needed, squarings) =
        if is_within_theta { (0, 0) } else { count_squarings(a, norm, pade, [&a4, &a6], [n2, n4, n6]) };
    // With random signs, the powers of |A| grow about √n times as fast as those of A.
    if may_refuse && squarings > needed + 1 + (a.nrows().ilog2() as usize).div_ceil(2) {
        return Scaled::Cancels;
    }
    // The 1-norm overstates a large matrix with mixed signs, and what is small in the 2-norm is stable too.
    let squarings = if squarings > needed && a.nrows() >= MIN_FOR_TWO_NORM.get() {
        let enough = RealField::ceil((two_norm(a).to_f64() / pade.theta::<T::Real>()).log2());
        (enough as usize).clamp(needed, squarings)
    } else {
        squarings
    };
    if squarings > 0 {
        for (k, power) in [(1, &mut *a), (2, &mut a2), (4, &mut a4), (6, &mut a6)] {
            halve(power, k * squarings);
        }
    }
    Scaled::Approximant(pade.less_identity(a, &[&a2, &a4, &a6]), squarings)
}

/// The derivative of `Aᵏ` is bounded by the norm of `A`, and not by those of its powers.
fn by_the_norm<T: ComplexField, D: Dim>(a: &mut Square<T, D>, norm: T::Real) -> Scaled<T, D> {
    if !norm.is_finite() {
        return Scaled::Overflows;
    }
    let reach = |pade: &Pade| 0.5 * pade.theta::<T::Real>();
    let is_seventh = Pade::is_single::<T::Real>() || norm.to_f64() <= reach(&Pade::SEVENTH);
    let pade = if is_seventh { &Pade::SEVENTH } else { &Pade::THIRTEENTH };
    let squarings = RealField::ceil((norm.to_f64() / reach(pade)).log2()) as usize;
    halve(a, squarings);
    let a2 = product(a, a).0;
    let a4 = product(&a2, &a2).0;
    Scaled::Approximant(pade.less_identity(a, &[&a2, &a4, &product(&a2, &a4).0]), squarings)
}

/// Whether a power of a small matrix is exactly zero. Larger ones would have factorials out of range.
#[inline]
fn is_nilpotent<T: ComplexField, D: Dim>(a: &Square<T, D>, a2: &Square<T, D>) -> bool {
    let last_power = || (0..4).fold(a2.clone(), |power, _| evaluate_as(&power * &power));
    (7..=32).contains(&a.nrows()) && a.trace().is_zero() && a2.trace().is_zero() && one_norm(&last_power()).is_zero()
}

/// About the 2-norm: a few steps of the power method, which falls short, and a margin.
fn two_norm<T: ComplexField, D: Dim>(a: &Square<T, D>) -> T::Real {
    let mut x = Vector::<T, D>::from_fn_shaped((a.nrows(), 1), |k, _| T::from_f64(((k + 1) as f64).abs2().sin()));
    let mut norm = T::Real::zero();
    let direction = |x: &Vector<T, D>| x.map(T::without_derivatives).normalized();
    for _ in 0..4 {
        let image: Vector<T, D> = evaluate_as(a * &direction(&x));
        x = evaluate_as(a.adjoint() * &direction(&image));
        norm = x.norm();
    }
    norm * real(1.25)
}

/// The `s` that the truncation error needs, and the larger one that also passes [`is_stable`].
fn count_squarings<T: ComplexField, D: Dim>(
    a: &Square<T, D>,
    norm: T::Real,
    pade: &Pade,
    [a4, a6]: [&Square<T, D>; 2],
    norms: [f64; 3],
) -> (usize, usize) {
    // These are logarithms. Each power in the error is a product of sixth and eighth ones, and for the highest degree
    // also of eighth and tenth ones.
    let [n2, n4, n6] = norms.map(ComplexField::log2);
    let theta = pade.theta::<T::Real>().log2();
    let count = |n8: f64, n10: f64| {
        let other = if pade.degree == 13 { smaller(n6 / 6.0, n10 / 10.0) } else { n6 / 6.0 };
        RealField::ceil(larger(n8 / 8.0, other) - theta) as usize
    };
    let n8 = smaller(2.0 * n4, n6 + n2);
    let n10 = n4 + n6;
    let mut squarings = count(n8, n10);
    if squarings > 0 && is_stable(a, norm, pade, squarings - 1) {
        // The estimate may overflow where the bound does not.
        let estimate =
            |factors: [&Square<T, D>; 2], bound| smaller(bound, estimated_norm_of_product(&factors).to_f64().log2());
        squarings = count(estimate([a4, a4], n8), estimate([a4, a6], n10));
    }
    let needed = squarings;
    while !is_stable(a, norm, pade, squarings) {
        squarings += 1;
    }
    (needed, squarings)
}

/// Whether the first term of the error is small even without cancellation, which rounding would undo: for `B = A / 2ˢ`,
/// whether `‖|B|^(2m+1)‖ ≤ ‖B‖ θ^(2m)`.
#[inline(always)]
fn is_stable<T: ComplexField, D: Dim>(a: &Square<T, D>, norm: T::Real, pade: &Pade, squarings: usize) -> bool {
    let theta = real::<T::Real>(pade.theta::<T::Real>());
    let theta = if squarings == 0 { theta } else { times_power_of_two(theta, squarings as i64) };
    norm <= theta || stays_bounded(a.cwise_abs().scale(T::Real::one() / theta).eval(), 2 * pade.degree)
}

/// Whether `‖B^(steps+1)‖ ≤ ‖B‖`, for a nonnegative `B`, whose norms are the largest entries of `1ᵀ Bᵏ`.
fn stays_bounded<X: RealField, D: Dim>(b: Square<X, D>, steps: usize) -> bool {
    let mut sums: Vector<X, D> = evaluate_as(b.colwise().sum().transpose());
    let bound = sums.max_coeff();
    for _ in 0..steps {
        let next: Vector<X, D> = evaluate_as(b.transpose() * &sums);
        // Once every entry shrinks, or every one grows, they go on so.
        let all = |holds: fn(X, X) -> bool| (0..next.len()).all(|k| holds(next[k], sums[k]));
        let is_bounded = next.max_coeff() <= bound;
        if if is_bounded { all(|new, old| new <= old) } else { all(|new, old| new >= old) } {
            return is_bounded;
        }
        sums = next;
    }
    sums.max_coeff() <= bound
}
