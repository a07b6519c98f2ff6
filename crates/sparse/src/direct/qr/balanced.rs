//! QR of `D A C`, for diagonal scales `D` and `C` that balance the rows and columns. It gives the rank of `A`, and
//! solves consistent systems, whose solutions do not depend on the weights.

use super::factor::{Rank, RankRevealingQr};
use super::residual::{backward_error, is_solution, refined};
use crate::columns::Columns;
use crate::direct::refine::MAX_RESCALINGS;
use crate::direct::scales::{Exponents, scaled_rows};
use crate::error::SparseError;
use crate::scaling::Scales;
use crate::symbolic::Tree;
use alloc::vec::Vec;
use fusemat_core_expr::{ComplexField, MatrixRef, MatrixX, RealField};
use fusemat_decomp::internal::{abs1, exponent, larger, noise_level, times_power_of_two};
use num_traits::One;

/// The factors of the matrix with its rows and columns scaled.
#[derive(Clone)]
pub struct Balanced<T: ComplexField> {
    pub scales: Scales,
    pub factor: RankRevealingQr<T>,
}

impl<T: ComplexField> Balanced<T> {
    /// Factors under the scales that give the highest rank, and then the best condition. The highest rank is right,
    /// since no scaling makes dependent columns independent.
    pub fn best(
        a: &Columns<T>,
        (tree, threshold): (&Tree, T::Real),
        candidates: [Scales; 2],
        min_rank: usize,
    ) -> Result<Option<Self>, SparseError> {
        // A condition up to this is as good as any, so that the first scales, which suit the unknowns better, stay.
        let acceptable_condition = T::Real::one() / T::Real::epsilon().sqrt().sqrt();
        let mut best = None::<Self>;
        let merit = |qr: &RankRevealingQr<T>| (qr.fronts.rank, -larger(qr.condition, acceptable_condition));
        let good = (a.rows.min(a.pattern.len()), -acceptable_condition);
        for scales in candidates {
            let factor = match RankRevealingQr::new(&scales.applied_to(a)?, tree, Rank::Threshold(threshold)) {
                Err(SparseError::Unstable { .. }) => continue,
                outcome => outcome?,
            };
            let score = merit(&factor);
            if score.0 >= min_rank && best.as_ref().is_none_or(|best| score > merit(&best.factor)) {
                best = Some(Self { scales, factor });
            }
            if score >= good {
                break;
            }
        }
        Ok(best)
    }

    /// Solves a consistent system under Skeel's scaling for its right-hand side. `near` are approximate solutions,
    /// which suggest the sizes of the unknowns.
    pub fn rescaled_solution(
        &self,
        a: &Columns<T>,
        tree: &Tree,
        b: &MatrixX<T>,
        near: [&MatrixX<T>; 2],
    ) -> Option<MatrixX<T>> {
        let sizes = Exponents::new(a).ok()?;
        let resized = |cols: &[i32], x: &MatrixX<T>| -> Vec<i32> {
            cols.iter()
                .zip(x.iter())
                .map(|(&e, x)| if x.is_zero() || !x.is_finite() { e } else { exponent(x) })
                .collect()
        };
        // A right-hand side that is small by cancellation misleads the first estimate, so the approximate solutions are
        // tried too.
        let from_rhs = sizes.unknowns(b.as_slice());
        for mut cols in [from_rhs.clone(), resized(&from_rhs, near[0]), resized(&from_rhs, near[1])] {
            for _ in 0..MAX_RESCALINGS {
                let scales = sizes.skeel_scaling(cols, b.as_slice());
                let factor = RankRevealingQr::new(&scales.applied_to(a).ok()?, tree, Rank::Like(&self.factor)).ok()?;
                let rescaled = Self { scales, factor };
                let x = refined(a, b, &|b| rescaled.least_squares(b));
                let scaled = |j: usize| times_power_of_two(x[(j, 0)], (-rescaled.scales.cols[j]).into());
                // An equation whose terms should all be zero holds only if unknowns that are mere rounding error become
                // zero.
                let rounding_bound = noise_level((0..x.nrows()).map(scaled));
                let clean = MatrixX::from_fn(x.nrows(), 1, |j, _| {
                    if abs1(scaled(j)) > rounding_bound { x[(j, 0)] } else { T::zero() }
                });
                if let Some(solution) = [&x, &clean].into_iter().find(|x| is_solution(a, b, x)) {
                    return Some(solution.clone());
                } else if backward_error(a, &rescaled.scales, b, &x) > T::Real::epsilon().sqrt() {
                    return None;
                }
                cols = resized(&rescaled.scales.cols, &x);
            }
        }
        None
    }

    pub fn least_squares(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        scaled_rows(self.factor.least_squares(scaled_rows(b, &self.scales.rows).view()).view(), &self.scales.cols)
    }

    pub fn least_norm(&self, b: MatrixRef<'_, T>) -> MatrixX<T> {
        scaled_rows(self.factor.least_norm(scaled_rows(b, &self.scales.cols).view()).view(), &self.scales.rows)
    }
}
