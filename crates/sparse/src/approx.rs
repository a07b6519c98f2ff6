//! Comparisons coefficient by coefficient. A missing entry is a zero, and matrices of different shapes are not close.

use crate::api::SparseBase;
use crate::node::SparseNode;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use fusemat_core_expr::Number;

/// Whether the pair of coefficients passes wherever either matrix has an entry.
fn all_pairs<T: Number, A: SparseNode<T>>(a: &A, b: &impl SparseNode<T>, passes: impl Fn(T, T) -> bool) -> bool {
    if a.shape() != b.shape() {
        return false;
    }
    let (lhs, rhs) = (a.lanes(A::BY_ROWS), b.lanes(A::BY_ROWS));
    (0..oriented(a.shape(), A::BY_ROWS).0).all(|lane| {
        let (mut lhs, mut rhs) = (lhs.lane(lane).peekable(), rhs.lane(lane).peekable());
        while let Some(index) = lhs.peek().into_iter().chain(rhs.peek()).map(|entry| entry.0).min() {
            let pair = [lhs.next_if(|entry| entry.0 == index), rhs.next_if(|entry| entry.0 == index)];
            let [x, y] = pair.map(|entry| entry.map_or(T::zero(), |entry| entry.1));
            if !passes(x, y) {
                return false;
            }
        }
        true
    })
}

macro_rules! compare {
    ($trait:ident $method:ident($($bound:ident: $type:ty),*) { $($item:item)* }) => {
        impl<T, A: SparseNode<T>, B: SparseNode<T>> $trait<SparseBase<T, B>> for SparseBase<T, A>
        where
            T: Number + $trait<Epsilon: Copy>,
        {
            $($item)*

            fn $method(&self, other: &SparseBase<T, B>, $($bound: $type),*) -> bool {
                all_pairs(&self.node, &other.node, |x, y| x.$method(&y, $($bound),*))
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
