//! A fixed-size matrix is its coefficients, in its storage order, and nothing else.

use crate::node::Owned;
use crate::{Const, MatrixBase, Scalar, StorageOrder};
use bytemuck::{Pod, Zeroable};

// SAFETY: the type is transparent over `Owned`, whose only field with a size is an array of `T`.
unsafe impl<T: Scalar + Zeroable, const R: usize, const C: usize, L: StorageOrder, K> Zeroable
    for MatrixBase<T, Const<R>, Const<C>, Owned<T, Const<R>, Const<C>, L>, K>
{
}

// SAFETY: as above. The other fields have no alignment either, so there is no padding, and the whole array is
// initialized.
unsafe impl<T: Scalar + Pod, const R: usize, const C: usize, L: StorageOrder, K: 'static> Pod
    for MatrixBase<T, Const<R>, Const<C>, Owned<T, Const<R>, Const<C>, L>, K>
{
}
