//! The LU factorization of a general band matrix.
//!
//! A matrix whose rows and columns are evenly scaled is factored as it is. If it is not, or if those factors show growth
//! or a lack of rank, it is equilibrated and factored again, and trial solves give the verdict.

use super::matrix::{BandMatrix, Diagonals};
use crate::columns::Columns;
use crate::direct::SparseFactorization;
use crate::error::SparseError;
use crate::layout::solver::{Scaling, Solver, Triangles, factorization};
use crate::layout::storage::Storage;
use crate::node::LaneSource;
use fusemat_core_expr::internal::{Part, check_square, largest_part};
use fusemat_core_expr::{ComplexField, Dyn, Matrix, Operand, RealField};
use fusemat_decomp::FactorError;
use fusemat_decomp::internal::{BandFactors, Determinant, abs1};
use num_traits::One;

/// Rows and columns whose largest entries differ by no more than this factor need no scaling.
const HARMLESS_SPREAD: f64 = 256.0;
/// Pivots that have grown by more than this factor are tested by trial solves. Those of random matrices stay below it.
const HARMLESS_GROWTH: f64 = 512.0;

/// The factors of a [`BandMatrix`], by partial pivoting. [`SparseFactorization`] has the solves and the determinant.
///
/// Its `refactor` takes any sparse matrix whose entries lie in the band.
#[doc = example!(a;
    "let lu: GeneralBandLu<f64> = BandMatrix::from_sparse(&a)?.lu()?;",
    "assert_eq!((lu.solve_transpose(vector![5.0, 6.0]), lu.determinant()), (dvector![1.0, 2.0], 3.0));"
)]
///
/// # References
///
/// J. Du Croz, P. Mayes and G. Radicati, "Factorizations of band matrices using level 3 BLAS", CONPAR 90, 1990.
#[doc(alias("gbtrf", "gbtrs"))]
#[derive(Clone)]
pub struct GeneralBandLu<T: ComplexField> {
    order: usize,
    bandwidths: (usize, usize),
    solver: Option<BandSolver<T>>,
}

type BandSolver<T> = Solver<T, BandFactors<T>>;

factorization!(GeneralBandLu, BandFactors);

impl<T: ComplexField> BandMatrix<T> {
    /// The LU factorization with partial pivoting. It takes `O(n lower (lower + upper))` time, and the memory of a band
    /// with `lower` more diagonals.
    ///
    /// The scales of the rows and columns do not matter. If they are uneven, the factors keep a copy of the entries, and
    /// each solve is refined.
    ///
    /// # Errors
    ///
    /// `NotFinite`; `StructurallySingular`; `Singular`, to working precision; `Unstable`, if the entries grow so much
    /// that refinement cannot mend it; `Overflow`; `TooLarge`; `OutOfMemory`.
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!("assert!(BandMatrix::from_fn(2, 2, (1, 1), |_, _| 1.0)?.lu().is_err());")]
    #[doc(alias = "gbtrf")]
    #[track_caller]
    pub fn lu(&self) -> Result<GeneralBandLu<T>, SparseError> {
        check_square("an LU factorization", self.held().shape);
        Ok(GeneralBandLu { order: self.nrows(), bandwidths: self.bandwidths(), solver: Some(factor(self.held())?) })
    }

    /// The `X` for which `A X = B`, by [`lu`](Self::lu).
    ///
    /// # Errors
    ///
    /// Those of `lu`, and of [`SparseFactorization::try_solve`].
    ///
    /// # Panics
    ///
    /// If the matrix is not square, or the right-hand side has other rows.
    #[doc = example!(a; "assert_eq!(BandMatrix::from_sparse(&a)?.solve(vector![1.0, 8.0])?, vector![1.0, 2.0]);")]
    #[doc(alias("gbsv", "solve_banded"))]
    #[track_caller]
    pub fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, Dyn, E::Cols>, SparseError> {
        self.lu()?.try_solve(b)
    }
}

impl<T: ComplexField> GeneralBandLu<T> {
    fn replace_matrix(&mut self, matrix: &Columns<T>) -> Result<(), SparseError> {
        let mut band = Diagonals::zeros(matrix.shape(), self.bandwidths)?;
        for (row, col, value) in matrix.triplets() {
            *band.entry_mut(row, col).ok_or(SparseError::PatternChanged { row, col })? = value;
        }
        self.solver = None;
        self.solver = Some(factor(&band)?);
        Ok(())
    }
}

fn factor<T: ComplexField>(a: &Diagonals<T>) -> Result<BandSolver<T>, SparseError> {
    precompiled!(factor_either::<T>, fn(&Diagonals<T>) -> Result<BandSolver<T>, SparseError>)(a)
}

fn factor_either<T: ComplexField>(a: &Diagonals<T>) -> Result<BandSolver<T>, SparseError> {
    let largest = largest_part(a.packed(), Part::Whole);
    match (a.shape.0 == 0 || is_even(a, largest)).then(|| factor_as_it_is(a, largest)) {
        Some(Ok(Some(factors))) => Ok(Solver { factors, scaling: None }),
        Some(Err(error @ FactorError::OutOfMemory { .. })) => Err(translate(error)),
        _ => factor_scaled(a),
    }
}

/// Whether the largest entry is far from the ends of the range, and each row and each column has one near it.
fn is_even<T: ComplexField>(a: &Diagonals<T>, largest: T::Real) -> bool {
    let (n, limit) = (a.shape.0, T::Real::max_finite().sqrt().sqrt());
    let least = largest / T::Real::from_f64(HARMLESS_SPREAD);
    let is_large = |row: usize, col: usize| a.entry(row, col).is_some_and(|value| abs1(value) >= least);
    let has_large_entries = |k: usize| {
        a.column(k).0.any(|row| is_large(row, k))
            && (k.saturating_sub(a.lower)..n.min(k + a.upper + 1)).any(|col| is_large(k, col))
    };
    largest < limit && largest * limit > T::Real::one() && (0..n).all(|k| is_large(k, k) || has_large_entries(k))
}

/// There are no factors if their entries have grown.
fn factor_as_it_is<T: ComplexField>(a: &Diagonals<T>, largest: T::Real) -> Result<Option<BandFactors<T>>, FactorError> {
    let factors = BandFactors::new(a.shape.0, (a.lower, a.upper), &|_, col, out| out.copy_from_slice(a.column(col).1))?;
    if factors.pivots().any(|pivot| abs1(pivot) > largest * T::Real::from_f64(HARMLESS_GROWTH)) {
        return Ok(None);
    }
    factors.check_rank(largest).map(|()| Some(factors))
}

/// The matching's scales may make a tiny entry look like a good pivot, so a failure is followed by plain equilibration.
#[cold]
fn factor_scaled<T: ComplexField>(a: &Diagonals<T>) -> Result<BandSolver<T>, SparseError> {
    let attempt = |scaling: &Scaling<T>, other| {
        let factors = BandFactors::new(a.shape.0, (a.lower, a.upper), &|rows, col, out| {
            rows.zip(a.column(col).1).zip(out).for_each(|((row, &value), out)| *out = scaling.apply(row, col, value));
        });
        let factors = factors.map_err(translate)?;
        scaling.check(&factors, None)?;
        if let Some(other) = other {
            scaling.check(&factors, Some(other))?;
        }
        Ok(factors)
    };
    let (mut scaling, other) = Scaling::new(a)?;
    let factors = match (attempt(&scaling, other.as_ref()), other.clone()) {
        (Err(SparseError::Unstable { .. } | SparseError::Overflow | SparseError::Singular { .. }), Some(other)) => {
            let matched = scaling.exchange(other);
            let factors = attempt(&scaling, None)?;
            // Under equilibration, unknowns that are merely huge may hide a dependence among the others.
            match scaling.check(&factors, Some(&matched)) {
                Err(error @ SparseError::Singular { .. }) => Err(error),
                _ => Ok(factors),
            }
        }
        (outcome, _) => outcome,
    }?;
    Ok(Solver { factors, scaling: Some(scaling) })
}

fn translate(error: FactorError) -> SparseError {
    match error {
        FactorError::Singular { index, .. } => SparseError::Singular { index },
        FactorError::OutOfMemory { bytes, .. } => SparseError::OutOfMemory { bytes: bytes as u64 },
        _ => SparseError::Overflow,
    }
}

impl<T: ComplexField> Triangles<T> for BandFactors<T> {
    fn substitute(&self, x: &mut [T], is_adjoint: bool) {
        if is_adjoint { self.solve_adjoint(x) } else { self.solve(x) }
    }

    fn diagonal(&self) -> impl Iterator<Item = T> {
        self.pivots()
    }

    fn product_of_pivots(&self) -> Determinant<T> {
        self.determinant()
    }

    fn nonzeros(&self) -> usize {
        self.entries()
    }
}
