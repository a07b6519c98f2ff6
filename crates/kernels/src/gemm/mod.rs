//! Matrix products and triangular solves on raw memory, for any strides and conjugates.
//!
//! The layering is that of K. Goto and R. van de Geijn, "Anatomy of high-performance matrix
//! multiplication", ACM TOMS 34(3), 2008. Floats get kernels that are compiled here, once; these use
//! fused multiply-adds, so their last bits depend on the SIMD level, though never on the threads.

/// Returns the result of a function of `Float`, which is compiled in this crate, if `T` is one of its types.
macro_rules! try_floats {
    ($function:ident($work:ident as $type:ident $(, $argument:expr)?)) => {
        try_floats!(@one f32, $function, $work, $type $(, $argument)?);
        try_floats!(@one f64, $function, $work, $type $(, $argument)?);
        try_floats!(@one crate::Complex<f32>, $function, $work, $type $(, $argument)?);
        try_floats!(@one crate::Complex<f64>, $function, $work, $type $(, $argument)?);
    };
    (@one $float:ty, $function:ident, $work:ident, $type:ident $(, $argument:expr)?) => {
        if let Some(work) = ($work as &dyn core::any::Any).downcast_ref::<$type<$float>>() {
            return <$float as crate::gemm::levels::Float>::$function(work $(, $argument)?);
        }
    };
}

mod blocked;
pub(crate) mod dots;
mod generic;
mod grid;
mod inline;
pub(crate) mod levels;
mod micro;
mod mirror;
mod pack;
mod panels;
mod part;
pub(crate) mod register;
mod scaling;
mod scratch;
mod solve;
mod split;
mod structure;
mod structured;
pub(crate) mod sweep;
mod triangle;

pub use inline::multiply_inline;
pub(crate) use levels::kernels_of;
pub use part::Part;
pub use solve::Solve;
pub use structure::{Structure, Structures};

use crate::Number;

/// A matrix that a product reads. Strides count coefficients.
///
/// ```
/// # use fusemat_kernels::gemm::GemmOperand;
/// let by_columns = GemmOperand { data: [0.0; 6].as_ptr(), strides: (1, 2), conjugate: false };
/// assert_eq!(by_columns.transposed().strides, (2, 1));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct GemmOperand<T> {
    /// Coefficient `(0, 0)`.
    pub data: *const T,
    /// The steps to the next row and to the next column.
    pub strides: (isize, isize),
    /// Whether the conjugate of what is stored is meant.
    pub conjugate: bool,
}

/// The address of `(i, j)`. The arithmetic wraps, since a stride along an axis of length 1 may be anything.
#[inline(always)]
pub(crate) fn offset<T>(data: *const T, strides: (isize, isize), i: usize, j: usize) -> *const T {
    data.wrapping_offset((i as isize).wrapping_mul(strides.0).wrapping_add((j as isize).wrapping_mul(strides.1)))
}

impl<T> GemmOperand<T> {
    /// The transpose, with no change of conjugation.
    #[inline(always)]
    pub fn transposed(self) -> Self {
        Self { strides: (self.strides.1, self.strides.0), ..self }
    }

    /// The block whose corner is `(i, j)`.
    #[inline(always)]
    pub fn shifted(self, i: usize, j: usize) -> Self {
        Self { data: offset(self.data, self.strides, i, j), ..self }
    }

    /// The reflection in a diagonal.
    #[inline(always)]
    fn mirrored(self, diagonal: isize) -> Self {
        self.shifted(diagonal.wrapping_neg() as usize, diagonal as usize).transposed()
    }

    /// Coefficient `(i, j)`, which must be readable.
    #[inline(always)]
    pub(crate) unsafe fn get(self, i: usize, j: usize) -> T
    where
        T: Number,
    {
        // SAFETY: the caller's promise.
        let value = unsafe { *offset(self.data, self.strides, i, j) };
        if self.conjugate { value.conj() } else { value }
    }
}

/// `C = α A B`, or `C += α A B`.
///
/// ```
/// # use fusemat_kernels::gemm::{GemmOperand, Gemm};
/// let (a, mut c) = ([1.0, 2.0, 3.0, 4.0], [f64::NAN; 4]);
/// let lhs = GemmOperand { data: a.as_ptr(), strides: (1, 2), conjugate: false };
/// let (rhs, output) = (lhs.transposed(), c.as_mut_ptr());
/// let product = Gemm::new((2, 2), 2, lhs, rhs, output, (1, 2));
/// // SAFETY: all three are 2x2 arrays, and `c` is apart from the others.
/// unsafe { product.run() };
/// assert_eq!(c, [10.0, 14.0, 14.0, 20.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Gemm<T> {
    /// The rows and columns of `C`.
    pub shape: (usize, usize),
    /// The columns of `A`, and the rows of `B`. If it is 0, the product is zero.
    pub depth: usize,
    /// The scale. Even if it is 0 the factors are read, so that their NaNs reach the result.
    pub alpha: T,
    /// `A`.
    pub lhs: GemmOperand<T>,
    /// `B`.
    pub rhs: GemmOperand<T>,
    /// Coefficient `(0, 0)` of `C`.
    pub output: *mut T,
    /// The strides of `C`.
    pub strides: (isize, isize),
    /// Whether to add to `C`. If not, `C` is never read, and may be uninitialized.
    pub accumulate: bool,
    /// What to compute of `C`.
    pub part: Part,
    /// Whether the product is self-adjoint, and all of a square `C` is written though the part is `Lower(0)`.
    pub hermitian: bool,
    /// Whether every coefficient must be rounded alike, which makes `Aᴴ A` exactly self-adjoint.
    pub uniform_rounding: bool,
    /// Whether other threads may take part.
    pub parallel: bool,
}

impl<T: Number> Gemm<T> {
    /// `C = A B`.
    #[inline(always)]
    pub fn new(
        shape: (usize, usize),
        depth: usize,
        lhs: GemmOperand<T>,
        rhs: GemmOperand<T>,
        output: *mut T,
        strides: (isize, isize),
    ) -> Self {
        let (alpha, part, [accumulate, hermitian, uniform_rounding]) = (T::one(), Part::Whole, [false; 3]);
        Self {
            shape,
            depth,
            alpha,
            lhs,
            rhs,
            output,
            strides,
            accumulate,
            part,
            hermitian,
            uniform_rounding,
            parallel: true,
        }
    }

    /// Computes the product, on the current rayon pool if it is large and of floats.
    ///
    /// # Safety
    ///
    /// The factors are readable and nothing writes them meanwhile. The part of `C` is writable, its
    /// coefficients are distinct, and nothing else reaches them meanwhile. No size exceeds `isize::MAX`.
    #[inline]
    pub unsafe fn run(&self) {
        // SAFETY: the caller's promise.
        unsafe {
            try_floats!(multiply(self as Gemm));
            generic::multiply(self);
        }
    }

    /// Like [`run`](Self::run), for factors that have structures.
    ///
    /// # Safety
    ///
    /// As for `run`, though of a diagonal factor only that diagonal need be readable, and the product then does
    /// not mirror. All of the matrix that a self-adjoint factor is a block of is readable.
    #[inline]
    pub unsafe fn run_structured(&self, structures: &Structures) {
        // SAFETY: the caller's promise.
        unsafe {
            try_floats!(multiply_structured(self as Gemm, structures));
            structured::multiply(self, structures);
        }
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
            || triangle::suits(self, structures)
            || triangle::suits(&self.transposed(), &structures.transposed());
        if is_serial { 1 } else { self.threads() }
    }

    #[inline(always)]
    fn output_at(&self, i: usize, j: usize) -> *mut T {
        offset(self.output, self.strides, i, j).cast_mut()
    }

    /// The same work, as `Cᵀ = α Bᵀ Aᵀ`.
    #[inline(always)]
    pub fn transposed(&self) -> Self {
        let part = self.part.transposed();
        let (shape, strides) = ((self.shape.1, self.shape.0), (self.strides.1, self.strides.0));
        Self { shape, strides, part, lhs: self.rhs.transposed(), rhs: self.lhs.transposed(), ..*self }
    }

    /// The work for a block of `C` that is not empty, if there is any.
    #[inline(always)]
    fn block(&self, (i, j): (usize, usize), shape: (usize, usize)) -> Option<Self> {
        let (lhs, rhs, output) = (self.lhs.shifted(i, 0), self.rhs.shifted(0, j), self.output_at(i, j));
        let part = self.part.shifted(i, j);
        let (any, all) = part.covers(shape);
        any.then_some(Self {
            shape,
            lhs,
            rhs,
            output,
            part: if all && !self.hermitian { Part::Whole } else { part },
            ..*self
        })
    }

    /// The work for `depth` terms of each sum, from term `first` on.
    #[inline(always)]
    fn terms(&self, first: usize, depth: usize) -> Self {
        Self {
            depth,
            lhs: self.lhs.shifted(0, first),
            rhs: self.rhs.shifted(first, 0),
            accumulate: self.accumulate || first > 0,
            ..*self
        }
    }

    /// Writes or adds a scaled sum, if the part has `(i, j)`.
    ///
    /// # Safety
    ///
    /// As for `run`, and the index is inside `C`.
    #[inline(always)]
    unsafe fn store(&self, i: usize, j: usize, value: T) {
        // SAFETY: the caller's promise, which covers the mirror image too.
        let put = |slot: *mut T, value| unsafe { slot.write(if self.accumulate { *slot + value } else { value }) };
        match self.part {
            _ if !self.part.contains(i, j) => {}
            Part::Lower(k) | Part::Upper(k) if self.hermitian && j as isize - i as isize != k => {
                put(self.output_at(i, j), value);
                put(self.output_at(j.wrapping_sub(k as usize), i.wrapping_add(k as usize)), value.conj());
            }
            _ => put(self.output_at(i, j), if self.hermitian { value.without_imag() } else { value }),
        }
    }

    /// `α sum`. A real `α` scales each part by itself, so that an infinite one makes no NaN in the other.
    #[inline(always)]
    fn scaled(&self, sum: T) -> T {
        if num_traits::Zero::is_zero(&self.alpha.imag()) { sum.scale(self.alpha.real()) } else { sum * self.alpha }
    }
}
