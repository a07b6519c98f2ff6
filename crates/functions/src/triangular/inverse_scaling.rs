//! Inverse scaling and squaring. After `s` square roots, `T^(1/2ˢ) = I + R` is near enough to the identity for a Padé
//! approximant. Then `log T = 2ˢ log(I + R)`, and `Tᵖ = ((I + R)ᵖ)^(2ˢ)`.
//!
//! A. Al-Mohy and N. Higham, "Improved inverse scaling and squaring algorithms for the matrix logarithm", SIAM J. Sci.
//! Comput. 34(4), 2012. N. Higham and L. Lin, "An improved Schur-Padé algorithm for fractional powers of a matrix and
//! their Fréchet derivatives", SIAM J. Matrix Anal. Appl. 34(3), 2013.

use super::{Upper, divide, is_diagonal, sqrt};
use crate::error::{FunctionError, Outcome, check_result};
use crate::norms::estimated_norm_of_product;
use crate::support::{real, shifted};
use fusemat_core_expr::{Complex, ComplexField, Number, RealField};
use fusemat_decomp::internal::{larger, times_power_of_two};
use num_traits::{One, Zero};

/// A root costs what one more degree does, and from here on saves more than one.
const MAX_DEGREE: usize = 7;
/// Near the identity a root halves the distance, which starts below the largest `f64`.
const MAX_ROOTS: usize = 1200;

/// `T^(1/2ˢ) = I + R` for a nonsingular triangle, where `R` is small enough for an approximant of the degree.
#[derive(Clone, Debug)]
pub struct InverseScaling<X: RealField> {
    t: Upper<X>,
    r: Upper<X>,
    roots: usize,
    /// Zero if `T` is diagonal.
    degree: usize,
}

/// `θₘ`. Up to this norm of `R`, the approximant of degree `m` has a relative error of at most the unit roundoff.
///
/// Both functions are integrals of `1 / (1 + x R)`, and their approximants are Gauss rules. At `R = -θ`, the error of
/// those is about `(π/2) ρ^(2m)`, where `θ = 4ρ / (1 + ρ)²`.
fn theta<X: RealField>(degree: usize) -> X {
    let rho = (X::epsilon() / real(core::f64::consts::PI)).pow(real(0.5 / degree as f64));
    rho * real(4.0) / (X::one() + rho).abs2()
}

/// The least degree that serves `R`. The error has powers from `2m + 1` on, and from `p (p - 1)` on, each is a product
/// of powers `p` and `p + 1`.
fn min_degree<X: RealField>(r: &Upper<X>) -> Option<usize> {
    if r.diagonal().lp_norm(X::infinity()) > theta(MAX_DEGREE) {
        return None;
    }
    let roots = [2, 3, 4].map(|p| estimated_norm_of_product(&[r; 4][..p]).pow(real(1.0 / p as f64)));
    let (second, third) = (larger(roots[0], roots[1]), larger(roots[1], roots[2]));
    (1..=MAX_DEGREE).find(|&degree| second <= theta(degree) || (degree >= 3 && third <= theta(degree)))
}

/// `ln b - ln a`, without cancellation.
fn log_ratio<X: RealField>(a: Complex<X>, b: Complex<X>) -> Complex<X> {
    let plain = ComplexField::ln(b) - ComplexField::ln(a);
    let change = (b - a).quotient(a);
    let accurate = if change.abs2() < real(0.25) { change.ln_1p() } else { ComplexField::ln(b.quotient(a)) };
    // They are the same, unless the cut lies between the two, or the ratio is out of range.
    if (plain - accurate).abs2() < X::one() && accurate.re.abs() < real(80.0) { accurate } else { plain }
}

/// The nodes and weights of the Gauss-Legendre rule on `[0, 1]`, by Newton's method on the Legendre polynomial.
fn gauss_rule<X: RealField>(degree: usize) -> impl Iterator<Item = (X, X)> {
    let m = degree as f64;
    let one = X::one();
    let whole = X::from_usize;
    (0..degree).map(move |k| {
        let mut x = real::<X>((core::f64::consts::PI * (k as f64 + 0.75) / (m + 0.5)).cos());
        let mut slope = one;
        // The start has two digits, and each step doubles them.
        for _ in 0..8 {
            let (before, value) =
                (1..degree).fold((one, x), |(p, q), j| (q, (whole(2 * j + 1) * x * q - whole(j) * p) / whole(j + 1)));
            slope = whole(degree) * (before - x * value) / (one - x * x);
            x -= value / slope;
        }
        ((one + x) * real(0.5), one / ((one - x * x) * slope * slope))
    })
}

impl<X: RealField> InverseScaling<X> {
    pub fn new(t: Upper<X>) -> Outcome<Self> {
        if is_diagonal(&t) {
            return Ok(Self { r: Upper::zeros(0, 0), t, roots: 0, degree: 0 });
        }
        let logs = t.diagonal().map(ComplexField::ln).eval();
        let mut root = t.clone();
        for roots in 0..MAX_ROOTS {
            // Subtracting 1 from the diagonal would cancel.
            let mut r = root.clone();
            (0..r.nrows()).for_each(|k| r[(k, k)] = times_power_of_two(logs[k], -(roots as i64)).exp_m1());
            if let Some(degree) = min_degree(&r) {
                return Ok(Self { t, r, roots, degree });
            }
            root = check_result(sqrt(root))?;
        }
        Err(FunctionError::NoConvergence)
    }

    /// Sets the diagonal and the superdiagonal of `f(T)` from their closed forms. `difference` is `f(b) - f(a)`.
    fn set_bands(
        &self,
        f: &mut Upper<X>,
        value: impl Fn(Complex<X>) -> Complex<X>,
        derivative: impl Fn(Complex<X>, Complex<X>) -> Complex<X>,
        difference: impl Fn(Complex<X>, Complex<X>) -> Complex<X>,
    ) {
        for k in 0..f.nrows() {
            let b = self.t[(k, k)];
            f[(k, k)] = value(b);
            if k > 0 {
                let (a, above) = (self.t[(k - 1, k - 1)], self.t[(k - 1, k)]);
                f[(k - 1, k)] = match () {
                    _ if above.is_zero() => above,
                    _ if a == b => derivative(a, above),
                    _ => above.quotient(b - a) * difference(a, b),
                };
            }
        }
    }

    /// `T^p`, for `|p| < 1`.
    pub fn power(&self, p: X) -> Upper<X> {
        let mut f = Upper::zeros_shaped(self.t.shape());
        let one = Complex::one();
        if self.degree > 0 {
            // (I + R)^p = I + c₁ R / (I + c₂ R / (I + …)), from the bottom up.
            let coefficient = |k: usize| match (X::from_usize(k / 2), k % 2) {
                _ if k == 1 => p,
                (j, 0) => (j - p) / X::from_usize(2 * k - 2),
                (j, _) => (j + p) / X::from_usize(2 * k),
            };
            f.assign(self.r.scale(coefficient(2 * self.degree)));
            for k in (1..2 * self.degree).rev() {
                let denominator = shifted(f, one);
                f = self.r.scale(coefficient(k)).eval();
                divide(&denominator, &mut f);
            }
        }
        for left in (0..=self.roots).rev() {
            let p = times_power_of_two(p, -(left as i64));
            // A real power does not lose the digits of a large logarithm.
            let value =
                |z: Complex<X>| Complex::new(X::zero(), ComplexField::arg(z) * p).exp().scale(Number::abs(z).pow(p));
            let difference = |a, b| match log_ratio(a, b).scale(p) {
                small if small.abs2() < X::one() => value(a) * small.exp_m1(),
                _ => value(b) - value(a),
            };
            self.set_bands(&mut f, value, |a, above| above.quotient(a) * value(a).scale(p), difference);
            if left > 0 {
                f = (f.upper() * f.upper()).eval();
            }
        }
        f
    }
}

/// The principal logarithm of a nonsingular triangle.
pub fn log<X: RealField>(t: Upper<X>) -> Outcome<Upper<X>> {
    let near = InverseScaling::new(t)?;
    // log(I + R) is the integral of R / (I + x R) over [0, 1].
    let mut log = Upper::zeros_shaped(near.t.shape());
    for (node, weight) in gauss_rule::<X>(near.degree) {
        let mut term = near.r.scale(weight).eval();
        divide(&shifted(near.r.scale(node), Complex::one()), &mut term);
        log += &term;
    }
    log.iter_mut().for_each(|z| *z = times_power_of_two(*z, near.roots as i64));
    near.set_bands(&mut log, ComplexField::ln, |a, above| above.quotient(a), log_ratio);
    Ok(log)
}
