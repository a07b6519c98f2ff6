//! The result of least squares, and its statistics.

use super::linear::Jacobian;
use crate::iteration::Convergence;
use crate::support::{real, reshape};
use core::fmt;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Dim, Dyn, Matrix, MatrixRef, MatrixX, RealField, RealMath, Vector, VectorX};
use fusemat_decomp::{Decompose, FactorError};
use fusemat_sparse::CscMatrix;

/// The parameters that least squares has found, and what is known of them.
///
/// Below, `J` is the Jacobian at `x`, with each row times its weight and the weight that the loss gives it.
#[doc = example!(
    "let (t, y) = (dvector![0.0, 1.0, 2.0, 3.0], dvector![0.0, 1.0, 1.0, 2.0]);",
    "let fit = curve_fit(&t, &y, vector![0.0, 0.0], |t, p| p[0] + p[1] * t)?;",
    "let (j, r) = (fit.jacobian().unwrap(), fit.r()?);",
    "assert!((r.transpose() * &r).is_approx(j.transpose() * j, 1e-14) && fit.sparse_jacobian().is_none());",
    "assert!(fit.absolute_covariance()?.is_approx((j.transpose() * j).inverse()?, 1e-14));",
    "assert!(fit.covariance()?.is_approx(fit.absolute_covariance()? * fit.cost, 1e-14));",
    "assert!(vector![fit.residual_norm()].is_approx(vector![0.2_f64.sqrt()], 1e-14));",
    "assert!(fit.standard_errors()?.is_approx(vector![0.07_f64.sqrt(), 0.02_f64.sqrt()], 1e-14));"
)]
#[derive(Clone)]
#[non_exhaustive]
pub struct Minimum<T: RealField, D: Dim = Dyn> {
    /// The parameters.
    pub x: Vector<T, D>,
    /// Half the sum of the squares of the weighted residuals, or their loss.
    pub cost: T,
    /// The residuals, with no weights.
    pub residuals: VectorX<T>,
    /// The steps that were taken.
    pub iterations: usize,
    /// The evaluations of the residuals, with those for differences.
    pub evaluations: usize,
    /// The evaluations of the Jacobian.
    pub jacobian_evaluations: usize,
    /// Why this is a minimum. It is `None` in an error, and before the last of some steps.
    pub convergence: Option<Convergence>,
    pub(super) jacobian: Jacobian<T>,
    /// The relative error of the Jacobian.
    pub(super) accuracy: T,
    /// The parameters that equal bounds do not fix.
    pub(super) free: Vec<usize>,
    /// The residuals whose weight is not 0, and `√(2 cost)`, which is in range even if the cost is not.
    pub(super) observations: usize,
    pub(super) spread: T,
}

/// Why parameters have no covariance.
#[doc = example!(
    "let fit = curve_fit(dvector![1.0, 2.0, 3.0], dvector![2.0, 4.0, 7.0], vector![1.0, 1.0],",
    "    |t, p| p[0] * p[1] * t)?;",
    "assert!(matches!(fit.covariance(), Err(CovarianceError::RankDeficient { .. })));"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CovarianceError {
    /// The residuals do not determine the parameters: the columns of the Jacobian are dependent, to its precision.
    #[non_exhaustive]
    RankDeficient {
        /// A parameter, or a variable of a problem, that others can make up for.
        parameter: usize,
    },
    /// The residuals are no more than the parameters, so their variance is unknown.
    NoDegreesOfFreedom,
    /// A residual or a derivative is not finite, or the covariance overflows.
    NotFinite,
    /// The system refuses the memory.
    TooLarge,
}

impl fmt::Display for CovarianceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RankDeficient { parameter } => {
                write!(
                    f,
                    "there is no covariance: the residuals do not determine parameter {parameter} to working precision"
                )
            }
            Self::NoDegreesOfFreedom => f.write_str("a variance needs more residuals than parameters"),
            Self::NotFinite => f.write_str("the covariance is not finite"),
            Self::TooLarge => f.write_str("the covariance is too large for the memory"),
        }
    }
}

impl core::error::Error for CovarianceError {}

fn converted(error: FactorError) -> CovarianceError {
    if let FactorError::OutOfMemory { .. } = error { CovarianceError::TooLarge } else { CovarianceError::NotFinite }
}

impl<T: RealField, D: Dim> Minimum<T, D> {
    /// The norm of the residuals, with no weights.
    #[doc(alias = "fnorm")]
    pub fn residual_norm(&self) -> T {
        self.residuals.norm()
    }

    /// `J`, unless it was sparse or came row by row.
    #[doc(alias = "fjac")]
    pub fn jacobian(&self) -> Option<MatrixRef<'_, T>> {
        if let Jacobian::Dense(jacobian) = &self.jacobian { Some(jacobian.view()) } else { None }
    }

    /// `J`, if it was sparse.
    pub fn sparse_jacobian(&self) -> Option<&CscMatrix<T>> {
        if let Jacobian::Sparse(jacobian) = &self.jacobian { Some(jacobian) } else { None }
    }

    /// The upper triangle with `Rᵀ R = Jᵀ J`.
    ///
    /// # Errors
    ///
    /// `TooLarge`.
    #[doc(alias = "matrixR")]
    pub fn r(&self) -> Result<Matrix<T, D, D>, CovarianceError> {
        self.triangle().map(evaluate_as)
    }

    fn triangle(&self) -> Result<MatrixX<T>, CovarianceError> {
        let n = self.x.len();
        let folded = |rows: MatrixX<T>| {
            let mut r = rows.qr().map_err(converted)?.r().eval();
            reshape(&mut r, n, n);
            Ok(r)
        };
        match &self.jacobian {
            Jacobian::Dense(rows) | Jacobian::Folded(rows) => folded(rows.clone()),
            Jacobian::Sparse(jacobian) => {
                let (rows, block) = (jacobian.to_csr(), n.max(256));
                let zeros = fusemat_core_expr::internal::try_zeros((n, n)).ok_or(CovarianceError::TooLarge)?;
                (0..rows.nrows()).step_by(block).try_fold(zeros, |mut r: MatrixX<T>, first| {
                    let len = block.min(rows.nrows() - first);
                    reshape(&mut r, n + len, n);
                    (0..len).for_each(|i| rows.lane(first + i).for_each(|(j, entry)| r[(n + i, j)] = entry));
                    folded(r)
                })
            }
        }
    }

    /// `F` with `F Fᵀ = factor² (Jᵀ J)⁻¹`.
    fn root_of_covariance(&self, factor: T) -> Result<MatrixX<T>, CovarianceError> {
        let (r, free, n) = (self.triangle()?, &self.free, self.free.len());
        let norms = VectorX::from_fn(n, |j, _| r.col(free[j]).norm().max(T::min_positive()));
        let qr = MatrixX::from_fn(r.nrows(), n, |i, j| r[(i, free[j])] / norms[j]).col_piv_qr().map_err(converted)?;
        let (r, order) = (qr.r().eval(), qr.p());
        let rounding = T::epsilon() * (T::from_usize(self.observations).sqrt() + T::from_usize(n));
        if let Some(k) = (0..n).find(|&k| r[(k, k)].abs() <= (self.accuracy + rounding) * real::<T>(4.0)) {
            return Err(CovarianceError::RankDeficient { parameter: free[order.indices()[k]] });
        }
        let (inverse, mut root) =
            ((&order * r.upper().solve(MatrixX::identity(n, n))).eval(), MatrixX::zeros(self.x.len(), n));
        (0..n).for_each(|i| root.row_mut(free[i]).assign(inverse.row(i).scale(factor / norms[i])));
        Ok(root)
    }

    fn deviation(&self) -> Result<T, CovarianceError> {
        match self.observations.saturating_sub(self.free.len()) {
            0 => Err(CovarianceError::NoDegreesOfFreedom),
            freedom => Ok(self.spread / T::from_usize(freedom).sqrt()),
        }
    }

    fn square(root: MatrixX<T>) -> Result<Matrix<T, D, D>, CovarianceError> {
        let square: Matrix<T, D, D> = evaluate_as(&root * root.transpose());
        if square.all_finite() { Ok(square) } else { Err(CovarianceError::NotFinite) }
    }

    /// The covariance of the parameters, `s² (Jᵀ J)⁻¹`, where `s² = 2 cost / (m - n)` estimates the variance of the
    /// weighted residuals. A parameter that equal bounds fix has the variance 0; other bounds are ignored. With a
    /// robust loss, an outlier still adds its loss to `s²`.
    ///
    /// # Errors
    ///
    /// Any [`CovarianceError`].
    pub fn covariance(&self) -> Result<Matrix<T, D, D>, CovarianceError> {
        Self::square(self.root_of_covariance(self.deviation()?)?)
    }

    /// `(Jᵀ J)⁻¹`, which is the covariance if each weight is one over a known standard deviation.
    ///
    /// # Errors
    ///
    /// `RankDeficient`; `NotFinite`; `TooLarge`.
    #[doc(alias = "absolute_sigma")]
    pub fn absolute_covariance(&self) -> Result<Matrix<T, D, D>, CovarianceError> {
        Self::square(self.root_of_covariance(T::one())?)
    }

    /// The roots of the diagonal of the [`covariance`](Self::covariance).
    ///
    /// # Errors
    ///
    /// As for that.
    pub fn standard_errors(&self) -> Result<Vector<T, D>, CovarianceError> {
        let root = self.root_of_covariance(self.deviation()?)?;
        let errors = Vector::<T, D>::from_fn_shaped((root.nrows(), 1), |i, _| root.row(i).norm());
        if errors.all_finite() { Ok(errors) } else { Err(CovarianceError::NotFinite) }
    }
}

impl<T: RealField, D: Dim> fmt::Debug for Minimum<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Minimum");
        fields.field("x", &self.x).field("cost", &self.cost).field("convergence", &self.convergence);
        fields.field("iterations", &self.iterations).field("evaluations", &self.evaluations).finish_non_exhaustive()
    }
}
