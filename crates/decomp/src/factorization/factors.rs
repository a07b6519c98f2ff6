//! What each factorization implements, and how it is computed from that.

use crate::error::FactorError;
use crate::memory::{Input, boxed, check_memory, check_memory_unless_small, exceeds_stack, try_copy};
use crate::operator::Operator;
use crate::storage::Packed;
use crate::types::Owned;
use alloc::boxed::Box;
use fusemat_core_expr::internal::{Shape, check_square, read_as, threads};
use fusemat_core_expr::{ComplexField, Dim, Matrix, MatrixBase, Node, Scalar, StridedMut};

/// How many copies of its factors a factorization leaves on the stack.
pub const STACK_OF_FACTORS: usize = 16;

/// The sealed half of [`Factorization`](crate::Factorization).
pub trait Factors<T: ComplexField, R: Dim, C: Dim>: Sized + Send {
    type Storage: StridedMut<T>;
    /// The name of the factorization, if it needs a square matrix.
    const NEEDS_SQUARE: Option<&'static str> = None;
    /// About how many matrices of the shape of `A` it holds.
    const MATRICES: usize = 1;

    fn unfactored(matrix: MatrixBase<T, R, C, Self::Storage>) -> Self;
    fn stored(&self) -> &Packed<T, R, C, Self::Storage>;
    fn stored_mut(&mut self) -> &mut Packed<T, R, C, Self::Storage>;

    /// Checks that the heap can hold the factors of another shape.
    #[inline]
    fn check_allocation(&self, a: impl Input) -> Result<(), FactorError> {
        check_memory::<T, R, C>(a, Self::MATRICES)
    }

    /// Sizes the other memory for the matrix.
    #[inline]
    fn reserve(&mut self) -> Result<(), FactorError> {
        Ok(())
    }

    /// Overwrites the matrix with its factors.
    fn factor(&mut self) -> Result<(), FactorError>;

    /// The matrix that was factored, as the product of the factors.
    fn operator(&self) -> impl Operator<T>;

    /// The first pivot that a solve would divide by, though it is zero.
    #[inline]
    fn zero_pivot(&self) -> Option<usize> {
        None
    }

    /// The first pivot that cannot be told from zero.
    #[inline]
    fn negligible_pivot(&self) -> Option<usize> {
        None
    }

    #[inline]
    #[track_caller]
    fn load(&mut self, a: MatrixBase<T, R, C, impl Node<T>>) {
        self.stored_mut().matrix.assign(a);
    }

    #[inline(always)]
    #[track_caller]
    fn prepare(&mut self) -> Result<(), FactorError> {
        if let Some(name) = Self::NEEDS_SQUARE {
            check_square(name, self.stored().matrix.shape());
        }
        self.reserve()
    }

    #[inline(always)]
    #[track_caller]
    fn compute(&mut self) -> Result<(), FactorError> {
        self.prepare()?;
        if is_parallel::<T, R, C>(self.stored().matrix.shape()) { self.finish_in_pool() } else { self.finish() }
    }

    #[inline(always)]
    fn finish(&mut self) -> Result<(), FactorError> {
        self.factor()?;
        self.stored_mut().is_factored = true;
        Ok(())
    }

    #[inline(never)]
    fn finish_in_pool(&mut self) -> Result<(), FactorError> {
        let mut outcome = Ok(());
        threads::with_pool_awake(&mut || outcome = self.finish());
        outcome
    }

    /// The factors of a copy of the matrix.
    #[inline(always)]
    #[track_caller]
    fn of_copy(a: &MatrixBase<T, R, C, impl Node<T>>) -> Result<Self, FactorError>
    where
        Self: Factors<T, R, C, Storage = Owned<T, R, C>> + Precompiled<T, R, C>,
    {
        if const { exceeds_stack::<T, R, C>(STACK_OF_FACTORS * Self::MATRICES) } {
            Self::of_large(a, &|_| ())
        } else {
            check_memory_unless_small::<T, R, C>(a, Self::MATRICES)?;
            if const { R::MAX.is_some() && C::MAX.is_some() } {
                Self::of(a.eval())
            } else if const { R::MAX.is_none() && C::MAX.is_none() } {
                Self::of_precompiled(try_copy(a)?)
            } else {
                Self::of(try_copy(a)?)
            }
        }
    }

    /// The same on the heap, for factors that the stack holds only a few times. `configure` sets their options.
    #[inline(never)]
    #[track_caller]
    fn of_large(a: &MatrixBase<T, R, C, impl Node<T>>, configure: &dyn Fn(&mut Self)) -> Result<Self, FactorError>
    where
        Self: Factors<T, R, C, Storage = Owned<T, R, C>>,
    {
        #[inline(never)]
        #[expect(clippy::boxed_local, reason = "it is moved out only here")]
        fn unboxed<X>(x: Box<X>) -> Result<X, FactorError> {
            Ok(*x)
        }
        let zeros = boxed(|| Matrix::zeros_shaped(a.shape()));
        let mut this = Self::boxed(zeros);
        configure(&mut this);
        this.load(read_as(a));
        match this.compute() {
            Ok(()) => unboxed(this),
            Err(error) => Err(error),
        }
    }

    #[inline(never)]
    #[expect(clippy::boxed_local, reason = "it is moved out only here")]
    fn boxed(matrix: Box<MatrixBase<T, R, C, Self::Storage>>) -> Box<Self> {
        Box::new(Self::unfactored(*matrix))
    }

    #[inline(always)]
    #[track_caller]
    fn of(matrix: MatrixBase<T, R, C, Self::Storage>) -> Result<Self, FactorError> {
        // Each branch has its own local. One whose address goes to the pool must stay in memory, which would slow small
        // factorizations.
        if is_parallel::<T, R, C>(matrix.shape()) {
            let mut this = Self::unfactored(matrix);
            this.prepare()?;
            return this.finish_in_pool().map(|()| this);
        }
        let mut this = Self::unfactored(matrix);
        this.prepare()?;
        this.finish()?;
        Ok(this)
    }
}

/// A factorization that owns its matrix, and so has a type by which a precompiled copy can be found.
pub trait Precompiled<T: ComplexField, R: Dim, C: Dim>: Sized {
    /// [`Factors::of`].
    fn of_precompiled(matrix: Matrix<T, R, C>) -> Result<Self, FactorError>;
}

/// The items of `Factors` that only reach the field `packed`, and a constructor whose other fields are defaults, or
/// after a second semicolon, `None`.
macro_rules! packed_in {
    ($storage:ty, $rows:ty, $cols:ty; $($field:ident),* $(; $($optional:ident),*)?) => {
        type Storage = $storage;

        #[inline]
        fn unfactored(matrix: MatrixBase<T, $rows, $cols, $storage>) -> Self {
            Self {
                packed: Packed { matrix, is_factored: false },
                $($field: Default::default(),)*
                $($($optional: const { None },)*)?
            }
        }

        #[inline]
        fn stored(&self) -> &Packed<T, $rows, $cols, $storage> {
            &self.packed
        }

        #[inline]
        fn stored_mut(&mut self) -> &mut Packed<T, $rows, $cols, $storage> {
            &mut self.packed
        }
    };
}

/// `Factorization`, `Precompiled` and `Debug`, for a type that has `Factors`.
macro_rules! factorization {
    ($name:ident<T, $($dim:ident),* $(; $storage:ident)?>: $rows:ty, $cols:ty) => {
        impl<T: ComplexField, $($dim: Dim,)* $($storage: StridedMut<T>)?> crate::Factorization<T, $rows, $cols>
            for $name<T, $($dim,)* $($storage)?>
        {
        }

        impl<T: ComplexField, $($dim: Dim),*> crate::factorization::Precompiled<T, $rows, $cols>
            for $name<T, $($dim),*>
        {
            #[inline(always)]
            fn of_precompiled(matrix: fusemat_core_expr::Matrix<T, $rows, $cols>) -> Result<Self, FactorError> {
                precompiled_for_dynamic!(
                    <$name<T, $($dim),*>>::of,
                    fn(fusemat_core_expr::Matrix<T, $rows, $cols>) -> Result<$name<T, $($dim),*>, FactorError>;
                    $($dim),*
                )(matrix)
            }
        }

        impl<T: ComplexField, $($dim: Dim,)* $($storage: StridedMut<T>)?> core::fmt::Debug
            for $name<T, $($dim,)* $($storage)?>
        {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                self.stored().describe(stringify!($name), f)
            }
        }
    };
}

/// Whether the factorization has enough parallel steps to repay keeping the threads awake.
#[inline(always)]
fn is_parallel<T: Scalar, R: Dim, C: Dim>((rows, cols): Shape) -> bool {
    (const { T::PRIMITIVE.is_float() && R::MAX.is_none() && C::MAX.is_none() })
        && rows.min(cols) >= 64
        && rows * cols >= 400 * 400
}
