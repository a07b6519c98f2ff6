//! Multifrontal elimination. A front sums its own entries and what its children have left, eliminates what it can, and
//! leaves the rest to its parent. It has only the rows and columns that those bring, so an unsymmetric pattern costs
//! less.
//!
//! I. Duff and J. Reid, "The multifrontal solution of unsymmetric sets of linear equations", SIAM J. Sci. Stat. Comput.
//! 5(3), 1984; P. Amestoy and C. Puglisi, "An unsymmetrized multifrontal LU factorization", SIAM J. Matrix Anal. Appl.
//! 24(2), 2002.

use super::dense::{Frontal, PANEL};
use super::plan::Plan;
use crate::columns::Columns;
use crate::direct::panel::{Panel, check_range, zeroed};
use crate::error::SparseError;
use crate::lists::{Lists, NONE, places};
use crate::matching::Matching;
use crate::memory::{check_room, collected, copied, filled, make_room, reserve};
use crate::ordering::graph::long_length;
use crate::scaling::scaled;
use crate::symbolic::Visitor;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::ComplexField;
use num_traits::Zero;

#[derive(Clone)]
pub struct Front<T> {
    first: usize,
    pivots: usize,
    /// Those of the pivots come first.
    rows: Vec<u32>,
    cols: Vec<u32>,
    /// The columns of the pivots, and then the rest of their rows, transposed.
    values: Vec<T>,
    /// The other rows and columns, until the parent has taken them.
    rest: Vec<T>,
}

/// The factors of the scaled matrix, with rows and columns numbered by their pivots.
#[derive(Clone)]
pub struct Fronts<T> {
    fronts: Vec<Front<T>>,
    pub row_order: Vec<u32>,
    pub col_order: Vec<u32>,
}

/// Rows and columns are numbered by the plan, so those of earlier fronts sort first.
struct Problem<'a, T: ComplexField> {
    plan: &'a Plan,
    /// Each is in the first front that has its row or its column.
    entries: Lists<([u32; 2], T)>,
    threshold: T::Real,
    /// Whether each row is long and spared. It is empty if none is.
    is_spared: Vec<bool>,
}

#[derive(Clone, Copy)]
pub struct Pivoting<X> {
    pub threshold: X,
    /// A long row sums a term from each of its columns, so it grows though no pivot is small. If it then delayed every
    /// pivot, the fronts would become dense.
    pub spares_long_rows: bool,
}

/// Forms a union of indices, and then knows the place of each in it.
pub struct Union {
    pub places: Vec<u32>,
    pub indices: Vec<u32>,
}

impl Union {
    pub fn new(len: usize) -> Result<Self, SparseError> {
        Ok(Self { places: filled(len, NONE)?, indices: reserve(len as u64)? })
    }

    /// Starts again from a range.
    pub fn start(&mut self, own: Range<usize>) {
        self.indices.drain(..).for_each(|index| self.places[index as usize] = NONE);
        own.for_each(|index| self.insert(index as u32));
    }

    #[inline(always)]
    pub fn insert(&mut self, index: u32) {
        if core::mem::replace(&mut self.places[index as usize], 0) == NONE {
            self.indices.push(index);
        }
    }

    /// The indices, ascending.
    pub fn finish(&mut self) -> Result<Vec<u32>, SparseError> {
        self.indices.sort_unstable();
        (0..).zip(&self.indices).for_each(|(place, &index)| self.places[index as usize] = place);
        copied(&self.indices)
    }
}

pub struct Scratch<T> {
    rows: Union,
    cols: Union,
    targets: Vec<u32>,
    values: Vec<T>,
    backup: Vec<T>,
}

impl<T: ComplexField> Visitor<Front<T>> for Problem<'_, T> {
    type Scratch = Scratch<T>;

    fn scratch(&self) -> Result<Scratch<T>, SparseError> {
        let n = self.plan.tree.order.len();
        let (rows, cols, targets) = (Union::new(n)?, Union::new(n)?, reserve(n as u64)?);
        Ok(Scratch { rows, cols, targets, values: Vec::new(), backup: Vec::new() })
    }

    fn visit(&self, k: usize, subtree: &mut [Front<T>], scratch: &mut Scratch<T>) -> Result<(), SparseError> {
        let (node, own_rows) = (self.plan.tree.nodes[k], self.plan.rows.range(k));
        let children = || self.plan.tree.children(k).map(|child| child - node.subtree as usize);
        let Scratch { rows: row_union, cols: col_union, targets, values, backup } = scratch;
        row_union.start(own_rows.clone());
        col_union.start(node.cols());
        for child in children().map(|child| &subtree[child]) {
            // An empty block passes on only the rows and columns that still need pivots.
            let (rows, cols) = if child.rest.is_empty() { (own_rows.start as u32, node.first) } else { (NONE, NONE) };
            child.rows[child.pivots..].iter().filter(|&&row| row < rows).for_each(|&row| row_union.insert(row));
            child.cols[child.pivots..].iter().filter(|&&col| col < cols).for_each(|&col| col_union.insert(col));
        }
        for &([row, col], _) in &self.entries[k] {
            row_union.insert(row);
            col_union.insert(col);
        }
        let (mut rows, mut cols) = (row_union.finish()?, col_union.finish()?);
        let (m, n) = (rows.len(), cols.len());
        zeroed(values, (m, n))?;
        for &([row, col], value) in &self.entries[k] {
            values[col_union.places[col as usize] as usize * m + row_union.places[row as usize] as usize] = value;
        }
        for child in children() {
            let (rest, child) = (core::mem::take(&mut subtree[child].rest), &subtree[child]);
            targets.clear();
            targets.extend(child.rows[child.pivots..].iter().map(|&row| row_union.places[row as usize]));
            for (terms, &col) in rest.chunks_exact(targets.len().max(1)).zip(&child.cols[child.pivots..]) {
                let (column, terms) =
                    (&mut values[col_union.places[col as usize] as usize * m..][..m], &terms[..targets.len()]);
                for i in 0..targets.len() {
                    column[targets[i] as usize] += terms[i];
                }
            }
        }

        let count = |indices: &[u32], end: usize| indices.partition_point(|&index| (index as usize) < end);
        let complete = (count(&rows, own_rows.end), count(&cols, node.cols().end));
        // A root has no parent to delay to. Nor has it a reason: what it leaves is empty.
        let threshold = if node.parent == NONE { T::Real::zero() } else { self.threshold };
        make_room(backup, m * complete.1.min(PANEL))?;
        let is_spared = &self.is_spared;
        let pivots =
            Frontal { values, rows: &mut rows, cols: &mut cols, complete, threshold, is_spared, backup }.eliminate();
        check_range(&values[..m * pivots])?;
        let is_hopeless = |&j: &usize| node.parent == NONE || values[j * m..][pivots..m].iter().all(|x| x.is_zero());
        if let Some(j) = (pivots..complete.1).find(is_hopeless) {
            return Err(SparseError::Singular { index: self.plan.tree.order[cols[j] as usize] as usize });
        }
        let (mut factors, mut rest) =
            (reserve(((m + n - pivots) * pivots) as u64)?, reserve(((m - pivots) * (n - pivots)) as u64)?);
        factors.extend_from_slice(&values[..m * pivots]);
        (0..pivots).for_each(|i| factors.extend((pivots..n).map(|j| values[j * m + i])));
        (pivots..n).for_each(|j| rest.extend_from_slice(&values[j * m..][pivots..m]));
        subtree[k - node.subtree as usize] = Front { first: 0, pivots, rows, cols, values: factors, rest };
        Ok(())
    }
}

impl<T: ComplexField> Fronts<T> {
    pub fn new(
        a: &Columns<T>,
        plan: &Plan,
        scales: &Matching<T::Real>,
        Pivoting { threshold, spares_long_rows }: Pivoting<T::Real>,
    ) -> Result<Self, SparseError> {
        check_room::<[u32; 6]>(a.rows as u64)?;
        let (tree, mut row_owners) = (&plan.tree, vec![0; a.rows]);
        (0..plan.rows.len()).for_each(|k| row_owners[plan.rows.range(k)].fill(k as u32));
        let (row_places, col_places, col_owners) = (places(&plan.rows.items), places(&tree.order), tree.owners());
        let (mut lengths, longest) = (vec![0_u32; a.rows], long_length(a.rows, a.values.len()));
        a.pattern.items.iter().for_each(|&row| lengths[row as usize] += 1);
        let is_long = |&row: &u32| lengths[row as usize] as usize > longest;
        let has_long = spares_long_rows && plan.rows.items.iter().any(is_long);
        let is_spared = if has_long { plan.rows.items.iter().map(is_long).collect() } else { Vec::new() };
        let entries = Lists::try_sorted(tree.nodes.len(), ([0; 2], T::zero()), |mut out| {
            a.for_each(|row, col, value| {
                let (i, j, value) =
                    (row_places[row], col_places[col], scaled(value, scales.row_scales[row], scales.col_scales[col]));
                out.put(row_owners[i as usize].min(col_owners[j as usize]) as usize, ([i, j], value));
            });
        })?;
        let empty =
            Front { first: 0, pivots: 0, rows: Vec::new(), cols: Vec::new(), values: Vec::new(), rest: Vec::new() };
        let mut fronts = collected(core::iter::repeat_n(empty, tree.nodes.len()))?;
        tree.visit::<T, _>(&mut fronts, &Problem { plan, entries, threshold, is_spared })?;

        check_room::<[u32; 4]>(a.rows as u64)?;
        fronts.retain(|front| front.pivots > 0);
        let (mut row_order, mut col_order) = (Vec::with_capacity(a.rows), Vec::with_capacity(a.rows));
        for front in &mut fronts {
            front.first = row_order.len();
            row_order.extend(&front.rows[..front.pivots]);
            col_order.extend(&front.cols[..front.pivots]);
        }
        let (row_steps, col_steps) = (places(&row_order), places(&col_order));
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
