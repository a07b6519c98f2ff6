//! Races block products against compressed rows, and the band LU against LAPACK, on one thread. It writes their tables.
//!
//! `layouts FILTER` runs only the rows whose title contains the filter, and writes nothing.

mod lapack;

use fusemat::prelude::*;
use fusemat::sparse::{BandMatrix, BlockSparseMatrix};
use std::hint::black_box;
use std::time::Instant;

/// The least time that each contender reports, in at least five rounds and two seconds. They take turns.
fn race<const N: usize>(mut contenders: [&mut dyn FnMut() -> f64; N]) -> [f64; N] {
    let (start, mut least, mut rounds) = (Instant::now(), [f64::INFINITY; N], 0);
    while rounds < 5 || start.elapsed().as_secs() < 2 {
        least.iter_mut().zip(&mut contenders).for_each(|(least, contender)| *least = least.min(contender()));
        rounds += 1;
    }
    least
}

fn timed<Y>(work: impl FnOnce() -> Y) -> (f64, Y) {
    let start = Instant::now();
    let result = black_box(work());
    (start.elapsed().as_secs_f64(), result)
}

/// A number in `[-1, 1)` that is fixed by its place.
fn noise(i: usize, j: usize) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mix(mix(mix(i as u64 + 1) ^ j as u64)) >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
}

/// Three unknowns at each point of a cube, coupled to those of the 27 points around it.
fn elasticity(side: usize) -> CsrMatrix<f64> {
    let near = |k: usize| k.saturating_sub(1)..side.min(k + 2);
    let mut entries = Vec::new();
    for row in 0..3 * side.pow(3) {
        let [x, y, z] = [1, side, side * side].map(|step| row / 3 / step % side);
        for (z, y) in near(z).flat_map(|z| near(y).map(move |y| (z, y))) {
            let cols = near(x).flat_map(|x| (0..3).map(move |k| 3 * (x + side * (y + side * z)) + k));
            entries.extend(cols.map(|col| (row, col, noise(row, col))));
        }
    }
    CsrMatrix::from_triplets(3 * side.pow(3), 3 * side.pow(3), &entries).unwrap()
}

fn block_product(title: &str, side: usize) -> String {
    let a = elasticity(side);
    let by_cols = BlockSparseMatrix::<f64, Const<3>>::from_sparse(&a).unwrap();
    let by_rows = BlockSparseMatrix::<f64, Const<3>, RowMajor>::from_sparse(&a).unwrap();
    let x = VectorXd::from_fn(a.ncols(), noise);
    let [mut y, mut u, mut v] = [(); 3].map(|()| x.clone());
    // The first product brings the matrix into the cache, if it fits.
    let second = |work: &mut dyn FnMut()| [timed(&mut *work).0, timed(work).0][1];
    let [peer, cols, rows] =
        race([&mut || second(&mut || y.assign(&a * &x)), &mut || second(&mut || u.assign(&by_cols * &x)), &mut || {
            second(&mut || v.assign(&by_rows * &x))
        }]);
    assert!(u.is_approx(&y, 1e-14) && v.is_approx(&y, 1e-14));
    format!("| {title} | {:.3} ms | {:.2} | {:.2} |", peer * 1e3, peer / cols, peer / rows)
}

fn band_solve(title: &str, (n, width): (usize, usize), diagonal: f64) -> String {
    let entry = |i, j| noise(i, j) + if i == j { diagonal } else { 0.0 };
    let (a, b) = (BandMatrix::from_fn(n, n, (width, width), entry).unwrap(), VectorXd::from_fn(n, noise));
    let check = |(seconds, x): (f64, VectorXd)| {
        assert!((&a * &x - &b).norm() < 1e-13 * width as f64 * (1.0 + diagonal) * x.norm());
        seconds
    };
    let lapack = lapack::BandSolver::load();
    let copy = || {
        let mut storage = MatrixXd::zeros(3 * width + 1, n);
        storage.bottom_rows_mut(2 * width + 1).assign(a.storage());
        (storage, b.clone())
    };
    let solve = |(storage, x): &mut (MatrixXd, VectorXd)| lapack.solve(width, storage.as_mut_slice(), x.as_mut_slice());
    let [ours, with_copy, in_place] = race([
        &mut || {
            let (seconds, (x, _factors)) = timed(|| a.lu().map(|lu| (lu.solve(&b), lu)).unwrap());
            check((seconds, x))
        },
        &mut || {
            let (seconds, (_factors, x)) = timed(|| {
                let mut system = copy();
                solve(&mut system);
                system
            });
            check((seconds, x))
        },
        &mut || {
            let mut system = copy();
            check((timed(|| solve(&mut system)).0, system.1))
        },
    ]);
    format!("| {title} | {:.2} ms | {:.2} | {:.2} |", ours * 1e3, with_copy / ours, in_place / ours)
}

fn main() -> std::io::Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    let filter = std::env::args().nth(1).unwrap_or_default();
    let mut section = fusemat_benches::Section::default();
    section.line("| product with 3x3 blocks | CSR | ratio, by columns | ratio, by rows |\n|---|--:|--:|--:|");
    for side in [6, 16, 40] {
        let title = format!("elasticity, {} unknowns", 3 * side * side * side);
        if title.contains(&filter) {
            section.line(block_product(&title, side));
        }
    }
    section.line(
        "\n| band LU and solve | fusemat | ratio, LAPACK on a copy | ratio, LAPACK in place |\n|---|--:|--:|--:|",
    );
    let sizes = [(100_000, 1), (100_000, 2), (100_000, 5), (20_000, 20), (10_000, 50), (5000, 200), (4000, 500)];
    for (n, width) in sizes {
        for (kind, diagonal) in [("random", 0.0), ("dominant", 2.0 * width as f64 + 2.0)] {
            let title = format!("{kind}, order {n}, width {width}");
            if title.contains(&filter) {
                section.line(band_solve(&title, (n, width), diagonal));
            }
        }
    }
    section.write("layouts", filter.is_empty())
}
