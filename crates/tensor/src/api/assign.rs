//! Evaluation and assignment.

use crate::base::{Tensor, TensorBase, TensorOperand, TensorTerm};
use crate::layout::Raw;
use crate::node::{Aliased, Constant, Lower, TensorNode, TensorNodeMut, TensorStridedMut, combine, write};
use crate::shape;
use fusemat_core_expr::internal::engine::{BinaryKernel, Role, plan};
use fusemat_core_expr::{Plan, Scalar};

impl<T: Scalar, const R: usize, N: TensorNode<T, R>> TensorBase<T, R, N> {
    /// Computes the values into a new tensor.
    #[doc = example!("let b: Tensor<i32, 1> = (&tensor![1, 2] * 3).eval();", "assert_eq!(b[[1]], 6);")]
    #[doc(alias = "to_owned")]
    #[inline]
    #[track_caller]
    pub fn eval(&self) -> Tensor<T, R> {
        Tensor::from_expression(self)
    }

    /// The plan that [`eval`](Self::eval) will follow. Nothing is computed. A step shows the first length of its loop,
    /// and the product of the others.
    #[doc = example!(
        "let a = Tensor::<f64, 3>::ones([10, 10, 10]);",
        "let plan = (&a - a.mean_over([0]).insert_axis(0)).explain();",
        "assert_eq!(plan.temporaries(), 1);",
        "println!(\"{plan}\");"
    )]
    pub fn explain(&self) -> Plan {
        let mut plan = plan::new();
        // SAFETY: with a plan, the target is not touched.
        unsafe { write(&self.node, (Raw::nowhere(self.shape()), Role::Memory), Some(&mut plan)) };
        plan
    }
}

impl<T: Scalar, const R: usize, N: TensorNodeMut<T, R>> TensorBase<T, R, N> {
    /// Computes the source into this tensor. A [`Tensor`] takes the source's shape. Into anything else, the source's
    /// axes of length 1 stretch.
    ///
    /// # Panics
    ///
    /// If they cannot.
    #[doc = example!(
        "let mut a = Tensor::<i32, 2>::zeros([2, 2]);",
        "a.view_mut().assign(tensor![[1, 2]]);",
        "assert_eq!(a, tensor![[1, 2], [1, 2]]);",
        "a.assign(tensor![[1, 2]]);",
        "assert_eq!(a.shape(), [1, 2]);"
    )]
    #[inline]
    #[track_caller]
    pub fn assign(&mut self, source: impl TensorOperand<R, Scalar = T>) {
        let source = source.into_node();
        // SAFETY: the target has the source's shape, or was checked to be one that it stretches to.
        let fill = &mut |raw| unsafe { write(&source, (raw, N::ROLE), None) };
        if N::RESIZES && source.shape() != self.shape() {
            // SAFETY: the shape is that of a node, and `write` fills the target.
            return unsafe { self.node.replace(source.shape(), false, fill) };
        }
        shape::check_stretches("an assignment", self.shape(), source.shape());
        fill(self.node.raw_mut());
    }

    /// Writes one value everywhere.
    #[doc = example!("let mut a = tensor![1, 2];", "a.fill(7);", "assert_eq!(a, tensor![7, 7]);")]
    #[doc(alias("setConstant", "setZero"))]
    #[inline]
    pub fn fill(&mut self, value: T) {
        // SAFETY: the node is writable, and a constant stretches to any shape.
        unsafe { write(&Constant(value), (self.node.raw_mut(), N::ROLE), None) }
    }

    /// The plan that [`assign`](Self::assign) will follow.
    ///
    /// # Panics
    ///
    /// As that does.
    #[doc = example!(
        "let mut a = Tensor::<f64, 3>::ones([9, 9, 9]);",
        "let mut a = a.aliased();",
        "assert_eq!(a.explain_assign(a * 2.0).temporaries(), 0);",
        "assert_eq!(a.explain_assign(a.transpose()).temporaries(), 1);"
    )]
    #[track_caller]
    pub fn explain_assign(&mut self, source: impl TensorOperand<R, Scalar = T>) -> Plan {
        let (source, mut plan) = (source.into_node(), plan::new());
        let resized = Raw::packed(core::ptr::null_mut(), source.shape(), N::IS_ROW_MAJOR);
        let target = if N::RESIZES { resized } else { self.node.raw_mut() };
        shape::check_stretches("an assignment", target.shape, source.shape());
        // SAFETY: with a plan, the target is not touched.
        unsafe { write(&source, (target, N::ROLE), Some(&mut plan)) };
        plan
    }

    /// `self = op(self, source)`.
    #[inline]
    #[track_caller]
    pub(super) fn combine<E: TensorTerm<R>, Op: BinaryKernel<Lhs = T, Rhs = E::Scalar, Output = T>>(
        &mut self,
        op: Op,
        source: E,
    ) {
        let source = source.into_node();
        shape::check_stretches(Op::LABEL, self.shape(), source.shape());
        // SAFETY: the node is writable and initialized, and the source stretches to it.
        unsafe { combine(op, &source, (self.node.raw_mut(), N::ROLE), None) }
    }
}

impl<T: Scalar, const R: usize, N: TensorStridedMut<T, R>> TensorBase<T, R, N> {
    /// A `Copy` handle that may stand on both sides of an assignment, as a `Cell` may.
    ///
    /// Its views are handles too. Assignment finds out how they overlap, and gives the result of reading everything
    /// first. It takes a temporary only if an operand shares memory with the destination at other indices.
    #[doc = example!(
        "let mut a = tensor![[1, 2], [3, 4]];",
        "let handle = a.aliased();",
        "handle.chip(0, 1).assign(handle.chip(0, 1) - handle.chip(0, 0) * 3);",
        "assert_eq!(a, tensor![[1, 2], [0, -2]]);"
    )]
    #[inline]
    pub fn aliased(&mut self) -> TensorBase<T, R, Aliased<'_, T, R>> {
        // SAFETY: the coefficients are distinct, and `self` stays borrowed while any handle lives.
        TensorBase::from_node(unsafe { Aliased::new(self.node.raw_mut()) })
    }

    /// Assigns the expression that `formula` builds from an [aliased](Self::aliased) handle to this tensor.
    ///
    /// # Panics
    ///
    /// As [`assign`](Self::assign) does.
    #[doc = example!(
        "let mut a = tensor![[1, 2], [3, 4]];",
        "a.update(|a| a - a.transpose());",
        "assert_eq!(a, tensor![[0, -1], [1, 0]]);"
    )]
    #[inline]
    #[track_caller]
    pub fn update<'a, E: TensorOperand<R, Scalar = T>>(
        &'a mut self,
        formula: impl FnOnce(TensorBase<T, R, Aliased<'a, T, R>>) -> E,
    ) {
        // SAFETY: `self` is borrowed for `'a`. Only a tensor on the heap is touched again, and that keeps its old
        // memory.
        unsafe {
            let mut handle = TensorBase::from_node(Aliased::new(self.node.raw_mut()));
            let result = formula(handle).into_base();
            if N::RESIZES && result.shape() != handle.shape() {
                self.node.replace(result.shape(), true, &mut |raw| write(&result.node, (raw, Role::Memory), None));
            } else {
                handle.assign(result);
            }
        }
    }
}
