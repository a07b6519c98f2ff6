//! Orderings, by their fill.

use crate::matrices::*;
use fusemat::prelude::*;
use fusemat::sparse::{FactorOptions, OrderingMethod::*, SparseLlt};

fn fill(a: &CscMatrix<f64>, p: Permutation) -> usize {
    SparseLlt::analyze(a, &FactorOptions::new().permutation(p)).unwrap().nnz()
}

#[test]
fn a_shuffled_grid_gets_little_fill() {
    let (natural, n) = (grid(14, 3, 0.0), 14 * 14 * 14);
    let a = natural.twisted_by(&shuffle(n, 1));
    let [degree, dissection, band] =
        [MinimumDegree, NestedDissection, ReverseCuthillMcKee].map(|method| a.ordering(method).unwrap());
    assert!(a.twisted_by(&band).triplets().all(|(i, j, _)| i.abs_diff(j) <= 14 * 14));
    let (degree, dissection) = (fill(&a, degree), fill(&a, dissection));
    assert!(2 * degree < fill(&natural, Permutation::identity(n)) && dissection < degree, "{degree} {dissection}");
    let columns = a.column_ordering(ColumnMinimumDegree).unwrap();
    assert!(
        2 * fill(&(&a * &a).eval(), columns) < 3 * fill(&(&a * &a).eval(), (&a * &a).ordering(MinimumDegree).unwrap())
    );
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

/// Minimum degree gives 9.22 and 20.6 million in SuiteSparse, and METIS 14.4 million in three dimensions.
#[test]
#[ignore = "slow unless it is optimized"]
fn large_grids_get_the_fill_of_the_best_libraries() {
    let (flat, solid) = (grid(500, 2, 0.0), grid(40, 3, 0.0));
    for (a, method, most) in
        [(&flat, MinimumDegree, 9.67e6), (&solid, MinimumDegree, 21.6e6), (&solid, Automatic, 15.8e6)]
    {
        assert!((fill(a, a.ordering(method).unwrap()) as f64) < most);
    }
}
