//! Operations, reductions and generated matrices that are defined outside the library.

use crate::support::allocations;
use fusemat::Traversal;
use fusemat::extend::*;
use fusemat::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[derive(Clone, Copy)]
struct Shrink<T>(T);

impl<T: RealField> UnaryOp<T> for Shrink<T> {
    type Output = T;
    const NAME: &'static str = "shrink";
    #[inline]
    fn apply(&self, x: T) -> T {
        if x.abs() > self.0 { x - self.0 * x.sign() } else { T::zero() }
    }
}

fn shrink<A: Operand<Scalar: RealField>>(a: A, by: A::Scalar) -> UnaryExpr<Shrink<A::Scalar>, A> {
    unary(Shrink(by), a)
}

#[derive(Clone, Copy)]
struct Masked;

impl BinaryOp<f64, bool> for Masked {
    type Output = f32;
    const NAME: &'static str = "masked";
    const COST: Cost = Cost::Comparison;
    #[inline]
    fn apply(&self, x: f64, keeps: bool) -> f32 {
        if keeps { x as f32 } else { 0.0 }
    }
}

#[derive(Clone, Copy)]
struct Lerp;

impl TernaryOp<f64> for Lerp {
    type Output = f64;
    const NAME: &'static str = "lerp";
    #[inline]
    fn apply(&self, from: f64, to: f64, t: f64) -> f64 {
        from + t * (to - from)
    }
}

#[derive(Clone, Copy)]
struct SumAbove(f64);

impl Reduction<f64> for SumAbove {
    type Output = f64;
    const NAME: &'static str = "sum_above";
    #[inline]
    fn term(&self, x: f64) -> f64 {
        if x > self.0 { x } else { 0.0 }
    }
    fn identity() -> f64 {
        0.0
    }
    #[inline]
    fn combine(a: f64, b: f64) -> f64 {
        a + b
    }
}

#[derive(Clone, Copy)]
struct Circulant<'a>(&'a [f64]);

impl Generator for Circulant<'_> {
    type Output = f64;
    const NAME: &'static str = "circulant";
    fn shape(&self) -> (usize, usize) {
        (self.0.len(), self.0.len())
    }
    #[inline]
    fn coeff(&self, i: usize, j: usize) -> f64 {
        self.0[(self.0.len() + i - j) % self.0.len()]
    }
}

fn circulant(v: &VectorXd) -> Generated<Circulant<'_>> {
    generate(Circulant(v.as_slice()))
}

/// Small whole numbers, whose sums are exact in any order.
fn whole(rows: usize, cols: usize, seed: u64) -> MatrixXd {
    (MatrixXd::random_seeded(rows, cols, seed).array() * 9.0).round().matrix().eval()
}

#[test]
fn they_fuse_into_one_vector_loop_with_no_temporary_and_no_allocation() {
    let (a, b, v) = (whole(70, 70, 1), whole(70, 70, 2), whole(70, 1, 3).col(0).eval());
    let formula = 2.0 * ternary(Lerp, shrink(&a - b.transpose(), 3.0), circulant(&v), 0.25) + &a;
    let plan = formula.explain();
    assert_eq!((plan.steps().len(), plan.temporaries(), plan.flops()), (1, 0, 6 * 70 * 70));
    assert_eq!(plan.steps()[0].simd_level(), Some(SimdLevel::current()));
    assert_eq!(plan.steps()[0].formula().to_string(), "(c * lerp(shrink(x - x), circulant(), c)) + x");
    assert!(format!("{plan:#}").starts_with(&format!("{plan}: (c * lerp(")));

    let expected = MatrixXd::from_fn(70, 70, |i, j| {
        let from = Shrink(3.0).apply(a[(i, j)] - b[(j, i)]);
        2.0 * (0.75 * from + 0.25 * v[(70 + i - j) % 70]) + a[(i, j)]
    });
    let (mut d, mut sums) = (MatrixXd::zeros(70, 70), VectorXd::zeros(70));
    SimdLevel::for_each(|_| {
        let count = allocations(|| {
            d.assign(formula);
            sums.assign(reduce_rows(SumAbove(1.0), formula));
            assert_eq!(reduce(SumAbove(1.0), formula), expected.iter().filter(|&x| x > 1.0).sum::<f64>());
        });
        assert_eq!((count, &d), (0, &expected));
        assert!((0..70).all(|i| sums[i] == expected.row(i).iter().filter(|&x| x > 1.0).sum::<f64>()));
    });
    let plan = reduce_cols(SumAbove(1.0), &a + &b).explain();
    assert_eq!((plan.temporaries(), plan.steps()[0].traversal()), (0, Traversal::Columns));
    assert_eq!(plan.steps()[0].formula().to_string(), "sum_above(x + x)");
}

#[test]
fn reductions_take_any_shape_and_layout() {
    for (rows, cols) in [(0, 0), (0, 3), (3, 0), (1, 1), (3, 200), (200, 3), (131, 67)] {
        let a = whole(rows, cols, 4);
        let above = a.map(|x| if x > 2.0 { x } else { 0.0 });
        assert_eq!(reduce(SumAbove(2.0), a.reverse()), above.sum());
        assert_eq!(reduce_cols(SumAbove(2.0), &a), above.colwise().sum());
        assert_eq!(reduce_rows(SumAbove(2.0), a.transpose()), above.colwise().sum().transpose());
        assert_eq!(reduce_rows(SumAbove(2.0), a.clone()), above.rowwise().sum());
    }
}

#[test]
fn the_rules_of_operators_hold() {
    let a = whole(20, 20, 5);
    let (owned, expected) = (a.clone(), shrink(&a, 2.0).eval());
    assert_eq!(allocations(|| assert_eq!(shrink(owned, 2.0), expected)), 0, "an owned operand lends its buffer");

    let mut aliased = a.clone();
    aliased.update(|m| shrink(m.transpose(), 2.0));
    assert_eq!(aliased, expected.transpose());

    let fixed: Vector2f = binary(Masked, vector![1.5, 2.5], dvector![false, true]);
    assert_eq!(fixed, vector![0.0, 2.5]);
    assert_eq!(shrink(vector![3.0_f32, -1.0].array(), 2.0) + 1.0, vector![2.0, 1.0].array());
    assert_eq!(circulant(&dvector![1.0, 2.0, 3.0]) * vector![0.0, 1.0, 0.0], vector![3.0, 1.0, 2.0]);
}

#[test]
fn a_generator_may_have_fixed_dimensions_and_must_keep_to_them() {
    #[derive(Clone, Copy)]
    struct Hilbert(usize);

    impl Generator<Const<2>> for Hilbert {
        type Output = f64;
        const NAME: &'static str = "hilbert";
        fn shape(&self) -> (usize, usize) {
            (self.0, self.0)
        }
        fn coeff(&self, i: usize, j: usize) -> f64 {
            6.0 / (i + j + 1) as f64
        }
    }

    let stored: Matrix2d = generate(Hilbert(2)).eval();
    assert_eq!(stored, matrix![6.0, 3.0; 3.0, 2.0]);
    assert!(catch_unwind(|| generate(Hilbert(3)).sum()).is_err());
}

#[test]
fn a_mismatch_names_the_operation() {
    let (a, b) = (whole(2, 3, 6), whole(3, 2, 7));
    let message = catch_unwind(AssertUnwindSafe(|| ternary(Lerp, &a, 1.0, &b).sum())).unwrap_err();
    assert_eq!(message.downcast_ref::<String>().unwrap(), "shapes do not match in lerp: 2x3 against 3x2");
}
