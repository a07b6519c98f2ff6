//! Y. Saad, "ILUT: a dual threshold incomplete LU factorization", Numer. Linear Algebra Appl. 1(4), 1994.

use super::{Accumulator, Preconditioner, keep_largest};
use crate::api::SparseOperand;
use crate::columns::Columns;
use crate::error::SparseError;
use crate::lists::{Lists, places};
use crate::matching::Matching;
use crate::memory::{check_room, check_workspace, grow};
use crate::ordering::{OrderingMethod, check_room_to_analyze, graph, of_graph};
use crate::scaling::scaled;
use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use fusemat_core_expr::internal::check_square;
use fusemat_core_expr::{ComplexField, Dyn, RealField, Vector, VectorMut, VectorRef};
use fusemat_decomp::internal::{abs1, larger, smaller};

/// A trial whose residual is at most this multiple of its right-hand side shows stable factors.
const STABLE: f64 = 4.0;
/// The most that a row may have of the entries that earlier ones have left, as a multiple of its own share.
const MOST_SHARES: usize = 16;

/// What is dropped.
#[derive(Clone, Copy)]
struct Limits<X> {
    least: X,
    fill_factor: f64,
    /// How many times its own share a row may have.
    shares: usize,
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
#[doc(alias("IncompleteLUT", "ILUT", "spilu", "ilu"))]
#[derive(Clone, Debug)]
pub struct IncompleteLut<T: ComplexField> {
    /// The rows of `L` and of `U` without their diagonals, by steps. The unknown of a step names it in both.
    lower: Lists<(u32, T)>,
    upper: Lists<(u32, T)>,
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
        let matched = Matching::strict(a)?;
        let has_diagonal = (0..a.rows).all(|col| a.column(col).any(|(row, value)| row == col && !value.is_zero()));
        let is_moved = (0..).zip(&matched.rows).any(|(col, &row)| row != col);
        let mut best: Option<(Self, T::Real)> = None;
        let again = drop_tolerances.iter().flat_map(|&least| [true, false].map(|keeps| (least, MOST_SHARES, keeps)));
        for (least, shares, keeps_diagonal) in [(drop_tolerances[0], 1, false)].into_iter().chain(again) {
            if keeps_diagonal && !(has_diagonal && is_moved) {
                continue;
            }
            check_workspace([(a.rows, 32 + 4 * size_of::<T::Real>()), (a.values.len(), 4)])?;
            let matching = match keeps_diagonal {
                true => Matching { rows: (0..a.rows as u32).collect(), ..matched.only_equilibrating(a) },
                false => matched.clone(),
            };
            let factors = match Self::of(a, matching, Limits { least: T::Real::from_f64(least), fill_factor, shares }) {
                Err(SparseError::Overflow) => continue,
                outcome => outcome?,
            };
            let residual = factors.trial(a, &matched.row_scales)?;
            if residual <= T::Real::from_f64(STABLE) {
                return Ok(factors);
            } else if best.as_ref().is_none_or(|best| residual < best.1) {
                best = Some((factors, residual));
            }
        }
        best.map(|best| best.0).ok_or(SparseError::Overflow)
    }

    /// `‖b - A M⁻¹ b‖ / ‖b‖` for a random `b`, with the rows scaled.
    fn trial(&self, a: &Columns<T>, scales: &[T::Real]) -> Result<T::Real, SparseError> {
        check_room::<[T; 3]>(a.rows as u64)?;
        let (mut random, scales) = (fastrand::Rng::with_seed(0), VectorRef::<T::Real>::from(scales));
        let mut b = Vector::<T, Dyn>::from_fn(a.rows, |i, _| crate::random::<T>(&mut random).unscale(scales[i]));
        let (mut x, norm) = (Vector::<T, Dyn>::zeros(a.rows), b.cwise_product(scales).norm());
        self.apply(b.view(), x.view_mut());
        a.for_each(|row, col, value| b[row] -= value * x[col]);
        Ok(smaller(T::Real::infinity(), b.cwise_product(scales).norm() / larger(norm, T::Real::min_positive())))
    }

    fn of(a: &Columns<T>, matching: Matching<T::Real>, limits: Limits<T::Real>) -> Result<Self, SparseError> {
        let (n, Limits { least, fill_factor, shares }) = (a.rows, limits);
        let mut pattern = a.pattern.try_clone()?;
        check_room_to_analyze(&pattern, 0)?;
        let paired = places(&matching.rows);
        pattern.items.iter_mut().for_each(|row| *row = paired[*row as usize]);
        let order = of_graph(&graph::symmetric(&pattern), OrderingMethod::MinimumDegree)?;
        drop(pattern);
        let steps = places(&order);
        let rows = Lists::try_sorted(n, (0, T::zero()), |mut out| {
            a.for_each(|row, col, value| {
                let value = scaled(value, matching.row_scales[row], matching.col_scales[col]);
                out.put(steps[paired[row] as usize] as usize, (steps[col], value));
            });
        })?;
        check_workspace([(n, 24 + 2 * size_of::<T>() + 2 * size_of::<(u32, T)>())])?;
        let (mut lower, mut upper) = (Lists::with_capacity(n, 0), Lists::<(u32, T)>::with_capacity(n, 0));
        let (mut sums, mut earlier, mut inverse_pivots) =
            (Accumulator::new(n), BinaryHeap::with_capacity(n), Vec::<T>::with_capacity(n));
        let (mut left, mut right) = (Vec::with_capacity(n), Vec::with_capacity(n));
        let (tiny, mut allowed) = (larger(least, T::Real::epsilon().sqrt()), 0_usize);
        for i in 0..n as u32 {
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
                terms = (if abs1(multiplier) > least { &upper[k as usize] } else { &[] }, -multiplier);
                left.extend((abs1(multiplier) > least).then_some((k, multiplier)));
            }
            right.retain_mut(|entry| {
                entry.1 = sums.take(entry.0);
                abs1(entry.1) > least
            });
            let pivot = Some(sums.take(i)).filter(|&pivot| abs1(pivot) > tiny * tiny).unwrap_or(T::from_real(tiny));
            inverse_pivots.push(T::one().quotient(pivot));
            // A row has its share by its own length and by the mean, half for each factor.
            let share =
                (fill_factor * (rows[i as usize].len() as f64 + rows.items.len() as f64 / n as f64) / 4.0) as usize;
            allowed = allowed.saturating_add(share);
            for (factor, entries) in [(&mut lower, &mut left), (&mut upper, &mut right)] {
                if !entries.iter().all(|entry| entry.1.is_finite()) {
                    return Err(SparseError::Overflow);
                }
                keep_largest(entries, share.saturating_mul(shares).min(allowed - factor.items.len()));
                grow(&mut factor.items, entries.len())?;
                factor.items.append(entries);
                factor.close();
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
    fn apply(&self, r: VectorRef<'_, T>, mut z: VectorMut<'_, T>) {
        let rest = |first: T, row: &[(u32, T)], z: &VectorMut<'_, T>| {
            row.iter().fold(first, |rest, &(j, value)| rest - value * z[j as usize])
        };
        for (step, &unknown) in self.order.iter().enumerate() {
            let row = self.matching.rows[unknown as usize] as usize;
            z[unknown as usize] = rest(r[row].scale(self.matching.row_scales[row]), &self.lower[step], &z);
        }
        for (step, &unknown) in self.order.iter().enumerate().rev() {
            z[unknown as usize] = rest(z[unknown as usize], &self.upper[step], &z) * self.inverse_pivots[step];
        }
        z.update(|z| z.cwise_product(VectorRef::<T::Real>::from(&self.matching.col_scales[..])));
    }

    fn unknowns(&self) -> Option<usize> {
        Some(self.order.len())
    }
}
