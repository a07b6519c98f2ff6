//! Variances, covariances and correlations.

use super::Lanes;
use super::lanes::{Count, OnePerLane, columns_of};
use crate::assign;
use crate::dim::Dim;
use crate::matrix::MatrixBase;
use crate::matrix::aliases::{Matrix, MatrixMut, MatrixRef, Vector};
use crate::node::{Axis, Node};
use crate::op::spread::{Spread, degrees_of_freedom};
use core::ops::AddAssign;
use fusemat_kernels::{ComplexField, Number, RealField};
use num_traits::{One, Zero};

/// # Statistics
///
/// A sum of `n` squares is divided by `n - ddof`, as in NumPy: `ddof` is 1 for a sample, and 0 for a whole population.
/// The result is NaN if `n ≤ ddof`, or if a value is not finite. Neither a large mean nor an extreme scale costs any
/// digits.
impl<T: ComplexField, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The variance of all coefficients, `Σ |x - mean|² / (n - ddof)`.
    #[doc = example!(
        "let v = vector![3.0, 1.0, 2.0, 6.0];",
        "assert_eq!((v.variance(0), (v.array() + 1e15).variance(0)), (3.5, 3.5));",
        "assert!(vector![3.0_f64].variance(1).is_nan());"
    )]
    #[doc(alias = "var")]
    pub fn variance(&self, ddof: usize) -> T::Real {
        self.spread().finish(self.len(), ddof, false)
    }

    /// The standard deviation of all coefficients, which is the root of their [`variance`](Self::variance).
    #[doc = example!("assert_eq!(vector![1.0, 3.0, 5.0].std_dev(1), 2.0);")]
    #[doc(alias("std", "stddev", "sd", "standard_deviation"))]
    pub fn std_dev(&self, ddof: usize) -> T::Real {
        self.spread().finish(self.len(), ddof, true)
    }

    /// The covariances of the columns, where each row is an observation. For an observation in each column, use
    /// [`rowwise().covariance(ddof)`](Lanes::covariance).
    ///
    /// Coefficient `(i, j)` is `Σ (xᵢ - meanᵢ) conj(xⱼ - meanⱼ) / (n - ddof)`. The matrix is exactly self-adjoint.
    #[doc = example!("assert_eq!(matrix![0.0, 4.0; 2.0, 0.0].covariance(1), matrix![2.0, -4.0; -4.0, 8.0]);")]
    #[doc(alias = "cov")]
    pub fn covariance(&self, ddof: usize) -> Matrix<T, C, C> {
        self.colwise().covariance(ddof)
    }

    /// Pearson's correlations of the columns, where each row is an observation. A constant column has none, and its row
    /// and column of the result are NaN.
    #[doc = example!("assert_eq!(matrix![0.0, 4.0; 2.0, 0.0].correlation(), matrix![1.0, -1.0; -1.0, 1.0]);")]
    #[doc(alias("corrcoef", "corr", "cor"))]
    pub fn correlation(&self) -> Matrix<T, C, C> {
        self.colwise().correlation()
    }

    #[inline]
    fn spread(&self) -> Spread<T> {
        // SAFETY: `R` and `C` must hold the node's shape, as those of any matrix do.
        unsafe { assign::with_source::<T, R, C, N, _>(&self.node, Spread::of) }
    }
}

/// # Statistics
///
/// Each lane holds the values of one variable. The rules are [those for a whole matrix](MatrixBase#statistics).
impl<T: ComplexField, R: Dim, C: Dim, N: Node<T>, K, A: Axis> Lanes<T, R, C, N, K, A> {
    /// The [`variance`](MatrixBase::variance) of each lane.
    #[doc = example!("assert_eq!(matrix![1.0, 5.0; 3.0, 5.0].colwise().variance(1), matrix![2.0, 0.0]);")]
    #[doc(alias = "var")]
    pub fn variance(self, ddof: usize) -> OnePerLane<T::Real, R, C, K, A> {
        self.spreads(ddof, false)
    }

    /// The [`std_dev`](MatrixBase::std_dev) of each lane.
    #[doc = example!(
        "let x = matrix![1.0, 10.0; 3.0, 30.0];",
        "let scores = (x.rowwise() - x.colwise().mean()).rowwise() / x.colwise().std_dev(0);",
        "assert_eq!(scores, matrix![-1.0, -1.0; 1.0, 1.0]);"
    )]
    #[doc(alias("std", "stddev", "sd", "standard_deviation"))]
    pub fn std_dev(self, ddof: usize) -> OnePerLane<T::Real, R, C, K, A> {
        self.spreads(ddof, true)
    }

    /// The [`covariance`](MatrixBase::covariance) of each pair of lanes.
    #[doc = example!(
        "let points = Matrix3Xd::random_normal_seeded(10_000, 1);",
        "let shape: Matrix3d = points.rowwise().covariance(1);",
        "assert!(shape.is_identity(0.05));"
    )]
    #[doc(alias = "cov")]
    pub fn covariance(self, ddof: usize) -> Matrix<T, Count<A, R, C>, Count<A, R, C>> {
        let divisor: T::Real = degrees_of_freedom(self.lane_len(), ddof);
        let (mut products, scales) = self.products_of_deviations();
        fill_self_adjoint(&mut products, |i, j, x| match scales[i] * scales[j] {
            scale if scale.is_one() => x.unscale(divisor),
            _ => x.unscale(divisor).unscale(scales[i]).unscale(scales[j]),
        });
        products
    }

    /// The [`correlation`](MatrixBase::correlation) of each pair of lanes.
    #[doc = example!("assert_eq!(matrix![0.0, 2.0; 4.0, 0.0].rowwise().correlation()[(1, 0)], -1.0);")]
    #[doc(alias("corrcoef", "corr", "cor"))]
    pub fn correlation(self) -> Matrix<T, Count<A, R, C>, Count<A, R, C>> {
        let (mut products, mut squares) = self.products_of_deviations();
        (0..squares.len()).for_each(|k| squares[k] = products[(k, k)].real());
        fill_self_adjoint(&mut products, |i, j, x| {
            // Equal lanes get exactly 1.
            let (p, q) = (squares[i], squares[j]);
            let r = x.unscale(match p * q {
                product if product.is_finite() && product >= T::Real::min_positive() => product.sqrt(),
                _ if p == q => p,
                _ => p.sqrt() * q.sqrt(),
            });
            if r.abs() > T::Real::one() { r.sign() } else { r }
        });
        products
    }

    /// The means are those of a partial reduction, but an empty lane has 0.
    fn means(&self) -> OnePerLane<T, R, C, K, A> {
        match self.lane_len() {
            0 => MatrixBase::zeros_shaped(A::arrange((1, self.lane_count()))),
            _ => self.nested().mean().eval(),
        }
    }

    /// All lanes take two plain passes together. Those that need more care are then done one by one.
    fn spreads(self, ddof: usize, is_root: bool) -> OnePerLane<T::Real, R, C, K, A> {
        let (means, len) = (self.means(), self.lane_len());
        let mut results = Lanes::<_, _, _, _, _, A>::new(self.minus_each(&means)).squared_norm().eval();
        // One lane of an expression may cost as much as all of them.
        let mut stored = None;
        for (k, result) in results.iter_mut().enumerate() {
            let spread = Spread::if_accurate(means[k], *result, len).unwrap_or_else(|| {
                let all = stored.get_or_insert_with(|| self.0.to_cow()).view();
                columns_of::<T, A>(all.into_dynamic()).col(k).view().spread()
            });
            *result = spread.finish(len, ddof, is_root);
        }
        results
    }

    /// The lower triangle of `Σ dᵢ conj(dⱼ)` for the deviations `d` of each lane, and the scales that those were given.
    fn products_of_deviations(&self) -> (Matrix<T, Count<A, R, C>, Count<A, R, C>>, Vector<T::Real, Count<A, R, C>>) {
        /// The deviations are formed a block at a time, which stays in the cache, or is deep enough for a fast product.
        const BLOCK_BYTES: usize = 128 << 10;
        const MIN_DEPTH: usize = 256;

        let (stored, len, count) = (self.0.to_cow(), self.lane_len(), self.lane_count());
        let all = stored.view().into_dynamic();
        let means = Lanes::<_, _, _, _, _, A>::new(stored.view()).means();
        let (mut products, mut scales) = (Matrix::zeros_shaped((count, count)), Vector::ones_shaped((count, 1)));
        let depth = (BLOCK_BYTES / size_of::<T>() / count.max(1)).max(MIN_DEPTH).min(len);
        let mut buffer = Matrix::<T, R::AtMost, C::AtMost>::zeros_shaped(A::arrange((depth, count)));
        // It takes a way to fill a block of the buffer from the same block of the matrix.
        let mut sum = |mut products: MatrixMut<'_, T>, fill: &dyn Fn(MatrixMut<'_, T>, MatrixRef<'_, T>)| {
            for first in (0..len).step_by(depth.max(1)) {
                let ((i, j), (rows, cols)) = (A::arrange((first, 0)), A::arrange((depth.min(len - first), count)));
                let mut block = buffer.block_mut(0, 0, rows, cols);
                fill(block.view_mut(), all.block(i, j, rows, cols).view());
                let deviations = columns_of::<T, A>(block.view());
                products.lower_mut().add_assign(deviations.transpose() * deviations.conjugate());
            }
        };
        sum(products.view_mut().into_dynamic(), &|mut block, values| {
            block.assign(Lanes::<_, _, _, _, _, A>::new(values).minus_each(&means))
        });

        let plain = |k: usize| Spread::if_accurate(means[k], products[(k, k)].real(), len);
        let spread = |k: usize| plain(k).unwrap_or_else(|| columns_of::<T, A>(all).col(k).view().spread());
        let is_right = |k: usize| plain(k).is_some() || (products[(k, k)].is_zero() && spread(k).squares.is_zero());
        if !(0..count).all(is_right) {
            let deviations = Vector::<_, Count<A, R, C>>::from_fn_shaped((count, 1), |k, _| spread(k).deviation);
            products.set_zero();
            sum(products.view_mut().into_dynamic(), &|mut block, values| {
                values.visit(|i, j, x| block[(i, j)] = deviations[A::arrange((i, j)).1].of(x))
            });
            (0..count).for_each(|k| scales[k] = deviations[k].scale());
        }
        (products, scales)
    }
}

/// Replaces each coefficient of the lower triangle with `entry(i, j, coefficient)`, and mirrors it.
fn fill_self_adjoint<T: ComplexField, D: Dim>(a: &mut Matrix<T, D, D>, entry: impl Fn(usize, usize, T) -> T) {
    let n = a.nrows();
    for j in 0..n {
        a[(j, j)] = entry(j, j, T::from_real(a[(j, j)].real()));
        (j + 1..n).for_each(|i| a[(i, j)] = entry(i, j, a[(i, j)]));
    }
    const BLOCK: usize = 16;
    for first in (0..n).step_by(BLOCK) {
        for i in first..n {
            (first..i.min(first + BLOCK)).for_each(|j| a[(j, i)] = Number::conj(a[(i, j)]));
        }
    }
}
