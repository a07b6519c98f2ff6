//! Scalars that this library has never seen.

use fusemat::FloatScalar;
use fusemat::prelude::*;
use num_traits::{Float, Num, NumCast, One, ToPrimitive, Zero};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign};
use std::thread::{self, ThreadId};

/// An `f64` that has padding and a large alignment, and checks that it stays on its thread.
#[derive(Clone, Copy, Debug)]
#[repr(align(128))]
struct Local(f64, ThreadId);

fn local(x: f64) -> Local {
    thread_local!(static ID: ThreadId = thread::current().id());
    Local(x, ID.with(|id| *id))
}

impl Local {
    fn get(self) -> f64 {
        assert_eq!(self.1, local(0.0).1, "a user's scalar left its thread");
        self.0
    }
}

macro_rules! forward {
    (operators $($trait:ident $method:ident $assign:ident $assign_method:ident),*) => {$(
        impl $trait for Local {
            type Output = Self;
            fn $method(self, other: Self) -> Self { local(self.get().$method(other.get())) }
        }
        impl $assign for Local {
            fn $assign_method(&mut self, other: Self) { *self = self.$method(other) }
        }
    )*};
    (constants $($name:ident)*) => { $(fn $name() -> Self { local(<f64 as Float>::$name()) })* };
    (unary $($name:ident)*) => { $(fn $name(self) -> Self { local(Float::$name(self.get())) })* };
    (binary $($name:ident)*) => {
        $(fn $name(self, other: Self) -> Self { local(Float::$name(self.get(), other.get())) })*
    };
    ($output:ty: $($name:ident)*) => { $(fn $name(self) -> $output { Float::$name(self.get()) })* };
}

forward!(operators Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign);
forward!(operators Div div DivAssign div_assign, Rem rem RemAssign rem_assign);

#[rustfmt::skip]
const _: () = {
    impl PartialEq for Local { fn eq(&self, other: &Self) -> bool { self.0 == other.0 } }
    impl PartialOrd for Local {
        fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> { self.0.partial_cmp(&other.0) }
    }
    impl std::fmt::Display for Local {
        fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result { self.0.fmt(f) }
    }
    impl Neg for Local { type Output = Self; fn neg(self) -> Self { local(-self.get()) } }
    impl Zero for Local { fn zero() -> Self { local(0.0) } fn is_zero(&self) -> bool { self.0 == 0.0 } }
    impl One for Local { fn one() -> Self { local(1.0) } }
    impl NumCast for Local { fn from<N: ToPrimitive>(n: N) -> Option<Self> { n.to_f64().map(local) } }
    impl Num for Local {
        type FromStrRadixErr = <f64 as Num>::FromStrRadixErr;
        fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
            f64::from_str_radix(text, radix).map(local)
        }
    }
    impl ToPrimitive for Local {
        fn to_i64(&self) -> Option<i64> { self.0.to_i64() }
        fn to_u64(&self) -> Option<u64> { self.0.to_u64() }
        fn to_f64(&self) -> Option<f64> { Some(self.0) }
    }
    impl Float for Local {
        forward!(constants nan infinity neg_infinity neg_zero min_value min_positive_value max_value epsilon);
        forward!(unary floor ceil round trunc fract abs signum recip sqrt exp exp2 ln log2 log10 cbrt exp_m1 ln_1p);
        forward!(unary sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
        forward!(binary powf log max min abs_sub hypot atan2);
        forward!(bool: is_nan is_infinite is_finite is_normal is_sign_positive is_sign_negative);
        forward!(std::num::FpCategory: classify);
        forward!((u64, i16, i8): integer_decode);
        fn mul_add(self, a: Self, b: Self) -> Self { self * a + b }
        fn powi(self, n: i32) -> Self { local(self.get().powi(n)) }
        fn sin_cos(self) -> (Self, Self) { (Float::sin(self), Float::cos(self)) }
    }
};

impl Scalar for Local {}
impl FloatScalar for Local {}

#[test]
fn a_float_from_elsewhere_has_every_operation() {
    let plain = MatrixXd::random_seeded(40, 40, 1);
    let mut a = plain.map(local).eval();
    assert!(a.as_ptr().is_aligned());
    a.update(|a| (a.array().sin() * local(2.0)).matrix() - a.transpose());
    let expected = (plain.array().sin() * 2.0).matrix() - plain.transpose();
    assert!(a.map(Local::get).is_approx(expected, 1e-15));
    assert!((a.rowwise() - a.colwise().mean()).colwise().sum().is_zero(local(1e-13)));
    assert!(a.rowwise().norm().map(Local::get).is_approx(expected.rowwise().norm(), 1e-15));
    assert_eq!(vector![local(1e300), local(0.0)].norm(), local(1e300));

    let product = (&a * a.transpose() / local(2.0) - &a * (&a + &a)).eval();
    assert!(
        product
            .map(Local::get)
            .is_approx(expected * expected.transpose() / 2.0 - expected * (expected + expected), 1e-14)
    );

    let z = a.map(|x| Complex::new(x, x)).eval();
    assert!((z.array() / z.array().sqrt().square()).is_ones(local(1e-14)));
}

#[test]
fn it_can_be_factored() -> Result<(), FactorError> {
    let (plain, b) = (MatrixXd::random_seeded(40, 40, 1), VectorXd::random_seeded(40, 2));
    let (a, expected, b) = (plain.map(local).eval(), plain.solve(&b)?, b.map(local).eval());
    let (gram, projected) = ((a.transpose() * &a).eval(), (a.transpose() * &b).eval());
    let solutions = [
        a.solve(&b)?,
        a.full_piv_lu()?.solve(&b),
        a.least_squares(&b)?,
        a.complete_orthogonal()?.solve(&b),
        a.svd()?.solve(&b),
        gram.llt()?.solve(&projected),
        gram.lblt()?.solve(&projected),
    ];
    solutions.iter().for_each(|x| assert!(x.map(Local::get).is_approx(&expected, 1e-10)));
    Ok(())
}

#[test]
fn its_loops_stay_on_the_calling_thread() {
    let a = VectorX::constant(100_000, local(1.0));
    assert_eq!((&a + &a).explain().steps()[0].threads(), 1);
    assert_eq!((&a + &a).eval().sum(), local(200_000.0));
}

#[test]
fn plain_data_can_be_stored_moved_and_compared() {
    #[derive(Clone, Copy, Debug, PartialEq)]
    struct Label(&'static str, u8);
    impl Scalar for Label {}

    let mut a = MatrixX::from_fn(30, 30, |i, j| Label(["even", "odd"][i % 2], j as u8));
    a.update(|a| a.transpose());
    assert_eq!((a[(2, 1)], a.cwise_equal(Label("odd", 3)).count()), (Label("odd", 2), 15));
}
