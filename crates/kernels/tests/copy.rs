//! The copy kernels against a byte-by-byte twin, at every SIMD level.

use fusemat_kernels::copy::{StridedPtr, copy};
use fusemat_kernels::simd::SimdLevel;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// An offset and two strides, in coefficients, and the length of a buffer that just holds them.
fn layout(rows: usize, cols: usize, (by_rows, step, gap): (bool, isize, usize)) -> ([isize; 3], usize) {
    let (inner, outer) = if by_rows { (cols, rows) } else { (rows, cols) };
    let span = (inner - 1) * step.unsigned_abs();
    let (offset, pitch) = (if step < 0 { span as isize } else { 0 }, (span + 1 + gap) as isize);
    let len = (outer - 1) * pitch as usize + span + 1;
    (if by_rows { [offset, pitch, step] } else { [offset, step, pitch] }, len)
}

fn lattice(bytes: &mut [u8], layout: [isize; 3], size: usize) -> StridedPtr {
    let [offset, row_stride, col_stride] = layout.map(|n| n * size as isize);
    StridedPtr { address: bytes.as_mut_ptr().wrapping_offset(offset), row_stride, col_stride }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn every_layout_is_copied_and_nothing_else_is_written(
        (rows, cols) in (1..40_usize, 1..40_usize),
        size in prop::sample::select(vec![1, 2, 3, 4, 4, 8, 8, 16, 16, 24]),
        from in (any::<bool>(), prop::sample::select(vec![1, 1, 1, 0, -1, 2]), 0..3_usize),
        to in (any::<bool>(), prop::sample::select(vec![1, 1, 1, 1, -1, 2]), 0..3_usize),
    ) {
        let ((from, from_len), (to, to_len)) = (layout(rows, cols, from), layout(rows, cols, to));
        let mut source: Vec<u8> = (0..from_len * size).map(|k| (k % 251 + 1) as u8).collect();
        let mut expected = vec![0; to_len * size];
        for (i, j) in (0..rows as isize).flat_map(|i| (0..cols as isize).map(move |j| (i, j))) {
            let [read, write] =
                [from, to].map(|[offset, down, across]| (offset + i * down + j * across) as usize * size);
            expected[write..][..size].copy_from_slice(&source[read..][..size]);
        }
        SimdLevel::for_each(|level| {
            let mut copied = vec![0; to_len * size];
            // SAFETY: `layout` sized each buffer for its lattice, and bytes are plain data.
            unsafe { copy(lattice(&mut source, from, size), lattice(&mut copied, to, size), rows, cols, size, true) };
            assert!(copied == expected, "at {level}");
        });
    }
}
