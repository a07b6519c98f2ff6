//! The smallest and the largest coefficient, among which are the zeros that are not stored.

use crate::api::SparseBase;
use crate::node::SparseNode;
use crate::storage::lanes::Lanes;
use crate::storage::oriented;
use fusemat_core_expr::internal::{check_not_empty, is_unordered};
use fusemat_core_expr::{NanPolicy, Number, VectorRef};

macro_rules! extremes {
    (
        $($word:literal $is_largest:literal: $value:ident $value_with:ident $position:ident $position_with:ident,
            $result:literal $index:literal, $($alias:literal)*;)*
    ) => {$(
        #[doc = concat!("The ", $word, " coefficient, or NaN if there is one. The zeros that are not stored count.")]
        ///
        /// # Panics
        ///
        /// If the matrix has no rows or no columns.
        #[doc = example!(a; concat!("assert_eq!(a.", stringify!($value), "(), ", $result, ");"))]
        #[doc(alias($($alias),*))]
        #[track_caller]
        pub fn $value(&self) -> T {
            self.$value_with(NanPolicy::Propagate)
        }

        #[doc = concat!("[`", stringify!($value), "`](Self::", stringify!($value), "), with a choice about NaN.")]
        #[doc = example!(a; concat!(
            "assert_eq!((&a * f64::NAN).", stringify!($value_with), "(NanPolicy::Skip), 0.0);"
        ))]
        #[track_caller]
        pub fn $value_with(&self, policy: NanPolicy) -> T {
            check_not_empty(concat!("`", stringify!($value), "`"), self.shape());
            let of = |values: &[T]| VectorRef::<T>::from(values).$value_with(policy);
            match self.node.stored().map(|slices| slices.values) {
                Some([]) => T::zero(),
                Some(values) if self.nrows().checked_mul(self.ncols()) == Some(values.len()) => of(values),
                Some(values) => of(&[of(values), T::zero()]),
                None => self.extreme::<$is_largest>(policy).0,
            }
        }

        #[doc = concat!("The row and column of the ", $word, " coefficient, or of a NaN if there is one.")]
        /// Of equal ones, stored or not, it is the first, going column by column.
        ///
        /// # Panics
        ///
        /// If the matrix has no rows or no columns.
        #[doc = example!(a; concat!("assert_eq!(a.", stringify!($position), "(), ", $index, ");"))]
        #[track_caller]
        pub fn $position(&self) -> (usize, usize) {
            self.$position_with(NanPolicy::Propagate)
        }

        #[doc = concat!("[`", stringify!($position), "`](Self::", stringify!($position), "), with a choice about NaN.")]
        #[doc = example!(a; concat!(
            "assert_eq!((&a * f64::NAN).", stringify!($position_with), "(NanPolicy::Skip), (0, 1));"
        ))]
        #[track_caller]
        pub fn $position_with(&self, policy: NanPolicy) -> (usize, usize) {
            check_not_empty(concat!("`", stringify!($position), "`"), self.shape());
            self.extreme::<$is_largest>(policy).1
        }
    )*};
}

impl<T: Number + PartialOrd, N: SparseNode<T>> SparseBase<T, N> {
    extremes! {
        "smallest" false: min_coeff min_coeff_with argmin argmin_with, "0.0" "(0, 1)", "minCoeff" "min";
        "largest" true: max_coeff max_coeff_with argmax argmax_with, "3.0" "(1, 1)", "maxCoeff" "max";
    }

    /// The best coefficient and its place, in a matrix that is not empty. Of the zeros that a lane does not store, only
    /// the first can win.
    fn extreme<const LARGEST: bool>(&self, policy: NanPolicy) -> (T, (usize, usize)) {
        let beats = |x: T, other: T| {
            let (nan, number) = if policy == NanPolicy::Skip { (other, x) } else { (x, other) };
            (if LARGEST { x > other } else { x < other }) || (is_unordered(nan) && !is_unordered(number))
        };
        let mut best: Option<(T, (usize, usize))> = None;
        let mut offer = |x: T, place: (usize, usize)| {
            let (row, col) = oriented(place, N::BY_ROWS);
            if best.is_none_or(|(other, (i, j))| beats(x, other) || (!beats(other, x) && (col, row) < (j, i))) {
                best = Some((x, (row, col)));
            }
        };
        let (lanes, (count, inner)) = (self.node.lanes(N::BY_ROWS), oriented(self.shape(), N::BY_ROWS));
        for lane in 0..count {
            let mut first_gap = 0;
            for (index, value) in lanes.lane(lane) {
                first_gap += usize::from(index == first_gap);
                offer(value, (lane, index));
            }
            if first_gap < inner {
                offer(T::zero(), (lane, first_gap));
            }
        }
        best.expect("the matrix is not empty")
    }
}
