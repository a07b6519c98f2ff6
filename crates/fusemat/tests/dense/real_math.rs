//! `RealMath` against the methods of `f64` and `f32`.

use crate::support::config;
use fusemat::RealMath;
use fusemat::prelude::*;
use proptest::prelude::*;

fn exact<T: RealField>(x: T, y: T) -> [T; 8] {
    let (low, high) = (-T::real_one(), T::real_zero() + T::pi());
    let (sum, product) = (T::sum_of([x, y].iter()), T::product_of([x, y]));
    [x.max(y), x.min(y), x.clamp(low, high), x.recip(), x.trunc(), sum, product, x.cast_to::<f32>().cast_to()]
}

fn rounded<T: RealField>(x: T, n: i32) -> [T; 6] {
    [x.powi(n), x.abs().powf(T::e()), x.to_radians(), x.to_degrees(), x.sin_cos().0, x.sin_cos().1]
}

fn constants<T: RealField>() -> [T; 5] {
    [T::pi(), T::tau(), T::e(), T::ln_2(), T::sqrt_2()]
}

proptest! {
    #![proptest_config(config(1))]

    #[test]
    fn it_behaves_as_f64_does(x in prop::num::f64::ANY, y in prop::num::f64::ANY, z in -9.0..9.0_f64, n in -20..20) {
        let clamped = x.clamp(-1.0, std::f64::consts::PI);
        let expected = [x.max(y), x.min(y), clamped, x.recip(), x.trunc(), x + y, x * y, f64::from(x as f32)];
        for (found, expected) in exact(x, y).into_iter().zip(expected) {
            prop_assert!(found == expected || (found.is_nan() && expected.is_nan()), "{found}, not {expected}");
        }
        let expected = [z.powi(n), z.abs().powf(std::f64::consts::E), z.to_radians(), z.to_degrees(), z.sin(), z.cos()];
        for (found, expected) in rounded(z, n).into_iter().zip(expected) {
            prop_assert!((found - expected).abs() <= 16.0 * f64::EPSILON * expected.abs(), "{found}, not {expected}");
        }
    }
}

#[test]
fn constants_are_the_nearest_floats_and_powers_reach_the_ends() {
    use std::{f32::consts as single, f64::consts as double};
    assert_eq!(constants::<f64>(), [double::PI, double::TAU, double::E, double::LN_2, double::SQRT_2]);
    assert_eq!(constants::<f32>(), [single::PI, single::TAU, single::E, single::LN_2, single::SQRT_2]);
    assert_eq!(
        [-1074, 1023, i32::MIN, i32::MAX].map(|n| RealMath::powi(2.0, n)),
        [5e-324, 2_f64.powi(1023), 0.0, f64::INFINITY]
    );
    assert_refused!(RealMath::clamp(0.0, 2.0, 1.0), "2 and 1");
}
