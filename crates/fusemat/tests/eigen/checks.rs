//! The backward errors of each kind of result.

use crate::matrices::*;
use fusemat::prelude::*;

pub const METHODS: [EigenMethod; 5] =
    [EigenMethod::Automatic, EigenMethod::Qr, EigenMethod::DivideAndConquer, EigenMethod::Mrrr, EigenMethod::Bisection];

pub type ComplexOf<T> = Complex<<T as ComplexField>::Real>;

pub fn dense<T: Scalar>(a: impl Operand<Scalar = T>) -> MatrixX<T> {
    a.into_base().into_matrix().into_dynamic().eval()
}

/// In complex `f64`, so that the check itself rounds little.
pub fn wide<T: ComplexField>(a: impl Operand<Scalar = T>) -> MatrixX<Complex<f64>> {
    dense(a).map(|x| Complex::new(x.real().to_f64(), x.imag().to_f64())).eval()
}

#[track_caller]
pub fn assert_self_adjoint<T: Float>(what: &str, a: &MatrixX<T>, eigen: &SelfAdjointEigen<T, impl Dim, impl Dim>) {
    let (values, vectors) = (dense(eigen.eigenvalues()), dense(eigen.eigenvectors()));
    assert!(values.iter().is_sorted(), "{what}");
    let scaled = MatrixX::from_fn(vectors.nrows(), vectors.ncols(), |i, j| vectors[(i, j)].scale(values[(j, 0)]));
    assert_small::<T>(what, one_norm(a * &vectors - scaled), one_norm(a), a.nrows());
    assert_orthonormal(what, vectors);
}

/// Asserts that each column is a unit vector with `β A x = α B x`.
#[track_caller]
pub fn assert_pairs<T: ComplexField + Random>(
    what: &str,
    [a, b]: [&MatrixX<Complex<f64>>; 2],
    [alphas, betas]: [&MatrixX<Complex<f64>>; 2],
    vectors: &MatrixX<Complex<f64>>,
) {
    let norms = [a, b].map(|m| m.norm().max(f64::MIN_POSITIVE));
    let (ax, bx) = ((a.unscale(norms[0]).eval() * vectors).eval(), (b.unscale(norms[1]).eval() * vectors).eval());
    for j in 0..a.ncols() {
        let (alpha, beta) = (alphas[(j, 0)].unscale(norms[0]), betas[(j, 0)].unscale(norms[1]));
        assert_small::<T>(what, (ax.col(j) * beta - bx.col(j) * alpha).norm(), alpha.norm() + beta.norm(), a.nrows());
        assert_small::<T>(what, (vectors.col(j).norm() - 1.0).abs(), 1.0, a.nrows());
    }
}

#[track_caller]
pub fn assert_general<T: Float, D: Dim>(a: &Matrix<T, D, D>) -> Eigen<T, D> {
    let eigen = a.eigen_with(&GeneralEigenOptions::new().with_left_vectors()).unwrap();
    let (a, n, values) = (wide(a), a.nrows(), wide(eigen.eigenvalues()));
    let (identity, ones) = (MatrixX::identity(n, n), MatrixX::ones(n, 1));
    assert_pairs::<T>("right vectors", [&a, &identity], [&values, &ones], &wide(eigen.eigenvectors()));
    let (adjoint, conjugates) = (a.adjoint().eval(), values.conjugate().eval());
    assert_pairs::<T>("left vectors", [&adjoint, &identity], [&conjugates, &ones], &wide(eigen.left_eigenvectors()));
    eigen
}

#[track_caller]
pub fn assert_generalized<T: Float, D: Dim>(a: &Matrix<T, D, D>, b: &Matrix<T, D, D>) -> GeneralizedEigen<T, D> {
    let eigen = a.generalized_eigen_with(b, &GeneralEigenOptions::new().with_left_vectors()).unwrap();
    let ([a, b], alphas, betas) = ([wide(a), wide(b)], wide(eigen.alphas()), wide(eigen.betas()));
    assert_pairs::<T>("right vectors", [&a, &b], [&alphas, &betas], &wide(eigen.eigenvectors()));
    let ([a, b], alphas) = ([a, b].map(|m| m.adjoint().eval()), alphas.conjugate().eval());
    assert_pairs::<T>("left vectors", [&a, &b], [&alphas, &betas], &wide(eigen.left_eigenvectors()));
    eigen
}

/// The rows in which a block of size 2 starts. Everything else below the diagonal must be zero.
#[track_caller]
pub fn blocks<T: Float>(t: &MatrixX<T>) -> Vec<usize> {
    let below = crate::support::indices(t.shape()).filter(|&(i, j)| i > j && !t[(i, j)].is_zero());
    let starts: Vec<usize> =
        below.map(|(i, j)| if i == j + 1 && !T::IS_COMPLEX { j } else { panic!("({i}, {j})") }).collect();
    assert!(starts.windows(2).all(|pair| pair[1] > pair[0] + 1));
    starts
}

#[track_caller]
pub fn assert_schur<T: Float>(a: &MatrixX<T>, schur: &Schur<T, impl Dim>) {
    let (t, u) = (dense(schur.t()), dense(schur.u()));
    assert_close("U T Uᴴ", &u * &t * u.adjoint(), a);
    assert_orthonormal("U", u);
    for k in blocks(&t) {
        assert!(t[(k, k)] == t[(k + 1, k + 1)] && t[(k, k + 1)].sign() == -t[(k + 1, k)].sign());
    }
}

/// The largest distance between two lists, when each of the first takes the nearest that is left of the second.
pub fn distance(expected: &[Complex<f64>], got: &MatrixX<Complex<f64>>) -> f64 {
    let mut left: Vec<_> = got.iter().collect();
    assert_eq!(left.len(), expected.len());
    let take = |&x: &Complex<f64>| {
        let nearest = (0..left.len()).min_by(|&i, &j| (left[i] - x).norm().total_cmp(&(left[j] - x).norm())).unwrap();
        (left.swap_remove(nearest) - x).norm()
    };
    expected.iter().map(take).fold(0.0, |x, y| if y > x || y.is_nan() { y } else { x })
}
