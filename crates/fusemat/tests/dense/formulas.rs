//! Formulas as the compiler vectorizes them, against the same arithmetic on one coefficient at a time.

use crate::support::{Placed, Placement, config, digits, indices, placements, shapes};
use fusemat::prelude::*;
use fusemat::{Random, SpecialFunctions};
use proptest::prelude::*;

/// Checks `assign` and `+=` of each formula on the operands `a`, `b` and `c`, for every SIMD level.
/// Its scalar twin gets their coefficients. The gaps of the destination must stay as they are.
macro_rules! check {
    ($t:ty, $case:expr, |$a:ident, $b:ident, $c:ident| $($formula:expr => $twin:expr;)*) => {{
        let ((shape, placements, seed), one): (((usize, usize), [Placement; 4], u64), _) = ($case, <$t>::from_usize(1));
        let values = [0, 1, 2].map(|k| operand::<$t>(shape, seed.wrapping_add(k)));
        let placed =
            [0, 1, 2].map(|k| Placed::new(shape, placements[k], <$t>::from_usize(77), |i, j| values[k][(i, j)]));
        $({
            #[allow(unused_variables)]
            let twin = |i, j| {
                let [$a, $b, $c] = values.each_ref().map(|values| values[(i, j)]);
                $twin
            };
            #[allow(unused_variables)]
            let [$a, $b, $c] = placed.each_ref().map(|placed| placed.view().into_array());
            let destination = |entry: &dyn Fn(usize, usize) -> $t| Placed::new(shape, placements[3], one, entry);
            let (assigned, doubled) = (destination(&twin), destination(&|i, j| twin(i, j) + twin(i, j)));
            SimdLevel::for_each(|level| {
                let mut d = destination(&|_, _| one);
                d.view_mut().assign($formula);
                assert!(d == assigned, "`{}` at {level}", stringify!($formula));
                d.view_mut().array_mut().add_assign($formula);
                assert!(d == doubled, "`+= {}` at {level}", stringify!($formula));
            });
        })*
    }};
}

/// Floats are in `[-1, 1)`, and integers below 100 in size.
fn operand<T: Number + Random>(shape: (usize, usize), seed: u64) -> MatrixX<T> {
    let is_integer = (T::one() / T::from_usize(2)).is_zero();
    MatrixX::<T>::random_seeded(shape.0, shape.1, seed)
        .map(|x| if is_integer { x % T::from_usize(100) } else { x })
        .eval()
}

fn cases() -> impl Strategy<Value = ((usize, usize), [Placement; 4], u64)> {
    (shapes(), prop::array::uniform4(placements()), any::<u64>())
}

fn fields<T: ComplexField + Random>(case: ((usize, usize), [Placement; 4], u64)) {
    let s = T::from_parts(T::Real::from_f64(1.5), T::Real::from_f64(-0.25));
    check!(T, case, |a, b, c|
        a * s + b - c * a => a * s + b - c * a;
        -(a - b).conjugate() / (c + s) => (-(a - b).conj()).quotient(c + s);
        (a * b).exp() + c.square().sqrt() => (a * b).exp() + (c * c).sqrt();
        a.real().gt(b.real()).select(c, s) => if a.real() > b.real() { c } else { s };
        a.zip3_map(b, c, |a, b, c| a * b + c).map(|x| x * s) => (a * b + c) * s;
    );
}

fn reals<T: SpecialFunctions + Random>(case: ((usize, usize), [Placement; 4], u64)) {
    let (huge, half) = (T::from_f64(9e6), T::from_f64(0.5));
    check!(T, case, |a, b, c|
        (a * huge).sin() + b.cos() => (a * huge).sin() + b.cos();
        (a.abs() + half).ln() * b.tanh() => (a.abs() + half).ln() * b.tanh();
        a.abs().pow(b.abs()) - c.erf() => a.abs().pow(b.abs()) - c.erf();
        (a + a + a).lgamma().min(huge) => (a + a + a).lgamma();
        (a * huge).round().max(b.floor()) =>
            if (a * huge).round() > b.floor() { (a * huge).round() } else { b.floor() };
    );
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn formulas_of_f32(case in cases()) {
        fields::<f32>(case);
        reals::<f32>(case);
    }

    #[test]
    fn formulas_of_f64(case in cases()) {
        fields::<f64>(case);
        reals::<f64>(case);
    }

    #[test]
    fn formulas_of_complex_numbers(case in cases()) {
        fields::<Complex<f32>>(case);
        fields::<Complex<f64>>(case);
        check!(Complex<f64>, case, |a, b, c|
            a.real() * b - 2.0 * c + b / (c.abs() + 1.0) => b * a.re - c * 2.0 + b / (c.abs() + 1.0);
            a.imag().cast::<f32>().cast::<Complex<f64>>() => Complex::from(f64::from(a.im as f32));
        );
    }

    #[test]
    fn formulas_of_integers(case in cases()) {
        check!(i32, case, |a, b, c|
            3 * a - b * c.abs() => 3 * a - b * c.abs();
            b.cwise_not_equal(0).select(a / b, c) => a.checked_div(b).unwrap_or(c);
            (a.lt(b) & !b.ge(c) | a.le(-50) ^ c.gt(0)).cast::<i32>() =>
                i32::from(a < b && b < c || (a <= -50) != (c > 0));
        );
        check!(u8, case, |a, b, c| a.max(b) & c => a.max(b) & c;);
        check!(i16, case, |a, b, c| a.powi(2) + b.sign() => a * a + b.signum(););
    }

    #[test]
    fn broadcasts_match_their_definition((shape, placements, seed) in cases()) {
        let [a, b] = [0, 1].map(|k| {
            let values = operand::<f64>(shape, seed.wrapping_add(k as u64));
            Placed::new(shape, placements[k], f64::NAN, |i, j| values[(i, j)])
        });
        let (a, b) = (a.view().into_array(), b.view().into_array());
        prop_assume!(!a.is_empty());
        SimdLevel::for_each(|_| {
            let (rows, both) =
                ((a.rowwise() - b.row(0).exp()).eval(), ((a.rowwise() * b.row(0)).colwise() + b.col(0)).eval());
            let mut updated = a.eval();
            updated.colwise_mut().div_assign(b.col(0));
            for (i, j) in indices(shape) {
                assert_eq!(rows[(i, j)], a[(i, j)] - ComplexField::exp(b[(0, j)]));
                assert_eq!(both[(i, j)], a[(i, j)] * b[(0, j)] + b[(i, 0)]);
                assert_eq!(updated[(i, j)], a[(i, j)] / b[(i, 0)]);
            }
        });
    }
}

#[test]
fn fixed_bounded_and_dynamic_sizes_of_both_orders_mix() {
    let entry = |i, j| (10 * i + j) as f64;
    let fixed = Matrix::<f64, Const<5>, Const<7>>::from_fn(entry);
    let by_rows = Matrix::<f64, Const<5>, Dyn, RowMajor>::from_fn(7, entry);
    let bounded = Matrix::<f64, Bounded<6>, Bounded<9>, RowMajor>::from_fn(5, 7, entry);
    let sum: Matrix<f64, Const<5>, Const<7>> = (by_rows.view() + fixed.view() + bounded.view()).eval();
    assert_eq!(sum, MatrixXd::from_fn(5, 7, |i, j| 3.0 * entry(i, j)));
    assert_eq!(sum.sum(), indices((5, 7)).map(|(i, j)| 3.0 * entry(i, j)).sum());

    let large = Matrix::<f64, Const<20>, Const<20>>::from_fn(entry);
    assert_eq!(large - large.transpose(), MatrixXd::from_fn(20, 20, |i, j| entry(i, j) - entry(j, i)));
}

#[test]
fn results_larger_than_the_cache_are_right() {
    let (rows, cols) = (1504, 1501);
    let a = MatrixXd::from_fn(rows, cols, |i, j| (i + 2 * j) as f64);
    let b = MatrixXd::from_fn(cols, rows, |i, j| (3 * i + j) as f64);
    let (flat, tiled) = ((&a + &a * 2.0).eval(), (&a + b.transpose()).eval());
    let mut block = MatrixXd::zeros(rows, cols);
    block.top_rows_mut(rows - 3).assign(a.top_rows(rows - 3) + a.bottom_rows(rows - 3));
    for (k, ((flat, tiled), block)) in flat.as_slice().iter().zip(tiled.as_slice()).zip(block.as_slice()).enumerate() {
        let (i, j) = (k % rows, k / rows);
        let expected = [3 * i + 6 * j, 2 * i + 5 * j, if i < rows - 3 { 2 * i + 4 * j + 3 } else { 0 }];
        assert!([*flat as usize, *tiled as usize, *block as usize] == expected);
    }
}

#[test]
fn code_that_could_notice_never_sees_a_speculative_value() {
    let (angles, sine) = (ArrayXd::constant(100, 1e22), ComplexField::sin(1e22_f64));
    let checked = |x: f64| if x == sine { x } else { panic!("the closure saw {x}") };
    let percent = (angles.sin() * 100.0).cast::<i32>();
    SimdLevel::for_each(|_| {
        assert!(angles.sin().map(checked).eval().is_constant(sine, 0.0));
        assert_eq!((percent.sum(), (percent * 2).eval()[0]), (-8500, -170));
        assert_eq!(percent.replicate(1, 20).rowwise().sum().eval()[0], -1700);
        assert_eq!(angles.sin().abs().gt(1.0).select(angles.map(|_| -> i32 { panic!("chosen") }), 1).sum(), 100);
    });
}

#[test]
fn transposes_are_right_on_both_sides_of_one_tile() {
    fn check<T: ComplexField>((rows, cols): (usize, usize)) {
        let (a, b) = (digits::<T>((rows, cols), 1), digits::<T>((cols + 3, rows), 2));
        let (near, far) = (b.top_rows(cols), b.bottom_rows(cols));
        let mut d = (near.transpose() - &a).eval();
        d += far.adjoint() + near.rowwise().reverse().transpose();
        let entry = |i, j| near[(j, i)] - a[(i, j)] + far[(j, i)].conj() + near[(j, rows - 1 - i)];
        assert!(indices((rows, cols)).all(|(i, j)| d[(i, j)] == entry(i, j)), "{rows}x{cols}");
    }
    SimdLevel::for_each(|_| {
        for shape in [(13, 14), (16, 12), (4, 50), (50, 4), (17, 19), (32, 32), (33, 32), (45, 45), (64, 65)] {
            check::<f32>(shape);
            check::<f64>(shape);
            check::<Complex<f64>>(shape);
        }
    });
}
