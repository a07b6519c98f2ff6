//! Criterion benchmarks of the expression engine, for comparing one revision with another.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use fusemat::prelude::*;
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

criterion_group!(benches, assignments, layouts, reductions, products);
criterion_main!(benches);
