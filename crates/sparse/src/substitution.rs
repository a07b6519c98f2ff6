//! A triangular solve `T x = b` with a sparse `b`. The nonzeros of `x` are the *reach* of those of `b` in the graph of
//! `T`, and only their columns are read.
//!
//! J. Gilbert and T. Peierls, "Sparse partial pivoting in time proportional to arithmetic operations", SIAM J. Sci.
//! Stat. Comput. 9(5), 1988. Here a heap orders the unknowns, in place of a depth-first search.

use crate::error::SparseError;
use crate::memory::{filled, reserve};
use crate::storage::lanes::Lanes;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use fusemat_core_expr::Number;

/// The workspace, which each solve leaves clean.
pub struct Substitution<T> {
    x: Vec<T>,
    is_waiting: Vec<bool>,
    /// The unknowns that have been reached, with the next to be found on top.
    waiting: BinaryHeap<usize>,
}

impl<T: Number> Substitution<T> {
    pub fn new(n: usize) -> Result<Self, SparseError> {
        Ok(Self { x: filled(n, T::zero())?, is_waiting: filled(n, false)?, waiting: reserve(n as u64)?.into() })
    }

    /// Replaces the entries of a right-hand side, in any order, by those of the solution, ascending. `columns` are
    /// those of the triangle, and `entries` has capacity for all unknowns.
    pub fn solve(&mut self, columns: &impl Lanes<T>, is_lower: bool, entries: &mut Vec<(usize, T)>) {
        let Self { x, is_waiting, waiting } = self;
        let key = |i: usize| if is_lower { !i } else { i };
        for (i, value) in entries.drain(..) {
            (x[i], is_waiting[i]) = (value, true);
            waiting.push(key(i));
        }
        while let Some(k) = waiting.pop().map(key) {
            // xₖ ← xₖ / tₖₖ, and then xᵢ ← xᵢ - tᵢₖ xₖ.
            let unknown = core::mem::replace(&mut x[k], T::zero()).quotient(pivot(columns, k));
            for (i, value) in columns.lane(k).filter(|entry| entry.0 != k) {
                x[i] -= value * unknown;
                if !core::mem::replace(&mut is_waiting[i], true) {
                    waiting.push(key(i));
                }
            }
            is_waiting[k] = false;
            entries.push((k, unknown));
        }
        if !is_lower {
            entries.reverse();
        }
    }
}

#[inline]
pub fn pivot<T: Number>(lanes: &impl Lanes<T>, k: usize) -> T {
    lanes.lane(k).find(|entry| entry.0 == k).map_or(T::zero(), |entry| entry.1)
}
