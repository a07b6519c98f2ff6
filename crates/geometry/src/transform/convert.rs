//! Conversions between the representations of a rotation, and from each kind of transform to every wider kind.

use crate::types::Column;
use crate::{
    Affine, AngleAxis, EulerAngles, Isometry, Projective, Rotation, Rotation2, Rotation3, RotationMatrix, Scaling,
    Similarity, Transform, Translation, UniformScaling, UnitQuaternion,
};
use fusemat_core_expr::{Const, PlusOne, RealField};

macro_rules! convert {
    ($([$($generics:tt)*] $from:ty => $to:ty $(where [$($bound:tt)*])?, |$x:ident| $value:expr;)*) => {$(
        impl<T: RealField, $($generics)*> From<$from> for $to $(where $($bound)*)? {
            #[inline]
            fn from($x: $from) -> Self {
                $value
            }
        }
    )*};
}

convert! {
    [] Rotation2<T> => RotationMatrix<T, 2>, |r| Self::from_matrix_unchecked(r.to_rotation_matrix());
    [] UnitQuaternion<T> => Rotation3<T>, |r| Self::from_matrix_unchecked(r.to_rotation_matrix());
    [] AngleAxis<T> => Rotation3<T>, |r| UnitQuaternion::from(r).into();
    [] EulerAngles<T> => Rotation3<T>, |r| UnitQuaternion::from(r).into();
    [] RotationMatrix<T, 2> => Rotation2<T>, |r| Self::from_rotation_matrix(r.matrix());
    [] Rotation3<T> => UnitQuaternion<T>, |r| Self::from_rotation_matrix(r.matrix());
    [] Rotation3<T> => AngleAxis<T>, |r| UnitQuaternion::from(r).into();
    [] EulerAngles<T> => AngleAxis<T>, |r| UnitQuaternion::from(r).into();

    [const N: usize] T => Scaling<T, N>, |factor| Self::new(Column::<T, N>::constant(factor));
    [const N: usize] Column<T, N> => Scaling<T, N>, |factors| Self::new(factors);
    [const N: usize] &Column<T, N> => Scaling<T, N>, |factors| Self::new(factors);
    [const N: usize] UniformScaling<T> => Scaling<T, N>, |s| s.factor().into();
    [const N: usize] UniformScaling<T> => Affine<T, N>, |s| Scaling::from(s).into();
    [const N: usize] UniformScaling<T> => Projective<T, N> where [Const<N>: PlusOne], |s| Scaling::<T,
        N>::from(s).into();
    [const N: usize, R: Rotation<T, N>] UniformScaling<T> => Similarity<T, N, R>,
        |s| Self::from_parts(Column::<T, N>::zeros(), R::identity(), s.factor());
    [const N: usize, R: Rotation<T, N>] Translation<T, N> => Isometry<T, N, R>,
        |t| Self::from_parts(t.vector(), R::identity());
    [const N: usize, R: Rotation<T, N>] Translation<T, N> => Similarity<T, N, R>, |t| Isometry::<T, N,
        R>::from(t).into();
    [const N: usize, R: Rotation<T, N>] Isometry<T, N, R> => Similarity<T, N, R>,
        |m| Self::from_parts(m.translation(), m.rotation(), T::one());
    [const N: usize] Affine<T, N> => Projective<T, N> where [Const<N>: PlusOne],
        |map| Self::from_homogeneous(map.to_homogeneous());
}

/// Between the two ways in which a motion can store its rotation.
macro_rules! restore {
    ($($n:literal $from:ty => $to:ty;)*) => {$(convert! {
        [] Isometry<T, $n, $from> => Isometry<T, $n, $to>, |m| Self::from_parts(m.translation(), m.rotation().into());
        [] Similarity<T, $n, $from> => Similarity<T, $n, $to>,
            |m| Self::from_parts(m.translation(), m.rotation().into(), m.factor());
        [] Isometry<T, $n, $from> => Similarity<T, $n, $to>, |m| Isometry::<T, $n, $to>::from(m).into();
    })*};
}

restore! {
    2 Rotation2<T> => RotationMatrix<T, 2>;
    2 RotationMatrix<T, 2> => Rotation2<T>;
    3 UnitQuaternion<T> => Rotation3<T>;
    3 Rotation3<T> => UnitQuaternion<T>;
}

macro_rules! widen {
    (rotations: $([$($generics:tt)*] $n:tt $from:ty;)*) => {$(
        convert! {
            [$($generics)* R: Rotation<T, $n> + From<$from>] $from => Isometry<T, $n, R>,
                |r| Self::from_parts(Column::<T, $n>::zeros(), r.into());
            [$($generics)* R: Rotation<T, $n> + From<$from>] $from => Similarity<T, $n, R>,
                |r| Self::from_parts(Column::<T, $n>::zeros(), r.into(), T::one());
        }
        widen!([$($generics)*] $n $from;);
    )*};
    ($([$($generics:tt)*] $n:tt $from:ty;)*) => {$(convert! {
        [$($generics)*] $from => Affine<T, $n>, |map| map.to_affine();
        [$($generics)*] $from => Projective<T, $n> where [Const<$n>: PlusOne], |map| map.to_affine().into();
    })*};
}

widen! { rotations:
    [] 2 Rotation2<T>;
    [] 3 UnitQuaternion<T>;
    [] 3 AngleAxis<T>;
    [] 3 EulerAngles<T>;
    [const N: usize,] N RotationMatrix<T, N>;
}

widen! {
    [const N: usize] N Translation<T, N>;
    [const N: usize] N Scaling<T, N>;
    [const N: usize, R: Rotation<T, N>] N Isometry<T, N, R>;
    [const N: usize, R: Rotation<T, N>] N Similarity<T, N, R>;
}
