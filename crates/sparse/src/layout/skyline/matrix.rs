//! The storage of a skyline: its diagonal, the rows below it, and the columns above it.

use super::profile::Profile;
use crate::api::{SparseLayout, SparseOperand};
use crate::error::SparseError;
use crate::layout::node::Held;
use crate::layout::storage::{Storage, Terms, overlap, visit_lanes};
use crate::memory::filled;
use crate::node::LaneSource;
use crate::storage::arrays::Slices;
use crate::storage::lanes::Lanes;
use alloc::vec::Vec;
use core::cmp::Ordering;
use core::ops::Range;
use fusemat_core_expr::internal::{Shape, check_index, check_square, mismatch};
use fusemat_core_expr::{ColMajor, Number, Promote};

/// A square matrix that stores its diagonal, each row from its first entry up to the diagonal, and each column from its
/// first entry down to the diagonal. Elimination without pivoting creates no entries outside these *profiles*.
///
/// [`SparseLayout`] tells how it takes part in expressions. A product with a dense matrix reads it in place; other
/// expressions first copy the part that they read.
#[doc = example!(
    "let mut a = SkylineMatrix::zeros(3)?;",
    "for (row, col, value) in [(0, 0, 2.0), (1, 1, 4.0), (2, 2, 1.0), (2, 0, 6.0)] {",
    "    a.insert(row, col, value)?;",
    "}",
    "assert_eq!(a.into_lu()?.solve(vector![2.0, 4.0, 7.0]), vector![1.0, 1.0, 1.0]);"
)]
#[doc(alias("profile", "envelope", "variable_band"))]
pub type SkylineMatrix<T> = SparseLayout<T, Held<Skyline<T>>>;

#[derive(Clone)]
pub struct Skyline<T> {
    pub(super) diagonal: Vec<T>,
    pub(super) lower: Profile<T>,
    pub(super) upper: Profile<T>,
}

impl<T: Number> Skyline<T> {
    pub(super) fn zeros<L: ExactSizeIterator<Item = usize>>([lower, upper]: [L; 2]) -> Result<Self, SparseError> {
        let diagonal = filled(lower.len(), T::zero())?;
        Ok(Self { diagonal, lower: Profile::zeros(lower)?, upper: Profile::zeros(upper)? })
    }

    pub(super) fn entry_mut(&mut self, row: usize, col: usize) -> Option<&mut T> {
        match row.cmp(&col) {
            Ordering::Equal => Some(&mut self.diagonal[row]),
            Ordering::Greater => self.lower.position(row, col).map(|position| &mut self.lower.values[position]),
            Ordering::Less => self.upper.position(col, row).map(|position| &mut self.upper.values[position]),
        }
    }

    /// `y += α S x`, where `S` has the lanes of one profile as its rows, and those of the other as its columns.
    fn add_product<U: Number>(&self, [rows, cols]: [&Profile<T>; 2], terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        for (k, &diagonal) in self.diagonal.iter().enumerate() {
            let ((left, row), (above, column)) = (rows.lane(k), cols.lane(k));
            y[k] += terms.scaled(terms.dot(row, &x[left]) + terms.term(diagonal, x[k]));
            terms.add_multiple(column, terms.scaled(x[k]), &mut y[above]);
        }
    }
}

/// # Errors
///
/// `OutOfMemory`, from each method that returns a `Result`.
///
/// # Panics
///
/// If an index is outside the matrix.
impl<T: Number> SkylineMatrix<T> {
    /// The zero matrix of this order, which stores only its diagonal.
    #[doc = example!("assert_eq!(SkylineMatrix::<f64>::zeros(4)?.nnz(), 4);")]
    pub fn zeros(order: usize) -> Result<Self, SparseError> {
        Skyline::zeros([(); 2].map(|()| core::iter::repeat_n(0, order))).map(Self::holding)
    }

    /// The zero matrix that stores `lower[k]` coefficients to the left of `(k, k)`, and `upper[k]` above it.
    ///
    /// # Panics
    ///
    /// If the lists differ in length, or a length exceeds its `k`.
    #[doc = example!("assert_eq!(SkylineMatrix::<f64>::with_profiles(&[0, 1, 1], &[0, 0, 2])?.nnz(), 7);")]
    #[doc(alias = "reserve")]
    #[track_caller]
    pub fn with_profiles(lower: &[usize], upper: &[usize]) -> Result<Self, SparseError> {
        if lower.len() != upper.len() {
            mismatch("the profiles of a skyline, which have the same length", (lower.len(), 1), (upper.len(), 1));
        }
        for (k, length) in lower.iter().zip(upper).map(|(&lower, &upper)| lower.max(upper)).enumerate() {
            assert!(length <= k, "a profile of {length} coefficients does not fit before the diagonal entry {k}");
        }
        Skyline::zeros([lower, upper].map(|lengths| lengths.iter().copied())).map(Self::holding)
    }

    /// The least profiles that hold the entries of a sparse matrix. A reordering such as reverse Cuthill-McKee makes
    /// them smaller.
    ///
    /// # Panics
    ///
    /// If the matrix is not square.
    #[doc = example!(a; "assert_eq!(SkylineMatrix::from_sparse(&a)?.to_sparse(), a);")]
    #[track_caller]
    pub fn from_sparse(a: impl SparseOperand<Scalar = T>) -> Result<Self, SparseError> {
        let a = a.into_base();
        check_square("a skyline matrix", a.shape());
        let (lanes, n) = (a.node.try_lanes(false)?, a.nrows());
        let (mut lower, mut upper) = (filled(n, 0)?, filled(n, 0)?);
        visit_lanes(lanes.borrowed(), (0..n, 0..n), |col, row, _| {
            let length = if row > col { &mut lower[row] } else { &mut upper[col] };
            *length = row.abs_diff(col).max(*length);
        });
        let mut skyline = Skyline::zeros([lower, upper].map(Vec::into_iter))?;
        visit_lanes(lanes.borrowed(), (0..n, 0..n), |col, row, value| {
            *skyline.entry_mut(row, col).expect("the profiles hold each entry") = value;
        });
        Ok(Self::holding(skyline))
    }

    /// Sets a coefficient. If it is outside the profiles, one of them grows, which takes time in proportion to the
    /// storage after it. [`with_profiles`](Self::with_profiles) avoids that.
    #[doc = example!(
        "let mut a = SkylineMatrix::zeros(3)?;",
        "a.insert(0, 2, 5)?;",
        "assert_eq!(a.upper_profile(2), [5, 0]);"
    )]
    #[track_caller]
    pub fn insert(&mut self, row: usize, col: usize, value: T) -> Result<(), SparseError> {
        check_index((row, col), self.held().shape());
        let skyline = self.held_mut();
        if row > col { skyline.lower.extend(row, col) } else { skyline.upper.extend(col, row) }?;
        *skyline.entry_mut(row, col).expect("the profile has grown") = value;
        Ok(())
    }

    /// The coefficient, which is zero outside the profiles.
    #[doc = example!(a; "assert_eq!(SkylineMatrix::from_sparse(&a)?.coeff(1, 0), 2.0);")]
    #[track_caller]
    pub fn coeff(&self, row: usize, col: usize) -> T {
        check_index((row, col), self.held().shape());
        self.held().entry(row, col).unwrap_or(T::zero())
    }

    /// The coefficient, if it is stored.
    #[doc = example!(a; "assert!(SkylineMatrix::from_sparse(&a)?.entry_mut(0, 1).is_none());")]
    #[doc(alias = "coeffRef")]
    #[track_caller]
    pub fn entry_mut(&mut self, row: usize, col: usize) -> Option<&mut T> {
        check_index((row, col), self.held().shape());
        self.held_mut().entry_mut(row, col)
    }

    /// What a row stores to the left of the diagonal.
    #[doc = example!(a; "assert_eq!(SkylineMatrix::from_sparse(&a)?.lower_profile(1), [2.0]);")]
    #[track_caller]
    pub fn lower_profile(&self, row: usize) -> &[T] {
        check_index((row, row), self.held().shape());
        self.held().lower.lane(row).1
    }

    /// What a column stores above the diagonal.
    #[doc = example!(a; "assert!(SkylineMatrix::from_sparse(&a)?.upper_profile(1).is_empty());")]
    #[track_caller]
    pub fn upper_profile(&self, col: usize) -> &[T] {
        check_index((col, col), self.held().shape());
        self.held().upper.lane(col).1
    }
}

/// Each step of a product both gathers and scatters, so all the lanes are one group.
impl<T: Number> Storage<T> for Skyline<T> {
    type Order = ColMajor;

    fn shape(&self) -> Shape {
        (self.diagonal.len(), self.diagonal.len())
    }

    fn entries(&self) -> usize {
        self.diagonal.len() + self.lower.values.len() + self.upper.values.len()
    }

    fn entry(&self, row: usize, col: usize) -> Option<T> {
        match row.cmp(&col) {
            Ordering::Equal => Some(self.diagonal[row]),
            Ordering::Greater => self.lower.position(row, col).map(|position| self.lower.values[position]),
            Ordering::Less => self.upper.position(col, row).map(|position| self.upper.values[position]),
        }
    }

    fn lanes(&self) -> Option<impl Lanes<T> + Copy> {
        None::<Slices<'_, T, usize>>
    }

    fn visit(&self, rows: Range<usize>, cols: Range<usize>, mut visit: impl FnMut(usize, usize, T)) {
        for k in rows.start.max(cols.start)..rows.end.max(cols.end) {
            let ((left, row), (above, column)) = (self.lower.lane(k), self.upper.lane(k));
            if rows.contains(&k) {
                overlap(left.clone(), &cols).for_each(|j| visit(k, j, row[j - left.start]));
            }
            if cols.contains(&k) {
                overlap(above.clone(), &rows).for_each(|i| visit(i, k, column[i - above.start]));
            }
            if rows.contains(&k) && cols.contains(&k) {
                visit(k, k, self.diagonal[k]);
            }
        }
    }

    fn groups(&self) -> usize {
        1
    }

    fn first_lane(&self, group: usize) -> usize {
        group * self.diagonal.len()
    }

    fn gather<U: Number>(&self, _: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        self.add_product([&self.upper, &self.lower], terms, x, y);
    }

    fn scatter<U: Number>(&self, _: Range<usize>, terms: Terms<U>, x: &[U], y: &mut [U])
    where
        T: Promote<U, Promoted = U>,
    {
        self.add_product([&self.lower, &self.upper], terms, x, y);
    }
}
