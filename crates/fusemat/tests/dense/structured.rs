//! Triangular, self-adjoint and diagonal matrices against the full ones that they stand for.

use crate::support::{Placed, Placement, allocations, config, digits, labelled, placements, times};
use fusemat::prelude::*;
use proptest::prelude::*;

/// The lower triangle of `values` with NaN above it, and the full matrices that it can stand for.
struct Views<T: ComplexField> {
    stored: Placed<T>,
    lower: MatrixX<T>,
    unit: MatrixX<T>,
    strict: MatrixX<T>,
    hermitian: MatrixX<T>,
}

impl<T: ComplexField> Views<T> {
    fn new(values: &MatrixX<T>, placement: Placement) -> Self {
        let (n, nan, zero) = (values.nrows(), T::from_f64(f64::NAN), T::zero());
        let full = |diagonal: &dyn Fn(T) -> T, above: &dyn Fn(T) -> T| {
            MatrixX::from_fn(n, n, |i, j| match i.cmp(&j) {
                std::cmp::Ordering::Less => above(values[(j, i)]),
                std::cmp::Ordering::Equal => diagonal(values[(i, i)]),
                std::cmp::Ordering::Greater => values[(i, j)],
            })
        };
        Self {
            stored: Placed::new((n, n), placement, nan, |i, j| if i < j { nan } else { values[(i, j)] }),
            lower: full(&|x| x, &|_| zero),
            unit: full(&|_| T::one(), &|_| zero),
            strict: full(&|_| zero, &|_| zero),
            hermitian: full(&|x| T::from_real(x.real()), &T::conj),
        }
    }
}

fn check_reading<T: ComplexField>(n: usize, cols: usize, placements: [Placement; 3]) {
    let Views { stored, lower, unit, strict, hermitian } = &Views::new(&digits::<T>((n, n), 1), placements[0]);
    let values = digits::<T>((n, cols), 2);
    let b = Placed::new((n, cols), placements[1], T::zero(), |i, j| values[(i, j)]);
    let (a, b, v, s) = (
        stored.view(),
        b.view(),
        digits::<T>((n, 1), 3),
        T::from_parts(T::Real::from_f64(2.0), T::Real::from_f64(1.0)),
    );
    let (v, half) = (v.col(0), n / 2);
    let (d, diagonal) = (v.as_diagonal(), &MatrixX::from_fn(n, n, |i, j| if i == j { v[i] } else { T::zero() }));
    let h = a.self_adjoint(Triangle::Lower);
    macro_rules! check {
        ($($formula:expr => $expected:expr;)*) => {$(
            let expected = $expected.into_dynamic().eval();
            SimdLevel::for_each(|level| {
                let mut d = Placed::new(expected.shape(), placements[2], T::zero(), |_, _| T::from_f64(f64::NAN));
                d.view_mut().assign($formula);
                assert!(d.view() == expected, "`{}` at {level}", stringify!($formula));
            });
        )*};
    }
    check! {
        a.lower() + a.transpose().unit_upper() * s => lower + unit.transpose() * s;
        h - a.strictly_lower().reverse() + d => hermitian - strict.reverse() + diagonal;
        a.adjoint().self_adjoint(Triangle::Upper).reshaped(n * n, 1) => hermitian.reshaped(n * n, 1);
        a.lower() * b - (a.unit_lower() * s).adjoint() * b => times(lower, b) - times((unit * s).adjoint(), b);
        b.transpose() * (a.adjoint().unit_upper() * s) * a.strictly_lower() =>
            times(times(b.transpose(), unit.adjoint() * s), strict);
        (a * s).unit_lower() * b + b => times(strict * s, b) + b + b;
        (h * s).transpose() * b + (b.adjoint() * h).adjoint() =>
            times((hermitian * s).transpose(), b) + times(hermitian, b);
        a.lower() * a.lower().adjoint() + h * a.unit_lower() => times(lower, lower.adjoint()) + times(hermitian, unit);
        d * b - d.adjoint() * d * (h * b) =>
            times(diagonal, b) - times(times(diagonal.adjoint(), diagonal), times(hermitian, b));
        a.lower() * v.real().as_diagonal() * (v + v).as_diagonal() =>
            times(times(lower, diagonal.real().map(T::from_real)), diagonal + diagonal);
        (a.unit_lower() * b + d * b + h * b).bottom_rows(half) =>
            times(unit + diagonal + hermitian, b).bottom_rows(half);
        (b.adjoint() * d - b.adjoint() * a.unit_lower()).reverse().left_cols(half) =>
            times(b.adjoint(), diagonal - unit).reverse().left_cols(half);
        (a.unit_lower() * b + d * b).slice(seq(0, LAST).step(2), ..) =>
            times(unit + diagonal, b).slice(seq(0, LAST).step(2), ..);
        d.block(half, 0, n - half, half + n % 2) * b.top_rows(half + n % 2) =>
            times(diagonal.block(half, 0, n - half, half + n % 2), b.top_rows(half + n % 2));
        (a.unit_lower() * h + d * a.lower().transpose()).diagonal() =>
            (times(unit, hermitian) + times(diagonal, lower.transpose())).diagonal();
        (b * b.adjoint()).lower() * b => times(Views::new(&times(b, b.adjoint()), placements[0]).lower, b);
    }
    assert_eq!((h.sum(), a.lower().to_vec(), d.trace()), (hermitian.sum(), lower.to_vec(), v.sum()));
}

fn check_writing<T: ComplexField>((rows, cols, depth): (usize, usize, usize), placement: Placement) {
    let (a, b, c) = (digits::<T>((rows, depth), 1), digits::<T>((depth, cols), 2), digits::<T>((rows, cols), 3));
    let (ab, filler) = (times(&a, &b), T::from_f64(77.0));
    macro_rules! check {
        ($($view:ident $inside:expr, |$d:ident| $write:expr => $expected:expr;)*) => {$(
            let expected = $expected.eval();
            let place = |m: &MatrixX<T>|
                Placed::new((rows, cols), placement, filler, |i, j| if $inside(i, j) { m[(i, j)] } else { filler });
            SimdLevel::for_each(|level| {
                let mut placed = place(&c);
                let mut view = placed.view_mut();
                let mut $d = view.$view();
                $write;
                assert!(placed == place(&expected), "`{}` at {level}", stringify!($write));
            });
        )*};
    }
    check! {
        lower_mut |i, j| i >= j, |d| d.assign(&a * &b) => ab;
        strictly_upper_mut |i, j| i < j, |d| d -= &c + &c - &a * &b => &ab - &c;
        upper_mut |i, j| i <= j, |d| d.assign(a.lower() * &b + (&a * &b).cwise_product(&c)) =>
            times(a.lower(), &b) + ab.cwise_product(&c);
        unit_lower_mut |i, j| i > j, |d| d *= filler => &c * filler;
        lower_mut |i, j| i >= j, |d| d.assign(c.colwise() - c.rowwise().sum()) => c.colwise() - c.rowwise().sum();
        upper_mut |i, j| i <= j, |d| d.transpose_mut().assign(ab.transpose()) => ab;
    }
}

fn check_solves<T: ComplexField>(n: usize, cols: usize, placements: [Placement; 2]) {
    let mut values = digits::<T>((n, n), 1);
    values.diagonal_mut().fill(T::from_f64(3.0));
    let Views { stored, lower, unit, .. } = &Views::new(&values, placements[0]);
    let (a, x) = (stored.view(), digits::<T>((n, cols), 2));
    assert_eq!(a.lower().solve(times(lower, &x)), x);
    assert_eq!(a.unit_lower().adjoint().try_solve(unit.adjoint() * &x), Ok(x.clone()));
    assert_eq!((a + a).transpose().upper().solve(times((lower + lower).transpose(), &x)), x);
    assert_eq!(a.adjoint().unit_upper().solve_on_the_right(times(x.transpose(), unit.adjoint())), x.transpose());
    let product = times(x.adjoint(), lower.conjugate());
    let mut b = Placed::new((cols, n), placements[1], T::zero(), |i, j| product[(i, j)]);
    a.lower().conjugate().solve_on_the_right_in_place(&mut b.view_mut());
    assert_eq!(b.view(), x.adjoint());
}

fn sizes() -> impl Strategy<Value = usize> {
    prop_oneof![0..4_usize, 1..12_usize, 22..55_usize]
}

proptest! {
    #![proptest_config(config(12))]

    #[test]
    fn views_read_as_their_full_matrices(n in sizes(), cols in 0..7_usize, placements in
        prop::array::uniform3(placements())) {
        check_reading::<Complex<f64>>(n, cols, placements);
    }

    #[test]
    fn assignment_writes_the_triangle_alone(sizes in (sizes(), sizes(), sizes()), placement in placements()) {
        check_writing::<f32>(sizes, placement);
    }

    #[test]
    fn solves_undo_products(n in sizes(), cols in sizes(), placements in prop::array::uniform2(placements())) {
        check_solves::<f64>(n, cols, placements);
        check_solves::<Complex<f32>>(n, cols, placements);
    }

    #[test]
    fn a_triangle_may_be_assigned_from_its_own_matrix(n in 2..20_usize, form in 0..6) {
        let start = digits::<f64>((n, n), 1);
        macro_rules! run {
            ($to:expr, $m:expr) => {
                match form {
                    0 => $to.strictly_upper_mut().assign($m.transpose()),
                    1 => $to.lower_mut().add_assign($m.reverse() - $m),
                    2 => $to.lower_mut().sub_assign($m * $m.transpose()),
                    3 => $to.bottom_rows_mut(n - 1).upper_mut().assign($m.top_rows(n - 1)),
                    4 => $to.assign($m.lower() * $m.self_adjoint(Triangle::Upper)),
                    _ => $to.assign($m.col(0).as_diagonal() * $m + $m.self_adjoint(Triangle::Lower)),
                }
            };
        }
        let (mut expected, mut matrix) = (start.clone(), start.clone());
        run!(expected, start.view());
        let m = matrix.aliased();
        run!({ m }, m);
        prop_assert_eq!(matrix, expected);
    }

    #[test]
    fn rank_updates_match_their_formulas(n in sizes(), k in 0..5_usize, is_lower: bool) {
        let [start, u, v] = [(n, 1), (k, 2), (k, 3)].map(|(cols, seed)| MatrixXcd::random_seeded(n, cols, seed));
        let (triangle, alpha, mut a) =
            (if is_lower { Triangle::Lower } else { Triangle::Upper }, Complex::new(0.3, -0.7), start.clone());
        a.self_adjoint_mut(triangle).rank_update(&u, -0.4);
        a.self_adjoint_mut(triangle).rank2_update(&u, &v + &v, alpha);
        let term = times(&u, v.adjoint()) * (alpha + alpha);
        let expected = start.self_adjoint(triangle) - times(&u, u.adjoint()) * 0.4 + &term + term.adjoint();
        prop_assert!(a.triangular(triangle).is_approx(expected.triangular(triangle), 1e-14));
        prop_assert!(a.diagonal().iter().all(|z| z.im == 0.0));
        let other = |m: &MatrixXcd| if is_lower { m.strictly_upper().eval() } else { m.strictly_lower().eval() };
        prop_assert_eq!(other(&a), other(&start));
    }
}

#[test]
#[cfg_attr(not(feature = "std"), ignore = "without std, the heap comes in sooner")]
fn structure_saves_work_and_temporaries() {
    let (a, v, z) = (MatrixXd::ones(100, 100), VectorXd::ones(100), MatrixXcd::ones(100, 100));
    let mut d = a.clone();
    assert_plans! {
        (2.0 * a.lower().transpose() * &a).explain() => loops: 0, products: 1, temporaries: 0, 1_010_000;
        (&a * a.adjoint().unit_upper()).explain() => loops: 0, products: 1, temporaries: 0, 1_010_000;
        (a.self_adjoint(Triangle::Upper) * &v).explain() => loops: 0, products: 1, temporaries: 0, 20_000;
        (&a * v.as_diagonal()).explain() => loops: 0, products: 1, temporaries: 0, 10_000;
        (v.as_diagonal() * &z).explain() => loops: 1, products: 1, temporaries: 1, 10_000;
        (&a * v.as_diagonal() * a.left_cols(2)).explain() => loops: 0, products: 2, temporaries: 1, 40_200;
        (v.as_diagonal() * &a).row(7).explain() => loops: 0, products: 1, temporaries: 0, 100;
        (a.lower() * a.upper()).diagonal().explain() => loops: 0, products: 1, temporaries: 0, 10_100;
        d.lower_mut().explain_assign(&a + &a - &a * &a) => loops: 1, products: 1, temporaries: 0, 1_015_050;
    }
    let mut work = || {
        d.assign(a.lower() * &a - a.self_adjoint(Triangle::Lower) * &a + v.as_diagonal() * &a);
        d.self_adjoint_mut(Triangle::Lower).rank_update(&a, 2.0);
        d.apply_on_the_right(v.as_diagonal());
        a.unit_upper().solve_in_place(&mut d);
    };
    SimdLevel::for_each(|_| {
        work();
        assert_eq!(allocations(&mut work), 0);
        let owned = v.clone();
        assert_eq!(allocations(|| a.lower().solve(owned)), 0);
    });
}

#[test]
fn fixed_sizes_match_and_stay_on_the_stack() {
    fn check<const N: usize>() {
        let mut values = digits::<f64>((N, N), 1);
        values.diagonal_mut().fill(2.0);
        let [a, b] = [values, digits((N, N), 2)].map(Matrix::<f64, Const<N>, Const<N>>::from_expression);
        let (v, mut c) = (a.col(0).eval(), b);
        let expected = times(a.unit_upper(), b) + times(b, v.as_diagonal()) - times(a.self_adjoint(Triangle::Lower), b);
        let heap = allocations(|| {
            assert!(a.unit_upper() * b + b * v.as_diagonal() - a.self_adjoint(Triangle::Lower) * b == expected);
            assert!(a.lower().solve(a.lower() * v) == v && a.upper().solve_on_the_right(b * a.upper()) == b);
            assert!((a.lower().inverse().unwrap() * a.lower()).is_identity(1e-12));
            c.strictly_lower_mut().assign(a * b);
            assert!(c == b.upper() + (a * b).strictly_lower());
        });
        assert_eq!(heap, 0);
    }
    check::<3>();
    check::<6>();
    check::<12>();
    let x = vector![1.0, f64::INFINITY];
    assert_eq!((Matrix2d::ones().lower() * x, Vector2d::ones().as_diagonal() * x), (x, x));
}

#[test]
fn the_other_half_is_never_computed() {
    let (eights, divisors) = (MatrixXi::constant(2, 2, 8), dmatrix![4, 0; 2, 1]);
    let (quotients, mut d) = (eights.cwise_quotient(&divisors), MatrixXi::zeros(2, 2));
    d.lower_mut().assign(quotients);
    assert_eq!(d, matrix![2, 0; 4, 8]);
    assert_eq!(quotients.lower() * &d + quotients.self_adjoint(Triangle::Lower), matrix![6, 4; 44, 72]);
}

#[test]
fn inverses_and_determinants_hold_at_any_scale() {
    for n in [0, 1, 7, 130] {
        let a = MatrixXcd::random_seeded(n, n, 1) / 16.0 + MatrixXcd::identity(n, n);
        for (inverse, full) in [
            (a.lower().inverse(), a.lower().eval()),
            (a.unit_lower().adjoint().inverse(), a.unit_lower().adjoint().eval()),
        ] {
            assert!(times(full, inverse.unwrap()).is_identity(1e-14));
        }
    }
    let d = dvector![1e300, 1e300, -1e-300, 1e-300, 1e-200, 1e-200, 1e300, 1e100];
    assert!((d.as_diagonal().determinant() + 1.0_f64).abs() < 1e-15);
    assert_eq!(d.as_diagonal().eval().upper().determinant(), d.as_diagonal().determinant());
    assert_eq!((labelled(3, 3).unit_lower().determinant(), MatrixXi::zeros(0, 0).lower().determinant()), (1, 1));
    assert!((d.as_diagonal().inverse().unwrap() * &d).is_approx(VectorXd::ones(8), 1e-15));
    assert_eq!(d.as_diagonal().solve(&d), VectorXd::ones(8));
}

#[test]
fn misuse_is_refused_and_a_zero_diagonal_is_reported() {
    let (a, v) = (MatrixXd::ones(3, 4), VectorXd::ones(3));
    assert_refused!(a.self_adjoint(Triangle::Lower), "square", "3x4");
    assert_refused!(a.lower().solve(&v), "3x4 against 3x1");
    assert_refused!(a.left_cols(3).upper().solve_on_the_right(&a), "3x3 against 3x4");
    assert_refused!(a.upper().determinant(), "square", "3x4");
    assert_refused!(
        a.clone().left_cols_mut(3).self_adjoint_mut(Triangle::Upper).rank_update(a.transpose(), 1.0),
        "3x3 against 4x3"
    );
    assert_refused!(a.clone().lower_mut().assign(a.transpose()), "3x4 against 4x3");
    assert_refused!(VectorXd::generate(usize::MAX >> 8, |_, _| 1.0).as_diagonal(), "too large");

    let singular = dvector![1.0, 0.0, 0.0];
    assert_eq!(singular.as_diagonal().inverse().unwrap_err().index(), 1);
    assert_eq!(singular.as_diagonal().lower().try_solve(&v).unwrap_err().index(), 1);
    assert!(a.left_cols(3).strictly_lower().solve(&v).iter().all(|x| !x.is_finite()));
}
