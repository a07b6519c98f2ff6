//! Eigenvalues and vectors of a general matrix.

use super::back_substitution::TriangularPencil;
use super::balance::Balanced;
use super::eigenvectors::Eigenvectors;
use super::inverse_iteration::repair;
use super::schur::triangularize;
use super::state::{SchurState, eigenvalue};
use super::{GeneralEigenOptions, to_complex};
use crate::eigen::{EigenError, EigenResult};
use crate::memory::{boxed, fixed};
use crate::scaling::{Scale, abs1, check_overflow, normalize, rescale, times_power_of_two};
use crate::storage::optional_view;
use crate::types::ComplexOf;
use alloc::boxed::Box;
use fusemat_core_expr::internal::Part;
use fusemat_core_expr::{ComplexField, Const, Dim, Dyn, Matrix, MatrixRef, Number, RealField, Vector};
use num_traits::{One, Zero};

/// Complex eigenvalues and their vectors, from [`eigen`](crate::EigenDecompose::eigen). A defective matrix has vectors
/// that are parallel, or nearly so.
///
/// # Panics
///
/// A method that needs vectors which the [options](GeneralEigenOptions) have left out.
#[doc = example!(
    "let a = matrix![1.0, -2.0; 2.0, 1.0];",
    "let eigen = a.eigen()?;",
    "let (values, vectors) = (eigen.eigenvalues(), eigen.eigenvectors());",
    "assert!((a.cast::<Complex<f64>>() * vectors).is_approx(vectors * values.as_diagonal(), 1e-15));"
)]
///
/// # References
///
/// - The multishift QR algorithm", parts
/// - A. Schwarz, C. Kjelgaard Mikkelsen and L. Karlsson, "Robust parallel eigenvector computation for the non-symmetric
///   eigenvalue problem", Parallel Computing 100, 2020.
/// - D. Watkins, "A case where balancing is harmful", ETNA 23, 2006.
#[doc(alias("EigenSolver", "ComplexEigenSolver"))]
#[derive(Clone, Debug)]
pub struct Eigen<T: ComplexField, D: Dim = Dyn> {
    values: Vector<ComplexOf<T>, D>,
    sides: Eigenvectors<T::Real, D>,
}

impl<T: ComplexField, D: Dim> Eigen<T, D> {
    /// `matrix` evaluates `A`, which is needed again if balancing proves harmful.
    pub(crate) fn new(matrix: &dyn Fn() -> Matrix<T, D, D>, options: &GeneralEigenOptions) -> EigenResult<Self> {
        let (mut eigen, is_scaled) = Self::solve(matrix(), options)?;
        if is_scaled
            && options.wants_vectors()
            && !repair(matrix, eigen.values.as_slice(), &mut eigen.sides, options.limit)
        {
            // Balancing has spoiled the values too.
            drop(eigen);
            eigen = Self::solve(matrix(), &options.without_balancing())?.0;
        }
        if options.sorts {
            let order = eigen.sides.sort(eigen.values.map(Number::abs).eval());
            eigen.values = order.map(|k| eigen.values[k]).eval();
        }
        Ok(eigen)
    }

    /// It also tells whether balancing scaled the matrix.
    fn solve(mut a: Matrix<T, D, D>, options: &GeneralEigenOptions) -> Result<(Self, bool), EigenError<Self>> {
        let n = a.nrows();
        let before = Scale::apply(a.view_mut().into_dynamic(), Part::Whole)?;
        let Balanced { mut matrix, basis } = Balanced::of_finite(a, options.scales);
        let mut t = matrix.view_mut().into_dynamic();
        let exponent =
            before.exponent + if basis.is_scaled { Scale::apply(t.view_mut(), Part::Whole)?.exponent } else { 0 };
        // The norms of the rows, and those of the columns.
        let norms = options.wants_vectors().then(|| {
            Matrix::<T::Real, D, Const<2>>::from_fn_shaped((n, 2), |k, side| match side {
                0 if options.wants_right => t.row(k).norm(),
                1 if options.wants_left => t.col(k).norm(),
                _ => Zero::zero(),
            })
        });
        let mut z = options.wants_vectors().then(|| Matrix::<T, D, D>::identity_shaped((n, n)));
        let state = SchurState { t: t.view_mut(), z: optional_view(&mut z, n), is_whole: options.wants_vectors() };
        let unconverged = triangularize::<T, D>(state, basis.active.clone(), options.limit);
        let value = |k: usize| if k < unconverged { to_complex(t[(k, k)]) } else { eigenvalue(t.view(), k) };
        let mut values = Vector::from_fn_shaped((n, 1), |k, _| value(k));
        let mut sides = Eigenvectors([None, None]);
        if let Some((z, norms)) = z.zip(norms).filter(|_| unconverged == 0) {
            // This may flush an entry of a 2x2 block, so the values are read again.
            let unit = normalize(t.view_mut());
            // A triangle is its own Schur form, and has no error.
            let tolerance =
                T::Real::epsilon() * T::Real::from_usize(if basis.active.is_empty() { 0 } else { n.max(4) });
            sides = Eigenvectors::new(options, |is_left| {
                // Row `k` of the form is made of the rows of the matrix, with the weights in column `k` of `Z`.
                let errors = Vector::<T::Real, D>::from_fn_shaped((n, 1), |k, _| {
                    let terms = z.col(k).map(abs1).cwise_product(norms.col(is_left.into()));
                    times_power_of_two(terms.norm(), unit) * tolerance
                });
                let value = |k| (eigenvalue(t.view(), k), One::one());
                let triangles = TriangularPencil { s: t.view(), t: None, value: &value, error: &|k| errors[k] };
                let mut vectors = triangles.vectors::<D>(z.view().into_dynamic(), is_left);
                basis.undo(vectors.view_mut().into_dynamic(), is_left);
                vectors
            });
        }
        rescale(values.view_mut().into_dynamic(), Part::Whole, -exponent);
        check_overflow(values.view().into_dynamic(), Part::Whole)?;
        Ok((EigenError::unless_converged(Self { values, sides }, unconverged)?, basis.is_scaled))
    }

    /// The same under another dimension.
    pub(crate) fn boxed<E: Dim>(self) -> Box<Eigen<T, E>> {
        let mut eigen = boxed(|| Eigen { values: fixed(&self.values), sides: const { Eigenvectors([None, None]) } });
        self.sides.store_in(&mut eigen.sides);
        eigen
    }

    pub(crate) fn into_values(self) -> Vector<ComplexOf<T>, D> {
        self.values
    }

    /// The eigenvalues. Those of a real matrix have each conjugate pair together, with the positive imaginary part
    /// first.
    #[doc = example!("assert_eq!(matrix![0.0, -1.0; 1.0, 0.0].eigen()?.eigenvalues().imag(), vector![1.0, -1.0]);")]
    pub fn eigenvalues(&self) -> MatrixRef<'_, ComplexOf<T>, D, Const<1>> {
        self.values.view()
    }

    /// A unit column `x` with `A x = λ x` for each eigenvalue.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, 2.0].eigen()?.eigenvectors().real(), Matrix2d::identity());")]
    #[track_caller]
    pub fn eigenvectors(&self) -> MatrixRef<'_, ComplexOf<T>, D, D> {
        self.sides.get(false)
    }

    /// A unit column `y` with `yᴴ A = λ yᴴ` for each eigenvalue. `1 / |yᴴ x|` is the condition number of a simple one.
    #[doc = example!(
        "let eigen = matrix![1.0, 1e3; 0.0, 2.0].eigen_with(&GeneralEigenOptions::new().with_left_vectors())?;",
        "assert!(eigen.left_eigenvectors().col(0).dot(eigen.eigenvectors().col(0)).norm() < 1e-3);"
    )]
    #[track_caller]
    pub fn left_eigenvectors(&self) -> MatrixRef<'_, ComplexOf<T>, D, D> {
        self.sides.get(true)
    }
}

impl<X: RealField, D: Dim> Eigen<X, D> {
    /// The real `V` for which `A V = V D`. A conjugate pair has the real and the imaginary part of its first vector.
    #[doc = example!(
        "let a = matrix![1.0, -2.0; 2.0, 1.0];",
        "let eigen = a.eigen()?;",
        "let v = eigen.pseudo_eigenvectors();",
        "assert!((a * v).is_approx(v * eigen.pseudo_eigenvalue_matrix(), 1e-15));"
    )]
    #[doc(alias = "pseudoEigenvectors")]
    #[track_caller]
    pub fn pseudo_eigenvectors(&self) -> Matrix<X, D, D> {
        let v = self.eigenvectors();
        Matrix::from_fn_shaped(
            v.shape(),
            |i, j| if self.values[j].im < X::zero() { -v[(i, j)].im } else { v[(i, j)].re },
        )
    }

    /// That `D`: the real eigenvalues, and a block `[u, v; -v, u]` for each pair `u ± i v`.
    #[doc = example!(
        "assert_eq!(matrix![1.0, -4.0; 1.0, 1.0].eigen()?.pseudo_eigenvalue_matrix(), matrix![1.0, 2.0; -2.0, 1.0]);"
    )]
    #[doc(alias = "pseudoEigenvalueMatrix")]
    pub fn pseudo_eigenvalue_matrix(&self) -> Matrix<X, D, D> {
        Matrix::from_fn_shaped((self.values.len(), self.values.len()), |i, j| match self.values[i] {
            value if i == j => value.re,
            value if (value.im > X::zero() && j == i + 1) || (value.im < X::zero() && j + 1 == i) => value.im,
            _ => X::zero(),
        })
    }
}
