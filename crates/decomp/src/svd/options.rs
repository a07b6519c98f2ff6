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
    pub(super) is_jacobi: bool,
}

impl SvdOptions {
    /// The defaults.
    #[doc = example!("assert_eq!(SvdOptions::new(), SvdOptions::default());")]
    pub const fn new() -> Self {
        Self { skips_u: false, skips_v: false, is_jacobi: false }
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
        Self { is_jacobi: true, ..self }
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
