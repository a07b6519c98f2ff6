//! Computes a chain with the product kernels, or records that in a plan. It is generic only in the scalar.

use super::Role;
use super::chain::{Content, Link};
use super::factor::{Ready, Room};
use super::order::{Splits, cheapest_splits};
use super::plan::{Plan, Step};
use super::sparse::SparseSide;
use super::terms::{Action, Sink};
use crate::shape::Shape;
use crate::storage::RawView;
use core::any::TypeId;
use core::mem::MaybeUninit;
use core::ops::Range;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{Gemm, Part, Structure, Structures};

#[derive(Clone, Copy)]
pub struct Output<T> {
    pub raw: RawView<T>,
    pub accumulate: bool,
    pub part: Part,
    pub parallel: bool,
}

/// Sends the product of all factors to the sink, which is then adding.
///
/// With `is_diagonal`, the sink takes a vector instead: the diagonal of the product.
///
/// # Safety
///
/// There are at least two factors, whose nodes are still borrowed and whose shapes agree. The sink's
/// target has `shape`, which is the result's and is not empty. To compute, it is writable, and no factor overlaps it.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
pub unsafe fn send<T: Number>(links: &[Link<T>], sink: &mut Sink<'_>, shape: Shape, is_diagonal: bool) {
    // SAFETY: the caller's promise.
    unsafe {
        // Most products are of two matrices in memory. The compiler sees that, and then stores no links.
        if let (Action::Compute, [a, b], false) = (&sink.action, links, is_diagonal)
            && let (Content::Memory(lhs, _), Content::Memory(rhs, _)) = (a.content, b.content)
        {
            let output = Output::take(sink, shape, a.is_shared() || b.is_shared());
            let (mut product, structures) = output.of(&Ready::at(a, lhs), &Ready::at(b, rhs));
            return run(&mut product, &structures);
        }
        send_any(links, sink, shape, is_diagonal);
    }
}

#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn run<T: Number>(product: &mut Gemm<T>, structures: &Structures) {
    if product.lhs.data == product.rhs.data {
        halve_if_gram(product, *structures);
    }
    // SAFETY: the contract of `send`.
    unsafe { if *structures == Structures::NONE { product.run() } else { product.run_structured(structures) } }
}

#[inline(never)]
unsafe fn send_any<T: Number>(links: &[Link<T>], sink: &mut Sink<'_>, shape: Shape, is_diagonal: bool) {
    let output = Output::take(sink, shape, links.iter().any(Link::is_shared));
    let plan = match &mut sink.action {
        Action::Probe { overlaps } => {
            return *overlaps |= links.iter().any(|link| link.may_overlap(&sink.target, shape));
        }
        Action::Record(plan) => Some(&mut **plan),
        Action::Compute => None,
    };
    let splits = (links.len() > 2).then(|| cheapest_splits(links, is_diagonal));
    // SAFETY: the contract of `send`.
    unsafe { Planner { links, splits, plan }.multiply(0..links.len(), is_diagonal, output) }
}

impl<T: Number> Output<T> {
    /// Where the next product of a sink goes. Those after it will add.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take(sink: &mut Sink<'_>, shape: Shape, reads_handles: bool) -> Self {
        let (size, (down, across)) = (size_of::<T>() as isize, sink.target.strides());
        let raw = RawView { data: sink.target.lattice.address.cast(), shape, strides: (down / size, across / size) };
        let parallel = sink.target.role != Role::Shared && !reads_handles;
        Self { raw, accumulate: core::mem::replace(&mut sink.accumulate, true), part: sink.part, parallel }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(self, a: &Ready<T>, b: &Ready<T>) -> (Gemm<T>, Structures) {
        let Self { raw: RawView { data, shape, strides }, accumulate, part, parallel } = self;
        // A complex 1 would make a NaN of an infinite scale. A dual number that equals 1 may have a derivative.
        let alpha = match [a.scale, b.scale].map(|scale| T::PRIMITIVE.holds() && scale == T::one()) {
            [true, _] => b.scale,
            [_, true] => a.scale,
            _ => a.scale * b.scale,
        };
        let product = Gemm {
            alpha,
            accumulate,
            part,
            parallel,
            ..Gemm::new(shape, a.shape.1, a.factor, b.factor, data, strides)
        };
        (product, Structures { lhs: a.structure, rhs: b.structure.transposed() })
    }
}

/// If it is all of a real multiple of `Aᴴ A`, one triangle tells all.
#[inline(never)]
fn halve_if_gram<T: Number>(product: &mut Gemm<T>, structures: Structures) {
    let Gemm { lhs, rhs, shape: (rows, cols), depth, alpha, part, accumulate, .. } = *product;
    let is_real = TypeId::of::<T>() == TypeId::of::<T::Magnitude>();
    let is_gram = (lhs.data, lhs.strides, structures.lhs) == (rhs.data, rhs.transposed().strides, structures.rhs)
        && (is_real || lhs.conjugate != rhs.conjugate)
        && (rows, part, alpha) == (cols, Part::Whole, alpha.conj());
    let pays = match structures.lhs {
        Structure::GENERAL if T::PRIMITIVE.is_float() => rows >= 32 && depth >= if accumulate { 64 } else { 16 },
        Structure::Diagonal(_) => false,
        _ => true,
    };
    product.uniform_rounding |= is_gram;
    if is_gram && pays {
        (product.part, product.hermitian) = (Part::Lower(0), true);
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
    unsafe fn operand(&mut self, run: Range<usize>, room: &mut Room<'_>, parallel: bool) -> Ready<T> {
        let (first, last) = (&self.links[run.start], &self.links[run.end - 1]);
        // SAFETY: the caller's promise, and the temporary is new.
        unsafe {
            if run.len() == 1 {
                return Ready::of(first, room, self.plan.as_deref_mut());
            }
            let raw = room.reserve((first.shape.0, last.shape.1), self.plan.as_deref_mut());
            self.multiply(run, false, Output { raw, accumulate: false, part: Part::Whole, parallel });
            Ready::plain(raw)
        }
    }

    unsafe fn multiply(&mut self, run: Range<usize>, is_diagonal: bool, output: Output<T>) {
        let split = self.splits.as_ref().map_or(1, |splits| splits[run.start][run.end - 1].into());
        let middle = run.start + split;
        let mut left = MaybeUninit::uninit();
        let mut right = MaybeUninit::uninit();
        let (mut left, mut right) = (Room::new(&mut left), Room::new(&mut right));
        // SAFETY: the two runs divide this one, and their rooms outlive the kernel calls.
        unsafe {
            let links = self.links;
            for (own, other, is_left) in
                [(run.start..middle, middle..run.end, true), (middle..run.end, run.start..middle, false)]
            {
                if let [link] = &links[own]
                    && let Some((matrix, window)) = link.sparse()
                {
                    let dense = self.operand(other, &mut left, output.parallel);
                    let side = SparseSide { matrix, window, weight: link.weight, is_left };
                    return side.multiply(dense, output, is_diagonal, self.plan.as_deref_mut());
                }
            }
            let a = self.operand(run.start..middle, &mut left, output.parallel);
            let b = self.operand(middle..run.end, &mut right, output.parallel);
            let (mut product, structures) = output.of(&a, &b);
            // Two temporaries may hold a matrix and its adjoint.
            product.uniform_rounding = output.raw.shape.0 == output.raw.shape.1;
            match (is_diagonal, &mut self.plan) {
                (true, plan) => diagonal(&product, &structures, plan.as_deref_mut()),
                (false, Some(plan)) => {
                    halve_if_gram(&mut product, structures);
                    plan.add(Step::product(&product, &structures));
                }
                (false, None) => self::run(&mut product, &structures),
            }
        }
    }
}

/// The output is a row or a column, whose entry `t` is row `t` of `A` times column `t` of `B`.
unsafe fn diagonal<T: Number>(whole: &Gemm<T>, structures: &Structures, plan: Option<&mut Plan>) {
    let (is_column, len) = (whole.shape.1 == 1, whole.shape.0 * whole.shape.1);
    let (part, step) =
        if is_column { (whole.part, whole.strides.0) } else { (whole.part.transposed(), whole.strides.1) };
    let entries = part.column(0, len).map(|t| (t, structures.terms(t..t + 1, t..t + 1, whole.depth)));
    if let Some(plan) = plan {
        let terms = entries.fold(0_usize, |sum, (_, terms)| sum.saturating_add(terms.len()));
        return plan.add(Step::diagonal_of_product::<T>((len, whole.depth), terms));
    }
    let is_in_memory = [structures.lhs, structures.rhs].iter().all(|structure| *structure == structure.zeros());
    for (t, terms) in entries {
        let (lhs, rhs) = (whole.lhs.shifted(t, terms.start), whole.rhs.shifted(terms.start, t));
        let (depth, output) = (terms.len(), whole.output.wrapping_offset(step.wrapping_mul(t as isize)));
        let one = Gemm { shape: (1, 1), depth, lhs, rhs, output, part: Part::Whole, parallel: false, ..*whole };
        // SAFETY: the contract of `send`. It is one coefficient of the work, less the terms that are zero.
        unsafe { if is_in_memory { one.run() } else { one.run_structured(&structures.shifted(t, t, terms.start)) } }
    }
}
