//! The Householder reduction `A = Q H Qᴴ`, where `H` is zero below its subdiagonal.
//!
//! The reflections of a panel are `I - V T Vᴴ` (the compact WY form). With `Y = A V T`, each column is updated just
//! before its own reflection, and the rest of the matrix once: `A ← (I - V Tᴴ Vᴴ) (A - Y Vᴴ)`.
//!
//! G. Quintana-Ortí and R. van de Geijn, "Improving the performance of reduction to Hessenberg form", ACM TOMS 32(2),
//! 2006.

use crate::eigen::reuse::{begin_refactor, check_factored, least, load, with_shape};
use crate::eigen::spare::{Kept, Needs, Spare};
use crate::error::FactorError;
use crate::operator::Reflections;
use crate::qr::factor::{make_reflection, reduce_first_column};
use crate::scaling::Scale;
use crate::storage::fit;
use crate::types::AtMost;
use core::ops::{Range, SubAssign};
use fusemat_core_expr::internal::{Part, carve, reflect, reflect_in_blocks, tunable, workspace_to_reflect};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, HouseholderSequence, Matrix, MatrixMut, MatrixRef, Operand, Same, Vector, VectorMut,
};

const OPERATION: &str = "a Hessenberg form";
/// The capacity of the stack buffers that `PANEL` indexes.
const MAX_PANEL: usize = 32;

tunable! {
    /// The steps between updates of the trailing matrix.
    pub const PANEL = MAX_PANEL;
    /// A trailing matrix of so few bytes is updated at each step.
    pub const CACHED_BYTES = 128 << 10;
}

/// The reduction `A = Q H Qᴴ`, from [`hessenberg`](crate::EigenDecompose::hessenberg).
///
/// # Panics
///
/// Every method but `refactor`, if there is no result: after `with_shape`, or after `refactor` has failed.
#[doc = example!(
    "let a = Matrix4d::random_seeded(1);",
    "let reduced = a.hessenberg()?;",
    "let q = reduced.q().to_dense();",
    "assert!((q * reduced.h() * q.adjoint()).is_approx(a, 1e-14));"
)]
///
/// # References
///
/// - G. Quintana-Ortí and R. van de Geijn, "Improving the performance of reduction to Hessenberg form", ACM TOMS 32(2),
///   2006.
#[doc(alias = "HessenbergDecomposition")]
#[derive(Clone, Debug)]
pub struct Hessenberg<T: ComplexField, D: Dim = Dyn> {
    packed: Matrix<T, D, D>,
    taus: Vector<T, AtMost<D>>,
    is_factored: bool,
    kept: Kept<T, D>,
}

impl<T: ComplexField, D: Dim> Hessenberg<T, D> {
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
        self.kept.reserve(n, || Needs::new(workspace_len::<T, D>(n), 0, 0))
    }

    fn compute(&mut self, mut spare: Spare<'_, T>) -> Result<(), FactorError> {
        let n = self.packed.nrows();
        let mut a = self.packed.view_mut().into_dynamic();
        let scale = Scale::apply(a.view_mut(), Part::Whole)?;
        let mut workspace = spare.scalars.lend::<D, 1>(workspace_len::<T, D>(n));
        reduce::<T, D>(a.view_mut(), 0..n, self.taus.as_mut_slice(), &mut workspace);
        scale.undo(a, ABOVE_SUBDIAGONAL)?;
        self.is_factored = true;
        Ok(())
    }

    with_shape!("fusemat::Hessenberg", OPERATION, "&a");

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
        "let mut reduced = MatrixXd::zeros(2, 2).hessenberg()?;",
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
    #[doc = example!("assert_eq!(MatrixXd::ones(3, 3).hessenberg()?.into_parts().1.len(), 2);")]
    #[track_caller]
    pub fn into_parts(self) -> (Matrix<T, D, D>, Vector<T, AtMost<D>>) {
        check_factored(self.is_factored);
        (self.packed, self.taus)
    }

    /// `Q`, as a product of reflections.
    #[doc = example!("assert!(Matrix3d::ones().hessenberg()?.q().to_dense().is_unitary(1e-15));")]
    #[doc(alias("matrixQ", "orghr"))]
    #[track_caller]
    pub fn q(&self) -> HouseholderSequence<'_, T, D> {
        Reflections::new(self.packed(), self.taus.as_slice()).sequence().with_shift(self.packed.nrows().min(1))
    }

    /// `H`. Its subdiagonal is real.
    #[doc = example!("assert_eq!(Matrix2d::ones().hessenberg()?.h(), Matrix2d::ones());")]
    #[doc(alias = "matrixH")]
    #[track_caller]
    pub fn h(&self) -> Matrix<T, D, D> {
        check_factored(self.is_factored);
        let mut h = self.packed.clone();
        clear_below_subdiagonal(h.view_mut().into_dynamic());
        h
    }

    /// `H`, with the essential parts of the reflections below it.
    #[doc = example!("assert!(Matrix3d::ones().hessenberg()?.packed()[(2, 0)] > 0.0);")]
    #[doc(alias = "packedMatrix")]
    #[track_caller]
    pub fn packed(&self) -> MatrixRef<'_, T, D, D> {
        check_factored(self.is_factored);
        self.packed.view()
    }

    /// The `tau` of each reflection.
    #[doc = example!("assert_eq!(Matrix3d::ones().hessenberg()?.taus().len(), 2);")]
    #[doc(alias = "householderCoefficients")]
    #[track_caller]
    pub fn taus(&self) -> &[T] {
        check_factored(self.is_factored);
        self.taus.as_slice()
    }
}

/// The subdiagonal and all above it.
pub const ABOVE_SUBDIAGONAL: Part = Part::Upper(-1);

pub fn clear_below_subdiagonal<T: ComplexField>(mut a: MatrixMut<'_, T>) {
    let len = a.nrows().saturating_sub(2);
    a.bottom_left_corner_mut(len, len).lower_mut().set_zero();
}

fn is_cached<T>(n: usize) -> bool {
    n * n <= CACHED_BYTES.get() / size_of::<T>() || n <= 2 * PANEL.get()
}

/// The scalars that [`reduce`] can use, and [`reduce_and_form_q`] besides its first `n`.
pub fn workspace_len<T, D: Dim>(n: usize) -> usize {
    if D::MAX.is_some() {
        0
    } else {
        workspace_to_reflect(n, (n, n)).max(if is_cached::<T>(n) { 0 } else { (3 * n + PANEL.get()) * PANEL.get() })
    }
}

/// Overwrites a matrix that is triangular outside `active` with `H`, and multiplies `z` from the left by `Q`. That is
/// the identity, or has no rows.
pub fn reduce_and_form_q<T: ComplexField, D: Dim>(
    mut a: MatrixMut<'_, T>,
    active: Range<usize>,
    mut z: MatrixMut<'_, T>,
    workspace: &mut [T],
) {
    let first = active.start;
    let len = active.len();
    if active.clone().all(|j| (j + 2..active.end).all(|i| a[(i, j)].is_zero())) {
        return;
    }
    let (taus, workspace) = workspace.split_at_mut(len - 1);
    reduce::<T, D>(a.view_mut(), active, taus, workspace);
    let mut block = a.block_mut(first, first, len, len);
    if z.nrows() > 0 {
        let q = Reflections::new(block.view(), taus).sequence().with_shift(1);
        reflect_in_blocks(&q, z.block_mut(first, first, len, len).view_mut(), true, workspace);
    }
    clear_below_subdiagonal(block.view_mut());
}

/// Leaves the reflections below `H`. With too little workspace, it is unblocked.
fn reduce<T: ComplexField, D: Dim>(mut a: MatrixMut<'_, T>, active: Range<usize>, taus: &mut [T], workspace: &mut [T]) {
    let n = a.ncols();
    let end = active.end;
    let mut k = active.start;
    while const { D::MAX.is_none() }
        && !is_cached::<T>(end - k)
        && workspace.len() >= (3 * n + PANEL.get()) * PANEL.get()
    {
        reduce_panel(a.block_mut(0, k, end, n - k).view_mut(), k + 1, &mut taus[k - active.start..], workspace);
        k += PANEL.get();
    }
    reduce_unblocked(a, k..end, &mut taus[k - active.start..]);
}

/// [`reduce`], with one Householder similarity at a time.
pub fn reduce_unblocked<T: ComplexField>(mut a: MatrixMut<'_, T>, active: Range<usize>, taus: &mut [T]) {
    let n = a.ncols();
    let end = active.end;
    for k in active.start..end.saturating_sub(1) {
        let len = end - k - 1;
        let tau = &mut taus[k - active.start];
        *tau = reduce_first_column(a.block_mut(k + 1, k, len, n - k).view_mut());
        let (left, mut right) = a.split_at_col_mut(k + 1);
        let essential = left.col(k).segment(k + 2, len - 1);
        reflect(right.top_left_corner_mut(end, len).transpose_mut().view_mut(), essential.view(), true, *tau);
    }
}

/// `a` starts at the first column of the panel, and ends with the active rows. The reflections leave its `top` rows
/// alone.
fn reduce_panel<T: ComplexField>(mut a: MatrixMut<'_, T>, top: usize, taus: &mut [T], mut workspace: &mut [T]) {
    let len = a.nrows() - top;
    let rest = a.ncols() - PANEL.get();
    let [mut v, mut y, mut t]: [MatrixMut<'_, T>; 3] =
        [len, len, PANEL.get()].map(|rows| carve(&mut workspace, (rows, PANEL.get())));
    let (mut above, mut a) = a.split_at_row_mut(top);
    v.top_rows_mut(PANEL.get()).set_zero();
    t.set_zero();
    let mut small = [[T::zero(); MAX_PANEL]; 2];
    for j in 0..PANEL.get() {
        let [mut overlaps, mut weights] = small.each_mut().map(|x| VectorMut::from(&mut x[..j]));
        let mut column = a.col_mut(j);
        if j > 0 {
            column -= y.left_cols(j) * v.row(j - 1).head(j).adjoint();
            overlaps.assign(v.left_cols(j).adjoint() * &column);
            weights.assign(t.top_left_corner(j, j).adjoint() * &overlaps);
            column -= v.left_cols(j) * &weights;
        }
        let tau = make_reflection(column.tail_mut(len - j).view_mut()).conj();
        v.col_mut(j).tail_mut(len - j).assign(column.tail(len - j));
        (v[(j, j)], taus[j]) = (T::one(), tau);
        let vector = v.col(j).tail(len - j);
        let (earlier, mut new) = y.split_at_col_mut(j);
        overlaps.assign(v.bottom_left_corner(len - j, j).adjoint() * vector * -tau);
        new.col_mut(0).assign(a.middle_cols(j + 1, len - j) * vector * tau + &earlier * &overlaps);
        weights.assign(t.top_left_corner(j, j) * &overlaps);
        t.col_mut(j).head_mut(j).assign(&weights);
        t[(j, j)] = tau;
    }
    a.middle_cols_mut(PANEL.get(), len + 1 - PANEL.get())
        .sub_assign(&y * v.bottom_rows(len + 1 - PANEL.get()).adjoint());
    // From here `Y` is `V T`.
    y.assign(&v * &t);
    let mut above = above.middle_cols_mut(1, len);
    let mut w = carve::<Dyn, Dyn, T>(&mut &mut *workspace, (top, PANEL.get()));
    w.assign(&above * &y);
    above -= &w * v.adjoint();
    let mut right = a.right_cols_mut(rest);
    let mut w = carve::<Dyn, Dyn, T>(&mut workspace, (PANEL.get(), rest));
    w.assign(y.adjoint() * &right);
    right -= &v * &w;
}
