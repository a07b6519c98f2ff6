//! Golub-Kahan bidiagonalization, with thick restarts and locking.
//!
//! After `m` steps, `A V = U B` and `Aᴴ U = V Bᵀ + β v eₘᵀ`, with a real upper triangular `B`. A singular triplet
//! `(σ, p, q)` of `B` gives the triplet `(σ, U p, V q)`, whose residual is `β |pₘ|`. A restart keeps the best of them,
//! and goes on from `v`. Converged triplets are locked, and further searches in their complement find their copies.
//!
//! `A` is tall or square. Only the short vectors `V` are always reorthogonalized. That keeps `U` orthogonal too, unless
//! `B` is ill conditioned: H. Simon and H. Zha, "Low-rank matrix approximation using the Lanczos bidiagonalization
//! process with applications", SIAM J. Sci. Comput. 21(6), 2000.

use crate::iterative::StopCause;
use crate::iterative::space::{Space, randomize};
use crate::iterative::spectrum::accuracy::goal;
use crate::iterative::spectrum::basis::{scale, subtract};
use crate::iterative::spectrum::schedule::Schedule;
use crate::iterative::spectrum::suspects::{Screen, Suspects, widen};
use crate::iterative::spectrum::task::Task;
use crate::memory::filled;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, Number, RealField};
use fusemat_decomp::Decompose;
use fusemat_decomp::internal::{compare, larger};
use num_traits::{One, Zero};

/// A long vector is reorthogonalized once its products with the others may exceed this many times `ε`.
const MAX_LOSS: usize = 64;

pub type Product<'a, T> = &'a dyn Fn(&[T], &mut [T]);

pub struct Search<'a, T: ComplexField> {
    /// It has the space of `V`, and a start that is already scaled.
    task: Task<'a, T>,
    /// The space of `U`, and the length of its whole vectors.
    long: (Space<'a, T>, usize),
    /// `A` and `Aᴴ`.
    operators: [Product<'a, T>; 2],
    width: usize,
    random: fastrand::Rng,
    pub products: usize,
    /// A lower bound on the norm of the operator.
    pub norm: T::Real,
    /// The locked vectors, and then those of the current search.
    pub u: Vec<T>,
    pub v: Vec<T>,
    pub locked: Vec<T::Real>,
    /// If the next search is a screen, its vectors follow the locked ones in `V`.
    screen: Option<Screen<T::Real>>,
}

impl<'a, T: ComplexField> Search<'a, T> {
    pub fn new(task: Task<'a, T>, long: Space<'a, T>, operators: [Product<'a, T>; 2]) -> Result<Self, StopCause> {
        let width = task.width(task.count, 2);
        let basis = |len: usize| task.agreed(filled((task.count + width + 1).saturating_mul(len), T::zero()));
        let (u, v) = (basis(long.len)?, basis(task.space.len)?);
        // The result, and a panel of a restart.
        let both = Space { len: long.len + task.space.len, ..long };
        Task { space: both, ..task }.check_memory(task.count + 6 + both.panel_vectors(width), width)?;
        let (long, random, norm) = ((long, long.dimension()), task.random(), T::Real::zero());
        Ok(Self { task, long, operators, width, random, products: 0, norm, u, v, locked: Vec::new(), screen: None })
    }

    /// Locks the wanted triplets. If the products run out, they are the best so far.
    pub fn run(&mut self) -> Result<(), StopCause> {
        let Task { count, dimension, start, .. } = self.task;
        if count == 0 {
            return Ok(());
        }
        self.search(None)?;
        // Each round that finds something replaces at least one locked value for good.
        for _ in 0..=count {
            let worst = self.sorted()[0];
            let value_to_beat = worst + goal(self.task.tolerance(), worst, self.norm);
            // To clear a value above all Ritz values is to clear the larger ones too. The user's start may have missed
            // any value, and not only a copy.
            let suspect = self.sorted().into_iter().find(|&value| value > value_to_beat);
            let suspect = if start.is_some() { Some(value_to_beat) } else { suspect };
            let Some(suspect) = suspect.filter(|_| count < dimension) else { return Ok(()) };
            // A search runs only if the screen before it, if any, has met something.
            for least in self.screen.map(|screen| screen.alarm).into_iter().chain([value_to_beat]) {
                if !self.search(Some([least, suspect]))? {
                    return Ok(());
                }
            }
        }
        Err(StopCause::Stagnation)
    }

    /// The locked values, in ascending order.
    fn sorted(&self) -> Vec<T::Real> {
        let mut values = self.locked.clone();
        values.sort_by(|&x, &y| compare(x, y));
        values
    }

    /// `α uⱼ = A vⱼ - Σ bᵢⱼ uᵢ`, where `above` has those `bᵢⱼ`. `loss` estimates the largest `|uᵢᴴ uⱼ| / ε`.
    fn left_step(&mut self, first: usize, above: &[T::Real], is_restarted: bool, loss: &mut T::Real) -> T::Real {
        let ((long, dimension), j) = (self.long, above.len());
        let columns = &mut self.u[first * long.len..][..(j + 1) * long.len];
        let (known, u) = columns.split_at_mut(j * long.len);
        self.operators[0](self.task.space.column(&self.v, first + j), u);
        if j > 0 && !is_restarted {
            subtract(u, T::from_real(above[j - 1]), long.column(known, j - 1));
            let alpha = long.norm(u);
            *loss = (above[j - 1] * *loss + larger(self.norm, alpha)) / alpha;
            if *loss <= T::Real::from_usize(MAX_LOSS) {
                scale(u, T::Real::one() / alpha);
                return alpha;
            }
        }
        *loss = T::Real::one();
        long.extend(columns, &mut vec![T::zero(); j], dimension, &mut self.random)
    }

    /// `β vⱼ₊₁ = Aᴴ uⱼ - α vⱼ`, where `vⱼ` is at `index`.
    fn right_step(&mut self, index: usize, alpha: T::Real) -> T::Real {
        let Task { space, dimension, .. } = self.task;
        let (v, w) = self.v[index * space.len..][..2 * space.len].split_at_mut(space.len);
        self.operators[1](self.long.0.column(&self.u, index), w);
        subtract(w, T::from_real(alpha), v);
        space.extend(&mut self.v, &mut vec![T::zero(); index + 1], dimension, &mut self.random)
    }

    /// Locks the best triplets in the complement of the locked ones, and returns whether there were any. With a value
    /// to beat and a suspect, it wants only those above the first, and ends once the second is cleared. A screen locks
    /// nothing.
    fn search(&mut self, rivals: Option<[T::Real; 2]>) -> Result<bool, StopCause> {
        let Task { space, count, dimension, start, .. } = self.task;
        let (n, tolerance, screen) = (space.len, self.task.joint_tolerance(), self.screen.take());
        let first = self.locked.len() + screen.map_or(0, |screen| screen.vectors);
        let width = match screen {
            Some(screen) => (self.width - screen.vectors).min(Screen::<T::Real>::WIDTH),
            None => (self.width - first.min(self.width / 3)).max(self.width.min(8)),
        };
        let width = width.min(dimension - first);
        let v = space.column_mut(&mut self.v, first);
        match start.filter(|_| first == 0) {
            Some(start) => v.copy_from_slice(start),
            None => randomize(v, &mut self.random),
        }
        space.extend(&mut self.v, &mut vec![T::zero(); first], dimension, &mut self.random);
        // `V` is a Lanczos basis of `Aᴴ A`, whose projection is `Bᵀ B`.
        let mut suspects = Suspects::new(rivals.map(|[_, suspect]| widen(suspect).powu(2)), dimension);
        let mut b = MatrixX::<T::Real>::zeros(width, width + 1);
        let mut schedule = Schedule::new(self.long.1, false);
        let (mut m, mut kept, mut loss, products_before) = (0, 0, T::Real::one(), self.products);
        loop {
            let alpha = self.left_step(first, &b.as_slice()[m * width..][..m], m == kept, &mut loss);
            let beta = self.right_step(first + m, alpha);
            (b[(m, m)], b[(m, m + 1)]) = (alpha, beta);
            self.norm = larger(self.norm, alpha.hypot(beta));
            self.products += 1;
            let was_cleared = suspects.are_cleared();
            if !was_cleared {
                let product = |i: usize| (0..=i).map(|k| b[(k, i)].to_f64() * b[(k, m)].to_f64()).sum();
                suspects.step(&(0..=m).map(product).collect::<Vec<f64>>(), alpha.to_f64() * beta.to_f64());
            }
            m += 1;
            let is_due = schedule.is_due(m, width, self.products - products_before);
            if !(is_due || was_cleared != suspects.are_cleared()) || (first == 0 && m < count) {
                continue;
            }

            let svd = b.block(0, 0, m, m).eval().svd().map_err(|_| StopCause::Breakdown)?;
            let (p, values, q) = svd.into_parts();
            self.norm = larger(self.norm, values[0]);
            let residual = |k: usize| beta * p[(m - 1, k)];
            let joint_residual = |count: usize| (0..count).map(residual).fold(T::Real::zero(), T::Real::hypot);
            if screen.is_some_and(|screen| values[0] > screen.alarm) {
                return Ok(true);
            }
            let has_converged = |k: usize| joint_residual(k + 1) <= goal(tolerance, values[k], self.norm);
            let wanted = rivals.map_or(count, |[value_to_beat, _]| {
                let pairs = values.iter().zip(self.sorted());
                let contenders = pairs.take_while(|&(value, rival)| value > larger(rival, value_to_beat)).count();
                contenders.min((width - 1).max(1))
            });
            if wanted == 0 && (suspects.are_cleared() || has_converged(0)) {
                return Ok(false);
            }
            let is_done = wanted > 0 && (0..wanted).all(has_converged);
            let is_spent = m == width && self.products >= self.task.max_products();
            if !(is_done || m == width) {
                continue;
            }

            let retained = wanted + (m - wanted) / 2;
            if is_done && first == 0 && start.is_none() && width >= wanted + 8 {
                let worst = values[wanted - 1];
                let screen = |k: usize| Screen::new(k - wanted, joint_residual(k), worst, worst - values[k - 1]);
                self.screen = (wanted..=retained).rev().find_map(screen);
            }
            kept = if is_done || is_spent { wanted + self.screen.map_or(0, |screen| screen.vectors) } else { retained };
            let leading =
                |vectors: MatrixRef<'_, T::Real>| MatrixX::from_fn(m, kept, |i, j| T::from_real(vectors[(i, j)]));
            let right = leading(q.view().into_dynamic());
            self.long.0.rotate(&mut self.u[first * self.long.0.len..], leading(p.view().into_dynamic()).view());
            space.rotate(&mut self.v[first * n..], right.view());
            if is_done || is_spent {
                if is_done || first == 0 {
                    self.lock(&values.as_slice()[..wanted]);
                }
                return if is_done { Ok(true) } else { Err(StopCause::Limit) };
            }
            b.fill(T::Real::zero());
            (0..kept).for_each(|k| (b[(k, k)], b[(k, kept)]) = (values[k], residual(k)));
            self.v.copy_within((first + m) * n..(first + m + 1) * n, (first + kept) * n);
            suspects.restart(right.view());
            m = kept;
        }
    }

    /// The triplets that follow the locked ones take the places of the worst.
    fn lock(&mut self, values: &[T::Real]) {
        let ((long, dimension), short, first) = (self.long, self.task.space, self.locked.len());
        if first == 0 {
            return self.locked.extend(values);
        }
        // So far, these are only as orthogonal to the locked ones as those are accurate.
        for index in first..first + values.len() {
            long.extend(&mut self.u, &mut vec![T::zero(); index], dimension, &mut self.random);
        }
        let mut order: Vec<usize> = (0..first).collect();
        order.sort_by(|&i, &j| compare(self.locked[i], self.locked[j]));
        for (index, (&value, place)) in (first..).zip(values.iter().zip(order)) {
            self.locked[place] = value;
            self.u.copy_within(index * long.len..(index + 1) * long.len, place * long.len);
            self.v.copy_within(index * short.len..(index + 1) * short.len, place * short.len);
        }
    }
}
