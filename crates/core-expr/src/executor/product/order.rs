//! The cheapest order in which to multiply a chain.

use crate::ir::{Factor, MAX_FACTORS};
use crate::shape::Shape;
use fusemat_kernels::Scalar;

/// For each run of factors `first..=last`, how many of them form the left operand.
pub type Splits = [[u8; MAX_FACTORS]; MAX_FACTORS];

/// Up to this, the costs of a chain are exact in any `usize`.
pub const MAX_SMALL_SIDE: usize = 256;

/// Whether [`cheapest_splits`] has `(A B) C` for three small, general matrices, given the shapes of `A` and `C`.
#[inline(always)]
pub const fn is_left_first((m, k): Shape, (l, n): Shape) -> bool {
    m * l * (k + n) <= k * n * (l + m)
}

/// The classic dynamic program. Of equal orders it takes the one nearest to left-to-right.
///
/// With `is_diagonal`, the last product computes only its diagonal.
pub fn cheapest_splits<T: Scalar>(factors: &[Factor<T>], is_diagonal: bool) -> Splits {
    let (mut splits, mut costs) = ([[1; MAX_FACTORS]; MAX_FACTORS], [[0.0_f64; MAX_FACTORS]; MAX_FACTORS]);
    // The coefficients of a run that are multiplied. Only a single factor has a structure.
    let terms = |first: usize, last: usize| match first == last {
        true => factors[first]
            .sparse()
            .map_or_else(|| factors[first].structure.len(factors[first].shape), |(matrix, _)| matrix.entries())
            as f64,
        false => factors[first].shape.0 as f64 * factors[last].shape.1 as f64,
    };
    for (first, last) in (1..factors.len()).flat_map(|span| (span..factors.len()).map(move |last| (last - span, last)))
    {
        let (rows, cols) = (factors[first].shape.0 as f64, factors[last].shape.1 as f64);
        costs[first][last] = f64::INFINITY;
        for right in first + 1..=last {
            let (lhs, rhs) = (terms(first, right - 1), terms(right, last));
            let is_last = last - first + 1 == factors.len();
            let product = if is_diagonal && is_last { lhs.min(rhs) } else { (lhs * cols).min(rows * rhs) };
            // Of two sparse factors, one would have to be made dense.
            let is_sparse = factors[first..=last].iter().all(|factor| factor.sparse().is_some());
            let cost = costs[first][right - 1] + costs[right][last] + if is_sparse { f64::INFINITY } else { product };
            if cost <= costs[first][last] {
                (costs[first][last], splits[first][last]) = (cost, (right - first) as u8);
            }
        }
    }
    splits
}
