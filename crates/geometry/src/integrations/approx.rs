//! Transforms are compared by their matrices, so `q` and `-q` are close.

use crate::{
    Affine, AngleAxis, EulerAngles, Isometry, Projective, Quaternion, Rotation, Rotation2, RotationMatrix, Scaling,
    Similarity, Transform, Translation, UnitQuaternion,
};
use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use fusemat_core_expr::{Const, PlusOne, RealField};

macro_rules! compare {
    ($([$($generics:tt)*] [$($bounds:tt)*] $type:ty, |$x:ident| ($($part:expr),*);)*) => {$(
        compare!(@one [$($generics)*] [$($bounds)*] $type, |$x| ($($part),*), AbsDiffEq abs_diff_eq(epsilon: T) {
            type Epsilon = T;

            fn default_epsilon() -> T {
                T::default_epsilon()
            }
        });
        compare!(@one [$($generics)*] [$($bounds)*] $type, |$x| ($($part),*),
            RelativeEq relative_eq(epsilon: T, max_relative: T) {
            fn default_max_relative() -> T {
                T::default_max_relative()
            }
        });
        compare!(@one [$($generics)*] [$($bounds)*] $type, |$x| ($($part),*),
            UlpsEq ulps_eq(epsilon: T, max_ulps: u32) {
            fn default_max_ulps() -> u32 {
                T::default_max_ulps()
            }
        });
    )*};
    (
        @one [$($generics:tt)*] [$($bounds:tt)*] $type:ty, |$x:ident| ($($part:expr),*),
        $trait:ident $method:ident($($bound:ident: $kind:ty),*) { $($item:item)* }
    ) => {
        impl<T: RealField + $trait<Epsilon = T>, $($generics)*> $trait for $type where $($bounds)* {
            $($item)*

            fn $method(&self, other: &Self, $($bound: $kind),*) -> bool {
                let are_close = |a: &[T], b: &[T]| a.iter().zip(b).all(|(a, b)| a.$method(b, $($bound),*));
                true $(&& {
                    let part = |$x: &Self| $part;
                    are_close(part(self).as_slice(), part(other).as_slice())
                })*
            }
        }
    };
}

compare! {
    [] [] Quaternion<T>, |q| (q.coeffs());
    [] [] UnitQuaternion<T>, |r| (r.to_rotation_matrix());
    [] [] AngleAxis<T>, |r| (r.to_rotation_matrix());
    [] [] EulerAngles<T>, |r| (r.to_rotation_matrix());
    [] [] Rotation2<T>, |r| (r.to_rotation_matrix());
    [const N: usize] [] RotationMatrix<T, N>, |r| (r.to_rotation_matrix());
    [const N: usize] [] Translation<T, N>, |map| (map.vector());
    [const N: usize] [] Scaling<T, N>, |map| (map.factors());
    [const N: usize, R: Rotation<T, N>] [] Isometry<T, N, R>, |map| (map.to_affine().linear(), map.translation());
    [const N: usize, R: Rotation<T, N>] [] Similarity<T, N, R>, |map| (map.to_affine().linear(), map.translation());
    [const N: usize] [] Affine<T, N>, |map| (map.linear(), map.translation());
    [const N: usize] [Const<N>: PlusOne] Projective<T, N>, |map| (map.to_homogeneous());
}
