//! Single coefficients, slices of them, and comparisons of whole tensors.

use crate::base::{FixedTensor, TensorBase, TensorOperand};
use crate::job::reduce::total;
use crate::node::{
    FixedShape, Order, Owned, Read, Store, TensorNode, TensorNodeMut, TensorStrided, TensorStridedMut, Zip, coeff,
};
use crate::shape;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};
use core::slice;
use fusemat_core_expr::internal::engine::{binary::Equal, reducer::All};
use fusemat_core_expr::{ComplexField, Scalar, VectorRef};

impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// One coefficient. Of an expression, only what it needs is computed, but for a whole lane of a running total.
    ///
    /// # Panics
    ///
    /// If the index is outside the tensor.
    #[doc = example!("assert_eq!((&tensor![[1, 2], [3, 4]] * 10).coeff([1, 0]), 30);")]
    #[inline]
    #[track_caller]
    pub fn coeff(&self, index: [usize; R]) -> T {
        shape::check_index(&index, &self.shape());
        // SAFETY: the index was just checked.
        unsafe { coeff(self.node.nest(), index) }
    }

    /// The coefficient of a tensor that has just one, as that of rank 0 does.
    ///
    /// # Panics
    ///
    /// If it has another number.
    #[doc = example!("let v = tensor![3, 4];", "assert_eq!(v.contract(&v, [(0, 0)]).to_scalar(), 25);")]
    #[doc(alias("item", "into_scalar"))]
    #[inline]
    #[track_caller]
    pub fn to_scalar(&self) -> T {
        assert!(self.len() == 1, "a tensor of the shape {:?} is not a single coefficient", self.shape());
        self.coeff([0; R])
    }

    /// The values, with the first axis moving fastest.
    #[doc = example!("assert_eq!(tensor![[1, 2], [3, 4]].transpose().to_vec(), [1, 2, 3, 4]);")]
    #[doc(alias("flatten", "ravel"))]
    pub fn to_vec(&self) -> Vec<T> {
        self.eval().into_vec()
    }

    /// Calls `work` with the values in that order. They are computed first, unless they lie so.
    pub(crate) fn with_values<U>(&self, work: impl FnOnce(&[T]) -> U) -> U {
        match self.node.memory().filter(|(raw, conjugate)| !conjugate && raw.is_packed(false)) {
            Some((raw, _)) if raw.len() == 0 => work(&[]),
            // SAFETY: the coefficients fill the slice, and nothing writes them while the node is borrowed.
            Some((raw, _)) => work(unsafe { slice::from_raw_parts(raw.data, raw.len()) }),
            None => work(self.eval().as_slice()),
        }
    }

    /// Whether `‖self - other‖ ≤ tolerance · min(‖self‖, ‖other‖)`. It fails if a coefficient is not finite.
    ///
    /// # Panics
    ///
    /// If the shapes differ.
    #[doc = example!("assert!(tensor![1.0, 0.1 + 0.2].is_approx(tensor![1.0, 0.3], 1e-15));")]
    #[doc(alias = "allclose")]
    #[track_caller]
    pub fn is_approx(&self, other: impl TensorOperand<R, Scalar = T>, tolerance: T::Real) -> bool
    where
        T: ComplexField,
    {
        let other = other.into_base();
        if self.shape() != other.shape() {
            shape::mismatch("`is_approx`", &self.shape(), &other.shape());
        }
        self.with_values(|a| other.with_values(|b| VectorRef::from(a).is_approx(VectorRef::from(b), tolerance)))
    }
}

impl<T: Scalar, const R: usize, N: TensorStrided<T, R>> TensorBase<T, R, N> {
    /// The coefficient, if the index is inside the tensor.
    #[doc = example!("assert_eq!((tensor![1, 2].get([1]), tensor![1, 2].get([2])), (Some(&2), None));")]
    #[inline]
    pub fn get(&self, index: [usize; R]) -> Option<&T> {
        shape::is_inside(&index, &self.shape()).then(|| &self[index])
    }

    /// The coefficients from one index to the next, along each axis.
    #[doc = example!("assert_eq!(Tensor::<f64, 3>::zeros([2, 3, 4]).reverse([1]).strides(), [1, -2, 6]);")]
    #[inline]
    pub fn strides(&self) -> [isize; R] {
        self.node.raw().strides
    }

    /// The address of the coefficient whose indices are all 0.
    #[doc = example!("let a = tensor![1, 2];", "assert_eq!(a.as_ptr(), a.view().as_ptr());")]
    #[doc(alias = "data")]
    #[inline]
    pub fn as_ptr(&self) -> *const T {
        self.node.raw().data
    }

    /// The values, with the first axis moving fastest.
    #[doc = example!("assert!(tensor![[1, 2], [3, 4]].iter().eq([1, 3, 2, 4]));")]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = T> + Clone {
        let (view, mut index) = (self.view(), [0; R]);
        (0..self.len()).map(move |_| {
            let value = view[index];
            shape::advance(&mut index, &view.shape());
            value
        })
    }
}

impl<T: Scalar, const R: usize, N: TensorStridedMut<T, R>> TensorBase<T, R, N> {
    /// [`as_ptr`](Self::as_ptr), for writing.
    #[doc = example!("let mut a = tensor![1, 2];", "assert_eq!(a.as_mut_ptr().cast_const(), a.as_ptr());")]
    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut T {
        self.node.raw_mut().data
    }

    /// The coefficients, for writing, with the first axis moving fastest.
    #[doc = example!(
        "let mut a = tensor![[0, 0], [0, 0]];",
        "a.iter_mut().zip(1..).for_each(|(x, k)| *x = k);",
        "assert_eq!(a, tensor![[1, 3], [2, 4]]);"
    )]
    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = &mut T> {
        let (mut view, mut index) = (self.view_mut(), [0; R]);
        (0..view.len()).map(move |_| {
            let value = view.node.raw_mut().at(index);
            shape::advance(&mut index, &view.shape());
            // SAFETY: each index comes once, and the coefficients are distinct and stay borrowed.
            unsafe { &mut *value }
        })
    }
}

impl<T: Scalar, const R: usize, N: TensorNodeMut<T, R>> TensorBase<T, R, N> {
    /// Writes one coefficient. Unlike indexing, it works through an aliased handle too.
    ///
    /// # Panics
    ///
    /// If the index is outside the tensor.
    #[doc = example!("let mut a = tensor![1, 2];", "a.aliased().set([0], 7);", "assert_eq!(a, tensor![7, 2]);")]
    #[inline]
    #[track_caller]
    pub fn set(&mut self, index: [usize; R], value: T) {
        shape::check_index(&index, &self.shape());
        // SAFETY: the index was just checked, and the coefficients are writable.
        unsafe { self.node.raw_mut().at(index).write(value) }
    }
}

macro_rules! as_slices {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<T: Scalar, const R: usize, $($generics)*> $type {
            /// The coefficients, in the order of storage.
            #[doc = example!("assert_eq!(tensor![[1, 2], [3, 4]].as_slice(), [1, 3, 2, 4]);")]
            #[inline]
            pub fn as_slice(&self) -> &[T] {
                // SAFETY: the node holds the coefficients with no gaps, and stays borrowed.
                unsafe { slice::from_raw_parts(self.node.raw().data, self.len()) }
            }

            /// The same, for writing.
            #[doc = example!("let mut a = tensor![2, 1];", "a.as_mut_slice().sort();", "assert_eq!(a[[0]], 1);")]
            #[inline]
            pub fn as_mut_slice(&mut self) -> &mut [T] {
                let len = self.len();
                // SAFETY: the node holds the coefficients with no gaps, and stays borrowed mutably.
                unsafe { slice::from_raw_parts_mut(self.node.raw_mut().data, len) }
            }
        }
    )*};
}
as_slices! {
    [L: Order] TensorBase<T, R, Owned<T, R, L>>;
    [S: FixedShape<R>] FixedTensor<T, R, S>;
}

/// An empty tensor, or at rank 0 the default value.
impl<T: Scalar + Default, const R: usize, L: Order> Default for TensorBase<T, R, Owned<T, R, L>> {
    fn default() -> Self {
        Self::constant([0; R], T::default())
    }
}

impl<T: Scalar, const R: usize, N: TensorStrided<T, R>> Index<[usize; R]> for TensorBase<T, R, N> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, index: [usize; R]) -> &T {
        shape::check_index(&index, &self.shape());
        // SAFETY: the index was just checked, and nothing writes the coefficients while `self` is borrowed.
        unsafe { &*self.node.raw().at(index) }
    }
}

impl<T: Scalar, const R: usize, N: TensorStridedMut<T, R>> IndexMut<[usize; R]> for TensorBase<T, R, N> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, index: [usize; R]) -> &mut T {
        shape::check_index(&index, &self.shape());
        // SAFETY: the index was just checked, and nothing else reaches the coefficients while `self` is borrowed.
        unsafe { &mut *self.node.raw_mut().at(index) }
    }
}

macro_rules! equality {
    ($([$($lifetime:lifetime)?] $lhs:ty, $rhs:ty;)*) => {$(
        /// Tensors are equal if their shapes and all their coefficients are, whatever their storage.
        impl<$($lifetime,)? T: Scalar, const R: usize, A: TensorNode<T, R>, B: TensorNode<T, R>> PartialEq<$rhs>
            for $lhs
        {
            fn eq(&self, other: &$rhs) -> bool {
                self.shape() == other.shape()
                    && total::<All, _, R>(&Zip(Equal::NEW, self.node.nest(), other.node.nest()))
            }
        }
    )*};
}
equality! {
    [] TensorBase<T, R, A>, TensorBase<T, R, B>;
    ['a] TensorBase<T, R, A>, &'a TensorBase<T, R, B>;
    ['a] &'a TensorBase<T, R, A>, TensorBase<T, R, B>;
}

impl<T: Scalar + Eq, const R: usize, N: TensorNode<T, R>> Eq for TensorBase<T, R, N> {}
