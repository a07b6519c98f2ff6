//! Matrices in random layouts, whose arithmetic is exact.

use fusemat_kernels::gemm::GemmOperand;
use fusemat_kernels::simd::SimdLevel;
use fusemat_kernels::{ComplexField, Number};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn config() -> ProptestConfig {
    let cases = ProptestConfig::default().cases / 2;
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

pub const BY_COLUMNS: Layout = Layout { by_rows: false, step: 1, gap: 0 };
pub const BY_ROWS: Layout = Layout { by_rows: true, ..BY_COLUMNS };

pub fn layouts() -> impl Strategy<Value = Layout> {
    let steps = prop::sample::select(vec![1, 1, 1, 1, 1, -1, 2]);
    (any::<bool>(), steps, 0..3_usize).prop_map(|(by_rows, step, gap)| Layout { by_rows, step, gap })
}

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub by_rows: bool,
    pub step: isize,
    pub gap: usize,
}

/// A matrix whose buffer ends where it does, and whose gaps hold a filler.
#[derive(Clone)]
pub struct Stored<T> {
    pub values: Vec<T>,
    origin: isize,
    pub strides: (isize, isize),
}

impl<T: Number> Stored<T> {
    pub fn new((rows, cols): (usize, usize), layout: Layout, filler: T, entry: impl Fn(usize, usize) -> T) -> Self {
        let (inner, outer) = if layout.by_rows { (cols, rows) } else { (rows, cols) };
        let span = inner.saturating_sub(1) * layout.step.unsigned_abs();
        let pitch = span + 1 + layout.gap;
        let strides = if layout.by_rows { (pitch as isize, layout.step) } else { (layout.step, pitch as isize) };
        let (values, origin) =
            (vec![filler; outer.saturating_sub(1) * pitch + span + 1], if layout.step < 0 { span } else { 0 });
        let mut stored = Self { values, origin: origin as isize, strides };
        for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
            stored.values[(stored.origin + i as isize * strides.0 + j as isize * strides.1) as usize] = entry(i, j);
        }
        stored
    }

    pub fn factor(&self, conjugate: bool) -> GemmOperand<T> {
        GemmOperand { data: self.values.as_ptr().wrapping_offset(self.origin), strides: self.strides, conjugate }
    }

    pub fn output(&mut self) -> *mut T {
        self.values.as_mut_ptr().wrapping_offset(self.origin)
    }

    pub fn get(&self, i: usize, j: usize) -> T {
        self.values[(self.origin + i as isize * self.strides.0 + j as isize * self.strides.1) as usize]
    }

    /// Whether the buffers are equal, with NaN equal to NaN.
    pub fn is_same(&self, other: &Self) -> bool {
        self.values.iter().zip(&other.values).all(|(x, y)| x == y || (x.ne(x) && y.ne(y)))
    }
}

/// A small integer that depends on the place, so that sums are exact in any order.
pub fn digit(i: usize, j: usize, salt: usize) -> i8 {
    ((i * 31 + j * 17 + salt * 7 + i * j / 3) % 7) as i8 - 3
}

pub fn float<T: ComplexField>(re: i8, im: i8) -> T {
    T::from_parts(T::Real::from_f64(re.into()), T::Real::from_f64(im.into()))
}

/// A number in `[-0.5, 0.5]` that has all its digits.
pub fn noise(i: usize, j: usize) -> f64 {
    (i as f64 * 0.618_033_988_749_895 + j as f64 * 0.414_213_562_373_095 + (i * j % 11) as f64 / 13.0).fract() - 0.5
}

pub fn assert_same_on_any_threads(work: impl Fn() -> Stored<f64> + Sync) {
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(&work);
    // Holding the turn keeps other tests from changing the level meanwhile.
    let mut levels = 0;
    SimdLevel::for_each(|_| levels += 1);
    SimdLevel::for_each(|_| {
        levels -= 1;
        if levels == 0 {
            let alone = on(1);
            assert!(on(2).is_same(&alone) && on(5).is_same(&alone));
        }
    });
}
