//! Evidence that an eigenvalue has no further copy.
//!
//! One Krylov space holds only one vector of a repeated eigenvalue. So the converged vectors are locked, and another
//! search runs in their complement, from a random unit vector `v`. Suppose that the operator still has the eigenvalue
//! `λ` there, with the left eigenvector `y` of norm 1. Then `A vⱼ = Σ hᵢⱼ vᵢ + β vⱼ₊₁` gives a recurrence for
//! `gⱼ = yᴴ vⱼ / yᴴ v` that needs neither `y` nor any long vector:
//!
//! `g₁ = 1`, and `β gⱼ₊₁ = λ gⱼ - Σ hᵢⱼ gᵢ`.
//!
//! The basis is orthonormal, so `|yᴴ v| ≤ 1 / ‖g‖`. A random `v` has `|yᴴ v| < δ / √n` with a probability of about `δ`.
//! Thus `λ` is cleared once `‖g‖ > √n / δ`, long before any Ritz value of that search has converged.
//!
//! The wider the gap below `λ`, the sooner that is. So a first such search, the *screen*, also stays orthogonal to the
//! next Ritz vectors after the wanted ones. Their residuals are small beside that gap, so a copy moves by only a little
//! of it. If the screen meets a Ritz value near the locked ones, the search is repeated without them.
//!
//! J. van Dorsselaer, M. Hochstenbach and H. van der Vorst, "Computing probabilistic bounds for extreme eigenvalues of
//! symmetric matrices with the Lanczos method", SIAM J. Matrix Anal. Appl. 22(3), 2001.

use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, ComplexField, MatrixRef, RealField};

/// The probability `δ` that a copy is missed.
const RISK: f64 = 1e-6;

/// The further Ritz vectors that a screen avoids.
#[derive(Clone, Copy)]
pub struct Screen<X> {
    pub vectors: usize,
    /// A Ritz value that scores higher may be a copy.
    pub alarm: X,
}

impl<X: RealField> Screen<X> {
    /// The most vectors between its restarts. Each step is then cheap, and few are lost.
    pub const WIDTH: usize = 32;

    /// If their residual is small enough for the `gap` between their last score and that of the `worst` wanted value.
    pub fn new(vectors: usize, residual: X, worst: X, gap: X) -> Option<Self> {
        let is_sound = vectors > 0 && residual < gap * X::from_f64(1e-2);
        is_sound.then(|| Self { vectors, alarm: worst - gap * X::from_f64(0.25) })
    }
}

pub fn widen<T: ComplexField>(x: T) -> Complex<f64> {
    Complex::new(x.real().to_f64(), x.imag().to_f64())
}

/// The eigenvalues that may have another copy, each with its `g`.
pub struct Suspects {
    values: Vec<(Complex<f64>, Vec<Complex<f64>>)>,
    /// `n / δ²`.
    bound: f64,
}

impl Suspects {
    /// For a search that starts now.
    pub fn new(values: impl IntoIterator<Item = Complex<f64>>, dimension: usize) -> Self {
        let values = values.into_iter().map(|value| (value, vec![Complex::ONE])).collect();
        Self { values, bound: dimension as f64 / (RISK * RISK) }
    }

    pub fn are_cleared(&self) -> bool {
        self.values.is_empty()
    }

    pub fn remaining(&self) -> impl Iterator<Item = Complex<f64>> {
        self.values.iter().map(|suspect| suspect.0)
    }

    /// Follows a step whose coefficients were `h` and `β`.
    pub fn step<T: ComplexField>(&mut self, h: &[T], beta: f64) {
        self.values.retain_mut(|(value, g)| {
            let known: Complex<f64> = g.iter().zip(h).map(|(g, &h)| g * widen(h)).sum();
            g.push((*value * g[g.len() - 1] - known) / beta.max(f64::MIN_POSITIVE));
            g.iter().map(Complex::norm_sqr).sum::<f64>() <= self.bound
        });
    }

    /// Follows the restart `V ← V Q`, which keeps the last vector.
    pub fn restart<T: ComplexField>(&mut self, q: MatrixRef<'_, T>) {
        for (_, g) in &mut self.values {
            let kept = (0..q.ncols()).map(|j| (0..q.nrows()).map(|i| g[i] * widen(q[(i, j)])).sum());
            *g = kept.chain([g[q.nrows()]]).collect();
        }
    }
}
