//! Lanczos's method with thick restarts and full reorthogonalization.
//!
//! One Krylov space holds only one vector of a repeated eigenvalue. So converged pairs are locked, and further searches
//! from new vectors look beside them, until one finds nothing better.
//!
//! K. Wu and H. Simon, "Thick-restart Lanczos method for large symmetric eigenvalue problems", SIAM J. Matrix Anal.
//! Appl. 22(2), 2000.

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

/// A search for what was missed ends once its residual is this fraction of its distance from the pairs that are kept.
const CLEAR: f64 = 1e-3;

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
    pub most_products: usize,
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
        while self.locked.len() < count {
            let mut found = self.search(count - self.locked.len(), width, None)?;
            // Beside a huge eigenvalue of an inverse the others are inaccurate, so they wait for the next search.
            let least = found[0].abs() * T::Real::epsilon() * T::Real::from_usize(100) / self.tolerance;
            if self.end == End::Inverse && self.products < self.most_products {
                found.truncate(found.iter().take_while(|value| value.abs() >= least).count().max(1));
            }
            (self.locked.len()..self.locked.len() + found.len()).for_each(|index| _ = self.purify(index));
            self.locked.append(&mut found);
        }
        for _ in 1..count {
            if count == n || self.products >= self.most_products {
                break;
            }
            let score = |k: usize| self.end.score(self.locked[k]);
            let worst = (0..count).min_by(|&x, &y| compare(score(x), score(y))).unwrap_or(0);
            // Eigenvalues of the matrix that differ only by its rounding errors count as equal.
            let noise = self.matrix_norm * T::Real::epsilon() * T::Real::from_usize(100) * score(worst) * score(worst);
            let bar = score(worst) + larger(self.goal(self.locked[worst]), noise);
            let missed = self.search(1, width, Some(bar))?[0];
            if self.end.score(missed) <= bar {
                break;
            }
            self.purify(count);
            self.locked[worst] = missed;
            self.basis.copy_within(count * n..(count + 1) * n, worst * n);
        }
        if self.products < self.most_products { Ok(()) } else { Err(StopCause::Limit) }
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
    fn extend(&mut self, index: usize, parts: &mut [T]) -> T::Real {
        let n = self.space.len;
        let (known, w) = self.basis[..(index + 1) * n].split_at_mut(index * n);
        let mut length = self.space.orthogonalize(known, w, &mut parts[..2 * index]);
        let norm = if index == n || length < T::Real::min_positive().sqrt() { T::Real::zero() } else { length };
        if norm.is_zero() && index < n {
            randomize(w, &mut self.random);
            length = self.space.orthogonalize(known, w, &mut vec![T::zero(); 2 * index]);
        }
        VectorMut::<T>::from(w).mul_assign(T::Real::one() / length);
        norm
    }

    /// Solves near an eigenvalue have large errors along its vector, which a search mixes with far ones. Inverse
    /// iteration damps those. Returns the growth in its last step.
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

    /// The best Ritz values beside the locked pairs, best first. Their vectors are left after the locked ones.
    fn search(&mut self, wanted: usize, width: usize, bar: Option<T::Real>) -> Result<Vec<T::Real>, StopCause> {
        let (n, first) = (self.space.len, self.locked.len());
        let m = width.min(n - first);
        let (mut projected, mut parts, mut kept) = (MatrixX::<T>::zeros(m, m), vec![T::zero(); 2 * (first + m)], 0);
        self.basis[first * n..][..n].fill(T::zero());
        self.extend(first, &mut parts);
        // An eigenvalue at the shift makes solves too noisy for a search, but inverse iteration finds it at once.
        for _ in 0..if self.end == End::Inverse { 2 } else { 0 } {
            let size = self.purify(first);
            if (self.is_exact)(&self.basis[first * n..][..n]) {
                return Ok(vec![size]);
            }
        }
        loop {
            let mut beta = T::Real::zero();
            for j in kept..m {
                let (v, w) = self.basis[(first + j) * n..][..2 * n].split_at_mut(n);
                self.operator.apply(v, w);
                beta = self.extend(first + j + 1, &mut parts);
                (0..=j).for_each(|i| projected[(j, i)] = parts[first + i].conj());
                self.products += 1;
            }
            let eigen = projected.self_adjoint_eigen().map_err(|_| StopCause::Breakdown)?;
            let (values, vectors) = (eigen.eigenvalues(), eigen.eigenvectors());
            let mut order: Vec<usize> = (0..m).collect();
            order.sort_by(|&x, &y| compare(self.end.score(values[y]), self.end.score(values[x])));
            self.norm = values.iter().fold(self.norm, |most, value| larger(most, value.abs()));
            let floor = values[order[0]].abs() * T::Real::epsilon();
            let is_settled = |&k: &usize| {
                let clear =
                    bar.map_or(T::Real::zero(), |bar| (bar - self.end.score(values[k])) * T::Real::from_f64(CLEAR));
                beta * vectors[(m - 1, k)].abs() <= larger(larger(self.goal(values[k]), clear), floor)
            };
            let is_over = order[..wanted].iter().all(is_settled) || self.products >= self.most_products;
            kept = if is_over { wanted } else { wanted + (m - wanted) / 3 };
            let chosen = MatrixX::from_fn(m, kept, |i, j| vectors[(i, order[j])]);
            let ritz: MatrixX<T> = (self.space.matrix(&self.basis[first * n..], m) * &chosen).eval();
            self.basis[first * n..][..kept * n].copy_from_slice(ritz.as_slice());
            if is_over {
                return Ok(order[..wanted].iter().map(|&k| values[k]).collect());
            }
            self.basis.copy_within((first + m) * n..(first + m + 1) * n, (first + kept) * n);
            projected.fill(T::zero());
            (0..kept).for_each(|j| projected[(j, j)] = T::from_real(values[order[j]]));
        }
    }
}
