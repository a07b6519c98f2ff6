//! Sums, norms and comparisons. Each is one pass over the entries, with an error that does not grow with their number.

use crate::api::{SparseBase, SparseOperand};
use crate::node::SparseNode;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use crate::sum::{Norm, Sum, add_compensated};
use alloc::vec::Vec;
use fusemat_core_expr::internal::{check_not_empty, check_same};
use fusemat_core_expr::{
    ComplexField, Const, Dim, Dyn, MatrixBase, MatrixRef, Number, RealField, Strided, Vector, VectorRef,
};

/// The values that a dense reduction takes at a time.
const CHUNK: usize = 256;

impl<T: Number, N: SparseNode<T>> SparseBase<T, N> {
    /// Passes the values through the stack, so that they get the accuracy of dense reductions.
    fn fold_chunks<X>(&self, start: X, step: impl Fn(X, MatrixRef<'_, T, Dyn, Const<1>>) -> X) -> X {
        if let Some(slices) = self.node.stored() {
            return step(start, slices.values.into());
        }
        let mut chunk = [T::zero(); CHUNK];
        let (state, len) = self.fold((start, 0), |(state, len), _, _, value| {
            chunk[len] = value;
            if len + 1 == CHUNK { (step(state, chunk[..].into()), 0) } else { (state, len + 1) }
        });
        step(state, chunk[..len].into())
    }

    /// The sum of the coefficients.
    #[doc = example!(a; "assert_eq!(a.sum(), 6.0);")]
    pub fn sum(&self) -> T {
        self.fold_chunks(Sum::zero(), |sum, values| sum.plus(values.sum())).total
    }

    /// The sum of their squared absolute values.
    #[doc = example!(a; "assert_eq!(a.squared_norm(), 14.0);")]
    #[doc(alias("squaredNorm", "norm_squared"))]
    pub fn squared_norm(&self) -> T::Magnitude {
        self.fold_chunks(Sum::zero(), |sum, values| sum.plus(values.squared_norm())).total
    }

    /// The sum of each row.
    #[doc = example!(a; "assert_eq!(a.row_sums(), vector![1.0, 5.0]);")]
    #[doc(alias = "rowwise")]
    pub fn row_sums(&self) -> Vector<T, Dyn> {
        if N::BY_ROWS {
            let rows = self.node.lanes(true);
            return Vector::<T, Dyn>::from_fn(self.nrows(), |row, _| Sum::of(rows.lane(row).map(|entry| entry.1)));
        }
        let [mut sums, mut excesses] = [(); 2].map(|()| Vector::<T, Dyn>::zeros(self.nrows()));
        self.visit(|row, _, value| add_compensated(&mut sums[row], &mut excesses[row], value));
        sums
    }

    /// The sum of each column, as a column.
    #[doc = example!(a; "assert_eq!(a.cwise_abs().col_sums().max_coeff(), 3.0); // the 1-norm")]
    #[doc(alias = "colwise")]
    pub fn col_sums(&self) -> Vector<T, Dyn> {
        self.transpose().row_sums()
    }

    /// The diagonal, as a dense vector.
    #[doc = example!(a; "assert_eq!(a.diagonal(), vector![1.0, 3.0]);")]
    #[doc(alias = "diag")]
    pub fn diagonal(&self) -> Vector<T, Dyn> {
        self.node.diagonal()
    }

    /// The sum of the diagonal.
    #[doc = example!(a; "assert_eq!(a.trace(), 4.0);")]
    pub fn trace(&self) -> T {
        match self.node.temporaries(N::BY_ROWS) {
            0 => self.filter_map(|row, col, value| (row == col).then_some(value)).sum(),
            _ => self.diagonal().sum(),
        }
    }

    /// The sum of `conj(x) * y` over the pairs of coefficients of two sparse matrices.
    #[doc = example!(a; "assert_eq!(a.col(0).dot(a.col(1)), 6.0);")]
    #[track_caller]
    pub fn dot(&self, other: impl SparseOperand<Scalar = T>) -> T {
        self.conjugate().cwise_product(&other.into_base()).sum()
    }

    /// The same with a dense matrix.
    #[doc = example!(a; "assert_eq!(a.col(0).dot_dense(&vector![10.0, 1.0]), 12.0);")]
    #[track_caller]
    pub fn dot_dense(&self, other: &MatrixBase<T, impl Dim, impl Dim, impl Strided<T>>) -> T {
        check_same("a dot product", self.shape(), other.shape());
        self.fold(Sum::zero(), |sum, row, col, value| sum.plus(value.conj() * other[(row, col)])).total
    }
}

impl<T: ComplexField, N: SparseNode<T>> SparseBase<T, N> {
    /// The Frobenius norm. It is right whenever it fits in the type.
    #[doc = example!(a; "assert!(((&a * 1e300).norm() / 1e300 - 14_f64.sqrt()).abs() < 1e-15);")]
    pub fn norm(&self) -> T::Real {
        self.fold_chunks(Norm::zero(), |norm, values| norm.plus(values.norm())).value()
    }

    /// `(Σ |x|ᵖ)^(1/p)` over the coefficients, as for a dense matrix. For `p = ∞`, it is the largest absolute value.
    ///
    /// # Panics
    ///
    /// If `p` is not positive.
    #[doc = example!(a; "assert_eq!([1.0, f64::INFINITY].map(|p| a.lp_norm(p)), [6.0, 3.0]);")]
    #[doc(alias("lpNorm", "amax"))]
    #[track_caller]
    pub fn lp_norm(&self, p: T::Real) -> T::Real {
        let mut computed = Vec::new();
        let values = self.node.stored().map(|slices| slices.values).unwrap_or_else(|| {
            self.visit(|_, _, value| computed.push(value));
            &computed
        });
        VectorRef::<T>::from(values).lp_norm(p)
    }

    /// The mean of all coefficients, with the zeros that are not stored. It is right even if their sum overflows.
    ///
    /// # Panics
    ///
    /// If the matrix is empty.
    #[doc = example!(a; "assert_eq!(a.mean(), 1.5);")]
    #[track_caller]
    pub fn mean(&self) -> T {
        check_not_empty("`mean`", self.shape());
        let count = T::Real::from_usize(self.nrows()) * T::Real::from_usize(self.ncols());
        let sum = self.sum();
        if sum.is_finite() {
            return sum.unscale(count);
        }
        // The sum may fit at a smaller scale.
        let shrink = T::Real::epsilon().abs2();
        self.map(move |value| value.scale(shrink)).sum().unscale(count).unscale(shrink)
    }

    /// Whether any entry is NaN.
    #[doc = example!(a; "assert!(!a.has_nan() && (&a * f64::NAN).has_nan());")]
    #[doc(alias = "hasNaN")]
    pub fn has_nan(&self) -> bool {
        self.fold_chunks(false, |has_nan, values| has_nan || values.has_nan())
    }

    /// Whether no entry is infinite or NaN.
    #[doc = example!(a; "assert!(a.all_finite() && !(&a / 0.0).all_finite());")]
    #[doc(alias = "allFinite")]
    pub fn all_finite(&self) -> bool {
        self.fold_chunks(true, |is_finite, values| is_finite && values.all_finite())
    }

    /// Whether the norm of the difference is at most `tolerance` times the smaller of both norms. A NaN or an
    /// infinity is near to nothing.
    #[doc = example!(a; "assert!(a.is_approx(&a * (1.0 + 1e-12), 1e-9));")]
    #[doc(alias("isApprox", "allclose"))]
    #[track_caller]
    pub fn is_approx(&self, other: impl SparseOperand<Scalar = T>, tolerance: T::Real) -> bool {
        let other = other.into_base();
        let mut norms = [(self - &other).norm(), self.norm(), other.norm()];
        if !norms.iter().all(|norm| norm.is_finite()) {
            // Either an entry is not finite, or the norms overflow and must be taken at a smaller scale.
            let shrink = |value: T| value.scale(T::Real::epsilon());
            let (a, b) = (self.map(shrink), other.map(shrink));
            norms = [(a - b).norm(), a.norm(), b.norm()];
        }
        norms[0].is_finite() && norms[1..].iter().all(|&norm| norms[0] <= tolerance * norm)
    }
}

/// Matrices are equal if their shapes and coefficients are, whichever zeros they store.
impl<T: Number, A: SparseNode<T>, B: SparseNode<T>> PartialEq<SparseBase<T, B>> for SparseBase<T, A> {
    fn eq(&self, other: &SparseBase<T, B>) -> bool {
        if self.shape() != other.shape() {
            return false;
        }
        let (lhs, rhs) = (self.node.lanes(A::BY_ROWS), other.node.lanes(A::BY_ROWS));
        let is_nonzero = |entry: &(usize, T)| !entry.1.is_zero();
        (0..oriented(self.shape(), A::BY_ROWS).0)
            .all(|k| lhs.lane(k).filter(is_nonzero).eq(rhs.lane(k).filter(is_nonzero)))
    }
}
