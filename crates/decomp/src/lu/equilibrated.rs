//! Solves, inverses and determinants from the factors of the equilibrated matrix. Unlike those of the matrix itself,
//! they are in range whatever the scales of its rows and columns.

use super::{Lu, singular};
use crate::determinant::Determinant;
use crate::equilibration::{exponent_of, scale_by_exponents};
use crate::error::FactorError;
use crate::factorization::{Factorization, Factors, solve_in_range};
use crate::memory::{check_memory, try_copy, try_zeros};
use crate::operator::Operator;
use crate::rounding::root_of_epsilon;
use crate::scaling::{Scale, abs1, check_finite, check_overflow, exponent, rescale, times_power_of_two};
use crate::storage::{with_square, with_workspace};
use core::ops::AddAssign;
use fusemat_core_expr::internal::{Part, read_as};
use fusemat_core_expr::{
    ComplexField, Dim, Dyn, Matrix, MatrixBase, MatrixRef, Node, Number, RealField, Vector, VectorRef,
};
use num_traits::One;

/// The factors of a multiple of `A`, whose entry `(i, j)` may also have been multiplied by `2^(rows[i] + cols[j])`.
struct ScaledLu<T: ComplexField, D: Dim> {
    lu: Lu<T, D>,
    scale: Scale<T::Real>,
    /// Those of the rows, and those of the columns.
    exponents: Option<[Vector<i32, D>; 2]>,
}

/// The largest exponent in a column whose rows are multiplied by these powers of two; 0 if it is zero.
fn leading_exponent<T: ComplexField>(column: VectorRef<'_, T>, rows: &[i32]) -> i64 {
    (0..rows.len()).filter_map(|i| Some(exponent_of(column[i])? + rows[i])).max().unwrap_or(0).into()
}

impl<T: ComplexField, D: Dim> ScaledLu<T, D> {
    fn of(a: &MatrixBase<T, D, D, impl Node<T>>) -> Result<Self, FactorError> {
        let eliminate = precompiled_for_dynamic!(
            ScaledLu::<T, D>::eliminate, fn(Matrix<T, D, D>, bool) -> Result<ScaledLu<T, D>, FactorError>; D
        );
        let needs_scaling = precompiled_for_dynamic!(ScaledLu::<T, D>::needs_scaling, fn(&ScaledLu<T, D>) -> bool; D);
        match eliminate(try_copy(a)?, false) {
            Ok(plain) if needs_scaling(&plain) => eliminate(try_copy(a)?, true),
            outcome => outcome,
        }
    }

    /// Whether an unscaled matrix has a pivot below `ε^¾` of its largest entry. Scales that grow slowly from row to row
    /// show only there.
    fn needs_scaling(&self) -> bool {
        self.exponents.is_none() && {
            let u = self.lu.packed();
            let tiny = root_of_epsilon::<T::Real>(6) * self.scale.largest;
            (0..u.nrows()).any(|k| abs1(u[(k, k)]) < tiny)
        }
    }

    /// `A⁻¹`.
    fn inverse(&self) -> Result<Matrix<T, D, D>, FactorError> {
        let Self { lu, scale, exponents } = self;
        lu.check_pivots(scale.largest)?;
        let mut inverse = lu.inverse()?;
        match exponents {
            None if scale.exponent == 0 => return Ok(inverse),
            None => rescale(inverse.view_mut().into_dynamic(), Part::Whole, scale.exponent),
            Some([rows, cols]) => scale_by_exponents(inverse.view_mut().into_dynamic(), Part::Whole, |i, j| {
                scale.exponent + i64::from(cols[i] + rows[j])
            }),
        }
        check_overflow(inverse.view(), Part::Whole)?;
        Ok(inverse)
    }

    /// `A⁻¹ B`, without refinement. The pivots have been checked.
    fn solve<K: Dim>(&self, b: Matrix<T, D, K>) -> Result<Matrix<T, D, K>, FactorError> {
        match &self.exponents {
            None => solve_in_range(&self.lu.operator(), b, self.lu.packed().nrows(), self.scale.exponent),
            Some(exponents) => solve_equilibrated(&self.lu, self.scale, exponents, b),
        }
    }

    #[inline]
    fn check_pivots(&self) -> Result<(), FactorError> {
        self.lu.check_pivots(self.scale.largest)
    }

    fn eliminate(a: Matrix<T, D, D>, must_scale: bool) -> Result<Self, FactorError> {
        let n = a.nrows();
        let mut lu = Lu::unfactored(a);
        lu.reserve()?;
        let mut scale = Scale::apply(lu.stored_mut().matrix.view_mut(), Part::Whole)?;
        let mut exponents = None;
        // A huge matrix is brought near 1 too, which leaves all of the range for growth.
        if must_scale || !lu.is_equilibrated(scale.largest) || scale.largest > T::Real::max_finite().sqrt() {
            let [rows, cols] = exponents.insert([try_zeros((n, 1))?, try_zeros((n, 1))?]);
            with_workspace::<i32, D, 1, _>(n, |swapped| {
                with_square::<T, D, _>(n, |mut scaled| {
                    if lu.eliminate_either(scaled.view_mut(), [rows.as_mut_slice(), cols.as_mut_slice(), swapped])? {
                        lu.stored_mut().work().assign(scaled);
                    }
                    Ok(())
                })
            })?;
            scale.largest = T::Real::one();
        } else {
            lu.eliminate()?;
        }
        lu.stored_mut().is_factored = true;
        Ok(Self { lu, scale, exponents })
    }
}

/// The matrix is square. The only errors are those of a matrix that is not finite, and of growth past the range.
pub fn determinant<T: ComplexField, D: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
) -> Result<Determinant<T>, FactorError> {
    let factors = ScaledLu::of(a);
    if const { T::DERIVATIVE_ORDER > 0 }
        && let Err(FactorError::Singular { .. }) =
            factors.as_ref().map_err(|error| *error).and_then(ScaledLu::check_pivots)
    {
        return Ok(singular::determinant(try_copy(a)?.view_mut().into_dynamic()));
    }
    let ScaledLu { lu, scale, exponents } = match factors {
        Err(FactorError::Singular { .. }) => return Ok(Determinant::of([T::zero()])),
        outcome => outcome?,
    };
    let total: i64 = exponents.iter().flatten().flat_map(|e| e.as_slice()).map(|&e| i64::from(e)).sum();
    let determinant = lu.operator().determinant().times_power_of_two(-total - scale.exponent * a.nrows() as i64);
    // The rounding error of a huge singular matrix can overflow by itself.
    let is_rounding_error = !determinant.value().is_finite() && lu.check_pivots(scale.largest).is_err();
    Ok(if is_rounding_error { Determinant::of([T::zero()]) } else { determinant })
}

/// The determinant of a unitary matrix, which has modulus 1.
pub fn unitary_determinant<T: ComplexField, D: Dim>(q: MatrixRef<'_, T, D, Dyn>) -> T {
    match determinant::<T, D>(&read_as(q)) {
        Err(error @ FactorError::OutOfMemory { .. }) => panic!("{error}"),
        outcome => outcome.map_or(T::zero(), Determinant::sign),
    }
}

/// The matrix is square.
pub fn inverse<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Result<Matrix<T, D, D>, FactorError> {
    precompiled_for_dynamic!(
        ScaledLu::<T, D>::inverse, fn(&ScaledLu<T, D>) -> Result<Matrix<T, D, D>, FactorError>; D
    )(&ScaledLu::of(a)?)
}

/// The matrix is square, and `b` has its rows.
pub fn solve<T: ComplexField, D: Dim, K: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    b: Matrix<T, D, K>,
) -> Result<Matrix<T, D, K>, FactorError> {
    let factors = ScaledLu::of(a)?;
    precompiled_for_dynamic!(
        ScaledLu::<T, D>::check_pivots, fn(&ScaledLu<T, D>) -> Result<(), FactorError>; D
    )(&factors)?;
    let solve = precompiled_for_dynamic!(
        ScaledLu::<T, D>::solve::<K>, fn(&ScaledLu<T, D>, Matrix<T, D, K>) -> Result<Matrix<T, D, K>, FactorError>; D; K
    );
    if factors.exponents.is_none() { solve(&factors, b) } else { refined(a, b, &|b| solve(&factors, b)) }
}

/// Iterative refinement, `X += A⁻¹ (B - A X)`, since the equilibration ignores the right-hand side and may not suit it.
/// A step is kept if it halves the residual.
///
/// R. Skeel, "Iterative refinement implies numerical stability for Gaussian elimination", Math. Comp. 35, 1980.
#[cold]
fn refined<T: ComplexField, D: Dim, K: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    b: Matrix<T, D, K>,
    solve: &dyn Fn(Matrix<T, D, K>) -> Result<Matrix<T, D, K>, FactorError>,
) -> Result<Matrix<T, D, K>, FactorError> {
    const MAX_STEPS: usize = 4;
    check_memory::<T, D, K>(b.shape(), 8)?;
    let residual_of = |x: &Matrix<T, D, K>| {
        let mut residual = b.clone();
        residual -= a * x;
        residual
    };
    let mut x = solve(b.clone())?;
    let mut residual = residual_of(&x);
    let enough = b.norm() * T::Real::epsilon() * T::Real::from_usize(4 * a.nrows());
    for _ in 0..MAX_STEPS {
        let norm = residual.norm();
        let Some(Ok(mut better)) = (norm > enough).then(|| solve(residual.clone())) else { break };
        better.view_mut().into_dynamic().add_assign(x.view().into_dynamic());
        residual = residual_of(&better);
        if residual.norm() * T::Real::from_usize(2) <= norm { x = better } else { break }
    }
    Ok(x)
}

fn solve_equilibrated<T: ComplexField, D: Dim, K: Dim>(
    lu: &Lu<T, D>,
    scale: Scale<T::Real>,
    [rows, cols]: &[Vector<i32, D>; 2],
    mut b: Matrix<T, D, K>,
) -> Result<Matrix<T, D, K>, FactorError> {
    check_finite(b.view(), Part::Whole).map_err(FactorError::in_operand)?;
    // The scaled right-hand side may span more than the exponent range. So it is split into parts whose entries are of
    // like magnitude, and their solutions are added.
    let width = i64::from(-exponent(T::Real::min_positive()) / 2);
    let mut x = Matrix::<T, D, K>::zeros_shaped(b.shape());
    while b.iter().any(|entry| !entry.is_identically_zero()) {
        let sides = Vector::<i64, K>::from_fn_shaped((b.ncols(), 1), |j, _| {
            leading_exponent(read_as(b.col(j).view()), rows.as_slice())
        });
        let band = Matrix::<T, D, K>::from_fn_shaped(b.shape(), |i, j| {
            let e = i64::from(rows[i]) - sides[j];
            let is_inside = b[(i, j)].is_zero() || i64::from(exponent(b[(i, j)])) + e > -width;
            if is_inside { times_power_of_two(core::mem::replace(&mut b[(i, j)], T::zero()), e) } else { T::zero() }
        });
        let mut part: Matrix<T, D, K> = solve_in_range(&lu.operator(), band, rows.len(), 0)?;
        scale_by_exponents(part.view_mut().into_dynamic(), Part::Whole, |i, j| {
            scale.exponent + sides[j] + i64::from(cols[i])
        });
        x.view_mut().into_dynamic().add_assign(part.view().into_dynamic());
    }
    check_overflow(x.view(), Part::Whole)?;
    Ok(x)
}
