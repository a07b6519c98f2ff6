//! Short names for two and three dimensions.

use crate::*;
use fusemat_core_expr::Const;

macro_rules! aliases {
    ($($($any:ident = $type:ty, $what:literal)? $(@ $own:ident)?: $f:ident $d:ident;)*) => {$(
        $(#[doc = concat!("A", $what, ".")]
        pub type $any<T> = $type;)?
        aliases!(@scalars $($any)? $($own)?: $f f32, $d f64);
    )*};
    (@scalars $any:ident: $($name:ident $scalar:ty),*) => {$(
        #[doc = concat!("[`", stringify!($any), "`] of `", stringify!($scalar), "`.")]
        pub type $name = $any<$scalar>;
    )*};
}

aliases! {
    @Quaternion: Quaternionf Quaterniond;
    @UnitQuaternion: UnitQuaternionf UnitQuaterniond;
    @AngleAxis: AngleAxisf AngleAxisd;
    @EulerAngles: EulerAnglesf EulerAnglesd;
    @Rotation2: Rotation2f Rotation2d;
    @AlignedVector3: AlignedVector3f AlignedVector3d;
    Rotation3 = RotationMatrix<T, 3>, " [`RotationMatrix`] in space": Rotation3f Rotation3d;
    Translation2 = Translation<T, 2>, " [`Translation`] of the plane": Translation2f Translation2d;
    Translation3 = Translation<T, 3>, " [`Translation`] of space": Translation3f Translation3d;
    Scaling2 = Scaling<T, 2>, " [`Scaling`] of the plane": Scaling2f Scaling2d;
    Scaling3 = Scaling<T, 3>, " [`Scaling`] of space": Scaling3f Scaling3d;
    Isometry2 = Isometry<T, 2, Rotation2<T>>, "n [`Isometry`] of the plane": Isometry2f Isometry2d;
    Isometry3 = Isometry<T, 3, UnitQuaternion<T>>, "n [`Isometry`] of space, with a quaternion": Isometry3f Isometry3d;
    Similarity2 = Similarity<T, 2, Rotation2<T>>, " [`Similarity`] of the plane": Similarity2f Similarity2d;
    Similarity3 = Similarity<T, 3, UnitQuaternion<T>>, " [`Similarity`] of space, with a quaternion":
        Similarity3f Similarity3d;
    Affine2 = Affine<T, 2>, "n [`Affine`] map of the plane": Affine2f Affine2d;
    Affine3 = Affine<T, 3>, "n [`Affine`] map of space": Affine3f Affine3d;
    Projective2 = Projective<T, 2>, " [`Projective`] map of the plane": Projective2f Projective2d;
    Projective3 = Projective<T, 3>, " [`Projective`] map of space": Projective3f Projective3d;
    Hyperplane2 = Hyperplane<T, Const<2>>, " [`Hyperplane`] of the plane, which is a line": Hyperplane2f Hyperplane2d;
    Hyperplane3 = Hyperplane<T, Const<3>>, " [`Hyperplane`] of space, which is a plane": Hyperplane3f Hyperplane3d;
    ParametrizedLine2 = ParametrizedLine<T, Const<2>>, " [`ParametrizedLine`] in the plane":
        ParametrizedLine2f ParametrizedLine2d;
    ParametrizedLine3 = ParametrizedLine<T, Const<3>>, " [`ParametrizedLine`] in space":
        ParametrizedLine3f ParametrizedLine3d;
    AlignedBox2 = AlignedBox<T, Const<2>>, "n [`AlignedBox`] in the plane": AlignedBox2f AlignedBox2d;
    AlignedBox3 = AlignedBox<T, Const<3>>, "n [`AlignedBox`] in space": AlignedBox3f AlignedBox3d;
}
