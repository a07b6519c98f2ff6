//! Products against their definition: every scalar, SIMD level, layout, conjugation and part.

use fusemat_kernels::gemm::{Factor, Part, Product};
use fusemat_kernels::simd::SimdLevel;
use fusemat_kernels::{Complex, ComplexField, Number, RealField};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Clone, Copy, Debug)]
struct Layout {
    by_rows: bool,
    step: isize,
    gap: usize,
}

/// A matrix whose buffer ends where it does, and whose gaps hold a filler.
#[derive(Clone)]
struct Stored<T> {
    values: Vec<T>,
    origin: isize,
    strides: (isize, isize),
}

impl<T: Number> Stored<T> {
    fn new((rows, cols): (usize, usize), layout: Layout, filler: T, entry: impl Fn(usize, usize) -> T) -> Self {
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

    fn factor(&self, conjugate: bool) -> Factor<T> {
        Factor { data: self.values.as_ptr().wrapping_offset(self.origin), strides: self.strides, conjugate }
    }
}

#[derive(Clone, Copy, Debug)]
struct Case {
    sizes: (usize, usize, usize),
    layouts: [Layout; 3],
    conjugates: [bool; 2],
    adds: bool,
    part: Part,
}

impl Case {
    fn run<T: Number>(&self, alpha: T, a: &Stored<T>, b: &Stored<T>, mut c: Stored<T>) -> Vec<T> {
        let (lhs, rhs) = (a.factor(self.conjugates[0]), b.factor(self.conjugates[1]));
        let ((rows, cols, depth), output) = (self.sizes, c.values.as_mut_ptr().wrapping_offset(c.origin));
        let (strides, adds, part) = (c.strides, self.adds, self.part);
        // SAFETY: each matrix has a buffer of its own, which was sized for it.
        unsafe {
            Product { shape: (rows, cols), depth, alpha, lhs, rhs, output, strides, adds, part, may_share: true }.run()
        };
        c.values
    }
}

/// A small integer that depends on the place, so that sums are exact in any order.
fn digit(i: usize, j: usize, salt: usize) -> i8 {
    ((i * 31 + j * 17 + salt * 7 + i * j / 3) % 7) as i8 - 3
}

/// `poison` fills all that must not be read, and must stay in all that must not be written.
fn check<T: Number>(case: Case, poison: T, number: impl Fn(i8, i8) -> T) {
    let (rows, cols, depth) = case.sizes;
    let entry = |salt: usize, i, j| number(digit(i, j, salt), digit(j, i, salt + 3));
    let factor = |n: usize, i, j| if case.conjugates[n] { entry(n, i, j).conj() } else { entry(n, i, j) };
    let a = Stored::new((rows, depth), case.layouts[0], poison, |i, j| entry(0, i, j));
    let b = Stored::new((depth, cols), case.layouts[1], poison, |i, j| entry(1, i, j));
    let start = |i, j| if case.adds && case.part.contains(i, j) { entry(2, i, j) } else { poison };
    let c = Stored::new((rows, cols), case.layouts[2], poison, start);

    let alpha = number(2, -((rows % 2) as i8));
    let columns: Vec<Vec<T>> = (0..cols).map(|j| (0..depth).map(|k| factor(1, k, j)).collect()).collect();
    let lines: Vec<Vec<T>> = (0..rows).map(|i| (0..depth).map(|k| factor(0, i, k)).collect()).collect();
    let expected = Stored::new((rows, cols), case.layouts[2], poison, |i, j| {
        let sum = lines[i].iter().zip(&columns[j]).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
        if !case.part.contains(i, j) {
            poison
        } else if case.adds {
            start(i, j) + alpha * sum
        } else {
            alpha * sum
        }
    });
    SimdLevel::for_each(|level| {
        let is_same = |(x, y): (&T, &T)| x == y || (x.ne(x) && y.ne(y));
        assert!(case.run(alpha, &a, &b, c.clone()).iter().zip(&expected.values).all(is_same), "{case:?} at {level}");
    });
}

fn check_float<T: ComplexField>(case: Case) {
    check(case, T::from_f64(f64::NAN), |re, im| {
        T::from_parts(T::Real::from_f64(re.into()), T::Real::from_f64(im.into()))
    });
}

/// Sizes on both sides of a register, a tile, the threshold of packing, and a block in each direction.
fn cases() -> impl Strategy<Value = Case> {
    let sizes = prop_oneof![
        4 => (0..10_usize, 0..10_usize, 0..10_usize),
        6 => (1..60_usize, 1..20_usize, 1..40_usize),
        1 => (40..110_usize, 30..70_usize, 20..50_usize),
        1 => (1..30_usize, 1..12_usize, 250..600_usize),
        1 => (190..520_usize, 1..12_usize, 1..40_usize),
        1 => (1..3_usize, 1..300_usize, 1..70_usize),
        1 => (1..10_usize, 1..2_usize, 1000..5000_usize),
    ];
    let layout = (any::<bool>(), prop::sample::select(vec![1, 1, 1, 1, 1, -1, 2]), 0..3_usize);
    let layouts = prop::array::uniform3(layout.prop_map(|(by_rows, step, gap)| Layout { by_rows, step, gap }));
    let parts = prop_oneof![3 => Just(Part::Whole), 1 => (-9..9_isize).prop_map(Part::Lower), 1 =>
        (-9..9_isize).prop_map(Part::Upper)];
    (sizes, layouts, any::<[bool; 2]>(), any::<bool>(), parts)
        .prop_map(|(sizes, layouts, conjugates, adds, part)| Case { sizes, layouts, conjugates, adds, part })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: ProptestConfig::default().cases / 2,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn real_products_match_the_definition(case in cases()) {
        check_float::<f32>(case);
        check_float::<f64>(case);
    }

    #[test]
    fn complex_products_match_the_definition(case in cases()) {
        check_float::<Complex<f32>>(case);
        check_float::<Complex<f64>>(case);
    }

    #[test]
    fn integer_products_match_the_definition(case in cases()) {
        check(case, i32::MAX, |re, _| re.into());
    }
}

const BY_COLUMNS: Layout = Layout { by_rows: false, step: 1, gap: 0 };
const BY_ROWS: Layout = Layout { by_rows: true, ..BY_COLUMNS };

fn plain(sizes: (usize, usize, usize), factors: [Layout; 2], part: Part) -> Case {
    Case { sizes, layouts: [factors[0], factors[1], BY_COLUMNS], conjugates: [true, false], adds: false, part }
}

#[test]
fn products_that_span_several_blocks_match_the_definition() {
    check_float::<Complex<f64>>(plain((410, 9, 260), [BY_ROWS, BY_COLUMNS], Part::Whole));
    check_float::<Complex<f64>>(plain((2, 1100, 256), [BY_COLUMNS, BY_ROWS], Part::Upper(3)));
    check_float::<f32>(plain((420, 410, 5), [BY_COLUMNS, BY_ROWS], Part::Lower(0)));
}

#[test]
fn the_bits_are_the_same_on_any_number_of_threads() {
    let entry = |i: usize, j: usize| (i as f64 + 0.37 * j as f64).fract() - 0.45;
    for case in [
        plain((130, 150, 300), [BY_COLUMNS, BY_COLUMNS], Part::Whole),
        plain((170, 170, 200), [BY_ROWS, BY_COLUMNS], Part::Lower(0)),
        plain((1001, 1, 700), [BY_ROWS, BY_COLUMNS], Part::Whole),
        plain((1001, 1, 700), [BY_COLUMNS, BY_COLUMNS], Part::Whole),
    ] {
        let (rows, cols, depth) = case.sizes;
        let [a, b, c] = [(0, (rows, depth)), (1, (depth, cols)), (2, (rows, cols))]
            .map(|(n, shape)| Stored::new(shape, case.layouts[n], 0.0, entry));
        let on = |threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| case.run(0.3, &a, &b, c.clone()))
        };
        // Holding the turn keeps other tests from changing the level meanwhile.
        let best = SimdLevel::current();
        SimdLevel::for_each(|level| assert!(level < best || [2, 5].map(on) == [on(1), on(1)], "{case:?}"));
    }
}

#[test]
fn an_infinity_in_a_factor_reaches_only_its_own_results() {
    let case = plain((5, 3, 2), [BY_COLUMNS, BY_COLUMNS], Part::Whole);
    let a = Stored::new((5, 2), BY_COLUMNS, 0.0, |i, j| if (i, j) == (4, 1) { f64::infinity() } else { 1.0 });
    let [b, c] = [(2, 3), (5, 3)].map(|shape| Stored::new(shape, BY_COLUMNS, 0.0, |_, _| 1.0));
    SimdLevel::for_each(|_| {
        assert_eq!(case.run(1.0, &a, &b, c.clone()), [2.0, 2.0, 2.0, 2.0, f64::INFINITY].repeat(3));
        assert!(case.run(0.0, &a, &b, c.clone()).chunks(5).all(|column| column[..4] == [0.0; 4] && column[4].is_nan()));
    });
}
