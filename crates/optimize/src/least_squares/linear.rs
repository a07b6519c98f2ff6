//! The linear problem of one step: the least `‖J s + r‖² + λ ‖D s‖²`, with the rows of `J` and `r` weighted.

use super::model::{Model, Point};
use crate::iteration::Failure;
use fusemat_core_expr::{MatrixX, RealField};
use fusemat_sparse::CscMatrix;

/// The norms of the columns of a Jacobian, and `Jᵀ r`.
#[derive(Clone)]
pub struct Columns<T> {
    pub norms: Vec<T>,
    pub gradient: Vec<T>,
}

/// A weighted Jacobian, or what is kept of it.
#[derive(Clone)]
pub enum Jacobian<T: RealField> {
    Dense(MatrixX<T>),
    /// A triangle with the same `Jᵀ J`.
    Folded(MatrixX<T>),
    Sparse(CscMatrix<T>),
}

pub trait Linearization<T: RealField> {
    fn model(&mut self) -> &mut dyn Model<T>;

    /// Computes the Jacobian at the point that the model has just been evaluated at, but does not use it yet. Row `i`
    /// gets the factor `weights[i]`, if there are any. It returns the evaluations that this took.
    fn load(&mut self, at: Point<'_, T>, weights: &[T], columns: &mut Columns<T>) -> Result<usize, Failure>;
    /// Uses the Jacobian that was loaded last.
    fn commit(&mut self);

    /// Prepares solves for the parameters that have a reciprocal norm other than 0, while the others move by `fixed`.
    fn restrict(&mut self, reciprocal_norms: &[T], fixed: &[T]) -> Result<(), Failure>;
    /// Writes the step `s` of those parameters for this `λ` and `D`, and 0 for the others. Where the step is not
    /// unique, `‖D s‖` is least. It returns `-d ln ‖D s‖ / dλ`, or 0 if `λ` is and that is unbounded.
    fn solve(&mut self, damping: T, scales: &[T], step: &mut [T]) -> Result<T, Failure>;

    /// Replaces `v` with `(Jᵀ J + λ D²)⁻¹ Jᵀ (J - J₀) v`, for the damping of the last solve and the Jacobian `J₀` of
    /// the point before. It returns `false` if it cannot.
    fn solve_for_change(&mut self, _v: &mut [T]) -> bool {
        false
    }

    /// `‖J s‖²`.
    fn square_of_product(&mut self, step: &[T]) -> T;
    /// Directions that the Jacobian cannot see, among the parameters of the last restriction.
    fn kernel(&self) -> Vec<Vec<T>>;
    fn into_jacobian(self: Box<Self>) -> Jacobian<T>;
}
