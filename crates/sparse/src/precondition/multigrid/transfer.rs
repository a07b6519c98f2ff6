//! Moves vectors and matrices between two levels.

use super::rows::{Rows, in_pieces, thread_count};
use crate::direct::check_range;
use crate::error::SparseError;
use crate::memory::filled;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Number, RealField};
use fusemat_decomp::internal::abs1;
use num_traits::Zero;

/// The energy of a vector is zero if it is below this multiple of `ε` times the size of its terms.
pub const ROUNDINGS: usize = 8;

/// The matrix of a level.
pub struct Operator<T: ComplexField> {
    pub a: Rows<T>,
    /// With zeros for the unknowns that have no energy, as the null vectors of a singular matrix become.
    pub diagonal: Vec<T>,
    /// For each entry of the diagonal, the size of the terms of the finest matrix that it is the sum of.
    pub sizes: Vec<T::Real>,
}

/// `P`, and `Pᴴ`.
#[derive(Clone)]
pub struct Transfer<T> {
    prolongator: Rows<T>,
    restrictor: Rows<T>,
}

impl<T: ComplexField> Transfer<T> {
    pub fn new(prolongator: Rows<T>, aggregates: usize) -> Result<Self, SparseError> {
        Ok(Self { restrictor: prolongator.adjoint(aggregates)?, prolongator })
    }

    /// `Pᴴ A P`, unless it would have more than `max_entries`.
    pub fn galerkin(&self, fine: &Operator<T>, max_entries: usize) -> Result<Option<Operator<T>>, SparseError> {
        let Self { prolongator, restrictor } = self;
        let (aggregates, width) = (restrictor.len(), restrictor.width);
        let Some(image) = fine.a.times(prolongator, aggregates, max_entries.saturating_mul(4))? else {
            return Ok(None);
        };
        let Some(blocks) = restrictor.times(&image, aggregates, max_entries)? else { return Ok(None) };
        drop(image);
        let a = blocks.unblocked(width)?;
        check_range(&a.values)?;
        let mut sizes = filled(a.len(), T::Real::zero())?;
        for (aggregate, sizes) in sizes.chunks_exact_mut(width).enumerate() {
            for (i, entry) in restrictor.wide_row(aggregate, width) {
                sizes.iter_mut().zip(entry).for_each(|(size, p)| *size += p.abs2() * fine.sizes[i as usize]);
            }
        }
        let (mut diagonal, rounding) = (a.diagonal()?, T::Real::epsilon() * T::Real::from_usize(ROUNDINGS));
        let has_no_energy = |d: T, size: T::Real| abs1(d) <= size * rounding + T::Real::min_positive();
        diagonal
            .iter_mut()
            .zip(&sizes)
            .filter(|(d, size)| has_no_energy(**d, **size))
            .for_each(|(d, _)| *d = T::zero());
        Ok(Some(Operator { a, diagonal, sizes }))
    }

    /// `b = Pᴴ r`.
    pub fn restrict(&self, r: &[T], b: &mut [T]) {
        let (rows, width) = (&self.restrictor, self.restrictor.width);
        in_pieces([b], (0, width, thread_count::<T>(rows.values.len())), &|first, [b]| {
            if width == 1 {
                return rows.ranges_from(first).zip(b).for_each(|(row, b)| *b = rows.dot(row, r));
            }
            for (aggregate, b) in (first / width..).zip(b.chunks_exact_mut(width)) {
                b.fill(T::zero());
                for (i, entry) in rows.wide_row(aggregate, width) {
                    let r = r[i as usize];
                    b.iter_mut().zip(entry).for_each(|(b, &p)| *b += p * r);
                }
            }
        });
    }

    /// `x ← x + P y`.
    pub fn prolong(&self, y: &[T], x: &mut [T]) {
        let (rows, width) = (&self.prolongator, self.prolongator.width);
        in_pieces([x], (0, 1, thread_count::<T>(rows.values.len())), &|first, [x]| {
            if width == 1 {
                return rows.ranges_from(first).zip(x).for_each(|(row, x)| *x += rows.dot(row, y));
            }
            for (i, x) in (first..).zip(x) {
                for (aggregate, entry) in rows.wide_row(i, width) {
                    *x +=
                        entry.iter().zip(&y[aggregate as usize * width..]).fold(T::zero(), |sum, (&p, &y)| sum + p * y);
                }
            }
        });
    }
}
