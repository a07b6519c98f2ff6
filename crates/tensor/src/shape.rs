//! Checks on shapes, axes and indices, and the messages when they fail.

use core::array;

/// The number of coefficients, unless the lengths that are not 0 multiply to more than `isize::MAX`. Every shape of a
/// tensor passes this, so that no product of its lengths overflows.
#[inline]
pub fn try_len(shape: &[usize]) -> Option<usize> {
    let room = shape.iter().try_fold(1_usize, |product, &len| product.checked_mul(len.max(1)))?;
    (room <= isize::MAX as usize).then(|| if shape.contains(&0) { 0 } else { room })
}

#[inline]
#[track_caller]
pub fn checked<const R: usize>(shape: [usize; R]) -> [usize; R] {
    assert!(try_len(&shape).is_some(), "a tensor of the shape {shape:?} is too large: its size overflows");
    shape
}

#[cold]
#[inline(never)]
#[track_caller]
pub fn mismatch(operation: &str, lhs: &[usize], rhs: &[usize]) -> ! {
    panic!("{operation} cannot combine the shapes {lhs:?} and {rhs:?}")
}

/// The shape that both stretch to, if they can.
#[inline]
pub fn stretched<const R: usize>(a: [usize; R], b: [usize; R]) -> [usize; R] {
    array::from_fn(|k| if a[k] == 1 { b[k] } else { a[k] })
}

/// The same, which panics if they cannot.
#[inline]
#[track_caller]
pub fn common<const R: usize>(operation: &str, a: [usize; R], b: [usize; R]) -> [usize; R] {
    if stretched(a, b) != stretched(b, a) {
        mismatch(operation, &a, &b);
    }
    checked(stretched(a, b))
}

#[inline]
#[track_caller]
pub fn check_stretches<const R: usize>(operation: &str, target: [usize; R], source: [usize; R]) {
    if stretched(source, target) != target {
        mismatch(operation, &target, &source);
    }
}

#[inline]
#[track_caller]
pub fn check_index(index: &[usize], shape: &[usize]) {
    #[cold]
    #[inline(never)]
    #[track_caller]
    fn outside(index: &[usize], shape: &[usize]) -> ! {
        panic!("the index {index:?} is outside a tensor of the shape {shape:?}")
    }
    if !is_inside(index, shape) {
        outside(index, shape);
    }
}

#[inline]
pub fn is_inside(index: &[usize], shape: &[usize]) -> bool {
    index.len() == shape.len() && index.iter().zip(shape).all(|(i, len)| i < len)
}

/// For each axis of the shape, whether it is listed. Panics if one does not exist, or is listed twice.
#[inline]
#[track_caller]
pub fn marked<const R: usize>(operation: &str, axes: &[usize], shape: [usize; R]) -> [bool; R] {
    let mut marks = [false; R];
    for &axis in axes {
        assert!(axis < R, "{operation}: a tensor of the shape {shape:?} has no axis {axis}");
        assert!(!marks[axis], "{operation}: the axes {axes:?} of a tensor of the shape {shape:?} repeat {axis}");
        marks[axis] = true;
    }
    marks
}

/// The axes that are not marked, in order. There are `M`.
#[inline]
pub fn unmarked<const R: usize, const M: usize>(marks: [bool; R]) -> [usize; M] {
    let mut axes = (0..R).filter(|&axis| !marks[axis]);
    array::from_fn(|_| axes.next().expect("the ranks agree"))
}

/// Moves to the next index, with the first axis fastest. The last is followed by the first.
#[inline]
pub fn advance(index: &mut [usize], shape: &[usize]) {
    for (i, &len) in index.iter_mut().zip(shape) {
        *i += 1;
        if *i < len {
            return;
        }
        *i = 0;
    }
}

/// The index that has so many before it, column-major.
#[inline]
pub fn index_of<const R: usize>(mut number: usize, shape: [usize; R]) -> [usize; R] {
    shape.map(|len| {
        let i = number % len;
        number /= len;
        i
    })
}
