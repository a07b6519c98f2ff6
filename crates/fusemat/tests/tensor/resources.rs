//! Allocations, plans and threads.

use super::*;
use crate::support::{allocations, largest_allocation, on_threads, with_memory};

#[test]
fn work_that_is_assigned_allocates_nothing() {
    let (a, m) = (Tensor::<f64, 3>::random_seeded([20, 30, 40], 1), Tensor::<f64, 2>::random_seeded([30, 30], 2));
    let (mut d, mut sums, mut plan) = (a.clone(), Tensor::zeros([30]), Fft::new(a.shape(), [0, 2]));
    let mut z = a.fft([1]);
    let mut work = || {
        d.assign(2.0 * a.reverse([1]) + a.slice((.., ..1, ..)).exp());
        d.update(|d| d * d - 1.0);
        d.transpose_mut().assign(a.permute([2, 1, 0]));
        d += 0.5 * a.contract(&m, [(1, 0)]).permute([0, 2, 1]);
        d.assign_einsum("ijk,lj->ilk", (&a, &m)).unwrap();
        d.assign(a.cumsum_along(1));
        sums.assign((&a * &d).sum_over([0, 2]));
        plan.forward(&mut z);
    };
    // The thread gets its buffer for products, and the plan its tables.
    fusemat::serial(&mut work);
    assert_eq!(fusemat::serial(|| allocations(work)), 0);
    let address = d.as_ptr();
    assert_eq!((-(&a - d * 2.0)).as_ptr(), address);
}

#[test]
fn a_contraction_copies_no_operand() {
    let (a, b) =
        (Tensor::<f64, 4>::random_seeded([30, 30, 30, 30], 1), Tensor::<f64, 3>::random_seeded([30, 8, 30], 2));
    let (mut c, mut without_memory) = (Tensor::zeros([30, 8, 30]), Tensor::zeros([30, 8, 30]));
    // A new thread has no buffer yet.
    let on_a_new_thread = |work: &mut (dyn FnMut() + Send)| {
        std::thread::scope(|scope| scope.spawn(|| fusemat::serial(work)).join().unwrap())
    };
    on_a_new_thread(&mut || {
        assert!(largest_allocation(|| c.assign_einsum("ebfa,fce->acb", (&a, &b)).unwrap()) <= 1 << 20)
    });
    on_a_new_thread(&mut || with_memory(1 << 10, || without_memory.assign_einsum("ebfa,fce->acb", (&a, &b)).unwrap()));
    assert!(without_memory.is_approx(&c, 1e-14));
}

#[test]
fn a_part_of_a_result_costs_only_that_part() {
    let a = Tensor::<f64, 3>::ones([20, 30, 40]);
    let whole = a.contract(&a, [(1, 1)]);
    assert_eq!((whole.explain().flops(), whole.explain().temporaries()), (2 * 30 * 800 * 800, 0));
    assert_eq!(whole.slice((.., 3, 5..7, 0)).explain().flops(), 2 * 30 * 20 * 2);
    assert_eq!((whole.chip(0, 0) + 1.0).explain().temporaries(), 1);
    assert_eq!((a.transpose().reshaped([40, 600]) + 1.0).explain().temporaries(), 1);
    assert_eq!((a.slice((.., .., 1..)).reshaped([600, 39]) + 1.0).explain().temporaries(), 0);
    assert!(format!("{:#}", (&a * 2.0).sin().explain()).ends_with("sin(x * c)"));
}

#[test]
fn threads_change_no_bit() {
    let (a, m) =
        (Tensor::<f64, 4>::random_seeded([31, 40, 30, 29], 1), Tensor::<f64, 3>::random_seeded([40, 6, 29], 2));
    let gapped = a.slice((..30, ..39, .., ..));
    let work = || {
        let whole =
            (a.transpose().eval(), (gapped * gapped.reverse([2])).eval(), gapped.sum(), gapped.sum_over([0, 2]).eval());
        (
            whole,
            a.contract(&m, [(1, 0), (3, 2)]).eval(),
            a.correlate(m.slice((..2, ..2, 0)), [0, 3]).eval(),
            a.rfft([1, 0]),
        )
    };
    assert!(on_threads(1, work) == on_threads(3, work));
    let steps = on_threads(3, || {
        [a.transpose().explain(), gapped.sum_over([0, 2]).explain(), a.contract(&m, [(1, 0)]).explain()]
    });
    assert!(!cfg!(feature = "rayon") || steps.iter().all(|plan| plan.steps()[0].threads() > 1), "{steps:?}");
}

#[test]
fn a_copy_that_is_larger_than_the_caches_keeps_each_place() {
    let shape = [64, 32, 33, 35];
    let a = Tensor::<f64, 1>::from_fn([shape.iter().product()], |[i]| i as f64).into_shape(shape);
    for order in [[0, 1, 2, 3], [0, 3, 2, 1], [3, 2, 1, 0]] {
        let (d, from) = (a.permute(order).eval(), a.permute(order).strides());
        let [l, m, n, _] = d.shape();
        let source = |k: usize| [k % l, k / l % m, k / (l * m) % n, k / (l * m * n)].into_iter().zip(from);
        let place = |k: usize| source(k).map(|(i, stride)| i as isize * stride).sum::<isize>() as f64;
        assert!(d.as_slice().iter().enumerate().all(|(k, &x)| x == place(k)), "{order:?}");
    }
}
