//! Sums, norms and comparisons. Each is one pass over the entries.

use crate::vocabulary::*;
use fusemat_core_expr::{MatrixRef, RealField, Strided};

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
        self.fold_chunks(T::zero(), |sum, values| sum + values.sum())
    }

    /// The sum of their squared absolute values.
    #[doc = example!(a; "assert_eq!(a.squared_norm(), 14.0);")]
    pub fn squared_norm(&self) -> T::Magnitude {
        self.fold_chunks(T::Magnitude::zero(), |sum, values| sum + values.squared_norm())
    }

    /// The sum of each row.
    #[doc = example!(a; "assert_eq!(a.row_sums(), vector![1.0, 5.0]);")]
    pub fn row_sums(&self) -> Vector<T, Dyn> {
        let mut sums = Vector::<T, Dyn>::zeros(self.nrows());
        self.visit(|row, _, value| sums[row] += value);
        sums
    }

    /// The sum of each column, as a column.
    #[doc = example!(a; "assert_eq!(a.cwise_abs().col_sums().max_coeff(), 3.0); // the 1-norm")]
    pub fn col_sums(&self) -> Vector<T, Dyn> {
        self.transpose().row_sums()
    }

    /// The diagonal, as a dense vector.
    #[doc = example!(a; "assert_eq!(a.diagonal(), vector![1.0, 3.0]);")]
    pub fn diagonal(&self) -> Vector<T, Dyn> {
        self.node.diagonal()
    }

    /// The sum of the diagonal.
    #[doc = example!(a; "assert_eq!(a.trace(), 4.0);")]
    pub fn trace(&self) -> T {
        self.filter_map(|row, col, value| (row == col).then_some(value)).sum()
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
        self.fold(T::zero(), |sum, row, col, value| sum + value.conj() * other[(row, col)])
    }
}

impl<T: ComplexField, N: SparseNode<T>> SparseBase<T, N> {
    /// The Frobenius norm. It is right whenever it fits in the type.
    #[doc = example!(a; "assert!(((&a * 1e300).norm() / 1e300 - 14_f64.sqrt()).abs() < 1e-15);")]
    pub fn norm(&self) -> T::Real {
        // `hypot` would drop a NaN beside an infinity.
        let join = |x: T::Real, y: T::Real| if x.is_nan() || y.is_nan() { x + y } else { x.hypot(y) };
        self.fold_chunks(T::Real::zero(), |norm, values| join(norm, values.norm()))
    }

    /// Whether no entry is infinite or NaN.
    #[doc = example!(a; "assert!(a.all_finite() && !(&a / 0.0).all_finite());")]
    pub fn all_finite(&self) -> bool {
        self.fold_chunks(true, |is_finite, values| is_finite && values.all_finite())
    }

    /// Whether the norm of the difference is at most `tolerance` times the smaller of both norms.
    #[doc = example!(a; "assert!(a.is_approx(&a * (1.0 + 1e-12), 1e-9));")]
    #[track_caller]
    pub fn is_approx(&self, other: impl SparseOperand<Scalar = T>, tolerance: T::Real) -> bool {
        let other = other.into_base();
        let distance = (self - &other).norm();
        distance <= tolerance * self.norm() && distance <= tolerance * other.norm()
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
