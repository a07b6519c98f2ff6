//! `A = U T Uᴴ`.

use super::balance::Basis;
use super::bulge_chase::MIN_SHARED;
use super::hessenberg::{self, ABOVE_SUBDIAGONAL, clear_below_subdiagonal};
use super::state::{SchurState, eigenvalue, starts_a_pair};
use super::{SchurOptions, iteration, to_complex};
use crate::decompose::Source;
use crate::eigen::reuse::{begin_refactor, check_factored, converged, fit_optional, least, load, square, with_shape};
use crate::eigen::spare::{Kept, Needs, Spare};
use crate::eigen::{EigenError, EigenResult, pair};
use crate::error::FactorError;
use crate::memory::{boxed, check_memory, exceeds_stack, fixed, store};
use crate::perturbation::{changes, schur::Form, values};
use crate::scaling::{Scale, check_finite};
use crate::storage::{fit, optional_view};
use crate::types::ComplexOf;
use alloc::boxed::Box;
use core::ops::Range;
use fusemat_core_expr::internal::threads;
use fusemat_core_expr::internal::{Part, check_square, evaluate_as};
use fusemat_core_expr::{
    Complex, ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixRef, Node, Operand, RealField, Same, Vector,
};

const OPERATION: &str = "a Schur form";

/// The Schur form `A = U T Uᴴ`, from [`schur`](crate::EigenDecompose::schur). `U` is unitary, and `T` upper triangular,
/// except that a real one has a block `[a, b; c, a]` with `b c < 0` for each conjugate pair of eigenvalues.
///
/// # Panics
///
/// A method that needs `U`, if the [options](SchurOptions) have left it out.
/// Every method but `refactor`, if there is no result: after `with_shape`, or after `refactor` has failed.
#[doc = example!(
    "let a = matrix![1.0, -2.0, 3.0; 2.0, 1.0, 0.0; 0.0, 1.0, 4.0];",
    "let schur = a.schur()?;",
    "assert!((schur.u() * schur.t() * schur.u().adjoint()).is_approx(a, 1e-14));"
)]
///
/// # References
///
/// - J. Francis, "The QR transformation, part 2", Comput. J. 4(4), 1962.
/// - K. Braman, R. Byers and R. Mathias, "The multishift QR algorithm", parts I and II, SIAM J. Matrix Anal. Appl.
///   23(4), 2002.
/// - Z. Bai and J. Demmel, "On swapping diagonal blocks in real Schur form", Linear Algebra Appl. 186, 1993.
#[doc(alias("RealSchur", "ComplexSchur"))]
#[derive(Clone, Debug)]
pub struct Schur<T: ComplexField, D: Dim = Dyn> {
    t: Matrix<T, D, D>,
    u: Option<Matrix<T, D, D>>,
    options: SchurOptions,
    is_factored: bool,
    kept: Kept<T, D>,
}

/// The scalars that [`triangularize`] borrows.
pub fn workspace_len<T, D: Dim>(n: usize) -> usize {
    (n + hessenberg::workspace_len::<T, D>(n)).max(iteration::workspace_len::<D>(n))
}

/// Takes a matrix that is in range, and triangular outside `active`, to Schur form. It returns the end of the rows that
/// have not converged.
pub fn triangularize<T: ComplexField, D: Dim>(
    mut state: SchurState<'_, T>,
    active: Range<usize>,
    limit: usize,
    mut spare: Spare<'_, T>,
) -> usize {
    let n = state.t.nrows();
    let mut workspace = spare.scalars.lend::<D, 1>(workspace_len::<T, D>(n));
    hessenberg::reduce_and_form_q::<T, D>(state.t.view_mut(), active.clone(), state.z.view_mut(), &mut workspace);
    let (workspace, mut end) = (&mut workspace[..iteration::workspace_len::<D>(n)], 0);
    let mut iterate = || end = state.iterate::<D>(active.clone(), limit.saturating_mul(n), workspace);
    if const { D::MAX.is_none() && T::PRIMITIVE.is_float() } && 2 * n >= MIN_SHARED.get() {
        threads::with_pool_awake(&mut iterate);
    } else {
        iterate();
    }
    end
}

impl<X: RealField, D: Dim> Schur<Complex<X>, D> {
    /// [`complex_schur`](crate::EigenDecompose::complex_schur), with options: the triangular Schur form, of a real
    /// matrix too.
    ///
    /// # Errors
    ///
    /// Those of [`EigenDecompose`](crate::EigenDecompose).
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!(
        "let schur = Schur::complex(matrix![0.0, -1.0; 1.0, 0.0], &SchurOptions::new().without_vectors())?;",
        "assert_eq!(schur.t()[(1, 0)], Complex::ZERO);"
    )]
    #[doc(alias("complex_schur_with", "ComplexSchur"))]
    #[track_caller]
    pub fn complex<E>(a: E, options: &SchurOptions) -> EigenResult<Self>
    where
        E: Operand<Scalar: ComplexField<Real = X>, Rows: Same<E::Cols, Out = D>>,
    {
        Self::of(&square::<D, _>(OPERATION, &a.into_base().map(to_complex)), options)
    }
}

impl<T: ComplexField, D: Dim> Schur<T, D> {
    #[inline(always)]
    pub(crate) fn of(a: &MatrixBase<T, D, D, impl Node<T>>, options: &SchurOptions) -> EigenResult<Self> {
        if const { exceeds_stack::<T, D, D>(32) } {
            EigenError::fixed(Schur::<T>::new(a.on_heap(), options), Schur::boxed)
        } else {
            check_memory::<T, D, D>(a, 1 + usize::from(options.wants_vectors))?;
            Self::new(a.eval(), options)
        }
    }

    fn new(t: Matrix<T, D, D>, options: &SchurOptions) -> EigenResult<Self> {
        let u = options.wants_vectors.then(|| Matrix::zeros_shaped(t.shape()));
        let mut schur = Self { t, u, options: *options, is_factored: true, kept: Kept::NONE };
        let unconverged = schur.compute(Spare::none())?;
        EigenError::unless_converged(schur, unconverged)
    }

    #[inline(always)]
    fn unfactored(options: &SchurOptions) -> Self {
        Self { t: least(), u: const { None }, options: *options, is_factored: false, kept: Kept::NONE }
    }

    fn reserve(&mut self, n: usize) -> Result<(), FactorError> {
        fit(&mut self.t, (n, n))?;
        fit_optional(&mut self.u, self.options.wants_vectors, (n, n))?;
        self.kept.reserve(n, || Needs::new(workspace_len::<T, D>(n), n, 2 * n))
    }

    /// Overwrites `A` with `T`, and returns how many rows have not converged.
    #[inline(always)]
    fn compute(&mut self, spare: Spare<'_, T>) -> Result<usize, FactorError> {
        fn generic<T: ComplexField, D: Dim>(
            this: &mut Schur<T, D>,
            mut spare: Spare<'_, T>,
        ) -> Result<usize, FactorError> {
            let (n, limit) = (this.t.nrows(), this.options.limit);
            let scale = Scale::apply(this.state().t, Part::Whole)?;
            let (mut order, mut scales) = (spare.indices.lend::<D, 2>(2 * n), spare.reals.lend::<D, 1>(n));
            let mut basis = Basis::balance(this.state().t, false, &mut order, &mut scales);
            this.state().z.set_identity();
            let unconverged = triangularize::<T, D>(this.state(), basis.active.clone(), limit, spare.reborrow());
            if this.u.is_some() {
                basis.undo(this.state().z, false);
            }
            scale.undo(this.state().t, ABOVE_SUBDIAGONAL)?;
            Ok(unconverged)
        }
        if const { T::DERIVATIVE_ORDER > 0 } {
            self.state().z.set_identity();
            return with_float!(F => self.with_derivatives::<F>()).map(|()| 0);
        }
        precompiled_for_dynamic!(generic::<T, D>, fn(&mut Schur<T, D>, Spare<'_, T>) -> Result<usize, FactorError>; D)(
            self, spare,
        )
    }

    /// Triangularizes `t`, and multiplies `u` by the change of basis.
    fn with_derivatives<F: ComplexField>(&mut self) -> Result<(), FactorError> {
        let (a, n) = (self.t.view().into_dynamic(), self.t.nrows());
        check_memory::<T, Dyn, Dyn>((n, n), 16)?;
        if (0..n).all(|j| (j + 1..n).all(|i| a[(i, j)].is_identically_zero())) {
            return check_finite(a, Part::Whole).map(drop);
        }
        let plain = Schur::<F>::new(values(a), &SchurOptions { wants_vectors: true, ..self.options })?;
        let mut form = Form {
            triangles: [values(plain.t()), Matrix::identity_shaped((n, n))],
            bases: [values(plain.u()), values(plain.u())],
        };
        form.perturb(&changes(a), None)?;
        self.t = fixed(&form.triangles[0]);
        self.u.iter_mut().for_each(|u| *u = fixed(&(u.view().into_dynamic() * &form.bases[1]).eval()));
        Ok(())
    }

    with_shape!("Schur", OPERATION, "&a", SchurOptions::new());

    /// Computes the form of another matrix, with the same options.
    ///
    /// From its first call on, it keeps its workspace, and allocates nothing for the same shape but to run on threads.
    ///
    /// # Errors
    ///
    /// Those of [`schur_with`](crate::EigenDecompose::schur_with).
    /// There is then no result until a later call succeeds.
    ///
    /// # Panics
    ///
    /// If the matrix is not square, or the dimension cannot hold it.
    #[doc = example!(
        "let mut schur = dmatrix![1.0].schur()?;",
        "schur.refactor(dmatrix![2.0])?;",
        "assert_eq!(schur.t(), matrix![2.0]);"
    )]
    #[doc(alias = "compute")]
    #[track_caller]
    pub fn refactor<E: Operand<Scalar = T>>(&mut self, a: E) -> Result<(), FactorError>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        begin_refactor!(self, OPERATION, a);
        self.reserve(a.nrows())?;
        load(self.t.view_mut(), &a)?;
        converged(Kept::lend(self, |this| &mut this.kept, Self::compute)?)?;
        self.is_factored = true;
        Ok(())
    }

    /// `U` and `T`, without a copy.
    #[doc = example!(
        "let (u, t) = MatrixXd::ones(3, 3).schur()?.into_parts();",
        "assert!((&u * &t * u.adjoint()).is_approx(Matrix3d::ones(), 1e-14));"
    )]
    #[doc(alias = "unpack")]
    #[track_caller]
    pub fn into_parts(self) -> (Matrix<T, D, D>, Matrix<T, D, D>) {
        check_factored(self.is_factored);
        (self.u.expect("this Schur form was computed without U"), self.t)
    }

    /// The Schur form of `Q H Qᴴ`, for a Hessenberg `H`. What lies below its subdiagonal is not read, and rows that it
    /// has already split off cost nothing. With no `Q`, [`schur`](crate::EigenDecompose::schur) is as fast.
    ///
    /// # Errors
    ///
    /// Those of [`EigenDecompose`](crate::EigenDecompose).
    ///
    /// # Panics
    ///
    /// Unless both are square and of one size.
    #[doc = example!(
        "let a = Matrix4d::random_seeded(1);",
        "let reduced = a.hessenberg()?;",
        "let schur = Schur::from_hessenberg(reduced.packed(), reduced.q().to_dense(), &SchurOptions::new())?;",
        "assert!(schur.reconstruct().is_approx(a, 1e-14));"
    )]
    #[doc(alias("computeFromHessenberg", "hseqr"))]
    #[track_caller]
    pub fn from_hessenberg(
        h: impl Operand<Scalar = T, Rows = D>,
        q: impl Operand<Scalar = T>,
        options: &SchurOptions,
    ) -> EigenResult<Self> {
        let h = h.into_base();
        check_square(OPERATION, h.shape());
        if const { exceeds_stack::<T, D, D>(48) } {
            EigenError::fixed(Schur::<T>::of_hessenberg(pair(evaluate_as::<Dyn, Dyn, _>(h), q), options), Schur::boxed)
        } else {
            let q = q.into_base();
            check_memory::<T, D, D>((&h, &q), 2)
                .map_err(EigenError::from)
                .and_then(|()| Self::of_hessenberg(pair(h, q), options))
        }
    }

    fn of_hessenberg((mut t, q): (Matrix<T, D, D>, Matrix<T, D, D>), options: &SchurOptions) -> EigenResult<Self> {
        let n = t.nrows();
        clear_below_subdiagonal(t.view_mut().into_dynamic());
        let scale = Scale::apply(t.view_mut().into_dynamic(), Part::Whole)?;
        check_finite(q.view().into_dynamic(), Part::Whole).map_err(FactorError::in_operand)?;
        let mut schur =
            Self { t, u: options.wants_vectors.then_some(q), options: *options, is_factored: true, kept: Kept::NONE };
        let unconverged = if const { T::DERIVATIVE_ORDER > 0 } {
            with_float!(F => schur.with_derivatives::<F>()).map(|()| 0)?
        } else {
            triangularize::<T, D>(schur.state(), 0..n, options.limit, Spare::none())
        };
        scale.undo(schur.state().t, ABOVE_SUBDIAGONAL)?;
        EigenError::unless_converged(schur, unconverged)
    }

    /// The same under another dimension.
    pub(crate) fn boxed<E: Dim>(self) -> Box<Schur<T, E>> {
        let mut schur = boxed(|| Schur {
            t: fixed(&self.t),
            u: const { None },
            options: self.options,
            is_factored: true,
            kept: Kept::NONE,
        });
        store(&mut schur.u, &self.u);
        schur
    }

    fn state(&mut self) -> SchurState<'_, T> {
        SchurState {
            z: optional_view(&mut self.u, self.t.ncols()),
            t: self.t.view_mut().into_dynamic(),
            is_whole: true,
        }
    }

    /// `T`.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 2.0, 3.0].schur()?.t(), matrix![3.0, 2.0; 0.0, 1.0]);")]
    #[doc(alias = "matrixT")]
    #[track_caller]
    pub fn t(&self) -> MatrixRef<'_, T, D, D> {
        check_factored(self.is_factored);
        self.t.view()
    }

    /// `U`. Its first columns span the invariant subspace of as many eigenvalues, unless that splits a pair.
    #[doc = example!("assert!(Matrix3d::random_seeded(1).schur()?.u().is_unitary(1e-14));")]
    #[doc(alias = "matrixU")]
    #[track_caller]
    pub fn u(&self) -> MatrixRef<'_, T, D, D> {
        check_factored(self.is_factored);
        self.u.as_ref().expect("this Schur form was computed without U").view()
    }

    /// The eigenvalues, in the order of `T`. Of a conjugate pair, the first has the positive imaginary part.
    #[doc = example!("assert_eq!(matrix![0.0, 1.0; -4.0, 0.0].schur()?.eigenvalues().imag(), vector![2.0, -2.0]);")]
    #[track_caller]
    pub fn eigenvalues(&self) -> Vector<ComplexOf<T>, D> {
        check_factored(self.is_factored);
        Vector::from_fn_shaped((self.t.nrows(), 1), |k, _| eigenvalue(self.t.view().into_dynamic(), k))
    }

    /// `U T Uᴴ`, which is `A` but for rounding.
    #[doc = example!("assert!(Matrix2d::ones().schur()?.reconstruct().is_approx(Matrix2d::ones(), 1e-15));")]
    #[track_caller]
    pub fn reconstruct(&self) -> Matrix<T, D, D> {
        let half = (self.u() * self.t()).eval();
        (half.view() * self.u().adjoint()).eval()
    }

    /// Moves the chosen eigenvalues to the top, in their order, and returns how many they are. A conjugate pair of a
    /// real form moves if either is chosen.
    ///
    /// # Errors
    ///
    /// As for [`reorder`](Self::reorder).
    #[doc = example!(
        "let mut schur = matrix![1.0, 2.0; 0.0, -3.0].schur()?;",
        "assert_eq!(schur.select(|value| value.re < 0.0)?, 1); // the stable subspace",
        "assert_eq!(schur.t()[(0, 0)], -3.0);"
    )]
    #[doc(alias("trsen", "ordschur"))]
    #[track_caller]
    pub fn select(&mut self, mut is_chosen: impl FnMut(ComplexOf<T>) -> bool) -> Result<usize, FactorError> {
        let values = self.eigenvalues();
        let mut keys = Vector::<usize, D>::from_fn_shaped(values.shape(), |k, _| usize::from(!is_chosen(values[k])));
        self.sort(keys.as_mut_slice())?;
        Ok(keys.iter().filter(|&key| key == 0).count())
    }

    /// Puts the eigenvalues that now have these indices first, in this order. The others follow in theirs. A conjugate
    /// pair of a real form moves with whichever is named first.
    ///
    /// # Errors
    ///
    /// `BadIndices`. For a real form, `Inseparable`, which leaves a valid form that is partly reordered. `Overflow`.
    #[doc = example!(
        "let mut schur = matrix![1.0, 1.0, 1.0; 0.0, 2.0, 1.0; 0.0, 0.0, 3.0].schur()?;",
        "schur.reorder(&[2, 0, 1])?;",
        "assert_eq!(schur.t().diagonal(), vector![3.0, 1.0, 2.0]);"
    )]
    #[doc(alias("swapSchur", "trexc"))]
    #[track_caller]
    pub fn reorder(&mut self, order: &[usize]) -> Result<(), FactorError> {
        let len = self.t().nrows();
        let mut keys = Vector::<usize, D>::from_fn_shaped((len, 1), |_, _| usize::MAX);
        for (place, &index) in order.iter().enumerate().rev() {
            let error = FactorError::BadIndices { start: index, end: index.saturating_add(1), len };
            *keys.as_mut_slice().get_mut(index).ok_or(error)? = place;
        }
        self.sort(keys.as_mut_slice())
    }

    /// A stable sort of the blocks, by insertion. The keys move with them.
    fn sort(&mut self, keys: &mut [usize]) -> Result<(), FactorError> {
        let mut state = self.state();
        let scale = Scale::apply(state.t.view_mut(), Part::Whole)?;
        let mut k = 0;
        let mut outcome = Ok(());
        while k < keys.len() && outcome.is_ok() {
            let block = k..k + 1 + usize::from(starts_a_pair(state.t.view(), k));
            let key = keys[k].min(keys[block.end - 1]);
            keys[block.clone()].fill(key);
            let top = keys[..k].partition_point(|&earlier| earlier <= key);
            outcome = state.move_up(block.clone(), top, |rows| keys[rows].rotate_right(block.len()));
            k = block.end;
        }
        scale.undo(state.t, ABOVE_SUBDIAGONAL).and(outcome)
    }
}
