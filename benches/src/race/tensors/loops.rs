//! Permutations, stretched arithmetic, reductions and correlation.

use super::{entry, list, ours, race, values};
use crate::contender::Element;
use crate::table::Table;
use fusemat::tensor::*;
use ndarray::{Array, Array3, ArrayD, Axis, Dim, Dimension, IntoDimension, IxDyn, ShapeBuilder, Zip, s};
use std::array;

pub fn all(table: &mut Table) {
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        permute::<f64, 3>(table, [200; 3], order);
    }
    for order in [[0, 3, 2, 1], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]] {
        permute::<f64, 4>(table, [56, 52, 52, 52], order);
    }
    for order in [[0, 4, 2, 1, 3], [3, 2, 1, 4, 0], [4, 3, 2, 1, 0]] {
        permute::<f64, 5>(table, [24; 5], order);
    }
    for order in [[0, 3, 2, 5, 4, 1], [3, 2, 0, 5, 1, 4], [5, 4, 3, 2, 1, 0]] {
        permute::<f64, 6>(table, [14; 6], order);
    }
    permute::<f32, 4>(table, [64; 4], [0, 1, 2, 3]);
    permute::<f32, 4>(table, [64; 4], [3, 2, 1, 0]);
    for order in [[0, 1, 2], [1, 0, 2], [2, 1, 0]] {
        permute::<f64, 3>(table, [24; 3], order);
    }
    for n in [24, 200] {
        for stretched in [[1, n, n], [n, 1, n], [n, 1, 1], [1, n, 1]] {
            stretch(table, [n; 3], stretched);
        }
        sum::<1, 2>(table, [n; 3], [[0], [1], [2]]);
        sum::<2, 1>(table, [n; 3], [[0, 1], [0, 2], [1, 2]]);
        correlate(table, [n; 3]);
    }
}

fn theirs<T: Element, D: Dimension>(shape: &[usize], seed: u32) -> Array<T, D> {
    let array = ArrayD::from_shape_vec(IxDyn(shape).f(), values(shape, seed));
    array.and_then(ArrayD::into_dimensionality).expect("the shape has that rank")
}

fn memory<T, D: Dimension>(array: &Array<T, D>) -> &[T] {
    array.t().to_slice().expect("the first axis moves fastest")
}

fn permute<T: Element, const R: usize>(table: &mut Table, shape: [usize; R], order: [usize; R])
where
    Dim<[usize; R]>: Dimension,
    [usize; R]: IntoDimension<Dim = Dim<[usize; R]>>,
{
    let (result, key) = (order.map(|axis| shape[axis]), format!("permute {} {}", list(&shape), list(&order)));
    let title = if order.is_sorted() { format!("copy {shape:?}") } else { format!("permute {shape:?} by {order:?}") };
    race::<T>(table, (&title, &key), &["NumPy"], || {
        let ours = (ours::<T, R>(shape, 1), ours(result, 0));
        let theirs = [theirs::<T, Dim<[usize; R]>>(&shape, 1), theirs(&result, 0)];
        vec![
            ("fusemat", entry(ours, move |(a, d)| d.assign(a.permute(order)), |x| x.1.as_slice())),
            ("ndarray", entry(theirs, move |[a, d]| d.assign(&a.view().permuted_axes(order)), |x| memory(&x[1]))),
        ]
    });
}

fn stretch(table: &mut Table, shape: [usize; 3], stretched: [usize; 3]) {
    let title = format!("`(a - b) * c`, {shape:?} with {stretched:?}");
    let operands = [(shape, 1), (stretched, 2), (stretched, 3), (shape, 0)];
    race::<f64>(table, (&title, &format!("stretch {} {}", list(&shape), list(&stretched))), &["NumPy"], || {
        let ours = operands.map(|(shape, seed)| ours::<f64, 3>(shape, seed));
        let theirs = operands.map(|(shape, seed)| theirs(&shape, seed));
        let zip = |[a, b, c, d]: &mut [Array3<f64>; 4]| {
            Zip::from(d).and(&*a).and_broadcast(&*b).and_broadcast(&*c).for_each(|d, a, b, c| *d = (a - b) * c);
        };
        vec![
            ("fusemat", entry(ours, |[a, b, c, d]| d.assign((&*a - &*b) * &*c), |x| x[3].as_slice())),
            ("ndarray", entry(theirs, zip, |x| memory(&x[3]))),
        ]
    });
}

fn sum<const K: usize, const M: usize>(table: &mut Table, shape: [usize; 3], choices: [[usize; K]; 3])
where
    fusemat::Const<3>: RankMinus<K, Out = fusemat::Const<M>>,
{
    for axes in choices {
        let key = format!("sum {} {}", list(&shape), list(&axes));
        race::<f64>(table, (&format!("sum {shape:?} over {axes:?}"), &key), &["NumPy"], || {
            let ours = (ours::<f64, 3>(shape, 1), ours::<f64, M>([shape[0]; M], 0));
            // In the reversed view, the sums come out in our order.
            let by_axes = move |(a, d): &mut (Array3<f64>, Vec<f64>)| {
                let sums = a.t().sum_axis(Axis(2 - axes[0]));
                *d = match axes.get(1) {
                    None => sums.into_raw_vec_and_offset().0,
                    Some(axis) => sums.sum_axis(Axis(2 - axis)).into_raw_vec_and_offset().0,
                };
            };
            vec![
                ("fusemat", entry(ours, move |(a, d)| d.assign(a.sum_over(axes)), |x| x.1.as_slice())),
                ("ndarray", entry((theirs(&shape, 1), Vec::new()), by_axes, |x| &x.1)),
            ]
        });
    }
}

fn correlate(table: &mut Table, shape: [usize; 3]) {
    let [l, m, n] = shape.map(|len| len - 2);
    let operands = [(shape, 1), ([3; 3], 2), ([l, m, n], 0)];
    let (title, key) = (format!("correlate {shape:?} with 3x3x3"), format!("correlate {} 3,3,3", list(&shape)));
    race::<f64>(table, (&title, &key), &["NumPy"], || {
        let ours = operands.map(|(shape, seed)| ours::<f64, 3>(shape, seed));
        let theirs: [Array3<f64>; 3] = array::from_fn(|k| theirs(&operands[k].0, operands[k].1));
        let by_taps = move |[a, w, d]: &mut [Array3<f64>; 3]| {
            d.fill(0.0);
            w.indexed_iter().for_each(|((i, j, k), &w)| d.scaled_add(w, &a.slice(s![i..i + l, j..j + m, k..k + n])));
        };
        vec![
            ("fusemat", entry(ours, |[a, w, d]| d.assign(a.correlate(&*w, [0, 1, 2])), |x| x[2].as_slice())),
            ("ndarray", entry(theirs, by_taps, |x| memory(&x[2]))),
        ]
    });
}
