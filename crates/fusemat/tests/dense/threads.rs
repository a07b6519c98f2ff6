//! Large loops on pools of several sizes.

use crate::support::{digits, largest_allocation, on_threads};
use fusemat::prelude::*;
#[cfg(feature = "par-iter")]
use proptest::prelude::*;
use rayon::prelude::*;
use std::cell::Cell;
use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Barrier, Mutex};

#[test]
fn the_bits_depend_on_neither_threads_nor_alignment() {
    let data = VectorXd::random_seeded(701 * 701 + 1, 1);
    let shifted = data.tail(701 * 701).eval();
    let run = |threads, values: &[f64]| {
        let a = MatrixRef::from_column_major(values, 701, 701);
        on_threads(threads, || {
            assert_eq!((a + a.transpose()).explain().steps()[0].threads(), threads.min(2));
            let (flat, tiled) = ((a.array() * 9e6).sin().eval(), (a + a.transpose()).eval());
            (
                flat,
                tiled,
                a.dot(a),
                (a - a.transpose()).norm(),
                (a + a).colwise().sum().eval(),
                (a + a).rowwise().mean().eval(),
            )
        })
    };
    let alone = run(1, shifted.as_slice());
    assert!([2, 5].into_iter().all(|threads| run(threads, &data.as_slice()[1..]) == alone));
}

#[test]
fn a_large_loop_is_shared_but_an_aliased_one_is_not() {
    let seen = Mutex::new(HashSet::new());
    let note = |x: f64| {
        if x % 100_000.0 == 0.0 {
            seen.lock().unwrap().insert(std::thread::current().id());
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        x
    };
    let mut a = VectorXd::lin_spaced(600_001, 0.0, 600_000.0);
    on_threads(2, || a.update(|a| a.map(note)));
    assert_eq!(std::mem::take(&mut *seen.lock().unwrap()).len(), 1);
    assert_eq!(on_threads(2, || a.map(note).explain().steps()[0].threads()), 2);
    assert!(on_threads(2, || a.map(note).eval()) == a);
}

#[test]
fn a_panic_on_another_thread_reaches_the_caller() {
    let (a, mut d) = (VectorXd::lin_spaced(600_001, 0.0, 600_000.0), VectorXd::zeros(600_001));
    let failing = |x| if x == 599_000.0 { panic!("a closure failed") } else { x };
    assert!(catch_unwind(AssertUnwindSafe(|| on_threads(3, || d.assign(a.map(failing))))).is_err());
    assert!(d.as_slice().iter().zip(a.as_slice()).all(|(&d, &a)| d == 0.0 || d == a));
}

#[test]
fn split_parts_go_to_other_threads() {
    let mut a = MatrixXi::zeros(4, 4);
    let (mut top, mut bottom) = a.split_at_row_mut(1);
    std::thread::scope(|scope| {
        scope.spawn(move || top.fill(1));
        scope.spawn(move || bottom.fill(2));
    });
    assert_eq!(a.col(3), vector![1, 2, 2, 2]);
}

#[test]
fn packing_buffers_stay_small_whatever_the_size() {
    // One coefficient stands for each factor, and the whole of `b` would take 19 MB.
    let (one, mut d) = ([Complex::new(1.0, 0.0)], MatrixXcd::zeros(2, 4000));
    let [a, b] = [(2, 4000), (4000, 4000)].map(|shape| MatrixRef::from_strided(&one, shape, (0, 0)));
    let largest = on_threads(1, || largest_allocation(|| d.assign(a.left_cols(300) * b.top_rows(300).upper())));
    assert!((1 << 20..16 << 20).contains(&largest) && d[(1, 3999)].re == 300.0, "{largest}");
}

#[test]
fn a_caller_runs_no_other_task_while_it_waits() {
    thread_local!(static IS_BUSY: Cell<bool> = const { Cell::new(false) });
    let a = digits::<f64>((420, 420), 1);
    let (product, norm) = on_threads(1, || ((&a * &a).eval(), a.array().sin().eval().norm()));
    on_threads(8, || {
        (0..if cfg!(debug_assertions) { 12 } else { 200 }).into_par_iter().for_each(|k| {
            // A lock that is held here could be needed by the other task.
            assert!(!IS_BUSY.replace(true));
            match k % 3 {
                0 => assert!((&a * &a).eval() == product),
                1 => assert_eq!(a.array().sin().eval().norm(), norm),
                _ => assert!(a.lu().is_ok()),
            }
            IS_BUSY.set(false);
        });
    });
}

#[test]
fn a_caller_does_not_wait_for_a_pool_that_is_busy() {
    let (a, barrier) = (VectorXd::ones(600_001), Barrier::new(2));
    let sums = on_threads(2, || {
        rayon::broadcast(|context| {
            // The second thread is blocked until the first has its sums.
            let sum: f64 = (0..if context.index() == 0 { 5 } else { 0 }).map(|_| (&a + &a).sum()).sum();
            barrier.wait();
            sum
        })
    });
    assert_eq!(sums, [6_000_010.0, 0.0]);
}

#[test]
fn a_parallel_iterator_sums_dynamic_matrices() {
    let sum =
        |len: usize| on_threads(3, || (0..len).into_par_iter().map(|i| dvector![1.0, i as f64]).sum::<VectorXd>());
    assert_eq!((sum(4), sum(0)), (dvector![4.0, 6.0], VectorXd::zeros(0)));
}

#[test]
fn serial_work_stays_on_the_calling_thread() {
    let (a, caller) = (MatrixXd::random_seeded(300, 300, 1), std::thread::current().id());
    let (long, mut d) = (VectorXd::zeros(1 << 21), MatrixXd::zeros(300, 300));
    let is_here = move || std::thread::current().id() == caller;
    let plan = || (&a * &a).explain().to_string();
    let (threaded, usual) = ((&a * &a).eval(), plan());
    fusemat::serial(|| {
        fusemat::serial(|| d.assign(&a * &a));
        assert_eq!(crate::support::allocations(|| d.assign(&a * &a)), 0);
        assert!(long.map(|_| is_here()).all());
        #[cfg(feature = "par-iter")]
        assert!(a.par_col_iter().all(|_| is_here()));
        assert!(!plan().contains("threads"));
    });
    assert_eq!(d, threaded);
    assert!(crate::support::catch(|| fusemat::serial(|| panic!("stop"))).is_some());
    assert_eq!(plan(), usual);
}

#[cfg(feature = "par-iter")]
proptest! {
    #![proptest_config(crate::support::config(4))]

    #[test]
    fn parallel_iterators_visit_each_lane_once(shape in crate::support::shapes(), placement in crate::support::placements()) {
        let placed = |entry: fn(usize, usize) -> usize| crate::support::Placed::new(shape, placement, 7, entry);
        let mut a = placed(|_, _| 1);
        a.view_mut().par_col_iter_mut().enumerate().for_each(|(j, mut column)| column *= j);
        a.view_mut().par_row_iter_mut().enumerate().for_each(|(i, mut row)| row.array_mut().add_assign(100 * i));
        prop_assert_eq!(&a, &placed(|i, j| 100 * i + j));
        let twice = a.view() * 2;
        prop_assert_eq!(twice.par_col_iter().map(|column| column.sum()).collect::<Vec<_>>(), twice.colwise().sum().to_vec());
        prop_assert_eq!(twice.par_row_iter().map(|row| row.sum()).collect::<Vec<_>>(), twice.rowwise().sum().to_vec());
    }
}
