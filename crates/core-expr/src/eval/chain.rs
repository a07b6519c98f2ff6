//! Plans a product of several factors from their run-time shapes, and calls the kernels.
//!
//! The code here is generic only in the scalar.

use super::plan::{Plan, Step};
use super::terms::{Action, Sink, Weight};
use super::{Formula, Leaf, Role, Window, overlap, source};
use crate::dim::Dyn;
use crate::node::{Describe, Stepped};
use crate::shape::Shape;
use crate::storage::{Allocation, RawView};
use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::ops::Range;
use core::{ptr, slice};
use fusemat_kernels::gemm::{Factor, Part, Product};
use fusemat_kernels::{Number, Scalar};

/// The longest chain that is planned as one.
pub const MAX_FACTORS: usize = 12;

#[derive(Clone, Copy)]
enum Content<T> {
    Memory(RawView<T>, Role),
    /// A window of a node, which `write` computes or explains.
    Lazy {
        node: *const (),
        window: Window,
        write: unsafe fn(*const (), &Window, Leaf, Option<&mut Plan>),
        is_shared: bool,
    },
}

#[derive(Clone, Copy)]
struct Link<T> {
    content: Content<T>,
    weight: Weight<T>,
}

impl<T> Link<T> {
    fn shape(&self) -> Shape {
        match &self.content {
            Content::Memory(raw, _) => raw.shape,
            Content::Lazy { window, .. } => window.shape,
        }
    }
}

/// Factors, from left to right. It points into the nodes that it was given, which must stay borrowed.
pub struct Chain<T> {
    links: [MaybeUninit<Link<T>>; MAX_FACTORS],
    len: usize,
}

impl<T: Scalar> Chain<T> {
    #[inline]
    pub fn new() -> Self {
        Self { links: [const { MaybeUninit::uninit() }; MAX_FACTORS], len: 0 }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn push_memory(&mut self, raw: RawView<T>, role: Role, weight: Weight<T>) {
        self.links[self.len].write(Link { content: Content::Memory(raw, role), weight });
        self.len += 1;
    }

    /// A factor that must be computed into a temporary. `window` lies inside the node.
    #[inline]
    pub fn push_lazy<N: Describe<T>>(&mut self, node: &N, window: &Window, weight: Weight<T>) {
        unsafe fn write<T: Scalar, N: Describe<T>>(
            node: *const (),
            window: &Window,
            target: Leaf,
            plan: Option<&mut Plan>,
        ) {
            // SAFETY: the node is still borrowed, and the target is a new temporary of the window's shape.
            unsafe {
                let part = Stepped { operand: (*node.cast::<N>()).nest(), window: *window };
                match plan {
                    Some(plan) => source::explain::<T, Dyn, Dyn, _>(plan, &part, target),
                    None => source::write::<T, Dyn, Dyn, _>(&part, target, window.shape),
                }
            }
        }
        let (node, is_shared) = (ptr::from_ref(node).cast(), N::Formula::PROFILE.reaches_handles);
        self.links[self.len]
            .write(Link { content: Content::Lazy { node, window: *window, write: write::<T, N>, is_shared }, weight });
        self.len += 1;
    }
}

impl<T: Number> Chain<T> {
    /// Sends the product of all factors to the sink, which is then adding.
    ///
    /// With `diagonal_of`, the sink takes a vector instead: the diagonal of the product of that many
    /// factors with the others.
    ///
    /// # Safety
    ///
    /// There are at least two factors, whose nodes are still borrowed and whose shapes agree. The sink's
    /// target has `shape`, which is the result's. To compute, it is writable, and no factor overlaps it.
    #[inline(never)]
    pub unsafe fn send(&self, sink: &mut Sink<'_>, shape: Shape, diagonal_of: Option<usize>) {
        // SAFETY: the first `len` links have been written.
        let links = unsafe { slice::from_raw_parts(self.links.as_ptr().cast::<Link<T>>(), self.len) };
        let plan = match &mut sink.action {
            _ if shape.0 == 0 || shape.1 == 0 => return,
            Action::Probe { overlaps } => {
                *overlaps |= links.iter().any(|link| match link.content {
                    Content::Memory(raw, role) => {
                        role == Role::Shared && overlap::intersect(&raw.leaf(role), raw.shape, &sink.target, shape)
                    }
                    Content::Lazy { is_shared, .. } => is_shared,
                });
                return;
            }
            Action::Record(plan) => Some(&mut **plan),
            Action::Compute => None,
        };
        let is_shared = |link: &Link<T>| matches!(link.content, Content::Memory(_, Role::Shared));
        let may_share = sink.target.role != Role::Shared && !links.iter().any(is_shared);
        let mut planner = Planner { links, splits: cheapest_splits(links), plan, may_share };
        let (size, (down, across)) = (size_of::<T>() as isize, sink.target.strides());
        let output = RawView { data: sink.target.lattice.address.cast(), shape, strides: (down / size, across / size) };
        // SAFETY: the caller's promise.
        unsafe { planner.multiply(0..links.len(), diagonal_of, output, sink.adds) };
        sink.adds = true;
    }
}

/// For each run of factors `first..=last`, how many of them form the left operand of its cheapest order.
/// This is the classic dynamic program; of equal orders it takes the one nearest to left-to-right.
fn cheapest_splits<T>(links: &[Link<T>]) -> [[u8; MAX_FACTORS]; MAX_FACTORS] {
    let mut splits = [[1; MAX_FACTORS]; MAX_FACTORS];
    if links.len() > 2 {
        let mut costs = [[0.0_f64; MAX_FACTORS]; MAX_FACTORS];
        for (first, last) in (1..links.len()).flat_map(|span| (span..links.len()).map(move |last| (last - span, last)))
        {
            let area = links[first].shape().0 as f64 * links[last].shape().1 as f64;
            costs[first][last] = f64::INFINITY;
            for right in first + 1..=last {
                let cost = costs[first][right - 1] + costs[right][last] + area * links[right].shape().0 as f64;
                if cost <= costs[first][last] {
                    (costs[first][last], splits[first][last]) = (cost, (right - first) as u8);
                }
            }
        }
    }
    splits
}

/// Memory for one intermediate matrix.
#[repr(C, align(64))]
struct Room {
    small: MaybeUninit<[u8; if cfg!(feature = "std") { 8 << 10 } else { 512 }]>,
    large: Option<Allocation>,
}

impl Room {
    fn reserve<T>(&mut self, shape: Shape) -> *mut T {
        let bytes = shape.0.saturating_mul(shape.1).saturating_mul(size_of::<T>());
        if bytes <= size_of_val(&self.small) && align_of::<T>() <= align_of::<Self>() {
            return self.small.as_mut_ptr().cast();
        }
        self.large.insert(Allocation::new(shape, Layout::new::<T>(), false)).as_mut_ptr().cast()
    }
}

struct Planner<'a, T> {
    links: &'a [Link<T>],
    splits: [[u8; MAX_FACTORS]; MAX_FACTORS],
    /// If present, nothing is computed.
    plan: Option<&'a mut Plan>,
    may_share: bool,
}

/// The methods have the contract of [`Chain::send`].
impl<T: Number> Planner<'_, T> {
    /// A run of factors as memory, and the scale that it has not yet been multiplied by.
    unsafe fn operand(&mut self, run: Range<usize>, room: &mut Room) -> (Factor<T>, T) {
        let Link { content, weight } = self.links[run.start];
        if let (1, Content::Memory(raw, _)) = (run.len(), content) {
            return (Factor { data: raw.data, strides: raw.strides, conjugate: weight.conjugate }, weight.factor());
        }
        let shape = (self.links[run.start].shape().0, self.links[run.end - 1].shape().1);
        let data = match &mut self.plan {
            Some(plan) => {
                plan.add_temporary();
                // Nothing reads it, but two temporaries must not pass for one matrix.
                ptr::from_mut(room).cast()
            }
            None => room.reserve(shape),
        };
        let raw = RawView::packed(data, shape, false);
        // SAFETY: the temporary is new, and has the run's shape.
        let weight = unsafe {
            if let (1, Content::Lazy { node, window, write, .. }) = (run.len(), content) {
                write(node, &window, raw.leaf(Role::Memory), self.plan.as_deref_mut());
                weight
            } else {
                self.multiply(run, None, raw, false);
                Weight::ONE
            }
        };
        (Factor { data, strides: raw.strides, conjugate: weight.conjugate }, weight.factor())
    }

    unsafe fn multiply(&mut self, run: Range<usize>, diagonal_of: Option<usize>, output: RawView<T>, adds: bool) {
        let middle = run.start + diagonal_of.unwrap_or(self.splits[run.start][run.end - 1].into());
        let mut left = Room { small: MaybeUninit::uninit(), large: None };
        let mut right = Room { small: MaybeUninit::uninit(), large: None };
        // SAFETY: the two runs divide this one, and their rooms outlive the kernel calls.
        unsafe {
            let ((lhs, lhs_scale), (rhs, rhs_scale)) =
                (self.operand(run.start..middle, &mut left), self.operand(middle..run.end, &mut right));
            let (RawView { data, shape, strides }, depth) = (output, self.links[middle].shape().0);
            let alpha = if lhs_scale == T::one() {
                rhs_scale
            } else if rhs_scale == T::one() {
                lhs_scale
            } else {
                lhs_scale * rhs_scale
            };
            let (part, may_share) = (Part::Whole, self.may_share);
            let mut product = Product { shape, depth, alpha, lhs, rhs, output: data, strides, adds, part, may_share };
            if diagonal_of.is_some() {
                return self.diagonal(product);
            }
            if is_gram(&product) {
                product.part = Part::Lower(0);
            }
            if let Some(plan) = &mut self.plan {
                return plan.add(Step::product::<T>(&product));
            }
            product.run();
            if product.part != Part::Whole {
                mirror(output);
            }
        }
    }

    /// The output is a row or a column, whose entry `t` is row `t` of `A` times column `t` of `B`.
    unsafe fn diagonal(&mut self, whole: Product<T>) {
        let (len, step) =
            if whole.shape.1 == 1 { (whole.shape.0, whole.strides.0) } else { (whole.shape.1, whole.strides.1) };
        if let Some(plan) = &mut self.plan {
            return plan.add(Step::diagonal_of_product::<T>(len, whole.depth));
        }
        let mut one = Product { shape: (1, 1), may_share: false, ..whole };
        for _ in 0..len {
            // SAFETY: it is one coefficient of the work.
            unsafe { one.run() };
            one.lhs.data = one.lhs.data.wrapping_offset(one.lhs.strides.0);
            one.rhs.data = one.rhs.data.wrapping_offset(one.rhs.strides.1);
            one.output = one.output.wrapping_offset(step);
        }
    }
}

/// Whether it overwrites its output with a real multiple of `Aᴴ A`, of which one triangle tells all.
fn is_gram<T: Number>(product: &Product<T>) -> bool {
    let Product { lhs, rhs, shape: (rows, cols), alpha, adds, .. } = *product;
    let is_real = size_of::<T>() == size_of::<T::Magnitude>();
    let is_adjoint =
        (lhs.data, lhs.strides) == (rhs.data, rhs.transposed().strides) && (is_real || lhs.conjugate != rhs.conjugate);
    is_adjoint && rows == cols && !adds && alpha == alpha.conj()
}

/// Makes a square matrix self-adjoint, from its lower triangle.
///
/// # Safety
///
/// The matrix is writable, and that triangle is initialized.
unsafe fn mirror<T: Number>(matrix: RawView<T>) {
    const BLOCK: usize = 16;
    let n = matrix.shape.0;
    // SAFETY: every index is inside the matrix, and only the lower triangle is read.
    unsafe {
        for (first_col, first_row) in (0..n).step_by(BLOCK).flat_map(|j| (0..=j).step_by(BLOCK).map(move |i| (j, i))) {
            for j in first_col..n.min(first_col + BLOCK) {
                (first_row..j.min(first_row + BLOCK)).for_each(|i| matrix.at(i, j).write((*matrix.at(j, i)).conj()));
            }
        }
        // Fused multiply-adds can leave rounding error in the imaginary part of `conj(x) x`.
        (0..n).for_each(|k| *matrix.at(k, k) = (*matrix.at(k, k)).without_imag());
    }
}
