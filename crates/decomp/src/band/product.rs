//! `*` between a band matrix and a dense one.

use crate::eigen::{SelfAdjointBand, SymmetricTridiagonal};
use core::ops::Mul;
use fusemat_core_expr::internal::{Band, ChainedAs, chained_as, sparse_factor};
use fusemat_core_expr::nodes::Sparse;
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, MatrixBase, MatrixKind, Node, Number, Operand, Promote, RealField, Same,
};

/// The band of `X`, under the scalar of its product with `U`. To lift it later would make it dense.
type Factor<'a, X, U> = MatrixBase<<X as Promote<U>>::Promoted, Dyn, Dyn, Sparse<Band<'a, X>>>;

macro_rules! products {
    ([$($generics:tt)*] $band:ty, $dim:ty, $new:literal) => {
        /// The lazy product with a dense matrix or vector, in the time of one pass over the band for each column. A
        /// real matrix multiplies a complex one too.
        ///
        /// # Panics
        ///
        /// If the inner sizes differ.
        #[doc = example!(
            concat!("let (a, x) = (", $new, ", dvector![1.0, 2.0]);"),
            "assert_eq!(2.0 * (&a * &x) + &x, vector![9.0, 12.0]);",
            "assert_eq!(x.transpose() * &a, matrix![4.0, 5.0]);"
        )]
        impl<'a, $($generics)*, E: Operand<Kind = MatrixKind, Scalar: Number>> Mul<E> for &'a $band
        where
            X: Promote<E::Scalar, Promoted: ComplexField<Real = <X as ComplexField>::Real> + Promote<E::Scalar>>,
            $dim: Same<E::Rows>,
        {
            type Output = ChainedAs<$dim, E::Cols, Factor<'a, X, E::Scalar>, E>;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: E) -> Self::Output {
                let band: Factor<'a, X, E::Scalar> = sparse_factor(self.band());
                chained_as::<$dim, E::Cols, _, E>(band, rhs)
            }
        }

        products!(@right [$($generics)*] $band, $dim, [] MatrixBase<U, R, C, N>);
        products!(@right [$($generics)*] $band, $dim, ['d] &'d MatrixBase<U, R, C, N>);
    };
    (@right [$($generics:tt)*] $band:ty, $dim:ty, [$($lifetime:lifetime)?] $dense:ty) => {
        impl<'a, $($lifetime,)? $($generics)*, U, R: Dim, C, N: Node<U>> Mul<&'a $band> for $dense
        where
            X: Promote<U, Promoted: ComplexField<Real = <X as ComplexField>::Real>>,
            U: Promote<<X as Promote<U>>::Promoted>,
            C: Dim + Same<$dim>,
        {
            type Output = ChainedAs<R, $dim, Self, Factor<'a, X, U>>;

            #[inline]
            #[track_caller]
            fn mul(self, rhs: &'a $band) -> Self::Output {
                let band: Factor<'a, X, U> = sparse_factor(rhs.band());
                chained_as::<R, $dim, Self, _>(self, band)
            }
        }
    };
}

products!(
    [X: RealField, D: Dim] SymmetricTridiagonal<X, D>, D, "SymmetricTridiagonal::new(dvector![2.0, 2.0], dvector![1.0])"
);
products!([X: ComplexField] SelfAdjointBand<X>, Dyn, "SelfAdjointBand::from_lower(matrix![2.0, 1.0; 1.0, 2.0], 1)");
