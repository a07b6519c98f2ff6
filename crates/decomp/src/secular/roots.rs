//! The roots of the secular equation `f(λ) = 1 + Σ zᵢ² / (pᵢ - λ) = 0`, whose poles are `dᵢ`, or `dᵢ²` if it is
//! `SQUARED`.
//!
//! A root is kept as its distance `μ` from the nearer pole, so that every `pᵢ - λ` has a small relative error. Each
//! step interpolates `f` by a rational function with the two nearest poles, by Li's fixed weight method or his middle
//! way, and bisection safeguards it.
//!
//! R.-C. Li, "Solving secular equations stably and efficiently", LAPACK Working Note 89, 1993.

use crate::error::FactorError;
use crate::scaling::larger;
use fusemat_core_expr::{RealField, VectorMut, VectorRef};

/// Interpolation needs about four steps. After the trusted ones, every other step bisects.
const MAX_STEPS: usize = 400;
const TRUSTED_STEPS: usize = 20;

/// `λ` is `mu` past the pole that has this `d`.
#[derive(Clone, Copy)]
pub struct Root<X, const SQUARED: bool> {
    pub pole: X,
    pub mu: X,
}

impl<X: RealField, const SQUARED: bool> Root<X, SQUARED> {
    #[inline(always)]
    pub fn at(pole: X) -> Self {
        Self { pole, mu: X::zero() }
    }

    /// `p - λ`, for the pole that has this `d`.
    #[inline(always)]
    pub fn gap_to(self, d: X) -> X {
        (if SQUARED { (d - self.pole) * (d + self.pole) } else { d - self.pole }) - self.mu
    }

    /// `λ`, or its square root.
    pub fn value(self) -> X {
        if SQUARED { (self.pole * self.pole + self.mu).sqrt() } else { self.pole + self.mu }
    }
}

/// The equation. The poles ascend and are distinct, and no weight is zero.
pub struct Secular<'a, X, const SQUARED: bool> {
    pub d: &'a [X],
    pub z: &'a [X],
    /// Workspace, one for each pole.
    pub terms: &'a mut [X],
}

/// The function at a point, with the slopes of the terms up to some pole and of those after it.
struct Sample<X> {
    value: X,
    /// The sum of the absolute values of its terms.
    size: X,
    slopes: [X; 2],
}

impl<X: RealField, const SQUARED: bool> Secular<'_, X, SQUARED> {
    fn sample(&mut self, root: Root<X, SQUARED>, split: usize) -> Sample<X> {
        let (d, z) = (VectorRef::from(self.d), VectorRef::from(self.z));
        VectorMut::from(&mut *self.terms).assign(z.zip_map(d, move |z, d| z / root.gap_to(d)));
        let sums = |z: &[X], terms: &[X]| {
            (VectorRef::from(z).dot(VectorRef::from(terms)), VectorRef::from(terms).squared_norm())
        };
        let left = sums(&self.z[..split], &self.terms[..split]);
        let right = sums(&self.z[split..], &self.terms[split..]);
        Sample {
            value: X::one() + left.0 + right.0,
            size: X::one() + left.0.abs() + right.0.abs(),
            slopes: [left.1, right.1],
        }
    }

    /// The root after pole `j`.
    pub fn root(&mut self, j: usize) -> Result<Root<X, SQUARED>, FactorError> {
        let d = self.d;
        let z = self.z;
        let zero = X::zero();
        let half = X::from_f64(0.5);
        if d.len() == 1 {
            return Ok(Root { pole: d[0], mu: z[0] * z[0] });
        }
        let is_last = j + 1 == d.len();
        let split = if is_last { j } else { j + 1 };
        let width =
            if is_last { VectorRef::from(z).squared_norm() } else { Root::<X, SQUARED>::at(d[j]).gap_to(d[j + 1]) };
        let mut root = Root { pole: d[j], mu: width * half };
        let mut sample = self.sample(root, split);
        // The function rises from one pole to the next, so its sign in the middle tells which is nearer.
        let (near, far, mut bracket) = match (is_last, sample.value < zero) {
            (true, _) => (j, j - 1, [zero, width + width]),
            (false, false) => (j, j + 1, [zero, root.mu]),
            (false, true) => (j + 1, j, [-root.mu, zero]),
        };
        root = Root { pole: d[near], mu: if near == j { root.mu } else { -root.mu } };
        let span = Root { mu: zero, ..root }.gap_to(d[far]);
        let (mut fixes_weight, mut earlier) = (true, zero);
        for step in 0..MAX_STEPS {
            let Sample { value, size, slopes } = sample;
            let mu = root.mu;
            if value.abs() <= X::epsilon() * size {
                return Ok(root);
            }
            bracket[usize::from(value > zero)] = mu;
            // Switch between the fixed weight method and the middle way if `f` keeps its sign and falls by less than a
            // factor of 10.
            fixes_weight ^= step > 1 && value * earlier.sign() > earlier.abs() * X::from_f64(0.1);
            // The model is c + a / (0 - μ) + b / (span - μ), with the value and the slope of the function.
            let own_slope = (z[near] / mu) * (z[near] / mu);
            let near_side = usize::from(near >= split);
            let (near_slope, far_slope) = match (step, fixes_weight) {
                (0, _) => (own_slope, (z[far] / (span - mu)) * (z[far] / (span - mu))),
                (_, true) => (own_slope, larger(zero, slopes[near_side] - own_slope) + slopes[1 - near_side]),
                (_, false) => (slopes[near_side], slopes[1 - near_side]),
            };
            let c = value + near_slope * mu - far_slope * (span - mu);
            let guess = model_root(c, near_slope * mu * mu, far_slope * (span - mu) * (span - mu), span, is_last);
            if step > 0 && (guess - mu).abs() <= X::epsilon() * (mu + mu).abs() {
                return Ok(root);
            }
            let is_trusted = guess > bracket[0] && guess < bracket[1] && (step < TRUSTED_STEPS || step % 2 == 0);
            root.mu = if is_trusted { guess } else { middle(bracket) };
            if !(root.mu > bracket[0] && root.mu < bracket[1]) {
                return Ok(Root { mu, ..root });
            }
            (earlier, sample) = (value, self.sample(root, split));
        }
        Err(FactorError::NoConvergence { index: j })
    }
}

/// The root of `c μ² - (c span + a + b) μ + a span` that lies between the poles, or beyond them. Nothing cancels.
fn model_root<X: RealField>(c: X, a: X, b: X, span: X, is_beyond: bool) -> X {
    let two = X::from_usize(2);
    let linear = c * span + a + b;
    let other = c * span - a + b;
    // The squares could underflow.
    let root = other.hypot(two * a.sqrt() * b.sqrt());
    match (is_beyond, linear >= X::zero()) {
        (false, true) => two * a / (linear + root) * span,
        (false, false) => (linear - root) / (two * c),
        (true, true) => (linear + root) / (two * c),
        (true, false) => two * a / (linear - root) * span,
    }
}

/// A point that halves the bracket: in ratio, since a root may lie very near the pole at 0.
fn middle<X: RealField>([low, high]: [X; 2]) -> X {
    let (small, large) = if low < X::zero() { (high, low) } else { (low, high) };
    match small {
        _ if small.is_zero() => large / X::from_usize(16),
        _ if small.abs() * X::from_usize(4) < large.abs() => (small.abs().sqrt() * large.abs().sqrt()).copysign(large),
        _ => (low + high) * X::from_f64(0.5),
    }
}
