//! Memory is a factor as it lies, and a view of a product is a product of views.

use crate::dim::Dim;
use crate::ir::{Chain, ProductTarget, Role, Weight, Window};
use crate::node::{
    Aliased, Block, Context, Diagonal, FactorKind, LeavesOf, Node, Owned, PlanProducts, Read, Reverse, Stepped,
    StorageOrder, Transpose, View, ViewMut,
};
use fusemat_kernels::Scalar;
use fusemat_kernels::gemm::Structure;

// SAFETY: the factor is a window of the initialized part of the buffer.
unsafe impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder> PlanProducts<T> for Owned<T, R, C, L> {
    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
        chain.push_memory(self.raw().through(window), Role::Memory, weight);
    }
}

macro_rules! borrowed {
    ($($view:ident: $role:ident),*) => {$(
        // SAFETY: the factor is a window of the memory that the view borrows.
        unsafe impl<T: Scalar> PlanProducts<T> for $view<'_, T> {
            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
                chain.push_memory(self.coefficients().through(window), Role::$role, weight);
            }
        }
    )*};
}

borrowed!(View: Memory, ViewMut: Memory, Aliased: Aliased);

macro_rules! affine {
    ($($node:ident),*) => {$(
        // SAFETY: a window inside this node maps to one inside the operand.
        unsafe impl<T: Scalar, N: Node<T>> PlanProducts<T> for $node<N> {
            const FACTORS: usize = N::FACTORS;
            const KIND: FactorKind = N::KIND;

            #[cfg_attr(debug_assertions, inline)]
            #[cfg_attr(not(debug_assertions), inline(always))]
            fn lower_rest(
                &self,
                window: &Window,
                context: &mut Context<'_>,
                temporaries: &mut N::Temporaries,
                leaves: &mut LeavesOf<T, N>,
            ) -> N::Formula {
                self.operand.lower_rest(&self.in_operand(window), context, temporaries, leaves)
            }

            #[inline]
            unsafe fn add_products(&self, window: &Window, weight: Weight<T>, destination: &mut ProductTarget<'_>) {
                // SAFETY: the caller's promise carries over to the operand's window.
                unsafe { self.operand.add_products(&self.in_operand(window), weight, destination) }
            }

            #[inline]
            fn structure(&self, window: &Window) -> Structure {
                self.operand.structure(&self.in_operand(window))
            }

            #[inline]
            fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
                self.operand.push_factors(&self.in_operand(window), weight, chain);
            }

            #[inline]
            fn depth_of_first_product(&self) -> Option<usize> {
                self.operand.depth_of_first_product()
            }

            #[inline]
            fn constant(&self) -> T {
                self.operand.constant()
            }
        }
    )*};
}

affine!(Block, Transpose, Reverse, Diagonal, Stepped);
