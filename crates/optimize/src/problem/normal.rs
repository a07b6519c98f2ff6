//! The normal equations of a problem, and their solution.
//!
//! With the eliminated unknowns last, `H = [U W; Wᵀ V]`, and `V` is block diagonal. The kept ones solve the Schur
//! complement `U - W V⁻¹ Wᵀ`. Each thread writes a range of entries, in the order that one thread would, so the result
//! does not depend on their number.
//!
//! B. Triggs, P. McLauchlan, R. Hartley and A. Fitzgibbon, "Bundle adjustment: a modern synthesis", Lecture Notes in
//! Computer Science 1883, 2000.

use super::graph::Problem;
use super::kernels::{Columns, add_product};
use super::layout::{FIXED, Layout, MAX_POINT_DIM, Product, Unknown};
use crate::iteration::{Failure, Loss};
use crate::support::{dot, in_parts, is_safe_square, real};
use fusemat_core_expr::{RealField, RealMath, Triangle, VectorRef, dispatch};
use fusemat_sparse::{CscMatrix, FactorOptions, OrderingMethod, SparseError, SparseFactorization, SparseLlt};

/// The weighted residuals and derivatives of every block, and their costs.
pub struct Linearized<T> {
    /// Where each block's rows start, and where the last one's end.
    starts: Vec<usize>,
    rows: Vec<T>,
    /// Whether each block has only fixed variables.
    is_constant: Vec<bool>,
    /// The cost of those blocks, and that of the others.
    pub constant: T,
    pub cost: T,
}

impl<T: RealField> Linearized<T> {
    pub fn new(problem: &Problem<'_, T>) -> Self {
        let mut starts = vec![0];
        // Each block's cost follows its rows.
        problem.blocks.iter().for_each(|block| starts.push(starts[starts.len() - 1] + block.rows * block.pitch + 1));
        let is_constant = problem
            .blocks
            .iter()
            .map(|block| problem.links(block).all(|link| problem.variables[link.0].is_fixed))
            .collect();
        Self {
            rows: vec![T::zero(); starts[problem.blocks.len()]],
            starts,
            is_constant,
            constant: T::zero(),
            cost: T::zero(),
        }
    }

    /// Evaluates every block at these coefficients.
    pub fn evaluate(&mut self, problem: &Problem<'_, T>, coefficients: &[T]) {
        let (starts, work) = (&self.starts, 8 * self.rows.len());
        in_parts(&mut self.rows, (starts.len() - 1, work), &|k| starts[k], &|k| starts[k], &|blocks, mut rest| {
            for (block, ends) in problem.blocks[blocks.clone()].iter().zip(starts[blocks.start..].windows(2)) {
                let own = rest.split_off_mut(..ends[1] - ends[0]).expect("the part holds its blocks");
                let (cost, rows) = own.split_last_mut().expect("a block has a cost");
                block.closure.evaluate(coefficients, &problem.triangles[block.triangle.clone()], rows);
                let values = || rows.iter().skip(block.pitch - 1).step_by(block.pitch);
                let mut square = values().fold(T::zero(), |sum, &r| sum + r * r);
                let loss = block.loss;
                if loss != Loss::Squared && values().all(|r| r.is_finite()) {
                    let size = if is_safe_square(square) {
                        square.sqrt()
                    } else {
                        values().fold(T::zero(), |norm, &r| norm.hypot(r))
                    };
                    let (root, weight) = loss.apply(size);
                    rows.iter_mut().for_each(|x| *x *= weight);
                    square = root * root;
                }
                *cost = square * real::<T>(0.5);
            }
        });
        // A compensated sum, since a step is judged by a difference of two.
        let (mut sum, mut excess) = (T::zero(), T::zero());
        self.constant = T::zero();
        for (cost, &is_constant) in starts[1..].iter().map(|&end| self.rows[end - 1]).zip(&self.is_constant) {
            if is_constant {
                self.constant += cost;
                continue;
            }
            let (term, before) = (cost - excess, sum);
            sum += term;
            excess = if sum.is_finite() { (sum - before) - term } else { T::zero() };
        }
        self.cost = sum;
    }

    pub fn total(&self) -> T {
        self.cost + self.constant
    }

    /// The first block that is not finite, or else the one of the largest cost.
    pub fn fault(&self, problem: &Problem<'_, T>) -> Failure {
        let cost = |k: usize| self.rows[self.starts[k + 1] - 1];
        let blocks = 0..problem.blocks.len();
        if !self.total().is_finite() {
            let largest = || blocks.clone().reduce(|j, k| if cost(k) > cost(j) { k } else { j });
            let residual = blocks.clone().find(|&k| !cost(k).is_finite()).or_else(largest).unwrap_or(0);
            return Failure::ResidualNotFinite { residual };
        }
        let mut worst = (T::zero(), 0, 0);
        for (k, block) in problem.blocks.iter().enumerate() {
            for (v, first) in problem.links(block).filter(|&(v, _)| !problem.variables[v].is_fixed) {
                let rows = self.rows[self.starts[k]..self.starts[k + 1]].chunks_exact(block.pitch);
                for x in rows.flat_map(|row| &row[first..first + problem.variables[v].dim]) {
                    let size = if x.is_finite() { x.abs() } else { T::infinity() };
                    worst = if size > worst.0 { (size, k, v) } else { worst };
                }
            }
        }
        Failure::JacobianNotFinite { residual: worst.1, parameter: worst.2 }
    }
}

/// `Jᵀ J` in the panels of a layout, its diagonal, and `Jᵀ r`.
pub struct Normal<T> {
    pub panels: Vec<T>,
    pub diagonal: Vec<T>,
    pub gradient: Vec<T>,
}

impl<T: RealField> Normal<T> {
    pub fn new(layout: &Layout) -> Self {
        Self {
            panels: vec![T::zero(); layout.entries],
            diagonal: vec![T::zero(); layout.len],
            gradient: vec![T::zero(); layout.len],
        }
    }

    /// Returns whether they are finite.
    pub fn assemble(&mut self, problem: &Problem<'_, T>, layout: &Layout, linearized: &Linearized<T>) -> bool {
        let blocks =
            || problem.blocks.iter().zip(&linearized.starts).map(|(block, &start)| (block, &linearized.rows[start..]));
        let start = |place: usize| layout.unknowns.get(place).map_or(layout.entries, |unknown| unknown.panel as usize);
        let size = (layout.unknowns.len(), 4 * linearized.rows.len());
        in_parts(&mut self.panels, size, &start, &start, &|places, panels| {
            panels.fill(T::zero());
            let first = start(places.start);
            dispatch(|| {
                for (k, (block, rows)) in blocks().enumerate() {
                    for &Product { columns, target, pitch } in &layout.products[k] {
                        let [a, height, b, width] = columns.map(usize::from);
                        let place = (target as usize).wrapping_sub(first);
                        if place < panels.len() {
                            // The rows of a Jacobian are the columns of its transpose.
                            let group = |first: usize| Columns { values: &rows[first..], pitch: block.pitch };
                            let (c, sizes) = ((&mut panels[place..], pitch as usize), (height, width, block.rows));
                            add_product::<T, false>(c, sizes, group(a), group(b));
                        }
                    }
                }
            });
        });
        self.gradient.fill(T::zero());
        for (block, rows) in blocks() {
            for (v, first) in problem.links(block).filter(|&(v, _)| layout.places[v] != FIXED) {
                let gradient = &mut self.gradient[layout.unknowns[layout.places[v] as usize].range()];
                for row in rows.chunks_exact(block.pitch).take(block.rows) {
                    let value = row[block.pitch - 1];
                    gradient.iter_mut().zip(&row[first..]).for_each(|(sum, &slope)| *sum += slope * value);
                }
            }
        }
        for unknown in &layout.unknowns {
            unknown.range().zip(unknown.diagonal()).for_each(|(k, place)| self.diagonal[k] = self.panels[place]);
        }
        VectorRef::from(&self.diagonal[..]).all_finite() && VectorRef::from(&self.gradient[..]).all_finite()
    }
}

impl Unknown {
    #[inline]
    pub fn range(&self) -> core::ops::Range<usize> {
        self.first as usize..(self.first + self.dim) as usize
    }

    /// The places of its entries on the diagonal of `H`.
    #[inline]
    pub fn diagonal(&self) -> impl Iterator<Item = usize> + use<> {
        (self.panel as usize..).step_by(self.height as usize + 1).take(self.dim as usize)
    }
}

/// The lower triangle `L⁻¹`, where `L Lᵀ` is the damped block of an eliminated variable.
type Root<T> = [[T; MAX_POINT_DIM]; MAX_POINT_DIM];

/// A diagonal entry of `H + λ diag(H)`. An unknown that has no effect gets 1, and so stays where it is.
#[inline(always)]
fn damped<T: RealField>(entry: T, damping: T) -> T {
    if entry < T::min_positive() { T::one() } else { entry + entry * damping }
}

/// It has a NaN if rounding has left the block indefinite.
#[inline(always)]
fn inverse_root<T: RealField>(panel: &[T], point: &Unknown, damping: T) -> Root<T> {
    let [mut l, mut inverse] = [[[T::zero(); MAX_POINT_DIM]; MAX_POINT_DIM]; 2];
    for i in 0..(point.dim as usize).min(MAX_POINT_DIM) {
        let entry = |j: usize| panel[i + j * point.height as usize];
        (0..i).for_each(|j| l[i][j] = (entry(j) - dot(&l[i][..j], &l[j][..j])) * inverse[j][j]);
        inverse[i][i] = (damped(entry(i), damping) - dot(&l[i][..i], &l[i][..i])).sqrt().recip();
        for j in 0..i {
            inverse[i][j] = -(j..i).fold(T::zero(), |sum, k| sum + l[i][k] * inverse[k][j]) * inverse[i][i];
        }
    }
    inverse
}

/// `V⁻¹ x`, in place.
#[inline(always)]
fn solve_point<T: RealField>(root: &Root<T>, x: &mut [T]) {
    let mut y = [T::zero(); MAX_POINT_DIM];
    (0..x.len()).for_each(|i| y[i] = dot(&root[i][..=i], x));
    (0..x.len()).for_each(|j| x[j] = (j..x.len()).fold(T::zero(), |sum, i| sum + root[i][j] * y[i]));
}

/// Solves the damped equations, with one analysis for all of them.
pub struct Solver<T: RealField> {
    complement: CscMatrix<T>,
    factor: SparseLlt<T>,
    roots: Vec<Root<T>>,
    /// For each kept variable, the blocks of the complement that the points add to earlier panels.
    work_before: Vec<usize>,
}

/// The unknowns are in their order already.
pub fn factor_options() -> FactorOptions {
    FactorOptions::new().triangle(Triangle::Lower).ordering(OrderingMethod::Natural)
}

impl<T: RealField> Solver<T> {
    pub fn new(layout: &Layout) -> Result<Self, Failure> {
        let complement = layout.kept_matrix();
        let factor =
            SparseLlt::analyze(&complement, &factor_options().allow_near_singular()).map_err(|_| Failure::TooLarge)?;
        let mut work_before = vec![0; layout.kept + 1];
        for others in (layout.kept..layout.unknowns.len()).map(|place| &layout.rows[place][1..]) {
            others.iter().enumerate().for_each(|(k, other)| work_before[other.0 as usize + 1] += others.len() - k);
        }
        (0..layout.kept).for_each(|k| work_before[k + 1] += work_before[k]);
        Ok(Self { complement, factor, roots: Vec::new(), work_before })
    }

    /// Writes the `s` of `(H + λ diag(H)) s = -Jᵀ r`, unless rounding has left that matrix indefinite.
    pub fn solve(&mut self, layout: &Layout, normal: &Normal<T>, damping: T, step: &mut [T]) -> Result<bool, Failure> {
        let points = &layout.unknowns[layout.kept..];
        let panel = |point: &Unknown| &normal.panels[point.panel as usize..][..(point.dim * point.height) as usize];
        self.roots.clear();
        self.roots.extend(points.iter().map(|point| inverse_root(panel(point), point, damping)));
        self.form_complement(layout, normal, damping);
        match self.factor.refactor(&self.complement) {
            Ok(()) => {}
            Err(SparseError::OutOfMemory { .. }) => return Err(Failure::TooLarge),
            Err(_) => return Ok(false),
        }
        step.iter_mut().zip(&normal.gradient).for_each(|(step, &slope)| *step = -slope);
        let (kept, eliminated) = step.split_at_mut(layout.kept_len);
        let own = |point: &Unknown| point.range().start - layout.kept_len..point.range().end - layout.kept_len;
        // The parts of `W` beside a point: the unknowns of a neighbour, and the start of its rows in the panel.
        let blocks = |k: usize| {
            layout.rows[layout.kept + k][1..]
                .iter()
                .map(|&(place, row)| (layout.unknowns[place as usize].range(), row as usize))
        };
        for (k, point) in points.iter().enumerate() {
            let y = &mut [T::zero(); MAX_POINT_DIM][..point.dim as usize];
            y.copy_from_slice(&eliminated[own(point)]);
            solve_point(&self.roots[k], y);
            for (range, row) in blocks(k) {
                for (column, &y) in panel(point).chunks_exact(point.height as usize).zip(&*y) {
                    kept[range.clone()].iter_mut().zip(&column[row..]).for_each(|(x, &w)| *x -= w * y);
                }
            }
        }
        kept.copy_from_slice(self.factor.solve(VectorRef::from(&*kept)).as_slice());
        for (k, point) in points.iter().enumerate() {
            let x = &mut eliminated[own(point)];
            for (range, row) in blocks(k) {
                for (column, x) in panel(point).chunks_exact(point.height as usize).zip(&mut *x) {
                    *x -= dot(&kept[range.clone()], &column[row..]);
                }
            }
            solve_point(&self.roots[k], x);
        }
        Ok(VectorRef::from(&*step).all_finite())
    }

    /// `U - Σ Y Yᵀ`, with `Y = W L⁻ᵀ` for each point.
    fn form_complement(&mut self, layout: &Layout, normal: &Normal<T>, damping: T) {
        let (kept, points) = layout.unknowns.split_at(layout.kept);
        let start = |place: usize| kept.get(place).map_or(layout.kept_entries, |unknown| unknown.panel as usize);
        let size = (layout.kept, 100 * layout.pairs.len_of(0..points.len()));
        in_parts(self.complement.values_mut(), size, &start, &|place| self.work_before[place], &|places, values| {
            let first = start(places.start);
            values.copy_from_slice(&normal.panels[first..first + values.len()]);
            for place in kept[places.clone()].iter().flat_map(Unknown::diagonal) {
                values[place - first] = damped(values[place - first], damping);
            }
            let mut y = Vec::new();
            dispatch(|| {
                for (k, (point, root)) in points.iter().zip(&self.roots).enumerate() {
                    let others = &layout.rows[layout.kept + k][1..];
                    if !others.iter().any(|other| places.contains(&(other.0 as usize))) {
                        continue;
                    }
                    let (dim, height) = (point.dim as usize, point.height as usize);
                    y.resize(y.len().max(dim * height), T::zero());
                    let w = &normal.panels[point.panel as usize..][..dim * height];
                    for (j, column) in y.chunks_exact_mut(height).take(dim).enumerate() {
                        column.iter_mut().zip(w).for_each(|(y, &w)| *y = w * root[j][0]);
                        for i in 1..=j {
                            column.iter_mut().zip(&w[i * height..]).for_each(|(y, &w)| *y += w * root[j][i]);
                        }
                    }
                    let mut targets = &layout.pairs[k];
                    for (j, &(col, right)) in others.iter().enumerate() {
                        let own = targets.split_off(..others.len() - j).expect("there is one for each pair");
                        let (cols, group) =
                            (&kept[col as usize], |row: u32| Columns { values: &y[row as usize..], pitch: height });
                        for (&(row, left), &target) in
                            others[j..].iter().zip(own).filter(|_| places.contains(&(col as usize)))
                        {
                            let c = (&mut values[target as usize - first..], cols.height as usize);
                            let sizes = (kept[row as usize].dim as usize, cols.dim as usize, dim);
                            add_product::<T, true>(c, sizes, group(left), group(right));
                        }
                    }
                }
            });
        });
    }
}
