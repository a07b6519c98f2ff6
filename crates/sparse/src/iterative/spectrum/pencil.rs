//! The true residuals of a self-adjoint problem `A x = λ B x`.

use super::accuracy::RowSizes;
use super::basis::{scale, subtract};
use super::pairs::{EigenPairs, Measured, Outcome, conclude, relative};
use super::task::Task;
use crate::iterative::StopCause;
use crate::iterative::space::{Column, Scaled};
use fusemat_core_expr::{ComplexField, Number};
use fusemat_decomp::internal::times_power_of_two;
use num_traits::{One, Zero};

pub struct Pencil<'a, T: ComplexField> {
    pub task: Task<'a, T>,
    pub a: &'a Scaled<'a, T>,
    /// The identity, if there is none.
    pub b: Option<&'a Scaled<'a, T>>,
    /// Lower bounds on the norms of both, as they are scaled.
    pub norms: [T::Real; 2],
    sizes: RowSizes<'a, T>,
}

impl<'a, T: ComplexField> Pencil<'a, T> {
    pub fn new(
        task: Task<'a, T>,
        (a, diagonal): (&'a Scaled<'a, T>, Option<Column<T>>),
        b: Option<&'a Scaled<'a, T>>,
    ) -> Self {
        let norm = |operator| task.space.estimate_norm(operator, &mut task.random());
        let norms = [norm(a), b.map_or(T::Real::one(), norm)];
        Self { task, a, b, norms, sizes: RowSizes::new(a, diagonal, task.space) }
    }

    /// What a residual is relative to.
    pub fn norm_at(&self, value: T::Real) -> T::Real {
        self.norms[0] + self.b.map_or(T::Real::zero(), |_| value.abs() * self.norms[1])
    }

    /// The Rayleigh quotient of one of the columns, and its residual.
    pub fn measure(&self, columns: &[T], index: usize) -> Measured<T::Real, T::Real> {
        let (space, tolerance) = (self.task.space, self.task.tolerance());
        let [mut x, mut r, mut bx] = space.zeros();
        let (x, bx) = (x.as_mut_slice(), bx.as_mut_slice());
        x.copy_from_slice(space.column(columns, index));
        scale(x, T::Real::one() / space.length(x));
        self.a.apply(x, r.as_mut_slice());
        match self.b {
            Some(b) => b.apply(x, bx),
            None => bx.copy_from_slice(x),
        }
        let mass = space.dot(x, bx).real();
        let value = space.dot(x, r.as_slice()).real() / mass;
        subtract(r.as_mut_slice(), T::from_real(value), bx);
        let residual = relative(space.length(r.as_slice()), self.norm_at(value));
        let is_accurate = residual <= tolerance && self.sizes.resolves((value * mass, x), &r, tolerance);
        Measured { value, residual, is_accurate, index }
    }

    /// The outcome of a search that has left these vectors, where `A` and `B` had been divided by 2 to these further
    /// powers.
    pub fn conclude(
        &self,
        search: Result<(), StopCause>,
        iterations: usize,
        (vectors, count): (&[T], usize),
        exponents: [i32; 2],
    ) -> Outcome<EigenPairs<T>> {
        let (a_exponent, b_exponent) =
            (exponents[0] + self.a.exponent, exponents[1] + self.b.map_or(0, |b| b.exponent));
        let pairs = (0..count).map(|index| self.measure(vectors, index));
        let unscaled = |value| times_power_of_two(value, (a_exponent - b_exponent).into());
        let pairs = pairs.map(|pair| Measured { value: unscaled(pair.value), ..pair }).collect();
        // `2^(-e/2)` keeps `Xᴴ B X = I`.
        let root = T::Real::from_f64(if b_exponent % 2 == 0 { 1.0 } else { 0.5 }).sqrt();
        let factor = times_power_of_two(root, (-b_exponent.div_euclid(2)).into());
        conclude(search, iterations, pairs, |pairs| {
            EigenPairs::of(pairs, (vectors, self.task.space.len), factor, iterations)
        })
    }
}
