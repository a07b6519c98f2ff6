//! The choices of a sparse factorization.

use crate::error::SparseError;
use crate::memory::check_allocation;
use crate::ordering::{OrderingChoice, OrderingMethod};
use fusemat_core_expr::{Permutation, Triangle};

/// How a Cholesky factor is computed.
#[doc = example!(spd;
    "let llt = a.llt_with(&FactorOptions::new().cholesky_method(CholeskyMethod::Supernodal))?;",
    "assert_eq!(llt.method(), CholeskyMethod::Supernodal);"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CholeskyMethod {
    /// The faster of the others, by the flops for each entry of the factor.
    #[default]
    Automatic,
    /// A row at a time, which suits a very sparse factor.
    Simplicial,
    /// In dense blocks, on the kernels of products, and with threads.
    Supernodal,
}

/// The choices of a sparse factorization. Each ignores those that it has no use for.
#[doc = example!(spd;
    "let options = FactorOptions::new().ordering(OrderingMethod::Natural).shift(5.0);",
    "assert_eq!(a.llt_with(&options)?.l().coeff(0, 0), 3.0);"
)]
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct FactorOptions {
    pub(crate) order: OrderingChoice,
    pub(crate) triangle: Option<Triangle>,
    pub(crate) cholesky_method: CholeskyMethod,
    pub(crate) shift: f64,
    pub(crate) pivot_threshold: f64,
    pub(crate) rank_threshold: Option<f64>,
    pub(crate) refinement_steps: usize,
    pub(crate) is_checked: bool,
    pub(crate) is_complex_symmetric: bool,
}

impl Default for FactorOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl FactorOptions {
    /// The defaults.
    #[doc = example!("assert_eq!(FactorOptions::new(), FactorOptions::default());")]
    pub const fn new() -> Self {
        Self {
            order: OrderingChoice::Method(OrderingMethod::Automatic),
            triangle: None,
            cholesky_method: CholeskyMethod::Automatic,
            shift: 0.0,
            pivot_threshold: 0.01,
            rank_threshold: None,
            refinement_steps: 5,
            is_checked: true,
            is_complex_symmetric: false,
        }
    }

    pub(crate) fn try_clone(&self) -> Result<Self, SparseError> {
        if let OrderingChoice::Given(p) = &self.order {
            check_allocation::<[usize; 2]>(p.len() as u64)?;
        }
        Ok(self.clone())
    }

    /// How the unknowns are ordered. For LU, `ColumnMinimumDegree` leaves the choice of rows wholly to pivoting.
    #[doc = example!(spd; "assert_eq!(a.lu_with(&FactorOptions::new().ordering(OrderingMethod::Natural))?.nnz(), 4);")]
    pub fn ordering(self, method: OrderingMethod) -> Self {
        Self { order: OrderingChoice::Method(method), ..self }
    }

    /// An order of the user's own, as [`ordering`](crate::SparseBase::ordering) returns one. Independent columns may
    /// still be exchanged, which changes no fill. The QR of a wide matrix takes an order of the rows.
    #[doc = example!(spd;
        "let p = Permutation::from_indices([1, 0]).unwrap();",
        "assert_eq!(a.llt_with(&FactorOptions::new().permutation(p.clone()))?.p(), p);"
    )]
    pub fn permutation(self, p: Permutation) -> Self {
        Self { order: OrderingChoice::Given(p), ..self }
    }

    /// The triangle that `llt`, `ldlt` and `lblt` read. The other may then hold anything.
    ///
    /// By default it is the lower one, unless only the upper has values off the diagonal that are not zero. If both
    /// have, and one above the diagonal has a zero for its mirror, neither is the matrix: that is `NotSelfAdjoint`.
    #[doc = example!(a; "assert_eq!(a.llt_with(&FactorOptions::new().triangle(Triangle::Upper))?.nnz(), 2);")]
    pub fn triangle(self, triangle: Triangle) -> Self {
        Self { triangle: Some(triangle), ..self }
    }

    /// Tells `lblt` that a complex matrix equals its transpose, and not its adjoint. It finds that out by itself if
    /// both triangles are stored and none is named.
    #[doc = example!(
        "let i = Complex::new(0.0, 1.0);",
        "let lower = CscMatrix::<Complex<f64>>::from_dense(matrix![0.0 * i, 0.0 * i; i, 0.0 * i]);",
        "assert_eq!(lower.lblt_with(&FactorOptions::new().complex_symmetric())?.determinant().re, 1.0);"
    )]
    pub fn complex_symmetric(self) -> Self {
        Self { is_complex_symmetric: true, ..self }
    }

    /// How `llt` and `ldlt` compute their factor.
    #[doc = example!(spd; "a.ldlt_with(&FactorOptions::new().cholesky_method(CholeskyMethod::Simplicial))?;")]
    pub fn cholesky_method(self, cholesky_method: CholeskyMethod) -> Self {
        Self { cholesky_method, ..self }
    }

    /// Has `llt`, `ldlt` and `lblt` factor `A + shift I`.
    ///
    /// # Panics
    ///
    /// If it is not finite.
    #[doc = example!("assert!(CscMatrix::<f64>::zeros(2, 2).llt_with(&FactorOptions::new().shift(1e-8)).is_ok());")]
    #[doc(alias = "setShift")]
    #[track_caller]
    pub fn shift(self, shift: f64) -> Self {
        assert!(shift.is_finite(), "a shift must be finite, but is {shift}");
        Self { shift, ..self }
    }

    /// The least size of a pivot of `lu` or `lblt`, over the largest in its column. A larger one is more stable, and
    /// gives more fill. The default is 0.01; should that fail, the largest is tried, which for `lblt` is 0.25.
    ///
    /// # Panics
    ///
    /// If it is not from 0 to 1.
    #[doc = example!(a; "assert_eq!(a.lu_with(&FactorOptions::new().pivot_threshold(1.0))?.determinant(), 3.0);")]
    #[doc(alias = "setPivotThreshold")]
    #[track_caller]
    pub fn pivot_threshold(self, pivot_threshold: f64) -> Self {
        assert!((0.0..=1.0).contains(&pivot_threshold), "a pivot threshold is from 0 to 1, but is {pivot_threshold}");
        Self { pivot_threshold, ..self }
    }

    /// QR takes a column to depend on the others if it is this close to their span, relative to its own norm. The
    /// default is that of the dense QR, kept from `20 ε` to `√ε`: the longer side times `ε`, but for a very tall or
    /// wide matrix only about 8 times its root. Only the default is then adapted to the matrix, and allows for rows of
    /// very different sizes.
    ///
    /// # Panics
    ///
    /// If it is not from 0 to 1.
    #[doc = example!(
        "let a = CscMatrix::<f64>::from_dense(matrix![1.0, 1.0; 1.0, 1.001]);",
        "assert_eq!((a.qr()?.rank(), a.qr_with(&FactorOptions::new().rank_threshold(0.01))?.rank()), (2, 1));"
    )]
    #[track_caller]
    pub fn rank_threshold(self, threshold: f64) -> Self {
        assert!((0.0..=1.0).contains(&threshold), "a rank threshold is from 0 to 1, but is {threshold}");
        Self { rank_threshold: Some(threshold), ..self }
    }

    /// The most steps of iterative refinement in a solve with `lu`, `lblt` or an indefinite `ldlt`. The default is 5;
    /// they end as soon as the residual is only rounding error.
    #[doc = example!(a; "a.lu_with(&FactorOptions::new().refinement_steps(0))?;")]
    pub fn refinement_steps(self, refinement_steps: usize) -> Self {
        Self { refinement_steps, ..self }
    }

    /// Refuses only a pivot that is zero, or of the wrong sign, and not a matrix that is singular to within rounding.
    /// That suits inverse iteration and interior-point methods, and saves a trial solve.
    #[doc = example!(
        "let a = CscMatrix::<f64>::from_dense(matrix![1.0, 1.0; 1.0, 1.0 + f64::EPSILON]);",
        "assert!(a.lu().is_err() && a.lu_with(&FactorOptions::new().allow_near_singular()).is_ok());"
    )]
    pub fn allow_near_singular(self) -> Self {
        Self { is_checked: false, ..self }
    }
}
