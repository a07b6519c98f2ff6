//! The dense factorizations of fusemat: Cholesky, LDLᴴ, LU, QR, the SVD and eigen-solvers.
//!
//! Depend on `fusemat`, which re-exports all of this.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

/// The doc comment of a runnable example with the given lines, in which `?` may be used.
macro_rules! example {
    ($($line:expr),* $(,)?) => {
        concat!(
            "\n```\n# use fusemat::prelude::*;\n# fn main() -> Result<(), FactorError> {\n",
            $($line, "\n",)*
            "# Ok(()) }\n```"
        )
    };
}

/// A loop of at most 8 iterations, unrolled. If the count is a constant, so are the bounds of the loops inside.
macro_rules! unrolled {
    ($index:ident in $count:expr => $body:block) => {
        debug_assert!($count <= 8);
        unrolled!(@ $index, $count, $body, 0 1 2 3 4 5 6 7)
    };
    (@ $index:ident, $count:expr, $body:block, $($iteration:literal)*) => {$({
        let $index: usize = $iteration;
        if $index < $count $body
    })*};
}

/// A generic function, or in a debug build its copy in this crate, if `T` is `f32` or `f64` and the listed dimensions
/// are dynamic. A dimension after a second semicolon counts right-hand sides, and may also be 1.
///
/// The user's crate is not optimized in such a build, and this one may be. See `fusemat_kernels::precompiled`.
macro_rules! precompiled_for_dynamic {
    ($function:expr, $signature:ty; $($dim:ident),*) => {
        fusemat_core_expr::internal::precompiled!($function, $signature, for
            [T = f32 $(, $dim = fusemat_core_expr::Dyn)*]
            [T = f64 $(, $dim = fusemat_core_expr::Dyn)*]
        )
    };
    ($function:expr, $signature:ty; $($dim:ident),*; $cols:ident $(, $other:ident = $type:ty)*) => {
        fusemat_core_expr::internal::precompiled!($function, $signature, for
            [T = f32 $(, $dim = fusemat_core_expr::Dyn)*, $cols = fusemat_core_expr::Dyn $(, $other = $type)*]
            [T = f64 $(, $dim = fusemat_core_expr::Dyn)*, $cols = fusemat_core_expr::Dyn $(, $other = $type)*]
            [T = f32 $(, $dim = fusemat_core_expr::Dyn)*, $cols = fusemat_core_expr::Const<1> $(, $other = $type)*]
            [T = f64 $(, $dim = fusemat_core_expr::Dyn)*, $cols = fusemat_core_expr::Const<1> $(, $other = $type)*]
        )
    };
}

/// The `generic` function that applies an operator of this type, or the precompiled copy of its solve.
macro_rules! precompiled_solve {
    ($type:ty $(, $dim:ident)?) => {
        precompiled_for_dynamic!(
            generic::<T, $($dim,)? K, M>, fn(&$type, &mut MatrixMut<'_, T, Dyn, K>, Action<M>);
            $($dim)?; K, M = crate::operator::Solve
        )
    };
}

/// Evaluates an expression in which `$float` is `f64`, or `Complex<f64>` if `T` is complex.
macro_rules! with_float {
    ($float:ident => $work:expr) => {
        if const { T::IS_COMPLEX } {
            type $float = fusemat_core_expr::Complex<f64>;
            $work
        } else {
            type $float = f64;
            $work
        }
    };
}

#[macro_use]
mod factorization;

mod band;
pub mod batch;
mod cholesky;
mod condition;
mod decompose;
mod determinant;
mod eigen;
mod equilibration;
mod error;
mod givens;
mod in_place;
#[doc(hidden)]
pub mod internal;
mod jacobi_3x3;
mod ldl;
mod lu;
mod matrix_rule;
mod memory;
mod operator;
mod perturbation;
mod pseudo_random;
mod qr;
mod rank;
mod rounding;
mod scaling;
mod secular;
mod storage;
mod svd;
#[cfg(test)]
mod testing;
mod types;

pub use band::BandLu;
pub use cholesky::Llt;
pub use decompose::Decompose;
pub use eigen::{
    Balanced, Eigen, EigenDecompose, EigenError, EigenMethod, EigenOptions, EigenResult, GeneralEigenOptions,
    GeneralizedEigen, GeneralizedForm, Hessenberg, Qz, Schur, SchurOptions, SelfAdjointBand, SelfAdjointEigen,
    SymmetricTridiagonal, Tridiagonalization,
};
pub use error::FactorError;
pub use factorization::Factorization;
pub use in_place::DecomposeInPlace;
pub use ldl::{Inertia, Lblt, Ldlt};
pub use lu::{FullPivLu, Lu};
pub use qr::{CompleteOrthogonal, GramSchmidt, PivotedQr, Qr};
pub use rank::RankRevealing;
pub use svd::{FullSvd, QrPivoting, Svd, SvdMethod, SvdOptions};
