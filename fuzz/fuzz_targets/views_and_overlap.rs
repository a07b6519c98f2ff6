//! Views a slice with arbitrary strides, and assigns parts of the view to other parts. The oracle
//! works on positions in a copy of the slice.
#![no_main]

use arbitrary::Arbitrary;
use fusemat::nodes::Aliased;
use fusemat::prelude::*;
use std::collections::HashSet;

/// Mostly small, sometimes at the edge of the range.
#[derive(Arbitrary, Clone, Copy, Debug)]
enum Amount {
    Small(i8),
    Medium(i16),
    Any(isize),
}

impl Amount {
    fn get(self) -> isize {
        match self {
            Self::Small(n) => n.into(),
            Self::Medium(n) => (n / 16).into(),
            Self::Any(n) => n,
        }
    }
}

/// A start and a step for each axis.
#[derive(Arbitrary, Clone, Copy, Debug)]
struct Part {
    axes: [(u8, i8); 2],
    transposed: bool,
}

#[derive(Arbitrary, Clone, Copy, Debug)]
enum Action {
    Copy,
    Sum,
    Subtract,
    Closure,
    Sine,
    Broadcast,
    Reshape,
    List,
}

#[derive(Arbitrary, Debug)]
struct Input {
    len: u16,
    shape: (Amount, Amount),
    strides: (Amount, Amount),
    assignments: Vec<(Action, (u16, u16), [Part; 3])>,
}

type Handle<'a> = MatrixBase<f64, Dyn, Dyn, Aliased<'a, f64>>;

/// Where each coefficient lies in the slice, column by column, if all lie inside it.
fn positions(len: usize, (rows, cols): (usize, usize), strides: (isize, isize)) -> Option<Vec<usize>> {
    let offsets =
        (0..rows * cols).map(|k| (k % rows) as i128 * strides.0 as i128 + (k / rows) as i128 * strides.1 as i128);
    let lowest = offsets.clone().min().unwrap_or(0);
    offsets.map(|offset| usize::try_from(offset - lowest).ok().filter(|&position| position < len)).collect()
}

/// `len` indices below `limit`, with the step that was asked for if they fit.
fn sequence((start, step): (u8, i8), len: usize, limit: usize) -> (usize, isize) {
    let fits = |step: isize| (len - 1) * step.unsigned_abs() < limit;
    let step = Some(isize::from(step % 4)).filter(|&step| step != 0 && fits(step)).unwrap_or(1);
    let span = (len - 1) * step.unsigned_abs();
    (usize::from(start) % (limit - span) + if step < 0 { span } else { 0 }, step)
}

fn assign(
    m: Handle<'_>,
    layout: &[usize],
    expected: &mut [f64],
    (action, size, parts): (Action, (u16, u16), [Part; 3]),
) {
    let (rows, cols) = (usize::from(size.0) % m.nrows() + 1, usize::from(size.1) % m.ncols() + 1);
    let [(d, d_at), (a, a_at), (b, b_at)] = parts.map(|Part { axes, transposed }| {
        let transposed = transposed && rows <= m.ncols() && cols <= m.nrows();
        let (height, width) = if transposed { (cols, rows) } else { (rows, cols) };
        let ((top, down), (left, across)) = (sequence(axes[0], height, m.nrows()), sequence(axes[1], width, m.ncols()));
        let at = move |i: usize, j: usize| {
            let (i, j) = if transposed { (j, i) } else { (i, j) };
            layout
                [top.wrapping_add_signed(i as isize * down) + m.nrows() * left.wrapping_add_signed(j as isize * across)]
        };
        ((m.slice(seq_n(top, height).step(down), seq_n(left, width).step(across)), transposed), at)
    });

    /// Binds each name to its part, transposed or not.
    macro_rules! with {
        ([] $body:expr) => { $body };
        ([$name:ident $($rest:ident)*] $body:expr) => {
            match $name {
                (part, true) => { #[allow(unused_mut)] let mut $name = part.transpose(); with!([$($rest)*] $body) }
                (part, false) => { #[allow(unused_mut)] let mut $name = part; with!([$($rest)*] $body) }
            }
        };
    }
    match action {
        Action::Copy => with!([d a] d.assign(a)),
        Action::Sum => with!([d a b] d.assign(a + b)),
        Action::Subtract => with!([d a] d -= a),
        Action::Closure => with!([d a] d.assign(a.map(|x| x + 1.0))),
        Action::Sine => with!([d a] d.assign((a.array() * 1e5).sin())),
        Action::Broadcast => with!([d a b] d.assign(a.rowwise() - b.row(0))),
        Action::Reshape => with!([d a] d.assign(a.transpose().reshaped(rows, cols))),
        Action::List => with!([d a] d.slice((0..rows).rev().collect::<Vec<_>>(), ..).assign(a)),
    }

    let old = expected.to_vec();
    for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
        let (a, k) = (|i, j| old[a_at(i, j)], i + j * rows);
        expected[d_at(i, j)] = match action {
            Action::Copy => a(i, j),
            Action::Sum => a(i, j) + old[b_at(i, j)],
            Action::Subtract => old[d_at(i, j)] - a(i, j),
            Action::Closure => a(i, j) + 1.0,
            Action::Sine => ComplexField::sin(a(i, j) * 1e5),
            Action::Broadcast => a(i, j) - old[b_at(0, j)],
            Action::Reshape => a(k / cols, k % cols),
            Action::List => a(rows - 1 - i, j),
        };
    }
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let (len, strides) = (usize::from(input.len % 4096), (input.strides.0.get(), input.strides.1.get()));
    let shape = (input.shape.0.get().unsigned_abs(), input.shape.1.get().unsigned_abs());
    let mut data: Vec<f64> = (0..len).map(|k| k as f64).collect();
    if shape.0.saturating_mul(shape.1) > 4096 || shape.0.max(shape.1) > isize::MAX as usize {
        return assert!(MatrixMut::try_from_strided(&mut data, shape, strides).is_err());
    }

    let (layout, mut expected) = (positions(len, shape, strides), data.clone());
    let read = MatrixRef::try_from_strided(&data, shape, strides).ok().map(|view| view.eval());
    assert_eq!(read.map(|copy| copy.iter().map(|x| x as usize).collect()), layout);

    let layout = layout.filter(|layout| layout.iter().collect::<HashSet<_>>().len() == layout.len());
    let view = MatrixMut::try_from_strided(&mut data, shape, strides);
    assert_eq!(view.is_ok(), layout.is_some());
    if let (Ok(mut view), Some(layout)) = (view, layout.filter(|layout| !layout.is_empty())) {
        input
            .assignments
            .into_iter()
            .take(8)
            .for_each(|assignment| assign(view.aliased(), &layout, &mut expected, assignment));
        assert!(data == expected);
    }
});
