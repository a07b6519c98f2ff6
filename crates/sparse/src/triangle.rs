//! The triangle of a self-adjoint matrix that a symmetric factorization reads.

use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::copied;
use crate::node::LaneSource;
use crate::storage::arrays::Slices;
use crate::storage::lanes::Lanes;
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Number, RealField, Triangle};

/// In a computed matrix, `aᵢⱼ` may differ from `conj(aⱼᵢ)` by this multiple of `ε √(aᵢᵢ aⱼⱼ)`.
const ROUNDINGS: usize = 32;

/// Which triangle is read.
#[derive(Clone, Copy)]
pub enum TriangleChoice {
    Named(Triangle),
    /// The triangle that has nonzeros off the diagonal. If neither has, it is the given one, or else the one with more
    /// entries.
    Detected(Option<Triangle>),
}

fn has_off_diagonal_nonzeros<T: ComplexField>(a: &Columns<T>) -> bool {
    (0..a.rows).any(|col| a.column(col).any(|(row, value)| row != col && !value.is_identically_zero()))
}

/// The entry on the diagonal of a lower triangle.
pub fn diagonal<T: Number>(lower: &Columns<T>, col: usize) -> T {
    lower.column(col).next().filter(|entry| entry.0 == col).map_or(T::zero(), |entry| entry.1)
}

/// The first entry above the diagonal whose mirror is zero, and which is itself more than rounding error. The lower
/// triangle alone then is not the matrix. A NaN or an infinity is taken to mark an entry as unused.
fn unmirrored<T: ComplexField>(lanes: &impl Lanes<T>, lower: &Columns<T>) -> Result<Option<Shape>, SparseError> {
    let rows = &lower.pattern.items;
    let mut next = copied(&lower.pattern.starts)?;
    let rounding_bound = T::Real::epsilon() * T::Real::from_usize(ROUNDINGS);
    let root = |k: usize| diagonal(lower, k).abs().sqrt();
    for col in 0..lower.rows {
        for (row, value) in lanes.lane_in(col, 0..col) {
            let position = &mut next[row];
            let end = lower.pattern.starts[row + 1];
            while *position < end && (rows[*position] as usize) < col {
                *position += 1;
            }
            let is_mirrored = *position < end && rows[*position] as usize == col && !lower.values[*position].is_zero();
            if !is_mirrored && value.is_finite() && value.abs() > rounding_bound * root(row) * root(col) {
                return Ok(Some((row, col)));
            }
        }
    }
    Ok(None)
}

/// The lower triangle of the matrix, with a real diagonal, and the triangle that it was read from.
pub fn lower<T: ComplexField>(
    node: &impl LaneSource<T>,
    choice: TriangleChoice,
) -> Result<(Columns<T>, Triangle), SparseError> {
    let (mut entries, triangle) = lower_with_any_diagonal(node, choice)?;
    make_diagonal_real(&mut entries)?;
    Ok((entries, triangle))
}

/// The same, with the diagonal as it is, or conjugated if the upper triangle was read.
pub fn lower_with_any_diagonal<T: ComplexField>(
    node: &impl LaneSource<T>,
    choice: TriangleChoice,
) -> Result<(Columns<T>, Triangle), SparseError> {
    Columns::check_size_of(node)?;
    let lanes = node.try_lanes(false)?;
    if cfg!(debug_assertions)
        && let Some(slices) = lanes.as_u32_slices()
    {
        let read = precompiled!(
            |lanes, shape, choice| read_lower::<T>(lanes, shape, choice),
            fn(&Slices<'_, T, u32>, Shape, TriangleChoice) -> Result<(Columns<T>, Triangle), SparseError>
        );
        return read(&slices, node.shape(), choice);
    }
    read_lower(&lanes, node.shape(), choice)
}

fn read_lower<T: ComplexField>(
    lanes: &impl Lanes<T>,
    shape: Shape,
    choice: TriangleChoice,
) -> Result<(Columns<T>, Triangle), SparseError> {
    let read = |triangle: Triangle| {
        let is_lower = triangle == Triangle::Lower;
        let entries = Columns::of_lanes(lanes, shape, |row, col| row == col || (row > col) == is_lower)?;
        Ok::<_, SparseError>((entries, triangle))
    };
    let (mut entries, triangle) = match choice {
        TriangleChoice::Named(triangle) => read(triangle)?,
        TriangleChoice::Detected(earlier) => {
            let lower = read(Triangle::Lower)?;
            if has_off_diagonal_nonzeros(&lower.0) {
                if let Some((row, col)) = unmirrored(lanes, &lower.0)? {
                    lower.0.check_finite()?;
                    return Err(SparseError::NotSelfAdjoint { row, col });
                }
                lower
            } else {
                let upper = read(Triangle::Upper)?;
                let is_longer = upper.0.values.len() > lower.0.values.len();
                // If the lower triangle is stored too, a NaN or an infinity marks the upper one as unused.
                let is_unused = |value: &T| !is_longer && !value.is_finite();
                let is_data = has_off_diagonal_nonzeros(&upper.0) && !upper.0.values.iter().any(is_unused);
                if is_data || earlier.map_or(is_longer, |earlier| earlier == Triangle::Upper) { upper } else { lower }
            }
        }
    };
    entries.check_finite()?;
    if triangle == Triangle::Upper {
        entries = entries.adjoint()?;
    }
    Ok((entries, triangle))
}

pub fn make_diagonal_real<T: ComplexField>(entries: &mut Columns<T>) -> Result<(), SparseError> {
    for col in (0..entries.rows).filter(|&col| T::IS_COMPLEX && entries.pattern[col].first() == Some(&(col as u32))) {
        let diagonal = &mut entries.values[entries.pattern.starts[col]];
        if diagonal.imag().abs() > diagonal.real().abs() * T::Real::epsilon() * T::Real::from_usize(ROUNDINGS) {
            return Err(SparseError::NotSelfAdjoint { row: col, col });
        }
        *diagonal = diagonal.without_imag();
    }
    Ok(())
}
