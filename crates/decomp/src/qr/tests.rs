use super::{factor, orthonormalize, pivoting, trapezoid};
use crate::operator::Reflections;
use crate::testing::{
    Field, assert_factors, assert_near, assert_orthonormal, dense, product, random, real_and_complex,
};
use crate::{Decompose, RankRevealing};
use alloc::vec;

real_and_complex!(recursive, pivoted, complete_orthogonal, gram_schmidt);

const SHAPES: [(usize, usize); 3] = [(13, 13), (19, 11), (10, 17)];

fn recursive<T: Field>() {
    let _forced = (factor::PANEL.force(6), factor::LEAF_COLS.force(4), factor::LEAF_BYTES.force(0));
    for (rows, cols) in SHAPES {
        let a = random::<T>(rows, cols, rows);
        let mut packed = a.clone();
        let mut taus = vec![T::zero(); rows.min(cols)];
        // `qr` gives so small a matrix no workspace, and then takes no panels.
        factor::blocked(packed.view_mut(), &mut taus, &mut [T::zero()]);
        let q = Reflections::new(packed.view(), &taus).sequence().to_dense();
        assert_orthonormal(&q);
        assert_near(&product(&q, packed.upper()), &a, a.norm());
    }
}

fn pivoted<T: Field>() {
    let _forced = (pivoting::PANEL.force(3), pivoting::CACHED_BYTES.force(0));
    for (rows, cols) in SHAPES {
        // At a low rank the downdated norms cancel, which ends a panel early.
        for rank in [5, 30] {
            let a = product(random::<T>(rows, rank, 1), random::<T>(rank, cols, 2));
            for qr in [a.col_piv_qr().unwrap(), a.full_piv_qr().unwrap()] {
                assert_eq!(qr.rank(), rank.min(rows).min(cols));
                assert_factors(&qr, &a);
            }
        }
    }
}

fn complete_orthogonal<T: Field>() {
    let _forced = (trapezoid::BLOCK.force(3), trapezoid::COLS.force(2), trapezoid::MIN_BLOCKED.force(0));
    for (rows, cols) in SHAPES {
        let a = product(random::<T>(rows, 8, 1), random::<T>(8, cols, 2));
        let factors = a.complete_orthogonal().unwrap();
        assert_eq!(factors.rank(), 8);
        assert_orthonormal(&factors.z());
        assert_factors(&factors, &a);
    }
}

fn gram_schmidt<T: Field>() {
    let _forced = orthonormalize::PANEL.force(3);
    for (rows, cols) in SHAPES {
        let a = random::<T>(rows, cols, rows);
        let qr = a.gram_schmidt().unwrap();
        assert_orthonormal(&dense(qr.thin_q()));
        assert_factors(&qr, &a);
    }
}
