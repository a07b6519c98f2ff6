//! Pointers with strides, which promise nothing.

use crate::Number;

/// Where the coefficients of a rectangle lie: `(i, j)` is `i * row_stride + j * col_stride` bytes
/// from `address`.
///
/// ```
/// # use fusemat_kernels::strided::StridedPtr;
/// let pointer = StridedPtr { address: std::ptr::null_mut(), row_stride: 8, col_stride: 80 };
/// assert_eq!(pointer.at(1, 2).addr(), 168);
/// assert_eq!(pointer.transposed().at(1, 2).addr(), 96);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StridedPtr {
    /// The first byte of coefficient `(0, 0)`.
    pub address: *mut u8,
    /// The bytes from one row to the next.
    pub row_stride: isize,
    /// The bytes from one column to the next.
    pub col_stride: isize,
}

impl StridedPtr {
    /// The address of `(i, j)`. The arithmetic wraps, so any indices are allowed.
    #[inline(always)]
    pub fn at(self, i: usize, j: usize) -> *mut u8 {
        let (down, across) = ((i as isize).wrapping_mul(self.row_stride), (j as isize).wrapping_mul(self.col_stride));
        self.address.wrapping_offset(across).wrapping_offset(down)
    }

    /// The pointer whose `(0, 0)` is this one's `(i, j)`.
    #[inline(always)]
    pub fn shifted(self, i: usize, j: usize) -> Self {
        Self { address: self.at(i, j), ..self }
    }

    /// The pointer with rows and columns exchanged.
    #[inline(always)]
    pub fn transposed(self) -> Self {
        Self { row_stride: self.col_stride, col_stride: self.row_stride, ..self }
    }
}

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
    pub(crate) fn mirrored(self, diagonal: isize) -> Self {
        self.shifted(diagonal.wrapping_neg() as usize, diagonal as usize).transposed()
    }

    /// Coefficient `(i, j)`, which must be readable.
    #[inline(always)]
    pub(crate) unsafe fn get(self, i: usize, j: usize) -> T
    where
        T: Number,
    {
        // SAFETY: the coefficient must be readable, which is this method's contract.
        let value = unsafe { *offset(self.data, self.strides, i, j) };
        if self.conjugate { value.conj() } else { value }
    }
}
