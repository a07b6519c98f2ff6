//! A few eigenpairs of a large self-adjoint operator.

mod generalized;
mod metric;
mod search;

use super::accuracy::RowSizes;
use super::basis::subtract;
use super::pairs::{EigenPairs, Measured, Outcome, failure};
use super::shift_invert::{Shifted, row_norms};
use super::start::Start;
use super::task::{Options, Task};
use crate::api::{CscMatrix, SparseOperand};
use crate::error::SparseError;
use crate::iterative::driver::{fastest_product, scaled_operator};
use crate::iterative::space::{Action, Scaled};
use crate::iterative::{Euclidean, InnerProduct, IterationError, StopCause};
use crate::operator::LinearOperator;
use alloc::vec::Vec;
use fusemat_core_expr::internal::{Shape, evaluate_as};
use fusemat_core_expr::{ComplexField, Const, Dyn, Number, Operand, RealField, Vector};
use fusemat_decomp::internal::{compare, larger, times_power_of_two};
use num_traits::{One, Zero};
use search::{End, Search};

/// Finds a few eigenpairs of a large self-adjoint operator, by Lanczos's method with restarts. It succeeds only if each
/// residual, computed afresh, meets the tolerance.
///
/// An end of the spectrum converges quickly if its eigenvalues are well apart, relative to the whole. Where they are
/// not, as for the smallest of a fine mesh, use [`nearest`](Self::nearest). Where the rounding errors of large rows
/// swamp a pair that lies in small ones, the result is `Stagnation`, and `nearest` can find that pair too.
///
/// # Errors
///
/// Any [`StopCause`], with the best pairs if there are any. For `A x = λ B x`, those are the ones that did converge.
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
#[doc(alias("eigsh", "ARPACK"))]
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Lanczos<S = (), Z = Euclidean> {
    options: Options,
    start: S,
    inner: Z,
}

krylov_options!(Lanczos, "smallest");

macro_rules! ends {
    ($($name:ident $end:ident $what:literal $value:literal;)*) => {$(
        #[doc = concat!("The `count` eigenpairs whose values are ", $what, ".")]
        #[doc = example!(
            "let a = matrix![-3.0_f64, 0.0; 0.0, 2.0];",
            concat!("assert_eq!(Lanczos::new().", stringify!($name), "(&a, 1)?.eigenvalues[0].round(), ", $value, ");")
        )]
        #[track_caller]
        pub fn $name<T: ComplexField>(
            &self,
            a: &(impl LinearOperator<T> + ?Sized),
            count: usize,
        ) -> Outcome<EigenPairs<T>>
        where
            S: Start<T>,
            Z: InnerProduct<T>,
        {
            let action: Action<'_, T> = &|x, y| a.apply_self_adjoint(x, y);
            solve(self.task(a.shape(), count), &a, action, End::$end, [T::Real::zero(); 2])
        }
    )*};
}

impl<S, Z> Lanczos<S, Z> {
    ends! {
        smallest Smallest "the smallest" "-3.0";
        largest Largest "the largest" "2.0";
        largest_magnitude Magnitude "the farthest from zero" "-3.0";
    }

    #[track_caller]
    fn task<T: ComplexField>(&self, shape: Shape, count: usize) -> Task<'_, T>
    where
        S: Start<T>,
        Z: InnerProduct<T>,
    {
        Task::of_eigenvalues(self.options, &self.inner, shape, count).starting(shape, self.start.values())
    }
}

impl<S> Lanczos<S> {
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
    ) -> Outcome<EigenPairs<T>>
    where
        S: Start<T>,
    {
        let a = a.into_base();
        let task = self.task(a.shape(), count);
        let fail = |error: SparseError| failure(error, EigenPairs::none(task.space.len));
        let a = CscMatrix::<T, usize>::try_from_expression(a).map_err(fail)?;
        let norms = row_norms(&a, shift.abs()).map_err(fail)?;
        let shifted = Shifted::self_adjoint(&a, None, shift, norms[1]).map_err(fail)?;
        solve(task, &a, &|x, y| shifted.inverse.apply(x, y), End::Inverse, norms)
    }
}

/// For an inverse, `norms` are that of `a`, and that of a typical row.
fn solve<T: ComplexField>(
    task: Task<'_, T>,
    a: &dyn LinearOperator<T>,
    action: Action<'_, T>,
    end: End,
    norms: [T::Real; 2],
) -> Outcome<EigenPairs<T>> {
    let (space, tolerance) = (task.space, task.tolerance());
    let fail = |cause: StopCause| failure(cause, EigenPairs::none(space.len));
    let product: Action<'_, T> = &|x, y| a.apply(x, y);
    task.check_memory(8, 0).and_then(|()| task.check_start()).map_err(fail)?;
    let scaled = scaled_operator(a, product, space).map_err(fail)?;
    let action = if end == End::Inverse { action } else { fastest_product(a, &scaled, [product, action], space) };
    let sizes = RowSizes::new(&scaled, a.known_diagonal(), space);
    let operator = Scaled::new(action, space.len, space).ok_or_else(|| fail(StopCause::Breakdown))?;
    // The Rayleigh quotient of a vector, and its residual, both scaled.
    let measure = |x: &[T]| {
        let [mut y] = space.zeros();
        scaled.apply(x, y.as_mut_slice());
        let value = space.dot(x, y.as_slice()).real();
        subtract(y.as_mut_slice(), T::from_real(value), x);
        (value, y)
    };
    let [known_norm, typical] = norms.map(|norm| times_power_of_two(norm, (-scaled.exponent).into()));
    let rounding = typical * T::Real::epsilon() * T::Real::from_usize(16);
    let is_exact = |x: &[T]| space.length(measure(x).1.as_slice()) <= rounding;
    let mut search = Search::new(task, &operator, end, (&is_exact, norms[1]));
    let outcome = search.run();
    let norm = larger(if end == End::Inverse { known_norm } else { search.norm }, T::Real::min_positive());
    let pair = |index: usize| {
        let x = space.column(&search.basis, index);
        let (value, r) = measure(x);
        let residual = space.length(r.as_slice()) / norm;
        let is_accurate = residual <= tolerance && sizes.resolves((value, x), &r, tolerance);
        Measured { value: times_power_of_two(value, scaled.exponent.into()), residual, is_accurate, index }
    };
    let pairs: Vec<_> = (0..search.locked.len()).map(pair).collect();
    let best = EigenPairs::of(&pairs, (&search.basis, space.len), T::Real::one(), search.products);
    let worst = best.residuals.iter().max_by(|&x, &y| compare(x, y)).unwrap_or(T::Real::zero());
    let cause = match outcome {
        Err(cause) => cause,
        Ok(()) if !best.eigenvalues.all_finite() => SparseError::Overflow.into(),
        Ok(()) if pairs.iter().all(|pair| pair.is_accurate) => return Ok(best),
        Ok(()) => StopCause::Stagnation,
    };
    Err(IterationError::new(cause, search.products, worst, best))
}
