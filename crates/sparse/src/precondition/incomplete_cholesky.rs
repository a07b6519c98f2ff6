//! Incomplete Cholesky with limited memory: `S A S + α I ≈ L D Lᴴ`, where `S` scales the diagonal to 1. Column `j` is
//!
//! ```text
//! dⱼ L(:, j) = A(:, j) - Σₖ dₖ conj(lⱼₖ) L(:, k),
//! ```
//!
//! of which only the largest entries are kept. If a pivot is not positive, the shift `α` is doubled and the
//! factorization starts again.
//!
//! C.-J. Lin and J. Moré, "Incomplete Cholesky factorizations with limited memory", SIAM J. Sci. Comput. 21(1), 1999.

use super::accumulator::{Accumulator, keep_largest};
use super::{ApplyFn, Preconditioner};
use crate::adjacency::{Adjacency, NONE};
use crate::api::SparseOperand;
use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::{check_workspace, grow};
use crate::ordering::graph::{dense_length, long_length};
use crate::triangle::{self, TriangleChoice};
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::internal::check_square;
use fusemat_core_expr::{ComplexField, Number, RealField, VectorMut, VectorRef};
use fusemat_decomp::internal::larger;
use num_traits::{One, Zero};

/// A Cholesky factor that keeps only the largest entries of each column, for a positive definite matrix. It reads the
/// triangle that `llt` reads [by default](crate::FactorOptions::triangle), and keeps the matrix's order. Where a pivot
/// fails, it starts again with a larger diagonal.
#[doc = example!(spd;
    "let cg = ConjugateGradient::new().preconditioner(IncompleteCholesky::new(&a)?);",
    "assert_eq!(cg.solve(&a, vector![1.0, 2.0])?.iterations, 1);"
)]
///
/// # References
///
/// C.-J. Lin and J. Moré, "Incomplete Cholesky factorizations with limited memory", SIAM J. Sci. Comput. 21(1), 1999.
#[doc(alias("ichol", "IC"))]
#[derive(Clone, Debug)]
pub struct IncompleteCholesky<T: ComplexField> {
    /// `M = S⁻¹ L D Lᴴ S⁻¹`. These are the columns of `L` below its diagonal of ones.
    columns: Adjacency<(u32, T)>,
    inverse_pivots: Vec<T::Real>,
    scales: Vec<T::Real>,
    shift: T::Real,
}

/// # Errors
///
/// `NotFinite`; `TooLarge`; `OutOfMemory`; `NotSelfAdjoint`; `NotPositiveDefinite`, if a block of one or two rows shows
/// that.
///
/// # Panics
///
/// If the matrix is not square.
impl<T: ComplexField> IncompleteCholesky<T> {
    /// With two more entries in each column than the matrix has, and a first shift of 0.001.
    #[doc = example!(spd; "assert!(IncompleteCholesky::new(-&a).is_err());")]
    #[track_caller]
    pub fn new(a: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        Self::with_fill(a, 2, 1e-3)
    }

    /// Each column may have `extra` more entries than that of the matrix. Should a pivot fail, the diagonal grows by
    /// the fraction `initial_shift`, which is doubled until none does.
    #[doc = example!(spd; "assert_eq!(IncompleteCholesky::with_fill(&a, 0, 0.01)?.nnz(), 3);")]
    #[doc(alias = "setInitialShift")]
    #[track_caller]
    pub fn with_fill(a: impl SparseOperand<Scalar = T>, extra: usize, initial_shift: f64) -> Result<Self, SparseError> {
        let a = a.into_base();
        check_square("an incomplete Cholesky factorization", a.shape());
        let (lower, _) = triangle::lower(&a.node, TriangleChoice::Detected(None))?;
        precompiled!(
            IncompleteCholesky::<T>::of,
            fn(Columns<T>, usize, f64) -> Result<IncompleteCholesky<T>, SparseError>
        )(lower, extra, initial_shift)
    }

    fn of(mut lower: Columns<T>, extra: usize, initial_shift: f64) -> Result<Self, SparseError> {
        check_workspace([(lower.rows, 4 * size_of::<T::Real>())])?;
        let scale = |index: usize| {
            let pivot =
                lower.column(index).next().filter(|&(row, value)| row == index && value.real() > T::Real::zero());
            pivot
                .map(|(_, value)| T::Real::one() / value.real().sqrt())
                .ok_or(SparseError::NotPositiveDefinite { index })
        };
        let scales = (0..lower.rows).map(scale).collect::<Result<Vec<_>, _>>()?;
        for (col, position) in
            (0..lower.rows).flat_map(|col| lower.pattern.range(col).map(move |position| (col, position)))
        {
            let index = lower.pattern.items[position] as usize;
            lower.values[position] = lower.values[position].scale(scales[index]).scale(scales[col]);
            if lower.values[position].abs() > T::Real::one() + T::Real::epsilon().sqrt() {
                return Err(SparseError::NotPositiveDefinite { index });
            }
        }
        // No entry exceeds 1, so a shift of `n` makes the matrix diagonally dominant, and the loop ends.
        let mut shift = T::Real::zero();
        let first = larger(T::Real::epsilon(), T::Real::from_f64(initial_shift.min(1.0)));
        loop {
            match factor(&lower, extra, shift)? {
                Some((columns, inverse_pivots)) => return Ok(Self { columns, inverse_pivots, scales, shift }),
                None => shift = larger(first, shift + shift),
            }
        }
    }

    /// The entries of the factor.
    #[doc = example!(spd; "assert_eq!(IncompleteCholesky::new(&a)?.nnz(), 3);")]
    pub fn nnz(&self) -> usize {
        self.columns.items.len() + self.scales.len()
    }

    /// The fraction by which the diagonal had to grow.
    #[doc = example!(spd; "assert_eq!(IncompleteCholesky::new(&a)?.shift(), 0.0);")]
    pub fn shift(&self) -> T::Real {
        self.shift
    }
}

/// The left-looking factorization of a matrix with a unit diagonal, or `None` if a pivot fails. Each finished column
/// `k` is linked into the list of the row of its next entry, `next[k]`, so list `j` has the columns with `lⱼₖ ≠ 0`.
fn factor<T: ComplexField>(
    a: &Columns<T>,
    extra: usize,
    shift: T::Real,
) -> Result<Option<(Adjacency<(u32, T)>, Vec<T::Real>)>, SparseError> {
    let n = a.rows;
    check_workspace([(n, 32 + 2 * size_of::<T>() + size_of::<(u32, T)>()), (a.values.len(), size_of::<(u32, T)>())])?;
    let mut l = Adjacency::<(u32, T)>::with_capacity(n, a.values.len());
    let mut pivots = vec![T::Real::one() + shift; n];
    let mut heads = vec![NONE; n];
    let mut links = vec![NONE; n];
    let mut next = vec![0; n];
    let longest = dense_length(n).min(long_length(n, 2 * a.values.len())).saturating_add(extra);
    let mut sums = Accumulator::new(n);
    let mut entries = Vec::with_capacity(n);
    for j in 0..n {
        let Some(pivot) = Some(pivots[j]).filter(|&pivot| pivot > T::Real::epsilon() * T::Real::from_usize(16)) else {
            return Ok(None);
        };
        entries.extend(
            a.column(j)
                .skip(1)
                .filter(|&(row, value)| sums.add(row as u32, value))
                .map(|(row, value)| (row as u32, value)),
        );
        let link_column = |k: usize, position: usize, l: &Adjacency<(u32, T)>, heads: &mut [u32], links: &mut [u32]| {
            if let Some(&(row, _)) = l.items[..l.starts[k + 1]].get(position) {
                links[k] = core::mem::replace(&mut heads[row as usize], k as u32);
            }
            position
        };
        while heads[j] != NONE {
            let k = heads[j] as usize;
            heads[j] = links[k];
            // The updates of a long column would take quadratic time, and nearly all be dropped.
            if l[k].len() > longest {
                continue;
            }
            let weight = l.items[next[k]].1.conj().scale(-pivots[k]);
            entries.extend(
                l.items[next[k] + 1..l.starts[k + 1]].iter().filter(|&&(row, value)| sums.add(row, value * weight)),
            );
            next[k] = link_column(k, next[k] + 1, &l, &mut heads, &mut links);
        }
        entries.iter_mut().for_each(|entry| entry.1 = sums.take(entry.0).unscale(pivot));
        keep_largest(&mut entries, (a.pattern[j].len() - 1).saturating_add(extra));
        // dᵢ ← dᵢ - |lᵢⱼ|² dⱼ, for the entries that are kept.
        entries.iter().for_each(|&(row, value)| pivots[row as usize] -= value.abs2() * pivot);
        grow(&mut l.items, entries.len())?;
        l.items.append(&mut entries);
        l.end_list();
        next[j] = link_column(j, l.starts[j], &l, &mut heads, &mut links);
    }
    pivots.iter_mut().for_each(|pivot| *pivot = T::Real::one() / *pivot);
    Ok(Some((l, pivots)))
}

impl<T: ComplexField> Preconditioner<T> for IncompleteCholesky<T> {
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>) {
        precompiled!(IncompleteCholesky::<T>::substitute, ApplyFn<IncompleteCholesky<T>, T>)(self, r, z);
    }

    fn unknowns(&self) -> Option<usize> {
        Some(self.scales.len())
    }
}

impl<T: ComplexField> IncompleteCholesky<T> {
    /// `z = M⁻¹ r`, by forward and backward substitution.
    fn substitute(&self, r: VectorRef<'_, T>, mut z: VectorMut<'_, T>) {
        let scales = VectorRef::<T::Real>::from(&self.scales[..]);
        z.assign(r.cwise_product(scales));
        for j in 0..scales.len() {
            let known = z[j];
            for &(row, value) in &self.columns[j] {
                z[row as usize] -= value * known;
            }
        }
        for j in (0..scales.len()).rev() {
            let mut sum = z[j].scale(self.inverse_pivots[j]);
            for &(row, value) in self.columns[j].iter().rev() {
                sum -= value.conj() * z[row as usize];
            }
            z[j] = sum;
        }
        z.update(|z| z.cwise_product(scales));
    }
}
