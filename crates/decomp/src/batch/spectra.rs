//! The SVDs and the eigenpairs of a batch of 3x3 matrices.

use super::algorithm::{Algorithm, set_or_nan};
use super::base::Batch;
use super::error::{BatchError, BatchResult};
use super::node::{BatchNode, BatchScalar};
use crate::decompose::Decompose;
use crate::eigen::EigenDecompose;
use crate::error::FactorError;
use crate::jacobi_3x3::{self, Square};
use crate::svd::{SvdMethod, SvdOptions};
use fusemat_core_expr::FixedMatrix;
use fusemat_core_expr::internal::lanes::Lanes;

/// The doc comment of an example, in which `a` is a batch of one diagonal matrix, with 1, -3 and 2.
macro_rules! spectrum_example {
    ($($line:expr),* $(,)?) => {
        example!(
            "# use fusemat::batch::*;",
            "let a = Batch::from_slice(&[vector![1.0, -3.0, 2.0].as_diagonal().eval()]);",
            $($line),*
        )
    };
}

/// The decomposition `A = U Σ Vᵀ` of each matrix of a batch, from [`Batch::svd`]. `U` and `V` may be reflections.
#[doc = spectrum_example!(
    "let svd: BatchSvd<f64, 3> = a.svd()?;",
    "assert_eq!((svd.u() * svd.singular_values().as_diagonal() * svd.v().transpose()).eval(), a);"
)]
#[derive(Clone, Debug)]
pub struct BatchSvd<T: BatchScalar, const N: usize> {
    u: Batch<T, N, N>,
    values: Batch<T, N, 1>,
    v: Batch<T, N, N>,
}

/// The decomposition `A = V Λ Vᵀ` of each matrix of a batch, from [`Batch::self_adjoint_eigen`].
#[doc = spectrum_example!(
    "let eigen: BatchSelfAdjointEigen<f64, 3> = a.self_adjoint_eigen()?;",
    "let v = eigen.eigenvectors();",
    "assert_eq!((v * eigen.eigenvalues().as_diagonal() * v.transpose()).eval(), a);"
)]
#[derive(Clone, Debug)]
pub struct BatchSelfAdjointEigen<T: BatchScalar, const N: usize> {
    values: Batch<T, N, 1>,
    vectors: Batch<T, N, N>,
}

impl<T: BatchScalar, Node: BatchNode<T, 3, 3>> Batch<T, 3, 3, Node> {
    /// The singular value decomposition of each matrix, of any rank. The errors of the values are a few `ε` times the
    /// largest.
    ///
    /// # Errors
    ///
    /// For each matrix, those of [`Decompose::svd`].
    #[doc = spectrum_example!("assert_eq!(a.svd()?.singular_values().matrix(0), vector![3.0, 2.0, 1.0]);")]
    pub fn svd(&self) -> BatchResult<BatchSvd<T, 3>> {
        let mut svd = BatchSvd { u: self.try_result()?, values: self.try_result()?, v: self.try_result()? };
        let failures = self.for_all(&mut svd);
        BatchError::unless_failed(svd, failures)
    }

    /// The eigenvalues and eigenvectors of each symmetric matrix, of which it reads the lower triangle. The errors of
    /// the values are a few `ε` times the largest.
    ///
    /// # Errors
    ///
    /// For each matrix, those of [`EigenDecompose::self_adjoint_eigen`].
    #[doc = spectrum_example!("assert_eq!(a.self_adjoint_eigen()?.eigenvalues().matrix(0), vector![-3.0, 1.0, 2.0]);")]
    pub fn self_adjoint_eigen(&self) -> BatchResult<BatchSelfAdjointEigen<T, 3>> {
        let mut eigen = BatchSelfAdjointEigen { values: self.try_result()?, vectors: self.try_result()? };
        let failures = self.for_all(&mut eigen);
        BatchError::unless_failed(eigen, failures)
    }
}

impl<T: BatchScalar, const N: usize> BatchSvd<T, N> {
    /// The left singular vectors, as columns.
    #[doc = spectrum_example!("assert_eq!(a.svd()?.u().matrix(0)[(1, 0)].abs(), 1.0);")]
    pub fn u(&self) -> &Batch<T, N, N> {
        &self.u
    }

    /// The singular values, the largest first.
    #[doc = spectrum_example!("assert_eq!(a.svd()?.singular_values().matrix(0)[0], 3.0);")]
    pub fn singular_values(&self) -> &Batch<T, N, 1> {
        &self.values
    }

    /// The right singular vectors, as columns.
    #[doc = spectrum_example!("assert_eq!(a.svd()?.v().matrix(0)[(1, 0)].abs(), 1.0);")]
    pub fn v(&self) -> &Batch<T, N, N> {
        &self.v
    }
}

impl<T: BatchScalar, const N: usize> BatchSelfAdjointEigen<T, N> {
    /// The eigenvalues, the least first.
    #[doc = spectrum_example!("assert_eq!(a.self_adjoint_eigen()?.eigenvalues().matrix(0)[0], -3.0);")]
    pub fn eigenvalues(&self) -> &Batch<T, N, 1> {
        &self.values
    }

    /// The orthonormal eigenvectors, as columns.
    #[doc = spectrum_example!("assert_eq!(a.self_adjoint_eigen()?.eigenvectors().matrix(0)[(1, 0)].abs(), 1.0);")]
    pub fn eigenvectors(&self) -> &Batch<T, N, N> {
        &self.vectors
    }
}

impl<T: BatchScalar> Algorithm<T, 3> for BatchSvd<T, 3> {
    #[inline(always)]
    fn in_lanes<V: Lanes<Real = T>>(&mut self, _: V, first: usize, a: &Square<V>) -> V::Mask {
        let svd = jacobi_3x3::svd(*a);
        self.u.node.store(first, &svd.u);
        self.values.node.store(first, &[svd.values]);
        self.v.node.store(first, &svd.v);
        svd.is_done
    }

    fn alone(&mut self, k: usize, a: &FixedMatrix<T, 3, 3>) -> Result<(), FactorError> {
        let outcome = a.svd_with(&SvdOptions::new().method(SvdMethod::Qr));
        set_or_nan(&mut self.u, k, &outcome, |svd, i, j| svd.u()[(i, j)]);
        set_or_nan(&mut self.values, k, &outcome, |svd, i, _| T::from_real(svd.singular_values()[i]));
        set_or_nan(&mut self.v, k, &outcome, |svd, i, j| svd.v()[(i, j)]);
        outcome.map(drop)
    }
}

impl<T: BatchScalar> Algorithm<T, 3> for BatchSelfAdjointEigen<T, 3> {
    #[inline(always)]
    fn in_lanes<V: Lanes<Real = T>>(&mut self, _: V, first: usize, a: &Square<V>) -> V::Mask {
        let eigen = jacobi_3x3::self_adjoint_eigen(*a);
        self.values.node.store(first, &[eigen.values]);
        self.vectors.node.store(first, &eigen.vectors);
        eigen.is_done
    }

    fn alone(&mut self, k: usize, a: &FixedMatrix<T, 3, 3>) -> Result<(), FactorError> {
        let outcome = a.self_adjoint_eigen().map_err(FactorError::from);
        set_or_nan(&mut self.values, k, &outcome, |eigen, i, _| T::from_real(eigen.eigenvalues()[i]));
        set_or_nan(&mut self.vectors, k, &outcome, |eigen, i, j| eigen.eigenvectors()[(i, j)]);
        outcome.map(drop)
    }
}
