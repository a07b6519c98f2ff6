//! The prolongator `P = (I - ω D⁻¹ A) T`, where `ω = 4 / (3 ρ(D⁻¹ A))`.
//!
//! On each aggregate, the near-null vectors are factored as `B = T R`. So the *tentative* prolongator `T` reproduces
//! them, and `R` holds the near-null vectors of the next level.

use super::aggregation::{Aggregates, Strength, inverse_roots};
use super::rows::{RowSums, Rows, in_pieces, thread_count};
use crate::adjacency::{Adjacency, NONE};
use crate::error::SparseError;
use crate::memory::{collected, copied, filled};
use crate::ordering::graph::long_length;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, RealField, VectorRef};
use num_traits::{One, Zero};

const POWER_STEPS: usize = 6;

/// A few vectors, by rows.
pub struct NearNull<T> {
    pub values: Vec<T>,
    pub count: usize,
}

impl<T: Copy> NearNull<T> {
    pub fn try_clone(&self) -> Result<Self, SparseError> {
        Ok(Self { values: copied(&self.values)?, count: self.count })
    }
}

pub struct Tentative<'a, T> {
    pub aggregates: &'a Aggregates,
    /// The unknowns of a node.
    pub node_size: usize,
    /// The wide entry of each row.
    pub entries: NearNull<T>,
    pub coarse: NearNull<T>,
}

impl<'a, T: ComplexField> Tentative<'a, T> {
    /// Gram-Schmidt, twice. A vector that depends on earlier ones leaves a zero column.
    pub fn new(aggregates: &'a Aggregates, node_size: usize, mut vectors: NearNull<T>) -> Result<Self, SparseError> {
        let members = Adjacency::try_bucket_sort(aggregates.count, 0, |mut out| {
            for (node, &aggregate) in aggregates.of_node.iter().enumerate().filter(|pair| *pair.1 != NONE) {
                (node * node_size..(node + 1) * node_size).for_each(|row| out.put(aggregate as usize, row as u32));
            }
        })?;
        let (q, count) = (&mut vectors.values, vectors.count);
        let mut coarse = filled(aggregates.count * count * count, T::zero())?;
        let least = T::Real::epsilon() * T::Real::epsilon().sqrt();
        for (aggregate, r) in coarse.chunks_exact_mut(count * count).enumerate() {
            let rows = || members[aggregate].iter().map(|&row| row as usize * count);
            let dot =
                |q: &[T], j: usize, k: usize| rows().fold(T::zero(), |sum, row| sum + q[row + j].conj() * q[row + k]);
            for k in 0..count {
                let before = dot(q, k, k).real();
                for j in (0..k).chain(0..k) {
                    let weight = dot(q, j, k);
                    rows().for_each(|row| q[row + k] = q[row + k] - q[row + j] * weight);
                    r[j * count + k] += weight;
                }
                let square = if k == 0 { before } else { dot(q, k, k).real() };
                let is_independent = square > before * least && square > T::Real::min_positive();
                let (norm, scale) = if is_independent {
                    (square.sqrt(), T::Real::one() / square.sqrt())
                } else {
                    (T::Real::zero(), T::Real::zero())
                };
                rows().for_each(|row| q[row + k] = q[row + k].scale(scale));
                r[k * count + k] = T::from_real(norm);
            }
        }
        Ok(Self { aggregates, node_size, entries: vectors, coarse: NearNull { values: coarse, count } })
    }

    /// One step of Jacobi's iteration with the weight `omega`.
    ///
    /// With `strength`, there is one vector, and each weak neighbour counts for the aggregate of the row itself. That
    /// keeps the product with the vector, and keeps `P` from spreading where the error is not smooth. A long row is not
    /// smoothed, since it would fill the coarse matrix.
    pub fn smoothed(
        &self,
        (a, diagonal): (&Rows<T>, &[T]),
        omega: T::Real,
        strength: Option<&Strength<'_, T>>,
    ) -> Result<Rows<T>, SparseError> {
        let longest = long_length(a.len(), a.indices.len());
        let (NearNull { values: t, count }, size) = (&self.entries, self.node_size as u32);
        let aggregate = |i: usize| self.aggregates.of_node[if size == 1 { i } else { (i as u32 / size) as usize }];
        let sum_row = |i: usize, sums: &mut RowSums<T>| {
            let own = aggregate(i);
            sums.reserve(a.range(i).len().min(longest) + 1)?;
            if own == NONE {
                return Ok(());
            }
            sums.entry(own, *count).copy_from_slice(&t[i * count..][..*count]);
            if omega.is_zero() || diagonal[i].is_zero() || a.range(i).len() > longest {
                return Ok(());
            }
            let weight = T::from_real(-omega).quotient(diagonal[i]);
            let entries = a
                .row(i)
                .map(|(j, value)| (j, aggregate(j), value))
                .filter(|entry| entry.1 != NONE && !entry.2.is_zero());
            let Some(strength) = strength else {
                for (j, other, value) in entries {
                    let factor = value * weight;
                    sums.entry(other, *count).iter_mut().zip(&t[j * count..]).for_each(|(sum, &t)| *sum += factor * t);
                }
                return Ok(());
            };
            let norms = &self.coarse.values;
            for (j, other, value) in entries {
                if other == own || strength.is_strong(i, j, value) {
                    sums.entry(other, 1)[0] += value * weight * t[j];
                } else if !norms[own as usize].is_zero() {
                    let ratio = norms[other as usize].real() / norms[own as usize].real();
                    sums.entry(own, 1)[0] += (value * weight * t[j]).scale(ratio);
                }
            }
            Ok(())
        };
        let rows = Rows::summed((a.len(), self.aggregates.count, *count), (a.indices.len(), usize::MAX), sum_row)?;
        Ok(rows.expect("there is no limit"))
    }
}

/// About `ρ(D⁻¹ A)`, by a few steps of the power method on `|D|^-½ A |D|^-½`, and a margin.
pub fn spectral_radius<T: ComplexField>(a: &Rows<T>, diagonal: &[T]) -> Result<T::Real, SparseError> {
    let (scales, mut random) = (inverse_roots(diagonal)?, fastrand::Rng::with_seed(0));
    let (mut y, mut x) =
        (collected((0..a.len()).map(|_| crate::random::<T>(&mut random)))?, filled(a.len(), T::zero())?);
    let mut radius = VectorRef::<T>::from(&y[..]).norm();
    for _ in 0..POWER_STEPS {
        let inverse = T::Real::one() / radius;
        x.iter_mut().zip(y.iter().zip(&scales)).for_each(|(x, (y, &scale))| *x = y.scale(inverse).scale(scale));
        in_pieces([&mut y], (0, 1, thread_count::<T>(a.indices.len())), &|first, [y]| {
            a.ranges_from(first)
                .zip(y)
                .zip(&scales[first..])
                .for_each(|((row, y), &scale)| *y = a.dot(row, &x).scale(scale));
        });
        radius = VectorRef::<T>::from(&y[..]).norm();
    }
    Ok(fusemat_decomp::internal::larger(T::Real::one(), radius * T::Real::from_f64(1.1)))
}
