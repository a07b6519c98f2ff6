//! A Cholesky factor a row at a time: each row solves a triangular system with those above it.
//!
//! J. Liu, "A generalized envelope method for sparse factorization by rows", ACM TOMS 17(1), 1991.

use super::factor::Problem;
use crate::error::SparseError;
use crate::lists::NONE;
use crate::memory::filled;
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;

/// Appends the factor to `values`. The entries of the problem are listed by rows.
pub fn factor<T: ComplexField>(
    problem: &Problem<'_, T>,
    values: &mut Vec<T>,
    negatives: &mut [bool],
) -> Result<(), SparseError> {
    let (structure, n) = (problem.structure, negatives.len());
    values.resize(structure.starts[n], T::zero());
    let (mut x, mut seen_by, mut lengths) = (filled(n, T::zero())?, filled(n, NONE)?, filled(n, 0_u32)?);
    // The columns that a row has, children before parents, grow from the end. A path on its way there lies at the
    // start.
    let mut reach = filled(n, 0_u32)?;
    for i in 0..n {
        let mut top = n;
        seen_by[i] = i as u32;
        for &(mut j, value) in &problem.entries[i] {
            x[j as usize] = value;
            let mut len = 0;
            while core::mem::replace(&mut seen_by[j as usize], i as u32) != i as u32 {
                (reach[len], len, j) = (j, len + 1, structure.tree.nodes[j as usize].parent);
            }
            for k in (0..len).rev() {
                top -= 1;
                reach[top] = reach[k];
            }
        }
        let mut pivot = core::mem::replace(&mut x[i], T::zero()).real() + problem.shift;
        for j in reach[top..].iter().map(|&j| j as usize) {
            let (start, len) = (structure.starts[j], lengths[j] as usize);
            let (column, rows) = (&mut values[start..start + len + 2], &structure.rows.items[start - j..][..len]);
            // This is `L(i, j)` times the sign of column `j`.
            let signed = core::mem::replace(&mut x[j], T::zero()).unscale(column[0].real());
            for k in 0..len {
                x[rows[k] as usize] -= signed * column[k + 1].conj();
            }
            (column[len + 1], pivot) =
                if negatives[j] { (-signed, pivot + signed.abs2()) } else { (signed, pivot - signed.abs2()) };
            lengths[j] += 1;
        }
        (values[structure.starts[i]], negatives[i]) = problem.root(pivot).ok_or_else(|| problem.failure(i, pivot))?;
    }
    Ok(())
}
