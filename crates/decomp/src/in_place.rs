//! The methods that factor a matrix where it lies.

use crate::error::FactorError;
use crate::factorization::Factors;
use crate::{CompleteOrthogonal, FullPivLu, GramSchmidt, Lblt, Ldlt, Llt, Lu, PivotedQr, Qr};
use fusemat_core_expr::internal::{Merged, check_square, view_as};
use fusemat_core_expr::nodes::ViewMut;
use fusemat_core_expr::{ComplexField, Dim, Dyn, MatrixBase, MatrixMut, Same, StridedMut};

/// The sealed half of [`DecomposeInPlace`].
pub trait Target<T: ComplexField, R: Dim, C: Dim> {
    fn target(&mut self) -> MatrixMut<'_, T, R, C>;
}

impl<T: ComplexField, R: Dim, C: Dim, N: StridedMut<T>> Target<T, R, C> for MatrixBase<T, R, C, N> {
    #[inline]
    fn target(&mut self) -> MatrixMut<'_, T, R, C> {
        self.view_mut()
    }
}

impl<T: ComplexField, R: Dim, C: Dim, N: StridedMut<T>> DecomposeInPlace<T, R, C> for MatrixBase<T, R, C, N> {}

macro_rules! methods {
    (square $($name:ident: $copying:ident -> $type:ident;)*) => {$(
        #[doc = concat!("[`", stringify!($copying), "`](crate::Decompose::", stringify!($copying), "), in place.")]
        #[doc = example!(
            concat!("assert_eq!(matrix![4.0, 2.0; 2.0, 5.0].", stringify!($name), "()?.determinant(), 16.0);")
        )]
        #[inline]
        #[track_caller]
        fn $name(&mut self) -> Result<$type<T, Merged<R, C>, ViewMut<'_, T>>, FactorError>
        where
            R: Same<C>,
        {
            check_square(concat!("`", stringify!($name), "`"), self.target().shape());
            $type::of(view_as(self.target()))
        }
    )*};
    ($($name:ident: $copying:ident -> $type:ident::$constructor:ident;)*) => {$(
        #[doc = concat!("[`", stringify!($copying), "`](crate::Decompose::", stringify!($copying), "), in place.")]
        #[doc = example!(
            concat!("assert_eq!(vector![2.0, 0.0].", stringify!($name), "()?.solve(vector![6.0, 0.0])[0], 3.0);")
        )]
        #[inline]
        fn $name(&mut self) -> Result<$type<T, R, C, ViewMut<'_, T>>, FactorError> {
            $type::$constructor(self.target())
        }
    )*};
}

/// Factorizations that overwrite a matrix or a view with their factors, and borrow it. It is in the prelude.
///
/// Errors and panics are those of [`Decompose`](crate::Decompose). After `NotFinite` the matrix is as it was; after any
/// other error it holds unfinished factors. The factorizations of self-adjoint matrices leave the upper triangle alone.
/// Contiguous columns are fastest.
#[doc = example!(
    "let mut a = dmatrix![4.0, 7.0; 2.0, 10.0];",
    "assert_eq!(a.llt_in_place()?.solve(vector![6.0, 12.0]), vector![1.0, 1.0]);",
    "assert_eq!(a, matrix![2.0, 7.0; 1.0, 3.0]);"
)]
pub trait DecomposeInPlace<T: ComplexField, R: Dim = Dyn, C: Dim = R>: Target<T, R, C> {
    methods! { square
        llt_in_place: llt -> Llt;
        ldlt_in_place: ldlt -> Ldlt;
        lblt_in_place: lblt -> Lblt;
        lu_in_place: lu -> Lu;
    }
    methods! {
        full_piv_lu_in_place: full_piv_lu -> FullPivLu::of;
        qr_in_place: qr -> Qr::of;
        gram_schmidt_in_place: gram_schmidt -> GramSchmidt::of;
        col_piv_qr_in_place: col_piv_qr -> PivotedQr::of;
        full_piv_qr_in_place: full_piv_qr -> PivotedQr::with_row_swaps;
        complete_orthogonal_in_place: complete_orthogonal -> CompleteOrthogonal::of;
    }
}
