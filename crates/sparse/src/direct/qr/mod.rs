//! Sparse QR.

mod augmented;
mod balanced;
mod dense;
mod dense_rows;
mod factor;
mod fronts;
mod residual;
mod solver;
#[cfg(test)]
mod tests;
mod weighted;

pub use dense_rows::DenseRowSolver;

use super::explicit::{Compressed, Explicit, Left};
use super::factors::{Factored, expect_factors};
use super::panel::{self, Panel};
use super::{FactorOptions, check_pattern};
use crate::adjacency::{Adjacency, permutation};
use crate::api::CscMatrix;
use crate::columns::Columns;
use crate::error::{SparseError, or_panic};
use crate::memory::{collected, filled};
use crate::node::LaneSource;
use crate::ordering::{OrderingChoice, OrderingMethod};
use crate::symbolic::Tree;
use alloc::vec;
use alloc::vec::Vec;
use factor::RankRevealingQr;
use fusemat_core_expr::internal::{Shape, evaluate_as, mismatch};
use fusemat_core_expr::{ComplexField, Dyn, Matrix, MatrixRef, MatrixX, Operand, Permutation};
use fusemat_decomp::internal::Determinant;
use num_traits::One;
use solver::LeastSquares;

/// The factors of `A Pᵀ = Q R`, from [`qr`](crate::SparseBase::qr). For a wide matrix they are those of `Aᴴ`.
///
/// A solve minimizes the residual. Of the solutions that do, a wide matrix gets the shortest, and any other the one
/// whose unknowns are zero for the dependent columns. `solve_adjoint` is the same for `Aᴴ`, except that for a square or
/// tall matrix of low rank it needs equations that are consistent.
#[doc = example!(
    "let a = CscMatrix::<f64>::from_dense(matrix![1.0, 1.0, 0.0; 0.0, 0.0, 2.0]);",
    "let qr: SparseQr<f64> = a.qr()?;",
    "assert!(qr.solve(vector![2.0, 2.0]).is_approx(vector![1.0, 1.0, 1.0], 1e-15));"
)]
#[derive(Clone)]
pub struct SparseQr<T: ComplexField> {
    shape: Shape,
    pattern: Adjacency,
    tree: Tree,
    threshold: Option<f64>,
    solver: Option<LeastSquares<T>>,
    /// For a wide matrix of low rank, its own factors, which project on its range.
    range: Option<LeastSquares<T>>,
}

impl<T: ComplexField> SparseQr<T> {
    #[track_caller]
    pub(super) fn start(a: &impl LaneSource<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        let shape @ (rows, cols) = a.shape();
        options.order.check_len(shape, rows.min(cols));
        let matrix = Columns::finite(a)?;
        precompiled!(SparseQr::<T>::of, fn(Columns<T>, &FactorOptions, bool) -> Result<SparseQr<T>, SparseError>)(
            matrix, options, factors,
        )
    }

    /// The symbolic phase, and with `factors` the numeric one.
    fn of(matrix: Columns<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        let shape @ (rows, cols) = matrix.shape();
        let adjoint = (rows < cols).then(|| matrix.adjoint()).transpose()?;
        let tree = factor::analyze(adjoint.as_ref().unwrap_or(&matrix), &options.order)?;
        let pattern = matrix.pattern.try_clone()?;
        let threshold = options.rank_threshold;
        let mut this = Self { shape, pattern, tree, threshold, solver: None, range: None };
        if factors {
            this.compute(matrix, adjoint)?;
        }
        Ok(this)
    }

    fn replace_matrix(&mut self, matrix: Columns<T>) -> Result<(), SparseError> {
        check_pattern(&matrix, &self.pattern, false)?;
        let adjoint = self.is_wide().then(|| matrix.adjoint()).transpose()?;
        self.compute(matrix, adjoint)
    }

    fn is_wide(&self) -> bool {
        self.shape.0 < self.shape.1
    }

    #[track_caller]
    fn factor(&self) -> &RankRevealingQr<T> {
        &expect_factors(&self.solver).factor
    }

    fn compute(&mut self, matrix: Columns<T>, adjoint: Option<Columns<T>>) -> Result<(), SparseError> {
        (self.solver, self.range) = (None, None);
        let solver = |matrix: Columns<T>, tree: &Tree| LeastSquares::new(matrix, tree, self.threshold);
        let (tall, wide) = if let Some(adjoint) = adjoint { (adjoint, Some(matrix)) } else { (matrix, None) };
        let main = solver(tall, &self.tree)?;
        if let Some(wide) = wide.filter(|_| !main.dependent().is_empty()) {
            let tree = factor::analyze(&wide, &OrderingChoice::Method(OrderingMethod::Automatic))?;
            self.range = Some(solver(wide, &tree)?);
        }
        self.solver = Some(main);
        Ok(())
    }

    /// The columns that do not depend on others, by the [threshold](FactorOptions::rank_threshold).
    #[doc = example!("assert_eq!(CscMatrix::<f64>::from_dense(MatrixXd::ones(3, 2)).qr()?.rank(), 1);")]
    #[track_caller]
    pub fn rank(&self) -> usize {
        self.shape.0.min(self.shape.1) - expect_factors(&self.solver).dependent().len()
    }

    /// `P`, which sends each column to its step. Those that depend on others come last.
    #[doc = example!(a; "assert_eq!(a.qr()?.p().len(), 2);")]
    #[doc(alias = "colsPermutation")]
    #[track_caller]
    pub fn p(&self) -> Permutation {
        permutation(&self.factor().fronts.col_order)
    }

    /// A copy of `R`, without its zeros. It is square, and has no entries below row [`rank`](Self::rank).
    #[doc = example!(a; "assert_eq!(a.qr()?.r().nnz(), 3);")]
    #[doc(alias = "matrixR")]
    #[track_caller]
    pub fn r(&self) -> CscMatrix<T> {
        let RankRevealingQr { fronts, scales, dropped, .. } = self.factor();
        let mut triplets = Vec::new();
        fronts.panels().for_each(|panel| panel.for_each(|j, i, value| triplets.push((i, j, value))));
        let mut is_dropped = vec![false; scales.len()];
        dropped.iter().for_each(|own| is_dropped[own.0] = true);
        triplets.retain(|entry| !is_dropped[entry.1]);
        for (j, column) in dropped {
            triplets.extend(
                column
                    .iter()
                    .enumerate()
                    .filter(|entry| !entry.1.is_identically_zero())
                    .map(|(i, value)| (i, *j, value)),
            );
        }
        triplets.iter_mut().for_each(|(_, j, value)| *value = value.unscale(scales[fronts.col_order[*j] as usize]));
        or_panic(CscMatrix::from_triplets(scales.len(), scales.len(), triplets))
    }

    #[track_caller]
    fn operand(&self, b: impl Operand<Scalar = T>) -> MatrixX<T> {
        let b: MatrixX<T> = evaluate_as(b);
        let len = self.shape.0.max(self.shape.1);
        if b.nrows() != len {
            mismatch("a product with Q", (len, len), b.shape());
        }
        b
    }

    /// `Q * b`, for the square `Q`, which is kept as reflections.
    #[doc = example!(a;
        "let qr = a.qr()?;",
        "assert!(qr.q_times(qr.r().to_dense()).is_approx((&a * &qr.p().inverse()).to_dense(), 1e-15));"
    )]
    #[doc(alias = "matrixQ")]
    #[track_caller]
    pub fn q_times<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, Dyn, E::Cols> {
        evaluate_as(self.factor().q_times(self.operand(b)))
    }

    /// `Qᴴ * b`.
    #[doc = example!(a; "assert!((a.qr()?.q_adjoint_times(vector![3.0, 4.0]).norm() - 5.0).abs() < 1e-14);")]
    #[track_caller]
    pub fn q_adjoint_times<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, Dyn, E::Cols> {
        evaluate_as(self.factor().q_adjoint_times(self.operand(b).view()))
    }
}

impl<T: ComplexField> Factored<T> for SparseQr<T> {
    fn size(&self) -> Shape {
        self.shape
    }

    fn entries(&self) -> usize {
        panel::count(self.factor().fronts.panels())
    }

    fn factor_again(&mut self, a: &impl LaneSource<T>) -> Result<(), SparseError> {
        let matrix = Columns::finite(a)?;
        precompiled!(SparseQr::<T>::replace_matrix, fn(&mut SparseQr<T>, Columns<T>) -> Result<(), SparseError>)(
            self, matrix,
        )
    }

    fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        let solver = expect_factors(&self.solver);
        match &self.range {
            _ if is_adjoint == self.is_wide() => solver.least_squares(b),
            Some(range) => solver.least_norm(range.projected(b).view()),
            None => solver.least_norm(b),
        }
    }

    fn explicit(&self) -> Option<Result<Explicit<T>, SparseError>> {
        let solver = expect_factors(&self.solver);
        let RankRevealingQr { fronts, scales, .. } = &solver.factor;
        let (m, n) = self.shape;
        let copy = || {
            let mut equations = filled(m, (0, T::Real::one()))?;
            (0..).zip(&fronts.row_order).for_each(|(step, &row)| equations[row as usize].0 = step);
            let (vectors, taus) = fronts.reflections()?;
            let matrix = solver.refined.as_ref();
            let rows = vectors.transpose().try_eval()?;
            let matrix = matrix.map(|a| Compressed::from_triplets(m, n, a.triplets())).transpose()?;
            Ok(Explicit {
                equations,
                left: Left::Reflections(vectors, rows, taus),
                upper: panel::export(fronts.panels(), (n, n), |j, i, value| (i, j, value))?,
                unknowns: collected(fronts.col_order.iter().map(|&col| (col, scales[col as usize])))?,
                refinement: matrix.map(|matrix| (matrix, residual::MAX_REFINEMENT_STEPS)),
            })
        };
        solver.lu().map_or_else(|| (m >= n && !solver.is_stiff()).then(copy), Factored::explicit)
    }

    fn product_of_pivots(&self) -> Determinant<T> {
        if let Some(lu) = expect_factors(&self.solver).lu() {
            return lu.product_of_pivots();
        }
        let RankRevealingQr { fronts, scales, .. } = self.factor();
        let sign = self.p().determinant()
            * permutation(&fronts.row_order).determinant()
            * i32::from(fronts.rank == scales.len());
        let scales = scales.iter().map(|&scale| T::from_real(T::Real::one() / scale));
        Determinant::of(
            fronts
                .panels()
                .flat_map(Panel::diagonal)
                .chain(scales)
                .chain(fronts.signs())
                .chain([T::from_f64(sign.into())]),
        )
    }

    fn dependent_column(&self) -> Option<usize> {
        self.range.as_ref().unwrap_or(expect_factors(&self.solver)).dependent().iter().min().map(|&col| col as usize)
    }
}
