//! Products, with or without a structure on the left, into any part.

use crate::support::*;
use fusemat_kernels::gemm::{Gemm, Part, Structure, Structures};
use fusemat_kernels::simd::SimdLevel;
use fusemat_kernels::{Complex, ComplexField, Number};
use proptest::prelude::*;

#[derive(Clone, Copy, Debug)]
struct Case {
    sizes: (usize, usize, usize),
    layouts: [Layout; 3],
    conjugates: [bool; 2],
    accumulate: bool,
    part: Part,
    /// Those of `A` and of `Bᵀ`.
    structures: [Structure; 2],
}

impl Case {
    fn run<T: Number>(&self, alpha: T, a: &Stored<T>, b: &Stored<T>, mut c: Stored<T>) -> Stored<T> {
        let (lhs, rhs) = (a.factor(self.conjugates[0]), b.factor(self.conjugates[1]));
        let ((rows, cols, depth), Self { accumulate, part, .. }) = (self.sizes, *self);
        let product =
            Gemm { alpha, accumulate, part, ..Gemm::new((rows, cols), depth, lhs, rhs, c.output(), c.strides) };
        let structures = Structures { lhs: self.structures[0], rhs: self.structures[1] };
        // SAFETY: each matrix has a buffer of its own, which was sized for it.
        unsafe { if structures == Structures::NONE { product.run() } else { product.run_structured(&structures) } }
        c
    }
}

/// `poison` fills all that must not be read, and must stay in all that must not be written.
fn check<T: Number>(case: Case, poison: T, number: impl Fn(i8, i8) -> T) {
    let (rows, cols, depth) = case.sizes;
    let entry = |salt: usize, i, j| number(digit(i, j, salt), digit(j, i, salt + 3));
    let factor = |n: usize, i, j| if case.conjugates[n] { entry(n, i, j).conj() } else { entry(n, i, j) };
    // Coefficient `(i, j)` of `A` or `Bᵀ`, if the structure settles it.
    let settled = |n: usize, i: usize, j: usize| match (case.structures[n], j as isize - i as isize) {
        (Structure::Unit(Part::Lower(edge) | Part::Upper(edge)), k) if k == edge => Some(T::one()),
        (Structure::Stored(part) | Structure::Unit(part), _) => (!part.contains(i, j)).then(T::zero),
        (Structure::SelfAdjoint(part), _) => (!part.contains(i, j)).then(|| factor(n, j, i).conj()),
        (Structure::Diagonal(only), k) => (k != only).then(T::zero),
    };
    let meant = |n: usize, i, j| match case.structures[n] {
        Structure::SelfAdjoint(_) if i == j => number(digit(i, i, n), 0),
        _ => settled(n, i, j).unwrap_or(factor(n, i, j)),
    };
    let stored = |n, i, j| settled(n, i, j).map_or(entry(n, i, j), |_| poison);
    let a = Stored::new((rows, depth), case.layouts[0], poison, |i, k| stored(0, i, k));
    let b = Stored::new((depth, cols), case.layouts[1], poison, |k, j| stored(1, j, k));
    let start = |i, j| if case.accumulate && case.part.contains(i, j) { entry(2, i, j) } else { poison };
    let c = Stored::new((rows, cols), case.layouts[2], poison, start);

    let alpha = number(2, -((rows % 2) as i8));
    let columns: Vec<Vec<T>> = (0..cols).map(|j| (0..depth).map(|k| meant(1, j, k)).collect()).collect();
    let lines: Vec<Vec<T>> = (0..rows).map(|i| (0..depth).map(|k| meant(0, i, k)).collect()).collect();
    let expected = Stored::new((rows, cols), case.layouts[2], poison, |i, j| {
        let sum = lines[i].iter().zip(&columns[j]).fold(T::zero(), |sum, (&a, &b)| sum + a * b);
        if !case.part.contains(i, j) {
            poison
        } else if case.accumulate {
            start(i, j) + alpha * sum
        } else {
            alpha * sum
        }
    });
    SimdLevel::for_each(|level| assert!(case.run(alpha, &a, &b, c.clone()).is_same(&expected), "{case:?} at {level}"));
}

fn check_float<T: ComplexField>(case: Case) {
    check(case, T::from_f64(f64::NAN), float);
}

/// Sizes on both sides of a register, a tile, the threshold of packing, and a block in each direction.
fn cases() -> impl Strategy<Value = Case> {
    let sizes = prop_oneof![
        4 => (0..10_usize, 0..10_usize, 0..10_usize),
        6 => (1..60_usize, 1..20_usize, 1..40_usize),
        1 => (40..110_usize, 30..70_usize, 20..50_usize),
        1 => (1..30_usize, 1..12_usize, 250..600_usize),
        1 => (190..520_usize, 1..12_usize, 1..40_usize),
        1 => (40..130_usize, 1..9_usize, 1..3_usize),
        1 => (1..3_usize, 1..300_usize, 1..70_usize),
        1 => (1..10_usize, 1..2_usize, 1000..5000_usize),
    ];
    let (layouts, parts) = (prop::array::uniform3(layouts()), prop_oneof![3 => Just(Part::Whole), 2 => triangles()]);
    (sizes, layouts, any::<[bool; 2]>(), any::<bool>(), parts).prop_map(
        |(sizes, layouts, conjugates, accumulate, part)| Case {
            sizes,
            layouts,
            conjugates,
            accumulate,
            part,
            structures: [Structure::GENERAL; 2],
        },
    )
}

fn triangles() -> impl Strategy<Value = Part> {
    (prop_oneof![Just(0), -9..9_isize, -60..60_isize], any::<bool>())
        .prop_map(|(k, is_lower)| if is_lower { Part::Lower(k) } else { Part::Upper(k) })
}

fn structured_cases() -> impl Strategy<Value = Case> {
    let structure = prop_oneof![
        3 => Just(Structure::GENERAL),
        1 => triangles().prop_map(Structure::Stored),
        1 => triangles().prop_map(Structure::Unit),
        1 => prop::sample::select(vec![Part::Lower(0), Part::Upper(0)]).prop_map(Structure::SelfAdjoint),
        1 => prop_oneof![Just(0), -12..12_isize].prop_map(Structure::Diagonal),
    ];
    let any_shape = (cases(), prop::array::uniform2(structure)).prop_map(|(case, structures)| {
        let ((rows, cols, depth), is_square) = (case.sizes, structures.map(|s| matches!(s, Structure::SelfAdjoint(_))));
        let depth =
            if is_square.contains(&true) { depth.min(if is_square == [true; 2] { 60 } else { 400 }) } else { depth };
        let sizes = (if is_square[0] { depth } else { rows }, if is_square[1] { depth } else { cols }, depth);
        Case { sizes, structures, ..case }
    });
    let kinds = prop::sample::select(vec![Structure::Stored, Structure::Unit, Structure::SelfAdjoint]);
    let by_a_vector = (cases(), 1..45_usize, kinds, any::<bool>()).prop_map(|(case, n, kind, is_lower)| Case {
        sizes: (n, 1, n),
        layouts: [case.layouts[0], BY_COLUMNS, BY_COLUMNS],
        part: Part::Whole,
        structures: [kind(if is_lower { Part::Lower(0) } else { Part::Upper(0) }), Structure::GENERAL],
        ..case
    });
    prop_oneof![2 => any_shape, 1 => by_a_vector]
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn structured_products_match_the_definition(case in structured_cases()) {
        check_float::<f32>(case);
        check_float::<Complex<f64>>(case);
        check(case, i32::MAX, |re, _| re.into());
    }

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

fn plain(sizes: (usize, usize, usize), factors: [Layout; 2], part: Part) -> Case {
    let (layouts, structures) = ([factors[0], factors[1], BY_COLUMNS], [Structure::GENERAL; 2]);
    Case { sizes, layouts, conjugates: [true, false], accumulate: false, part, structures }
}

#[test]
fn products_that_span_several_blocks_match_the_definition() {
    check_float::<Complex<f64>>(plain((410, 9, 260), [BY_ROWS, BY_COLUMNS], Part::Whole));
    check_float::<Complex<f64>>(plain((2, 1100, 256), [BY_COLUMNS, BY_ROWS], Part::Upper(3)));
    check_float::<f32>(plain((420, 410, 5), [BY_COLUMNS, BY_ROWS], Part::Lower(0)));
    check_float::<f64>(plain((514, 33, 520), [BY_COLUMNS, BY_COLUMNS], Part::Whole));
    check_float::<f64>(plain((130, 27, 300), [BY_COLUMNS, BY_ROWS], Part::Lower(-2)));
    check_float::<Complex<f32>>(plain((410, 14, 19), [BY_COLUMNS, BY_ROWS], Part::Whole));
}

/// Panels that are one term deep lie as an unpacked factor does, but those that hold only zeros are not written.
#[test]
fn a_structure_of_one_term_matches_the_definition_in_a_triangle() {
    for (edge, part) in (1..30).flat_map(|edge| [Part::Lower(0), Part::Lower(-1)].map(|part| (edge, part))) {
        let structures = [Structure::Stored(Part::Lower(-edge)), Structure::GENERAL];
        let case = Case { structures, ..plain((40, 20, 1), [BY_COLUMNS; 2], part) };
        // This leaves other numbers in the room for panels.
        check_float::<f64>(plain((40, 20, 9), [BY_ROWS; 2], Part::Whole));
        check_float::<f64>(case);
        check_float::<Complex<f64>>(case);
    }
}

/// Several panels of `B` make a strip, and there are several strips, of which the last is narrow.
#[test]
fn a_triangle_times_a_wide_matrix_matches_the_definition() {
    for part in [Part::Lower(0), Part::Upper(0)] {
        let structures = [Structure::Stored(part), Structure::GENERAL];
        let case = Case { structures, ..plain((35, 131, 35), [BY_COLUMNS; 2], Part::Whole) };
        check_float::<f64>(case);
        check_float::<Complex<f32>>(Case { layouts: [BY_ROWS, BY_ROWS, BY_COLUMNS], ..case });
    }
}

#[test]
fn the_bits_are_the_same_on_any_number_of_threads() {
    for case in [
        plain((130, 150, 300), [BY_COLUMNS, BY_COLUMNS], Part::Whole),
        plain((170, 170, 200), [BY_ROWS, BY_COLUMNS], Part::Lower(0)),
        Case { accumulate: true, ..plain((170, 170, 100), [BY_COLUMNS; 2], Part::Lower(0)) },
        Case { accumulate: true, ..plain((190, 150, 90), [BY_COLUMNS; 2], Part::Lower(7)) },
        Case { accumulate: true, ..plain((170, 170, 100), [BY_COLUMNS; 2], Part::Upper(0)) },
        Case {
            structures: [Structure::Unit(Part::Upper(0)), Structure::GENERAL],
            ..plain((330, 200, 330), [BY_COLUMNS; 2], Part::Whole)
        },
        plain((49, 3000, 70), [BY_COLUMNS; 2], Part::Whole),
        plain((1001, 1, 700), [BY_ROWS, BY_COLUMNS], Part::Whole),
        plain((1001, 1, 700), [BY_COLUMNS, BY_COLUMNS], Part::Whole),
    ] {
        let (rows, cols, depth) = case.sizes;
        let [a, b, c] = [(0, (rows, depth)), (1, (depth, cols)), (2, (rows, cols))]
            .map(|(n, shape)| Stored::new(shape, case.layouts[n], 0.0, noise));
        assert_same_on_any_threads(|| case.run(0.3, &a, &b, c.clone()));
    }
}

#[test]
fn an_infinity_in_a_factor_reaches_only_its_own_results() {
    let case = plain((5, 3, 2), [BY_COLUMNS, BY_COLUMNS], Part::Whole);
    let a = Stored::new((5, 2), BY_COLUMNS, 0.0, |i, j| if (i, j) == (4, 1) { f64::INFINITY } else { 1.0 });
    let [b, c] = [(2, 3), (5, 3)].map(|shape| Stored::new(shape, BY_COLUMNS, 0.0, |_, _| 1.0));
    SimdLevel::for_each(|_| {
        assert_eq!(case.run(1.0, &a, &b, c.clone()).values, [2.0, 2.0, 2.0, 2.0, f64::INFINITY].repeat(3));
        assert!(
            case.run(0.0, &a, &b, c.clone())
                .values
                .chunks(5)
                .all(|column| column[..4] == [0.0; 4] && column[4].is_nan())
        );
    });
}

#[test]
fn the_zeros_of_a_structure_make_no_nan_of_an_infinity() {
    let a = Stored::new((60, 60), BY_COLUMNS, 0.0, |_, _| 1.0);
    let b = Stored::new((60, 3), BY_COLUMNS, 0.0, |i, j| if (i, j) == (30, 1) { f64::INFINITY } else { 1.0 });
    for structure in [Structure::Stored(Part::Lower(0)), Structure::Unit(Part::Upper(0)), Structure::Diagonal(0)] {
        let c =
            Case { structures: [structure, Structure::GENERAL], ..plain((60, 3, 60), [BY_COLUMNS; 2], Part::Whole) }
                .run(1.0, &a, &b, b.clone());
        let sum = |i, j| structure.row(i, 60).map(|k| b.get(k, j)).sum();
        assert!(c.values == Stored::new((60, 3), BY_COLUMNS, 0.0, sum).values, "{structure:?}");
    }
}

#[test]
fn infinities_anywhere_meet_only_the_stored_part() {
    let (n, lower, upper) = (45, Structure::Stored(Part::Lower(0)), Structure::Unit(Part::Upper(0)));
    let all =
        [Structure::GENERAL, lower, upper, Structure::Stored(Part::Upper(3)), Structure::SelfAdjoint(Part::Lower(0))];
    for (lhs, rhs, period) in
        all.iter().flat_map(|&l| all.iter().flat_map(move |&r| [7, 401].map(|period| (l, r, period))))
    {
        let entry =
            |i: usize, j: usize| if (i * n + j) % period == 5 { f64::INFINITY } else { (1 + (i + 2 * j) % 3) as f64 };
        let (a, b) =
            (Stored::new((n, n), BY_COLUMNS, 0.0, entry), Stored::new((n, n), BY_COLUMNS, 0.0, |i, j| entry(j, i)));
        let meant = |structure, i: usize, k: usize| match structure {
            Structure::Unit(_) if i == k => 1.0,
            Structure::SelfAdjoint(_) => entry(i.max(k), i.min(k)),
            _ => entry(i, k),
        };
        let sum = |i: usize, j: usize| {
            let terms = Structures { lhs, rhs }.terms(i..i + 1, j..j + 1, n);
            terms.map(|k| meant(lhs, i, k) * meant(rhs, j, k)).sum::<f64>()
        };
        for accumulate in [false, true] {
            let case = Case { structures: [lhs, rhs], accumulate, ..plain((n, n, n), [BY_COLUMNS; 2], Part::Whole) };
            let c = case.run(1.0, &a, &b, Stored::new((n, n), BY_COLUMNS, 0.0, |_, _| 1.0));
            let expected = Stored::new((n, n), BY_COLUMNS, 0.0, |i, j| sum(i, j) + f64::from(u8::from(accumulate)));
            assert!(c.values == expected.values, "{case:?}");
        }
    }
}

fn check_gram<T: ComplexField>((n, depth): (usize, usize), layouts: [Layout; 2], accumulate: bool) {
    let (poison, entry) = (T::from_f64(f64::NAN), |salt, i, j| float::<T>(digit(i, j, salt), digit(j, i, salt + 3)));
    let a = Stored::new((n, depth), layouts[0], poison, |i, k| entry(0, i, k));
    let start = Stored::new((n, n), layouts[1], poison, |i, j| if accumulate { entry(1, i, j) } else { poison });
    let expected = Stored::new((n, n), layouts[1], poison, |i, j| {
        (0..depth)
            .fold(if accumulate { start.get(i, j) } else { T::zero() }, |sum, k| sum - a.get(i, k) * a.get(j, k).conj())
    });
    SimdLevel::for_each(|level| {
        let (mut c, lhs, rhs) = (start.clone(), a.factor(false), a.factor(true).transposed());
        let product = Gemm::new((n, n), depth, lhs, rhs, c.output(), c.strides);
        // SAFETY: both matrices have buffers of their own.
        unsafe { Gemm { alpha: -T::one(), accumulate, part: Part::Lower(0), hermitian: true, ..product }.run() };
        assert!(c.is_same(&expected), "at {level}");
    });
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_mirrored_product_writes_both_triangles(
        sizes in prop_oneof![8 => (0..60_usize, 0..12_usize), 1 => (1..20_usize, 250..270_usize)],
        layouts in prop::array::uniform2(layouts()),
        accumulate: bool,
    ) {
        check_gram::<f32>(sizes, layouts, accumulate);
        check_gram::<Complex<f64>>(sizes, layouts, accumulate);
    }
}
