//! Y. Saad, "ILUT: a dual threshold incomplete LU factorization", Numer. Linear Algebra Appl. 1(4), 1994.

use super::{Accumulator, Preconditioner, keep_largest};
use crate::columns::Columns;
use crate::lists::{Lists, places};
use crate::matching::Matching;
use crate::ordering::{OrderingMethod, graph, of_graph};
use crate::scaling::scaled;
use crate::vocabulary::*;
use alloc::collections::BinaryHeap;

/// LU factors that drop small entries, and keep only the largest of each row, for any square matrix. Large entries are
/// first moved to the diagonal and scaled to about 1, and the unknowns are ordered by minimum degree. A pivot that is
/// still tiny is replaced.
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
/// `NotFinite`; `TooLarge`; `StructurallySingular`; `Singular`, if zeros that are stored make it so; `Overflow`.
///
/// # Panics
///
/// If the matrix is not square.
impl<T: ComplexField> IncompleteLut<T> {
    /// With a drop tolerance of 1e-5 and a fill factor of 10.
    #[doc = example!(a; "assert!(IncompleteLut::new(a.strictly_lower()).is_err());")]
    #[track_caller]
    pub fn new(a: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        Self::with_fill(a, 1e-5, 10.0)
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
        Self::of(Columns::finite(&a.node)?, T::Real::from_f64(drop_tolerance), fill_factor)
    }

    fn of(mut a: Columns<T>, least: T::Real, fill_factor: f64) -> Result<Self, SparseError> {
        let (n, matching) = (a.rows, Matching::strict(&a)?);
        let paired = places(&matching.rows);
        a.pattern.items.iter_mut().for_each(|row| *row = paired[*row as usize]);
        let order = of_graph(&graph::symmetric(&a.pattern), OrderingMethod::MinimumDegree);
        let steps = places(&order);
        let rows = Lists::sorted(n, (0, T::zero()), |mut out| {
            a.for_each(|own, col, value| {
                let value = scaled(value, matching.row_scales[matching.rows[own] as usize], matching.col_scales[col]);
                out.put(steps[own] as usize, (steps[col], value));
            });
        });
        let (mut lower, mut upper) = (Lists::with_capacity(n, 0), Lists::<(u32, T)>::with_capacity(n, 0));
        let (mut sums, mut earlier, mut inverse_pivots) =
            (Accumulator::new(n), BinaryHeap::new(), Vec::<T>::with_capacity(n));
        let (mut left, mut right, tiny) = (Vec::new(), Vec::new(), larger(least, T::Real::epsilon().sqrt()));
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
                terms = (if size(multiplier) > least { &upper[k as usize] } else { &[] }, -multiplier);
                left.extend((size(multiplier) > least).then_some((k, multiplier)));
            }
            right.retain_mut(|entry| {
                entry.1 = sums.take(entry.0);
                size(entry.1) > least
            });
            let pivot = Some(sums.take(i)).filter(|&pivot| size(pivot) > tiny * tiny).unwrap_or(T::from_real(tiny));
            inverse_pivots.push(T::one().quotient(pivot));
            // A row has its share by its own length and by the mean, half for each factor.
            let most =
                (fill_factor * (rows[i as usize].len() as f64 + rows.items.len() as f64 / n as f64) / 4.0) as usize;
            for (factor, entries) in [(&mut lower, &mut left), (&mut upper, &mut right)] {
                if !entries.iter().all(|entry| entry.1.is_finite()) {
                    return Err(SparseError::Overflow);
                }
                keep_largest(entries, most);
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
