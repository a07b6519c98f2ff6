//! Quaternions and rigid motions. Each library has its own types: Eigen and glam keep a motion as a matrix, and glam's
//! single `f32` vector is padded.

use crate::contender::{Contender, Element, Inputs, stepper};
use crate::table::Table;
use fusemat::prelude::*;
use glam::{Affine3A, DAffine3, DQuat, DVec3, Quat, Vec3, Vec3A};
use nalgebra as na;

const POINTS: usize = 10_000;

/// The operands and the results, in one library's quaternion, motion, vector and list of points.
#[repr(C, align(64))]
struct Scene<T, Q, M, V, P> {
    p: Q,
    q: Q,
    rotation: Q,
    a: M,
    b: M,
    pose: M,
    v: V,
    vector: V,
    t: T,
    points: P,
    moved: P,
}

/// `a` and `b` are a unit quaternion and then a translation, and `c` has the points.
fn inputs<T: Element + RealField>(results: usize) -> Inputs<T> {
    let mut inputs = Inputs::pair((7, 1), (7, 1), (3, results));
    inputs.values[..2].iter_mut().for_each(|motion| motion.top_rows_mut(4).normalize());
    inputs.values[2] = MatrixX::random_seeded(3, results, 3);
    inputs
}

fn scene<T: Element + RealField, Q: Copy, M: Copy, V: Copy, P: Clone>(
    inputs: &Inputs<T>,
    quaternion: impl Fn([T; 4]) -> Q,
    motion: impl Fn([T; 3], Q) -> M,
    vector: impl Fn([T; 3]) -> V,
    points: impl Fn(&[[T; 3]]) -> P,
) -> Scene<T, Q, M, V, P> {
    let [a, b, c, _] = inputs.values.each_ref().map(|values| values.as_slice());
    let [p, q] = [a, b].map(|values| quaternion(values[..4].try_into().unwrap()));
    let [a, b] = [(a, p), (b, q)].map(|(values, rotation)| motion(values[4..].try_into().unwrap(), rotation));
    let (v, points) = (vector(c.as_chunks().0[0]), points(c.as_chunks().0));
    Scene { p, q, rotation: p, a, b, pose: a, v, vector: v, t: T::from_f64(0.3), moved: points.clone(), points }
}

fn entry<S: 'static, T: RealField>(
    scene: S,
    step: impl FnMut(&mut S) + 'static,
    digest: impl Fn(&S) -> Vec<T> + 'static,
) -> Box<dyn Contender> {
    stepper(scene, step, move |scene| {
        digest(scene).into_iter().map(T::to_f64).collect::<VectorXd>().into_dynamic().eval()
    })
}

macro_rules! rows {
    ($table:ident, $t:ident, $quat:ident, $affine:ident, $vec:ident, $packed:ident, $apply:ident, $padded:ty) => {{
        let name = stringify!($t);
        let quaternion = |[x, y, z, w]: [$t; 4]| UnitQuaternion::from_quaternion_unchecked(Quaternion::new(w, x, y, z));
        let motion = |t: [$t; 3], q: UnitQuaternion<$t>| Isometry3::from_parts(Vector3::from(t), q);
        let points = |points: &[[$t; 3]]| Matrix3X::from_column_major(points.as_flattened(), points.len());
        let ours = |inputs: &Inputs<$t>| scene(inputs, quaternion, motion, Vector3::from, points);
        let padded = |inputs: &Inputs<$t>| scene(inputs, quaternion, motion, |v| <$padded>::from(Vector3::from(v)),
            points);
        let nalgebra = |inputs: &Inputs<$t>| {
            let quaternion = |q: [$t; 4]| na::UnitQuaternion::new_unchecked(q.into());
            let points = |points: &[[$t; 3]]| points.iter().map(|&point| na::Point3::from(point)).collect::<Vec<_>>();
            scene(inputs, quaternion, |t, q| na::Isometry3::from_parts(t.into(), q), na::Point3::from, points)
        };
        let glam = |inputs: &Inputs<$t>| {
            let points = |points: &[[$t; 3]]| points.iter().map(|&point| $packed::from(point)).collect::<Vec<_>>();
            scene(inputs, $quat::from_array, |t, q| $affine::from_rotation_translation(q, t.into()), $vec::from, points)
        };
        macro_rules! row {
            ($title:literal $key:literal, $ours:ident |$x:ident| $step:expr => $digest:expr,
                glam $glam_step:expr => $glam_digest:expr) => {
                $table.race::<$t>(&format!("{}, {name}", $title), &format!("{} {name}", $key), inputs(1), |inputs| {
                    vec![
                        ("fusemat", entry($ours(inputs), |$x| $step, |$x| $digest.to_vec())),
                        ("nalgebra", entry(nalgebra(inputs), |$x| $step, |$x| $digest.iter().copied().collect())),
                        ("glam", entry(glam(inputs), |$x| $glam_step, |$x| $glam_digest.to_array().to_vec())),
                    ]
                });
            };
        }
        trait Slerp: Copy {
            fn towards(self, other: Self, t: $t) -> Self;
        }
        impl Slerp for UnitQuaternion<$t> {
            #[inline(always)]
            fn towards(self, other: Self, t: $t) -> Self {
                self.slerp(other, t)
            }
        }
        impl Slerp for na::UnitQuaternion<$t> {
            #[inline(always)]
            fn towards(self, other: Self, t: $t) -> Self {
                self.slerp(&other, t)
            }
        }
        row!("quaternion product" "quaternion product", ours |x| x.rotation = x.p * x.q => (x.rotation * x.v),
            glam x.rotation = x.p * x.q => (x.rotation * x.v));
        row!("rotate a vector" "rotate", ours |x| x.vector = x.p * x.v => x.vector, glam x.vector =
            x.p * x.v => x.vector);
        if size_of::<$padded>() == 16 {
            row!("rotate an `AlignedVector3`" "rotate", padded |x| x.vector = x.p * x.v => x.vector,
                glam x.vector = x.p * x.v => x.vector);
        }
        row!("slerp" "slerp", ours |x| x.rotation = x.p.towards(x.q, x.t) => (x.rotation * x.v),
            glam x.rotation = x.p.slerp(x.q, x.t) => (x.rotation * x.v));
        row!("compose isometries" "compose", ours |x| x.pose = x.a * x.b => (x.pose * x.v),
            glam x.pose = x.a * x.b => x.pose.$apply(x.v));
        row!("invert an isometry" "invert", ours |x| x.pose = x.a.inverse() => (x.pose * x.v),
            glam x.pose = x.a.inverse() => x.pose.$apply(x.v));

        $table.race::<$t>(&format!("move {POINTS} points, {name}"), &format!("move points {name}"), inputs(POINTS),
            |inputs| {
            vec![
                ("fusemat", entry(ours(inputs), |x| x.a.transform_points_into(&x.points, &mut x.moved),
                    |x| x.moved.to_vec())),
                ("nalgebra", entry(
                    nalgebra(inputs),
                    |x| {
                        let a = na::IsometryMatrix3::from_parts(x.a.translation, x.a.rotation.to_rotation_matrix());
                        x.moved.iter_mut().zip(&x.points).for_each(|(moved, point)| *moved = a * point);
                    },
                    |x| x.moved.iter().flat_map(|point| [point.x, point.y, point.z]).collect(),
                )),
                ("glam", entry(
                    glam(inputs),
                    |x| {
                        let a = x.a;
                        x.moved.iter_mut().zip(&x.points).for_each(|(moved, &point)| *moved =
                            a.transform_point3(point));
                    },
                    |x| x.moved.iter().flat_map($packed::to_array).collect(),
                )),
            ]
        });
    }};
}

pub fn race(table: &mut Table) {
    rows!(table, f32, Quat, Affine3A, Vec3A, Vec3, transform_point3a, AlignedVector3f);
    rows!(table, f64, DQuat, DAffine3, DVec3, DVec3, transform_point3, Vector3d);
}
