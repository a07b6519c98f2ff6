//! Up-looking Cholesky, a row at a time. With `L₁₁` the rows above row `i`,
//!
//! ```text
//! lᵢ S L₁₁ᴴ = aᵢ,    sᵢ lᵢᵢ² = aᵢᵢ - lᵢ S lᵢᴴ.
//! ```
//!
//! The first is a sparse triangular solve, whose pattern is the row subtree of `i` in the elimination tree.
//!
//! J. Liu, "A generalized envelope method for sparse factorization by rows", ACM TOMS 17(1), 1991.

use super::input::PermutedMatrix;
use crate::adjacency::NONE;
use crate::error::SparseError;
use crate::memory::filled;
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;

/// Appends the factor to `values`. The entries of the matrix are listed by rows.
pub fn factor<T: ComplexField>(
    matrix: &PermutedMatrix<'_, T>,
    values: &mut Vec<T>,
    negatives: &mut [bool],
) -> Result<(), SparseError> {
    let structure = matrix.structure;
    let n = negatives.len();
    values.resize(structure.starts[n], T::zero());
    let mut x = filled(n, T::zero())?;
    let mut seen_by = filled(n, NONE)?;
    let mut lengths = filled(n, 0_u32)?;
    // The row subtree, in topological order, grows from the end of `reach`. The start holds the path being traced.
    let mut reach = filled(n, 0_u32)?;
    for i in 0..n {
        let mut top = n;
        seen_by[i] = i as u32;
        // Scatter row `i` of `A`, and follow each entry up the tree to a column that is already marked.
        for &(mut j, value) in &matrix.entries[i] {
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
        // Solve over the row subtree, and append each `lᵢⱼ` to its column.
        let mut pivot = core::mem::replace(&mut x[i], T::zero()).real() + matrix.shift;
        for j in reach[top..].iter().map(|&j| j as usize) {
            let start = structure.starts[j];
            let len = lengths[j] as usize;
            let column = &mut values[start..start + len + 2];
            let rows = &structure.rows.items[start - j..][..len];
            // lᵢⱼ sⱼ = xⱼ / lⱼⱼ.
            let signed = core::mem::replace(&mut x[j], T::zero()).unscale(column[0].real());
            for k in 0..len {
                x[rows[k] as usize] -= signed * column[k + 1].conj();
            }
            (column[len + 1], pivot) =
                if negatives[j] { (-signed, pivot + signed.abs2()) } else { (signed, pivot - signed.abs2()) };
            lengths[j] += 1;
        }
        (values[structure.starts[i]], negatives[i]) = matrix.root(pivot).ok_or_else(|| matrix.failure(i, pivot))?;
    }
    Ok(())
}
