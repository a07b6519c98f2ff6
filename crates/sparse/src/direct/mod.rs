//! Sparse factorizations. Each has a symbolic phase, which orders and analyzes the pattern, and a numeric phase.

mod cholesky;
pub(crate) mod explicit;
mod factorization;
pub(crate) mod factors;
mod index_union;
mod lblt;
mod lu;
mod options;
mod panel;
mod qr;
pub(crate) mod refine;
mod scales;
mod selected_inverse;
mod solve;
mod sparse_rhs;

pub use cholesky::{SparseLdlt, SparseLlt};
pub use factorization::SparseFactorization;
pub use lblt::SparseLblt;
pub use lu::SparseLu;
pub use options::{CholeskyMethod, FactorOptions};
pub use panel::check_range;
pub use qr::SparseQr;
pub use solve::SparseSolve;

use crate::adjacency::Adjacency;
use crate::api::{SparseBase, SparseOperand};
use crate::columns::Columns;
use crate::error::SparseError;
use crate::node::SparseNode;
use crate::storage::oriented;
use fusemat_core_expr::{ComplexField, Number};

/// The cost of a multiplication in `T`, relative to one in `f64`.
fn flop_cost<T: ComplexField>() -> f64 {
    size_of::<T>().pow(2) as f64 / size_of::<T::Real>() as f64 / 8.0
}

fn check_pattern<T: Number>(matrix: &Columns<T>, pattern: &Adjacency, is_transposed: bool) -> Result<(), SparseError> {
    let position = matrix.first_difference(pattern).map(|position| oriented(position, !is_transposed));
    position.map_or(Ok(()), |(row, col)| Err(SparseError::PatternChanged { row, col }))
}

macro_rules! factorizations {
    ($($(#[$doc:meta])* $name:ident $with:ident -> $type:ident;)*) => {
        /// Factorizations. All fail with `NotFinite`, `Overflow`, `TooLarge` or `OutOfMemory`, and all but `qr` panic
        /// if the matrix is not square.
        impl<T: ComplexField, N: SparseNode<T>> SparseBase<T, N> {$(
            $(#[$doc])*
            #[track_caller]
            pub fn $name(&self) -> Result<$type<T>, SparseError> {
                self.$with(&FactorOptions::new())
            }

            #[doc = concat!("[`", stringify!($name), "`](Self::", stringify!($name), "), with options.")]
            #[doc = example!(spd;
                "let options = FactorOptions::new().ordering(OrderingMethod::NestedDissection);",
                concat!("assert_eq!(a.", stringify!($with), "(&options)?.determinant().round(), 16.0);")
            )]
            #[track_caller]
            pub fn $with(&self, options: &FactorOptions) -> Result<$type<T>, SparseError> {
                $type::start(&self.node, options, true)
            }
        )*}

        $(
            impl<T: ComplexField> $type<T> {
                /// Orders and analyzes a matrix. There are no factors until [`refactor`](SparseFactorization::refactor)
                /// is given one of the same pattern. Only LU looks at the values, for its first choice of pivots.
                ///
                /// # Errors
                ///
                /// `NotFinite`; `TooLarge`; `OutOfMemory`; `StructurallySingular` for LU, and `NotSelfAdjoint` for
                /// `llt`, `ldlt` and `lblt`.
                #[doc = example!(spd;
                    concat!("let mut factors = ", stringify!($type), "::analyze(&a, &FactorOptions::new())?;"),
                    "factors.refactor(&a * 0.5)?;",
                    "assert_eq!(factors.determinant().round(), 4.0);"
                )]
                #[doc(alias = "analyzePattern")]
                #[track_caller]
                pub fn analyze(
                    a: impl SparseOperand<Scalar = T>,
                    options: &FactorOptions,
                ) -> Result<Self, SparseError> {
                    Self::start(&a.into_base().node, options, false)
                }
            }

            impl<T: ComplexField> SparseFactorization<T> for $type<T> {}

            impl<T: ComplexField> core::fmt::Debug for $type<T> {
                fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    f.debug_struct(stringify!($type)).field("shape", &self.shape()).finish_non_exhaustive()
                }
            }
        )*
    };
}

factorizations! {
    /// Factors a self-adjoint, positive definite matrix as `P A Pᵀ = L Lᴴ`. It reads [one
    /// triangle](FactorOptions::triangle).
    ///
    /// # Errors
    ///
    /// `NotPositiveDefinite`, also if it is singular to within rounding; `NotSelfAdjoint`.
    #[doc = example!(spd; "assert!(a.llt()?.solve(vector![6.0, 7.0]).is_approx(vector![1.0, 1.0], 1e-15));")]
    ///
    /// # References
    ///
    /// - J. Liu, "The role of elimination trees in sparse factorization", SIAM J. Matrix Anal. Appl. 11(1), 1990.
    /// - E. Ng and B. Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers", SIAM J. Sci.
    ///   Comput. 14(5), 1993.
    #[doc(alias("cholesky", "sp_cholesky", "SimplicialLLT", "CHOLMOD"))]
    llt llt_with -> SparseLlt;

    /// Factors a self-adjoint matrix as `P A Pᵀ = L D Lᴴ`, with no pivoting. It reads
    /// [one triangle](FactorOptions::triangle). That suits a definite matrix, and a quasi-definite one:
    /// `[E, Bᴴ; B, -F]`, in any order, with `E` and `F` positive definite. For other indefinite matrices use
    /// [`lblt`](Self::lblt).
    ///
    /// # Errors
    ///
    /// `Singular`; `Unstable`, if the matrix is singular or needs pivoting; `NotSelfAdjoint`.
    #[doc = example!(
        "let saddle = CscMatrix::<f64>::from_dense(matrix![4.0, 2.0; 2.0, -3.0]);",
        "assert!(saddle.ldlt()?.solve(vector![6.0, -1.0]).is_approx(vector![1.0, 1.0], 1e-15));"
    )]
    ///
    /// # References
    ///
    /// R. Vanderbei, "Symmetric quasidefinite matrices", SIAM J. Optim. 5(1), 1995.
    #[doc(alias = "SimplicialLDLT")]
    ldlt ldlt_with -> SparseLdlt;

    /// Factors a self-adjoint matrix, definite or not, as `P A Pᵀ = L B Lᴴ`, where `B` has blocks of 1x1 and 2x2 on
    /// its diagonal. A complex symmetric matrix gets `L B Lᵀ`. It scales and pivots, and solves are refined.
    ///
    /// It reads [one triangle](FactorOptions::triangle). If both are stored and none is named, they must agree.
    ///
    /// # Errors
    ///
    /// `StructurallySingular`; `Singular`, exactly or to within rounding; `NotSelfAdjoint`; `Unstable`, for the rare
    /// matrix that defeats the pivoting.
    #[doc = example!(
        "let saddle = CscMatrix::<f64>::from_dense(matrix![0.0, 2.0; 2.0, 0.0]);",
        "assert_eq!(saddle.lblt()?.solve(vector![2.0, 4.0]), vector![2.0, 1.0]);"
    )]
    ///
    /// # References
    ///
    /// - I. Duff and J. Reid, "The multifrontal solution of indefinite sparse symmetric linear equations", ACM TOMS
    ///   9(3), 1983.
    /// - I. Duff and S. Pralet, "Strategies for scaling and pivoting for sparse symmetric indefinite problems", SIAM J.
    ///   Matrix Anal. Appl. 27(2), 2005.
    #[doc(alias("MA57", "MUMPS", "PardisoLDLT", "sp_lblt"))]
    lblt lblt_with -> SparseLblt;

    /// Factors any square matrix that has an inverse, with scaling and threshold pivoting. Solves are refined.
    ///
    /// # Errors
    ///
    /// `StructurallySingular`; `Singular`, exactly or to within rounding; `Unstable`, for the rare matrix that defeats
    /// partial pivoting.
    #[doc = example!(a; "assert_eq!(a.transpose().lu()?.solve(vector![5.0, 6.0]), vector![1.0, 2.0]);")]
    ///
    /// # References
    ///
    /// - I. Duff and J. Reid, "The multifrontal solution of unsymmetric sets of linear equations", SIAM J. Sci. Stat.
    ///   Comput. 5(3), 1984.
    /// - P. Amestoy and C. Puglisi, "An unsymmetrized multifrontal LU factorization", SIAM J. Matrix Anal. Appl. 24(2),
    ///   2002.
    /// - I. Duff and J. Koster, "On algorithms for permuting large entries to the diagonal of a sparse matrix", SIAM J.
    ///   Matrix Anal. Appl. 22(4), 2001.
    /// - M. Arioli, J. Demmel and I. Duff, "Solving sparse linear systems with sparse backward error", SIAM J. Matrix
    ///   Anal. Appl. 10(2), 1989.
    #[doc(alias("splu", "sp_lu", "SparseLU", "UMFPACK"))]
    lu lu_with -> SparseLu;

    /// Factors a matrix of any shape and rank by Householder reflections. A solve minimizes the residual.
    ///
    /// # Errors
    ///
    /// `Unstable`, if the numerical rank cannot be determined.
    #[doc = example!(a; "assert!(a.col(0).qr()?.solve(vector![3.0, 1.0]).is_approx(vector![1.0], 1e-15));")]
    ///
    /// # References
    ///
    /// - T. Davis, "Algorithm 915, SuiteSparseQR: multifrontal multithreaded rank-revealing sparse QR factorization",
    ///   ACM TOMS 38(1), 2011.
    /// - M. Heath, "Some extensions of an algorithm for sparse linear least squares problems", SIAM J. Sci. Stat.
    ///   Comput. 3(2), 1982.
    /// - M. Arioli, I. Duff and P. de Rijk, "On the augmented system approach to sparse least-squares problems", Numer.
    ///   Math. 55(6), 1989.
    #[doc(alias("SparseQR", "SPQR", "sp_qr"))]
    qr qr_with -> SparseQr;
}
