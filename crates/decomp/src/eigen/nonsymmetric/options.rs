//! What the solvers for general matrices and pairs are asked for.

use fusemat_core_expr::ComplexField;

/// The default limit on sweeps, for each eigenvalue.
const MAX_SWEEPS: usize = 100;

/// How [`schur_with`](crate::EigenDecompose::schur_with) and [`qz_with`](crate::EigenDecompose::qz_with) work.
#[doc = example!(
    "let schur = Matrix3d::ones().schur_with(&SchurOptions::new().without_vectors())?;",
    "assert!((schur.t().trace() - 3.0).abs() < 1e-14);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct SchurOptions {
    pub(crate) wants_vectors: bool,
    pub(crate) limit: usize,
}

impl Default for SchurOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// The methods for the field `limit`.
macro_rules! iteration_limit {
    ($options:literal, $method:literal) => {
        /// Allows this many sweeps for each eigenvalue, on average. The default is 100; about 2 are needed.
        #[doc = example!(
                                    concat!("let options = ", $options, "::new().max_iterations(0);"),
                                    concat!("assert!(Matrix4d::random_seeded(1).", $method, "(&options).is_err());")
                                )]
        #[doc(alias = "setMaxIterations")]
        pub const fn max_iterations(self, limit: usize) -> Self {
            Self { limit, ..self }
        }

        /// The limit that [`max_iterations`](Self::max_iterations) sets.
        #[doc = example!(concat!("assert_eq!(", $options, "::new().iteration_limit(), 100);"))]
        #[doc(alias = "getMaxIterations")]
        pub const fn iteration_limit(&self) -> usize {
            self.limit
        }
    };
}

impl SchurOptions {
    /// The defaults.
    #[doc = example!("assert_eq!(SchurOptions::new(), SchurOptions::default());")]
    pub const fn new() -> Self {
        Self { wants_vectors: true, limit: MAX_SWEEPS }
    }

    /// Does not compute `U`, or `Q` and `Z`.
    #[doc = example!("assert_eq!(matrix![2.0].schur_with(&SchurOptions::new().without_vectors())?.t()[0], 2.0);")]
    #[doc(alias("computeU", "computeQZ"))]
    pub const fn without_vectors(self) -> Self {
        Self { wants_vectors: false, ..self }
    }

    iteration_limit!("SchurOptions", "schur_with");
}

/// How [`eigen_with`](crate::EigenDecompose::eigen_with) and
/// [`generalized_eigen_with`](crate::EigenDecompose::generalized_eigen_with) work. By default they find the right
/// vectors.
#[doc = example!(
    "let eigen = Matrix3d::ones().eigen_with(&GeneralEigenOptions::new().without_vectors().sorted())?;",
    "assert!((eigen.eigenvalues()[2].re - 3.0).abs() < 1e-14);"
)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct GeneralEigenOptions {
    pub(crate) wants_right: bool,
    pub(crate) wants_left: bool,
    pub(crate) scales: bool,
    pub(crate) sorts: bool,
    pub(crate) limit: usize,
}

impl Default for GeneralEigenOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl GeneralEigenOptions {
    /// The defaults.
    #[doc = example!("assert_eq!(GeneralEigenOptions::new(), GeneralEigenOptions::default());")]
    pub const fn new() -> Self {
        Self { wants_right: true, wants_left: false, scales: true, sorts: false, limit: MAX_SWEEPS }
    }

    /// Computes no vectors. For the left ones alone, follow it with [`with_left_vectors`](Self::with_left_vectors).
    #[doc = example!("assert!(matrix![2.0].eigen_with(&GeneralEigenOptions::new().without_vectors()).is_ok());")]
    pub const fn without_vectors(self) -> Self {
        Self { wants_right: false, wants_left: false, ..self }
    }

    /// Computes the left vectors too.
    #[doc = example!(
        "let eigen = matrix![2.0].eigen_with(&GeneralEigenOptions::new().with_left_vectors())?;",
        "assert_eq!(eigen.left_eigenvectors(), eigen.eigenvectors());"
    )]
    pub const fn with_left_vectors(self) -> Self {
        Self { wants_left: true, ..self }
    }

    /// Does not scale rows and columns first. Use it if the small coefficients are only rounding errors.
    #[doc = example!("assert!(Matrix2d::ones().eigen_with(&GeneralEigenOptions::new().without_balancing()).is_ok());")]
    pub const fn without_balancing(self) -> Self {
        Self { scales: false, ..self }
    }

    /// Sorts the eigenvalues by rising modulus.
    #[doc = example!(
        "let eigen = matrix![-3.0, 0.0; 0.0, 2.0].eigen_with(&GeneralEigenOptions::new().sorted())?;",
        "assert_eq!(eigen.eigenvalues().real(), vector![2.0, -3.0]);"
    )]
    pub const fn sorted(self) -> Self {
        Self { sorts: true, ..self }
    }

    /// How many matrices of `T` the complex vectors take.
    pub(crate) const fn matrices_of_vectors<T: ComplexField>(&self) -> usize {
        (self.wants_right as usize + self.wants_left as usize) * if T::IS_COMPLEX { 1 } else { 2 }
    }

    pub(crate) const fn wants_vectors(&self) -> bool {
        self.wants_right || self.wants_left
    }

    pub(crate) const fn with_both_sides(self) -> Self {
        Self { wants_right: true, wants_left: true, ..self }
    }

    iteration_limit!("GeneralEigenOptions", "eigen_with");
}
