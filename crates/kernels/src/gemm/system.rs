//! A triangular system, as raw pointers and as checked blocks.

use super::Gemm;
use super::valid::ValidGemm;
use crate::ComplexField;
use crate::Number;
use crate::strided::{Block, Conjugated, GemmOperand, check, offset};
use core::ops::{Deref, Range};

/// Overwrites `B` with the solution of `A X = B`, for a triangular `A`.
///
/// Each unknown is a quotient, never a product with a reciprocal, so a tiny diagonal does not overflow.
///
/// ```
/// # use fusemat_kernels::gemm::{GemmOperand, Solve};
/// let (a, mut b) = ([2.0, 1.0, f64::NAN, 4.0], [2.0, 9.0]);
/// let (matrix, output) = (GemmOperand { data: a.as_ptr(), strides: (1, 2), conjugate: false }, b.as_mut_ptr());
/// let (shape, strides) = ((2, 1), (1, 2));
/// // SAFETY: the arrays have those shapes, and are apart.
/// unsafe { Solve { shape, matrix, is_lower: true, is_unit: false, output, strides, parallel: true }.run() };
/// assert_eq!(b, [1.0, 2.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Solve<T> {
    /// The rows and columns of `B`.
    pub shape: (usize, usize),
    /// `A`, which is square.
    pub matrix: GemmOperand<T>,
    /// Which triangle is meant. The other does not affect the result.
    pub is_lower: bool,
    /// Whether the diagonal is taken as ones.
    pub is_unit: bool,
    /// Coefficient `(0, 0)` of `B`.
    pub output: *mut T,
    /// The strides of `B`.
    pub strides: (isize, isize),
    /// Whether other threads may take part.
    pub parallel: bool,
}

impl<T: ComplexField> Solve<T> {
    /// `x / diagonal`, as the scalar kernel computes it.
    #[inline(always)]
    pub fn divide(x: T, diagonal: T) -> T {
        if diagonal.imag().is_identically_zero() { x.unscale(diagonal.real()) } else { x.quotient(diagonal) }
    }

    #[inline(always)]
    pub(super) fn output_at(&self, i: usize, j: usize) -> *mut T {
        offset(self.output, self.strides, i, j).cast_mut()
    }
}

/// A system that meets the contract of [`Solve::run`] for as long as this value exists.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct ValidSolve<T>(Solve<T>);

impl<T> Deref for ValidSolve<T> {
    type Target = Solve<T>;

    #[inline(always)]
    fn deref(&self) -> &Solve<T> {
        &self.0
    }
}

impl<T: ComplexField> ValidSolve<T> {
    /// # Safety
    ///
    /// The contract of [`Solve::run`] holds while the result, or a system made of it, is in use.
    #[inline(always)]
    pub unsafe fn new(system: &Solve<T>) -> &Self {
        // SAFETY: the cast needs one layout for both types, and `Self` is transparent.
        unsafe { &*core::ptr::from_ref(system).cast() }
    }

    /// `A` and `B`.
    #[inline(always)]
    pub fn blocks(&self) -> (Conjugated<'_, T>, Block<'_, T>) {
        let Solve { shape, matrix: GemmOperand { data, strides, conjugate }, output, .. } = self.0;
        // SAFETY: by the invariant, all of `A` is readable, and `B` is initialized, writable and reached by nothing
        // else.
        let (a, b) = unsafe {
            (Block::new(data.cast_mut(), (shape.0, shape.0), strides), Block::new(output, shape, self.strides))
        };
        (Conjugated { block: a, conjugate }, b)
    }

    /// The system of some equations in their own unknowns, which is a block on the diagonal of `A`.
    #[inline(always)]
    pub fn equations(&self, rows: Range<usize>) -> Self {
        check(rows.start <= rows.end && rows.end <= self.shape.0);
        let (matrix, output) = (self.matrix.shifted(rows.start, rows.start), self.output_at(rows.start, 0));
        Self(Solve { shape: (rows.end - rows.start, self.shape.1), matrix, output, ..self.0 })
    }

    /// The system for some right-hand sides.
    #[inline(always)]
    pub fn sides(&self, cols: Range<usize>) -> Self {
        check(cols.start <= cols.end && cols.end <= self.shape.1);
        Self(Solve { shape: (self.shape.0, cols.end - cols.start), output: self.output_at(0, cols.start), ..self.0 })
    }

    /// The same system, with the unknowns in the order that makes `A` lower triangular.
    #[inline(always)]
    pub fn as_lower(&self) -> Self {
        if self.is_lower {
            return *self;
        }
        let (last, (down, across)) = (self.shape.0.saturating_sub(1), self.matrix.strides);
        let matrix =
            GemmOperand { strides: (down.wrapping_neg(), across.wrapping_neg()), ..self.matrix.shifted(last, last) };
        let strides = (self.strides.0.wrapping_neg(), self.strides.1);
        Self(Solve { matrix, output: self.output_at(last, 0), strides, is_lower: true, ..self.0 })
    }

    /// Takes unknowns that have been found out of other equations: `B[rows] -= A[rows, solved] B[solved]`.
    #[inline(always)]
    pub fn subtract(&self, rows: Range<usize>, solved: Range<usize>, multiply: impl FnOnce(&ValidGemm<T>)) {
        check(rows.end <= solved.start || solved.end <= rows.start);
        let (a, target, known) =
            (self.matrix.shifted(rows.start, solved.start), self.equations(rows), self.equations(solved));
        let x = GemmOperand { data: known.output, strides: self.strides, conjugate: false };
        let product = Gemm::new(target.shape, known.shape.0, a, x, target.output, self.strides);
        let product = Gemm { alpha: -T::one(), accumulate: true, parallel: self.parallel, ..product };
        // SAFETY: the factors must be readable and apart from the output. They are blocks of `A` and `B`, as
        // `equations` has checked, and the rows are disjoint.
        multiply(unsafe { ValidGemm::new(&product) })
    }
}
