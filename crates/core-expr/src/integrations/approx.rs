//! Comparisons coefficient by coefficient. Matrices of different shapes are not close.

use crate::{Dim, MatrixBase, Node, Same, Scalar};
use approx::{AbsDiffEq, RelativeEq, UlpsEq};

macro_rules! compare {
    ($trait:ident $method:ident($($bound:ident: $type:ty),*) { $($item:item)* }) => {
        impl<T, R, C, N: Node<T>, K, R2: Dim, C2: Dim, N2: Node<T>, K2> $trait<MatrixBase<T, R2, C2, N2, K2>>
            for MatrixBase<T, R, C, N, K>
        where
            T: Scalar + $trait<Epsilon: Copy>,
            R: Dim + Same<R2>,
            C: Dim + Same<C2>,
        {
            $($item)*

            fn $method(&self, other: &MatrixBase<T, R2, C2, N2, K2>, $($bound: $type),*) -> bool {
                self.shape() == other.shape() && self.iter().zip(other.iter()).all(|(a, b)| a.$method(&b, $($bound),*))
            }
        }
    };
}

compare!(AbsDiffEq abs_diff_eq(epsilon: T::Epsilon) {
    type Epsilon = T::Epsilon;

    fn default_epsilon() -> T::Epsilon {
        T::default_epsilon()
    }
});

compare!(RelativeEq relative_eq(epsilon: T::Epsilon, max_relative: T::Epsilon) {
    fn default_max_relative() -> T::Epsilon {
        T::default_max_relative()
    }
});

compare!(UlpsEq ulps_eq(epsilon: T::Epsilon, max_ulps: u32) {
    fn default_max_ulps() -> u32 {
        T::default_max_ulps()
    }
});
