//! The Lanczos method, with thick restarts, full reorthogonalization and locking.
//!
//! After `m` steps, `A V = V T + β v eₘᵀ`. An eigenpair `(θ, y)` of `T` gives the Ritz pair `(θ, V y)`, whose residual
//! is `β |yₘ|`. A thick restart keeps the best Ritz vectors, and goes on from `v`.
//!
//! One Krylov space holds only one vector of a repeated eigenvalue. So converged pairs are *locked*, and further
//! searches from random vectors run in their orthogonal complement, until one finds no better eigenvalue. Those
//! also find what the user's starting vector is orthogonal to.
//!
//! K. Wu and H. Simon, "Thick-restart Lanczos method for large symmetric eigenvalue problems", SIAM J. Matrix Anal.
//! Appl. 22(2), 2000.

use super::start::write_start;
use crate::iterative::StopCause;
use crate::iterative::space::{Scaled, Space, randomize};
use crate::memory::{check_workspace, filled};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::MulAssign;
use fusemat_core_expr::{ComplexField, MatrixX, Number, RealField, VectorMut};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::{compare, larger, smaller};
use num_traits::{One, Zero};

/// A search for a missed eigenvalue ends once its residual is this fraction of its distance from the locked ones.
const SEPARATION: f64 = 1e-3;

/// Which eigenvalues of the operator are wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Smallest,
    Largest,
    Magnitude,
    /// Those of largest magnitude, of an inverse, each to its own relative accuracy.
    Inverse,
}

impl End {
    fn score<X: RealField>(self, value: X) -> X {
        match self {
            Self::Smallest => -value,
            Self::Largest => value,
            Self::Magnitude | Self::Inverse => value.abs(),
        }
    }
}

pub struct Search<'a, T: ComplexField> {
    pub operator: &'a Scaled<'a, T>,
    pub space: Space<'a, T>,
    pub end: End,
    pub tolerance: T::Real,
    pub max_products: usize,
    pub products: usize,
    /// The largest Ritz value so far, in magnitude.
    pub norm: T::Real,
    /// For an inverse, the typical size of the matrix that it is the inverse of. Otherwise zero.
    pub matrix_norm: T::Real,
    /// Whether a vector is an eigenvector of that matrix but for rounding.
    pub is_exact: &'a dyn Fn(&[T]) -> bool,
    /// The locked vectors, and then those of the current search.
    pub basis: Vec<T>,
    pub locked: Vec<T::Real>,
    /// Where the next search starts, if not at random.
    pub start: Option<&'a [T]>,
    pub random: fastrand::Rng,
}

impl<T: ComplexField> Search<'_, T> {
    /// Locks `count` pairs, with searches of `width` vectors. If the products run out, they are the best so far.
    pub fn run(&mut self, count: usize, width: usize) -> Result<(), StopCause> {
        let n = self.space.len;
        self.basis = filled((count + width + 1).saturating_mul(n), T::zero())?;
        // The Ritz vectors of a restart or of the result, a few vectors, and the projected problem.
        let vectors = count + width / 3 + 8;
        check_workspace([
            (vectors.saturating_mul(n), size_of::<T>()),
            (width.saturating_mul(width), 8 * size_of::<T>()),
        ])?;
        // A random start finds the best eigenvalue. The user's may miss all that are wanted.
        let rounds = if self.start.is_some() { count } else { count.saturating_sub(1) };
        while self.locked.len() < count {
            let mut found = self.search(count - self.locked.len(), width, None)?;
            // Beside a huge eigenvalue of an inverse the others are inaccurate, so they wait for the next search.
            let min_magnitude = found[0].abs() * T::Real::epsilon() * T::Real::from_usize(100) / self.tolerance;
            if self.end == End::Inverse && self.products < self.max_products {
                found.truncate(found.iter().take_while(|value| value.abs() >= min_magnitude).count().max(1));
            }
            (self.locked.len()..self.locked.len() + found.len()).for_each(|index| _ = self.purify(index));
            self.locked.append(&mut found);
        }
        // Look for missed eigenvalues, such as copies of repeated ones. Each replaces the worst locked pair.
        for _ in 0..rounds {
            if count == n || self.products >= self.max_products {
                break;
            }
            let score = |k: usize| self.end.score(self.locked[k]);
            let worst = (0..count).min_by(|&x, &y| compare(score(x), score(y))).unwrap_or(0);
            // Eigenvalues of the matrix that differ only by its rounding errors count as equal.
            let rounding_bound =
                self.matrix_norm * T::Real::epsilon() * T::Real::from_usize(100) * score(worst) * score(worst);
            let score_to_beat = score(worst) + larger(self.goal(self.locked[worst]), rounding_bound);
            let missed = self.search(1, width, Some(score_to_beat))?[0];
            if self.end.score(missed) <= score_to_beat {
                break;
            }
            self.purify(count);
            self.locked[worst] = missed;
            self.basis.copy_within(count * n..(count + 1) * n, worst * n);
        }
        if self.products < self.max_products { Ok(()) } else { Err(StopCause::Limit) }
    }

    /// The residual at which a Ritz value has converged. One that is far smaller than the norm must have half the
    /// digits of the tolerance for itself, as far as rounding allows.
    fn goal(&self, value: T::Real) -> T::Real {
        if self.end == End::Inverse {
            return self.tolerance * value.abs();
        }
        smaller(self.tolerance * self.norm, larger(self.tolerance.sqrt() * value.abs(), T::Real::epsilon() * self.norm))
    }

    /// Makes a vector of the basis orthogonal to the earlier ones and of norm 1, and returns the norm that it had. If
    /// that is zero, a random one takes its place.
    fn extend(&mut self, index: usize, coefficients: &mut [T]) -> T::Real {
        let n = self.space.len;
        let (known, w) = self.basis[..(index + 1) * n].split_at_mut(index * n);
        let mut length = self.space.orthogonalize(known, w, &mut coefficients[..2 * index]);
        let norm = if index == n || length < T::Real::min_positive().sqrt() { T::Real::zero() } else { length };
        if norm.is_zero() && index < n {
            randomize(w, &mut self.random);
            length = self.space.orthogonalize(known, w, &mut vec![T::zero(); 2 * index]);
        }
        VectorMut::<T>::from(w).mul_assign(T::Real::one() / length);
        norm
    }

    /// Solves with a nearly singular matrix have large errors along its null vector, which the search mixes into the
    /// other Ritz vectors. Two steps of inverse iteration damp those errors. Returns the growth in the last step.
    fn purify(&mut self, index: usize) -> T::Real {
        let mut size = T::Real::zero();
        for _ in 0..if self.end == End::Inverse { 2 } else { 0 } {
            let v = &mut self.basis[index * self.space.len..][..self.space.len];
            self.operator.apply(&Vec::from(&*v), v);
            size = self.extend(index, &mut vec![T::zero(); 2 * index]);
            self.products += 1;
        }
        size
    }

    /// The best Ritz values in the complement of the locked vectors, best first. Their vectors are left after the
    /// locked ones. With `score_to_beat`, it ends as soon as it is clear that none scores higher.
    fn search(
        &mut self,
        wanted: usize,
        width: usize,
        score_to_beat: Option<T::Real>,
    ) -> Result<Vec<T::Real>, StopCause> {
        let n = self.space.len;
        let first = self.locked.len();
        let m = width.min(n - first);
        let mut projected = MatrixX::<T>::zeros(m, m);
        let mut coefficients = vec![T::zero(); 2 * (first + m)];
        let mut kept = 0;
        match self.start.take() {
            Some(start) => {
                // An unwanted pair of an inverse must not be locked, since purifying it would amplify its errors. So
                // the wanted ones get a part in the start that is far above the tolerance.
                let epsilon = T::Real::epsilon();
                let noise = if self.end == End::Inverse { epsilon.sqrt().sqrt() } else { epsilon };
                write_start(start, &mut self.basis[first * n..][..n], noise, &mut self.random);
            }
            None => self.basis[first * n..][..n].fill(T::zero()),
        }
        self.extend(first, &mut coefficients);
        // An eigenvalue at the shift makes solves too inaccurate for a search, but inverse iteration finds it at once.
        for _ in 0..if self.end == End::Inverse { 2 } else { 0 } {
            let size = self.purify(first);
            if (self.is_exact)(&self.basis[first * n..][..n]) {
                return Ok(vec![size]);
            }
        }
        loop {
            // Extend the basis to `m` vectors, and fill the lower triangle of T = Vᴴ A V.
            let mut beta = T::Real::zero();
            for j in kept..m {
                let (v, w) = self.basis[(first + j) * n..][..2 * n].split_at_mut(n);
                self.operator.apply(v, w);
                beta = self.extend(first + j + 1, &mut coefficients);
                (0..=j).for_each(|i| projected[(j, i)] = coefficients[first + i].conj());
                self.products += 1;
            }
            // Rayleigh-Ritz.
            let eigen = projected.self_adjoint_eigen().map_err(|_| StopCause::Breakdown)?;
            let (values, vectors) = (eigen.eigenvalues(), eigen.eigenvectors());
            let mut order: Vec<usize> = (0..m).collect();
            order.sort_by(|&x, &y| compare(self.end.score(values[y]), self.end.score(values[x])));
            self.norm = values.iter().fold(self.norm, |largest, value| larger(largest, value.abs()));
            let floor = values[order[0]].abs() * T::Real::epsilon();
            let has_converged = |&k: &usize| {
                let separation = score_to_beat.map_or(T::Real::zero(), |score_to_beat| {
                    (score_to_beat - self.end.score(values[k])) * T::Real::from_f64(SEPARATION)
                });
                beta * vectors[(m - 1, k)].abs() <= larger(larger(self.goal(values[k]), separation), floor)
            };
            let is_done = order[..wanted].iter().all(has_converged) || self.products >= self.max_products;
            kept = if is_done { wanted } else { wanted + (m - wanted) / 3 };
            let chosen = MatrixX::from_fn(m, kept, |i, j| vectors[(i, order[j])]);
            let ritz: MatrixX<T> = (self.space.matrix(&self.basis[first * n..], m) * &chosen).eval();
            self.basis[first * n..][..kept * n].copy_from_slice(ritz.as_slice());
            if is_done {
                return Ok(order[..wanted].iter().map(|&k| values[k]).collect());
            }
            // The thick restart: the residual vector follows the Ritz vectors, on which T is diagonal.
            self.basis.copy_within((first + m) * n..(first + m + 1) * n, (first + kept) * n);
            projected.fill(T::zero());
            (0..kept).for_each(|j| projected[(j, j)] = T::from_real(values[order[j]]));
        }
    }
}
