//! LAPACK's factorizations, each with the copy and the workspace that it needs.

use crate::openblas::{Routine, blas, routine};
use fusemat::prelude::*;
use std::mem::MaybeUninit;

/// Memory that LAPACK writes before it reads.
pub fn room<X>(len: usize) -> Box<[MaybeUninit<X>]> {
    Box::new_uninit_slice(len)
}

/// Enough for the blocks that the routines choose.
fn work_len(a: &MatrixXd) -> usize {
    80 * (a.ncols().max(a.nrows()) + 1) + if a.ncols() > 32 { 65 * 64 } else { 0 }
}

#[derive(Clone, Copy)]
pub struct Lapack {
    potrf: Routine,
    pstrf: Routine,
    sytrf: Routine,
    getrf: Routine,
    getc2: Routine,
    geqrf: Routine,
    geqrt: Routine,
    orgqr: Routine,
    geqp3: Routine,
    tzrzf: Routine,
    gesdd: Routine,
}

/// A matrix that a routine overwrites, and its sizes.
pub fn copy(a: &MatrixXd) -> (MatrixXd, usize, usize, [i32; 1]) {
    (a.clone(), a.nrows(), a.ncols(), [0])
}

impl Lapack {
    pub fn load() -> Self {
        let names = ["potrf", "pstrf", "sytrf", "getrf", "getc2", "geqrf", "geqrt", "orgqr", "geqp3", "tzrzf", "gesdd"];
        let [potrf, pstrf, sytrf, getrf, getc2, geqrf, geqrt, orgqr, geqp3, tzrzf, gesdd] = names.map(routine::<f64>);
        Self { potrf, pstrf, sytrf, getrf, getc2, geqrf, geqrt, orgqr, geqp3, tzrzf, gesdd }
    }

    pub fn llt(&self, a: &MatrixXd) -> MatrixXd {
        let ((mut a, n, _, mut info), potrf) = (copy(a), self.potrf);
        blas!(potrf('L', n, &mut a, n, &mut info[..]));
        a
    }

    pub fn pivoted_llt(&self, a: &MatrixXd) -> MatrixXd {
        let ((mut a, n, _, mut info), pstrf) = (copy(a), self.pstrf);
        let (mut pivots, mut rank, mut work) = (room::<i32>(n), [0], room::<f64>(2 * n));
        blas!(pstrf('L', n, &mut a, n, &mut pivots[..], &mut rank[..], [-1.0], &mut work[..], &mut info[..]));
        a
    }

    /// The factors, and the pivots, which are negative in blocks of size 2.
    pub fn lblt(&self, a: &MatrixXd) -> (MatrixXd, Vec<i32>) {
        let ((mut a, n, _, mut info), sytrf, len) = (copy(a), self.sytrf, work_len(a));
        let (mut pivots, mut work) = (vec![1; n], room::<f64>(len));
        blas!(sytrf('L', n, &mut a, n, &mut pivots[..], &mut work[..], len, &mut info[..]));
        (a, pivots)
    }

    pub fn lu(&self, a: &MatrixXd) -> MatrixXd {
        let ((mut a, n, _, mut info), getrf) = (copy(a), self.getrf);
        let mut pivots = room::<i32>(n);
        blas!(getrf(n, n, &mut a, n, &mut pivots[..], &mut info[..]));
        a
    }

    pub fn full_piv_lu(&self, a: &MatrixXd) -> MatrixXd {
        let ((mut a, n, _, mut info), getc2) = (copy(a), self.getc2);
        let (mut rows, mut cols) = (room::<i32>(n), room::<i32>(n));
        blas!(getc2(n, &mut a, n, &mut rows[..], &mut cols[..], &mut info[..]));
        a
    }

    /// By the faster of `geqrf` and `geqrt`.
    pub fn qr(&self, a: &MatrixXd) -> MatrixXd {
        if a.ncols() <= 32 {
            return self.qr_and_taus(a).0;
        }
        let ((mut a, m, n, mut info), geqrt) = (copy(a), self.geqrt);
        let block: usize = if n > 500 { 64 } else { 32 };
        let (mut t, mut work) = (room::<f64>(block * n), room::<f64>(block * n));
        blas!(geqrt(m, n, block, &mut a, m, &mut t[..], block, &mut work[..], &mut info[..]));
        a
    }

    fn qr_and_taus(&self, a: &MatrixXd) -> (MatrixXd, Box<[MaybeUninit<f64>]>) {
        let ((mut a, m, n, mut info), geqrf, len) = (copy(a), self.geqrf, work_len(a));
        let (mut taus, mut work) = (room::<f64>(n), room::<f64>(len));
        blas!(geqrf(m, n, &mut a, m, &mut taus[..], &mut work[..], len, &mut info[..]));
        (a, taus)
    }

    pub fn thin_q(&self, a: &MatrixXd) -> MatrixXd {
        let ((mut q, mut taus), (m, n), orgqr, len) = (self.qr_and_taus(a), a.shape(), self.orgqr, work_len(a));
        let (mut work, mut info) = (room::<f64>(len), [0]);
        blas!(orgqr(m, n, n, &mut q, m, &mut taus[..], &mut work[..], len, &mut info[..]));
        q
    }

    /// With the columns past a square reduced too, if there are any.
    pub fn col_piv_qr(&self, a: &MatrixXd) -> MatrixXd {
        let ((mut a, m, n, mut info), Self { geqp3, tzrzf, .. }, len) = (copy(a), *self, work_len(a));
        let (mut pivots, mut taus, mut work) = (vec![0; n], room::<f64>(n), room::<f64>(len));
        blas!(geqp3(m, n, &mut a, m, &mut pivots[..], &mut taus[..], &mut work[..], len, &mut info[..]));
        if m < n {
            blas!(tzrzf(m, n, &mut a, m, &mut taus[..], &mut work[..], len, &mut info[..]));
        }
        a
    }

    /// The values of a matrix that is not wide. `job` is `'S'` for thin vectors, and `'N'` for none.
    pub fn svd(&self, a: &MatrixXd, job: char) -> MatrixXd {
        let ((mut a, m, n, mut info), gesdd, wanted) = (copy(a), self.gesdd, usize::from(job == 'S'));
        let len = wanted * 5 * n * n + 2 * work_len(&a);
        let (mut values, mut u, mut v) =
            (MatrixXd::ones(n, 1), room::<f64>(wanted * m * n), room::<f64>(wanted * n * n));
        let (mut work, mut indices) = (room::<f64>(len), room::<i32>(8 * n));
        blas!(gesdd(
            job,
            m,
            n,
            &mut a,
            m,
            &mut values,
            &mut u[..],
            m,
            &mut v[..],
            n,
            &mut work[..],
            len,
            &mut indices[..],
            &mut info[..]
        ));
        values
    }
}
