//! Dimensions: what is known about a size at compile time, and the storage that this allows.

mod arithmetic;
mod not_one;
mod slot;

pub use arithmetic::{DimProduct, MinusOne, PlusOne};
pub use arithmetic::{FromTypenum, ToTypenum};
pub use not_one::NotOne;
pub use slot::{Content, Slot};

use crate::memory::{Buffer, Heap, Inline};
use crate::shape::{Shape, Show};
use core::fmt::Debug;
use fusemat_kernels::Scalar;

/// A size known at compile time. With two of them, a matrix is stored inline.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(size_of::<Matrix<f32, Const<2>, Const<5>>>(), 40);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Const<const N: usize>;

/// A size known only at run time. A matrix that has one is stored on the heap.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(Matrix::<f64, Const<3>, Dyn>::zeros(10).shape(), (3, 10));
/// ```
#[doc(alias = "Dynamic")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dyn(usize);

/// A size chosen at run time that is at most `MAX`, so the matrix needs no heap.
///
/// ```
/// # use fusemat::prelude::*;
/// let jacobian = Matrix::<f64, Const<6>, Bounded<8>>::zeros(5);
/// assert_eq!(jacobian.shape(), (6, 5));
/// ```
#[doc(alias("MaxRows", "MaxCols"))]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounded<const MAX: usize>(usize);

/// A number of rows or columns: [`Const`], [`Dyn`] or [`Bounded`].
///
/// ```
/// # use fusemat::prelude::*;
/// fn centred<R: Dim, C: Dim>(m: &Matrix<f64, R, C>) -> Matrix<f64, R, C> {
///     (m.array() - m.mean()).matrix().eval()
/// }
/// assert_eq!(centred(&vector![1.0, 3.0]), vector![-1.0, 1.0]);
/// ```
pub trait Dim: Extent + Same<Self, Out = Self> + Same<Dyn, Out = Self> {
    /// The size, if it is known at compile time.
    const FIXED: Option<usize>;
    /// The largest size, if there is one.
    const MAX: Option<usize>;
}

/// A dimension whose size is given at run time: [`Dyn`] or [`Bounded`].
///
/// ```
/// # use fusemat::{prelude::*, RuntimeDim};
/// fn origin<D: RuntimeDim>(n: usize) -> Vector<f64, D> {
///     Vector::<f64, D>::zeros(n)
/// }
/// assert_eq!(origin::<Bounded<4>>(2), origin::<Dyn>(2));
/// ```
pub trait RuntimeDim: Dim {}

/// Unlike `Extent`, no other crate can name it. Storage trusts what a dimension says.
pub trait Sealed {}
impl<const N: usize> Sealed for Const<N> {}
impl Sealed for Dyn {}
impl<R: Dim, C: Dim> Sealed for (R, C) {}
impl<const MAX: usize> Sealed for Bounded<MAX> {}

/// The hidden half of [`Dim`].
pub trait Extent: Sealed + Copy + Debug + Send + Sync + 'static {
    /// The storage of a matrix that has this many rows.
    type Buffer<T: Scalar, C: Dim>: Buffer<T>;
    /// The storage of a matrix that has this many columns, of at most `R` rows.
    type Columns<T: Scalar, const R: usize>: Buffer<T>;
    /// The dimension of a part of any length.
    type AtMost: Dim;
    /// Room for an `X`, if the size is unbounded.
    type IfDyn<X: Content>: Slot<X>;
    /// Room for an `X`, unless the size is fixed.
    type IfRuntime<X: Content>: Slot<X>;
    /// Zero, unless the size is fixed.
    const LEAST: Self;

    /// The dimension of this size, if it can hold that.
    fn new(size: usize) -> Option<Self>;
    /// The size.
    fn get(self) -> usize;
    /// `size`, which this dimension is known to hold, as a constant if it is one.
    #[inline]
    fn known(size: usize) -> usize {
        size
    }
}

impl<const N: usize> Extent for Const<N> {
    type Buffer<T: Scalar, C: Dim> = C::Columns<T, N>;
    type Columns<T: Scalar, const R: usize> = Inline<T, R, N>;
    type AtMost = Bounded<N>;
    type IfDyn<X: Content> = ();
    type IfRuntime<X: Content> = ();
    const LEAST: Self = Self;
    #[inline]
    fn new(size: usize) -> Option<Self> {
        if size == N { Some(Self) } else { None }
    }
    #[inline]
    fn get(self) -> usize {
        N
    }
    #[inline]
    fn known(_size: usize) -> usize {
        N
    }
}

impl Extent for Dyn {
    type Buffer<T: Scalar, C: Dim> = Heap<T>;
    type Columns<T: Scalar, const R: usize> = Heap<T>;
    type AtMost = Self;
    type IfDyn<X: Content> = Option<X>;
    type IfRuntime<X: Content> = Option<X>;
    const LEAST: Self = Self(0);
    #[inline]
    fn new(size: usize) -> Option<Self> {
        Some(Self(size))
    }
    #[inline]
    fn get(self) -> usize {
        self.0
    }
}

impl<const MAX: usize> Extent for Bounded<MAX> {
    type Buffer<T: Scalar, C: Dim> = C::Columns<T, MAX>;
    type Columns<T: Scalar, const R: usize> = Inline<T, R, MAX>;
    type AtMost = Self;
    type IfDyn<X: Content> = ();
    type IfRuntime<X: Content> = Option<X>;
    const LEAST: Self = Self(0);
    #[inline]
    fn new(size: usize) -> Option<Self> {
        if size <= MAX { Some(Self(size)) } else { None }
    }
    #[inline]
    fn get(self) -> usize {
        self.0
    }
}

impl<const N: usize> Dim for Const<N> {
    const FIXED: Option<usize> = Some(N);
    const MAX: Option<usize> = Some(N);
}
impl Dim for Dyn {
    const FIXED: Option<usize> = None;
    const MAX: Option<usize> = None;
}
impl<const MAX: usize> Dim for Bounded<MAX> {
    const FIXED: Option<usize> = None;
    const MAX: Option<usize> = Some(MAX);
}
impl RuntimeDim for Dyn {}
impl<const MAX: usize> RuntimeDim for Bounded<MAX> {}

/// Two dimensions that may hold the same size: any pair but two different [`Const`]s.
///
/// ```
/// # use fusemat::prelude::*;
/// fn gap<A: Dim + Same<B>, B: Dim>(a: &Vector<f64, A>, b: &Vector<f64, B>) -> f64 {
///     (a - b).norm()
/// }
/// assert_eq!(gap(&vector![3.0, 4.0], &VectorXd::zeros(2)), 5.0);
/// ```
#[diagnostic::on_unimplemented(
    message = "matrix dimensions do not match: `{Self}` against `{D}`",
    label = "the sizes differ here",
    note = "in generic code, the bound `{Self}: Same<{D}>` allows them to meet"
)]
pub trait Same<D>: Extent {
    /// The one of the two that says more.
    type Out: Dim;
}

macro_rules! same {
    ($([$($generics:tt)*] $lhs:ty, $rhs:ty => $out:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Same<$rhs> for $lhs {
            type Out = $out;
        }
    )*};
}
same! {
    [D: Dim] Dyn, D => D;
    [const N: usize] Const<N>, Const<N> => Const<N>;
    [const N: usize] Const<N>, Dyn => Const<N>;
    [const N: usize, const MAX: usize] Const<N>, Bounded<MAX> => Const<N>;
    [const N: usize, const MAX: usize] Bounded<MAX>, Const<N> => Const<N>;
    [const MAX: usize] Bounded<MAX>, Dyn => Bounded<MAX>;
    [const MAX: usize, const OTHER: usize] Bounded<MAX>, Bounded<OTHER> => Bounded<MAX>;
}

/// The dimension that `A` and `B` agree on.
pub type Merged<A, B> = <A as Same<B>>::Out;

/// The dimensions `(rows, cols)` of a column vector, or of a row vector.
///
/// Rust cannot say "any length but 1", so row vectors of fixed length stop at 1024 here. A longer
/// one reaches the vector methods through `transpose()`.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(vector![1, 2, 3].head(2), vector![1, 2]);
/// assert_eq!(matrix![1, 2, 3].head(2), matrix![1, 2]);
/// ```
#[diagnostic::on_unimplemented(
    message = "this needs a vector, but the dimensions are `{Self}`",
    note = "`col(0)` or `row(0)` views a matrix as a vector"
)]
pub trait VectorShape: Sealed {
    /// The rows of a vector that lies the same way and has the length `L`.
    type Rows<L: Dim>: Dim;
    /// The columns of such a vector.
    type Cols<L: Dim>: Dim;
    /// The length.
    type Len: Dim;
    /// Whether it is a row.
    const IS_ROW: bool;

    /// The pair (row, column) that has `along` in the vector's direction.
    #[doc(hidden)]
    #[inline]
    fn orient(along: usize, across: usize) -> (usize, usize) {
        if Self::IS_ROW { (across, along) } else { (along, across) }
    }
}

impl<R: Dim> VectorShape for (R, Const<1>) {
    type Rows<L: Dim> = L;
    type Cols<L: Dim> = Const<1>;
    type Len = R;
    const IS_ROW: bool = false;
}

macro_rules! row_shape {
    ([$($generics:tt)*] $cols:ty $(where $($bound:tt)*)?) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> VectorShape for (Const<1>, $cols) $(where $($bound)*)? {
            type Rows<L: Dim> = Const<1>;
            type Cols<L: Dim> = L;
            type Len = $cols;
            const IS_ROW: bool = true;
        }
    };
}
row_shape!([C: RuntimeDim] C);
row_shape!([const N: usize] Const<N> where Const<N>: NotOne);

/// The number of coefficients, if both dimensions are fixed; `usize::MAX` otherwise.
pub(crate) const fn fixed_len<R: Dim, C: Dim>() -> usize {
    match (R::FIXED, C::FIXED) {
        (Some(rows), Some(cols)) => rows.saturating_mul(cols),
        _ => usize::MAX,
    }
}

/// `shape`, which the dimensions are known to hold, with constants for those that are fixed.
#[inline]
pub fn known<R: Dim, C: Dim>(shape: Shape) -> Shape {
    (R::known(shape.0), C::known(shape.1))
}

/// `shape` as values of the two dimension types, which must be able to hold it.
#[inline]
#[track_caller]
pub fn checked_dims<R: Dim, C: Dim>(shape: Shape) -> (R, C) {
    match (R::new(shape.0), C::new(shape.1)) {
        (Some(rows), Some(cols)) => (rows, cols),
        _ => wrong_dims(shape, [(R::FIXED, R::MAX), (C::FIXED, C::MAX)]),
    }
}

#[cold]
#[inline(never)]
#[track_caller]
fn wrong_dims(shape: Shape, dims: [(Option<usize>, Option<usize>); 2]) -> ! {
    let [rows, cols] = dims.map(|dim| match dim {
        (Some(size), _) => alloc::format!("{size}"),
        (None, Some(max)) => alloc::format!("(at most {max})"),
        (None, None) => "(any)".into(),
    });
    panic!("shapes do not match: a type of {rows}x{cols} matrices cannot hold a {} one", Show(shape))
}
