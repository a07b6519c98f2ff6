//! What the other crates of fusemat need from this one. It may change in any release.

use crate::api::Outcome;
use crate::dim::{Dim, DimProduct, Dyn};
use crate::ir::RawView;
use crate::matrix::aliases::{Matrix, MatrixMut, MatrixRef, VectorMut};
use crate::matrix::{MatrixBase, Operand, Term};
use crate::node::{Borrowing, ColMajor, Constant, Either, Nest, Node, Owned, Ownership, ViewMut, Write};
use crate::product::{Kronecker, OwnedSparse, Product, Sparse};
use crate::transform::Permutation;
use crate::{dim, shape};
use core::any::TypeId;
use fusemat_kernels::{ComplexField, Number, Scalar};

#[doc(hidden)]
pub use crate::api::cwise::{Zipped, zip};
pub use crate::api::{ChainedAs, chained_as};
pub use crate::dim::{Extent, Merged, Slot};
pub use crate::dim::{FromTypenum, ToTypenum};
pub use crate::ir::{SparseFactor, SparseProduct};
pub use crate::matrix::ScalarKind;
#[doc(hidden)]
pub use crate::op::binary::{Minus, Over, Plus, Times};
pub use crate::op::binary::{is_unordered, larger, smaller};
pub use crate::product::Band;
pub use crate::shape::{Shape, Show, check_block, check_index, check_not_empty, check_same, check_square, mismatch};
pub use crate::transform::{annihilate, reflect, reflect_in_blocks, swap_rows_in_order, workspace_to_reflect};
pub use fusemat_kernels::gemm::{GemmOperand, Part};
pub use fusemat_kernels::panel::{Pivot, PivotInverse, Search, ShortReflector, rarely};
pub use fusemat_kernels::points::PointMap;
pub use fusemat_kernels::quad::Quad;
pub use fusemat_kernels::simd::lanes;
pub use fusemat_kernels::{derivatives, precompiled, quaternion, threads, tunable, tuning};

/// What may stand to the right of `*`. The sparse crate could not tell a scalar from a permutation by itself.
pub trait Multiplicand {
    /// What it is.
    type Kind;
}

/// The kind of a permutation.
pub enum PermutationKind {}

impl<E: Term> Multiplicand for E {
    type Kind = E::Kind;
}

impl<D: Dim> Multiplicand for &Permutation<D> {
    type Kind = PermutationKind;
}

/// A borrowed or lazy sparse matrix as a dense expression, to be a factor of a product.
#[inline]
pub fn sparse_factor<T: Number, S: SparseFactor<T> + Copy>(matrix: S) -> MatrixBase<T, Dyn, Dyn, Sparse<S>> {
    MatrixBase::from_node(Sparse(matrix))
}

/// The same for an owned one.
#[inline]
pub fn owned_sparse_factor<T: Number, S: SparseFactor<T> + 'static>(
    matrix: S,
) -> MatrixBase<T, Dyn, Dyn, OwnedSparse<S>> {
    MatrixBase::from_node(OwnedSparse(matrix))
}

/// The product as a node, whatever the forms of its factors.
///
/// # Panics
///
/// If the inner sizes differ.
#[inline]
#[track_caller]
pub fn chained<T: Number, A: Node<T>, B: Node<T>>(
    lhs: MatrixBase<T, Dyn, Dyn, A>,
    rhs: MatrixBase<T, Dyn, Dyn, B>,
) -> MatrixBase<T, Dyn, Dyn, Product<A, B, Dyn, Dyn, Dyn>> {
    assert_eq!(lhs.ncols(), rhs.nrows());
    shape::checked_len((lhs.nrows(), rhs.ncols()));
    MatrixBase::from_node(Product { lhs: lhs.node, rhs: rhs.node, dims: core::marker::PhantomData })
}

/// Evaluates an operand under any dimensions, in its own buffer if it owns one that fits.
///
/// # Panics
///
/// If they cannot hold its shape.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn evaluate_as<R: Dim, C: Dim, E: Operand>(source: E) -> Matrix<E::Scalar, R, C> {
    MatrixBase::from_node(Owned::consume(source.into_base().node))
}

/// [`evaluate_as`], unless the system refuses the memory of the result or of a temporary.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
#[track_caller]
pub fn try_evaluate_as<R: Dim, C: Dim, E: Operand>(source: E) -> Option<Matrix<E::Scalar, R, C>> {
    let node = source.into_base().node;
    match const { Owned::<E::Scalar, R, C, ColMajor>::can_reuse::<E::Scalar, E::Node>() } {
        true => Some(Owned::consume(node)),
        false => Owned::try_evaluate(&node),
    }
    .map(MatrixBase::from_node)
}

/// A bound on the heap memory that evaluating a matrix takes, apart from the result.
#[inline(always)]
pub fn temporary_bytes<T: Scalar, R: Dim, C: Dim>(a: &MatrixBase<T, R, C, impl Node<T>, impl Sized>) -> usize {
    crate::assign::temporary_bytes::<T, R, C, _>(&a.node)
}

/// [`MatrixBase::to_cow`], unless the system refuses the memory.
#[inline]
pub fn try_to_cow<'a, T: Scalar, R: Dim, C: Dim, N: Node<T, Nested<'a>: 'a>, K>(
    a: &'a MatrixBase<T, R, C, N, K>,
) -> Option<crate::MatrixCow<'a, T, R, C>> {
    MatrixBase::try_to_cow::<'a, 'a>(a)
}

/// Whether the system would give so many bytes now.
#[inline]
pub fn is_available(bytes: usize) -> bool {
    crate::memory::Allocation::is_available(bytes)
}

/// The zero matrix, unless the system refuses the memory.
///
/// # Panics
///
/// If the dimensions cannot hold the shape.
#[track_caller]
pub fn try_zeros<T: Number, R: Dim, C: Dim>(shape: Shape) -> Option<Matrix<T, R, C>> {
    // The system zeroes large blocks lazily, but is slow to hand out small zeroed ones.
    const MIN_LAZY: usize = 256;
    let len = shape.0.checked_mul(shape.1).filter(|len| (len | shape.0 | shape.1) <= isize::MAX as usize)?;
    match T::PRIMITIVE.holds() && len > MIN_LAZY {
        true => Owned::try_zeroed(shape),
        false => Owned::try_evaluate(&Constant::new(T::zero(), shape)),
    }
    .map(MatrixBase::from_node)
}

/// The same view or expression under other dimensions. It owns nothing, so it cannot be resized under its own.
///
/// # Panics
///
/// If they cannot hold its shape.
#[inline]
#[track_caller]
pub fn read_as<R: Dim, C: Dim, E: Operand>(source: E) -> MatrixBase<E::Scalar, R, C, E::Node>
where
    E::Node: Nest<E::Scalar, Ownership = Borrowing>,
{
    let source = source.into_base();
    dim::checked_dims::<R, C>(source.shape());
    MatrixBase::from_node(source.node)
}

/// The coefficients, if there are any and they lie in memory column after column, with no gaps.
#[inline]
pub fn packed<T: Scalar>(matrix: &MatrixBase<T, impl Dim, impl Dim, impl Node<T>>) -> Option<&[T]> {
    matrix.packed()
}

/// The same view under other dimensions.
///
/// # Panics
///
/// If they cannot hold its shape.
#[inline]
#[track_caller]
pub fn view_as<'a, R: Dim, C: Dim, T: Scalar>(view: MatrixMut<'a, T, impl Dim, impl Dim>) -> MatrixMut<'a, T, R, C> {
    dim::checked_dims::<R, C>(view.shape());
    MatrixBase::from_node(view.node)
}

/// Cuts a column-major matrix off the front of a slice.
///
/// # Panics
///
/// If the slice is too short, or the dimensions cannot hold the shape.
#[inline]
#[track_caller]
pub fn carve<'a, R: Dim, C: Dim, T: Scalar>(workspace: &mut &'a mut [T], shape: Shape) -> MatrixMut<'a, T, R, C> {
    let (front, rest) = core::mem::take(workspace).split_at_mut(shape::checked_len(shape));
    *workspace = rest;
    view_as(MatrixMut::<T>::from_column_major(front, shape.0, shape.1))
}

/// The view itself, if its scalar is real.
#[inline]
pub fn as_real<'a, T: ComplexField>(view: &'a mut MatrixMut<'_, T>) -> Option<MatrixMut<'a, T::Real>> {
    let RawView { data, shape, strides } = view.node.raw_mut();
    // SAFETY: the types are the same, and the view stays borrowed.
    let same = || MatrixBase::from_node(unsafe { ViewMut::new(RawView { data: data.cast(), shape, strides }) });
    (TypeId::of::<T>() == TypeId::of::<T::Real>()).then(same)
}

/// The coefficients of a column, if it is not empty and they lie one after another.
#[inline]
pub fn as_contiguous<'a, T: Scalar>(column: &'a mut VectorMut<'_, T>) -> Option<&'a mut [T]> {
    let RawView { data, shape, strides } = column.node.raw_mut();
    // SAFETY: the slice must be valid and unshared. With a step of 1 it is just the view, which stays borrowed.
    (shape.0 > 0 && strides.0 == 1).then(|| unsafe { core::slice::from_raw_parts_mut(data, shape.0) })
}

/// The largest absolute value of a real or imaginary part, to six digits. It is finite exactly if they all are.
#[inline]
pub fn largest_part<T: ComplexField>(a: MatrixRef<'_, T, impl Dim, impl Dim>, part: Part) -> T::Real {
    a.node.block().largest_part(part)
}

/// The first coefficient, column by column, that has the best score.
#[inline(always)]
pub fn best_pivot<T: ComplexField>(a: MatrixRef<'_, T, impl Dim, impl Dim>) -> Pivot<T::Real> {
    a.node.block().best_pivot()
}

/// `a21 /= a11` and `a22 -= a21 * a12`, for a 1x1 `a11`. Returns the best pivot of `a22`.
///
/// # Panics
///
/// If the matrix is empty.
#[inline(always)]
pub fn eliminate<T: ComplexField>(mut a: MatrixMut<'_, T>, search: Search) -> Pivot<T::Real> {
    assert!(a.nrows() > 0 && a.ncols() > 0);
    a.node.block().eliminate(search)
}

/// Multiplies from the right by each reflection in turn, or by its conjugate. Reflection `k` acts from column `k` on.
///
/// # Panics
///
/// Unless there is a reflection, and the matrix has one or two more columns than reflections.
#[inline(always)]
pub fn apply_reflectors<T: ComplexField>(mut a: MatrixMut<'_, T>, run: &[ShortReflector<T>], conjugate: bool) {
    assert!(!run.is_empty() && matches!(a.ncols().wrapping_sub(run.len()), 1 | 2));
    a.node.block().apply_reflectors(run, conjugate)
}

/// `a -= v * w.adjoint() + w * v.adjoint()`, in the lower triangle.
///
/// # Panics
///
/// If the matrix is not square, or a vector is shorter.
#[inline(always)]
pub fn her2<T: ComplexField>(mut a: MatrixMut<'_, T>, v: &[T], w: &[T]) {
    assert!(a.is_square());
    a.node.block().her2(v, w)
}

/// A block, for as long as the view lives.
///
/// # Panics
///
/// If it is outside the matrix, or `C` cannot hold its columns.
#[inline]
#[track_caller]
pub fn into_block<T: Scalar, C: Dim>(
    mut view: MatrixMut<'_, T>,
    (i, j): Shape,
    shape: Shape,
) -> MatrixMut<'_, T, Dyn, C> {
    dim::checked_dims::<Dyn, C>(shape);
    let raw = view.block_mut(i, j, shape.0, shape.1).node.raw_mut();
    // SAFETY: the coefficients must be valid and unshared. They are a block of the view, which is given up.
    MatrixBase::from_node(unsafe { ViewMut::new(raw) })
}

/// `a22 -= a21 * a11⁻¹ * a21ᴴ` and `a21 *= a11⁻¹`, in the lower triangle.
///
/// # Panics
///
/// If the matrix is not square.
#[inline(always)]
pub fn eliminate_lower<T: ComplexField>(mut a: MatrixMut<'_, T>, inverse: &PivotInverse<T>) {
    assert!(a.is_square() && a.nrows() > usize::from(inverse.rows.is_some()));
    a.node.block().eliminate_lower(inverse)
}

/// Exchanges rows and columns `i <= j` of a self-adjoint matrix, in its lower triangle from column `first <= i` on.
///
/// # Panics
///
/// If the matrix is not square, or the indices are not in that order.
#[inline(always)]
pub fn swap_lower<T: ComplexField>(mut a: MatrixMut<'_, T>, first: usize, i: usize, j: usize) {
    let a = a.node.raw_mut();
    assert!(i <= j && j < a.shape.0 && a.shape.0 == a.shape.1);
    // SAFETY: every index is inside the view, which is exclusive. Checks would slow a small `ldlt` by a fifth.
    unsafe {
        if i < j {
            (first..i).for_each(|k| a.at(i, k).swap(a.at(j, k)));
            (i + 1..j).for_each(|k| (*a.at(k, i), *a.at(j, k)) = ((*a.at(j, k)).conj(), (*a.at(k, i)).conj()));
            (j + 1..a.shape.0).for_each(|k| a.at(k, i).swap(a.at(k, j)));
            a.at(i, i).swap(a.at(j, j));
            *a.at(j, i) = (*a.at(j, i)).conj();
        }
    }
}

/// What [`kronecker`] returns.
pub type KroneckerOf<T, A, B, R, C, P, Q> = Outcome<
    Either<T, A, T, B>,
    T,
    <R as DimProduct<P>>::Out,
    <C as DimProduct<Q>>::Out,
    Kronecker<T, A, B, (R, C, P, Q)>,
    crate::MatrixKind,
>;

/// The Kronecker product, which is lazy unless an operand is owned.
#[inline]
#[track_caller]
pub fn kronecker<T: Number, A: Node<T>, B: Node<T>, R: DimProduct<P>, C: DimProduct<Q>, P: Dim, Q: Dim>(
    a: MatrixBase<T, R, C, A>,
    b: MatrixBase<T, P, Q, B>,
) -> KroneckerOf<T, A, B, R, C, P, Q> {
    MatrixBase::from_node(<Either<T, A, T, B>>::finish(Kronecker::new(a.node, b.node)))
}

/// The description of a loop, the executor and the operations, which tensors share with matrices.
#[cfg(feature = "tensor")]
pub mod engine {
    pub use crate::dim::{FromTypenum, ToTypenum};
    pub use crate::executor::nest::{LoopAxis, LoopNest};
    pub use crate::executor::{AccumulateKernels, Source, WriteKernels, parallel};
    pub use crate::ir::{
        Binary, BinaryKernel, Blend, Cursor, Formula, Leaf, Leaves, Load, LoadTarget, Profile, RawView, Reducer, Role,
        Splat, Stretched, Ternary, TernaryKernel, Unary, UnaryKernel, Weight, nest_plan as plan, retype,
    };
    pub use crate::op::reducer::Sum;
    pub use crate::op::{Closure, binary, reducer, special, unary};
}
