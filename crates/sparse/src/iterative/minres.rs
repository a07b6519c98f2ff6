//! Preconditioned MINRES. The Lanczos recurrence in the inner product of `M⁻¹`,
//!
//! ```text
//! γ₊ v₊ = A z - δ v - γ v₋,    z = M⁻¹ v,    δ = zᴴA z,
//! ```
//!
//! gives a tridiagonal matrix, whose QR factors are updated by one Givens rotation `(c, s)` in each step. If
//! `(r₂, r₁, r₀)` is the new column of `R`, then
//!
//! ```text
//! w₊ = (z - r₂ w₋ - r₁ w) / r₀,    x₊ = x + c η w₊,    η₊ = -s η,
//! ```
//!
//! where `|η|` is the norm of the residual in that inner product.
//!
//! C. Paige and M. Saunders, "Solution of sparse indefinite systems of linear equations", SIAM J. Numer. Anal. 12(4),
//! 1975.

use super::StopCause;
use super::run::{Cycle, CycleFn, Run, divisor, positive};
use super::space::{Column, Space, part, part_mut};
use core::mem::swap;
use core::ops::{AddAssign, Range};
use fusemat_core_expr::{ComplexField, RealField, VectorMut};
use num_traits::{One, Zero};

pub struct Workspace<T: ComplexField> {
    /// The last two Lanczos vectors.
    v_old: Column<T>,
    v: Column<T>,
    /// `M⁻¹ v`, and the same for the next vector.
    z: Column<T>,
    z_new: Column<T>,
    /// The last two search directions.
    w_old: Column<T>,
    w: Column<T>,
    /// `A z`.
    q: Column<T>,
}

impl<T: ComplexField> Workspace<T> {
    pub fn new(space: Space<'_, T>) -> Self {
        let [v_old, v, z, z_new, w_old, w, q] = space.zeros();
        Self { v_old, v, z, z_new, w_old, w, q }
    }
}

impl<T: ComplexField> Cycle<T> for Workspace<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        precompiled!(Workspace::<T>::iterate, CycleFn<Workspace<T>, T>)(self, run, x, r)
    }
}

impl<T: ComplexField> Workspace<T> {
    fn iterate(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        let Self { v_old, v, z, z_new, w_old, w, q } = self;
        let system = run.system;
        let inner = run.system.space.inner;
        [&mut *v_old, w_old, w].into_iter().for_each(|vector| vector.fill(T::zero()));
        let [vz] = system.precondition((v, z), |piece, mut v| v.assign(part(r, piece)), |v, z| [inner.dot(v, z)]);
        let mut gamma = positive(vz)?.sqrt();
        let one = T::Real::one();
        // The last two rotations, each as cosine and sine.
        let mut older = (one, T::Real::zero());
        let mut last = (one, T::Real::zero());
        let mut eta = gamma;
        loop {
            *v *= one / gamma;
            *z *= one / gamma;
            (system.operator)(z.as_slice(), q.as_mut_slice());
            let delta = system.space.dot(z.as_slice(), q.as_slice()).real();
            let step = |piece: &Range<usize>, mut new: VectorMut<'_, T>| {
                new.update(|old| part(q, piece) - part(v, piece) * delta - old * gamma)
            };
            let [vz] = system.precondition((v_old, z_new), step, |v, z| [inner.dot(v, z)]);
            let next_gamma = if vz.is_zero() { vz.real() } else { positive(vz)?.sqrt() };
            // Apply both rotations to the new column `(γ, δ, γ₊)`, and annihilate `γ₊` by a new one.
            let r2 = older.1 * gamma;
            let r1 = last.1 * delta + older.0 * last.0 * gamma;
            let diagonal = last.0 * delta - older.0 * last.1 * gamma;
            let r0 = divisor(diagonal.hypot(next_gamma))?;
            let c = diagonal / r0;
            let s = next_gamma / r0;
            // r₊ = s² r - (c η / r₀) γ₊ v₊, which gives the Euclidean norm for the stopping test.
            let [rr] = system.space.sweep(|piece| {
                part_mut(r, &piece).update(|r| r * (s * s) - part(v_old, &piece) * (c * eta / r0));
                [inner.dot(&r.as_slice()[piece.clone()], &r.as_slice()[piece])]
            });
            let continues = run.advance(rr.real().sqrt(), x);
            for piece in system.space.pieces() {
                part_mut(w_old, &piece).update(|old| (part(z, &piece) - old * r2 - part(w, &piece) * r1) * (one / r0));
                part_mut(x, &piece).add_assign(part(w_old, &piece) * (c * eta));
            }
            if !continues || next_gamma.is_zero() {
                return Ok(());
            }
            swap(v, v_old);
            swap(z, z_new);
            swap(w, w_old);
            (older, last, eta, gamma) = (last, (c, s), -s * eta, next_gamma);
        }
    }
}
