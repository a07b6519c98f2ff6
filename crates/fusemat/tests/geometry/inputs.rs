//! Inputs that crowd around the singularities, and oracles that share no code with the library.

use fusemat::prelude::*;
use proptest::prelude::*;
use std::f64::consts::{FRAC_PI_2, PI};

pub trait Float: RealField + Random + Cast<f64> {}
impl<T: RealField + Random + Cast<f64>> Float for T {}

/// Zero, or a number of either sign between 1e-20 and 1.
pub fn offsets() -> impl Strategy<Value = f64> {
    let small =
        (-20.0..0.0, any::<bool>()).prop_map(|(power, flips)| 10_f64.powf(power) * if flips { -1.0 } else { 1.0 });
    prop_oneof![1 => Just(0.0), 5 => small]
}

pub fn angles() -> impl Strategy<Value = f64> {
    prop_oneof![1 => -7.0..7.0, 3 => (-2..=4, offsets()).prop_map(|(quarters,
        offset)| f64::from(quarters) * FRAC_PI_2 + offset)]
}

pub fn axes() -> impl Strategy<Value = Vector3d> {
    let near_a_corner = [0; 3].map(|_| (-1..=1, offsets()).prop_map(|(whole, offset)| f64::from(whole) + offset));
    let any = prop_oneof![[-1.0..1.0, -1.0..1.0, -1.0..1.0], near_a_corner];
    any.prop_map(Vector3d::from).prop_filter("it is zero", |v| v.norm() > 0.0).prop_map(|v| v.normalized())
}

#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub angles: [f64; 3],
    pub axes: [Vector3d; 3],
    pub t: f64,
    pub seed: u64,
}

pub fn cases() -> impl Strategy<Value = Case> {
    let t = prop_oneof![4 => 0.0..1.0, 1 => Just(0.0), 1 => Just(1.0), 1 => -2.0..3.0];
    ([angles(), angles(), angles()], [axes(), axes(), axes()], t, 0..1_u64 << 40)
        .prop_map(|(angles, axes, t, seed)| Case { angles, axes, t, seed })
}

impl Case {
    pub fn axis<T: Float>(&self, k: usize) -> Vector3<T> {
        self.axes[k].map(T::from_f64).eval()
    }

    pub fn rotation<T: Float>(&self, k: usize) -> UnitQuaternion<T> {
        UnitQuaternion::from_angle_axis(T::from_f64(self.angles[k]), self.axis::<T>(k))
    }

    pub fn vector<T: Float, const N: usize>(&self, k: u64) -> Vector<T, Const<N>> {
        Vector::<T, Const<N>>::random_seeded(self.seed + k)
    }

    pub fn pose<T: Float>(&self, k: usize) -> Isometry3<T> {
        Isometry3::from_parts(self.vector::<T, 3>(k as u64), self.rotation(k))
    }
}

/// Rodrigues' formula.
pub fn rodrigues(angle: f64, axis: Vector3d) -> Matrix3d {
    let skew = matrix![0.0, -axis[2], axis[1]; axis[2], 0.0, -axis[0]; -axis[1], axis[0], 0.0];
    Matrix3d::identity() * angle.cos() + skew * angle.sin() + axis * axis.transpose() * (1.0 - angle.cos())
}

/// The angle in `[-π, π]` of the same turn.
pub fn wrapped(angle: f64) -> f64 {
    angle.sin().atan2(angle.cos()).clamp(-PI, PI)
}

pub fn wide<T: Float>(a: impl Operand<Scalar = T>) -> MatrixXd {
    let a = a.into_base();
    MatrixXd::from_fn(a.nrows(), a.ncols(), |i, j| a.coeff(i, j).to_f64())
}

/// Asserts that no coefficient is further off than 32 ε, relative to the largest or to 1.
#[track_caller]
pub fn assert_near<T: Float, U: Float>(what: &str, got: impl Operand<Scalar = T>, expected: impl Operand<Scalar = U>) {
    let (got, expected) = (wide(got), wide(expected));
    let error =
        (&got - &expected).lp_norm(f64::INFINITY) / expected.lp_norm(f64::INFINITY).max(1.0) / T::epsilon().to_f64();
    assert!(error <= 32.0, "{what} in {} is off by {error:e} ε:\n{got}\n{expected}", std::any::type_name::<T>());
}

/// Runs each check in `f32` and `f64`.
macro_rules! real_suites {
    ($($check:ident),*) => {
        mod suites {
            proptest::proptest! {
                #![proptest_config(crate::support::config(1))]
                $(#[test]
                fn $check(case in crate::inputs::cases()) {
                    super::$check::<f64>(case);
                    super::$check::<f32>(case);
                })*
            }
        }
    };
}
