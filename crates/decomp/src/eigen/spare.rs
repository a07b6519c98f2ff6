//! The workspace of the eigen-solvers.
//!
//! An algorithm borrows each of its buffers from a [`Spare`]. For `refactor`, that is the memory which the solver has
//! [`Kept`]. Otherwise it is empty, and a buffer then has memory of its own, which is inline for a bounded size.

use crate::error::FactorError;
use crate::memory::{check_bytes, try_zeros};
use crate::storage::{Workspace, take};
use alloc::boxed::Box;
use core::fmt;
use core::ops::{Add, Deref, DerefMut};
use fusemat_core_expr::internal::{Shape, Slot, carve, view_as};
use fusemat_core_expr::{ComplexField, Dim, Matrix, MatrixMut, Number, Scalar, VectorX};

/// Memory that is not in use. A callee gets a [`reborrow`](Self::reborrow), and so frees what it took when it returns.
pub struct Spare<'a, T: ComplexField> {
    pub scalars: Arena<'a, T>,
    pub reals: Arena<'a, T::Real>,
    pub indices: Arena<'a, usize>,
    pub exponents: Arena<'a, i32>,
    pub doubles: Arena<'a, f64>,
    /// Whether it was sized for the work, which then need not ask the heap for room.
    pub is_kept: bool,
}

impl<T: ComplexField> Spare<'_, T> {
    #[inline(always)]
    pub fn none() -> Self {
        Self {
            scalars: Arena(&mut []),
            reals: Arena(&mut []),
            indices: Arena(&mut []),
            exponents: Arena(&mut []),
            doubles: Arena(&mut []),
            is_kept: false,
        }
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> Spare<'_, T> {
        Spare {
            scalars: Arena(self.scalars.0),
            reals: Arena(self.reals.0),
            indices: Arena(self.indices.0),
            exponents: Arena(self.exponents.0),
            doubles: Arena(self.doubles.0),
            is_kept: self.is_kept,
        }
    }

    /// The reals and the indices, for a real algorithm.
    #[inline(always)]
    pub fn real(&mut self) -> Spare<'_, T::Real> {
        Spare { reals: Arena(self.reals.0), indices: Arena(self.indices.0), is_kept: self.is_kept, ..Spare::none() }
    }
}

/// The spare values of one type.
pub struct Arena<'a, X>(&'a mut [X]);

impl<'a, X: Number> Arena<'a, X> {
    #[inline]
    fn take_zeros(&mut self, len: usize) -> &'a mut [X] {
        let values = take(&mut self.0, len);
        values.fill(X::zero());
        values
    }

    /// So many zeros. If `D` is bounded, they are at most `K` for each of it.
    #[inline(always)]
    pub fn lend<D: Dim, const K: usize>(&mut self, len: usize) -> Lent<'a, X, D, K> {
        if const { D::MAX.is_none() } && len <= self.0.len() {
            Lent::Borrowed(self.take_zeros(len))
        } else {
            Lent::Own(Workspace::with_len(len))
        }
    }

    /// A zero matrix.
    #[inline(always)]
    pub fn matrix<R: Dim, C: Dim>(&mut self, shape: Shape) -> LentMatrix<'a, X, R, C> {
        if const { R::MAX.is_none() || C::MAX.is_none() } && shape.0 * shape.1 <= self.0.len() {
            LentMatrix::Borrowed(self.take_zeros(shape.0 * shape.1), shape)
        } else {
            LentMatrix::Own(Matrix::zeros_shaped(shape))
        }
    }
}

/// A slice from an [`Arena`].
pub enum Lent<'a, X: Scalar, D: Dim, const K: usize> {
    Borrowed(&'a mut [X]),
    Own(Workspace<X, D, K>),
}

impl<X: Scalar, D: Dim, const K: usize> Deref for Lent<'_, X, D, K> {
    type Target = [X];

    #[inline(always)]
    fn deref(&self) -> &[X] {
        match self {
            Self::Borrowed(values) => values,
            Self::Own(values) => values,
        }
    }
}

impl<X: Scalar, D: Dim, const K: usize> DerefMut for Lent<'_, X, D, K> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [X] {
        match self {
            Self::Borrowed(values) => values,
            Self::Own(values) => values,
        }
    }
}

/// A packed matrix from an [`Arena`].
pub enum LentMatrix<'a, X: Scalar, R: Dim, C: Dim> {
    Borrowed(&'a mut [X], Shape),
    Own(Matrix<X, R, C>),
}

impl<X: Scalar, R: Dim, C: Dim> LentMatrix<'_, X, R, C> {
    #[inline(always)]
    pub fn work(&mut self) -> MatrixMut<'_, X> {
        match self {
            Self::Borrowed(values, shape) => carve(&mut &mut **values, *shape),
            Self::Own(matrix) => matrix.view_mut().into_dynamic(),
        }
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [X] {
        match self {
            Self::Borrowed(values, _) => values,
            Self::Own(matrix) => matrix.as_mut_slice(),
        }
    }

    /// [`work`](Self::work), under its dimensions.
    #[inline(always)]
    pub fn sized(&mut self) -> MatrixMut<'_, X, R, C> {
        view_as(self.work())
    }
}

/// A bound on what an algorithm borrows at one time.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub scalars: usize,
    pub reals: usize,
    pub indices: usize,
    pub exponents: usize,
    pub doubles: usize,
}

impl Needs {
    pub fn new(scalars: usize, reals: usize, indices: usize) -> Self {
        Self { scalars, reals, indices, ..Self::default() }
    }

    /// For one algorithm after the other.
    pub fn or(self, other: Self) -> Self {
        self.combine(other, usize::max)
    }

    fn combine(self, other: Self, op: fn(usize, usize) -> usize) -> Self {
        Self {
            scalars: op(self.scalars, other.scalars),
            reals: op(self.reals, other.reals),
            indices: op(self.indices, other.indices),
            exponents: op(self.exponents, other.exponents),
            doubles: op(self.doubles, other.doubles),
        }
    }
}

/// For one algorithm inside the other.
impl Add for Needs {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, usize::saturating_add)
    }
}

#[derive(Clone)]
struct Buffers<T: Scalar, X: Scalar> {
    scalars: VectorX<T>,
    reals: VectorX<X>,
    indices: VectorX<usize>,
    exponents: VectorX<i32>,
    doubles: VectorX<f64>,
}

/// The workspace that a solver keeps from its first `refactor` on. A bounded size has none, and this is then empty.
#[derive(Clone)]
pub struct Kept<T: ComplexField, D: Dim>(D::IfDyn<Box<Buffers<T, T::Real>>>);

impl<T: ComplexField, D: Dim> Kept<T, D> {
    pub const NONE: Self = Self(Slot::EMPTY);

    /// Makes room for the work on matrices of this order. The memory only grows.
    pub fn reserve(&mut self, n: usize, needs: impl FnOnce() -> Needs) -> Result<(), FactorError> {
        let Some(place) = self.0.place() else { return Ok(()) };
        // No algorithm takes so many matrices, so this keeps the sums of its needs in range.
        if n.checked_mul(n).and_then(|len| len.checked_mul(12)).is_none() {
            return Err(FactorError::OutOfMemory { bytes: usize::MAX });
        }
        let Needs { scalars, reals, indices, exponents, doubles } = needs();
        let held = place.as_ref().map_or([0; 5], |old| {
            [old.scalars.len(), old.reals.len(), old.indices.len(), old.exponents.len(), old.doubles.len()]
        });
        let needed = [scalars, reals, indices, exponents, doubles];
        let lens: [usize; 5] = core::array::from_fn(|k| needed[k].max(held[k]));
        if lens != held {
            *place = None;
            let sizes = [size_of::<T>(), size_of::<T::Real>(), size_of::<usize>(), size_of::<i32>(), size_of::<f64>()];
            check_bytes::<T>(
                (n, n),
                (0..5).fold(0, |sum: usize, k| sum.saturating_add(lens[k].saturating_mul(sizes[k]))),
            )?;
            *place = Some(Box::new(Buffers {
                scalars: try_zeros((lens[0], 1))?,
                reals: try_zeros((lens[1], 1))?,
                indices: try_zeros((lens[2], 1))?,
                exponents: try_zeros((lens[3], 1))?,
                doubles: try_zeros((lens[4], 1))?,
            }));
        }
        Ok(())
    }

    /// Runs `work` on a solver, with the memory of its field `kept`.
    #[inline]
    pub fn lend<S, U>(
        solver: &mut S,
        kept: fn(&mut S) -> &mut Self,
        work: impl FnOnce(&mut S, Spare<'_, T>) -> U,
    ) -> U {
        let mut this = core::mem::replace(kept(solver), Self::NONE);
        let spare = match this.0.place() {
            Some(Some(buffers)) => Spare {
                scalars: Arena(buffers.scalars.as_mut_slice()),
                reals: Arena(buffers.reals.as_mut_slice()),
                indices: Arena(buffers.indices.as_mut_slice()),
                exponents: Arena(buffers.exponents.as_mut_slice()),
                doubles: Arena(buffers.doubles.as_mut_slice()),
                is_kept: true,
            },
            _ => Spare::none(),
        };
        let result = work(solver, spare);
        *kept(solver) = this;
        result
    }
}

impl<T: ComplexField, D: Dim> fmt::Debug for Kept<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.value().is_some().fmt(f)
    }
}
