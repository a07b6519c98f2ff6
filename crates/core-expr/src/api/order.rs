//! Sorting, and the statistics of order.

use super::Lanes;
use super::lanes::{Count, Evaluated, OnePerLane};
use crate::dim::{Dim, Dyn, VectorShape};
use crate::matrix::MatrixBase;
use crate::matrix::aliases::VectorX;
use crate::node::{Axis, Node, StridedMut};
use crate::op::binary::is_unordered;
use alloc::vec::Vec;
use core::cmp::Ordering;
use fusemat_kernels::{RealField, Scalar};

/// Ascending, with NaN last.
#[inline]
fn ascending<T: PartialOrd + Copy>(a: &T, b: &T) -> Ordering {
    a.partial_cmp(b).unwrap_or_else(|| is_unordered(*a).cmp(&is_unordered(*b)))
}

/// # Sorting
///
/// The order is ascending, with NaN last. Equal coefficients keep their order. A matrix is read column by column; to
/// sort each of its columns or rows, use [`colwise`](Self::colwise) or [`rowwise`](Self::rowwise).
impl<T: Scalar + PartialOrd, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// A sorted copy. Its [`reverse`](Self::reverse) is descending.
    #[doc = example!("assert_eq!(vector![3, 1, 2].sorted(), vector![1, 2, 3]);")]
    pub fn sorted(&self) -> Evaluated<T, R, C, K> {
        let mut copy = self.eval();
        copy.as_mut_slice().sort_by(ascending);
        copy
    }

    /// The indices of the coefficients, from that of the smallest to that of the largest.
    #[doc = example!(
        "let table = matrix![3.0, 30.0; f64::NAN, 0.0; 1.0, 10.0];",
        "let order = table.col(0).argsort();",
        "assert_eq!(order, [2, 0, 1]);",
        "assert_eq!(table.slice(&order, 1), vector![10.0, 30.0, 0.0]);"
    )]
    #[doc(alias("sortperm", "order", "sort_index"))]
    pub fn argsort(&self) -> Vec<usize> {
        let mut pairs = Vec::with_capacity(self.len());
        self.visit(|_, _, x| pairs.push((x, pairs.len())));
        pairs.sort_by(|a, b| ascending(&a.0, &b.0));
        pairs.iter().map(|pair| pair.1).collect()
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: StridedMut<T>, K> MatrixBase<T, R, C, N, K> {
    /// Sorts a vector into ascending order, with NaN last.
    #[doc = example!(
        "let mut a = matrix![3.0, 1.0; 0.0, 0.0];",
        "a.row_mut(0).sort();",
        "assert_eq!(a.row(0), matrix![1.0, 3.0]);"
    )]
    pub fn sort(&mut self)
    where
        T: PartialOrd,
        (R, C): VectorShape,
    {
        self.sort_by(ascending);
    }

    /// Sorts a vector by a total order. The sort is stable.
    #[doc = example!(
        "let mut a = vector![1, 3, 2];",
        "a.sort_by(|x, y| y.cmp(x));",
        "assert_eq!(a, vector![3, 2, 1]);"
    )]
    pub fn sort_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering)
    where
        (R, C): VectorShape,
    {
        if let Some(entries) = self.as_contiguous_mut() {
            return entries.sort_by(compare);
        }
        let mut sorted: Vec<T> = self.iter().collect();
        sorted.sort_by(compare);
        self.iter_mut().zip(sorted).for_each(|(entry, value)| *entry = value);
    }
}

/// # Medians and quantiles
///
/// The quantile at a `level` from 0 to 1 lies at the position `level (n - 1)` of the sorted values, and is interpolated
/// linearly between two of them. That is the default of NumPy and R. It is NaN if there are no values, or one is NaN.
///
/// They panic if a level is outside `[0, 1]`.
impl<T: RealField, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    /// The middle one of all coefficients, or the mean of the middle two.
    #[doc = example!("assert_eq!(vector![3.0, 1.0, 2.0, 6.0].median(), 2.5);")]
    pub fn median(&self) -> T {
        self.quantile(0.5)
    }

    /// A quantile of all coefficients. The time is linear in their number.
    #[doc = example!("assert_eq!(VectorXd::lin_spaced(5, 0.0, 8.0).quantile(0.375), 3.0);")]
    #[doc(alias = "percentile")]
    #[track_caller]
    pub fn quantile(&self, level: f64) -> T {
        check_levels(&[level]);
        select_quantile(self.eval().as_mut_slice(), level, false)
    }

    /// A [`quantile`](Self::quantile) for each level.
    #[doc = example!("assert_eq!(vector![4.0, 0.0, 2.0].quantiles(&[0.25, 0.75, 1.0]), vector![1.0, 3.0, 4.0]);")]
    #[track_caller]
    pub fn quantiles(&self, levels: &[f64]) -> VectorX<T> {
        /// For more levels, to sort once is faster than to select each.
        const MAX_SELECTED: usize = 6;
        check_levels(levels);
        let (mut copy, sorts) = (self.eval(), levels.len() > MAX_SELECTED);
        if sorts {
            copy.as_mut_slice().sort_unstable_by(ascending);
        }
        VectorX::from_fn(levels.len(), |k, _| select_quantile(copy.as_mut_slice(), levels[k], sorts))
    }
}

#[track_caller]
fn check_levels(levels: &[f64]) {
    if let Some(level) = levels.iter().find(|level| !(0.0..=1.0).contains(*level)) {
        panic!("the level of a quantile is from 0 to 1, not {level}");
    }
}

/// It reorders the values, unless they are sorted.
fn select_quantile<T: RealField>(values: &mut [T], level: f64, are_sorted: bool) -> T {
    let has_nan =
        if are_sorted { values.last().is_some_and(|x| x.is_nan()) } else { values.iter().any(|x| x.is_nan()) };
    if values.is_empty() || has_nan {
        return T::from_f64(f64::NAN);
    }
    // A level such as 0.07 is rounded, which must not bring in a neighbour that may be huge.
    let position = level * (values.len() - 1) as f64;
    let nearest = RealField::round(position);
    let position = if (position - nearest).abs() <= f64::EPSILON * position { nearest } else { position };
    let k = (position as usize).min(values.len() - 1);
    if !are_sorted {
        values.select_nth_unstable_by(k, |a, b| if a < b { Ordering::Less } else { (a > b).cmp(&false) });
    }
    let (low, above, fraction) = (values[k], &values[k + 1..], position - k as f64);
    let high = match above {
        [next, rest @ ..] if fraction > 0.0 && !are_sorted => {
            rest.iter().fold(*next, |a, &b| if b < a { b } else { a })
        }
        [next, ..] if fraction > 0.0 => *next,
        _ => low,
    };
    interpolate(low, high, fraction)
}

/// The step starts at the nearer end, so that the result never passes the other.
fn interpolate<T: RealField>(low: T, high: T, fraction: f64) -> T {
    let (gap, up, down) = (high - low, T::from_f64(fraction), T::from_f64(1.0 - fraction));
    if low == high && (T::DERIVATIVE_ORDER == 0 || !gap.is_finite()) {
        low
    } else if fraction == 0.5 && (low + high).is_finite() {
        (low + high) * up
    } else if !gap.is_finite() {
        low * down + high * up
    } else if fraction < 0.5 {
        low + gap * up
    } else {
        high - gap * down
    }
}

/// # Order
///
/// The rules are those for a whole matrix: of [sorting](MatrixBase#sorting), and of
/// [quantiles](MatrixBase#medians-and-quantiles).
impl<T: Scalar + PartialOrd, R: Dim, C: Dim, N: Node<T>, K, A: Axis> Lanes<T, R, C, N, K, A> {
    /// Sorts each lane.
    #[doc = example!(
        "let mut a = matrix![2, 1; 0, 3];",
        "a.rowwise_mut().sort();",
        "assert_eq!(a, matrix![1, 2; 0, 3]);"
    )]
    pub fn sort(&mut self)
    where
        N: StridedMut<T>,
    {
        let mut all = self.0.view_mut().into_dynamic();
        match A::IS_ROWS {
            _ if all.is_empty() => {}
            true => all.row_iter_mut().for_each(|mut row| row.sort()),
            false => all.col_iter_mut().for_each(|mut column| column.sort()),
        }
    }

    /// A copy with each lane sorted.
    #[doc = example!("assert_eq!(matrix![2, 1; 0, 3].colwise().sorted(), matrix![0, 1; 2, 3]);")]
    pub fn sorted(self) -> Evaluated<T, R, C, K> {
        let mut copy = self.0.eval();
        Lanes::<_, _, _, _, _, A>::new(copy.view_mut()).sort();
        copy
    }

    /// The matrix whose lanes are the [`argsort`](MatrixBase::argsort) of each lane.
    #[doc = example!("assert_eq!(matrix![5, 9, 1].rowwise().argsort(), matrix![2, 0, 1]);")]
    pub fn argsort(self) -> Evaluated<usize, R, C, K> {
        let mut indices = Evaluated::zeros_shaped(self.0.shape());
        self.for_each_lane(|k, lane| {
            lane.argsort().into_iter().enumerate().for_each(|(i, index)| indices[A::arrange((i, k))] = index)
        });
        indices
    }

    /// The [`median`](MatrixBase::median) of each lane.
    #[doc = example!("assert_eq!(matrix![1.0, 9.0; 2.0, 0.0; 7.0, 4.0].colwise().median(), matrix![2.0, 4.0]);")]
    pub fn median(self) -> OnePerLane<T, R, C, K, A>
    where
        T: RealField,
    {
        self.quantile(0.5)
    }

    /// A [`quantile`](MatrixBase::quantile) of each lane.
    #[doc = example!("assert_eq!(matrix![0.0, 4.0; 8.0, 0.0].rowwise().quantile(0.25), vector![1.0, 2.0]);")]
    #[doc(alias = "percentile")]
    #[track_caller]
    pub fn quantile(self, level: f64) -> OnePerLane<T, R, C, K, A>
    where
        T: RealField,
    {
        check_levels(&[level]);
        let mut results =
            OnePerLane::<T, R, C, K, A>::constant_shaped(A::arrange((1, self.lane_count())), T::from_f64(f64::NAN));
        let mut copy = VectorX::zeros(0);
        self.for_each_lane(|k, lane| {
            copy.assign(lane);
            results[k] = select_quantile(copy.as_mut_slice(), level, false);
        });
        results
    }

    /// The matrix whose lanes are the [`quantiles`](MatrixBase::quantiles) of each lane.
    #[doc = example!(
        "let x = matrix![0.0, 10.0; 4.0, 50.0];",
        "assert_eq!(x.colwise().quantiles(&[0.25, 0.75]), matrix![1.0, 20.0; 3.0, 40.0]);"
    )]
    #[track_caller]
    pub fn quantiles(
        self,
        levels: &[f64],
    ) -> Evaluated<T, A::First<Dyn, Count<A, R, C>>, A::Second<Dyn, Count<A, R, C>>, K>
    where
        T: RealField,
    {
        check_levels(levels);
        let mut results =
            Evaluated::constant_shaped(A::arrange((levels.len(), self.lane_count())), T::from_f64(f64::NAN));
        self.for_each_lane(|k, lane| lane.quantiles(levels).visit(|i, _, x| results[A::arrange((i, k))] = x));
        results
    }
}
