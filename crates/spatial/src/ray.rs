//! Rays.

use crate::error::SpatialError;
use fusemat_core_expr::internal::evaluate_as;
use fusemat_core_expr::{Const, Operand, RealField, Vector};
use fusemat_geometry::{AlignedBox, Shaped};

/// The points `origin + t direction`, for `t` from 0 on, or in a given range. The direction may have any length, and
/// that is the unit of `t`.
#[doc = example!(
    "let ray = Ray::new(vector![0.0, 0.0], vector![2.0, 0.0])?;",
    "assert_eq!(ray.at(1.5), vector![3.0, 0.0]);"
)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray<T: RealField, const N: usize = 3> {
    pub(crate) origin: [T; N],
    pub(crate) direction: [T; N],
    pub(crate) inverse: [T; N],
    pub(crate) range: [T; 2],
    /// The axis along which it runs fastest.
    pub(crate) main_axis: usize,
}

pub fn to_array<T: RealField, const N: usize>(vector: impl Shaped<T, Const<N>>) -> [T; N] {
    let vector: Vector<T, Const<N>> = evaluate_as(vector);
    core::array::from_fn(|axis| vector[axis])
}

#[inline(always)]
pub fn to_vector<T: RealField, const N: usize>(array: [T; N]) -> Vector<T, Const<N>> {
    Vector::from_fn_shaped((N, 1), |axis, _| array[axis])
}

impl<T: RealField, const N: usize> Ray<T, N> {
    /// The ray from a point along a direction.
    ///
    /// # Errors
    ///
    /// `BadRay`.
    #[doc = example!("assert!(Ray::new(Vector3d::zeros(), Vector3d::zeros()).is_err());")]
    #[inline]
    #[track_caller]
    pub fn new(
        origin: impl Operand<Scalar = T, Rows = Const<N>, Cols = Const<1>>,
        direction: impl Shaped<T, Const<N>>,
    ) -> Result<Self, SpatialError> {
        let (origin, direction): ([T; N], [T; N]) = (to_array(origin), to_array(direction));
        let main_axis =
            (1..N).fold(0, |best, axis| if direction[axis].abs() > direction[best].abs() { axis } else { best });
        let inverse = direction.map(|x| T::one() / x);
        let is_sound = origin.iter().chain(&direction).all(|x| x.is_finite())
            && inverse.get(main_axis).is_some_and(|x| x.is_finite());
        is_sound
            .then_some(Self { origin, direction, inverse, range: [T::zero(), T::infinity()], main_axis })
            .ok_or(SpatialError::BadRay)
    }

    /// The part with `t` from `near` to `far`, both included. Either may be infinite.
    ///
    /// # Panics
    ///
    /// If one is NaN.
    #[doc = example!("assert_eq!(Ray::new(vector![0.0], vector![1.0])?.between(1e-6, 1.0).range(), (1e-6, 1.0));")]
    #[must_use]
    #[track_caller]
    pub fn between(self, near: T, far: T) -> Self {
        assert!(!near.is_nan() && !far.is_nan(), "an end of a ray is NaN");
        Self { range: [near, far], ..self }
    }

    /// The point for `t = 0`.
    #[doc = example!("assert_eq!(Ray::new(vector![1.0], vector![2.0])?.origin()[0], 1.0);")]
    pub fn origin(&self) -> Vector<T, Const<N>> {
        to_vector(self.origin)
    }

    /// The direction, as it was given.
    #[doc = example!("assert_eq!(Ray::new(vector![1.0], vector![2.0])?.direction()[0], 2.0);")]
    pub fn direction(&self) -> Vector<T, Const<N>> {
        to_vector(self.direction)
    }

    /// The least and the greatest `t`.
    #[doc = example!("assert_eq!(Ray::new(vector![1.0], vector![2.0])?.range(), (0.0, f64::INFINITY));")]
    pub fn range(&self) -> (T, T) {
        self.range.into()
    }

    /// The point for a `t`.
    #[doc = example!("assert_eq!(Ray::new(vector![1.0], vector![2.0])?.at(3.0)[0], 7.0);")]
    pub fn at(&self, t: T) -> Vector<T, Const<N>> {
        to_vector(core::array::from_fn(|axis| self.origin[axis] + self.direction[axis] * t))
    }

    /// The first `t` at which it is in a box. The faces count as inside.
    #[doc = example!(bvh; "assert_eq!(Ray::new(vector![0.0, 1.0], vector![2.0, 0.0])?.enters(&boxes[1]), Some(1.0));")]
    pub fn enters(&self, bounds: &AlignedBox<T, Const<N>>) -> Option<T> {
        let [mut near, mut far] = self.range;
        for axis in 0..N {
            let ([low, high], origin) = ([bounds.min()[axis], bounds.max()[axis]], self.origin[axis]);
            let step = self.direction[axis];
            if low > high || (step.is_zero() && (origin < low || origin > high)) {
                return None;
            } else if !step.is_zero() {
                let [first, last] =
                    if step > T::zero() { [low, high] } else { [high, low] }.map(|x| (x - origin) / step);
                (near, far) = (if first > near { first } else { near }, if last < far { last } else { far });
            }
        }
        (near <= far).then_some(near)
    }
}
