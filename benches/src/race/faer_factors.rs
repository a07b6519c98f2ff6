//! faer's factorizations through its low-level interface, which makes no copies of the factors.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::{lblt, llt};
use faer::linalg::evd;
use faer::linalg::lu::{full_pivoting, partial_pivoting};
use faer::linalg::qr::{col_pivoting, no_pivoting};
use faer::linalg::svd::{self, ComputeSvdVectors};
use faer::{Mat, MatMut, get_global_parallelism as par};

/// Runs `factor` on a copy, with scratch memory and two pairs of permutations.
fn on_a_copy(
    a: &Mat<f64>,
    scratch: StackReq,
    factor: impl FnOnce(MatMut<'_, f64>, &mut MemStack, [&mut [usize]; 4]),
) -> Mat<f64> {
    let (mut copy, mut indices) = (a.clone(), vec![1; 4 * a.ncols()]);
    let mut lists = indices.chunks_mut(a.ncols());
    factor(copy.as_mut(), MemStack::new(&mut MemBuffer::new(scratch)), [(); 4].map(|()| lists.next().unwrap()));
    copy
}

pub fn llt(a: &Mat<f64>) -> Mat<f64> {
    let mut copy = a.clone();
    let mut scratch =
        MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(a.nrows(), par(), Default::default()));
    llt::factor::cholesky_in_place(
        copy.as_mut(),
        Default::default(),
        par(),
        MemStack::new(&mut scratch),
        Default::default(),
    )
    .unwrap();
    copy
}

/// The factors, and the subdiagonal of the blocks.
pub fn lblt(a: &Mat<f64>) -> (Mat<f64>, Diag<f64>) {
    let scratch = lblt::factor::cholesky_in_place_scratch::<usize, f64>(a.nrows(), par(), Default::default());
    let mut below = Diag::zeros(a.nrows());
    let factors = on_a_copy(a, scratch, |a, stack, [p, inverse, ..]| {
        lblt::factor::cholesky_in_place(a, below.as_mut(), p, inverse, par(), stack, Default::default());
    });
    (factors, below)
}

pub fn lu(a: &Mat<f64>) -> Mat<f64> {
    let scratch =
        partial_pivoting::factor::lu_in_place_scratch::<usize, f64>(a.nrows(), a.ncols(), par(), Default::default());
    on_a_copy(a, scratch, |a, stack, [p, inverse, ..]| {
        partial_pivoting::factor::lu_in_place(a, p, inverse, par(), stack, Default::default());
    })
}

pub fn full_piv_lu(a: &Mat<f64>) -> Mat<f64> {
    let scratch =
        full_pivoting::factor::lu_in_place_scratch::<usize, f64>(a.nrows(), a.ncols(), par(), Default::default());
    on_a_copy(a, scratch, |a, stack, [p, p_inverse, q, q_inverse]| {
        full_pivoting::factor::lu_in_place(a, p, p_inverse, q, q_inverse, par(), stack, Default::default());
    })
}

fn blocks(a: &Mat<f64>) -> Mat<f64> {
    Mat::zeros(no_pivoting::factor::recommended_block_size::<f64>(a.nrows(), a.ncols()), a.ncols())
}

pub fn qr(a: &Mat<f64>) -> Mat<f64> {
    let (mut copy, mut t) = (a.clone(), blocks(a));
    let scratch =
        no_pivoting::factor::qr_in_place_scratch::<f64>(a.nrows(), a.ncols(), t.nrows(), par(), Default::default());
    no_pivoting::factor::qr_in_place(
        copy.as_mut(),
        t.as_mut(),
        par(),
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    );
    copy
}

pub fn col_piv_qr(a: &Mat<f64>) -> Mat<f64> {
    let mut t = blocks(a);
    let scratch = col_pivoting::factor::qr_in_place_scratch::<usize, f64>(
        a.nrows(),
        a.ncols(),
        t.nrows(),
        par(),
        Default::default(),
    );
    on_a_copy(a, scratch, |a, stack, [p, inverse, ..]| {
        col_pivoting::factor::qr_in_place(a, t.as_mut(), p, inverse, par(), stack, Default::default());
    })
}

/// The values of a matrix that is not wide.
pub fn svd(a: &Mat<f64>, with_vectors: bool) -> Diag<f64> {
    let ((m, n), kind) = (a.shape(), if with_vectors { ComputeSvdVectors::Thin } else { ComputeSvdVectors::No });
    let [mut u, mut v] = [m, n].map(|rows| with_vectors.then(|| Mat::zeros(rows, n)));
    let (mut values, mut scratch) =
        (Diag::zeros(n), MemBuffer::new(svd::svd_scratch::<f64>(m, n, kind, kind, par(), Default::default())));
    let (u, v) = (u.as_mut().map(Mat::as_mut), v.as_mut().map(Mat::as_mut));
    svd::svd(a.as_ref(), values.as_mut(), u, v, par(), MemStack::new(&mut scratch), Default::default()).unwrap();
    values
}

/// The values, with vectors computed, of the tridiagonal matrix whose diagonals are the two columns.
pub fn tridiagonal(a: &Mat<f64>) -> Diag<f64> {
    let n = a.nrows();
    let scratch = evd::self_adjoint_evd_scratch::<f64>(n, evd::ComputeEigenvectors::Yes, par(), Default::default());
    let (mut values, mut vectors, mut scratch) = (Diag::zeros(n), Mat::zeros(n, n), MemBuffer::new(scratch));
    let (d, e, stack) = (a.col(0).as_diagonal(), a.col(1).as_diagonal(), MemStack::new(&mut scratch));
    evd::tridiagonal_self_adjoint_evd(d, e, values.as_mut(), Some(vectors.as_mut()), par(), stack, Default::default())
        .unwrap();
    values
}
