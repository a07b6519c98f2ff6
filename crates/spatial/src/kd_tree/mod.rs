//! Nearest neighbours among points.

mod build;
mod found;
mod layout;
mod search;

pub use found::Neighbor;

use crate::error::SpatialError;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use fusemat_core_expr::internal::{Shape, mismatch, packed, threads, try_evaluate_as, tunable};
use fusemat_core_expr::{Dim, Dyn, Matrix, MatrixRef, Operand, RealField};
use fusemat_geometry::Shaped;
use layout::Layout;

tunable! {
    /// The queries that repay a thread.
    pub const MIN_PARALLEL_QUERIES = 256;
}

/// A copy of a set of points, arranged to find those near any other, by Euclidean distance. It suits up to about ten
/// dimensions; in many more, a query reads most of the points.
///
/// Queries are exact, and allocate nothing but their result. Among equally near points, any may be found. A query that
/// has a NaN or an infinity finds nothing.
///
/// # Panics
///
/// If a query has another dimension than the points.
#[doc = example!(
    "let cloud = Matrix3Xd::random_seeded(1000, 1); // a point in each column",
    "let tree = KdTree::new(&cloud)?;",
    "assert_eq!(tree.nearest(cloud.col(7)).unwrap().index, 7);"
)]
///
/// # References
///
/// J. Friedman, J. Bentley and R. Finkel, "An algorithm for finding best matches in logarithmic expected time", ACM
/// TOMS 3(3), 1977.
#[doc(alias("KDTree", "cKDTree", "nanoflann", "knn"))]
#[derive(Clone)]
pub struct KdTree<T, D = Dyn>(Layout<T, D>);

impl<T: RealField, D: Dim> fmt::Debug for KdTree<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("KdTree").field("dimension", &self.0.axes).field("len", &self.len()).finish_non_exhaustive()
    }
}

/// Fills the result of each query, in so many pieces for threads to take.
fn for_each_query<X: Send>(first: usize, results: &mut [X], pieces: usize, find: &(dyn Fn(usize) -> X + Sync)) {
    if pieces <= 1 || results.len() < 2 * MIN_PARALLEL_QUERIES.get() {
        return (first..).zip(results).for_each(|(k, result)| *result = find(k));
    }
    let (left, right) = results.split_at_mut(results.len() / 2);
    let (middle, pieces) = (first + left.len(), pieces / 2);
    threads::join(&mut || for_each_query(first, left, pieces, find), &mut || {
        for_each_query(middle, right, pieces, find)
    });
}

impl<T: RealField, D: Dim> KdTree<T, D> {
    /// Builds the tree of the columns of a matrix or an expression, in `O(n log n)` time.
    ///
    /// # Errors
    ///
    /// `NotFinite`; `TooLarge`; `OutOfMemory`.
    #[doc = example!("assert_eq!(KdTree::new(MatrixXd::random_seeded(100, 5, 1).transpose())?.dimension(), 5);")]
    pub fn new(points: impl Operand<Scalar = T, Rows = D>) -> Result<Self, SpatialError> {
        let points = points.into_base().into_matrix();
        let shape = points.shape();
        if let Some(values) = packed(&points) {
            return Layout::new(values, shape).map(Self);
        }
        let copy = try_evaluate_as::<Dyn, Dyn, _>(&points).ok_or(SpatialError::OutOfMemory)?;
        Layout::new(copy.as_slice(), shape).map(Self)
    }

    /// The number of points.
    #[doc = example!(tree; "assert_eq!(tree.len(), 3);")]
    pub fn len(&self) -> usize {
        self.0.len
    }

    /// Whether there are none.
    #[doc = example!("assert!(KdTree::new(Matrix3Xd::zeros(0))?.is_empty());")]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The coordinates of each point.
    #[doc = example!(tree; "assert_eq!(tree.dimension(), 2);")]
    pub fn dimension(&self) -> usize {
        self.0.axes()
    }

    /// A copy of the points, in the order in which they were given.
    #[doc = example!(tree; "assert_eq!(tree.points().col(1), vector![3.0, 4.0]);")]
    pub fn points(&self) -> Matrix<T, D, Dyn> {
        let mut points = Matrix::zeros_shaped((self.dimension(), self.len()));
        for (slot, &index) in self.0.indices.iter().enumerate().filter(|pair| *pair.1 != u32::MAX) {
            self.0.point(slot).enumerate().for_each(|(axis, x)| points[(axis, index as usize)] = x);
        }
        points
    }

    #[inline(always)]
    #[track_caller]
    fn check(&self, queries: Shape, count: usize) {
        if queries != (self.dimension(), count) {
            mismatch("a query of a tree of points", (self.dimension(), self.len()), queries);
        }
    }

    /// Calls `find` with the coordinates of a query, if they are finite.
    #[inline(always)]
    #[track_caller]
    fn with_query<X: Default>(&self, query: impl Shaped<T, D>, find: impl FnOnce(MatrixRef<'_, T>) -> X) -> X {
        let query = query.into_base().into_matrix();
        self.check(query.shape(), 1);
        let query = query.to_cow();
        if query.view().iter().all(T::is_finite) { find(query.view().into_dynamic()) } else { X::default() }
    }

    /// A query of a fixed size is copied, so that it can stay in registers.
    #[inline(always)]
    fn fill_nearest(&self, query: MatrixRef<'_, T>, places: &mut [Neighbor<T>]) {
        if const { D::FIXED.is_some() } {
            let copy =
                fusemat_core_expr::Vector::<T, D>::from_fn_shaped((self.dimension(), 1), |axis, _| query[(axis, 0)]);
            self.0.nearest(|axis| copy.as_slice()[axis], places);
        } else {
            self.0.nearest(|axis| query[(axis, 0)], places);
        }
    }

    /// The nearest point, if there is any.
    #[doc = example!(tree; "assert_eq!(tree.nearest(vector![8.0, 8.0]).unwrap().index, 2);")]
    #[doc(alias("nearest_one", "query"))]
    #[track_caller]
    pub fn nearest(&self, query: impl Shaped<T, D>) -> Option<Neighbor<T>> {
        self.with_query(query, |query| {
            let mut place = [Neighbor { index: 0, distance: T::zero() }];
            (!self.is_empty()).then(|| self.fill_nearest(query, &mut place)).map(|()| place[0])
        })
    }

    /// The `k` nearest points, or all if there are fewer, from the nearest on.
    #[doc = example!(tree; "assert_eq!(tree.k_nearest(vector![0.0, 0.0], 2)[1].distance, 5.0);")]
    #[doc(alias("nearest_n", "knnSearch"))]
    #[track_caller]
    pub fn k_nearest(&self, query: impl Shaped<T, D>, k: usize) -> Vec<Neighbor<T>> {
        self.with_query(query, |query| {
            let mut places = vec![Neighbor { index: 0, distance: T::zero() }; k.min(self.len())];
            if !places.is_empty() {
                self.fill_nearest(query, &mut places);
            }
            places
        })
    }

    /// The points that are at most `radius` away, from the nearest on.
    #[doc = example!(tree; "assert_eq!(tree.within(vector![0.0, 0.0], 5.0).len(), 2);")]
    #[doc(alias("query_ball_point", "radiusSearch"))]
    #[track_caller]
    pub fn within(&self, query: impl Shaped<T, D>, radius: T) -> Vec<Neighbor<T>> {
        let mut list = self.with_query(query, |query| self.0.within(|axis| query[(axis, 0)], radius));
        found::sort(&mut list);
        list
    }

    #[track_caller]
    fn batch<X: Default + Send>(
        &self,
        queries: impl Shaped<T, D, Dyn>,
        find: impl Fn(fusemat_core_expr::VectorRef<'_, T>) -> X + Sync,
    ) -> Vec<X> {
        let queries = queries.into_base().into_matrix();
        let (axes, count) = queries.shape();
        self.check((axes, count), count);
        let copy = packed(&queries).is_none().then(|| queries.eval());
        let values = copy.as_ref().map(|copy| copy.as_slice()).or(packed(&queries)).unwrap_or_default();
        let mut results = Vec::from_iter((0..count).map(|_| X::default()));
        let pieces =
            if T::PRIMITIVE.holds() && count >= 2 * MIN_PARALLEL_QUERIES.get() { 4 * threads::available() } else { 1 };
        for_each_query(0, &mut results, pieces, &|k| find(values[k * axes..][..axes].into()));
        results
    }

    /// [`nearest`](Self::nearest) for each column, with threads.
    #[doc = example!(tree; "assert_eq!(tree.nearest_each(tree.points())[2].unwrap().index, 2);")]
    #[track_caller]
    pub fn nearest_each(&self, queries: impl Shaped<T, D, Dyn>) -> Vec<Option<Neighbor<T>>> {
        self.batch(queries, |query| self.nearest(query))
    }

    /// [`k_nearest`](Self::k_nearest) for each column, with threads.
    #[doc = example!(tree; "assert_eq!(tree.k_nearest_each(tree.points(), 2)[0][1].index, 1);")]
    #[track_caller]
    pub fn k_nearest_each(&self, queries: impl Shaped<T, D, Dyn>, k: usize) -> Vec<Vec<Neighbor<T>>> {
        self.batch(queries, |query| self.k_nearest(query, k))
    }

    /// [`within`](Self::within) for each column, with threads.
    #[doc = example!(tree; "assert_eq!(tree.within_each(tree.points(), 5.0)[2].len(), 1);")]
    #[track_caller]
    pub fn within_each(&self, queries: impl Shaped<T, D, Dyn>, radius: T) -> Vec<Vec<Neighbor<T>>> {
        self.batch(queries, |query| self.within(query, radius))
    }
}
