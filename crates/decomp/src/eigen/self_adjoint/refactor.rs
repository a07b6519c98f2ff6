//! The methods that compute self-adjoint eigenpairs again, and those that start from a Cholesky factor.

use super::definite::{self, Definite};
use super::solver;
use crate::cholesky::Llt;
use crate::decompose::Source;
use crate::eigen::eigenpairs::{Found, Sink};
use crate::eigen::options::{EigenOptions, GeneralizedForm};
use crate::eigen::reuse::{EIGENVALUES, begin_refactor, check_same_shape, converged, order_of, square};
use crate::eigen::spare::{Kept, Needs, Spare};
use crate::eigen::{EigenResult, SelfAdjointEigen};
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::memory::{check_temporaries, exceeds_stack, or_panic};
use crate::types::AtMost;
use fusemat_core_expr::{ComplexField, Dim, Dyn, MatrixBase, Node, Operand, Same, StridedMut};

impl<T: ComplexField, D: Dim> SelfAdjointEigen<T, D> {
    /// [`generalized_self_adjoint_eigen_with`](crate::EigenDecompose::generalized_self_adjoint_eigen_with), for a `B`
    /// whose Cholesky factor you have.
    ///
    /// # Errors
    ///
    /// Those of that method.
    ///
    /// # Panics
    ///
    /// Unless `a` has the shape of `B`.
    #[doc = example!(
        "let (stiffness, mass) = (matrix![2.0, -1.0; -1.0, 2.0], (Matrix2d::identity() * 4.0).llt()?);",
        "let modes = SelfAdjointEigen::from_cholesky(stiffness, &mass, GeneralizedForm::AxLBx, &EigenOptions::new())?;",
        "assert!(modes.eigenvalues().is_approx(vector![0.25, 0.75], 1e-15));"
    )]
    #[doc(alias("sygst", "hegst"))]
    #[track_caller]
    pub fn from_cholesky<E: Operand<Scalar = T>>(
        a: E,
        b: &Llt<T, D, impl StridedMut<T>>,
        form: GeneralizedForm,
        options: &EigenOptions,
    ) -> EigenResult<SelfAdjointEigen<T, D, AtMost<D>>>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        let (a, l) = (a.into_base(), b.stored().factors());
        check_same_shape(a.shape(), l.shape());
        definite::solve(&square::<D, T>(EIGENVALUES, &a), l, Definite::Factor, form, options)
    }
}

impl<T: ComplexField, D: Dim, K: Dim> SelfAdjointEigen<T, D, K> {
    /// The memory for matrices of this shape, or pairs of them, with the default options and no result yet.
    /// [`refactor`](Self::refactor) and its like compute one.
    ///
    /// # Panics
    ///
    /// If the shape is not square, or the dimensions cannot hold it.
    #[doc = example!(
        "let mut eigen = SelfAdjointEigen::<f64>::with_shape(2, 2);",
        "eigen.refactor(MatrixXd::ones(2, 2))?;",
        "assert_eq!(eigen.eigenvalues(), vector![0.0, 2.0]);"
    )]
    #[track_caller]
    pub fn with_shape(rows: usize, cols: usize) -> Self {
        let (n, options) = (order_of::<D>(EIGENVALUES, (rows, cols)), EigenOptions::new());
        let mut this = Self::unfactored(&options);
        or_panic(this.fit((n, n), true).map(drop));
        or_panic(this.kept.reserve(n, || Needs::new(2 * n * n, 0, 0) + definite::needs::<T>(n, &options)));
        this
    }

    /// Solves `A x = λ x` for another matrix, with the same options. Only its lower triangle is read.
    ///
    /// From its first call on, it keeps its workspace, and allocates nothing for the same shape but to run on threads.
    /// An interval that holds another number of eigenvalues needs a new result.
    ///
    /// # Errors
    ///
    /// Those of [`self_adjoint_eigen_with`](crate::EigenDecompose::self_adjoint_eigen_with). There is then no result
    /// until a later call succeeds.
    ///
    /// # Panics
    ///
    /// If the matrix is not square, or the dimensions cannot hold it.
    #[doc = example!(
        "let a = MatrixXd::ones(4, 4);",
        "let mut largest = a.self_adjoint_eigen_with(&EigenOptions::new().indices(3..))?;",
        "largest.refactor(2.0 * &a)?;",
        "assert!(largest.eigenvalues().is_approx(vector![8.0], 1e-15));"
    )]
    #[doc(alias = "compute")]
    #[inline]
    #[track_caller]
    pub fn refactor<E: Operand<Scalar = T>>(&mut self, a: E) -> Result<(), FactorError>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        begin_refactor!(self, EIGENVALUES, a);
        let (options, _) = self.request();
        if const { exceeds_stack::<T, D, D>(32) } {
            self.copy_from(&solver::solve::<T, Dyn, Dyn>(a.on_heap(), &options)?);
            return Ok(());
        }
        let n = a.nrows();
        self.kept.reserve(n, || Needs::new(n * n, 0, 0) + solver::needs::<T>(n, &options))?;
        check_temporaries(&a)?;
        self.is_orthonormal = true;
        self.again(|this, mut spare| {
            let mut copy = spare.scalars.matrix::<D, D>((n, n));
            copy.sized().assign(&a);
            solver::solve_into(copy.sized(), &options, this, spare)
        })
    }

    /// [`refactor`](Self::refactor) for a self-adjoint `A` and a positive definite `B`. The problem is `A x = λ B x`,
    /// unless these pairs were made with another [`GeneralizedForm`].
    ///
    /// # Errors
    ///
    /// Also `NotPositiveDefinite` and `OperandNotFinite`.
    ///
    /// # Panics
    ///
    /// Also if the shapes differ.
    #[doc = example!(
        "let mut eigen = SelfAdjointEigen::<f64>::with_shape(1, 1);",
        "eigen.refactor_generalized(dmatrix![2.0], dmatrix![4.0])?;",
        "assert_eq!(eigen.eigenvalues(), vector![0.5]);"
    )]
    #[track_caller]
    pub fn refactor_generalized<E: Operand<Scalar = T>>(
        &mut self,
        a: E,
        b: impl Operand<Scalar = T>,
    ) -> Result<(), FactorError>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        begin_refactor!(self, EIGENVALUES, a, b);
        self.refactor_pair(&a, &b, Definite::Matrix)
    }

    /// [`refactor_generalized`](Self::refactor_generalized), for a `B` whose Cholesky factor you have.
    ///
    /// # Errors
    ///
    /// Those of that method.
    ///
    /// # Panics
    ///
    /// As that method does.
    #[doc = example!(
        "let (mass, mut modes) = (dmatrix![4.0].llt()?, SelfAdjointEigen::<f64>::with_shape(1, 1));",
        "for stiffness in [1.0, 2.0] {",
        "    modes.refactor_from_cholesky(dmatrix![stiffness], &mass)?;",
        "    assert_eq!(modes.eigenvalues(), vector![stiffness / 4.0]);",
        "}"
    )]
    #[track_caller]
    pub fn refactor_from_cholesky<E: Operand<Scalar = T>>(
        &mut self,
        a: E,
        b: &Llt<T, D, impl StridedMut<T>>,
    ) -> Result<(), FactorError>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        let (a, l) = (a.into_base(), b.stored().factors());
        check_same_shape(a.shape(), l.shape());
        self.refactor_pair(&square::<D, T>(EIGENVALUES, &a), &l, Definite::Factor)
    }

    fn refactor_pair(
        &mut self,
        a: &MatrixBase<T, D, D, impl Node<T>>,
        b: &MatrixBase<T, D, D, impl Node<T>>,
        given: Definite,
    ) -> Result<(), FactorError> {
        let (n, (options, form)) = (a.nrows(), self.request());
        self.is_factored = false;
        if const { exceeds_stack::<T, D, D>(definite::STACK) } {
            self.copy_from(&definite::once::<T, Dyn, Dyn>((a.on_heap(), b.on_heap()), given, form, &options)?);
            return Ok(());
        }
        self.kept.reserve(n, || Needs::new(2 * n * n, 0, 0) + definite::needs::<T>(n, &options))?;
        check_temporaries((a, b))?;
        self.again(|this, mut spare| {
            let (mut first, mut second) = (spare.scalars.matrix::<D, D>((n, n)), spare.scalars.matrix::<D, D>((n, n)));
            first.sized().assign(a);
            second.sized().assign(b);
            definite::solve_into([first.work(), second.work()], given, form, &options, this, spare)
        })
    }

    #[inline(always)]
    fn again(
        &mut self,
        work: impl FnOnce(&mut Self, Spare<'_, T>) -> Result<Found, FactorError>,
    ) -> Result<(), FactorError> {
        let found = Kept::lend(self, |this| &mut this.kept, work)?;
        converged(found.unconverged)?;
        self.finish(found);
        Ok(())
    }
}
