//! Triangular systems. The matrix is halved until a block suits a substitution kernel; the rest is products.

use super::levels::Kernels;
use super::{Gemm, GemmOperand, offset, panels};
use crate::ComplexField;
use num_traits::Zero;

/// The most unknowns that are found by scalar code.
const SCALAR_LEAF: usize = 8;
/// A larger system with one right-hand side is halved, so that threads can share its products.
const MOST_IN_STEPS: usize = 2048;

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
    /// Solves the system, on the current rayon pool if it is large and of floats.
    ///
    /// # Safety
    ///
    /// All of `A` is readable, and nothing writes it meanwhile. `B` is initialized and writable, its
    /// coefficients are distinct, and nothing else reaches them meanwhile. No size exceeds `isize::MAX`.
    #[inline]
    pub unsafe fn run(&self) {
        // SAFETY: the caller's promise.
        unsafe {
            try_floats!(solve(self as Solve));
            self.by_halves(None);
        }
    }

    /// The kernels are those of a level that the CPU has.
    pub(super) unsafe fn by_halves(&self, kernels: Option<&Kernels<T>>) {
        let (n, cols) = self.shape;
        let wide = kernels.filter(|kernels| panels::pays(self.shape, kernels));
        let (down, across) = self.matrix.strides;
        // SAFETY: the contract of `run`; the blocks divide `A` and `B`.
        unsafe {
            if let Some(kernels) = kernels
                && (cols, self.strides.0) == (1, 1)
                && (down == 1 || across == 1)
                && n <= MOST_IN_STEPS
            {
                return self.in_steps(kernels);
            }
            match wide {
                _ if n == 0 || cols == 0 => {}
                Some(kernels) if n <= panels::MOST_UNKNOWNS => panels::solve(self, kernels),
                None if n <= SCALAR_LEAF => self.substitute(),
                _ => {
                    let half = (n / 2).next_multiple_of(wide.map_or(SCALAR_LEAF, Kernels::height));
                    let (top, bottom) = ((0, half), (half, n - half));
                    let ((k, known), (i, unknown)) = if self.is_lower { (top, bottom) } else { (bottom, top) };
                    let (first, second) = (self.block(k, known), self.block(i, unknown));
                    first.by_halves(kernels);
                    let solved = GemmOperand { data: first.output, strides: self.strides, conjugate: false };
                    second.subtraction(self.matrix.shifted(i, k), solved, known).run();
                    second.by_halves(kernels);
                }
            }
        }
    }

    /// For one contiguous right-hand side. Contiguous columns of `A` are subtracted as soon as their unknowns
    /// are found, and contiguous rows just before theirs are.
    unsafe fn in_steps(&self, kernels: &Kernels<T>) {
        let (n, by_columns, mut done) = (self.shape.0, self.matrix.strides.0 == 1, 0);
        while done < n {
            // The odd unknowns come where they have no product.
            let len = if by_columns { SCALAR_LEAF.min(n - done) } else { (n - done - 1) % SCALAR_LEAF + 1 };
            let (first, known, unknown) =
                if self.is_lower { (done, 0, done + len) } else { (n - done - len, n - done, 0) };
            let subtraction = |(i, rows), (k, depth)| {
                let solved = GemmOperand { data: self.output_at(k, 0), strides: (1, 0), conjugate: false };
                self.block(i, rows).subtraction(self.matrix.shifted(i, k), solved, depth)
            };
            // SAFETY: the contract of `by_halves`, and the strides are those that each kernel needs.
            unsafe {
                if !by_columns && done > 0 {
                    kernels.dots[0](&subtraction((first, len), (known, done)));
                }
                self.block(first, len).substitute();
                done += len;
                if by_columns && done < n {
                    (kernels.sweep)(&subtraction((unknown, n - done), (first, len)));
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn output_at(&self, i: usize, j: usize) -> *mut T {
        offset(self.output, self.strides, i, j).cast_mut()
    }

    /// The system of `len` equations from equation `first` on.
    #[inline(always)]
    fn block(&self, first: usize, len: usize) -> Self {
        let (matrix, output) = (self.matrix.shifted(first, first), self.output_at(first, 0));
        Self { shape: (len, self.shape.1), matrix, output, ..*self }
    }

    /// `B -= lhs rhs`.
    #[inline(always)]
    fn subtraction(&self, lhs: GemmOperand<T>, rhs: GemmOperand<T>, depth: usize) -> Gemm<T> {
        let Self { shape, output, strides, parallel, .. } = *self;
        Gemm { alpha: -T::one(), accumulate: true, parallel, ..Gemm::new(shape, depth, lhs, rhs, output, strides) }
    }

    /// The same system, with the unknowns in the order that makes `A` lower triangular.
    #[inline(always)]
    pub(super) fn as_lower(&self) -> Self {
        if self.is_lower {
            return *self;
        }
        let (last, (down, across)) = (self.block(self.shape.0 - 1, self.shape.0), self.matrix.strides);
        let matrix = GemmOperand { strides: (down.wrapping_neg(), across.wrapping_neg()), ..last.matrix };
        Self { matrix, strides: (self.strides.0.wrapping_neg(), self.strides.1), is_lower: true, ..last }
    }

    #[inline(always)]
    unsafe fn substitute(&self) {
        let system = self.as_lower();
        for j in 0..self.shape.1 {
            // SAFETY: the contract of `run`.
            unsafe {
                match self.shape.0 {
                    SCALAR_LEAF => system.substitute_column(SCALAR_LEAF, j),
                    n => system.substitute_column(n, j),
                }
            }
        }
    }

    /// Forward substitution, for at most `SCALAR_LEAF` unknowns.
    #[inline(always)]
    unsafe fn substitute_column(&self, n: usize, j: usize) {
        let mut x = [T::zero(); SCALAR_LEAF];
        // SAFETY: the indices are inside `B`, and inside the lower triangle.
        unsafe {
            for i in 0..n.min(SCALAR_LEAF) {
                let rest = (0..i).fold(*self.output_at(i, j), |rest, k| rest - self.matrix.get(i, k) * x[k]);
                x[i] = if self.is_unit { rest } else { Self::divide(rest, self.matrix.get(i, i)) };
                *self.output_at(i, j) = x[i];
            }
        }
    }

    /// `x / diagonal`, as the scalar kernel computes it.
    #[inline(always)]
    pub fn divide(x: T, diagonal: T) -> T {
        if diagonal.imag().is_zero() { x.unscale(diagonal.real()) } else { x.quotient(diagonal) }
    }
}
