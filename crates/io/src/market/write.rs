//! Writes Matrix Market files, always as `general`.

use crate::element::{Element, Part};
use fusemat_core_expr::MatrixRef;
use fusemat_core_expr::internal::Shape;
use fusemat_sparse::{SparseBase, SparseNode};
use std::io;
use std::io::Write;

fn banner<T: Element>(out: &mut impl Write, format: &str, (rows, cols): Shape) -> io::Result<()> {
    let field = match T::Part::LETTER {
        _ if T::IS_COMPLEX => "complex",
        'f' => "real",
        // SciPy's name for what may not fit in 64 signed bits.
        'u' if size_of::<T>() == 8 => "unsigned-integer",
        _ => "integer",
    };
    write!(out, "%%MatrixMarket matrix {format} {field} general\n{rows} {cols}")
}

fn value<T: Element>(out: &mut impl Write, value: T) -> io::Result<()> {
    let [re, im] = value.split();
    re.write_text(out)?;
    if T::IS_COMPLEX {
        out.write_all(b" ")?;
        im.write_text(out)?;
    }
    out.write_all(b"\n")
}

pub fn dense<T: Element>(out: &mut impl Write, matrix: MatrixRef<'_, T>) -> io::Result<()> {
    // SciPy crashes on an array of no rows.
    if matrix.is_empty() {
        return banner::<T>(out, "coordinate", matrix.shape()).and_then(|()| writeln!(out, " 0"));
    }
    banner::<T>(out, "array", matrix.shape())?;
    writeln!(out)?;
    matrix.iter().try_for_each(|x| value(out, x))
}

pub fn sparse<T: Element>(out: &mut impl Write, matrix: &SparseBase<T, impl SparseNode<T>>) -> io::Result<()> {
    banner::<T>(out, "coordinate", matrix.shape())?;
    let mut outcome = writeln!(out, " {}", matrix.nnz());
    matrix.visit(|row, col, x| {
        if outcome.is_ok() {
            outcome = write!(out, "{} {} ", row + 1, col + 1).and_then(|()| value(out, x));
        }
    });
    outcome
}
