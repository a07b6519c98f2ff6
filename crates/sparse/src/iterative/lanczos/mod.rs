//! A few eigenpairs of a large self-adjoint operator.

mod accuracy;
mod search;
mod shift_invert;
mod start;

use super::driver::{fastest_product, scaled_operator};
use super::limits::Limits;
use super::space::{Action, Scaled, Space, rescale};
use super::{Euclidean, IterationError, StopCause};
use crate::api::{CscMatrix, SparseOperand};
use crate::error::SparseError;
use crate::memory::check_allocation;
use crate::operator::LinearOperator;
use accuracy::RowSizes;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Shape, Show, check_square, evaluate_as};
use fusemat_core_expr::{ComplexField, Const, Dyn, MatrixX, Number, Operand, RealField, Vector, VectorRef};
use fusemat_decomp::internal::{compare, larger, smaller, times_power_of_two};
use num_traits::{One, Zero};
use search::{End, Search};
use shift_invert::shifted_inverse;
use start::{Start, check_length};

/// Eigenvalues in ascending order, with orthonormal eigenvectors.
#[doc = example!(spd;
    "let pairs: EigenPairs<f64> = Lanczos::new().largest(&a, 1)?;",
    "assert!((&a * &pairs.eigenvectors).is_approx(&pairs.eigenvectors * pairs.eigenvalues[0], 1e-10));"
)]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EigenPairs<T: ComplexField> {
    /// Each as often as it is repeated.
    pub eigenvalues: Vector<T::Real, Dyn>,
    /// A column for each.
    pub eigenvectors: MatrixX<T>,
    /// `‖A x - λ x‖` for each, over an estimate of `‖A‖`.
    pub residuals: Vector<T::Real, Dyn>,
    /// The products with the operator, or the solves.
    pub iterations: usize,
}

type Outcome<T> = Result<EigenPairs<T>, IterationError<EigenPairs<T>>>;

/// Finds a few eigenpairs of a large self-adjoint operator, by Lanczos's method with restarts. It succeeds only if each
/// residual, computed afresh, meets the tolerance.
///
/// An end of the spectrum converges quickly if its eigenvalues are well apart, relative to the whole. Where they are
/// not, as for the smallest of a fine mesh, use [`nearest`](Self::nearest).
///
/// # Errors
///
/// Any [`StopCause`], with the best pairs if there are any.
///
/// # Panics
///
/// If the operator is not square, or has fewer eigenvalues than are asked for.
#[doc = example!(
    "let a = CscMatrix::<f64>::from_diagonal(VectorXd::lin_spaced(100, 1.0, 100.0));",
    "assert!(Lanczos::new().nearest(&a, 41.4, 2)?.eigenvalues.is_approx(vector![41.0, 42.0], 1e-12));"
)]
///
/// # References
///
/// - K. Wu and H. Simon, "Thick-restart Lanczos method for large symmetric eigenvalue problems", SIAM J. Matrix Anal.
///   Appl. 22(2), 2000.
/// - T. Ericsson and A. Ruhe, "The spectral transformation Lanczos method for the numerical solution of large sparse
///   generalized symmetric eigenvalue problems", Math. Comp. 35(152), 1980.
#[doc(alias("eigsh", "eigs", "ARPACK"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Lanczos<S = ()> {
    limits: Limits,
    width: Option<usize>,
    start: S,
}

impl Default for Lanczos {
    fn default() -> Self {
        Self { limits: Limits::default(), width: None, start: () }
    }
}

macro_rules! ends {
    ($($name:ident $end:ident $what:literal $value:literal;)*) => {$(
        #[doc = concat!("The `count` eigenpairs whose values are ", $what, ".")]
        #[doc = example!(
            "let a = matrix![-3.0_f64, 0.0; 0.0, 2.0];",
            concat!("assert_eq!(Lanczos::new().", stringify!($name), "(&a, 1)?.eigenvalues[0].round(), ", $value, ");")
        )]
        #[track_caller]
        pub fn $name<T: ComplexField>(&self, a: &(impl LinearOperator<T> + ?Sized), count: usize) -> Outcome<T>
        where
            S: Start<T>,
        {
            check_count(a.shape(), count);
            check_length(a.shape(), self.start.values());
            let action: Action<'_, T> = &|x, y| a.apply_self_adjoint(x, y);
            self.options().solve(&a, action, End::$end, count, [T::Real::zero(); 2], self.start.values())
        }
    )*};
}

impl Lanczos {
    /// The defaults.
    #[doc = example!("assert_eq!(Lanczos::new(), Lanczos::default());")]
    pub fn new() -> Self {
        Self::default()
    }
}

impl<S> Lanczos<S> {
    /// The vector from which the search starts, in place of a random one: say, the sum of the eigenvectors of a nearby
    /// problem. Its scale does not matter.
    ///
    /// It changes the work, and not the answer. Since it may be orthogonal to a wanted eigenvector, a coarser search
    /// from a random vector then looks for a better eigenvalue.
    ///
    /// A solve panics if it has another length than the operator. It gives the error `ZeroStart` if the vector is zero,
    /// and `OperandNotFinite` if it has a NaN or an infinity.
    #[doc = example!(spd;
        "let first = Lanczos::new().largest(&a, 1)?;",
        "let next = Lanczos::new().start(first.eigenvectors.col(0)).largest(&(&a * 2.0), 1)?;",
        "assert!(next.eigenvalues.is_approx(2.0 * first.eigenvalues, 1e-12));"
    )]
    #[doc(alias("v0", "guess", "initial_vector"))]
    pub fn start<T: ComplexField>(self, vector: impl Operand<Scalar = T, Cols = Const<1>>) -> Lanczos<Vector<T, Dyn>> {
        Lanczos { limits: self.limits, width: self.width, start: evaluate_as(vector) }
    }

    /// The bound on `‖A x - λ x‖ / ‖A‖`. The default is `ε` to the power 2/3: 4e-11, or 2e-5 in `f32`.
    ///
    /// For an eigenvalue that is far smaller than `‖A‖`, the search goes on until the residual is also within the root
    /// of the tolerance relative to `|λ|`, or is down to `ε ‖A‖`. Where the rounding errors of large rows swamp a pair
    /// that lies in small ones, the result is `Stagnation`; [`nearest`](Self::nearest) can find such pairs.
    ///
    /// # Panics
    ///
    /// If it is negative or NaN.
    #[doc = example!(spd; "assert!(Lanczos::new().tolerance(1e-13).smallest(&a, 1)?.residuals[0] <= 1e-13);")]
    #[track_caller]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.limits.set_tolerance(tolerance);
        self
    }

    /// The products after which there is no further restart. The default is twenty for each unknown, and at least
    /// 2000, for each pair.
    #[doc = example!(spd; "assert!(Lanczos::new().max_iterations(1).smallest(&a, 1).is_err());")]
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.limits.iterations = Some(iterations);
        self
    }

    /// The vectors that are built between restarts. The default is 30 more than twice the pairs, and the least is 2
    /// more than the pairs.
    #[doc = example!(spd; "Lanczos::new().basis(100).smallest(&a, 1)?;")]
    #[doc(alias = "ncv")]
    pub fn basis(self, vectors: usize) -> Self {
        Self { width: Some(vectors), ..self }
    }

    ends! {
        smallest Smallest "the smallest" "-3.0";
        largest Largest "the largest" "2.0";
        largest_magnitude Magnitude "the farthest from zero" "-3.0";
    }

    /// The `count` eigenpairs whose values are the nearest to `shift`, which may be one of them. It factors
    /// `A - shift I`, and works with the inverse.
    #[doc = example!(spd; "assert!(Lanczos::new().nearest(&a, 0.0, 1)?.eigenvalues[0] < 3.0);")]
    #[doc(alias = "sigma")]
    #[track_caller]
    pub fn nearest<T: ComplexField>(
        &self,
        a: impl SparseOperand<Scalar = T>,
        shift: T::Real,
        count: usize,
    ) -> Outcome<T>
    where
        S: Start<T>,
    {
        let a = a.into_base();
        check_count(a.shape(), count);
        check_length(a.shape(), self.start.values());
        let n = a.nrows();
        let input_error = |error: SparseError| failure(n, error.into());
        let a = CscMatrix::<T, usize>::try_from_expression(a).map_err(input_error)?;
        check_allocation::<[T; 6]>(a.nrows() as u64).map_err(input_error)?;
        let mut sums: Vec<T::Real> = a.map(T::abs).row_sums().iter().filter(|sum| !sum.is_zero()).collect();
        sums.sort_unstable_by(|&x, &y| compare(x, y));
        let size = |sum: Option<&T::Real>| larger(shift.abs(), sum.copied().unwrap_or(T::Real::one()));
        let norm = size(sums.last());
        let typical = smaller(norm, size(sums.get(sums.len() / 2)) * T::Real::from_usize(8));
        let inverse = shifted_inverse(&a, shift, typical).map_err(input_error)?;
        self.options().solve(&a, &|x, y| inverse.apply(x, y), End::Inverse, count, [norm, typical], self.start.values())
    }

    /// Without the start, so that a search is compiled only once for each scalar.
    fn options(&self) -> Lanczos {
        Lanczos { limits: self.limits, width: self.width, start: () }
    }
}

impl Lanczos {
    /// For an inverse, `norms` are that of `a`, and that of a typical row. The second sets the size of rounding errors,
    /// since a few huge rows, as for fixed unknowns, do not reach the small eigenvalues.
    fn solve<T: ComplexField>(
        &self,
        a: &dyn LinearOperator<T>,
        action: Action<'_, T>,
        end: End,
        count: usize,
        norms: [T::Real; 2],
        start: Option<&[T]>,
    ) -> Outcome<T> {
        const {
            assert!(
                T::DERIVATIVE_ORDER == 0,
                "Lanczos stops by values alone, and would give wrong derivatives; use a dense solver"
            )
        };
        let n = a.shape().0;
        let epsilon = T::Real::epsilon();
        let space = Space { len: n, inner: &Euclidean };
        let product: Action<'_, T> = &|x, y| a.apply(x, y);
        check_allocation::<[T; 8]>(n as u64).map_err(|error| failure(n, error.into()))?;
        start.map_or(Ok(()), start::check_values).map_err(|error| failure(n, error.into()))?;
        let scaled = scaled_operator(a, product, space).map_err(|cause| failure(n, cause))?;
        let action = if end == End::Inverse { action } else { fastest_product(a, &scaled, [product, action], space) };
        let mut diagonal = a.known_diagonal();
        diagonal.iter_mut().for_each(|diagonal| rescale(diagonal.as_mut_slice(), -scaled.exponent));
        let sizes = RowSizes::new(&scaled, diagonal, space);
        let operator = Scaled::new(action, n, space).ok_or_else(|| failure(n, StopCause::Breakdown))?;
        let tolerance = self.limits.tolerance.map_or(epsilon.pow(T::Real::from_f64(2.0 / 3.0)), T::Real::from_f64);
        // The Rayleigh quotient of a vector, and its residual, both scaled.
        let measure = |x: &[T]| {
            let [mut y] = space.zeros();
            let x_ref = VectorRef::<T>::from(x);
            scaled.apply(x, y.as_mut_slice());
            let value = x_ref.dot(&y).real();
            y -= x_ref * value;
            (value, y)
        };
        let [known_norm, typical] = norms.map(|norm| times_power_of_two(norm, (-scaled.exponent).into()));
        let mut search = Search {
            is_exact: &|x| measure(x).1.norm() <= typical * epsilon * T::Real::from_usize(16),
            operator: &operator,
            space,
            end,
            // Each locked vector passes some of its error on to the later ones.
            tolerance: larger(tolerance / T::Real::from_usize(8 * count.max(1)).sqrt(), epsilon),
            max_products: self.limits.iterations.unwrap_or(self.limits.iterations(n).saturating_mul(2 * count.max(1))),
            products: 0,
            norm: T::Real::zero(),
            matrix_norm: times_power_of_two(norms[1], operator.exponent.into()),
            basis: Vec::new(),
            locked: Vec::new(),
            start,
            random: fastrand::Rng::with_seed(0),
        };
        let outcome = search.run(count, self.width.map_or(2 * count + 30, |width| width.max(count + 2)).min(n));
        let norm = larger(if end == End::Inverse { known_norm } else { search.norm }, T::Real::min_positive());
        let pair = |k: usize| {
            let x = &search.basis[k * n..][..n];
            let (value, r) = measure(x);
            let is_resolved = sizes.resolves((value, x), &r, tolerance);
            (times_power_of_two(value, scaled.exponent.into()), r.norm() / norm, k, is_resolved)
        };
        let mut pairs: Vec<_> = (0..search.locked.len()).map(pair).collect();
        pairs.sort_by(|x, y| compare(x.0, y.0));
        let best = EigenPairs {
            eigenvalues: pairs.iter().map(|pair| pair.0).collect(),
            eigenvectors: MatrixX::from_fn(n, pairs.len(), |i, j| search.basis[pairs[j].2 * n + i]),
            residuals: pairs.iter().map(|pair| pair.1).collect(),
            iterations: search.products,
        };
        let worst = best.residuals.iter().max_by(|&x, &y| compare(x, y)).unwrap_or(T::Real::zero());
        let cause = match outcome {
            Err(cause) => cause,
            Ok(()) if !best.eigenvalues.all_finite() => SparseError::Overflow.into(),
            Ok(()) if worst <= tolerance && pairs.iter().all(|pair| pair.3) => return Ok(best),
            Ok(()) => StopCause::Stagnation,
        };
        Err(IterationError::new(cause, search.products, worst, best))
    }
}

#[track_caller]
fn check_count(shape: Shape, count: usize) {
    check_square("an eigenvalue problem", shape);
    assert!(count <= shape.0, "a {} matrix has no {count} eigenvalues", Show(shape));
}

fn failure<T: ComplexField>(n: usize, cause: StopCause) -> IterationError<EigenPairs<T>> {
    let none = Vector::<T::Real, Dyn>::zeros(0);
    let best =
        EigenPairs { eigenvalues: none.clone(), eigenvectors: MatrixX::zeros(n, 0), residuals: none, iterations: 0 };
    IterationError::new(cause, 0, T::Real::infinity(), best)
}
