//! Orderings, by their fill.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::OrderingMethod::*;
use fusemat::sparse::{FactorOptions, SparseLlt};

fn fill(a: &CscMatrix<f64>, p: Permutation) -> usize {
    SparseLlt::analyze(a, &FactorOptions::new().permutation(p)).unwrap().nnz()
}

#[test]
fn a_shuffled_grid_gets_little_fill() {
    // In its natural order it gets 504 713 entries.
    let a = grid(14, 3, 0.0).twisted_by(&shuffle(14 * 14 * 14, 1));
    let [degree, dissection, band] =
        [MinimumDegree, NestedDissection, ReverseCuthillMcKee].map(|method| a.ordering(method).unwrap());
    assert!(a.twisted_by(&band).triplets().all(|(i, j, _)| i.abs_diff(j) <= 14 * 14));
    let (degree, dissection) = (fill(&a, degree), fill(&a, dissection));
    assert!(degree < 185_000 && dissection < 135_000, "{degree} {dissection}");
    let columns = a.column_ordering(ColumnMinimumDegree).unwrap();
    assert!(fill(&(&a * &a).eval(), columns) < 600_000);
}

/// A path, a star, a clique, vertices with no edges, many small parts, and a graph with no small separator.
#[test]
fn every_method_orders_awkward_graphs() {
    let (n, others) = (900, picks(2700, 900, 1));
    let graphs: [Vec<(usize, usize)>; 6] = [
        (1..n).map(|k| (k, k - 1)).collect(),
        (1..n).map(|k| (k, 0)).collect(),
        (0..120).flat_map(|i| (0..i).map(move |j| (i, j))).collect(),
        Vec::new(),
        (0..n).map(|k| (k, k / 3 * 3)).collect(),
        others.iter().enumerate().map(|(k, &other)| (k % n, other)).collect(),
    ];
    for (kind, edges) in graphs.iter().enumerate() {
        let a = CscMatrix::<f64>::from_triplets(n, n, edges.iter().map(|&(i, j)| (i.max(j), i.min(j), 1.0))).unwrap();
        for method in METHODS {
            let p = a.ordering(method).unwrap();
            assert_eq!(a.middle_rows(0, 500).column_ordering(method).unwrap().len(), n);
            assert!(kind == 5 || method != MinimumDegree || fill(&a, p) == n + a.strictly_lower().nnz(), "{kind}");
        }
    }
}

/// Minimum degree gives 9.22 and 20.6 million in SuiteSparse, and METIS 7.76 and 14.4 million. The bounds are a
/// hundredth above what we reach.
#[test]
#[ignore = "slow unless it is optimized"]
fn large_grids_get_the_fill_of_the_best_libraries() {
    let (flat, solid) = (grid(500, 2, 0.0), grid(40, 3, 0.0));
    for (a, method, most) in [
        (&flat, MinimumDegree, 9.31e6),
        (&flat, NestedDissection, 6.62e6),
        (&solid, MinimumDegree, 20.8e6),
        (&solid, Automatic, 10.8e6),
    ] {
        assert!((fill(a, a.ordering(method).unwrap()) as f64) < most);
    }
}

/// Each vertex of a chain is tied to a hub. Were the hubs left out, each column would gather them all.
#[test]
fn hubs_count_as_neighbours() {
    let n = 10_000;
    for (hubs, most) in [(11, 66_000), (60, 94_000)] {
        let a =
            CscMatrix::<f64>::from_triplets(n, n, (1..n).flat_map(|i| [(i, i - 1, 1.0), (i, i % hubs, 1.0)])).unwrap();
        let found = fill(&a, a.ordering(MinimumDegree).unwrap());
        assert!(found < most, "{hubs}: {found}");
        assert_eq!(a.column_ordering(ColumnMinimumDegree).unwrap().len(), n);
    }
}

/// Long lists of many lengths, some of which become short on the way.
#[test]
fn minimum_degree_orders_graphs_whose_degrees_vary_widely() {
    for seed in 0..6 {
        let (n, others) = (3000, picks(9000, 1 << 20, seed));
        let other = |k: usize| ((others[k] as f64 / f64::from(1 << 20)).powi(3 + seed as i32 % 2) * n as f64) as usize;
        let edges = (0..others.len() * (1 + seed as usize % 3) / 3).map(|k| (k % n, other(k), 1.0));
        let a = CscMatrix::<f64>::from_triplets(n, n, edges).unwrap();
        let a = (&a + a.transpose()).eval();
        let found = fill(&a, a.ordering(MinimumDegree).unwrap());
        assert!(found <= fill(&a, a.ordering(NestedDissection).unwrap()) * 101 / 100, "{seed}");
        assert_eq!(a.top_rows(n / 2).column_ordering(ColumnMinimumDegree).unwrap().len(), n);
    }
}
