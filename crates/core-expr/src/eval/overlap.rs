//! Finds out how the operands of an assignment overlap its destination.

use super::grid::Grid;
use super::{Leaf, Role};
use crate::shape::Shape;

/// What an assignment must do to give the mathematical result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hazard {
    /// Nothing: no operand shares a byte with the target.
    None,
    /// Every shared operand is the target itself.
    Identical,
    /// Read each index before writing it.
    SameIndex,
    /// Also go from low addresses to high ones.
    Forward,
    /// Also go from high addresses to low ones.
    Backward,
    /// Compute everything before writing anything.
    Tangled,
}

/// The hazard of a grid that follows its target.
pub fn hazard(grid: &Grid<'_>) -> Hazard {
    let (target, shape) = (&grid.target, (grid.rows, grid.cols));
    if target.role != Role::Shared {
        return Hazard::None;
    }
    let (down, across) = target.strides();
    let addresses_ascend = grid.cols == 1 || across / grid.rows as isize >= down;
    let (mut all_identical, mut same_index, mut forward, mut backward) = (true, false, false, false);
    for leaf in grid.leaves.iter() {
        match leaf.role {
            Role::Conflicting => return Hazard::Tangled,
            Role::Shared => {}
            _ => continue,
        }
        let parallel = leaf.strides() == target.strides() || grid.len() == 1;
        let offset = leaf.lattice.address.addr().wrapping_sub(target.lattice.address.addr()) as isize;
        let identical = parallel && offset == 0 && leaf.size == target.size;
        all_identical &= identical;
        if identical {
            same_index = true;
        } else if !intersect(leaf, shape, target, shape) {
            continue;
        } else if parallel && leaf.size == target.size && addresses_ascend {
            *(if offset > 0 { &mut forward } else { &mut backward }) = true;
        } else {
            return Hazard::Tangled;
        }
    }
    match (forward, backward) {
        (true, true) => Hazard::Tangled,
        (true, false) => Hazard::Forward,
        (false, true) => Hazard::Backward,
        _ if same_index && all_identical => Hazard::Identical,
        _ if same_index => Hazard::SameIndex,
        _ => Hazard::None,
    }
}

/// A stride in bytes, and how many times it may be taken.
type Term = (usize, usize);

/// The lowest address of a leaf that is not empty, and the steps that lead from it to every coefficient.
fn footprint(leaf: &Leaf, (rows, cols): Shape) -> (usize, [Term; 2]) {
    let (down, across) = leaf.strides();
    let lowest = leaf.lattice.at(if down < 0 { rows - 1 } else { 0 }, if across < 0 { cols - 1 } else { 0 });
    let term =
        |stride: isize, len: usize| if len == 1 || stride == 0 { (0, 0) } else { (stride.unsigned_abs(), len - 1) };
    (lowest.addr(), [term(down, rows), term(across, cols)])
}

fn reach(terms: &[Term]) -> usize {
    terms.iter().map(|(stride, count)| stride * count).sum()
}

/// Whether two leaves have a byte in common.
///
/// Count up from the first byte of `a` and down from the last byte of `b`: they meet if the distance
/// between the two is a sum of bounded multiples of the four strides, plus an offset inside two
/// coefficients. The search for that sum is exact for views of one matrix, unless it outlasts a budget
/// that is small beside the assignment; then the answer is the safe one.
pub fn intersect(a: &Leaf, a_shape: Shape, b: &Leaf, b_shape: Shape) -> bool {
    if a_shape.0 * a_shape.1 == 0 || b_shape.0 * b_shape.1 == 0 {
        return false;
    }
    let ((a_first, a_terms), (b_first, b_terms)) = (footprint(a, a_shape), footprint(b, b_shape));
    let b_last = b_first + reach(&b_terms) + (b.size as usize - 1);
    if b_last < a_first || a_first + reach(&a_terms) + (a.size as usize - 1) < b_first {
        return false;
    }
    let mut terms = [a_terms[0], a_terms[1], b_terms[0], b_terms[1]];
    terms.sort_unstable_by(|x, y| y.cmp(x));
    for k in 0..3 {
        if terms[k].0 == terms[k + 1].0 {
            terms[k + 1].1 += core::mem::take(&mut terms[k].1);
        }
    }
    let mut budget = (b_shape.0 * b_shape.1).saturating_mul(4).saturating_add(256);
    is_sum(b_last - a_first, &terms, a.size as usize + b.size as usize - 2, &mut budget)
}

/// Whether some sum of the terms, largest stride first, falls short of `distance` by at most `slack`.
fn is_sum(distance: usize, terms: &[Term], slack: usize, budget: &mut usize) -> bool {
    match *terms {
        [] => distance <= slack,
        [(_, 0), ref rest @ ..] => is_sum(distance, rest, slack, budget),
        [(stride, count), ref rest @ ..] => {
            let least = distance.saturating_sub(reach(rest) + slack).div_ceil(stride);
            (least..=count.min(distance / stride)).any(|times| {
                *budget = budget.saturating_sub(1);
                *budget == 0 || is_sum(distance - times * stride, rest, slack, budget)
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fusemat_kernels::copy::StridedPtr;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use std::collections::HashSet;

    fn leaf() -> impl Strategy<Value = (Leaf, Shape)> {
        (0..60_usize, -20..20_isize, -20..20_isize, 1..4_u32, 0..5_usize, 1..5_usize).prop_map(
            |(offset, row_stride, col_stride, size, rows, cols)| {
                let address = core::ptr::without_provenance_mut(1000 + offset);
                (Leaf::new(StridedPtr { address, row_stride, col_stride }, size, Role::Shared), (rows, cols))
            },
        )
    }

    fn bytes(leaf: Leaf, (rows, cols): Shape) -> HashSet<usize> {
        let starts = (0..rows * cols).map(|k| leaf.lattice.at(k % rows, k / rows).addr());
        starts.flat_map(|start| start..start + leaf.size as usize).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn intersection_is_that_of_the_sets_of_bytes((a, a_shape) in leaf(), (b, b_shape) in leaf()) {
            prop_assert_eq!(intersect(&a, a_shape, &b, b_shape), !bytes(a, a_shape).is_disjoint(&bytes(b, b_shape)));
        }
    }
}
