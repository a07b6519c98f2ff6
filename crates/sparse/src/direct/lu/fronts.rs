//! Multifrontal LU. The assembly tree is visited in postorder, and each node has a dense *frontal matrix*:
//!
//! 1. **Index sets.** Its rows and columns are those of its own entries of `A` and of its children's contribution
//!    blocks. Rows and columns have separate sets, so an unsymmetric pattern gives a smaller front.
//! 2. **Assembly** of its own entries.
//! 3. **Extend-add** of each child's contribution block.
//! 4. **Partial factorization** of the *fully summed* block, whose rows and columns get no further terms, with
//!    threshold partial pivoting.
//! 5. The Schur complement is the *contribution block*, which goes to the parent. It includes the *delayed pivots*:
//!    fully summed rows and columns for which no stable pivot was found.
//!
//! I. Duff and J. Reid, "The multifrontal solution of unsymmetric sets of linear equations", SIAM J. Sci. Stat. Comput.
//! 5(3), 1984. P. Amestoy and C. Puglisi, "An unsymmetrized multifrontal LU factorization", SIAM J. Matrix Anal. Appl.
//! 24(2), 2002.

use super::dense::{FrontalMatrix, PANEL_WIDTH};
use super::plan::Plan;
use crate::adjacency::{Adjacency, NONE, inverse_permutation};
use crate::columns::Columns;
use crate::direct::index_union::IndexUnion;
use crate::direct::panel::{Panel, check_range, zeroed};
use crate::error::SparseError;
use crate::matching::Matching;
use crate::memory::{check_allocation, collected, ensure_capacity, reserve};
use crate::ordering::graph::long_length;
use crate::scaling::scaled;
use crate::symbolic::Visitor;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::ComplexField;
use num_traits::Zero;

/// What a front leaves: its part of the factors, and its contribution block.
#[derive(Clone)]
pub struct Front<T> {
    /// The step of its first pivot.
    first: usize,
    pivots: usize,
    /// The indices of its rows and columns. Those of the pivots come first.
    rows: Vec<u32>,
    cols: Vec<u32>,
    /// `[L₁₁ \ U₁₁; L₂₁]` by columns, and then `U₁₂` by rows.
    values: Vec<T>,
    /// The contribution block, by columns, until the parent has assembled it.
    contribution: Vec<T>,
}

/// The factors of the scaled matrix, with rows and columns numbered by their pivots.
#[derive(Clone)]
pub struct Fronts<T> {
    fronts: Vec<Front<T>>,
    pub row_order: Vec<u32>,
    pub col_order: Vec<u32>,
}

/// The scaled matrix, with rows and columns numbered by the plan, so that those of earlier fronts sort first.
struct Multifrontal<'a, T: ComplexField> {
    plan: &'a Plan,
    /// The original entries of each front. An entry belongs to the first front in which its row or its column is fully
    /// summed.
    entries: Adjacency<([u32; 2], T)>,
    threshold: T::Real,
    /// Whether each row is long, and so has a relaxed pivot test. It is empty if none is.
    is_relaxed: Vec<bool>,
}

#[derive(Clone, Copy)]
pub struct Pivoting<X> {
    pub threshold: X,
    /// Whether long rows have a relaxed pivot test. Such a row sums a term from each of its columns, so it grows though
    /// no pivot is small. If it then delayed every pivot, the fronts would become dense.
    pub relaxes_long_rows: bool,
}

pub struct Workspace<T> {
    rows: IndexUnion,
    cols: IndexUnion,
    /// The relative indices of a child's rows: their positions in the front.
    targets: Vec<u32>,
    values: Vec<T>,
    backup: Vec<T>,
}

impl<T: ComplexField> Visitor<Front<T>> for Multifrontal<'_, T> {
    type Workspace = Workspace<T>;

    fn workspace(&self) -> Result<Workspace<T>, SparseError> {
        let n = self.plan.tree.order.len();
        let rows = IndexUnion::new(n)?;
        let cols = IndexUnion::new(n)?;
        let targets = reserve(n as u64)?;
        Ok(Workspace { rows, cols, targets, values: Vec::new(), backup: Vec::new() })
    }

    fn visit(&self, k: usize, subtree: &mut [Front<T>], workspace: &mut Workspace<T>) -> Result<(), SparseError> {
        let node = self.plan.tree.nodes[k];
        let own_rows = self.plan.rows.range(k);
        let children = || self.plan.tree.children(k).map(|child| child - node.subtree as usize);
        let Workspace { rows: row_union, cols: col_union, targets, values, backup } = workspace;
        // 1. The index sets.
        row_union.start(own_rows.clone());
        col_union.start(node.cols());
        for child in children().map(|child| &subtree[child]) {
            // An empty contribution block passes on only its delayed rows and columns.
            let (rows, cols) =
                if child.contribution.is_empty() { (own_rows.start as u32, node.first) } else { (NONE, NONE) };
            child.rows[child.pivots..].iter().filter(|&&row| row < rows).for_each(|&row| row_union.insert(row));
            child.cols[child.pivots..].iter().filter(|&&col| col < cols).for_each(|&col| col_union.insert(col));
        }
        for &([row, col], _) in &self.entries[k] {
            row_union.insert(row);
            col_union.insert(col);
        }
        let (mut rows, mut cols) = (row_union.finish()?, col_union.finish()?);
        let (m, n) = (rows.len(), cols.len());
        // 2. Assembly.
        zeroed(values, (m, n))?;
        for &([row, col], value) in &self.entries[k] {
            values[col_union.positions[col as usize] as usize * m + row_union.positions[row as usize] as usize] = value;
        }
        // 3. Extend-add, which frees each contribution block.
        for child in children() {
            let contribution = core::mem::take(&mut subtree[child].contribution);
            let child = &subtree[child];
            targets.clear();
            targets.extend(child.rows[child.pivots..].iter().map(|&row| row_union.positions[row as usize]));
            for (terms, &col) in contribution.chunks_exact(targets.len().max(1)).zip(&child.cols[child.pivots..]) {
                let column = &mut values[col_union.positions[col as usize] as usize * m..][..m];
                let terms = &terms[..targets.len()];
                for i in 0..targets.len() {
                    column[targets[i] as usize] += terms[i];
                }
            }
        }

        // 4. Partial factorization. The indices ascend, so the delayed ones come first, and then those of this node.
        let count = |indices: &[u32], end: usize| indices.partition_point(|&index| (index as usize) < end);
        let fully_summed = (count(&rows, own_rows.end), count(&cols, node.cols().end));
        // A root front has no contribution block, so it cannot delay a pivot: accept any nonzero one.
        let threshold = if node.parent == NONE { T::Real::zero() } else { self.threshold };
        ensure_capacity(backup, m * fully_summed.1.min(PANEL_WIDTH.get()))?;
        let is_relaxed = &self.is_relaxed;
        let pivots =
            FrontalMatrix { values, rows: &mut rows, cols: &mut cols, fully_summed, threshold, is_relaxed, backup }
                .eliminate();
        check_range(&values[..m * pivots])?;
        // A fully summed column that is zero, or is left over at a root, will never have a pivot.
        let is_singular = |&j: &usize| node.parent == NONE || values[j * m..][pivots..m].iter().all(|x| x.is_zero());
        if let Some(j) = (pivots..fully_summed.1).find(is_singular) {
            return Err(SparseError::Singular { index: self.plan.tree.order[cols[j] as usize] as usize });
        }
        // 5. Store the factors and the contribution block.
        let mut factors = reserve(((m + n - pivots) * pivots) as u64)?;
        let mut contribution = reserve(((m - pivots) * (n - pivots)) as u64)?;
        factors.extend_from_slice(&values[..m * pivots]);
        (0..pivots).for_each(|i| factors.extend((pivots..n).map(|j| values[j * m + i])));
        (pivots..n).for_each(|j| contribution.extend_from_slice(&values[j * m..][pivots..m]));
        subtree[k - node.subtree as usize] = Front { first: 0, pivots, rows, cols, values: factors, contribution };
        Ok(())
    }
}

impl<T: ComplexField> Fronts<T> {
    pub fn new(
        a: &Columns<T>,
        plan: &Plan,
        scales: &Matching<T::Real>,
        Pivoting { threshold, relaxes_long_rows }: Pivoting<T::Real>,
    ) -> Result<Self, SparseError> {
        check_allocation::<[u32; 6]>(a.rows as u64)?;
        let tree = &plan.tree;
        let mut row_owners = vec![0; a.rows];
        (0..plan.rows.len()).for_each(|k| row_owners[plan.rows.range(k)].fill(k as u32));
        let row_steps = inverse_permutation(&plan.rows.items);
        let col_steps = inverse_permutation(&tree.order);
        let col_owners = tree.owners();
        let mut lengths = vec![0_u32; a.rows];
        let longest = long_length(a.rows, a.values.len());
        a.pattern.items.iter().for_each(|&row| lengths[row as usize] += 1);
        let is_long = |&row: &u32| lengths[row as usize] as usize > longest;
        let has_long = relaxes_long_rows && plan.rows.items.iter().any(is_long);
        let is_relaxed = if has_long { plan.rows.items.iter().map(is_long).collect() } else { Vec::new() };
        // Permute and scale the matrix, and deal its entries to the fronts.
        let entries = Adjacency::try_bucket_sort(tree.nodes.len(), ([0; 2], T::zero()), |mut out| {
            a.for_each(|row, col, value| {
                let i = row_steps[row];
                let j = col_steps[col];
                let value = scaled(value, scales.row_scales[row], scales.col_scales[col]);
                out.put(row_owners[i as usize].min(col_owners[j as usize]) as usize, ([i, j], value));
            });
        })?;
        let empty = Front {
            first: 0,
            pivots: 0,
            rows: Vec::new(),
            cols: Vec::new(),
            values: Vec::new(),
            contribution: Vec::new(),
        };
        let mut fronts = collected(core::iter::repeat_n(empty, tree.nodes.len()))?;
        tree.visit::<T, _>(&mut fronts, &Multifrontal { plan, entries, threshold, is_relaxed })?;

        check_allocation::<[u32; 4]>(a.rows as u64)?;
        // Delays and row swaps have changed the order. Renumber the rows and columns by their pivot steps.
        fronts.retain(|front| front.pivots > 0);
        let (mut row_order, mut col_order) = (Vec::with_capacity(a.rows), Vec::with_capacity(a.rows));
        for front in &mut fronts {
            front.first = row_order.len();
            row_order.extend(&front.rows[..front.pivots]);
            col_order.extend(&front.cols[..front.pivots]);
        }
        let (row_steps, col_steps) = (inverse_permutation(&row_order), inverse_permutation(&col_order));
        for front in &mut fronts {
            front.rows.iter_mut().for_each(|row| *row = row_steps[*row as usize]);
            front.cols.iter_mut().for_each(|col| *col = col_steps[*col as usize]);
        }
        row_order.iter_mut().for_each(|row| *row = plan.rows.items[*row as usize]);
        col_order.iter_mut().for_each(|col| *col = tree.order[*col as usize]);
        Ok(Self { fronts, row_order, col_order })
    }

    /// `L`, or `Uᵀ`.
    pub fn panels(&self, is_upper: bool) -> impl DoubleEndedIterator<Item = Panel<'_, T>> {
        self.fronts.iter().map(move |&Front { first, pivots, ref rows, ref cols, ref values, .. }| match is_upper {
            false => Panel::packed(first..first + pivots, values, &rows[pivots..], true),
            true => Panel {
                first,
                width: pivots,
                triangle: (values, (rows.len(), 1)),
                is_unit: false,
                below: (&values[rows.len() * pivots..], cols.len() - pivots),
                rows: &cols[pivots..],
            },
        })
    }
}
