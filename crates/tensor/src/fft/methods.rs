//! Single transforms, of tensors and of matrices.

use super::plans::{Fft, RealFft};
use super::scalar::FftScalar;
use crate::base::{Tensor, TensorBase, TensorMut, TensorRef};
use crate::node::TensorNode;
use fusemat_core_expr::{Complex, ComplexField, Dim, Dyn, Matrix, MatrixBase, Node};

fn to_complex<T: ComplexField>(x: T) -> Complex<T::Real> {
    Complex::new(x.real(), x.imag())
}

fn zero<X: FftScalar>() -> Complex<X> {
    Complex::new(X::zero(), X::zero())
}

/// # Fourier transforms
///
/// Each makes a new tensor, and a plan that it then drops. For many transforms of one shape, keep an [`Fft`] or a
/// [`RealFft`]. They panic if an axis does not exist or is listed twice.
impl<T: ComplexField<Real: FftScalar>, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// The transform of a real or complex tensor along the listed axes: `y[k] = Σ x[j] exp(-2πi jk / n)`.
    #[doc = example!("assert_eq!(tensor![1.0, 2.0].fft([0]).real(), tensor![3.0, -1.0]);")]
    #[doc(alias("fftn", "fft2"))]
    #[track_caller]
    pub fn fft<const K: usize>(&self, axes: [usize; K]) -> Tensor<Complex<T::Real>, R> {
        let (mut plan, mut result) = (Fft::new(self.shape(), axes), self.map(to_complex).eval());
        plan.forward(&mut result);
        result
    }

    /// Undoes [`fft`](Self::fft), so it divides by the lengths.
    #[doc = example!("assert_eq!(tensor![3.0, -1.0].ifft([0]).real(), tensor![1.0, 2.0]);")]
    #[doc(alias("ifftn", "ifft2"))]
    #[track_caller]
    pub fn ifft<const K: usize>(&self, axes: [usize; K]) -> Tensor<Complex<T::Real>, R> {
        let (mut plan, mut result) = (Fft::new(self.shape(), axes), self.map(to_complex).eval());
        plan.inverse(&mut result);
        result
    }
}

impl<T: FftScalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// [`fft`](Self::fft) of a real tensor, with only the first `n / 2 + 1` frequencies along the last axis that is
    /// listed.
    #[doc = example!("assert_eq!(Tensor::<f32, 2>::ones([6, 6]).rfft([1, 0]).shape(), [4, 6]);")]
    #[doc(alias("rfftn", "rfft2"))]
    #[track_caller]
    pub fn rfft<const K: usize>(&self, axes: [usize; K]) -> Tensor<Complex<T>, R> {
        let mut plan = RealFft::new(self.shape(), axes);
        let mut spectrum = Tensor::constant(plan.spectrum_shape(), zero());
        plan.forward(self, &mut spectrum);
        spectrum
    }
}

impl<T: FftScalar, const R: usize, N: TensorNode<Complex<T>, R>> TensorBase<Complex<T>, R, N> {
    /// Undoes [`rfft`](Self::rfft). `len` is the signal's length along the last axis that is listed, which the spectrum
    /// does not tell.
    ///
    /// # Panics
    ///
    /// Also if that axis does not have `len / 2 + 1` frequencies.
    #[doc = example!("let x = tensor![1.0, 2.0, 6.0];", "assert!(x.rfft([0]).irfft([0], 3).is_approx(&x, 1e-15));")]
    #[doc(alias("irfftn", "irfft2"))]
    #[track_caller]
    pub fn irfft<const K: usize>(&self, axes: [usize; K], len: usize) -> Tensor<T, R> {
        let shape = core::array::from_fn(|k| if axes.last() == Some(&k) { len } else { self.shape()[k] });
        let (mut plan, given) = (RealFft::new(shape, axes), self.shape());
        let needed = plan.spectrum_shape();
        assert!(given == needed, "`irfft` to the length {len} needs a spectrum of the shape {needed:?}, not {given:?}");
        let mut signal = Tensor::zeros(shape);
        plan.inverse(self, &mut signal);
        signal
    }
}

/// Fourier transforms of vectors and matrices, as [`TensorBase::fft`] and its kin define them.
///
/// A matrix is transformed along both axes. For each column or each row alone, view it with `TensorRef::from`.
#[doc = example!(
    "let x = dvector![1.0, 2.0, 3.0, 4.0];",
    "assert_eq!(x.fft()[1], Complex::new(-2.0, 2.0));",
    "assert_eq!(x.fft().ifft().real(), x);",
    "assert_eq!((x.rfft().len(), x.rfft().irfft(4)), (3, x));"
)]
pub trait MatrixFft<T: ComplexField<Real: FftScalar>, R: Dim, C: Dim>: sealed::Sealed {
    /// The transform.
    fn fft(&self) -> Matrix<Complex<T::Real>, R, C>;

    /// Undoes [`fft`](Self::fft).
    fn ifft(&self) -> Matrix<Complex<T::Real>, R, C>;

    /// The transform of real values, with only the first `rows / 2 + 1` rows. To halve a row vector, transpose it.
    fn rfft(&self) -> Matrix<Complex<T::Real>, Dyn, C>
    where
        T: FftScalar;

    /// Undoes [`rfft`](Self::rfft), for a signal of so many rows.
    ///
    /// # Panics
    ///
    /// If this matrix does not have `rows / 2 + 1`.
    #[track_caller]
    fn irfft(&self, rows: usize) -> Matrix<T::Real, Dyn, C>;
}

mod sealed {
    pub trait Sealed {}
}
impl<T, R, C, N, K> sealed::Sealed for MatrixBase<T, R, C, N, K> {}

/// The axes of a matrix that a transform changes, with the rows last.
macro_rules! planned {
    ($plan:ident, $shape:expr) => {
        match $shape {
            (rows, 1) => $plan::new([rows, 1], [0]),
            (rows, cols) => $plan::new([rows, cols], [1, 0]),
        }
    };
}

impl<T: ComplexField<Real: FftScalar>, R: Dim, C: Dim, N: Node<T>, K> MatrixFft<T, R, C> for MatrixBase<T, R, C, N, K> {
    fn fft(&self) -> Matrix<Complex<T::Real>, R, C> {
        let mut result = self.map(to_complex).into_matrix().eval();
        planned!(Fft, self.shape()).forward(&mut TensorMut::<_, 2>::from(&mut result));
        result
    }

    fn ifft(&self) -> Matrix<Complex<T::Real>, R, C> {
        let mut result = self.map(to_complex).into_matrix().eval();
        planned!(Fft, self.shape()).inverse(&mut TensorMut::<_, 2>::from(&mut result));
        result
    }

    fn rfft(&self) -> Matrix<Complex<T::Real>, Dyn, C>
    where
        T: FftScalar,
    {
        let (signal, mut spectrum) =
            (self.real().eval(), Matrix::constant_shaped((self.nrows() / 2 + 1, self.ncols()), zero()));
        planned!(RealFft, self.shape())
            .forward(TensorRef::<_, 2>::from(&signal), &mut TensorMut::<_, 2>::from(&mut spectrum));
        spectrum
    }

    #[track_caller]
    fn irfft(&self, rows: usize) -> Matrix<T::Real, Dyn, C> {
        let (spectrum, mut signal) = (self.map(to_complex).eval(), Matrix::zeros_shaped((rows, self.ncols())));
        planned!(RealFft, signal.shape())
            .inverse(TensorRef::<_, 2>::from(&spectrum), &mut TensorMut::<_, 2>::from(&mut signal));
        signal
    }
}
