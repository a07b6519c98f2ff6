//! The LU factorization of a skyline, with the scales, trial solves and refinement of [`SparseLu`](crate::SparseLu).

use super::elimination::{eliminate, substitute};
use super::matrix::{Skyline, SkylineMatrix};
use super::profile::Profile;
use crate::columns::Columns;
use crate::direct::SparseFactorization;
use crate::direct::refine::{System, Verdict, check_trial_workspace};
use crate::error::SparseError;
use crate::layout::factorization::{factorization, inverse_product, nonzeros, scale, solve_columns};
use crate::matching::Matching;
use crate::memory::{collected, copied};
use crate::node::LaneSource;
use crate::scaling::scaled;
use crate::storage::oriented;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Dyn, Matrix, MatrixRef, MatrixX, Operand};
use fusemat_decomp::internal::{Determinant, abs1, compare};

const REFINEMENT_STEPS: usize = 5;

/// The factors of a [`SkylineMatrix`], without pivoting. [`SparseFactorization`] has the solves and the determinant.
///
/// It keeps a copy of the coefficients that are not zero, with which each solve is refined. Its `refactor` takes any
/// sparse matrix whose entries lie in the profiles.
#[doc = example!(a;
    "let lu: SkylineLu<f64> = SkylineMatrix::from_sparse(&a)?.lu()?;",
    "assert_eq!((lu.solve_transpose(vector![5.0, 6.0]), lu.determinant()), (dvector![1.0, 2.0], 3.0));"
)]
///
/// # References
///
/// A. Jennings, "A compact storage scheme for the solution of symmetric linear simultaneous equations", Comput. J.
/// 9(3), 1966.
#[doc(alias = "SkylineInplaceLU")]
#[derive(Clone)]
pub struct SkylineLu<T: ComplexField> {
    order: usize,
    /// The lengths of the lower and the upper profile.
    lengths: [Vec<usize>; 2],
    factors: Option<Factors<T>>,
}

factorization!(SkylineLu, Factors);

impl<T: ComplexField> SkylineMatrix<T> {
    /// The LU factorization without pivoting, which suits definite and diagonally dominant matrices. Trial solves test
    /// the factors, so a matrix that needs pivoting is refused; [`BandMatrix::lu`](crate::BandMatrix::lu) takes it.
    ///
    /// # Errors
    ///
    /// `Unstable`, for a pivot that is zero or too small; `NotFinite`; `StructurallySingular`; `Singular`, to working
    /// precision; `TooLarge`; `OutOfMemory`.
    #[doc = example!(
        "let swap = SkylineMatrix::from_sparse(CscMatrix::<f64>::from_dense(matrix![0.0, 1.0; 1.0, 0.0]))?;",
        "assert!(matches!(swap.lu(), Err(SparseError::Unstable { index: 0, .. })));"
    )]
    pub fn lu(&self) -> Result<SkylineLu<T>, SparseError> {
        let Skyline { diagonal, lower, upper } = self.held();
        SkylineLu::new(Skyline { diagonal: copied(diagonal)?, lower: lower.try_clone()?, upper: upper.try_clone()? })
    }

    /// [`lu`](Self::lu) in the memory of the matrix.
    ///
    /// # Errors
    ///
    /// Those of `lu`.
    #[doc = example!(a; "assert_eq!(SkylineMatrix::from_sparse(&a)?.into_lu()?.determinant(), 3.0);")]
    pub fn into_lu(self) -> Result<SkylineLu<T>, SparseError> {
        SkylineLu::new(self.into_held())
    }

    /// The `X` for which `A X = B`, by [`lu`](Self::lu).
    ///
    /// # Errors
    ///
    /// Those of `lu`, and of [`SparseFactorization::try_solve`].
    ///
    /// # Panics
    ///
    /// If the right-hand side has other rows than the matrix.
    #[doc = example!(a; "assert_eq!(SkylineMatrix::from_sparse(&a)?.solve(vector![1.0, 8.0])?, vector![1.0, 2.0]);")]
    #[track_caller]
    pub fn solve<E: Operand<Scalar = T>>(&self, b: E) -> Result<Matrix<T, Dyn, E::Cols>, SparseError> {
        self.lu()?.try_solve(b)
    }
}

impl<T: ComplexField> SkylineLu<T> {
    fn new(a: Skyline<T>) -> Result<Self, SparseError> {
        let order = a.diagonal.len();
        let lengths = |profile: &Profile<T>| collected((0..order).map(|k| profile.range(k).len()));
        let lengths = [lengths(&a.lower)?, lengths(&a.upper)?];
        let factors = precompiled!(Factors::<T>::new, fn(Skyline<T>) -> Result<Factors<T>, SparseError>)(a)?;
        Ok(Self { order, lengths, factors: Some(factors) })
    }

    fn replace_matrix(&mut self, matrix: &Columns<T>) -> Result<(), SparseError> {
        let mut skyline = Skyline::zeros(self.lengths.each_ref().map(|lengths| lengths.iter().copied()))?;
        for (row, col, value) in matrix.triplets() {
            *skyline.entry_mut(row, col).ok_or(SparseError::PatternChanged { row, col })? = value;
        }
        self.factors = None;
        Self::new(skyline).map(|this| *self = this)
    }
}

/// `L U = R A C`. Without pivoting, the scales change no digit. They keep the factors in range, and measure the trials.
#[derive(Clone)]
struct Factors<T: ComplexField> {
    packed: Skyline<T>,
    matrix: Columns<T>,
    scales: Matching<T::Real>,
}

impl<T: ComplexField> Factors<T> {
    fn new(mut a: Skyline<T>) -> Result<Self, SparseError> {
        let matrix = Columns::finite(&nonzeros(&a).node)?;
        let scales = Matching::new(&matrix, None)?;
        check_trial_workspace::<T>(matrix.rows, matrix.values.len())?;
        let apply = |row: usize, col: usize, value: T| scaled(value, scales.row_scales[row], scales.col_scales[col]);
        a.diagonal.iter_mut().enumerate().for_each(|(k, value)| *value = apply(k, k, *value));
        a.lower.update(apply);
        a.upper.update(|col, row, value| apply(row, col, value));
        eliminate(&mut a)?;
        let equilibrated = scales.has_extreme_scales.then(|| scales.with_equilibration(&matrix));
        let this = Self { packed: a, matrix, scales };
        [&this.scales].into_iter().chain(&equilibrated).try_for_each(|scales| this.check(scales))?;
        Ok(this)
    }

    /// `A x = b` is solved as `x = C U⁻¹ L⁻¹ R b`.
    fn with_system<X>(&self, is_adjoint: bool, work: impl FnOnce(System<'_, T>) -> X) -> X {
        let (before, after) = oriented((&self.scales.row_scales, &self.scales.col_scales), !is_adjoint);
        let solve = |b: MatrixRef<'_, T>| {
            solve_columns(b, |x| {
                scale(x, before);
                substitute(&self.packed, x, is_adjoint);
                scale(x, after);
            })
        };
        work(System { matrix: &self.matrix, shift: None, is_adjoint, solve: &solve })
    }

    fn check(&self, Matching { row_scales, col_scales, .. }: &Matching<T::Real>) -> Result<(), SparseError> {
        match self.with_system(false, |system| system.trial(row_scales, col_scales)) {
            Verdict::Stable => Ok(()),
            Verdict::Singular(index) => Err(SparseError::Singular { index }),
            Verdict::Unstable => {
                let sizes = self.packed.diagonal.iter().map(|&pivot| abs1(pivot)).enumerate();
                Err(SparseError::Unstable { index: sizes.max_by(|x, y| compare(x.1, y.1)).map_or(0, |pair| pair.0) })
            }
        }
    }

    fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        self.with_system(is_adjoint, |system| system.solve_refined(b, REFINEMENT_STEPS))
    }

    fn determinant(&self) -> Determinant<T> {
        let scales = inverse_product(&self.scales.row_scales).times(inverse_product(&self.scales.col_scales));
        Determinant::of(self.packed.diagonal.iter().copied()).times(scales)
    }

    fn entries(&self) -> usize {
        let Skyline { diagonal, lower, upper } = &self.packed;
        diagonal.iter().chain(&lower.values).chain(&upper.values).filter(|x| !x.is_zero()).count()
    }
}
