//! The QR factors of a matrix whose columns are scaled to about norm 1, with a rank that has been checked.

use super::fronts::{Fronts, Problem};
use crate::columns::Columns;
use crate::direct::panel;
use crate::error::SparseError;
use crate::lists::{Lists, NONE, places};
use crate::memory::{check_room, check_workspace, collected, grow};
use crate::ordering::{Choice, check_room_to_analyze};
use crate::scaling::powers;
use crate::symbolic::{Purpose, Tree};
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Part, best_pivot, largest_part};
use fusemat_core_expr::{ComplexField, Dyn, MatrixRef, MatrixX, Number, RealField, Vector, VectorRef};
use fusemat_decomp::internal::{exponent, larger, smaller};
use num_traits::{One, Zero};

/// The times that the check of the rank drops a column, before it stops others from taking its place; and as many
/// after. Each costs a factorization.
const ROUNDS: usize = 32;
/// The most columns that are stopped so. Each costs a product with `Q`.
const MOST_STOPPED: usize = 4096;
/// So many rounds show that rounding errors have grown past the threshold, which then rises.
const BEFORE_RAISING: usize = 3;

#[derive(Clone)]
pub struct Factor<T: ComplexField> {
    pub fronts: Fronts<T>,
    pub scales: Vec<T::Real>,
    /// About the condition number of the columns that have pivots, if a threshold chose them.
    pub condition: T::Real,
    /// The step of each column that the check of the rank dropped, and its column of `R`, which the fronts have in
    /// part.
    pub dropped: Vec<(usize, MatrixX<T>)>,
}

/// How the columns that get no pivot are chosen.
#[derive(Clone, Copy)]
pub enum Rank<'a, T: ComplexField> {
    /// Those that are this close to the span of others, relative to their norms.
    Threshold(T::Real),
    /// Only those of which nothing at all is left.
    Full,
    /// Also those that have none in these factors, which have the same tree.
    Like(&'a Factor<T>),
}

pub fn analyze<T: ComplexField>(a: &Columns<T>, choice: &Choice) -> Result<Tree, SparseError> {
    check_room_to_analyze(&a.pattern, a.rows)?;
    let elimination =
        choice.for_columns(&a.pattern, &a.pattern.transposed(a.rows), 4.0 * crate::direct::weight::<T>())?;
    check_room::<T>(elimination.entries().min(a.rows as u64 * a.pattern.len() as u64))?;
    Ok(Tree::new(elimination, Purpose::Fronts))
}

impl<T: ComplexField> Factor<T> {
    pub fn new(a: &Columns<T>, tree: &Tree, rank: Rank<'_, T>) -> Result<Self, SparseError> {
        let (m, n) = a.shape();
        check_workspace([(m, 24), (n, 32 + 4 * size_of::<T>()), (a.values.len(), size_of::<(u32, T)>())])?;
        let threshold = if let Rank::Threshold(threshold) = rank { threshold } else { T::Real::zero() };
        let column = |col: usize| VectorRef::<T>::from(&a.values[a.pattern.range(col)]);
        let largest = |col: usize| {
            Some(column(col)).filter(|values| !values.is_empty()).map(|values| largest_part(values, Part::Whole))
        };
        let exponents =
            (0..tree.order.len()).map(|col| largest(col).filter(|x| !x.is_zero()).map_or(0, |x| -exponent(x)));
        let scales: Vec<T::Real> = powers(&exponents.collect::<Vec<_>>());
        let entries = Lists::sorted(a.rows, (0, T::zero()), |mut out| {
            for (step, &col) in (0..).zip(&tree.order) {
                a.column(col as usize).for_each(|(row, value)| out.put(row, (step, value.scale(scales[col as usize]))));
            }
        });
        let leads: Vec<u32> = (0..a.rows).map(|row| entries[row].first().map_or(NONE, |entry| entry.0)).collect();
        let mut squares = vec![T::Real::zero(); tree.order.len()];
        entries.items.iter().for_each(|&(step, value)| squares[step as usize] += value.abs2());
        let norms: Vec<T::Real> = squares.into_iter().map(|square| square.sqrt()).collect();
        let least = norms.iter().map(|&norm| norm * threshold).collect();
        let mut problem = Problem { tree, entries, starting: Lists::grouped(tree.order.len(), &leads), least };
        let steps = places(&tree.order);
        let mut dropped = Vec::new();
        if let Rank::Like(Self { fronts, dropped: others, .. }) = rank {
            for &col in &fronts.col_order[fronts.rank..] {
                problem.least[steps[col as usize] as usize] = T::Real::infinity();
            }
            dropped.extend(others.iter().map(|other| fronts.col_order[other.0] as usize));
        }
        let (fronts, mut raised) = (Fronts::new(&problem)?, threshold);
        let mut this = Self { fronts, scales, condition: T::Real::zero(), dropped: Vec::new() };
        let mut round = 0;
        while !threshold.is_zero() && this.fronts.rank > 0 {
            let (col, condition) = nearest_dependence(&this.fronts, |col| norms[steps[col as usize] as usize])?;
            this.condition = condition;
            if condition * threshold < T::Real::one() {
                break;
            }
            let others = &this.fronts.col_order[this.fronts.rank..];
            if round == 2 * ROUNDS || (round == ROUNDS && others.len() > MOST_STOPPED) {
                return Err(SparseError::Unstable { index: col as usize });
            } else if round == ROUNDS {
                // Many early columns reach some direction only faintly, and each in turn takes a pivot for it, beside
                // the later one that has it in full.
                dropped = collected(others.iter().map(|&col| col as usize))?;
            } else if round % BEFORE_RAISING == BEFORE_RAISING - 1 {
                raised = smaller(raised * T::Real::from_usize(16), T::Real::epsilon().sqrt());
                problem.least.iter_mut().zip(&norms).for_each(|(least, &norm)| *least = larger(*least, norm * raised));
            }
            grow(&mut dropped, 1)?;
            dropped.push(col as usize);
            dropped.iter().for_each(|&col| problem.least[steps[col] as usize] = T::Real::infinity());
            round += 1;
            drop(this.fronts);
            this.fronts = Fronts::new(&problem)?;
        }
        check_workspace([(n, 4), (m, if dropped.is_empty() { 0 } else { (dropped.len() + 4) * size_of::<T>() })])?;
        let steps = places(&this.fronts.col_order);
        for col in dropped {
            let mut column = MatrixX::zeros(a.rows, 1);
            a.column(col).for_each(|(row, value)| column[(row, 0)] = value.scale(this.scales[col]));
            let (rotated, rank) = (this.rotated(column.view()), this.fronts.rank);
            // A column that was stopped may have been needed after all.
            if round > ROUNDS && rotated.bottom_rows(m - rank).norm() > raised * column.norm() {
                return Err(SparseError::Unstable { index: col });
            }
            this.dropped.push((steps[col] as usize, this.truncated(rotated, rank)));
        }
        Ok(this)
    }

    /// `Qᴴ b`.
    pub fn rotated(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let mut x = panel::gathered(b, &self.fronts.row_order, |x, _| x);
        self.fronts.reflect(&mut x, true);
        x
    }

    /// `Q x`.
    pub fn rotated_back(&self, mut x: MatrixX<T>) -> MatrixX<T> {
        self.fronts.reflect(&mut x, false);
        panel::scattered(x.view(), &self.fronts.row_order, |x, _| x)
    }

    /// The first `rank` rows, and zeros after them.
    pub fn truncated(&self, x: MatrixX<T>, rows: usize) -> MatrixX<T> {
        MatrixX::from_fn(rows, x.ncols(), |i, j| if i < self.fronts.rank { x[(i, j)] } else { T::zero() })
    }

    /// The least-squares solution whose unknowns without a pivot are zero.
    pub fn least_squares(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let mut x = self.truncated(self.rotated(b), self.scales.len());
        panel::backward(self.fronts.panels(), &mut x);
        panel::scattered(x.view(), &self.fronts.col_order, |x, col| x.scale(self.scales[col]))
    }

    /// The shortest solution of those equations of `Aᴴ x = b` that have pivots.
    pub fn least_norm(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let mut x = panel::gathered(b, &self.fronts.col_order, |x, col| x.conj().scale(self.scales[col]));
        panel::forward(self.fronts.panels(), &mut x);
        panel::conjugate(&mut x);
        self.rotated_back(self.truncated(x, self.fronts.row_order.len()))
    }
}

/// Columns may be dependent though no pivot is small. Inverse iteration finds the combination that is nearest to
/// zero. This is the column that has the largest share in it, and that share if the combination has norm 1.
///
/// L. Foster, "Rank and null space calculations using matrix decomposition without column interchanges", Linear Algebra
/// Appl. 74, 1986.
fn nearest_dependence<T: ComplexField>(
    fronts: &Fronts<T>,
    norm: impl Fn(u32) -> T::Real,
) -> Result<(u32, T::Real), SparseError> {
    check_room::<[T; 4]>(fronts.col_order.len() as u64)?;
    let (cols, mut random) = (&fronts.col_order[..fronts.rank], fastrand::Rng::with_seed(0));
    let mut x = MatrixX::from_fn(fronts.col_order.len(), 1, |_, _| crate::random::<T>(&mut random));
    panel::forward(fronts.panels(), &mut x);
    x.bottom_rows_mut(x.nrows() - fronts.rank).fill(T::zero());
    if x.all_finite() {
        x = x.conjugate().eval() / larger(x.norm(), T::Real::min_positive());
    } else {
        let first = x.iter().position(|x| !x.is_finite());
        x = MatrixX::from_fn(x.nrows(), 1, |i, _| if Some(i) == first { T::one() } else { T::zero() });
    }
    // Now `R x` has norm 1.
    panel::backward(fronts.panels(), &mut x);
    if let Some(step) = x.as_slice().iter().rposition(|x| !x.is_finite()) {
        return Ok((fronts.col_order[step], T::Real::infinity()));
    }
    let shares = Vector::<T, Dyn>::from_fn(cols.len(), |step, _| x[(step, 0)].scale(norm(cols[step])));
    let step = best_pivot(shares.view()).row;
    Ok((cols[step], shares[step].abs()))
}
