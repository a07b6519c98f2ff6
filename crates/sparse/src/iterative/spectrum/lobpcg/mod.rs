//! A few eigenpairs at one end of a self-adjoint problem, with a preconditioner.

mod iteration;
mod orthogonal;

use super::pairs::{EigenPairs, Outcome, failure};
use super::pencil::Pencil;
use super::start::StartingBlock;
use super::task::{Options, Task};
use crate::error::{SparseError, check_vector};
use crate::iterative::driver::scaled_operator;
use crate::iterative::space::{Action, Scaled};
use crate::iterative::{Euclidean, InnerProduct, StopCause};
use crate::operator::LinearOperator;
use crate::precondition::{IdentityPreconditioner, Preconditioner};
use fusemat_core_expr::internal::{evaluate_as, mismatch};
use fusemat_core_expr::{ComplexField, MatrixX, Operand};
use iteration::Iteration;
use num_traits::Zero;

/// Finds the smallest or largest eigenpairs of `A x = λ x` or `A x = λ B x`, by the locally optimal block
/// preconditioned conjugate gradient method. `A` is self-adjoint, and `B` positive definite. Nothing is factored, so
/// with a good preconditioner it suits problems that are too large for [`Lanczos::nearest`](crate::Lanczos::nearest).
///
/// It succeeds only if each residual, computed afresh, meets the tolerance. It iterates a block of random vectors that
/// is wider than `count`, so a repeated eigenvalue is found as often as it occurs.
///
/// # Errors
///
/// Any [`StopCause`], with the pairs that did converge. `B` is known only by its products, so `NotPositiveDefinite` is
/// given if its diagonal or a vector of the iteration shows that.
///
/// # Panics
///
/// If `A` is not square, or has fewer eigenvalues than are asked for. If `B`, the preconditioner or the start has
/// another size.
#[doc = example!(
    "let a = CscMatrix::<f64>::from_diagonal(VectorXd::lin_spaced(100, 1.0, 100.0));",
    "let pairs = Lobpcg::new().preconditioner(IncompleteCholesky::new(&a)?).smallest(&a, 2)?;",
    "assert!(pairs.eigenvalues.is_approx(vector![1.0, 2.0], 1e-12));"
)]
///
/// # References
///
/// - A. Knyazev, "Toward the optimal preconditioned eigensolver: locally optimal block preconditioned conjugate
///   gradient method", SIAM J. Sci. Comput. 23(2), 2001.
/// - U. Hetmaniuk and R. Lehoucq, "Basis selection in LOBPCG", J. Comput. Phys. 218(1), 2006.
/// - J. Duersch, M. Shao, C. Yang and M. Gu, "A robust and efficient implementation of LOBPCG", SIAM J. Sci. Comput.
///   40(5), 2018.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Lobpcg<P = IdentityPreconditioner, S = (), Z = Euclidean> {
    options: Options,
    preconditioner: P,
    start: S,
    inner: Z,
}

impl Default for Lobpcg {
    fn default() -> Self {
        Self { options: Options::default(), preconditioner: IdentityPreconditioner, start: (), inner: Euclidean }
    }
}

impl Lobpcg {
    /// The defaults, with no preconditioner.
    #[doc = example!("assert_eq!(Lobpcg::new(), Lobpcg::default());")]
    pub fn new() -> Self {
        Self::default()
    }
}

macro_rules! ends {
    ($($name:ident $generalized:ident $wants_largest:literal $value:literal $quotient:literal;)*) => {$(
        #[doc = concat!("The `count` eigenpairs whose values are the ", stringify!($name), ".")]
        #[doc = example!(
            "let a = matrix![-4.0_f64, 0.0; 0.0, 2.0];",
            concat!("assert_eq!(Lobpcg::new().", stringify!($name), "(&a, 1)?.eigenvalues[0].round(), ", $value, ");")
        )]
        #[track_caller]
        pub fn $name<T: ComplexField>(
            &self,
            a: &(impl LinearOperator<T> + ?Sized),
            count: usize,
        ) -> Outcome<EigenPairs<T>>
        where
            P: Preconditioner<T>,
            S: StartingBlock<T>,
            Z: InnerProduct<T>,
        {
            let task = Task::of_eigenvalues(self.options, &self.inner, a.shape(), count);
            solve(task, (&a, None), &self.preconditioner, self.start.block(), $wants_largest)
        }

        #[doc = concat!("[`", stringify!($name), "`](Self::", stringify!($name), "), for `A x = λ B x`.")]
        #[doc = example!(
            "let (a, b) = (matrix![-4.0_f64, 0.0; 0.0, 2.0], matrix![2.0, 0.0; 0.0, 2.0]);",
            concat!("let pairs = Lobpcg::new().", stringify!($generalized), "(&a, &b, 1)?;"),
            concat!("assert_eq!(pairs.eigenvalues[0].round(), ", $quotient, ");")
        )]
        #[track_caller]
        pub fn $generalized<T: ComplexField>(
            &self,
            a: &(impl LinearOperator<T> + ?Sized),
            b: &(impl LinearOperator<T> + ?Sized),
            count: usize,
        ) -> Outcome<EigenPairs<T>>
        where
            P: Preconditioner<T>,
            S: StartingBlock<T>,
            Z: InnerProduct<T>,
        {
            let task = Task::of_eigenvalues(self.options, &self.inner, a.shape(), count);
            solve(task, (&a, Some(&b)), &self.preconditioner, self.start.block(), $wants_largest)
        }
    )*};
}

impl<P, S, Z> Lobpcg<P, S, Z> {
    /// A positive definite [`Preconditioner`], or a `&` to one. For the smallest eigenvalues of a positive definite
    /// `A`, it is near to `A⁻¹`. In general it is near to `±(A - σ B)⁻¹`, with `σ` just beyond the wanted end.
    #[doc = example!(spd; "Lobpcg::new().preconditioner(DiagonalPreconditioner::new(a.diagonal())).smallest(&a, 1)?;")]
    pub fn preconditioner<Q>(self, preconditioner: Q) -> Lobpcg<Q, S, Z> {
        Lobpcg { options: self.options, preconditioner, start: self.start, inner: self.inner }
    }

    /// Columns from which the block starts: say, the eigenvectors of a nearby problem. They may be fewer or more than
    /// the pairs, and dependent. A little noise is added, so that they change the work and not the answer.
    ///
    /// A solve gives the error `OperandNotFinite` if they have a NaN or an infinity.
    #[doc = example!(spd;
        "let first = Lobpcg::new().smallest(&a, 1)?;",
        "let next = Lobpcg::new().start(&first.eigenvectors).smallest(&(&a * 2.0), 1)?;",
        "assert!(next.eigenvalues.is_approx(2.0 * first.eigenvalues, 1e-12));"
    )]
    pub fn start<T: ComplexField>(self, columns: impl Operand<Scalar = T>) -> Lobpcg<P, MatrixX<T>, Z> {
        let Self { options, preconditioner, inner, .. } = self;
        Lobpcg { options, preconditioner, start: evaluate_as(columns), inner }
    }

    /// The bound on the [residuals](EigenPairs::residuals), as for [`Lanczos`](crate::Lanczos::tolerance).
    ///
    /// # Panics
    ///
    /// If it is negative or NaN.
    #[doc = example!(spd; "assert!(Lobpcg::new().tolerance(1e-13).smallest(&a, 1)?.residuals[0] <= 1e-13);")]
    #[track_caller]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.limits.set_tolerance(tolerance);
        self
    }

    /// The most steps of the whole block. The default is ten for each unknown, and at least 1000.
    #[doc = example!(spd; "Lobpcg::new().max_iterations(50).smallest(&a, 1)?;")]
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.options.limits.iterations = Some(iterations);
        self
    }

    /// The vectors that are iterated together. Those beyond the wanted ones speed up the last of these. The default is
    /// a quarter more than the pairs, plus two, and the least is the pairs or the columns of the start.
    #[doc = example!(spd; "Lobpcg::new().block_size(8).smallest(&a, 1)?;")]
    pub fn block_size(mut self, vectors: usize) -> Self {
        self.options.width = Some(vectors);
        self
    }

    /// Another [`InnerProduct`], for processes that each hold a part of the vectors. The operators, the preconditioner,
    /// the start and the eigenvectors are then this process's parts.
    #[doc = example!(spd; "Lobpcg::new().inner_product(Euclidean).smallest(&a, 1)?;")]
    pub fn inner_product<Y>(self, inner: Y) -> Lobpcg<P, S, Y> {
        Lobpcg { options: self.options, preconditioner: self.preconditioner, start: self.start, inner }
    }

    ends! {
        smallest smallest_generalized false "-4.0" "-2.0";
        largest largest_generalized true "2.0" "1.0";
    }
}

#[track_caller]
fn solve<T: ComplexField>(
    task: Task<'_, T>,
    (a, b): (&dyn LinearOperator<T>, Option<&dyn LinearOperator<T>>),
    preconditioner: &dyn Preconditioner<T>,
    start: Option<&MatrixX<T>>,
    wants_largest: bool,
) -> Outcome<EigenPairs<T>> {
    let Task { space, count, dimension, options, .. } = task;
    if let Some(b) = b.filter(|b| b.shape() != a.shape()) {
        mismatch("a generalized eigenvalue problem", a.shape(), b.shape());
    }
    if let Some(len) = preconditioner.unknowns().filter(|&len| len != space.len) {
        mismatch("an operator and its preconditioner", a.shape(), (len, len));
    }
    if let Some(start) = start.filter(|start| start.nrows() != space.len) {
        mismatch("an operator and its starting block", a.shape(), start.shape());
    }
    let fail = |cause: StopCause| failure(cause, EigenPairs::none(space.len));
    task.check_memory(12, 0).map_err(fail)?;
    task.agreed(start.map_or(Ok(()), |start| check_vector(start.view()))).map_err(fail)?;
    let task = Task { start: start.map(|start| start.as_slice()), ..task };

    let product: Action<'_, T> = &|x, y| a.apply(x, y);
    let metric: Action<'_, T> = &|x, y| b.unwrap_or(a).apply(x, y);
    let precondition: Action<'_, T> = &|x, y| preconditioner.apply(x, y);
    let scaled = scaled_operator(a, product, space).map_err(fail)?;
    let scaled_b = b.map(|b| scaled_operator(b, metric, space)).transpose().map_err(fail)?;
    let diagonal = b.and_then(|b| b.known_diagonal());
    let index = diagonal.and_then(|diagonal| diagonal.iter().position(|x| x.real() <= T::Real::zero()));
    task.agreed(index.map_or(Ok(()), |index| Err(SparseError::NotPositiveDefinite { index }))).map_err(fail)?;
    let preconditioner = Scaled::new(precondition, space.len, space).ok_or_else(|| fail(StopCause::Breakdown))?;

    let given = start.map_or(0, |start| start.ncols()).min(dimension);
    let width = options.width.unwrap_or(count + count / 4 + 2).max(count).max(given).min(dimension);
    let pencil = Pencil::new(task, (&scaled, a.known_diagonal()), scaled_b.as_ref());
    let mut iteration = Iteration::new(pencil, &preconditioner, wants_largest, width).map_err(fail)?;
    let outcome = iteration.run(given);
    let vectors = (&iteration.block.s[..], count.min(iteration.values.len()));
    iteration.pencil.conclude(outcome, iteration.steps, vectors, [0; 2])
}
