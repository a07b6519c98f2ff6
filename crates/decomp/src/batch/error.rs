//! Which matrices of a batch have failed, and why.

use crate::error::FactorError;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

/// The result for a whole batch, or which of its matrices have none.
#[doc = batch_example!("let inverse: BatchResult<Batch<f64, 2, 2>> = a.inverse();", "assert!(inverse.is_ok());")]
pub type BatchResult<P> = Result<P, BatchError<P>>;

/// The matrices of a batch that have failed, with the result `P` of the others. `?` turns it into a [`FactorError`].
#[doc = batch_example!(
    "let error = (&a - Batch::repeat(2, a.matrix(1))).inverse().unwrap_err();",
    "assert!(matches!(error.failures(), [(1, FactorError::Singular { .. })]));",
    "assert_eq!(error.into_partial().unwrap().matrix(0), -Matrix2d::identity());"
)]
#[derive(Clone)]
pub struct BatchError<P> {
    cause: FactorError,
    failures: Vec<(usize, FactorError)>,
    partial: Option<Box<P>>,
}

impl<P> BatchError<P> {
    /// Why the first matrix has failed, or `OutOfMemory`.
    #[doc = batch_example!(
        "assert!(matches!((-&a).llt().unwrap_err().cause(), FactorError::NotPositiveDefinite { .. }));"
    )]
    pub fn cause(&self) -> FactorError {
        self.cause
    }

    /// The index of each matrix that has failed, in order, with the error that it would give alone. There is none if
    /// memory was refused.
    #[doc = batch_example!("assert_eq!((-&a).llt().unwrap_err().failures().len(), 2);")]
    pub fn failures(&self) -> &[(usize, FactorError)] {
        &self.failures
    }

    /// The result, with NaN for the matrices that have failed. There is none if memory was refused.
    #[doc = batch_example!(
        "assert!((0.0 * &a).inverse().unwrap_err().into_partial().unwrap().matrix(0)[(0, 0)].is_nan());"
    )]
    pub fn into_partial(self) -> Option<P> {
        self.partial.map(|partial| *partial)
    }

    pub(super) fn out_of_memory(cause: FactorError) -> Self {
        Self { cause, failures: Vec::new(), partial: None }
    }

    /// The result, unless a matrix has failed.
    pub(super) fn unless_failed(result: P, failures: Failures) -> BatchResult<P> {
        let failures = failures.map_err(Self::out_of_memory)?;
        match failures.first() {
            None => Ok(result),
            Some(&(_, cause)) => Err(Self { cause, failures, partial: Some(Box::new(result)) }),
        }
    }
}

impl<P> fmt::Debug for BatchError<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchError")
            .field("cause", &self.cause)
            .field("failures", &self.failures)
            .finish_non_exhaustive()
    }
}

impl<P> fmt::Display for BatchError<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.failures[..] {
            [] => self.cause.fmt(f),
            [(k, cause)] => write!(f, "matrix {k} of the batch fails: {cause}"),
            [(k, cause), ..] => {
                write!(f, "{} matrices of the batch fail, first matrix {k}: {cause}", self.failures.len())
            }
        }
    }
}

impl<P> core::error::Error for BatchError<P> {}

impl<P> From<BatchError<P>> for FactorError {
    fn from(error: BatchError<P>) -> Self {
        error.cause
    }
}

/// The matrices that have failed, unless memory for their list was refused.
pub type Failures = Result<Vec<(usize, FactorError)>, FactorError>;
