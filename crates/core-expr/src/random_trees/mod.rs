//! Random trees of real nodes, over random shapes and strides, against a naive evaluator.

mod erased;
mod grow;
mod naive;

use crate::dim::Dyn;
use crate::ir::Profile;
use crate::matrix::MatrixBase;
use crate::matrix::aliases::MatrixMut;
use crate::node::Node;
use crate::prelude::*;
use crate::shape::Shape;
use erased::{Above, Bottom, Flavour, Tree};
use fastrand::Rng;
use fusemat_kernels::Scalar;
use fusemat_kernels::simd::SimdLevel;
use grow::{grow, layout, position, small};
use naive::Naive;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::vec::Vec;

type Deep = Above<Above<Above<Bottom>>>;

#[derive(Clone, Copy)]
struct Kind<const ALIASED: bool, const HEAVY: bool, const FOREIGN: bool>;

impl<const ALIASED: bool, const HEAVY: bool, const FOREIGN: bool> Flavour for Kind<ALIASED, HEAVY, FOREIGN> {
    const PROFILE: Profile = Profile {
        aliased: ALIASED,
        broadcasts: true,
        heavy: HEAVY,
        speculates: HEAVY,
        runs_user_code: FOREIGN,
        ..Profile::FREE
    };
}

fn value_of<T: Scalar, N: Node<T>>(matrix: &MatrixBase<T, Dyn, Dyn, N>) -> Naive<T> {
    Naive::new(matrix.shape(), |i, j| matrix.coeff(i, j))
}

/// Every way to read a tree, and to write it to a destination that it does not overlap.
fn check_tree<T: ComplexField, P: Flavour>(seed: u64, shape: Shape) {
    let mut rng = Rng::with_seed(seed);
    grow::<T, Deep, P>(&mut rng.fork(), shape, None, &mut |tree: Tree<'_, T, Deep, P>, expected| {
        let (strides, len) = layout(&mut rng, shape, false);
        let start: Vec<T> = (0..len).map(|_| small(&mut rng)).collect();
        let (mut assigned, mut subtracted) = (start.clone(), start.clone());
        for (i, j) in (0..shape.0).flat_map(|i| (0..shape.1).map(move |j| (i, j))) {
            assigned[position(shape, strides, i, j)] = expected.at(i, j);
            subtracted[position(shape, strides, i, j)] -= expected.at(i, j);
        }
        let total = |values: &mut dyn Iterator<Item = T>| values.fold(T::zero(), |sum, x| sum + x);
        SimdLevel::for_each(|level| {
            assert!(tree.eval().as_slice() == expected.values, "`eval` at {level}: {}", tree.explain());
            let mut data = start.clone();
            MatrixMut::from_strided(&mut data, shape, strides).assign(tree);
            assert!(data == assigned, "`assign` at {level}, to strides {strides:?}");
            let mut data = start.clone();
            MatrixMut::from_strided(&mut data, shape, strides).sub_assign(tree);
            assert!(data == subtracted, "`-=` at {level}, to strides {strides:?}");
            assert_eq!(tree.sum(), total(&mut expected.values.iter().copied()), "`sum` at {level}");
            let row_sums = (0..shape.0).map(|i| total(&mut (0..shape.1).map(|j| expected.at(i, j))));
            assert!(tree.rowwise().sum().eval().iter().eq(row_sums), "row sums at {level}");
            if shape.0 > 0 {
                let largest =
                    |j| (0..shape.0).map(|i| expected.at(i, j).real()).reduce(|a, b| if b > a { b } else { a });
                assert!(
                    tree.real().colwise().max_coeff().eval().iter().map(Some).eq((0..shape.1).map(largest)),
                    "maxima at {level}"
                );
            }
        });
        if !tree.is_empty() {
            let (i, j) = (rng.usize(..shape.0), rng.usize(..shape.1));
            assert_eq!(tree.coeff(i, j), expected.at(i, j));
        }
    });
}

/// Writes a tree to a part of the matrix that its leaves are parts of. The oracle copies first.
fn check_overlap<T: ComplexField, P: Flavour>(seed: u64, (rows, cols): Shape) {
    SimdLevel::for_each(|level| {
        let mut rng = Rng::with_seed(seed);
        let whole = if rng.bool() {
            (rows + rng.usize(..3), cols + rng.usize(..3))
        } else {
            (rows.max(cols) + 1, rows.max(cols) + 1)
        };
        let (strides, len) = layout(&mut rng, whole, false);
        let mut data: Vec<T> = (0..len).map(|_| small(&mut rng)).collect();
        let mut matrix = MatrixMut::from_strided(&mut data, whole, strides);
        let (before, handle) = (value_of(&matrix), matrix.aliased());
        let (top, left, action) = (rng.usize(..=whole.0 - rows), rng.usize(..=whole.1 - cols), rng.u8(..5));
        grow::<T, Above<Above<Bottom>>, P>(&mut rng, (rows, cols), Some((handle, &before)), &mut |tree, value| {
            let mut target = handle.block(top, left, rows, cols);
            match action {
                0 => target += tree,
                1 => target.slice((0..rows).collect::<Vec<_>>(), ..).assign(tree),
                2 => target.reverse().assign(tree.reverse()),
                _ => target.assign(tree),
            }
            let expected = Naive::new(whole, |i, j| match (i.wrapping_sub(top), j.wrapping_sub(left)) {
                (k, l) if k < rows && l < cols => {
                    value.at(k, l) + if action == 0 { before.at(i, j) } else { T::zero() }
                }
                _ => before.at(i, j),
            });
            assert!(value_of(&handle) == expected, "action {action} at {level}");
        });
    });
}

/// Empty, tiny, odd, tall and wide shapes, and some that span several tiles.
fn shapes() -> impl Strategy<Value = Shape> {
    prop_oneof![
        2 => (0..6_usize, 0..6_usize),
        4 => (1..40_usize, 1..40_usize),
        2 => (1..300_usize, 1..3_usize),
        2 => (1..5_usize, 1..150_usize),
        1 => (30..150_usize, 8..40_usize),
        1 => (500..1300_usize, 1..3_usize),
    ]
}

macro_rules! suites {
    ($($name:ident: $check:ident<$t:ty, $aliased:literal, $heavy:literal, $runs_user_code:literal>;)*) => {
        proptest! {
            #![proptest_config(ProptestConfig {
                cases: ProptestConfig::default().cases / 2, rng_seed: RngSeed::Fixed(1), failure_persistence: None,
                    ..ProptestConfig::default()
            })]
            $(
                #[test]
                fn $name(seed: u64, shape in shapes()) {
                    let _forced = (seed % 3 == 0).then(crate::executor::force_large_methods);
                    $check::<$t, Kind<$aliased, $heavy, $runs_user_code>>(seed, shape);
                }
            )*
        }
    };
}

suites! {
    light_trees_of_f64: check_tree<f64, false, false, false>;
    light_trees_of_complex_f32: check_tree<Complex<f32>, false, false, false>;
    heavy_trees_of_f32: check_tree<f32, false, true, true>;
    heavy_trees_of_complex_f64: check_tree<Complex<f64>, false, true, true>;
    light_overlaps_of_f32: check_overlap<f32, true, false, false>;
    light_overlaps_of_complex_f64_with_closures: check_overlap<Complex<f64>, true, false, true>;
    heavy_overlaps_of_f64: check_overlap<f64, true, true, false>;
}
