//! IDR(s), induced dimension reduction, in its biorthogonal form.
//!
//! The residuals lie in the shrinking spaces `𝒢ⱼ₊₁ = (I - ωⱼ A M⁻¹) (𝒢ⱼ ∩ P⊥)`, for a random shadow space `P` of `s`
//! columns. Each of `s` steps finds a direction `uₖ` whose image `gₖ = A uₖ` is orthogonal to the earlier columns of
//! `P`, and makes `r` orthogonal to `pₖ`. One more step then enters the next space.
//!
//! M. van Gijzen and P. Sonneveld, "Algorithm 913: an elegant IDR(s) variant that efficiently exploits biorthogonality
//! properties", ACM TOMS 38(1), 2011.

use super::StopCause;
use super::run::{Cycle, CycleFn, Run, divisor};
use super::space::{Column, Space, randomize};
use crate::error::SparseError;
use crate::memory::check_allocation;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::MulAssign;
use fusemat_core_expr::{ComplexField, MatrixX, Number, RealField, VectorMut, VectorRef};
use fusemat_decomp::internal::larger;
use num_traits::One;

#[derive(Clone, Copy)]
pub struct Options {
    /// `s`.
    pub shadows: usize,
    pub angle: f64,
    pub smooths: bool,
    pub replaces: bool,
}

pub struct Workspace<T: ComplexField> {
    options: Options,
    /// The shadow space.
    p: MatrixX<T>,
    /// The directions.
    u: MatrixX<T>,
    /// `A U`.
    g: MatrixX<T>,
    /// `Pᴴ G`, which is lower triangular.
    m: MatrixX<T>,
    /// `Pᴴ r`.
    f: Vec<T>,
    /// Workspace for `2 s` coefficients.
    c: Vec<T>,
    /// The direction of a step.
    z: Column<T>,
    /// `A z`.
    v: Column<T>,
    /// With smoothing, the method's own iterate, and the residual of the smoothed one.
    unsmoothed_x: Column<T>,
    smoothed_r: Column<T>,
}

impl<T: ComplexField> Workspace<T> {
    pub fn new(space: Space<'_, T>, options: Options) -> Result<Self, SparseError> {
        let s = options.shadows.min(space.dimension());
        let n = space.len;
        check_allocation::<T>((4 * s as u64 + 4).saturating_mul(n as u64))?;
        let [unsmoothed_x, smoothed_r] = Space { len: if options.smooths { n } else { 0 }, ..space }.zeros();
        let [p, u, g, m] = [n, n, n, s].map(|rows| MatrixX::zeros(rows, s));
        let [f, c] = [s, 2 * s].map(|len| vec![T::zero(); len]);
        let [v, z] = space.zeros();
        Ok(Self { options, p, u, g, m, f, c, z, v, unsmoothed_x, smoothed_r })
    }
}

impl<T: ComplexField> Cycle<T> for Workspace<T> {
    fn cycle(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        precompiled!(Workspace::<T>::iterate, CycleFn<Workspace<T>, T>)(self, run, x, r)
    }
}

impl<T: ComplexField> Workspace<T> {
    fn iterate(&mut self, run: &mut Run<'_, T>, x: &mut Column<T>, r: &mut Column<T>) -> Result<(), StopCause> {
        let Self { options, p, u, g, m, f, c, z, v, unsmoothed_x, smoothed_r } = self;
        let system = run.system;
        let space = run.system.space;
        let n = x.len();
        let s = f.len();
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
            unsmoothed_x.assign(&*x);
            smoothed_r.assign(&*r);
        }
        let mut omega = T::one();
        let mut peak = run.norm;
        let first = run.norm;
        for k in (0..=s).cycle() {
            // Each step finds a direction `z` and its image `v`.
            let weight = if k < s {
                if k == 0 {
                    space.project(p.as_slice(), r.as_slice(), f);
                }
                // Solve (Pᴴ G) c = f. Then uₖ = ω M⁻¹ (r - G c) + U c.
                let mut weights = VectorMut::<T>::from(&mut c[k..s]);
                weights.assign(VectorRef::<T>::from(&f[k..]));
                m.bottom_right_corner(s - k, s - k).lower().solve_in_place(&mut weights);
                v.assign(&*r - g.right_cols(s - k) * &weights);
                system.preconditioner.apply(v.as_slice(), z.as_mut_slice());
                *z *= omega;
                *z += u.right_cols(s - k) * &weights;
                (system.operator)(z.as_slice(), v.as_mut_slice());
                // Make gₖ = A uₖ orthogonal to the earlier columns of P.
                for i in 0..k {
                    let alpha = space.dot(&p.as_slice()[i * n..][..n], v.as_slice()).quotient(m[(i, i)]);
                    *v -= g.col(i) * alpha;
                    *z -= u.col(i) * alpha;
                }
                g.col_mut(k).assign(&*v);
                u.col_mut(k).assign(&*z);
                space.project(&p.as_slice()[k * n..], v.as_slice(), &mut m.as_mut_slice()[k * s..][k..s]);
                // β = fₖ / pₖᴴgₖ makes r - β gₖ orthogonal to pₖ.
                let beta = f[k].quotient(divisor(m[(k, k)])?);
                (k + 1..s).for_each(|i| f[i] -= beta * m[(i, k)]);
                beta
            } else {
                system.preconditioner.apply(r.as_slice(), z.as_mut_slice());
                (system.operator)(z.as_slice(), v.as_mut_slice());
                // ω = vᴴr / vᴴv minimizes the residual. If the cosine of `v` and `r` is below `angle`, ω is enlarged,
                // which keeps the later steps accurate.
                let vr = space.dot(v.as_slice(), r.as_slice());
                let v_norm = space.norm(v.as_slice());
                let r_norm = space.norm(r.as_slice());
                let cosine = larger(vr.abs() / v_norm / r_norm, T::Real::from_f64(options.angle));
                omega = divisor(if vr.is_zero() { T::one() } else { vr.sign() }.scale(cosine * r_norm / v_norm))?;
                omega
            };
            *r -= &*v * weight;
            let norm = space.norm(r.as_slice());
            let continues;
            peak = larger(peak, norm);
            if options.smooths {
                // Minimal residual smoothing: the point of least residual on the line between both iterates.
                *unsmoothed_x += &*z * weight;
                v.assign(&*smoothed_r - &*r);
                let length = space.dot(v.as_slice(), v.as_slice());
                let fraction = if length.is_zero() {
                    length
                } else {
                    space.dot(v.as_slice(), smoothed_r.as_slice()).quotient(length)
                };
                *smoothed_r -= &*v * fraction;
                continues = run.advance(space.norm(smoothed_r.as_slice()), x);
                x.update(|x| x + (&*unsmoothed_x - x) * fraction);
            } else {
                continues = run.advance(norm, x);
                *x += &*z * weight;
            }
            if !continues {
                break;
            }
            // Residual replacement: a peak leaves an error of ε times its size in `r`, which would hide the target.
            if options.replaces
                && k == s
                && norm < first
                && peak * T::Real::epsilon() * T::Real::from_usize(1000) > run.target
                && peak > first
            {
                (system.residual)(
                    if options.smooths { unsmoothed_x.as_slice() } else { x.as_slice() },
                    r.as_mut_slice(),
                );
                peak = norm;
            }
        }
        Ok(())
    }
}
