//! The analysis for LU: the assembly tree, and the front in which each row and each column becomes fully summed.
//!
//! Small blocks of the triangular form are taken out first, since they cause no fill. For the rest, the *symmetric*
//! strategy pairs each column with its matched row and orders `A + Aᵀ`. The *column* strategy orders `AᴴA`, and puts
//! each row whole into the front of its first column, so that any of them can be the pivot.

use super::blocks::outer_blocks;
use crate::adjacency::{Adjacency, NONE, inverse_permutation, natural_order};
use crate::error::SparseError;
use crate::memory::check_workspace;
use crate::ordering::{OrderingChoice, OrderingMethod, check_analysis_workspace, graph};
use crate::symbolic::{Node, Purpose, Tree};
use alloc::vec;
use alloc::vec::Vec;

#[derive(Clone)]
pub struct Plan {
    pub tree: Tree,
    /// The rows that become fully summed in each front.
    pub rows: Adjacency,
    /// An estimate of the entries of `L + U`, if no pivot is delayed.
    pub entries: u64,
}

/// The submatrix of the columns `kept`, with row `i` renamed to `numbers[i]`, or dropped for `NONE`.
#[inline]
fn renumbered(columns: &Adjacency, kept: &[u32], numbers: &[u32]) -> Adjacency {
    let mut part = Adjacency::with_capacity(kept.len(), columns.items.len());
    for &col in kept {
        part.items.extend(columns[col as usize].iter().map(|&row| numbers[row as usize]).filter(|&row| row != NONE));
        part.end_list();
    }
    part
}

impl Plan {
    /// `matched` has the row of each column. `weight` is the work of a multiplication, over that of a real one.
    #[inline]
    pub fn new(
        pattern: &Adjacency,
        matched: &[u32],
        choice: &OrderingChoice,
        weight: f64,
    ) -> Result<Self, SparseError> {
        check_workspace([(pattern.len(), 96), (pattern.items.len(), 8)])?;
        let all: Vec<u32> = natural_order(pattern.len());
        // Permute the matching to the diagonal, and take out the small blocks.
        let paired = renumbered(pattern, &all, &inverse_permutation(matched));
        let keeps_order = matches!(choice, OrderingChoice::Given(_) | OrderingChoice::Method(OrderingMethod::Natural));
        let outer = if keeps_order { Adjacency::with_capacity(0, 0) } else { outer_blocks(&paired) };
        let mut numbers = all.clone();
        outer.items.iter().for_each(|&k| numbers[k as usize] = NONE);
        let core_cols: Vec<u32> = all.into_iter().filter(|&k| numbers[k as usize] != NONE).collect();
        (0..).zip(&core_cols).for_each(|(number, &k)| numbers[k as usize] = number);
        let core = if outer.items.is_empty() { paired } else { renumbered(&paired, &core_cols, &numbers) };

        // Order and analyze the core.
        let is_symmetric = *choice != OrderingChoice::Method(OrderingMethod::ColumnMinimumDegree);
        check_analysis_workspace(&core, if is_symmetric { 0 } else { core.len() })?;
        let elimination = match is_symmetric {
            true => choice.for_graph(&graph::symmetric(&core), 2.0 * weight),
            false => choice.for_columns(&core, &core.transposed(core.len()), weight),
        }?;
        let entries = elimination.entries() * (1 + u64::from(is_symmetric));
        let inner = Tree::new(elimination, Purpose::Fronts);
        check_workspace([(pattern.len(), 96)])?;
        let mut tree = Tree::default();
        let mut owners = vec![NONE; pattern.len()];
        let offset = outer.len() as u32;
        // Each small block is a front without children. The fronts of the core follow.
        for (node, block) in (0..offset).map(|node| (node, &outer[node as usize])) {
            tree.push(Node { first: 0, width: 0, below: 0, parent: NONE, subtree: node }, block.iter().copied());
            block.iter().for_each(|&k| owners[matched[k as usize] as usize] = node);
        }
        for (number, &node) in (offset..).zip(&inner.nodes) {
            let cols = &inner.order[node.cols()];
            tree.push(
                Node { parent: NONE, subtree: offset + node.subtree, ..node },
                cols.iter().map(|&col| core_cols[col as usize]),
            );
            for col in cols {
                for &row in if is_symmetric { core::slice::from_ref(col) } else { &core[*col as usize] } {
                    let owner = &mut owners[matched[core_cols[row as usize] as usize] as usize];
                    *owner = number.min(*owner);
                }
            }
        }
        let rows = Adjacency::bucket_sort(tree.nodes.len(), 0, |mut out| {
            tree.order
                .iter()
                .map(|&col| matched[col as usize])
                .for_each(|row| out.put(owners[row as usize] as usize, row));
        });
        Ok(Self { tree, rows, entries })
    }
}
