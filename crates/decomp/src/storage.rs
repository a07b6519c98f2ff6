//! The memory of a factorization, which it keeps so that it can be computed again without allocating.

use crate::error::FactorError;
use crate::memory::{check_memory, exceeds_stack, or_panic, try_zeros};
use crate::types::AtMost;
use core::ops::{Deref, DerefMut};
use fusemat_core_expr::internal::{Shape, Show, carve, swap_rows_in_order};
use fusemat_core_expr::{
    ComplexField, Const, Dim, Dyn, Matrix, MatrixBase, MatrixMut, MatrixRef, Number, Permutation, Scalar, StridedMut,
    Vector,
};

/// The matrix that factors overwrite.
#[derive(Clone)]
pub struct Packed<T, R, C, S> {
    pub matrix: MatrixBase<T, R, C, S>,
    pub is_factored: bool,
}

impl<T: Scalar, R: Dim, C: Dim, S: StridedMut<T>> Packed<T, R, C, S> {
    #[inline]
    #[track_caller]
    pub fn check(&self) {
        assert!(self.is_factored, "there are no factors: `refactor` has failed, or has not been called");
    }

    #[inline]
    #[track_caller]
    pub fn factors(&self) -> MatrixRef<'_, T, R, C> {
        self.check();
        self.matrix.view()
    }

    #[inline]
    pub fn work(&mut self) -> MatrixMut<'_, T> {
        self.matrix.view_mut().into_dynamic()
    }

    /// The number of steps.
    #[inline]
    pub fn steps(&self) -> usize {
        self.matrix.nrows().min(self.matrix.ncols())
    }

    pub fn describe(&self, name: &str, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let shape = Show(self.matrix.shape());
        let is_factored = self.is_factored;
        f.debug_struct(name).field("shape", &format_args!("{shape}")).field("is_factored", &is_factored).finish()
    }
}

/// Whether a matrix is on the heap anyway, so that its algorithms may take the workspace of blocks.
pub const fn may_allocate<R: Dim, C: Dim>() -> bool {
    R::MAX.is_none() || C::MAX.is_none()
}

/// The values that a workspace of unbounded size holds without the heap.
const SMALL: usize = 16;

/// A slice whose memory only grows. It is inline, and holds `K` values for each of `D`, if that is bounded.
#[derive(Clone)]
pub struct Workspace<X: Scalar, D: Dim, const K: usize = 1> {
    values: Values<X, D, K>,
    len: usize,
}

#[derive(Clone)]
enum Values<X: Scalar, D: Dim, const K: usize> {
    Small([X; SMALL]),
    Sized(Matrix<X, AtMost<D>, Const<K>>),
}

impl<X: Number, D: Dim, const K: usize> Default for Workspace<X, D, K> {
    #[inline(always)]
    fn default() -> Self {
        let values = match D::MAX {
            Some(rows) if rows * K > SMALL => Values::Sized(Matrix::from_fn_shaped((rows, K), |_, _| X::zero())),
            _ => Values::Small([X::zero(); SMALL]),
        };
        Self { values, len: 0 }
    }
}

impl<X: Number, D: Dim, const K: usize> Workspace<X, D, K> {
    #[inline(always)]
    pub fn with_len(len: usize) -> Self {
        let mut workspace = Self::default();
        workspace.fit(len);
        workspace
    }

    /// Takes this length, with any contents.
    #[inline(always)]
    pub fn fit(&mut self, len: usize) -> &mut [X] {
        or_panic(self.try_fit(len));
        self
    }

    /// The same, unless the heap has no room.
    #[inline(always)]
    pub fn try_fit(&mut self, len: usize) -> Result<(), FactorError> {
        if D::MAX.is_none() && len > self.values.all().len() {
            self.grow(len)?;
        }
        self.len = len;
        Ok(())
    }

    #[inline(never)]
    fn grow(&mut self, len: usize) -> Result<(), FactorError> {
        self.values = Values::Sized(try_zeros((len.div_ceil(K), K))?);
        Ok(())
    }
}

impl<X: Scalar, D: Dim, const K: usize> Values<X, D, K> {
    #[inline(always)]
    fn all(&self) -> &[X] {
        match self {
            Self::Small(values) => values,
            Self::Sized(values) => values.as_slice(),
        }
    }
}

impl<X: Scalar, D: Dim, const K: usize> Deref for Workspace<X, D, K> {
    type Target = [X];

    #[inline(always)]
    fn deref(&self) -> &[X] {
        &self.values.all()[..self.len]
    }
}

impl<X: Scalar, D: Dim, const K: usize> DerefMut for Workspace<X, D, K> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [X] {
        match &mut self.values {
            Values::Small(values) => &mut values[..self.len],
            Values::Sized(values) => &mut values.as_mut_slice()[..self.len],
        }
    }
}

const MAX_ON_STACK: usize = 1024;

/// Lends `K` values, with any contents, for each of `n`, which `D` holds. Up to `MAX_ON_STACK`, they are on the stack.
#[inline(never)]
pub fn with_workspace<X: Number, D: Dim, const K: usize, U>(n: usize, work: impl FnOnce(&mut [X]) -> U) -> U {
    #[inline(never)]
    fn on_stack<X: Number, const LEN: usize>(len: usize, work: &mut dyn FnMut(&mut [X])) {
        work(&mut [X::zero(); LEN][..len])
    }
    /// It is compiled once for all callers.
    #[inline(never)]
    fn of_any_len<X: Number>(len: usize, work: &mut dyn FnMut(&mut [X])) {
        match len {
            ..=128 => on_stack::<X, 128>(len, work),
            129..=MAX_ON_STACK => on_stack::<X, MAX_ON_STACK>(len, work),
            _ => work(&mut Workspace::<X, Dyn>::with_len(len)),
        }
    }
    if const { D::MAX.is_some() } {
        work(&mut Workspace::<X, D, K>::with_len(K * n))
    } else {
        let mut work = Some(work);
        let mut result = None;
        of_any_len(K * n, &mut |workspace| result = work.take().map(|work| work(workspace)));
        result.expect("the work has run")
    }
}

/// Lends a square matrix, with any contents, whose rows `D` holds.
#[inline(never)]
pub fn with_square<T: ComplexField, D: Dim, U>(
    n: usize,
    work: impl FnOnce(MatrixMut<'_, T>) -> Result<U, FactorError>,
) -> Result<U, FactorError> {
    if const { D::MAX.is_some() && !exceeds_stack::<T, D, D>(32) } {
        return work(Matrix::<T, D, D>::zeros_shaped((n, n)).view_mut().into_dynamic());
    }
    if n * n > MAX_ON_STACK {
        check_memory::<T, Dyn, Dyn>((n, n), 1)?;
    }
    with_workspace::<T, Dyn, 1, _>(n * n, |mut workspace| work(carve(&mut workspace, (n, n))))
}

/// Cuts a slice off the front of a workspace.
#[inline]
pub fn take<'a, X>(workspace: &mut &'a mut [X], len: usize) -> &'a mut [X] {
    workspace.split_off_mut(..len).expect("the workspace was sized for this")
}

/// Gives a matrix this shape, with any contents.
#[inline]
pub fn fit<X: Number, R: Dim, C: Dim>(matrix: &mut Matrix<X, R, C>, shape: Shape) -> Result<(), FactorError> {
    if matrix.shape() != shape {
        *matrix = try_zeros(shape)?;
    }
    Ok(())
}

/// Stands for vectors that are not wanted.
pub fn no_vectors<'a, T: Scalar>(cols: usize) -> MatrixMut<'a, T> {
    carve(&mut &mut [][..], (0, cols))
}

/// The vectors, or a matrix of no rows and these columns.
pub fn optional_view<T: Scalar>(vectors: &mut Option<Matrix<T, impl Dim, impl Dim>>, cols: usize) -> MatrixMut<'_, T> {
    vectors.as_mut().map_or_else(|| no_vectors(cols), |vectors| vectors.view_mut().into_dynamic())
}

/// Moves column `order[j]` to place `j`, and leaves `order` as the identity.
pub fn gather_columns<X: Scalar>(mut a: MatrixMut<'_, X>, order: &mut [usize]) {
    for first in 0..order.len() {
        let mut j = first;
        loop {
            let from = core::mem::replace(&mut order[j], j);
            if from == first {
                break;
            }
            a.swap_cols(j, from);
            j = from;
        }
    }
}

/// The permutation of `len` rows that swaps each row `i` with row `swaps[i]`, for `i = 0, 1, …`.
pub fn permutation<D: Dim>(swaps: &[usize], len: usize) -> Permutation<D> {
    let mut indices = Vector::<usize, D>::from_fn_shaped((len, 1), |i, _| i);
    swap_rows_in_order(indices.view_mut(), swaps, true);
    Permutation::from_vector(indices).expect("swaps make a permutation")
}
