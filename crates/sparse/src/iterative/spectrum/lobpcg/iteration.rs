//! The locally optimal block preconditioned conjugate gradient method.
//!
//! Each step finds the Ritz vectors `X` in the span of `S = [X, P, W]`, where `W` has the preconditioned residuals and
//! `P` the last steps. `S` is kept orthonormal, so the projected problem stays well conditioned as they all shrink. `W`
//! is made so by projection, and `P` through its few coefficients. A converged vector stays in `X`, but adds nothing to
//! `W` and `P`, which is called *soft locking*.

use super::orthogonal::Block;
use crate::iterative::space::{Scaled, Space, randomize};
use crate::iterative::spectrum::accuracy::goal;
use crate::iterative::spectrum::basis::subtract;
use crate::iterative::spectrum::pencil::Pencil;
use crate::iterative::spectrum::start::write_start;
use crate::iterative::spectrum::task::Task;
use crate::iterative::{Euclidean, StopCause};
use crate::memory::filled;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixX, Number, RealField};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::larger;
use num_traits::{One, Zero};

/// `A S` and `B S` are updated by the same combinations as `S`. After this many steps they are computed afresh.
const REFRESH: usize = 32;

/// The iteration has stagnated if the true residuals fail so often where the updated ones pass.
const MAX_FALSE_ENDS: usize = 16;

pub struct Iteration<'a, T: ComplexField> {
    pub pencil: Pencil<'a, T>,
    preconditioner: &'a Scaled<'a, T>,
    wants_largest: bool,
    /// The columns of `X`.
    width: usize,
    pub block: Block<'a, T>,
    /// `A S`.
    image: Vec<T>,
    /// The Ritz values of `X`, best first.
    pub values: Vec<T::Real>,
    pub steps: usize,
}

impl<'a, T: ComplexField> Iteration<'a, T> {
    pub fn new(
        pencil: Pencil<'a, T>,
        preconditioner: &'a Scaled<'a, T>,
        wants_largest: bool,
        width: usize,
    ) -> Result<Self, StopCause> {
        let task = pencil.task;
        let columns = || task.agreed(filled((3 * width).saturating_mul(task.space.len), T::zero()));
        let metric = pencil.b.map(|b| columns().map(|image| (b, image))).transpose()?;
        let (block, image) = (Block { space: task.space, s: columns()?, metric }, columns()?);
        task.check_memory(2 * width + 12, 3 * width)?;
        Ok(Self { pencil, preconditioner, wants_largest, width, block, image, values: Vec::new(), steps: 0 })
    }

    /// Leaves the wanted vectors first in `S`. The user's start has `given` columns.
    pub fn run(&mut self, given: usize) -> Result<(), StopCause> {
        let Task { space, count, dimension, options, .. } = self.pencil.task;
        if count == 0 {
            return Ok(());
        }
        self.start(given)?;
        let (mut known, mut false_ends) = (self.rayleigh_ritz(self.width, &[])?, 0);
        let mut tolerance = larger(self.pencil.task.tolerance() / T::Real::from_usize(2), T::Real::epsilon());
        let [mut r] = space.zeros();
        loop {
            let mut active = Vec::new();
            for k in 0..self.width {
                let (r, x) = (r.as_mut_slice(), space.column(&self.block.s, k));
                let bx = space.column(self.block.image(), k);
                r.copy_from_slice(space.column(&self.image, k));
                subtract(r, T::from_real(self.values[k]), bx);
                let length = space.length(x);
                let size = self.values[k].abs() / (length * length);
                let norm = self.pencil.norm_at(self.values[k]);
                let goal = larger(goal(tolerance, size, norm), T::Real::from_usize(4) * T::Real::epsilon() * norm);
                // A false end shows that this floor is too high for a pair that lies in small rows.
                let goal = if false_ends > 1 { tolerance * norm } else { goal };
                if space.length(r) > goal * length {
                    self.preconditioner.apply(r, space.column_mut(&mut self.block.s, known + active.len()));
                    active.push(k);
                }
            }
            let seems_done = active.first().is_none_or(|&k| k >= count);
            let added = if seems_done { 0 } else { self.block.orthonormalize(known, active.len())? };
            if added == 0 {
                if (0..count).all(|k| self.pencil.measure(&self.block.s, k).is_accurate) {
                    return Ok(());
                }
                (false_ends, tolerance) = (false_ends + 1, tolerance / T::Real::from_usize(8));
                if false_ends == MAX_FALSE_ENDS {
                    return Err(StopCause::Stagnation);
                }
            }
            if self.steps >= options.limits.iterations(dimension) {
                return Err(StopCause::Limit);
            }
            self.steps += 1;
            if added == 0 || self.steps.is_multiple_of(REFRESH) {
                self.refresh(known + added);
            } else {
                self.apply(known..known + added);
            }
            known = self.rayleigh_ritz(known + added, &active)?;
        }
    }

    fn start(&mut self, given: usize) -> Result<(), StopCause> {
        let task = self.pencil.task;
        let (space, mut random) = (task.space, task.random());
        // Unwanted eigenvectors would pass for converged. With this noise, they give way to the wanted ones.
        let noise = larger(task.tolerance(), T::Real::epsilon()).pow(T::Real::from_f64(1.0 / 3.0));
        for k in 0..given {
            let column = space.column(task.start.unwrap_or(&[]), k);
            write_start(space, column, space.column_mut(&mut self.block.s, k), noise, &mut random);
        }
        let mut known = self.block.orthonormalize(0, given)?;
        for _ in 0..8 {
            randomize(&mut self.block.s[known * space.len..self.width * space.len], &mut random);
            known += self.block.orthonormalize(known, self.width - known)?;
        }
        if known < self.width {
            return Err(StopCause::NotPositiveDefinite);
        }
        self.apply(0..known);
        Ok(())
    }

    /// Computes these columns of `A S`.
    fn apply(&mut self, columns: core::ops::Range<usize>) {
        let space = self.block.space;
        columns.for_each(|k| self.pencil.a.apply(space.column(&self.block.s, k), space.column_mut(&mut self.image, k)));
    }

    /// Removes the rounding errors that the updates have gathered. If `G = Sᴴ B S` is near `I`, then `(3 I - G) / 2` is
    /// its inverse root to second order.
    fn refresh(&mut self, size: usize) {
        self.block.apply_metric(0..size);
        let gram = self.block.space.gram((&self.block.s, size), (self.block.image(), size));
        let entry = |i, j| (T::from_usize(3 * usize::from(i == j)) - gram[(i, j)]).scale(T::Real::from_f64(0.5));
        self.block.rotate(0, &MatrixX::from_fn(size, size, entry));
        self.apply(0..size);
    }

    /// Replaces the `size` columns of `S` by the new `X` and `P`, and returns how many those are.
    fn rayleigh_ritz(&mut self, size: usize, active: &[usize]) -> Result<usize, StopCause> {
        let (space, width) = (self.block.space, self.width);
        let projected = space.gram((&self.block.s, size), (&self.image, size));
        let eigen = projected.self_adjoint_eigen().map_err(|_| StopCause::Breakdown)?;
        let (values, vectors) = (eigen.eigenvalues(), eigen.eigenvectors());
        let place = |k: usize| if self.wants_largest { size - 1 - k } else { k };
        self.values = (0..width).map(|k| values[place(k)]).collect();
        if self.pencil.b.is_none() {
            self.pencil.norms[0] = values.iter().fold(self.pencil.norms[0], |norm, value| larger(norm, value.abs()));
        }
        // A step is the part of a new Ritz vector that lies outside the old ones.
        let steps = if size > width { active } else { &[] };
        let ritz = (0..width).flat_map(|k| (0..size).map(move |i| (i, k, T::Real::one())));
        let outside = |i: usize| if i < width { T::Real::zero() } else { T::Real::one() };
        let entries = ritz.chain(steps.iter().flat_map(|&k| (0..size).map(move |i| (i, k, outside(i)))));
        let s = entries.map(|(i, k, weight)| vectors[(i, place(k))].scale(weight)).collect();
        let mut small = Block { space: Space { len: size, inner: &Euclidean }, s, metric: None };
        let known = (width + small.orthonormalize(width, steps.len())?).min(size);
        let coefficients = small.space.matrix(&small.s, known).eval();
        self.block.rotate(0, &coefficients);
        space.rotate(&mut self.image, coefficients.view());
        Ok(known)
    }
}
