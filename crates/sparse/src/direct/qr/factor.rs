//! Rank-revealing QR of a matrix whose columns are scaled to about norm 1.
//!
//! Heath's method gives no pivot to a column that is within a threshold of the span of the earlier ones. Without column
//! pivoting, `R` can still be ill conditioned. So inverse iteration looks for a near dependence, a column of it is
//! dropped, and the matrix is factored again, until the condition estimate is below `1 / threshold`.

use super::dense;
use super::fronts::{Fronts, Multifrontal};
use crate::adjacency::{Adjacency, NONE, inverse_permutation};
use crate::columns::Columns;
use crate::direct::panel;
use crate::error::SparseError;
use crate::memory::{check_allocation, check_workspace, collected, grow};
use crate::ordering::{OrderingChoice, check_analysis_workspace};
use crate::scaling::powers;
use crate::symbolic::{Purpose, Tree};
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Part, best_pivot, largest_part, tunable};
use fusemat_core_expr::{ComplexField, Dyn, MatrixRef, MatrixX, Number, RealField, Vector, VectorRef};
use fusemat_decomp::internal::{exponent, larger, smaller};
use num_traits::{One, Zero};

tunable! {
    /// After this many rounds, the columns without a pivot are *frozen*: none may get one again. In a small matrix,
    /// dense column pivoting chooses them. As many rounds follow. Each costs a factorization.
    pub const ROUNDS_BEFORE_FREEZING = 32;
}
/// The most columns that are frozen. Each costs a product with `Q`.
const MAX_FROZEN: usize = 4096;
/// Every so many rounds the threshold rises, since rounding errors have evidently outgrown it.
const ROUNDS_PER_RAISE: usize = 3;

#[derive(Clone)]
pub struct RankRevealingQr<T: ComplexField> {
    pub fronts: Fronts<T>,
    pub scales: Vec<T::Real>,
    /// About the condition number of the columns that have pivots, if a threshold chose them.
    pub condition: T::Real,
    /// The step of each column that a round has dropped, and its column of `R`, of which the fronts have only a part.
    pub dropped: Vec<(usize, MatrixX<T>)>,
}

/// How the columns that get no pivot are chosen.
#[derive(Clone, Copy)]
pub enum Rank<'a, T: ComplexField> {
    /// Those that are this close to the span of earlier ones, relative to their norms.
    Threshold(T::Real),
    /// Only those that become exactly zero.
    Full,
    /// Those, and the ones that have no pivot in these factors, which have the same tree.
    Like(&'a RankRevealingQr<T>),
}

pub fn analyze<T: ComplexField>(a: &Columns<T>, choice: &OrderingChoice) -> Result<Tree, SparseError> {
    check_analysis_workspace(&a.pattern, a.rows)?;
    let elimination =
        choice.for_columns(&a.pattern, &a.pattern.transposed(a.rows), 4.0 * crate::direct::flop_cost::<T>())?;
    check_allocation::<T>(elimination.entries().min(a.rows as u64 * a.pattern.len() as u64))?;
    Ok(Tree::new(elimination, Purpose::Fronts))
}

impl<T: ComplexField> RankRevealingQr<T> {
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
        // The rows of the scaled matrix, with columns in the order of elimination.
        let entries = Adjacency::bucket_sort(a.rows, (0, T::zero()), |mut out| {
            for (step, &col) in (0..).zip(&tree.order) {
                a.column(col as usize).for_each(|(row, value)| out.put(row, (step, value.scale(scales[col as usize]))));
            }
        });
        let leftmost: Vec<u32> = (0..a.rows).map(|row| entries[row].first().map_or(NONE, |entry| entry.0)).collect();
        let mut squares = vec![T::Real::zero(); tree.order.len()];
        entries.items.iter().for_each(|&(step, value)| squares[step as usize] += value.abs2());
        let norms: Vec<T::Real> = squares.into_iter().map(|square| square.sqrt()).collect();
        let tolerances = norms.iter().map(|&norm| norm * threshold).collect();
        let mut input =
            Multifrontal { tree, entries, starting: Adjacency::grouped(tree.order.len(), &leftmost), tolerances };
        let steps = inverse_permutation(&tree.order);
        let mut dropped = Vec::new();
        if let Rank::Like(Self { fronts, dropped: others, .. }) = rank {
            for &col in &fronts.col_order[fronts.rank..] {
                input.tolerances[steps[col as usize] as usize] = T::Real::infinity();
            }
            dropped.extend(others.iter().map(|other| fronts.col_order[other.0] as usize));
        }
        let fronts = Fronts::new(&input)?;
        let mut raised = threshold;
        let mut this = Self { fronts, scales, condition: T::Real::zero(), dropped: Vec::new() };
        let freezing_round = ROUNDS_BEFORE_FREEZING.get();
        let mut round = 0;
        // Each round drops a column of a near dependence that no pivot has shown, and factors again.
        while !threshold.is_zero() && this.fronts.rank > 0 {
            let (col, condition) = nearest_dependence(&this.fronts, |col| norms[steps[col as usize] as usize])?;
            this.condition = condition;
            if condition * threshold < T::Real::one() {
                break;
            }
            let others = &this.fronts.col_order[this.fronts.rank..];
            grow(&mut dropped, 1)?;
            dropped.push(col as usize);
            if round == 2 * freezing_round || (round == freezing_round && others.len() > MAX_FROZEN) {
                return Err(SparseError::Unstable { index: col as usize });
            } else if round == freezing_round {
                // Many early columns may have a tiny component in some direction, and each in turn would take a pivot
                // for it, beside the later column that has it in full.
                let norm = |col: usize| larger(norms[steps[col] as usize], T::Real::min_positive());
                let normalized = |col: usize, value: T| value.scale(this.scales[col]).unscale(norm(col));
                dropped = match dense::dependent_columns(a, &normalized, threshold) {
                    Some(dependent) => {
                        input.tolerances.fill(T::Real::zero());
                        dependent
                    }
                    None => collected(others.iter().chain([&col]).map(|&col| col as usize))?,
                };
            } else if round % ROUNDS_PER_RAISE == ROUNDS_PER_RAISE - 1 {
                raised = smaller(raised * T::Real::from_usize(16), T::Real::epsilon().sqrt());
                for (tolerance, &norm) in input.tolerances.iter_mut().zip(&norms) {
                    *tolerance = larger(*tolerance, norm * raised);
                }
            }
            dropped.iter().for_each(|&col| input.tolerances[steps[col] as usize] = T::Real::infinity());
            round += 1;
            drop(this.fronts);
            this.fronts = Fronts::new(&input)?;
        }
        check_workspace([(n, 4), (m, if dropped.is_empty() { 0 } else { (dropped.len() + 4) * size_of::<T>() })])?;
        let steps = inverse_permutation(&this.fronts.col_order);
        for col in dropped {
            // Its column of `R` is `Qᴴ a`.
            let mut column = MatrixX::zeros(a.rows, 1);
            a.column(col).for_each(|(row, value)| column[(row, 0)] = value.scale(this.scales[col]));
            let r_column = this.q_adjoint_times(column.view());
            let rank = this.fronts.rank;
            // A column that was frozen may have been needed after all.
            if round > freezing_round && r_column.bottom_rows(m - rank).norm() > raised * column.norm() {
                return Err(SparseError::Unstable { index: col });
            }
            this.dropped.push((steps[col] as usize, this.truncated(r_column, rank)));
        }
        Ok(this)
    }

    /// `Qᴴ b`.
    pub fn q_adjoint_times(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let mut x = panel::gathered(b, &self.fronts.row_order, |x, _| x);
        self.fronts.reflect(&mut x, true);
        x
    }

    /// `Q x`.
    pub fn q_times(&self, mut x: MatrixX<T>) -> MatrixX<T> {
        self.fronts.reflect(&mut x, false);
        panel::scattered(x.view(), &self.fronts.row_order, |x, _| x)
    }

    /// The first `rank` rows, and zeros after them.
    pub fn truncated(&self, x: MatrixX<T>, rows: usize) -> MatrixX<T> {
        MatrixX::from_fn(rows, x.ncols(), |i, j| if i < self.fronts.rank { x[(i, j)] } else { T::zero() })
    }

    /// The least-squares solution whose unknowns without a pivot are zero.
    pub fn least_squares(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let mut x = self.truncated(self.q_adjoint_times(b), self.scales.len());
        panel::backward(self.fronts.panels(), &mut x);
        panel::scattered(x.view(), &self.fronts.col_order, |x, col| x.scale(self.scales[col]))
    }

    /// The shortest solution of those equations of `Aᴴ x = b` that have pivots.
    pub fn least_norm(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        let mut x = panel::gathered(b, &self.fronts.col_order, |x, col| x.conj().scale(self.scales[col]));
        panel::forward(self.fronts.panels(), &mut x);
        panel::conjugate(&mut x);
        self.q_times(self.truncated(x, self.fronts.row_order.len()))
    }
}

/// One step of inverse iteration, `x = R⁻¹ R⁻ᴴ b / ‖R⁻ᴴ b‖` for a random `b`, approximates the null vector of `R`.
/// Returns the column `j` with the largest `|xⱼ| ‖aⱼ‖`, and that product, which estimates the condition number.
///
/// L. Foster, "Rank and null space calculations using matrix decomposition without column interchanges", Linear Algebra
/// Appl. 74, 1986.
fn nearest_dependence<T: ComplexField>(
    fronts: &Fronts<T>,
    norm: impl Fn(u32) -> T::Real,
) -> Result<(u32, T::Real), SparseError> {
    check_allocation::<[T; 4]>(fronts.col_order.len() as u64)?;
    let cols = &fronts.col_order[..fronts.rank];
    let mut random = fastrand::Rng::with_seed(0);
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
    let components = Vector::<T, Dyn>::from_fn(cols.len(), |step, _| x[(step, 0)].scale(norm(cols[step])));
    let step = best_pivot(components.view()).row;
    Ok((cols[step], components[step].abs()))
}
