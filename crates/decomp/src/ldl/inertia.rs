//! The signs of the eigenvalues of `L B Lᴴ`, which by Sylvester's law are those of `B`.

use super::blocks::{BlockDiagonal, SymmetricFactors};
use crate::rounding::is_singular;
use crate::scaling::{abs1, compare};
use crate::types::AtMost;
use fusemat_core_expr::{ComplexField, Dim, Number, RealField, Vector};
use num_traits::Zero;

/// How many eigenvalues of a self-adjoint matrix have each sign.
#[doc = example!(
    "let inertia = matrix![0.0, 2.0; 2.0, 0.0].lblt()?.inertia();",
    "assert_eq!(inertia, fusemat::Inertia { positive: 1, negative: 1, zero: 0 });"
)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inertia {
    /// Those above zero.
    pub positive: usize,
    /// Those below zero.
    pub negative: usize,
    /// Those that are zero.
    pub zero: usize,
}

impl Inertia {
    /// That of `B`, in which a pivot `(i, j)` that `is_zero` counts as that.
    pub(super) fn of<T: ComplexField>(middle: BlockDiagonal<'_, T>, is_zero: impl Fn(usize, usize) -> bool) -> Self {
        let mut inertia = Self::default();
        for (k, pair) in middle.blocks() {
            if pair.is_some() && !is_zero(k + 1, k) {
                // Its determinant is negative.
                (inertia.positive, inertia.negative) = (inertia.positive + 1, inertia.negative + 1);
                continue;
            }
            for k in k..=k + usize::from(pair.is_some()) {
                match middle.matrix[(k, k)].real() {
                    pivot if pivot.is_zero() || is_zero(k, k) => inertia.zero += 1,
                    pivot if pivot > T::Real::zero() => inertia.positive += 1,
                    _ => inertia.negative += 1,
                }
            }
        }
        inertia
    }
}

/// If the matrix is singular: the row of a pivot that is only rounding error, and the inertia. The matrix was
/// equilibrated, and had this largest entry.
#[cold]
pub fn of_singular<T: ComplexField, D: Dim>(
    middle: BlockDiagonal<'_, T>,
    largest: T::Real,
) -> Option<(usize, Inertia)> {
    let pivot = |k: usize, is_pair| if is_pair { middle.below[k].abs() } else { middle.matrix[(k, k)].abs() };
    let pivots = middle.blocks().map(|(k, pair)| (k, pivot(k, pair.is_some())));
    let least = pivots.min_by(|x, y| compare(x.1, y.1))?;
    let root = largest.sqrt();
    let factors = SymmetricFactors { middle, cancelled: &|_| T::Real::zero() };
    (least.1.is_zero() || is_singular::<T, D>(&factors, |_| root, least)).then_some(())?;
    let floor = largest * T::Real::epsilon().sqrt();
    let is_zero = |i: usize, j: usize| {
        let entry = if i == j { middle.matrix[(i, i)] } else { middle.below[j] };
        entry.abs() <= least.1 || is_rounding_error::<T, D>(middle, (i, j), entry, floor)
    };
    Some((least.0, Inertia::of(middle, is_zero)))
}

/// Whether entry `(i, j)` of a pivot, with `j <= i`, is within its rounding error. Above `floor`, it can be
/// so only if it has cancelled.
fn is_rounding_error<T: ComplexField, D: Dim>(
    middle: BlockDiagonal<'_, T>,
    (i, j): (usize, usize),
    entry: T,
    floor: T::Real,
) -> bool {
    let BlockDiagonal { matrix: l, below } = middle;
    let epsilon = T::Real::epsilon();
    let start = j - usize::from(j > 0 && !below[j - 1].is_zero());
    // `ε Σ xₖ |bₖₘ| yₘ`, over the earlier pivots.
    let error = |x: &dyn Fn(usize) -> T::Real, y: &dyn Fn(usize) -> T::Real| {
        let term = |k: usize| {
            let crossed = if below[k].is_zero() { T::Real::zero() } else { x(k) * y(k + 1) + x(k + 1) * y(k) };
            epsilon * middle.roundings(k) * (abs1(l[(k, k)]) * x(k) * y(k) + abs1(below[k]) * crossed)
        };
        (0..start).map(term).fold(T::Real::zero(), |sum, term| sum + term)
    };
    let margin = T::Real::from_usize(4);
    let direct = error(&|k| abs1(l[(i, k)]), &|k| abs1(l[(j, k)]));
    if start == 0 || abs1(entry) <= margin * direct || (abs1(entry) > floor && abs1(entry) * epsilon.sqrt() > direct) {
        return abs1(entry) <= margin * direct;
    }
    // The errors of earlier rows arrive too, with the weights `x` for which `Lᵀ x` is a unit vector.
    let solution = |row: usize| {
        let mut x = Vector::<T, AtMost<D>>::from_fn_shaped((start, 1), |k, _| l[(row, k)]);
        l.top_left_corner(start, start).transpose().unit_upper().solve_in_place(&mut x.head_mut(start));
        x
    };
    let x = solution(i);
    let y = if i == j { x.clone() } else { solution(j) };
    let is_within = |error: T::Real| error.is_finite() && abs1(entry) <= error + error;
    let weight = |row: usize, x: &Vector<T, AtMost<D>>, k: usize| {
        let later = (k + 1..start).map(|m| l[(m, k)] * x[m]).chain([l[(row, k)], x[k]]);
        later.fold(T::Real::zero(), |sum, term| sum + term.abs2()).sqrt()
    };
    // One term of each weight mostly settles it, and is far cheaper.
    is_within(error(&|k| x[k].abs(), &|k| y[k].abs())) || is_within(error(&|k| weight(i, &x, k), &|k| weight(j, &y, k)))
}
