//! Comparisons coefficient by coefficient. A missing entry is a zero, and matrices of different shapes are not close.

use crate::api::SparseBase;
use crate::node::SparseNode;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use fusemat_core_expr::{__impl_approx, Number};

/// Whether the pair of coefficients passes wherever either matrix has an entry.
fn all_pairs<T: Number, A: SparseNode<T>>(
    a: &SparseBase<T, A>,
    b: &SparseBase<T, impl SparseNode<T>>,
    passes: impl Fn(T, T) -> bool,
) -> bool {
    let (a, b) = (&a.node, &b.node);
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

__impl_approx!([T: Number, A: SparseNode<T>, B: SparseNode<T>] SparseBase<T, A>, SparseBase<T, B>, all_pairs);
