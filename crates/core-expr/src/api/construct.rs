//! Constructors, which take just the sizes that are dynamic, and their `set_` forms.

use super::Random;
use super::access::may_have_entry;
use crate::dim::{Const, Dim, RuntimeDim, VectorShape};
use crate::matrix::MatrixBase;
use crate::matrix::aliases::MatrixRef;
use crate::memory::Buffer;
use crate::node::{Constant, CwiseNullaryOp, NodeMut, Owned, StorageOrder};
use crate::shape::{Shape, Show};
use crate::{dim, shape};
use fusemat_kernels::{ComplexField, Number, Scalar};

/// Entry `k` of `len` evenly spaced values from `low` to `high`. A single one is `high`.
#[inline]
fn lin_spaced_entry<T: Number>(k: usize, len: usize, low: T, high: T) -> T {
    match k {
        _ if k + 1 == len => high,
        0 => low,
        _ => low.part_way(high, k, len - 1),
    }
}

/// # Constructors for generic code
///
/// These take both sizes, whatever the dimensions, and panic if the type cannot hold them.
///
/// ```
/// # use fusemat::prelude::*;
/// fn like<T: Number, R: Dim, C: Dim>(a: &Matrix<T, R, C>) -> [Matrix<T, R, C>; 5] {
///     let shape = a.shape();
///     [
///         Matrix::zeros_shaped(shape),
///         Matrix::ones_shaped(shape),
///         Matrix::identity_shaped(shape),
///         Matrix::constant_shaped(shape, a.sum()),
///         Matrix::from_fn_shaped(shape, |i, j| T::from_usize(i + j)),
///     ]
/// }
/// assert_eq!(like(&matrix![2, 3]), [matrix![0, 0], matrix![1, 1], matrix![1, 0], matrix![5, 5], matrix![0, 1]]);
/// ```
impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder, K> MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    /// The matrix whose coefficient `(i, j)` is `entry(i, j)`, called in storage order.
    #[inline]
    #[track_caller]
    pub fn from_fn_shaped(shape: (usize, usize), mut entry: impl FnMut(usize, usize) -> T) -> Self {
        // SAFETY: `build` needs every coefficient written, and `for_each_index` visits just those.
        Self::from_node(unsafe {
            Owned::<T, R, C, L>::build(shape, |raw| raw.for_each_index(|i, j| raw.at(i, j).write(entry(i, j))))
        })
    }

    /// The matrix whose coefficients are all `value`.
    #[inline]
    #[track_caller]
    pub fn constant_shaped(shape: (usize, usize), value: T) -> Self {
        Self::from_node(Owned::evaluate(&Constant::new(value, shape)))
    }

    /// The zero matrix.
    #[inline]
    #[track_caller]
    pub fn zeros_shaped(shape: (usize, usize)) -> Self
    where
        T: Number,
    {
        // The system zeroes large blocks lazily, but is slow to hand out small zeroed ones.
        let is_large = shape.0.saturating_mul(shape.1) > (64 << 10) / size_of::<T>();
        if const { T::PRIMITIVE.holds() && <R::Buffer<T, C>>::ON_HEAP } && is_large {
            Self::from_node(Owned::zeroed(shape))
        } else {
            Self::constant_shaped(shape, T::zero())
        }
    }

    /// The matrix of ones.
    #[inline]
    #[track_caller]
    pub fn ones_shaped(shape: (usize, usize)) -> Self
    where
        T: Number,
    {
        Self::constant_shaped(shape, T::one())
    }

    /// Ones on the main diagonal, and zeros elsewhere.
    #[inline]
    #[track_caller]
    pub fn identity_shaped(shape: (usize, usize)) -> Self
    where
        T: Number,
    {
        let mut identity = Self::zeros_shaped(shape);
        for k in 0..shape.0.min(shape.1) {
            identity[(k, k)] = T::one();
        }
        identity
    }

    #[track_caller]
    fn copied_from(values: &[T], shape: Shape, row_major: bool) -> Self {
        let (needed, len) = (shape::checked_len(shape), values.len());
        assert!(needed == len, "a {} matrix needs {needed} values, but the slice has {len}", Show(shape));
        let strides = if row_major { (shape.1 as isize, 1) } else { (1, shape.0 as isize) };
        Self::from_expression(MatrixRef::from_strided(values, shape, strides))
    }
}

/// The type's smallest matrix: empty, or filled with the scalar's default if both dimensions are fixed.
impl<T: Scalar + Default, R: Dim, C: Dim, L: StorageOrder, K> Default for MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    #[inline]
    fn default() -> Self {
        Self::constant_shaped((R::LEAST.get(), C::LEAST.get()), T::default())
    }
}

macro_rules! constructors {
    (
        [$($generics:tt)*] $rows:ty, $cols:ty, ($($size:ident),*) => $shape:expr;
            $name:literal $floats:literal $sizes:literal $then:literal
    ) => {
        /// # Constructors
        ///
        /// They panic if the size overflows, exceeds a bound, or finds no memory.
        impl<T: Scalar, $($generics)*, L: StorageOrder, K> MatrixBase<T, $rows, $cols, Owned<T, $rows, $cols, L>, K> {
            /// The zero matrix.
            #[doc = example!(concat!("assert_eq!(", $name, "::zeros(", $sizes, "), matrix![0, 0; 0, 0]);"))]
            #[doc(alias = "Zero")]
            #[inline]
            #[track_caller]
            pub fn zeros($($size: usize),*) -> Self
            where
                T: Number,
            {
                Self::zeros_shaped($shape)
            }

            /// The matrix of ones.
            #[doc = example!(concat!("assert_eq!(", $name, "::ones(", $sizes, "), matrix![1, 1; 1, 1]);"))]
            #[inline]
            #[track_caller]
            pub fn ones($($size: usize),*) -> Self
            where
                T: Number,
            {
                Self::ones_shaped($shape)
            }

            /// The matrix whose coefficients are all `value`.
            #[doc = example!(concat!("assert_eq!(", $name, "::constant(", $sizes, $then, "7), matrix![7, 7; 7, 7]);"))]
            #[doc(alias("from_element", "full"))]
            #[inline]
            #[track_caller]
            pub fn constant($($size: usize,)* value: T) -> Self {
                Self::constant_shaped($shape, value)
            }

            /// Ones on the main diagonal and zeros elsewhere, in any shape.
            #[doc = example!(concat!("assert_eq!(", $name, "::identity(", $sizes, "), matrix![1, 0; 0, 1]);"))]
            #[doc(alias = "eye")]
            #[inline]
            #[track_caller]
            pub fn identity($($size: usize),*) -> Self
            where
                T: Number,
            {
                Self::identity_shaped($shape)
            }

            /// The matrix whose coefficient `(i, j)` is `entry(i, j)`, called in storage order.
            #[doc = example!(concat!(
                "assert_eq!(", $name, "::from_fn(", $sizes, $then, "|i, j| (2 * i + j) as i32), matrix![0, 1; 2, 3]);"
            ))]
            #[inline]
            #[track_caller]
            pub fn from_fn($($size: usize,)* entry: impl FnMut(usize, usize) -> T) -> Self {
                Self::from_fn_shaped($shape, entry)
            }

            /// [`from_fn`](Self::from_fn) as a lazy expression, which stores nothing.
            #[doc = example!(concat!(
                "assert_eq!(", $name, "::generate(", $sizes, $then, "|i, j| (2 * i + j) as i32).sum(), 6);"
            ))]
            #[doc(alias = "NullaryExpr")]
            #[inline]
            #[track_caller]
            pub fn generate<F>($($size: usize,)* entry: F) -> MatrixBase<T, $rows, $cols, CwiseNullaryOp<F>, K>
            where
                F: Fn(usize, usize) -> T + Copy + Sync,
            {
                shape::checked_len($shape);
                dim::checked_dims::<$rows, $cols>($shape);
                MatrixBase::from_node(CwiseNullaryOp { function: entry, shape: $shape })
            }

            /// Copies values that are listed row by row. There must be just enough.
            #[doc = example!(concat!(
                "assert_eq!(", $name, "::from_row_major(&[1, 2, 3, 4]", $then, $sizes, "), matrix![1, 2; 3, 4]);"
            ))]
            #[doc(alias = "from_row_slice")]
            #[inline]
            #[track_caller]
            pub fn from_row_major(values: &[T], $($size: usize),*) -> Self {
                Self::copied_from(values, $shape, true)
            }

            /// Copies values that are listed column by column. There must be just enough.
            #[doc = example!(concat!(
                "assert_eq!(", $name, "::from_column_major(&[1, 2, 3, 4]", $then, $sizes, "), matrix![1, 3; 2, 4]);"
            ))]
            #[doc(alias = "from_column_slice")]
            #[inline]
            #[track_caller]
            pub fn from_column_major(values: &[T], $($size: usize),*) -> Self {
                Self::copied_from(values, $shape, false)
            }

            /// Random coefficients, as [`Random`] describes; different each time.
            #[doc = example!(concat!("assert_eq!(", $name, "::random(", $sizes, ").shape(), (2, 2));"))]
            #[cfg(feature = "std")]
            #[track_caller]
            pub fn random($($size: usize),*) -> Self
            where
                T: Random,
            {
                Self::random_seeded($($size,)* fastrand::u64(..))
            }

            /// Random coefficients that depend only on the shape and the seed.
            #[doc = example!(concat!(
                "assert_eq!(", $name, "::random_seeded(", $sizes, $then, "1), ", $name, "::random_seeded(", $sizes,
                $then, "1));"
            ))]
            #[track_caller]
            pub fn random_seeded($($size: usize,)* seed: u64) -> Self
            where
                T: Random,
            {
                let mut matrix = Self::constant_shaped($shape, T::default());
                matrix.set_random_seeded(seed);
                matrix
            }

            /// Normal coefficients, as [`set_random_normal`](Self::set_random_normal) draws them; different each time.
            #[doc = example!(concat!("assert!(", $floats, "::random_normal(", $sizes, ").all_finite());"))]
            #[doc(alias("randn", "standard_normal", "gaussian"))]
            #[cfg(feature = "std")]
            #[track_caller]
            pub fn random_normal($($size: usize),*) -> Self
            where
                T: ComplexField,
            {
                Self::random_normal_seeded($($size,)* fastrand::u64(..))
            }

            /// Coefficients of mean 0 and variance 1, which depend only on the shape and the seed.
            #[doc = example!(concat!("assert!(", $floats, "::random_normal_seeded(", $sizes, $then, "1).norm() < 9.0);"))]
            #[track_caller]
            pub fn random_normal_seeded($($size: usize,)* seed: u64) -> Self
            where
                T: ComplexField,
            {
                let mut matrix = Self::zeros_shaped($shape);
                matrix.set_random_normal_seeded(seed);
                matrix
            }
        }
    };
}

constructors!([const R: usize, const C: usize] Const<R>, Const<C>, () => (R, C); "Matrix2i" "Matrix2d" "" "");
constructors!([const R: usize, C: RuntimeDim] Const<R>, C, (cols) => (R, cols); "Matrix2Xi" "Matrix2Xd" "2" ", ");
constructors!([R: RuntimeDim, const C: usize] R, Const<C>, (rows) => (rows, C); "MatrixX2i" "MatrixX2d" "2" ", ");
constructors!([R: RuntimeDim, C: RuntimeDim] R, C, (rows, cols) => (rows, cols); "MatrixXi" "MatrixXd" "2, 2" ", ");

macro_rules! vector_constructors {
    ([$($generics:tt)*] $rows:ty, $cols:ty, ($($size:ident)?) => $shape:expr; $name:literal $sizes:literal) => {
        impl<T: Number, $($generics)*, L: StorageOrder, K> MatrixBase<T, $rows, $cols, Owned<T, $rows, $cols, L>, K>
        where
            ($rows, $cols): VectorShape,
        {
            /// The vector that has a one at `index`, and zeros elsewhere.
            #[doc = example!(concat!("assert_eq!(", $name, "::unit(", $sizes, "1).as_slice(), [0, 1, 0]);"))]
            #[inline]
            #[track_caller]
            pub fn unit($($size: usize,)? index: usize) -> Self {
                let mut unit = Self::zeros_shaped($shape);
                unit[index] = T::one();
                unit
            }

            /// Evenly spaced values from `low` to `high`, both included; a single one is `high`.
            /// Integers are rounded towards `low`.
            #[doc = example!(concat!("assert_eq!(", $name, "::lin_spaced(", $sizes, "0, 10).as_slice(), [0, 5, 10]);"))]
            #[doc(alias = "linspace")]
            #[inline]
            #[track_caller]
            pub fn lin_spaced($($size: usize,)? low: T, high: T) -> Self {
                let shape: Shape = $shape;
                Self::from_fn_shaped(shape, |i, j| lin_spaced_entry(i + j, shape.0 * shape.1, low, high))
            }
        }
    };
}

vector_constructors!([const R: usize, const C: usize] Const<R>, Const<C>, () => (R, C); "Vector3i" "");
vector_constructors!([R: RuntimeDim] R, Const<1>, (len) => (len, 1); "VectorXi" "3, ");
vector_constructors!([C: RuntimeDim] Const<1>, C, (len) => (1, len); "RowVectorXi" "3, ");

macro_rules! axes {
    ($($name:ident $k:literal),*) => {
        impl<T: Number, const R: usize, const C: usize, L: StorageOrder, K>
            MatrixBase<T, Const<R>, Const<C>, Owned<T, Const<R>, Const<C>, L>, K>
        where
            (Const<R>, Const<C>): VectorShape,
        {$(
            #[doc = concat!("The vector that has a one at index ", $k, ", and zeros elsewhere.")]
            #[doc = example!(concat!("assert_eq!(Vector4d::", stringify!($name), "(), Vector4d::unit(", $k, "));"))]
            #[inline]
            pub fn $name() -> Self {
                const {
                    assert!(may_have_entry::<(Const<R>, Const<C>)>($k), "the vector is too short to have this axis")
                };
                Self::unit($k)
            }
        )*}
    };
}
axes!(unit_x 0, unit_y 1, unit_z 2, unit_w 3);

impl<T: Number, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Sets every coefficient to zero.
    #[doc = example!("let mut a = vector![1, 2];", "a.set_zero();", "assert_eq!(a, vector![0, 0]);")]
    #[inline]
    pub fn set_zero(&mut self) {
        self.fill(T::zero());
    }

    /// Sets every coefficient to one.
    #[doc = example!("let mut a = vector![1, 2];", "a.set_ones();", "assert_eq!(a, vector![1, 1]);")]
    #[inline]
    pub fn set_ones(&mut self) {
        self.fill(T::one());
    }

    /// Puts ones on the main diagonal, and zeros elsewhere.
    #[doc = example!(
        "let mut a = matrix![1, 2, 3; 4, 5, 6];",
        "a.set_identity();",
        "assert_eq!(a, matrix![1, 0, 0; 0, 1, 0]);"
    )]
    #[inline]
    pub fn set_identity(&mut self) {
        self.set_zero();
        (0..self.nrows().min(self.ncols())).for_each(|k| self.set(k, k, T::one()));
    }

    /// Puts a one at `index` of a vector, and zeros elsewhere.
    ///
    /// # Panics
    ///
    /// If `index` is outside the vector.
    #[doc = example!("let mut a = vector![1, 2, 3];", "a.set_unit(1);", "assert_eq!(a, vector![0, 1, 0]);")]
    #[inline]
    #[track_caller]
    pub fn set_unit(&mut self, index: usize)
    where
        (R, C): VectorShape,
    {
        let (i, j) = <(R, C)>::orient(index, 0);
        shape::check_index((i, j), self.shape());
        self.set_zero();
        self.set(i, j, T::one());
    }

    /// Fills a vector with evenly spaced values from `low` to `high`, as `lin_spaced` does.
    #[doc = example!(
        "let mut a = Matrix3d::zeros();",
        "a.row_mut(0).set_lin_spaced(0.0, 1.0);",
        "assert_eq!(a.row(0), matrix![0.0, 0.5, 1.0]);"
    )]
    pub fn set_lin_spaced(&mut self, low: T, high: T)
    where
        (R, C): VectorShape,
    {
        for k in 0..self.len() {
            let (i, j) = <(R, C)>::orient(k, 0);
            self.set(i, j, lin_spaced_entry(k, self.len(), low, high));
        }
    }
}
