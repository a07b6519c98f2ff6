//! A quadratic under linear inequalities, by the method of multipliers. For multipliers `λ` and a penalty `ρ`,
//! conjugate gradients with an exact line search minimize `xᵀA x / 2 - bᵀx + ‖max(0, λ + ρ (C x - f))‖² / 2ρ`; then
//! that maximum becomes the next `λ`.
//!
//! R. Rockafellar, "Augmented Lagrangians and applications of the proximal point algorithm in convex programming",
//! Math. Oper. Res. 1(2), 1976.

use super::driver::{MAX_VECTORS, scaled_operator};
use super::run::{Monitor, positive};
use super::solver::{Krylov, Outcome, allocation_error, check_unknowns, column};
use super::space::{Action, Column, Scaled, Space, rescale};
use super::{Euclidean, Progress, Solution, StopCause};
use crate::api::{CsrMatrix, SparseOperand};
use crate::error::{SparseError, check_vector};
use crate::memory::check_workspace;
use crate::operator::{AdjointOperator, LinearOperator};
use crate::precondition::{DefaultPreconditioner, DiagonalPreconditioner, Preconditioner};
use core::ops::ControlFlow;
use fusemat_core_expr::internal::{check_square, mismatch};
use fusemat_core_expr::{Operand, RealField};
use fusemat_decomp::internal::{exponent, larger, smaller};

/// The penalty grows to at most this multiple of the operator's norm.
const MAX_PENALTY: f64 = 1e4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Constrained;

/// Conjugate gradients that minimize `xᵀA x / 2 - bᵀx` subject to `C x ≤ f`, for a real, positive definite `A`.
///
/// With multipliers `λ ≥ 0`, the tolerance bounds `‖A x - b + Cᵀλ‖` relative to `b` and `A x`. Relative to `x`, it
/// bounds the distance to each constraint that is broken or has a multiplier. Constraints that contradict each other
/// end in an error.
#[doc = example!(spd;
    "let c = CsrMatrix::<f64>::from_dense(matrix![1.0, 0.0]);",
    "let solution = ConstrainedConjugateGradient::new().minimize(&a, vector![6.0, 7.0], &c, vector![0.5])?;",
    "assert!(solution.x.is_approx(vector![0.5, 1.2], 1e-6) && (solution.multipliers[0] - 1.6).abs() < 1e-6);"
)]
///
/// # References
///
/// R. Rockafellar, "Augmented Lagrangians and applications of the proximal point algorithm in convex programming",
/// Math. Oper. Res. 1(2), 1976.
#[doc(alias = "constrained_cg")]
pub type ConstrainedConjugateGradient<P = DefaultPreconditioner> = Krylov<Constrained, P>;

/// # Errors
///
/// Any [`StopCause`], with the best iterate.
///
/// # Panics
///
/// If the shapes do not fit.
impl<P> ConstrainedConjugateGradient<P> {
    /// Minimizes, starting from zero, which need not meet the constraints.
    #[doc = example!(spd;
        "let positive = -CsrMatrix::<f64>::identity(2, 2);",
        "let solver = ConstrainedConjugateGradient::new();",
        "let solution = solver.minimize(&a, vector![4.0, -1.0], &positive, Vector2d::zeros())?;",
        "assert!(solution.x.is_approx(vector![1.0, 0.0], 1e-6));"
    )]
    #[track_caller]
    pub fn minimize<X: RealField>(
        &self,
        a: &(impl LinearOperator<X> + ?Sized),
        b: impl Operand<Scalar = X>,
        c: impl SparseOperand<Scalar = X>,
        f: impl Operand<Scalar = X>,
    ) -> Outcome<X>
    where
        P: Preconditioner<X>,
    {
        self.minimize_monitored(a, b, c, f, Column::<X>::generate(a.shape().1, |_, _| X::zero()), |_| {
            ControlFlow::Continue(())
        })
    }

    /// The same from a guess, where `monitor` is told of each iteration, and may stop the solve.
    #[doc = example!(spd;
        "let (none, go_on) = (CsrMatrix::<f64>::zeros(0, 2), |_| std::ops::ControlFlow::Continue(()));",
        "let solver = ConstrainedConjugateGradient::new();",
        "let (b, f) = (vector![6.0, 7.0], VectorXd::zeros(0));",
        "let found = solver.minimize_monitored(&a, b, &none, f, Vector2d::ones(), go_on)?;",
        "assert_eq!(found.iterations, 0);"
    )]
    #[track_caller]
    pub fn minimize_monitored<X: RealField>(
        &self,
        a: &(impl LinearOperator<X> + ?Sized),
        b: impl Operand<Scalar = X>,
        c: impl SparseOperand<Scalar = X>,
        f: impl Operand<Scalar = X>,
        guess: impl Operand<Scalar = X>,
        mut monitor: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Outcome<X>
    where
        P: Preconditioner<X>,
    {
        check_square("a constrained minimum", a.shape());
        let c = CsrMatrix::<X, usize>::try_from_expression(c).map_err(allocation_error)?;
        if c.ncols() != a.shape().1 {
            mismatch("constraints, which have a column for each unknown", a.shape(), c.shape());
        }
        let (b, f, guess) = (column(b, a.shape(), true), column(f, c.shape(), true), column(guess, a.shape(), false));
        check_unknowns(&self.preconditioner, a.shape());
        let b = b.map_err(allocation_error)?;
        let f = f.map_err(allocation_error)?;
        let guess = guess.map_err(allocation_error)?;
        // The constraints are copied once more, to be scaled.
        check_workspace([(b.len() + f.len(), MAX_VECTORS * size_of::<X>()), (c.nnz(), 2 * size_of::<(usize, X)>())])
            .map_err(allocation_error)?;
        let default = self.preconditioner.is_default().then(|| a.known_diagonal()).flatten();
        let default = default.map(|diagonal| DiagonalPreconditioner::inverting(diagonal.view(), true));
        let preconditioner = default.as_ref().map_or(&self.preconditioner as &dyn Preconditioner<X>, |default| default);
        let limits = (self.limits.tolerance(), self.limits.iterations(b.len() + f.len()));
        let mut best = Solution::new(guess, 0, X::infinity());
        let outcome = scale_and_minimize((&a, b, c, f), preconditioner, limits, &mut monitor, &mut best);
        best.ended(outcome)
    }
}

fn scale_and_minimize<X: RealField>(
    (a, mut b, c, mut f): (&dyn LinearOperator<X>, Column<X>, CsrMatrix<X, usize>, Column<X>),
    preconditioner: &dyn Preconditioner<X>,
    (tolerance, max_iterations): (X, usize),
    monitor: Monitor<'_>,
    best: &mut Solution<X>,
) -> Result<(), StopCause> {
    [&b, &f, &best.x].into_iter().try_for_each(|vector| check_vector(vector.view().into_dynamic()))?;
    c.place_not_finite().map_or(Ok(()), |(row, col)| Err(SparseError::NotFinite { row, col }))?;
    let space = Space { len: b.len(), inner: &Euclidean };
    let product: Action<'_, X> = &|x, y| a.apply(x, y);
    let action: Action<'_, X> = &|r, z| preconditioner.apply(r, z);
    let a = scaled_operator(a, product, space)?;
    let preconditioner = Scaled::new(action, b.len(), space).ok_or(StopCause::Breakdown)?;
    let norms = c.transpose().known_column_norms().into_iter().flat_map(|norms| norms.to_vec());
    let norms: Column<X> = norms.map(|norm| if norm.is_zero() { X::one() } else { norm }).collect();
    let c = c.filter_map(|row, _, value| Some(value / norms[row])).eval();
    f.update(|f| f.cwise_quotient(&norms));
    // The solution is of the size of the free minimum, or of the distance from zero to the constraints.
    let sizes = [(space.magnitude(b.as_slice()), a.exponent), (f.iter().fold(X::zero(), |max, f| larger(max, -f)), 0)];
    let Some(e) = sizes.into_iter().filter(|size| !size.0.is_zero()).map(|(size, less)| exponent(size) - less).max()
    else {
        *best = Solution { multipliers: Column::<X>::zeros(f.len()), ..Solution::new(b, 0, X::zero()) };
        return Ok(());
    };
    rescale(b.as_mut_slice(), -e - a.exponent);
    rescale(f.as_mut_slice(), -e);
    rescale(best.x.as_mut_slice(), -e);
    let outcome =
        AugmentedLagrangian { a: &a, preconditioner, b, c, f, tolerance, max_iterations }.minimize(monitor, best);
    rescale(best.x.as_mut_slice(), e);
    rescale(best.multipliers.as_mut_slice(), e + a.exponent);
    best.multipliers.iter_mut().zip(norms.iter()).for_each(|(multiplier, norm)| *multiplier /= norm);
    if best.x.all_finite() { outcome } else { Err(SparseError::Overflow.into()) }
}

/// The rows of `c` have norm 1.
struct AugmentedLagrangian<'a, X: RealField> {
    a: &'a Scaled<'a, X>,
    preconditioner: Scaled<'a, X>,
    b: Column<X>,
    c: CsrMatrix<X, usize>,
    f: Column<X>,
    tolerance: X,
    max_iterations: usize,
}

impl<X: RealField> AugmentedLagrangian<'_, X> {
    fn minimize(&self, monitor: Monitor<'_>, best: &mut Solution<X>) -> Result<(), StopCause> {
        let Self { a, b, c, f, tolerance, .. } = self;
        let [mut ax, mut g, mut z, mut p, mut q] = Space { len: b.len(), inner: &Euclidean }.zeros();
        let [mut lambda, mut t, mut next, mut u] = Space { len: f.len(), inner: &Euclidean }.zeros();
        let mut x = best.x.clone();
        let mut rho = a.size;
        let mut last_violation = X::infinity();
        let real = X::from_f64;
        best.multipliers.assign(&lambda);
        // `None` where the directions start afresh, from products that are computed afresh.
        let mut old_gz = None;
        let mut is_stopped = false;
        let mut has_stepped = false;
        loop {
            if old_gz.is_none() {
                a.apply(x.as_slice(), ax.as_mut_slice());
                t.assign(c * &x - f);
                t.update(|t| &lambda + t * rho);
            }
            // With t = λ + ρ (C x - f), the gradient is g = A x - b + Cᵀ max(0, t).
            next.assign(t.map(|t| larger(t, X::zero())));
            g.assign(&ax - b + c.transpose() * &next);
            let gradient_scale = larger(b.norm(), ax.norm());
            let gradient = g.norm();
            let change = (&next - &lambda).norm();
            let length = larger(x.norm(), gradient_scale / a.size);
            let gradient_scale = larger(gradient_scale, next.norm() * X::epsilon());
            let violation = if change.is_zero() { change } else { change / rho / length };
            let residual = larger(gradient / gradient_scale, violation);
            let is_last = best.iterations >= self.max_iterations || is_stopped;
            if old_gz.is_none() {
                if residual < best.residual {
                    best.residual = residual;
                    best.x.assign(&x);
                    best.multipliers.assign(&next);
                }
                match () {
                    () if residual <= *tolerance => return Ok(()),
                    () if !gradient.is_finite() => return Err(StopCause::Breakdown),
                    () if is_last => return Err(if is_stopped { StopCause::Stopped } else { StopCause::Limit }),
                    () => {}
                }
            } else if is_last || residual <= *tolerance {
                old_gz = None;
                continue;
            }
            if gradient.is_zero()
                || (has_stepped && gradient <= larger(*tolerance * gradient_scale, change / real(10.0)))
            {
                // The inner minimization is done. Update λ, and raise ρ if the violation has not fallen to a quarter.
                // The penalty's own rounding error must stay below the tolerance.
                let max = smaller(
                    a.size * real(MAX_PENALTY),
                    *tolerance * gradient_scale / (real(100.0) * X::epsilon() * length),
                );
                rho = if violation * real(4.0) > last_violation {
                    larger(rho, smaller(rho * real(4.0), max))
                } else {
                    rho
                };
                lambda.assign(&next);
                (last_violation, old_gz, has_stepped) = (violation, None, false);
                best.iterations += usize::from(gradient.is_zero());
                continue;
            }
            // Polak and Ribière's direction, which is the usual one while the same constraints are active.
            let overlap = g.dot(&z);
            self.preconditioner.apply(g.as_slice(), z.as_mut_slice());
            let gz = positive(g.dot(&z))?;
            let beta = old_gz.replace(gz).map_or(X::zero(), |old| larger(X::zero(), (gz - overlap) / old));
            p.update(|p| p * beta - &z);
            if p.dot(&g) >= X::zero() {
                p.assign(-&z);
            }
            a.apply(p.as_slice(), q.as_mut_slice());
            u.assign(c * &p);
            let alpha = line_minimum(p.dot(&g), positive(p.dot(&q))?, rho, t.as_slice(), u.as_slice());
            x += &p * alpha;
            ax += &q * alpha;
            t += &u * (alpha * rho);
            (best.iterations, has_stepped) = (best.iterations + 1, true);
            is_stopped = monitor(Progress { iteration: best.iterations, residual: residual.to_f64() }).is_break();
        }
    }
}

/// The exact line search: the root of `slope + α curvature + Σ u (max(0, t + α ρ u) - max(0, t))`, which is increasing
/// and piecewise linear. Newton steps are kept inside a bracket.
fn line_minimum<X: RealField>(slope: X, curvature: X, rho: X, t: &[X], u: &[X]) -> X {
    const MAX_STEPS: usize = 60;
    let zero = X::zero();
    let mut alpha = zero;
    let mut low = zero;
    let mut high = -slope / curvature;
    for _ in 0..MAX_STEPS {
        let mut value = slope + alpha * curvature;
        let mut derivative = curvature;
        for (&t, &u) in t.iter().zip(u) {
            let step = alpha * rho * u;
            value += u * if t > zero { larger(step, -t) } else { larger(t + step, zero) };
            derivative += if t + step > zero { rho * u * u } else { zero };
        }
        if value.abs() <= -slope * X::epsilon().sqrt() {
            break;
        }
        *(if value < zero { &mut low } else { &mut high }) = alpha;
        alpha = Some(alpha - value / derivative)
            .filter(|&next| low < next && next <= high)
            .unwrap_or((low + high) / X::from_usize(2));
    }
    alpha
}
