//! Solves, inverses and determinants of a matrix that is still at hand, so that it can be factored again with its rows
//! and columns equilibrated if their scales turn out to differ widely. Partial pivoting alone would then choose by
//! scale, and could lose a whole row to underflow.

use super::Lu;
use crate::determinant::Determinant;
use crate::factorization::{Factorization, Factors, solve_in_range};
use crate::operator::Operator;
use crate::scaling::{Scale, check_finite, check_overflow, exponent, times_power_of_two};
use crate::vocabulary::*;

/// The factors of a multiple of `A`, whose coefficient `(i, j)` may also have been divided by `2^(rows[i] + cols[j])`.
struct Balanced<T: ComplexField, D: Dim> {
    lu: Lu<T, D>,
    scale: Scale<T::Real>,
    exponents: Option<Exponents<D>>,
}

struct Exponents<D: Dim> {
    rows: Vector<i64, D>,
    cols: Vector<i64, D>,
}

impl<D: Dim> Exponents<D> {
    /// Those that bring the largest coefficient of each row and column near 1, unless they are all much alike.
    #[cold]
    fn equilibrate<T: ComplexField>(a: &mut Matrix<T, D, D>, has_overflowed: bool) -> Option<Self> {
        let n = a.nrows();
        let mut rows = Vector::<i64, D>::constant_shaped((n, 1), i64::MIN);
        for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))).filter(|&place| !a[place].is_zero()) {
            rows[i] = rows[i].max(exponent(a[(i, j)]).into());
        }
        if rows.as_slice().contains(&i64::MIN) {
            return None;
        }
        let cols = Vector::<i64, D>::from_fn_shaped((n, 1), |j, _| leading_exponent(a.col(j).view(), &rows));
        let spread = |e: &[i64]| e.iter().max().unwrap_or(&0) - e.iter().min().unwrap_or(&0);
        let are_alike =
            spread(rows.as_slice()) + spread(cols.as_slice()) < i64::from(-exponent(T::Real::epsilon()) / 4);
        if are_alike && !has_overflowed {
            return None;
        }
        shift(a, |i, j| -rows[i] - cols[j]);
        Some(Self { rows, cols })
    }
}

/// The largest exponent in a column whose rows are divided by these powers of two; 0 if it is zero.
fn leading_exponent<T: ComplexField, D: Dim>(column: MatrixRef<'_, T, D, Const<1>>, rows: &Vector<i64, D>) -> i64 {
    let nonzero = (0..column.len()).filter(|&i| !column[i].is_zero());
    nonzero.map(|i| i64::from(exponent(column[i])) - rows[i]).max().unwrap_or(0)
}

/// Multiplies each coefficient by a power of two.
fn shift<T: ComplexField>(a: &mut Matrix<T, impl Dim, impl Dim>, exponent: impl Fn(usize, usize) -> i64) {
    for j in 0..a.ncols() {
        (0..a.nrows()).for_each(|i| a[(i, j)] = times_power_of_two(a[(i, j)], exponent(i, j)));
    }
}

impl<T: ComplexField, D: Dim> Balanced<T, D> {
    fn eliminate(a: Matrix<T, D, D>, exponents: Option<Exponents<D>>) -> Result<Self, FactorError> {
        let mut lu = Lu::unfactored(a);
        lu.reserve();
        let scale = lu.eliminate()?;
        lu.stored_mut().is_factored = true;
        Ok(Self { lu, scale, exponents })
    }

    fn of(a: &MatrixBase<T, D, D, impl Node<T>>) -> Result<Self, FactorError> {
        let plain = Self::eliminate(a.eval(), None);
        match &plain {
            Err(FactorError::NotFinite { .. }) => return plain,
            Ok(plain) if !plain.has_small_pivot() => {}
            _ => {
                let mut a = a.eval();
                if let Some(exponents) = Exponents::equilibrate(&mut a, matches!(plain, Err(FactorError::Overflow))) {
                    return Self::eliminate(a, Some(exponents));
                }
            }
        }
        plain
    }

    fn has_small_pivot(&self) -> bool {
        let (u, small) = (self.lu.packed(), T::Real::epsilon().sqrt() * self.scale.largest);
        (0..u.nrows()).any(|k| u[(k, k)].real().abs() + u[(k, k)].imag().abs() < small)
    }
}

/// The matrix is square. The only errors are those of a matrix that is not finite, and of growth past the range.
pub fn determinant<T: ComplexField, D: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
) -> Result<Determinant<T>, FactorError> {
    let Balanced { lu, scale, exponents } = match Balanced::of(a) {
        Err(FactorError::Singular { .. }) => return Ok(Determinant::of([T::zero()])),
        outcome => outcome?,
    };
    let total = exponents.map_or(0, |e| e.rows.as_slice().iter().chain(e.cols.as_slice()).sum());
    let determinant = lu.operator().determinant().times_power_of_two(total - scale.exponent * a.nrows() as i64);
    // The rounding error of a huge singular matrix can overflow by itself.
    let is_noise = !determinant.value().is_finite() && lu.check_noise(scale).is_err();
    Ok(if is_noise { Determinant::of([T::zero()]) } else { determinant })
}

/// The matrix is square.
pub fn inverse<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Result<Matrix<T, D, D>, FactorError> {
    let Balanced { lu, scale, exponents } = Balanced::of(a)?;
    lu.check_noise(scale)?;
    let mut inverse = lu.inverse()?;
    match exponents {
        None if scale.exponent == 0 => return Ok(inverse),
        None => shift(&mut inverse, |_, _| scale.exponent),
        Some(Exponents { rows, cols }) => shift(&mut inverse, |i, j| scale.exponent - cols[i] - rows[j]),
    }
    check_overflow(inverse.view(), Part::Whole)?;
    Ok(inverse)
}

/// The matrix is square, and `b` has its rows.
pub fn solve<T: ComplexField, D: Dim, K: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    mut b: Matrix<T, D, K>,
) -> Result<Matrix<T, D, K>, FactorError> {
    let Balanced { lu, scale, exponents } = Balanced::of(a)?;
    lu.check_noise(scale)?;
    let Some(Exponents { rows, cols }) = exponents else {
        return solve_in_range(&lu.operator(), b, a.nrows(), scale.exponent);
    };
    check_finite(b.view(), Part::Whole).map_err(FactorError::in_operand)?;
    // The equilibrated right-hand side may span more than the range, so it is solved for in bands of sizes.
    let (width, mut x) =
        (i64::from(-exponent(T::Real::min_positive()) / 2), Matrix::<T, D, K>::zeros_shaped(b.shape()));
    while b.iter().any(|entry| !entry.is_zero()) {
        let sides = Vector::<i64, K>::from_fn_shaped((b.ncols(), 1), |j, _| leading_exponent(b.col(j).view(), &rows));
        let band = Matrix::<T, D, K>::from_fn_shaped(b.shape(), |i, j| {
            let e = -rows[i] - sides[j];
            let is_inside = b[(i, j)].is_zero() || i64::from(exponent(b[(i, j)])) + e > -width;
            if is_inside { times_power_of_two(core::mem::replace(&mut b[(i, j)], T::zero()), e) } else { T::zero() }
        });
        let mut part: Matrix<T, D, K> = solve_in_range(&lu.operator(), band, a.nrows(), scale.exponent)?;
        shift(&mut part, |i, j| sides[j] - cols[i]);
        x.view_mut().into_dynamic().add_assign(part.view().into_dynamic());
    }
    check_overflow(x.view(), Part::Whole)?;
    Ok(x)
}
