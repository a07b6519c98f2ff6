//! The order in which several operands are contracted, two at a time.
//!
//! A step costs the product of the lengths of all its indices. For a few operands, the cheapest order is found by
//! dynamic programming over their subsets. For more, the cheapest next step is taken until a few are left.
//!
//! R. Pfeifer, J. Haegeman and F. Verstraete, "Faster identification of optimal contraction sequences for tensor
//! networks", Phys. Rev. E 90, 2014.

use alloc::vec;

/// The search takes `3ⁿ` steps.
const MAX_SEARCHED: usize = 10;

/// The members of a set of indices.
#[inline]
pub fn members(mut set: u64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let member = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        member
    })
}

/// The two operands to contract first, the lower one first. Each is a set of indices, as is the result, and there are
/// at least two. `len` gives the length of an index.
pub fn first_pair(operands: &[u64], result: u64, len: &dyn Fn(usize) -> usize) -> (usize, usize) {
    let size = |set: u64| members(set).map(|index| len(index) as f64).product::<f64>();
    let n = operands.len();
    if n > MAX_SEARCHED {
        // Operands that share no index only make a larger one.
        let cost =
            |&(i, j): &(usize, usize)| (operands[i] & operands[j] == 0, size(operands[i] | operands[j]).to_bits());
        return (0..n).flat_map(|j| (0..j).map(move |i| (i, j))).min_by_key(cost).expect("there are pairs");
    }
    let all = (1 << n) - 1;
    let union = |subset: usize| members(subset as u64).fold(0, |union, k| union | operands[k]);
    // For each subset: the indices that its product keeps, its least cost, and the part that is then split off.
    let mut best = vec![(0, 0.0, 0); all + 1];
    for subset in 1..=all {
        let (mut least, mut part) = ((if subset.is_power_of_two() { 0.0 } else { f64::INFINITY }, 0), subset);
        loop {
            part = (part - 1) & subset;
            let rest = subset ^ part;
            if part <= rest {
                break;
            }
            let cost = best[part].1 + best[rest].1 + size(best[part].0 | best[rest].0);
            least = if cost < least.0 || least.1 == 0 { (cost, part) } else { least };
        }
        best[subset] = (union(subset) & (union(all ^ subset) | result), least.0, least.1);
    }
    let mut subset = all;
    while subset.count_ones() > 2 {
        let part = best[subset].2;
        subset = if part.count_ones() > 1 { part } else { subset ^ part };
    }
    (subset.trailing_zeros() as usize, subset.ilog2() as usize)
}
