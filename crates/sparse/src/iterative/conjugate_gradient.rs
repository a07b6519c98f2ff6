//! Preconditioned conjugate gradients. With `z = M⁻¹ r`, and `p = z` at first:
//!
//! ```text
//! α = rᴴz / pᴴA p,    x₊ = x + α p,    r₊ = r - α A p,
//! β = r₊ᴴz₊ / rᴴz,    p₊ = z₊ + β p.
//! ```
//!
//! M. Hestenes and E. Stiefel, "Methods of conjugate gradients for solving linear systems", J. Res. NBS 49(6), 1952.

use super::StopCause;
use super::run::{Cycle, CycleFn, Run, positive};
use super::space::{Column, Space, part, part_mut};
use core::ops::{AddAssign, Range};
use fusemat_core_expr::{ComplexField, VectorMut};

pub struct Workspace<T: ComplexField> {
    /// The search direction.
    p: Column<T>,
    /// `A p`.
    q: Column<T>,
    /// `M⁻¹ r`.
    z: Column<T>,
}

impl<T: ComplexField> Workspace<T> {
    pub fn new(space: Space<'_, T>) -> Self {
        let [p, q, z] = space.zeros();
        Self { p, q, z }
    }
}

impl<T: ComplexField> Cycle<T> for Workspace<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        precompiled!(Workspace::<T>::iterate, CycleFn<Workspace<T>, T>)(self, run, x, r)
    }
}

impl<T: ComplexField> Workspace<T> {
    fn iterate(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        let Self { p, q, z } = self;
        let system = run.system;
        let inner = run.system.space.inner;
        let [mut rz] = system.precondition((r, p), |_, _| {}, |r, z| [inner.dot(r, z)]);
        loop {
            (system.operator)(p.as_slice(), q.as_mut_slice());
            let alpha = positive(rz)? / positive(system.space.dot(p.as_slice(), q.as_slice()))?;
            let step = |piece: &Range<usize>, mut r: VectorMut<'_, T>| r -= part(q, piece) * alpha;
            let [rr, next_rz] = system.precondition((r, z), step, |r, z| [inner.dot(r, r), inner.dot(r, z)]);
            let continues = run.advance(rr.real().sqrt(), x);
            let beta = next_rz.real() / rz.real();
            for piece in system.space.pieces() {
                part_mut(x, &piece).add_assign(part(p, &piece) * alpha);
                part_mut(p, &piece).update(|p| part(z, &piece) + p * beta);
            }
            if !continues {
                return Ok(());
            }
            rz = next_rz;
        }
    }
}
