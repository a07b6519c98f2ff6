//! The block triangular form of a matrix that has no zero on its diagonal: the strong components of its graph.
//!
//! R. Tarjan, "Depth-first search and linear graph algorithms", SIAM J. Comput. 1(2), 1972.

use crate::lists::{Lists, NONE};
use alloc::vec;
use alloc::vec::Vec;

/// A block this small is factored as a dense matrix.
const SMALL: usize = 64;

/// The columns of each block have entries only in its own rows and in those of earlier blocks.
fn components(columns: &Lists) -> Lists {
    let n = columns.len();
    let (mut blocks, mut waiting, mut path) = (Lists::with_capacity(0, n), Vec::new(), Vec::new());
    // The place of each column among those that wait for their block, counted from 1; `NONE` once it has one.
    let mut places = vec![0_u32; n];
    for root in 0..n {
        let mut next = (places[root] == 0).then_some(root);
        while let Some(col) = next.take() {
            waiting.push(col as u32);
            places[col] = waiting.len() as u32;
            // A column, the earliest place that it reaches, and its rows that are still to be followed.
            path.push((col, places[col], &columns[col]));
            while next.is_none()
                && let Some((col, mut earliest, rows)) = path.pop()
            {
                let seen = rows.iter().map(|&row| places[row as usize]).take_while(|&place| place != 0);
                let known = seen.inspect(|&place| earliest = earliest.min(place)).count();
                if let Some(&row) = rows.get(known) {
                    path.push((col, earliest, &rows[known + 1..]));
                    next = Some(row as usize);
                } else if earliest == places[col] {
                    blocks.items.extend(waiting.drain(earliest as usize - 1..).inspect(|&k| places[k as usize] = NONE));
                    blocks.close();
                } else if let Some(parent) = path.last_mut() {
                    parent.1 = parent.1.min(earliest);
                }
            }
        }
    }
    blocks
}

/// The small blocks at both ends of the form, in an order in which none changes the rest of the matrix. Those before
/// the large ones have nothing else in their columns, and those after them nothing else in their rows.
pub fn outer_blocks(columns: &Lists) -> Lists {
    let all = components(columns);
    let largest = (0..all.len()).max_by_key(|&k| all[k].len());
    let is_small = |&k: &usize| all[k].len() <= SMALL && (Some(k) != largest || all[k].len() == 1);
    let (before, mut outer) = ((0..all.len()).take_while(is_small).count(), Lists::with_capacity(0, 0));
    for k in (0..before).chain((before..all.len()).rev().take_while(is_small)) {
        outer.items.extend(&all[k]);
        outer.close();
    }
    outer
}
