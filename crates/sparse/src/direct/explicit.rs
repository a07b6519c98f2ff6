//! The factors as explicit compressed columns. A solve with a sparse right-hand side then reads only the columns that
//! it reaches.

use crate::api::CscMatrix;
use crate::error::SparseError;
use crate::memory::{collected, copied, filled};
use crate::node::LaneSource;
use crate::storage::lanes::Lanes;
use crate::substitution::Substitution;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Number, RealField};
use fusemat_decomp::internal::{abs1, larger};
use num_traits::Zero;

pub type Compressed<T> = CscMatrix<T, usize>;
type Entries<T> = Vec<(usize, T)>;

/// The factor on the left of the upper triangle.
pub enum Left<T> {
    Lower(Compressed<T>),
    /// The vector of each Householder reflection as a column, the rows of that matrix, and each `tau`.
    Reflections(Compressed<T>, Compressed<T>, Vec<T>),
}

/// The factors of a matrix whose rows and columns are permuted and scaled.
pub struct Explicit<T: ComplexField> {
    /// The step and the scale of each equation.
    pub equations: Vec<(u32, T::Real)>,
    pub left: Left<T>,
    pub upper: Compressed<T>,
    /// The unknown and the scale of each step.
    pub unknowns: Vec<(u32, T::Real)>,
    /// If solves are refined, the matrix and the limit on the steps.
    pub refinement: Option<(Compressed<T>, usize)>,
}

pub struct SparseRhsSolver<T: ComplexField> {
    factors: Explicit<T>,
    substitution: Substitution<T>,
    /// For reflections, the vector that they act on, and which of its coefficients have been reached.
    work: (Vec<T>, Vec<bool>),
}

/// Sums the entries of each index, and their sizes.
fn grouped<T: ComplexField>(terms: &mut [(usize, T)]) -> impl Iterator<Item = (usize, T, T::Real)> {
    terms.sort_unstable_by_key(|term| term.0);
    terms.chunk_by(|x, y| x.0 == y.0).map(|run| {
        let add = |(index, sum, bound), &(_, term): &(usize, T)| (index, sum + term, bound + abs1(term));
        run.iter().fold((run[0].0, T::zero(), T::Real::zero()), add)
    })
}

/// `b - A x`, and the componentwise backward error.
fn residual<T: ComplexField>(
    a: &Compressed<T>,
    b: &[(usize, T)],
    x: &[(usize, T)],
) -> Result<(Entries<T>, T::Real), SparseError> {
    let products = x.iter().flat_map(|&(j, unknown)| a.lane(j).map(move |(i, value)| (i, -value * unknown)));
    let mut terms = collected(b.iter().copied().chain(products))?;
    let mut error = T::Real::zero();
    let residual = collected(grouped(&mut terms).map(|(i, sum, bound)| {
        error = larger(error, abs1(sum) / (bound + T::Real::min_positive()));
        (i, sum)
    }))?;
    Ok((residual, error))
}

impl<T: ComplexField> SparseRhsSolver<T> {
    pub fn new(factors: Explicit<T>) -> Result<Self, SparseError> {
        let rows = factors.equations.len();
        let len = if matches!(factors.left, Left::Reflections(..)) { rows } else { 0 };
        Ok(Self {
            factors,
            substitution: Substitution::new(rows)?,
            work: (filled(len, T::zero())?, filled(len, false)?),
        })
    }

    /// `entries` has capacity for all equations.
    fn solve(&mut self, entries: &mut Entries<T>) -> Result<(), SparseError> {
        let Explicit { equations, left, upper, unknowns, .. } = &self.factors;
        let map = |entries: &mut Entries<T>, targets: &[(u32, T::Real)]| {
            entries
                .iter_mut()
                .for_each(|(k, value)| (*k, *value) = (targets[*k].0 as usize, value.scale(targets[*k].1)));
        };
        map(entries, equations);
        match left {
            Left::Lower(lower) => self.substitution.solve(&lower.node.lanes(false), true, entries),
            Left::Reflections(vectors, rows, taus) => reflect((vectors, rows, taus), &mut self.work, entries)?,
        }
        entries.retain(|entry| entry.0 < upper.nrows());
        self.substitution.solve(&upper.node.lanes(false), false, entries);
        map(entries, unknowns);
        Ok(())
    }

    /// Leaves the solution in `entries`, ascending.
    pub fn solve_refined(&mut self, entries: &mut Entries<T>) -> Result<(), SparseError> {
        let b = copied(entries)?;
        let steps = self.factors.refinement.as_ref().map_or(0, |pair| pair.1);
        self.solve(entries)?;
        let mut x = copied(entries)?;
        let mut best_error = T::Real::infinity();
        let mut candidate = copied(&x)?;
        for step in 0..=steps {
            let Some((matrix, _)) = &self.factors.refinement else { break };
            let (residual, error) = residual(matrix, &b, &candidate)?;
            let has_halved = error + error < best_error;
            if error < best_error {
                (x, best_error) = (candidate, error);
            }
            if !has_halved || step == steps || error <= T::Real::epsilon() * T::Real::from_usize(4) {
                break;
            }
            entries.clear();
            entries.extend(residual);
            self.solve(entries)?;
            let mut terms = collected(x.iter().chain(&*entries).copied())?;
            candidate = collected(grouped(&mut terms).map(|(j, sum, _)| (j, sum)))?;
        }
        entries.clear();
        entries.extend(x.into_iter().filter(|entry| !entry.1.is_identically_zero()));
        entries.sort_unstable_by_key(|entry| entry.0);
        Ok(())
    }
}

/// `x ← Qᴴ x`. A reflection acts only if one of its rows has been reached by then.
fn reflect<T: ComplexField>(
    (vectors, rows, taus): (&Compressed<T>, &Compressed<T>, &[T]),
    (x, is_reached): &mut (Vec<T>, Vec<bool>),
    entries: &mut Entries<T>,
) -> Result<(), SparseError> {
    // Each row that has been reached waits with the next reflection that has it.
    let rows = rows.node.lanes(false);
    let mut waiting = BinaryHeap::new();
    let wait = |waiting: &mut BinaryHeap<usize>, row: usize, from: usize| {
        waiting
            .try_reserve(1)
            .map_err(|_| SparseError::OutOfMemory { bytes: size_of_val(waiting.as_slice()) as u64 })?;
        waiting.extend(rows.lane_in(row, from..taus.len()).next().map(|entry| !entry.0));
        Ok(())
    };
    for &(row, value) in &*entries {
        (x[row], is_reached[row]) = (value, true);
        wait(&mut waiting, row, 0)?;
    }
    while let Some(k) = waiting.pop().map(|key| !key) {
        while waiting.peek() == Some(&!k) {
            waiting.pop();
        }
        let weight = taus[k].conj() * crate::sum::Sum::of(vectors.lane(k).map(|(row, value)| value.conj() * x[row]));
        for (row, value) in vectors.lane(k) {
            x[row] -= value * weight;
            if !core::mem::replace(&mut is_reached[row], true) {
                entries.push((row, T::zero()));
            }
            wait(&mut waiting, row, k + 1)?;
        }
    }
    for (row, value) in entries {
        (*value, is_reached[*row]) = (core::mem::replace(&mut x[*row], T::zero()), false);
    }
    Ok(())
}
