//! The eigenproblem `β A x = α B x` of a general pair.

mod balance;
mod iteration;
mod pencil;
#[cfg(test)]
mod tests;

use crate::eigen::nonsymmetric::back_substitution::TriangularPencil;
use crate::eigen::nonsymmetric::eigenvectors::Eigenvectors;
use crate::eigen::nonsymmetric::inverse_iteration::{Eigenproblem, iterate, large_residuals};
use crate::eigen::nonsymmetric::{GeneralEigenOptions, SchurOptions, bulge_chase, to_complex};
use crate::eigen::{EigenError, EigenResult};
use crate::equilibration::exponent_of;
use crate::error::FactorError;
use crate::memory::{boxed, fixed, store};
use crate::qr::factor;
use crate::scaling::{abs1, check_finite, check_overflow, exponent, larger, normalize, rescale, times_power_of_two};
use crate::storage::{Workspace, optional_view};
use crate::types::ComplexOf;
use alloc::boxed::Box;
use balance::Scaling;
use fusemat_core_expr::internal::{Part, workspace_to_reflect};
use fusemat_core_expr::{Complex, ComplexField, Const, Dim, Dyn, Matrix, MatrixRef, Number, RealField, Vector};
use iteration::eigenvalue;
use num_traits::{One, Zero};
use pencil::Pencil;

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
}

/// A form whose `S` and `T` have been multiplied by 2 to the `exponents`, and whose `Z` is the adjoint of the user's.
struct Scaled<T: ComplexField, D: Dim> {
    qz: Qz<T, D>,
    exponents: [i64; 2],
    unconverged: usize,
}

impl<T: ComplexField, D: Dim> Scaled<T, D> {
    /// The pair is finite. `wanted` is for `Q`, for `Z`, and for what `S` and `T` have outside their diagonal blocks.
    fn new(s: Matrix<T, D, D>, t: Matrix<T, D, D>, wanted: [bool; 3], limit: usize) -> Self {
        let n = s.nrows();
        let [q, z] = [wanted[0], wanted[1]].map(|is_wanted| is_wanted.then(|| Matrix::identity_shaped((n, n))));
        let mut qz = Qz { s, t, q, z, sweeps: 0 };
        let [mut s, mut t] = [&mut qz.s, &mut qz.t].map(|m| m.view_mut().into_dynamic());
        let exponents = [normalize(s.view_mut()), normalize(t.view_mut())];
        let mut pencil =
            Pencil { s, t, q: optional_view(&mut qz.q, n), z: optional_view(&mut qz.z, n), is_whole: wanted[2] };
        let takes_blocks = D::MAX.is_none() && n > 2 * bulge_chase::STEPS.get();
        let blocks =
            bulge_chase::workspace_len(1).max(factor::workspace_len::<T>((n, n))).max(workspace_to_reflect(n, (n, n)));
        let mut workspace = Workspace::<T, D>::with_len(n + if takes_blocks { blocks } else { 0 });
        pencil.reduce(&mut workspace);
        let progress = pencil.iterate(limit.saturating_mul(n), &mut workspace[n..]);
        qz.sweeps = progress.sweeps;
        Self { qz, exponents, unconverged: progress.unconverged }
    }
}

/// The largest part of each matrix.
fn check_pair<T: ComplexField>([a, b]: [MatrixRef<'_, T>; 2]) -> Result<[T::Real; 2], FactorError> {
    Ok([check_finite(a, Part::Whole)?, check_finite(b, Part::Whole).map_err(FactorError::in_operand)?])
}

/// The same eigenvalue, with the larger of `α` and `β` near 1.
fn normalized<X: RealField>((alpha, beta): (Complex<X>, X)) -> (Complex<X>, X) {
    let largest = larger(larger(abs1(alpha), beta), X::min_positive());
    (Number::unscale(alpha, largest), beta / largest)
}

fn unscale<T: ComplexField>(m: &mut Matrix<T, impl Dim, impl Dim>, exponent: i64) -> Result<(), FactorError> {
    rescale(m.view_mut().into_dynamic(), Part::Whole, -exponent);
    check_overflow(m.view().into_dynamic(), Part::Whole)
}

impl<T: ComplexField, D: Dim> Qz<T, D> {
    pub(crate) fn new(a: Matrix<T, D, D>, b: Matrix<T, D, D>, options: &SchurOptions) -> EigenResult<Self> {
        let wanted = [options.wants_vectors, options.wants_vectors, true];
        check_pair([&a, &b].map(|m| m.view().into_dynamic()))?;
        let Scaled { mut qz, exponents, unconverged } = Scaled::new(a, b, wanted, options.limit);
        unscale(&mut qz.s, exponents[0])?;
        unscale(&mut qz.t, exponents[1])?;
        qz.z = qz.z.map(|z| z.adjoint().eval());
        EigenError::unless_converged(qz, unconverged)
    }

    /// The same under another dimension.
    pub(crate) fn boxed<E: Dim>(self) -> Box<Qz<T, E>> {
        let mut qz = boxed(|| Qz {
            s: fixed(&self.s),
            t: fixed(&self.t),
            q: const { None },
            z: const { None },
            sweeps: self.sweeps,
        });
        store(&mut qz.q, &self.q);
        store(&mut qz.z, &self.z);
        qz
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
///
/// # References
///
/// - C. Moler and G. Stewart, "An algorithm for generalized matrix eigenvalue problems", SIAM J. Numer. Anal. 10(2),
///   1973.
/// - D. Lemonnier and P. Van Dooren, "Balancing regular matrix pencils", SIAM J. Matrix Anal. Appl. 28(1), 2006.
/// - R. Ward, "Balancing the generalized eigenvalue problem", SIAM J. Sci. Stat. Comput. 2(2), 1981.
#[doc(alias = "GeneralizedEigenSolver")]
#[derive(Clone, Debug)]
pub struct GeneralizedEigen<T: ComplexField, D: Dim = Dyn> {
    alphas: Vector<ComplexOf<T>, D>,
    betas: Vector<T::Real, D>,
    sides: Eigenvectors<T::Real, D>,
}

impl<T: ComplexField, D: Dim> GeneralizedEigen<T, D> {
    pub(crate) fn new(a: Matrix<T, D, D>, b: Matrix<T, D, D>, options: &GeneralEigenOptions) -> EigenResult<Self> {
        let pair = [&a, &b].map(|m| m.view().into_dynamic());
        let largest = check_pair(pair)?;
        if let Some(scaling) = options.scales.then(|| Scaling::<D>::of(pair)).flatten() {
            let (mut s, mut t) = (a.clone(), b.clone());
            scaling.apply(s.view_mut().into_dynamic(), 0);
            scaling.apply(t.view_mut().into_dynamic(), 1);
            let (mut eigen, exponents, unconverged) = Self::solve(s, t, options, Some(&scaling));
            let exponents = [0, 1].map(|k| exponents[k] + i64::from(scaling.whole[k]));
            eigen.fit_to(exponents, largest);
            // Otherwise balancing has spoiled the values too.
            if unconverged > 0 || !options.wants_vectors() || eigen.repair([&a, &b], exponents, options.limit) {
                return EigenError::unless_converged(eigen, unconverged);
            }
        }
        let (mut eigen, exponents, unconverged) = Self::solve(a, b, options, None);
        unscale(&mut eigen.alphas, exponents[0])?;
        unscale(&mut eigen.betas, exponents[1])?;
        EigenError::unless_converged(eigen, unconverged)
    }

    /// For a pair that has this scaling. The values are those of its matrices times 2 to the exponents that come with
    /// them, and so many have not converged.
    fn solve(
        a: Matrix<T, D, D>,
        b: Matrix<T, D, D>,
        options: &GeneralEigenOptions,
        scaling: Option<&Scaling<D>>,
    ) -> (Self, [i64; 2], usize) {
        let shape = (a.nrows(), 1);
        let wanted = [options.wants_left, options.wants_right, options.wants_vectors()];
        let Scaled { qz, exponents, unconverged } = Scaled::new(a, b, wanted, options.limit);
        let s = qz.s().into_dynamic();
        let t = qz.t().into_dynamic();
        let values = Vector::<_, D>::from_fn_shaped(shape, |k, _| match k < unconverged {
            true => (to_complex(s[(k, k)]), t[(k, k)].abs()),
            false => eigenvalue(s, t, k),
        });
        let mut sides = Eigenvectors([None, None]);
        if unconverged == 0 {
            let value = |k: usize| normalized(values[k]);
            let error = T::Real::epsilon() * T::Real::from_usize(2 * shape.0.max(4));
            let basis = |is_left: bool| if is_left { qz.q() } else { qz.z() }.into_dynamic();
            sides = Eigenvectors::new(options, |is_left| {
                let mut vectors = TriangularPencil { s, t: Some(t), value: &value, error: &|_| error }
                    .vectors::<D>(basis(is_left), is_left);
                scaling.iter().for_each(|scaling| scaling.undo(vectors.view_mut().into_dynamic(), is_left));
                vectors
            });
        }
        let order = match options.sorts && unconverged == 0 {
            true => sides.sort(values.map(|(alpha, beta)| alpha.abs() / beta).eval()),
            false => Vector::from_fn_shaped(shape, |k, _| k),
        };
        let (alphas, betas) = (order.map(|k| values[k].0).eval(), order.map(|k| values[k].1).eval());
        (Self { alphas, betas, sides }, exponents, unconverged)
    }

    /// The same under another dimension.
    pub(crate) fn boxed<E: Dim>(self) -> Box<GeneralizedEigen<T, E>> {
        let mut eigen = boxed(|| GeneralizedEigen {
            alphas: fixed(&self.alphas),
            betas: fixed(&self.betas),
            sides: const { Eigenvectors([None, None]) },
        });
        self.sides.store_in(&mut eigen.sides);
        eigen
    }

    /// Finds the vectors again that balancing has spoiled, in the form of the user's pair, and tells whether every
    /// residual is then small. The matrices had been multiplied by 2 to the `exponents`.
    fn repair(&mut self, pair: [&Matrix<T, D, D>; 2], exponents: [i64; 2], limit: usize) -> bool {
        let [mut a, mut b] = pair.map(Clone::clone);
        let units = [&mut a, &mut b].map(|m| normalize(m.view_mut().into_dynamic()));
        let scaled = |alpha: ComplexOf<T>, beta: T::Real, [e, f]: [i64; 2]| {
            (times_power_of_two(alpha, e), times_power_of_two(beta, f))
        };
        let tolerance = T::Real::epsilon() * T::Real::from_usize(4 * a.nrows());
        let mut schur = None;
        for round in 0.. {
            let value = &|k: usize| normalized(scaled(self.alphas[k], self.betas[k], units));
            let flags = large_residuals(
                Eigenproblem { a: a.view().into_dynamic(), b: Some(b.view().into_dynamic()), value },
                &self.sides,
            );
            if flags.iter().all(Option::is_none) || round == 2 {
                return flags.iter().all(Option::is_none);
            }
            // An `α` or a `β` that was only rounding error in the balanced pair may be large beside the user's.
            for k in (0..a.nrows()).filter(|&k| round == 1 && flags.iter().flatten().any(|flags| flags[k])) {
                match normalized(scaled(self.alphas[k], self.betas[k], exponents)) {
                    (alpha, _) if abs1(alpha) <= tolerance => self.alphas[k] = Zero::zero(),
                    (_, beta) if beta <= tolerance => self.betas[k] = Zero::zero(),
                    _ => {}
                }
            }
            let Scaled { qz, unconverged: 0, .. } =
                schur.get_or_insert_with(|| Scaled::new(a.clone(), b.clone(), [true; 3], limit))
            else {
                break;
            };
            let value = &|k: usize| normalized(scaled(self.alphas[k], self.betas[k], units));
            let problem = Eigenproblem { a: qz.s().into_dynamic(), b: Some(qz.t().into_dynamic()), value };
            iterate(problem, [qz.z(), qz.q()].map(|basis| basis.into_dynamic()), &flags, &mut self.sides);
        }
        false
    }

    /// Takes the values of a balanced pair, whose matrices were multiplied by 2 to the `exponents`, to those of the
    /// user's. Only their ratio matters, so each `(α, β)` gets the scale of the `largest` entries, and no more.
    fn fit_to(&mut self, exponents: [i64; 2], largest: [T::Real; 2]) {
        let headroom =
            (0..2).filter_map(|k| Some(i64::from(exponent_of(largest[k])?) + exponents[k])).min().unwrap_or(0);
        for (alpha, beta) in self.alphas.iter_mut().zip(self.betas.iter_mut()) {
            let own = exponent(larger(larger(abs1(*alpha), *beta), T::Real::one())) + 1;
            let common = headroom - i64::from(own);
            *alpha = times_power_of_two(*alpha, common - exponents[0]);
            *beta = times_power_of_two(*beta, common - exponents[1]);
        }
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
            true => Complex::from(abs1(alpha) * T::Real::infinity()),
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
