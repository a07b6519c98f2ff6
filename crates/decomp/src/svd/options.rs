//! What an SVD is asked for.

use crate::types::AtMost;
use fusemat_core_expr::Dim;

/// How [`svd_with`](crate::Decompose::svd_with) works. By default it finds both sets of vectors, by the fastest method.
#[doc = example!(
    "let svd = matrix![0.0, 2.0; 1.0, 0.0].svd_with(&SvdOptions::new().without_u())?;",
    "assert_eq!(svd.singular_values(), vector![2.0, 1.0]);"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct SvdOptions {
    pub(super) skips_u: bool,
    pub(super) skips_v: bool,
    pub(super) method: SvdMethod,
}

/// How an SVD is found.
#[doc = example!(
    "let (a, method) = (MatrixXd::random_seeded(40, 40, 1), SvdMethod::DivideAndConquer { switch_size: 8 });",
    "let svd = a.svd_with(&SvdOptions::new().method(method))?;",
    "assert!(svd.singular_values().is_approx(a.singular_values()?, 1e-13));"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SvdMethod {
    /// The fastest for the size and the request.
    #[default]
    Automatic,
    /// Implicit QR sweeps on a bidiagonal matrix. For large vectors they are slow, but need the least memory.
    #[doc(alias = "gesvd")]
    Qr,
    /// Divide and conquer on a bidiagonal matrix. It is the same as `Qr` if no vectors are wanted, or if the number of
    /// columns is fixed or bounded, since such a matrix takes no memory on the heap.
    #[doc(alias = "gesdd")]
    DivideAndConquer {
        /// Parts with at most this many values are left to QR sweeps. About 16 is the fastest.
        #[doc(alias = "setSwitchSize")]
        switch_size: usize,
    },
    /// Jacobi's method, after a QR factorization. [`jacobi_svd`](crate::Decompose::jacobi_svd) pivots fully.
    Jacobi(QrPivoting),
}

/// The pivoting of the QR factorization that Jacobi's method starts with. All find the large singular values equally
/// well, and differ in the small ones.
#[doc = example!(
    "let options = SvdOptions::new().method(SvdMethod::Jacobi(QrPivoting::Columns));",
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
        Self { skips_u: false, skips_v: false, method: SvdMethod::Automatic }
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

    /// Picks the method.
    #[doc = example!(
        "let svd = vector![3.0, 4.0].svd_with(&SvdOptions::new().method(SvdMethod::Qr))?;",
        "assert_eq!(svd.singular_values()[0], 5.0);"
    )]
    pub const fn method(self, method: SvdMethod) -> Self {
        Self { method, ..self }
    }
}

/// How many vectors each side has.
pub trait Width: Copy + 'static {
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
