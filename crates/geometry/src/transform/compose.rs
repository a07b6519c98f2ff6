//! The operator `*` between transforms of different kinds, and between a transform and points.

use crate::types::Sealed;
use crate::{
    Affine, AngleAxis, EulerAngles, Isometry, Isometry2, Isometry3, Projective, Rotation, Rotation2, Rotation3,
    RotationMatrix, Scaling, Similarity, Similarity2, Similarity3, Transform, Translation, UniformScaling,
    UnitQuaternion,
};
use core::ops::{Mul, MulAssign};
use fusemat_core_expr::{Const, Dim, Matrix, MatrixBase, Node, PlusOne, RealField, Same};

/// Both orders of each pair, by converting both to the kind of the product.
macro_rules! compose {
    (@one [$($generics:tt)*] [$($bounds:tt)*] $a:ty, $b:ty => $product:ty) => {
        impl<T: RealField, $($generics)*> Mul<$b> for $a where $($bounds)* {
            type Output = $product;

            #[inline]
            fn mul(self, rhs: $b) -> $product {
                <$product>::from(self) * <$product>::from(rhs)
            }
        }
    };
    ($($generics:tt $bounds:tt $a:ty: $($b:ty => $product:ty),*;)*) => {$($(
        compose!(@one $generics $bounds $a, $b => $product);
        compose!(@one $generics $bounds $b, $a => $product);
    )*)*};
}

/// A representation of rotations with the other kinds. It is stored as `$stored` in a motion.
macro_rules! compose_rotation {
    ($([$($generics:tt)*] $n:tt $rotation:ty as $stored:ty;)*) => {$(
        // The compiler may not drop a product with the identity, so this one is spelled out.
        impl<T: RealField, $($generics)*> Mul<$rotation> for Translation<T, $n> {
            type Output = Isometry<T, $n, $stored>;

            #[inline]
            fn mul(self, rotation: $rotation) -> Self::Output {
                Isometry::from_parts(self.vector(), <$stored>::from(rotation))
            }
        }

        compose!(@one [$($generics)*] [] $rotation, Translation<T, $n> => Isometry<T, $n, $stored>);
        compose! {
        [$($generics)*] [] $rotation:
            UniformScaling<T> => Similarity<T, $n, $stored>,
            Scaling<T, $n> => Affine<T, $n>,
            Affine<T, $n> => Affine<T, $n>;
        [$($generics)* R: Rotation<T, $n> + From<$rotation>] [] $rotation:
            Isometry<T, $n, R> => Isometry<T, $n, R>,
            Similarity<T, $n, R> => Similarity<T, $n, R>;
        [$($generics)*] [Const<$n>: PlusOne] $rotation: Projective<T, $n> => Projective<T, $n>;
    })*};
}

compose_rotation! {
    [] 2 Rotation2<T> as Rotation2<T>;
    [] 3 UnitQuaternion<T> as UnitQuaternion<T>;
    [] 3 AngleAxis<T> as UnitQuaternion<T>;
    [] 3 EulerAngles<T> as UnitQuaternion<T>;
    [const N: usize,] N RotationMatrix<T, N> as RotationMatrix<T, N>;
}

/// Where the storage of the rotation is open, or differs, the product has the compact one.
macro_rules! compose_compactly {
    ($($n:literal $isometry:ty, $similarity:ty;)*) => {$(compose! {
        [] [] Translation<T, $n>: UniformScaling<T> => $similarity;
        [] [] Isometry<T, $n>: $isometry => $isometry, $similarity => $similarity;
        [] [] Similarity<T, $n>: $isometry => $similarity, $similarity => $similarity;
    })*};
}

compose_compactly! {
    2 Isometry2<T>, Similarity2<T>;
    3 Isometry3<T>, Similarity3<T>;
}

compose!(@one [] [] AngleAxis<T>, AngleAxis<T> => UnitQuaternion<T>);
compose!(@one [] [] EulerAngles<T>, EulerAngles<T> => UnitQuaternion<T>);

compose! {
    [] [] Rotation2<T>: RotationMatrix<T, 2> => RotationMatrix<T, 2>;
    [] [] UnitQuaternion<T>:
        AngleAxis<T> => UnitQuaternion<T>, EulerAngles<T> => UnitQuaternion<T>, Rotation3<T> => Rotation3<T>;
    [] [] AngleAxis<T>: EulerAngles<T> => UnitQuaternion<T>, Rotation3<T> => Rotation3<T>;
    [] [] EulerAngles<T>: Rotation3<T> => Rotation3<T>;

    [const N: usize] [] Translation<T, N>:
        Scaling<T, N> => Affine<T, N>, Affine<T, N> => Affine<T, N>;
    [const N: usize] [] UniformScaling<T>: Scaling<T, N> => Scaling<T, N>, Affine<T, N> => Affine<T, N>;
    [const N: usize] [] Scaling<T, N>: Affine<T, N> => Affine<T, N>;
    [const N: usize, R: Rotation<T, N>] [] Isometry<T, N, R>:
        Translation<T, N> => Isometry<T, N, R>,
        UniformScaling<T> => Similarity<T, N, R>,
        Similarity<T, N, R> => Similarity<T, N, R>,
        Scaling<T, N> => Affine<T, N>,
        Affine<T, N> => Affine<T, N>;
    [const N: usize, R: Rotation<T, N>] [] Similarity<T, N, R>:
        Translation<T, N> => Similarity<T, N, R>,
        UniformScaling<T> => Similarity<T, N, R>,
        Scaling<T, N> => Affine<T, N>,
        Affine<T, N> => Affine<T, N>;
    [const N: usize] [Const<N>: PlusOne] Projective<T, N>:
        Translation<T, N> => Projective<T, N>,
        UniformScaling<T> => Projective<T, N>,
        Scaling<T, N> => Projective<T, N>,
        Affine<T, N> => Projective<T, N>;
    [const N: usize, R: Rotation<T, N>] [Const<N>: PlusOne] Projective<T, N>:
        Isometry<T, N, R> => Projective<T, N>, Similarity<T, N, R> => Projective<T, N>;
}

/// What every kind has: `*` with points and with references, `*=`, and the identity as its default.
macro_rules! operators {
    ($([$($generics:tt)*] [$($bounds:tt)*] $n:tt $kind:ty $(, $identity:ident)?;)*) => {$(
        operators!(@points [$($generics)*] [$($bounds)*] $n $kind, MatrixBase<T, Rows, Cols, P>);
        operators!(@points [$($generics)*] [$($bounds)*] $n $kind, &MatrixBase<T, Rows, Cols, P>);
        operators!(@default [$($generics)*] [$($bounds)*] $kind $(, $identity)?);

        impl<T: RealField, $($generics)*> Sealed for $kind where $($bounds)* {}

        impl<T: RealField, $($generics)* Rhs> Mul<Rhs> for &$kind
        where
            $kind: Mul<Rhs>,
            $($bounds)*
        {
            type Output = <$kind as Mul<Rhs>>::Output;

            #[inline(always)]
            #[track_caller]
            fn mul(self, rhs: Rhs) -> Self::Output {
                <$kind>::clone(self) * rhs
            }
        }

        impl<T: RealField, $($generics)* Rhs: Sealed + Clone> Mul<&Rhs> for $kind
        where
            Self: Mul<Rhs>,
            $($bounds)*
        {
            type Output = <Self as Mul<Rhs>>::Output;

            #[inline(always)]
            fn mul(self, rhs: &Rhs) -> <Self as Mul<Rhs>>::Output {
                self * rhs.clone()
            }
        }

        impl<T: RealField, $($generics)* Rhs> MulAssign<Rhs> for $kind
        where
            Self: Mul<Rhs, Output = Self>,
            $($bounds)*
        {
            #[inline]
            fn mul_assign(&mut self, rhs: Rhs) {
                *self = Clone::clone(self) * rhs;
            }
        }
    )*};
    (@points [$($generics:tt)*] [$($bounds:tt)*] $n:tt $kind:ty, $points:ty) => {
        impl<T: RealField, $($generics)* Rows: Dim, Cols: Dim, P: Node<T>> Mul<$points> for $kind
        where
            Const<$n>: Same<Rows>,
            $($bounds)*
        {
            type Output = Matrix<T, Const<$n>, Cols>;

            #[inline(always)]
            #[track_caller]
            fn mul(self, points: $points) -> Self::Output {
                self.transform_points(points)
            }
        }
    };
    (@default $generics:tt $bounds:tt $kind:ty) => {};
    (@default [$($generics:tt)*] [$($bounds:tt)*] $kind:ty, $identity:ident) => {
        impl<T: RealField, $($generics)*> Default for $kind where $($bounds)* {
            #[inline]
            fn default() -> Self {
                Self::$identity()
            }
        }
    };
}

operators! {
    [] [] 2 Rotation2<T>, identity;
    [] [] 3 UnitQuaternion<T>, identity;
    [] [] 3 AngleAxis<T>, identity;
    [] [] 3 EulerAngles<T>;
    [const N: usize,] [] N RotationMatrix<T, N>, identity;
    [const N: usize,] [] N Translation<T, N>, identity;
    [const N: usize,] [] N Scaling<T, N>, identity;
    [const N: usize, R: Rotation<T, N>,] [] N Isometry<T, N, R>, identity;
    [const N: usize, R: Rotation<T, N>,] [] N Similarity<T, N, R>, identity;
    [const N: usize,] [] N Affine<T, N>, identity;
    [const N: usize,] [Const<N>: PlusOne] N Projective<T, N>, identity;
}

operators!(@default [] [] UniformScaling<T>, identity);

impl<T: RealField> Sealed for UniformScaling<T> {}

macro_rules! scale_points {
    ($($points:ty),*) => {$(
        impl<T: RealField, Rows: Dim, Cols: Dim, P: Node<T>> Mul<$points> for UniformScaling<T> {
            type Output = Matrix<T, Rows, Cols>;

            #[inline]
            fn mul(self, points: $points) -> Self::Output {
                points.scale(self.factor()).eval()
            }
        }
    )*};
}

scale_points!(MatrixBase<T, Rows, Cols, P>, &MatrixBase<T, Rows, Cols, P>);
