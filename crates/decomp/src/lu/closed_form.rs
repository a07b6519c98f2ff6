//! Determinants and inverses of fixed real matrices up to 4x4, by cofactors. They give up wherever elimination would be
//! more accurate.
//!
//! The rounding error of a determinant is a few `ε` times the permanent of `|A|`, which is the same sum of products with
//! no signs. So the ratio of the two measures the cancellation, whatever the scales of the rows and columns.

use crate::vocabulary::*;
use core::array::from_fn;

/// The most cancellation that is accepted.
const MOST_CANCELLATION: f64 = 128.0;

/// The rows of an adjugate, as far as they are in use, with what it takes to judge them.
struct Expansion<T> {
    /// Row `j` holds the cofactors of column `j`.
    cofactors: [[T; 4]; 4],
    determinant: T,
    permanent: T,
    /// The sum of all absolute values.
    size: T,
}

#[inline(always)]
fn abs<T: ComplexField>(x: T) -> T {
    T::from_real(x.abs())
}

#[inline(always)]
fn of_2x2<T: ComplexField>(a: impl Fn(usize, usize) -> T) -> Expansion<T> {
    let (p, q, o) = (a(0, 0) * a(1, 1), a(1, 0) * a(0, 1), T::zero());
    Expansion {
        cofactors: [[a(1, 1), -a(0, 1), o, o], [-a(1, 0), a(0, 0), o, o], [o; 4], [o; 4]],
        determinant: p - q,
        permanent: abs(p) + abs(q),
        size: (abs(a(0, 0)) + abs(a(0, 1))) + (abs(a(1, 0)) + abs(a(1, 1))),
    }
}

/// The cofactors of a column are the cross product of the other two.
#[inline(always)]
fn of_3x3<T: ComplexField>(a: impl Fn(usize, usize) -> T) -> Expansion<T> {
    let terms = |i: usize, j: usize| {
        let ([p, q], [r, s]) = ([(i + 1) % 3, (i + 2) % 3], [(j + 1) % 3, (j + 2) % 3]);
        (a(p, r) * a(q, s), a(q, r) * a(p, s))
    };
    let cofactors = from_fn(|j| from_fn(|i| if i < 3 && j < 3 { terms(i, j).0 - terms(i, j).1 } else { T::zero() }));
    let sum = |term: [T; 3]| term[0] + term[1] + term[2];
    Expansion {
        cofactors,
        determinant: sum(from_fn(|i| a(i, 0) * cofactors[0][i])),
        permanent: sum(from_fn(|i| abs(a(i, 0)) * (abs(terms(i, 0).0) + abs(terms(i, 0).1)))),
        size: sum(from_fn(|i| sum(from_fn(|j| abs(a(i, j)))))),
    }
}

/// Each pair of columns has its 2x2 minors of rows one apart and two apart, cyclically. Every step then does the same in
/// four lanes.
#[inline(always)]
fn of_4x4<T: ComplexField>(a: impl Fn(usize, usize) -> T) -> Expansion<T> {
    let terms = |j: usize, i: usize, apart: usize| {
        let (p, q) = (i % 4, (i + apart) % 4);
        (a(p, j) * a(q, j + 1), a(q, j) * a(p, j + 1))
    };
    let minor = |j, i, apart| terms(j, i, apart).0 - terms(j, i, apart).1;
    let bound = |j, i, apart| abs(terms(j, i, apart).0) + abs(terms(j, i, apart).1);
    let cofactors = from_fn(|j| {
        let (own, pair) = (|i: usize| a(i % 4, j ^ 1), 2 - (j & 2));
        from_fn(|i| {
            let sum = own(i + 1) * minor(pair, i + 2, 1) - own(i + 2) * minor(pair, i + 1, 2) + own(i + 3) * minor(pair, i + 1, 1);
            if (i + j) % 2 == 0 { sum } else { -sum }
        })
    });
    let (sum, half) = (|term: [T; 4]| (term[0] + term[2]) + (term[1] + term[3]), T::from_f64(0.5));
    Expansion {
        cofactors,
        determinant: sum(from_fn(|i| a(i, 0) * cofactors[0][i])),
        permanent: sum(from_fn(|i| bound(0, i, 1) * bound(2, i + 2, 1) + half * bound(0, i, 2) * bound(2, i + 2, 2))),
        size: sum(from_fn(|i| sum(from_fn(|j| abs(a(i, j)))))),
    }
}

#[inline(always)]
fn expand<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Option<Expansion<T>> {
    if const { T::IS_COMPLEX || !T::PRIMITIVE.is_float() || !matches!(D::FIXED, Some(2..=4)) } {
        return None;
    }
    let a = a.eval();
    let expansion = match a.nrows() {
        2 => of_2x2(|i, j| a[(i, j)]),
        3 => of_3x3(|i, j| a[(i, j)]),
        _ => of_4x4(|i, j| a[(i, j)]),
    };
    // Between these bounds nothing overflows, the inverse included, and what underflows is below ε times the determinant.
    let (largest, least) = if size_of::<T>() == 4 { (1e6, 1e-18) } else { (1e48, 1e-144) };
    let (determinant, real) = (expansion.determinant.abs(), T::Real::from_f64);
    let is_accurate = expansion.permanent.real() + real(least * MOST_CANCELLATION) <= determinant * real(MOST_CANCELLATION);
    (is_accurate & (expansion.size.real() <= real(largest))).then_some(expansion)
}

#[inline(always)]
pub fn small_determinant<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Option<T> {
    expand(a).map(|expansion| expansion.determinant)
}

#[inline(always)]
pub fn small_inverse<T: ComplexField, D: Dim>(a: &MatrixBase<T, D, D, impl Node<T>>) -> Option<Matrix<T, D, D>> {
    let Expansion { cofactors, determinant, .. } = expand(a)?;
    let reciprocal = T::one() / determinant;
    Some(Matrix::from_fn_shaped(a.shape(), |i, j| cofactors[i][j] * reciprocal))
}
