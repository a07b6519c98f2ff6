//! One least-squares solution for a matrix that has dense rows. Its `R` would be dense, but LU factors need not be.

use super::augmented::{Augmented, regular};
use super::balance::Sizes;
use crate::columns::Columns;
use crate::direct::SparseLu;
use crate::direct::factorization::Factors;
use crate::error::SparseError;
use crate::memory::{collected, filled};
use crate::node::Describe;
use crate::ordering::graph::long_length;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX};

/// With rows up to this length, the dense part of `R` costs little.
const SHORT: usize = 256;

pub enum Bypass<T: ComplexField> {
    Square(SparseLu<T>),
    Tall(Augmented<T>),
    /// That of the adjoint.
    Wide(Augmented<T>),
}

impl<T: ComplexField> Bypass<T> {
    /// There is none if QR is cheap, or the rank is not clearly full.
    pub fn new(a: &impl Describe<T>) -> Result<Option<Self>, SparseError> {
        let (matrix, (rows, cols)) = (Columns::finite(a)?, a.shape());
        let tall = if rows < cols { matrix.adjoint()? } else { matrix };
        let (mut lengths, n) = (filled(tall.rows, 0_usize)?, tall.pattern.len());
        tall.pattern.items.iter().for_each(|&row| lengths[row as usize] += 1);
        // A long row fills a triangle of `R`. That matters if those are far more than the entries of the matrix.
        let longest = long_length(tall.rows, tall.values.len()).max(SHORT);
        let fill: u64 = lengths.into_iter().filter(|&len| len > longest).map(|len| (len as u64).pow(2) / 2).sum();
        if fill <= 8 * tall.values.len() as u64 {
            return Ok(None);
        } else if rows == cols {
            return Ok(regular(tall)?.map(Self::Square));
        }
        let augmented = Augmented::new(&tall, Sizes::new(&tall)?.by_largest(), collected(0..n as u32)?)?;
        Ok(augmented.map(if rows < cols { Self::Wide } else { Self::Tall }))
    }

    pub fn solution(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        match self {
            Self::Square(lu) => lu.solution(b, false),
            Self::Tall(augmented) => augmented.least_squares(b),
            Self::Wide(augmented) => augmented.least_norm(b),
        }
    }
}
