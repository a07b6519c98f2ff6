//! The signs of the eigenvalues of `L B Lᴴ`, which by Sylvester's law are those of `B`.

use super::blocks::{BlockDiagonal, SymmetricFactors};
use crate::rounding::{elimination_tolerance, is_singular};
use crate::scaling::{abs1, compare, larger};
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
    let floor = larger(least.1, largest * elimination_tolerance(middle.below.len()));
    let is_zero = |i: usize, j: usize| {
        let entry = if i == j { middle.matrix[(i, i)] } else { middle.below[j] };
        entry.abs() <= floor || is_rounding_error::<T, D>(middle, j, i, entry)
    };
    Some((least.0, Inertia::of(middle, is_zero)))
}

/// Whether entry `(i, j)` of the pivot that starts in row `j <= i` is within its rounding error.
fn is_rounding_error<T: ComplexField, D: Dim>(middle: BlockDiagonal<'_, T>, j: usize, i: usize, entry: T) -> bool {
    let BlockDiagonal { matrix: l, below } = middle;
    let epsilon = T::Real::epsilon();
    // A bound on what the earlier pivots, whose weights are given, subtract from a diagonal entry.
    let subtracted = |weight: &dyn Fn(usize) -> T::Real| {
        let term = |k: usize| {
            let coupling = if below[k].is_zero() { T::Real::zero() } else { abs1(below[k]) * weight(k + 1) };
            epsilon * middle.roundings(k) * weight(k) * (abs1(l[(k, k)]) * weight(k) + coupling + coupling)
        };
        (0..j).map(term).fold(T::Real::zero(), |sum, term| sum + term).sqrt()
    };
    let own = |row: usize| subtracted(&|k| abs1(l[(row, k)]));
    let margin = T::Real::from_usize(4);
    let direct = own(i) * own(j);
    if abs1(entry) <= margin * direct || abs1(entry) * epsilon.sqrt() > direct {
        return abs1(entry) <= margin * direct;
    }
    // The errors of earlier rows arrive too, with the weights `x` for which `Lᵀ x` is a unit vector.
    let inherited = |row: usize| {
        let mut x = Vector::<T, AtMost<D>>::from_fn_shaped((j, 1), |k, _| l[(row, k)]);
        l.top_left_corner(j, j).transpose().unit_upper().solve_in_place(&mut x.head_mut(j));
        subtracted(&|k| {
            let later = (k + 1..j).map(|m| l[(m, k)] * x[m]).chain([l[(row, k)], x[k.min(j - 1)]]);
            later.fold(T::Real::zero(), |sum, term| sum + term.abs2()).sqrt()
        })
    };
    let error = (margin / T::Real::from_usize(2)) * inherited(i) * inherited(j);
    error.is_finite() && abs1(entry) <= error
}
