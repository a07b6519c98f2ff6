//! `A = Q S Z` and `B = Q T Z`.

use super::pencil::Pencil;
use crate::eigen::nonsymmetric::{SchurOptions, bulge_chase};
use crate::eigen::reuse::{begin_refactor, check_factored, converged, fit_optional, least, load, with_shape};
use crate::eigen::spare::{Kept, Needs, Spare};
use crate::eigen::{EigenError, EigenResult};
use crate::error::FactorError;
use crate::memory::{boxed, check_memory, fixed, store};
use crate::perturbation::{changes, schur::Form, values};
use crate::qr::factor;
use crate::scaling::{check_finite, check_overflow, normalize, rescale};
use crate::storage::{fit, optional_view};
use alloc::boxed::Box;
use fusemat_core_expr::internal::{Part, workspace_to_reflect};
use fusemat_core_expr::{ComplexField, Dim, Dyn, Matrix, MatrixRef, Operand, Same};

const OPERATION: &str = "a generalized Schur form";

/// The generalized Schur form `A = Q S Z`, `B = Q T Z`, from [`qz`](crate::EigenDecompose::qz). `Q` and `Z` are
/// unitary, and `Z` is not transposed there. `T` is upper triangular, with a real diagonal that is not negative. `S` is
/// upper triangular, except that a real one has a 2x2 block for each conjugate pair of eigenvalues, where `T` is
/// diagonal.
///
/// # Panics
///
/// `q` and `z`, if the [options](SchurOptions) have left them out.
/// Every method but `refactor`, if there is no result: after `with_shape`, or after `refactor` has failed.
#[doc = example!(
    "let (a, b) = (matrix![1.0, 2.0; 3.0, 4.0], matrix![1.0, 0.0; 1.0, 1.0]);",
    "let qz = a.qz(b)?;",
    "assert!((qz.q() * qz.s() * qz.z()).is_approx(a, 1e-14) && (qz.q() * qz.t() * qz.z()).is_approx(b, 1e-14));"
)]
///
/// # References
///
/// - C. Moler and G. Stewart, "An algorithm for generalized matrix eigenvalue problems", SIAM J. Numer. Anal. 10(2),
///   1973.
/// - D. Watkins and L. Elsner, "Theory of decomposition and bulge-chasing algorithms for the generalized eigenvalue
///   problem", SIAM J. Matrix Anal. Appl. 15(3), 1994.
#[doc(alias("RealQZ", "ComplexQZ", "GeneralizedSchur"))]
#[derive(Clone, Debug)]
pub struct Qz<T: ComplexField, D: Dim = Dyn> {
    s: Matrix<T, D, D>,
    t: Matrix<T, D, D>,
    q: Option<Matrix<T, D, D>>,
    z: Option<Matrix<T, D, D>>,
    sweeps: usize,
    options: SchurOptions,
    is_factored: bool,
    kept: Kept<T, D>,
}

/// What [`triangularize`] has done.
#[derive(Clone, Copy)]
pub struct Scaled {
    /// `S` and `T` have been multiplied by 2 to these.
    pub exponents: [i64; 2],
    pub unconverged: usize,
    sweeps: usize,
}

/// The scalars that [`triangularize`] borrows.
pub fn workspace_len<T, D: Dim>(n: usize) -> usize {
    let takes_blocks = D::MAX.is_none() && n > 2 * bulge_chase::STEPS.get();
    let blocks =
        bulge_chase::workspace_len(1).max(factor::workspace_len::<T>((n, n))).max(workspace_to_reflect(n, (n, n)));
    n + if takes_blocks { blocks } else { 0 }
}

/// Takes a finite pair to its form. `Q` and `Z` may have any contents, and `Z` ends as the adjoint of the user's.
pub fn triangularize<T: ComplexField, D: Dim>(
    mut pencil: Pencil<'_, T>,
    limit: usize,
    mut spare: Spare<'_, T>,
) -> Scaled {
    let n = pencil.s.nrows();
    pencil.q.set_identity();
    pencil.z.set_identity();
    let exponents = [normalize(pencil.s.view_mut()), normalize(pencil.t.view_mut())];
    let mut workspace = spare.scalars.lend::<D, 1>(workspace_len::<T, D>(n));
    pencil.reduce(&mut workspace);
    let progress = pencil.iterate(limit.saturating_mul(n), &mut workspace[n..]);
    Scaled { exponents, unconverged: progress.unconverged, sweeps: progress.sweeps }
}

/// The largest part of each matrix.
pub fn check_pair<T: ComplexField>([a, b]: [MatrixRef<'_, T>; 2]) -> Result<[T::Real; 2], FactorError> {
    Ok([check_finite(a, Part::Whole)?, check_finite(b, Part::Whole).map_err(FactorError::in_operand)?])
}

pub fn unscale<T: ComplexField>(m: &mut Matrix<T, impl Dim, impl Dim>, exponent: i64) -> Result<(), FactorError> {
    rescale(m.view_mut().into_dynamic(), Part::Whole, -exponent);
    check_overflow(m.view().into_dynamic(), Part::Whole)
}

impl<T: ComplexField, D: Dim> Qz<T, D> {
    pub(crate) fn new(s: Matrix<T, D, D>, t: Matrix<T, D, D>, options: &SchurOptions) -> EigenResult<Self> {
        let [q, z] = [(); 2].map(|()| options.wants_vectors.then(|| Matrix::zeros_shaped(s.shape())));
        let mut qz = Self { s, t, q, z, sweeps: 0, options: *options, is_factored: true, kept: Kept::NONE };
        let unconverged = qz.compute(Spare::none())?;
        EigenError::unless_converged(qz, unconverged)
    }

    #[inline(always)]
    fn unfactored(options: &SchurOptions) -> Self {
        Self {
            s: least(),
            t: least(),
            q: const { None },
            z: const { None },
            sweeps: 0,
            options: *options,
            is_factored: false,
            kept: Kept::NONE,
        }
    }

    fn reserve(&mut self, n: usize) -> Result<(), FactorError> {
        fit(&mut self.s, (n, n))?;
        fit(&mut self.t, (n, n))?;
        fit_optional(&mut self.q, self.options.wants_vectors, (n, n))?;
        fit_optional(&mut self.z, self.options.wants_vectors, (n, n))?;
        self.kept.reserve(n, || Needs::new(workspace_len::<T, D>(n), 0, 0))
    }

    /// Overwrites `A` and `B` with `S` and `T`, and returns how many rows have not converged.
    fn compute(&mut self, spare: Spare<'_, T>) -> Result<usize, FactorError> {
        let n = self.s.nrows();
        if const { T::DERIVATIVE_ORDER > 0 } {
            return with_float!(F => self.with_derivatives::<F>()).map(|()| 0);
        }
        let [s, t] = [&mut self.s, &mut self.t].map(|m| m.view_mut().into_dynamic());
        check_pair([s.view(), t.view()])?;
        let pencil =
            Pencil { s, t, q: optional_view(&mut self.q, n), z: optional_view(&mut self.z, n), is_whole: true };
        let Scaled { exponents, unconverged, sweeps } = triangularize::<T, D>(pencil, self.options.limit, spare);
        self.sweeps = sweeps;
        unscale(&mut self.s, exponents[0])?;
        unscale(&mut self.t, exponents[1])?;
        if let Some(z) = &mut self.z {
            z.view_mut().into_dynamic().adjoint_in_place();
        }
        Ok(unconverged)
    }

    /// The same under another dimension.
    fn with_derivatives<F: ComplexField>(&mut self) -> Result<(), FactorError> {
        check_memory::<T, Dyn, Dyn>(self.s.shape(), 16)?;
        let [a, b] = [&self.s, &self.t].map(|m| m.view().into_dynamic());
        let plain = Qz::<F>::new(values(a), values(b), &SchurOptions { wants_vectors: true, ..self.options })?;
        let bases = [values(plain.q()), values(plain.z().adjoint().eval().view())];
        let mut form = Form { triangles: [values(plain.s()), values(plain.t())], bases };
        form.perturb(&changes(a), Some(&changes(b)))?;
        (self.s, self.t, self.sweeps) = (fixed(&form.triangles[0]), fixed(&form.triangles[1]), plain.sweeps);
        self.q.iter_mut().for_each(|q| *q = fixed(&form.bases[0]));
        self.z.iter_mut().for_each(|z| *z = fixed(&form.bases[1].adjoint().eval()));
        Ok(())
    }

    pub(crate) fn boxed<E: Dim>(self) -> Box<Qz<T, E>> {
        let mut qz = boxed(|| Qz {
            s: fixed(&self.s),
            t: fixed(&self.t),
            q: const { None },
            z: const { None },
            sweeps: self.sweeps,
            options: self.options,
            is_factored: true,
            kept: Kept::NONE,
        });
        store(&mut qz.q, &self.q);
        store(&mut qz.z, &self.z);
        qz
    }

    with_shape!("Qz", OPERATION, "&a, &a", SchurOptions::new());

    /// Computes the form of another pair, with the same options.
    ///
    /// From its first call on, it keeps its workspace, and allocates nothing for the same shape but to run on threads.
    ///
    /// # Errors
    ///
    /// Those of [`qz_with`](crate::EigenDecompose::qz_with).
    /// There is then no result until a later call succeeds.
    ///
    /// # Panics
    ///
    /// If the shapes differ or are not square, or the dimension cannot hold them.
    #[doc = example!(
        "let mut qz = dmatrix![1.0].qz(dmatrix![1.0])?;",
        "qz.refactor(dmatrix![3.0], dmatrix![2.0])?;",
        "assert_eq!((qz.s()[(0, 0)], qz.t()[(0, 0)]), (3.0, 2.0));"
    )]
    #[doc(alias = "compute")]
    #[track_caller]
    pub fn refactor<E: Operand<Scalar = T>>(&mut self, a: E, b: impl Operand<Scalar = T>) -> Result<(), FactorError>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        begin_refactor!(self, OPERATION, a, b);
        self.reserve(a.nrows())?;
        load(self.s.view_mut(), &a)?;
        load(self.t.view_mut(), &b)?;
        converged(Kept::lend(self, |this| &mut this.kept, Self::compute)?)?;
        self.is_factored = true;
        Ok(())
    }

    /// `Q`, `S`, `T` and `Z`, without a copy.
    #[doc = example!(
        "let (q, s, _, z) = MatrixXd::ones(3, 3).qz(MatrixXd::identity(3, 3))?.into_parts();",
        "assert!((&q * &s * &z).is_approx(Matrix3d::ones(), 1e-14));"
    )]
    #[track_caller]
    pub fn into_parts(self) -> (Matrix<T, D, D>, Matrix<T, D, D>, Matrix<T, D, D>, Matrix<T, D, D>) {
        check_factored(self.is_factored);
        let (q, z) = self.q.zip(self.z).expect("this form was computed without Q and Z");
        (q, self.s, self.t, z)
    }

    /// `S`.
    #[doc = example!("assert_eq!(matrix![3.0].qz(matrix![-2.0])?.s(), matrix![-3.0]);")]
    #[doc(alias = "matrixS")]
    #[track_caller]
    pub fn s(&self) -> MatrixRef<'_, T, D, D> {
        check_factored(self.is_factored);
        self.s.view()
    }

    /// `T`.
    #[doc = example!("assert_eq!(matrix![3.0].qz(matrix![-2.0])?.t(), matrix![2.0]);")]
    #[doc(alias = "matrixT")]
    #[track_caller]
    pub fn t(&self) -> MatrixRef<'_, T, D, D> {
        check_factored(self.is_factored);
        self.t.view()
    }

    /// `Q`.
    #[doc = example!("assert!(Matrix3d::random_seeded(1).qz(Matrix3d::ones())?.q().is_unitary(1e-14));")]
    #[doc(alias = "matrixQ")]
    #[track_caller]
    pub fn q(&self) -> MatrixRef<'_, T, D, D> {
        check_factored(self.is_factored);
        self.q.as_ref().expect("this form was computed without Q").view()
    }

    /// `Z`.
    #[doc = example!("assert!(Matrix3d::random_seeded(1).qz(Matrix3d::ones())?.z().is_unitary(1e-14));")]
    #[doc(alias = "matrixZ")]
    #[track_caller]
    pub fn z(&self) -> MatrixRef<'_, T, D, D> {
        check_factored(self.is_factored);
        self.z.as_ref().expect("this form was computed without Z").view()
    }

    /// The sweeps that it took.
    #[doc = example!("assert_eq!(Matrix3d::identity().qz(Matrix3d::identity())?.iterations(), 0);")]
    #[track_caller]
    pub fn iterations(&self) -> usize {
        check_factored(self.is_factored);
        self.sweeps
    }
}
