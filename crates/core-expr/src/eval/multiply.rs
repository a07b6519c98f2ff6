//! Computes a chain with the product kernels, or records that in a plan. It is generic only in the scalar.

use super::Role;
use super::chain::{Content, Link};
use super::factor::{Ready, Room};
use super::order::{Splits, cheapest_splits};
use super::plan::{Plan, Step};
use super::terms::{Action, Sink};
use crate::shape::Shape;
use crate::storage::RawView;
use core::ops::Range;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{Part, Product, Structure};

#[derive(Clone, Copy)]
struct Output<T> {
    raw: RawView<T>,
    adds: bool,
    part: Part,
    may_share: bool,
}

/// Sends the product of all factors to the sink, which is then adding.
///
/// With `diagonal_of`, the sink takes a vector instead: the diagonal of the product of that many
/// factors with the others.
///
/// # Safety
///
/// There are at least two factors, whose nodes are still borrowed and whose shapes agree. The sink's
/// target has `shape`, which is the result's and is not empty. To compute, it is writable, and no factor overlaps it.
#[inline(never)]
pub unsafe fn send<T: Number>(links: &[Link<T>], sink: &mut Sink<'_>, shape: Shape, diagonal_of: Option<usize>) {
    let (size, (down, across)) = (size_of::<T>() as isize, sink.target.strides());
    let raw = RawView { data: sink.target.lattice.address.cast(), shape, strides: (down / size, across / size) };
    let may_share = sink.target.role != Role::Shared && !links.iter().any(Link::is_shared);
    let output = Output { raw, adds: core::mem::replace(&mut sink.adds, true), part: sink.part, may_share };
    // SAFETY: the caller's promise.
    unsafe {
        match (&mut sink.action, links) {
            (Action::Probe { overlaps }, _) => {
                *overlaps |= links.iter().any(|link| link.may_overlap(&sink.target, shape))
            }
            (Action::Record(plan), _) => in_cheapest_order(links, diagonal_of, output, Some(plan)),
            (
                Action::Compute,
                [
                    a @ Link { content: Content::Memory(lhs, _), structure: Structure::GENERAL, .. },
                    b @ Link { content: Content::Memory(rhs, _), structure: Structure::GENERAL, .. },
                ],
            ) if diagonal_of.is_none() => output.of(&Ready::at(a, *lhs), &Ready::at(b, *rhs)).run(),
            (Action::Compute, _) => in_cheapest_order(links, diagonal_of, output, None),
        }
    }
}

#[inline(never)]
unsafe fn in_cheapest_order<T: Number>(
    links: &[Link<T>],
    diagonal_of: Option<usize>,
    output: Output<T>,
    plan: Option<&mut Plan>,
) {
    let splits = (links.len() > 2).then(|| cheapest_splits(links));
    // SAFETY: the contract of `send`.
    unsafe { Planner { links, splits, plan }.multiply(0..links.len(), diagonal_of, output) }
}

impl<T: Number> Output<T> {
    #[inline(always)]
    fn of(self, a: &Ready<T>, b: &Ready<T>) -> Product<T> {
        let Self { raw: RawView { data: output, shape, strides }, adds, part, may_share } = self;
        let (lhs, rhs, depth) = (a.factor, b.factor, a.shape.1);
        // A complex 1 would make a NaN of an infinite scale.
        let alpha = if a.scale == T::one() {
            b.scale
        } else if b.scale == T::one() {
            a.scale
        } else {
            a.scale * b.scale
        };
        let product = Product { shape, depth, alpha, lhs, rhs, output, strides, adds, part, mirrors: false, may_share };
        match is_gram(&product, a.structure, b.structure) && mirroring_pays(&product, a.structure) {
            true => Product { part: Part::Lower(0), mirrors: true, ..product },
            false => product,
        }
    }
}

/// Whether it is all of a real multiple of `Aᴴ A`, of which one triangle tells all.
#[inline(always)]
fn is_gram<T: Number>(product: &Product<T>, a: Structure, b: Structure) -> bool {
    let Product { lhs, rhs, shape: (rows, cols), alpha, part, .. } = *product;
    let is_real = size_of::<T>() == size_of::<T::Magnitude>();
    (lhs.data, lhs.strides, a) == (rhs.data, rhs.transposed().strides, b.transposed())
        && (is_real || lhs.conjugate != rhs.conjugate)
        && (rows, part, alpha) == (cols, Part::Whole, alpha.conj())
}

/// The general kernel rounds both triangles alike, so its result is exactly self-adjoint in any case.
#[inline(always)]
fn mirroring_pays<T: Number>(product: &Product<T>, structure: Structure) -> bool {
    match structure {
        Structure::GENERAL if T::PRIMITIVE.is_float() => {
            product.shape.0 >= 32 && product.depth >= if product.adds { 64 } else { 16 }
        }
        Structure::Diagonal(_) => false,
        _ => true,
    }
}

struct Planner<'a, T> {
    links: &'a [Link<T>],
    splits: Option<Splits>,
    /// If present, nothing is computed.
    plan: Option<&'a mut Plan>,
}

/// The methods have the contract of [`send`].
impl<T: Number> Planner<'_, T> {
    unsafe fn operand(&mut self, run: Range<usize>, room: &mut Room, may_share: bool) -> Ready<T> {
        let (first, last) = (&self.links[run.start], &self.links[run.end - 1]);
        // SAFETY: the caller's promise, and the temporary is new.
        unsafe {
            if run.len() == 1 {
                return Ready::of(first, room, self.plan.as_deref_mut());
            }
            let raw = room.reserve((first.shape.0, last.shape.1), self.plan.as_deref_mut());
            self.multiply(run, None, Output { raw, adds: false, part: Part::Whole, may_share });
            Ready::plain(raw)
        }
    }

    unsafe fn multiply(&mut self, run: Range<usize>, diagonal_of: Option<usize>, output: Output<T>) {
        let split = self.splits.as_ref().map_or(1, |splits| splits[run.start][run.end - 1].into());
        let (middle, mut left, mut right) = (run.start + diagonal_of.unwrap_or(split), Room::new(), Room::new());
        // SAFETY: the two runs divide this one, and their rooms outlive the kernel calls.
        unsafe {
            let a = self.operand(run.start..middle, &mut left, output.may_share);
            let b = self.operand(middle..run.end, &mut right, output.may_share);
            match diagonal_of {
                Some(_) => self.diagonal([a, b], output),
                None => self.kernel(a, b, output),
            }
        }
    }

    #[inline(never)]
    unsafe fn kernel(&mut self, a: Ready<T>, b: Ready<T>, output: Output<T>) {
        // A kernel uses one structure, on its left: the one that saves more.
        let terms = |x: &Ready<T>, lanes: usize| x.structure.len(x.shape) as f64 * lanes as f64;
        let is_turned = b.structure != Structure::GENERAL
            && (a.structure == Structure::GENERAL || terms(&b, a.shape.0) < terms(&a, b.shape.1));
        let (mut product, mut room) = (output.of(&a, &b), Room::new());
        let (structure, mut other) = if is_turned { (b.structure.transposed(), a) } else { (a.structure, b) };
        // SAFETY: the caller's promise. The kernel reads all of the other factor, which is made readable.
        unsafe {
            if other.structure != Structure::GENERAL {
                other.expand(&mut room, self.plan.as_deref_mut());
                *(if is_turned { &mut product.lhs } else { &mut product.rhs }) = other.factor;
            }
            match (&mut self.plan, if is_turned { product.transposed() } else { product }) {
                (Some(plan), turned) => plan.add(Step::product(product.shape, &turned, structure)),
                (None, _) if structure == Structure::GENERAL => product.run(),
                (None, turned) => turned.run_structured(structure),
            }
        }
    }

    /// The output is a row or a column, whose entry `t` is row `t` of `A` times column `t` of `B`.
    #[inline(never)]
    unsafe fn diagonal(&mut self, mut factors: [Ready<T>; 2], output: Output<T>) {
        let mut rooms = [Room::new(), Room::new()];
        for (x, room) in factors.iter_mut().zip(&mut rooms).filter(|(x, _)| x.structure != x.structure.zeros()) {
            // SAFETY: the caller's promise.
            unsafe { x.expand(room, self.plan.as_deref_mut()) };
        }
        let ([a, b], mut terms) = (factors, 0_usize);
        let whole = Output { raw: RawView { shape: (1, 1), ..output.raw }, part: Part::Whole, ..output }.of(&a, &b);
        let index = |t| if output.raw.shape.1 == 1 { (t, 0) } else { (0, t) };
        for (t, (i, j)) in (0..a.shape.0).map(|t| (t, index(t))).filter(|&(_, (i, j))| output.part.contains(i, j)) {
            let (row, column) = (a.structure.row(t, whole.depth), b.structure.transposed().row(t, whole.depth));
            let (first, end) = (row.start.max(column.start), row.end.min(column.end));
            let (lhs, rhs, depth) =
                (whole.lhs.shifted(t, first), whole.rhs.shifted(first, t), end.saturating_sub(first));
            terms = terms.saturating_add(depth);
            if self.plan.is_none() {
                // SAFETY: it is one coefficient of the work, with the terms that both factors store.
                unsafe { Product { lhs, rhs, depth, output: output.raw.at(i, j), may_share: false, ..whole }.run() };
            }
        }
        if let Some(plan) = &mut self.plan {
            plan.add(Step::diagonal_of_product::<T>(a.shape, terms));
        }
    }
}
