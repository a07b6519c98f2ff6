//! Triangular, self-adjoint and diagonal factors, whose kernels skip the zeros.

use crate::ir::{Chain, Content, Factor, Weight, Window};
use crate::node::{AsDiagonal, Node, OnDiagonal, PlanProducts, SelfAdjoint, Triangular};
use fusemat_kernels::gemm::Structure;
use fusemat_kernels::{Number, Scalar};

// SAFETY: the factor is this window of the node, whose operand is all readable.
unsafe impl<T: Number, N: Node<T>> PlanProducts<T> for Triangular<N> {
    #[inline]
    fn structure(&self, window: &Window) -> Structure {
        window.shows(match self.diagonal {
            OnDiagonal::Ones => Structure::Unit(self.triangle.part()),
            _ => Structure::Stored(self.stored()),
        })
    }

    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
        chain.push_structured((self, window), (&self.operand, window), weight);
    }
}

// SAFETY: the factor is this window of the node, whose operand is all readable.
unsafe impl<T: Number, N: Node<T>> PlanProducts<T> for SelfAdjoint<N> {
    #[inline]
    fn structure(&self, window: &Window) -> Structure {
        window.shows(Structure::SelfAdjoint(self.stored()))
    }

    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
        chain.push_structured((self, window), (&self.operand, window), weight);
    }
}

// SAFETY: the factor is this window of the node, whose operand is all readable.
unsafe impl<T: Number, N: Node<T>> PlanProducts<T> for AsDiagonal<N> {
    #[inline]
    fn structure(&self, window: &Window) -> Structure {
        window.shows(Structure::Diagonal(0))
    }

    #[inline]
    fn push_factors(&self, window: &Window, weight: Weight<T>, chain: &mut Chain<T>) {
        let stored = Self::rows_of(&window.needed_by(self.structure(window)));
        chain.push_structured((self, window), (&self.operand, &stored), weight);
    }
}

impl<T: Scalar> Chain<T> {
    /// A node that gives a structure to the window `stored` of its operand, which is used as it lies if it is memory.
    #[inline]
    fn push_structured<N: Node<T>, M: Node<T>>(
        &mut self,
        (node, window): (&N, &Window),
        (operand, stored): (&M, &Window),
        weight: Weight<T>,
    ) where
        T: Number,
    {
        let structure = node.structure(window);
        if const { M::FACTORS == 1 } && structure != Structure::GENERAL {
            operand.push_factors(stored, Weight { scale: None, ..weight }, self);
            let factor = self.pop();
            // A scale inside would also apply to a unit diagonal, and would not be mirrored as its conjugate.
            if let (Content::Memory(..), Structure::GENERAL, None) =
                (factor.content, factor.structure, factor.weight.scale)
            {
                let is_flipped = factor.weight.conjugate != weight.conjugate;
                let scale = weight.scale.map(|scale| if is_flipped { scale.conj() } else { scale });
                let weight = Weight { scale, ..factor.weight };
                return self.push(Factor { weight, shape: window.shape, structure, ..factor });
            }
        }
        self.push_lazy(node, window, weight);
    }
}
