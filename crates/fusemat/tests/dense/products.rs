//! Product expressions against the definition, and the work that they are planned to take.

use crate::support::{Placed, Placement, allocations, config, digits, labelled, placements, times};
use fusemat::prelude::*;
use proptest::prelude::*;

fn check_formulas<T: ComplexField>([m, n, k, l]: [usize; 4], placements: [Placement; 4]) {
    let place = |shape, index: usize| {
        let values = digits::<T>(shape, index as u64);
        Placed::new(shape, placements[index], T::from_f64(f64::NAN), |i, j| values[(i, j)])
    };
    let (a, b, c, e) = (place((m, k), 0), place((k, n), 1), place((m, n), 2), digits::<T>((n, l), 9));
    let (a, b, c, s) = (a.view(), b.view(), c.view(), T::from_parts(T::Real::from_f64(2.0), T::Real::from_f64(-1.0)));
    let (ab, two) = (times(a, b), T::Real::from_f64(2.0));
    macro_rules! check {
        ($($formula:expr => $expected:expr;)*) => {$(
            let expected = $expected.into_dynamic().eval();
            SimdLevel::for_each(|level| {
                let mut d = Placed::new(expected.shape(), placements[3], T::zero(), |_, _| T::from_f64(f64::NAN));
                d.view_mut().assign($formula);
                assert!(d.view() == expected, "`{}` at {level}", stringify!($formula));
                d.view_mut().sub_assign($formula);
                assert!(d == Placed::new(expected.shape(), placements[3], T::zero(), |_, _| T::zero()), "`-= {}`",
                    stringify!($formula));
            });
        )*};
    }
    check! {
        a * b => ab.view();
        c - (a * s) * -b / two + (a * b).conjugate() * s => c + &ab * s / two + ab.conjugate() * s;
        (a * b - c * s).adjoint() * s => (&ab - c * s).adjoint() * s;
        (b.adjoint() * s * a.transpose()).conjugate() - c.transpose() =>
            (times(b.adjoint(), a.transpose()) * s).conjugate() - c.transpose();
        (a * b).cwise_product(c) + (a + a) * b => ab.cwise_product(c) + &ab + &ab;
        (a * b + c) * &e => times(&ab + c, &e);
        e.adjoint() * (a * b * s).adjoint() * a => times(times(e.adjoint(), (&ab * s).adjoint()), a);
        a.adjoint() * a * two => (times(a.adjoint(), a) * two);
        a * a.transpose() => times(a, a.transpose());
        (a * b + c).diagonal() => (&ab + c).diagonal();
        (a * b * &e).reverse().diagonal().transpose() => times(&ab, &e).reverse().diagonal().transpose();
        (a * b).diagonal().transpose() * (a * b).diagonal() => times(ab.diagonal().transpose(), ab.diagonal());
        (a * b).slice(seq(LAST, 0).step(-2), n / 2..).transpose() =>
            ab.slice(seq(LAST, 0).step(-2), n / 2..).transpose();
        c.colwise() + a * b.rowwise().sum() => c.colwise() + ab.rowwise().sum();
        (a * b).reshaped(n, m) => ab.reshaped(n, m);
        a.real() * b + a * b.imag() => (times(a.real().map(T::from_real), b) + times(a, b.imag().map(T::from_real)));
    }
    assert_eq!(((a * b).trace(), (a * b).sum(), (a * b).to_vec()), (ab.trace(), ab.sum(), ab.iter().collect()));
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn formulas_match_the_definition(
        sizes in prop::array::uniform4(prop_oneof![0..4_usize, 1..14_usize, 20..30_usize]),
        placements in prop::array::uniform4(placements()),
    ) {
        check_formulas::<f32>(sizes, placements);
        check_formulas::<Complex<f64>>(sizes, placements);
    }

    #[test]
    fn a_chain_takes_its_cheapest_order(sizes in prop::array::uniform6(0..25_usize)) {
        fn least(sizes: &[usize]) -> usize {
            let last = sizes.len() - 1;
            (1..last).map(|k| least(&sizes[..=k]) + least(&sizes[k..]) + 2 * sizes[0] * sizes[k] * sizes[last]).min()
                .unwrap_or(0)
        }
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|k| digits::<f64>((sizes[k], sizes[k + 1]), k as u64));
        let chain = &a * (&b * &c) * (e.transpose() * d.transpose()).transpose();
        prop_assert_eq!(chain, times(times(times(times(&a, &b), &c), &d), &e));
        prop_assert!(sizes.contains(&0) || chain.explain().flops() == least(&sizes) as u64);
    }

    #[test]
    fn overlapping_products_give_the_result_of_copying_first(
        n in 1..20_usize,
        corners in prop::array::uniform4((0..3_usize, 0..3_usize)),
        form in 0..5,
    ) {
        let start = digits::<f64>((2 * n, 2 * n), 1);
        macro_rules! run {
            ($to:expr, $from:expr) => {{
                let [a, b, c] = [1, 2, 3].map(|k| $from.block(corners[k].0 * n / 2, corners[k].1 * n / 2, n, n));
                let mut d = $to;
                match form {
                    0 => d.assign(a * b),
                    1 => d -= a.transpose() * b * c,
                    2 => d.assign(c - a * b + b * a),
                    3 => d.assign(c + (a + b) * c),
                    _ => d.assign(c + a.rowwise().sum() * b.row(0)),
                }
            }};
        }
        let (mut expected, mut matrix, (i, j)) =
            (start.clone(), start.clone(), (corners[0].0 * n / 2, corners[0].1 * n / 2));
        run!(expected.block_mut(i, j, n, n), start);
        let m = matrix.aliased();
        run!(m.block(i, j, n, n), m);
        prop_assert_eq!(matrix, expected);
    }
}

#[test]
fn only_the_needed_work_is_planned() {
    let [a, b, c] = [1, 2, 3].map(|seed| MatrixXd::random_seeded(100, 100, seed));
    let v = VectorXd::ones(100);
    assert_plans! {
        (-(2.0 * a.transpose() * &b).adjoint() / 3.0).explain() => loops: 0, products: 1, temporaries: 0, 2_000_000;
        (&a * &b * &v).explain() => loops: 0, products: 2, temporaries: 1, 40_000;
        (a.transpose() * &a).explain() => loops: 0, products: 1, temporaries: 0, 1_010_000;
        (&a * a.transpose() + &c).explain() => loops: 1, products: 1, temporaries: 0, 1_010_000;
        (&a * &b).diagonal().explain() => loops: 0, products: 1, temporaries: 0, 20_000;
        (&a * &b * &c).row(3).explain() => loops: 0, products: 2, temporaries: 1, 40_000;
        (&a * &b).block(1, 1, 2, 3).array().abs().explain() => loops: 1, products: 1, temporaries: 0, 1_206;
        ((&a + &b) * &v).explain() => loops: 1, products: 1, temporaries: 1, 30_000;
        (&a * &b + &c - 2.0 * (&b * &c) + &a).explain() => loops: 1, products: 2, temporaries: 0, 4_010_000;
    }
}

#[test]
#[cfg_attr(not(feature = "std"), ignore = "without std, the heap comes in sooner")]
fn sums_of_products_and_updates_of_disjoint_parts_allocate_nothing() {
    let (a, mut d) = (digits::<f64>((60, 60), 1), digits::<f64>((60, 60), 2));
    let mut work = || {
        d.assign(2.0 * a.transpose() * &a + &a - &a * &a);
        d += &a * &a;
        let m = d.aliased();
        m.bottom_right_corner(50, 50).sub_assign(m.bottom_left_corner(50, 10) * m.top_right_corner(10, 50));
    };
    SimdLevel::for_each(|_| {
        work();
        assert_eq!(allocations(&mut work), 0);
        let owned = a.clone();
        assert_eq!(allocations(|| owned - &a * &a), 0);
    });
}

#[test]
fn a_gram_matrix_is_exactly_self_adjoint() {
    SimdLevel::for_each(|_| {
        for (rows, cols) in [(1, 1), (5, 3), (9, 40), (70, 45), (400, 33)] {
            let (z, one) = (MatrixXcd::random_seeded(rows, cols, 1), MatrixXcd::identity(cols, cols));
            let (x, lazy) = (z.real().eval(), z.rowwise() - z.colwise().mean());
            let grams = [
                (z.adjoint() * &z).eval(),
                (0.3 * z.top_rows(rows.min(70)) * z.top_rows(rows.min(70)).adjoint()).eval(),
                (&one - z.adjoint() * &z / 7.0).eval(),
                (z.upper().adjoint() * z.upper() + &one).eval(),
                (lazy.adjoint() * lazy).eval(),
                (x.transpose() * &x).eval().map(Complex::from).eval(),
            ];
            assert!(grams.iter().all(|gram| *gram == gram.adjoint()), "{rows}x{cols}");
            assert!(grams[2].is_approx(&one - times(z.adjoint(), &z) / 7.0, 1e-14));
            assert!(grams[3].is_approx(times(z.upper().adjoint(), z.upper()) + &one, 1e-14));
        }
    });
}

#[test]
fn a_matrix_is_multiplied_in_place_from_either_side() {
    let (start, wide, square) = (labelled(3, 4), labelled(4, 6), labelled(3, 3));
    let mut a = start.clone();
    a *= &wide;
    assert_eq!(a, times(&start, &wide));
    a.block_mut(0, 1, 3, 3).mul_assign(square.transpose());
    a.apply_on_the_left(&square);
    a.left_cols_mut(3).apply_on_the_right(square.lower());
    let mut expected = times(&start, &wide);
    expected.middle_cols_mut(1, 3).update(|m| times(m, square.transpose()));
    expected = times(&square, expected);
    expected.left_cols_mut(3).update(|m| times(m, square.lower()));
    assert_eq!(a, expected);

    let mut b = square.clone();
    let mut m = b.aliased();
    m *= m;
    assert_eq!(b, times(&square, &square));
    assert_eq!(start.lazy_product(&wide).transpose(), times(&start, &wide).transpose());
    assert_refused!(a.mul_assign(&wide), "3x6 against 4x6");
    assert_refused!(b.top_rows_mut(2).mul_assign(&start), "2x3 against 2x4");
    assert_refused!(a.apply_on_the_right(&square), "3x6 against 3x3");
}

#[test]
fn an_empty_inner_size_gives_zeros_and_a_nan_in_an_operand_spreads() {
    let mut d = MatrixXd::constant(40, 3, f64::NAN);
    d.assign(f64::NAN * (MatrixXd::zeros(40, 0).view() * &MatrixXd::zeros(0, 3)));
    assert_eq!(d, MatrixXd::zeros(40, 3));
    let mut a = MatrixXd::zeros(40, 40);
    a[(7, 9)] = f64::NAN;
    let product = (0.0 * &a * &d).eval();
    assert!(product.row(7).iter().all(f64::is_nan) && product.iter().filter(|x| x.is_nan()).count() == 3);
}

#[test]
fn fixed_sizes_match_and_stay_on_the_stack() {
    fn check<const M: usize, const K: usize, const N: usize>() {
        let a = Matrix::<f64, Const<M>, Const<K>, RowMajor>::from_expression(digits((M, K), 1));
        let b = Matrix::<f64, Const<K>, Const<N>>::from_expression(digits((K, N), 2));
        let (ab, (a, b)) = (times(a, b), (a.view(), b.view()));
        let expected = times(&ab, ab.transpose()) + times(a, a.transpose());
        assert_eq!(
            allocations(|| assert!((a * b) * ((a + a) * b).transpose() / 2.0 + a * a.transpose() == expected)),
            0
        );
        assert_eq!(((a * b).eval().trace(), (a * b).trace()), (ab.trace(), ab.trace()));
    }
    check::<2, 2, 2>();
    check::<3, 4, 1>();
    check::<4, 4, 4>();
    check::<2, 0, 3>();
    check::<6, 6, 6>();
    check::<15, 3, 20>();
}

#[test]
fn small_fixed_sizes_have_the_bits_of_the_definition() {
    fn check<const N: usize, const COLS: usize>() {
        let (a, b) = (
            Matrix::<f32, Const<N>, Const<N>>::random_seeded(1),
            Matrix::<f32, Const<N>, Const<COLS>>::random_seeded(2),
        );
        assert!(a * b == times(a, b) && a.transpose() * b == times(a.transpose(), b));
    }
    check::<2, 1>();
    check::<2, 2>();
    check::<3, 1>();
    check::<3, 2>();
    check::<3, 3>();
    check::<4, 1>();
    check::<4, 7>();
}

#[test]
fn integers_are_never_negated_or_divided_out_of_order() {
    let a = labelled(9, 9).cast::<u32>().eval();
    let big = MatrixX::<u32>::constant(9, 9, 100_000);
    assert_eq!(&big - &a * &a / 7, &big - times(&a, &a) / 7);
    assert_eq!(&a * &a * a.col(1) * 3, times(times(&a, &a), a.col(1)) * 3);
}

#[test]
fn a_chain_longer_than_the_planner_takes_is_still_right() {
    let turn: MatrixXd = dmatrix![0.0, -1.0; 1.0, 0.0];
    let r = turn.view();
    assert_eq!((r * r * r * r * r * r * r) * (r * r * r * r * r * r * r) * r, -r);
}

#[test]
fn inner_sizes_that_differ_are_refused() {
    let (a, mut v) = (MatrixXd::ones(3, 4), VectorXd::ones(4));
    assert_refused!(&a * &a, "3x4 against 3x4", "inner sizes");
    assert_refused!(MatrixXd::zeros(usize::MAX >> 8, 0) * MatrixXd::zeros(0, usize::MAX >> 8), "too large");
    v.update(|v| &a * v);
    assert_eq!(v, vector![4.0, 4.0, 4.0]);
}

#[test]
fn a_factor_that_is_divided_into_range_is_divided_first() {
    let v: VectorXf = dvector![3e23, 4e23];
    let expected = matrix![0.36, 0.48; 0.48, 0.64];
    assert!(((&v / v.norm()) * (&v / v.norm()).transpose()).is_approx(expected, 1e-6));
    assert!((v.unscale(v.norm()) * v.unscale(v.norm()).transpose()).is_approx(expected, 1e-6));
    let tiny = MatrixXd::constant(2, 2, 1e-310);
    assert_eq!((&tiny / 1e-310).transpose() * (&tiny / 1e-310), Matrix2d::constant(2.0));
    assert_eq!((&tiny / 3.0 * &tiny / 1e9).explain().temporaries(), 0);
}

#[test]
fn chains_are_ordered_under_a_diagonal_and_before_a_small_product() {
    let (a, d) = (MatrixXd::random_seeded(100, 100, 1), VectorXd::random_seeded(100, 2));
    let diagonal = (&a * &a * d.as_diagonal()).diagonal();
    assert!(diagonal.explain().flops() <= 30_000);
    assert!(diagonal.is_approx((&a * &a).eval().diagonal().cwise_product(&d), 1e-14));

    let (w, v) = (Matrix::<f64, Const<14>, Dyn>::ones(1000), Vector::<f64, Const<14>>::ones());
    assert_eq!((&w * w.transpose() * v.view()).explain().flops(), 56_000);
}

#[test]
fn products_of_integers_are_added_in_place() {
    let (u, v, mut c) = (dvector![100_000, 1], dmatrix![1, 100_000], MatrixXi::ones(2, 2));
    assert_eq!((&c * &c + &c).explain().temporaries(), 0);
    c.lower_mut().add_assign(&u * &v);
    assert_eq!(c, matrix![100_001, 1; 2, 100_001]);
}

#[test]
fn listed_parts_of_a_large_product_cost_only_themselves() {
    let (a, b) = (digits::<f64>((300, 4), 1), digits::<f64>((4, 200), 2));
    let (whole, many): (_, Vec<usize>) = (times(&a, &b), (0..200).rev().collect());
    macro_rules! check {
        ($($most:literal: |$p:ident| $part:expr;)*) => {$(
            let [got, expected] = [{ let $p = &a * &b; $part.into_dynamic().eval() }, { let $p = &whole; $part.into_dynamic().eval() }];
            let flops = { let $p = &a * &b; $part.explain().flops() };
            assert!(got == expected && flops <= 9 * $most, "`{}` takes {flops} flops", stringify!($part));
        )*};
    }
    check! {
        400: |p| p.slice([3, 290], [190, 7]);
        900: |p| p.slice(.., [5, 5, 199]);
        400: |p| p.slice([17, 2], ..).transpose().reverse();
        4: |p| p.slice([17, 2, 40], 3..90).block(1, 5, 2, 2);
        600: |p| p.slice(&many, 3..5);
        9: |p| p.slice([17, 2, 40], ..).diagonal_at(4);
        1200: |p| (p + p).slice(.., [9, 8]).cwise_abs();
    }
}
