//! Householder tridiagonalization: `A = Q T Qᴴ` with a real tridiagonal `T`, from the lower triangle.
//!
//! A step is `A ← A - v wᴴ - w vᴴ`, where `p = τ A v` and `w = p - (conj(τ) vᴴ p / 2) v`. Within a panel, the updates
//! are delayed: the trailing matrix is `A - X Yᴴ`, where each step adds `[v, w]` to `X` and `[w, v]` to `Y`.
//!
//! J. Dongarra, S. Hammarling and D. Sorensen, "Block reduction of matrices to condensed forms for eigenvalue
//! computations", J. Comput. Appl. Math. 27, 1989.

use crate::eigen::reuse::{begin_refactor, check_factored, least, load, with_shape};
use crate::eigen::spare::{Kept, Needs, Spare};
use crate::eigen::tridiagonal::SymmetricTridiagonal;
use crate::error::FactorError;
use crate::memory::fixed;
use crate::operator::Reflections;
use crate::qr::factor::make_reflection;
use crate::scaling::{Scale, check_overflow, rescale};
use crate::storage::fit;
use crate::types::AtMost;
use core::ops::SubAssign;
use fusemat_core_expr::internal::{Part, carve, evaluate_as, her2, tunable};
use fusemat_core_expr::{
    Bounded, ComplexField, Dim, Dyn, HouseholderSequence, Matrix, MatrixMut, MatrixRef, Operand, Same, Triangle,
    Vector, VectorMut, VectorRef,
};

const OPERATION: &str = "a tridiagonal form";
/// The capacity of the stack buffers that `PANEL` indexes.
const MAX_PANEL: usize = 24;

tunable! {
    /// The steps between updates of the trailing matrix.
    pub const PANEL = MAX_PANEL;
    /// Up to this order, which is at least `PANEL`, the trailing matrix is updated at each step.
    pub const MAX_UNBLOCKED = 128;
}

/// The reduction `A = Q T Qᴴ` of a self-adjoint matrix, from
/// [`tridiagonalize`](crate::EigenDecompose::tridiagonalize). `T` is real even if `A` is complex.
///
/// # Panics
///
/// Every method but `refactor`, if there is no result: after `with_shape`, or after `refactor` has failed.
#[doc = example!(
    "let a = matrix![4.0, 1.0, 2.0; 1.0, 3.0, 0.0; 2.0, 0.0, 1.0];",
    "let reduced = a.tridiagonalize()?;",
    "let (q, t) = (reduced.q().to_dense(), reduced.t().to_dense());",
    "assert!((q * t * q.adjoint()).is_approx(a, 1e-15));"
)]
///
/// # References
///
/// - J. Dongarra, S. Hammarling and D. Sorensen, "Block reduction of matrices to condensed forms for eigenvalue
///   computations", J. Comput. Appl. Math. 27, 1989.
#[doc(alias("sytrd", "hetrd", "SymmetricTridiagonal"))]
#[derive(Clone, Debug)]
pub struct Tridiagonalization<T: ComplexField, D: Dim = Dyn> {
    packed: Matrix<T, D, D>,
    taus: Vector<T, AtMost<D>>,
    is_factored: bool,
    kept: Kept<T, D>,
}

impl<T: ComplexField, D: Dim> Tridiagonalization<T, D> {
    pub(crate) fn new(packed: Matrix<T, D, D>) -> Result<Self, FactorError> {
        let taus = Vector::zeros_shaped((packed.nrows().saturating_sub(1), 1));
        let mut this = Self { packed, taus, is_factored: false, kept: Kept::NONE };
        this.compute(Spare::none())?;
        Ok(this)
    }

    fn unfactored() -> Self {
        Self { packed: least(), taus: least(), is_factored: false, kept: Kept::NONE }
    }

    fn reserve(&mut self, n: usize) -> Result<(), FactorError> {
        fit(&mut self.packed, (n, n))?;
        fit(&mut self.taus, (n.saturating_sub(1), 1))?;
        self.kept.reserve(n, || Needs::new(workspace_len(n), 0, 0))
    }

    fn compute(&mut self, spare: Spare<'_, T>) -> Result<(), FactorError> {
        let mut a = self.packed.view_mut().into_dynamic();
        let exponent = scale_into_range(a.view_mut())?;
        reduce::<T, D>(a.view_mut(), self.taus.as_mut_slice(), spare);
        for k in 0..if exponent == 0 { 0 } else { a.ncols() } {
            let mut entries = a.block_mut(k, k, 2.min(a.nrows() - k), 1);
            rescale(entries.view_mut(), Part::Whole, -exponent);
            check_overflow(entries.view(), Part::Whole)?;
        }
        self.is_factored = true;
        Ok(())
    }

    /// The same under another dimension.
    pub(crate) fn fixed<E: Dim>(self) -> Tridiagonalization<T, E> {
        Tridiagonalization { packed: fixed(&self.packed), taus: fixed(&self.taus), is_factored: true, kept: Kept::NONE }
    }

    with_shape!("fusemat::Tridiagonalization", OPERATION, "&a");

    /// Reduces another matrix. From its first call on, it keeps its workspace, and allocates nothing for the same shape
    /// but to run on threads.
    ///
    /// # Errors
    ///
    /// `NotFinite`; `Overflow`; `OutOfMemory`. There is then no result until a later call succeeds.
    ///
    /// # Panics
    ///
    /// If the matrix is not square, or the dimension cannot hold it.
    #[doc = example!(
        "let mut reduced = MatrixXd::zeros(2, 2).tridiagonalize()?;",
        "reduced.refactor(MatrixXd::ones(2, 2))?;",
        "assert_eq!(reduced.packed(), Matrix2d::ones());"
    )]
    #[doc(alias = "compute")]
    #[track_caller]
    pub fn refactor<E: Operand<Scalar = T>>(&mut self, a: E) -> Result<(), FactorError>
    where
        D: Same<E::Rows> + Same<E::Cols>,
    {
        begin_refactor!(self, OPERATION, a);
        self.reserve(a.nrows())?;
        load(self.packed.view_mut(), &a)?;
        Kept::lend(self, |this| &mut this.kept, Self::compute)
    }

    /// [`packed`](Self::packed) and [`taus`](Self::taus), without a copy.
    #[doc = example!("assert_eq!(MatrixXd::ones(3, 3).tridiagonalize()?.into_parts().1.len(), 2);")]
    #[track_caller]
    pub fn into_parts(self) -> (Matrix<T, D, D>, Vector<T, AtMost<D>>) {
        check_factored(self.is_factored);
        (self.packed, self.taus)
    }

    /// `Q`, as a product of reflections.
    #[doc = example!("assert!(Matrix3d::ones().tridiagonalize()?.q().to_dense().is_unitary(1e-15));")]
    #[doc(alias("matrixQ", "orgtr"))]
    #[track_caller]
    pub fn q(&self) -> HouseholderSequence<'_, T, D> {
        Reflections::new(self.packed(), self.taus.as_slice()).sequence().with_shift(self.packed.nrows().min(1))
    }

    /// `T`.
    #[doc = example!("assert_eq!(Matrix2d::ones().tridiagonalize()?.t().diagonal(), vector![1.0, 1.0]);")]
    #[doc(alias("matrixT", "diagonal", "subDiagonal"))]
    #[track_caller]
    pub fn t(&self) -> SymmetricTridiagonal<T::Real, D> {
        check_factored(self.is_factored);
        let entries = |below: usize| move |k: usize, _| self.packed[(k + below, k)].real();
        SymmetricTridiagonal::new(
            Vector::<_, D>::from_fn_shaped((self.packed.nrows(), 1), entries(0)),
            Vector::<_, AtMost<D>>::from_fn_shaped((self.taus.len(), 1), entries(1)),
        )
    }

    /// The two diagonals of `T`, with the essential parts of the reflections below them. The rest is as it was in `A`.
    #[doc = example!("assert_eq!(Matrix2d::ones().tridiagonalize()?.packed(), Matrix2d::ones());")]
    #[doc(alias = "packedMatrix")]
    #[track_caller]
    pub fn packed(&self) -> MatrixRef<'_, T, D, D> {
        check_factored(self.is_factored);
        self.packed.view()
    }

    /// The `tau` of each reflection.
    #[doc = example!("assert_eq!(Matrix3d::ones().tridiagonalize()?.taus().len(), 2);")]
    #[doc(alias = "householderCoefficients")]
    #[track_caller]
    pub fn taus(&self) -> &[T] {
        check_factored(self.is_factored);
        self.taus.as_slice()
    }
}

/// Makes the diagonal real, and multiplies the lower triangle by a power of two, whose exponent it returns.
#[inline]
pub fn scale_into_range<T: ComplexField>(mut a: MatrixMut<'_, T>) -> Result<i64, FactorError> {
    if T::IS_COMPLEX {
        (0..a.nrows()).for_each(|k| a[(k, k)] = T::from_real(a[(k, k)].real()));
    }
    Ok(Scale::apply(a, Part::Lower(0))?.exponent)
}

/// The scalars that [`reduce`] borrows.
pub fn workspace_len(n: usize) -> usize {
    n * if n > MAX_UNBLOCKED.get() { 4 * PANEL.get() } else { 2 }
}

/// Overwrites a lower triangle that is in range with `T` and the reflections.
pub fn reduce<T: ComplexField, D: Dim>(a: MatrixMut<'_, T>, taus: &mut [T], mut spare: Spare<'_, T>) {
    let n = a.nrows();
    if const { D::MAX.is_none() } && n > MAX_UNBLOCKED.get() {
        reduce_blocked(a, taus, &mut spare.scalars.lend::<D, 2>(workspace_len(n)));
    } else {
        reduce_unblocked(a, taus, &mut spare.scalars.lend::<D, 2>(2 * n));
    }
}

fn reduce_blocked<T: ComplexField>(mut a: MatrixMut<'_, T>, taus: &mut [T], workspace: &mut [T]) {
    let n = a.nrows();
    let mut k = 0;
    while n - k > MAX_UNBLOCKED.get() {
        reduce_panel(a.bottom_right_corner_mut(n - k, n - k).view_mut(), &mut taus[k..], workspace);
        k += PANEL.get();
    }
    reduce_unblocked(a.bottom_right_corner_mut(n - k, n - k).view_mut(), &mut taus[k..], workspace);
}

fn reduce_unblocked<T: ComplexField>(mut a: MatrixMut<'_, T>, taus: &mut [T], workspace: &mut [T]) {
    for (k, tau) in taus.iter_mut().enumerate() {
        let (_, _, mut left, rest) = a.split_at_mut(k + 1, k + 1);
        *tau = make_reflection(left.col_mut(k).view_mut()).conj();
        reflect_both_sides(rest, left.col(k).view(), *tau, workspace);
    }
}

/// `A ← Qᴴ A Q` in the lower triangle, for the reflection whose essential part is the tail of `packed`. It takes two
/// scalars for each row.
pub fn reflect_both_sides<T: ComplexField>(a: MatrixMut<'_, T>, packed: VectorRef<'_, T>, tau: T, workspace: &mut [T]) {
    if tau.is_zero() {
        return;
    }
    let (v, w) = workspace[..2 * a.nrows()].split_at_mut(a.nrows());
    v.iter_mut().enumerate().for_each(|(i, x)| *x = packed[i]);
    v[0] = T::one();
    VectorMut::from(&mut *w).assign(a.self_adjoint(Triangle::Lower) * VectorRef::from(&*v) * tau);
    finish(VectorMut::from(&mut *w), VectorRef::from(&*v), tau);
    her2(a, v, w);
}

/// `w ← w - (conj(τ) vᴴ w / 2) v`, where `w` starts as `τ A v`.
#[inline]
fn finish<T: ComplexField>(mut w: VectorMut<'_, T>, v: VectorRef<'_, T>, tau: T) {
    let half = (tau.conj() * v.dot(&w)).real() * T::Real::from_f64(0.5);
    w -= v.scale(half);
}

fn reduce_panel<T: ComplexField>(mut a: MatrixMut<'_, T>, taus: &mut [T], mut workspace: &mut [T]) {
    let n = a.nrows();
    let [mut x, mut y]: [MatrixMut<'_, T>; 2] = [(); 2].map(|()| carve(&mut workspace, (n, 2 * PANEL.get())));
    for (k, slot) in taus[..PANEL.get()].iter_mut().enumerate() {
        let len = n - k - 1;
        let pending = 2 * k;
        a.col_mut(k).tail_mut(len + 1).sub_assign(x.block(k, 0, len + 1, pending) * y.row(k).head(pending).adjoint());
        let tau = make_reflection(a.col_mut(k).tail_mut(len).view_mut()).conj();
        let (_, _, earlier, mut new) = x.split_at_mut(k + 1, pending);
        let (mut v, mut w) = new.split_at_col_mut(1);
        let (mut v, mut w) = (v.col_mut(0), w.col_mut(0));
        v.assign(a.col(k).tail(len));
        v[0] = T::one();
        let overlaps: Vector<T, Bounded<{ 2 * MAX_PANEL }>> =
            evaluate_as(y.block(k + 1, 0, len, pending).adjoint() * &v);
        w.assign(
            a.bottom_right_corner(len, len).self_adjoint(Triangle::Lower) * &v * tau - &earlier * overlaps.view() * tau,
        );
        finish(w.view_mut(), v.view(), tau);
        y.col_mut(pending).tail_mut(len).assign(&w);
        y.col_mut(pending + 1).tail_mut(len).assign(&v);
        *slot = tau;
    }
    let len = n - PANEL.get();
    a.bottom_right_corner_mut(len, len).lower_mut().sub_assign(x.bottom_rows(len) * y.bottom_rows(len).adjoint());
}
