//! The transforms of one lane. They are compiled here for both floats, as that takes longer than most programs do.

use alloc::boxed::Box;
use alloc::sync::Arc;
use fusemat_core_expr::{Complex, ComplexField, RealField, Scalar};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{FftDirection, FftNum, FftPlanner};

/// A transform of lanes of `In` into lanes of `Out`, which are not empty.
pub trait Transform<T, In, Out>: Send + Sync {
    /// The complex values of scratch that it needs.
    fn scratch_len(&self) -> usize;
    /// Transforms lanes that lie one after another. It may spoil the input.
    fn run(&self, input: &mut [In], output: &mut [Out], scratch: &mut [Complex<T>]);
}

pub type AnyTransform<T, In, Out> = Box<dyn Transform<T, In, Out>>;

impl<T: FftNum> Transform<T, Complex<T>, Complex<T>> for Arc<dyn rustfft::Fft<T>> {
    fn scratch_len(&self) -> usize {
        self.get_outofplace_scratch_len()
    }
    fn run(&self, input: &mut [Complex<T>], output: &mut [Complex<T>], scratch: &mut [Complex<T>]) {
        self.process_outofplace_with_scratch(input, output, scratch);
    }
}

impl<T: FftNum> Transform<T, T, Complex<T>> for Arc<dyn RealToComplex<T>> {
    fn scratch_len(&self) -> usize {
        self.get_scratch_len()
    }
    fn run(&self, input: &mut [T], output: &mut [Complex<T>], scratch: &mut [Complex<T>]) {
        for (input, output) in input.chunks_exact_mut(self.len()).zip(output.chunks_exact_mut(self.complex_len())) {
            self.process_with_scratch(input, output, scratch).expect("the lengths are the plan's");
        }
    }
}

impl<T: FftNum> Transform<T, Complex<T>, T> for Arc<dyn ComplexToReal<T>> {
    fn scratch_len(&self) -> usize {
        self.get_scratch_len()
    }
    fn run(&self, input: &mut [Complex<T>], output: &mut [T], scratch: &mut [Complex<T>]) {
        let len = self.len();
        for (input, output) in input.chunks_exact_mut(self.complex_len()).zip(output.chunks_exact_mut(len)) {
            // A real signal has no imaginary part at these frequencies, and the crate refuses one.
            input[0].im = T::zero();
            input[if len.is_multiple_of(2) { len / 2 } else { 0 }].im = T::zero();
            self.process_with_scratch(input, output, scratch).expect("the lengths are the plan's");
        }
    }
}

pub trait Plans: Scalar {
    /// For each length, which is not 0: the transform in one direction.
    fn plan_complex(len: usize, is_inverse: bool) -> AnyTransform<Self, Complex<Self>, Complex<Self>>;
    fn plan_real_forward(len: usize) -> AnyTransform<Self, Self, Complex<Self>>;
    fn plan_real_inverse(len: usize) -> AnyTransform<Self, Complex<Self>, Self>;
}

/// The real types that have Fourier transforms: `f32` and `f64`.
#[doc = example!(
    "fn mean<T: FftScalar>(x: &Tensor<T, 1>) -> T { x.rfft([0])[[0]].re / T::from_usize(x.len()) }",
    "assert_eq!(mean(&tensor![1.0, 3.0]), 2.0);"
)]
#[diagnostic::on_unimplemented(
    message = "Fourier transforms are of `f32` and `f64`, real or complex, and not of `{Self}`"
)]
pub trait FftScalar: RealField + ComplexField<Real = Self> + Plans {}

macro_rules! floats {
    ($($t:ty)*) => {$(
        impl FftScalar for $t {}

        impl Plans for $t {
            fn plan_complex(len: usize, is_inverse: bool) -> AnyTransform<$t, Complex<$t>, Complex<$t>> {
                let direction = if is_inverse { FftDirection::Inverse } else { FftDirection::Forward };
                Box::new(FftPlanner::new().plan_fft(len, direction))
            }
            fn plan_real_forward(len: usize) -> AnyTransform<$t, $t, Complex<$t>> {
                Box::new(RealFftPlanner::new().plan_fft_forward(len))
            }
            fn plan_real_inverse(len: usize) -> AnyTransform<$t, Complex<$t>, $t> {
                Box::new(RealFftPlanner::new().plan_fft_inverse(len))
            }
        }
    )*};
}
floats!(f32 f64);
