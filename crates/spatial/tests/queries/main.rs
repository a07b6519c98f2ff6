//! Spatial queries against brute force.

mod boxes;
mod meshes;
mod points;

use fusemat::prelude::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A set of points.
#[derive(Clone, Copy, Debug)]
struct Case {
    len: usize,
    /// If it is not 0, coordinates are multiples of its inverse, which makes ties.
    grid: u32,
    /// Of a power of two that scales all, from -1 to 1 of the range that the scalar allows.
    exponent: i32,
    seed: u64,
}

impl Case {
    fn scale<T: RealField>(self) -> T {
        T::from_f64(2_f64.powi(self.exponent * if size_of::<T>() == 4 { 80 } else { 700 }))
    }

    /// Points in `[-1, 1]`, before the scale. Those of an odd seed share their first coordinate.
    fn points<T: RealField>(self, (axes, len): (usize, usize), salt: u64) -> MatrixX<T> {
        let (random, grid) = (MatrixXd::random_seeded(axes, len, self.seed + salt), f64::from(self.grid));
        MatrixX::from_fn(axes, len, |i, j| {
            let x = if i == 0 && salt == 0 && self.seed % 2 == 1 { 0.5 } else { random[(i, j)] };
            T::from_f64(if self.grid == 0 { x } else { (x * grid).round() / grid })
        })
    }
}

fn cases() -> impl Strategy<Value = Case> {
    let (len, grid) = (prop_oneof![0..6_usize, 6..40_usize, 40..200_usize], prop::sample::select(&[0, 0, 1, 4][..]));
    (len, grid, -1..=1, any::<u32>()).prop_map(|(len, grid, exponent, seed)| Case {
        len,
        grid,
        exponent,
        seed: seed.into(),
    })
}

#[track_caller]
fn assert_close<T: RealField>(x: T, y: T, size: T) {
    assert!((x - y).abs() <= T::epsilon() * T::from_f64(16.0) * size, "{x:?} against {y:?}");
}

macro_rules! suites {
    ($($module:ident::$check:ident),*) => {
        proptest! {
            #![proptest_config(ProptestConfig {
                cases: ProptestConfig::default().cases.div_ceil(4),
                rng_seed: RngSeed::Fixed(1),
                failure_persistence: None,
                ..ProptestConfig::default()
            })]
            $(
                #[test]
                fn $check(case in cases()) {
                    $module::$check::<f32>(case);
                    $module::$check::<f64>(case);
                }
            )*
        }
    };
}

#[test]
fn ties_at_the_radius_and_rays_in_the_plane_of_a_triangle() {
    let tie = Case { len: 121, grid: 4, exponent: 1, seed: 2_780_225_278 };
    points::neighbours_are_the_nearest::<f32>(tie);
    points::neighbours_are_the_nearest::<f64>(tie);
    meshes::rays_hit_the_first_triangle::<f64>(Case { len: 130, grid: 4, exponent: -1, seed: 3_736_460_923 });
}

suites!(
    points::neighbours_are_the_nearest,
    boxes::queries_miss_no_box,
    boxes::pairs_miss_no_box,
    meshes::rays_hit_the_first_triangle,
    meshes::closest_points_are_closest,
    meshes::closed_meshes_are_watertight
);
