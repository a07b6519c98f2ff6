//! Products whose pointers are known to be valid, so that their parts can be taken and used in safe code.

use super::Gemm;
use crate::Number;
use crate::array::from_fn;
use crate::strided::{Block, Conjugated, GemmOperand, Part, Run, Structures, WriteOnly, check};
use core::ops::{Deref, Range};

/// A product that meets the contract of [`Gemm::run`] for as long as this value exists.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct ValidGemm<T>(Gemm<T>);

impl<T> Deref for ValidGemm<T> {
    type Target = Gemm<T>;

    #[inline(always)]
    fn deref(&self) -> &Gemm<T> {
        &self.0
    }
}

impl<T: Number> ValidGemm<T> {
    /// # Safety
    ///
    /// The contract of [`Gemm::run`] holds while the result, or a product made of it, is in use.
    #[inline(always)]
    pub unsafe fn new(product: &Gemm<T>) -> &Self {
        // SAFETY: the two types have one layout. A copy would stall a small product, which was only just written.
        unsafe { &*core::ptr::from_ref(product).cast() }
    }

    /// `A`.
    #[inline(always)]
    pub fn lhs(&self) -> Conjugated<'_, T> {
        self.operand(self.0.lhs, (self.shape.0, self.depth))
    }

    /// `B`.
    #[inline(always)]
    pub fn rhs(&self) -> Conjugated<'_, T> {
        self.operand(self.0.rhs, (self.depth, self.shape.1))
    }

    #[inline(always)]
    fn operand(&self, operand: GemmOperand<T>, shape: (usize, usize)) -> Conjugated<'_, T> {
        // SAFETY: by the invariant, both operands are readable in their shapes, and nothing writes them.
        let block = unsafe { Block::new(operand.data.cast_mut(), shape, operand.strides) };
        Conjugated { block, conjugate: operand.conjugate }
    }

    /// The same work, as `Cᵀ = α Bᵀ Aᵀ`.
    #[inline(always)]
    pub fn transposed(&self) -> Self {
        Self(self.0.transposed())
    }

    /// The work for a block of `C` that is not empty, if there is any. If the product is `hermitian`, that includes
    /// the block's mirror image, which may lie outside it.
    #[inline(always)]
    pub fn block(&self, (i, j): (usize, usize), shape: (usize, usize)) -> Option<Self> {
        let (rows, cols) = self.shape;
        check(i < rows && shape.0.wrapping_sub(1) < rows - i && j < cols && shape.1.wrapping_sub(1) < cols - j);
        self.0.block((i, j), shape).map(Self)
    }

    /// The work for `depth` terms of each sum, from term `first` on. Unless that is 0, it adds to `C`.
    ///
    /// # Safety
    ///
    /// Before the result is run, the work for earlier terms has been.
    #[inline(always)]
    pub unsafe fn terms(&self, first: usize, depth: usize) -> Self {
        check(first <= self.depth && depth <= self.depth - first);
        Self(self.0.terms(first, depth))
    }

    /// The same, but only the part is written, and not its mirror image.
    #[inline(always)]
    pub fn without_mirror(&self) -> Self {
        Self(Gemm { hermitian: false, ..self.0 })
    }

    /// Writes or adds a scaled sum, if the part has `(i, j)`.
    #[inline(always)]
    pub fn store(&self, i: usize, j: usize, value: T) {
        check(i < self.shape.0 && j < self.shape.1);
        // SAFETY: the index was just checked, so the invariant covers it.
        unsafe { self.0.store(i, j, value) }
    }

    /// [`store`](Self::store) for `N` rows from `first` on, if they can go as one array. Returns whether they could.
    #[inline(always)]
    pub fn try_store_rows<const N: usize>(&self, first: usize, j: usize, values: impl Fn() -> [T; N]) -> bool {
        let is_inside = N <= self.shape.0.saturating_sub(first) && j < self.shape.1;
        if !(is_inside && self.strides.0 == 1 && matches!(self.part, Part::Whole)) {
            return false;
        }
        let (slot, values) = (self.output_at(first, j).cast::<[T; N]>(), values());
        // SAFETY: the rows are contiguous, and inside the part. They are read only if the product accumulates.
        unsafe { slot.write(if self.accumulate { from_fn(|r| (*slot)[r] + values[r]) } else { values }) };
        true
    }

    /// The rows that the part has in column `j` of `C`, and their memory, which is contiguous. It is initialized if the
    /// product accumulates.
    #[inline(always)]
    pub fn output_column(&self, j: usize) -> (Range<usize>, Run<'_, T, WriteOnly>) {
        check(j < self.shape.1 && (self.strides.0 == 1 || self.shape.0 == 1));
        let rows = self.part.column(j, self.shape.0);
        // SAFETY: by the invariant, the part is writable, and nothing else reaches it. Its columns are contiguous.
        let column = unsafe { Block::new(self.output_at(rows.start, j), (rows.len(), 1), (1, 0)) };
        (rows, column.column(0))
    }

    /// All of `C`, with zeros in it unless the product accumulates.
    #[inline(always)]
    pub fn initialized_output(&self) -> Block<'_, T> {
        check(matches!(self.part, Part::Whole));
        // SAFETY: by the invariant, all of `C` is writable, and nothing else reaches it. It is initialized already, or
        // is so by the loop below, before anything reads it.
        let output: Block<'_, T> = unsafe { Block::new(self.output, self.shape, self.strides) };
        for j in 0..if self.accumulate { 0 } else { self.shape.1 } {
            (0..self.shape.0).for_each(|i| output.set(i, j, T::zero()));
        }
        output
    }
}

impl<T: Number> Gemm<T> {
    /// Writes or adds a scaled sum, if the part has `(i, j)`.
    ///
    /// # Safety
    ///
    /// `C` is as [`run`](Self::run) needs it, and the index is inside it.
    #[inline(always)]
    pub(super) unsafe fn store(&self, i: usize, j: usize, value: T) {
        // SAFETY: the slots are in the part or in its mirror image, which are writable, and initialized if they are
        // read.
        let put = |slot: *mut T, value| unsafe { slot.write(if self.accumulate { *slot + value } else { value }) };
        match self.part {
            _ if !self.part.contains(i, j) => {}
            Part::Lower(k) | Part::Upper(k) if self.hermitian && j as isize - i as isize != k => {
                put(self.output_at(i, j), value);
                put(self.output_at(j.wrapping_sub(k as usize), i.wrapping_add(k as usize)), value.conj());
            }
            _ => put(self.output_at(i, j), if self.hermitian { value.without_imag() } else { value }),
        }
    }
}

/// A product that meets the contract of [`Gemm::run_structured`], and has no diagonal factor.
#[derive(Clone, Copy)]
pub struct StructuredGemm<T> {
    product: ValidGemm<T>,
    structures: Structures,
    /// The diagonal of `D` in `A D B`, as a readable column.
    weights: Option<GemmOperand<T>>,
}

impl<T: Number> StructuredGemm<T> {
    /// # Safety
    ///
    /// The contract of [`Gemm::run_structured`] holds while the result is in use, and no factor is diagonal.
    #[inline(always)]
    pub unsafe fn new(product: &Gemm<T>, structures: &Structures) -> Self {
        Self { product: ValidGemm(*product), structures: *structures, weights: None }
    }

    #[inline(always)]
    pub fn general(product: &ValidGemm<T>) -> Self {
        Self { product: *product, structures: Structures::NONE, weights: None }
    }

    /// # Safety
    ///
    /// The weights are a readable column, as long as the depth, for as long as the product is valid.
    #[inline(always)]
    pub unsafe fn weighted(product: &ValidGemm<T>, weights: GemmOperand<T>) -> Self {
        Self { weights: Some(weights), ..Self::general(product) }
    }

    #[inline(always)]
    pub fn weights(&self) -> Option<Conjugated<'_, T>> {
        self.weights.map(|weights| self.product.operand(weights, (self.product.depth, 1)))
    }

    #[inline(always)]
    pub fn parts(&self) -> (&ValidGemm<T>, &Structures) {
        (&self.product, &self.structures)
    }

    #[inline(always)]
    pub fn transposed(&self) -> Self {
        Self { product: self.product.transposed(), structures: self.structures.transposed(), ..*self }
    }

    #[inline(always)]
    pub fn without_mirror(&self) -> Self {
        Self { product: self.product.without_mirror(), ..*self }
    }

    /// As [`ValidGemm::block`].
    pub fn block(&self, (i, j): (usize, usize), shape: (usize, usize)) -> Option<Self> {
        Some(Self {
            product: self.product.block((i, j), shape)?,
            structures: self.structures.shifted(i, j, 0),
            ..*self
        })
    }
}
