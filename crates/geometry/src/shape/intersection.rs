//! Where two hyperplanes meet.

use crate::numbers::normal_to;
use crate::{Hyperplane2, Hyperplane3, ParametrizedLine, ParametrizedLine3};
use fusemat_core_expr::{RealField, Vector2};

impl<T: RealField> Hyperplane2<T> {
    /// The point that is on both lines. If their normals are parallel to working precision there is none, even if they
    /// coincide. Normals that came from rounded points may miss that, and give a point that is very far away.
    #[doc = example!(
        "let upright = Hyperplane::new(vector![1.0, 0.0], -2.0)?;",
        "let level = Hyperplane::new(vector![0.0, 1.0], -3.0)?;",
        "assert_eq!((upright.intersection(level), level.intersection(level)), (Some(vector![2.0, 3.0]), None));"
    )]
    pub fn intersection(self, other: Self) -> Option<Vector2<T>> {
        ParametrizedLine::from(self).intersection_point(&other)
    }
}

impl<T: RealField> Hyperplane3<T> {
    /// The line that is on both planes, along the cross product of their normals. Planes that are parallel to working
    /// precision have none, even if they coincide.
    #[doc = example!(
        "let edge = Hyperplane::new(X, -2.0)?.intersection(Hyperplane::new(Y, -3.0)?).unwrap();",
        "assert!(edge.origin() == vector![2.0, 3.0, 0.0] && edge.direction() == Z);"
    )]
    pub fn intersection(self, other: Self) -> Option<ParametrizedLine3<T>> {
        let direction = normal_to(self.normal, other.normal).ok()?;
        let across = ParametrizedLine::new(self.normal * -self.offset, direction.cross(self.normal)).ok()?;
        ParametrizedLine::new(across.intersection_point(&other)?, direction).ok()
    }
}
