//! Sorting, quantiles, running totals and differences, against plain loops.

use crate::support::{Placed, config, placements, shapes};
use fusemat::prelude::*;
use proptest::prelude::*;

/// Small integers with many ties, and for odd seeds some NaN.
fn values((rows, cols): (usize, usize), seed: u64) -> MatrixXd {
    let entry = |x: i8| if x == 0 && seed % 2 == 1 { f64::NAN } else { f64::from(x / 8) };
    MatrixX::<i8>::random_seeded(rows, cols, seed).map(entry).eval()
}

/// By insertion, which is stable.
fn order(x: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = Vec::new();
    for (k, value) in x.iter().enumerate() {
        order.insert(order.partition_point(|&i| x[i] <= *value || value.is_nan()), k);
    }
    order
}

fn sorted(x: &[f64]) -> Vec<f64> {
    order(x).into_iter().map(|k| x[k]).collect()
}

/// It is exact for the levels that are used.
fn quantile(x: &[f64], level: f64) -> f64 {
    let x = sorted(x);
    if x.last().is_none_or(|x| x.is_nan()) {
        return f64::NAN;
    }
    let position = level * (x.len() - 1) as f64;
    x[position.floor() as usize] * (1.0 - position.fract()) + x[position.ceil() as usize] * position.fract()
}

#[track_caller]
fn assert_same(found: impl IntoIterator<Item = f64>, expected: impl IntoIterator<Item = f64>) {
    let (found, expected) = (Vec::from_iter(found), Vec::from_iter(expected));
    let is_same = |(a, b): (&f64, &f64)| a == b || (a.is_nan() && b.is_nan());
    assert!(found.len() == expected.len() && found.iter().zip(&expected).all(is_same), "{found:?}, not {expected:?}");
}

fn running<T: Copy>(x: &[T], combine: impl Fn(T, T) -> T) -> Vec<T> {
    let mut totals = x.to_vec();
    (1..x.len()).for_each(|k| totals[k] = combine(totals[k - 1], x[k]));
    totals
}

const LEVELS: [f64; 8] = [0.5, 0.0, 1.0, 0.125, 0.875, 0.25, 0.75, 0.375];

proptest! {
    #![proptest_config(config(4))]

    #[test]
    fn order_is_that_of_insertion(shape in shapes(), placement in placements(), seed: u64, count in 0..9_usize) {
        let source = values(shape, seed);
        let mut placed = Placed::new(shape, placement, 99.0, |i, j| source[(i, j)]);
        let (a, all, levels) = (placed.view(), source.as_slice(), &LEVELS[..count]);
        prop_assert_eq!(a.argsort(), order(all));
        assert_same(a.sorted(), sorted(all));
        assert_same([a.median(), (a * 2.0).quantile(0.125) / 2.0], [0.5, 0.125].map(|level| quantile(all, level)));
        assert_same(a.cast::<f32>().quantiles(levels).cast::<f64>(), levels.iter().map(|&level| quantile(all, level)));

        let columns: Vec<_> = source.col_iter().map(|column| column.to_vec()).collect();
        let each = |f: &dyn Fn(&[f64]) -> Vec<f64>| columns.iter().flat_map(|x| f(x)).collect::<Vec<_>>();
        let (orders, quantiles) = (columns.iter().flat_map(|x| order(x)), |x: &[f64]| levels.iter().map(|&q| quantile(x, q)).collect());
        let (down, across) = (a.colwise(), a.transpose().rowwise());
        prop_assert!(down.argsort().iter().eq(orders.clone()) && across.argsort().transpose().iter().eq(orders));
        assert_same(down.sorted(), each(&sorted));
        assert_same(across.sorted().transpose(), each(&sorted));
        assert_same(down.median(), each(&|x| vec![quantile(x, 0.5)]));
        assert_same(across.quantile(0.875), each(&|x| vec![quantile(x, 0.875)]));
        assert_same(down.quantiles(levels), each(&quantiles));
        assert_same(across.quantiles(levels).transpose(), each(&quantiles));
        placed.view_mut().colwise_mut().sort();
        assert_same(placed.view(), each(&sorted));
    }

    #[test]
    fn running_totals_and_differences_are_those_of_a_loop(shape in shapes(), placement in placements(), seed: u64) {
        let source = MatrixXcd::random_seeded(shape.0, shape.1, seed);
        let placed = Placed::new(shape, placement, Complex::ZERO, |i, j| source[(i, j)]);
        let (a, all) = (placed.view(), source.as_slice());
        let (plus, times) = (|x, y| x + y, |x, y| x * y);
        prop_assert_eq!((a.cumsum().shape(), a.cumsum().to_vec()), (shape, running(all, plus)));
        prop_assert_eq!(a.cumprod().to_vec(), running(all, times));
        let (down, across) = (a.colwise(), a.transpose().rowwise());
        let results = [down.cumsum(), across.cumsum().transpose().eval(), down.cumprod(), across.cumprod().transpose().eval()];
        prop_assert_eq!(down.diff().shape(), (shape.0.max(1) - 1, shape.1));
        for j in 0..shape.1 {
            let x = source.col(j).to_vec();
            let (sums, products) = (running(&x, plus), running(&x, times));
            prop_assert!(results.iter().map(|result| result.col(j).to_vec()).eq([sums.clone(), sums, products.clone(), products]));
            let steps: Vec<_> = x.windows(2).map(|pair| pair[1] - pair[0]).collect();
            for found in [a.col(j).diff().to_vec(), a.transpose().row(j).diff().to_vec(), down.diff().col(j).to_vec()] {
                prop_assert_eq!(&found, &steps);
            }
            prop_assert_eq!(across.diff().row(j).to_vec(), steps);
        }
    }
}

#[test]
fn quantiles_stay_in_range_and_refuse_other_levels() {
    let huge = 2_f64.powi(1023);
    assert_eq!(vector![f64::MAX, f64::MAX / 2.0].median(), 0.75 * f64::MAX);
    assert_eq!(vector![huge, -huge].quantiles(&[0.5, 0.25]), vector![0.0, -huge / 2.0]);
    assert_eq!(vector![1.0, f64::INFINITY].quantiles(&[0.0, 0.5, 1.0]), vector![1.0, f64::INFINITY, f64::INFINITY]);
    assert_eq!(vector![5e-324, 5e-324].median(), 5e-324);
    assert_refused!(vector![1.0].quantile(50.0), "from 0 to 1", "50");
    assert_refused!(matrix![1.0].colwise().quantiles(&[0.5, f64::NAN]), "NaN");
}
