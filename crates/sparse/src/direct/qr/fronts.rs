//! Multifrontal Householder QR, on the column elimination tree. For each node, in postorder:
//!
//! 1. **Index set.** The front has the columns of the rows of `A` that start in this node, and of the children's
//!    contribution blocks.
//! 2. **Assembly.** Those rows are stacked, not summed. Sorted by their leftmost columns, they form a *staircase*.
//! 3. **Reduction.** Householder reflections, which skip the zeros below the staircase, make the front upper
//!    trapezoidal. A pivot column whose remaining norm is within its tolerance gets no reflection and no row of `R`
//!    (Heath's method).
//! 4. The rows that start in the node's own columns are rows of `R`. The others are the *contribution block*.
//!
//! T. Davis, "Algorithm 915, SuiteSparseQR: multifrontal multithreaded rank-revealing sparse QR factorization", ACM
//! TOMS 38(1), 2011. M. Heath, "Some extensions of an algorithm for sparse linear least squares problems", SIAM J. Sci.
//! Stat. Comput. 3(2), 1982.

use crate::adjacency::{Adjacency, inverse_permutation};
use crate::direct::explicit::Compressed;
use crate::direct::index_union::IndexUnion;
use crate::direct::panel::{Panel, matrix_in, zeroed};
use crate::error::SparseError;
use crate::memory::{check_workspace, collected, ensure_capacity, filled, grow, reserve};
use crate::symbolic::{Tree, Visitor};
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;
use fusemat_core_expr::internal::{carve, reflect_in_blocks, tunable, workspace_to_reflect};
use fusemat_core_expr::{ComplexField, HouseholderSequence, MatrixMut, MatrixRef, MatrixX, VectorRef};
use fusemat_decomp::internal::reduce_first_column;

tunable! {
    /// The reflections that are applied to the trailing columns together.
    pub const PANEL_WIDTH = 32;
}

/// Reflections of consecutive rows of a front.
#[derive(Clone)]
struct ReflectorBlock<T> {
    rows: Range<usize>,
    /// The vectors, by columns, and then their `tau`.
    values: Vec<T>,
}

impl<T: ComplexField> ReflectorBlock<T> {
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
    /// The row of `A` that each of its rows began as. Those with pivots come first, and then the contribution block.
    rows: Vec<u32>,
    blocks: Vec<ReflectorBlock<T>>,
    first: usize,
    pivots: usize,
    /// Those with pivots come first.
    cols: Vec<u32>,
    /// Its rows of `R`, transposed.
    values: Vec<T>,
    /// The rows of the contribution block, each from its leftmost column on, until the parent has assembled them.
    contribution: Adjacency<T>,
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
pub struct Multifrontal<'a, T: ComplexField> {
    pub tree: &'a Tree,
    /// The rows of the matrix.
    pub entries: Adjacency<(u32, T)>,
    /// For each column, the rows whose leftmost entry is in it.
    pub starting: Adjacency,
    /// A column gets a pivot only if its remaining norm exceeds its tolerance.
    pub tolerances: Vec<T::Real>,
}

pub struct Workspace<T> {
    cols: IndexUnion,
    values: Vec<T>,
    reflection_workspace: Vec<T>,
}

impl<T: ComplexField> Visitor<Front<T>> for Multifrontal<'_, T> {
    type Workspace = Workspace<T>;

    fn workspace(&self) -> Result<Workspace<T>, SparseError> {
        Ok(Workspace {
            cols: IndexUnion::new(self.tree.order.len())?,
            values: Vec::new(),
            reflection_workspace: Vec::new(),
        })
    }

    fn visit(&self, k: usize, subtree: &mut [Front<T>], workspace: &mut Workspace<T>) -> Result<(), SparseError> {
        let node = self.tree.nodes[k];
        let Workspace { cols: union, values, reflection_workspace } = workspace;
        let own = &self.starting.items[self.starting.starts[node.cols().start]..self.starting.starts[node.cols().end]];
        let children = || self.tree.children(k).map(|child| child - node.subtree as usize);
        let (front, descendants) = subtree.split_last_mut().expect("a subtree has its root");
        // The rows of the contribution blocks. Each has the last columns of its child.
        let contributed_rows = || {
            children().map(|child| &descendants[child]).flat_map(|child| {
                (0..child.contribution.len()).map(move |i| {
                    (
                        child.rows[child.pivots + i],
                        &child.cols[child.cols.len() - child.contribution[i].len()..],
                        &child.contribution[i],
                    )
                })
            })
        };
        // 1. The index set.
        union.start(node.cols());
        for child in children().map(|child| &descendants[child]).filter(|child| child.contribution.len() > 0) {
            child.cols[child.cols.len() - child.contribution[0].len()..].iter().for_each(|&col| union.insert(col));
        }
        own.iter().flat_map(|&row| &self.entries[row as usize]).for_each(|entry| union.insert(entry.0));
        front.cols = union.finish()?;
        check_workspace([(own.len() + contributed_rows().count(), 32), (front.cols.len(), 8)])?;
        let local = |col: u32| union.positions[col as usize] as usize;
        let n = front.cols.len();

        // 2. Assembly, with the rows sorted into a staircase.
        let leftmost =
            own.iter().map(|&row| self.entries[row as usize][0].0).chain(contributed_rows().map(|row| row.1[0]));
        let stairs = Adjacency::grouped(n, &leftmost.map(|col| local(col) as u32).collect::<Vec<_>>());
        let slots = inverse_permutation(&stairs.items);
        let m = stairs.items.len();
        zeroed(values, (m, n))?;
        front.rows = filled(m, 0)?;
        for (&row, &i) in own.iter().zip(&slots) {
            front.rows[i as usize] = row;
            self.entries[row as usize].iter().for_each(|&(col, value)| values[local(col) * m + i as usize] = value);
        }
        for ((row, cols, terms), &i) in contributed_rows().zip(&slots[own.len()..]) {
            front.rows[i as usize] = row;
            cols.iter().zip(terms).for_each(|(&col, &value)| values[local(col) * m + i as usize] = value);
        }
        children()
            .for_each(|child| descendants[child].contribution = Adjacency { starts: Vec::new(), items: Vec::new() });

        // 3. and 4. Reduce the front, and split it into rows of `R` and the contribution block.
        let mut a: MatrixMut<'_, T> = carve(&mut &mut values[..], (m, n));
        let leftmost =
            front.reduce(a.view_mut(), &stairs.starts[1..], &self.tolerances[node.cols()], reflection_workspace)?;
        front.split(a.view(), &leftmost, node.width as usize)
    }
}

impl<T: ComplexField> Front<T> {
    /// Blocked Householder QR of the staircase, in which column `j` is zero from row `stairs[j]` on. Returns the
    /// leftmost column of each row of the result. Only the pivot columns have tolerances.
    fn reduce(
        &mut self,
        mut a: MatrixMut<'_, T>,
        stairs: &[usize],
        tolerances: &[T::Real],
        reflection_workspace: &mut Vec<T>,
    ) -> Result<Vec<usize>, SparseError> {
        let n = a.ncols();
        let mut leftmost = reserve(a.ncols() as u64)?;
        self.blocks = reserve(a.ncols().div_ceil(PANEL_WIDTH.get()).min(a.nrows()) as u64)?;
        for start in (0..n).step_by(PANEL_WIDTH.get()) {
            let end = n.min(start + PANEL_WIDTH.get());
            let top = leftmost.len();
            let mut taus = reserve(PANEL_WIDTH.get() as u64)?;
            for (j, stair) in (start..end).zip(&stairs[start..]) {
                let i = leftmost.len();
                let len = stair - i;
                let mut panel = a.block_mut(i, j, len, end - j);
                if len == 0 || tolerances.get(j).is_some_and(|&tolerance| panel.col(0).norm() <= tolerance) {
                    panel.col_mut(0).fill(T::zero());
                } else {
                    taus.push(reduce_first_column(panel.view_mut()));
                    leftmost.push(j);
                }
            }
            // Move the panel's Householder vectors out of the front, and apply them to the trailing columns.
            let Some(&last) = leftmost[top..].last() else { continue };
            let rows = top..stairs[last];
            let mut values = reserve((rows.len() as u64 + 1) * taus.len() as u64)?;
            for (i, &j) in leftmost.iter().enumerate().skip(top) {
                values.extend(
                    rows.clone()
                        .map(|row| if row > i { core::mem::replace(&mut a[(row, j)], T::zero()) } else { T::zero() }),
                );
            }
            let shape = (rows.len(), n - end);
            ensure_capacity(reflection_workspace, workspace_to_reflect(taus.len(), shape))?;
            reflection_workspace
                .resize(reflection_workspace.len().max(workspace_to_reflect(taus.len(), shape)), T::zero());
            values.append(&mut taus);
            let block = ReflectorBlock { rows, values };
            reflect_in_blocks(
                &block.sequence().adjoint(),
                a.block_mut(top, end, shape.0, shape.1).view_mut(),
                false,
                reflection_workspace,
            );
            self.blocks.push(block);
        }
        Ok(leftmost)
    }

    /// Stores the rows that start in the first `width` columns as rows of `R`, and the others as the contribution
    /// block.
    fn split(&mut self, a: MatrixRef<'_, T>, leftmost: &[usize], width: usize) -> Result<(), SparseError> {
        let n = a.ncols();
        self.pivots = leftmost.partition_point(|&j| j < width);
        let (pivots, others) = leftmost.split_at(self.pivots);
        let mut order = reserve(n as u64)?;
        order.extend(pivots.iter().copied().chain((0..n).filter(|j| *j >= width || pivots.binary_search(j).is_err())));
        self.cols = collected(order.iter().map(|&j| self.cols[j]))?;
        self.values = reserve((self.pivots * n) as u64)?;
        (0..self.pivots).for_each(|i| self.values.extend(order.iter().map(|&j| a[(i, j)])));
        self.contribution = Adjacency::try_with_capacity(others.len(), others.iter().map(|&j| n - j).sum())?;
        for (i, &lead) in leftmost.iter().enumerate().skip(self.pivots) {
            self.contribution.items.extend((lead..n).map(|j| a[(i, j)]));
            self.contribution.end_list();
        }
        Ok(())
    }
}

impl<T: ComplexField> Fronts<T> {
    pub fn new(input: &Multifrontal<'_, T>) -> Result<Self, SparseError> {
        let (rows, blocks, cols, values) = Default::default();
        let contribution = Adjacency { starts: Vec::new(), items: Vec::new() };
        let empty = Front { rows, blocks, first: 0, pivots: 0, cols, values, contribution };
        let mut fronts = collected(core::iter::repeat_n(empty, input.tree.nodes.len()))?;
        input.tree.visit::<T, _>(&mut fronts, input)?;
        let (m, n) = (input.entries.len(), input.tree.order.len());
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
        let (row_steps, col_steps) = (inverse_permutation(&row_order), inverse_permutation(&col_order));
        for front in &mut fronts {
            front.rows.iter_mut().for_each(|row| *row = row_steps[*row as usize]);
            front.cols.iter_mut().for_each(|col| *col = col_steps[*col as usize]);
        }
        col_order.iter_mut().for_each(|col| *col = input.tree.order[*col as usize]);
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
        let mut buffer = Vec::new();
        let rhs_count = x.ncols();
        let ordered = |len: usize| (0..len).map(move |k| if is_adjoint { k } else { len - 1 - k });
        for front in ordered(self.fronts.len()).map(|k| &self.fronts[k]) {
            let mut own = matrix_in(&mut buffer, (front.rows.len(), rhs_count));
            let index_pairs = || {
                (0..rhs_count)
                    .flat_map(|j| front.rows.iter().enumerate().map(move |(i, &row)| ((i, j), (row as usize, j))))
            };
            index_pairs().for_each(|(here, there)| own[here] = x[there]);
            for block in ordered(front.blocks.len()).map(|k| &front.blocks[k]) {
                let q = if is_adjoint { block.sequence().adjoint() } else { block.sequence() };
                own.middle_rows_mut(block.rows.start, block.rows.len()).apply_on_the_left(q);
            }
            index_pairs().for_each(|(here, there)| x[there] = own[here]);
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
                let tail =
                    rows.iter().zip(vector.iter().copied()).skip(k + 1).filter(|entry| !entry.1.is_identically_zero());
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
