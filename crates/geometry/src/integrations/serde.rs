//! Each type is stored as a plain form, and checked when it is read. What was written comes back bit for bit, unless it
//! had drifted far. What could not be read is not written.

use crate::numbers::real;
use crate::types::{Column, Homogeneous, Square};
use crate::{
    Affine, AlignedBox, AlignedVector3, AngleAxis, EulerAngles, EulerAxis, EulerSystem, Hyperplane, Isometry,
    ParametrizedLine, Projective, Quaternion, Rotation, Rotation2, RotationMatrix, Scaling, Similarity, Translation,
    UniformScaling, UnitQuaternion,
};
use fusemat_core_expr::{Const, Dim, Number, PlusOne, RealField, Vector, Vector3, vector};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// How far a quaternion may be from length 1, which allows for one that was typed with two digits.
const MAX_ERROR: f64 = 0.02;

macro_rules! forms {
    ($($name:ident $public:literal { $($field:ident: $type:ident),* })*) => {$(
        #[derive(Serialize, Deserialize)]
        #[serde(rename = $public, deny_unknown_fields)]
        struct $name<$($type),*> {
            $($field: $type),*
        }
    )*};
}

forms! {
    Coefficients "Quaternion" { w: A, x: B, y: C, z: D }
    Turn "Rotation2" { cos: A, sin: B }
    AboutAxis "AngleAxis" { angle: A, axis: B }
    Angles "EulerAngles" { axes: A, extrinsic: B, angles: C }
    Motion "Isometry" { translation: A, rotation: B }
    ScaledMotion "Similarity" { translation: A, rotation: B, factor: C }
    Map "Affine" { translation: A, linear: B }
    Plane "Hyperplane" { normal: A, offset: B }
    Line "ParametrizedLine" { origin: A, direction: B }
    Bounds "AlignedBox" { min: A, max: B }
}

type Checked<V> = Result<V, &'static str>;

/// It allows for the drift of long chains of products, so that a program can resume exactly where it stopped.
fn is_rounding<T: RealField>(error: T) -> bool {
    error.abs() <= T::epsilon().sqrt()
}

/// The vector, at length 1.
fn unit<T: RealField, D: Dim>(v: Vector<T, D>) -> Checked<Vector<T, D>> {
    match v.norm() - T::one() {
        error if is_rounding(error) => Ok(v),
        error if error.abs() <= real(MAX_ERROR) => Ok(v.normalized()),
        _ => Err("a rotation, an axis, a normal or a direction must have length 1"),
    }
}

fn rotation_matrix<T: RealField, const N: usize>(m: Square<T, N>) -> Checked<RotationMatrix<T, N>> {
    let error = (m.transpose() * m - Square::<T, N>::identity()).lp_norm(T::infinity());
    match RotationMatrix::try_from_rotation_matrix(m) {
        Ok(_) if is_rounding(error) => Ok(RotationMatrix::from_matrix_unchecked(m)),
        Ok(nearest) if error <= real(2.0 * MAX_ERROR) => Ok(nearest),
        _ => Err("the matrix is not a rotation"),
    }
}

fn hyperplane<T: RealField, D: Dim>(normal: Vector<T, D>, offset: T) -> Checked<Hyperplane<T, D>> {
    let length = normal.norm();
    let offset = if is_rounding(length - T::one()) { offset } else { offset / length };
    let normal = unit(normal)?;
    if offset.is_finite() { Ok(Hyperplane { normal, offset }) } else { Err("the offset is not finite") }
}

fn system([a, b, c]: [EulerAxis; 3], is_extrinsic: bool) -> Checked<EulerSystem> {
    match (a.index() != b.index() && b.index() != c.index(), is_extrinsic) {
        (false, _) => Err("the second Euler axis must differ from the others"),
        (_, true) => Ok(EulerSystem::extrinsic(a, b, c)),
        (_, false) => Ok(EulerSystem::intrinsic(a, b, c)),
    }
}

fn same_length<T: Number, D: Dim>(a: &Vector<T, D>, b: &Vector<T, D>) -> Checked<()> {
    if a.len() == b.len() { Ok(()) } else { Err("the two vectors differ in length") }
}

macro_rules! stored {
    ($([$($generics:tt)*] [$($bounds:tt)*] $type:ty as $form:ty, |$x:ident| $write:expr,
        |$y:pat_param| $read:expr;)*) => {$(
        impl<$($generics)*> Serialize for $type
        where
            $form: Serialize,
            $($bounds)*
        {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let $x = self;
                {
                    let $y: $form = $write;
                    Checked::<Self>::map_err($read, <S::Error as serde::ser::Error>::custom).map(drop)?;
                }
                <$form as Serialize>::serialize(&$write, serializer)
            }
        }

        impl<'de, $($generics)*> Deserialize<'de> for $type
        where
            $form: Deserialize<'de>,
            $($bounds)*
        {
            fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
                let $y = <$form as Deserialize>::deserialize(deserializer)?;
                Checked::map_err($read, S::Error::custom)
            }
        }
    )*};
}

stored! {
    [T: RealField] [] Quaternion<T> as Coefficients<T, T, T, T>,
        |q| Coefficients { w: q.w(), x: q.x(), y: q.y(), z: q.z() },
        |q| Ok(Self::new(q.w, q.x, q.y, q.z));
    [T: RealField] [] UnitQuaternion<T> as Quaternion<T>,
        |q| q.quaternion(),
        |q| unit(q.coeffs()).map(|coeffs| Self::from_quaternion_unchecked(Quaternion::from_coeffs(coeffs)));
    [T: RealField] [] Rotation2<T> as Turn<T, T>,
        |r| Turn { cos: r.cos, sin: r.sin },
        |r| unit(vector![r.cos, r.sin]).map(|v| Self { cos: v[0], sin: v[1] });
    [T: RealField] [] AngleAxis<T> as AboutAxis<T, Vector3<T>>,
        |r| AboutAxis { angle: r.angle, axis: r.axis },
        |AboutAxis { angle, axis }| unit(axis).map(|axis| Self { angle, axis });
    [T: RealField] [] EulerAngles<T> as Angles<[EulerAxis; 3], bool, Vector3<T>>,
        |r| Angles { axes: r.system().axes(), extrinsic: r.system().is_extrinsic(), angles: r.angles() },
        |r| system(r.axes, r.extrinsic).map(|system| Self::new(system, r.angles[0], r.angles[1], r.angles[2]));
    [T: RealField, const N: usize] [] RotationMatrix<T, N> as Square<T, N>, |r| *r.matrix(), |m| rotation_matrix(m);
    [T: RealField, const N: usize] [] Translation<T, N> as Column<T, N>, |map| map.vector(), |v| Ok(Self::new(v));
    [T: RealField, const N: usize] [] Scaling<T, N> as Column<T, N>, |map| map.factors(), |v| Ok(Self::new(v));
    [T: RealField] [] UniformScaling<T> as T, |map| map.factor(), |factor| Ok(Self::new(factor));
    [T: RealField] [] AlignedVector3<T> as Vector3<T>, |v| **v, |v| Ok(v.into());
    [T: RealField, const N: usize, R: Rotation<T, N>] [] Isometry<T, N, R> as Motion<Column<T, N>, R>,
        |map| Motion { translation: map.translation(), rotation: map.rotation() },
        |map| Ok(Self::from_parts(map.translation, map.rotation));
    [T: RealField, const N: usize, R: Rotation<T, N>] [] Similarity<T, N, R> as ScaledMotion<Column<T, N>, R, T>,
        |map| ScaledMotion { translation: map.translation(), rotation: map.rotation(), factor: map.factor() },
        |map| Ok(Self::from_parts(map.translation, map.rotation, map.factor));
    [T: RealField, const N: usize] [] Affine<T, N> as Map<Column<T, N>, Square<T, N>>,
        |map| Map { translation: map.translation(), linear: map.linear() },
        |map| Ok(Self::from_parts(map.translation, map.linear));
    [T: RealField, const N: usize] [Const<N>: PlusOne] Projective<T, N> as Homogeneous<T, N>,
        |map| map.to_homogeneous(),
        |matrix| Ok(Self::from_homogeneous(matrix));
    [T: RealField, D: Dim] [] Hyperplane<T, D> as Plane<Vector<T, D>, T>,
        |plane| Plane { normal: plane.normal.clone(), offset: plane.offset },
        |Plane { normal, offset }| hyperplane(normal, offset);
    [T: RealField, D: Dim] [] ParametrizedLine<T, D> as Line<Vector<T, D>, Vector<T, D>>,
        |line| Line { origin: line.origin.clone(), direction: line.direction.clone() },
        |Line { origin, direction }| {
            let is_finite = origin.all_finite().then_some(()).ok_or("the origin is not finite");
            let checked = is_finite.and(same_length(&origin, &direction)).and(unit(direction));
            checked.map(|direction| Self { origin, direction })
        };
    [T: Number + PartialOrd, D: Dim] [] AlignedBox<T, D> as Bounds<Vector<T, D>, Vector<T, D>>,
        |bounds| Bounds { min: bounds.min().clone(), max: bounds.max().clone() },
        |Bounds { min, max }| same_length(&min, &max).map(|()| Self::new(min, max));
}
