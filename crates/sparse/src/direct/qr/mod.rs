//! Sparse QR.

mod augmented;
mod balance;
mod dense;
mod dense_rows;
mod factor;
mod fronts;
mod solver;

pub use dense_rows::Bypass;

use super::factorization::{Factors, factored};
use super::panel::{self, Panel};
use super::reach::{Compressed, Explicit, Left};
use super::{FactorOptions, check_pattern};
use crate::api::CscMatrix;
use crate::columns::Columns;
use crate::error::{SparseError, or_panic};
use crate::lists::{Lists, permutation};
use crate::memory::{collected, filled};
use crate::node::Describe;
use crate::ordering::{Choice, OrderingMethod};
use crate::symbolic::Tree;
use alloc::vec;
use alloc::vec::Vec;
use factor::Factor;
use fusemat_core_expr::internal::{Shape, evaluate_as, mismatch};
use fusemat_core_expr::{ComplexField, Dyn, Matrix, MatrixRef, MatrixX, Operand, Permutation};
use fusemat_decomp::internal::Determinant;
use num_traits::One;
use solver::Solver;

/// The factors of `A Pᵀ = Q R`, from [`qr`](SparseBase::qr). For a wide matrix they are those of `Aᴴ`.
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
    pattern: Lists,
    tree: Tree,
    threshold: Option<f64>,
    solver: Option<Solver<T>>,
    /// For a wide matrix of low rank, its own factors, which project on its range.
    range: Option<Solver<T>>,
}

impl<T: ComplexField> SparseQr<T> {
    #[track_caller]
    pub(super) fn start(a: &impl Describe<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        let shape @ (rows, cols) = a.shape();
        options.order.check_len(shape, rows.min(cols));
        let matrix = Columns::finite(a)?;
        let adjoint = (rows < cols).then(|| matrix.adjoint()).transpose()?;
        let tree = factor::analyze(adjoint.as_ref().unwrap_or(&matrix), &options.order)?;
        let (pattern, threshold) = (matrix.pattern.try_clone()?, options.rank_threshold);
        let mut this = Self { shape, pattern, tree, threshold, solver: None, range: None };
        if factors {
            this.compute(matrix, adjoint)?;
        }
        Ok(this)
    }

    fn is_wide(&self) -> bool {
        self.shape.0 < self.shape.1
    }

    #[track_caller]
    fn factor(&self) -> &Factor<T> {
        &factored(&self.solver).factor
    }

    fn compute(&mut self, matrix: Columns<T>, adjoint: Option<Columns<T>>) -> Result<(), SparseError> {
        (self.solver, self.range) = (None, None);
        let solver = |matrix: Columns<T>, tree: &Tree| Solver::new(matrix, tree, self.threshold);
        let (tall, wide) = if let Some(adjoint) = adjoint { (adjoint, Some(matrix)) } else { (matrix, None) };
        let own = solver(tall, &self.tree)?;
        if let Some(wide) = wide.filter(|_| !own.dependent().is_empty()) {
            let tree = factor::analyze(&wide, &Choice::Method(OrderingMethod::Automatic))?;
            self.range = Some(solver(wide, &tree)?);
        }
        self.solver = Some(own);
        Ok(())
    }

    /// The columns that do not depend on others, by the [threshold](FactorOptions::rank_threshold).
    #[doc = example!("assert_eq!(CscMatrix::<f64>::from_dense(MatrixXd::ones(3, 2)).qr()?.rank(), 1);")]
    #[track_caller]
    pub fn rank(&self) -> usize {
        self.shape.0.min(self.shape.1) - factored(&self.solver).dependent().len()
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
        let Factor { fronts, scales, dropped, .. } = self.factor();
        let mut triplets = Vec::new();
        fronts.panels().for_each(|panel| panel.for_each(|j, i, value| triplets.push((i, j, value))));
        let mut is_dropped = vec![false; scales.len()];
        dropped.iter().for_each(|own| is_dropped[own.0] = true);
        triplets.retain(|entry| !is_dropped[entry.1]);
        for (j, column) in dropped {
            triplets
                .extend(column.iter().enumerate().filter(|entry| !entry.1.is_zero()).map(|(i, value)| (i, *j, value)));
        }
        triplets.iter_mut().for_each(|(_, j, value)| *value = value.unscale(scales[fronts.col_order[*j] as usize]));
        or_panic(CscMatrix::from_triplets(scales.len(), scales.len(), triplets))
    }

    #[track_caller]
    fn operand(&self, b: impl Operand<Scalar = T>) -> MatrixX<T> {
        let (b, len): (MatrixX<T>, _) = (evaluate_as(b), self.shape.0.max(self.shape.1));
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
        evaluate_as(self.factor().rotated_back(self.operand(b)))
    }

    /// `Qᴴ * b`.
    #[doc = example!(a; "assert!((a.qr()?.q_adjoint_times(vector![3.0, 4.0]).norm() - 5.0).abs() < 1e-14);")]
    #[track_caller]
    pub fn q_adjoint_times<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, Dyn, E::Cols> {
        evaluate_as(self.factor().rotated(self.operand(b).view()))
    }
}

impl<T: ComplexField> Factors<T> for SparseQr<T> {
    fn size(&self) -> Shape {
        self.shape
    }

    fn entries(&self) -> usize {
        panel::count(self.factor().fronts.panels())
    }

    fn factor_again(&mut self, a: &impl Describe<T>) -> Result<(), SparseError> {
        let matrix = Columns::finite(a)?;
        check_pattern(&matrix, &self.pattern, false)?;
        let adjoint = self.is_wide().then(|| matrix.adjoint()).transpose()?;
        self.compute(matrix, adjoint)
    }

    fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        let solver = factored(&self.solver);
        match &self.range {
            _ if is_adjoint == self.is_wide() => solver.least_squares(b),
            Some(range) => solver.least_norm(range.projected(b).view()),
            None => solver.least_norm(b),
        }
    }

    fn explicit(&self) -> Option<Result<Explicit<T>, SparseError>> {
        let solver = factored(&self.solver);
        let (Factor { fronts, scales, .. }, (m, n)) = (&solver.factor, self.shape);
        let copy = || {
            let mut equations = filled(m, (0, T::Real::one()))?;
            (0..).zip(&fronts.row_order).for_each(|(step, &row)| equations[row as usize].0 = step);
            let ((vectors, taus), matrix) = (fronts.reflections()?, solver.refined.as_ref());
            let rows = vectors.transpose().try_eval()?;
            let matrix = matrix.map(|a| Compressed::from_triplets(m, n, a.triplets())).transpose()?;
            Ok(Explicit {
                equations,
                left: Left::Reflections(vectors, rows, taus),
                upper: panel::export(fronts.panels(), (n, n), |j, i, value| (i, j, value))?,
                unknowns: collected(fronts.col_order.iter().map(|&col| (col, scales[col as usize])))?,
                refinement: matrix.map(|matrix| (matrix, solver::STEPS)),
            })
        };
        solver.lu().map_or_else(|| (m >= n && !solver.is_stiff()).then(copy), Factors::explicit)
    }

    fn product_of_pivots(&self) -> Determinant<T> {
        if let Some(lu) = factored(&self.solver).lu() {
            return lu.product_of_pivots();
        }
        let Factor { fronts, scales, .. } = self.factor();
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
        self.range.as_ref().unwrap_or(factored(&self.solver)).dependent().iter().min().map(|&col| col as usize)
    }
}
