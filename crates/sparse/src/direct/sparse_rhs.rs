//! Solves with a sparse right-hand side, by dense panels or by explicit factors, whichever is faster.

use super::explicit::SparseRhsSolver;
use super::factors::{Factored, finite_solution};
use super::panel::check_range;
use crate::api::CscMatrix;
use crate::error::SparseError;
use crate::memory::grow;
use crate::storage::appender::Appender;
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;
use fusemat_core_expr::internal::tunable;

tunable! {
    /// The columns of a right-hand side that are made dense at a time.
    pub const BATCH = 16;
    /// A solution is sparse if at most one coefficient in this many is nonzero. Otherwise dense panels are faster.
    pub const MIN_SPARSITY = 32;
}

/// Copying the factors costs about as much as a group of dense solves. So those come first, and the copy is made only
/// if their solutions are sparse.
pub fn solve<T: ComplexField>(
    factors: &(impl Factored<T> + ?Sized),
    b: &CscMatrix<T>,
) -> Result<CscMatrix<T>, SparseError> {
    let (rows, cols) = factors.size();
    let mut out = Appender::new(b.ncols(), usize::MAX)?;
    let mut done = 0;
    let mut is_sparse = false;
    let mut solver = None;
    let mut entries = Vec::new();
    while done < b.ncols() {
        if is_sparse && solver.is_none() {
            grow(&mut entries, rows)?;
            // Dense solves serve where the copy is refused.
            solver = Some(factors.explicit().and_then(|copy| copy.and_then(SparseRhsSolver::new).ok()));
        }
        if let (true, Some(Some(solver))) = (is_sparse, &mut solver) {
            entries.extend(b.lane(done));
            solver.solve_refined(&mut entries)?;
            entries.iter().try_for_each(|entry| check_range(&[entry.1]))?;
            (done, is_sparse) = (done + 1, entries.len() <= cols / MIN_SPARSITY.get());
            out.reserve(entries.len())?.push(entries.drain(..))?;
            continue;
        }
        let count = BATCH.get().min(b.ncols() - done);
        crate::memory::check_matrix_allocation::<T>((rows, count), 1)?;
        let rhs = b.middle_cols(done, count).to_dense();
        let x = finite_solution(factors, rhs, factors.dependent_column())?;
        let mut sparse_columns = 0;
        for column in x.col_iter() {
            let nonzeros = || column.iter().enumerate().filter(|entry| !entry.1.is_identically_zero());
            let len = nonzeros().count();
            out.reserve(len)?.push(nonzeros())?;
            sparse_columns += usize::from(len <= cols / MIN_SPARSITY.get());
        }
        (done, is_sparse) = (done + count, 2 * sparse_columns > count);
    }
    Ok(CscMatrix::new((cols, b.ncols()), out.finish()))
}
