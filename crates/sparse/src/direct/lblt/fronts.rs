//! Multifrontal `L B Lᴴ`. Each node of the assembly tree has a dense front, of which the lower triangle counts:
//!
//! 1. Its indices are the pivots that its children have delayed, its own columns, and the rows below those.
//! 2. The fully summed columns are assembled, in the memory that keeps the factor, and are factored.
//! 3. The contribution block is `-L₂₁ B L₂₁ᴴ`, plus the rest of the children's blocks.

use super::dense::FullySummed;
use super::pivot::{Pivot, Symmetry, pivots};
use crate::adjacency::{Adjacency, NONE, inverse_permutation};
use crate::columns::Columns;
use crate::direct::index_union::IndexUnion;
use crate::direct::panel::{MAX_FULL_UPDATE, Panel, check_range, matrix_in};
use crate::error::SparseError;
use crate::memory::{check_allocation, collected, copied, ensure_capacity, filled, reserve};
use crate::scaling::scaled;
use crate::symbolic::{Tree, Visitor};
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef};
use num_traits::One;

/// The contribution blocks that are kept to be used again, since new memory is slow to touch.
const MAX_SPARE: usize = 6;
/// From this mean length on, consecutive rows are added as slices.
const MIN_RUN: usize = 6;

#[derive(Clone)]
struct Front<T> {
    /// The step of its first pivot.
    first: usize,
    pivots: usize,
    /// The pivots, then those that are delayed, and then the other rows, ascending.
    rows: Vec<u32>,
    /// The columns of the pivots, with `B` on their diagonal.
    values: Vec<T>,
    /// Until the parent has assembled them: the delayed columns, with all the rows, and the square block after them.
    delayed: Vec<T>,
    contribution: Vec<T>,
}

impl<T> Front<T> {
    fn delays(&self) -> usize {
        self.delayed.len().checked_div(self.rows.len()).unwrap_or(0)
    }

    /// Column `j` of the Schur complement, from its diagonal down.
    #[inline(always)]
    fn complement(&self, j: usize, delays: usize) -> &[T] {
        let (height, len) = (self.rows.len(), self.rows.len() - self.pivots - delays);
        match j.checked_sub(delays) {
            None => &self.delayed[j * height..][self.pivots + j..height],
            Some(j) => &self.contribution[j * len..][j..len],
        }
    }
}

/// The factors of the scaled matrix, with rows and columns numbered by their pivots.
#[derive(Clone)]
pub struct Fronts<T> {
    fronts: Vec<Front<T>>,
    pub order: Vec<u32>,
    pub symmetry: Symmetry,
    /// The pivots that were not taken in their own front.
    pub delays: usize,
}

struct Multifrontal<'a, T: ComplexField> {
    tree: &'a Tree,
    /// The lower triangle of the scaled matrix, in the order of the tree.
    entries: Adjacency<(u32, T)>,
    threshold: T::Real,
    symmetry: Symmetry,
}

pub struct Workspace<T> {
    union: IndexUnion,
    /// The position in the front of each row of a child.
    targets: Vec<u32>,
    /// Where each run of consecutive targets ends.
    run_ends: Vec<u32>,
    weighted: Vec<T>,
    spare: Vec<Vec<T>>,
}

impl<T: ComplexField> Workspace<T> {
    /// Memory for a contribution block, with any content.
    fn block(&mut self, len: u64) -> Result<Vec<T>, SparseError> {
        let fits = |k: &usize| (len..=4 * len + 256).contains(&(self.spare[*k].len() as u64));
        match (0..self.spare.len()).filter(fits).min_by_key(|&k| self.spare[k].len()) {
            Some(k) => Ok(self.spare.remove(k)),
            None => filled(usize::try_from(len).unwrap_or(usize::MAX), T::zero()),
        }
    }

    fn recycle(&mut self, block: Vec<T>) {
        if self.spare.len() == MAX_SPARE {
            self.spare.remove(0);
        }
        self.spare.push(block);
    }

    /// Extend-add. It takes the columns of a child that fall on `first..first + width` of the front, and adds them to
    /// a block that starts at `(first, first)`. The child's delayed pivots go to `offset`, and the union to `delays`.
    fn extend_add(
        &mut self,
        child: &Front<T>,
        [offset, delays]: [usize; 2],
        first: usize,
        (block, height): (&mut [T], usize),
    ) {
        let (own_delays, Self { union, targets, run_ends, .. }) = (child.delays(), self);
        targets.clear();
        targets.extend(offset as u32..(offset + own_delays) as u32);
        targets.extend(
            child.rows[child.pivots + own_delays..].iter().map(|&row| union.positions[row as usize] + delays as u32),
        );
        let end = first + block.len().checked_div(height).unwrap_or(0);
        let [from, to] = [first, end].map(|col| targets.partition_point(|&target| (target as usize) < col));
        targets[from..].iter_mut().for_each(|target| *target -= first as u32);
        run_ends.clear();
        run_ends.extend((from + 1..targets.len()).filter(|&k| targets[k] != targets[k - 1] + 1).map(|k| k as u32));
        run_ends.push(targets.len() as u32);
        let has_runs = run_ends.len() * MIN_RUN < targets.len() - from;
        let mut run_ends = &run_ends[..];
        for j in from..to {
            let (column, terms) =
                (&mut block[targets[j] as usize * height..][..height], child.complement(j, own_delays));
            if !has_runs {
                targets[j..].iter().zip(terms).for_each(|(&i, &term)| column[i as usize] += term);
                continue;
            }
            run_ends = &run_ends[usize::from(run_ends[0] as usize == j)..];
            run_ends.iter().fold(j, |start, &end| {
                let sums = column[targets[start] as usize..].iter_mut();
                sums.zip(&terms[start - j..end as usize - j]).for_each(|(sum, &term)| *sum += term);
                end as usize
            });
        }
    }
}

impl<T: ComplexField> Visitor<Front<T>> for Multifrontal<'_, T> {
    type Workspace = Workspace<T>;

    fn workspace(&self) -> Result<Workspace<T>, SparseError> {
        let n = self.tree.order.len();
        let (targets, run_ends) = (reserve(n as u64)?, reserve(n as u64 + 1)?);
        Ok(Workspace { union: IndexUnion::new(n)?, targets, run_ends, weighted: Vec::new(), spare: Vec::new() })
    }

    fn visit(&self, k: usize, subtree: &mut [Front<T>], workspace: &mut Workspace<T>) -> Result<(), SparseError> {
        let (node, symmetry) = (self.tree.nodes[k], self.symmetry);
        let children = || self.tree.children(k).map(|child| child - node.subtree as usize);
        // 1. The indices.
        let union = &mut workspace.union;
        union.start(node.cols());
        for child in children().map(|child| &subtree[child]) {
            child.rows[child.pivots + child.delays()..].iter().for_each(|&row| union.insert(row));
        }
        node.cols().flat_map(|col| &self.entries[col]).for_each(|entry| union.insert(entry.0));
        let mut rows = union.finish()?;
        let delays: usize = children().map(|child| subtree[child].delays()).sum();
        if delays > 0 {
            let delayed =
                children().map(|child| &subtree[child]).flat_map(|child| &child.rows[child.pivots..][..child.delays()]);
            rows = collected(delayed.copied().chain(rows))?;
        }
        let (height, width) = (rows.len(), delays + node.width as usize);
        // 2. The fully summed columns.
        let mut values = filled(height.saturating_mul(width), T::zero())?;
        for (j, col) in (delays..).zip(node.cols()) {
            for &(row, value) in &self.entries[col] {
                values[j * height + delays + union.positions[row as usize] as usize] += value;
            }
        }
        children().fold(0, |offset, child| {
            workspace.extend_add(&subtree[child], [offset, delays], 0, (&mut values, height));
            offset + subtree[child].delays()
        });
        let len = height - width;
        ensure_capacity(&mut workspace.weighted, width * len.max(width / 4 + 8))?;
        let (threshold, buffer) = (self.threshold, &mut workspace.weighted);
        let mut front = FullySummed { values: &mut values, rows: &mut rows, width, threshold, symmetry, buffer };
        let pivots = if node.width == 0 { 0 } else { front.eliminate() };
        // A column that is zero, or is left over at a root, will never have a pivot.
        let is_zero = |j: usize| (pivots..height).all(|i| values[i.min(j) * height + i.max(j)].is_zero());
        if let Some(j) = (pivots..width).find(|&j| node.parent == NONE || is_zero(j)) {
            check_range(&values)?;
            return Err(SparseError::Singular { index: self.tree.order[rows[j] as usize] as usize });
        }
        // 3. The contribution block.
        let mut contribution = workspace.block(len as u64 * len as u64)?;
        if len > 0 && pivots > 0 {
            let (ranges, negated) = ((0..pivots, width..height), (symmetry, -T::Real::one()));
            let weighted = FullySummed::weighted((&values, height), ranges, negated, &mut workspace.weighted);
            let l = MatrixRef::<T>::from_strided(&values[width..], (len, pivots), (1, height as isize));
            let mut block = matrix_in(&mut contribution, (len, len));
            match len <= MAX_FULL_UPDATE.get() {
                true => block.assign(l * weighted.transpose()),
                false => block.lower_mut().assign(l * weighted.transpose()),
            }
        } else {
            contribution.fill(T::zero());
        }
        for child in children() {
            workspace.extend_add(&subtree[child], [0, delays], width, (&mut contribution[..len * len], len));
            subtree[child].delayed = Vec::new();
            workspace.recycle(core::mem::take(&mut subtree[child].contribution));
        }
        let delayed = copied(&values[pivots * height..])?;
        values.truncate(pivots * height);
        values.shrink_to_fit();
        subtree[k - node.subtree as usize] = Front { first: 0, pivots, rows, values, delayed, contribution };
        Ok(())
    }
}

impl<T: ComplexField> Fronts<T> {
    /// Factors `S (A + shift I) S`, given the lower triangle of `A`.
    pub fn new(
        (lower, symmetry, shift): (&Columns<T>, Symmetry, T::Real),
        tree: &Tree,
        scales: &[T::Real],
        threshold: T::Real,
    ) -> Result<Self, SparseError> {
        let n = lower.rows;
        check_allocation::<[u32; 4]>(n as u64)?;
        let steps = inverse_permutation(&tree.order);
        let entries = Adjacency::try_bucket_sort(n, (0, T::zero()), |mut out| {
            let mut put = |row: usize, col: usize, value: T| {
                let (i, j, value) = (steps[row], steps[col], scaled(value, scales[row], scales[col]));
                out.put(i.min(j) as usize, (i.max(j), if i < j { symmetry.mirror(value) } else { value }));
            };
            lower.for_each(&mut put);
            (0..n).filter(|_| !T::from_real(shift).is_zero()).for_each(|k| put(k, k, T::from_real(shift)));
        })?;
        let (rows, none) = (Vec::new(), Vec::new);
        let empty = Front { first: 0, pivots: 0, rows, values: none(), delayed: none(), contribution: none() };
        let mut fronts = collected(core::iter::repeat_n(empty, tree.nodes.len()))?;
        tree.visit::<T, _>(&mut fronts, &Multifrontal { tree, entries, threshold, symmetry })?;

        // Delays and exchanges have changed the order. Renumber the rows by their pivot steps.
        let (mut order, mut delays) = (reserve(n as u64)?, 0);
        for (front, node) in fronts.iter_mut().zip(&tree.nodes) {
            (front.first, front.contribution) = (order.len(), Vec::new());
            order.extend(&front.rows[..front.pivots]);
            delays += front.rows[..front.pivots].iter().filter(|&&row| row < node.first).count();
        }
        fronts.retain(|front| front.pivots > 0);
        let steps = inverse_permutation(&order);
        fronts.iter_mut().flat_map(|front| &mut front.rows).for_each(|row| *row = steps[*row as usize]);
        order.iter_mut().for_each(|index| *index = tree.order[*index as usize]);
        let this = Self { fronts, order, symmetry, delays };
        // An entry of `L` that is not finite reaches a later pivot.
        let is_finite = this.panels().flat_map(Panel::diagonal).all(T::is_finite);
        if is_finite { Ok(this) } else { Err(SparseError::Overflow) }
    }

    pub fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_, T>> {
        self.fronts.iter().map(|front| {
            Panel::packed(front.first..front.first + front.pivots, &front.values, &front.rows[front.pivots..], true)
        })
    }

    /// The blocks of `B`, each with its first step.
    pub fn pivots(&self) -> impl Iterator<Item = (usize, Pivot<T>)> {
        self.fronts.iter().flat_map(|front| {
            pivots(&front.values, front.rows.len(), 0..front.pivots, self.symmetry)
                .map(|(k, pivot)| (front.first + k, pivot))
        })
    }
}
