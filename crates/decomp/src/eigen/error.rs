//! Why an eigen-solver fails, with what it had found.

use crate::error::FactorError;
use alloc::boxed::Box;
use core::fmt;

/// The result of an iteration, or why there is none, with as much of it as was found.
#[doc = example!(
    "let outcome: EigenResult<VectorXd> = dmatrix![2.0].self_adjoint_eigenvalues();",
    "assert_eq!(outcome?[0], 2.0);"
)]
pub type EigenResult<P> = Result<P, EigenError<P>>;

/// A [`FactorError`], with the partial result `P` if an iteration did not converge. `?` turns it into the former.
#[doc = example!(
    "let a = MatrixXd::random_seeded(20, 20, 1);",
    "let error = a.self_adjoint_eigen_with(&EigenOptions::new().max_iterations(1)).unwrap_err();",
    "let converged = error.partial().unwrap().eigenvalues().tail(20 - error.unconverged());",
    "assert!(!converged.is_empty() && converged.iter().is_sorted());"
)]
#[derive(Clone)]
pub struct EigenError<P> {
    cause: FactorError,
    partial: Option<P>,
}

impl<P> EigenError<P> {
    /// The result, unless its first pairs have not converged.
    #[inline]
    pub(crate) fn unless_converged(result: P, unconverged: usize) -> Result<P, Self> {
        match unconverged.checked_sub(1) {
            None => Ok(result),
            Some(index) => Err(Self { cause: FactorError::NoConvergence { index }, partial: Some(result) }),
        }
    }

    /// Converts a result, whether it is whole or partial.
    #[inline(always)]
    pub(crate) fn map_both<Q>(outcome: Result<P, Self>, convert: impl FnOnce(P) -> Q) -> Result<Q, EigenError<Q>> {
        match outcome {
            Ok(result) => Ok(convert(result)),
            Err(Self { cause, partial }) => Err(EigenError { cause, partial: partial.map(convert) }),
        }
    }

    /// A result from the heap under fixed dimensions, with few copies on the stack. `convert` boxes it.
    #[inline(never)]
    pub(crate) fn fixed<Q>(outcome: Result<P, Self>, convert: impl FnOnce(P) -> Box<Q>) -> Result<Q, EigenError<Q>> {
        #[inline(never)]
        #[expect(clippy::boxed_local, reason = "it is moved out only here")]
        fn whole<Q>(result: Box<Q>) -> Result<Q, EigenError<Q>> {
            Ok(*result)
        }
        #[inline(never)]
        fn partial<Q>(EigenError { cause, partial }: EigenError<Box<Q>>) -> Result<Q, EigenError<Q>> {
            Err(EigenError { cause, partial: partial.map(|partial| *partial) })
        }
        match Self::map_both(outcome, convert) {
            Ok(result) => whole(result),
            Err(error) => partial(error),
        }
    }

    /// What went wrong, and where.
    #[doc = example!(
        "let error = matrix![f64::NAN].eigen().unwrap_err();",
        "assert!(matches!(error.cause(), FactorError::NotFinite { row: 0, col: 0, .. }));"
    )]
    pub fn cause(&self) -> FactorError {
        self.cause
    }

    /// After `NoConvergence`, the result as far as it got. Its first [`unconverged`](Self::unconverged) eigenvalues and
    /// vectors are last iterates, and the others are final.
    ///
    /// A Schur or QZ form still reproduces its matrices, but is only Hessenberg in those rows. A solver for general
    /// matrices has no vectors yet.
    #[doc = example!(
        "let a = Matrix4d::random_seeded(1);",
        "let error = a.schur_with(&SchurOptions::new().max_iterations(0)).unwrap_err();",
        "assert!(error.partial().unwrap().reconstruct().is_approx(a, 1e-14));"
    )]
    pub fn partial(&self) -> Option<&P> {
        self.partial.as_ref()
    }

    /// [`partial`](Self::partial), by value.
    #[doc = example!("assert!(matrix![f64::NAN].eigen().unwrap_err().into_partial().is_none());")]
    pub fn into_partial(self) -> Option<P> {
        self.partial
    }

    /// How many eigenvalues or vectors of the partial result have not converged. They come first.
    #[doc = example!(
        "let error = Matrix4d::random_seeded(1).schur_with(&SchurOptions::new().max_iterations(0)).unwrap_err();",
        "assert_eq!(error.unconverged(), 4);"
    )]
    #[doc(alias = "ifail")]
    pub fn unconverged(&self) -> usize {
        if let FactorError::NoConvergence { index } = self.cause { index + 1 } else { 0 }
    }
}

impl<P> From<FactorError> for EigenError<P> {
    fn from(cause: FactorError) -> Self {
        Self { cause, partial: None }
    }
}

impl<P> From<EigenError<P>> for FactorError {
    fn from(error: EigenError<P>) -> Self {
        error.cause
    }
}

impl<P> fmt::Debug for EigenError<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EigenError").field("cause", &self.cause).finish_non_exhaustive()
    }
}

impl<P> fmt::Display for EigenError<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cause.fmt(f)
    }
}

impl<P> core::error::Error for EigenError<P> {}
