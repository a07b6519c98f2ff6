//! The chase of a chain of tightly coupled 3x3 bulges, one window of the diagonal at a time.
//!
//! Only the window is updated at each step. The reflections of one bulge in one window are its run. The rows above the
//! window and the columns to its right take each run at once, in fewer flops than a product with the accumulated
//! reflections would.
//!
//! K. Braman, R. Byers and R. Mathias, "The multishift QR algorithm. Part I: maintaining well-focused shifts and level
//! 3 performance", SIAM J. Matrix Anal. Appl. 23(4), 2002.

use core::ops::Range;
use fusemat_core_expr::internal::{Shape, ShortReflector, apply_reflectors, carve, threads, tunable};
use fusemat_core_expr::{ComplexField, MatrixMut};

/// The capacity of the stack buffers that `STEPS` indexes.
pub const MAX_STEPS: usize = 24;

tunable! {
    /// The steps that each bulge takes in a window.
    pub const STEPS = MAX_STEPS;
    /// The rows that take the reflections of all bulges together, while they are in the cache.
    pub const ROWS = 64;
    /// So few columns do not repay a transposed copy.
    pub const FEW_COLS = 12;
    /// The rows and columns outside a window that repay a second thread, if that is awake.
    pub const MIN_SHARED = 512;
}

/// The scalars that a chain of so many bulges can use.
pub fn workspace_len(bulges: usize) -> usize {
    ROWS.get() * (STEPS.get() + 3 * bulges)
}

/// Where a chain of bulges is, each three rows behind the last. Step `k` reflects the coordinates from `k` on.
#[derive(Clone)]
pub struct Window {
    pub active: Range<usize>,
    bulges: usize,
    /// The steps that the first bulge has taken before.
    done: usize,
}

impl Window {
    /// The windows that take a chain through a block.
    pub fn all(active: Range<usize>, bulges: usize) -> impl Iterator<Item = Self> {
        (0..active.len() + 3 * bulges - 4).step_by(STEPS.get()).map(move |done| Self {
            active: active.clone(),
            bulges,
            done,
        })
    }

    #[inline]
    pub fn steps(&self, bulge: usize) -> Range<usize> {
        let place = |done: usize| (self.active.start + done.saturating_sub(3 * bulge)).min(self.active.end - 1);
        place(self.done)..place(self.done + STEPS.get())
    }

    /// The coordinates that the steps reflect.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.steps(self.bulges - 1).start..self.active.end.min(self.steps(0).end + 2)
    }

    /// The end of the columns that must be updated at each step, of those up to `end`.
    #[inline]
    pub fn near_end(&self, end: usize, has_workspace: bool) -> usize {
        if has_workspace && end > self.range().end + FEW_COLS.get() { self.range().end } else { end }
    }

    /// Multiplies a matrix that has the window's columns by each run, from the right.
    pub fn apply<T: ComplexField>(
        &self,
        runs: &[[ShortReflector<T>; MAX_STEPS]],
        mut m: MatrixMut<'_, T>,
        conjugate: bool,
    ) {
        let first = self.range().start;
        let rows = if self.bulges == 1 { usize::MAX } else { ROWS.get() };
        for top in (0..m.nrows()).step_by(rows) {
            for (bulge, run) in runs.iter().enumerate().take(self.bulges) {
                let steps = self.steps(bulge);
                let rows = rows.min(m.nrows() - top);
                if !steps.is_empty() {
                    let cols = self.active.end.min(steps.end + 2) - steps.start;
                    apply_reflectors(
                        m.block_mut(top, steps.start - first, rows, cols).view_mut(),
                        &run[..steps.len()],
                        conjugate,
                    );
                }
            }
        }
    }

    /// [`apply`](Self::apply) to these rows of a whole matrix.
    #[inline]
    pub fn apply_on_the_right<T: ComplexField>(
        &self,
        runs: &[[ShortReflector<T>; MAX_STEPS]],
        m: &mut MatrixMut<'_, T>,
        rows: Range<usize>,
    ) {
        let window = self.range();
        if !rows.is_empty() {
            self.apply(runs, m.block_mut(rows.start, window.start, rows.len(), window.len()).view_mut(), false);
        }
    }

    /// The first of the rows of `Z` that a second thread should take, while this one has so many rows and columns of the
    /// matrix itself. It is a multiple of `ROWS`, so that threads change no bits.
    pub fn cut_for_threads<T: ComplexField>(&self, (rows, cols): Shape, z_rows: usize) -> Option<usize> {
        // A column takes half as long again as a row, since it is transposed twice.
        let own = rows + cols + cols / 2;
        let pays = T::PRIMITIVE.is_float() && self.bulges > 1 && own + z_rows >= MIN_SHARED.get();
        (pays && threads::available() > 1)
            .then(|| (z_rows.saturating_sub(own) + ROWS.get()) / 2 / ROWS.get() * ROWS.get())
    }

    /// Multiplies these columns of a whole matrix by the adjoint of each run, from the left, in a transposed copy.
    pub fn apply_on_the_left<T: ComplexField>(
        &self,
        runs: &[[ShortReflector<T>; MAX_STEPS]],
        m: &mut MatrixMut<'_, T>,
        cols: Range<usize>,
        workspace: &mut [T],
    ) {
        let window = self.range();
        self.apply_transposed(
            runs,
            m.block_mut(window.start, cols.start, window.len(), cols.len()).view_mut(),
            workspace,
        );
    }

    /// The same for a matrix that has the window's rows.
    pub fn apply_transposed<T: ComplexField>(
        &self,
        runs: &[[ShortReflector<T>; MAX_STEPS]],
        mut m: MatrixMut<'_, T>,
        workspace: &mut [T],
    ) {
        let (window, cols) = (self.range(), m.ncols());
        for first in (0..cols).step_by(ROWS.get()) {
            let mut part = m.middle_cols_mut(first, ROWS.get().min(cols - first));
            let mut copy: MatrixMut<'_, T> = carve(&mut &mut *workspace, (part.ncols(), window.len()));
            copy.assign(part.transpose());
            self.apply(runs, copy.view_mut(), true);
            part.assign(copy.transpose());
        }
    }
}

/// Multiplies `len` rows from `k` on by the adjoint of a run, in these columns.
#[inline(always)]
pub fn reflect_rows<T: ComplexField>(
    m: &mut MatrixMut<'_, T>,
    (k, len): Shape,
    cols: Range<usize>,
    run: &[ShortReflector<T>],
) {
    apply_reflectors(m.block_mut(k, cols.start, len, cols.len()).transpose_mut().view_mut(), run, true);
}

/// Multiplies `len` columns from `k` on by a run, in these rows.
#[inline(always)]
pub fn reflect_cols<T: ComplexField>(
    m: &mut MatrixMut<'_, T>,
    (k, len): Shape,
    rows: Range<usize>,
    run: &[ShortReflector<T>],
) {
    apply_reflectors(m.block_mut(rows.start, k, rows.len(), len).view_mut(), run, false);
}

/// Zeroes the bulge in column `k - 1`, and returns the reflection of rows `k..k + len` that does so.
#[inline(always)]
pub fn clear_bulge<T: ComplexField>(h: &mut MatrixMut<'_, T>, (k, len): Shape) -> ShortReflector<T> {
    let last = if len == 3 { core::mem::replace(&mut h[(k + 2, k - 1)], T::zero()) } else { T::zero() };
    let (reflection, beta) = ShortReflector::annihilating([h[(k, k - 1)], h[(k + 1, k - 1)], last]);
    (h[(k, k - 1)], h[(k + 1, k - 1)]) = (beta, T::zero());
    reflection
}
