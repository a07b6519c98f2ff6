//! `A = U Σ Vᴴ`.

mod bidiagonal;
mod coupled;
mod divide;
mod driver;
mod jacobi;
mod merge;
mod options;
mod qr_iteration;
#[cfg(test)]
mod tests;
pub mod two_by_two;
mod two_stage;

pub use options::{QrPivoting, SvdMethod, SvdOptions};

use crate::error::FactorError;
use crate::factorization::{Factors, STACK_OF_FACTORS, generalized_inverse};
use crate::jacobi_3x3::{self, Square, Svd3};
use crate::lu::unitary_determinant;
use crate::memory::{Input, check_bytes, check_memory, check_temporaries, exceeds_stack, or_panic};
use crate::operator::{Diagonal, Operator, Orthonormal};
use crate::perturbation::{changes, singular, values};
use crate::rank::{Pivots, RankCutoff, cutoff_in};
use crate::scaling::{Scale, check_overflow};
use crate::storage::{Packed, Workspace, fit, optional_view};
use crate::types::{AtMost, Owned};
use crate::{Factorization, RankRevealing};
use coupled::Coupled;
use driver::{Buffers, Job};
use fusemat_core_expr::internal::lanes::{Mask, Plain};
use fusemat_core_expr::internal::{Part, Shape, carve, precompiled, read_as};
use fusemat_core_expr::{
    ComplexField, Const, Dim, Dyn, Matrix, MatrixBase, MatrixMut, MatrixRef, Node, Number, Vector, VectorMut, VectorRef,
};
use num_traits::One;
use options::{Full, Thin, Width};
use qr_iteration::Vectors;

/// The singular value decomposition `A = U Σ Vᴴ`, from [`svd`](crate::Decompose::svd). [`Factorization`] has the
/// solves, which are of least norm, and [`RankRevealing`] the rank.
///
/// # Panics
///
/// A method that needs vectors which the [options](SvdOptions) have left out. Solves and determinants need both sets.
#[doc = example!(
    "let a = matrix![3.0, 0.0; 4.0, 5.0; 0.0, 0.0];",
    "let svd = a.svd()?;",
    "assert!((svd.u() * svd.singular_values().as_diagonal() * svd.v().adjoint()).is_approx(a, 1e-15));"
)]
///
/// # References
///
/// - G. Golub and W. Kahan, "Calculating the singular values and pseudo-inverse of a matrix", SIAM J. Numer. Anal.
///   2(2), 1965.
/// - J. Demmel and W. Kahan, "Accurate singular values of bidiagonal matrices", SIAM J. Sci. Stat. Comput. 11(5), 1990.
/// - M. Gu and S. Eisenstat, "A divide-and-conquer algorithm for the bidiagonal SVD", SIAM J. Matrix Anal. Appl. 16(1),
///   1995.
#[doc(alias("BDCSVD", "JacobiSVD", "SVD"))]
#[derive(Clone)]
pub struct Svd<T: ComplexField, R: Dim = Dyn, C: Dim = R, W: Width = Thin> {
    /// Workspace. It has the shape of the matrix, but holds the adjoint of a wide one.
    packed: Packed<T, R, C, Owned<T, R, C>>,
    u: Option<Matrix<T, R, W::Of<R, C>>>,
    v: Option<Matrix<T, C, W::Of<C, R>>>,
    /// The values, and then workspace.
    reals: Workspace<T::Real, C, 3>,
    scalars: Workspace<T, C, 2>,
    indices: Workspace<usize, C, 2>,
    options: SvdOptions,
    cutoff: RankCutoff<T::Real>,
}

/// An [`Svd`] whose `U` and `V` are square, from [`full_svd`](crate::Decompose::full_svd).
#[doc = example!(
    "let svd: FullSvd<f64, Const<3>, Const<1>> = vector![1.0, 2.0, 2.0].full_svd()?;",
    "assert!(svd.u().is_square());"
)]
pub type FullSvd<T, R = Dyn, C = R> = Svd<T, R, C, Full>;

impl<T: ComplexField, R: Dim, C: Dim, W: Width> Factorization<T, R, C> for Svd<T, R, C, W> {}

impl<T: ComplexField, R: Dim, C: Dim, W: Width> RankRevealing<T, R, C> for Svd<T, R, C, W> {}

impl<T: ComplexField, R: Dim, C: Dim, W: Width> core::fmt::Debug for Svd<T, R, C, W> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.packed.describe("Svd", f)
    }
}

impl<T: ComplexField, R: Dim, C: Dim, W: Width> Factors<T, R, C> for Svd<T, R, C, W> {
    packed_in!(Owned<T, R, C>, R, C; reals, scalars, indices, options, cutoff; u, v);
    const MATRICES: usize = 3;

    #[inline]
    fn check_allocation(&self, a: impl Input) -> Result<(), FactorError> {
        Self::check_memory(a, self.options)
    }

    #[inline]
    #[track_caller]
    fn load(&mut self, a: MatrixBase<T, R, C, impl Node<T>>) {
        if a.nrows() >= a.ncols() {
            return self.packed.matrix.assign(a);
        }
        or_panic(fit(&mut self.packed.matrix, a.shape()));
        carve::<C, R, T>(&mut self.packed.matrix.as_mut_slice(), (a.ncols(), a.nrows())).assign(a.adjoint());
    }

    fn reserve(&mut self) -> Result<(), FactorError> {
        fn fit_vectors<T: ComplexField, R: Dim, C: Dim>(vectors: &mut Option<Matrix<T, R, C>>, shape: Shape) {
            if vectors.as_ref().is_none_or(|vectors| vectors.shape() != shape) {
                *vectors = Some(Matrix::zeros_shaped(shape));
            }
        }
        let (rows, cols) = self.packed.matrix.shape();
        let steps = self.packed.steps();
        let shape = |len: usize| (len, if W::IS_FULL { len } else { steps });
        if !self.options.skips_u {
            fit_vectors(&mut self.u, shape(rows));
        }
        if !self.options.skips_v {
            fit_vectors(&mut self.v, shape(cols));
        }
        let [scalars, reals, indices] = Self::job(self.packed.matrix.shape(), self.options).workspace_len::<T>();
        self.scalars.try_fit(scalars)?;
        self.reals.try_fit(steps + reals)?;
        self.indices.try_fit(indices)
    }

    #[inline(always)]
    fn factor(&mut self) -> Result<(), FactorError> {
        if const { T::DERIVATIVE_ORDER > 0 } {
            return with_float!(F => self.with_derivatives::<F>());
        }
        if const { matches!((R::FIXED, C::FIXED), (Some(3), Some(3))) && T::PRIMITIVE.is_float() && !T::IS_COMPLEX }
            && self.options.method == SvdMethod::Automatic
            && self.decompose_3x3()
        {
            return Ok(());
        }
        precompiled!(
            Svd::<T, R, C, W>::decompose, fn(&mut Svd<T, R, C, W>) -> Result<(), FactorError>,
            for [T = f32, R = Dyn, C = Dyn, W = Thin] [T = f32, R = Dyn, C = Dyn, W = Full]
                [T = f64, R = Dyn, C = Dyn, W = Thin] [T = f64, R = Dyn, C = Dyn, W = Full]
        )(self)
    }

    fn operator(&self) -> impl Operator<T> {
        let len = self.packed.steps();
        let rank = self.cutoff.rank;
        let u = Orthonormal { columns: self.u().left_cols(len).view(), determinant: unitary_determinant::<T, R> };
        let v = Orthonormal { columns: self.v().left_cols(len).view(), determinant: unitary_determinant::<T, C> };
        let diagonal = Diagonal { diagonal: VectorRef::from(&self.reals[..len]), rank };
        u.times(Coupled { diagonal, coupling: self.packed.matrix.as_slice() }).times(v.adjoint())
    }

    fn negligible_pivot(&self) -> Option<usize> {
        self.cutoff.negligible_pivot(self.packed.steps())
    }
}

impl<T: ComplexField, R: Dim, C: Dim, W: Width> Pivots<T> for Svd<T, R, C, W> {
    cutoff_in!(cutoff);

    fn pivot(&self, k: usize) -> T::Real {
        self.reals[k]
    }
}

impl<T: ComplexField, R: Dim, C: Dim, W: Width> Svd<T, R, C, W> {
    #[track_caller]
    pub(crate) fn new(a: &MatrixBase<T, R, C, impl Node<T>>, options: SvdOptions) -> Result<Self, FactorError> {
        if const { exceeds_stack::<T, R, C>(STACK_OF_FACTORS * 3) } {
            Self::of_large(a, &|svd| svd.options = options)
        } else {
            Self::of_small(a, options)
        }
    }

    #[inline]
    #[track_caller]
    fn of_small(a: &MatrixBase<T, R, C, impl Node<T>>, options: SvdOptions) -> Result<Self, FactorError> {
        Self::check_memory(a, options)?;
        let is_wide = a.nrows() < a.ncols();
        let mut svd =
            Self { options, ..Self::unfactored(if is_wide { Matrix::zeros_shaped(a.shape()) } else { a.eval() }) };
        if is_wide {
            svd.load(read_as(a));
        }
        svd.compute()?;
        Ok(svd)
    }

    /// Returns whether it has succeeded. A matrix of nearly low rank is left to the bidiagonal method, which keeps more
    /// digits of the small values of a graded one.
    #[inline]
    fn decompose_3x3(&mut self) -> bool {
        const MAX_CONDITION: usize = 1024;
        let a = self.packed.matrix.as_slice();
        let column = |j: usize| [0, 1, 2].map(|i| Plain([a[i + 3 * j].real()]));
        let Svd3 { u, values, v, is_done } = jacobi_3x3::svd([column(0), column(1), column(2)]);
        let values = values.map(|value| value.0[0]);
        if !(is_done.any() && values[2] > values[0] * (T::Real::one() / T::Real::from_usize(MAX_CONDITION))) {
            return false;
        }
        let store = |to: &mut [T], from: Square<Plain<T::Real, 1>>| {
            (0..9).for_each(|k| to[k] = T::from_real(from[k / 3][k % 3].0[0]));
        };
        self.u.iter_mut().for_each(|to| store(to.as_mut_slice(), u));
        self.v.iter_mut().for_each(|to| store(to.as_mut_slice(), v));
        self.reals[..3].copy_from_slice(&values);
        self.update_rank((3, 3));
        true
    }

    /// Leaves in the matrix what the derivative of `Σ` has off its diagonal.
    fn with_derivatives<F: ComplexField>(&mut self) -> Result<(), FactorError> {
        let (shape, steps) = (self.packed.matrix.shape(), self.packed.steps());
        let (is_wide, long) = (shape.0 < shape.1, shape.0.max(shape.1));
        check_memory::<T, Dyn, Dyn>((long, if W::IS_FULL { long } else { steps }), 12)?;
        let tall = MatrixRef::<T>::from_column_major(self.packed.matrix.as_slice(), long, steps);
        let a: Matrix<F, R, C> = if is_wide { values(tall.adjoint().eval().view()) } else { values(tall) };
        let plain = Svd::<F, R, C, W>::new(&a, SvdOptions { skips_u: false, skips_v: false, ..self.options })?;
        let (mut u, mut singular_values, mut v) =
            (values(plain.u()), values(plain.singular_values()), values(plain.v()));
        let sides = if is_wide { [&mut v, &mut u] } else { [&mut u, &mut v] };
        let wants_vectors = !(self.options.skips_u && self.options.skips_v);
        let coupling = singular::perturb(&changes(tall), &mut singular_values, sides, wants_vectors)?;
        check_overflow(singular_values.view(), Part::Whole)?;
        self.reals[..steps].copy_from_slice(singular_values.as_slice());
        self.u.iter_mut().for_each(|to| to.as_mut_slice().copy_from_slice(u.as_slice()));
        self.v.iter_mut().for_each(|to| to.as_mut_slice().copy_from_slice(v.as_slice()));
        let middle = self.packed.matrix.as_mut_slice();
        middle.fill(T::zero());
        for (i, j, x) in coupling {
            if is_wide { middle[j + i * steps] = x.conj() } else { middle[i + j * steps] = x }
        }
        self.update_rank(shape);
        Ok(())
    }

    fn decompose(&mut self) -> Result<(), FactorError> {
        let job = Self::job(self.packed.matrix.shape(), self.options);
        let shape = self.packed.matrix.shape();
        let steps = self.packed.steps();
        let mut a: MatrixMut<'_, T> = carve(&mut self.packed.matrix.as_mut_slice(), job.shape);
        let (mut u, mut v) = (optional_view(&mut self.u, steps), optional_view(&mut self.v, steps));
        let (values, reals) = self.reals.split_at_mut(steps);
        // An error names its place in the matrix, and not in the adjoint.
        let scale = match job.shape == shape {
            true => Scale::apply(a.view_mut(), Part::Whole)?,
            false => Scale::apply(a.transpose_mut().view_mut(), Part::Whole)?,
        };
        if steps == 0 {
            u.set_identity();
            v.set_identity();
        } else {
            let vectors = if job.shape == shape { Vectors { u, v } } else { Vectors { u: v, v: u } };
            let workspace = Buffers { scalars: &mut self.scalars, reals, indices: &mut self.indices };
            if const { C::MAX.is_none() } {
                job.run::<T, true>(a, values, vectors, workspace)?;
            } else {
                job.run::<T, false>(a, values, vectors, workspace)?;
            }
        }
        scale.undo(VectorMut::from(values).into_dynamic(), Part::Whole)?;
        self.update_rank(shape);
        Ok(())
    }

    #[inline(always)]
    fn check_memory(a: impl Input, options: SvdOptions) -> Result<(), FactorError> {
        let shape = a.size();
        let (short, long) = (shape.0.min(shape.1), shape.0.max(shape.1));
        if const { R::MAX.is_some() && C::MAX.is_some() } {
            return check_temporaries(a);
        }
        // This keeps the sums below in range.
        if long > 1 << 10 {
            check_memory::<T, R, C>(shape, 1)?;
        }
        let job = Self::job(shape, options);
        let [scalars, reals, indices] = job.workspace_len::<T>();
        let vectors = long.saturating_mul(job.u_cols).saturating_add(usize::from(job.wants_v) * short * short);
        let parts = [
            (vectors.saturating_add(long * short + scalars), size_of::<T>()),
            (reals, size_of::<T::Real>()),
            (indices, 8),
        ];
        check_bytes::<T>(
            a,
            parts.iter().fold(0, |sum: usize, &(len, size)| sum.saturating_add(len.saturating_mul(size))),
        )
    }

    fn job((rows, cols): Shape, SvdOptions { skips_u, skips_v, method }: SvdOptions) -> Job {
        let (shape, skips_long, skips_short) =
            if rows >= cols { ((rows, cols), skips_u, skips_v) } else { ((cols, rows), skips_v, skips_u) };
        let u_cols = usize::from(!skips_long) * if W::IS_FULL { shape.0 } else { shape.1 };
        Job { shape, u_cols, wants_v: !skips_short, method, may_allocate: C::MAX.is_none() }
    }

    /// The `min(rows, cols)` singular values, the largest first.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, -2.0].svd()?.singular_values(), vector![2.0, 1.0]);")]
    #[doc(alias("singularValues", "S"))]
    #[track_caller]
    pub fn singular_values(&self) -> MatrixRef<'_, T::Real, AtMost<C>, Const<1>> {
        self.packed.check();
        read_as(VectorRef::from(&self.reals[..self.packed.steps()]))
    }

    /// The left vectors: one for each value, or a whole basis in a [`FullSvd`].
    #[doc = example!("assert_eq!(MatrixXd::ones(5, 2).svd()?.u().shape(), (5, 2));")]
    #[doc(alias = "matrixU")]
    #[track_caller]
    pub fn u(&self) -> MatrixRef<'_, T, R, W::Of<R, C>> {
        self.packed.check();
        self.u.as_ref().expect("this SVD was computed without U").view()
    }

    /// The right vectors, as columns: one for each value, or a whole basis in a [`FullSvd`].
    #[doc = example!("assert_eq!(MatrixXd::ones(2, 5).svd()?.v().shape(), (5, 2));")]
    #[doc(alias("matrixV", "v_t"))]
    #[track_caller]
    pub fn v(&self) -> MatrixRef<'_, T, C, W::Of<C, R>> {
        self.packed.check();
        self.v.as_ref().expect("this SVD was computed without V").view()
    }

    /// `U`, the singular values and `V`, without a copy of the vectors.
    #[doc = example!(
        "let (u, values, v) = dmatrix![3.0, 0.0; 4.0, 5.0].svd()?.into_parts();",
        "assert!((&u * values.as_diagonal() * v.adjoint()).is_approx(matrix![3.0, 0.0; 4.0, 5.0], 1e-15));"
    )]
    #[doc(alias = "unpack")]
    #[track_caller]
    pub fn into_parts(self) -> (Matrix<T, R, W::Of<R, C>>, Vector<T::Real, AtMost<C>>, Matrix<T, C, W::Of<C, R>>) {
        let values = self.singular_values().eval();
        (self.u.expect("this SVD was computed without U"), values, self.v.expect("this SVD was computed without V"))
    }

    /// The Moore–Penrose inverse, with the values past the rank taken as zero.
    ///
    /// # Errors
    ///
    /// `Overflow`.
    #[doc = example!("assert!(matrix![3.0, 4.0].svd()?.pseudo_inverse()?.is_approx(vector![0.12, 0.16], 1e-15));")]
    #[track_caller]
    pub fn pseudo_inverse(&self) -> Result<Matrix<T, C, R>, FactorError> {
        generalized_inverse(self)
    }
}
