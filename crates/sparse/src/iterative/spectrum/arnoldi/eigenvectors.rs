//! Eigenpairs from a partial Schur form `A Q = Q R`: if `R y = λ y`, then `Q y` is an eigenvector of `A`.

use super::ranking::starts_a_pair;
use crate::iterative::space::{Column, Scaled, Space};
use crate::iterative::spectrum::basis::subtract;
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, ComplexField, MatrixRef, MatrixX, Number, RealField, VectorRef};
use fusemat_decomp::internal::{compare, larger};
use num_traits::{One, Zero};

pub fn to_complex<T: ComplexField>(x: T) -> Complex<T::Real> {
    Complex::new(x.real(), x.imag())
}

/// The eigenvalues along the diagonal of a Schur form. A real block `[a, b; c, a]` has `a ± i √(-b c)`, unless `b` and
/// `c` are `negligible`: then it is a real value twice, which rounding has split.
pub fn eigenvalues<T: ComplexField>(r: &mut MatrixX<T>, negligible: T::Real) -> Vec<Complex<T::Real>> {
    let mut values: Vec<_> = (0..r.nrows()).map(|k| to_complex(r[(k, k)])).collect();
    for k in 1..r.nrows() {
        let (b, c) = (r[(k - 1, k)].abs(), r[(k, k - 1)].abs());
        if larger(b, c) <= negligible {
            r[(k, k - 1)] = T::zero();
        } else if !c.is_zero() {
            (values[k - 1].im, values[k].im) = (b.sqrt() * c.sqrt(), -b.sqrt() * c.sqrt());
        }
    }
    values
}

/// The unit eigenvector of `R` for its eigenvalue at `k`, by back substitution.
///
/// An equation with a tiny pivot gets a zero if it already holds to within `negligible`. So the copies of a repeated
/// eigenvalue keep independent vectors, where a quotient of two rounding errors would make them nearly parallel.
pub fn eigenvector<T: ComplexField>(
    r: MatrixRef<'_, T>,
    (k, value): (usize, Complex<T::Real>),
    negligible: T::Real,
) -> Vec<Complex<T::Real>> {
    let at = |i: usize, j: usize| to_complex(r[(i, j)]);
    let block_start = |i: usize| i - usize::from(i > 0 && starts_a_pair(r, i - 1));
    let normalize = |y: &mut [Complex<T::Real>]| {
        let norm = VectorRef::<Complex<T::Real>>::from(&*y).norm();
        y.iter_mut().for_each(|y| *y = y.unscale(norm));
    };
    let mut y = vec![Complex::<T::Real>::zero(); r.nrows()];
    let mut end = block_start(k);
    match starts_a_pair(r, end) {
        true => (y[end], y[end + 1]) = (at(end, end + 1), value - at(end, end)),
        false => y[end] = Complex::one(),
    }
    normalize(&mut y);
    while end > 0 {
        let (i, j) = (block_start(end - 1), end - 1);
        let side = |row: usize| (end..y.len()).fold(Complex::<T::Real>::zero(), |sum, col| sum - at(row, col) * y[col]);
        let shifted = |row: usize, col: usize| if row == col { at(row, col) - value } else { at(row, col) };
        // A block of two is eliminated with its largest entry, at `(p, q)`, as the pivot.
        let places = [(i, i), (i, j), (j, i), (j, j)].into_iter();
        let (p, q) = places.max_by(|x, y| compare(shifted(x.0, x.1).abs(), shifted(y.0, y.1).abs())).unwrap_or((i, i));
        let (row, col, first_side) = (i + j - p, i + j - q, side(p));
        let multiplier = if i == j { Complex::zero() } else { shifted(row, q).quotient(shifted(p, q)) };
        let (pivot, last_side) =
            (shifted(row, col) - multiplier * shifted(p, col), side(row) - multiplier * first_side);
        let (size, mut factor) = (pivot.abs(), T::Real::one());
        if last_side.abs() > negligible || size > negligible * T::Real::from_usize(100) {
            // The whole vector is multiplied by `|pivot|`, which is zero for a defective eigenvalue.
            y[col] = if size.is_zero() { last_side } else { last_side * pivot.conj().unscale(size) };
            factor = size;
        }
        y[end..].iter_mut().for_each(|y| *y = y.scale(factor));
        if i < j {
            y[q] = (first_side.scale(factor) - shifted(p, col) * y[col]).quotient(shifted(p, q));
        }
        normalize(&mut y);
        end = i;
    }
    y
}

/// Complex vectors in the scalar of the operator: as themselves, or as their real and imaginary parts.
pub struct Parts<'a, T: ComplexField> {
    space: Space<'a, T>,
    columns: MatrixX<T>,
}

impl<'a, T: ComplexField> Parts<'a, T> {
    const COUNT: usize = if T::IS_COMPLEX { 1 } else { 2 };

    /// `Q y` for each `y`.
    pub fn new(space: Space<'a, T>, q: MatrixRef<'_, T>, coefficients: &[Vec<Complex<T::Real>>]) -> Self {
        let y = MatrixX::<T>::from_fn(q.ncols(), Self::COUNT * coefficients.len(), |i, j| {
            let y = coefficients[j / Self::COUNT][i];
            if T::IS_COMPLEX { T::from_parts(y.re, y.im) } else { T::from_real([y.re, y.im][j % 2]) }
        });
        Self { space, columns: (q * &y).eval() }
    }

    fn part(&self, k: usize, part: usize) -> &[T] {
        self.space.column(self.columns.as_slice(), Self::COUNT * k + part)
    }

    pub fn get(&self, i: usize, k: usize) -> Complex<T::Real> {
        let first = self.part(k, 0)[i];
        if T::IS_COMPLEX { to_complex(first) } else { Complex::new(first.real(), self.part(k, 1)[i].real()) }
    }

    /// Vectors with the magnitudes of the entries of `x` and of `A x - λ x`.
    pub fn with_residual(&self, a: &Scaled<'_, T>, k: usize, value: Complex<T::Real>) -> [Column<T>; 2] {
        let [mut r, mut s] = self.space.zeros();
        let x = self.part(k, 0);
        a.apply(x, r.as_mut_slice());
        subtract(
            r.as_mut_slice(),
            if T::IS_COMPLEX { T::from_parts(value.re, value.im) } else { T::from_real(value.re) },
            x,
        );
        if T::IS_COMPLEX || value.im.is_zero() {
            s.as_mut_slice().copy_from_slice(x);
            return [s, r];
        }
        let y = self.part(k, 1);
        a.apply(y, s.as_mut_slice());
        subtract(r.as_mut_slice(), T::from_real(-value.im), y);
        subtract(s.as_mut_slice(), T::from_real(value.re), y);
        subtract(s.as_mut_slice(), T::from_real(value.im), x);
        let hypot = |x: T, y: T| T::from_real(x.real().hypot(y.real()));
        for (i, (r, s)) in r.as_mut_slice().iter_mut().zip(s.as_mut_slice()).enumerate() {
            (*r, *s) = (hypot(*r, *s), hypot(x[i], y[i]));
        }
        [s, r]
    }
}
