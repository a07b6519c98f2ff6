//! `A P = Q [T, 0; 0, 0] Z`.

use super::PivotedQr;
use super::trapezoid::{self, RzReflections};
use crate::RankRevealing;
use crate::determinant::Determinant;
use crate::error::FactorError;
use crate::factorization::{Factors, generalized_inverse};
use crate::operator::{Action, Mode, Operator, Trapezoid};
use crate::rank::{Pivots, RankCutoff, cutoff_in};
use crate::rounding::qr_tolerance;
use crate::scaling::Scale;
use crate::storage::{Packed, Workspace};
use crate::types::{AtMost, Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, Shape, read_as};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, HouseholderSequence, Matrix, MatrixBase, MatrixMut, Permutation, StridedMut,
};

/// The complete orthogonal decomposition `A P = Q [T, 0; 0, 0] Z`, from
/// [`complete_orthogonal`](crate::Decompose::complete_orthogonal). `T` is triangular, and has the size of the rank.
/// [`Factorization`](crate::Factorization) has the solves, which are of least norm, and [`RankRevealing`] the rank.
#[doc = example!(
    "let x = matrix![1.0, 1.0].complete_orthogonal()?.solve(vector![2.0]);",
    "assert!(x.is_approx(vector![1.0, 1.0], 1e-15));"
)]
///
/// # References
///
/// - R. Hanson and C. Lawson, "Extensions and applications of the Householder algorithm for solving linear least
///   squares problems", Math. Comp. 23, 1969.
#[doc(alias("CompleteOrthogonalDecomposition", "COD"))]
#[derive(Clone)]
pub struct CompleteOrthogonal<T: ComplexField, R: Dim = Dyn, C: Dim = R, S = Owned<T, R, C>> {
    /// The first rows of its `R` are overwritten with `T` and the reflections of `Z`.
    qr: PivotedQr<T, R, C, S>,
    /// Empty if `Z` is the identity.
    taus: Workspace<T, C>,
}

factorization!(CompleteOrthogonal<T, R, C; S>: R, C);

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Factors<T, R, C> for CompleteOrthogonal<T, R, C, S> {
    type Storage = S;

    fn unfactored(matrix: MatrixBase<T, R, C, S>) -> Self {
        Self { qr: PivotedQr::unfactored(matrix), taus: Workspace::default() }
    }

    fn stored(&self) -> &Packed<T, R, C, S> {
        self.qr.stored()
    }

    fn stored_mut(&mut self) -> &mut Packed<T, R, C, S> {
        self.qr.stored_mut()
    }

    fn reserve(&mut self) -> Result<(), FactorError> {
        self.qr.reserve()?;
        self.taus.try_fit(self.qr.stored().steps())
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        self.qr.factor()?;
        self.reduce()
    }

    fn operator(&self) -> impl Operator<T> {
        let factors = self.stored().factors();
        let rank = self.qr.cutoff.rank;
        let t = Trapezoid::upper(factors.top_left_corner(rank, rank).view(), rank);
        self.qr.around(Padded { t, rank, shape: factors.shape() }.times(self.rz_reflections()))
    }

    fn negligible_pivot(&self) -> Option<usize> {
        self.qr.negligible_pivot()
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Pivots<T> for CompleteOrthogonal<T, R, C, S> {
    cutoff_in!(qr.cutoff);

    fn tolerance(shape: Shape) -> T::Real {
        qr_tolerance(shape)
    }

    fn pivot(&self, k: usize) -> T::Real {
        self.qr.pivot(k)
    }

    fn update_rank(&mut self, shape: Shape) {
        let old = self.qr.cutoff.rank;
        self.qr.update_rank(shape);
        if self.qr.cutoff.rank != old {
            let outcome = self.restore().and_then(|()| self.reduce());
            self.stored_mut().is_factored = outcome.is_ok();
        }
    }
}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> RankRevealing<T, R, C> for CompleteOrthogonal<T, R, C, S> {}

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> CompleteOrthogonal<T, R, C, S> {
    /// Reduces the first `rank` rows of `R` to `T` and `Z`.
    fn reduce(&mut self) -> Result<(), FactorError> {
        let rank = self.qr.cutoff.rank;
        let mut all = self.qr.stored_mut().work();
        let taus = self.taus.fit(if rank < all.ncols() { rank } else { 0 });
        let mut r = all.top_rows_mut(taus.len());
        let scale = Scale::apply(r.view_mut(), Part::Upper(0))?;
        trapezoid::reduce(r.view_mut(), taus);
        scale.undo(r.left_cols_mut(taus.len()).view_mut(), Part::Upper(0))
    }

    /// Brings `R` back.
    fn restore(&mut self) -> Result<(), FactorError> {
        let mut all = self.qr.stored_mut().work();
        let mut r = all.top_rows_mut(self.taus.len());
        let scale = Scale::apply(r.left_cols_mut(self.taus.len()).view_mut(), Part::Upper(0))?;
        trapezoid::restore(r.view_mut(), &self.taus);
        scale.undo(r.view_mut(), Part::Upper(0))
    }

    #[track_caller]
    fn rz_reflections(&self) -> RzReflections<'_, T> {
        let factors = self.stored().factors();
        let rank = self.qr.cutoff.rank;
        RzReflections { essentials: factors.block(0, rank, rank, factors.ncols() - rank).view(), taus: &self.taus }
    }

    /// The square `Q`, which multiplies without being formed.
    #[doc = example!(
        "assert_eq!(vector![0.0, 2.0].complete_orthogonal()?.q() * vector![1.0, 0.0], vector![0.0, -1.0]);"
    )]
    #[doc(alias = "householderQ")]
    #[track_caller]
    pub fn q(&self) -> HouseholderSequence<'_, T, R> {
        self.qr.q()
    }

    /// `T`, which is upper triangular.
    #[doc = example!("assert_eq!(matrix![3.0, 4.0].complete_orthogonal()?.t(), matrix![-5.0]);")]
    #[doc(alias = "matrixT")]
    #[track_caller]
    pub fn t(&self) -> TriangleOf<'_, T, AtMost<C>, AtMost<C>> {
        read_as(self.stored().factors().top_left_corner(self.rank(), self.rank()).view()).upper()
    }

    /// The unitary `Z`. Its rows after the first `rank`, as columns, conjugated and multiplied by `P`, span the kernel.
    #[doc = example!("assert!(matrix![3.0, 4.0].complete_orthogonal()?.z().is_unitary(1e-15));")]
    #[doc(alias = "matrixZ")]
    #[track_caller]
    pub fn z(&self) -> Matrix<T, C, C> {
        let cols = self.stored().factors().ncols();
        let mut z = Matrix::<T, C, C>::identity_shaped((cols, cols));
        self.rz_reflections().apply(&mut z.view_mut().into_dynamic(), Action::MULTIPLY);
        z
    }

    /// `P`, which permutes the columns.
    #[doc = example!("assert_eq!(matrix![3.0, 4.0].complete_orthogonal()?.p().indices(), [1, 0]);")]
    #[doc(alias = "colsPermutation")]
    #[track_caller]
    pub fn p(&self) -> Permutation<C> {
        self.qr.p()
    }

    /// The Moore–Penrose inverse. To solve is faster than to multiply by it.
    ///
    /// # Errors
    ///
    /// `Overflow`.
    #[doc = example!(
        "let inverse = matrix![3.0, 4.0].complete_orthogonal()?.pseudo_inverse()?;",
        "assert!(inverse.is_approx(vector![0.12, 0.16], 1e-15));"
    )]
    #[track_caller]
    pub fn pseudo_inverse(&self) -> Result<Matrix<T, C, R>, FactorError> {
        generalized_inverse(self)
    }
}

/// `[T, 0; 0, 0]`.
struct Padded<'a, T> {
    t: Trapezoid<'a, T>,
    rank: usize,
    shape: Shape,
}

impl<T: ComplexField> Operator<T> for Padded<'_, T> {
    fn apply<K: Dim, M: Mode>(&self, x: &mut MatrixMut<'_, T, Dyn, K>, action: Action<M>) {
        self.t.apply(x, action);
        let rows = if action.reverses() { self.shape.1 } else { self.shape.0 };
        x.middle_rows_mut(self.rank, rows - self.rank).set_zero();
    }

    fn determinant(&self) -> Determinant<T> {
        if self.rank < self.shape.0 { Determinant::of([T::zero()]) } else { self.t.determinant() }
    }
}
