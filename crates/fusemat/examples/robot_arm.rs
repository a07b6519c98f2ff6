//! A robot arm of six joints. It is steered to a pose by Newton's method on twists, and then a camera that sees its
//! tool is calibrated by aligning the two sets of points.

use fusemat::prelude::*;

/// The axis of each joint, and the link that leads to it.
const JOINTS: [(Vector3d, Vector3d); 6] = [
    (vector![0.0, 0.0, 1.0], vector![0.0, 0.0, 0.2]),
    (vector![0.0, 1.0, 0.0], vector![0.0, 0.0, 0.1]),
    (vector![0.0, 1.0, 0.0], vector![0.4, 0.0, 0.0]),
    (vector![1.0, 0.0, 0.0], vector![0.3, 0.0, 0.0]),
    (vector![0.0, 1.0, 0.0], vector![0.1, 0.0, 0.0]),
    (vector![1.0, 0.0, 0.0], vector![0.1, 0.0, 0.0]),
];

/// The pose of the tool, and in each column the twist that a joint gives it.
fn kinematics(angles: Vector6d) -> (Isometry3d, Matrix6d) {
    let (mut pose, mut jacobian) = (Isometry3d::identity(), Matrix6d::zeros());
    for (k, (axis, link)) in JOINTS.into_iter().enumerate() {
        pose *= Translation::new(link) * AngleAxis::new(angles[k], axis);
        jacobian.col_mut(k).assign(pose.adjoint().fixed_right_cols::<3>() * axis);
    }
    (pose, jacobian)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let goal: Isometry3d = Translation::new(vector![0.5, 0.3, 0.4]) * EulerAngles::new(EulerSystem::ZYX, 0.8, 0.9, 0.2);
    let mut angles = vector![0.0, -0.8, 1.0, 0.0, 0.5, 0.0];
    for step in 0..8 {
        let (pose, jacobian) = kinematics(angles);
        let error = (goal * pose.inverse()).log();
        println!("step {step}: the error is {:.1e}", error.norm());
        angles += jacobian.solve(error)?;
    }
    println!("joint angles {:.4}", angles.transpose());
    assert!(kinematics(angles).0.is_approx(goal, 1e-12));

    let camera = Isometry3d::look_at(vector![2.0, 1.0, 1.5], goal.translation(), Vector3d::unit_z())?;
    let mut visited = Matrix3Xd::zeros(200);
    for (k, mut point) in visited.col_iter_mut().enumerate() {
        point.assign(kinematics(angles + Vector6d::random_seeded(k as u64)).0.translation());
    }
    let seen = camera * &visited + Matrix3Xd::random_seeded(200, 1) * 1e-3;
    let found = Isometry3d::fit(&visited, &seen)?;
    println!("the camera is at {:.3}", found.inverse().translation().transpose());
    assert!(found.is_approx(camera, 1e-3));
    Ok(())
}
