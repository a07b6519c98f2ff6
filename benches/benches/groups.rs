//! Criterion benchmarks for each group of the race, to compare one revision with another. They need no peer.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use fusemat::batch::Batch;
use fusemat::prelude::*;
use fusemat::sparse::ConjugateGradient;
use std::hint::black_box;

/// Times each case on the random operands `a` and `b`, and the destination `d`, at each shape.
macro_rules! group {
    ($name:ident, $shapes:expr, |$a:ident, $b:ident, $d:ident| $($case:literal => $step:expr;)*) => {
        fn $name(criterion: &mut Criterion) {
            let mut group = criterion.benchmark_group(stringify!($name));
            for (rows, cols) in $shapes {
                let [$a, $b, mut $d] = [1, 2, 3].map(|seed| MatrixXd::random_seeded(rows, cols, seed));
                group.throughput(Throughput::Elements((rows * cols) as u64));
                $(group.bench_function(BenchmarkId::new($case, format!("{rows}x{cols}")), |bencher| {
                    bencher.iter(|| {
                        black_box((&$a, &$b, &mut $d));
                        $step
                    })
                });)*
            }
        }
    };
}

group!(assignments, [(16, 1), (1000, 1), (1_000_000, 1)], |a, b, d|
    "fused" => d.assign(2.0 * &a + &b - a.cwise_product(&b));
    "in place" => d.update(|d| 0.5 * d + &b);
    "exp" => d.assign(a.array().exp());
    "sin" => d.assign(a.array().sin());
    "closure" => d.assign(a.map(|x| x.max(0.0)));
);

group!(layouts, [(16, 16), (100, 100), (1000, 1000)], |a, b, d|
    "transposed" => d.assign(&a + b.transpose());
    "reversed" => d.assign(&a + b.reverse());
    "broadcast" => d.assign(a.rowwise() - b.row(0));
    "blocks" => d.top_rows_mut(a.nrows() - 1).assign(a.top_rows(a.nrows() - 1) + b.bottom_rows(a.nrows() - 1));
);

group!(reductions, [(64, 64), (1000, 1000)], |a, b, d|
    "sum" => a.sum();
    "dot" => a.dot(&b);
    "norm" => (&a - &b).norm();
    "column means" => d.row_mut(0).assign(a.colwise().mean());
    "row means" => d.col_mut(0).assign(a.rowwise().mean());
);

group!(products, [(4, 4), (49, 49), (500, 500)], |a, b, d|
    "general" => d.assign(&a * &b);
    "gram" => d.assign(a.transpose() * &a);
    "vector" => d.col_mut(0).assign(&a * b.col(0));
    "triangular" => d.assign(a.lower() * &b);
    "solve" => { d.assign(&b); a.unit_lower().solve_in_place(&mut d) };
);

/// Times each case on operands that the first expression makes from a size.
macro_rules! sized_group {
    ($name:ident, $sizes:expr, |$n:pat_param| $operands:expr, |$x:pat_param| $($case:literal => $step:expr;)*) => {
        fn $name(criterion: &mut Criterion) {
            let mut group = criterion.benchmark_group(stringify!($name));
            for size in $sizes {
                let $n: usize = size;
                let operands = $operands;
                $(group.bench_function(BenchmarkId::new($case, size), |bencher| {
                    bencher.iter(|| {
                        #[allow(unused_variables, reason = "not every case needs every operand")]
                        let $x = black_box(&operands);
                        $step
                    })
                });)*
            }
        }
    };
}

/// A general matrix, and a positive definite one.
fn pair(n: usize) -> (MatrixXd, MatrixXd) {
    let a = MatrixXd::random_seeded(n, n, 1);
    let definite = (&a * a.transpose() + MatrixXd::identity(n, n)).eval();
    (a, definite)
}

/// The triplets of the five-point Laplacian on a square grid, their matrix, and a vector.
fn grid(side: usize) -> (Vec<(usize, usize, f64)>, CscMatrix<f64>, VectorXd) {
    let n = side * side;
    let links =
        (0..n).flat_map(|i| [(i % side > 0).then(|| (i, i - 1)), i.checked_sub(side).map(|j| (i, j))]).flatten();
    let triplets: Vec<_> =
        links.flat_map(|(i, j)| [(i, j, -1.0), (j, i, -1.0)]).chain((0..n).map(|i| (i, i, 4.0))).collect();
    let a = CscMatrix::from_triplets(n, n, &triplets).unwrap();
    (triplets, a, VectorXd::ones(n))
}

sized_group!(fixed, [1],
    |_| (Matrix3f::random_seeded(1), Matrix4d::random_seeded(2), Matrix6d::from_expression(pair(6).1)), |&(a, b, c)|
    "3x3 f32 product" => a * a;
    "4x4 product" => b * b;
    "6x6 product" => c * c;
    "4x4 inverse" => b.inverse();
    "6x6 llt and solve" => c.llt().unwrap().solve(c.col(0));
    "3x3 f32 svd" => a.svd();
);

sized_group!(batches, [10_000],
    |n| Batch::from_fn(n, |k| Matrix3f::random_seeded(k as u64) + 3.0 * Matrix3f::identity()), |a|
    "product" => (a * a.transpose()).eval();
    "inverse" => a.inverse();
    "llt" => (a * a.transpose()).llt();
    "svd" => a.svd();
);

sized_group!(factorizations, [8, 32, 250], |n| pair(n), |(a, definite)|
    "llt" => definite.llt();
    "lblt" => a.lblt();
    "lu" => a.lu();
    "qr" => a.qr();
    "col_piv_qr" => a.col_piv_qr();
    "svd" => a.svd();
);

sized_group!(spectra, [8, 100], |n| pair(n), |(a, definite)|
    "self-adjoint" => definite.self_adjoint_eigen();
    "general" => a.eigen();
);

sized_group!(functions, [4, 100], |n| pair(n), |(a, definite)|
    "exp" => a.matrix_exp();
    "sqrt" => definite.matrix_sqrt();
);

sized_group!(sparse, [200], |side| grid(side), |(triplets, a, x)|
    "assembly" => CscMatrix::<f64>::from_triplets(a.nrows(), a.ncols(), triplets);
    "by a vector" => (a * x).eval();
    "square" => (a * a).to_csc();
);

sized_group!(solvers, [100], |side| grid(side), |(_, a, b)|
    "llt" => a.llt();
    "lu" => a.lu();
    "conjugate gradients" => ConjugateGradient::new().solve(a, b);
);

sized_group!(geometry, [1],
    |_| (Isometry3d::from_parts(Vector3d::ones(), UnitQuaternion::exp(Vector3d::ones())), Matrix3Xd::ones(1000)),
    |(pose, points)|
    "compose" => pose * pose;
    "invert" => pose.inverse();
    "move 1000 points" => pose * points;
);

criterion_group!(dense, assignments, layouts, reductions, products, fixed, batches, factorizations, spectra, functions);
criterion_group!(others, sparse, solvers, geometry);
criterion_main!(dense, others);
