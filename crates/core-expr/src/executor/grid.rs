//! The index space of a loop. To transpose or reverse it does the same to every leaf, which changes the order of the
//! work but not its result.

use crate::ir::{Leaf, Role, Window};
use crate::shape::Shape;
use core::iter;

/// Below this many rows, a vector loop spends its time starting and stopping.
pub const SHORT_COLUMN: usize = 16;

/// A rectangle of a grid.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    pub i: usize,
    pub j: usize,
    pub rows: usize,
    pub cols: usize,
}

pub struct Grid<'a> {
    pub leaves: &'a mut [Leaf],
    /// Unused in a reduction.
    pub target: Leaf,
    pub rows: usize,
    pub cols: usize,
    /// Whether the columns here are the user's rows.
    pub transposed: bool,
}

impl<'a> Grid<'a> {
    /// Strides that are never used get a standard value, so that leaves can be compared.
    pub fn new(leaves: &'a mut [Leaf], target: Leaf, (rows, cols): Shape) -> Self {
        let mut grid = Self { leaves, target, rows, cols, transposed: false };
        grid.change(|leaf| {
            let (down, across) = leaf.strides();
            leaf.with_strides((if rows == 1 { leaf.size as isize } else { down }, if cols == 1 { 0 } else { across }))
        });
        grid
    }

    pub fn len(&self) -> usize {
        self.rows * self.cols
    }

    pub fn whole(&self) -> Region {
        Region { i: 0, j: 0, rows: self.rows, cols: self.cols }
    }

    /// The leaves and the target.
    pub fn all(&self) -> impl Iterator<Item = &Leaf> {
        self.leaves.iter().chain(iter::once(&self.target))
    }

    pub fn has_gathered_leaves(&self) -> bool {
        self.leaves.iter().any(|leaf| matches!(leaf.role, Role::Gathered | Role::GatheredAliased))
    }

    pub fn has_non_unit_strides(&self) -> bool {
        self.all().any(Leaf::has_non_unit_stride)
    }

    fn change(&mut self, change: impl Fn(Leaf) -> Leaf) {
        for leaf in self.leaves.iter_mut().filter(|leaf| leaf.follows_loop()) {
            *leaf = change(*leaf);
        }
        self.target = change(self.target);
    }

    pub fn transpose(&mut self) {
        let single_row = self.rows == 1;
        self.change(|leaf| {
            let (down, across) = leaf.strides();
            leaf.with_strides((across, if single_row { 0 } else { down }))
        });
        (self.rows, self.cols, self.transposed) = (self.cols, self.rows, !self.transposed);
    }

    pub fn reverse(&mut self, rows: bool, cols: bool) {
        if rows || cols {
            let window = Window::reversed((self.rows, self.cols), rows, cols);
            self.change(|leaf| leaf.through(&window));
        }
    }

    /// Reverses and transposes the grid so that the loop meets the target's memory from its lowest address, along its
    /// shorter stride.
    pub fn follow_target(&mut self) {
        let (down, across) = self.target.strides();
        self.reverse(down < 0, across < 0);
        if self.cols > 1 && (self.rows == 1 || across.unsigned_abs() < down.unsigned_abs()) {
            self.transpose();
        }
    }

    /// Transposes the grid if that leaves less memory to stage, and columns worth a loop.
    pub fn follow_majority(&mut self) {
        if self.cols == 1 {
            return;
        }
        let (mut down, mut across) = (0, 0);
        for leaf in self.all().filter(|leaf| leaf.is_memory()) {
            // A constant column is hoisted, or staged by a fill, which is cheaper than a transpose.
            let cost = |stride| match stride {
                0 => usize::from(!leaf.is_broadcast),
                _ => 2 * usize::from(stride != leaf.size as isize),
            };
            down += cost(leaf.ptr.row_stride);
            across += cost(leaf.ptr.col_stride);
        }
        let rows_join = || self.all().all(|leaf| leaf.transposed().continues(self.cols));
        if self.rows == 1 || (across < down && (self.cols >= SHORT_COLUMN.min(self.rows) || rows_join())) {
            self.transpose();
        }
    }

    /// Whether every broadcast leaf is constant down a column, as `Mode::Hoisted` needs. If so, they
    /// no longer count as having a non-unit stride.
    pub fn hoist_broadcasts(&mut self) -> bool {
        let is_concerned = |leaf: &Leaf| leaf.is_broadcast && leaf.follows_loop();
        let hoists = self.leaves.iter().all(|leaf| !is_concerned(leaf) || leaf.ptr.row_stride == 0);
        if hoists {
            self.leaves
                .iter_mut()
                .filter(|leaf| leaf.is_broadcast && leaf.is_memory())
                .for_each(|leaf| leaf.role = Role::Hoisted);
        }
        hoists
    }

    /// Joins the columns into one, if every leaf allows it.
    pub fn flatten(&mut self) {
        if self.cols > 1 && self.all().all(|leaf| leaf.continues(self.rows)) {
            (self.rows, self.cols) = (self.len(), 1);
            self.change(|leaf| leaf.with_strides((leaf.ptr.row_stride, 0)));
        }
    }
}
