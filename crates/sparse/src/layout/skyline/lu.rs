//! Elimination inside the profiles, without pivoting. Step `k` finds row `k` of `L` and column `k` of `U`:
//!
//! ```text
//! uᵢₖ = aᵢₖ - Σⱼ lᵢⱼ uⱼₖ  for i ≤ k,      lₖᵢ = (aₖᵢ - Σⱼ lₖⱼ uⱼᵢ) / uᵢᵢ  for i < k,      with j < i.
//! ```
//!
//! Each sum is the product of a stored row and a stored column.

use super::matrix::{Skyline, SkylineMatrix};
use super::profile::Profile;
use crate::columns::Columns;
use crate::direct::SparseFactorization;
use crate::error::SparseError;
use crate::layout::solver::{Scaling, Solver, Triangles, factorization};
use crate::layout::storage::Terms;
use crate::memory::{collected, copied};
use crate::node::LaneSource;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, Dyn, Matrix, Operand};
use fusemat_decomp::internal::Determinant;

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
    solver: Option<SkylineSolver<T>>,
}

type SkylineSolver<T> = Solver<T, Skyline<T>>;

factorization!(SkylineLu, Skyline);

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
        let solver = precompiled!(factor::<T>, fn(Skyline<T>) -> Result<SkylineSolver<T>, SparseError>)(a)?;
        Ok(Self { order, lengths, solver: Some(solver) })
    }

    fn replace_matrix(&mut self, matrix: &Columns<T>) -> Result<(), SparseError> {
        let mut skyline = Skyline::zeros(self.lengths.each_ref().map(|lengths| lengths.iter().copied()))?;
        for (row, col, value) in matrix.triplets() {
            *skyline.entry_mut(row, col).ok_or(SparseError::PatternChanged { row, col })? = value;
        }
        self.solver = None;
        Self::new(skyline).map(|this| *self = this)
    }
}

/// Without pivoting, the scales change no digit. They keep the factors in range, and measure the trial solves.
fn factor<T: ComplexField>(mut a: Skyline<T>) -> Result<SkylineSolver<T>, SparseError> {
    let (scaling, other) = Scaling::new(&a)?;
    a.diagonal.iter_mut().enumerate().for_each(|(k, value)| *value = scaling.apply(k, k, *value));
    a.lower.update(|row, col, value| scaling.apply(row, col, value));
    a.upper.update(|col, row, value| scaling.apply(row, col, value));
    eliminate(&mut a)?;
    scaling.check(&a, None)?;
    other.map_or(Ok(()), |other| scaling.check(&a, Some(&other)))?;
    Ok(Solver { factors: a, scaling: Some(scaling) })
}

/// The sum of products of two lanes that end at the same index.
#[inline(always)]
fn dot_of_ends<T: ComplexField>(x: &[T], y: &[T]) -> T {
    let len = x.len().min(y.len());
    Terms::plain().dot(&x[x.len() - len..], &y[y.len() - len..])
}

fn eliminate<T: ComplexField>(Skyline { diagonal, lower, upper }: &mut Skyline<T>) -> Result<(), SparseError> {
    for k in 0..diagonal.len() {
        let range = upper.range(k);
        let column = &mut upper.values[range];
        for (done, i) in (k - column.len()..k).enumerate() {
            let sum = dot_of_ends(lower.lane(i).1, &column[..done]);
            column[done] -= sum;
        }
        let range = lower.range(k);
        let row = &mut lower.values[range];
        for (done, i) in (k - row.len()..k).enumerate() {
            row[done] = (row[done] - dot_of_ends(&row[..done], upper.lane(i).1)).quotient(diagonal[i]);
        }
        diagonal[k] -= dot_of_ends(row, upper.lane(k).1);
        // A zero before the last pivot may be due to the order of the rows.
        if diagonal[k].is_zero() && k + 1 == diagonal.len() {
            return Err(SparseError::Singular { index: k });
        } else if diagonal[k].is_zero() || !diagonal[k].is_finite() {
            return Err(SparseError::Unstable { index: k });
        }
    }
    Ok(())
}

impl<T: ComplexField> Triangles<T> for Skyline<T> {
    /// The first factor is read by rows, and the second by columns. They are `L` and `U`, or `Uᴴ` and `Lᴴ`.
    fn substitute(&self, x: &mut [T], is_adjoint: bool) {
        let terms = Terms { is_conjugated: is_adjoint, ..Terms::plain() };
        let (first, second) = if is_adjoint { (&self.upper, &self.lower) } else { (&self.lower, &self.upper) };
        for (k, pivot) in self.diagonal.iter().enumerate() {
            let (left, row) = first.lane(k);
            let rest = x[k] - terms.dot(row, &x[left]);
            x[k] = if is_adjoint { rest.quotient(pivot.conj()) } else { rest };
        }
        for (k, &pivot) in self.diagonal.iter().enumerate().rev() {
            let (above, column) = second.lane(k);
            x[k] = if is_adjoint { x[k] } else { x[k].quotient(pivot) };
            terms.add_multiple(column, -x[k], &mut x[above]);
        }
    }

    fn diagonal(&self) -> impl Iterator<Item = T> {
        self.diagonal.iter().copied()
    }

    fn product_of_pivots(&self) -> Determinant<T> {
        Determinant::of(self.diagonal())
    }

    fn nonzeros(&self) -> usize {
        self.diagonal.iter().chain(&self.lower.values).chain(&self.upper.values).filter(|x| !x.is_zero()).count()
    }
}
