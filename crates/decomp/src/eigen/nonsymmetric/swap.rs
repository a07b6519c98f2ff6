//! Exchanges neighbouring blocks of a Schur form.
//!
//! If `A₁₁ X - X A₂₂ = A₁₂`, the columns of `[-X; I]` span the invariant subspace of `A₂₂`, and their QR factorization
//! moves that to the front.
//!
//! Z. Bai and J. Demmel, "On swapping diagonal blocks in real Schur form", Linear Algebra Appl. 186, 1993.

use super::bulge_chase::{reflect_cols, reflect_rows};
use super::state::{SchurState, starts_a_pair};
use crate::error::FactorError;
use crate::scaling::{abs1, larger};
use core::array::from_fn;
use core::ops::Range;
use fusemat_core_expr::internal::ShortReflector;
use fusemat_core_expr::{ComplexField, Number, RealField};
use num_traits::Zero;

/// What an exchange may leave below the blocks, in `ε` of their largest entry.
const MAX_ERROR: usize = 20;

impl<T: ComplexField> SchurState<'_, T> {
    /// Moves a block up to row `top`, and reports the rows of both blocks after each exchange.
    pub fn move_up(
        &mut self,
        block: Range<usize>,
        top: usize,
        mut report: impl FnMut(Range<usize>),
    ) -> Result<(), FactorError> {
        let mut k = block.start;
        while k > top {
            let above = 1 + usize::from(k > top + 1 && starts_a_pair(self.t.view(), k - 2));
            if !self.swap(k - above, above, block.len()) {
                return Err(FactorError::Inseparable { index: k });
            }
            report(k - above..k + block.len());
            k -= above;
        }
        Ok(())
    }

    /// Exchanges the blocks of `p` and `q` rows that start in row `k`, unless that would be inaccurate.
    fn swap(&mut self, k: usize, p: usize, q: usize) -> bool {
        let len = p + q;
        let first = self.t[(k, k)];
        let last = self.t[(k + p + q - 1, k + p + q - 1)];
        let run = if len == 2 {
            [ShortReflector::annihilating([self.t[(k, k + 1)], last - first, T::zero()]).0; 2]
        } else {
            let entry = |i: usize, j: usize| if i.max(j) < len { self.t[(k + i, k + j)] } else { T::zero() };
            let Some(run) = exchanging(from_fn(|i| from_fn(|j| entry(i, j))), p, q) else { return false };
            run
        };
        let (n, z_rows) = (self.t.nrows(), self.z.nrows());
        reflect_rows(&mut self.t, (k, len), k..n, &run[..q]);
        reflect_cols(&mut self.t, (k, len), 0..k + len, &run[..q]);
        reflect_cols(&mut self.z, (k, len), 0..z_rows, &run[..q]);
        (0..q).for_each(|j| (q..len).for_each(|i| self.t[(k + i, k + j)] = T::zero()));
        if q == 1 {
            self.t[(k, k)] = last
        } else {
            self.standardize(k)
        }
        if p == 1 {
            self.t[(k + q, k + q)] = first
        } else {
            self.standardize(k + q)
        }
        true
    }
}

/// The `q` reflections that exchange the blocks of a matrix, which is given by rows, if they do it accurately.
fn exchanging<T: ComplexField>(a: [[T; 4]; 4], p: usize, q: usize) -> Option<[ShortReflector<T>; 2]> {
    let epsilon = T::Real::epsilon();
    let zero = T::zero();
    let largest = a.as_flattened().iter().fold(T::Real::min_positive(), |largest, &x| larger(largest, abs1(x)));
    let mut a = a.map(|row| row.map(|x| x.unscale(largest)));
    // Unknown `i + 2 j` is entry `(i, j)` of `X`. Those outside it are zero.
    let is_used = |u: usize| u % 2 < p && u / 2 < q;
    let coefficient = |u: usize, v: usize| match is_used(u) && is_used(v) {
        true => {
            (if u / 2 == v / 2 { a[u % 2][v % 2] } else { zero })
                - if u % 2 == v % 2 { a[p + v / 2][p + u / 2] } else { zero }
        }
        false => T::from_usize((u == v).into()),
    };
    let right = from_fn(|u| if is_used(u) { a[u % 2][p + u / 2] } else { zero });
    let x: [T; 4] = solve_small(from_fn(|u| from_fn(|v| coefficient(u, v))), right, epsilon);
    let column =
        |j: usize| from_fn::<T, 4, _>(|i| if i < p { -x[i + 2 * j] } else { T::from_usize((i == p + j).into()) });
    let reflect = |mut x: [T; 4], run: &[ShortReflector<T>], conjugate: bool| {
        for (k, reflection) in run.iter().enumerate() {
            [x[k], x[k + 1], x[k + 2]] = reflection.after([x[k], x[k + 1], x[k + 2]], conjugate);
        }
        x
    };
    let [x, y, z, _] = column(0);
    let mut run = [ShortReflector::annihilating([x, y, z]).0, ShortReflector::default()];
    if q == 2 {
        let [_, x, y, z] = reflect(column(1), &run[..1], true);
        run[1] = ShortReflector::annihilating([x, y, z]).0;
    }
    a = a.map(|row| reflect(row, &run, false));
    let is_small = |x: &T| abs1(*x) <= epsilon * T::Real::from_usize(MAX_ERROR);
    (0..q).all(|j| reflect(a.map(|row| row[j]), &run, true)[q..].iter().all(is_small)).then_some(run)
}

/// Elimination with complete pivoting on a matrix that is given by rows. A pivot below `least` is raised to it.
#[inline]
pub fn solve_small<T: ComplexField, const N: usize>(mut a: [[T; N]; N], mut b: [T; N], least: T::Real) -> [T; N] {
    let mut unknowns: [usize; N] = from_fn(|j| j);
    let mut inverses = b;
    for k in 0..N {
        let mut best = T::Real::zero();
        let mut place = (k, k);
        for (i, j) in (k..N).flat_map(|i| (k..N).map(move |j| (i, j))) {
            if abs1(a[i][j]) > best {
                (best, place) = (abs1(a[i][j]), (i, j));
            }
        }
        a.swap(k, place.0);
        b.swap(k, place.0);
        a.iter_mut().for_each(|row| row.swap(k, place.1));
        unknowns.swap(k, place.1);
        inverses[k] = T::one().quotient(if best < least { T::from_real(least) } else { a[k][k] });
        for i in k + 1..N {
            let multiplier = a[i][k] * inverses[k];
            let (row, side) = (a[k], b[k]);
            (k + 1..N).for_each(|j| a[i][j] -= multiplier * row[j]);
            b[i] -= multiplier * side;
        }
    }
    let mut x = b;
    for k in (0..N).rev() {
        b[k] = (k + 1..N).fold(b[k], |rest, j| rest - a[k][j] * b[j]) * inverses[k];
        x[unknowns[k]] = b[k];
    }
    x
}
