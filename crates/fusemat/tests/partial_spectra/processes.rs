//! Threads that each hold a part of the vectors, as the ranks of a distributed program do.

use crate::matrices::grid;
use fusemat::prelude::*;
use fusemat::sparse::{Arnoldi, InnerProduct, Lanczos, Lobpcg, TruncatedSvd};
use std::sync::mpsc::{Receiver, Sender, channel};

/// One of two. If the other leaves a solve early, a sum panics.
struct Rank(usize, Sender<Vec<f64>>, Receiver<Vec<f64>>);

impl InnerProduct<f64> for &Rank {
    fn combine(&self, sums: &mut [f64]) {
        self.1.send(sums.to_vec()).unwrap();
        let others = self.2.recv().unwrap();
        assert_eq!(others.len(), sums.len());
        sums.iter_mut().zip(others).for_each(|(sum, other)| *sum += other);
    }

    fn process(&self) -> usize {
        self.0
    }
}

/// Each has the same block of a block diagonal matrix, so every value is double.
#[test]
fn two_processes_find_the_values_of_the_whole() {
    let a = grid(25, 1, 0.0);
    let value = |k: f64| 2.0 + 2.0 * (k * std::f64::consts::PI / 26.0).cos();
    let expected = vector![value(1.0), value(1.0), value(2.0)];
    let solve = |rank: Rank| {
        let pairs = Arnoldi::new().inner_product(&rank).largest_real(&a, 3).unwrap();
        assert!(pairs.eigenvalues.real().is_approx(expected, 1e-10));
        let top = TruncatedSvd::new().inner_product(&rank).largest(&a, 3).unwrap();
        assert!(top.singular_values.is_approx(expected, 1e-10));
        for pairs in
            [Lanczos::new().inner_product(&rank).largest(&a, 3), Lobpcg::new().inner_product(&rank).largest(&a, 3)]
        {
            assert!(pairs.unwrap().eigenvalues.is_approx(vector![expected[2], expected[1], expected[0]], 1e-10));
        }
        // Only one has a bad start, and both stop.
        let start = VectorXd::from_fn(25, |_, _| if rank.0 == 0 { f64::NAN } else { 1.0 });
        assert!(Arnoldi::new().start(start).inner_product(&rank).largest_real(&a, 1).is_err());
    };
    // Both must round alike, so no other test may change the level meanwhile.
    fusemat::SimdLevel::for_each(|_| {
        let [(to_first, from_second), (to_second, from_first)] = [channel(), channel()];
        let (first, second) = (Rank(0, to_second, from_second), Rank(1, to_first, from_first));
        std::thread::scope(|scope| {
            scope.spawn(|| solve(second));
            solve(first);
        });
    });
}
