//! The numerical rank, for the factorizations that reveal it.

use crate::Factorization;
use crate::rounding::rank_tolerance;
use crate::scaling::larger;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Dim, Dyn, RealField};
use num_traits::Zero;

/// The sealed half of [`RankRevealing`].
pub trait Pivots<T: ComplexField> {
    /// The absolute value of pivot `k`.
    fn pivot(&self, k: usize) -> T::Real;
    fn cutoff(&self) -> &RankCutoff<T::Real>;
    fn cutoff_mut(&mut self) -> &mut RankCutoff<T::Real>;

    /// The rounding error of a pivot, relative to the largest.
    fn tolerance(shape: Shape) -> T::Real {
        rank_tolerance(shape)
    }

    /// Brings the rank, and all that depends on it, up to date with the threshold.
    fn update_rank(&mut self, shape: Shape) {
        let rank = self.cutoff().rank_of(shape, Self::tolerance(shape), |k| self.pivot(k));
        self.cutoff_mut().rank = rank;
    }
}

/// The threshold on pivots, and the rank that it gives.
#[derive(Clone, Copy)]
pub struct RankCutoff<X> {
    threshold: Option<X>,
    pub rank: usize,
}

impl<X> Default for RankCutoff<X> {
    fn default() -> Self {
        Self { threshold: None, rank: 0 }
    }
}

impl<X: RealField> RankCutoff<X> {
    /// Each pivot is the best of what is left, so none counts after one that does not.
    pub fn rank_of(&self, shape: Shape, default: X, pivot: impl Fn(usize) -> X) -> usize {
        let steps = shape.0.min(shape.1);
        let least = self.threshold.unwrap_or(default) * (0..steps).map(&pivot).fold(X::zero(), larger);
        (0..steps).take_while(|&k| pivot(k) > least).count()
    }

    pub fn negligible_pivot(&self, steps: usize) -> Option<usize> {
        (self.rank < steps).then_some(self.rank)
    }
}

/// The items of `Pivots` that only reach the field `cutoff`.
macro_rules! cutoff_in {
    ($($field:ident).+) => {
        fn cutoff(&self) -> &RankCutoff<T::Real> {
            &self.$($field).+
        }

        fn cutoff_mut(&mut self) -> &mut RankCutoff<T::Real> {
            &mut self.$($field).+
        }
    };
}
pub(crate) use cutoff_in;

/// A factorization whose pivots, or singular values, show the rank. One counts if it exceeds the
/// [`threshold`](Self::threshold) times the largest. Solves take the others as zero.
#[doc = example!(
    "let a = matrix![1.0, 0.0; 0.0, 1e-9];",
    "assert_eq!((a.col_piv_qr()?.rank(), a.col_piv_qr()?.with_threshold(1e-6).rank()), (2, 1));"
)]
pub trait RankRevealing<T: ComplexField, R: Dim = Dyn, C: Dim = R>: Factorization<T, R, C> + Pivots<T> {
    /// The number of pivots that count.
    #[doc = example!("assert_eq!(Matrix3d::ones().svd()?.rank(), 1);")]
    #[track_caller]
    fn rank(&self) -> usize {
        self.stored().check();
        self.cutoff().rank
    }

    /// The columns less the rank.
    #[doc = example!("assert_eq!(Matrix3d::ones().full_piv_lu()?.dimension_of_kernel(), 2);")]
    #[doc(alias = "nullity")]
    #[track_caller]
    fn dimension_of_kernel(&self) -> usize {
        self.shape().1 - self.rank()
    }

    /// Whether the columns are independent.
    #[doc = example!("assert!(MatrixXd::identity(3, 2).col_piv_qr()?.is_injective());")]
    #[track_caller]
    fn is_injective(&self) -> bool {
        self.rank() == self.shape().1
    }

    /// Whether the rows are independent.
    #[doc = example!("assert!(!MatrixXd::identity(3, 2).col_piv_qr()?.is_surjective());")]
    #[track_caller]
    fn is_surjective(&self) -> bool {
        self.rank() == self.shape().0
    }

    /// Whether the matrix is square and has full rank.
    #[doc = example!("assert!((Matrix3d::identity() * 1e-300).full_piv_lu()?.is_invertible());")]
    #[track_caller]
    fn is_invertible(&self) -> bool {
        self.is_injective() && self.is_surjective()
    }

    /// The largest absolute value of a pivot; 0 if there is none.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, -4.0].full_piv_lu()?.max_pivot(), 4.0);")]
    #[track_caller]
    fn max_pivot(&self) -> T::Real {
        (0..self.shape().0.min(self.shape().1)).map(|k| self.pivot(k)).fold(T::Real::zero(), larger)
    }

    /// The number of pivots that are not exactly zero.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, 1e-99].full_piv_lu()?.nonzero_pivots(), 2);")]
    #[doc(alias = "nonzeroSingularValues")]
    #[track_caller]
    fn nonzero_pivots(&self) -> usize {
        (0..self.shape().0.min(self.shape().1)).filter(|&k| !self.pivot(k).is_zero()).count()
    }

    /// The fraction of the largest pivot that another must exceed. By default it is the rounding error of a pivot:
    /// `min(m, n + 8 √m) ε` for a longer side `m` and a shorter side `n`, and at least `6 ε` for a QR factorization.
    #[doc = example!("assert_eq!(MatrixXd::ones(3, 2).svd()?.threshold(), 3.0 * f64::EPSILON);")]
    fn threshold(&self) -> T::Real {
        self.cutoff().threshold.unwrap_or(Self::tolerance(self.stored().matrix.shape()))
    }

    /// Sets the threshold, for these factors and later ones. `None` brings back the default.
    ///
    /// # Panics
    ///
    /// If it is negative or not finite.
    #[doc = example!(
        "let mut svd = matrix![1.0, 0.0; 0.0, 0.1].svd()?;",
        "svd.set_threshold(Some(0.5));",
        "assert_eq!(svd.solve(vector![1.0, 1.0]), vector![1.0, 0.0]);"
    )]
    #[track_caller]
    fn set_threshold(&mut self, threshold: Option<T::Real>) {
        let is_valid = threshold.is_none_or(|x| x >= T::Real::zero() && x.is_finite());
        assert!(is_valid, "a rank threshold is finite and not negative, unlike {threshold:?}");
        self.cutoff_mut().threshold = threshold;
        if self.stored().is_factored {
            self.update_rank(self.shape());
        }
    }

    /// The same factors, with [this threshold](Self::set_threshold).
    ///
    /// # Panics
    ///
    /// If it is negative or not finite.
    #[doc = example!("assert_eq!(matrix![1.0, 0.0; 0.0, 1e-99].svd()?.with_threshold(0.0).rank(), 2);")]
    #[must_use]
    #[track_caller]
    fn with_threshold(mut self, threshold: T::Real) -> Self {
        self.set_threshold(Some(threshold));
        self
    }
}
