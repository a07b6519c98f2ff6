//! The Schur–Parlett algorithm. It reorders a triangle so that each cluster of close eigenvalues is a diagonal block,
//! evaluates `f` on those, and finds the blocks between them from Sylvester equations.
//!
//! P. Davies and N. Higham, "A Schur-Parlett algorithm for computing matrix functions", SIAM J. Matrix Anal. Appl.
//! 25(2), 2003.

use super::Upper;
use super::sylvester::{self, Sign};
use crate::error::Outcome;
use crate::support::real;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, MatrixMut, MatrixRef, Number, RealField};
use fusemat_decomp::EigenDecompose;
use fusemat_decomp::internal::smaller;

/// Eigenvalues that are closer belong to one block. The recurrence between blocks divides by their distance.
pub const FIRST_GAP: f64 = 0.1;

/// If separating two blocks would magnify errors by more than this, they are first tried as one.
const MAX_GROWTH: f64 = 32.0;

/// Gives `f` of a diagonal block. With `None`, that is one cluster. With `Some(loss)`, it is several, and the function
/// should fail if it would magnify errors by more than `loss`.
pub type OnBlock<'a, X> = &'a dyn Fn(Upper<X>, Option<X>) -> Outcome<Upper<X>>;

/// The indices of each cluster: the eigenvalues that a chain of steps of at most `gap` connects.
fn clusters<X: RealField>(t: &Upper<X>, gap: X) -> Vec<Vec<usize>> {
    let mut left: Vec<usize> = (0..t.nrows()).collect();
    let mut clusters = Vec::new();
    while !left.is_empty() {
        let mut cluster = vec![left.remove(0)];
        let mut next = 0;
        while let Some(&k) = cluster.get(next) {
            cluster.extend(left.extract_if(.., |j| (t[(*j, *j)] - t[(k, k)]).abs2() <= gap * gap));
            next += 1;
        }
        cluster.sort_unstable();
        clusters.push(cluster);
    }
    // This order takes few swaps.
    let middle = |cluster: &Vec<usize>| cluster.iter().sum::<usize>() / cluster.len();
    clusters.sort_by_key(middle);
    clusters
}

/// `f(T)`.
pub fn schur_parlett<X: RealField>(t: &Upper<X>, gap: X, on_block: OnBlock<'_, X>) -> Outcome<Upper<X>> {
    let mut f = Upper::zeros_shaped(t.shape());
    if super::is_diagonal(t) {
        (0..t.nrows())
            .try_for_each(|k| on_block(t.block(k, k, 1, 1).eval(), None).map(|value| f[(k, k)] = value[(0, 0)]))?;
        return Ok(f);
    }
    let clusters = clusters(t, gap);
    let order = clusters.concat();
    let sizes = clusters.iter().map(Vec::len).collect::<Vec<_>>();
    if order.is_sorted() {
        return recursive(t.view(), &sizes, f.view_mut(), on_block).map(|()| f);
    }
    let mut schur = t.schur()?;
    schur.reorder(&order)?;
    recursive(schur.t(), &sizes, f.view_mut(), on_block)?;
    Ok((schur.u() * &f * schur.u().adjoint()).eval())
}

fn recursive<X: RealField>(
    t: MatrixRef<'_, Complex<X>>,
    sizes: &[usize],
    mut f: MatrixMut<'_, Complex<X>>,
    on_block: OnBlock<'_, X>,
) -> Outcome<()> {
    if sizes.len() == 1 {
        return on_block(t.eval(), None).map(|value| f.assign(value));
    }
    let (first, second) = sizes.split_at(sizes.len() / 2);
    let (m, n) = (first.iter().sum(), second.iter().sum());
    let t11 = t.top_left_corner(m, m);
    let t12 = t.top_right_corner(m, n);
    let t22 = t.bottom_right_corner(n, n);
    // With T11 Y - Y T22 = T12, the matrix [I -Y; 0 I] takes T, and so F, to block diagonal form.
    let mut y = t12.eval();
    sylvester::solve(t11.view(), Sign::Minus, t22.view(), y.view_mut());
    let growth = y.lp_norm(X::infinity());
    if (growth > real(MAX_GROWTH) || growth.is_nan())
        && let Ok(value) = on_block(t.eval(), Some(smaller(X::max_finite(), growth)))
    {
        f.assign(value);
        return Ok(());
    }
    let (mut f11, mut f12, _, mut f22) = f.split_at_mut(m, m);
    recursive(t11.view(), first, f11.view_mut(), on_block)?;
    recursive(t22.view(), second, f22.view_mut(), on_block)?;
    f12.assign(&f11 * &y - &y * &f22);
    Ok(())
}
