//! What the LU factorizations of bands and skylines share: scaling, trial solves and refinement, as in
//! [`SparseLu`](crate::SparseLu).

use super::node::Lent;
use super::storage::Storage;
use crate::api::SparseBase;
use crate::columns::Columns;
use crate::direct::refine::{System, Verdict, check_trial_workspace};
use crate::error::SparseError;
use crate::matching::Matching;
use crate::scaling::scaled;
use crate::storage::oriented;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX};
use fusemat_decomp::internal::{Determinant, abs1, compare};
use num_traits::One;

const REFINEMENT_STEPS: usize = 5;

/// The triangular factors of a square matrix.
pub trait Triangles<T: ComplexField> {
    /// `x ← A⁻¹ x`, or `A⁻ᴴ x`.
    fn substitute(&self, x: &mut [T], is_adjoint: bool);
    /// The diagonal of `U`.
    fn diagonal(&self) -> impl Iterator<Item = T>;
    fn product_of_pivots(&self) -> Determinant<T>;
    /// The entries of `L + U` that are not zero.
    fn nonzeros(&self) -> usize;
}

/// The nonzeros of a matrix `A`, and the diagonals `R` and `C` that equilibrate it.
#[derive(Clone)]
pub struct Scaling<T: ComplexField> {
    matrix: Columns<T>,
    rows: Vec<T::Real>,
    cols: Vec<T::Real>,
}

impl<T: ComplexField> Scaling<T> {
    /// The scales of a maximum-product matching. If they are extreme, those of plain equilibration come second.
    pub fn new(a: &impl Storage<T>) -> Result<(Self, Option<[Vec<T::Real>; 2]>), SparseError> {
        let nonzero = |_, _, value: T| (!value.is_zero()).then_some(value);
        let matrix = Columns::finite(&SparseBase::from_node(Lent(a)).filter_map(nonzero).node)?;
        let matching = Matching::new(&matrix, None)?;
        check_trial_workspace::<T>(matrix.rows, matrix.values.len())?;
        let other = matching.has_extreme_scales.then(|| matching.with_equilibration(&matrix));
        let this = Self { matrix, rows: matching.row_scales, cols: matching.col_scales };
        Ok((this, other.map(|other| [other.row_scales, other.col_scales])))
    }

    /// Takes other scales, and gives back its own.
    pub fn exchange(&mut self, [rows, cols]: [Vec<T::Real>; 2]) -> [Vec<T::Real>; 2] {
        [core::mem::replace(&mut self.rows, rows), core::mem::replace(&mut self.cols, cols)]
    }

    /// The coefficient of `R A C` for this one of `A`.
    #[inline]
    pub fn apply(&self, row: usize, col: usize, value: T) -> T {
        scaled(value, self.rows[row], self.cols[col])
    }

    /// `A x = b` is solved as `x = C (R A C)⁻¹ R b`.
    fn with_system<X>(
        &self,
        factors: &impl Triangles<T>,
        is_adjoint: bool,
        work: impl FnOnce(System<'_, T>) -> X,
    ) -> X {
        let (before, after) = oriented((&self.rows, &self.cols), !is_adjoint);
        let scale = |x: &mut [T], scales: &[T::Real]| x.iter_mut().zip(scales).for_each(|(x, &s)| *x = x.scale(s));
        let solve = |b: MatrixRef<'_, T>| {
            for_each_column(b, |x| {
                scale(x, before);
                factors.substitute(x, is_adjoint);
                scale(x, after);
            })
        };
        work(System { matrix: &self.matrix, shift: None, is_adjoint, solve: &solve })
    }

    /// Tests the factors of `R A C` by trial solves, whose sizes are measured by its own scales or by others.
    pub fn check(&self, factors: &impl Triangles<T>, scales: Option<&[Vec<T::Real>; 2]>) -> Result<(), SparseError> {
        let (rows, cols) = scales.map_or((&self.rows, &self.cols), |[rows, cols]| (rows, cols));
        match self.with_system(factors, false, |system| system.trial(rows, cols)) {
            Verdict::Stable => Ok(()),
            Verdict::Singular(index) => Err(SparseError::Singular { index }),
            Verdict::Unstable => {
                let largest = factors.diagonal().map(abs1).enumerate().max_by(|x, y| compare(x.1, y.1));
                Err(SparseError::Unstable { index: largest.map_or(0, |pair| pair.0) })
            }
        }
    }
}

fn for_each_column<T: ComplexField>(b: MatrixRef<'_, T>, solve: impl FnMut(&mut [T])) -> MatrixX<T> {
    let mut x = b.eval();
    x.as_mut_slice().chunks_exact_mut(b.nrows().max(1)).for_each(solve);
    x
}

/// The factors of `A`, or those of `R A C` with what it takes to refine a solution.
#[derive(Clone)]
pub struct Solver<T: ComplexField, F> {
    pub factors: F,
    pub scaling: Option<Scaling<T>>,
}

impl<T: ComplexField, F: Triangles<T>> Solver<T, F> {
    pub fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
        let refined = |system: System<'_, T>| system.solve_refined(b, REFINEMENT_STEPS);
        match &self.scaling {
            Some(scaling) => scaling.with_system(&self.factors, is_adjoint, refined),
            None => for_each_column(b, |x| self.factors.substitute(x, is_adjoint)),
        }
    }

    pub fn determinant(&self) -> Determinant<T> {
        let scales = self.scaling.iter().flat_map(|scaling| scaling.rows.iter().chain(&scaling.cols));
        let inverses = Determinant::of(scales.map(|&scale| T::from_real(T::Real::one() / scale)));
        self.factors.product_of_pivots().times(inverses)
    }
}

/// Makes a [`SparseFactorization`](crate::SparseFactorization) of a type that has an `order`, an optional `solver` of
/// these factors, and a method `replace_matrix`.
macro_rules! factorization {
    ($type:ident, $factors:ident) => {
        const _: () = {
            use crate::direct::SparseFactorization;
            use crate::direct::explicit::Explicit;
            use crate::direct::factors::{Factored, expect_factors};
            use fusemat_core_expr::{MatrixRef, MatrixX};

            impl<T: ComplexField> Factored<T> for $type<T> {
                fn size(&self) -> (usize, usize) {
                    (self.order, self.order)
                }

                fn entries(&self) -> usize {
                    expect_factors(&self.solver).factors.nonzeros()
                }

                fn factor_again(&mut self, a: &impl LaneSource<T>) -> Result<(), SparseError> {
                    self.replace_matrix(&Columns::finite(a)?)
                }

                fn solution(&self, b: MatrixRef<'_, T>, is_adjoint: bool) -> MatrixX<T> {
                    precompiled!(
                        Solver::<T, $factors<T>>::solution,
                        fn(&Solver<T, $factors<T>>, MatrixRef<'_, T>, bool) -> MatrixX<T>
                    )(expect_factors(&self.solver), b, is_adjoint)
                }

                fn product_of_pivots(&self) -> Determinant<T> {
                    expect_factors(&self.solver).determinant()
                }

                fn explicit(&self) -> Option<Result<Explicit<T>, SparseError>> {
                    None
                }
            }

            impl<T: ComplexField> SparseFactorization<T> for $type<T> {}

            impl<T: ComplexField> core::fmt::Debug for $type<T> {
                fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    f.debug_struct(stringify!($type)).field("shape", &self.shape()).finish_non_exhaustive()
                }
            }
        };
    };
}
pub(super) use factorization;
