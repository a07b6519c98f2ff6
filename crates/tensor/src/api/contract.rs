//! Contractions and correlations.

use crate::base::{TensorBase, TensorOperand};
use crate::job::contract::Contract;
use crate::job::correlate::Correlate;
use crate::node::{Deferred, Lower, TensorNode};
use crate::rank::RankAfterContraction;
use crate::shape;
use core::marker::PhantomData;
use fusemat_core_expr::{Const, Number};

/// # Contractions and correlations
///
/// Assigned on its own, or added with `+=` or `-=`, each is computed straight into the destination. That holds for a
/// permutation of it too, and for a multiple of a product of floats. An operand that is not in memory is computed first; a conjugate costs nothing.
impl<T: Number, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// Sums the products over pairs of an axis of this tensor and one of the other. The result has the free axes of
    /// this one, and then the other's. With no pairs, it is the outer product.
    ///
    /// Floats run on the kernel of matrix products, with no transposed copy of any operand.
    ///
    /// # Panics
    ///
    /// If an axis does not exist or is listed twice, or the lengths of a pair differ.
    #[doc = example!(
        "let (a, v) = (tensor![[1, 2], [3, 4]], tensor![1, 10]);",
        "assert_eq!(a.contract(&v, [(1, 0)]), tensor![21, 43]);",
        "assert_eq!(v.contract(&v, []), tensor![[1, 10], [10, 100]]);"
    )]
    #[doc(alias("tensordot", "outer"))]
    #[inline(always)]
    #[track_caller]
    pub fn contract<E: TensorOperand<S, Scalar = T>, const S: usize, const PAIRS: usize, const M: usize>(
        &self,
        other: E,
        pairs: [(usize, usize); PAIRS],
    ) -> TensorBase<T, M, Deferred<Contract<T, PAIRS, M>, N::Nested<'_>, E::Node, R, S, M>>
    where
        Const<R>: RankAfterContraction<S, PAIRS, Out = Const<M>>,
    {
        let other = other.into_node();
        let (a, b) = (self.shape(), other.shape());
        let in_a = shape::marked("`contract`", &pairs.map(|pair| pair.0), a);
        let in_b = shape::marked("`contract`", &pairs.map(|pair| pair.1), b);
        assert!(
            pairs.iter().all(|pair| a[pair.0] == b[pair.1]),
            "`contract` cannot pair the axes {pairs:?} of the shapes {a:?} and {b:?}"
        );
        let (mut shape, mut ties, mut next) = ([0; M], [[None; 2]; M], 0);
        for (side, (lens, is_paired)) in [(&a[..], &in_a[..]), (&b[..], &in_b[..])].into_iter().enumerate() {
            for k in (0..lens.len()).filter(|&k| !is_paired[k]) {
                (shape[next], ties[next][side], next) = (lens[k], Some(k), next + 1);
            }
        }
        let job = Contract { pairs, ties, scalar: PhantomData };
        // SAFETY: the pairs were checked, and each other axis is one of the result.
        TensorBase::from_node(unsafe { Deferred::new(job, (self.node.nest(), other), shape) })
    }

    /// Slides a kernel over this tensor, and sums the products at each place where it fits: `y[i] = Σ w[t] x[i + t]`.
    ///
    /// Axis `k` of the kernel goes along `axes[k]`, whose length `n` becomes `n - len + 1`, or 0 if the kernel is
    /// longer. [`pad`](Self::pad) first to keep the edges. A complex kernel is not conjugated. The cost is that of the
    /// sums, so [`fft`](Self::fft) is faster for a kernel of hundreds of coefficients.
    ///
    /// # Panics
    ///
    /// If an axis does not exist or is listed twice.
    #[doc = example!("assert_eq!(tensor![1, 4, 9].correlate(tensor![-1, 1], [0]), tensor![3, 5]);")]
    #[inline]
    #[track_caller]
    pub fn correlate<E: TensorOperand<K, Scalar = T>, const K: usize>(
        &self,
        kernel: E,
        axes: [usize; K],
    ) -> TensorBase<T, R, Deferred<Correlate<T, K>, N::Nested<'_>, E::Node, R, K, R>> {
        self.slide("`correlate`", kernel.into_node(), axes, false)
    }

    /// [`correlate`](Self::correlate) with the kernel reversed along each axis. Eigen's `convolve` does not reverse it.
    ///
    /// # Panics
    ///
    /// If an axis does not exist or is listed twice.
    #[doc = example!("assert_eq!(tensor![1, 4, 9].convolve(tensor![-1, 1], [0]), tensor![-3, -5]);")]
    #[inline]
    #[track_caller]
    pub fn convolve<E: TensorOperand<K, Scalar = T>, const K: usize>(
        &self,
        kernel: E,
        axes: [usize; K],
    ) -> TensorBase<T, R, Deferred<Correlate<T, K>, N::Nested<'_>, E::Node, R, K, R>> {
        self.slide("`convolve`", kernel.into_node(), axes, true)
    }

    #[inline]
    #[track_caller]
    fn slide<W: Lower<T, K>, const K: usize>(
        &self,
        operation: &str,
        kernel: W,
        axes: [usize; K],
        is_reversed: bool,
    ) -> TensorBase<T, R, Deferred<Correlate<T, K>, N::Nested<'_>, W, R, K, R>> {
        let (mut shape, lens) = (self.shape(), kernel.shape());
        shape::marked(operation, &axes, shape);
        (0..K).for_each(|k| shape[axes[k]] = (shape[axes[k]] + 1).saturating_sub(lens[k]));
        let job = Correlate { axes, is_reversed, is_empty: lens.contains(&0), scalar: PhantomData };
        // SAFETY: the result has these lengths, or else it is empty, and the job never runs.
        TensorBase::from_node(unsafe { Deferred::new(job, (self.node.nest(), kernel), shape) })
    }
}
