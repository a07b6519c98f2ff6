//! Seeded matrices.

use crate::support::{Placement, placements};
use fusemat::prelude::*;
use proptest::prelude::*;

pub const COST: u32 = 8;

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub shape: (usize, usize),
    pub bandwidths: (usize, usize),
    /// The columns of a dense operand.
    pub cols: usize,
    pub placements: [Placement; 2],
    pub seed: u64,
}

pub fn cases() -> impl Strategy<Value = Case> {
    let size = || prop_oneof![0..5_usize, 5..40_usize];
    let width = || prop_oneof![0..3_usize, 0..14_usize];
    ((size(), size()), (width(), width()), 0..4_usize, [placements(), placements()], any::<u32>()).prop_map(
        |(shape, bandwidths, cols, placements, seed)| Case { shape, bandwidths, cols, placements, seed: seed.into() },
    )
}

pub fn hash(seed: u64, i: usize, j: usize) -> usize {
    let mix = |bits: u64| (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mix(mix(mix(mix(seed + 1) ^ i as u64) ^ j as u64)) >> 40) as usize
}

fn scalar<T: ComplexField>(part: impl Fn(u64) -> f64) -> T {
    let [re, im] = [0, 1 << 40].map(|salt| T::Real::from_f64(part(salt)));
    if T::IS_COMPLEX { T::from_parts(re, im) } else { T::from_real(re) }
}

/// Its parts are uniform in `[-1, 1)`.
pub fn noise<T: ComplexField>(seed: u64, i: usize, j: usize) -> T {
    scalar(|salt| hash(seed + salt, i, j) as f64 / f64::from(1 << 23) - 1.0)
}

/// Its parts are small integers, whose sums and products are exact.
pub fn digit<T: ComplexField>(seed: u64, i: usize, j: usize) -> T {
    scalar(|salt| (hash(seed + salt, i, j) % 7) as f64 - 3.0)
}

impl Case {
    pub fn is_in_band(self, i: usize, j: usize) -> bool {
        i <= j + self.bandwidths.0 && j <= i + self.bandwidths.1
    }

    /// The profiles are ragged, and a few lanes reach the edge.
    pub fn is_in_skyline(self, i: usize, j: usize) -> bool {
        let (lane, width, side) = if i > j { (i, self.bandwidths.0, 0) } else { (j, self.bandwidths.1, 1) };
        let choice = hash(self.seed, lane, side);
        choice.is_multiple_of(11) || i.abs_diff(j) <= choice % (width + 1)
    }

    pub fn square<T: ComplexField>(self, entry: impl Fn(usize, usize) -> Option<T>) -> MatrixX<T> {
        MatrixX::from_fn(self.shape.0, self.shape.0, |i, j| entry(i, j).unwrap_or(T::zero()))
    }
}
