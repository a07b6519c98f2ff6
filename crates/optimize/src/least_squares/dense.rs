//! The linear problem of a dense Jacobian, by a pivoted QR factorization of its normalized columns.

use super::linear::{Columns, Jacobian, Linearization};
use super::model::{Model, Point};
use super::pivoted::PivotedTriangle;
use crate::iteration::Failure;
use crate::support::{dot, is_safe_square, real, reshape, scaled_norm};
use core::mem;
use fusemat_core_expr::{MatrixMut, MatrixX, RealField, RealMath, VectorMut, VectorRef};
use fusemat_decomp::Decompose;

/// The rows that are folded into the triangle at a time, if they come one by one.
const BLOCK: usize = 256;

pub struct Dense<'a, T: RealField> {
    model: Box<dyn Model<T> + 'a>,
    /// `[J r]`, or a triangle with the same inner products of columns. The second is the one that was loaded last.
    systems: [MatrixX<T>; 2],
    /// `J C⁻¹ P = Q R`, and `Qᵀ r` after `R`.
    factor: PivotedTriangle<T>,
    rank: usize,
    /// Whether the second system is that of the point before.
    has_previous: bool,
    reciprocal_norms: Vec<T>,
    /// The rows of `[R Qᵀr]` once the damping is rotated in, and then room for two more.
    damped: Vec<T>,
    product: Vec<T>,
}

impl<'a, T: RealField> Dense<'a, T> {
    pub fn boxed(model: Box<dyn Model<T> + 'a>) -> Box<dyn Linearization<T> + 'a> {
        let (systems, factor) = ([(); 2].map(|()| MatrixX::zeros(0, 0)), PivotedTriangle::default());
        Box::new(Self {
            model,
            systems,
            factor,
            rank: 0,
            has_previous: false,
            reciprocal_norms: vec![],
            damped: vec![],
            product: vec![],
        })
    }
}

/// Fills in the rows of `[J r]` from `first` on, and returns the evaluations.
fn weighted_rows<T: RealField>(
    model: &mut dyn Model<T>,
    (at, weights): (Point<'_, T>, &[T]),
    first: usize,
    mut rows: MatrixMut<'_, T>,
) -> usize {
    let (len, n) = (rows.nrows(), at.x.len());
    let evaluations = model.jacobian(at, first, rows.left_cols_mut(n).view_mut());
    rows.col_mut(n).assign(VectorRef::from(&at.residuals[first..first + len]));
    if let Some(weights) = weights.get(first..first + len) {
        let weigh = |x: T, weight: T| if weight.is_zero() { weight } else { x * weight };
        rows.update(|rows| rows.zip_map(VectorRef::from(weights).replicate(1, n + 1), weigh));
    }
    evaluations
}

fn check_finite<T: RealField>(rows: &MatrixX<T>, skipped: usize, first: usize) -> Result<(), Failure> {
    let place = (0..rows.len()).map(|k| (k % rows.nrows(), k / rows.nrows())).find(|&place| !rows[place].is_finite());
    place.map_or(Ok(()), |(i, parameter)| Err(Failure::JacobianNotFinite { residual: first + i - skipped, parameter }))
}

impl<T: RealField> Linearization<T> for Dense<'_, T> {
    fn model(&mut self) -> &mut dyn Model<T> {
        &mut *self.model
    }

    fn load(&mut self, at: Point<'_, T>, weights: &[T], columns: &mut Columns<T>) -> Result<usize, Failure> {
        let (m, n, system) = (at.residuals.len(), at.x.len(), &mut self.systems[1]);
        let mut evaluations = 0;
        self.has_previous = false;
        if self.model.is_by_rows() {
            *system = MatrixX::zeros(n + 1, n + 1);
            for first in (0..m).step_by(BLOCK) {
                let len = BLOCK.min(m - first);
                reshape(system, n + 1 + len, n + 1);
                weighted_rows(&mut *self.model, (at, weights), first, system.bottom_rows_mut(len).view_mut());
                check_finite(system, n + 1, first)?;
                *system = system.qr().map_err(|_| Failure::TooLarge)?.r().eval();
            }
        } else {
            if system.shape() != (m, n + 1) {
                *system = MatrixX::zeros(m, n + 1);
            }
            evaluations = weighted_rows(&mut *self.model, (at, weights), 0, system.view_mut());
        }
        for j in 0..n {
            (columns.norms[j], columns.gradient[j]) = (system.col(j).norm(), system.col(j).dot(system.col(n)));
            if !columns.norms[j].is_finite() {
                check_finite(system, 0, 0)?;
                return Err(Failure::JacobianNotFinite {
                    residual: system.col(j).cwise_abs().argmax().0,
                    parameter: j,
                });
            }
        }
        Ok(evaluations)
    }

    fn commit(&mut self) {
        let [current, loaded] = &mut self.systems;
        mem::swap(current, loaded);
        self.has_previous = current.shape() == loaded.shape() && !self.model.is_by_rows();
    }

    fn restrict(&mut self, reciprocal_norms: &[T], fixed: &[T]) -> Result<(), Failure> {
        let (system, n) = (&self.systems[0], fixed.len());
        self.reciprocal_norms.clear();
        self.reciprocal_norms.extend(reciprocal_norms);
        self.factor.compute(system.nrows(), n, |mut a| {
            (0..n).for_each(|j| a.col_mut(j).assign(system.col(j).scale(reciprocal_norms[j])));
            let mut rhs = a.col_mut(n);
            rhs.assign(system.col(n));
            (0..n).filter(|&j| !fixed[j].is_zero()).for_each(|j| rhs += system.col(j).scale(fixed[j]));
        });
        let threshold = self.model.accuracy() + T::epsilon() * T::from_usize(2 * n);
        self.rank = (0..n.min(system.nrows())).take_while(|&k| self.factor.at(k, k).abs() > threshold).count();
        Ok(())
    }

    fn solve(&mut self, mut damping: T, scales: &[T], step: &mut [T]) -> Result<T, Failure> {
        let (n, rank, order) = (step.len(), self.rank, self.factor.order());
        // The scale of each normalized parameter, in the order of the pivots. One that is fixed has no column.
        let reciprocal = |k: usize| self.reciprocal_norms[order[k]];
        let scale = |k: usize| if reciprocal(k).is_zero() { T::one() } else { scales[order[k]] * reciprocal(k) };
        let free = self.reciprocal_norms.iter().filter(|x| !x.is_zero()).count();
        let is_singular = damping.is_zero() && 0 < rank && rank < free;
        if is_singular {
            // A damping this small only picks the shortest of the solutions.
            let largest = (0..n).fold(T::zero(), |largest, k| largest.max(scale(k)));
            damping = T::epsilon() * (self.factor.at(rank - 1, rank - 1) / largest).abs2();
        }
        self.damped.clear();
        self.damped.resize((n + 2) * (n + 1), T::zero());
        let (triangle, rest) = self.damped.split_at_mut(n * (n + 1));
        let (extra, z) = rest.split_at_mut(n + 1);
        for i in 0..rank {
            (i..=n).for_each(|j| triangle[i * (n + 1) + j] = self.factor.at(i, j));
        }
        for k in (0..if damping.is_zero() { 0 } else { n }).rev() {
            extra.fill(T::zero());
            extra[k] = damping.sqrt() * scale(k);
            (k..n).for_each(|i| rotate(&mut triangle[i * (n + 1)..][i..=n], &mut extra[i..]));
        }
        // R z = -Qᵀ r
        let row = |i: usize| &triangle[i * (n + 1)..][..=n];
        let size = (0..n).take_while(|&i| !row(i)[i].is_zero()).count();
        for i in (0..size).rev() {
            z[i] = -(row(i)[n] + dot(&row(i)[i + 1..size], &z[i + 1..size])) / row(i)[i];
        }
        (0..n).for_each(|k| step[order[k]] = z[k] * reciprocal(k));
        // The slope is ‖R⁻ᵀ D² z‖² / ‖D z‖².
        let norm = scaled_norm(scales, step);
        if is_singular || norm.is_zero() {
            return Ok(T::zero());
        }
        (0..size).for_each(|k| z[k] = scale(k) * (scale(k) * z[k] / norm));
        for i in 0..size {
            z[i] /= row(i)[i];
            let (known, unknown) = z[i..size].split_at_mut(1);
            unknown.iter_mut().zip(&row(i)[i + 1..]).for_each(|(z, &entry)| *z -= entry * known[0]);
        }
        Ok(dot(&z[..size], &z[..size]))
    }

    fn solve_for_change(&mut self, v: &mut [T]) -> bool {
        let (n, order) = (v.len(), self.factor.order());
        if !self.has_previous || self.rank < n {
            return false;
        }
        let [current, previous] = self.systems.each_ref().map(|system| system.left_cols(n));
        self.product.resize(current.nrows(), T::zero());
        let mut change = VectorMut::from(&mut self.product[..]);
        change.assign(current * VectorRef::from(&*v) - previous * VectorRef::from(&*v));
        VectorMut::from(&mut *v).assign(current.transpose() * &change);
        let (triangle, z) = self.damped.split_at_mut((n + 1) * (n + 1));
        let row = |i: usize| &triangle[i * (n + 1)..][..n];
        for i in 0..n {
            let own = v[order[i]] * self.reciprocal_norms[order[i]];
            z[i] = (0..i).fold(own, |sum, k| sum - row(k)[i] * z[k]) / row(i)[i];
        }
        for i in (0..n).rev() {
            z[i] = (z[i] - dot(&row(i)[i + 1..], &z[i + 1..n])) / row(i)[i];
            v[order[i]] = z[i] * self.reciprocal_norms[order[i]];
        }
        true
    }

    fn square_of_product(&mut self, step: &[T]) -> T {
        let (system, n) = (&self.systems[0], step.len());
        if self.rank == n {
            let z = |k: usize| step[self.factor.order()[k]] / self.reciprocal_norms[self.factor.order()[k]];
            self.product.clear();
            self.product.extend((0..n).map(z));
            let entry = |i: usize| (i..n).fold(T::zero(), |sum, k| sum + self.factor.at(i, k) * self.product[k]);
            return (0..n).fold(T::zero(), |sum, i| sum + entry(i).abs2());
        }
        (system.left_cols(n) * VectorRef::from(step)).squared_norm()
    }

    fn kernel(&self) -> Vec<Vec<T>> {
        let (order, rank) = (self.factor.order(), self.rank);
        let of_column = |k: usize| {
            let (mut z, mut direction) = (vec![T::zero(); rank], vec![T::zero(); order.len()]);
            for i in (0..rank).rev() {
                let known = (i + 1..rank).fold(self.factor.at(i, k), |sum, j| sum + self.factor.at(i, j) * z[j]);
                z[i] = -known / self.factor.at(i, i);
                direction[order[i]] = z[i] * self.reciprocal_norms[order[i]];
            }
            direction[order[k]] = self.reciprocal_norms[order[k]];
            direction
        };
        (rank..order.len()).filter(|&k| !self.reciprocal_norms[order[k]].is_zero()).map(of_column).collect()
    }

    fn into_jacobian(self: Box<Self>) -> Jacobian<T> {
        let [mut system, _] = self.systems;
        system = system.left_cols(system.ncols() - 1).eval();
        if self.model.is_by_rows() { Jacobian::Folded(system) } else { Jacobian::Dense(system) }
    }
}

/// Rotates two rows so that the second starts with 0.
#[inline]
pub fn rotate<T: RealField>(first: &mut [T], second: &mut [T]) {
    let (p, q) = (first[0], second[0]);
    if q.is_zero() {
        return;
    }
    let length = if is_safe_square(p * p + q * q) { (p * p + q * q).sqrt() } else { p.hypot(q) };
    let (c, s) = (p / length, q / length);
    first.iter_mut().zip(second.iter_mut()).for_each(|(x, y)| (*x, *y) = (c * *x + s * *y, c * *y - s * *x));
    second[0] = real(0.0);
}
