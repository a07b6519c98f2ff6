//! Uniformly distributed rotations.

use crate::numbers::pi;
use crate::{Rotation2, UnitQuaternion};
use fusemat_core_expr::{Random, RealField, Vector3};
use rand::Rng;
use rand::distr::{Distribution, StandardUniform};

impl<T: RealField + Random> Distribution<UnitQuaternion<T>> for StandardUniform {
    fn sample<G: Rng + ?Sized>(&self, generator: &mut G) -> UnitQuaternion<T> {
        UnitQuaternion::from_uniform(Vector3::from_fn(|_, _| T::from_random_bits(&mut || generator.next_u64())))
    }
}

impl<T: RealField + Random> Distribution<Rotation2<T>> for StandardUniform {
    fn sample<G: Rng + ?Sized>(&self, generator: &mut G) -> Rotation2<T> {
        Rotation2::from_angle(T::from_random_bits(&mut || generator.next_u64()) * pi())
    }
}
