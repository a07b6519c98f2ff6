//! Turns a product of floats the way that its kernels like, and shares it among threads.
//!
//! Threads divide `C`, never the depth, and all else that decides the rounding is chosen before they do.

use super::levels::Kernels;
use super::{Part, Product, blocked, dots, generic, mirror, pack, scratch};
use crate::{ComplexField, Number, threads};

/// The multiplications of `f64` that repay waking a thread. One that waits for memory counts as many.
const WORK_PER_THREAD: usize = 1 << 21;
const COST_OF_A_LOAD: usize = 6;
/// A product with this few multiplications needs no blocks, packing or threads.
const SMALL: usize = 48 * 48 * 48;

#[derive(Clone, Copy)]
enum Method {
    Dots,
    Sweep,
    /// In blocks of this depth.
    Blocked(usize),
}

/// # Safety
///
/// As for [`Product::run`], and the CPU has the level of the kernels.
#[inline(always)]
pub unsafe fn multiply<T: ComplexField>(product: &Product<T>, kernels: &Kernels<T>) {
    let (rows, cols) = product.shape;
    let work = rows.saturating_mul(cols).saturating_mul(product.depth);
    let is_plain = (product.lhs.strides.0, product.strides.0, product.part) == (1, 1, Part::Whole) && rows > 1;
    // SAFETY: the caller's promise, and what was just tested.
    unsafe {
        if is_plain && (1..=SMALL).contains(&work) && (cols > 1 || rows <= 5 * kernels.height()) {
            blocked::unpacked(product, kernels);
        } else if work == 0 {
            generic::multiply(product);
        } else if product.mirrors && !product.adds {
            mirror::overwrite(product, |triangle| turn_and_share(triangle, kernels));
        } else {
            turn_and_share(product, kernels);
        }
    }
}

pub fn thread_count<T: Number>(product: &Product<T>) -> usize {
    if product.may_share { threads_for::<T>(product.shape, product.depth) } else { 1 }
}

/// The threads that a product of these sizes is worth.
pub fn threads_for<T: Number>((rows, cols): (usize, usize), depth: usize) -> usize {
    let loads = (rows + cols).saturating_mul(depth).saturating_add(rows.saturating_mul(cols));
    let work = rows.saturating_mul(cols).saturating_mul(depth).saturating_add(loads.saturating_mul(COST_OF_A_LOAD));
    // A wider scalar fills registers sooner, and a complex one also multiplies each part twice.
    let weight = size_of::<T>() * size_of::<T>() / size_of::<T::Magnitude>();
    let worth = work.saturating_mul(weight) / (8 * WORK_PER_THREAD);
    if worth >= 2 { threads::available().min(worth) } else { 1 }
}

#[inline(never)]
unsafe fn turn_and_share<T: ComplexField>(product: &Product<T>, kernels: &Kernels<T>) {
    let ((rows, cols), (down, across)) = (product.shape, product.strides);
    let by_rows = cols > 1 && (rows == 1 || across.unsigned_abs() < down.unsigned_abs());
    let product = if by_rows { product.transposed() } else { *product };
    let (rows, cols) = product.shape;
    let method = match (cols, product.lhs.strides) {
        (1, (down, 1)) if rows == 1 || down != 1 => Method::Dots,
        (1, (1, _)) if product.strides.0 == 1 && product.part == Part::Whole && rows > kernels.height() => {
            Method::Sweep
        }
        _ => Method::Blocked(blocked::block_depth(&product, kernels)),
    };
    // A triangle's halves are unequal, so it is cut finer, for idle threads to take.
    let pieces = thread_count(&product);
    let pieces = if pieces > 1 && product.part != Part::Whole { 4 * pieces } else { pieces };
    // SAFETY: the contract of `multiply`; no size is 0.
    unsafe { share(&product, kernels, method, pieces) }
}

struct Piece<'a, T>(Option<Product<T>>, &'a Kernels<T>);

// SAFETY: pieces read the same factors, and write disjoint blocks of `C`.
unsafe impl<T: Send + Sync> Send for Piece<'_, T> {}

unsafe fn share<T: ComplexField>(product: &Product<T>, kernels: &Kernels<T>, method: Method, pieces: usize) {
    let (rows, cols) = product.shape;
    // Cutting the longer side repeats the least packing.
    let (len, grain) = if cols >= rows { (cols, kernels.width()) } else { (rows, kernels.height() * dots::ROWS) };
    let cut = if pieces > 1 { (len / pieces * (pieces / 2)).next_multiple_of(grain) } else { 0 };
    if cut == 0 || cut >= len {
        // SAFETY: the contract of `multiply`, and the method suits the product.
        return unsafe {
            match method {
                Method::Dots => by_dots(product, kernels),
                Method::Sweep => (kernels.sweep)(product),
                Method::Blocked(depth) => blocked::multiply(product, kernels, depth),
            }
        };
    }
    let halves = match cols >= rows {
        true => [product.block((0, 0), (rows, cut)), product.block((0, cut), (rows, cols - cut))],
        false => [product.block((0, 0), (cut, cols)), product.block((cut, 0), (rows - cut, cols))],
    };
    let task = |piece: Piece<'_, T>, pieces| {
        // SAFETY: each half is a block of the work.
        piece.0.iter().for_each(|half| unsafe { share(half, piece.1, method, pieces) });
    };
    let [mut first, mut second] = halves.map(|half| Some(Piece(half, kernels)));
    threads::join(&mut || first.take().into_iter().for_each(|piece| task(piece, pieces / 2)), &mut || {
        second.take().into_iter().for_each(|piece| task(piece, pieces - pieces / 2));
    });
}

unsafe fn by_dots<T: ComplexField>(product: &Product<T>, kernels: &Kernels<T>) {
    /// A strided vector is copied this many bytes at a time.
    const PIECE: usize = 16 << 10;
    if product.rhs.strides.0 == 1 {
        // SAFETY: the contract of `multiply`, and the vector is contiguous.
        return unsafe { (kernels.dots)(product) };
    }
    let len = product.depth.min(PIECE / size_of::<T>());
    scratch::with_scratch(len * size_of::<T>(), &mut |room| {
        for first in (0..product.depth).step_by(len) {
            let mut terms = product.terms(first, len.min(product.depth - first));
            // SAFETY: the room takes `len` coefficients, which are then a contiguous vector.
            unsafe {
                pack::copy_factor(terms.rhs, terms.depth, 1, room.cast(), (1, 0));
                (terms.rhs.data, terms.rhs.strides) = (room.cast(), (1, 0));
                (kernels.dots)(&terms);
            }
        }
    });
}
