//! Single coefficients, and the memory behind a matrix.

use crate::dim::{Dim, VectorShape};
use crate::ir::{RawView, Role};
use crate::matrix::MatrixBase;
use crate::node::{Node, NodeMut, Owned, StorageOrder, Strided, StridedMut, coefficient};
use crate::shape;
use core::ops::{Index, IndexMut};
use core::slice;
use fusemat_kernels::Scalar;

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// Computes the coefficient in row `i` and column `j`. Unlike `m[(i, j)]`, it works on expressions.
    ///
    /// # Panics
    ///
    /// If the index is outside the matrix.
    #[doc = example!("let a = matrix![1, 2; 3, 4];", "assert_eq!((&a + &a).coeff(1, 0), 6);")]
    #[inline]
    #[track_caller]
    pub fn coeff(&self, i: usize, j: usize) -> T {
        shape::check_index((i, j), self.shape());
        // SAFETY: the index must be inside the matrix, and was just checked.
        unsafe { self.coeff_unchecked(i, j) }
    }

    /// The coefficients, if they lie in memory column after column, with no gaps. There is one at least.
    #[inline]
    pub(crate) fn packed(&self) -> Option<&[T]> {
        let raw = self.node.memory().filter(|raw| raw.leaf(Role::Memory).is_packed(raw.shape, false))?;
        // SAFETY: they are `len` values from `data`, and nothing writes them while `self` is borrowed.
        (!self.is_empty()).then(|| unsafe { slice::from_raw_parts(raw.data, self.len()) })
    }

    /// The one coefficient of a 1x1 matrix.
    ///
    /// # Panics
    ///
    /// For any other shape.
    #[doc = example!("let v = dvector![1, 2];", "assert_eq!((v.transpose() * &v).to_scalar(), 5);")]
    #[doc(alias("value", "item"))]
    #[inline]
    #[track_caller]
    pub fn to_scalar(&self) -> T {
        shape::check_same("`to_scalar`", self.shape(), (1, 1));
        self.coeff(0, 0)
    }

    /// The coefficient in row `i` and column `j`, or `None` outside the matrix.
    #[doc = example!("let a = matrix![1, 2];", "assert_eq!((a.get(0, 1), a.get(1, 0)), (Some(2), None));")]
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> Option<T> {
        (i < self.nrows() && j < self.ncols()).then(|| self.coeff(i, j))
    }

    /// [`coeff`](Self::coeff) without the check.
    ///
    /// # Safety
    ///
    /// The index is inside the matrix.
    #[doc = example!("// SAFETY: the matrix is 1x2.", "assert_eq!(unsafe { matrix![1, 2].coeff_unchecked(0, 1) }, 2);")]
    #[inline]
    pub unsafe fn coeff_unchecked(&self, i: usize, j: usize) -> T {
        // SAFETY: the index must be inside the node, which the contract above says.
        unsafe { coefficient(&self.node, i, j) }
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Writes one coefficient. Unlike `m[(i, j)] = value`, it works on aliased handles and on slices by lists.
    ///
    /// # Panics
    ///
    /// If the index is outside the matrix.
    #[doc = example!(
        "let mut a = vector![1, 2];",
        "a.slice_mut([1, 0], ..).set(0, 0, 9);",
        "assert_eq!(a, vector![1, 9]);"
    )]
    #[inline]
    #[track_caller]
    pub fn set(&mut self, i: usize, j: usize, value: T) {
        shape::check_index((i, j), self.shape());
        // SAFETY: `store` needs an index inside the matrix, and this one was just checked.
        unsafe { self.node.store(i, j, value) }
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Strided<T>, K> MatrixBase<T, R, C, N, K> {
    #[inline]
    pub(crate) fn raw(&self) -> RawView<T> {
        RawView { shape: self.shape(), ..self.node.raw() }
    }

    /// The address of coefficient `(0, 0)`.
    #[doc = example!("let a = vector![1, 2, 3];", "assert_eq!(a.tail(1).as_ptr(), &raw const a[2]);")]
    #[doc(alias = "data")]
    #[inline]
    pub fn as_ptr(&self) -> *const T {
        self.raw().data
    }

    /// The coefficients from one row to the next, and from one column to the next.
    #[doc = example!("assert_eq!(MatrixXd::zeros(5, 2).transpose().strides(), (5, 1));")]
    #[doc(alias("innerStride", "outerStride"))]
    #[inline]
    pub fn strides(&self) -> (isize, isize) {
        self.raw().strides
    }

    /// The coefficients in storage order, if they have no gaps and do not run backwards.
    #[doc = example!(
        "let a = matrix![1, 2; 3, 4];",
        "assert_eq!(a.col(1).as_contiguous(), Some(&[2, 4][..]));",
        "assert_eq!(a.row(1).as_contiguous(), None);"
    )]
    #[inline]
    pub fn as_contiguous(&self) -> Option<&[T]> {
        let raw = self.raw();
        match self.len() {
            0 => Some(&[]),
            // SAFETY: contiguous coefficients are `len` values from `data`, and `self` stays borrowed.
            len => raw.is_contiguous().then(|| unsafe { slice::from_raw_parts(raw.data, len) }),
        }
    }

    /// The index of the coefficient that is `k`th in storage order.
    #[inline]
    #[track_caller]
    fn locate(&self, k: usize) -> (usize, usize) {
        if k >= self.len() {
            shape::outside("index", k, self.shape());
        }
        match self.shape() {
            (_, 1) => (k, 0),
            (1, _) => (0, k),
            (_, cols) if self.raw().is_row_major() => (k / cols, k % cols),
            (rows, _) => (k % rows, k / rows),
        }
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> MatrixBase<T, R, C, N, K> {
    #[inline]
    pub(crate) fn raw_mut(&mut self) -> RawView<T> {
        RawView { shape: self.shape(), ..self.node.raw_mut() }
    }

    /// The address of coefficient `(0, 0)`, for writing.
    #[doc = example!(
        "let mut a = vector![1, 2];",
        "// SAFETY: the vector is not empty.",
        "unsafe { *a.as_mut_ptr() = 5 };",
        "assert_eq!(a[0], 5);"
    )]
    #[inline]
    pub fn as_mut_ptr(&mut self) -> *mut T {
        self.raw_mut().data
    }

    /// [`as_contiguous`](Self::as_contiguous), for writing.
    #[doc = example!(
        "let mut a = vector![1, 2, 3];",
        "a.head_mut(2).as_contiguous_mut().unwrap().reverse();",
        "assert_eq!(a, vector![2, 1, 3]);"
    )]
    #[inline]
    pub fn as_contiguous_mut(&mut self) -> Option<&mut [T]> {
        let raw = self.raw_mut();
        match raw.shape.0 * raw.shape.1 {
            0 => Some(&mut []),
            // SAFETY: contiguous coefficients are `len` values from `data`, and `self` stays borrowed.
            len => raw.is_contiguous().then(|| unsafe { slice::from_raw_parts_mut(raw.data, len) }),
        }
    }

    /// `&mut self[(i, j)]` without the check.
    ///
    /// # Safety
    ///
    /// The index is inside the matrix.
    #[doc = example!(
        "let mut a = matrix![1, 2];",
        "// SAFETY: the matrix is 1x2.",
        "*unsafe { a.coeff_unchecked_mut(0, 1) } = 5;",
        "assert_eq!(a[1], 5);"
    )]
    #[doc(alias = "coeffRef")]
    #[inline]
    pub unsafe fn coeff_unchecked_mut(&mut self, i: usize, j: usize) -> &mut T {
        // SAFETY: the reference must be valid and unique. The caller keeps the index inside, and `self` stays borrowed.
        unsafe { &mut *self.raw_mut().at(i, j) }
    }
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder, K> MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    /// The coefficients in storage order.
    #[doc = example!("assert_eq!(matrix![1, 2; 3, 4].as_slice(), [1, 3, 2, 4]);")]
    #[inline]
    pub fn as_slice(&self) -> &[T] {
        // SAFETY: an owned buffer is packed and aligned, even when it is empty.
        unsafe { slice::from_raw_parts(self.as_ptr(), self.len()) }
    }

    /// The coefficients in storage order, for writing.
    #[doc = example!("let mut a = vector![2, 1];", "a.as_mut_slice().sort();", "assert_eq!(a, vector![1, 2]);")]
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        let len = self.len();
        // SAFETY: a slice must be contiguous, aligned and unique. An owned buffer is packed and aligned even when it is
        // empty, and `self` stays borrowed.
        unsafe { slice::from_raw_parts_mut(self.as_mut_ptr(), len) }
    }
}

/// `m[(i, j)]` is the coefficient in row `i` and column `j`.
impl<T: Scalar, R: Dim, C: Dim, N: Strided<T>, K> Index<(usize, usize)> for MatrixBase<T, R, C, N, K> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        shape::check_index((i, j), self.shape());
        // SAFETY: the index was just checked, and `self` stays borrowed.
        unsafe { &*self.raw().at(i, j) }
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> IndexMut<(usize, usize)> for MatrixBase<T, R, C, N, K> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        shape::check_index((i, j), self.shape());
        // SAFETY: the index must be inside the matrix, and was just checked.
        unsafe { self.coeff_unchecked_mut(i, j) }
    }
}

/// `v[k]` is entry `k` of a vector. In a matrix, `k` counts in storage order.
impl<T: Scalar, R: Dim, C: Dim, N: Strided<T>, K> Index<usize> for MatrixBase<T, R, C, N, K> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, k: usize) -> &T {
        let (i, j) = self.locate(k);
        // SAFETY: `locate` gives an index inside the matrix, and `self` stays borrowed.
        unsafe { &*self.raw().at(i, j) }
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> IndexMut<usize> for MatrixBase<T, R, C, N, K> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, k: usize) -> &mut T {
        let (i, j) = self.locate(k);
        // SAFETY: the index must be inside the matrix, and `locate` gives no other.
        unsafe { self.coeff_unchecked_mut(i, j) }
    }
}

/// Whether a vector of this type can have an entry `k`.
pub(crate) const fn may_have_entry<S: VectorShape>(k: usize) -> bool {
    !matches!(S::Len::MAX, Some(len) if len <= k)
}

macro_rules! components {
    ($($name:ident $name_mut:ident $k:literal),*) => {
        impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {$(
            #[doc = concat!("Entry ", $k, " of a vector, which must be long enough.")]
            #[doc = example!(concat!("assert_eq!(vector![0, 1, 2, 3].", stringify!($name), "(), ", $k, ");"))]
            #[inline]
            #[track_caller]
            pub fn $name(&self) -> T
            where
                (R, C): VectorShape,
            {
                const {
                    assert!(may_have_entry::<(R, C)>($k),
                        concat!("the vector is too short for `", stringify!($name), "`"))
                };
                let (i, j) = <(R, C)>::orient($k, 0);
                self.coeff(i, j)
            }

            #[doc = concat!("Entry ", $k, " of a vector, for writing.")]
            #[doc = example!(
                "let mut v = Vector4i::zeros();",
                concat!("*v.", stringify!($name_mut), "() = 7;"),
                concat!("assert_eq!(v[", $k, "], 7);")
            )]
            #[inline]
            #[track_caller]
            pub fn $name_mut(&mut self) -> &mut T
            where
                (R, C): VectorShape,
                N: StridedMut<T>,
            {
                const {
                    assert!(may_have_entry::<(R, C)>($k),
                        concat!("the vector is too short for `", stringify!($name), "`"))
                };
                &mut self[<(R, C)>::orient($k, 0)]
            }
        )*}
    };
}
components!(x x_mut 0, y y_mut 1, z z_mut 2, w w_mut 3);
