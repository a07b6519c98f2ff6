//! Plans, which keep the tables and the memory of a transform from call to call.

use super::lanes::{Workspace, along};
use super::scalar::{AnyTransform, FftScalar};
use crate::base::{Tensor, TensorBase, TensorOperand};
use crate::buffer::Buffer;
use crate::layout::Raw;
use crate::node::{Lower, Store, TensorStridedMut, stored_if};
use crate::shape;
use alloc::vec::Vec;
use core::fmt;
use fusemat_core_expr::{Complex, Scalar};

/// A plan for the Fourier transforms of complex tensors of one shape, along some axes:
/// `y[k] = Σ x[j] exp(-2πi jk / n)`.
///
/// Any lengths work, in `O(n log n)`. The inverse divides by their product. After the first call in each direction, a
/// plan allocates only to run in parallel. `TensorMut::from` lets it take a matrix or a vector.
#[doc = example!(
    "let mut a = tensor![[1.0, 2.0], [3.0, 4.0]].cast::<Complex<f64>>().eval();",
    "let mut plan = Fft::new(a.shape(), [0, 1]);",
    "plan.forward(&mut a);",
    "assert_eq!(a.real(), tensor![[10.0, -2.0], [-4.0, 0.0]]);",
    "plan.inverse(&mut a);",
    "assert_eq!(a.real(), tensor![[1.0, 2.0], [3.0, 4.0]]);"
)]
#[doc(alias = "FftPlanner")]
pub struct Fft<T: FftScalar, const R: usize> {
    shape: [usize; R],
    axes: Vec<usize>,
    /// Forward and inverse: one for each axis, or none before the first call.
    transforms: [Vec<AnyTransform<T, Complex<T>, Complex<T>>>; 2],
    workspace: Workspace<T>,
}

#[track_caller]
fn check_shape<const R: usize>(planned: [usize; R], given: [usize; R]) {
    assert!(planned == given, "a Fourier transform for the shape {planned:?} cannot take the shape {given:?}");
}

/// The operand's coefficients, where they lie or in the temporary.
#[track_caller]
fn plain<T: Scalar, const R: usize>(node: &impl Lower<T, R>, temporary: &mut Buffer<T>) -> Raw<T, R> {
    stored_if(node, |&(_, conjugate)| !conjugate, temporary, None).0
}

impl<T: FftScalar, const R: usize> Fft<T, R> {
    /// A plan for the listed axes of this shape.
    ///
    /// # Panics
    ///
    /// If an axis does not exist or is listed twice, or the size overflows.
    #[track_caller]
    pub fn new<const K: usize>(shape: [usize; R], axes: [usize; K]) -> Self {
        Self::of_list(shape, &axes)
    }

    #[track_caller]
    fn of_list(shape: [usize; R], axes: &[usize]) -> Self {
        shape::marked("a Fourier transform", axes, shape::checked(shape));
        Self { shape, axes: axes.into(), transforms: Default::default(), workspace: Workspace::default() }
    }

    /// Transforms a tensor in place.
    ///
    /// # Panics
    ///
    /// If it has another shape than the plan.
    #[track_caller]
    pub fn forward(&mut self, tensor: &mut TensorBase<Complex<T>, R, impl TensorStridedMut<Complex<T>, R>>) {
        self.run(tensor, false);
    }

    /// Undoes [`forward`](Self::forward).
    ///
    /// # Panics
    ///
    /// If the tensor has another shape than the plan.
    #[track_caller]
    pub fn inverse(&mut self, tensor: &mut TensorBase<Complex<T>, R, impl TensorStridedMut<Complex<T>, R>>) {
        self.run(tensor, true);
    }

    #[track_caller]
    fn run(&mut self, tensor: &mut TensorBase<Complex<T>, R, impl TensorStridedMut<Complex<T>, R>>, is_inverse: bool) {
        check_shape(self.shape, tensor.shape());
        if tensor.is_empty() {
            return;
        }
        let (raw, transforms) = (tensor.node.raw_mut(), &mut self.transforms[usize::from(is_inverse)]);
        transforms
            .extend(self.axes[transforms.len()..].iter().map(|&axis| T::plan_complex(raw.shape[axis], is_inverse)));
        for (&axis, transform) in self.axes.iter().zip(transforms) {
            let scale = is_inverse.then(|| T::one() / T::from_usize(raw.shape[axis]));
            // SAFETY: the tensor is writable and not empty, and the transform has the length of the axis.
            unsafe { along(&**transform, (raw, raw), (axis, scale), &mut self.workspace) };
        }
    }
}

/// A plan for the Fourier transforms of real tensors of one shape.
///
/// The spectrum of a real signal is its own conjugate mirror image. So along the last axis that is listed, only the
/// first `n / 2 + 1` frequencies are kept, as in NumPy. That halves the time and the memory.
#[doc = example!(
    "let (signal, mut back) = (tensor![1.0, 2.0, 6.0], Tensor::<f64, 1>::zeros([3]));",
    "let mut plan = RealFft::new(signal.shape(), [0]);",
    "let mut spectrum = Tensor::zeros(plan.spectrum_shape());",
    "plan.forward(&signal, &mut spectrum);",
    "plan.inverse(&spectrum, &mut back);",
    "assert!(spectrum[[0]].re == 9.0 && back.is_approx(&signal, 1e-15));"
)]
#[doc(alias = "RealFftPlanner")]
pub struct RealFft<T: FftScalar, const R: usize> {
    shape: [usize; R],
    /// The one that is halved.
    axis: usize,
    forward: Option<AnyTransform<T, T, Complex<T>>>,
    inverse: Option<AnyTransform<T, Complex<T>, T>>,
    /// For the other axes of the spectrum, and the copy of it that an inverse works on.
    others: Fft<T, R>,
    copy: Option<Tensor<Complex<T>, R>>,
}

impl<T: FftScalar, const R: usize> RealFft<T, R> {
    /// A plan for the listed axes of signals of this shape. There must be at least one.
    ///
    /// # Panics
    ///
    /// If an axis does not exist or is listed twice, or the size overflows.
    #[track_caller]
    pub fn new<const K: usize>(shape: [usize; R], axes: [usize; K]) -> Self {
        const { assert!(K > 0, "a real Fourier transform needs an axis") };
        shape::marked("a Fourier transform", &axes, shape::checked(shape));
        let (axis, mut halved) = (axes[K - 1], shape);
        halved[axis] = shape[axis] / 2 + 1;
        Self { shape, axis, forward: None, inverse: None, others: Fft::of_list(halved, &axes[..K - 1]), copy: None }
    }

    /// The shape of a spectrum.
    pub fn spectrum_shape(&self) -> [usize; R] {
        self.others.shape
    }

    /// Writes the spectrum of a signal.
    ///
    /// # Panics
    ///
    /// If either has another shape than the plan.
    #[track_caller]
    pub fn forward(
        &mut self,
        signal: impl TensorOperand<R, Scalar = T>,
        spectrum: &mut TensorBase<Complex<T>, R, impl TensorStridedMut<Complex<T>, R>>,
    ) {
        let (signal, mut temporary) = (signal.into_base(), Buffer::default());
        check_shape(self.shape, signal.shape());
        check_shape(self.spectrum_shape(), spectrum.shape());
        if signal.is_empty() {
            return spectrum.fill(Complex::new(T::zero(), T::zero()));
        }
        let transform = self.forward.get_or_insert_with(|| T::plan_real_forward(self.shape[self.axis]));
        let ends = (plain(&signal.node, &mut temporary), spectrum.node.raw_mut());
        // SAFETY: the shapes were just checked, and the spectrum is borrowed mutably, so it is apart from the signal.
        unsafe { along(&**transform, ends, (self.axis, None), &mut self.others.workspace) };
        self.others.forward(spectrum);
    }

    /// Writes the signal that has this spectrum, which stays as it is. Imaginary parts that no real signal could have
    /// are ignored.
    ///
    /// # Panics
    ///
    /// If either has another shape than the plan.
    #[track_caller]
    pub fn inverse(
        &mut self,
        spectrum: impl TensorOperand<R, Scalar = Complex<T>>,
        signal: &mut TensorBase<T, R, impl TensorStridedMut<T, R>>,
    ) {
        let spectrum = spectrum.into_base();
        check_shape(self.spectrum_shape(), spectrum.shape());
        check_shape(self.shape, signal.shape());
        if signal.is_empty() {
            return;
        }
        let from = match spectrum.node.memory().filter(|memory| !memory.1 && self.others.axes.is_empty()) {
            Some((raw, _)) => raw,
            None => {
                let copy = self
                    .copy
                    .get_or_insert_with(|| Tensor::constant(spectrum.shape(), Complex::new(T::zero(), T::zero())));
                copy.assign(&spectrum);
                self.others.inverse(copy);
                copy.node.raw_mut()
            }
        };
        let (len, to) = (self.shape[self.axis], signal.node.raw_mut());
        let (transform, scale) =
            (self.inverse.get_or_insert_with(|| T::plan_real_inverse(len)), Some(T::one() / T::from_usize(len)));
        // SAFETY: the shapes were just checked, and the signal is borrowed mutably, so it is apart from the spectrum.
        unsafe { along(&**transform, (from, to), (self.axis, scale), &mut self.others.workspace) };
    }
}

impl<T: FftScalar, const R: usize> fmt::Debug for Fft<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fft").field("shape", &self.shape).field("axes", &self.axes).finish_non_exhaustive()
    }
}

impl<T: FftScalar, const R: usize> fmt::Debug for RealFft<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RealFft").field("shape", &self.shape).field("halved_axis", &self.axis).finish_non_exhaustive()
    }
}
