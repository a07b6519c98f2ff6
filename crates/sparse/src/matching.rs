//! Maximum-product matching, which permutes large entries to the diagonal.
//!
//! Maximizing `Π |aᵢⱼ|` over the matchings of rows to columns is an assignment problem with the costs
//! `cᵢⱼ = -log₂ |aᵢⱼ|`, taken after equilibration. It is solved by shortest augmenting paths. The dual variables
//! satisfy `cᵢⱼ - uᵢ - vⱼ ≥ 0`, with equality on the matching, so the scales `2^uᵢ` and `2^vⱼ` make each matched entry
//! the largest of its row and column.
//!
//! Here the costs are rounded to integers, so there are many ties and most paths are short. A diagonal that is large
//! enough is kept without a search.
//!
//! I. Duff and J. Koster, "On algorithms for permuting large entries to the diagonal of a sparse matrix", SIAM J.
//! Matrix Anal. Appl. 22(4), 2001.

use crate::adjacency::{Adjacency, NONE};
use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::check_workspace;
use crate::scaling::{Scales, ZERO_EXPONENT, exponents, limit, powers};
use alloc::collections::BinaryHeap;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, RealField};
use fusemat_decomp::internal::{abs1, exponent};

/// An equilibrated entry of at least `2^-SLACK` has zero cost.
const SLACK: i32 = 3;
/// A proposed matching whose equilibrated entries are all at least `2^-MAX_ACCEPTED_COST` is accepted without a search.
const MAX_ACCEPTED_COST: i32 = 7;
/// Scales that differ from those of equilibration by more powers of two may hide errors that refinement cannot mend.
const MAX_SCALE_GAP: i32 = 12;

#[derive(Clone, Debug)]
pub struct Matching<X> {
    /// The row of each column.
    pub rows: Vec<u32>,
    pub row_scales: Vec<X>,
    pub col_scales: Vec<X>,
    /// Whether a scale differs from that of equilibration by more than `2^MAX_SCALE_GAP`.
    pub has_extreme_scales: bool,
}

impl<X: RealField> Matching<X> {
    /// The search starts from the proposed row of each column, or else from the diagonal.
    pub fn new<T: ComplexField<Real = X>>(a: &Columns<T>, proposed: Option<&[u32]>) -> Result<Self, SparseError> {
        Self::with_slack(a, proposed, SLACK)
    }

    /// For a factorization that cannot pivot later, and so needs the largest entries, not merely large ones.
    pub fn strict<T: ComplexField<Real = X>>(a: &Columns<T>) -> Result<Self, SparseError> {
        Self::with_slack(a, None, 0)
    }

    fn with_slack<T: ComplexField<Real = X>>(
        a: &Columns<T>,
        proposed: Option<&[u32]>,
        slack: i32,
    ) -> Result<Self, SparseError> {
        check_workspace([(a.rows, 128 + 2 * size_of::<X>()), (a.values.len(), 8)])?;
        let proposed = proposed.map_or_else(|| (0..a.rows as u32).collect(), Vec::from);
        let exponents = exponents(a);
        let mut scales = Scales::equilibrating(&a.pattern, a.rows, &exponents, None);
        let equilibrated = scales.clone();
        let rows = search(&a.pattern, exponents, &mut scales, proposed, limit::<X>() / 2, slack).map_err(|col| {
            // Search again with the stored zeros as edges, to tell structural singularity from numerical.
            let mut scales = Scales { rows: vec![0; a.rows], cols: vec![0; a.rows] };
            let ones = vec![0; a.values.len()];
            match search(&a.pattern, ones, &mut scales, (0..a.rows as u32).collect(), 0, 0) {
                Ok(_) => SparseError::Singular { index: col },
                Err(col) => SparseError::StructurallySingular { index: col },
            }
        })?;
        let pairs = equilibrated.rows.iter().zip(&scales.rows).chain(equilibrated.cols.iter().zip(&scales.cols));
        let has_extreme_scales = pairs.into_iter().any(|(old, new)| (old - new).abs() > MAX_SCALE_GAP);
        Ok(Self { rows, row_scales: powers(&scales.rows), col_scales: powers(&scales.cols), has_extreme_scales })
    }

    /// The same matching, with the scales of equilibration in place of the duals.
    pub fn with_equilibration<T: ComplexField<Real = X>>(&self, a: &Columns<T>) -> Self {
        self.with_scales(&Scales::equilibrating(&a.pattern, a.rows, &exponents(a), None))
    }

    pub fn with_scales(&self, scales: &Scales) -> Self {
        Self {
            rows: self.rows.clone(),
            row_scales: powers(&scales.rows),
            col_scales: powers(&scales.cols),
            has_extreme_scales: false,
        }
    }

    /// The same matching, with Skeel's scales: `1 / terms` for the rows, where `terms = |b| + |A| |x|`, and `|x|` for
    /// the columns.
    pub fn skeel_scaling<T: ComplexField<Real = X>>(&self, terms: &[X], x: &[T]) -> Self {
        let scales = |old: &[X], sizes: &mut dyn Iterator<Item = X>, sign: i32| -> Vec<X> {
            let own = |(size, &old): (X, &X)| if size.is_zero() { exponent(old) } else { sign * exponent(size) };
            powers(&sizes.zip(old).map(own).collect::<Vec<_>>())
        };
        Self {
            rows: self.rows.clone(),
            row_scales: scales(&self.row_scales, &mut terms.iter().copied(), -1),
            col_scales: scales(&self.col_scales, &mut x.iter().map(|&x| abs1(x)), 1),
            has_extreme_scales: false,
        }
    }
}

/// The assignment problem. The reduced cost `cᵢⱼ - uᵢ - vⱼ` is never negative, and is zero on the matching.
struct Search<'a> {
    pattern: &'a Adjacency,
    /// `cᵢⱼ`, or a negative number for a stored zero, which is no edge.
    costs: Vec<i32>,
    row_duals: Vec<i64>,
    col_duals: Vec<i64>,
    /// The matched row of each column, and the matched column of each row.
    rows: Vec<u32>,
    cols: Vec<u32>,
    /// For each row that has been reached, its distance from the root and its predecessor column.
    paths: Vec<(i64, u32)>,
    reached: Vec<u32>,
    /// The rows whose distance is final, in order. Those at the current distance bypass the heap.
    settled: Vec<u32>,
    heap: BinaryHeap<(i64, u32)>,
}

const UNREACHED: (i64, u32) = (i64::MAX, NONE);

/// Returns the row of each column, or a column that cannot be matched. The duals are added to the scales, unless one
/// exceeds `max_dual`.
#[inline]
fn search(
    pattern: &Adjacency,
    mut costs: Vec<i32>,
    scales: &mut Scales,
    proposed: Vec<u32>,
    max_dual: i32,
    slack: i32,
) -> Result<Vec<u32>, usize> {
    let n = pattern.len();
    let proposal =
        |col: usize| pattern[col].binary_search(&proposed[col]).ok().map(|position| pattern.starts[col] + position);
    let cost_of = |exponent: i32, row: u32, col: usize| -(exponent + scales.rows[row as usize] + scales.cols[col]);
    if (0..n).all(|col| {
        proposal(col).is_some_and(|position| cost_of(costs[position], proposed[col], col) <= MAX_ACCEPTED_COST)
    }) {
        return Ok(proposed);
    }
    for (col, position) in (0..n).flat_map(|col| pattern.range(col).map(move |position| (col, position))) {
        costs[position] = if costs[position] == ZERO_EXPONENT {
            -1
        } else {
            (cost_of(costs[position], pattern.items[position], col) - slack).max(0)
        };
    }
    // The initial matching has the proposed entries of zero cost, and then any others that a greedy pass finds.
    let (mut rows, mut cols) = (vec![NONE; n], vec![NONE; n]);
    for col in (0..n).filter(|&col| proposal(col).is_some_and(|position| costs[position] == 0)) {
        (rows[col], cols[proposed[col] as usize]) = (proposed[col], col as u32);
    }
    let row_duals = vec![0; n];
    let col_duals = vec![0; n];
    let paths = vec![UNREACHED; n];
    let (reached, settled, heap) = Default::default();
    let mut this = Search { pattern, costs, row_duals, col_duals, rows, cols, paths, reached, settled, heap };
    (0..n).for_each(|col| this.take_free_row(col));
    (0..n).try_for_each(|col| if this.rows[col] == NONE { this.augment(col).ok_or(col) } else { Ok(()) })?;
    if this.row_duals.iter().chain(&this.col_duals).all(|dual| dual.abs() <= max_dual.into()) {
        scales.rows.iter_mut().zip(this.row_duals).for_each(|(scale, dual)| *scale += dual as i32);
        scales.cols.iter_mut().zip(this.col_duals).for_each(|(scale, dual)| *scale += dual as i32);
    }
    Ok(this.rows)
}

impl Search<'_> {
    /// Matches a column to its first unmatched row of zero cost, if it has one.
    #[inline]
    fn take_free_row(&mut self, col: usize) {
        let is_free =
            |&position: &usize| self.costs[position] == 0 && self.cols[self.pattern.items[position] as usize] == NONE;
        if self.rows[col] == NONE
            && let Some(row) = self.pattern.range(col).find(is_free).map(|position| self.pattern.items[position])
        {
            (self.rows[col], self.cols[row as usize]) = (row, col as u32);
        }
    }

    /// Dijkstra's algorithm on the reduced costs, from an unmatched column to the nearest unmatched row.
    #[inline]
    fn augment(&mut self, root: usize) -> Option<()> {
        let mut col = root;
        let mut distance = 0;
        let mut best = UNREACHED;
        let mut head = 0;
        'search: loop {
            for position in self.pattern.range(col).filter(|&position| self.costs[position] >= 0) {
                let row = self.pattern.items[position];
                let length =
                    distance + i64::from(self.costs[position]) - self.row_duals[row as usize] - self.col_duals[col];
                if length >= best.0.min(self.paths[row as usize].0) {
                    continue;
                } else if core::mem::replace(&mut self.paths[row as usize], (length, col as u32)) == UNREACHED {
                    self.reached.push(row);
                }
                match self.cols[row as usize] {
                    NONE => best = (length, row),
                    _ if length == distance => self.settled.push(row),
                    _ => self.heap.push((-length, row)),
                }
            }
            while head == self.settled.len() {
                match self.heap.pop() {
                    Some((length, row)) if -length == self.paths[row as usize].0 => self.settled.push(row),
                    Some(_) => {}
                    None => break 'search,
                }
            }
            let row = self.settled[head] as usize;
            (col, distance, head) = (self.cols[row] as usize, self.paths[row].0, head + 1);
            if distance >= best.0 {
                break;
            }
        }
        let (length, mut row) = Some(best).filter(|&best| best != UNREACHED)?;
        // Update the duals, so that the reduced costs along the path become zero.
        self.col_duals[root] += length;
        for row in self.settled.drain(..).map(|row| row as usize) {
            let gain = (length - self.paths[row].0).max(0);
            self.row_duals[row] -= gain;
            self.col_duals[self.cols[row] as usize] += gain;
        }
        // Augment: exchange the matched and unmatched edges of the path.
        while row != NONE {
            let col = self.paths[row as usize].1;
            self.cols[row as usize] = col;
            row = core::mem::replace(&mut self.rows[col as usize], row);
        }
        self.reached.drain(..).for_each(|row| self.paths[row as usize] = UNREACHED);
        self.heap.clear();
        Some(())
    }
}
