//! C. Paige and M. Saunders, "Solution of sparse indefinite systems of linear equations", SIAM J. Numer. Anal. 12(4),
//! 1975.

use super::StopCause;
use super::run::{Cycle, Run, divisor, positive};
use super::space::{Column, part, part_mut};
use core::mem::swap;
use core::ops::{AddAssign, Range};
use fusemat_core_expr::{ComplexField, RealField, VectorMut};
use num_traits::{One, Zero};

pub struct Vectors<T: ComplexField>(pub [Column<T>; 7]);

impl<T: ComplexField> Cycle<T> for Vectors<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        // Lanczos vectors `v`, their preconditioned forms `z`, and directions `w`.
        let ([v_old, v, z, z_new, w_old, w, q], system, inner) = (&mut self.0, run.system, run.system.space.inner);
        [&mut *v_old, w_old, w].into_iter().for_each(|vector| vector.fill(T::zero()));
        let [vz] = system.precondition((v, z), |piece, mut v| v.assign(part(r, piece)), |v, z| [inner.dot(v, z)]);
        let (mut gamma, one) = (positive(vz)?.sqrt(), T::Real::one());
        // The last two rotations, as cosine and sine, and the residual's norm as the preconditioner sees it.
        let (mut older, mut last, mut eta) = ((one, T::Real::zero()), (one, T::Real::zero()), gamma);
        loop {
            *v *= one / gamma;
            *z *= one / gamma;
            (system.operator)(z.as_slice(), q.as_mut_slice());
            let delta = system.space.dot(z.as_slice(), q.as_slice()).real();
            let step = |piece: &Range<usize>, mut new: VectorMut<'_, T>| {
                new.update(|old| part(q, piece) - part(v, piece) * delta - old * gamma)
            };
            let [vz] = system.precondition((v_old, z_new), step, |v, z| [inner.dot(v, z)]);
            let next = if vz.is_zero() { vz.real() } else { positive(vz)?.sqrt() };
            // The new column of the tridiagonal matrix takes both rotations, and gives the next.
            let (above, beside) = (older.1 * gamma, last.1 * delta + older.0 * last.0 * gamma);
            let diagonal = last.0 * delta - older.0 * last.1 * gamma;
            let pivot = divisor(diagonal.hypot(next))?;
            let (c, s) = (diagonal / pivot, next / pivot);
            let [rr] = system.space.sweep(|piece| {
                part_mut(r, &piece).update(|r| r * (s * s) - part(v_old, &piece) * (c * eta / pivot));
                [inner.dot(&r.as_slice()[piece.clone()], &r.as_slice()[piece])]
            });
            let goes_on = run.advance(rr.real().sqrt(), x);
            for piece in system.space.pieces() {
                part_mut(w_old, &piece)
                    .update(|old| (part(z, &piece) - old * above - part(w, &piece) * beside) * (one / pivot));
                part_mut(x, &piece).add_assign(part(w_old, &piece) * (c * eta));
            }
            if !goes_on || next.is_zero() {
                return Ok(());
            }
            swap(v, v_old);
            swap(z, z_new);
            swap(w, w_old);
            (older, last, eta, gamma) = (last, (c, s), -s * eta, next);
        }
    }
}
