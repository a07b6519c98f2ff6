//! The node of a matrix product.

use super::fixed::{Sizes, Storage, computes_operands, is_borrowed, keeps_operands, packed, push_operand};
use crate::dim::{Dim, fixed_len};
use crate::executor::product::{SmallBuffer, multiply};
use crate::ir::{
    Action, Chain, Content, Cursor, Factor, FirstProduct, Formula, Leaf, Load, MAX_FACTORS, ProductTarget, Profile,
    RawView, Role, Step, Terms, Weight, Window,
};
use crate::memory::Buffer;
use crate::node::{Borrowing, Context, Evaluate, FactorKind, Lower, Nest, Node, PlanProducts, Temporary};
use crate::shape::Shape;
use crate::{assign, dim};
use core::fmt::{self, Formatter};
use core::marker::PhantomData;
use core::ops::Range;
use fusemat_kernels::Number;
use fusemat_kernels::gemm::{Gemm, Structure, Structures};

/// The node of the product of an `R × I` and an `I × C` matrix.
///
/// As a term of the sum that is assigned, or under a coefficient-wise function that is, it is computed straight into
/// the destination. Anywhere else, the part that is needed is computed once, into a temporary.
#[derive(Clone, Copy)]
pub struct Product<A, B, R, I, C> {
    pub(crate) lhs: A,
    pub(crate) rhs: B,
    /// Invariant: the dimensions hold the operands' shapes, and the product's passes `checked_len`.
    pub(crate) dims: PhantomData<(R, I, C)>,
}

/// The formula of a product: a load from its temporary or from the target, unless a sum takes it as a term.
pub struct LoadProduct<T, P>(PhantomData<(T, P)>);

impl<T, P> Clone for LoadProduct<T, P> {
    fn clone(&self) -> Self {
        *self
    }
}
impl<T, P> Copy for LoadProduct<T, P> {}

impl<T: Number, A: Formula, B: Formula, R: Dim, I: Dim, C: Dim> Formula for LoadProduct<T, (A, B, R, I, C)> {
    type Output = T;
    type Leaves = Leaf;
    const PROFILE: Profile = {
        let Profile { reaches_handles, product_depth, stores_operands, .. } = A::PROFILE.and(B::PROFILE);
        let stores_operands = stores_operands || !((A::IS_COPY && B::IS_COPY) || is_short::<T, R, I, C>());
        Profile {
            reaches_handles,
            product_depth: product_depth.saturating_add(1),
            stores_operands,
            ..Profile::load::<T>()
        }
    };
    const TERMS: Terms = match is_inline::<T, A, B, R, I, C>() {
        true => Terms::PLAIN,
        false => Terms {
            has_products: true,
            has_rest: false,
            is_aliased: Self::PROFILE.reaches_handles,
            first_product: FirstProduct::of::<T>(),
            ..Terms::PLAIN
        },
    };

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn at(&self, slot: usize, cursor: &mut Cursor) -> T {
        // SAFETY: the target holds the product if the cursor says so. Otherwise the one leaf does, as a `Load` needs.
        unsafe {
            if slot == cursor.slot_in_target {
                cursor.target.cast::<T>().read()
            } else {
                Load::<T, false>::NEW.at(slot, cursor)
            }
        }
    }

    fn describe(f: &mut Formatter<'_>, is_operand: bool) -> fmt::Result {
        f.write_str(if is_operand { "(x x)" } else { "x x" })
    }
}

/// Whether the stack holds a temporary with any two of these dimensions.
const fn is_short<T, R: Dim, I: Dim, C: Dim>() -> bool {
    const fn fits<T, D: Dim>() -> bool {
        matches!(D::MAX, Some(len) if len.saturating_mul(len).saturating_mul(size_of::<T>()) <= size_of::<SmallBuffer>())
    }
    fits::<T, R>() && fits::<T, I>() && fits::<T, C>()
}

/// Whether the product is so small that it is compiled into the caller. One that ends a larger chain is planned.
const fn is_inline<T: Number, A: Formula, B: Formula, R: Dim, I: Dim, C: Dim>() -> bool {
    let most = if size_of::<T>() == size_of::<T::Magnitude>() { 6 * 6 * 6 } else { 4 * 4 * 4 };
    let (len, has_products) = (fixed_len::<R, C>(), A::TERMS.has_products || B::TERMS.has_products);
    !has_products && matches!(I::FIXED, Some(depth @ 1..) if len > 0 && len.saturating_mul(depth) <= most)
}

/// What a window of a product needs of its operands.
enum Needs {
    /// The product of these windows of the left and the right operand.
    Straight(Window, Window),
    /// Its transpose.
    Transposed(Window, Window),
    /// Its diagonal.
    Diagonal(Window, Window),
}

impl Needs {
    /// `window` repeats no index.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of(window: &Window, depth: usize) -> Self {
        let ((rows, cols), (i, j)) = (window.shape, window.origin);
        let step = |len, step| if len > 1 { step } else { (0, 0) };
        let lhs = |len, step| Window { down: (step, 0), ..Window::block((i, 0), (len, depth)) };
        let rhs = |len, step| Window { across: (0, step), ..Window::block((0, j), (depth, len)) };
        match (step(rows, window.down), step(cols, window.across)) {
            ((down, 0), (0, across)) => Self::Straight(lhs(rows, down), rhs(cols, across)),
            ((0, across), (down, 0)) => Self::Transposed(lhs(cols, down), rhs(rows, across)),
            ((down, across), (0, 0)) if cols <= 1 => Self::Diagonal(lhs(rows, down), rhs(rows, across)),
            ((0, 0), (down, across)) if rows <= 1 => Self::Diagonal(lhs(cols, down), rhs(cols, across)),
            _ => unreachable!("no view runs along a diagonal and in a second direction too"),
        }
    }
}

impl<A, B, R: Dim, I: Dim, C: Dim> Product<A, B, R, I, C> {
    /// Pushes the factors of `needs`.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn push_operands<T: Number>(&self, needs: &Needs, weight: Weight<T>, chain: &mut Chain<T>)
    where
        A: Node<T>,
        B: Node<T>,
    {
        #[cfg_attr(debug_assertions, inline)]
        #[cfg_attr(not(debug_assertions), inline(always))]
        fn push<T: Number, N: Node<T>>(
            node: &N,
            is_short: bool,
            window: &Window,
            weight: Weight<T>,
            chain: &mut Chain<T>,
        ) {
            if const { N::FACTORS > 1 } && !is_short {
                chain.push_lazy(node, window, weight)
            } else {
                node.push_factors(window, weight, chain)
            }
        }
        let (is_short, unscaled) = (A::FACTORS + B::FACTORS <= MAX_FACTORS, Weight { scale: None, ..weight });
        match needs {
            Needs::Straight(lhs, rhs) | Needs::Diagonal(lhs, rhs) => {
                push(&self.lhs, is_short, lhs, weight, chain);
                push(&self.rhs, is_short, rhs, unscaled, chain);
            }
            Needs::Transposed(lhs, rhs) => {
                push(&self.rhs, is_short, &rhs.transposed(), weight, chain);
                push(&self.lhs, is_short, &lhs.transposed(), unscaled, chain);
            }
        }
    }

    /// If an operand has zeros by its structure: the terms of each coefficient that have none of them.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn structured_terms<T: Number>(&self) -> Option<impl Fn(usize, usize) -> Range<usize>>
    where
        A: Node<T>,
        B: Node<T>,
    {
        let a = self.lhs.structure(&Window::whole(self.lhs.shape())).zeros();
        let b = self.rhs.structure(&Window::whole(self.rhs.shape())).zeros();
        (!matches!((a, b), (Structure::GENERAL, Structure::GENERAL)))
            .then_some(move |i, j| Structures { lhs: a, rhs: b.transposed() }.terms(i..i + 1, j..j + 1, I::known(0)))
    }

    /// Computes the whole of a product that `is_inline`.
    ///
    /// # Safety
    ///
    /// `output` is new, packed memory of the product's shape.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn compute_inline<T: Number>(&self, output: RawView<T>)
    where
        A: Node<T>,
        B: Node<T>,
    {
        let (rows, cols) = (R::known(0), C::known(0));
        let (mut lhs, mut rhs) = (<R::Buffer<T, I>>::empty(), <I::Buffer<T, C>>::empty());
        // SAFETY: the dimensions are fixed, the operands outlive their use, and every index is in range.
        unsafe {
            let stays = const { keeps_operands::<T, A, B, R, I, C>() };
            let (a, b) =
                (packed::<T, R, I, A>(&self.lhs, stays, &mut lhs), packed::<T, I, C, B>(&self.rhs, stays, &mut rhs));
            if let Some(terms) = self.structured_terms() {
                for j in 0..cols {
                    for i in 0..rows {
                        let products = terms(i, j).map(|k| *a.at(i, k) * *b.at(k, j));
                        output.at(i, j).write(products.reduce(|sum, term| sum + term).unwrap_or(T::zero()));
                    }
                }
                return;
            }
            // A call would have to copy a matrix that was passed by value. For a vector, that costs little.
            if const { is_borrowed::<T, R, I, A>() && (is_borrowed::<T, I, C, B>() || matches!(C::FIXED, Some(1))) } {
                Gemm::run_inline::<Sizes<R, I, C>, true>(a.data, b.data, output.data);
            } else {
                Gemm::run_inline::<Sizes<R, I, C>, false>(a.data, b.data, output.data);
            }
        }
    }
}

impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, I: Dim, C: Dim> Node<T> for Product<A, B, R, I, C> {}
impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, I: Dim, C: Dim> Evaluate<T> for Product<A, B, R, I, C> {}

impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, I: Dim, C: Dim> Nest<T> for Product<A, B, R, I, C> {
    type Nested<'a> = Product<A::Nested<'a>, B::Nested<'a>, R, I, C>;
    type Ownership = Borrowing;
}

// SAFETY: `lower` fills a temporary with every coefficient that the window shows, and points the leaf at it.
// If the context offers the target instead, the formula that reads it there is `OverProduct`.
unsafe impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, I: Dim, C: Dim> Lower<T> for Product<A, B, R, I, C> {
    type Formula = LoadProduct<T, (A::Formula, B::Formula, R, I, C)>;
    type Temporaries = Temporary<T, R, C>;

    #[inline]
    fn shape(&self) -> Shape {
        dim::known::<R, C>((self.lhs.shape().0, self.rhs.shape().1))
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn nest(&self) -> Self::Nested<'_> {
        Product { lhs: self.lhs.nest(), rhs: self.rhs.nest(), dims: PhantomData }
    }
    #[inline]
    fn longest_side(&self) -> usize {
        self.lhs.longest_side().max(self.rhs.longest_side())
    }
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut Self::Temporaries,
        leaf: &mut Leaf,
    ) -> Self::Formula {
        if const { is_inline::<T, A::Formula, B::Formula, R, I, C>() } {
            let whole = temporaries.reserve(self.shape());
            match context.plan() {
                Some(plan) => {
                    assign::explain::<T, R, I, A>(plan, &self.lhs, RawView::<T>::nowhere(self.lhs.shape()));
                    assign::explain::<T, I, C, B>(plan, &self.rhs, RawView::<T>::nowhere(self.rhs.shape()));
                    let ((rows, cols), depth) = (self.shape(), I::known(0));
                    let terms = self.structured_terms().map_or(rows * cols * depth, |terms| {
                        (0..rows * cols).map(|k| terms(k % rows, k / rows).len()).sum()
                    });
                    plan.add(Step::inline_product((rows, cols), depth, terms));
                }
                // SAFETY: the output must be writable and apart from the factors. It is a new temporary of the
                // product's shape.
                None => unsafe { self.compute_inline(whole) },
            }
            *leaf = whole.through(window).leaf(Role::Memory);
            return LoadProduct(PhantomData);
        }
        if let Some(target) = context.target_of_product(leaf) {
            // SAFETY: whoever offers the target has checked that it suits this product, and has the window's shape.
            unsafe { self.add_products(window, Weight::ONE, &mut ProductTarget::new(target, context.plan())) };
            return LoadProduct(PhantomData);
        }
        // A broadcast repeats a row or a column, which is computed once.
        let distinct = |len: usize, step| if step == (0, 0) { len.min(1) } else { len };
        let shape = (distinct(window.shape.0, window.down), distinct(window.shape.1, window.across));
        let values = match context.plan() {
            Some(plan) => {
                plan.add_temporary(Self::Temporaries::heap_bytes(shape));
                RawView::packed(core::ptr::null_mut(), shape, false)
            }
            None => temporaries.reserve(shape),
        };
        let mut destination = ProductTarget::new(values.leaf(Role::Memory), context.plan());
        // SAFETY: the temporary is new, and has the shape of this part of the window.
        unsafe { self.add_products(&Window { shape, ..*window }, Weight::ONE, &mut destination) };
        let stride = |len, stride| if len > 1 { stride } else { 0 };
        *leaf = RawView { strides: (stride(shape.0, values.strides.0), stride(shape.1, values.strides.1)), ..values }
            .leaf(Role::Memory);
        LoadProduct(PhantomData)
    }
}

// SAFETY: the factors are windows of the operands whose product is the window of this node.
unsafe impl<T: Number, A: Node<T>, B: Node<T>, R: Dim, I: Dim, C: Dim> PlanProducts<T> for Product<A, B, R, I, C> {
    const FACTORS: usize = if A::FACTORS + B::FACTORS <= MAX_FACTORS { A::FACTORS + B::FACTORS } else { MAX_FACTORS };
    const KIND: FactorKind = FactorKind::Product(I::FIXED);

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn lower_rest(
        &self,
        window: &Window,
        context: &mut Context<'_>,
        temporaries: &mut Self::Temporaries,
        leaf: &mut Leaf,
    ) -> Self::Formula {
        if const { is_inline::<T, A::Formula, B::Formula, R, I, C>() } {
            self.lower(window, context, temporaries, leaf)
        } else {
            LoadProduct(PhantomData)
        }
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn add_products(&self, window: &Window, weight: Weight<T>, destination: &mut ProductTarget<'_>) {
        if window.shape.0 == 0 || window.shape.1 == 0 {
            return;
        }
        let (mut chain, needs) = (Chain::new(), Needs::of(window, self.rhs.shape().0));
        // SAFETY: the factors are windows of the operands that give this window, or temporaries that hold those and
        // outlive the product. The caller promises the rest.
        unsafe {
            if const { computes_operands::<T, A, B, R, I, C>() }
                && window.is_whole(self.shape())
                && !matches!(destination.action, Action::Probe { .. })
            {
                let (mut left, mut right) = (SmallBuffer::UNINIT, SmallBuffer::UNINIT);
                let (mut lhs, mut rhs) = (Storage::<T, R, I>::new(&mut left), Storage::<T, I, C>::new(&mut right));
                let unscaled = Weight { scale: None, ..weight };
                push_operand((&self.lhs, weight), &mut lhs, &mut destination.action, &mut chain);
                push_operand((&self.rhs, unscaled), &mut rhs, &mut destination.action, &mut chain);
                return multiply::<T, Sizes<R, I, C>>(chain.factors(), destination, window.shape, false);
            }
            self.push_operands(&needs, weight, &mut chain);
            let is_diagonal = matches!(needs, Needs::Diagonal(..));
            multiply::<T, Sizes<R, I, C>>(chain.factors(), destination, window.shape, is_diagonal);
        }
    }

    #[inline]
    fn depth_of_first_product(&self) -> Option<usize> {
        if const { !matches!((A::KIND, B::KIND), (FactorKind::Stored, FactorKind::Stored)) } {
            return None;
        }
        let (mut chain, depth) = (Chain::new(), self.rhs.shape().0);
        self.push_operands(&Needs::of(&Window::whole(self.shape()), depth), Weight::ONE, &mut chain);
        let start = |factor: &Factor<T>| match (factor.content, factor.structure) {
            (Content::Memory(raw, _), Structure::GENERAL) => Some(raw.data),
            _ => None,
        };
        // The blocks of `Aᴴ A` would not be exactly self-adjoint.
        (start(&chain.pop())? != start(&chain.pop())?).then_some(depth)
    }

    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
        match (window.shape.0 > 0 && window.shape.1 > 0).then(|| Needs::of(window, self.rhs.shape().0)) {
            None | Some(Needs::Diagonal(..)) => chain.push_lazy(self, window, weight),
            Some(needs) => self.push_operands(&needs, weight, chain),
        }
    }
}
