//! Generic code needs only the bounds that the manual names. These mostly test that it compiles.

use fusemat::prelude::*;

fn residual<T: ComplexField, R: Dim, C: Dim>(a: &Matrix<T, R, C>, b: &Matrix<T, R, C>, weight: T) -> Matrix<T, R, C> {
    let mut result = (a * weight - b).eval();
    result += a.scale(b.norm());
    result.update(|result| -result + b);
    result + a.clone()
}

fn summary<T: RealField, R: Dim, C: Dim>(m: &MatrixBase<T, R, C, impl Node<T>>) -> T {
    let corner = m.transpose().block(0, 0, 1, 2).array().abs();
    let centred = m.rowwise() - m.colwise().mean();
    corner.sum() + centred.norm() + m.diagonal().sum() + m.col(0).head(1).x() + m.slice([0], ..).max_coeff()
}

fn scaled_rows<T: Number, R: Dim, C: Dim>(m: &mut MatrixBase<T, R, C, impl StridedMut<T>>, factor: T) {
    let (top, mut rest) = m.split_at_row_mut(1);
    rest.rowwise_mut().add_assign(top.row(0) * factor);
}

fn weighted<T: ComplexField, D: Dim>(v: &Vector<T, D>, weights: &Vector<T::Real, D>) -> Vector<T, D> {
    let mut result = (v.cwise_product(weights) + weights.cwise_product(v) - v / v.norm() + weights).eval();
    result *= weights.sum();
    result
}

fn lifted<T: RealField, D: Dim>(x: &Vector<T, D>, z: &Vector<Complex<T>, D>) -> Vector<Complex<T>, D> {
    (x + z * x.sum() + (x + x) - x * (T::one() + T::one())).eval()
}

/// The gain of a Kalman filter, given the Cholesky factor of the innovation's covariance.
fn gain<T: ComplexField, S: Dim, M: Dim>(
    p: &Matrix<T, S, S>,
    h: &Matrix<T, M, S>,
    l: &Matrix<T, M, M>,
) -> Matrix<T, S, M> {
    let mut gain = l.lower().adjoint().solve_on_the_right(p.self_adjoint(Triangle::Lower) * h.adjoint());
    l.lower().solve_on_the_right_in_place(&mut gain);
    gain
}

fn quadratic<T: ComplexField, D: Dim>(
    a: &MatrixBase<T, D, D, impl Node<T>>,
    x: &Vector<T, D>,
    weights: &Vector<T::Real, D>,
) -> T {
    (x.adjoint() * (a * a * weights.sum() + a * weights.as_diagonal()) * x).sum()
}

#[test]
fn products_and_solves_need_no_more_bounds() {
    assert_eq!(gain(&matrix![2.0, 0.0; 1.0, 3.0], &matrix![1.0, 0.0], &matrix![2.0]), vector![0.5, 0.25]);
    assert_eq!(quadratic(&MatrixXcd::identity(1, 1), &dvector![Complex::I], &dvector![3.0]), Complex::from(6.0));
}

#[test]
fn real_mixes_with_complex_in_generic_code() {
    assert_eq!(weighted(&vector![Complex::new(0.0, 4.0)], &vector![2.0]), vector![Complex::new(4.0, 30.0)]);
    assert_eq!(weighted(&vector![4.0_f32], &vector![2.0]), vector![34.0]);
    assert_eq!(lifted(&vector![2.0], &vector![Complex::I]), vector![Complex::new(2.0, 2.0)]);
    assert_eq!(Array2cd::constant(Complex::I).pow(2.0), Array2cd::constant(-Complex::ONE));
}

#[test]
fn functions_are_generic_over_scalar_size_and_node() {
    let (a, b) = (vector![1.0, 2.0], vector![0.0, 2.0]);
    assert_eq!(residual(&a, &b, 3.0), vector![-4.0, -4.0]);
    assert_eq!(
        residual(&VectorXcf::from_expression(a.cast()), &VectorXcf::from_expression(b.cast()), Complex::ONE).real(),
        vector![-2.0, 0.0]
    );

    let mut m = matrix![1.0_f32, -2.0; 1.0, -2.0];
    assert_eq!((summary(&m), summary(&(m.view() + m.view()).into_dynamic())), (3.0, 6.0));
    scaled_rows(&mut m.transpose_mut(), 2.0);
    assert_eq!(m, matrix![1.0, 0.0; 1.0, 0.0]);
}

#[test]
fn matrices_and_expressions_have_the_expected_traits() {
    fn is_shareable<M: Send + Sync + Clone + std::fmt::Debug + std::panic::UnwindSafe>(_: &M) -> bool {
        true
    }
    let a = MatrixXd::ones(2, 2);
    assert!(is_shareable(&a) && is_shareable(&(&a + a.transpose()).slice([0], ..).colwise().sum()));
    assert_eq!((size_of::<Matrix3f>(), align_of::<Matrix3f>(), size_of::<VectorXd>()), (36, 4, 3 * size_of::<usize>()));
}

#[test]
fn types_have_the_common_traits() {
    use fusemat::sparse::{self, EigenPairs, IterationError, Solution};
    use std::error::Error;
    use std::fmt::Debug;

    #[derive(Clone, Debug, PartialEq, Eq, Hash)]
    struct Cell<D: Dim>(Vector<i32, D>);

    macro_rules! all_have {
        ($bounds:tt: $($type:ty),*) => { $(all_have!(@one $bounds $type);)* };
        (@one [$($bounds:tt)*] $type:ty) => {{
            fn has<X: $($bounds)* + Debug + Send + Sync + Unpin>() {}
            has::<$type>();
        }};
    }
    all_have!([Clone + Eq + std::hash::Hash]: Cell<Dyn>, Cell<Const<3>>, Cell<Bounded<3>>);
    all_have!([Clone + PartialEq + Default]: MatrixXd, Array3f, CscMatrix<f64>, Isometry3d, Affine2f);
    all_have!([Clone + PartialEq]: MatrixRef<'_, f64>, Permutation, SparseVector<f64>, Polynomial<f64>);
    all_have!([Clone]: Llt<f64>, Lu<f64>, Qr<f64>, Svd<f64>, SelfAdjointEigen<f64>, Eigen<f64>, MatrixPower<f64>);
    all_have!([Clone]: sparse::SparseLlt<f64>, sparse::SparseLu<f64>, sparse::SparseQr<f64>, sparse::Gmres);
    all_have!([Sized]: MatrixMut<'_, f64>, MatrixCow<'_, f64>);
    all_have!([Error + Clone]: FactorError, EigenError<Eigen<f64>>, SparseError, GeometryError, FunctionError);
    all_have!([Error + Clone]: IterationError<Solution<f64>>, IterationError<EigenPairs<f64>>, fusemat::ViewError);
    #[cfg(feature = "io")]
    all_have!([Error]: fusemat::io::FileError);
    assert_ne!(Cell(dvector![1]), Cell(dvector![2]));
}

#[test]
fn arithmetic_on_sizes_goes_up_to_1024() {
    let lifted: FixedVector<f64, 1024> = FixedVector::<f64, 1023>::ones().homogeneous();
    let back: FixedVector<f64, 1023> = lifted.hnormalized();
    assert_eq!((lifted.sum(), back.sum()), (1024.0, 1023.0));
    assert_eq!(FixedMatrix::<f64, 1, 100>::ones().head(40).shape(), (1, 40));
}
