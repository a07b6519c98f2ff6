//! BiCGSTAB, preconditioned on the right. With the shadow residual `r̂` and `ρ = r̂ᴴr`, and `p = r` at first:
//!
//! ```text
//! y = M⁻¹ p,    v = A y,    α = ρ / r̂ᴴv,      s = r - α v,
//! z = M⁻¹ s,    t = A z,    ω = tᴴs / tᴴt,    r₊ = s - ω t,    x₊ = x + α y + ω z,
//! β = (ρ₊ / ρ) (α / ω),     p₊ = r₊ + β (p - ω v).
//! ```
//!
//! `s` overwrites `r`.
//!
//! H. van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution of nonsymmetric
//! linear systems", SIAM J. Sci. Stat. Comput. 13(2), 1992.

use super::StopCause;
use super::run::{Cycle, CycleFn, Run, divisor};
use super::space::{Column, Space, part, part_mut, randomize};
use core::ops::{AddAssign, Range, SubAssign};
use fusemat_core_expr::{ComplexField, RealField, VectorMut};

pub struct Workspace<T: ComplexField> {
    /// `r̂`.
    shadow: Column<T>,
    /// The search direction.
    p: Column<T>,
    /// `M⁻¹ p`.
    y: Column<T>,
    /// `A y`.
    v: Column<T>,
    /// `M⁻¹ s`.
    z: Column<T>,
    /// `A z`.
    t: Column<T>,
    /// Whether a cycle has run before.
    is_restart: bool,
}

impl<T: ComplexField> Workspace<T> {
    pub fn new(space: Space<'_, T>) -> Self {
        let [shadow, p, v, t, y, z] = space.zeros();
        Self { shadow, p, y, v, z, t, is_restart: false }
    }
}

impl<T: ComplexField> Cycle<T> for Workspace<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        precompiled!(Workspace::<T>::iterate, CycleFn<Workspace<T>, T>)(self, run, x, r)
    }
}

impl<T: ComplexField> Workspace<T> {
    fn iterate(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        let Self { shadow, p, y, v, z, t, is_restart } = self;
        let system = run.system;
        let space = run.system.space;
        let dot = |x: &Column<T>, y: &Column<T>, piece: &Range<usize>| {
            space.inner.dot(&x.as_slice()[piece.clone()], &y.as_slice()[piece.clone()])
        };
        // `r̂ = r` is the usual choice, but after a breakdown it would break down again.
        match core::mem::replace(is_restart, true) {
            false => shadow.assign(&*r),
            true => randomize(shadow.as_mut_slice(), &mut run.random),
        }
        let breakdown_bound = T::Real::epsilon() * T::Real::epsilon() * space.norm(shadow.as_slice());
        let mut rho = space.dot(shadow.as_slice(), r.as_slice());
        system.precondition((p, y), |piece, mut p| p.assign(part(r, piece)), |_, _| []);
        loop {
            (system.operator)(y.as_slice(), v.as_mut_slice());
            // The Bi-CG step.
            let alpha = divisor(rho.quotient(space.dot(shadow.as_slice(), v.as_slice())))?;
            system.precondition((r, z), |piece, mut r| r -= part(v, piece) * alpha, |_, _| []);
            (system.operator)(z.as_slice(), t.as_mut_slice());
            // The stabilizing step, which minimizes `‖s - ω t‖`.
            let [tt, tr] = space.sweep(|piece| [dot(t, t, &piece), dot(t, r, &piece)]);
            let omega = if tt.is_zero() { tt } else { tr.unscale(tt.real()) };
            let [rr, next_rho] = space.sweep(|piece| {
                part_mut(r, &piece).sub_assign(part(t, &piece) * omega);
                [dot(r, r, &piece), dot(shadow, r, &piece)]
            });
            let continues = run.advance(rr.real().sqrt(), x);
            let beta = next_rho.quotient(rho) * alpha.quotient(omega);
            // The method breaks down if `|ρ₊| ≤ ε² ‖r̂‖ ‖r₊‖`.
            if !continues || !beta.is_finite() || next_rho.abs() <= breakdown_bound * rr.real().sqrt() {
                *x += &*y * alpha + &*z * omega;
                return if continues { Err(StopCause::Breakdown) } else { Ok(()) };
            }
            // `M⁻¹ p₊` goes into `t`, since the update of `x` still needs the old `y`.
            let step = |piece: &Range<usize>, mut p: VectorMut<'_, T>| {
                part_mut(x, piece).add_assign(part(y, piece) * alpha + part(z, piece) * omega);
                p.update(|p| part(r, piece) + (p - part(v, piece) * omega) * beta);
            };
            system.precondition((p, t), step, |_, _| []);
            core::mem::swap(y, t);
            rho = next_rho;
        }
    }
}
