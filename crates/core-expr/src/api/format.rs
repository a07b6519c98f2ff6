//! Matrices as text.

use super::iter::Entries;
use crate::dim::Dim;
use crate::matrix::MatrixBase;
use crate::node::Node;
use crate::shape;
use crate::shape::{Shape, Show};
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::any::Any;
use core::fmt;
use core::fmt::{Debug, Display, LowerExp, Write};
use fusemat_kernels::{Complex, ComplexField, RealField, Scalar};

/// A matrix that has more coefficients than this is abbreviated, unless the `#` flag is given.
const LARGE: usize = 1000;
/// The rows, and the columns, that an abbreviation keeps at each end.
const EDGE: usize = 4;

/// How [`format`](MatrixBase::format) lays a matrix out. It never abbreviates.
///
/// ```
/// # use fusemat::prelude::*;
/// let a = matrix![1.0, -2.5; 30.0, 4.0];
/// let csv = Format::new().aligned(false).separators(",", "\n");
/// assert_eq!(a.format(csv).to_string(), "1,-2.5\n30,4");
/// let nested = Format::new().precision(1).fill('_').separators(", ", ",\n ");
/// let nested = nested.around_rows("[", "]").around_matrix("[", "]");
/// assert_eq!(a.format(nested).to_string(), "[[_1.0, -2.5],\n [30.0, _4.0]]");
/// ```
#[doc(alias = "IOFormat")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Format<'a> {
    precision: Option<usize>,
    aligned: bool,
    fill: char,
    separators: (&'a str, &'a str),
    around_rows: (&'a str, &'a str),
    around_matrix: (&'a str, &'a str),
}

impl Default for Format<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Format<'a> {
    /// The layout of `Display`: a line for each row, and aligned columns two spaces apart.
    pub const fn new() -> Self {
        Self {
            precision: None,
            aligned: true,
            fill: ' ',
            separators: ("  ", "\n"),
            around_rows: ("", ""),
            around_matrix: ("", ""),
        }
    }

    /// The digits after the decimal point. By default, floats have as many as it takes to read them back exactly.
    pub const fn precision(self, digits: usize) -> Self {
        Self { precision: Some(digits), ..self }
    }

    /// Whether each column is padded on the left to one width.
    pub const fn aligned(self, aligned: bool) -> Self {
        Self { aligned, ..self }
    }

    /// The character to pad with.
    pub const fn fill(self, fill: char) -> Self {
        Self { fill, ..self }
    }

    /// What goes between two coefficients of a row, and between two rows.
    pub const fn separators(self, coefficients: &'a str, rows: &'a str) -> Self {
        Self { separators: (coefficients, rows), ..self }
    }

    /// What goes before and after each row.
    pub const fn around_rows(self, prefix: &'a str, suffix: &'a str) -> Self {
        Self { around_rows: (prefix, suffix), ..self }
    }

    /// What goes before and after the matrix.
    pub const fn around_matrix(self, prefix: &'a str, suffix: &'a str) -> Self {
        Self { around_matrix: (prefix, suffix), ..self }
    }

    /// Writes the matrix whose coefficients `text` spells.
    fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        shape: Shape,
        abbreviate: bool,
        text: &dyn Fn(usize, usize) -> String,
    ) -> fmt::Result {
        let abbreviate = abbreviate && !f.alternate() && shape.0 * shape.1 > LARGE;
        let shown = |len: usize| -> Vec<Option<usize>> {
            match len {
                _ if shape.0 * shape.1 == 0 => Vec::new(),
                _ if abbreviate && len > 3 * EDGE => {
                    (0..EDGE).map(Some).chain([None]).chain((len - EDGE..len).map(Some)).collect()
                }
                _ => (0..len).map(Some).collect(),
            }
        };
        let (rows, cols) = (shown(shape.0), shown(shape.1));
        let cell = |i: Option<usize>, j: Option<usize>| i.zip(j).map_or_else(|| "...".to_string(), |(i, j)| text(i, j));
        let mut widths = vec![f.width().unwrap_or(0); cols.len()];
        for (width, &j) in widths.iter_mut().zip(&cols).filter(|_| self.aligned) {
            *width = rows.iter().map(|&i| cell(i, j).chars().count()).fold(*width, usize::max);
        }
        f.write_str(self.around_matrix.0)?;
        for (n, &i) in rows.iter().enumerate() {
            write!(f, "{}{}", if n == 0 { "" } else { self.separators.1 }, self.around_rows.0)?;
            for (m, (&j, &width)) in cols.iter().zip(&widths).enumerate() {
                let cell = cell(i, j);
                f.write_str(if m == 0 { "" } else { self.separators.0 })?;
                (cell.chars().count()..width).try_for_each(|_| f.write_char(self.fill))?;
                f.write_str(&cell)?;
            }
            f.write_str(self.around_rows.1)?;
        }
        f.write_str(self.around_matrix.1)
    }

    /// Like `write`, with a last line that gives the shape if the text does not show it.
    fn write_for_reading(
        f: &mut fmt::Formatter<'_>,
        shape: Shape,
        text: &dyn Fn(usize, usize) -> String,
    ) -> fmt::Result {
        Format::new().write(f, shape, true, text)?;
        match shape.0 * shape.1 {
            0 => write!(f, "({})", Show(shape)),
            len if len > LARGE && !f.alternate() => write!(f, "\n({})", Show(shape)),
            _ => Ok(()),
        }
    }
}

/// Spells a value with the formatter's sign and a precision, in the style of a formatting trait.
macro_rules! spell {
    ($style:literal, $value:expr, $plus:expr, $precision:expr) => {
        match ($plus, $precision) {
            (false, None) => format!(concat!("{:", $style, "}"), $value),
            (true, None) => format!(concat!("{:+", $style, "}"), $value),
            (false, Some(digits)) => format!(concat!("{:.*", $style, "}"), digits, $value),
            (true, Some(digits)) => format!(concat!("{:+.*", $style, "}"), digits, $value),
        }
    };
}

/// Rust spells 1e300 with 300 digits. With no precision asked for, a float that large or small gets an
/// exponent instead.
fn unless_extreme<T: Scalar>(x: T, precision: Option<usize>, spell: impl Fn(T) -> String) -> String {
    fn with_exponent<X: ComplexField + LowerExp>(x: &dyn Any) -> Option<String> {
        let is_extreme = |part: X::Real| part.to_f64() != 0.0 && !(1e-6..1e16).contains(&part.to_f64().abs());
        x.downcast_ref::<X>()
            .filter(|x| x.is_finite() && (is_extreme(x.real()) || is_extreme(x.imag())))
            .map(|x| format!("{x:e}"))
    }
    let floats =
        [with_exponent::<f64>, with_exponent::<f32>, with_exponent::<Complex<f64>>, with_exponent::<Complex<f32>>];
    floats.iter().filter(|_| precision.is_none()).find_map(|float| float(&x)).unwrap_or_else(|| spell(x))
}

macro_rules! for_reading {
    ($($trait:ident $style:literal),*) => {$(
        /// A line for each row, with aligned columns. Precision, width and `+` apply to each coefficient.
        /// Of more than 1000 coefficients only the corners are shown, unless the `#` flag is given.
        impl<T: Scalar + $trait, R: Dim, C: Dim, N: Node<T>, K> $trait for MatrixBase<T, R, C, N, K> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let (plus, precision) = (f.sign_plus(), f.precision());
                let entry = self.reader(!f.alternate());
                let text = |i, j| unless_extreme(entry(i, j), precision, |x| spell!($style, x, plus, precision));
                Format::write_for_reading(f, self.shape(), &text)
            }
        }
    )*};
}
for_reading!(Display "", LowerExp "e");

/// The shape and the rows, on one line; abbreviated as `Display` is.
impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> Debug for MatrixBase<T, R, C, N, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LIKE_A_MACRO: Format<'_> = Format::new().aligned(false).separators(", ", "; ").around_matrix("[", "]");
        let (plus, precision) = (f.sign_plus(), f.precision());
        write!(f, "{} ", Show(self.shape()))?;
        let entry = self.reader(!f.alternate());
        LIKE_A_MACRO.write(f, self.shape(), true, &|i, j| spell!("?", entry(i, j), plus, precision))
    }
}

/// A matrix and a [`Format`], ready to be displayed.
///
/// ```
/// # use fusemat::prelude::*;
/// assert_eq!(format!("{:.1}", matrix![1.0, 2.0].format(Format::new().separators(" & ", ""))), "1.0 & 2.0");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Formatted<'a, M>(&'a M, Format<'a>);

impl<T: Scalar + Display, R: Dim, C: Dim, N: Node<T>, K> Display for Formatted<'_, MatrixBase<T, R, C, N, K>> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (plus, precision) = (f.sign_plus(), self.1.precision.or(f.precision()));
        let entry = self.0.reader(false);
        let text = |i, j| unless_extreme(entry(i, j), precision, |x| spell!("", x, plus, precision));
        self.1.write(f, self.0.shape(), false, &text)
    }
}

impl<T: Scalar, R: Dim, C: Dim, N: Node<T>, K> MatrixBase<T, R, C, N, K> {
    fn reader(&self, abbreviates: bool) -> impl Fn(usize, usize) -> T {
        let entries = Entries::new(self.node.nest(), if abbreviates && self.len() > LARGE { 0 } else { self.len() });
        move |i, j| {
            shape::check_index((i, j), self.shape());
            // SAFETY: the index must be inside the matrix, and was just checked.
            unsafe { entries.at(i, j) }
        }
    }

    /// The matrix, to be displayed in the given layout.
    #[doc = example!(
        "assert_eq!(matrix![1, 2; 3, 4].format(Format::new().separators(\" \", \"; \")).to_string(), \"1 2; 3 4\");"
    )]
    pub fn format<'a>(&'a self, format: Format<'a>) -> Formatted<'a, Self> {
        Formatted(self, format)
    }
}
