//! M. van Gijzen and P. Sonneveld, "Algorithm 913: an elegant IDR(s) variant that efficiently exploits biorthogonality
//! properties", ACM TOMS 38(1), 2011.

use super::StopCause;
use super::methods::InducedDimension;
use super::run::{Cycle, Run, divisor};
use super::space::{Column, Space, randomize};
use crate::error::SparseError;
use crate::memory::check_room;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::MulAssign;
use fusemat_core_expr::{ComplexField, MatrixX, Number, RealField, VectorMut, VectorRef};
use fusemat_decomp::internal::larger;
use num_traits::One;

pub struct Vectors<T: ComplexField> {
    options: InducedDimension,
    /// The shadow space `P`, directions `U` and their images `G`, and the triangle `M = Pᴴ G`.
    spaces: [MatrixX<T>; 4],
    /// `Pᴴ r`, and room for as many twice.
    small: [Vec<T>; 2],
    work: [Column<T>; 2],
    /// With smoothing, the method's own iterate, and the smoothed residual.
    rough: [Column<T>; 2],
}

impl<T: ComplexField> Vectors<T> {
    pub fn new(space: Space<'_, T>, options: InducedDimension) -> Result<Self, SparseError> {
        let (s, n) = (options.shadows.min(space.dimension()), space.len);
        check_room::<T>((4 * s as u64 + 4).saturating_mul(n as u64))?;
        let rough = Space { len: if options.smooths { n } else { 0 }, ..space }.zeros();
        let (spaces, small) =
            ([n, n, n, s].map(|rows| MatrixX::zeros(rows, s)), [s, 2 * s].map(|len| vec![T::zero(); len]));
        Ok(Self { options, spaces, small, work: space.zeros(), rough })
    }
}

impl<T: ComplexField> Cycle<T> for Vectors<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        let Self { options, spaces: [p, u, g, m], small: [f, c], work: [v, z], rough: [own, smooth] } = self;
        let (system, space, n, s) = (run.system, run.system.space, x.len(), f.len());
        for k in 0..s {
            let (known, w) = p.as_mut_slice()[..(k + 1) * n].split_at_mut(k * n);
            randomize(w, &mut run.random);
            let norm = divisor(space.orthogonalize(known, w, &mut c[..2 * k]))?;
            VectorMut::<T>::from(w).mul_assign(T::Real::one() / norm);
        }
        u.fill(T::zero());
        g.fill(T::zero());
        m.set_identity();
        if options.smooths {
            own.assign(&*x);
            smooth.assign(&*r);
        }
        let (mut omega, mut peak, first) = (T::one(), run.norm, run.norm);
        for k in (0..=s).cycle() {
            // Each step finds a direction `z` and its image `v`.
            let weight = if k < s {
                if k == 0 {
                    space.project(p.as_slice(), r.as_slice(), f);
                }
                let mut weights = VectorMut::<T>::from(&mut c[k..s]);
                weights.assign(VectorRef::<T>::from(&f[k..]));
                m.bottom_right_corner(s - k, s - k).lower().solve_in_place(&mut weights);
                v.assign(&*r - g.right_cols(s - k) * &weights);
                system.preconditioner.apply(v.as_slice(), z.as_mut_slice());
                *z *= omega;
                *z += u.right_cols(s - k) * &weights;
                (system.operator)(z.as_slice(), v.as_mut_slice());
                for i in 0..k {
                    let alpha = space.dot(&p.as_slice()[i * n..][..n], v.as_slice()).quotient(m[(i, i)]);
                    *v -= g.col(i) * alpha;
                    *z -= u.col(i) * alpha;
                }
                g.col_mut(k).assign(&*v);
                u.col_mut(k).assign(&*z);
                space.project(&p.as_slice()[k * n..], v.as_slice(), &mut m.as_mut_slice()[k * s..][k..s]);
                let beta = f[k].quotient(divisor(m[(k, k)])?);
                (k + 1..s).for_each(|i| f[i] -= beta * m[(i, k)]);
                beta
            } else {
                system.preconditioner.apply(r.as_slice(), z.as_mut_slice());
                (system.operator)(z.as_slice(), v.as_mut_slice());
                // The step of least residual is made longer where it would be short, which keeps the next ones
                // accurate.
                let (along, v_norm, r_norm) =
                    (space.dot(v.as_slice(), r.as_slice()), space.norm(v.as_slice()), space.norm(r.as_slice()));
                let cosine = larger(along.abs() / v_norm / r_norm, T::Real::from_f64(options.angle));
                omega = divisor(if along.is_zero() { T::one() } else { along.sign() }.scale(cosine * r_norm / v_norm))?;
                omega
            };
            *r -= &*v * weight;
            let norm = space.norm(r.as_slice());
            let goes_on;
            peak = larger(peak, norm);
            if options.smooths {
                *own += &*z * weight;
                v.assign(&*smooth - &*r);
                let length = space.dot(v.as_slice(), v.as_slice());
                let share =
                    if length.is_zero() { length } else { space.dot(v.as_slice(), smooth.as_slice()).quotient(length) };
                *smooth -= &*v * share;
                goes_on = run.advance(space.norm(smooth.as_slice()), x);
                x.update(|x| x + (&*own - x) * share);
            } else {
                goes_on = run.advance(norm, x);
                *x += &*z * weight;
            }
            if !goes_on {
                break;
            }
            // A peak leaves its rounding error in the residual, which would hide the target.
            if options.replaces
                && k == s
                && norm < first
                && peak * T::Real::epsilon() * T::Real::from_usize(1000) > run.target
                && peak > first
            {
                (system.residual)(if options.smooths { own.as_slice() } else { x.as_slice() }, r.as_mut_slice());
                peak = norm;
            }
        }
        Ok(())
    }
}
