//! Eigenvalues and vectors of a general matrix.

use super::back_substitution::{self, TriangularPencil};
use super::balance::Basis;
use super::eigenvectors::Eigenvectors;
use super::inverse_iteration::{self, repair};
use super::schur::{self, triangularize};
use super::state::{SchurState, eigenvalue};
use super::{GeneralEigenOptions, to_complex};
use crate::eigen::reuse::{EIGENVALUES, begin_refactor, check_factored, converged, least, with_shape};
use crate::eigen::spare::{Kept, Needs, Spare};
use crate::eigen::{EigenError, EigenResult};
use crate::error::FactorError;
use crate::memory::{boxed, check_memory, check_temporaries, exceeds_stack, fixed};
use crate::perturbation::{changes, pencil::Pairs, values};
use crate::scaling::{Scale, abs1, check_overflow, normalize, rescale, times_power_of_two};
use crate::storage::fit;
use crate::types::{AtMost, ComplexOf};
use alloc::boxed::Box;
use fusemat_core_expr::internal::Part;
use fusemat_core_expr::{
    ComplexField, Const, Dim, Dyn, Matrix, MatrixMut, MatrixRef, MatrixX, Number, Operand, RealField, Same, Vector,
    VectorRef,
};
use num_traits::One;

/// How many copies of a complex matrix a solver of general matrices or pairs leaves on the stack.
pub const STACK: usize = 104;

/// Writes the user's matrix, which is needed again if balancing proves harmful.
type Load<'a, T, D> = &'a dyn Fn(MatrixMut<'_, T, D, D>);

/// Complex eigenvalues and their vectors, from [`eigen`](crate::EigenDecompose::eigen). A defective matrix has vectors
/// that are parallel, or nearly so.
///
/// # Panics
///
/// A method that needs vectors which the [options](GeneralEigenOptions) have left out.
/// Every method but `refactor`, if there is no result: after `with_shape`, or after `refactor` has failed.
#[doc = example!(
    "let a = matrix![1.0, -2.0; 2.0, 1.0];",
    "let eigen = a.eigen()?;",
    "let (values, vectors) = (eigen.eigenvalues(), eigen.eigenvectors());",
    "assert!((a.cast::<Complex<f64>>() * vectors).is_approx(vectors * values.as_diagonal(), 1e-15));"
)]
///
/// # References
///
/// - K. Braman, R. Byers and R. Mathias, "The multishift QR algorithm", parts I and II, SIAM J. Matrix Anal. Appl.
///   23(4), 2002.
/// - A. Schwarz, C. Kjelgaard Mikkelsen and L. Karlsson, "Robust parallel eigenvector computation for the non-symmetric
///   eigenvalue problem", Parallel Computing 100, 2020.
/// - D. Watkins, "A case where balancing is harmful", ETNA 23, 2006.
#[doc(alias("EigenSolver", "ComplexEigenSolver"))]
#[derive(Clone, Debug)]
pub struct Eigen<T: ComplexField, D: Dim = Dyn> {
    values: Vector<ComplexOf<T>, D>,
    sides: Eigenvectors<T::Real, D>,
    options: GeneralEigenOptions,
    is_factored: bool,
    kept: Kept<T, D>,
}

impl<T: ComplexField, D: Dim> Eigen<T, D> {
    pub(crate) fn new(n: usize, load: Load<'_, T, D>, options: &GeneralEigenOptions) -> EigenResult<Self> {
        let mut eigen = Self::unfactored(options);
        eigen.fit(n)?;
        let unconverged = eigen.compute(load, Spare::none())?;
        if unconverged > 0 {
            eigen.sides = Eigenvectors::NONE;
        }
        eigen.is_factored = true;
        EigenError::unless_converged(eigen, unconverged)
    }

    #[inline(always)]
    fn unfactored(options: &GeneralEigenOptions) -> Self {
        Self { values: least(), sides: Eigenvectors::NONE, options: *options, is_factored: false, kept: Kept::NONE }
    }

    fn fit(&mut self, n: usize) -> Result<(), FactorError> {
        fit(&mut self.values, (n, 1))?;
        self.sides.fit(&self.options, n)
    }

    fn reserve(&mut self, n: usize) -> Result<(), FactorError> {
        self.fit(n)?;
        let matrices = 1 + usize::from(self.options.wants_vectors());
        self.kept.reserve(n, || {
            let for_vectors = back_substitution::workspace_len::<D>(n).max(inverse_iteration::workspace_len::<D>(n));
            Needs::new(matrices * n * n + schur::workspace_len::<T, D>(n).max(for_vectors), 4 * n, 2 * n)
        })
    }

    /// Fills a result that has the matrix's order, and returns how many values have not converged.
    #[inline(always)]
    fn compute(&mut self, load: Load<'_, T, D>, spare: Spare<'_, T>) -> Result<usize, FactorError> {
        if const { T::DERIVATIVE_ORDER > 0 } {
            return with_float!(F => self.with_derivatives::<F>(load)).map(|()| 0);
        }
        precompiled_for_dynamic!(
            Eigen::<T, D>::solve_and_repair,
            fn(&mut Eigen<T, D>, Load<'_, T, D>, Spare<'_, T>) -> Result<usize, FactorError>; D
        )(self, load, spare)
    }

    fn solve_and_repair(&mut self, load: Load<'_, T, D>, mut spare: Spare<'_, T>) -> Result<usize, FactorError> {
        let (n, options) = (self.values.len(), self.options);
        let (mut unconverged, is_scaled) = self.solve(load, options.scales, spare.reborrow())?;
        if unconverged == 0
            && is_scaled
            && options.wants_vectors()
            && !repair(load, self.values.as_slice(), &mut self.sides, options.limit, spare.reborrow())
        {
            // Balancing has spoiled the values too.
            unconverged = self.solve(load, false, spare.reborrow())?.0;
        }
        if unconverged == 0 && options.sorts {
            let mut keys = spare.reals.lend::<D, 1>(n);
            keys.iter_mut().zip(self.values.iter()).for_each(|(key, value)| *key = Number::abs(value));
            self.sides.sort(&keys, &mut spare.indices.lend::<D, 2>(2 * n)).apply(&mut self.values);
        }
        Ok(unconverged)
    }

    /// It also tells whether balancing scaled the matrix.
    fn solve(
        &mut self,
        load: Load<'_, T, D>,
        may_scale: bool,
        mut spare: Spare<'_, T>,
    ) -> Result<(usize, bool), FactorError> {
        let (n, options) = (self.values.len(), self.options);
        let rows_of_z = if options.wants_vectors() { n } else { 0 };
        let mut t = spare.scalars.matrix::<D, D>((n, n));
        let mut z = spare.scalars.matrix::<AtMost<D>, D>((rows_of_z, n));
        let (mut order, mut reals) = (spare.indices.lend::<D, 2>(2 * n), spare.reals.lend::<D, 4>(n + 3 * rows_of_z));
        load(t.sized());
        let (mut t, mut z) = (t.work(), z.work());
        let (scales, reals) = reals.split_at_mut(n);
        let (errors, norms) = reals.split_at_mut(rows_of_z);
        let before = Scale::apply(t.view_mut(), Part::Whole)?;
        let mut basis = Basis::balance(t.view_mut(), may_scale, &mut order, scales);
        let exponent =
            before.exponent + if basis.is_scaled { Scale::apply(t.view_mut(), Part::Whole)?.exponent } else { 0 };
        // The norms of the rows, and those of the columns.
        if options.wants_right {
            (0..n).for_each(|k| norms[k] = t.row(k).norm());
        }
        if options.wants_left {
            (0..n).for_each(|k| norms[n + k] = t.col(k).norm());
        }
        (0..rows_of_z).for_each(|k| z[(k, k)] = T::one());
        let state = SchurState { t: t.view_mut(), z: z.view_mut(), is_whole: options.wants_vectors() };
        let unconverged = triangularize::<T, D>(state, basis.active.clone(), options.limit, spare.reborrow());
        for (k, value) in self.values.as_mut_slice().iter_mut().enumerate() {
            *value = if k < unconverged { to_complex(t[(k, k)]) } else { eigenvalue(t.view(), k) };
        }
        if options.wants_vectors() && unconverged == 0 {
            // This may flush an entry of a 2x2 block, so the values are read again.
            let unit = normalize(t.view_mut());
            // A triangle is its own Schur form, and has no error.
            let tolerance =
                T::Real::epsilon() * T::Real::from_usize(if basis.active.is_empty() { 0 } else { n.max(4) });
            self.sides.fill(|is_left, mut vectors| {
                // Row `k` of the form is made of the rows of the matrix, with the weights in column `k` of `Z`.
                let norms = VectorRef::from(&norms[usize::from(is_left) * n..][..n]);
                for (k, error) in errors.iter_mut().enumerate() {
                    *error = times_power_of_two(z.col(k).map(abs1).cwise_product(norms).norm(), unit) * tolerance;
                }
                let value = |k| (eigenvalue(t.view(), k), One::one());
                let triangles = TriangularPencil { s: t.view(), t: None, value: &value, error: &|k| errors[k] };
                triangles.vectors::<D>(z.view(), is_left, vectors.view_mut(), spare.reborrow());
                basis.undo(vectors, is_left);
            });
        }
        rescale(self.values.view_mut().into_dynamic(), Part::Whole, -exponent);
        check_overflow(self.values.view().into_dynamic(), Part::Whole)?;
        Ok((unconverged, basis.is_scaled))
    }

    /// Takes a result that has another dimension.
    fn with_derivatives<F: ComplexField>(&mut self, load: Load<'_, T, D>) -> Result<(), FactorError> {
        let n = self.values.len();
        check_memory::<ComplexOf<T>, Dyn, Dyn>((n, n), 16)?;
        let mut a = Matrix::<T, D, D>::zeros_shaped((n, n));
        load(a.view_mut());
        let floats: MatrixX<F> = values(a.view());
        let plain = Eigen::<F>::new(n, &|mut to| to.assign(&floats), &self.options.with_both_sides())?;
        let sides = [false, true].map(|is_left| values(plain.sides.get(is_left)));
        let mut pairs = Pairs { values: [values(plain.eigenvalues()), Vector::ones_shaped((n, 1))], sides };
        let changes = [changes(a.view().into_dynamic()).map(to_complex).eval(), MatrixX::zeros(n, n)];
        pairs.perturb(&changes, &pairs.sides[0].clone())?;
        if !T::IS_COMPLEX {
            pairs.keep_real();
        }
        self.values.as_mut_slice().copy_from_slice(pairs.values[0].as_slice());
        self.sides.take_from(&pairs.sides);
        check_overflow(self.values.view(), Part::Whole)
    }

    fn copy_from(&mut self, other: &Eigen<T, impl Dim>) {
        self.values = fixed(&other.values);
        other.sides.store_in(&mut self.sides);
        self.is_factored = true;
    }

    /// The same under another dimension.
    pub(crate) fn boxed<E: Dim>(self) -> Box<Eigen<T, E>> {
        let mut eigen = boxed(|| Eigen::unfactored(&self.options));
        eigen.copy_from(&self);
        eigen
    }

    with_shape!("Eigen", EIGENVALUES, "&a", GeneralEigenOptions::new());

    /// Computes the eigenpairs of another matrix, with the same options.
    ///
    /// From its first call on, it keeps its workspace, and allocates nothing for the same shape but to run on threads.
    ///
    /// # Errors
    ///
    /// Those of [`eigen_with`](crate::EigenDecompose::eigen_with).
    /// There is then no result until a later call succeeds.
    ///
    /// # Panics
    ///
    /// If the matrix is not square, or the dimension cannot hold it.
    #[doc = example!(
        "let mut eigen = dmatrix![1.0].eigen()?;",
        "eigen.refactor(dmatrix![2.0])?;",
        "assert_eq!(eigen.eigenvalues()[0].re, 2.0);"
    )]
    #[doc(alias = "compute")]
    #[track_caller]
    pub fn refactor<E: Operand<Scalar = T>>(&mut self, a: E) -> Result<(), FactorError>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        begin_refactor!(self, EIGENVALUES, a);
        if const { exceeds_stack::<ComplexOf<T>, D, D>(STACK) } {
            self.copy_from(&Eigen::<T>::new(a.nrows(), &|mut to| to.assign(&a), &self.options)?);
            return Ok(());
        }
        self.reserve(a.nrows())?;
        check_temporaries(&a)?;
        converged(Kept::lend(
            self,
            |this| &mut this.kept,
            |this, spare| this.compute(&|mut to| to.assign(&a), spare),
        )?)?;
        self.is_factored = true;
        Ok(())
    }

    /// The eigenvalues and the right vectors, without a copy.
    #[doc = example!(
        "let (values, vectors) = dmatrix![1.0, 0.0; 0.0, 2.0].eigen()?.into_parts();",
        "assert!(values.real() == vector![1.0, 2.0] && vectors.real() == Matrix2d::identity());"
    )]
    #[track_caller]
    pub fn into_parts(self) -> (Vector<ComplexOf<T>, D>, Matrix<ComplexOf<T>, D, D>) {
        check_factored(self.is_factored);
        (self.values, self.sides.into_right())
    }

    pub(crate) fn into_values(self) -> Vector<ComplexOf<T>, D> {
        self.values
    }

    /// The eigenvalues. Those of a real matrix have each conjugate pair together, with the positive imaginary part
    /// first.
    #[doc = example!("assert_eq!(matrix![0.0, -1.0; 1.0, 0.0].eigen()?.eigenvalues().imag(), vector![1.0, -1.0]);")]
    #[track_caller]
    pub fn eigenvalues(&self) -> MatrixRef<'_, ComplexOf<T>, D, Const<1>> {
        check_factored(self.is_factored);
        self.values.view()
    }

    /// A unit column `x` with `A x = λ x` for each eigenvalue.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, 2.0].eigen()?.eigenvectors().real(), Matrix2d::identity());")]
    #[track_caller]
    pub fn eigenvectors(&self) -> MatrixRef<'_, ComplexOf<T>, D, D> {
        check_factored(self.is_factored);
        self.sides.get(false)
    }

    /// A unit column `y` with `yᴴ A = λ yᴴ` for each eigenvalue. `1 / |yᴴ x|` is the condition number of a simple one.
    #[doc = example!(
        "let eigen = matrix![1.0, 1e3; 0.0, 2.0].eigen_with(&GeneralEigenOptions::new().with_left_vectors())?;",
        "assert!(eigen.left_eigenvectors().col(0).dot(eigen.eigenvectors().col(0)).norm() < 1e-3);"
    )]
    #[track_caller]
    pub fn left_eigenvectors(&self) -> MatrixRef<'_, ComplexOf<T>, D, D> {
        check_factored(self.is_factored);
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
    #[track_caller]
    pub fn pseudo_eigenvalue_matrix(&self) -> Matrix<X, D, D> {
        check_factored(self.is_factored);
        Matrix::from_fn_shaped((self.values.len(), self.values.len()), |i, j| match self.values[i] {
            value if i == j => value.re,
            value if (value.im > X::zero() && j == i + 1) || (value.im < X::zero() && j + 1 == i) => value.im,
            _ => X::zero(),
        })
    }
}
