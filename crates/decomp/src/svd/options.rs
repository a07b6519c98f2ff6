//! What an SVD is asked for.

use crate::vocabulary::*;

/// How [`svd_with`](crate::Decompose::svd_with) works. By default it finds both sets of vectors, by the fastest method.
#[doc = example!(
    "let svd = matrix![0.0, 2.0; 1.0, 0.0].svd_with(&SvdOptions::new().jacobi().without_u())?;",
    "assert_eq!(svd.singular_values(), vector![2.0, 1.0]);"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct SvdOptions {
    pub(super) skips_u: bool,
    pub(super) skips_v: bool,
    pub(super) jacobi: Option<QrPivoting>,
    pub(super) switch_size: Option<usize>,
}

/// The pivoting of the QR factorization that Jacobi's method starts with. All find the large singular values equally
/// well, and differ in the small ones.
#[doc = example!(
    "let options = SvdOptions::new().jacobi_with(QrPivoting::Columns);",
    "assert_eq!(matrix![1e-30, 0.0; 0.0, 1.0].svd_with(&options)?.singular_values(), vector![1.0, 1e-30]);"
)]
#[doc(alias = "QRPreconditioners")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum QrPivoting {
    /// Of rows and columns, which keeps the small values however both are scaled.
    #[default]
    Full,
    /// Of columns, or of the rows of a wide matrix, which keeps the small values however those are scaled.
    Columns,
    /// None, which is the fastest for a very tall or very wide matrix.
    Unpivoted,
}

impl SvdOptions {
    /// The defaults.
    #[doc = example!("assert_eq!(SvdOptions::new(), SvdOptions::default());")]
    pub const fn new() -> Self {
        Self { skips_u: false, skips_v: false, jacobi: None, switch_size: None }
    }

    /// Does not compute the left vectors.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].svd_with(&SvdOptions::new().without_u())?.v().len(), 1);")]
    pub const fn without_u(self) -> Self {
        Self { skips_u: true, ..self }
    }

    /// Does not compute the right vectors.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].svd_with(&SvdOptions::new().without_v())?.u().len(), 2);")]
    pub const fn without_v(self) -> Self {
        Self { skips_v: true, ..self }
    }

    /// Uses Jacobi's method, as [`jacobi_svd`](crate::Decompose::jacobi_svd) does.
    #[doc = example!("assert_eq!(vector![3.0, 4.0].svd_with(&SvdOptions::new().jacobi())?.singular_values()[0], 5.0);")]
    pub const fn jacobi(self) -> Self {
        self.jacobi_with(QrPivoting::Full)
    }

    /// Uses Jacobi's method, after a QR factorization with this pivoting.
    #[doc = example!(
        "let options = SvdOptions::new().jacobi_with(QrPivoting::Unpivoted);",
        "assert_eq!(vector![3.0, 4.0].svd_with(&options)?.singular_values()[0], 5.0);"
    )]
    pub const fn jacobi_with(self, pivoting: QrPivoting) -> Self {
        Self { jacobi: Some(pivoting), ..self }
    }

    /// Finds vectors by QR sweeps for up to this many values, and by dividing into such parts for more. `usize::MAX`
    /// never divides, which is slower but needs less memory. It does not apply to Jacobi's method or to fixed sizes.
    #[doc = example!(
        "let (a, sweeps) = (MatrixXd::random_seeded(40, 40, 1), SvdOptions::new().switch_size(usize::MAX));",
        "assert!(a.svd_with(&sweeps)?.singular_values().is_approx(a.singular_values()?, 1e-13));"
    )]
    #[doc(alias = "setSwitchSize")]
    pub const fn switch_size(self, values: usize) -> Self {
        Self { switch_size: Some(values), ..self }
    }
}

/// How many vectors each side has.
pub trait Width: Copy {
    const IS_FULL: bool;
    /// The dimension of the columns, on the side whose vectors have the length `Own`.
    type Of<Own: Dim, Other: Dim>: Dim;
}

/// As many as there are values.
#[derive(Clone, Copy, Debug)]
pub enum Thin {}

/// A whole basis.
#[derive(Clone, Copy, Debug)]
pub enum Full {}

impl Width for Thin {
    const IS_FULL: bool = false;
    type Of<Own: Dim, Other: Dim> = AtMost<Other>;
}

impl Width for Full {
    const IS_FULL: bool = true;
    type Of<Own: Dim, Other: Dim> = Own;
}
