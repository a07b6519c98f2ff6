//! Boxes whose sides lie along the axes.

use super::point_like;
use crate::numbers::{is_near, real};
use crate::{Shaped, Transform};
use fusemat_core_expr::internal::{check_same, evaluate_as};
use fusemat_core_expr::{Cast, Const, Dim, Dyn, Number, Operand, Random, RealField, Vector};
use fusemat_decomp::internal::{larger, smaller};

/// The points between two corners, coordinate by coordinate, with its boundary. It is `Copy` if its dimension is fixed,
/// and its scalar may be an integer.
///
/// It is empty unless `min ≤ max` in every coordinate, so a NaN empties it. A point with a NaN is in no box, and
/// extends none.
#[doc = example!(
    "let mut bounds = AlignedBox2d::empty();",
    "bounds.extend(vector![1.0, 5.0]).extend(vector![3.0, 2.0]);",
    "assert!(bounds.contains(vector![2.0, 2.0]) && bounds.volume() == 6.0);"
)]
#[doc(alias("Aabb", "BoundingBox"))]
#[derive(Clone, Debug)]
pub struct AlignedBox<T: Number, D: Dim = Dyn> {
    min: Vector<T, D>,
    max: Vector<T, D>,
}

impl<T: Number, const N: usize> Copy for AlignedBox<T, Const<N>> {}

fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

impl<T: Number + PartialOrd, D: Dim> AlignedBox<T, D> {
    /// The box from its least to its greatest corner.
    #[doc = example!("assert!(AlignedBox::new(vector![0, 3], vector![1, 2]).is_empty());")]
    #[inline]
    #[track_caller]
    pub fn new(min: impl Operand<Scalar = T, Rows = D, Cols = Const<1>>, max: impl Shaped<T, D>) -> Self {
        let min: Vector<T, D> = evaluate_as(min);
        Self { max: point_like(&min, max), min }
    }

    /// The box without points, in a space of the given dimension.
    #[doc = example!("assert!(AlignedBox::<f64>::empty_in(5).is_empty());")]
    #[inline]
    #[track_caller]
    pub fn empty_in(dimension: usize) -> Self {
        Self { min: Vector::constant_shaped((dimension, 1), T::one()), max: Vector::zeros_shaped((dimension, 1)) }
    }

    /// The least box that holds the point in each column.
    #[doc = example!("assert_eq!(AlignedBox::from_points(matrix![1, 4, 2; 7, 5, 6]).sizes(), vector![3, 2]);")]
    pub fn from_points(points: impl Operand<Scalar = T, Rows = D>) -> Self {
        let points = points.into_base();
        let mut bounds = Self::empty_in(points.nrows());
        let points = points.to_cow();
        let points = points.view();
        (0..points.ncols()).for_each(|j| bounds.include(|i| points[(i, j)], |i| points[(i, j)]));
        bounds
    }

    /// The least corner.
    #[doc = example!("assert_eq!(AlignedBox::new(-X, Y).min(), -X);")]
    #[inline]
    pub const fn min(&self) -> &Vector<T, D> {
        &self.min
    }

    /// The greatest corner.
    #[doc = example!("assert_eq!(AlignedBox::new(-X, Y).max(), Y);")]
    #[inline]
    pub const fn max(&self) -> &Vector<T, D> {
        &self.max
    }

    #[inline]
    fn all(&self, holds: impl Fn(usize) -> bool) -> bool {
        (0..self.min.len()).all(holds)
    }

    #[inline]
    fn each(&self, entry: impl Fn(usize) -> T) -> Vector<T, D> {
        Vector::from_fn_shaped(self.min.shape(), |i, _| entry(i))
    }

    #[inline]
    #[track_caller]
    fn check(&self, other: &Self) {
        check_same("geometry, whose dimensions must agree", self.min.shape(), other.min.shape());
    }

    /// Grows to hold the box with these corners.
    #[inline]
    fn include(&mut self, min: impl Fn(usize) -> T, max: impl Fn(usize) -> T) {
        if self.all(|i| min(i) <= max(i)) {
            let was_empty = self.is_empty();
            for i in 0..self.min.len() {
                self.min[i] = if was_empty { min(i) } else { lesser(self.min[i], min(i)) };
                self.max[i] = if was_empty { max(i) } else { greater(self.max[i], max(i)) };
            }
        }
    }

    /// Whether it has no points. A flat box has some.
    #[doc = example!("assert!(!AlignedBox::new(X, X).is_empty());")]
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.all(|i| self.min[i] <= self.max[i])
    }

    /// Grows to hold a point.
    #[doc = example!("assert_eq!(AlignedBox::new(X, X).extend(Y).sizes(), X + Y);")]
    #[inline]
    #[track_caller]
    pub fn extend(&mut self, point: impl Shaped<T, D>) -> &mut Self {
        let point = point_like(&self.min, point);
        self.include(|i| point[i], |i| point[i]);
        self
    }

    /// Whether it holds a point.
    #[doc = example!("assert!(AlignedBox::new(-X, X).contains(X));")]
    #[inline]
    #[track_caller]
    pub fn contains(&self, point: impl Shaped<T, D>) -> bool {
        let point = point_like(&self.min, point);
        self.all(|i| self.min[i] <= point[i] && point[i] <= self.max[i])
    }

    /// Whether it holds every point of another box, as it does of an empty one.
    #[doc = example!("assert!(AlignedBox::new(-X, X).contains_box(&AlignedBox::new(X, X)));")]
    #[inline]
    #[track_caller]
    pub fn contains_box(&self, other: &Self) -> bool {
        self.check(other);
        other.is_empty() || self.all(|i| self.min[i] <= other.min[i] && other.max[i] <= self.max[i])
    }

    /// Whether the boxes share a point.
    #[doc = example!("assert!(AlignedBox::new(-X, X).intersects(&AlignedBox::new(X, X + Y)));")]
    #[inline]
    #[track_caller]
    pub fn intersects(&self, other: &Self) -> bool {
        self.check(other);
        !self.is_empty()
            && !other.is_empty()
            && self.all(|i| self.min[i] <= other.max[i] && other.min[i] <= self.max[i])
    }

    /// The points that are in both boxes.
    #[doc = example!(
        "assert_eq!(AlignedBox::new(-X, X).intersection(&AlignedBox::new(X, X + Y)), AlignedBox::new(X, X));"
    )]
    #[doc(alias = "clamp")]
    #[inline]
    #[track_caller]
    pub fn intersection(&self, other: &Self) -> Self {
        if !self.intersects(other) {
            return Self::empty_in(self.min.len());
        }
        Self {
            min: self.each(|i| greater(self.min[i], other.min[i])),
            max: self.each(|i| lesser(self.max[i], other.max[i])),
        }
    }

    /// The least box that holds both.
    #[doc = example!("assert_eq!(AlignedBox::new(X, X).merged(&AlignedBox::new(Y, Y)).sizes(), X + Y);")]
    #[doc(alias = "union")]
    #[inline]
    #[track_caller]
    pub fn merged(&self, other: &Self) -> Self {
        self.check(other);
        let mut merged = self.clone();
        merged.include(|i| other.min[i], |i| other.max[i]);
        merged
    }

    /// The middle, which for integers is rounded. That of a whole axis is 0, and that of an empty box means nothing.
    #[doc = example!("assert_eq!(AlignedBox::new(X, 3.0 * X).center(), 2.0 * X);")]
    #[inline]
    pub fn center(&self) -> Vector<T, D> {
        let two = T::from_usize(2);
        self.each(|i| {
            // Neither a sum nor a difference of the bounds may overflow, and integer halves drop a remainder.
            let (low, high) = (self.min[i] / two, self.max[i] / two);
            if T::IS_FIELD {
                return if low == T::zero() - high && !(low + high).is_zero() { T::zero() } else { low + high };
            }
            low + high + ((self.min[i] - low * two) + (self.max[i] - high * two)) / two
        })
    }

    /// The lengths of the sides, which for an empty box are zero.
    #[doc = example!("assert_eq!(AlignedBox::new(-X, X + Y).sizes(), 2.0 * X + Y);")]
    #[doc(alias("diagonal", "extents"))]
    #[inline]
    pub fn sizes(&self) -> Vector<T, D> {
        let is_empty = self.is_empty();
        self.each(|i| if is_empty { T::zero() } else { self.max[i] - self.min[i] })
    }

    /// The product of the sizes. It is zero if one is, even if another is infinite.
    #[doc = example!("assert_eq!(AlignedBox::new(vector![0, 0], vector![2, 3]).volume(), 6);")]
    #[inline]
    pub fn volume(&self) -> T {
        let sizes = self.sizes();
        if self.all(|i| !sizes[i].is_identically_zero()) { sizes.prod() } else { T::zero() }
    }

    /// The corner whose coordinate `k` is the greatest if bit `k` of `index` is set, and else the least.
    ///
    /// # Panics
    ///
    /// If `index` is not below 2 to the power of the dimension.
    #[doc = example!("assert_eq!(AlignedBox::new(vector![0, 0], vector![2, 3]).corner(0b10), vector![0, 3]);")]
    #[inline]
    #[track_caller]
    pub fn corner(&self, index: usize) -> Vector<T, D> {
        let bits_from = |k: usize| if k < usize::BITS as usize { index >> k } else { 0 };
        assert!(bits_from(self.min.len()) == 0, "a box of dimension {} has no corner {index}", self.min.len());
        self.each(|i| if bits_from(i) & 1 == 1 { self.max[i] } else { self.min[i] })
    }

    /// The box moved by a vector.
    #[doc = example!("assert_eq!(AlignedBox::new(-X, X).translated(Y).center(), Y);")]
    #[doc(alias = "translate")]
    #[inline]
    #[track_caller]
    pub fn translated(&self, vector: impl Shaped<T, D>) -> Self {
        let vector = point_like(&self.min, vector);
        // Rounding could make the bounds of an empty box meet.
        if self.is_empty() {
            return self.clone();
        }
        Self { min: self.each(|i| self.min[i] + vector[i]), max: self.each(|i| self.max[i] + vector[i]) }
    }

    /// The box with another scalar type.
    #[doc = example!("assert_eq!(AlignedBox::new(vector![0, 0], vector![2, 3]).cast::<f32>().volume(), 6.0);")]
    pub fn cast<U: Number + PartialOrd>(&self) -> AlignedBox<U, D>
    where
        T: Cast<U>,
    {
        match self.is_empty() {
            true => AlignedBox::empty_in(self.min.len()),
            false => AlignedBox { min: self.min.cast().eval(), max: self.max.cast().eval() },
        }
    }
}

impl<T: RealField, D: Dim> AlignedBox<T, D> {
    /// The gap, along each axis, to the box with these corners. It is infinite if this one is empty.
    fn gaps(&self, min: &Vector<T, D>, max: &Vector<T, D>) -> Vector<T, D> {
        let is_empty = self.is_empty();
        self.each(|i| match () {
            _ if is_empty => T::infinity(),
            _ if min[i] > self.max[i] => min[i] - self.max[i],
            _ if max[i] >= self.min[i] => T::zero(),
            _ => self.min[i] - max[i],
        })
    }

    /// The distance of a point, which is zero inside, and infinite if the box is empty.
    #[doc = example!("assert_eq!(AlignedBox::new(-X, X).exterior_distance(4.0 * X + 4.0 * Y), 5.0);")]
    #[inline]
    #[track_caller]
    pub fn exterior_distance(&self, point: impl Shaped<T, D>) -> T {
        let point = point_like(&self.min, point);
        self.gaps(&point, &point).norm()
    }

    /// The square of the [`exterior_distance`](Self::exterior_distance).
    #[doc = example!("assert_eq!(AlignedBox::new(-X, X).squared_exterior_distance(3.0 * X), 4.0);")]
    #[inline]
    #[track_caller]
    pub fn squared_exterior_distance(&self, point: impl Shaped<T, D>) -> T {
        let point = point_like(&self.min, point);
        self.gaps(&point, &point).squared_norm()
    }

    /// The distance between two boxes, which is infinite if one is empty.
    #[doc = example!(
        "assert_eq!(AlignedBox::new(-X, X).exterior_distance_to_box(&AlignedBox::new(3.0 * X, 4.0 * X)), 2.0);"
    )]
    #[inline]
    #[track_caller]
    pub fn exterior_distance_to_box(&self, other: &Self) -> T {
        self.check(other);
        if other.is_empty() { T::infinity() } else { self.gaps(&other.min, &other.max).norm() }
    }

    /// A uniformly distributed point that depends on the seed alone. An empty or unbounded box has none.
    #[doc = example!(
        "let bounds = AlignedBox::new(-X, Y);",
        "assert!(bounds.contains(bounds.sample_seeded(1).unwrap()));"
    )]
    pub fn sample_seeded(&self, seed: u64) -> Option<Vector<T, D>>
    where
        T: Random,
    {
        self.sample_with(|uniform| uniform.set_random_seeded(seed))
    }

    /// A uniformly distributed point. An empty or unbounded box has none.
    #[doc = example!("assert_eq!(AlignedBox3d::empty().sample(), None);")]
    #[cfg(feature = "std")]
    pub fn sample(&self) -> Option<Vector<T, D>>
    where
        T: Random,
    {
        self.sample_with(|uniform| uniform.set_random())
    }

    fn sample_with(&self, draw: impl FnOnce(&mut Vector<T, D>)) -> Option<Vector<T, D>> {
        let mut uniform = self.min.clone();
        let half = real::<T>(0.5);
        draw(&mut uniform);
        let entry = |i: usize| {
            let (low, high) = (self.min[i] * half, self.max[i] * half);
            smaller(larger((low + high) + (high - low) * uniform[i], self.min[i]), self.max[i])
        };
        (!self.is_empty() && self.min.all_finite() && self.max.all_finite()).then(|| self.each(entry))
    }

    /// Whether both are empty, or the corners differ by at most `tolerance`, relative to their lengths or to 1 if that
    /// is more.
    #[doc = example!("assert!(AlignedBox::new(-X, X).is_approx(&AlignedBox::new(-X, 1.001 * X), 0.01));")]
    #[track_caller]
    pub fn is_approx(&self, other: &Self, tolerance: T) -> bool {
        self.check(other);
        let are_near = || {
            [(&self.min, &other.min), (&self.max, &other.max)].into_iter().all(|(a, b)| {
                // Infinite bounds must be equal, and then do not count.
                let bounded =
                    |x: &Vector<T, D>| self.each(|i| if a[i] == b[i] && !x[i].is_finite() { T::zero() } else { x[i] });
                is_near(&bounded(a), &bounded(b), tolerance)
            })
        };
        self == other || (!self.is_empty() && !other.is_empty() && are_near())
    }
}

impl<T: Number + PartialOrd, const N: usize> AlignedBox<T, Const<N>> {
    /// The box without points.
    #[doc = example!("assert!(AlignedBox3d::empty().is_empty());")]
    #[inline]
    pub fn empty() -> Self {
        Self::empty_in(N)
    }
}

impl<T: RealField, const N: usize> AlignedBox<T, Const<N>> {
    /// The least box that holds the image of this one.
    #[doc = example!(
        "let square = AlignedBox::new(-Vector2d::ones(), Vector2d::ones());",
        "let turned = square.transformed(Rotation2::from_angle(FRAC_PI_4));",
        "assert!((turned.volume() - 8.0).abs() < 1e-14);"
    )]
    #[doc(alias = "transform")]
    pub fn transformed(self, transform: impl Transform<T, N>) -> Self {
        if self.is_empty() {
            return self;
        }
        let affine = transform.to_affine();
        let linear = affine.linear();
        let mut image = Self::new(affine.translation(), affine.translation());
        // Each term is least at one end, by its sign. A zero is left out, since the end may be infinite.
        for (i, j) in
            (0..N).flat_map(|j| (0..N).map(move |i| (i, j))).filter(|&place| !linear[place].is_identically_zero())
        {
            let (a, b) = (linear[(i, j)] * self.min[j], linear[(i, j)] * self.max[j]);
            image.min[i] += smaller(a, b);
            image.max[i] += larger(a, b);
        }
        image
    }
}

impl<T: Number + PartialOrd, const N: usize> Default for AlignedBox<T, Const<N>> {
    fn default() -> Self {
        Self::empty()
    }
}

/// Boxes are equal if they have the same points, so all empty ones of a dimension are.
impl<T: Number + PartialOrd, D: Dim> PartialEq for AlignedBox<T, D> {
    fn eq(&self, other: &Self) -> bool {
        let are_empty = self.is_empty() && other.is_empty() && self.min.len() == other.min.len();
        are_empty || (self.min == other.min && self.max == other.max)
    }
}
