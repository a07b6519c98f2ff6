//! Finds out how the operands of an assignment overlap its destination.

use super::grid::Grid;
use crate::ir::{Leaf, Role};
use crate::shape::Shape;

/// What an assignment must do to give the mathematical result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hazard {
    /// Nothing: no operand shares a byte with the target.
    None,
    /// Every aliased operand is the target itself.
    Identical,
    /// Read each index before writing it.
    SameIndex,
    /// Also go from low addresses to high ones.
    Forward,
    /// Also go from high addresses to low ones.
    Backward,
    /// Compute everything before writing anything.
    NeedsTemporary,
}

/// The hazard of a grid that follows its target.
pub fn hazard(grid: &Grid<'_>) -> Hazard {
    let (target, shape) = (&grid.target, (grid.rows, grid.cols));
    if target.role != Role::Aliased {
        return Hazard::None;
    }
    let (down, across) = target.strides();
    let addresses_ascend = grid.cols == 1 || across / grid.rows as isize >= down;
    let (mut all_identical, mut same_index, mut forward, mut backward) = (true, false, false, false);
    for leaf in grid.leaves.iter() {
        match leaf.role {
            Role::GatheredAliased => return Hazard::NeedsTemporary,
            Role::Aliased => {}
            _ => continue,
        }
        let parallel = leaf.strides() == target.strides() || grid.len() == 1;
        let offset = leaf.ptr.address.addr().wrapping_sub(target.ptr.address.addr()) as isize;
        let identical = parallel && offset == 0 && leaf.size == target.size;
        all_identical &= identical;
        if identical {
            same_index = true;
        } else if !intersect(leaf, shape, target, shape) {
            continue;
        } else if parallel && leaf.size == target.size && addresses_ascend {
            *(if offset > 0 { &mut forward } else { &mut backward }) = true;
        } else {
            return Hazard::NeedsTemporary;
        }
    }
    match (forward, backward) {
        (true, true) => Hazard::NeedsTemporary,
        (true, false) => Hazard::Forward,
        (false, true) => Hazard::Backward,
        _ if same_index && all_identical => Hazard::Identical,
        _ if same_index => Hazard::SameIndex,
        _ => Hazard::None,
    }
}

/// A stride in bytes, and how many times it may be taken.
pub type Term = (usize, usize);

/// The bytes of an operand that is not empty.
pub struct Footprint {
    /// The lowest address of a coefficient.
    first: usize,
    /// The highest address of a byte.
    last: usize,
    /// The bytes in a coefficient.
    size: usize,
}

impl Footprint {
    /// `axes` gives the length and the stride of each axis. `terms` gets the steps that lead from the lowest address to
    /// every coefficient.
    #[inline]
    pub fn new(leaf: &Leaf, axes: impl Iterator<Item = (usize, isize)>, terms: &mut [Term]) -> Self {
        let mut first = leaf.ptr.address.addr();
        for ((len, stride), term) in axes.zip(&mut *terms) {
            *term = if len == 1 || stride == 0 { (0, 0) } else { (stride.unsigned_abs(), len - 1) };
            first -= if stride < 0 { term.0 * term.1 } else { 0 };
        }
        Self { first, last: first + span(terms) + (leaf.size as usize - 1), size: leaf.size as usize }
    }

    /// Whether the two have a byte in common. `terms` has those of both, and `len` counts the coefficients of `other`.
    ///
    /// Count up from the first byte of one and down from the last byte of the other: they meet if the distance between
    /// the two is a sum of bounded multiples of the strides, plus an offset inside two coefficients. The search for
    /// that sum is exact for views of one array, unless it outlasts a budget that is small beside the assignment; then
    /// the answer is the safe one.
    #[inline]
    pub fn meets(&self, other: &Self, terms: &mut [Term], len: usize) -> bool {
        if other.last < self.first || self.last < other.first {
            return false;
        }
        // An insertion sort, with the largest stride first.
        for k in 1..terms.len() {
            let place = terms[..k].partition_point(|term| *term >= terms[k]);
            (place..k).rev().for_each(|k| terms.swap(k, k + 1));
        }
        for k in 1..terms.len() {
            if terms[k - 1].0 == terms[k].0 {
                terms[k].1 += core::mem::take(&mut terms[k - 1].1);
            }
        }
        let mut budget = len.saturating_mul(4).saturating_add(256);
        is_sum(other.last - self.first, terms, self.size + other.size - 2, &mut budget)
    }
}

fn span(terms: &[Term]) -> usize {
    terms.iter().map(|(stride, count)| stride * count).sum()
}

/// Whether two leaves have a byte in common.
pub fn intersect(a: &Leaf, a_shape: Shape, b: &Leaf, b_shape: Shape) -> bool {
    if a_shape.0 * a_shape.1 == 0 || b_shape.0 * b_shape.1 == 0 {
        return false;
    }
    let axes =
        |leaf: &Leaf, (rows, cols): Shape| [(rows, leaf.ptr.row_stride), (cols, leaf.ptr.col_stride)].into_iter();
    let mut terms = [(0, 0); 4];
    let of_a = Footprint::new(a, axes(a, a_shape), &mut terms[..2]);
    let of_b = Footprint::new(b, axes(b, b_shape), &mut terms[2..]);
    of_a.meets(&of_b, &mut terms, b_shape.0 * b_shape.1)
}

/// Whether some sum of the terms, largest stride first, falls short of `distance` by at most `slack`.
fn is_sum(distance: usize, terms: &[Term], slack: usize, budget: &mut usize) -> bool {
    match *terms {
        [] => distance <= slack,
        [(_, 0), ref rest @ ..] => is_sum(distance, rest, slack, budget),
        [(stride, count), ref rest @ ..] => {
            let least = distance.saturating_sub(span(rest) + slack).div_ceil(stride);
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
                (Leaf::new(StridedPtr { address, row_stride, col_stride }, size, Role::Aliased), (rows, cols))
            },
        )
    }

    fn bytes(leaf: Leaf, (rows, cols): Shape) -> HashSet<usize> {
        let starts = (0..rows * cols).map(|k| leaf.ptr.at(k % rows, k / rows).addr());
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
