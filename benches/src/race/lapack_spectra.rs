//! LAPACK's eigen-solvers, each with the copy and the workspace that it needs. They return the eigenvalues, or moduli.

use crate::lapack::{copy, room};
use crate::openblas::{Routine, blas, routine};
use fusemat::prelude::*;

type C64 = Complex<f64>;

fn real(name: &str) -> Routine {
    routine::<f64>(name)
}

/// `syevd` or its two-stage twin. `job` is `'V'` for vectors, and `'N'` for none.
pub fn self_adjoint(name: &str, job: char) -> impl Fn(&MatrixXd) -> MatrixXd + Copy + use<> {
    let (syevd, extra) = (real(name), if name == "syevd" { 40 } else { 400 });
    move |a| {
        let (mut a, n, _, mut info) = copy(a);
        let len = extra * (n + 64) + if job == 'V' { 2 * n * n } else { 0 };
        let (mut values, mut work, mut indices) = (MatrixXd::ones(n, 1), room::<f64>(len), room::<i32>(5 * n + 3));
        blas!(syevd(
            job,
            'L',
            n,
            &mut a,
            n,
            &mut values,
            &mut work[..],
            len,
            &mut indices[..],
            5 * n + 3,
            &mut info[..]
        ));
        values
    }
}

pub fn lowest(count: usize) -> impl Fn(&MatrixXd) -> MatrixXd + Copy {
    let syevr = real("syevr");
    move |a| {
        let ((mut a, n, _, mut info), mut found) = (copy(a), [0]);
        let (mut w, mut z, mut work, mut ints) =
            (MatrixXd::zeros(n, 1), room::<f64>(n * count), room::<f64>(64 * n), room::<i32>(12 * n));
        let (supports, ints) = ints.split_at_mut(2 * n);
        #[rustfmt::skip]
        blas!(syevr('V', 'I', 'L', n, &mut a, n, [0.0], [0.0], 1, count, [0.0], &mut found[..], &mut w, &mut z[..], n,
            supports, &mut work[..], 64 * n, ints, 10 * n, &mut info[..]));
        w
    }
}

/// `sbevd` or its two-stage twin, for lower band storage.
pub fn band(name: &str) -> impl Fn(&MatrixXd) -> MatrixXd + Copy + use<> {
    let sbevd = real(name);
    move |a| {
        let (mut a, rows, n, mut info) = copy(a);
        let (mut w, mut work, mut ints) = (MatrixXd::ones(n, 1), room::<f64>(200 * n), room::<i32>(8));
        #[rustfmt::skip]
        blas!(sbevd('N', 'L', n, rows - 1, &mut a, rows, &mut w, [0.0], 1, &mut work[..], 200 * n, &mut ints[..], 8,
            &mut info[..]));
        w
    }
}

/// All pairs of the matrix whose diagonals are the two columns.
pub fn tridiagonal(by_mrrr: bool) -> impl Fn(&MatrixXd) -> MatrixXd + Copy {
    let (stevd, stemr) = (real("stevd"), real("stemr"));
    move |a| {
        let (mut a, n, _, mut info) = copy(a);
        let ((d, e), len) = (a.as_mut_slice().split_at_mut(n), if by_mrrr { 18 * n } else { n * n + 5 * n });
        let (mut w, mut z, mut work, mut ints) =
            (MatrixXd::ones(n, 1), room::<f64>(n * n), room::<f64>(len), room::<i32>(12 * n));
        let ((supports, ints), mut found, mut is_relative) = (ints.split_at_mut(2 * n), [0], [0]);
        if by_mrrr {
            #[rustfmt::skip]
            blas!(stemr('V', 'A', n, d, e, [0.0], [0.0], 1, n, &mut found[..], &mut w, &mut z[..], n, n, supports,
                &mut is_relative[..], &mut work[..], len, ints, 10 * n, &mut info[..]));
        } else {
            blas!(stevd('V', n, &mut *d, e, &mut z[..], n, &mut work[..], len, ints, 10 * n, &mut info[..]));
            w.as_mut_slice().copy_from_slice(d);
        }
        w
    }
}

pub fn general() -> impl Fn(&MatrixXd) -> MatrixXd + Copy {
    let geev = real("geev");
    move |a| {
        let (mut a, n, _, mut info) = copy(a);
        let (mut values, mut v, len) = (MatrixXd::ones(n, 2), room::<f64>(n * n), 140 * n + 4200);
        let ((re, im), mut work) = (values.as_mut_slice().split_at_mut(n), room::<f64>(len));
        blas!(geev('N', 'V', n, &mut a, n, re, im, [0.0], 1, &mut v[..], n, &mut work[..], len, &mut info[..]));
        values
    }
}

pub fn complex_general() -> impl Fn(&MatrixX<C64>) -> MatrixX<C64> + Copy {
    let geev = routine::<C64>("geev");
    move |a| {
        let (mut a, n, mut info) = (a.clone(), a.nrows(), [0]);
        let (mut w, mut v, len) = (MatrixX::<C64>::ones(n, 1), room::<C64>(n * n), 140 * n + 4200);
        let (mut work, mut reals) = (room::<C64>(len), room::<f64>(2 * n));
        blas!(geev(
            'N',
            'V',
            n,
            &mut a,
            n,
            &mut w,
            [0.0],
            1,
            &mut v[..],
            n,
            &mut work[..],
            len,
            &mut reals[..],
            &mut info[..]
        ));
        w
    }
}

/// `ggev` or `ggev3`, which return `α` in two columns and `β`; or `gges` or `gges3`, which return `T`.
pub fn pair(name: &str) -> impl Fn(&MatrixXd, &MatrixXd) -> MatrixXd + Copy + use<> {
    let (solver, is_schur) = (real(name), name.starts_with("gges"));
    move |a, b| {
        let ((mut a, n, _, mut info), mut b, mut sorted) = (copy(a), b.clone(), [0]);
        let (mut values, mut q, mut z, len) = (MatrixXd::ones(n, 3), room::<f64>(n * n), room::<f64>(n * n), 400 * n);
        let ([re, im, betas], mut work) =
            (values.as_mut_slice().get_disjoint_mut([0..n, n..2 * n, 2 * n..3 * n]).unwrap(), room::<f64>(len));
        if is_schur {
            #[rustfmt::skip]
            blas!(solver('V', 'V', 'N', 0, n, &mut a, n, &mut b, n, &mut sorted[..], re, im, betas, &mut q[..], n,
                &mut z[..], n, &mut work[..], len, 0, &mut info[..]));
            return b;
        }
        #[rustfmt::skip]
        blas!(solver('N', 'V', n, &mut a, n, &mut b, n, re, im, betas, &mut q[..], n, &mut z[..], n, &mut work[..], len,
            &mut info[..]));
        values
    }
}
