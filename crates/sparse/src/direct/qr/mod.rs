//! Sparse QR.

mod factor;
mod fronts;

use super::factorization::{Factors, factored};
use super::panel::{self, Panel};
use super::{FactorOptions, check_pattern};
use crate::columns::Columns;
use crate::lists::{Lists, permutation};
use crate::ordering::{Choice, OrderingMethod};
use crate::symbolic::Tree;
use crate::vocabulary::*;
use factor::Factor;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_decomp::internal::Determinant;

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
    threshold: T::Real,
    factor: Option<Factor<T>>,
    /// For a wide matrix of low rank, its own factors, which project on its range.
    range: Option<Factor<T>>,
}

impl<T: ComplexField> SparseQr<T> {
    #[track_caller]
    pub(super) fn start(a: &impl Describe<T>, options: &FactorOptions, factors: bool) -> Result<Self, SparseError> {
        let (shape @ (rows, cols), epsilon) = (a.shape(), T::Real::epsilon());
        options.order.check_len(shape, rows.min(cols));
        let matrix = Columns::finite(a)?;
        let adjoint = (rows < cols).then(|| matrix.adjoint());
        let tree = factor::analyze(adjoint.as_ref().unwrap_or(&matrix), &options.order)?;
        let default = smaller(T::Real::from_usize(rows.max(cols).max(20)) * epsilon, epsilon.sqrt());
        let threshold = options.rank_threshold.map_or(default, T::Real::from_f64);
        let mut this = Self { shape, pattern: matrix.pattern.clone(), tree, threshold, factor: None, range: None };
        if factors {
            this.compute(&matrix, adjoint)?;
        }
        Ok(this)
    }

    fn is_wide(&self) -> bool {
        self.shape.0 < self.shape.1
    }

    fn compute(&mut self, matrix: &Columns<T>, adjoint: Option<Columns<T>>) -> Result<(), SparseError> {
        (self.factor, self.range) = (None, None);
        let factor = Factor::new(adjoint.as_ref().unwrap_or(matrix), &self.tree, self.threshold)?;
        if self.is_wide() && factor.fronts.rank < self.shape.0 {
            let tree = factor::analyze(matrix, &Choice::Method(OrderingMethod::Automatic))?;
            self.range = Some(Factor::new(matrix, &tree, self.threshold)?);
        }
        self.factor = Some(factor);
        Ok(())
    }

    /// The columns that do not depend on others, by the [threshold](FactorOptions::rank_threshold).
    #[doc = example!("assert_eq!(CscMatrix::<f64>::from_dense(MatrixXd::ones(3, 2)).qr()?.rank(), 1);")]
    #[track_caller]
    pub fn rank(&self) -> usize {
        factored(&self.factor).fronts.rank
    }

    /// `P`, which sends each column to its step. Those that depend on others come last.
    #[doc = example!(a; "assert_eq!(a.qr()?.p().len(), 2);")]
    #[doc(alias = "colsPermutation")]
    #[track_caller]
    pub fn p(&self) -> Permutation {
        permutation(&factored(&self.factor).fronts.col_order)
    }

    /// A copy of `R`, without its zeros. It is square, and has no entries below row [`rank`](Self::rank).
    #[doc = example!(a; "assert_eq!(a.qr()?.r().nnz(), 3);")]
    #[doc(alias = "matrixR")]
    #[track_caller]
    pub fn r(&self) -> CscMatrix<T> {
        let Factor { fronts, scales, dropped } = factored(&self.factor);
        let mut triplets = Vec::new();
        fronts.panels().for_each(|panel| panel.for_each(|j, i, value| triplets.push((i, j, value))));
        triplets.retain(|entry| dropped.iter().all(|own| own.0 != entry.1));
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
        evaluate_as(factored(&self.factor).rotated_back(self.operand(b)))
    }

    /// `Qᴴ * b`.
    #[doc = example!(a; "assert!((a.qr()?.q_adjoint_times(vector![3.0, 4.0]).norm() - 5.0).abs() < 1e-14);")]
    #[track_caller]
    pub fn q_adjoint_times<E: Operand<Scalar = T>>(&self, b: E) -> Matrix<T, Dyn, E::Cols> {
        evaluate_as(factored(&self.factor).rotated(self.operand(b).view()))
    }
}

impl<T: ComplexField> Factors<T> for SparseQr<T> {
    fn size(&self) -> Shape {
        self.shape
    }

    fn entries(&self) -> usize {
        panel::count(factored(&self.factor).fronts.panels())
    }

    fn factor_again(&mut self, a: &impl Describe<T>) -> Result<(), SparseError> {
        let matrix = Columns::finite(a)?;
        check_pattern(&matrix, &self.pattern, false)?;
        self.compute(&matrix, self.is_wide().then(|| matrix.adjoint()))
    }

    fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        let factor = factored(&self.factor);
        match &self.range {
            _ if is_adjoint == self.is_wide() => factor.least_squares(b),
            Some(range) => factor.least_norm(range.rotated_back(range.truncated(range.rotated(b), b.nrows())).view()),
            None => factor.least_norm(b),
        }
    }

    fn product_of_pivots(&self) -> Determinant<T> {
        let Factor { fronts, scales, .. } = factored(&self.factor);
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
        let fronts = &self.range.as_ref().unwrap_or(factored(&self.factor)).fronts;
        fronts.col_order[fronts.rank..].iter().min().map(|&col| col as usize)
    }
}
