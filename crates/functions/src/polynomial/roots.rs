//! The roots of a polynomial, and the choice among them.

use alloc::vec::Vec;
use fusemat_core_expr::{Complex, Number, RealField};
use fusemat_decomp::internal::compare;

/// The roots of a [`Polynomial`](crate::Polynomial), by rising real part, and then imaginary part.
///
/// A root that cannot be told from a real one has an imaginary part of exactly zero. So has a multiple real root,
/// although rounding may have split it, unless other roots are close. The others of a real polynomial are exact
/// conjugates.
#[doc = example!(
    "let roots = Polynomial::from_roots(vector![0.1, 0.1, -3.0]).roots()?;",
    "assert_eq!(roots.real().count(), 3);"
)]
#[derive(Clone, Debug, PartialEq)]
pub struct Roots<X> {
    values: Vec<Complex<X>>,
}

macro_rules! choices {
    ($($name:ident $alias:literal $what:literal -> $type:ty = $among:ident $choose:ident $key:path,
        $value:literal;)*) => {$(
        #[doc = concat!("The ", $what, ", if there is one.")]
        #[doc = example!(
            "let roots = Polynomial::from_roots(vector![-3.0, -1.0, 2.0]).roots()?;",
            concat!("assert_eq!(roots.", stringify!($name), "(), Some(", $value, "));")
        )]
        #[doc(alias = $alias)]
        pub fn $name(&self) -> Option<$type> {
            self.$among().$choose(|&a, &b| compare($key(a), $key(b)))
        }
    )*};
}

impl<X: RealField> Roots<X> {
    pub(super) fn new(mut values: Vec<Complex<X>>) -> Self {
        values.sort_by(|a, b| compare(a.re, b.re).then(compare(a.im, b.im)));
        Self { values }
    }

    /// Every root, as often as it repeats.
    #[doc = example!("assert_eq!(Polynomial::new(vector![0.0, 0.0, 5.0]).roots()?.all(), [Complex::ZERO; 2]);")]
    pub fn all(&self) -> &[Complex<X>] {
        &self.values
    }

    fn complex(&self) -> impl Iterator<Item = Complex<X>> {
        self.values.iter().copied()
    }

    /// The real roots, in rising order.
    #[doc = example!("assert!(Polynomial::new(vector![0.0, 1.0, 0.0, 1.0]).roots()?.real().eq([0.0]));")]
    #[doc(alias = "realRoots")]
    pub fn real(&self) -> impl Iterator<Item = X> {
        self.complex().filter(|z| z.im.is_zero()).map(|z| z.re)
    }

    choices! {
        greatest "greatestRoot" "root of the greatest modulus" -> Complex<X> = complex max_by Number::abs,
            "Complex::from(-3.0)";
        smallest "smallestRoot" "root of the least modulus" -> Complex<X> = complex min_by Number::abs,
            "Complex::from(-1.0)";
        greatest_real "greatestRealRoot" "greatest real root" -> X = real max_by Number::real, "2.0";
        smallest_real "smallestRealRoot" "least real root" -> X = real min_by Number::real, "-3.0";
        abs_greatest_real "absGreatestRealRoot" "real root that is furthest from zero" -> X = real max_by Number::abs,
            "-3.0";
        abs_smallest_real "absSmallestRealRoot" "real root that is nearest to zero" -> X = real min_by Number::abs,
            "-1.0";
    }
}
