//! Small contractions and copies through the code for large ones, against plain loops.

use super::*;
use crate::engine::copy::{self, Copier};
use alloc::vec::Vec;
use fusemat_core_expr::{Complex, SimdLevel};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A length, the tensors that the axis moves in as bits, and for each a key that gives its place, its direction and a
/// gap.
type Spec = (usize, u8, [u8; 3]);

/// The axes, and for each tensor the offset of its origin and its size.
fn laid_out(specs: &[Spec]) -> (Vec<Axis<3>>, [(usize, usize); 3]) {
    let mut axes = Vec::from_iter(specs.iter().map(|spec| Axis { len: spec.0, strides: [0; 3] }));
    let extents = [A, B, C].map(|tensor| {
        let mut order = Vec::from_iter((0..specs.len()).filter(|&k| specs[k].1 >> tensor & 1 == 1));
        order.sort_by_key(|&k| specs[k].2[tensor]);
        order.into_iter().fold((0, 1), |(origin, step), k| {
            let (len, key) = (specs[k].0, specs[k].2[tensor] % 16);
            axes[k].strides[tensor] = if key == 0 { -(step as isize) } else { step as isize };
            (origin + if key == 0 { step * (len - 1) } else { 0 }, step * (len + usize::from(key == 1)))
        })
    });
    (axes, extents)
}

/// Small integers, whose sums are exact.
fn check<T: Number>(specs: &[Spec], flags: [bool; 4], value: impl Fn(i32, i32) -> T) {
    let (axes, extents) = laid_out(specs);
    let [a, b, mut c] = [A, B, C]
        .map(|k| Vec::from_iter((0..extents[k].1 as i32).map(|i| value((i * 7 + k as i32) % 11 - 5, i % 5 - 2))));
    let (origins, conjugates) = (extents.map(|extent| extent.0 as isize), [flags[0], flags[1]]);
    let update = Update { scale: flags[2].then(|| value(-2, 1)), is_scaled: flags[2], accumulates: flags[3] };
    let mut expected = c.clone();
    if !update.accumulates {
        for_each_offset(&axes, origins, &mut |at| expected[at[C] as usize] = T::zero());
    }
    let term = Term { scale: update.scale, conjugates };
    for_each_offset(&axes, origins, &mut |at| {
        expected[at[C] as usize] += term.apply(a[at[A] as usize], b[at[B] as usize])
    });
    let whole = Contraction { factors: [a.as_ptr(), b.as_ptr()], conjugates, output: c.as_mut_ptr(), update };
    // SAFETY: the indexing above has shown that each tensor lies in its vector.
    unsafe { whole.shifted(origins).run(&mut { axes }, None) };
    assert!(c == expected);
}

fn specs() -> impl Strategy<Value = Vec<Spec>> {
    let len = prop_oneof![6 => 1..6_usize, 2 => 6..28_usize];
    let moves =
        prop::sample::select(&[0b011, 0b011, 0b011, 0b101, 0b101, 0b101, 0b110, 0b110, 0b110, 0b111, 0b001, 0b100][..]);
    prop::collection::vec((len, moves, any::<[u8; 3]>()), 2..8)
        .prop_filter("it is small", |specs| specs.iter().map(|spec| spec.0).product::<usize>() < 30_000)
}

proptest! {

    #![proptest_config(ProptestConfig {
      rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
  })]

    #[test]
    fn every_blocking_gives_the_sum(
        specs in specs(),
        flags in any::<[bool; 4]>(),
        is_forced in any::<bool>(),
        scalar in 0..5,
    ) {
        let _forced = is_forced.then(|| {
            [
                packed::DEPTH.force(6),
                packed::LHS_BLOCK.force(800),
                packed::RHS_BLOCK.force(600),
                packed::CACHED_BYTES.force(0),
                copy::CACHED_BYTES.force(64),
                copy::BLOCK_BYTES.force(96),
                SMALL_PRODUCT.force(0),
                small::MOST_LEN.force(0),
            ]
        });
        SimdLevel::for_each(|_| match scalar {
            0 => check(&specs, flags, |re, _| re as f32),
            1 => check(&specs, flags, |re, _| f64::from(re)),
            2 => check(&specs, flags, |re, im| Complex::new(re as f32, im as f32)),
            3 => check(&specs, flags, |re, im| Complex::new(f64::from(re), f64::from(im))),
            _ => check(&specs, flags, |re, _| re),
        });
    }

    #[test]
    fn a_copy_in_blocks_reaches_each_value(specs in specs(), bytes in 8..400_usize) {
        let (axes, extents) = laid_out(&Vec::from_iter(specs.iter().map(|spec| (spec.0, spec.1 | 1, spec.2))));
        let axes = Axes::from_iter(
            axes.iter().map(|axis| Axis { len: axis.len, strides: [axis.strides[A], axis.strides[B]] }),
        );
        let (mut to, from) = (alloc::vec![u32::MAX; extents[A].1], Vec::from_iter(0..extents[B].1 as u32));
        let mut expected = to.clone();
        let origins = [extents[A].0 as isize, extents[B].0 as isize];
        for_each_offset(&axes, origins, &mut |[to, at]| expected[to as usize] = from[at as usize]);
        let _forced = [copy::CACHED_BYTES.force(0), copy::BLOCK_BYTES.force(bytes), copy::STREAMED_BYTES.force(bytes % 2 * 100_000)];
        // SAFETY: the indexing above has shown that each tensor lies in its vector.
        unsafe { Copier::new(to.as_mut_ptr().offset(origins[0]), from.as_ptr().offset(origins[1])).run(axes, 2) };
        prop_assert_eq!(to, expected);
    }
}
