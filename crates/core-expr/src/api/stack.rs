//! Matrices assembled from blocks.

use crate::assign;
use crate::dim::Dim;
use crate::ir::{Leaf, Role, Window};
use crate::matrix::MatrixBase;
use crate::node::{Node, Owned, StorageOrder};
use crate::shape::{Shape, Show};
use fusemat_kernels::Scalar;

/// A matrix assembled from blocks, which are matrices, expressions or scalars. Commas separate the
/// blocks of a row, and semicolons rows. The blocks are borrowed.
///
/// The result is dynamic, unless `as Type;` comes first.
///
/// # Panics
///
/// If the blocks of a row differ in height, the rows differ in width, or the type cannot hold the result.
///
/// ```
/// # use fusemat::prelude::*;
/// let (rotation, shift) = (Matrix2d::identity(), vector![5.0, 6.0]);
/// let pose = stack![as Matrix3d; rotation, shift; 0.0, 0.0, 1.0];
/// assert_eq!(pose, matrix![1.0, 0.0, 5.0; 0.0, 1.0, 6.0; 0.0, 0.0, 1.0]);
/// assert_eq!(stack![pose, -&pose].shape(), (3, 6));
/// ```
#[doc(alias("hstack", "vstack", "concatenate"))]
#[macro_export]
macro_rules! stack {
    (as $type:ty; $($($block:expr),+ $(,)?);+ $(;)?) => {
        <$type>::from_blocks(&[$(&[$(&$block),+]),+])
    };
    ($($($block:expr),+ $(,)?);+ $(;)?) => {
        $crate::stack![as $crate::MatrixX<_>; $($($block),+);+]
    };
}

/// A block for [`stack!`] and [`from_blocks`](MatrixBase::from_blocks): any matrix of `T`, or one `T`.
///
/// ```
/// # use fusemat::{prelude::*, Piece};
/// let columns = vec![vector![1, 2]; 3];
/// let row: Vec<&dyn Piece<i32>> = columns.iter().map(|column| column as _).collect();
/// assert_eq!(MatrixXi::from_blocks(&[&row]), matrix![1, 1, 1; 2, 2, 2]);
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` is neither a matrix of `{T}` nor a `{T}`")]
pub trait Piece<T>: Placed<T> {}
impl<T, P: Placed<T>> Piece<T> for P {}

/// The sealed half of [`Piece`].
pub trait Placed<T> {
    fn extent(&self) -> Shape;

    /// # Safety
    ///
    /// `target` is new memory for values of `T`, and has this extent.
    unsafe fn place(&self, target: Leaf);
}

impl<T: Scalar> Placed<T> for T {
    fn extent(&self) -> Shape {
        (1, 1)
    }
    unsafe fn place(&self, target: Leaf) {
        // SAFETY: the target must be writable in this piece's shape, which is one coefficient.
        unsafe { target.ptr.address.cast::<T>().write(*self) }
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Placed<T> for MatrixBase<T, R, C, N, K> {
    fn extent(&self) -> Shape {
        self.shape()
    }
    unsafe fn place(&self, target: Leaf) {
        // SAFETY: the target is writable in this matrix's shape, by the contract of `place`, and is new, so nothing
        // reads it.
        unsafe { assign::write::<T, R, C, N>(&self.node, target, self.shape()) }
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Placed<T> for &MatrixBase<T, R, C, N, K> {
    fn extent(&self) -> Shape {
        self.shape()
    }
    unsafe fn place(&self, target: Leaf) {
        // SAFETY: the reference has the shape of what it points to, so the contract is the same.
        unsafe { (**self).place(target) }
    }
}

/// The shape of the rows of blocks, after checking that they fit together.
#[inline]
#[track_caller]
fn assembled_shape<T>(rows: &[&[&dyn Piece<T>]]) -> Shape {
    let mut whole = (0_usize, 0);
    for (i, row) in rows.iter().enumerate() {
        let first = row.first().map_or((0, 0), |block| block.extent());
        let mut strip = (first.0, 0_usize);
        for (j, block) in row.iter().map(|block| block.extent()).enumerate() {
            assert!(
                block.0 == first.0,
                "shapes do not match in row {i} of blocks: block {j} is {}, but block 0 is {}",
                Show(block),
                Show(first)
            );
            strip.1 = strip.1.saturating_add(block.1);
        }
        assert!(
            i == 0 || strip.1 == whole.1,
            "shapes do not match: row {i} of blocks is {}, but those above make {}",
            Show(strip),
            Show(whole)
        );
        whole = (whole.0.saturating_add(strip.0), strip.1);
    }
    whole
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder, K> MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    /// The matrix that has these rows of blocks. [`stack!`] is its short form.
    ///
    /// # Panics
    ///
    /// If the blocks of a row differ in height, the rows differ in width, or the type cannot hold the result.
    #[doc = example!("assert_eq!(Vector3i::from_blocks(&[&[&vector![1, 2]], &[&3]]), vector![1, 2, 3]);")]
    #[inline]
    #[track_caller]
    pub fn from_blocks(rows: &[&[&dyn Piece<T>]]) -> Self {
        // SAFETY: the extents are constant and were checked to tile the shape, so each block gets
        // new memory of its own, and together they fill it.
        Self::from_node(unsafe {
            Owned::build(assembled_shape(rows), |raw| {
                let mut i = 0;
                for row in rows {
                    let (mut j, mut height) = (0, 0);
                    for block in *row {
                        block.place(raw.through(&Window::block((i, j), block.extent())).leaf(Role::Memory));
                        (height, j) = (block.extent().0, j + block.extent().1);
                    }
                    i += height;
                }
            })
        })
    }
}
