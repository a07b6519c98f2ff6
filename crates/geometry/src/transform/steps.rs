//! Building a transform in place, step by step. A step multiplies on the right, so it acts on points first, or in the
//! transform's own frame. Its `pre` form multiplies on the left.

use crate::types::Column;
use crate::{
    Affine, Affine2, Isometry, Projective, Projective2, Rotation, RotationMatrix, Scaling, Shaped, Similarity,
    Translation, UniformScaling,
};
use fusemat_core_expr::{Const, PlusOne, RealField, matrix};

macro_rules! step {
    ($kind:literal $name:ident $pre:ident ($($argument:ident: $type:ty),*) $what:literal $given:literal =
        $step:expr) => {
        step!(@one $kind $name ($($argument: $type),*) $what $given "right: it acts on points first", |this,
            step| this * step, $step);
        step!(@one $kind $pre ($($argument: $type),*) $what $given "left: it acts on points last", |this,
            step| step * this, $step);
    };
    (@one $kind:literal $name:ident ($($argument:ident: $type:ty),*) $what:literal $given:literal $side:literal,
        |$this:ident, $factor:ident| $product:expr, $step:expr) => {
        #[doc = concat!("Multiplies by ", $what, " on the ", $side, ".")]
        #[doc = example!(
            concat!("let mut map = ", $kind, "::identity();"),
            concat!("map.", stringify!($name), "(", $given, ");"),
            "assert_ne!(map * Vector2d::ones(), Vector2d::ones());"
        )]
        #[inline]
        #[track_caller]
        pub fn $name(&mut self, $($argument: $type),*) -> &mut Self {
            let $this: Self = Clone::clone(self);
            let $factor: Self = $step.into();
            *self = $product;
            self
        }
    };
}

macro_rules! rigid_steps {
    ($kind:literal, $rotation:ty, |$name:ident| $step:expr) => {
        step!($kind translate pretranslate (vector: impl Shaped<T, Const<N>>) "a translation" "vector![1.0, 0.0]" =
            Translation::<T, N>::new(vector));
        step!($kind rotate prerotate ($name: impl Into<$rotation>) "a rotation" "Rotation2::from_angle(1.0)" = $step);
    };
}

macro_rules! affine_steps {
    ($kind:literal) => {
        rigid_steps!($kind, RotationMatrix<T, N>, |rotation| Into::<RotationMatrix<T, N>>::into(rotation));
        step!($kind scale prescale (factors: impl Into<Scaling<T,
            N>>) "a scaling, by one factor or a vector of them," "vector![2.0, 3.0]" = Into::<Scaling<T,
            N>>::into(factors));
    };
}

macro_rules! shear_steps {
    ($kind:literal) => {
        step!($kind shear preshear (sx: T, sy: T) "the shear `(x + sx y, y + sy x)`" "0.5, 0.0" =
            Affine2::from_linear(matrix![T::one(), sx; sy, T::one()]));
    };
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Isometry<T, N, R> {
    rigid_steps!("Isometry2d", R, |rotation| Self::from_parts(Column::<T, N>::zeros(), rotation.into()));
}

impl<T: RealField, const N: usize, R: Rotation<T, N>> Similarity<T, N, R> {
    rigid_steps!("Similarity2d", R, |rotation| Self::from_parts(Column::<T, N>::zeros(), rotation.into(), T::one()));
    step!("Similarity2d" scale prescale (factor: T) "a uniform scaling" "2.0" = UniformScaling::new(factor));
}

impl<T: RealField, const N: usize> Affine<T, N> {
    affine_steps!("Affine2d");
}

impl<T: RealField, const N: usize> Projective<T, N>
where
    Const<N>: PlusOne,
{
    affine_steps!("Projective2d");
}

impl<T: RealField> Affine2<T> {
    shear_steps!("Affine2d");
}

impl<T: RealField> Projective2<T> {
    shear_steps!("Projective2d");
}
