//! What the rest of fusemat knows of scalars that carry derivatives.

use alloc::vec::Vec;
use core::marker::PhantomData;

/// The types that have special functions: the floats, and those that carry their derivatives.
pub trait Sealed {}
impl Sealed for f32 {}
impl Sealed for f64 {}

/// A special function that is not a method of its scalar.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Special {
    Erfcx,
    Erfinv,
    Ndtr,
    LogNdtr,
    Ndtri,
    Gamma,
    Digamma,
    Polygamma(u32),
    BesselJ0,
    BesselJ1,
    BesselY0,
    BesselY1,
    BesselI0,
    BesselI1,
    BesselI0e,
    BesselI1e,
    BesselK0,
    BesselK1,
    BesselK0e,
    BesselK1e,
    Logaddexp,
    Lbeta,
    Zeta,
    Igamma,
    Igammac,
    IgammaDerA,
    GammaSampleDerAlpha,
    Betainc,
}

impl Special {
    /// How many it has.
    pub const fn arguments(self) -> usize {
        match self {
            Self::Betainc => 3,
            Self::Logaddexp | Self::Lbeta | Self::Zeta => 2,
            Self::Igamma | Self::Igammac | Self::IgammaDerA | Self::GammaSampleDerAlpha => 2,
            _ => 1,
        }
    }
}

/// How a scalar does an operation on whole matrices. It gives the result column by column, or leaves it to the loops
/// over scalars.
pub type MatrixRule<T> = fn(MatrixOperation<'_, T>) -> Option<Vec<T>>;

/// An operation whose operands have fitting shapes.
#[derive(Clone, Copy)]
pub enum MatrixOperation<'a, T> {
    /// `A B`.
    Product(Entries<'a, T>, Entries<'a, T>),
    /// `A⁻¹ B`.
    Solve(Entries<'a, T>, Entries<'a, T>),
    /// `A⁻¹`.
    Inverse(Entries<'a, T>),
    /// The determinant, the logarithm of its size, and its sign.
    Determinant(Entries<'a, T>),
}

/// A matrix that is only read. Invariant: every index in its shape is readable.
#[derive(Clone, Copy)]
pub struct Entries<'a, T> {
    data: *const T,
    shape: (usize, usize),
    strides: (isize, isize),
    borrow: PhantomData<&'a T>,
}

impl<'a, T: Copy> Entries<'a, T> {
    /// # Safety
    ///
    /// Every index in the shape is readable, and is not written, for `'a`.
    #[inline]
    pub unsafe fn new(data: *const T, shape: (usize, usize), strides: (isize, isize)) -> Self {
        Self { data, shape, strides, borrow: PhantomData }
    }

    /// The matrix that has these columns.
    #[inline]
    pub fn of_columns(data: &'a [T], shape: (usize, usize)) -> Self {
        assert_eq!(shape.0.checked_mul(shape.1), Some(data.len()));
        Self { data: data.as_ptr(), shape, strides: (1, shape.0 as isize), borrow: PhantomData }
    }

    /// Its rows and columns.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// Column `j`.
    #[inline(always)]
    pub fn column(self, j: usize) -> impl ExactSizeIterator<Item = T> {
        assert!(j < self.shape.1);
        // SAFETY: the index is in the shape.
        (0..self.shape.0)
            .map(move |i| unsafe { *self.data.offset(i as isize * self.strides.0 + j as isize * self.strides.1) })
    }
}
