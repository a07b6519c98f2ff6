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

use super::metric::{Metric, zero_shift};
use crate::iterative::StopCause;
use crate::iterative::space::{Scaled, Space, randomize};
use crate::iterative::spectrum::accuracy::{SEPARATION, goal};
use crate::iterative::spectrum::basis::scale;
use crate::iterative::spectrum::start::write_start;
use crate::iterative::spectrum::task::Task;
use crate::memory::filled;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixX, Number, RealField};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::{compare, larger, smaller, times_power_of_two};
use num_traits::{One, Zero};

/// A vector that is this many times longer than the clean ones lies mostly in the null space of `B`.
const MAX_GROWTH: usize = 16;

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
    task: Task<'a, T>,
    operator: &'a Scaled<'a, T>,
    space: Space<'a, T>,
    /// The inner product, if it is that of a matrix `B`.
    pub metric: Option<Metric<'a, T>>,
    /// The most orthonormal vectors that there can be. A singular `B` lowers it, once that shows.
    dimension: usize,
    end: End,
    tolerance: T::Real,
    max_products: usize,
    pub products: usize,
    /// The largest Ritz value so far, in magnitude.
    pub norm: T::Real,
    /// For an inverse, the typical size of the matrix that it is the inverse of. Otherwise zero.
    matrix_norm: T::Real,
    /// Whether a vector is an eigenvector of that matrix but for rounding.
    is_exact: &'a dyn Fn(&[T]) -> bool,
    /// The locked vectors, and then those of the current search.
    pub basis: Vec<T>,
    pub locked: Vec<T::Real>,
    /// Where the next search starts, if not at random.
    start: Option<&'a [T]>,
    random: fastrand::Rng,
}

impl<'a, T: ComplexField> Search<'a, T> {
    pub fn new(
        task: Task<'a, T>,
        operator: &'a Scaled<'a, T>,
        end: End,
        (is_exact, matrix_norm): (&'a dyn Fn(&[T]) -> bool, T::Real),
    ) -> Self {
        Self {
            task,
            operator,
            space: task.space,
            metric: None,
            dimension: task.dimension,
            end,
            tolerance: task.search_tolerance(),
            max_products: task.max_products(),
            products: 0,
            norm: T::Real::zero(),
            matrix_norm: times_power_of_two(matrix_norm, operator.exponent.into()),
            is_exact,
            basis: Vec::new(),
            locked: Vec::new(),
            start: task.start,
            random: task.random(),
        }
    }

    /// Locks the wanted pairs. If the products run out, they are the best so far.
    pub fn run(&mut self) -> Result<(), StopCause> {
        let (n, count) = (self.space.len, self.task.count);
        let width = self.task.width(count, 2);
        self.basis = self.task.agreed(filled((count + width + 1).saturating_mul(n), T::zero()))?;
        // The result, a few vectors, and a panel of a restart.
        self.task.check_memory(count + 12 + self.space.panel_vectors(width), width)?;
        // A random start finds the best eigenvalue. The user's may miss all that are wanted.
        let rounds = if self.start.is_some() { count } else { count.saturating_sub(1) };
        while self.locked.len() < count {
            let mut found = self.search(count - self.locked.len(), width, None)?;
            let &best = found.first().ok_or(StopCause::Breakdown)?;
            // Beside a huge eigenvalue of an inverse the others are inaccurate, so they wait for the next search.
            let min_magnitude = best.abs() * T::Real::epsilon() * T::Real::from_usize(100) / self.tolerance;
            if self.end == End::Inverse && self.products < self.max_products {
                found.truncate(found.iter().take_while(|value| value.abs() >= min_magnitude).count().max(1));
            }
            (self.locked.len()..self.locked.len() + found.len()).for_each(|index| _ = self.purify(index));
            self.locked.append(&mut found);
        }
        // Look for missed eigenvalues, such as copies of repeated ones. Each replaces the worst locked pair.
        for _ in 0..rounds {
            if count == self.dimension || self.products >= self.max_products {
                break;
            }
            let score = |k: usize| self.end.score(self.locked[k]);
            let worst = (0..count).min_by(|&x, &y| compare(score(x), score(y))).unwrap_or(0);
            // Eigenvalues of the matrix that differ only by its rounding errors count as equal.
            let rounding_bound =
                self.matrix_norm * T::Real::epsilon() * T::Real::from_usize(100) * score(worst) * score(worst);
            let score_to_beat = score(worst) + larger(self.goal(self.locked[worst]), rounding_bound);
            let missed = self.search(1, width, Some(score_to_beat))?;
            let Some(&missed) = missed.first().filter(|&&value| self.end.score(value) > score_to_beat) else { break };
            self.purify(count);
            self.locked[worst] = missed;
            self.basis.copy_within(count * n..(count + 1) * n, worst * n);
        }
        if self.products < self.max_products { Ok(()) } else { Err(StopCause::Limit) }
    }

    /// The residual at which a Ritz value has converged.
    fn goal(&self, value: T::Real) -> T::Real {
        if self.end == End::Inverse {
            return self.tolerance * value.abs();
        }
        // The norm of `B⁻¹ A` may be far above what the residuals of the pencil are relative to.
        let relative = |metric: &Metric<'_, T>| self.tolerance * (metric.typical_value + value.abs());
        let most = larger(self.metric.as_ref().map_or(T::Real::infinity(), relative), T::Real::epsilon() * self.norm);
        smaller(goal(self.tolerance, value.abs(), self.norm), most)
    }

    /// Makes a vector of the basis orthogonal to the earlier ones and of norm 1, unless the norm that is left is zero.
    fn orthonormalize(&mut self, index: usize, coefficients: &mut [T]) -> T::Real {
        let (space, coefficients) = (self.space, &mut coefficients[..2 * index]);
        let (known, w) = self.basis[..(index + 1) * space.len].split_at_mut(index * space.len);
        let length = match &self.metric {
            Some(metric) => metric.orthogonalize(space, known, w, coefficients),
            None => space.orthogonalize(known, w, coefficients),
        };
        if index >= self.dimension || length < T::Real::min_positive().sqrt() {
            return T::Real::zero();
        }
        scale(w, T::Real::one() / length);
        length
    }

    /// The same, where a random vector takes the place of one that was in their span.
    fn extend(&mut self, index: usize, coefficients: &mut [T]) -> T::Real {
        let norm = self.orthonormalize(index, coefficients);
        if norm.is_zero() && index < self.dimension {
            let unused = &mut vec![T::zero(); 2 * index];
            randomize(self.space.column_mut(&mut self.basis, index), &mut self.random);
            let mut length = self.orthonormalize(index, unused);
            if self.may_be_singular() && !length.is_zero() {
                self.apply_in_place(index);
                length = self.orthonormalize(index, unused);
            }
            if self.metric.is_some() && length.is_zero() {
                self.dimension = index;
            }
        }
        norm
    }

    /// Whether `B` may have a null space. A product with the operator removes what a vector has in it.
    fn may_be_singular(&self) -> bool {
        self.metric.is_some() && self.end == End::Inverse
    }

    fn apply_in_place(&mut self, index: usize) {
        let v = self.space.column_mut(&mut self.basis, index);
        self.operator.apply(&Vec::from(&*v), v);
        self.products += 1;
    }

    /// Solves with a nearly singular matrix have large errors along its null vector, which the search mixes into the
    /// other Ritz vectors. Two steps of inverse iteration damp those errors. Returns the growth in the last step.
    fn purify(&mut self, index: usize) -> T::Real {
        let mut size = T::Real::zero();
        for _ in 0..if self.end == End::Inverse { 2 } else { 0 } {
            self.apply_in_place(index);
            size = self.extend(index, &mut vec![T::zero(); 2 * index]);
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
        let width = width.min(self.dimension - first);
        let mut projected = MatrixX::<T>::zeros(width, width);
        let mut coefficients = vec![T::zero(); 2 * (first + width)];
        match self.start.take() {
            Some(start) => {
                // An unwanted pair of an inverse must not be locked, since purifying it would amplify its errors. So
                // the wanted ones get a part in the start that is far above the tolerance.
                let epsilon = T::Real::epsilon();
                let noise = if self.end == End::Inverse { epsilon.sqrt().sqrt() } else { epsilon };
                write_start(self.space, start, &mut self.basis[first * n..][..n], noise, &mut self.random);
            }
            None => self.basis[first * n..][..n].fill(T::zero()),
        }
        self.extend(first, &mut coefficients);
        // An eigenvalue at the shift makes solves too inaccurate for a search, but inverse iteration finds it at once.
        for _ in 0..if self.end == End::Inverse { 2 } else { 0 } {
            let size = self.purify(first);
            if first < self.dimension && (self.is_exact)(&self.basis[first * n..][..n]) {
                return Ok(vec![size]);
            }
        }
        if first == self.dimension {
            return Ok(Vec::new());
        }
        let length_at = |this: &Self, index: usize| match this.may_be_singular() && index < this.dimension {
            true => this.space.length(this.space.column(&this.basis, index)),
            false => T::Real::zero(),
        };
        let (mut m, mut clean_length) = (0, length_at(self, first));
        loop {
            // Extend the basis, and fill the lower triangle of T = Vᴴ A V.
            let (mut beta, mut is_polluted) = (T::Real::zero(), false);
            while m < width.min(self.dimension - first) && !is_polluted {
                let (v, w) = self.basis[(first + m) * n..][..2 * n].split_at_mut(n);
                self.operator.apply(v, w);
                beta = self.extend(first + m + 1, &mut coefficients);
                (0..=m).for_each(|i| projected[(m, i)] = coefficients[first + i].conj());
                self.products += 1;
                m += 1;
                is_polluted = m > 2
                    && !beta.is_zero()
                    && length_at(self, first + m) > clean_length * T::Real::from_usize(MAX_GROWTH);
            }
            // Rayleigh-Ritz.
            let eigen = projected.block(0, 0, m, m).eval().self_adjoint_eigen().map_err(|_| StopCause::Breakdown)?;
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
            let found = wanted.min(m);
            let is_done = order[..found].iter().all(has_converged) || self.products >= self.max_products;
            let kept = match (is_done, is_polluted) {
                (true, _) => found,
                (false, true) => m.min(wanted + 1 + width.saturating_sub(wanted) / 3),
                (false, false) => wanted + (m - wanted) / 3,
            };
            let chosen = MatrixX::from_fn(m, kept, |i, j| vectors[(i, order[j])]);
            let values: Vec<_> = order[..kept].iter().map(|&k| values[k]).collect();
            self.space.rotate(&mut self.basis[first * n..], chosen.view());
            if is_done {
                return Ok(values);
            }
            // The thick restart: the residual vector follows the Ritz vectors, on which T is diagonal.
            self.basis.copy_within((first + m) * n..(first + m + 1) * n, (first + kept) * n);
            projected.fill(T::zero());
            (0..kept).for_each(|j| projected[(j, j)] = T::from_real(values[j]));
            let couplings: Vec<_> = (0..kept).map(|j| chosen[(m - 1, j)].scale(beta)).collect();
            m = kept;
            if is_polluted {
                let q = zero_shift(&values, &couplings).ok_or(StopCause::Breakdown)?;
                self.space.rotate(&mut self.basis[first * n..], q.view());
                m -= 1;
                let product =
                    |i, j| (0..kept).fold(T::zero(), |sum, k| sum + q[(k, i)].conj() * q[(k, j)].scale(values[k]));
                projected = MatrixX::from_fn(width, width, |i, j| if i.max(j) < m { product(i, j) } else { T::zero() });
                clean_length = larger(clean_length, length_at(self, first + m));
            }
        }
    }
}
