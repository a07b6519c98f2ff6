//! Linear least squares whose unknowns may not be negative.

use crate::iteration::{Failure, OptimizeError};
use crate::support::{real, reshape, vector_of};
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Const, JacobiRotation, MatrixX, Operand, RealField, RealMath, Vector, VectorX};
use fusemat_decomp::Decompose;

/// The `x ≥ 0` of the least `‖A x - b‖`. The unknowns that are at their bound are exactly 0.
///
/// # Errors
///
/// `JacobianNotFinite` for an entry of `A`, and `ResidualNotFinite` for one of `b`; `TooManyEvaluations`, if rounding
/// makes it cycle; `TooLarge`, also if `x` overflows.
///
/// # Panics
///
/// If `b` does not have the rows of `A`.
///
/// # References
///
/// C. Lawson and R. Hanson, "Solving Least Squares Problems", Prentice-Hall, 1974, chapter 23.
#[doc = example!(
    "let x = non_negative_least_squares(matrix![1.0, 0.0; 1.0, 0.0; 0.0, 1.0], vector![2.0, 1.0, -1.0])?;",
    "assert!(x.is_approx(vector![1.5, 0.0], 1e-15) && x[1] == 0.0);"
)]
#[doc(alias("nnls", "lsqnonneg"))]
#[track_caller]
pub fn non_negative_least_squares<T: RealField, A: Operand<Scalar = T>>(
    a: A,
    b: impl Operand<Scalar = T, Cols = Const<1>>,
) -> Result<Vector<T, A::Cols>, OptimizeError<Vector<T, A::Cols>>> {
    let (mut system, b): (MatrixX<T>, VectorX<T>) = (evaluate_as(a), evaluate_as(b));
    let (m, n) = system.shape();
    assert!(b.len() == m, "least squares cannot combine a {m}x{n} matrix with {} values", b.len());
    reshape(&mut system, m, n + 1);
    system.col_mut(n).assign(&b);
    match solve(system)? {
        (x, true) => Ok(vector_of(&x)),
        (x, false) => Err(OptimizeError::new(Failure::TooManyEvaluations, vector_of(&x))),
    }
}

/// The solution for `[A b]`, and whether it has converged.
fn solve<T: RealField>(mut system: MatrixX<T>) -> Result<(Vec<T>, bool), Failure> {
    let (m, n) = (system.nrows(), system.ncols() - 1);
    match system.iter().position(|x| !x.is_finite()).map(|k| (k % m, k / m)) {
        Some((residual, parameter)) if parameter < n => return Err(Failure::JacobianNotFinite { residual, parameter }),
        Some((residual, _)) => return Err(Failure::ResidualNotFinite { residual }),
        None => {}
    }
    let mut norms = Vec::new();
    for mut column in system.col_iter_mut() {
        // In two steps, since the norm itself may overflow.
        let largest = column.lp_norm(T::infinity()).max(T::min_positive());
        column /= largest;
        let norm = column.norm().max(T::min_positive());
        column /= norm;
        norms.push((largest, norm));
    }
    if m > n + 1 {
        system = system.qr().map_err(|_| Failure::TooLarge)?.r().eval();
    }
    let mut active = ActiveSet { rows: system.transpose().eval(), passive: Vec::new(), x: vec![T::zero(); n] };
    let has_converged = (0..10 * n + 10).any(|_| !active.grow());
    let x = Vec::from_iter((0..n).map(|j| match active.x[j] {
        x if x.is_zero() => x,
        x => x * (norms[n].1 / norms[j].1) * (norms[n].0 / norms[j].0),
    }));
    if x.iter().all(|x| x.is_finite()) { Ok((x, has_converged)) } else { Err(Failure::TooLarge) }
}

struct ActiveSet<T: RealField> {
    /// The rows of `Qᵀ [A b]`, as columns. The passive columns of that are an upper triangle, in their order.
    rows: MatrixX<T>,
    /// The unknowns that are positive.
    passive: Vec<usize>,
    x: Vec<T>,
}

impl<T: RealField> ActiveSet<T> {
    /// Rotates rows `i` and `below` so that the second has 0 for this unknown.
    fn annihilate(&mut self, unknown: usize, i: usize, below: usize) {
        let (rotation, _) = JacobiRotation::givens(self.rows[(unknown, i)], self.rows[(unknown, below)]);
        self.rows.rotate_cols(i, below, rotation);
        self.rows[(unknown, below)] = T::zero();
    }

    /// Frees the unknown along which the residual falls fastest, unless there is none.
    fn grow(&mut self) -> bool {
        let (n, rank) = (self.x.len(), self.passive.len());
        let rest = self.rows.right_cols(self.rows.ncols() - rank);
        let gradient = (rest.top_rows(n) * rest.row(n).transpose()).eval();
        let noise = T::epsilon() * real::<T>(4.0) * T::from_usize(self.rows.ncols()).sqrt();
        let residual = rest.row(n).norm();
        // A column that the passive ones span, to rounding, cannot help.
        let helps = |&j: &usize| gradient[j] > noise * (residual + rest.row(j).norm());
        let Some(best) = (0..n).filter(helps).reduce(|j, k| if gradient[k] > gradient[j] { k } else { j }) else {
            return false;
        };
        (rank + 1..self.rows.ncols()).for_each(|below| self.annihilate(best, rank, below));
        self.passive.push(best);
        while self.shrink() {}
        true
    }

    /// Moves towards the solution in the passive unknowns. If one reaches 0 on the way, it drops that, and says so.
    fn shrink(&mut self) -> bool {
        let n = self.x.len();
        let mut z = vec![T::zero(); self.passive.len()];
        for (i, &own) in self.passive.iter().enumerate().rev() {
            let known = (i + 1..z.len()).fold(T::zero(), |sum, k| sum + self.rows[(self.passive[k], i)] * z[k]);
            z[i] = (self.rows[(n, i)] - known) / self.rows[(own, i)];
        }
        let reach = |k: usize| (k, self.x[self.passive[k]] / (self.x[self.passive[k]] - z[k]).max(T::min_positive()));
        let first = (0..z.len()).filter(|&k| z[k] <= T::zero()).map(reach).reduce(|a, b| if b.1 < a.1 { b } else { a });
        for (&j, &z) in self.passive.iter().zip(&z) {
            self.x[j] = first.map_or(z, |(_, part)| (self.x[j] + part * (z - self.x[j])).max(T::zero()));
        }
        let Some((dropped, _)) = first else { return false };
        self.x[self.passive.remove(dropped)] = T::zero();
        (dropped..self.passive.len()).for_each(|k| self.annihilate(self.passive[k], k, k + 1));
        true
    }
}
