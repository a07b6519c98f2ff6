//! Assignment and evaluation: where expressions become loops.

use crate::dim::{Dim, Merged, Same};
use crate::ir::{BinaryKernel, Formula, Plan, Profile, RawView, Role, Step, Traversal};
use crate::matrix::{MatrixBase, Operand, Term};
use crate::node::{
    ColMajor, Constant, CwiseBinaryOp, Destination, Lower, Node, NodeMut, Owned, StorageOrder, Store, Temporaries,
    Temporary, coefficient,
};
use crate::{assign, dim, shape};
use fusemat_kernels::Scalar;

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// Computes the expression into a new, column-major matrix.
    #[doc = example!(
        "let a = Matrix2d::identity();",
        "let twice: Matrix2d = (&a + &a).eval();",
        "assert_eq!(twice[(1, 1)], 2.0);"
    )]
    #[doc(alias("to_owned", "into_owned", "clone_owned"))]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn eval(&self) -> MatrixBase<T, R, C, Owned<T, R, C, ColMajor>, K> {
        MatrixBase::from_node(Owned::evaluate(&self.node))
    }

    /// The plan that [`eval`](Self::eval) will follow, as will assignment to any column-major
    /// matrix. Nothing is computed.
    #[doc = example!(
        "let a = VectorXd::ones(1000);",
        "let plan = (2.0 * &a + &a).explain();",
        "assert_eq!((plan.steps().len(), plan.temporaries(), plan.flops()), (1, 0, 2000));"
    )]
    pub fn explain(&self) -> Plan {
        let mut plan = Plan::new();
        assign::explain::<T, R, C, N>(&mut plan, &self.node, RawView::<T>::nowhere(self.shape()));
        plan
    }
}

impl<T: Scalar, R: Dim, C: Dim, L: StorageOrder, K> MatrixBase<T, R, C, Owned<T, R, C, L>, K> {
    /// Computes any matrix into this type, which may have other dimensions or another order.
    ///
    /// # Panics
    ///
    /// If this type cannot hold the shape.
    #[doc = example!(
        "let a = MatrixXd::ones(5, 5);",
        "assert_eq!(Matrix2d::from_expression(a.block(0, 0, 2, 2)).sum(), 4.0);"
    )]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn from_expression<E: Operand<Scalar = T>>(source: E) -> Self
    where
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        Self::from_node(Owned::evaluate(&source.into_base().node))
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: NodeMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Overwrites this matrix with `source`. A coefficient-wise source takes one loop and no temporary. An owned
    /// matrix takes the source's shape if its dimensions allow that.
    ///
    /// The source cannot borrow the destination; for that, see [`update`](Self::update).
    ///
    /// # Panics
    ///
    /// If the shapes differ and this matrix cannot be resized. Nothing is written then. If a closure
    /// in the source panics, each coefficient is old or new, or in a sum of products has some of its
    /// terms, and a matrix being resized is empty.
    #[doc = example!(
        "let (a, mut d) = (VectorXd::ones(3), VectorXd::zeros(0));",
        "d.assign(2.0 * &a + &a);",
        "assert_eq!(d, vector![3.0, 3.0, 3.0]);"
    )]
    #[doc(alias("copy_from", "noalias"))]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn assign<E: Operand<Scalar = T>>(&mut self, source: E)
    where
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        let source = source.into_node((0, 0));
        let shape = dim::known::<E::Rows, E::Cols>(source.shape());
        // SAFETY: `start_overwrite` returns only if this node takes the shape, so both pairs of
        // dimensions hold it. `self` is borrowed mutably, so only aliased handles can overlap it.
        unsafe {
            if let Some(target) = self.node.start_overwrite(shape) {
                assign::write::<T, Merged<R, E::Rows>, Merged<C, E::Cols>, _>(&source, target, shape);
                self.node.finish_overwrite(shape);
            } else if const { !N::ALWAYS_STRIDED } {
                if const { N::IS_PARTIAL }
                    && let Some(target) = self.node.partial_target()
                {
                    return assign::write_part::<T, Merged<R, E::Rows>, Merged<C, E::Cols>, _>(&source, target, None);
                }
                scatter::<_, _, R, C, _, _>(&mut self.node, &source, |_, _, _, value| value);
            }
        }
    }

    /// The plan that `self.assign(source)` will follow. Nothing is computed or changed.
    ///
    /// # Panics
    ///
    /// If the shapes differ and this matrix cannot be resized.
    #[doc = example!(
        "let mut a = MatrixXd::ones(100, 100);",
        "let mut m = a.aliased();",
        "assert_eq!(m.explain_assign(m * 2.0).temporaries(), 0);",
        "assert_eq!(m.explain_assign(m.transpose()).temporaries(), 1);"
    )]
    #[track_caller]
    pub fn explain_assign<E: Operand<Scalar = T>>(&mut self, source: E) -> Plan
    where
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        let (source, mut plan) = (source.into_base(), Plan::new());
        let packed =
            |row_major| RawView::<T>::packed(core::ptr::null_mut(), source.shape(), row_major).leaf(Role::Memory);
        let target = if let Some(row_major) = N::RESIZES_TO_ROW_MAJOR {
            dim::checked_dims::<R, C>(source.shape());
            Some(packed(row_major))
        } else {
            shape::check_same("assignment", self.shape(), source.shape());
            self.node.target()
        };
        if let Some(target) = target {
            assign::explain::<T, Merged<R, E::Rows>, Merged<C, E::Cols>, _>(&mut plan, &source.node, target);
        } else if let Some(target) = self.node.partial_target() {
            // SAFETY: the target need not be writable, since a plan is recorded and nothing is written.
            unsafe {
                assign::write_part::<T, Merged<R, E::Rows>, Merged<C, E::Cols>, _>(
                    &source.node,
                    target,
                    Some(&mut plan),
                )
            };
        } else if scatter_needs_temporary::<T, T, N, E::Node>() {
            assign::explain::<T, R, C, _>(&mut plan, &source.node, packed(false));
            plan.add_temporary(0);
            plan.add(Step::new(source.shape(), &Profile::FREE).scalar(Traversal::Copy));
        } else {
            assign::explain_reading(&mut plan, &source.node);
        }
        plan
    }

    /// Sets every coefficient to `value`.
    #[doc = example!("let mut a = Matrix2i::zeros();", "a.row_mut(1).fill(7);", "assert_eq!(a, matrix![0, 0; 7, 7]);")]
    #[doc(alias = "setConstant")]
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn fill(&mut self, value: T) {
        self.assign(MatrixBase::<T, R, C, _, K>::from_node(Constant::new(value, self.shape())));
    }

    /// Replaces each coefficient `x` with `op(x, rhs)`. An index that a list repeats is updated each time.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn combine<Op, E>(&mut self, op: Op, rhs: E)
    where
        Op: BinaryKernel<Lhs = T, Output = T>,
        E: Term<Scalar = Op::Rhs>,
        R: Same<E::Rows>,
        C: Same<E::Cols>,
    {
        let shape = self.shape();
        if let Some(rhs) = rhs.own_shape() {
            shape::check_same(Op::LABEL, shape, rhs);
        }
        let rhs = rhs.into_node(shape);
        // SAFETY: the shapes agree, and the target holds values of `T`. `self` is borrowed mutably,
        // so only aliased handles can overlap it.
        unsafe {
            if let Some(target) = self.node.target() {
                let node = CwiseBinaryOp { op, lhs: Destination::new(shape), rhs };
                assign::write::<T, Merged<R, E::Rows>, Merged<C, E::Cols>, _>(&node, target, shape);
            } else if const { !N::ALWAYS_STRIDED } {
                if const { N::IS_PARTIAL }
                    && let Some(target) = self.node.partial_target()
                {
                    let node = CwiseBinaryOp { op, lhs: Destination::new(shape), rhs };
                    return assign::write_part::<T, Merged<R, E::Rows>, Merged<C, E::Cols>, _>(&node, target, None);
                }
                scatter::<_, _, R, C, _, _>(&mut self.node, &rhs, |old, i, j, x| op.apply(coefficient(old, i, j), x));
            }
        }
    }
}

const fn scatter_needs_temporary<T: Scalar, U: Scalar, D: Node<T>, S: Node<U>>() -> bool {
    D::Formula::PROFILE.aliased && S::Formula::PROFILE.aliased
}

/// Stores `update(destination, i, j, source[i, j])` at each index of a destination that has no strides.
///
/// # Safety
///
/// Both nodes have one shape, which `R` and `C` hold.
unsafe fn scatter<T: Scalar, U: Scalar, R: Dim, C: Dim, D: Store<T>, S: Node<U>>(
    destination: &mut D,
    source: &S,
    update: impl Fn(&D, usize, usize, U) -> T,
) {
    // SAFETY: `store` needs an index inside the destination, and gets those of the source, which has that shape.
    unsafe {
        let store = |i, j, x| destination.store(i, j, update(destination, i, j, x));
        if const { scatter_needs_temporary::<T, U, D, S>() } {
            let mut workspace = Temporary::<U, R, C>::empty();
            assign::with_source::<U, R, C, _, _>(&workspace.fill(source), |values| values.for_each(store));
        } else {
            assign::with_source::<U, R, C, _, _>(source, |values| values.for_each(store));
        }
    }
}
