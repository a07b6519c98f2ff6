//! The result of every self-adjoint eigen-solver.

use super::options::{EigenOptions, GeneralizedForm};
use super::reuse::{check_factored, fit_optional, least};
use super::spare::Kept;
use super::{EigenError, EigenResult};
use crate::error::FactorError;
use crate::memory::{boxed, check_memory, exceeds_stack, fixed, store};
use crate::perturbation::Coupling;
use crate::scaling::larger;
use crate::storage::{fit, optional_view};
use alloc::boxed::Box;
use core::fmt;
use core::ops::{AddAssign, Range};
use fusemat_core_expr::internal::{Shape, Slot, evaluate_as};
use fusemat_core_expr::{
    ComplexField, Const, Dim, Dyn, Matrix, MatrixMut, MatrixRef, MatrixX, Number, RealField, Vector,
};
use num_traits::{One, Zero};

/// Real eigenvalues and their vectors, from [`self_adjoint_eigen`](crate::EigenDecompose::self_adjoint_eigen) and its
/// like. The matrix has the dimension `D`, and `K` is that of the pairs.
///
/// # Panics
///
/// A method that needs the vectors, if the [options](crate::EigenOptions) have left them out. Every method but
/// `refactor` and its like, if there is no result: after `with_shape`, or after one of those has failed.
#[doc = example!(
    "let a = matrix![2.0, 1.0; 1.0, 2.0];",
    "let eigen = a.self_adjoint_eigen()?;",
    "assert_eq!(eigen.eigenvalues(), vector![1.0, 3.0]);",
    "assert!((a * eigen.eigenvectors()).is_approx(eigen.eigenvectors() * eigen.eigenvalues().as_diagonal(), 1e-15));"
)]
///
/// # References
///
/// - B. Parlett, The Symmetric Eigenvalue Problem, SIAM, 1998.
/// - W. Scherzinger and C. Dohrmann, "A robust algorithm for finding the eigenvalues and eigenvectors of 3×3 symmetric
///   matrices", Comput. Methods Appl. Mech. Engrg. 197, 2008.
/// - P. Davies, N. Higham and F. Tisseur, "Analysis of the Cholesky method with iterative refinement for solving the
///   symmetric definite generalized eigenproblem", SIAM J. Matrix Anal. Appl. 23(2), 2001.
#[doc(alias("SelfAdjointEigenSolver", "GeneralizedSelfAdjointEigenSolver", "SymmetricEigen"))]
#[derive(Clone)]
pub struct SelfAdjointEigen<T: ComplexField, D: Dim = Dyn, K: Dim = D> {
    pub(crate) values: Vector<T::Real, K>,
    pub(crate) vectors: Option<Matrix<T, D, K>>,
    /// A fixed number of pairs comes from the QR iteration, which has none.
    fallbacks: K::IfRuntime<usize>,
    pub(crate) is_relative: bool,
    pub(super) is_orthonormal: bool,
    pub(super) is_factored: bool,
    /// A call that takes options may ask for a subset, so a fixed `K` has the defaults.
    request: K::IfRuntime<(EigenOptions, GeneralizedForm)>,
    pub(super) kept: Kept<T, D>,
    /// What the derivative of `Λ` has off its diagonal.
    coupling: Option<Box<Coupling<T>>>,
}

impl<T: ComplexField, D: Dim, K: Dim> fmt::Debug for SelfAdjointEigen<T, D, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SelfAdjointEigen")
            .field("values", &self.values)
            .field("vectors", &self.vectors)
            .field("fallbacks", &self.fallback_count())
            .field("is_relative", &self.is_relative)
            .field("is_orthonormal", &self.is_orthonormal)
            .field("is_factored", &self.is_factored)
            .finish()
    }
}

/// Where a solver writes its eigenpairs, once it knows how many there are.
pub trait Sink<T: ComplexField> {
    /// The values, and vectors of this shape that are zero. They have no rows if they are not wanted.
    fn fit(&mut self, shape: Shape, wants_vectors: bool) -> Result<(&mut [T::Real], MatrixMut<'_, T>), FactorError>;

    fn set_coupling(&mut self, _coupling: Coupling<T>) {}
}

impl<T: ComplexField, D: Dim, K: Dim> Sink<T> for SelfAdjointEigen<T, D, K> {
    #[inline]
    fn fit(&mut self, shape: Shape, wants_vectors: bool) -> Result<(&mut [T::Real], MatrixMut<'_, T>), FactorError> {
        fit(&mut self.values, (shape.1, 1))?;
        match &mut self.vectors {
            Some(vectors) if vectors.shape() == shape => vectors.as_mut_slice().fill(T::zero()),
            other => fit_optional(other, wants_vectors, shape)?,
        }
        Ok((self.values.as_mut_slice(), optional_view(&mut self.vectors, shape.1)))
    }

    fn set_coupling(&mut self, coupling: Coupling<T>) {
        self.coupling = Some(Box::new(coupling));
    }
}

/// What a solver tells besides its eigenpairs.
#[derive(Clone, Copy, Default)]
pub struct Found {
    pub unconverged: usize,
    pub fallbacks: usize,
    pub is_relative: bool,
}

impl<T: ComplexField, D: Dim, K: Dim> SelfAdjointEigen<T, D, K> {
    #[inline(always)]
    pub(super) fn new(values: Vector<T::Real, K>, vectors: Option<Matrix<T, D, K>>, options: &EigenOptions) -> Self {
        let mut this = Self {
            values,
            vectors,
            fallbacks: Slot::EMPTY,
            is_relative: false,
            is_orthonormal: true,
            is_factored: true,
            request: Slot::EMPTY,
            kept: Kept::NONE,
            coupling: None,
        };
        this.set_request(options, GeneralizedForm::default());
        this
    }

    #[inline(always)]
    pub(super) fn unfactored(options: &EigenOptions) -> Self {
        let mut this = Self::new(least(), const { None }, options);
        this.is_factored = false;
        this
    }

    /// The pairs that `solve` writes into new memory.
    #[inline(always)]
    pub(super) fn once(
        options: &EigenOptions,
        solve: impl FnOnce(&mut Self) -> Result<Found, FactorError>,
    ) -> EigenResult<Self> {
        let mut this = Self::unfactored(options);
        let found = solve(&mut this)?;
        this.finish(found);
        EigenError::unless_converged(this, found.unconverged)
    }

    #[inline(always)]
    pub(super) fn finish(&mut self, found: Found) {
        (self.is_relative, self.is_factored) = (found.is_relative, true);
        if let Some(place) = self.fallbacks.place() {
            *place = Some(found.fallbacks);
        }
    }

    fn fallback_count(&self) -> usize {
        self.fallbacks.value().copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(super) fn request(&self) -> (EigenOptions, GeneralizedForm) {
        self.request.value().copied().unwrap_or_default()
    }

    #[inline(always)]
    pub(super) fn set_request(&mut self, options: &EigenOptions, form: GeneralizedForm) {
        if let Some(place) = self.request.place() {
            *place = Some((*options, form));
        }
    }

    /// Takes a result that has other dimensions.
    pub(super) fn copy_from(&mut self, other: &SelfAdjointEigen<T, impl Dim, impl Dim>) {
        self.values = fixed(&other.values);
        store(&mut self.vectors, &other.vectors);
        self.is_orthonormal = other.is_orthonormal;
        self.coupling.clone_from(&other.coupling);
        self.finish(Found { unconverged: 0, fallbacks: other.fallback_count(), is_relative: other.is_relative });
    }

    /// The same under other dimensions.
    pub(crate) fn boxed<E: Dim, L: Dim>(self) -> Box<SelfAdjointEigen<T, E, L>> {
        let (options, form) = self.request();
        let mut eigen = boxed(|| SelfAdjointEigen::unfactored(&options));
        eigen.set_request(&options, form);
        eigen.copy_from(&self);
        eigen
    }

    /// The eigenvalues and the vectors, without a copy.
    #[doc = example!(
        "let (values, vectors) = MatrixXd::ones(2, 2).self_adjoint_eigen()?.into_parts();",
        "assert!(values == vector![0.0, 2.0] && vectors.is_unitary(1e-15));"
    )]
    #[inline]
    #[track_caller]
    pub fn into_parts(self) -> (Vector<T::Real, K>, Matrix<T, D, K>) {
        check_factored(self.is_factored);
        (self.values, self.vectors.expect("these eigenvalues were computed without vectors"))
    }

    /// The eigenvalues, in ascending order.
    #[doc = example!(
        "assert_eq!(matrix![2.0, 0.0; 0.0, -3.0].self_adjoint_eigen()?.eigenvalues(), vector![-3.0, 2.0]);"
    )]
    #[inline]
    #[track_caller]
    pub fn eigenvalues(&self) -> MatrixRef<'_, T::Real, K, Const<1>> {
        check_factored(self.is_factored);
        self.values.view()
    }

    /// A column for each eigenvalue. They are orthonormal, or as the [`GeneralizedForm`](crate::GeneralizedForm) says.
    #[doc = example!("assert!(Matrix3d::ones().self_adjoint_eigen()?.eigenvectors().is_unitary(1e-15));")]
    #[inline]
    #[track_caller]
    pub fn eigenvectors(&self) -> MatrixRef<'_, T, D, K> {
        check_factored(self.is_factored);
        self.vectors.as_ref().expect("these eigenvalues were computed without vectors").view()
    }

    /// The rows of vector `k` from its first nonzero to its last. MRRR cuts a vector of a tridiagonal matrix off where
    /// it has become negligible.
    ///
    /// # Panics
    ///
    /// If there is no such vector.
    #[doc = example!(
        "let t = SymmetricTridiagonal::new(VectorXd::from_fn(99, |i, _| i as f64), VectorXd::constant(98, 0.01));",
        "assert!(t.eigen_with(&EigenOptions::new().method(EigenMethod::Mrrr))?.support(50).len() < 20);"
    )]
    #[doc(alias = "isuppz")]
    #[track_caller]
    pub fn support(&self, k: usize) -> Range<usize> {
        let vector = self.eigenvectors().col(k);
        let mut rows = (0..vector.len()).filter(|&i| !vector[i].is_zero());
        rows.next().map_or(0..0, |first| first..rows.next_back().unwrap_or(first) + 1)
    }

    /// Whether [`relative_accuracy`](crate::EigenOptions::relative_accuracy) was asked for, and the matrix allows it.
    #[doc = example!(
        "let t = SymmetricTridiagonal::new(vector![1.0, 1.0], vector![1.0]);",
        "assert!(!t.eigen_with(&EigenOptions::new().relative_accuracy())?.has_relative_accuracy());"
    )]
    #[track_caller]
    pub fn has_relative_accuracy(&self) -> bool {
        check_factored(self.is_factored);
        self.is_relative
    }

    /// The pairs that MRRR could not resolve, and left to bisection and inverse iteration. They cost time, not
    /// accuracy.
    #[doc = example!(
        "let t = SymmetricTridiagonal::new(VectorXd::constant(50, 2.0), VectorXd::constant(49, -1.0));",
        "assert_eq!(t.eigen_with(&EigenOptions::new().method(EigenMethod::Mrrr))?.fallbacks(), 0);"
    )]
    #[track_caller]
    pub fn fallbacks(&self) -> usize {
        check_factored(self.is_factored);
        self.fallback_count()
    }

    /// The positive semidefinite square root of the matrix. An eigenvalue that only rounding has made negative counts
    /// as 0.
    ///
    /// # Errors
    ///
    /// `NegativeEigenvalue`.
    ///
    /// # Panics
    ///
    /// Unless these are all the pairs of one matrix.
    #[doc = example!(
        "let root = matrix![5.0, 4.0; 4.0, 5.0].self_adjoint_eigen()?.operator_sqrt()?;",
        "assert!(root.is_approx(matrix![2.0, 1.0; 1.0, 2.0], 1e-15));"
    )]
    #[doc(alias = "operatorSqrt")]
    #[track_caller]
    pub fn operator_sqrt(&self) -> Result<Matrix<T, D, D>, FactorError> {
        self.check_root()?;
        self.power(0.5, |value| larger(value, T::Real::zero()).sqrt().sqrt())
    }

    /// The inverse of [`operator_sqrt`](Self::operator_sqrt), which whitens data of this covariance.
    ///
    /// # Errors
    ///
    /// `NegativeEigenvalue`; `Singular`, if an eigenvalue is no larger than its rounding error.
    ///
    /// # Panics
    ///
    /// Unless these are all the pairs of one matrix.
    #[doc = example!(
        "let root = matrix![16.0, 0.0; 0.0, 1.0].self_adjoint_eigen()?.operator_inverse_sqrt()?;",
        "assert_eq!(root, matrix![0.25, 0.0; 0.0, 1.0]);"
    )]
    #[doc(alias = "operatorInverseSqrt")]
    #[track_caller]
    pub fn operator_inverse_sqrt(&self) -> Result<Matrix<T, D, D>, FactorError> {
        self.check_root()?;
        match self.values.iter().position(|value| value <= self.rounding_bound() / T::Real::from_usize(8)) {
            Some(index) => Err(FactorError::Singular { index }),
            None => self.power(-0.5, |value| T::Real::one() / value.sqrt().sqrt()),
        }
    }

    /// What rounding may have added to an eigenvalue.
    fn rounding_bound(&self) -> T::Real {
        let largest = self.values.iter().fold(T::Real::zero(), |largest, value| larger(largest, value.abs()));
        largest * (T::Real::epsilon() * T::Real::from_usize(8 * self.values.len()))
    }

    #[track_caller]
    fn check_root(&self) -> Result<(), FactorError> {
        let vectors = self.eigenvectors();
        assert!(self.is_orthonormal && vectors.is_square(), "a square root needs all the eigenpairs of one matrix");
        if self.values.iter().next().is_some_and(|least| least < -self.rounding_bound()) {
            return Err(FactorError::NegativeEigenvalue);
        }
        check_memory::<T, D, K>(vectors.shape(), 2)
    }

    fn power(&self, exponent: f64, scale: impl Fn(T::Real) -> T::Real) -> Result<Matrix<T, D, D>, FactorError> {
        if const { exceeds_stack::<T, D, D>(24) } {
            Ok(fixed(&self.power_in::<Dyn>(exponent, scale)))
        } else {
            Ok(self.power_in(exponent, scale))
        }
    }

    fn power_in<N: Dim>(&self, exponent: f64, scale: impl Fn(T::Real) -> T::Real) -> Matrix<T, N, N> {
        let mut scaled: Matrix<T, N, N> = evaluate_as(self.eigenvectors());
        scaled.col_iter_mut().zip(self.values.iter()).for_each(|(mut column, value)| column *= scale(value));
        let (scaled, mut root) = (scaled.view().into_dynamic(), Matrix::zeros_shaped(scaled.shape()));
        root.view_mut().into_dynamic().assign(scaled * scaled.adjoint());
        if const { T::DERIVATIVE_ORDER > 0 }
            && let Some(coupling) = self.coupling.as_ref().filter(|coupling| !coupling.is_empty())
        {
            // The derivative of `λᵖ` is `λᵖ p / λ`.
            let mut middle = MatrixX::zeros_shaped(scaled.shape());
            coupling
                .iter()
                .for_each(|&(i, j, x)| middle[(i, j)] = x.scale(T::Real::from_f64(exponent) / self.values[j]));
            root.view_mut().into_dynamic().add_assign(scaled * &middle * scaled.adjoint());
        }
        root
    }
}
