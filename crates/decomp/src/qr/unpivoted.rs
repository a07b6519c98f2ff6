//! `A = Q R`.

use super::factor;
use crate::error::FactorError;
use crate::factorization::Factors;
use crate::operator::{Operator, Reflections, Trapezoid, zero_pivot};
use crate::rounding::dependent_column;
use crate::scaling::Scale;
use crate::storage::{Packed, Workspace};
use crate::types::{AtMost, Owned, TriangleOf};
use fusemat_core_expr::internal::{Part, precompiled, read_as};
use fusemat_core_expr::{ComplexField, Dim, Dyn, HouseholderSequence, Matrix, MatrixBase, MatrixRef, StridedMut};

/// The QR factorization by Householder reflections, `A = Q R`, from [`qr`](crate::Decompose::qr).
/// [`Factorization`](crate::Factorization) has the solves.
#[doc = example!(
    "let a = matrix![3.0, 1.0; 4.0, 2.0; 0.0, 2.0];",
    "let qr = a.qr()?;",
    "assert!((qr.thin_q() * qr.r()).is_approx(a, 1e-15));"
)]
///
/// # References
///
/// - A. Householder, "Unitary triangularization of a nonsymmetric matrix", J. ACM 5(4), 1958.
/// - E. Elmroth and F. Gustavson, "Applying recursion to serial and parallel QR factorization leads to better
///   performance", IBM J. Res. Dev. 44(4), 2000.
#[doc(alias("HouseholderQR", "QR"))]
#[derive(Clone)]
pub struct Qr<T: ComplexField, R: Dim = Dyn, C: Dim = R, S = Owned<T, R, C>> {
    packed: Packed<T, R, C, S>,
    /// The `tau` of each reflection, and then workspace.
    scalars: Workspace<T, C>,
}

factorization!(Qr<T, R, C; S>: R, C);

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Factors<T, R, C> for Qr<T, R, C, S> {
    packed_in!(S, R, C; scalars);

    #[inline]
    fn reserve(&mut self) -> Result<(), FactorError> {
        let workspace = if C::MAX.is_none() { factor::workspace_len::<T>(self.packed.matrix.shape()) } else { 0 };
        self.scalars.try_fit(self.packed.steps() + workspace)
    }

    fn factor(&mut self) -> Result<(), FactorError> {
        let scale = Scale::apply(self.packed.work(), Part::Whole)?;
        let (taus, workspace) = self.scalars.split_at_mut(self.packed.steps());
        if const { C::MAX.is_none() } {
            let blocked =
                precompiled!(factor::blocked::<T>, fn(fusemat_core_expr::MatrixMut<'_, T>, &mut [T], &mut [T]));
            blocked(self.packed.work(), taus, workspace);
        } else {
            factor::unblocked(self.packed.work(), taus);
        }
        scale.undo(self.packed.work(), Part::Upper(0))
    }

    fn operator(&self) -> impl Operator<T> {
        self.reflections().times(Trapezoid::<T>::upper(self.packed.factors(), self.packed.steps()))
    }

    fn zero_pivot(&self) -> Option<usize> {
        zero_pivot(self.packed.factors().into_dynamic())
    }

    fn negligible_pivot(&self) -> Option<usize> {
        dependent_column::<T, C>(self.packed.factors().into_dynamic(), self.packed.matrix.shape())
    }
}

/// The accessors of a type that has `packed` and `scalars` as [`Qr`] has them, with an expression that makes one from
/// `a`.
macro_rules! householder_accessors {
    ($make:literal) => {
        #[track_caller]
        pub(super) fn reflections(&self) -> Reflections<'_, T, R> {
            Reflections::new(self.packed.factors(), &self.scalars[..self.packed.steps()])
        }

        /// The square `Q`, which multiplies without being formed; `q().to_dense()` forms it.
        #[doc = example!(
                    "let a = vector![0.0, 2.0];",
                    concat!("let qr = ", $make, "?;"),
                    "assert_eq!(qr.q().adjoint() * &a, vector![-2.0, 0.0]);"
                )]
        #[doc(alias("householderQ", "matrixQ"))]
        #[track_caller]
        pub fn q(&self) -> HouseholderSequence<'_, T, R> {
            self.reflections().sequence()
        }

        /// The first `min(rows, cols)` columns of `Q`.
        #[doc = example!(
                    "let a = vector![0.0, 2.0];", concat!("assert_eq!(", $make, "?.thin_q(), vector![0.0, -1.0]);")
                )]
        #[track_caller]
        pub fn thin_q(&self) -> Matrix<T, R, AtMost<C>> {
            self.q().first_columns(self.packed.steps())
        }

        /// The first `min(rows, cols)` rows of `R`; any others are zero. Its diagonal is real, of either sign.
        #[doc = example!("let a = vector![0.0, 2.0];", concat!("assert_eq!(", $make, "?.r(), matrix![-2.0]);"))]
        #[doc(alias = "matrixR")]
        #[track_caller]
        pub fn r(&self) -> TriangleOf<'_, T, AtMost<R>, C> {
            read_as(self.packed.factors().top_rows(self.packed.steps()).view()).upper()
        }

        /// `R`, with the essential parts of the reflections below its diagonal.
        #[doc = example!(
                    "let a = vector![0.0, 2.0];", concat!("assert_eq!(", $make, "?.packed(), vector![-2.0, 1.0]);")
                )]
        #[doc(alias = "matrixQR")]
        #[track_caller]
        pub fn packed(&self) -> MatrixRef<'_, T, R, C> {
            self.packed.factors()
        }

        /// The `tau` of each reflection in [`q`](Self::q).
        #[doc = example!("let a = vector![0.0, 2.0];", concat!("assert_eq!(", $make, "?.taus(), [1.0]);"))]
        #[doc(alias = "hCoeffs")]
        #[track_caller]
        pub fn taus(&self) -> &[T] {
            self.reflections().taus
        }
    };
}
pub(super) use householder_accessors;

impl<T: ComplexField, R: Dim, C: Dim, S: StridedMut<T>> Qr<T, R, C, S> {
    householder_accessors!("a.qr()");
}
