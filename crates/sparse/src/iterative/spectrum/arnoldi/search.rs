//! The Krylov-Schur method.
//!
//! After `m` steps of Arnoldi's process, `A V = V H + β v eₘᵀ`. With the Schur form `H = U T Uᴴ`, that is
//! `A (V U) = (V U) T + v bᵀ`, where `bᵀ = β eₘᵀ U`. The best Ritz values are moved to the top of `T`, and a restart
//! keeps those columns. Once their entries of `b` are small, they are *locked*: they join the partial Schur form
//! `A Q = Q R`. Further searches run in the complement of `Q`, until nothing better is left there.

use super::ranking::{RankedSchur, Ranking};
use crate::iterative::StopCause;
use crate::iterative::space::{Scaled, randomize};
use crate::iterative::spectrum::accuracy::{SEPARATION, goal};
use crate::iterative::spectrum::basis::subtract;
use crate::iterative::spectrum::schedule::Schedule;
use crate::iterative::spectrum::start::write_start;
use crate::iterative::spectrum::suspects::{Screen, Suspects, widen};
use crate::iterative::spectrum::task::Task;
use crate::memory::filled;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, ComplexField, MatrixX, Number, RealField, VectorRef};
use fusemat_decomp::internal::{larger, smaller};
use num_traits::Zero;

pub struct Search<'a, T: ComplexField> {
    task: Task<'a, T>,
    operator: &'a Scaled<'a, T>,
    ranking: Ranking<T::Real>,
    /// For an inverse, the size of the rounding errors in the matrix that it inverts. Otherwise zero.
    pub rounding: T::Real,
    width: usize,
    random: fastrand::Rng,
    pub products: usize,
    /// A lower bound on the norm of the operator.
    pub norm: T::Real,
    /// `Q`, and then the vectors of the current search.
    pub basis: Vec<T>,
    /// `R`.
    pub triangle: MatrixX<T>,
    /// The eigenvalues of `R`, best first.
    locked: Vec<Complex<T::Real>>,
    /// If the next search is a screen, its vectors follow `Q`.
    screen: Option<Screen<T::Real>>,
}

impl<'a, T: ComplexField> Search<'a, T> {
    pub fn new(task: Task<'a, T>, operator: &'a Scaled<'a, T>, ranking: Ranking<T::Real>) -> Result<Self, StopCause> {
        let rows = task.count * (1 + usize::from(!T::IS_COMPLEX && ranking.parts_conjugates()));
        let width = task.width(rows, 4);
        let basis = task.agreed(filled((rows + width + 2).saturating_mul(task.space.len), T::zero()))?;
        // The complex eigenvectors, twice, and a panel of a restart.
        task.check_memory(4 * task.count + 16 + task.space.panel_vectors(width), rows + width)?;
        let (triangle, locked, random) = (MatrixX::zeros(0, 0), Vec::new(), task.random());
        let (rounding, norm) = (T::Real::zero(), T::Real::zero());
        Ok(Self {
            task,
            operator,
            ranking,
            rounding,
            width,
            random,
            products: 0,
            norm,
            basis,
            triangle,
            locked,
            screen: None,
        })
    }

    /// Locks the wanted values. If the products run out, they are the best so far.
    pub fn run(&mut self) -> Result<(), StopCause> {
        let Task { count, dimension, start, .. } = self.task;
        if count == 0 {
            return Ok(());
        }
        let mut suspects = Suspects::new([], dimension);
        let mut found = self.search(None, &mut suspects)?;
        // Each round that finds something replaces at least one locked value for good.
        for _ in 0..=2 * count {
            let worst = self.locked[count - 1];
            let score_to_beat = self.ranking.score(worst) + self.resolution(worst, self.task.tolerance());
            // A copy matters only if it would displace a value.
            let matters = |value: &Complex<f64>| {
                self.ranking.score(Complex::new(T::Real::from_f64(value.re), T::Real::from_f64(value.im)))
                    > score_to_beat
            };
            let values = suspects.remaining().chain(found.iter().map(|&value| widen(value))).filter(matters);
            let values: Vec<_> = values.collect();
            suspects = Suspects::new(values.iter().copied(), dimension);
            if self.locked.len() == dimension || (suspects.are_cleared() && start.is_none()) {
                return Ok(());
            }
            if let Some(screen) = self.screen
                && self.search(Some(screen.alarm), &mut Suspects::new(values, dimension))?.is_empty()
            {
                return Ok(());
            }
            found = self.search(Some(score_to_beat), &mut suspects)?;
            if found.is_empty() {
                return Ok(());
            }
        }
        Err(StopCause::Stagnation)
    }

    /// Values that differ by less count as equal. An error `δ` in `λ` is one of `δ θ²` in `θ = 1 / (λ - σ)`.
    pub fn resolution(&self, value: Complex<T::Real>, tolerance: T::Real) -> T::Real {
        larger(self.goal(value, tolerance), smaller(self.rounding * value.abs(), T::Real::from_f64(0.5)) * value.abs())
    }

    /// The residual at which a Ritz value has converged.
    fn goal(&self, value: Complex<T::Real>, tolerance: T::Real) -> T::Real {
        match self.ranking {
            Ranking::Inverse(_) => larger(tolerance * value.abs(), T::Real::epsilon() * self.norm),
            _ => goal(tolerance, value.abs(), self.norm),
        }
    }

    /// A step of Arnoldi's process, from the vector at `index`. `h` gets its column of coefficients.
    fn step(&mut self, index: usize, h: &mut [T]) -> T::Real {
        let space = self.task.space;
        let (known, w) = self.basis[..(index + 2) * space.len].split_at_mut((index + 1) * space.len);
        self.operator.apply(space.column(known, index), w);
        self.products += 1;
        // Most of `A v` usually lies along the last two vectors. Without that, one pass over the basis is enough.
        h.fill(T::zero());
        for k in (index.saturating_sub(1)..=index).rev() {
            h[k] = space.dot(space.column(known, k), w);
            subtract(w, h[k], space.column(known, k));
        }
        let beta = space.extend(&mut self.basis, &mut h[..=index], self.task.dimension, &mut self.random);
        h[index + 1] = T::from_real(beta);
        self.norm = larger(self.norm, VectorRef::<T>::from(&h[..index + 2]).norm());
        beta
    }

    /// Locks the best values in the complement of `Q`, and returns them. With `score_to_beat`, it wants only those that
    /// score higher, and ends as soon as it is clear that there are none. A screen locks nothing.
    fn search(
        &mut self,
        score_to_beat: Option<T::Real>,
        suspects: &mut Suspects,
    ) -> Result<Vec<Complex<T::Real>>, StopCause> {
        let Task { space, count, dimension, start, .. } = self.task;
        let (n, tolerance, screen) = (space.len, self.task.joint_tolerance(), self.screen.take());
        let first = self.locked.len() + screen.map_or(0, |screen| screen.vectors);
        let width = match screen {
            Some(screen) => (self.width - screen.vectors).min(Screen::<T::Real>::WIDTH),
            None => (self.width - first.min(self.width / 3)).max(self.width.min(8)),
        };
        let width = width.min(dimension - first);
        let v = space.column_mut(&mut self.basis, first);
        match start.filter(|_| first == 0) {
            Some(start) => write_start(space, start, v, T::Real::epsilon(), &mut self.random),
            None => randomize(v, &mut self.random),
        }
        space.extend(&mut self.basis, &mut vec![T::zero(); first], dimension, &mut self.random);
        // The rows of `Qᴴ A V`, of `H`, and of `v`.
        let mut h = MatrixX::<T>::zeros(first + width + 1, width);
        let mut schedule = Schedule::new(dimension, self.ranking.is_inverse());
        // The user's start may have missed any eigenvalue, and not only a copy.
        let is_cleared = |suspects: &Suspects| start.is_none() && suspects.are_cleared();
        let (mut m, products_before) = (0, self.products);
        loop {
            let column = &mut h.as_mut_slice()[m * (first + width + 1)..][..first + width + 1];
            let (beta, was_cleared) = (self.step(first + m, column), is_cleared(suspects));
            suspects.step(&column[first..], beta.to_f64());
            m += 1;
            let is_due = schedule.is_due(m, width, self.products - products_before);
            if !(is_due || was_cleared != is_cleared(suspects)) || (first == 0 && m < width.min(2 * count)) {
                continue;
            }

            // Rayleigh-Ritz.
            let mut ritz = RankedSchur::new(&h.block(first, 0, m, m).eval(), self.ranking)?;
            self.norm = ritz.values.iter().fold(self.norm, |norm, value| larger(norm, value.abs()));
            // A restart must leave room for a step.
            let fitting = |rows: usize| ritz.rows.iter().rposition(|&filled| filled <= rows).unwrap_or(0);
            let room = fitting(if first + m == dimension { m } else { width - 1 });
            let wanted = score_to_beat.map_or(count, |score| self.contenders(&ritz.values, score)).min(room);
            let wanted = if screen.is_some() { 0 } else { wanted };
            let rows = ritz.rows[wanted];
            let retained = fitting(rows + (m - rows) / 2).max(wanted.max(1));
            ritz.sort(retained)?;
            let (u, t) = (ritz.schur.u(), ritz.schur.t());
            let residual =
                |rows: usize| (0..rows).map(|k| beta * u[(m - 1, k)].abs()).fold(T::Real::zero(), T::Real::hypot);
            // The rounding errors of a matrix scatter a repeated eigenvalue, and it would take long to resolve that.
            let goal = if self.products - products_before > width { Self::resolution } else { Self::goal };
            let goals = ritz.values[..wanted.max(1)].iter().map(|&value| goal(self, value, tolerance));
            let least_goal = goals.fold(T::Real::infinity(), smaller);
            let has_converged = wanted > 0 && residual(rows) <= least_goal;
            if let Some(score_to_beat) = score_to_beat.filter(|_| !has_converged) {
                let (lead, best) = (self.ranking.score(ritz.values[0]) - score_to_beat, residual(ritz.rows[1]));
                if screen.is_some() && best <= lead {
                    return Ok(ritz.values[..1].to_vec());
                }
                let separation = if start.is_some() { -lead * T::Real::from_f64(SEPARATION) } else { T::Real::zero() };
                // Far from normality, a Ritz value may stray beyond the spectrum by more than its residual shows.
                if (is_cleared(suspects) && best > lead) || (wanted == 0 && best <= larger(least_goal, separation)) {
                    return Ok(Vec::new());
                }
            }
            let is_spent = m == width && self.products >= self.task.max_products();
            if !(has_converged || m == width) {
                continue;
            }

            if has_converged && first == 0 && start.is_none() && width >= rows + 8 {
                let score = |k: usize| self.ranking.score(ritz.values[k - 1]);
                self.screen = (wanted..=retained).rev().find_map(|k| {
                    Screen::new(ritz.rows[k] - rows, residual(ritz.rows[k]), score(wanted), score(wanted) - score(k))
                });
            }
            let avoided = self.screen.map_or(0, |screen| screen.vectors);
            let kept = if has_converged || is_spent { rows + avoided } else { ritz.rows[retained] };
            let u = u.block(0, 0, m, kept).eval();
            space.rotate(&mut self.basis[first * n..], u.view());
            let coupling = (h.block(0, 0, first, m) * &u).eval();
            h.fill(T::zero());
            h.block_mut(0, 0, first, kept).assign(&coupling);
            h.block_mut(first, 0, kept, kept).assign(t.block(0, 0, kept, kept));
            if has_converged || is_spent {
                if has_converged || first == 0 {
                    self.lock(h.block(0, 0, first + rows, rows).eval())?;
                }
                return if has_converged { Ok(ritz.values[..wanted].to_vec()) } else { Err(StopCause::Limit) };
            }
            (0..kept).for_each(|k| h[(first + kept, k)] = u[(m - 1, k)].scale(beta));
            self.basis.copy_within((first + m) * n..(first + m + 1) * n, (first + kept) * n);
            suspects.restart(u.view());
            m = kept;
        }
    }

    /// How many of these Ritz values, which are best first, would displace a locked value.
    fn contenders(&self, values: &[Complex<T::Real>], score_to_beat: T::Real) -> usize {
        let rivals = self.locked[..self.task.count].iter().rev().map(|&value| self.ranking.score(value));
        let scores = values.iter().map(|&value| self.ranking.score(value));
        scores.zip(rivals).take_while(|&(score, rival)| score > larger(rival, score_to_beat)).count()
    }

    /// Appends these columns to `R`, and drops the values that are no longer wanted.
    fn lock(&mut self, columns: MatrixX<T>) -> Result<(), StopCause> {
        let (size, first) = (columns.nrows(), self.locked.len());
        let mut triangle = MatrixX::<T>::zeros(size, size);
        triangle.block_mut(0, 0, first, first).assign(&self.triangle);
        triangle.block_mut(0, first, size, size - first).assign(columns);
        let mut all = RankedSchur::new(&triangle, self.ranking)?;
        all.sort(self.task.count)?;
        let rows = all.rows[self.task.count];
        self.task.space.rotate(&mut self.basis, all.schur.u().block(0, 0, size, rows).eval().view());
        self.triangle = all.schur.t().block(0, 0, rows, rows).eval();
        let values = all.schur.eigenvalues();
        self.locked = self.ranking.order(&values.as_slice()[..rows]).into_iter().map(|k| values[k]).collect();
        Ok(())
    }
}
