//! Products of matrices of duals, as products of the matrices of their values and of each direction.

use super::chain::Seeded;
use fusemat_core_expr::{MatrixX, RealField};
use fusemat_kernels::derivatives::MatrixOperation;

/// A product with a shorter side does not repay the copies.
const SHORTEST: usize = 8;

/// The [`MatrixRule`](fusemat_kernels::derivatives::MatrixRule) of duals: `d(A B) = dA B + A dB`.
pub fn by_planes<T: RealField, X: Seeded<T>>(operation: MatrixOperation<'_, X>) -> Option<Vec<X>> {
    let MatrixOperation::Product(a, b) = operation else { return None };
    let ((rows, depth), cols) = (a.shape(), b.shape().1);
    if rows.min(depth).min(cols) < SHORTEST {
        return None;
    }
    let [a, b] = [a, b].map(|m| Vec::from_iter((0..m.shape().1).flat_map(|j| m.column(j))));
    // The planes of `A` lie one below the other, and those of `B` side by side. The values come first.
    let plane = |x: X, k: usize| if k == 0 { x.primal() } else { x.partials()[k - 1] };
    let lhs = MatrixX::from_fn(rows * (X::WIDTH + 1), depth, |i, j| plane(a[i % rows + j * rows], i / rows));
    let rhs = MatrixX::from_fn(depth, cols * (X::WIDTH + 1), |i, j| plane(b[i + j % cols * depth], j / cols));
    let (left, right) =
        ((&lhs * rhs.left_cols(cols)).eval(), (lhs.top_rows(rows) * rhs.right_cols(cols * X::WIDTH)).eval());
    let at =
        |i: usize, j: usize| X::from_fn(left[(i, j)], |k| left[(i + (k + 1) * rows, j)] + right[(i, j + k * cols)]);
    Some((0..cols).flat_map(|j| (0..rows).map(move |i| at(i, j))).collect())
}
