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

mod aliases;
mod aligned_vector;
mod error;
mod integrations;
mod numbers;
mod operand;
mod quaternion;
mod rotation;
mod shape;
mod transform;
mod types;
mod umeyama;

pub use aliases::*;
pub use aligned_vector::AlignedVector3;
pub use error::GeometryError;
pub use operand::Shaped;
pub use quaternion::Quaternion;
pub use rotation::{
    AngleAxis, EulerAngles, EulerAxis, EulerSystem, Rotation, Rotation2, RotationMatrix, UnitQuaternion,
};
pub use shape::{AlignedBox, Hyperplane, ParametrizedLine};
pub use transform::{
    Affine, DepthRange, Isometry, Projective, Scaling, Similarity, Transform, Translation, UniformScaling,
};
pub use umeyama::umeyama;
