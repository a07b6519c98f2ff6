//! Eigenvectors from a Schur form `S`, or a generalized one `(S, T)`: `(β S - α T) x = 0` by blocked back substitution.
//!
//! The products `S₁₂ X₂` and `T₁₂ X₂` that update a block of rows do not depend on the eigenvalue, so they are formed
//! for a panel of vectors at once. Each vector has its own scale, which guards against overflow. A conjugate pair of a
//! real form takes two real columns.
//!
//! A. Schwarz, C. Kjelgaard Mikkelsen and L. Karlsson, "Robust parallel eigenvector computation for the non-symmetric
//! eigenvalue problem", Parallel Computing 100, 2020.

use super::state::starts_a_pair;
use super::swap::solve_small;
use super::to_complex;
use crate::eigen::spare::Spare;
use crate::scaling::{abs1, larger};
use crate::types::ComplexOf;
use core::ops::{MulAssign, Range};
use fusemat_core_expr::internal::{carve, tunable};
use fusemat_core_expr::{Complex, ComplexField, Dim, MatrixMut, MatrixRef, Number, RealField};
use num_traits::{One, Zero};

/// The capacity of the stack buffers that `BLOCK` indexes.
const MAX_BLOCK: usize = 24;

tunable! {
    /// The rows of a diagonal block. It takes one more rather than split a conjugate pair.
    pub const BLOCK = MAX_BLOCK;
    /// The vectors in a panel, with the same exception.
    pub const PANEL = 96;
}

/// `α` and `β`.
pub type Eigenvalue<T> = (ComplexOf<T>, <T as ComplexField>::Real);

/// The matrices have norms near 1, and so has the larger of `α` and `β` if there is a `T`.
#[derive(Clone, Copy)]
pub struct TriangularPencil<'a, T: ComplexField> {
    pub s: MatrixRef<'a, T>,
    /// The identity, if there is none.
    pub t: Option<MatrixRef<'a, T>>,
    pub value: &'a dyn Fn(usize) -> Eigenvalue<T>,
    /// The rounding error in each row of `S`, or in each column for left vectors. No pivot is taken as less. Where an
    /// eigenvalue repeats, both sides of an equation are only such error, and their quotient would make the vectors
    /// parallel.
    pub error: &'a dyn Fn(usize) -> T::Real,
}

/// The scalars that [`TriangularPencil::vectors`] borrows.
pub fn workspace_len<D: Dim>(n: usize) -> usize {
    2 * n * if D::MAX.is_some() { 4 } else { n.min(PANEL.get()) + 1 }
}

impl<T: ComplexField> TriangularPencil<'_, T> {
    /// Writes the basis times the right or the left vectors, at no particular scale.
    pub fn vectors<D: Dim>(
        self,
        basis: MatrixRef<'_, T>,
        is_left: bool,
        mut out: MatrixMut<'_, ComplexOf<T>>,
        mut spare: Spare<'_, T>,
    ) {
        let n = self.s.nrows();
        let workspace = &mut spare.scalars.lend::<D, 8>(workspace_len::<D>(n));
        if n == 0 {
        } else if is_left {
            // Flipped about the antidiagonal, the form is upper triangular again, and its right vectors are the
            // reversed conjugates of the left ones.
            let s = self.s.transpose().reverse().view();
            let t = self.t.map(|t| t.transpose().reverse().view());
            let reflected =
                TriangularPencil { s, t, value: &|k| (self.value)(n - 1 - k), error: &|k| (self.error)(n - 1 - k) };
            reflected.by_panels(
                basis.rowwise().reverse().view(),
                out.rowwise_mut().reverse().view_mut(),
                true,
                workspace,
            );
        } else {
            self.by_panels(basis, out, false, workspace);
        }
    }

    fn by_panels(
        self,
        basis: MatrixRef<'_, T>,
        mut out: MatrixMut<'_, ComplexOf<T>>,
        conjugate: bool,
        workspace: &mut [T],
    ) {
        let (n, mut end) = (self.s.nrows(), self.s.nrows());
        while end > 0 {
            let first = self.start_of(end, workspace.len() / (2 * n) - 1);
            let workspace = &mut &mut *workspace;
            let [mut x, mut y]: [MatrixMut<'_, T>; 2] = [end, n].map(|rows| carve(workspace, (rows, end - first)));
            x.set_zero();
            let mut bottom = end;
            while bottom > 0 {
                let top = self.start_of(bottom, BLOCK.get());
                self.solve_rows(top..bottom, first, x.view_mut(), y.view_mut());
                bottom = top;
            }
            if T::IS_COMPLEX && conjugate {
                x.update(|x| x.conjugate());
            }
            y.assign(basis.left_cols(end) * &x);
            for k in first..end {
                let mut column = out.col_mut(k);
                let j = k - first;
                let starts = starts_a_pair(self.s, k);
                if starts || (j > 0 && starts_a_pair(self.s, k - 1)) {
                    let j = if starts { j } else { j - 1 };
                    let sign = T::Real::from_f64(if starts == conjugate { -1.0 } else { 1.0 });
                    column.assign(
                        y.col(j).zip_map(y.col(j + 1), move |re, im| Complex::new(re.real(), sign * im.real())),
                    );
                } else {
                    column.assign(y.col(j).map(to_complex));
                }
            }
            end = first;
        }
    }

    /// The start of about `len` rows that have this end.
    fn start_of(self, end: usize, len: usize) -> usize {
        let start = end.saturating_sub(len);
        start - usize::from(start > 0 && starts_a_pair(self.s, start - 1))
    }

    /// Fills some rows of a panel whose first vector is `first`, from those below. `y` is scratch.
    fn solve_rows(self, rows: Range<usize>, first: usize, mut x: MatrixMut<'_, T>, mut y: MatrixMut<'_, T>) {
        let end = x.nrows();
        let len = rows.len();
        let mut k = first.max(rows.start);
        let (mut above, below) = x.split_at_row_mut(rows.end);
        if !below.is_empty() {
            above.bottom_rows_mut(len).assign(self.s.block(rows.start, rows.end, len, end - rows.end) * &below);
            if let Some(t) = self.t {
                y.top_rows_mut(len).assign(t.block(rows.start, rows.end, len, end - rows.end) * &below);
            }
        }
        let mut buffer = [Complex::zero(); MAX_BLOCK + 1];
        while k < end {
            let j = k - first;
            let is_pair = starts_a_pair(self.s, k);
            let (alpha, beta) = (self.value)(k);
            let width = 1 + usize::from(is_pair);
            let part = &mut buffer[..len.min(k + width - rows.start)];
            let read = |m: &MatrixMut<'_, T>, i: usize| match is_pair {
                true => Complex::new(m[(i, j)].real(), m[(i, j + 1)].real()),
                false => to_complex(m[(i, j)]),
            };
            for (i, entry) in part.iter_mut().enumerate() {
                *entry = -read(&x, rows.start + i).scale(beta);
                if self.t.is_some() && k >= rows.end {
                    *entry += alpha * read(&y, i);
                }
            }
            let scale = self.substitute(rows.start, part, (alpha, beta), if k < rows.end { width } else { 0 });
            if !scale.is_one() {
                x.middle_cols_mut(j, width).mul_assign(scale);
            }
            for (i, entry) in (rows.start..).zip(&*part) {
                x[(i, j)] = T::from_parts(entry.re, entry.im);
                if is_pair {
                    x[(i, j + 1)] = T::from_real(entry.im);
                }
            }
            k += width;
        }
    }

    /// Solves with the diagonal block from row `top` on, whose last `own` rows are the eigenvalue's. It returns the
    /// factor by which it has shrunk the right-hand side.
    pub fn substitute(
        self,
        top: usize,
        x: &mut [ComplexOf<T>],
        (alpha, beta): Eigenvalue<T>,
        mut own: usize,
    ) -> T::Real {
        let one = T::Real::one();
        let epsilon = T::Real::epsilon();
        let times = |a: T, x: ComplexOf<T>| if T::IS_COMPLEX { to_complex(a) * x } else { x.scale(a.real()) };
        let entry = |i: usize, j: usize| {
            let own = self.t.map_or(if i == j { alpha } else { Zero::zero() }, |t| times(t[(top + i, top + j)], alpha));
            to_complex(self.s[(top + i, top + j)].scale(beta)) - own
        };
        // Entries stay below 1/ε, so no quotient by such a pivot overflows.
        let least = larger(epsilon * abs1(alpha), T::Real::min_positive() / (epsilon * epsilon * epsilon));
        let mut end = x.len();
        let mut scale = one;
        while end > 0 {
            let k = end - 1 - usize::from(end > 1 && starts_a_pair(self.s, top + end - 2));
            let error = larger((self.error)(top + k), (self.error)(top + end - 1));
            let least = larger(least, error);
            match (end - k, core::mem::take(&mut own) > 0) {
                (1, true) => x[k] = One::one(),
                (1, false) => {
                    let pivot = entry(k, k);
                    x[k] = if abs1(pivot) < least { x[k].unscale(least) } else { x[k].quotient(pivot) };
                }
                (_, is_own) => {
                    let block = [[entry(k, k), entry(k, k + 1)], [entry(k + 1, k), entry(k + 1, k + 1)]];
                    [x[k], x[k + 1]] = match is_own {
                        // This pair is a repeated real eigenvalue that rounding has split, so any vector will do.
                        true if block.as_flattened().iter().all(|&x| abs1(x) <= error) => [One::one(), Complex::i()],
                        true => null_vector(block),
                        false => solve_small(block, [x[k], x[k + 1]], least),
                    };
                }
            }
            let largest = larger(abs1(x[k]), abs1(x[end - 1]));
            if largest * epsilon > one {
                x.iter_mut().for_each(|x| *x = x.unscale(largest));
                scale /= largest;
            }
            for j in k..end {
                let mut subtract = |m: MatrixRef<'_, T>, weight: fn(ComplexOf<T>, Eigenvalue<T>) -> ComplexOf<T>| {
                    let weight = weight(x[j], (alpha, beta));
                    let column = m.col(top + j).segment(top, k);
                    x[..k].iter_mut().enumerate().for_each(|(i, x)| *x -= times(column[i], weight));
                };
                subtract(self.s, |x, (_, beta)| x.scale(beta));
                if let Some(t) = self.t {
                    subtract(t, |x, (alpha, _)| -x * alpha);
                }
            }
            end = k;
        }
        scale
    }
}

/// A vector of size 1 that a singular matrix, given by rows, takes nearest to zero.
pub fn null_vector<T: ComplexField>(rows: [[T; 2]; 2]) -> [T; 2] {
    let sizes = rows.map(|[x, y]| abs1(x) + abs1(y));
    let best = usize::from(sizes[1] > sizes[0]);
    if sizes[best].is_zero() {
        [T::one(), T::zero()]
    } else {
        [rows[best][1], -rows[best][0]].map(|x| x.unscale(sizes[best]))
    }
}
