//! The analysis for LU: a tree of fronts, and the front in which each row and each column is complete.
//!
//! Small blocks of the triangular form are taken out first, since they cause no fill. For the rest, the *symmetric*
//! strategy pairs each column with its matched row and orders `A + Aᵀ`. The *column* strategy orders `AᴴA`, and puts
//! each row whole into the front of its first column, so that any of them can be the pivot.

use super::blocks::outer_blocks;
use crate::error::SparseError;
use crate::lists::{Lists, NONE, places};
use crate::memory::check_workspace;
use crate::ordering::{Choice, OrderingMethod, check_room_to_analyze, graph};
use crate::symbolic::{Node, Purpose, Tree};
use alloc::vec;
use alloc::vec::Vec;

#[derive(Clone)]
pub struct Plan {
    pub tree: Tree,
    /// The rows of each front.
    pub rows: Lists,
    /// About the coefficients of the factors, if no pivot is delayed.
    pub entries: u64,
}

/// Some columns, with the rows that have a number.
fn renumbered(columns: &Lists, kept: &[u32], numbers: &[u32]) -> Lists {
    let mut part = Lists::with_capacity(kept.len(), columns.items.len());
    for &col in kept {
        part.items.extend(columns[col as usize].iter().map(|&row| numbers[row as usize]).filter(|&row| row != NONE));
        part.close();
    }
    part
}

impl Plan {
    /// `matched` has the row of each column. `weight` is the work of a multiplication, over that of a real one.
    pub fn new(pattern: &Lists, matched: &[u32], choice: &Choice, weight: f64) -> Result<Self, SparseError> {
        check_workspace([(pattern.len(), 96), (pattern.items.len(), 8)])?;
        let all: Vec<u32> = (0..pattern.len() as u32).collect();
        let paired = renumbered(pattern, &all, &places(matched));
        let keeps_order = matches!(choice, Choice::Given(_) | Choice::Method(OrderingMethod::Natural));
        let (outer, mut numbers) =
            (if keeps_order { Lists::with_capacity(0, 0) } else { outer_blocks(&paired) }, all.clone());
        outer.items.iter().for_each(|&k| numbers[k as usize] = NONE);
        let rest: Vec<u32> = all.into_iter().filter(|&k| numbers[k as usize] != NONE).collect();
        (0..).zip(&rest).for_each(|(number, &k)| numbers[k as usize] = number);
        let core = if outer.items.is_empty() { paired } else { renumbered(&paired, &rest, &numbers) };

        let is_symmetric = *choice != Choice::Method(OrderingMethod::ColumnMinimumDegree);
        check_room_to_analyze(&core, if is_symmetric { 0 } else { core.len() })?;
        let elimination = match is_symmetric {
            true => choice.for_graph(&graph::symmetric(&core), 2.0 * weight),
            false => choice.for_columns(&core, &core.transposed(core.len()), weight),
        }?;
        let (entries, inner) =
            (elimination.entries() * (1 + u64::from(is_symmetric)), Tree::new(elimination, Purpose::Fronts));
        check_workspace([(pattern.len(), 96)])?;
        let (mut tree, mut owners, offset) = (Tree::default(), vec![NONE; pattern.len()], outer.len() as u32);
        for (node, block) in (0..offset).map(|node| (node, &outer[node as usize])) {
            tree.push(Node { first: 0, width: 0, below: 0, parent: NONE, subtree: node }, block.iter().copied());
            block.iter().for_each(|&k| owners[matched[k as usize] as usize] = node);
        }
        for (number, &node) in (offset..).zip(&inner.nodes) {
            let cols = &inner.order[node.cols()];
            tree.push(
                Node { parent: NONE, subtree: offset + node.subtree, ..node },
                cols.iter().map(|&col| rest[col as usize]),
            );
            for col in cols {
                for &row in if is_symmetric { core::slice::from_ref(col) } else { &core[*col as usize] } {
                    let owner = &mut owners[matched[rest[row as usize] as usize] as usize];
                    *owner = number.min(*owner);
                }
            }
        }
        let rows = Lists::sorted(tree.nodes.len(), 0, |mut out| {
            tree.order
                .iter()
                .map(|&col| matched[col as usize])
                .for_each(|row| out.put(owners[row as usize] as usize, row));
        });
        Ok(Self { tree, rows, entries })
    }
}
