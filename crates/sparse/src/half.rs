//! The triangle of a self-adjoint matrix that a Cholesky factorization reads.

use crate::columns::Columns;
use crate::error::SparseError;
use crate::memory::copied;
use crate::node::{Describe, Lanes};
use fusemat_core_expr::internal::Shape;
use fusemat_core_expr::{ComplexField, Number, RealField, Triangle};

/// So many rounding errors may part an entry from the conjugate of its mirror, in a matrix that was computed.
const ROUNDINGS: usize = 32;

/// Which triangle is read.
#[derive(Clone, Copy)]
pub enum Half {
    Named(Triangle),
    /// The one that holds the matrix. If both are zero off the diagonal, it is the given one, or else the one that has
    /// more entries.
    Found(Option<Triangle>),
}

fn has_nonzeros<T: ComplexField>(half: &Columns<T>) -> bool {
    (0..half.rows).any(|col| half.column(col).any(|(row, value)| row != col && !value.is_zero()))
}

/// The entry on the diagonal of a lower triangle.
pub fn diagonal<T: Number>(lower: &Columns<T>, col: usize) -> T {
    lower.column(col).next().filter(|entry| entry.0 == col).map_or(T::zero(), |entry| entry.1)
}

/// The first entry above the diagonal whose mirror is zero, and which is itself more than rounding error. The lower
/// triangle alone then is not the matrix. A NaN or an infinity is taken to mark an entry as unused.
fn unmirrored<T: ComplexField>(lanes: &impl Lanes<T>, lower: &Columns<T>) -> Result<Option<Shape>, SparseError> {
    let (rows, mut next) = (&lower.pattern.items, copied(&lower.pattern.starts)?);
    let noise = T::Real::epsilon() * T::Real::from_usize(ROUNDINGS);
    let root = |k: usize| diagonal(lower, k).abs().sqrt();
    for col in 0..lower.rows {
        for (row, value) in lanes.lane_in(col, 0..col) {
            let (place, end) = (&mut next[row], lower.pattern.starts[row + 1]);
            while *place < end && (rows[*place] as usize) < col {
                *place += 1;
            }
            let is_mirrored = *place < end && rows[*place] as usize == col && !lower.values[*place].is_zero();
            if !is_mirrored && value.is_finite() && value.abs() > noise * root(row) * root(col) {
                return Ok(Some((row, col)));
            }
        }
    }
    Ok(None)
}

/// The lower triangle of the matrix, with a real diagonal, and the triangle that it was read from.
pub fn lower<T: ComplexField>(node: &impl Describe<T>, half: Half) -> Result<(Columns<T>, Triangle), SparseError> {
    Columns::check_size_of(node)?;
    let lanes = node.try_lanes(false)?;
    let read = |triangle: Triangle| {
        let is_lower = triangle == Triangle::Lower;
        let entries = Columns::of_lanes(&lanes, node.shape(), |row, col| row == col || (row > col) == is_lower)?;
        Ok::<_, SparseError>((entries, triangle))
    };
    let (mut entries, triangle) = match half {
        Half::Named(triangle) => read(triangle)?,
        Half::Found(earlier) => {
            let lower = read(Triangle::Lower)?;
            if has_nonzeros(&lower.0) {
                if let Some((row, col)) = unmirrored(&lanes, &lower.0)? {
                    lower.0.check_finite()?;
                    return Err(SparseError::NotSelfAdjoint { row, col });
                }
                lower
            } else {
                let upper = read(Triangle::Upper)?;
                let is_longer = upper.0.values.len() > lower.0.values.len();
                // Beside a stored lower triangle, what is not finite is unused here too.
                let is_unused = |value: &T| !is_longer && !value.is_finite();
                let is_data = has_nonzeros(&upper.0) && !upper.0.values.iter().any(is_unused);
                if is_data || earlier.map_or(is_longer, |earlier| earlier == Triangle::Upper) { upper } else { lower }
            }
        }
    };
    entries.check_finite()?;
    if triangle == Triangle::Upper {
        entries = entries.adjoint()?;
    }
    for col in (0..entries.rows).filter(|&col| T::IS_COMPLEX && entries.pattern[col].first() == Some(&(col as u32))) {
        let own = &mut entries.values[entries.pattern.starts[col]];
        if own.imag().abs() > own.real().abs() * T::Real::epsilon() * T::Real::from_usize(ROUNDINGS) {
            return Err(SparseError::NotSelfAdjoint { row: col, col });
        }
        *own = own.without_imag();
    }
    Ok((entries, triangle))
}
