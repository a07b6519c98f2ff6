//! H. van der Vorst, "Bi-CGSTAB: a fast and smoothly converging variant of Bi-CG for the solution of nonsymmetric
//! linear systems", SIAM J. Sci. Stat. Comput. 13(2), 1992.

use super::StopCause;
use super::run::{Cycle, Run, divisor};
use super::space::{Column, part, part_mut, randomize};
use core::ops::{AddAssign, Range, SubAssign};
use fusemat_core_expr::{ComplexField, RealField, VectorMut};

pub struct Vectors<T: ComplexField>(pub [Column<T>; 6], pub bool);

impl<T: ComplexField> Cycle<T> for Vectors<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        let ([shadow, p, v, t, y, z], system, space) = (&mut self.0, run.system, run.system.space);
        let dot = |x: &Column<T>, y: &Column<T>, piece: &Range<usize>| {
            space.inner.dot(&x.as_slice()[piece.clone()], &y.as_slice()[piece.clone()])
        };
        // The residual is the usual shadow, but one that has broken down would do so again.
        match core::mem::replace(&mut self.1, true) {
            false => shadow.assign(&*r),
            true => randomize(shadow.as_mut_slice(), &mut run.random),
        }
        let noise = T::Real::epsilon() * T::Real::epsilon() * space.norm(shadow.as_slice());
        let mut rho = space.dot(shadow.as_slice(), r.as_slice());
        system.precondition((p, y), |piece, mut p| p.assign(part(r, piece)), |_, _| []);
        loop {
            (system.operator)(y.as_slice(), v.as_mut_slice());
            let alpha = divisor(rho.quotient(space.dot(shadow.as_slice(), v.as_slice())))?;
            system.precondition((r, z), |piece, mut r| r -= part(v, piece) * alpha, |_, _| []);
            (system.operator)(z.as_slice(), t.as_mut_slice());
            let [tt, tr] = space.sweep(|piece| [dot(t, t, &piece), dot(t, r, &piece)]);
            let omega = if tt.is_zero() { tt } else { tr.unscale(tt.real()) };
            let [rr, next] = space.sweep(|piece| {
                part_mut(r, &piece).sub_assign(part(t, &piece) * omega);
                [dot(r, r, &piece), dot(shadow, r, &piece)]
            });
            let (goes_on, beta) = (run.advance(rr.real().sqrt(), x), next.quotient(rho) * alpha.quotient(omega));
            if !goes_on || !beta.is_finite() || next.abs() <= noise * rr.real().sqrt() {
                *x += &*y * alpha + &*z * omega;
                return if goes_on { Err(StopCause::Breakdown) } else { Ok(()) };
            }
            // The direction is preconditioned into `t`, since `x` still needs the old one.
            let step = |piece: &Range<usize>, mut p: VectorMut<'_, T>| {
                part_mut(x, piece).add_assign(part(y, piece) * alpha + part(z, piece) * omega);
                p.update(|p| part(r, piece) + (p - part(v, piece) * omega) * beta);
            };
            system.precondition((p, t), step, |_, _| []);
            core::mem::swap(y, t);
            rho = next;
        }
    }
}
