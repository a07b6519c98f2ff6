//! M. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear systems", J. Res. NBS 49(6), 1952.

use super::StopCause;
use super::run::{Cycle, Run, positive};
use super::space::{Column, part, part_mut};
use core::ops::{AddAssign, Range};
use fusemat_core_expr::{ComplexField, VectorMut};

pub struct Vectors<T: ComplexField>(pub [Column<T>; 3]);

impl<T: ComplexField> Cycle<T> for Vectors<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        let ([p, q, z], system, inner) = (&mut self.0, run.system, run.system.space.inner);
        let [mut rz] = system.precondition((r, p), |_, _| {}, |r, z| [inner.dot(r, z)]);
        loop {
            (system.operator)(p.as_slice(), q.as_mut_slice());
            let alpha = positive(rz)? / positive(system.space.dot(p.as_slice(), q.as_slice()))?;
            let step = |piece: &Range<usize>, mut r: VectorMut<'_, T>| r -= part(q, piece) * alpha;
            let [rr, next] = system.precondition((r, z), step, |r, z| [inner.dot(r, r), inner.dot(r, z)]);
            let (goes_on, beta) = (run.advance(rr.real().sqrt(), x), next.real() / rz.real());
            for piece in system.space.pieces() {
                part_mut(x, &piece).add_assign(part(p, &piece) * alpha);
                part_mut(p, &piece).update(|p| part(z, &piece) + p * beta);
            }
            if !goes_on {
                return Ok(());
            }
            rz = next;
        }
    }
}
