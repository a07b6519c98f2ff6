//! Comparisons coefficient by coefficient. Matrices of different shapes are not close.

use crate::{Dim, MatrixBase, Node, Same, Scalar};

/// Implements the three traits of `approx` for a pair of types whose scalar is `T`. The last argument says whether all
/// the pairs of coefficients of two values pass a test.
#[doc(hidden)]
#[macro_export]
macro_rules! __impl_approx {
    ($parameters:tt $lhs:ty, $rhs:ty, $all_pairs:expr) => {
        $crate::__impl_approx!($parameters $lhs, $rhs, $all_pairs, AbsDiffEq abs_diff_eq(epsilon: T::Epsilon) {
            type Epsilon = T::Epsilon;

            fn default_epsilon() -> T::Epsilon {
                T::default_epsilon()
            }
        });
        $crate::__impl_approx!(
            $parameters $lhs, $rhs, $all_pairs, RelativeEq relative_eq(epsilon: T::Epsilon, max_relative: T::Epsilon) {
                fn default_max_relative() -> T::Epsilon {
                    T::default_max_relative()
                }
            }
        );
        $crate::__impl_approx!($parameters $lhs, $rhs, $all_pairs, UlpsEq ulps_eq(epsilon: T::Epsilon, max_ulps: u32) {
            fn default_max_ulps() -> u32 {
                T::default_max_ulps()
            }
        });
    };
    (
        [$($parameters:tt)*] $lhs:ty, $rhs:ty, $all_pairs:expr,
        $trait:ident $method:ident($($bound:ident: $type:ty),*) { $($item:item)* }
    ) => {
        impl<$($parameters)*> ::approx::$trait<$rhs> for $lhs
        where
            T: ::approx::$trait<Epsilon: Copy>,
        {
            $($item)*

            fn $method(&self, other: &$rhs, $($bound: $type),*) -> bool {
                $all_pairs(self, other, |x: T, y: T| x.$method(&y, $($bound),*))
            }
        }
    };
}

fn all_pairs<T: Scalar>(
    a: &MatrixBase<T, impl Dim, impl Dim, impl Node<T>, impl Sized>,
    b: &MatrixBase<T, impl Dim, impl Dim, impl Node<T>, impl Sized>,
    passes: impl Fn(T, T) -> bool,
) -> bool {
    a.shape() == b.shape() && a.iter().zip(b.iter()).all(|(x, y)| passes(x, y))
}

__impl_approx!(
    [T: Scalar, R: Dim + Same<R2>, C: Dim + Same<C2>, N: Node<T>, K, R2: Dim, C2: Dim, N2: Node<T>, K2]
    MatrixBase<T, R, C, N, K>, MatrixBase<T, R2, C2, N2, K2>, all_pairs
);
