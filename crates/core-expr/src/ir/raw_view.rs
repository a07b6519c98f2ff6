//! A pointer, a shape and two strides, and the checks that make them a view of a slice.

use super::{Leaf, Role, Window};
use crate::shape::{Shape, Show};
use core::fmt;
use fusemat_kernels::Scalar;
use fusemat_kernels::copy::StridedPtr;

/// A matrix in memory, with no lifetime and no promise. Strides count coefficients.
///
/// The stride along an axis shorter than 2 is never used and may be anything, so arithmetic on strides wraps.
#[derive(Clone, Copy)]
pub struct RawView<T> {
    pub data: *mut T,
    pub shape: Shape,
    pub strides: (isize, isize),
}

impl<T: Scalar> RawView<T> {
    #[inline]
    pub fn packed(data: *mut T, shape: Shape, row_major: bool) -> Self {
        Self { data, shape, strides: if row_major { (shape.1 as isize, 1) } else { (1, shape.0 as isize) } }
    }

    /// The memory of a leaf of this type and shape.
    #[inline(always)]
    pub fn of_leaf(leaf: &Leaf, shape: Shape) -> Self {
        let size = size_of::<T>() as isize;
        Self { data: leaf.ptr.address.cast(), shape, strides: (leaf.ptr.row_stride / size, leaf.ptr.col_stride / size) }
    }

    /// A column-major target for a plan, which is never touched.
    pub fn nowhere(shape: Shape) -> Leaf {
        Self::packed(core::ptr::null_mut(), shape, false).leaf(Role::Memory)
    }

    /// The address of `(i, j)`.
    ///
    /// # Safety
    ///
    /// `(i, j)` is inside the shape, and the view lies in one allocation.
    #[inline]
    pub unsafe fn at(&self, i: usize, j: usize) -> *mut T {
        // SAFETY: the offset must stay in one allocation. It is that of a coefficient, by the contract above.
        unsafe { self.data.offset(i as isize * self.strides.0 + j as isize * self.strides.1) }
    }

    #[inline]
    pub fn through(&self, window: &Window) -> Self {
        let (offset, strides) = window.apply(self.strides);
        Self { data: self.data.wrapping_offset(offset), shape: window.shape, strides }
    }

    #[inline]
    pub fn transposed(&self) -> Self {
        self.through(&Window::whole(self.shape).transposed())
    }

    #[inline]
    pub fn leaf(&self, role: Role) -> Leaf {
        let size = const {
            assert!(size_of::<T>() > 0 && size_of::<T>() <= i32::MAX as usize, "a scalar takes 1 byte to 2 GiB");
            size_of::<T>() as isize
        };
        let (row_stride, col_stride) = (self.strides.0.wrapping_mul(size), self.strides.1.wrapping_mul(size));
        Leaf::new(StridedPtr { address: self.data.cast(), row_stride, col_stride }, size as u32, role)
    }

    /// Whether neighbours in a row are nearer in memory than neighbours in a column.
    #[inline]
    pub fn is_row_major(&self) -> bool {
        let (rows, cols) = self.shape;
        cols > 1 && (rows <= 1 || self.strides.1.unsigned_abs() < self.strides.0.unsigned_abs())
    }

    /// Calls `visit` with each index, in the order of memory.
    #[inline]
    pub fn for_each_index(&self, mut visit: impl FnMut(usize, usize)) {
        let (rows, cols) = self.shape;
        if rows == 0 || cols == 0 {
        } else if self.is_row_major() {
            (0..rows).for_each(|i| (0..cols).for_each(|j| visit(i, j)));
        } else {
            (0..cols).for_each(|j| (0..rows).for_each(|i| visit(i, j)));
        }
    }

    /// Whether the coefficients fill a slice that starts at `data`, by columns or by rows.
    #[inline]
    pub fn is_contiguous(&self) -> bool {
        let (rows, cols) = self.shape;
        let is = |packed: (isize, isize)| {
            (rows == 1 || self.strides.0 == packed.0) && (cols == 1 || self.strides.1 == packed.1)
        };
        rows == 0 || cols == 0 || is((1, rows as isize)) || is((cols as isize, 1))
    }

    /// A view of the `len` values at `data`, whose lowest address is `data`.
    #[inline]
    pub fn in_slice(data: *mut T, len: usize, shape: Shape, strides: (isize, isize)) -> Result<Self, ViewError> {
        // A whole slice as a column needs no arithmetic.
        if (shape, strides.0) == ((len, 1), 1) && len <= isize::MAX as usize {
            return Ok(Self { data, shape, strides });
        }
        let offset = offset_of_origin(len, shape, strides)?;
        Ok(Self { data: data.wrapping_add(offset), shape, strides })
    }

    /// Refuses a view in which two indices name one coefficient.
    #[inline]
    pub fn without_overlap(self) -> Result<Self, ViewError> {
        let is_packed = self.strides == (1, self.shape.0 as isize);
        match !is_packed && overlaps_itself(self.shape, self.strides) {
            true => Err(ViewError::Overlapping { shape: self.shape, strides: self.strides }),
            false => Ok(self),
        }
    }
}

fn offset_of_origin(len: usize, shape: Shape, strides: (isize, isize)) -> Result<usize, ViewError> {
    const LIMIT: u128 = isize::MAX as u128;
    let (rows, cols) = (shape.0 as u128, shape.1 as u128);
    if (rows | cols | (rows * cols)) > LIMIT {
        return Err(ViewError::Overflow { shape, strides });
    }
    if rows * cols == 0 {
        return Ok(0);
    }
    let spans = [(rows, strides.0), (cols, strides.1)].map(|(n, stride)| (n - 1) * stride.unsigned_abs() as u128);
    match spans[0] + spans[1] + 1 {
        needed if needed > LIMIT => Err(ViewError::Overflow { shape, strides }),
        needed if needed > len as u128 => Err(ViewError::OutOfBounds { shape, strides, needed: needed as usize, len }),
        _ => Ok((spans[0] * u128::from(strides.0 < 0) + spans[1] * u128::from(strides.1 < 0)) as usize),
    }
}

/// Steps of `i` rows and `j` columns cancel if `i |down| = j |across|`. The least such steps are
/// `|across| / g` and `|down| / g`, where `g` is the greatest common divisor.
fn overlaps_itself((rows, cols): Shape, strides: (isize, isize)) -> bool {
    let (down, across) = (strides.0.unsigned_abs(), strides.1.unsigned_abs());
    let (mut g, mut rest) = (down, across);
    while rest != 0 {
        (g, rest) = (rest, g % rest);
    }
    match g {
        0 => rows * cols > 1,
        _ => across / g < rows && down / g < cols,
    }
}

/// Why a slice cannot be viewed as a matrix.
///
/// ```
/// # use fusemat::{prelude::*, ViewError};
/// let error = MatrixRef::try_from_strided(&[0.0; 5], (2, 3), (3, 1)).unwrap_err();
/// assert!(matches!(error, ViewError::OutOfBounds { needed: 6, .. }));
/// assert_eq!(error.to_string(), "a 2x3 view with strides (3, 1) needs 6 values, but the slice has 5");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViewError {
    /// A size, the number of coefficients or the distance between two of them exceeds `isize::MAX`.
    #[non_exhaustive]
    Overflow {
        /// The rows and columns asked for.
        shape: (usize, usize),
        /// The strides asked for.
        strides: (isize, isize),
    },
    /// The view reaches past the end of the slice.
    #[non_exhaustive]
    OutOfBounds {
        /// The rows and columns asked for.
        shape: (usize, usize),
        /// The strides asked for.
        strides: (isize, isize),
        /// The length that would do.
        needed: usize,
        /// The length of the slice.
        len: usize,
    },
    /// Two indices of a writable view would name one coefficient.
    #[non_exhaustive]
    Overlapping {
        /// The rows and columns asked for.
        shape: (usize, usize),
        /// The strides asked for.
        strides: (isize, isize),
    },
}

impl fmt::Display for ViewError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Overflow { shape, strides }
        | Self::OutOfBounds { shape, strides, .. }
        | Self::Overlapping { shape, strides }) = *self;
        write!(f, "a {} view with strides {strides:?} ", Show(shape))?;
        match self {
            Self::Overflow { .. } => f.write_str("is too large: its size overflows"),
            Self::OutOfBounds { needed, len, .. } => write!(f, "needs {needed} values, but the slice has {len}"),
            Self::Overlapping { .. } => f.write_str("overlaps itself, so it cannot be writable"),
        }
    }
}

impl core::error::Error for ViewError {}
