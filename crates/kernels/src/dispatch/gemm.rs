//! Products and triangular solves: floats go to the code that is compiled in this crate, and other numbers to the
//! definition.

use super::tables::Compiled;
use crate::gemm::system::ValidSolve;
use crate::gemm::valid::ValidGemm;
use crate::gemm::{Gemm, GemmOperand, MicroKernel, Solve, Structures, generic, solve, structured, trmv};
use crate::{Complex, ComplexField, Number};
use core::any::{Any, TypeId};

/// Returns the result of a function of [`Compiled`], if `T` is one of its types.
macro_rules! try_floats {
    ($function:ident($work:ident as $type:ident $(, $argument:expr)*)) => {
        try_floats!(@one f32, $function, $work, $type $(, $argument)*);
        try_floats!(@one f64, $function, $work, $type $(, $argument)*);
        try_floats!(@one Complex<f32>, $function, $work, $type $(, $argument)*);
        try_floats!(@one Complex<f64>, $function, $work, $type $(, $argument)*);
    };
    (@one $float:ty, $function:ident, $work:ident, $type:ident $(, $argument:expr)*) => {
        if let Some(work) = ($work as &dyn Any).downcast_ref::<$type<$float>>() {
            return <$float as Compiled>::$function(work $(, $argument)*);
        }
    };
}

impl<T: Number> Gemm<T> {
    /// Computes the product, on the current rayon pool if it is large and of floats.
    ///
    /// # Safety
    ///
    /// The factors are readable and nothing writes them meanwhile. The part of `C` is writable, its
    /// coefficients are distinct, and nothing else reaches them meanwhile. They are initialized if the product
    /// accumulates. If it is `hermitian`, `C` is square, the part is a triangle with the main diagonal, and all this
    /// holds for the whole of `C`. No size exceeds `isize::MAX`.
    #[inline]
    pub unsafe fn run(&self) {
        // SAFETY: the invariant of a valid product is this method's contract.
        let product = unsafe { ValidGemm::new(self) };
        try_floats!(multiply(product as ValidGemm));
        generic::multiply(product);
    }

    /// Like [`run`](Self::run), for factors that have structures.
    ///
    /// # Safety
    ///
    /// As for `run`, though of a diagonal factor only that diagonal need be readable, and the product then does
    /// not mirror. All of the matrix that a self-adjoint factor is a block of is readable.
    #[inline]
    pub unsafe fn run_structured(&self, structures: &Structures) {
        // SAFETY: both have this method's contract.
        unsafe {
            try_floats!(multiply_structured(self as Gemm, structures));
            structured::multiply(self, structures);
        }
    }

    /// Like [`run`](Self::run), for `A D B`, where the diagonal of `D` is the column `weights`.
    ///
    /// # Panics
    ///
    /// If `T` is no float, or a size is 0.
    ///
    /// # Safety
    ///
    /// As for `run`. The weights are readable too, and as many as the depth.
    #[inline]
    pub unsafe fn run_weighted(&self, weights: GemmOperand<T>) {
        let GemmOperand { data, strides: (stride, _), conjugate } = weights;
        // SAFETY: it has this method's contract, and its type is `T`.
        unsafe {
            try_floats!(multiply_weighted(self as Gemm, data.cast(), stride, conjugate));
        }
        unreachable!("only floats have weighted products");
    }

    /// The threads that `run` will use.
    #[inline]
    pub fn threads(&self) -> usize {
        try_floats!(threads(self as Gemm));
        1
    }

    /// The threads that `run_structured` will use, if the factors are finite.
    #[inline]
    pub fn structured_threads(&self, structures: &Structures) -> usize {
        let is_serial = structures.have_diagonal()
            || trmv::suits(self, structures)
            || trmv::suits(&self.transposed(), &structures.transposed());
        if is_serial { 1 } else { self.threads() }
    }
}

impl<T: Number> MicroKernel<T> {
    /// That of the current level.
    ///
    /// # Panics
    ///
    /// If `T` is no float.
    #[inline]
    pub fn current() -> Self {
        #[inline(always)]
        fn of<T: Number, F: Compiled>() -> Option<MicroKernel<T>> {
            let table = (TypeId::of::<T>() == TypeId::of::<F>()).then(F::gemm_kernels)?;
            (table as &dyn Any).downcast_ref().map(MicroKernel)
        }
        let kernel = of::<T, f64>().or_else(of::<T, f32>).or_else(of::<T, Complex<f64>>).or_else(of::<T, Complex<f32>>);
        kernel.expect("only floats have a micro-kernel")
    }
}

impl<T: ComplexField> Solve<T> {
    /// Solves the system, on the current rayon pool if it is large and of floats.
    ///
    /// # Safety
    ///
    /// All of `A` is readable, and nothing writes it meanwhile. `B` is initialized and writable, its
    /// coefficients are distinct, and nothing else reaches them meanwhile. No size exceeds `isize::MAX`.
    #[inline]
    pub unsafe fn run(&self) {
        // SAFETY: the invariant of a valid system is this method's contract.
        let system = unsafe { ValidSolve::new(self) };
        try_floats!(solve(system as ValidSolve));
        solve::by_definition(system);
    }
}
