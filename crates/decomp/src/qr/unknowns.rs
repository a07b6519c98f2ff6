//! The sizes of the unknowns of `A x = b`, as far as the sizes of the entries tell them.
//!
//! The best scales for a system give each unknown, and the terms `|b| + |A| |x|` of each equation, a size of about 1.
//! Those of the matrix alone can be far from them: along a chain, they grow exponentially.
//!
//! R. Skeel, "Scaling for numerical stability in Gaussian elimination", J. ACM 26(3), 1979.

use crate::rounding::root_of_epsilon;
use crate::scaling::{abs1, larger};
use fusemat_core_expr::{ComplexField, Dim, Vector};
use num_traits::Zero;

/// The exponent of a zero, or of a size that is not yet known.
pub const UNKNOWN: i32 = i32::MIN;
/// Sums of a few exponents up to this do not overflow.
const LIMIT: i32 = 1 << 24;

/// Gives each unknown the largest exponent that keeps its terms within their equations. `terms` starts with the
/// exponents of `b`, and an equation whose side is zero takes its size from the first unknown that reaches it. Powers
/// of two on the rows and columns change the result by just those powers.
///
/// `row` gives the columns of a row's entries, and `column` the rows and exponents of a column's. `queue` is workspace,
/// one for each row.
pub fn estimate_unknowns<I: Iterator<Item = usize>, J: Iterator<Item = (usize, i32)>>(
    row: impl Fn(usize) -> I,
    column: impl Fn(usize) -> J,
    terms: &mut [i32],
    unknowns: &mut [i32],
    queue: &mut [usize],
) {
    let (mut head, mut tail) = (0, 0);
    (0..terms.len()).filter(|&i| terms[i] != UNKNOWN).for_each(|i| (queue[tail], tail) = (i, tail + 1));
    unknowns.fill(UNKNOWN);
    let mut unreached = 0..terms.len();
    while head < terms.len() {
        // A block that no side reaches may have any size.
        if head == tail {
            let i = unreached.find(|&i| terms[i] == UNKNOWN).expect("a row is not yet in the queue");
            (terms[i], queue[tail], tail) = (0, i, tail + 1);
        }
        for j in row(queue[head]) {
            if unknowns[j] == UNKNOWN {
                let bounds = column(j).filter(|&(i, _)| terms[i] != UNKNOWN).map(|(i, e)| terms[i] - e);
                unknowns[j] = bounds.min().unwrap_or(0).clamp(-LIMIT, LIMIT);
                for (i, e) in column(j) {
                    if terms[i] == UNKNOWN {
                        (terms[i], queue[tail], tail) = (e + unknowns[j], i, tail + 1);
                    }
                }
            }
        }
        head += 1;
    }
    unknowns.iter_mut().filter(|e| **e == UNKNOWN).for_each(|e| *e = 0);
}

/// The same for a dense matrix of `m` rows, which `D` holds. The functions give the exponents of `A` and `b`.
pub fn estimate_dense_unknowns<D: Dim>(
    entry: impl Fn(usize, usize) -> Option<i32> + Copy,
    side: impl Fn(usize) -> Option<i32>,
    m: usize,
    unknowns: &mut [i32],
) {
    let mut terms = Vector::<i32, D>::from_fn_shaped((m, 1), |i, _| side(i).unwrap_or(UNKNOWN));
    let n = unknowns.len();
    let row = |i: usize| (0..n).filter(move |&j| entry(i, j).is_some());
    let column = |j: usize| (0..m).filter_map(move |i| Some((i, entry(i, j)?)));
    let mut queue = Vector::<usize, D>::zeros_shaped((m, 1));
    estimate_unknowns(row, column, terms.as_mut_slice(), unknowns, queue.as_mut_slice());
}

/// The rounding bound `ε^¾ ‖x‖∞` of scaled unknowns. An equation whose terms should all be zero holds only once the
/// unknowns below it are set to zero.
pub fn noise_level<T: ComplexField>(unknowns: impl Iterator<Item = T>) -> T::Real {
    unknowns.map(abs1).fold(T::Real::zero(), larger) * root_of_epsilon(6)
}
