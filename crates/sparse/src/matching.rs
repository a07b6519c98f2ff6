//! Gives each column a row, so that the product of those entries is about the largest, and scales them to be the
//! largest in their rows and columns. A diagonal that is large enough is kept.
//!
//! I. Duff and J. Koster, "On algorithms for permuting large entries to the diagonal of a sparse matrix", SIAM J.
//! Matrix Anal. Appl. 22(4), 2001. Here the costs are whole exponents, so there are many ties and most paths are short.

use crate::columns::Columns;
use crate::error::SparseError;
use crate::lists::{Lists, NONE};
use crate::memory::check_workspace;
use crate::scaling::{Scales, ZERO, exponents, limit, powers};
use alloc::collections::BinaryHeap;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, RealField};
use fusemat_decomp::internal::{abs1, exponent};

/// An entry within so many powers of two of the largest in its row and column costs nothing.
const SLACK: i32 = 3;
/// If no entry that is proposed is farther below than this, there is no search.
const WEAKEST: i32 = 7;
/// Scales that differ by more powers of two than this may hide errors that refinement cannot mend.
const FAR: i32 = 12;

#[derive(Clone, Debug)]
pub struct Matching<X> {
    /// The row of each column.
    pub rows: Vec<u32>,
    pub row_scales: Vec<X>,
    pub col_scales: Vec<X>,
    /// Whether those are far from the scales that only equilibrate.
    pub is_far: bool,
}

impl<X: RealField> Matching<X> {
    /// It starts from the proposed row of each column, or else from the diagonal.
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
        let plain = scales.clone();
        let rows = search(&a.pattern, exponents, &mut scales, proposed, limit::<X>() / 2, slack).map_err(|col| {
            // Zeros that are stored belong to the structure.
            let (mut scales, ones) = (Scales { rows: vec![0; a.rows], cols: vec![0; a.rows] }, vec![0; a.values.len()]);
            match search(&a.pattern, ones, &mut scales, (0..a.rows as u32).collect(), 0, 0) {
                Ok(_) => SparseError::Singular { index: col },
                Err(col) => SparseError::StructurallySingular { index: col },
            }
        })?;
        let pairs = plain.rows.iter().zip(&scales.rows).chain(plain.cols.iter().zip(&scales.cols));
        let is_far = pairs.into_iter().any(|(old, new)| (old - new).abs() > FAR);
        Ok(Self { rows, row_scales: powers(&scales.rows), col_scales: powers(&scales.cols), is_far })
    }

    /// The same rows, with scales that owe nothing to them.
    pub fn only_equilibrating<T: ComplexField<Real = X>>(&self, a: &Columns<T>) -> Self {
        let scales = Scales::equilibrating(&a.pattern, a.rows, &exponents(a), None);
        Self {
            rows: self.rows.clone(),
            row_scales: powers(&scales.rows),
            col_scales: powers(&scales.cols),
            is_far: false,
        }
    }

    /// The same rows, with scales that bring these terms of the equations, and these unknowns, to about 1.
    pub fn by_terms<T: ComplexField<Real = X>>(&self, terms: &[X], x: &[T]) -> Self {
        let scales = |old: &[X], sizes: &mut dyn Iterator<Item = X>, sign: i32| -> Vec<X> {
            let own = |(size, &old): (X, &X)| if size.is_zero() { exponent(old) } else { sign * exponent(size) };
            powers(&sizes.zip(old).map(own).collect::<Vec<_>>())
        };
        Self {
            rows: self.rows.clone(),
            row_scales: scales(&self.row_scales, &mut terms.iter().copied(), -1),
            col_scales: scales(&self.col_scales, &mut x.iter().map(|&x| abs1(x)), 1),
            is_far: false,
        }
    }
}

/// Shortest augmenting paths. The cost of an entry, less the duals of its row and column, is never negative, and is
/// zero if it is matched.
struct Search<'a> {
    pattern: &'a Lists,
    /// Negative for a zero.
    costs: Vec<i32>,
    row_duals: Vec<i64>,
    col_duals: Vec<i64>,
    rows: Vec<u32>,
    cols: Vec<u32>,
    /// For each row that has been reached, its distance and the column before it.
    paths: Vec<(i64, u32)>,
    reached: Vec<u32>,
    level: Vec<u32>,
    farther: BinaryHeap<(i64, u32)>,
}

const UNREACHED: (i64, u32) = (i64::MAX, NONE);

/// It fails with a column that gets no row. The scales take in the duals, unless that would move one by more than
/// `most`.
fn search(
    pattern: &Lists,
    mut costs: Vec<i32>,
    scales: &mut Scales,
    proposed: Vec<u32>,
    most: i32,
    slack: i32,
) -> Result<Vec<u32>, usize> {
    let n = pattern.len();
    let own = |col: usize| pattern[col].binary_search(&proposed[col]).ok().map(|place| pattern.starts[col] + place);
    let shortfall = |exponent: i32, row: u32, col: usize| -(exponent + scales.rows[row as usize] + scales.cols[col]);
    if (0..n).all(|col| own(col).is_some_and(|place| shortfall(costs[place], proposed[col], col) <= WEAKEST)) {
        return Ok(proposed);
    }
    for (col, place) in (0..n).flat_map(|col| pattern.range(col).map(move |place| (col, place))) {
        costs[place] =
            if costs[place] == ZERO { -1 } else { (shortfall(costs[place], pattern.items[place], col) - slack).max(0) };
    }
    let (mut rows, mut cols) = (vec![NONE; n], vec![NONE; n]);
    for col in (0..n).filter(|&col| own(col).is_some_and(|place| costs[place] == 0)) {
        (rows[col], cols[proposed[col] as usize]) = (proposed[col], col as u32);
    }
    let (row_duals, col_duals, paths) = (vec![0; n], vec![0; n], vec![UNREACHED; n]);
    let (reached, level, farther) = Default::default();
    let mut this = Search { pattern, costs, row_duals, col_duals, rows, cols, paths, reached, level, farther };
    (0..n).for_each(|col| this.take_free_row(col));
    (0..n).try_for_each(|col| if this.rows[col] == NONE { this.augment(col).ok_or(col) } else { Ok(()) })?;
    if this.row_duals.iter().chain(&this.col_duals).all(|dual| dual.abs() <= most.into()) {
        scales.rows.iter_mut().zip(this.row_duals).for_each(|(scale, dual)| *scale += dual as i32);
        scales.cols.iter_mut().zip(this.col_duals).for_each(|(scale, dual)| *scale += dual as i32);
    }
    Ok(this.rows)
}

impl Search<'_> {
    fn take_free_row(&mut self, col: usize) {
        let is_free = |&place: &usize| self.costs[place] == 0 && self.cols[self.pattern.items[place] as usize] == NONE;
        if self.rows[col] == NONE
            && let Some(row) = self.pattern.range(col).find(is_free).map(|place| self.pattern.items[place])
        {
            (self.rows[col], self.cols[row as usize]) = (row, col as u32);
        }
    }

    /// Dijkstra's algorithm, from a column that has no row to the nearest row that has no column.
    fn augment(&mut self, root: usize) -> Option<()> {
        let (mut col, mut distance, mut best, mut head) = (root, 0, UNREACHED, 0);
        'search: loop {
            for place in self.pattern.range(col).filter(|&place| self.costs[place] >= 0) {
                let row = self.pattern.items[place];
                let length =
                    distance + i64::from(self.costs[place]) - self.row_duals[row as usize] - self.col_duals[col];
                if length >= best.0.min(self.paths[row as usize].0) {
                    continue;
                } else if core::mem::replace(&mut self.paths[row as usize], (length, col as u32)) == UNREACHED {
                    self.reached.push(row);
                }
                match self.cols[row as usize] {
                    NONE => best = (length, row),
                    _ if length == distance => self.level.push(row),
                    _ => self.farther.push((-length, row)),
                }
            }
            while head == self.level.len() {
                match self.farther.pop() {
                    Some((length, row)) if -length == self.paths[row as usize].0 => self.level.push(row),
                    Some(_) => {}
                    None => break 'search,
                }
            }
            let row = self.level[head] as usize;
            (col, distance, head) = (self.cols[row] as usize, self.paths[row].0, head + 1);
            if distance >= best.0 {
                break;
            }
        }
        let (length, mut row) = Some(best).filter(|&best| best != UNREACHED)?;
        self.col_duals[root] += length;
        for row in self.level.drain(..).map(|row| row as usize) {
            let gain = (length - self.paths[row].0).max(0);
            self.row_duals[row] -= gain;
            self.col_duals[self.cols[row] as usize] += gain;
        }
        while row != NONE {
            let col = self.paths[row as usize].1;
            self.cols[row as usize] = col;
            row = core::mem::replace(&mut self.rows[col as usize], row);
        }
        self.reached.drain(..).for_each(|row| self.paths[row as usize] = UNREACHED);
        self.farther.clear();
        Some(())
    }
}
