//! Keeps a call within the memory that it can have.
//!
//! On the heap, it first asks for all that it will need, so that a refusal is an error and not an abort. On the stack,
//! an unoptimized build has a copy of a fixed-size matrix for each move of it. Where that would be too much, the work
//! moves to the heap, and only its result comes back.

use crate::error::FactorError;
use alloc::boxed::Box;
use fusemat_core_expr::internal::{self, Shape, read_as};
use fusemat_core_expr::{Dim, Matrix, MatrixBase, Node, Number, Operand, Scalar};

/// What a call may take of the 2 MB that a thread has by default.
const MAX_STACK: usize = 1664 << 10;
/// For the headers and the alignment of a call's allocations, and its few short vectors.
const SPARE: usize = 2 << 10;
/// The workspace of blocked algorithms is within so many rows and columns. The buffers of products are within so many
/// bytes, and within two copies of the matrix.
const PANELS: usize = 64;
const BUFFERS: usize = 8 << 20;

/// Whether so many copies of a matrix of these dimensions would be too much for the stack.
pub const fn exceeds_stack<T, R: Dim, C: Dim>(copies: usize) -> bool {
    match (R::MAX, C::MAX) {
        (Some(rows), Some(cols)) => rows.saturating_mul(cols).saturating_mul(size_of::<T>() * copies) > MAX_STACK,
        _ => false,
    }
}

/// The shape that a call works on, or the matrix that it has yet to evaluate. In a pair, the second is one more operand.
pub trait Input: Copy {
    /// The rows and columns.
    fn size(self) -> Shape;
    /// The heap memory that evaluating takes, apart from the result.
    fn temporary_bytes(self) -> usize;
}

impl Input for Shape {
    #[inline(always)]
    fn size(self) -> Shape {
        self
    }
    #[inline(always)]
    fn temporary_bytes(self) -> usize {
        0
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Input for &MatrixBase<T, R, C, N, K> {
    #[inline(always)]
    fn size(self) -> Shape {
        self.shape()
    }
    #[inline(always)]
    fn temporary_bytes(self) -> usize {
        internal::temporary_bytes(self)
    }
}

impl<A: Input, T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Input for (A, &MatrixBase<T, R, C, N, K>) {
    #[inline(always)]
    fn size(self) -> Shape {
        self.0.size()
    }
    #[inline(always)]
    fn temporary_bytes(self) -> usize {
        self.0.temporary_bytes().max(self.1.temporary_bytes())
    }
}

/// Checks that the heap has room for so many copies of a matrix, and for the usual workspace beside them.
///
/// # Errors
///
/// `OutOfMemory`.
#[inline(always)]
pub fn check_memory<T, R: Dim, C: Dim>(a: impl Input, copies: usize) -> Result<(), FactorError> {
    if const { R::MAX.is_some() && C::MAX.is_some() } {
        return check_temporaries(a);
    }
    let (rows, cols) = a.size();
    check_bytes::<T>(a, rows.saturating_mul(cols).saturating_mul(size_of::<T>() * copies))
}

/// Checks that the heap has room to evaluate a matrix into memory that is there.
#[inline(always)]
pub fn check_temporaries(a: impl Input) -> Result<(), FactorError> {
    match a.temporary_bytes() {
        0 => Ok(()),
        bytes => ask(bytes),
    }
}

#[inline(always)]
fn ask(bytes: usize) -> Result<(), FactorError> {
    if internal::is_available(bytes) { Ok(()) } else { Err(FactorError::OutOfMemory { bytes }) }
}

/// Whether to ask for memory would cost a factorization or a solve several percent of its time. Such a call makes its
/// few allocations with `try_copy` and `try_zeros` instead, and its kernels need none.
#[inline(always)]
pub fn is_small<T>((rows, cols): Shape) -> bool {
    rows.max(cols) <= 32 && size_of::<T>() <= 16
}

/// [`check_memory`], for a call that needs none if it [`is_small`].
#[inline(always)]
pub fn check_memory_unless_small<T, R: Dim, C: Dim>(a: impl Input, copies: usize) -> Result<(), FactorError> {
    if is_small::<T>(a.size()) && const { R::MAX.is_none() || C::MAX.is_none() } {
        Ok(())
    } else {
        check_memory::<T, R, C>(a, copies)
    }
}

/// [`check_memory`] for so many bytes.
#[inline(always)]
pub fn check_bytes<T>(a: impl Input, bytes: usize) -> Result<(), FactorError> {
    if bytes == 0 {
        return check_temporaries(a);
    }
    let (rows, cols) = a.size();
    let panels = rows.saturating_add(cols).saturating_mul(rows.min(cols).div_ceil(2).min(PANELS) * size_of::<T>());
    let buffers = rows.saturating_mul(cols).saturating_mul(2 * size_of::<T>()).min(bytes).min(BUFFERS);
    ask(bytes.saturating_add(panels).saturating_add(buffers + SPARE).saturating_add(a.temporary_bytes()))
}

/// The zero matrix, unless the heap has no room for it.
#[inline]
pub fn try_zeros<T: Number, R: Dim, C: Dim>(shape: Shape) -> Result<Matrix<T, R, C>, FactorError> {
    if const { R::MAX.is_some() && C::MAX.is_some() } {
        Ok(Matrix::zeros_shaped(shape))
    } else {
        internal::try_zeros(shape).ok_or(out_of_memory::<T>(shape))
    }
}

/// `a.eval()`, unless the heap has no room for it.
#[inline(always)]
#[track_caller]
pub fn try_copy<T: Scalar, R: Dim, C: Dim>(
    a: &MatrixBase<T, R, C, impl Node<T>>,
) -> Result<Matrix<T, R, C>, FactorError> {
    try_evaluate_as(a)
}

/// An operand under other dimensions, in its own buffer if it owns one, unless the heap has no room for it.
#[inline(always)]
#[track_caller]
pub fn try_evaluate_as<R: Dim, C: Dim, E: Operand>(source: E) -> Result<Matrix<E::Scalar, R, C>, FactorError> {
    let source = source.into_base();
    let shape = source.shape();
    internal::try_evaluate_as(source).ok_or_else(|| out_of_memory::<E::Scalar>(shape))
}

fn out_of_memory<T>((rows, cols): Shape) -> FactorError {
    FactorError::OutOfMemory { bytes: rows.saturating_mul(cols).saturating_mul(size_of::<T>()) }
}

/// For a constructor that has no `Result`.
#[inline]
#[track_caller]
pub fn or_panic<X>(outcome: Result<X, FactorError>) -> X {
    match outcome {
        Ok(x) => x,
        Err(error) => panic!("{error}"),
    }
}

/// A matrix from the heap, under fixed or bounded dimensions.
#[inline(never)]
pub fn fixed<T: Scalar, R: Dim, C: Dim>(matrix: &Matrix<T, impl Dim, impl Dim>) -> Matrix<T, R, C> {
    read_as::<R, C, _>(matrix.view()).eval()
}

/// The same for the result of a call.
#[inline(never)]
pub fn fixed_result<T: Scalar, R: Dim, C: Dim, E>(
    result: Result<Matrix<T, impl Dim, impl Dim>, E>,
) -> Result<Matrix<T, R, C>, E> {
    match result {
        Ok(matrix) => Ok(fixed(&matrix)),
        Err(error) => Err(error),
    }
}

/// The same for a matrix that may be missing, into its place.
#[inline(never)]
pub fn store<T: Scalar, R: Dim, C: Dim>(
    place: &mut Option<Matrix<T, R, C>>,
    matrix: &Option<Matrix<T, impl Dim, impl Dim>>,
) {
    if let Some(matrix) = matrix {
        *place = Some(fixed(matrix));
    }
}

/// The copy that goes to the heap leaves the stack at once.
#[inline(never)]
pub fn boxed<X>(make: impl FnOnce() -> X) -> Box<X> {
    Box::new(make())
}
