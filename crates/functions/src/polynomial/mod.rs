//! Polynomials of one variable.

mod aberth;
mod companion;
mod derivatives;
mod horner;
mod roots;
#[cfg(feature = "serde")]
mod serde;

pub use roots::Roots;

use crate::error::{FunctionError, check_input};
use crate::support::to_complex;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{
    Complex, ComplexField, Const, Dim, Dyn, Number, Operand, PlusOne, RealField, Vector, VectorRef,
};
use num_traits::{One, Zero};

/// The polynomial `a₀ + a₁ x + a₂ x² + …`. Its coefficients run **from degree 0 up**, and the last ones may be zero. It
/// is `Copy` if their number is fixed.
#[doc = example!(
    "let p = Polynomial::new(vector![-2.0, 0.0, 1.0]);",
    "assert_eq!((p.evaluate(3.0), p.roots()?.greatest_real()), (7.0, Some(SQRT_2)));"
)]
#[derive(Clone, Debug)]
pub struct Polynomial<T: ComplexField, D: Dim = Dyn> {
    coefficients: Vector<T, D>,
}

impl<T: ComplexField, const N: usize> Copy for Polynomial<T, Const<N>> {}

/// Zeros above the degree make no difference.
impl<T: ComplexField, D: Dim, E: Dim> PartialEq<Polynomial<T, E>> for Polynomial<T, D> {
    fn eq(&self, other: &Polynomial<T, E>) -> bool {
        let len = self.degree().map_or(0, |degree| degree + 1);
        self.degree() == other.degree() && self.coefficients.head(len) == other.coefficients.head(len)
    }
}

impl<T: ComplexField, D: Dim> Polynomial<T, D> {
    /// The polynomial with a column of coefficients, from degree 0 up.
    #[doc = example!("assert_eq!(Polynomial::new(dvector![1.0, 10.0]).evaluate(2.0), 21.0);")]
    #[inline]
    pub fn new(coefficients: impl Operand<Scalar = T, Rows = D, Cols = Const<1>>) -> Self {
        Self { coefficients: evaluate_as(coefficients) }
    }

    /// The coefficients, from degree 0 up.
    #[doc = example!("assert_eq!(Polynomial::new(vector![1.0, 10.0]).coefficients()[1], 10.0);")]
    #[inline]
    pub const fn coefficients(&self) -> &Vector<T, D> {
        &self.coefficients
    }

    /// The highest power whose coefficient is not zero. The zero polynomial has none.
    #[doc = example!("assert_eq!(Polynomial::new(vector![1.0, 10.0, 0.0]).degree(), Some(1));")]
    #[inline]
    pub fn degree(&self) -> Option<usize> {
        self.coefficients.as_slice().iter().rposition(|a| !a.is_zero())
    }

    /// The value at `x`, as if it were computed with twice the digits, so it is accurate close to a root too.
    #[doc = example!(
        "let cube = Polynomial::from_roots(Vector3d::ones());",
        "assert_eq!(cube.evaluate(1.0 + 0.5_f64.powi(30)), 0.5_f64.powi(90));"
    )]
    ///
    /// # References
    ///
    /// S. Graillat, P. Langlois and N. Louvet, "Algorithms for accurate, validated and fast polynomial evaluation",
    /// Japan J. Indust. Appl. Math. 26, 2009.
    #[doc(alias("poly_eval", "polyval"))]
    #[inline]
    pub fn evaluate(&self, x: T) -> T {
        horner::compensated(self.coefficients.as_slice().iter().rev().copied(), x)
    }

    /// The same at a complex point, also for real coefficients.
    #[doc = example!(
        "assert_eq!(Polynomial::new(vector![3.0, 0.0, 1.0]).evaluate_complex(Complex::i()), Complex::from(2.0));"
    )]
    #[inline]
    pub fn evaluate_complex(&self, z: Complex<T::Real>) -> Complex<T::Real> {
        horner::compensated(self.coefficients.as_slice().iter().rev().map(|&a| to_complex(a)), z)
    }

    /// The value at `x` by Horner's rule alone, with a tenth of the operations. It loses the digits that cancel.
    #[doc = example!("assert_eq!(Polynomial::new(vector![1.0, 2.0, 3.0]).evaluate_horner(10.0), 321.0);")]
    #[doc(alias = "poly_eval_horner")]
    #[inline]
    pub fn evaluate_horner(&self, x: T) -> T {
        horner::plain(self.coefficients.as_slice().iter().rev().copied(), x)
    }

    /// The derivative, which has as many coefficients, the last being zero.
    #[doc = example!(
        "assert_eq!(Polynomial::new(vector![1.0, 2.0, 3.0]).derivative().coefficients(), vector![2.0, 6.0, 0.0]);"
    )]
    pub fn derivative(&self) -> Self {
        let a = self.coefficients.as_slice();
        let entry = |k: usize, _| a.get(k + 1).map_or(T::zero(), |&a| a.scale(T::Real::from_usize(k + 1)));
        Self { coefficients: Vector::from_fn_shaped((a.len(), 1), entry) }
    }

    /// Cauchy's bound `1 + max |aₖ / aₙ|`, which the modulus of no root exceeds. For the zero polynomial it is
    /// infinite.
    #[doc = example!("assert_eq!(Polynomial::new(vector![-6.0, 1.0, 2.0]).cauchy_max_bound(), 4.0);")]
    pub fn cauchy_max_bound(&self) -> T::Real {
        let a = self.coefficients.as_slice();
        self.degree().map_or(T::Real::infinity(), |n| T::Real::one() + largest(&a[..n]) / a[n].abs())
    }

    /// Cauchy's bound `1 / (1 + max |aₖ / a₀|)`, which the modulus of no root is below.
    #[doc = example!("assert_eq!(Polynomial::new(vector![-6.0, 1.0, 2.0]).cauchy_min_bound(), 0.75);")]
    pub fn cauchy_min_bound(&self) -> T::Real {
        match self.coefficients.as_slice() {
            [first, rest @ ..] if !first.is_zero() => T::Real::one() / (T::Real::one() + largest(rest) / first.abs()),
            _ => T::Real::zero(),
        }
    }

    /// All the complex roots, as often as they repeat.
    ///
    /// They are the eigenvalues of the balanced companion matrix, polished by Aberth's iteration. Each is a root of a
    /// polynomial whose coefficients differ from these in their last digits, however much the roots differ in size.
    /// Roots that cannot be told from one multiple root are returned as that.
    ///
    /// # Errors
    ///
    /// If a coefficient is not finite, all are zero, or a root overflows.
    #[doc = example!(
        "assert_eq!(Polynomial::new(vector![1.0, 0.0, 1.0]).roots()?.all(), [-Complex::i(), Complex::i()]);"
    )]
    ///
    /// # References
    ///
    /// - O. Aberth, "Iteration methods for finding all zeros of a polynomial simultaneously", Math. Comp. 27(122),
    ///   1973.
    /// - D. Bini, "Numerical computation of polynomial zeros by means of Aberth's method", Numer. Algorithms 13, 1996.
    #[doc(alias = "PolynomialSolver")]
    pub fn roots(&self) -> Result<Roots<T::Real>, FunctionError> {
        check_input(&self.coefficients)?;
        let degree = self.degree().ok_or(FunctionError::ZeroPolynomial)?;
        if const { T::DERIVATIVE_ORDER > 0 } {
            return derivatives::roots(self.coefficients.as_slice(), degree).map(Roots::new);
        }
        companion::roots(&self.coefficients.as_slice()[..=degree]).map(Roots::new)
    }
}

impl<T: ComplexField> Polynomial<T> {
    /// The polynomial with a column of roots, whose leading coefficient is 1.
    #[doc = example!("assert_eq!(Polynomial::from_roots(vector![2.0, 3.0]).coefficients(), vector![6.0, -5.0, 1.0]);")]
    #[doc(alias("roots_to_monicPolynomial", "poly"))]
    pub fn from_roots<D: PlusOne>(
        roots: impl Operand<Scalar = T, Rows = D, Cols = Const<1>>,
    ) -> Polynomial<T, <D as PlusOne>::Out> {
        let mut roots: Vector<T, D> = evaluate_as(roots);
        let n = roots.len();
        let mut a = Vector::from_fn_shaped((n + 1, 1), |k, _| if k == 0 { T::one() } else { T::zero() });
        // In Leja's order, each root is the furthest from those before, and the partial products stay small. These are
        // the logarithms of the products of the distances.
        let mut distances = roots.map(|root| root.abs().ln()).eval();
        for k in 0..n {
            let next = (k..n).fold(k, |best, j| if distances[j] > distances[best] { j } else { best });
            roots.as_mut_slice().swap(k, next);
            distances.as_mut_slice().swap(k, next);
            (k + 1..n).for_each(|j| distances[j] += (roots[j] - roots[k]).abs().ln());
            for j in (0..=k + 1).rev() {
                a[j] = if j == 0 { T::zero() } else { a[j - 1] } - a[j] * roots[k];
            }
        }
        Polynomial { coefficients: a }
    }
}

fn largest<T: ComplexField>(a: &[T]) -> T::Real {
    VectorRef::from(a).lp_norm(T::Real::infinity())
}
