//! The methods that find the eigenvalues of any matrix or expression.

use super::generalized::{GeneralizedEigen, Qz};
use super::nonsymmetric::{Balanced, Eigen, GeneralEigenOptions, Hessenberg, STACK, Schur, SchurOptions, to_complex};
use super::options::{EigenOptions, GeneralizedForm};
use super::reuse::EIGENVALUES;
use super::self_adjoint::definite::{self, Definite};
use super::self_adjoint::{Tridiagonalization, solver};
use super::{EigenError, EigenResult, SelfAdjointEigen, pair};
use crate::decompose::Source;
use crate::error::FactorError;
use crate::memory::{check_memory, exceeds_stack, fixed};
use crate::types::{AtMost, ComplexOf};
use fusemat_core_expr::internal::Merged;
use fusemat_core_expr::{ComplexField, Dim, Dyn, MatrixBase, Node, Operand, Same, Vector};

impl<T: ComplexField, R: Dim + Same<C>, C: Dim, N: Node<T>> EigenDecompose<T, R, C> for MatrixBase<T, R, C, N> {}

/// Eigenvalues and related forms of any square matrix, view or expression. It is in the prelude.
///
/// Fixed sizes allocate nothing, unless they would overflow the stack. The methods for self-adjoint matrices read only
/// the lower triangle, and take the diagonal as real; for the upper one, call them on the view
/// `self_adjoint(Triangle::Upper)`.
///
/// # Errors
///
/// Besides those that a method names: `NotFinite`, or `OperandNotFinite` for a second matrix; `Overflow`, if the result
/// does not fit in the scalar type; `NoConvergence`, for which no input is known under the default limits;
/// `OutOfMemory`.
///
/// # Panics
///
/// If the matrix is not square, or a second one has another shape.
#[doc = example!(
    "let a = matrix![0.0, -1.0; 1.0, 0.0];",
    "assert_eq!(a.eigenvalues()?, vector![Complex::I, -Complex::I]);",
    "assert_eq!((a.transpose() * a).self_adjoint_eigenvalues()?, vector![1.0, 1.0]);"
)]
pub trait EigenDecompose<T: ComplexField, R: Dim + Same<C> = Dyn, C: Dim = R>: Source<T, R, C> {
    /// The real eigenvalues and orthonormal vectors of a self-adjoint matrix. Every value is accurate relative to the
    /// largest. 2x2 and 3x3 matrices have closed forms, which are as accurate.
    #[doc = example!(
        "assert_eq!(matrix![2.0, f64::NAN; 1.0, 2.0].self_adjoint_eigen()?.eigenvalues(), vector![1.0, 3.0]);"
    )]
    #[doc(alias("eigh", "symmetric_eigen", "computeDirect", "syevd", "heevd"))]
    #[inline]
    #[track_caller]
    fn self_adjoint_eigen(&self) -> EigenResult<SelfAdjointEigen<T, Merged<R, C>>> {
        self_adjoint(&self.as_square(EIGENVALUES), &EigenOptions::new())
    }

    /// [`self_adjoint_eigen`](Self::self_adjoint_eigen), with options, which can pick a part of the spectrum.
    ///
    /// # Errors
    ///
    /// `BadIndices`; `BadInterval`.
    #[doc = example!(
        "let lowest = MatrixXd::identity(9, 9).self_adjoint_eigen_with(&EigenOptions::new().indices(0..2))?;",
        "assert_eq!(lowest.eigenvectors().shape(), (9, 2));"
    )]
    #[doc(alias("syevr", "heevr"))]
    #[inline]
    #[track_caller]
    fn self_adjoint_eigen_with(
        &self,
        options: &EigenOptions,
    ) -> EigenResult<SelfAdjointEigen<T, Merged<R, C>, AtMost<Merged<R, C>>>> {
        self_adjoint(&self.as_square(EIGENVALUES), options)
    }

    /// The eigenvalues of a self-adjoint matrix alone, in ascending order.
    #[doc = example!(
        "assert_eq!(Matrix2d::ones().self_adjoint_eigenvalues()?, vector![0.0, 2.0]);",
        "let upper = matrix![2.0, 1.0; f64::NAN, 2.0];",
        "assert_eq!(upper.self_adjoint(Triangle::Upper).self_adjoint_eigenvalues()?, vector![1.0, 3.0]);"
    )]
    #[doc(alias("eigvalsh", "symmetric_eigenvalues"))]
    #[inline]
    #[track_caller]
    fn self_adjoint_eigenvalues(&self) -> EigenResult<Vector<T::Real, Merged<R, C>>> {
        let a = self.as_square(EIGENVALUES);
        if const { exceeds_stack::<T, R, C>(32) } {
            EigenError::map_both(a.on_heap().self_adjoint_eigenvalues(), |values| fixed(&values))
        } else {
            EigenError::map_both(self_adjoint(&a, &EigenOptions::new().without_vectors()), |eigen| eigen.values)
        }
    }

    /// Solves `A x = λ B x` for a self-adjoint `A` and a positive definite `B`, with `xᴴ B x = 1`. If `B` is nearly
    /// singular, as with a tiny mass, the small eigenvalues do not lose their digits to the huge ones.
    ///
    /// # Errors
    ///
    /// `NotPositiveDefinite`.
    #[doc = example!(
        "let (stiffness, mass) = (matrix![2.0, -1.0; -1.0, 2.0], Matrix2d::identity() * 4.0);",
        "assert!(stiffness.generalized_self_adjoint_eigen(mass)?.eigenvalues().is_approx(vector![0.25, 0.75], 1e-15));"
    )]
    #[doc(alias("sygv", "hegv", "GeneralizedSelfAdjointEigenSolver"))]
    #[track_caller]
    fn generalized_self_adjoint_eigen(
        &self,
        b: impl Operand<Scalar = T>,
    ) -> EigenResult<SelfAdjointEigen<T, Merged<R, C>>> {
        definite::solve(&self.as_square(EIGENVALUES), b, Definite::Matrix, GeneralizedForm::AxLBx, &EigenOptions::new())
    }

    /// [`generalized_self_adjoint_eigen`](Self::generalized_self_adjoint_eigen), for any of three forms, with options.
    ///
    /// # Errors
    ///
    /// `NotPositiveDefinite`; `BadIndices`; `BadInterval`.
    #[doc = example!(
        "let (a, lowest) = (Matrix3d::identity(), EigenOptions::new().indices(..1));",
        "let eigen = a.generalized_self_adjoint_eigen_with(a * 4.0, GeneralizedForm::AxLBx, &lowest)?;",
        "assert_eq!(eigen.eigenvalues(), vector![0.25]);"
    )]
    #[track_caller]
    fn generalized_self_adjoint_eigen_with(
        &self,
        b: impl Operand<Scalar = T>,
        form: GeneralizedForm,
        options: &EigenOptions,
    ) -> EigenResult<SelfAdjointEigen<T, Merged<R, C>, AtMost<Merged<R, C>>>> {
        definite::solve(&self.as_square(EIGENVALUES), b, Definite::Matrix, form, options)
    }

    /// Reduces a self-adjoint matrix to `Q T Qᴴ` with a real tridiagonal `T`, in `4n³/3` flops.
    #[doc = example!("assert!((Matrix3d::ones().tridiagonalize()?.t().diagonal().sum() - 3.0).abs() < 1e-14);")]
    #[doc(alias("Tridiagonalization", "symmetric_tridiagonalize"))]
    #[track_caller]
    fn tridiagonalize(&self) -> Result<Tridiagonalization<T, Merged<R, C>>, FactorError> {
        let a = self.as_square("a tridiagonal form");
        if const { exceeds_stack::<T, R, C>(16) } {
            Tridiagonalization::new(a.on_heap()).map(Tridiagonalization::fixed)
        } else {
            check_memory::<T, R, C>(&a, 1)?;
            Tridiagonalization::new(a.eval())
        }
    }

    /// The complex eigenvalues and right vectors of any matrix.
    #[doc = example!(
        "let eigen = matrix![1.0, 2.0; 0.0, 3.0].eigen()?;",
        "assert_eq!(eigen.eigenvalues().real(), vector![1.0, 3.0]);"
    )]
    #[doc(alias("eig", "geev", "EigenSolver", "ComplexEigenSolver"))]
    #[track_caller]
    fn eigen(&self) -> EigenResult<Eigen<T, Merged<R, C>>> {
        self.eigen_with(&GeneralEigenOptions::new())
    }

    /// [`eigen`](Self::eigen), with options.
    #[doc = example!(
        "let eigen = matrix![3.0, 2.0; 0.0, 1.0].eigen_with(&GeneralEigenOptions::new().sorted())?;",
        "assert_eq!(eigen.eigenvalues().real(), vector![1.0, 3.0]);"
    )]
    #[track_caller]
    fn eigen_with(&self, options: &GeneralEigenOptions) -> EigenResult<Eigen<T, Merged<R, C>>> {
        let a = self.as_square(EIGENVALUES);
        if const { exceeds_stack::<ComplexOf<T>, R, C>(STACK) } {
            EigenError::fixed(a.on_heap().eigen_with(options), Eigen::boxed)
        } else {
            check_memory::<T, R, C>(&a, 1 + usize::from(options.wants_vectors()) + options.matrices_of_vectors::<T>())?;
            Eigen::new(a.nrows(), &|mut to| to.assign(&a), options)
        }
    }

    /// The complex eigenvalues of any matrix alone, in no order but that of [`Eigen::eigenvalues`].
    ///
    /// For the real ones of a self-adjoint matrix or view, call
    /// [`self_adjoint_eigenvalues`](Self::self_adjoint_eigenvalues).
    #[doc = example!("assert_eq!(matrix![0.0, 4.0; -1.0, 0.0].eigenvalues()?.imag(), vector![2.0, -2.0]);")]
    #[doc(alias("eigvals", "complex_eigenvalues"))]
    #[track_caller]
    fn eigenvalues(&self) -> EigenResult<Vector<ComplexOf<T>, Merged<R, C>>> {
        if const { exceeds_stack::<ComplexOf<T>, R, C>(STACK) } {
            EigenError::map_both(self.as_square(EIGENVALUES).on_heap().eigenvalues(), |values| fixed(&values))
        } else {
            EigenError::map_both(self.eigen_with(&GeneralEigenOptions::new().without_vectors()), Eigen::into_values)
        }
    }

    /// The Schur form `U T Uᴴ`: the real one for a real matrix, and the triangular one for a complex matrix.
    #[doc = example!("let a = Matrix4d::random_seeded(1);", "assert!(a.schur()?.reconstruct().is_approx(a, 1e-14));")]
    #[doc(alias("RealSchur", "gees"))]
    #[track_caller]
    fn schur(&self) -> EigenResult<Schur<T, Merged<R, C>>> {
        self.schur_with(&SchurOptions::new())
    }

    /// [`schur`](Self::schur), with options.
    #[doc = example!("assert_eq!(matrix![2.0].schur_with(&SchurOptions::new().without_vectors())?.t(), matrix![2.0]);")]
    #[track_caller]
    fn schur_with(&self, options: &SchurOptions) -> EigenResult<Schur<T, Merged<R, C>>> {
        Schur::of(&self.as_square("a Schur form"), options)
    }

    /// The triangular Schur form, of a real matrix too. [`Schur::complex`] takes options.
    #[doc = example!("assert_eq!(matrix![0.0, -1.0; 1.0, 0.0].complex_schur()?.t()[(1, 0)], Complex::ZERO);")]
    #[doc(alias = "ComplexSchur")]
    #[track_caller]
    fn complex_schur(&self) -> EigenResult<Schur<ComplexOf<T>, Merged<R, C>>> {
        self.source().map(to_complex).schur()
    }

    /// Reduces any matrix to `Q H Qᴴ`, where `H` is zero below its subdiagonal, in `10n³/3` flops.
    #[doc = example!("assert_eq!(Matrix3d::ones().hessenberg()?.h()[(2, 0)], 0.0);")]
    #[doc(alias("HessenbergDecomposition", "gehrd"))]
    #[track_caller]
    fn hessenberg(&self) -> Result<Hessenberg<T, Merged<R, C>>, FactorError> {
        check_memory::<T, R, C>(self.source(), 1)?;
        Hessenberg::new(self.as_square("a Hessenberg form").eval())
    }

    /// An exactly similar matrix, in which each row has about the norm of its column. [`eigen`](Self::eigen) starts so.
    #[doc = example!("assert!(matrix![0.0, 1e-20; 1e20, 0.0].balance()?.matrix().norm() < 3.0);")]
    #[doc(alias("gebal", "matrix_balance"))]
    #[track_caller]
    fn balance(&self) -> Result<Balanced<T, Merged<R, C>>, FactorError> {
        check_memory::<T, R, C>(self.source(), 1)?;
        Balanced::new(self.as_square("balancing").eval())
    }

    /// Solves `β A x = α B x` for any `A` and `B`. An eigenvalue is `α / β`, and infinite if `β` is zero. The pair is
    /// balanced first, so the scales of its rows and columns do not matter.
    #[doc = example!(
        "let pencil = matrix![1.0, 0.0; 0.0, 2.0].generalized_eigen(matrix![4.0, 0.0; 0.0, 0.0])?;",
        "assert_eq!(pencil.eigenvalues().real(), vector![0.25, f64::INFINITY]);"
    )]
    #[doc(alias("ggev", "GeneralizedEigenSolver"))]
    #[track_caller]
    fn generalized_eigen(&self, b: impl Operand<Scalar = T>) -> EigenResult<GeneralizedEigen<T, Merged<R, C>>> {
        self.generalized_eigen_with(b, &GeneralEigenOptions::new())
    }

    /// [`generalized_eigen`](Self::generalized_eigen), with options.
    #[doc = example!(
        "let options = GeneralEigenOptions::new().without_vectors();",
        "assert_eq!(matrix![3.0].generalized_eigen_with(matrix![2.0], &options)?.eigenvalues()[0].re, 1.5);"
    )]
    #[track_caller]
    fn generalized_eigen_with(
        &self,
        b: impl Operand<Scalar = T>,
        options: &GeneralEigenOptions,
    ) -> EigenResult<GeneralizedEigen<T, Merged<R, C>>> {
        let a = self.as_square(EIGENVALUES);
        if const { exceeds_stack::<ComplexOf<T>, R, C>(STACK) } {
            EigenError::fixed(a.on_heap().generalized_eigen_with(b, options), GeneralizedEigen::boxed)
        } else {
            let b = b.into_base();
            check_memory::<T, R, C>(
                (&a, &b),
                if options.wants_vectors() { 8 } else { 4 } + options.matrices_of_vectors::<T>(),
            )?;
            let (a, b) = pair(a, b);
            GeneralizedEigen::new(a, b, options)
        }
    }

    /// The generalized Schur form `A = Q S Z`, `B = Q T Z`.
    #[doc = example!(
        "let (a, b) = (Matrix3d::random_seeded(1), Matrix3d::random_seeded(2));",
        "let qz = a.qz(b)?;",
        "assert!((qz.q() * qz.t() * qz.z()).is_approx(b, 1e-14));"
    )]
    #[doc(alias("RealQZ", "gges"))]
    #[track_caller]
    fn qz(&self, b: impl Operand<Scalar = T>) -> EigenResult<Qz<T, Merged<R, C>>> {
        self.qz_with(b, &SchurOptions::new())
    }

    /// [`qz`](Self::qz), with options.
    #[doc = example!(
        "assert_eq!(matrix![3.0].qz_with(matrix![2.0], &SchurOptions::new().without_vectors())?.t()[0], 2.0);"
    )]
    #[track_caller]
    fn qz_with(&self, b: impl Operand<Scalar = T>, options: &SchurOptions) -> EigenResult<Qz<T, Merged<R, C>>> {
        let a = self.as_square("a generalized Schur form");
        if const { exceeds_stack::<T, R, C>(80) } {
            EigenError::fixed(a.on_heap().qz_with(b, options), Qz::boxed)
        } else {
            let b = b.into_base();
            check_memory::<T, R, C>((&a, &b), if options.wants_vectors { 5 } else { 2 })?;
            let (a, b) = pair(a, b);
            Qz::new(a, b, options)
        }
    }
}

#[inline(always)]
fn self_adjoint<T: ComplexField, D: Dim, K: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    options: &EigenOptions,
) -> EigenResult<SelfAdjointEigen<T, D, K>> {
    if const { exceeds_stack::<T, D, D>(32) } {
        EigenError::fixed(solver::solve::<T, Dyn, Dyn>(a.on_heap(), options), SelfAdjointEigen::boxed)
    } else {
        check_memory::<T, D, D>(a, 1)?;
        solver::solve(a.eval(), options)
    }
}
