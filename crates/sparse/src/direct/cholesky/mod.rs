//! Sparse `L Lᴴ` and `L D Lᴴ`.

mod factor;
mod input;
mod simplicial;
mod structure;
mod supernodal;
#[cfg(test)]
mod tests;
mod update;

use super::explicit::Explicit;
use super::factors::{Factored, expect_factors};
use super::panel::{Panel, export};
use super::selected_inverse::{SelectedInverse, selected_inverse_methods};
use super::{CholeskyMethod, FactorOptions};
use crate::api::{CscMatrix, SparseOperand};
use crate::error::{SparseError, or_panic};
use crate::memory::collected;
use crate::node::LaneSource;
use alloc::vec::Vec;
use factor::Cholesky;
use fusemat_core_expr::internal::{Shape, mismatch};
use fusemat_core_expr::{ComplexField, Dyn, MatrixRef, MatrixX, Permutation, Vector};
use fusemat_decomp::internal::Determinant;

/// The factor of `P A Pᵀ = L Lᴴ`, from [`llt`](crate::SparseBase::llt).
#[doc = example!(spd;
    "let llt: SparseLlt<f64> = a.llt()?;",
    "assert!(a.twisted_by(&llt.p()).is_approx(&llt.l() * llt.l().adjoint(), 1e-15));"
)]
#[derive(Clone)]
pub struct SparseLlt<T>(Cholesky<T>);

/// The factors of `P A Pᵀ = L D Lᴴ`, from [`ldlt`](crate::SparseBase::ldlt).
#[doc = example!(spd;
    "let ldlt: SparseLdlt<f64> = a.ldlt()?;",
    "let (l, d) = (ldlt.l(), ldlt.d());",
    "assert!(a.twisted_by(&ldlt.p()).is_approx(l.scale_cols(&d) * l.adjoint(), 1e-15));"
)]
#[derive(Clone)]
pub struct SparseLdlt<T>(Cholesky<T>);

macro_rules! common_methods {
    ($($type:ident $name:literal $allows_negatives:literal;)*) => {$(
        impl<T: ComplexField> $type<T> {
            #[track_caller]
            pub(super) fn start(
                a: &impl LaneSource<T>,
                options: &FactorOptions,
                factors: bool,
            ) -> Result<Self, SparseError> {
                Cholesky::start(a, options, $allows_negatives, factors).map(Self)
            }

            /// `P`, which sends each unknown to its step.
            #[doc = example!(spd; concat!("assert_eq!(a.", $name, "()?.p().len(), 2);"))]
            #[doc(alias = "permutationP")]
            pub fn p(&self) -> Permutation {
                crate::adjacency::permutation(&self.0.structure.tree.order)
            }

            /// The method that was picked.
            #[doc = example!(spd; concat!("assert_eq!(a.", $name, "()?.method(), CholeskyMethod::Simplicial);"))]
            pub fn method(&self) -> CholeskyMethod {
                self.0.structure.method
            }
        }

        impl<T: ComplexField> Factored<T> for $type<T> {
            fn size(&self) -> Shape {
                (self.0.structure.tree.order.len(), self.0.structure.tree.order.len())
            }
            fn entries(&self) -> usize {
                self.0.entries()
            }
            fn factor_again(&mut self, a: &impl LaneSource<T>) -> Result<(), SparseError> {
                self.0.factor_again(a)
            }
            fn solution(&self, b: MatrixRef<'_, T>, _: bool) -> MatrixX<T> {
                precompiled!(Cholesky::<T>::solution, fn(&Cholesky<T>, MatrixRef<'_, T>) -> MatrixX<T>)(&self.0, b)
            }
            fn product_of_pivots(&self) -> Determinant<T> {
                self.0.determinant()
            }
            fn explicit(&self) -> Option<Result<Explicit<T>, SparseError>> {
                Some(self.0.explicit())
            }
        }
    )*};
}
common_methods! { SparseLlt "llt" false; SparseLdlt "ldlt" true; }

impl<T: ComplexField> SparseLlt<T> {
    /// A copy of `L`, without its zeros.
    #[doc = example!(spd; "assert_eq!(a.llt()?.l().nnz(), 3);")]
    #[doc(alias = "matrixL")]
    #[track_caller]
    pub fn l(&self) -> CscMatrix<T> {
        or_panic(export(self.0.panels(), self.size(), |row, col, value| (row, col, value)))
    }

    /// Makes this the factor of `A + sigma V Vᴴ`, for a sparse vector or matrix `V`. A negative `sigma` is a downdate.
    ///
    /// Each column of `V` costs only the columns of `L` on one path of the elimination tree, whose patterns grow as
    /// they must. The order stays, so many new entries cause more fill than a new factorization would have.
    ///
    /// The first call copies the factor into separate columns, with which solves are slower.
    /// [`refactor`](crate::SparseFactorization::refactor) undoes that, and still takes the pattern that was analyzed.
    ///
    /// # Errors
    ///
    /// `NotPositiveDefinite`, also if the result is singular to within rounding; `OperandNotFinite`; `Overflow`;
    /// `IndexOverflow`; `OutOfMemory`. They all leave the factor as it was.
    ///
    /// # Panics
    ///
    /// If `V` has other rows than the matrix.
    #[doc = example!(spd;
        "let (mut llt, v) = (a.llt()?, SparseVector::<f64>::from_entries(2, [(1, 2.0)])?);",
        "llt.rank_update(&v, 1.0)?;",
        "assert!((llt.determinant() - 32.0).abs() < 1e-13);",
        "assert!(llt.rank_update(&v, -2.0).is_err());"
    )]
    #[doc(alias("updown", "cholupdate", "rankUpdate", "downdate"))]
    #[track_caller]
    pub fn rank_update(&mut self, v: impl SparseOperand<Scalar = T>, sigma: T::Real) -> Result<(), SparseError> {
        let v = v.into_base();
        if v.nrows() != self.size().0 {
            mismatch("a rank update, whose vectors are as long as the matrix", self.size(), v.shape());
        }
        self.0.rank_update(&CscMatrix::try_from_expression(v)?, sigma)
    }

    #[track_caller]
    fn inverse_in_pattern(&self) -> Result<SelectedInverse<T>, SparseError> {
        let identity = collected((0..self.size().0).map(|k| (k, k, T::one())))?;
        SelectedInverse::new(&collected(self.0.panels())?, &identity, &self.0.structure.tree.order, true)
    }

    selected_inverse_methods!("llt");
}

impl<T: ComplexField> SparseLdlt<T> {
    /// A copy of `L`, with ones on its diagonal, and without its zeros.
    #[doc = example!(spd; "assert_eq!(a.ldlt()?.l().trace(), 2.0);")]
    #[doc(alias = "matrixL")]
    #[track_caller]
    pub fn l(&self) -> CscMatrix<T> {
        let roots: Vec<T> = self.0.panels().flat_map(Panel::diagonal).collect();
        or_panic(export(self.0.panels(), self.size(), |row, col, value| (row, col, value.unscale(roots[col].real()))))
    }

    /// The diagonal of `D`. It has as many negative numbers as `A` has negative eigenvalues.
    #[doc = example!(a; "assert_eq!(a.ldlt()?.d().iter().filter(|&d| d < 0.0).count(), 1);")]
    #[doc(alias = "vectorD")]
    #[track_caller]
    pub fn d(&self) -> Vector<T::Real, Dyn> {
        let roots = self.0.panels().flat_map(Panel::diagonal).zip(&expect_factors(&self.0.factor).negatives);
        roots.map(|(root, &is_negative)| if is_negative { -root.abs2() } else { root.abs2() }).collect()
    }
}
