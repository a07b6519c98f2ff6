//! `A x = λ B x`. The search runs on `B⁻¹ A`, or on `(A - σ B)⁻¹ B`, in the inner product of `B`.

use super::Lanczos;
use super::metric::Metric;
use super::search::{End, Search};
use crate::api::{CscMatrix, SparseOperand};
use crate::direct::FactorOptions;
use crate::error::SparseError;
use crate::iterative::driver::scaled_operator;
use crate::iterative::space::{Action, Scaled};
use crate::iterative::spectrum::pairs::{EigenPairs, Outcome, failure};
use crate::iterative::spectrum::pencil::Pencil;
use crate::iterative::spectrum::shift_invert::{Shifted, normalized, row_norms};
use crate::iterative::spectrum::start::Start;
use crate::iterative::spectrum::task::Task;
use crate::iterative::{IterationError, StopCause};
use crate::memory::check_allocation;
use crate::operator::LinearOperator;
use crate::precondition::Preconditioner;
use fusemat_core_expr::internal::{Shape, mismatch};
use fusemat_core_expr::{ComplexField, Number, RealField, VectorMut, VectorRef};
use fusemat_decomp::internal::{larger, times_power_of_two};
use num_traits::Zero;

macro_rules! ends {
    ($($name:ident $end:ident $what:literal $value:literal;)*) => {$(
        #[doc = concat!("The `count` eigenpairs of `A x = λ B x` whose values are the ", $what, ".")]
        /// It factors `B`, which must be positive definite, or the error is `NotPositiveDefinite`.
        ///
        /// # Panics
        ///
        /// Also if `B` has another shape than `A`.
        #[doc = example!(spd;
            "let b = CscMatrix::<f64>::from_dense(matrix![2.0, 1.0; 1.0, 1.0]);",
            concat!("let pairs = Lanczos::new().", stringify!($name), "(&a, &b, 1)?;"),
            concat!("assert!((pairs.eigenvalues[0] - ", $value, ").abs() < 1e-12);")
        )]
        #[track_caller]
        pub fn $name<T: ComplexField>(
            &self,
            a: &(impl LinearOperator<T> + ?Sized),
            b: impl SparseOperand<Scalar = T>,
            count: usize,
        ) -> Outcome<EigenPairs<T>>
        where
            S: Start<T>,
        {
            let (task, b) = (self.task(a.shape(), count), b.into_base());
            check_shapes(a.shape(), b.shape());
            let b = CscMatrix::try_from_expression(b).map_err(|error| fail(task, error))?;
            at_an_end(task, &a, b, End::$end)
        }
    )*};
}

impl<S> Lanczos<S> {
    ends! {
        smallest_generalized Smallest "smallest" "2.0";
        largest_generalized Largest "largest" "8.0";
    }

    /// The `count` eigenpairs of `A x = λ B x` whose values are the nearest to `shift`, which may be one of them. It
    /// factors `A - shift B`. With a shift of zero, a stiffness and a mass matrix give the lowest modes of vibration.
    ///
    /// `B` must be positive semidefinite, or the error is `NotPositiveDefinite`. If it is singular, as a lumped mass
    /// matrix may be, some eigenvalues are infinite. To ask for more than the finite ones is a `Breakdown`.
    ///
    /// # Panics
    ///
    /// Also if `B` has another shape than `A`.
    #[doc = example!(spd;
        "let mass = CscMatrix::<f64>::from_diagonal(vector![0.0, 2.0]);",
        "assert!((Lanczos::new().nearest_generalized(&a, &mass, 0.0, 1)?.eigenvalues[0] - 2.0).abs() < 1e-12);"
    )]
    #[track_caller]
    pub fn nearest_generalized<T: ComplexField>(
        &self,
        a: impl SparseOperand<Scalar = T>,
        b: impl SparseOperand<Scalar = T>,
        shift: T::Real,
        count: usize,
    ) -> Outcome<EigenPairs<T>>
    where
        S: Start<T>,
    {
        let (a, b) = (a.into_base(), b.into_base());
        let task = self.task(a.shape(), count);
        check_shapes(a.shape(), b.shape());
        let a = CscMatrix::try_from_expression(a).map_err(|error| fail(task, error))?;
        let b = CscMatrix::try_from_expression(b).map_err(|error| fail(task, error))?;
        nearest(task, a, b, shift)
    }
}

#[track_caller]
fn check_shapes(a: Shape, b: Shape) {
    if a != b {
        mismatch("a generalized eigenvalue problem", a, b);
    }
}

fn fail<T: ComplexField>(task: Task<'_, T>, cause: impl Into<StopCause>) -> IterationError<EigenPairs<T>> {
    failure(cause, EigenPairs::none(task.space.len))
}

fn at_an_end<T: ComplexField>(
    task: Task<'_, T>,
    a: &dyn LinearOperator<T>,
    b: CscMatrix<T, usize>,
    end: End,
) -> Outcome<EigenPairs<T>> {
    let (b, b_exponent) = normalized(b, T::Real::zero()).map_err(|error| fail(task, error))?;
    let llt = b.llt().map_err(|error| fail(task, error))?;
    solve(task, (a, &b), [0, b_exponent], end, (&llt, T::Real::zero()))
}

fn nearest<T: ComplexField>(
    task: Task<'_, T>,
    a: CscMatrix<T, usize>,
    b: CscMatrix<T, usize>,
    shift: T::Real,
) -> Outcome<EigenPairs<T>> {
    let fail = |error: SparseError| fail(task, error);
    let (b, b_exponent) = normalized(b, T::Real::zero()).map_err(fail)?;
    check_semidefinite(&b).map_err(fail)?;
    let shift = times_power_of_two(shift, b_exponent.into());
    let (a, a_exponent) = normalized(a, shift.abs()).map_err(fail)?;
    let shift = times_power_of_two(shift, (-a_exponent).into());
    let [_, typical] = row_norms(&a, shift.abs()).map_err(fail)?;
    let shifted = Shifted::self_adjoint(&a, Some(&b), shift, typical).map_err(fail)?;
    solve(task, (&a, &b), [a_exponent, b_exponent], End::Inverse, (&*shifted.inverse, typical))
}

/// A semidefinite matrix becomes definite if its diagonal grows by a little more than rounding error.
fn check_semidefinite<T: ComplexField>(b: &CscMatrix<T, usize>) -> Result<(), SparseError> {
    check_allocation::<(usize, usize, [T; 4])>(b.nrows() as u64 + 1)?;
    let (epsilon, mut margins) = (T::Real::epsilon(), b.diagonal());
    let margin = |size: T::Real| if size.is_zero() { epsilon } else { size * epsilon * T::Real::from_usize(1 << 10) };
    margins.iter_mut().for_each(|x| *x = T::from_real(margin(x.abs())));
    let raised = CscMatrix::<T, usize>::try_from_expression(b + &CscMatrix::<T, usize>::from_diagonal(margins))?;
    raised.llt_with(&FactorOptions::new().allow_near_singular()).map(drop)
}

/// `A` and `B` have been divided by 2 to these powers. `inverse` is that of `B`, or for [`End::Inverse`] that of
/// `A - σ B`, whose rows then have the `typical` size.
fn solve<T: ComplexField>(
    task: Task<'_, T>,
    (a, b): (&dyn LinearOperator<T>, &CscMatrix<T, usize>),
    exponents: [i32; 2],
    end: End,
    (inverse, typical): (&dyn Preconditioner<T>, T::Real),
) -> Outcome<EigenPairs<T>> {
    let (space, fail) = (task.space, |cause: StopCause| fail(task, cause));
    task.check_memory(16, 0).and_then(|()| task.check_start()).map_err(fail)?;
    let (a_product, b_product): (Action<'_, T>, Action<'_, T>) = (&|x, y| a.apply(x, y), &|x, y| b.apply(x, y));
    let scaled_a = scaled_operator(a, a_product, space).map_err(fail)?;
    let scaled_b = Scaled::unscaled(b_product);
    let pencil = Pencil::new(task, (&scaled_a, a.known_diagonal()), Some(&scaled_b));
    let first = if end == End::Inverse { &scaled_b } else { &scaled_a };
    let action = |x: VectorRef<'_, T>, y: VectorMut<'_, T>| {
        let [mut product] = space.zeros();
        first.apply(x.eval().as_slice(), product.as_mut_slice());
        inverse.apply(product.view(), y);
    };
    let operator = Scaled::new(&action, space.len, space).ok_or_else(|| fail(StopCause::Breakdown))?;
    let ratio = pencil.norms[0] / larger(pencil.norms[1], T::Real::min_positive());
    let typical_value = times_power_of_two(ratio, (-operator.exponent).into());
    let is_exact = |x: &[T]| {
        let pair = pencil.measure(x, 0);
        let rounding = times_power_of_two(typical * T::Real::epsilon(), (4 - scaled_a.exponent).into());
        pair.is_accurate && pair.residual * pencil.norm_at(pair.value) <= rounding
    };
    let mut search = Search::new(task, &operator, end, (&is_exact, typical));
    search.metric = Some(Metric { b: &scaled_b, diagonal: b.diagonal(), typical_value });
    let outcome = search.run();
    pencil.conclude(outcome, search.products, (&search.basis, search.locked.len()), exponents)
}
