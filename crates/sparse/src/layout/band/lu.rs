//! The LU factorization of a general band matrix.
//!
//! Partial pivoting suits a matrix whose rows and columns have entries of about the same size, or one with a strong
//! diagonal whose rows are scaled. Any other needs a matching to choose its pivots, which [`SparseLu`] has. That also
//! gives the verdict where the factors show growth or a lack of rank.

use super::matrix::{BandMatrix, Diagonals};
use crate::columns::Columns;
use crate::direct::factors::Factored;
use crate::direct::{SparseFactorization, SparseLu};
use crate::error::SparseError;
use crate::layout::factorization::{factorization, inverse_product, nonzeros, scale, solve_columns};
use crate::layout::storage::Storage;
use crate::memory::filled;
use crate::node::LaneSource;
use crate::scaling::limit;
use alloc::boxed::Box;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Part, check_square, largest_part};
use fusemat_core_expr::{ComplexField, Dyn, Matrix, MatrixRef, MatrixX, Operand, RealField};
use fusemat_decomp::FactorError;
use fusemat_decomp::internal::{BandFactors, Determinant, abs1, exponent, larger, times_power_of_two};
use num_traits::{One, Zero};

/// Rows and columns whose largest entries differ by no more than this factor need no scaling.
const HARMLESS_SPREAD: f64 = 256.0;
/// Scaled rows may hide uneven columns, unless the diagonal has at least this share of the largest entry in each.
const STRONG_DIAGONAL: f64 = 0.25;
/// Factors whose pivots have grown by more than this are not trusted. Those of random matrices stay below it.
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
    factors: Option<Factors<T>>,
}

factorization!(GeneralBandLu, Factors);

impl<T: ComplexField> BandMatrix<T> {
    /// The LU factorization with partial pivoting. It takes `O(n lower (lower + upper))` time, and the memory of a band
    /// with `lower` more diagonals.
    ///
    /// The scales of the rows and columns do not matter. If they are uneven and the diagonal is weak, or if the factors
    /// show growth, the matrix goes to the general sparse [`lu`](crate::SparseBase::lu), which is slower.
    ///
    /// # Errors
    ///
    /// `NotFinite`; `StructurallySingular`; `Singular`, to working precision; `Unstable`; `Overflow`; `TooLarge`;
    /// `OutOfMemory`.
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!("assert!(BandMatrix::from_fn(2, 2, (1, 1), |_, _| 1.0)?.lu().is_err());")]
    #[doc(alias = "gbtrf")]
    #[track_caller]
    pub fn lu(&self) -> Result<GeneralBandLu<T>, SparseError> {
        check_square("an LU factorization", self.held().shape);
        Ok(GeneralBandLu { order: self.nrows(), bandwidths: self.bandwidths(), factors: Some(factor(self.held())?) })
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
        self.factors = None;
        self.factors = Some(factor(&band)?);
        Ok(())
    }
}

#[derive(Clone)]
enum Factors<T: ComplexField> {
    /// Those of `R A`, and the diagonal of `R`, which is empty for the identity.
    Band(BandFactors<T>, Vec<T::Real>),
    General(Box<SparseLu<T>>),
}

fn factor<T: ComplexField>(a: &Diagonals<T>) -> Result<Factors<T>, SparseError> {
    precompiled!(Factors::<T>::new, fn(&Diagonals<T>) -> Result<Factors<T>, SparseError>)(a)
}

impl<T: ComplexField> Factors<T> {
    fn new(a: &Diagonals<T>) -> Result<Self, SparseError> {
        let (largest, moderate) = (largest_part(a.packed(), Part::Whole), T::Real::max_finite().sqrt().sqrt());
        let mut band = None;
        if largest < moderate && largest * moderate > T::Real::one() && is_even(a, largest) {
            band = eliminate(a, largest, Vec::new())?;
        } else if largest.is_finite() {
            let scales = row_scales(a)?;
            let diagonal = |k: usize| abs1(a.entry(k, k).unwrap_or(T::zero()).scale(scales[k]));
            if (0..a.shape.0).all(|k| diagonal(k) >= T::Real::from_f64(STRONG_DIAGONAL)) {
                band = eliminate(a, T::Real::one(), scales)?;
            }
        }
        band.map_or_else(|| nonzeros(a).lu().map(|lu| Self::General(Box::new(lu))), Ok)
    }

    fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        match self {
            Self::Band(factors, scales) if is_adjoint => solve_columns(b, |x| {
                factors.solve_adjoint(x);
                scale(x, scales);
            }),
            Self::Band(factors, scales) => solve_columns(b, |x| {
                scale(x, scales);
                factors.solve(x);
            }),
            Self::General(lu) => lu.solution(b, is_adjoint),
        }
    }

    fn determinant(&self) -> Determinant<T> {
        match self {
            Self::Band(factors, scales) => factors.determinant().times(inverse_product(scales)),
            Self::General(lu) => lu.product_of_pivots(),
        }
    }

    fn entries(&self) -> usize {
        match self {
            Self::Band(factors, _) => factors.entries(),
            Self::General(lu) => lu.nnz(),
        }
    }
}

/// The powers of two that bring the largest entry of each row near 1.
fn row_scales<T: ComplexField>(a: &Diagonals<T>) -> Result<Vec<T::Real>, SparseError> {
    let (mut sizes, limit) = (filled(a.shape.0, T::Real::zero())?, limit::<T::Real>());
    for (rows, values) in (0..a.shape.1).map(|col| a.column(col)) {
        sizes[rows].iter_mut().zip(values).for_each(|(size, &value)| *size = larger(*size, abs1(value)));
    }
    let inverse = |size| times_power_of_two(T::Real::one(), (-exponent(size)).clamp(-limit, limit).into());
    sizes.iter_mut().for_each(|size| *size = inverse(*size));
    Ok(sizes)
}

/// Whether each row and each column has an entry near the largest.
fn is_even<T: ComplexField>(a: &Diagonals<T>, largest: T::Real) -> bool {
    let (n, least) = (a.shape.0, largest / T::Real::from_f64(HARMLESS_SPREAD));
    let is_large = |row: usize, col: usize| a.entry(row, col).is_some_and(|value| abs1(value) >= least);
    let has_large_entries = |k: usize| {
        a.column(k).0.any(|row| is_large(row, k))
            && (k.saturating_sub(a.lower)..n.min(k + a.upper + 1)).any(|col| is_large(k, col))
    };
    (0..n).all(|k| is_large(k, k) || has_large_entries(k))
}

/// The factors, if they can be trusted. The scaled matrix is even, with entries of this size.
fn eliminate<T: ComplexField>(
    a: &Diagonals<T>,
    size: T::Real,
    scales: Vec<T::Real>,
) -> Result<Option<Factors<T>>, SparseError> {
    let outcome = BandFactors::new(a.shape.0, (a.lower, a.upper), &|rows, col, out| {
        out.copy_from_slice(a.column(col).1);
        scale(out, scales.get(rows).unwrap_or_default());
    });
    match outcome.and_then(|factors| factors.check_rank(size).map(|()| factors)) {
        Ok(factors) => {
            let is_stable = factors.pivots().all(|pivot| abs1(pivot) <= size * T::Real::from_f64(HARMLESS_GROWTH));
            Ok(is_stable.then_some(Factors::Band(factors, scales)))
        }
        Err(FactorError::OutOfMemory { bytes, .. }) => Err(SparseError::OutOfMemory { bytes: bytes as u64 }),
        Err(_) => Ok(None),
    }
}
