//! The pairs of a general pencil, for which `A₀ V₀ = Y₀ diag(α)` and `B₀ V₀ = Y₀ diag(β)`. With `F = Y₀⁻¹ E V₀`, the
//! vectors `V₀ (I + W)` and `Y₀ (I + Z)` satisfy `(diag(α) + F) (I + W) = (I + Z) (diag(α) + D)`, and the same for `β`.

use super::{Closeness, coupling, is_constant, moved, product};
use crate::error::FactorError;
use crate::lu;
use crate::scaling::{compare, larger};
use fusemat_core_expr::{Complex, ComplexField, MatrixX, Number, RealField, VectorX};
use num_traits::Zero;

type Square<X> = MatrixX<Complex<X>>;

/// The eigenvalues `α / β`, and the right and the left vectors.
pub struct Pairs<X: RealField> {
    pub values: [VectorX<Complex<X>>; 2],
    pub sides: [Square<X>; 2],
}

impl<X: RealField> Pairs<X> {
    /// Gives them their derivatives. `images` is `Y₀`.
    pub fn perturb(&mut self, changes: &[Square<X>; 2], images: &Square<X>) -> Result<(), FactorError> {
        if changes.iter().all(is_constant) {
            return Ok(());
        }
        let (n, [alphas, betas], [right, left]) = (images.nrows(), &self.values, &self.sides);
        let places = || (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));
        let crossed = |i: usize, j: usize| betas[i] * alphas[j];
        let closeness = Closeness::new(n, places().fold(X::zero(), |max, (i, j)| larger(max, crossed(i, j).abs())));
        let is_close = MatrixX::from_fn(n, n, |i, j| closeness.holds(crossed(i, j), crossed(j, i)));
        // A value that has too few vectors moves as a root of the change.
        let is_parallel = |i, j| X::one() - right.col(i).dot(right.col(j)).abs() <= X::epsilon().sqrt();
        if let Some((index, _)) = places().find(|&(i, j)| i < j && is_close[(i, j)] && is_parallel(i, j)) {
            return Err(FactorError::NotDifferentiable { index });
        }
        let inverse = lu::inverse(images).map_err(|error| match error {
            FactorError::Singular { index } => FactorError::NotDifferentiable { index },
            other => other,
        })?;
        let f = changes.each_ref().map(|changes| product(&inverse, &product(changes, right)));
        let [mut w, mut z, mut d_alpha, mut d_beta] = [(); 4].map(|()| Square::<X>::zeros(n, n));
        for pass in 0..X::DERIVATIVE_ORDER {
            let rest = |f: &Square<X>, d: &Square<X>| if pass == 0 { f.clone() } else { moved(f, &w) - product(&z, d) };
            let (r, s) = (rest(&f[0], &d_alpha), rest(&f[1], &d_beta));
            for place @ (i, j) in places() {
                if is_close[place] {
                    (d_alpha[place], d_beta[place]) = (r[place], s[place]);
                } else {
                    let gap = crossed(i, j) - crossed(j, i);
                    w[place] = (r[place] * betas[j] - s[place] * alphas[j]).quotient(gap);
                    z[place] = (r[place] * betas[i] - s[place] * alphas[i]).quotient(gap);
                }
            }
        }
        coupling(&d_alpha, 0..n).and(coupling(&d_beta, 0..n))?;
        // The left vectors are the rows of `(I + Z)⁻¹ Y₀⁻¹`.
        let rows = (0..X::DERIVATIVE_ORDER).fold(inverse.clone(), |rows, _| &inverse - product(&z, &rows));
        self.sides = [like(moved(right, &w), right), like(rows.adjoint().eval(), left)];
        self.values[0] += d_alpha.diagonal();
        self.values[1] += d_beta.diagonal();
        Ok(())
    }

    /// For a real pencil, clears the rounding errors in the imaginary parts of the pairs that are real.
    pub fn keep_real(&mut self) {
        for k in 0..self.values[0].len() {
            if self.values[0][k].im.is_zero() {
                self.values.iter_mut().for_each(|values| values[k].im = X::zero());
                self.sides.iter_mut().for_each(|side| side.col_mut(k).iter_mut().for_each(|x| x.im = X::zero()));
            }
        }
    }
}

/// Gives each column the length 1, and the phase that the model's has in its largest entry.
fn like<X: RealField>(mut vectors: Square<X>, model: &Square<X>) -> Square<X> {
    for (mut column, model) in vectors.col_iter_mut().zip(model.col_iter()) {
        let k = (0..model.len()).max_by(|&i, &j| compare(model[i].abs2(), model[j].abs2())).unwrap_or(0);
        let phase =
            if column[k].is_zero() { Complex::from_real(X::one()) } else { model[k].sign() * column[k].sign().conj() };
        let factor = Number::unscale(phase, column.norm());
        column *= factor;
    }
    vectors
}
