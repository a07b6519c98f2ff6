//! Multifrontal QR. A front stacks the rows that start in its columns and what its children have left, sorted by their
//! first columns, and reduces that staircase to a triangle. A column with nothing left but rounding error gets no
//! pivot.
//!
//! T. Davis, "Algorithm 915, SuiteSparseQR", ACM TOMS 38(1), 2011; M. Heath, "Some extensions of an algorithm for
//! sparse linear least squares problems", SIAM J. Sci. Stat. Comput. 3(2), 1982.

use crate::direct::lu::Union;
use crate::direct::panel::{Panel, cut, zeroed};
use crate::direct::reach::Compressed;
use crate::error::SparseError;
use crate::lists::{Lists, places};
use crate::memory::{check_workspace, collected, filled, grow, make_room, reserve};
use crate::symbolic::{Tree, Visitor};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{carve, reflect_in_blocks, workspace_to_reflect};
use fusemat_core_expr::{ComplexField, HouseholderSequence, MatrixMut, MatrixRef, MatrixX, VectorRef};
use fusemat_decomp::internal::reduce_first_column;

/// The reflections that are applied together.
const PANEL: usize = 32;

/// Reflections of consecutive rows of a front.
#[derive(Clone)]
struct Block<T> {
    rows: Range<usize>,
    /// The vectors, by columns, and then their `tau`.
    values: Vec<T>,
}

impl<T: ComplexField> Block<T> {
    fn sequence(&self) -> HouseholderSequence<'_, T> {
        let width = self.values.len() / (self.rows.len() + 1);
        let (vectors, taus) = self.values.split_at(width * self.rows.len());
        HouseholderSequence::new(
            MatrixRef::<T>::from_column_major(vectors, self.rows.len(), width),
            VectorRef::<T>::from(taus),
        )
    }
}

#[derive(Clone)]
pub struct Front<T> {
    /// The row of the matrix that each of its rows began as. Those with pivots come first, and then those that are
    /// left.
    rows: Vec<u32>,
    blocks: Vec<Block<T>>,
    first: usize,
    pivots: usize,
    /// Those with pivots come first.
    cols: Vec<u32>,
    /// Its rows of `R`, transposed.
    values: Vec<T>,
    /// Until the parent has taken them: the place in `cols` at which each row that is left starts, and its values.
    rest: Lists<T>,
}

/// `A Pᵀ = Q R`, where `R` has a row for each pivot, and its columns are numbered by `col_order`.
#[derive(Clone)]
pub struct Fronts<T> {
    fronts: Vec<Front<T>>,
    pub rank: usize,
    /// Those with pivots come first.
    pub row_order: Vec<u32>,
    pub col_order: Vec<u32>,
}

/// Columns are numbered by the tree.
pub struct Problem<'a, T: ComplexField> {
    pub tree: &'a Tree,
    /// The rows of the matrix.
    pub entries: Lists<(u32, T)>,
    /// The rows that start in each column.
    pub starting: Lists,
    /// What must be left of each column for it to have a pivot.
    pub least: Vec<T::Real>,
}

pub struct Scratch<T> {
    cols: Union,
    values: Vec<T>,
    room: Vec<T>,
}

impl<T: ComplexField> Visitor<Front<T>> for Problem<'_, T> {
    type Scratch = Scratch<T>;

    fn scratch(&self) -> Result<Scratch<T>, SparseError> {
        Ok(Scratch { cols: Union::new(self.tree.order.len())?, values: Vec::new(), room: Vec::new() })
    }

    fn visit(&self, k: usize, subtree: &mut [Front<T>], scratch: &mut Scratch<T>) -> Result<(), SparseError> {
        let (node, Scratch { cols: union, values, room }) = (self.tree.nodes[k], scratch);
        let own = &self.starting.items[self.starting.starts[node.cols().start]..self.starting.starts[node.cols().end]];
        let children = || self.tree.children(k).map(|child| child - node.subtree as usize);
        let (front, earlier) = subtree.split_last_mut().expect("a subtree has its root");
        // Each row that a child has left has the child's last columns.
        let left = || {
            children().map(|child| &earlier[child]).flat_map(|child| {
                (0..child.rest.len()).map(move |i| {
                    (
                        child.rows[child.pivots + i],
                        &child.cols[child.cols.len() - child.rest[i].len()..],
                        &child.rest[i],
                    )
                })
            })
        };
        union.start(node.cols());
        for child in children().map(|child| &earlier[child]).filter(|child| child.rest.len() > 0) {
            child.cols[child.cols.len() - child.rest[0].len()..].iter().for_each(|&col| union.insert(col));
        }
        own.iter().flat_map(|&row| &self.entries[row as usize]).for_each(|entry| union.insert(entry.0));
        front.cols = union.finish()?;
        check_workspace([(own.len() + left().count(), 32), (front.cols.len(), 8)])?;
        let (place, n) = (|col: u32| union.places[col as usize] as usize, front.cols.len());

        let leads = own.iter().map(|&row| self.entries[row as usize][0].0).chain(left().map(|row| row.1[0]));
        let stairs = Lists::grouped(n, &leads.map(|col| place(col) as u32).collect::<Vec<_>>());
        let (slots, m) = (places(&stairs.items), stairs.items.len());
        zeroed(values, (m, n))?;
        front.rows = filled(m, 0)?;
        for (&row, &i) in own.iter().zip(&slots) {
            front.rows[i as usize] = row;
            self.entries[row as usize].iter().for_each(|&(col, value)| values[place(col) * m + i as usize] = value);
        }
        for ((row, cols, terms), &i) in left().zip(&slots[own.len()..]) {
            front.rows[i as usize] = row;
            cols.iter().zip(terms).for_each(|(&col, &value)| values[place(col) * m + i as usize] = value);
        }
        children().for_each(|child| earlier[child].rest = Lists { starts: Vec::new(), items: Vec::new() });

        let mut a: MatrixMut<'_, T> = carve(&mut &mut values[..], (m, n));
        let leads = front.reduce(a.view_mut(), &stairs.starts[1..], &self.least[node.cols()], room)?;
        front.keep(a.view(), &leads, node.width as usize)
    }
}

impl<T: ComplexField> Front<T> {
    /// Returns the column at which each row of the triangle starts, before which it has zeros. Column `j` has zeros
    /// from row `stairs[j]` on. The first columns need more than `least` for a pivot.
    fn reduce(
        &mut self,
        mut a: MatrixMut<'_, T>,
        stairs: &[usize],
        least: &[T::Real],
        room: &mut Vec<T>,
    ) -> Result<Vec<usize>, SparseError> {
        let (n, mut leads) = (a.ncols(), reserve(a.ncols() as u64)?);
        self.blocks = reserve(a.ncols().div_ceil(PANEL).min(a.nrows()) as u64)?;
        for start in (0..n).step_by(PANEL) {
            let (end, top) = (n.min(start + PANEL), leads.len());
            let mut taus = reserve(PANEL as u64)?;
            for (j, stair) in (start..end).zip(&stairs[start..]) {
                let (i, len) = (leads.len(), stair - leads.len());
                let mut rest = a.block_mut(i, j, len, end - j);
                if len == 0 || least.get(j).is_some_and(|&least| rest.col(0).norm() <= least) {
                    rest.col_mut(0).fill(T::zero());
                } else {
                    taus.push(reduce_first_column(rest.view_mut()));
                    leads.push(j);
                }
            }
            let Some(&last) = leads[top..].last() else { continue };
            let rows = top..stairs[last];
            let mut values = reserve((rows.len() as u64 + 1) * taus.len() as u64)?;
            for (i, &j) in leads.iter().enumerate().skip(top) {
                values.extend(
                    rows.clone()
                        .map(|row| if row > i { core::mem::replace(&mut a[(row, j)], T::zero()) } else { T::zero() }),
                );
            }
            let shape = (rows.len(), n - end);
            make_room(room, workspace_to_reflect(taus.len(), shape))?;
            room.resize(room.len().max(workspace_to_reflect(taus.len(), shape)), T::zero());
            values.append(&mut taus);
            let block = Block { rows, values };
            reflect_in_blocks(
                &block.sequence().adjoint(),
                a.block_mut(top, end, shape.0, shape.1).view_mut(),
                false,
                room,
            );
            self.blocks.push(block);
        }
        Ok(leads)
    }

    /// Stores the rows that start in the first `width` columns, and leaves the others to the parent.
    fn keep(&mut self, a: MatrixRef<'_, T>, leads: &[usize], width: usize) -> Result<(), SparseError> {
        let n = a.ncols();
        self.pivots = leads.partition_point(|&j| j < width);
        let (pivots, others) = leads.split_at(self.pivots);
        let mut order = reserve(n as u64)?;
        order.extend(pivots.iter().copied().chain((0..n).filter(|j| *j >= width || pivots.binary_search(j).is_err())));
        self.cols = collected(order.iter().map(|&j| self.cols[j]))?;
        self.values = reserve((self.pivots * n) as u64)?;
        (0..self.pivots).for_each(|i| self.values.extend(order.iter().map(|&j| a[(i, j)])));
        self.rest = Lists::try_with_capacity(others.len(), others.iter().map(|&j| n - j).sum())?;
        for (i, &lead) in leads.iter().enumerate().skip(self.pivots) {
            self.rest.items.extend((lead..n).map(|j| a[(i, j)]));
            self.rest.close();
        }
        Ok(())
    }
}

impl<T: ComplexField> Fronts<T> {
    pub fn new(problem: &Problem<'_, T>) -> Result<Self, SparseError> {
        let ((rows, blocks, cols, values), rest) =
            (Default::default(), Lists { starts: Vec::new(), items: Vec::new() });
        let empty = Front { rows, blocks, first: 0, pivots: 0, cols, values, rest };
        let mut fronts = collected(core::iter::repeat_n(empty, problem.tree.nodes.len()))?;
        problem.tree.visit::<T, _>(&mut fronts, problem)?;
        let (m, n) = (problem.entries.len(), problem.tree.order.len());
        check_workspace([(m + n, 12)])?;
        let (mut row_order, mut col_order) = (Vec::with_capacity(m), Vec::with_capacity(n));
        for front in &mut fronts {
            front.first = row_order.len();
            row_order.extend(&front.rows[..front.pivots]);
            col_order.extend(&front.cols[..front.pivots]);
        }
        let rank = row_order.len();
        for (order, len) in [(&mut row_order, m), (&mut col_order, n)] {
            let mut has_pivot = vec![false; len];
            order.iter().for_each(|&index: &u32| has_pivot[index as usize] = true);
            order.extend((0..len as u32).filter(|&index| !has_pivot[index as usize]));
        }
        let (row_steps, col_steps) = (places(&row_order), places(&col_order));
        for front in &mut fronts {
            front.rows.iter_mut().for_each(|row| *row = row_steps[*row as usize]);
            front.cols.iter_mut().for_each(|col| *col = col_steps[*col as usize]);
        }
        col_order.iter_mut().for_each(|col| *col = problem.tree.order[*col as usize]);
        Ok(Self { fronts, rank, row_order, col_order })
    }

    /// `Rᵀ`.
    pub fn panels(&self) -> impl DoubleEndedIterator<Item = Panel<'_, T>> {
        self.fronts.iter().map(|front| {
            Panel::packed(front.first..front.first + front.pivots, &front.values, &front.cols[front.pivots..], false)
        })
    }

    /// Multiplies by the reflections, or by their adjoint. The rows are in `row_order`.
    pub fn reflect(&self, x: &mut MatrixX<T>, is_adjoint: bool) {
        let (mut buffer, sides) = (Vec::new(), x.ncols());
        let in_turn = |len: usize| (0..len).map(move |k| if is_adjoint { k } else { len - 1 - k });
        for front in in_turn(self.fronts.len()).map(|k| &self.fronts[k]) {
            let mut own = cut(&mut buffer, (front.rows.len(), sides));
            let places = || {
                (0..sides).flat_map(|j| front.rows.iter().enumerate().map(move |(i, &row)| ((i, j), (row as usize, j))))
            };
            places().for_each(|(here, there)| own[here] = x[there]);
            for block in in_turn(front.blocks.len()).map(|k| &front.blocks[k]) {
                let q = if is_adjoint { block.sequence().adjoint() } else { block.sequence() };
                own.middle_rows_mut(block.rows.start, block.rows.len()).apply_on_the_left(q);
            }
            places().for_each(|(here, there)| x[there] = own[here]);
        }
    }

    /// The vector of each reflection as a column, with its rows in `row_order`, and each `tau`.
    pub fn reflections(&self) -> Result<(Compressed<T>, Vec<T>), SparseError> {
        let (mut triplets, mut taus) = (Vec::new(), Vec::new());
        for (front, block) in self.fronts.iter().flat_map(|front| front.blocks.iter().map(move |block| (front, block)))
        {
            let rows = &front.rows[block.rows.clone()];
            let (vectors, own) = block.values.split_at(block.sequence().len() * rows.len());
            grow(&mut triplets, vectors.len())?;
            grow(&mut taus, own.len())?;
            for (k, (vector, &tau)) in vectors.chunks_exact(rows.len()).zip(own).enumerate() {
                let tail = rows.iter().zip(vector.iter().copied()).skip(k + 1).filter(|entry| !entry.1.is_zero());
                triplets
                    .extend(tail.chain([(&rows[k], T::one())]).map(|(&row, value)| (row as usize, taus.len(), value)));
                taus.push(tau);
            }
        }
        Ok((Compressed::from_triplets(self.row_order.len(), taus.len(), triplets)?, taus))
    }

    /// The determinant of each reflection.
    pub fn signs(&self) -> impl Iterator<Item = T> {
        let taus = self
            .fronts
            .iter()
            .flat_map(|front| &front.blocks)
            .flat_map(|block| &block.values[block.sequence().len() * block.rows.len()..]);
        taus.filter(|tau| !tau.is_zero()).map(|tau| -tau.sign() * tau.sign())
    }
}
