//! The Sylvester equation of two triangles.

use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{ComplexField, MatrixMut, MatrixRef};
use num_traits::One;

tunable! {
    /// Up to this order, substitution is faster than recursion.
    pub const LEAF = 12;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sign {
    Plus,
    Minus,
}

/// Replaces `C` with the `X` of `A X ± X B = C`, for upper triangular `A` and `B`.
///
/// I. Jonsson and B. Kågström, "Recursive blocked algorithms for solving triangular systems", ACM Trans. Math. Softw.
/// 28(4), 2002.
pub fn solve<T: ComplexField>(a: MatrixRef<'_, T>, sign: Sign, b: MatrixRef<'_, T>, mut c: MatrixMut<'_, T>) {
    let (m, n) = c.shape();
    let weight = if sign == Sign::Plus { T::Real::one() } else { -T::Real::one() };
    if m.max(n) <= LEAF.get() {
        for j in 0..n {
            for i in (0..m).rev() {
                let left = (0..j).fold(T::zero(), |sum, k| sum + c[(i, k)] * b[(k, j)]);
                let rest = (i + 1..m).fold(c[(i, j)] - left.scale(weight), |rest, k| rest - a[(i, k)] * c[(k, j)]);
                c[(i, j)] = rest.quotient(a[(i, i)] + b[(j, j)].scale(weight));
            }
        }
    } else if m >= n {
        let (half, rest) = (m / 2, m - m / 2);
        let (mut c1, mut c2) = c.split_at_row_mut(half);
        solve(a.bottom_right_corner(rest, rest).view(), sign, b, c2.view_mut());
        c1 -= a.top_right_corner(half, rest) * &c2;
        solve(a.top_left_corner(half, half).view(), sign, b, c1);
    } else {
        let (half, rest) = (n / 2, n - n / 2);
        let (mut c1, mut c2) = c.split_at_col_mut(half);
        solve(a, sign, b.top_left_corner(half, half).view(), c1.view_mut());
        c2 -= &c1 * b.top_right_corner(half, rest) * T::from_real(weight);
        solve(a, sign, b.bottom_right_corner(rest, rest).view(), c2);
    }
}
