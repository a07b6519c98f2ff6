//! The eigenproblem `β A x = α B x` of a general pair.

mod form;
mod iteration;

use crate::eigen::{EigenError, EigenResult};
use crate::general::spectrum::Sides;
use crate::general::vectors::Triangles;
use crate::general::{GeneralEigenOptions, SchurOptions, to_complex, trail};
use crate::qr::factor;
use crate::scaling::{check_finite, check_overflow, normalize, rescale};
use crate::storage::{Room, optional_view};
use crate::vocabulary::*;
use form::Pencil;
use fusemat_core_expr::internal::room_to_reflect;
use iteration::eigenvalue;

/// The generalized Schur form `A = Q S Z`, `B = Q T Z`, from [`qz`](crate::EigenDecompose::qz). `Q` and `Z` are
/// unitary, and `Z` is not transposed there. `T` is upper triangular, with a real diagonal that is not negative. `S` is
/// upper triangular, except that a real one has a 2x2 block for each conjugate pair of eigenvalues, where `T` is
/// diagonal.
///
/// # Panics
///
/// `q` and `z`, if the [options](SchurOptions) have left them out.
#[doc = example!(
    "let (a, b) = (matrix![1.0, 2.0; 3.0, 4.0], matrix![1.0, 0.0; 1.0, 1.0]);",
    "let qz = a.qz(b)?;",
    "assert!((qz.q() * qz.s() * qz.z()).is_approx(a, 1e-14) && (qz.q() * qz.t() * qz.z()).is_approx(b, 1e-14));"
)]
#[doc(alias("RealQZ", "ComplexQZ", "GeneralizedSchur"))]
#[derive(Clone, Debug)]
pub struct Qz<T: ComplexField, D: Dim = Dyn> {
    s: Matrix<T, D, D>,
    t: Matrix<T, D, D>,
    q: Option<Matrix<T, D, D>>,
    z: Option<Matrix<T, D, D>>,
    sweeps: usize,
}

/// A form whose `S` and `T` have been multiplied by 2 to the `exponents`, and whose `Z` is the adjoint of the user's.
struct Scaled<T: ComplexField, D: Dim> {
    qz: Qz<T, D>,
    exponents: [i64; 2],
    unconverged: usize,
}

impl<T: ComplexField, D: Dim> Scaled<T, D> {
    /// `wanted` is for `Q`, for `Z`, and for what `S` and `T` have outside their diagonal blocks.
    fn new(s: Matrix<T, D, D>, t: Matrix<T, D, D>, wanted: [bool; 3], limit: usize) -> Result<Self, FactorError> {
        let n = s.nrows();
        check_finite(s.view().into_dynamic(), Part::Whole)?;
        check_finite(t.view().into_dynamic(), Part::Whole).map_err(FactorError::in_operand)?;
        let [q, z] = [wanted[0], wanted[1]].map(|is_wanted| is_wanted.then(|| Matrix::identity_shaped((n, n))));
        let mut qz = Qz { s, t, q, z, sweeps: 0 };
        let [mut s, mut t] = [&mut qz.s, &mut qz.t].map(|m| m.view_mut().into_dynamic());
        let exponents = [normalize(s.view_mut()), normalize(t.view_mut())];
        let mut pencil =
            Pencil { s, t, q: optional_view(&mut qz.q, n), z: optional_view(&mut qz.z, n), is_whole: wanted[2] };
        let takes_blocks = D::MAX.is_none() && n > 2 * trail::STEPS;
        let blocks = trail::room(1).max(factor::room::<T>((n, n))).max(room_to_reflect(n, (n, n)));
        let mut room = Room::<T, D>::with_len(n + if takes_blocks { blocks } else { 0 });
        pencil.reduce(&mut room);
        let progress = pencil.iterate(limit.saturating_mul(n), &mut room[n..]);
        qz.sweeps = progress.sweeps;
        Ok(Self { qz, exponents, unconverged: progress.unconverged })
    }
}

fn unscale<T: ComplexField>(m: &mut Matrix<T, impl Dim, impl Dim>, exponent: i64) -> Result<(), FactorError> {
    rescale(m.view_mut().into_dynamic(), Part::Whole, -exponent);
    check_overflow(m.view().into_dynamic(), Part::Whole)
}

impl<T: ComplexField, D: Dim> Qz<T, D> {
    pub(crate) fn new(a: Matrix<T, D, D>, b: Matrix<T, D, D>, options: &SchurOptions) -> EigenResult<Self> {
        let wanted = [options.wants_vectors, options.wants_vectors, true];
        let Scaled { mut qz, exponents, unconverged } = Scaled::new(a, b, wanted, options.limit)?;
        unscale(&mut qz.s, exponents[0])?;
        unscale(&mut qz.t, exponents[1])?;
        qz.z = qz.z.map(|z| z.adjoint().eval());
        EigenError::unless_converged(qz, unconverged)
    }

    /// `S`.
    #[doc = example!("assert_eq!(matrix![3.0].qz(matrix![-2.0])?.s(), matrix![-3.0]);")]
    #[doc(alias = "matrixS")]
    pub fn s(&self) -> MatrixRef<'_, T, D, D> {
        self.s.view()
    }

    /// `T`.
    #[doc = example!("assert_eq!(matrix![3.0].qz(matrix![-2.0])?.t(), matrix![2.0]);")]
    #[doc(alias = "matrixT")]
    pub fn t(&self) -> MatrixRef<'_, T, D, D> {
        self.t.view()
    }

    /// `Q`.
    #[doc = example!("assert!(Matrix3d::random_seeded(1).qz(Matrix3d::ones())?.q().is_unitary(1e-14));")]
    #[doc(alias = "matrixQ")]
    #[track_caller]
    pub fn q(&self) -> MatrixRef<'_, T, D, D> {
        self.q.as_ref().expect("this form was computed without Q").view()
    }

    /// `Z`.
    #[doc = example!("assert!(Matrix3d::random_seeded(1).qz(Matrix3d::ones())?.z().is_unitary(1e-14));")]
    #[doc(alias = "matrixZ")]
    #[track_caller]
    pub fn z(&self) -> MatrixRef<'_, T, D, D> {
        self.z.as_ref().expect("this form was computed without Z").view()
    }

    /// The sweeps that it took.
    #[doc = example!("assert_eq!(Matrix3d::identity().qz(Matrix3d::identity())?.iterations(), 0);")]
    pub fn iterations(&self) -> usize {
        self.sweeps
    }
}

/// The solutions of `β A x = α B x`, from [`generalized_eigen`](crate::EigenDecompose::generalized_eigen).
///
/// A `β` of zero is an infinite eigenvalue. If `α` is zero too, to within rounding, `A - λ B` is singular for every
/// `λ`, and no eigenvalue can be trusted.
///
/// # Panics
///
/// A method that needs vectors which the [options](GeneralEigenOptions) have left out.
#[doc = example!(
    "let pencil = matrix![1.0, 2.0; 3.0, 4.0].generalized_eigen(matrix![1.0, 0.0; 0.0, 0.0])?;",
    "assert_eq!(pencil.betas().iter().filter(|&beta| beta == 0.0).count(), 1);"
)]
#[doc(alias = "GeneralizedEigenSolver")]
#[derive(Clone, Debug)]
pub struct GeneralizedEigen<T: ComplexField, D: Dim = Dyn> {
    alphas: Vector<ComplexOf<T>, D>,
    betas: Vector<T::Real, D>,
    sides: Sides<T::Real, D>,
}

impl<T: ComplexField, D: Dim> GeneralizedEigen<T, D> {
    pub(crate) fn new(a: Matrix<T, D, D>, b: Matrix<T, D, D>, options: &GeneralEigenOptions) -> EigenResult<Self> {
        let (shape, wanted) = ((a.nrows(), 1), [options.wants_left, options.wants_right, options.wants_vectors()]);
        let Scaled { qz, exponents, unconverged } = Scaled::new(a, b, wanted, options.limit)?;
        let (s, t) = (qz.s().into_dynamic(), qz.t().into_dynamic());
        let values = Vector::<_, D>::from_fn_shaped(shape, |k, _| match k < unconverged {
            true => (to_complex(s[(k, k)]), t[(k, k)].abs()),
            false => eigenvalue(s, t, k),
        });
        let mut sides = Sides([None, None]);
        if unconverged == 0 {
            let value = |k: usize| {
                let (alpha, beta) = values[k];
                let largest = larger(larger(size(alpha), beta), T::Real::min_positive());
                (alpha.unscale(largest), beta / largest)
            };
            let basis = |is_left: bool| if is_left { qz.q() } else { qz.z() }.into_dynamic();
            sides = Sides::new(options, |is_left| {
                Triangles { s, t: Some(t), value: &value }.vectors(basis(is_left), is_left)
            });
        }
        let order = match options.sorts && unconverged == 0 {
            true => sides.sort(values.map(|(alpha, beta)| alpha.abs() / beta).eval()),
            false => Vector::from_fn_shaped(shape, |k, _| k),
        };
        let mut eigen =
            Self { alphas: order.map(|k| values[k].0).eval(), betas: order.map(|k| values[k].1).eval(), sides };
        unscale(&mut eigen.alphas, exponents[0])?;
        unscale(&mut eigen.betas, exponents[1])?;
        EigenError::unless_converged(eigen, unconverged)
    }

    /// The numerators, which are no larger than the norm of `A`.
    #[doc = example!("assert_eq!(matrix![3.0].generalized_eigen(matrix![2.0])?.alphas()[0].re, 3.0);")]
    pub fn alphas(&self) -> MatrixRef<'_, ComplexOf<T>, D, Const<1>> {
        self.alphas.view()
    }

    /// The denominators, from zero to the norm of `B`.
    #[doc = example!("assert_eq!(matrix![3.0].generalized_eigen(matrix![-2.0])?.betas(), vector![2.0]);")]
    pub fn betas(&self) -> MatrixRef<'_, T::Real, D, Const<1>> {
        self.betas.view()
    }

    /// Each `α / β`, in the order that [`Eigen::eigenvalues`](crate::Eigen::eigenvalues) describes. It is `∞ + 0i` if
    /// `β` is zero, and NaN if both are.
    #[doc = example!("assert_eq!(matrix![3.0].generalized_eigen(matrix![0.0])?.eigenvalues()[0].re, f64::INFINITY);")]
    pub fn eigenvalues(&self) -> Vector<ComplexOf<T>, D> {
        let ratio = |alpha: ComplexOf<T>, beta: T::Real| match beta.is_zero() {
            true => Complex::from(size(alpha) * T::Real::infinity()),
            false => alpha.unscale(beta),
        };
        Vector::from_fn_shaped(self.alphas.shape(), |k, _| ratio(self.alphas[k], self.betas[k]))
    }

    /// A unit column `x` with `β A x = α B x` for each eigenvalue.
    #[doc = example!("assert_eq!(matrix![3.0].generalized_eigen(matrix![2.0])?.eigenvectors()[0].re, 1.0);")]
    #[track_caller]
    pub fn eigenvectors(&self) -> MatrixRef<'_, ComplexOf<T>, D, D> {
        self.sides.get(false)
    }

    /// A unit column `y` with `β yᴴ A = α yᴴ B` for each eigenvalue.
    #[doc = example!(
        "let options = GeneralEigenOptions::new().with_left_vectors();",
        "let pencil = matrix![3.0].generalized_eigen_with(matrix![2.0], &options)?;",
        "assert_eq!(pencil.left_eigenvectors()[0].re, 1.0);"
    )]
    #[track_caller]
    pub fn left_eigenvectors(&self) -> MatrixRef<'_, ComplexOf<T>, D, D> {
        self.sides.get(true)
    }
}
