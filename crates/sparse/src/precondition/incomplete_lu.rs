//! ILUT, a row at a time. With `w` a copy of row `i`, each `k < i` in its pattern gives, in ascending order,
//!
//! ```text
//! lᵢₖ = wₖ / uₖₖ,    w ← w - lᵢₖ U(k, :).
//! ```
//!
//! The dual threshold first drops the entries up to a tolerance, and then keeps only a quota of the largest in each row
//! of `L` and of `U`.
//!
//! Y. Saad, "ILUT: a dual threshold incomplete LU factorization", Numer. Linear Algebra Appl. 1(4), 1994.

use super::accumulator::{Accumulator, keep_largest};
use super::{ApplyFn, Preconditioner};
use crate::adjacency::{Adjacency, inverse_permutation};
use crate::api::SparseOperand;
use crate::columns::Columns;
use crate::error::SparseError;
use crate::matching::Matching;
use crate::memory::{check_allocation, check_workspace, grow};
use crate::ordering::{OrderingMethod, check_analysis_workspace, graph, of_graph};
use crate::scaling::scaled;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use fusemat_core_expr::internal::check_square;
use fusemat_core_expr::{ComplexField, Dyn, RealField, Vector, VectorMut, VectorRef};
use fusemat_decomp::internal::{abs1, larger, smaller};

/// A trial whose residual is at most this multiple of its right-hand side shows stable factors.
const MAX_STABLE_RESIDUAL: f64 = 4.0;
/// A row may use the quota that earlier rows have left, up to this multiple of its own.
const MAX_QUOTAS: usize = 16;

/// The dual threshold.
#[derive(Clone, Copy)]
struct DropRule<X> {
    drop_tolerance: X,
    fill_factor: f64,
    /// The multiple of its own quota that a row may use.
    max_quotas: usize,
}

/// LU factors that drop small entries, and keep only the largest of each row, for any square matrix. Large entries are
/// first moved to the diagonal and scaled to about 1, and the unknowns are ordered by minimum degree. A pivot that is
/// still tiny is replaced.
///
/// Such factors can be unstable, as for strong convection. A trial solve shows that, and the matrix is then factored
/// again, with its own diagonal, and with more entries for the rows that need them.
#[doc = example!(a;
    "let gmres = Gmres::new().preconditioner(IncompleteLut::new(&a)?);",
    "assert_eq!(gmres.solve(&a, vector![1.0, 2.0])?.iterations, 1);"
)]
///
/// # References
///
/// Y. Saad, "ILUT: a dual threshold incomplete LU factorization", Numer. Linear Algebra Appl. 1(4), 1994.
#[doc(alias("IncompleteLUT", "ILUT", "spilu", "ilu"))]
#[derive(Clone, Debug)]
pub struct IncompleteLut<T: ComplexField> {
    /// The rows of `L` and of `U` without their diagonals, by steps. The unknown of a step names it in both.
    lower: Adjacency<(u32, T)>,
    upper: Adjacency<(u32, T)>,
    inverse_pivots: Vec<T>,
    /// The unknown of each step.
    order: Vec<u32>,
    matching: Matching<T::Real>,
}

/// # Errors
///
/// `NotFinite`; `TooLarge`; `OutOfMemory`; `StructurallySingular`; `Singular`, if zeros that are stored make it so;
/// `Overflow`.
///
/// # Panics
///
/// If the matrix is not square.
impl<T: ComplexField> IncompleteLut<T> {
    /// With a drop tolerance of 1e-5 and a fill factor of 10. If no such factors are stable, the tolerance is 0.
    #[doc = example!(a; "assert!(IncompleteLut::new(a.strictly_lower()).is_err());")]
    #[track_caller]
    pub fn new(a: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        let a = a.into_base();
        check_square("an incomplete LU factorization", a.shape());
        Self::stable(&Columns::finite(&a.node)?, &[1e-5, 0.0], 10.0)
    }

    /// Entries of the scaled factors up to `drop_tolerance` are dropped, and the factors have at most about
    /// `fill_factor` times the entries of the matrix.
    #[doc = example!(a; "assert_eq!(IncompleteLut::with_fill(&a, 0.0, 0.0)?.nnz(), 2);")]
    #[doc(alias("setDroptol", "setFillfactor"))]
    #[track_caller]
    pub fn with_fill(
        a: impl SparseOperand<Scalar = T>,
        drop_tolerance: f64,
        fill_factor: f64,
    ) -> Result<Self, SparseError> {
        let a = a.into_base();
        check_square("an incomplete LU factorization", a.shape());
        assert!(drop_tolerance >= 0.0 && fill_factor >= 0.0, "ILUT cannot take {drop_tolerance} and {fill_factor}");
        Self::stable(&Columns::finite(&a.node)?, &[drop_tolerance], fill_factor)
    }

    /// The first factors that pass the trial, or else the best.
    fn stable(a: &Columns<T>, drop_tolerances: &[f64], fill_factor: f64) -> Result<Self, SparseError> {
        precompiled!(
            IncompleteLut::<T>::try_in_turn,
            fn(&Columns<T>, &[f64], f64) -> Result<IncompleteLut<T>, SparseError>
        )(a, drop_tolerances, fill_factor)
    }

    fn try_in_turn(a: &Columns<T>, drop_tolerances: &[f64], fill_factor: f64) -> Result<Self, SparseError> {
        let matched = Matching::strict(a)?;
        let has_diagonal = (0..a.rows).all(|col| a.column(col).any(|(row, value)| row == col && !value.is_zero()));
        let is_moved = (0..).zip(&matched.rows).any(|(col, &row)| row != col);
        let mut best: Option<(Self, T::Real)> = None;
        let retries = drop_tolerances
            .iter()
            .flat_map(|&drop_tolerance| [true, false].map(|keeps| (drop_tolerance, MAX_QUOTAS, keeps)));
        for (drop_tolerance, max_quotas, keeps_diagonal) in [(drop_tolerances[0], 1, false)].into_iter().chain(retries)
        {
            if keeps_diagonal && !(has_diagonal && is_moved) {
                continue;
            }
            check_workspace([(a.rows, 32 + 4 * size_of::<T::Real>()), (a.values.len(), 4)])?;
            let matching = match keeps_diagonal {
                true => Matching { rows: (0..a.rows as u32).collect(), ..matched.with_equilibration(a) },
                false => matched.clone(),
            };
            let factors = match Self::of(
                a,
                matching,
                DropRule { drop_tolerance: T::Real::from_f64(drop_tolerance), fill_factor, max_quotas },
            ) {
                Err(SparseError::Overflow) => continue,
                outcome => outcome?,
            };
            let residual = factors.trial(a, &matched.row_scales)?;
            if residual <= T::Real::from_f64(MAX_STABLE_RESIDUAL) {
                return Ok(factors);
            } else if best.as_ref().is_none_or(|best| residual < best.1) {
                best = Some((factors, residual));
            }
        }
        best.map(|best| best.0).ok_or(SparseError::Overflow)
    }

    /// `‖b - A M⁻¹ b‖ / ‖b‖` for a random `b`, with the rows scaled.
    fn trial(&self, a: &Columns<T>, scales: &[T::Real]) -> Result<T::Real, SparseError> {
        check_allocation::<[T; 3]>(a.rows as u64)?;
        let mut random = fastrand::Rng::with_seed(0);
        let scales = VectorRef::<T::Real>::from(scales);
        let mut b = Vector::<T, Dyn>::from_fn(a.rows, |i, _| crate::random::<T>(&mut random).unscale(scales[i]));
        let mut x = Vector::<T, Dyn>::zeros(a.rows);
        let norm = b.cwise_product(scales).norm();
        self.apply(b.view(), x.view_mut());
        a.for_each(|row, col, value| b[row] -= value * x[col]);
        Ok(smaller(T::Real::infinity(), b.cwise_product(scales).norm() / larger(norm, T::Real::min_positive())))
    }

    fn of(a: &Columns<T>, matching: Matching<T::Real>, rule: DropRule<T::Real>) -> Result<Self, SparseError> {
        let n = a.rows;
        let DropRule { drop_tolerance, fill_factor, max_quotas } = rule;
        let mut pattern = a.pattern.try_clone()?;
        check_analysis_workspace(&pattern, 0)?;
        let paired = inverse_permutation(&matching.rows);
        pattern.items.iter_mut().for_each(|row| *row = paired[*row as usize]);
        let order = of_graph(&graph::symmetric(&pattern), OrderingMethod::MinimumDegree)?;
        drop(pattern);
        let steps = inverse_permutation(&order);
        let rows = Adjacency::try_bucket_sort(n, (0, T::zero()), |mut out| {
            a.for_each(|row, col, value| {
                let value = scaled(value, matching.row_scales[row], matching.col_scales[col]);
                out.put(steps[paired[row] as usize] as usize, (steps[col], value));
            });
        })?;
        check_workspace([(n, 24 + 2 * size_of::<T>() + 2 * size_of::<(u32, T)>())])?;
        let (mut lower, mut upper) = (Adjacency::with_capacity(n, 0), Adjacency::<(u32, T)>::with_capacity(n, 0));
        let mut sums = Accumulator::new(n);
        let mut earlier = BinaryHeap::with_capacity(n);
        let mut inverse_pivots = Vec::<T>::with_capacity(n);
        let (mut left, mut right) = (Vec::with_capacity(n), Vec::with_capacity(n));
        let tiny = larger(drop_tolerance, T::Real::epsilon().sqrt());
        let mut allowed = 0_usize;
        for i in 0..n as u32 {
            // Add row `i` of `A`, and then the multiples of rows of `U`. The heap yields the indices `k < i` in
            // ascending order.
            let mut terms = (&rows[i as usize], T::one());
            loop {
                for &(j, value) in terms.0 {
                    match sums.add(j, value * terms.1) {
                        true if j < i => earlier.push(!j),
                        true if j > i => right.push((j, value)),
                        _ => {}
                    }
                }
                let Some(k) = earlier.pop().map(|key| !key) else { break };
                let multiplier = sums.take(k) * inverse_pivots[k as usize];
                terms = (if abs1(multiplier) > drop_tolerance { &upper[k as usize] } else { &[] }, -multiplier);
                left.extend((abs1(multiplier) > drop_tolerance).then_some((k, multiplier)));
            }
            right.retain_mut(|entry| {
                entry.1 = sums.take(entry.0);
                abs1(entry.1) > drop_tolerance
            });
            // A tiny pivot is replaced.
            let pivot = Some(sums.take(i)).filter(|&pivot| abs1(pivot) > tiny * tiny).unwrap_or(T::from_real(tiny));
            inverse_pivots.push(T::one().quotient(pivot));
            // A row's quota goes by the mean of its own length and the average one, and each factor gets half.
            let quota =
                (fill_factor * (rows[i as usize].len() as f64 + rows.items.len() as f64 / n as f64) / 4.0) as usize;
            allowed = allowed.saturating_add(quota);
            for (factor, entries) in [(&mut lower, &mut left), (&mut upper, &mut right)] {
                if !entries.iter().all(|entry| entry.1.is_finite()) {
                    return Err(SparseError::Overflow);
                }
                keep_largest(entries, quota.saturating_mul(max_quotas).min(allowed - factor.items.len()));
                grow(&mut factor.items, entries.len())?;
                factor.items.append(entries);
                factor.end_list();
            }
        }
        lower.items.iter_mut().chain(&mut upper.items).for_each(|entry| entry.0 = order[entry.0 as usize]);
        Ok(Self { lower, upper, inverse_pivots, order, matching })
    }

    /// The entries of both factors.
    #[doc = example!(a; "assert_eq!(IncompleteLut::new(&a)?.nnz(), 3);")]
    pub fn nnz(&self) -> usize {
        self.lower.items.len() + self.upper.items.len() + self.order.len()
    }
}

impl<T: ComplexField> Preconditioner<T> for IncompleteLut<T> {
    fn apply(&self, r: VectorRef<'_, T>, z: VectorMut<'_, T>) {
        precompiled!(IncompleteLut::<T>::substitute, ApplyFn<IncompleteLut<T>, T>)(self, r, z);
    }

    fn unknowns(&self) -> Option<usize> {
        Some(self.order.len())
    }
}

impl<T: ComplexField> IncompleteLut<T> {
    /// `z = M⁻¹ r`, by forward and backward substitution.
    fn substitute(&self, r: VectorRef<'_, T>, mut z: VectorMut<'_, T>) {
        let remainder = |first: T, row: &[(u32, T)], z: &VectorMut<'_, T>| {
            row.iter().fold(first, |sum, &(j, value)| sum - value * z[j as usize])
        };
        for (step, &unknown) in self.order.iter().enumerate() {
            let row = self.matching.rows[unknown as usize] as usize;
            z[unknown as usize] = remainder(r[row].scale(self.matching.row_scales[row]), &self.lower[step], &z);
        }
        for (step, &unknown) in self.order.iter().enumerate().rev() {
            z[unknown as usize] = remainder(z[unknown as usize], &self.upper[step], &z) * self.inverse_pivots[step];
        }
        z.update(|z| z.cwise_product(VectorRef::<T::Real>::from(&self.matching.col_scales[..])));
    }
}
