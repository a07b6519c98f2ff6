//! The block triangular form of a matrix with a zero-free diagonal. Its diagonal blocks are the strongly connected
//! components of the matrix's graph.
//!
//! R. Tarjan, "Depth-first search and linear graph algorithms", SIAM J. Comput. 1(2), 1972.

use crate::adjacency::{Adjacency, NONE};
use alloc::vec;
use alloc::vec::Vec;
use fusemat_core_expr::internal::tunable;

tunable! {
    /// A diagonal block up to this size is factored as one dense front.
    pub const MAX_DENSE_BLOCK = 64;
}

/// Tarjan's algorithm, without recursion. The columns of each block have entries only in its own rows and in those of
/// earlier blocks.
#[inline]
fn components(columns: &Adjacency) -> Adjacency {
    let n = columns.len();
    let mut blocks = Adjacency::with_capacity(0, n);
    let mut stack = Vec::new();
    let mut path = Vec::new();
    // The position of each column on the stack, counted from 1. It is 0 before its visit, and `NONE` once it has a
    // block.
    let mut positions = vec![0_u32; n];
    for root in 0..n {
        let mut next = (positions[root] == 0).then_some(root);
        while let Some(col) = next.take() {
            stack.push(col as u32);
            positions[col] = stack.len() as u32;
            // A column, its low link, and its rows that are still to be followed.
            path.push((col, positions[col], &columns[col]));
            while next.is_none()
                && let Some((col, mut low_link, rows)) = path.pop()
            {
                let seen = rows.iter().map(|&row| positions[row as usize]).take_while(|&position| position != 0);
                let known = seen.inspect(|&position| low_link = low_link.min(position)).count();
                if let Some(&row) = rows.get(known) {
                    path.push((col, low_link, &rows[known + 1..]));
                    next = Some(row as usize);
                } else if low_link == positions[col] {
                    blocks
                        .items
                        .extend(stack.drain(low_link as usize - 1..).inspect(|&k| positions[k as usize] = NONE));
                    blocks.end_list();
                } else if let Some(parent) = path.last_mut() {
                    parent.1 = parent.1.min(low_link);
                }
            }
        }
    }
    blocks
}

/// The small blocks at both ends of the form, in an order in which none changes the rest of the matrix. Those before
/// the large ones have nothing else in their columns, and those after them nothing else in their rows.
#[inline]
pub fn outer_blocks(columns: &Adjacency) -> Adjacency {
    let all = components(columns);
    let largest = (0..all.len()).max_by_key(|&k| all[k].len());
    let is_small = |&k: &usize| all[k].len() <= MAX_DENSE_BLOCK.get() && (Some(k) != largest || all[k].len() == 1);
    let before = (0..all.len()).take_while(is_small).count();
    let mut outer = Adjacency::with_capacity(0, 0);
    for k in (0..before).chain((before..all.len()).rev().take_while(is_small)) {
        outer.items.extend(&all[k]);
        outer.end_list();
    }
    outer
}
