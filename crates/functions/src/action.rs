//! The product of an exponential with vectors, without the exponential:
//! `exp(t A) b = (e^(t μ / s) Tₘ(t (A - μ I) / s))ˢ b`, where `μ` is the mean of the diagonal, and `Tₘ` a truncated
//! Taylor series. The number of steps `s` comes from estimates of `‖Aᵖ‖^(1/p)`.
//!
//! A. Al-Mohy and N. Higham, "Computing the action of the matrix exponential, with an application to exponential
//! integrators", SIAM J. Sci. Comput. 33(2), 2011.

use crate::error::{FunctionError, Outcome, check_input, check_result};
use crate::exponential::{Wanted, exponential};
use crate::norms::estimated_norm;
use crate::support::{EXPONENTIAL, real};
use fusemat_core_expr::internal::{check_square, evaluate_as, mismatch, tunable};
use fusemat_core_expr::{
    ComplexField, Dyn, Matrix, MatrixMut, MatrixX, Number, Operand, RealField, VectorMut, VectorX,
};
use fusemat_decomp::internal::{check_memory, larger, smaller};
use fusemat_sparse::AdjointOperator;
use num_traits::One;

const MAX_PRODUCTS: f64 = 1e8;
/// Terms of one series, which converges long before unless the estimate of the norm has failed.
const MAX_TERMS: usize = 400;

tunable! {
    /// Up to this order, the dense exponential may be formed if that is cheaper.
    pub const MAX_DENSE_ROWS = 2048;
}

/// Below this many steps, the norms of powers cost more than they could save.
const FEW_STEPS: f64 = 16.0;

/// The action of the exponential, for dense and sparse matrices and every other [`AdjointOperator`].
#[doc = example!(
    "let exchange = CscMatrix::<f64>::from_dense(matrix![-1.0, 1.0; 1.0, -1.0]);",
    "assert!(exchange.exp_action(50.0, vector![1.0, 0.0])?.is_approx(vector![0.5, 0.5], 1e-14));"
)]
pub trait ExpAction<T: ComplexField>: AdjointOperator<T> {
    /// `exp(t A) B`, which solves `x' = A x` from each column of `B` up to the time `t`.
    ///
    /// It takes about 7 products with `A` for each column and each unit of `‖t A‖₁`, after the mean of the diagonal is
    /// taken out, and memory for a few vectors. Up to 2048 rows, it forms the dense exponential if that is cheaper.
    ///
    /// # Errors
    ///
    /// If an input is not finite, the result overflows, or it would take more than 10⁸ products for a column.
    ///
    /// # Panics
    ///
    /// If `A` is not square, or `B` has another number of rows.
    #[doc = example!(
        "assert!(matrix![0.0, -1.0; 1.0, 0.0].exp_action(PI, vector![1.0, 0.0])?.is_approx(vector![-1.0, 0.0], 1e-15));"
    )]
    ///
    /// # References
    ///
    /// A. Al-Mohy and N. Higham, "Computing the action of the matrix exponential, with an application to exponential
    /// integrators", SIAM J. Sci. Comput. 33(2), 2011.
    #[doc(alias("expm_multiply", "expmv"))]
    #[track_caller]
    fn exp_action<E: Operand<Scalar = T>>(&self, t: T, b: E) -> Result<Matrix<T, E::Rows, E::Cols>, FunctionError>
    where
        Self: Sized,
    {
        const {
            assert!(
                T::DERIVATIVE_ORDER == 0,
                "`exp_action` stops by values alone, and would give wrong derivatives; use `matrix_exp`"
            )
        };
        let b = b.into_base();
        check_memory::<T, E::Rows, E::Cols>(((b.nrows(), b.ncols().saturating_add(4)), &b), 1)?;
        let mut b: Matrix<T, E::Rows, E::Cols> = evaluate_as(b);
        check_square("the action of an exponential", self.shape());
        if b.nrows() != self.shape().0 {
            mismatch("the action of an exponential", self.shape(), b.shape());
        }
        act(self, t, b.view_mut().into_dynamic()).map(|()| b)
    }
}

impl<T: ComplexField, A: AdjointOperator<T>> ExpAction<T> for A {}

/// `t (A - μ I)`.
struct Shifted<'a, T: ComplexField> {
    a: &'a dyn AdjointOperator<T>,
    t: T,
    mean: T,
}

impl<T: ComplexField> Shifted<'_, T> {
    /// Multiplies `x` by it, or by its adjoint, and by `factor`.
    fn apply(&self, x: &mut VectorMut<'_, T>, buffer: &mut VectorX<T>, factor: T::Real, is_adjoint: bool) {
        let mut weight = self.t.scale(factor);
        let mut mean = self.mean;
        if is_adjoint {
            (weight, mean) = (weight.conj(), mean.conj());
            self.a.apply_adjoint(x.view(), buffer.view_mut());
        } else {
            self.a.apply(x.view(), buffer.view_mut());
        }
        x.update(|x| (&*buffer - x * mean) * weight);
    }

    /// An estimate of `‖·ᵖ‖^(1/p)`. The norm is about `unit`, which keeps the powers in range.
    fn root_of_power(&self, p: usize, unit: T::Real) -> T::Real {
        let n = self.a.shape().0;
        let norm = estimated_norm::<T, Dyn>(n, &|x, is_adjoint| {
            let mut buffer = VectorX::zeros(n);
            (0..p).for_each(|_| self.apply(x, &mut buffer, T::Real::one() / unit, is_adjoint));
        });
        norm.pow(T::Real::one() / T::Real::from_usize(p)) * unit
    }

    /// Multiplies `x` by `exp(t A / steps)`, by the Taylor series.
    fn step(&self, x: &mut VectorX<T>, steps: usize, [term, buffer]: &mut [VectorX<T>; 2]) -> Outcome<()> {
        term.assign(&*x);
        let mut last = x.norm();
        for k in 1..MAX_TERMS {
            let factor = T::Real::one() / (T::Real::from_usize(k) * T::Real::from_usize(steps));
            self.apply(&mut term.view_mut(), buffer, factor, false);
            *x += &*term;
            let (size, sum) = (term.norm(), x.norm());
            if !sum.is_finite() {
                return Err(FunctionError::Overflow);
            } else if last + size <= T::Real::epsilon() * real(0.5) * sum {
                // The whole factor may be out of range where the result is not.
                let third = (self.t * self.mean).unscale(T::Real::from_usize(3 * steps)).exp();
                let whole = (self.t * self.mean).unscale(T::Real::from_usize(steps)).exp();
                match whole.is_finite() && whole.abs() >= T::Real::min_positive() {
                    true => *x *= whole,
                    false => (0..3).for_each(|_| *x *= third),
                }
                return Ok(());
            }
            last = size;
        }
        Err(FunctionError::NoConvergence)
    }
}

fn act<T: ComplexField>(a: &dyn AdjointOperator<T>, t: T, mut b: MatrixMut<'_, T>) -> Outcome<()> {
    if let Some((row, col)) = a.place_not_finite() {
        return Err(FunctionError::NotFinite { row, col });
    } else if !t.is_finite() || !b.all_finite() {
        return Err(FunctionError::OperandNotFinite);
    } else if b.is_empty() {
        return Ok(());
    }
    let n = b.nrows();
    let digits = -T::Real::epsilon().to_f64().ln();
    let shifted = Shifted { a, t, mean: a.known_diagonal().map_or(T::zero(), |diagonal| diagonal.mean()) };
    // The terms of a step grow to about e^θ before they fall, which may cost a sixth of the digits.
    let theta = digits / 6.0;
    let norm = shifted.root_of_power(1, T::Real::one());
    let mut size = norm;
    if norm.is_finite() && norm.to_f64() > FEW_STEPS * theta {
        let roots = [2, 3, 4, 5, 6].map(|p| shifted.root_of_power(p, norm));
        size = roots.windows(2).fold(norm, |size, pair| smaller(size, larger(pair[0], pair[1])));
    }
    let steps = larger(1.0, RealField::ceil(size.to_f64() / theta));
    let products = steps * digits;
    let rows = n as f64;
    // The dense exponential takes ten products and its squarings, and they run many times as fast as products with a
    // vector.
    let cost = products * b.ncols() as f64 * (a.known_cost().unwrap_or(n) as f64 + 4.0 * rows + 200.0);
    if n <= MAX_DENSE_ROWS.get()
        && (cost > (10.0 + steps.log2()) * rows * rows * rows / 4.0 + 1e4 || products > MAX_PRODUCTS)
        && check_memory::<T, Dyn, Dyn>((n, n + b.ncols() / EXPONENTIAL + 1), EXPONENTIAL).is_ok()
    {
        let mut dense = MatrixX::zeros(n, n);
        let mut unit = VectorX::zeros(n);
        for j in 0..n {
            unit.set_unit(j);
            a.apply(unit.view(), dense.col_mut(j).view_mut());
        }
        check_input(&dense)?;
        // The exponential may overflow in directions that the vectors do not have.
        match check_result(dense * t).and_then(|dense| check_result(exponential(dense, Wanted::Exponential)? * &b)) {
            Err(FunctionError::Overflow) if cost < MAX_PRODUCTS => {}
            images => return images.map(|images| b.assign(images)),
        }
    } else if products > MAX_PRODUCTS {
        return Err(FunctionError::TooManySteps);
    }
    let mut buffers = [VectorX::zeros(n), VectorX::zeros(n)];
    for j in 0..b.ncols() {
        let mut x = b.col(j).eval();
        (0..steps as usize).try_for_each(|_| shifted.step(&mut x, steps as usize, &mut buffers))?;
        b.col_mut(j).assign(check_result(x)?);
    }
    Ok(())
}
