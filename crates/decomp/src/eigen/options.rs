//! What a self-adjoint eigen-solver is asked for.

use core::ops::{Bound, RangeBounds};

/// The default limit on QR sweeps, for each eigenvalue.
pub const MAX_SWEEPS: usize = 30;

/// How the eigenvalues of a tridiagonal matrix are found. Costs are for `k` vectors of length `n`.
#[doc = example!(
    "let eigen = Matrix4d::ones().self_adjoint_eigen_with(&EigenOptions::new().method(EigenMethod::Mrrr))?;",
    "assert!((eigen.eigenvalues()[3] - 4.0).abs() < 1e-14);"
)]
///
/// # References
///
/// - B. Parlett, The Symmetric Eigenvalue Problem, SIAM, 1998.
/// - J. Cuppen, "A divide and conquer method for the symmetric tridiagonal eigenproblem", Numer. Math. 36, 1981.
/// - M. Gu and S. Eisenstat, "A divide-and-conquer algorithm for the symmetric tridiagonal eigenproblem", SIAM J.
///   Matrix Anal. Appl. 16(1), 1995.
/// - I. Dhillon and B. Parlett, "Multiple representations to compute orthogonal eigenvectors of symmetric tridiagonal
///   matrices", Linear Algebra Appl. 387, 2004.
/// - I. Ipsen, "Computing an eigenvector with inverse iteration", SIAM Review 39(2), 1997.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EigenMethod {
    /// The fastest for the size and the request.
    #[default]
    Automatic,
    /// Implicit QR with Wilkinson's shift: `O(n³)`, or `O(n²)` without vectors. It finds all, whichever are wanted.
    #[doc(alias("steqr", "sterf", "syev"))]
    Qr,
    /// Divide and conquer: `O(n³)` in products, and often much less. It finds all, whichever are wanted.
    #[doc(alias("stedc", "syevd"))]
    DivideAndConquer,
    /// Multiple relatively robust representations: `O(n k)`. Its vectors are a digit or so less orthogonal.
    #[doc(alias("stemr", "syevr"))]
    Mrrr,
    /// Bisection and inverse iteration: `O(n k)`, and `O(n k²)` for close eigenvalues.
    #[doc(alias("stebz", "stein", "syevx"))]
    Bisection,
}

/// Which problem a self-adjoint `A` and a positive definite `B` stand for.
#[doc = example!(
    "let (a, b) = (matrix![3.0], matrix![4.0]);",
    "let eigen = a.generalized_self_adjoint_eigen_with(b, GeneralizedForm::ABxLx, &EigenOptions::new())?;",
    "assert_eq!(eigen.eigenvalues(), vector![12.0]);"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum GeneralizedForm {
    /// `A x = λ B x`, with `xᴴ B x = 1`.
    #[default]
    #[doc(alias = "Ax_lBx")]
    AxLBx,
    /// `A B x = λ x`, with `xᴴ B x = 1`.
    #[doc(alias = "ABx_lx")]
    ABxLx,
    /// `B A x = λ x`, with `xᴴ B⁻¹ x = 1`.
    #[doc(alias = "BAx_lx")]
    BAxLx,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subset {
    Indices(usize, Option<usize>),
    Interval(f64, f64),
}

/// How [`self_adjoint_eigen_with`](crate::EigenDecompose::self_adjoint_eigen_with) and its like work. By default they
/// find every value and vector.
#[doc = example!(
    "let largest = Matrix3d::ones().self_adjoint_eigen_with(&EigenOptions::new().indices(2..))?;",
    "assert!(largest.eigenvalues().is_approx(vector![3.0], 1e-15));"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct EigenOptions {
    pub(crate) subset: Subset,
    pub(crate) method: EigenMethod,
    pub(crate) wants_vectors: bool,
    pub(crate) is_relative: bool,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: Option<usize>,
}

impl Default for EigenOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl EigenOptions {
    /// The defaults.
    #[doc = example!("assert_eq!(EigenOptions::new(), EigenOptions::default());")]
    pub const fn new() -> Self {
        Self {
            subset: Subset::Indices(0, None),
            method: EigenMethod::Automatic,
            wants_vectors: true,
            is_relative: false,
            tolerance: 0.0,
            max_iterations: None,
        }
    }

    /// Only the eigenvalues that have these places in ascending order, counted from 0. It replaces an interval.
    #[doc = example!("assert!(Matrix2d::ones().self_adjoint_eigen_with(&EigenOptions::new().indices(1..3)).is_err());")]
    pub fn indices(self, range: impl RangeBounds<usize>) -> Self {
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&last) => Some(last.saturating_add(1)),
            Bound::Excluded(&end) => Some(end),
            Bound::Unbounded => None,
        };
        Self { subset: Subset::Indices(start, end), ..self }
    }

    /// Only the eigenvalues above `low`, and up to and with `high`. The ends are rounded to the scalar type, and may be
    /// infinite. It replaces indices.
    #[doc = example!(
        "let options = EigenOptions::new().interval(1.0, 2.0);",
        "assert_eq!(matrix![1.0, 0.0; 0.0, 2.0].self_adjoint_eigen_with(&options)?.eigenvalues(), vector![2.0]);"
    )]
    pub const fn interval(self, low: f64, high: f64) -> Self {
        Self { subset: Subset::Interval(low, high), ..self }
    }

    /// Uses this method.
    #[doc = example!("assert_eq!(EigenOptions::new().method(EigenMethod::Automatic), EigenOptions::new());")]
    pub const fn method(self, method: EigenMethod) -> Self {
        Self { method, ..self }
    }

    /// Computes no eigenvectors.
    #[doc = example!(
        "let eigen = matrix![2.0].self_adjoint_eigen_with(&EigenOptions::new().without_vectors())?;",
        "assert_eq!(eigen.eigenvalues(), vector![2.0]);"
    )]
    pub const fn without_vectors(self) -> Self {
        Self { wants_vectors: false, ..self }
    }

    /// Makes each eigenvalue of a [`SymmetricTridiagonal`](crate::SymmetricTridiagonal) accurate relative to itself, if
    /// the matrix allows that. [`has_relative_accuracy`](crate::SelfAdjointEigen::has_relative_accuracy) tells. Other
    /// matrices lose it in their reduction, and ignore this.
    #[doc = example!(
        "let t = SymmetricTridiagonal::new(vector![1e-40_f64, 1.0], vector![0.5e-20]);",
        "let eigen = t.eigen_with(&EigenOptions::new().relative_accuracy())?;",
        "assert!(eigen.has_relative_accuracy() && (eigen.eigenvalues()[0] / 1e-40 - 0.75_f64).abs() < 1e-15);"
    )]
    #[doc(alias = "tryrac")]
    pub const fn relative_accuracy(self) -> Self {
        Self { is_relative: true, ..self }
    }

    /// Bisection stops once a bracket is no wider than this plus `ε` times its ends. Unless it is positive, `ε` times
    /// the norm is used, which is also the most that vectors allow. `f64::MIN_POSITIVE` is the most accurate.
    #[doc = example!(
        "let options = EigenOptions::new().method(EigenMethod::Bisection).without_vectors().tolerance(1e-3);",
        "assert!((Matrix4d::ones().self_adjoint_eigen_with(&options)?.eigenvalues()[3] - 4.0).abs() < 1e-3);"
    )]
    #[doc(alias = "abstol")]
    pub const fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Allows QR this many sweeps for each eigenvalue, on average, and inverse iteration this many solves for each
    /// vector. The default is 30; about 2 are needed.
    #[doc = example!(
        "let error = Matrix4d::random_seeded(1).self_adjoint_eigen_with(&EigenOptions::new().max_iterations(0));",
        "assert!(matches!(error.unwrap_err().cause(), FactorError::NoConvergence { .. }));"
    )]
    #[doc(alias = "setMaxIterations")]
    pub const fn max_iterations(self, limit: usize) -> Self {
        Self { max_iterations: Some(limit), ..self }
    }

    /// The limit that [`max_iterations`](Self::max_iterations) sets.
    #[doc = example!("assert_eq!(EigenOptions::new().iteration_limit(), 30);")]
    #[doc(alias = "getMaxIterations")]
    pub fn iteration_limit(&self) -> usize {
        self.max_iterations.unwrap_or(MAX_SWEEPS)
    }
}
