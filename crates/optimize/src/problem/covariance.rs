//! The marginal covariances of a problem's variables: blocks of `(Jᵀ J)⁻¹`.

use super::graph::{Problem, check_owner};
use super::layout::{FIXED, Layout};
use super::manifold::Manifold;
use super::normal::{Linearized, Normal, factor_options};
use super::variables::{Key, Variable};
use crate::least_squares::CovarianceError;
use core::ops::Range;
use fusemat_core_expr::{Dim, Matrix, MatrixX, RealField, Triangle};
use fusemat_sparse::{SparseError, SparseFactorization, SparseLlt};

/// The covariances of the variables of a problem, if the weighted residuals have the variance 1.
///
/// It holds a sparse factorization, and each block costs one solve with that.
///
/// # Panics
///
/// A method that gets a variable of another problem, or one that was added later.
#[doc = example!(
    "let mut problem = Problem::new();",
    "let [a, b] = [problem.add_variable(0.0), problem.add_variable(0.0)];",
    "problem.add_residual(a, |a| a).weight(1.0 / 3.0);",
    "problem.add_residual((a, b), |(a, b)| b - a).weight(1.0 / 4.0);",
    "let covariance = problem.covariance()?;",
    "assert!(covariance.of(b).is_approx(matrix![25.0], 1e-14)",
    "    && covariance.between(a, b).is_approx(matrix![9.0], 1e-14));"
)]
#[doc(alias = "Marginals")]
#[derive(Clone)]
pub struct Covariance<T: RealField = f64> {
    problem: u32,
    /// The unknowns of each variable. A fixed one has none.
    unknowns: Vec<Range<usize>>,
    factor: SparseLlt<T>,
}

impl<T: RealField> Problem<'_, T> {
    /// The covariances at the current values, which should be a minimum.
    ///
    /// # Errors
    ///
    /// `RankDeficient`, as for a pose graph that has no fixed pose; `NotFinite`; `TooLarge`.
    pub fn covariance(&self) -> Result<Covariance<T>, CovarianceError> {
        let layout = Layout::new(self, false).map_err(|_| CovarianceError::TooLarge)?;
        let (mut linearized, mut normal) = (Linearized::new(self), Normal::new(&layout));
        linearized.evaluate(self, &self.coefficients);
        if !(linearized.cost.is_finite() && normal.assemble(self, &layout, &linearized)) {
            return Err(CovarianceError::NotFinite);
        }
        let mut matrix = layout.kept_matrix();
        matrix.values_mut().copy_from_slice(&normal.panels);
        let deficient = |index: usize| {
            let unknown = layout.unknowns[layout.unknowns.partition_point(|unknown| unknown.range().end <= index)];
            CovarianceError::RankDeficient { parameter: unknown.variable as usize }
        };
        // If it stays definite with less than this on its diagonal, no rounding error has made it so.
        let mut reduced = matrix.clone();
        let mut terms = vec![0_usize; self.variables.len()];
        self.blocks.iter().for_each(|block| self.links(block).for_each(|(v, _)| terms[v] += block.rows));
        let sums = layout.unknowns.iter().flat_map(|unknown| unknown.range().map(|_| terms[unknown.variable as usize]));
        for ((_, entry), terms) in reduced.diagonal_mut().zip(sums) {
            *entry -= *entry * T::epsilon() * T::from_usize(32 + 4 * terms.isqrt() + terms / 32);
        }
        let options = factor_options().allow_near_singular();
        let factor = reduced.llt_with(&options).and_then(|mut factor| factor.refactor(&matrix).map(|()| factor));
        let factor = factor.map_err(|error| match error {
            SparseError::NotPositiveDefinite { index, .. } => deficient(index),
            SparseError::OutOfMemory { .. } => CovarianceError::TooLarge,
            _ => CovarianceError::NotFinite,
        })?;
        let range = |&place: &u32| if place == FIXED { 0..0 } else { layout.unknowns[place as usize].range() };
        Ok(Covariance { problem: self.name(), unknowns: layout.places.iter().map(range).collect(), factor })
    }
}

impl<T: RealField> Covariance<T> {
    #[track_caller]
    fn unknowns_of(&self, key: Key) -> Range<usize> {
        let unknowns = self.unknowns.get(check_owner(self.problem, key)).cloned();
        unknowns.unwrap_or_else(|| panic!("variable {} was added after the covariance was computed", key.index))
    }

    /// The marginal covariance of a step of one variable; see [`Manifold`]. That of a fixed one is 0.
    #[doc(alias = "marginalCovariance")]
    #[track_caller]
    pub fn of<V: Manifold<Scalar = T>>(&self, variable: Variable<V>) -> Matrix<T, V::Dim, V::Dim> {
        self.between(variable, variable).self_adjoint(Triangle::Lower).eval()
    }

    /// The covariance between steps of two variables.
    #[track_caller]
    pub fn between<A: Manifold<Scalar = T>, B: Manifold<Scalar = T>>(
        &self,
        first: Variable<A>,
        second: Variable<B>,
    ) -> Matrix<T, A::Dim, B::Dim> {
        let (rows, cols) = (self.unknowns_of(first.0), self.unknowns_of(second.0));
        let unit = |i: usize, j: usize| T::from_usize(usize::from(i == cols.start + j));
        let columns = self.factor.solve(MatrixX::from_fn(self.factor.shape().0, cols.len(), unit));
        let shape = (A::Dim::FIXED.unwrap_or(0), B::Dim::FIXED.unwrap_or(0));
        Matrix::from_fn_shaped(shape, |i, j| {
            if i < rows.len() && j < cols.len() { columns[(rows.start + i, j)] } else { T::zero() }
        })
    }
}

impl<T: RealField> core::fmt::Debug for Covariance<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Covariance").field("unknowns", &self.factor.shape().0).finish_non_exhaustive()
    }
}
