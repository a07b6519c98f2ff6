//! Triangular systems with several right-hand sides. A few of those at a time are copied side by side into
//! a panel, so that one register holds the same unknown of each, and `A` is read as scalars.

use super::kernels::GemmKernels;
use super::pack::copy_factor;
use super::scratch::with_scratch;
use super::system::ValidSolve;
use super::{Gemm, grid, method, small_trsm};
use crate::simd::complex::{Float, add_product};
use crate::simd::register::{Cpu, Register};
use crate::strided::{Block, Conjugated, GemmOperand, Span, Spans, check};
use crate::{ComplexField, Number, RealField, threads};
use num_traits::Zero;

crate::tunable! {
    /// A panel of this many unknowns, and their triangle of `A`, fit in the second cache.
    pub const MAX_UNKNOWNS = 192;
}

/// Right-hand sides that already lie side by side are not copied, if a panel of them spans no more bytes than this.
const MAX_IN_PLACE: usize = 256 << 10;

/// Whether there are enough right-hand sides to fill registers.
pub fn pays<T: Number>((n, cols): (usize, usize), kernels: &GemmKernels<T>) -> bool {
    cols >= 3.max(kernels.lanes / 4) && n * cols > 16
}

struct Task<'a, T: ComplexField>(&'a ValidSolve<T>, &'a GemmKernels<T>);

// SAFETY: threads must not race. They only read `A`, and `solve` gives them different columns of `B`.
unsafe impl<T: ComplexField> Sync for Task<'_, T> {}

pub fn solve<T: ComplexField>(system: &ValidSolve<T>, kernels: &GemmKernels<T>) {
    let threads = if system.parallel { method::threads_at_hand::<T>(system.shape, system.shape.0 / 2) } else { 1 };
    if threads < 2 {
        return on_one_thread(system, kernels);
    }
    let task = &Task(system, kernels);
    threads::for_each_range(0..system.shape.1, kernels.height(), threads, threads, &move |cols| {
        let &Task(system, kernels) = task;
        on_one_thread(&system.sides(cols), kernels)
    });
}

fn on_one_thread<T: ComplexField>(system: &ValidSolve<T>, kernels: &GemmKernels<T>) {
    check(system.shape.0 > 0);
    if let Some(small) = kernels.small
        && system.shape.0 <= small_trsm::MAX_UNKNOWNS
        && system.strides.1 != 1
    {
        // SAFETY: it needs only its level of CPU, which is that of the table.
        return unsafe { (small.trsm)(system) };
    }
    let ((n, cols), height, width) = (system.shape, kernels.height(), kernels.width());
    let mut a = system.as_lower().matrix;
    if system.strides.1 == 1 && system.strides.0.unsigned_abs().saturating_mul(n * size_of::<T>()) <= MAX_IN_PLACE {
        return in_place(system, height, kernels);
    }
    // Columns that lie far apart would evict each other.
    let packs = n > 8 && cols > 2 * height && a.strides.1.unsigned_abs().saturating_mul(n * size_of::<T>()) > 128 << 10;
    let len = height * n + if packs { n.next_multiple_of(width) * n } else { 0 };

    with_scratch(len * size_of::<T>(), &mut |workspace, bytes| {
        if bytes < height * n * size_of::<T>() {
            return in_place(system, 1, kernels);
        }
        let packs = packs && bytes >= len * size_of::<T>();
        let (panel, packed) = (workspace.cast::<T>(), workspace.cast::<T>().wrapping_add(height * n));
        let (first, step) = if system.is_lower { (0, height as isize) } else { (n - 1, -(height as isize)) };
        let unknowns = GemmOperand { data: panel.wrapping_add(first * height), strides: (1, step), conjugate: false };
        // SAFETY: the workspace was sized for the panel and the rows of `A`, and is filled before it is read.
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

/// Solves for `side_by_side` right-hand sides at a time, where they lie. That is 1, unless their rows are contiguous.
fn in_place<T: ComplexField>(system: &ValidSolve<T>, side_by_side: usize, kernels: &GemmKernels<T>) {
    check(side_by_side == 1 || (system.strides.1 == 1 && side_by_side <= kernels.height()));
    let (system, (n, cols)) = (system.as_lower(), system.shape);
    for j in (0..cols).step_by(side_by_side) {
        let unknowns = GemmOperand { data: system.output_at(0, j), strides: (1, system.strides.0), conjugate: false };
        let shape = (side_by_side.min(cols - j), n);
        // SAFETY: these right-hand sides lie as a panel would have them.
        unsafe { solve_panel(unknowns, shape, |i| system.matrix.shifted(i, 0), system.is_unit, kernels) };
    }
}

/// Solves for `count` right-hand sides, which are the contiguous rows of `unknowns`, given the rows of a lower `A`.
///
/// # Safety
///
/// The panel is initialized and writable. `rows_from(i)` is readable in a tile's rows, up to the end of its diagonal
/// block.
#[inline(always)]
unsafe fn solve_panel<T: ComplexField>(
    unknowns: GemmOperand<T>,
    (count, n): (usize, usize),
    rows_from: impl Fn(usize) -> GemmOperand<T>,
    is_unit: bool,
    kernels: &GemmKernels<T>,
) {
    // A few more unknowns do not repay a product of their own.
    let (width, mut i) = (if n <= 8 { n } else { kernels.width() }, 0);
    while i < n {
        let (shape, output) = ((count, width.min(n - i)), unknowns.shifted(0, i).data.cast_mut());
        let tile = Gemm::new(shape, i, unknowns, rows_from(i).transposed(), output, unknowns.strides);
        let tile = Gemm { alpha: -T::one(), accumulate: true, ..tile };
        // SAFETY: the tile lies in the panel, and `u` is the block of `A` on the diagonal beside it.
        unsafe {
            if i > 0 {
                grid::whole(&tile, kernels, &grid::unpacked(&tile));
            }
            let (u, c) = (tile.rhs.shifted(i, 0), Block::new(output, shape, unknowns.strides));
            let u = Conjugated {
                block: Block::new(u.data.cast_mut(), (shape.1, shape.1), u.strides),
                conjugate: u.conjugate,
            };
            (kernels.substitute[(count - 1) >> kernels.lanes.trailing_zeros()])(&c, &u, is_unit);
        }
        i += width;
    }
}

/// Finishes a tile from which the earlier unknowns have been subtracted: `C ← C U⁻¹`, for an upper triangular `U`.
///
/// `C` is `VECTORS` registers high, of which the last is in use.
#[inline(always)]
pub fn substitute<T: Float, V: Register<Real = T::Real>, const VECTORS: usize>(
    cpu: Cpu<V>,
    c: &Block<'_, T>,
    u: &Conjugated<'_, T>,
    is_unit: bool,
) {
    let (c, (rows, cols)) = (c.contiguous(), c.shape());
    let u = Conjugated { block: u.block.block((0, 0), (cols, cols)), ..*u };
    let mut spans = Spans::new(cpu, rows);
    match spans.whole::<VECTORS>() {
        Some(whole) => substitute_spans(cpu, whole, &c, &u, is_unit),
        None => substitute_spans::<T, V, VECTORS>(cpu, spans.tail(), &c, &u, is_unit),
    }
}

/// `xⱼ = (cⱼ - Σₖ xₖ uₖⱼ) / uⱼⱼ`, for the columns of `C`.
#[inline(always)]
fn substitute_spans<T: Float, V: Register<Real = T::Real>, const VECTORS: usize>(
    cpu: Cpu<V>,
    spans: [Span<T, V>; VECTORS],
    c: &Block<'_, T>,
    u: &Conjugated<'_, T>,
    is_unit: bool,
) {
    let mut x = [cpu.zero(); VECTORS];
    for j in 0..c.shape().1 {
        // Each unknown waits for the last, which is therefore kept out of memory.
        let (last, column) = (x, c.column(j));
        for v in 0..VECTORS {
            x[v] = spans[v].load(column);
        }
        for k in 0..j.saturating_sub(1) {
            let (earlier, factor) = (c.column(k), -u.get(k, j));
            for v in 0..VECTORS {
                x[v] = mul_add(cpu, spans[v].load(earlier), factor, x[v]);
            }
        }
        if j > 0 {
            let factor = -u.get(j - 1, j);
            for v in 0..VECTORS {
                x[v] = mul_add(cpu, last[v], factor, x[v]);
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
                    *x = mul_add(cpu, *x, w, cpu.zero());
                }
            }
            for x in &mut x {
                *x = x.div(cpu.splat(divisor));
            }
        }
        for v in 0..VECTORS {
            spans[v].store(column, x[v]);
        }
    }
}

/// `x * factor + term`, for registers of real or complex numbers.
#[inline(always)]
fn mul_add<T: Float, V: Register<Real = T::Real>>(cpu: Cpu<V>, x: V, factor: T, term: V) -> V {
    add_product::<T, V>(term, x, [cpu.splat(factor.real()), cpu.pairs(-factor.imag(), factor.imag())])
}
