//! Triangular systems with several right-hand sides. A few of those at a time are copied side by side into
//! a panel, so that one register holds the same unknown of each, and `A` is read as scalars.
//!
//! All functions have the contract of [`Solve::run`], and need the kernels' level of CPU and no size 0.

use super::levels::Kernels;
use super::pack::copy_factor;
use super::register::Register;
use super::scratch::with_scratch;
use super::{Gemm, GemmOperand, Solve, grid, split};
use crate::{ComplexField, Number, RealField, threads};
use num_traits::Zero;

/// A panel of this many unknowns, and their triangle of `A`, fit in the second cache.
pub const MOST_UNKNOWNS: usize = 192;

/// Right-hand sides that already lie side by side are not copied, if a panel of them spans no more bytes than this.
const MOST_IN_PLACE: usize = 256 << 10;

/// Whether there are enough right-hand sides to fill registers.
pub fn pays<T: crate::Number>((n, cols): (usize, usize), kernels: &Kernels<T>) -> bool {
    cols >= 3.max(kernels.lanes / 4) && n * cols > 16
}

struct Work<'a, T: ComplexField>(&'a Solve<T>, &'a Kernels<T>);

// SAFETY: threads read the same `A`, and write different columns of `B`.
unsafe impl<T: ComplexField> Sync for Work<'_, T> {}

pub unsafe fn solve<T: ComplexField>(system: &Solve<T>, kernels: &Kernels<T>) {
    let threads = if system.parallel { split::threads_for::<T>(system.shape, system.shape.0 / 2) } else { 1 };
    if threads < 2 {
        // SAFETY: the caller's promise.
        return unsafe { on_one_thread(system, kernels) };
    }
    let work = &Work(system, kernels);
    threads::for_each_range(0..system.shape.1, kernels.height(), threads, threads, &move |cols| {
        let &Work(system, kernels) = work;
        let part = Solve { shape: (system.shape.0, cols.len()), output: system.output_at(0, cols.start), ..*system };
        // SAFETY: the caller's promise covers each right-hand side, and the ranges are disjoint.
        unsafe { on_one_thread(&part, kernels) }
    });
}

unsafe fn on_one_thread<T: ComplexField>(system: &Solve<T>, kernels: &Kernels<T>) {
    let ((n, cols), height, width) = (system.shape, kernels.height(), kernels.width());
    let mut a = system.as_lower().matrix;
    if system.strides.1 == 1 && system.strides.0.unsigned_abs().saturating_mul(n * size_of::<T>()) <= MOST_IN_PLACE {
        let system = system.as_lower();
        for j in (0..cols).step_by(height) {
            let unknowns =
                GemmOperand { data: system.output_at(0, j), strides: (1, system.strides.0), conjugate: false };
            // SAFETY: these right-hand sides lie as a panel would have them.
            unsafe { solve_panel(unknowns, (height.min(cols - j), n), |i| a.shifted(i, 0), system.is_unit, kernels) };
        }
        return;
    }
    // Columns that lie far apart would evict each other.
    let packs = n > 8 && cols > 2 * height && a.strides.1.unsigned_abs().saturating_mul(n * size_of::<T>()) > 128 << 10;
    let packed_len = if packs { n.next_multiple_of(width) * n } else { 0 };

    with_scratch((height * n + packed_len) * size_of::<T>(), &mut |room| {
        let (panel, packed) = (room.cast::<T>(), room.cast::<T>().wrapping_add(height * n));
        let (first, step) = if system.is_lower { (0, height as isize) } else { (n - 1, -(height as isize)) };
        let unknowns = GemmOperand { data: panel.wrapping_add(first * height), strides: (1, step), conjugate: false };
        // SAFETY: the room was sized for the panel and the rows of `A`, and is filled before it is read.
        unsafe {
            for i in (0..if packs { n } else { 0 }).step_by(width) {
                let rows = width.min(n - i);
                copy_factor(a.shifted(i, 0), rows, i + rows, packed.add(i * n), (1, width as isize));
            }
            if packs {
                a = GemmOperand { data: packed, strides: (1, width as isize), ..a };
            }
            for j in (0..cols).step_by(height) {
                let (count, b) = (height.min(cols - j), system.output_at(0, j));
                let sides = GemmOperand { data: b, strides: system.strides, conjugate: false };
                copy_factor(sides.transposed(), count, n, panel, (1, height as isize));
                let rows_from = |i: usize| a.shifted(if packs { i * n } else { i }, 0);
                solve_panel(unknowns, (count, n), rows_from, system.is_unit, kernels);
                let solved = GemmOperand { data: panel, strides: (height as isize, 1), conjugate: false };
                copy_factor(solved, n, count, b, system.strides);
            }
        }
    });
}

/// Solves for `count` right-hand sides, which are the contiguous rows of `unknowns`, given the rows of a lower `A`.
#[inline(always)]
unsafe fn solve_panel<T: ComplexField>(
    unknowns: GemmOperand<T>,
    (count, n): (usize, usize),
    rows_from: impl Fn(usize) -> GemmOperand<T>,
    is_unit: bool,
    kernels: &Kernels<T>,
) {
    // A few more unknowns do not repay a product of their own.
    let (width, mut i) = (if n <= 8 { n } else { kernels.width() }, 0);
    while i < n {
        let (shape, output) = ((count, width.min(n - i)), unknowns.shifted(0, i).data.cast_mut());
        let tile = Gemm::new(shape, i, unknowns, rows_from(i).transposed(), output, unknowns.strides);
        let tile = Gemm { alpha: -T::one(), accumulate: true, ..tile };
        // SAFETY: the tile lies in the panel, and is no higher than the kernels' tallest.
        unsafe {
            if i > 0 {
                grid::whole(&tile, kernels, &grid::unpacked(&tile));
            }
            (kernels.substitute[(count - 1) >> kernels.lanes.trailing_zeros()])(&tile, is_unit);
        }
        i += width;
    }
}

/// Finishes a tile from which the earlier unknowns have been subtracted: `C ← C U⁻¹`, where the upper
/// triangle `U` is the rows of the tile's `B` that follow its depth.
///
/// # Safety
///
/// The CPU has `V`. `C` lies in a panel, and is `VECTORS` registers high, of which the last is in use.
#[inline(always)]
pub unsafe fn substitute<T, V, const VECTORS: usize>(tile: &Gemm<T>, is_unit: bool)
where
    T: ComplexField,
    V: Register<Real = T::Real>,
{
    let in_last = tile.shape.0 * size_of::<T>() / size_of::<T::Real>() - (VECTORS - 1) * V::LANES;
    // SAFETY: the caller's promise.
    unsafe {
        match in_last == V::LANES {
            true => substitute_lanes::<T, V, VECTORS, false>(*tile, is_unit, in_last),
            false => substitute_lanes::<T, V, VECTORS, true>(*tile, is_unit, in_last),
        }
    }
}

#[inline(always)]
unsafe fn substitute_lanes<T, V, const VECTORS: usize, const IS_MASKED: bool>(
    tile: Gemm<T>,
    is_unit: bool,
    in_last: usize,
) where
    T: ComplexField,
    V: Register<Real = T::Real>,
{
    let u = tile.rhs.shifted(tile.depth, 0);
    let slot = |j, v: usize| tile.output_at(0, j).cast::<T::Real>().wrapping_add(v * V::LANES);
    // SAFETY: the caller's promise. The mask keeps the last register inside the panel.
    unsafe {
        let mask = V::mask(in_last);
        let load =
            |j, v| if IS_MASKED && v == VECTORS - 1 { V::load_masked(slot(j, v), mask) } else { V::load(slot(j, v)) };
        let mut x = [V::splat(Zero::zero()); VECTORS];
        for j in 0..tile.shape.1 {
            // Each unknown waits for the last, which is therefore kept out of memory.
            let last = x;
            for (v, x) in x.iter_mut().enumerate() {
                *x = load(j, v);
            }
            for k in 1..j {
                let factor = -u.get(k - 1, j);
                for (v, x) in x.iter_mut().enumerate() {
                    *x = mul_add::<T, V>(load(k - 1, v), factor, *x);
                }
            }
            if j > 0 {
                let factor = -u.get(j - 1, j);
                for (v, x) in x.iter_mut().enumerate() {
                    *x = mul_add::<T, V>(last[v], factor, *x);
                }
            }
            if !is_unit {
                let diagonal = u.get(j, j);
                let mut divisor = diagonal.real();
                if !diagonal.imag().is_zero() {
                    // x / d = (x / w) / s, where w = d / s has no part above 1, and so a safe reciprocal.
                    let (re, im) = (diagonal.real().abs(), diagonal.imag().abs());
                    divisor = if re > im { re } else { im };
                    let w = diagonal.unscale(divisor);
                    let w = if divisor == T::Real::infinity() { T::one() } else { w.conj().unscale(w.abs2()) };
                    for x in &mut x {
                        *x = mul_add::<T, V>(*x, w, V::splat(Zero::zero()));
                    }
                }
                for x in &mut x {
                    *x = x.div(V::splat(divisor));
                }
            }
            for (v, x) in x.into_iter().enumerate() {
                if IS_MASKED && v == VECTORS - 1 { x.store_masked(slot(j, v), mask) } else { x.store(slot(j, v)) }
            }
        }
    }
}

/// `x * factor + term`, for registers of real or complex numbers.
#[inline(always)]
unsafe fn mul_add<T: ComplexField, V: Register<Real = T::Real>>(x: V, factor: T, term: V) -> V {
    // SAFETY: the caller's CPU has `V`.
    unsafe {
        let sum = x.mul_add(V::splat(factor.real()), term);
        if T::IS_COMPLEX { x.swap_pairs().mul_add(V::pairs(-factor.imag(), factor.imag()), sum) } else { sum }
    }
}
