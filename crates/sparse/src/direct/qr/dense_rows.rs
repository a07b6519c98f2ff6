//! One least-squares solution for a matrix that has dense rows. Its `R` would be dense, but LU factors need not be.

use super::augmented::{Augmented, nonsingular_lu};
use crate::columns::Columns;
use crate::direct::SparseLu;
use crate::direct::factors::Factored;
use crate::direct::scales::Exponents;
use crate::error::SparseError;
use crate::memory::{collected, filled};
use crate::node::LaneSource;
use crate::ordering::graph::long_length;
use fusemat_core_expr::internal::tunable;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX};

tunable! {
    /// With rows up to this length, the dense part of `R` costs little.
    pub const MAX_SPARSE_ROW = 256;
}

/// The LU factors that replace QR.
pub enum DenseRowSolver<T: ComplexField> {
    Square(SparseLu<T>),
    Tall(Augmented<T>),
    /// The augmented system of the adjoint.
    Wide(Augmented<T>),
}

impl<T: ComplexField> DenseRowSolver<T> {
    /// `None` if QR is cheap, or the rank is not clearly full.
    pub fn new(a: &impl LaneSource<T>) -> Result<Option<Self>, SparseError> {
        precompiled!(DenseRowSolver::<T>::of, fn(Columns<T>) -> Result<Option<DenseRowSolver<T>>, SparseError>)(
            Columns::finite(a)?,
        )
    }

    fn of(matrix: Columns<T>) -> Result<Option<Self>, SparseError> {
        let (rows, cols) = matrix.shape();
        let tall = if rows < cols { matrix.adjoint()? } else { matrix };
        let mut lengths = filled(tall.rows, 0_usize)?;
        let n = tall.pattern.len();
        tall.pattern.items.iter().for_each(|&row| lengths[row as usize] += 1);
        // A long row fills a triangle of `R`. That matters if those are far more than the entries of the matrix.
        let longest = long_length(tall.rows, tall.values.len()).max(MAX_SPARSE_ROW.get());
        let fill: u64 = lengths.into_iter().filter(|&len| len > longest).map(|len| (len as u64).pow(2) / 2).sum();
        if fill <= 8 * tall.values.len() as u64 {
            return Ok(None);
        } else if rows == cols {
            return Ok(nonsingular_lu(tall)?.map(Self::Square));
        }
        let augmented = Augmented::new(&tall, Exponents::new(&tall)?.max_norm(), collected(0..n as u32)?)?;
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
