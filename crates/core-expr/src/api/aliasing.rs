//! Assignments whose source reads their destination.

use crate::assign;
use crate::dim::{Dim, Same};
use crate::ir::{RawView, Role};
use crate::matrix::{MatrixBase, Operand};
use crate::node::{Aliased, StridedMut};
use fusemat_kernels::Scalar;

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// A `Copy` handle that may stand on both sides of an assignment, as a `Cell` may.
    ///
    /// Its views (`row`, `block`, `transpose`...) are handles too. Assignment finds out how they
    /// overlap, and gives the result of reading everything first. It works in place if each operand is
    /// the destination itself, shares nothing with it, or is a shift of it; otherwise it takes one
    /// temporary. An operand sliced by a list counts as all that it was sliced from.
    ///
    /// A handle gives out no references, and neither it nor its loops leave the thread.
    #[doc = example!(
        "let mut a = matrix![1.0, 2.0; 3.0, 4.0];",
        "let m = a.aliased();",
        "m.row(1).assign(m.row(1) - m.row(0) * 3.0);",
        "assert_eq!(a, matrix![1.0, 2.0; 0.0, -2.0]);"
    )]
    #[inline]
    pub fn aliased(&mut self) -> MatrixBase<T, R, C, Aliased<'_, T>, K> {
        // SAFETY: the coefficients are distinct, and `self` stays borrowed while any handle lives.
        MatrixBase::from_node(unsafe { Aliased::new(self.raw_mut()) })
    }

    /// Assigns the expression that `formula` builds from an [aliased](Self::aliased) handle to this matrix.
    ///
    /// # Panics
    ///
    /// If the result has another shape and this matrix cannot be resized.
    #[doc = example!(
        "let mut a = dmatrix![1.0, 2.0; 3.0, 4.0];",
        "a.update(|a| a - a.transpose());",
        "assert_eq!(a, matrix![0.0, -1.0; 1.0, 0.0]);"
    )]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn update<'a, E: Operand<Scalar = T>>(
        &'a mut self,
        formula: impl FnOnce(MatrixBase<T, R, C, Aliased<'a, T>, K>) -> E,
    ) where
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        self.node.forget_handles();
        let node = &raw mut self.node;
        // SAFETY: `self` is borrowed for `'a`, and from here on is reached only through `node` and the handles.
        unsafe {
            let raw = (*node).raw_mut();
            let mut handle = MatrixBase::<T, R, C, _, K>::from_node(Aliased::new(raw));
            let result = formula(handle).into_base();
            if result.shape() == handle.shape() {
                handle.assign(result);
            } else {
                let fill = |raw: RawView<T>| {
                    assign::write::<T, E::Rows, E::Cols, _>(&result.node, raw.leaf(Role::Memory), raw.shape)
                };
                N::replace_behind_handles(node, raw, result.shape(), fill);
            }
        }
    }
}
