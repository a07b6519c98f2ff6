//! The geometry of fusemat: quaternions, rotations, transforms, planes, lines and boxes.
//!
//! Depend on `fusemat`, which re-exports all of this.
#![no_std]

/// The doc comment of a runnable example with the given lines, in which `?` may be used. `X`, `Y` and `Z` are the axes.
macro_rules! example {
    ($($line:expr),* $(,)?) => {
        concat!(
            "\n```\n# use fusemat::{geometry::*, prelude::*};\n# use std::f64::consts::*;\n",
            "# const X: Vector3d = vector![1.0, 0.0, 0.0];\n# const Y: Vector3d = vector![0.0, 1.0, 0.0];\n",
            "# const Z: Vector3d = vector![0.0, 0.0, 1.0];\n# fn main() -> Result<(), GeometryError> {\n",
            $($line, "\n",)*
            "# Ok(()) }\n```"
        )
    };
}

#[macro_use]
mod aliases;

mod aligned_vector;
mod error;
mod integrations;
mod numbers;
mod operand;
mod quaternion;
mod shape;
mod transform;
mod types;
mod umeyama;

pub use aligned_vector::{AlignedVector3, AlignedVector3d, AlignedVector3f};
pub use error::GeometryError;
pub use operand::Shaped;
pub use quaternion::{Quaternion, Quaterniond, Quaternionf};
pub use shape::{
    AlignedBox, AlignedBox2, AlignedBox2d, AlignedBox2f, AlignedBox3, AlignedBox3d, AlignedBox3f, Hyperplane,
    Hyperplane2, Hyperplane2d, Hyperplane2f, Hyperplane3, Hyperplane3d, Hyperplane3f, ParametrizedLine,
    ParametrizedLine2, ParametrizedLine2d, ParametrizedLine2f, ParametrizedLine3, ParametrizedLine3d,
    ParametrizedLine3f,
};
pub use transform::rotation::{
    AngleAxis, AngleAxisd, AngleAxisf, EulerAngles, EulerAnglesd, EulerAnglesf, EulerAxis, EulerSystem, Rotation,
    Rotation2, Rotation2d, Rotation2f, Rotation3, Rotation3d, Rotation3f, RotationMatrix, UnitQuaternion,
    UnitQuaterniond, UnitQuaternionf,
};
pub use transform::{
    Affine, Affine2, Affine2d, Affine2f, Affine3, Affine3d, Affine3f, DepthRange, Isometry, Isometry2, Isometry2d,
    Isometry2f, Isometry3, Isometry3d, Isometry3f, Projective, Projective2, Projective2d, Projective2f, Projective3,
    Projective3d, Projective3f, Scaling, Scaling2, Scaling2d, Scaling2f, Scaling3, Scaling3d, Scaling3f, Similarity,
    Similarity2, Similarity2d, Similarity2f, Similarity3, Similarity3d, Similarity3f, Transform, Translation,
    Translation2, Translation2d, Translation2f, Translation3, Translation3d, Translation3f, UniformScaling,
};
pub use umeyama::umeyama;
