//! Pictures of a pattern.

use crate::api::SparseBase;
use crate::node::SparseNode;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::fmt::{self, Write};
use fusemat_core_expr::Number;
use fusemat_core_expr::internal::{Shape, Show};

/// The pattern of a sparse matrix, from [`spy`](SparseBase::spy). It prints as Braille dots, each of which stands for a
/// square of coefficients and is set if any of them is stored.
#[doc = example!(a; "assert_eq!(a.spy().to_string(), \"2x2, 3 entries\\n┌─┐\\n│⠓│\\n└─┘\");")]
#[derive(Clone, Copy)]
#[must_use]
pub struct Spy<T, N> {
    matrix: SparseBase<T, N>,
    dots: Option<usize>,
}

impl<T: Number, N: SparseNode<T>> fmt::Debug for Spy<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Spy").field("shape", &self.matrix.shape()).field("dots", &self.dots).finish()
    }
}

/// The dots along the longer side, in text and in SVG, and the most that may be asked for.
const TEXT_DOTS: usize = 128;
const SVG_DOTS: usize = 500;
const MAX_DOTS: usize = 4096;

struct Picture {
    rows: usize,
    cols: usize,
    /// The side of the square that a dot stands for.
    scale: usize,
    entries: usize,
    /// Row by row.
    dots: Vec<bool>,
}

impl<T: Number, N: SparseNode<T>> SparseBase<T, N> {
    /// The pattern, as text for a terminal or as SVG. It takes one pass over the entries, whatever the size.
    #[doc = example!("println!(\"{}\", CsrMatrix::<f32>::identity(1_000_000, 1_000_000).spy());")]
    pub fn spy(&self) -> Spy<T, N::Nested<'_>> {
        Spy { matrix: self.nested(), dots: None }
    }
}

impl<T: Number, N: SparseNode<T>> Spy<T, N> {
    /// At most this many dots along the longer side, from 1 to 4096. The default is 128 for text, which is 64
    /// characters, and 500 for SVG.
    #[doc = example!(a; "assert!(a.spy().dots(1).to_string().contains('⠁'));")]
    pub fn dots(self, dots: usize) -> Self {
        Self { dots: Some(dots.clamp(1, MAX_DOTS)), ..self }
    }

    fn picture(&self, default_dots: usize) -> Picture {
        let (rows, cols) = self.matrix.shape();
        let scale = rows.max(cols).div_ceil(self.dots.unwrap_or(default_dots)).max(1);
        let (rows, cols) = (rows.div_ceil(scale), cols.div_ceil(scale));
        let mut picture = Picture { rows, cols, scale, entries: 0, dots: vec![false; rows * cols] };
        self.matrix.visit(|row, col, _| {
            picture.dots[row / scale * cols + col / scale] = true;
            picture.entries += 1;
        });
        picture
    }

    /// An SVG document.
    #[doc = example!(a; "assert!(a.spy().to_svg().starts_with(\"<svg\"));")]
    pub fn to_svg(&self) -> String {
        let picture = self.picture(SVG_DOTS);
        let mut path = String::new();
        for (row, dots) in picture.dots.chunks(picture.cols.max(1)).enumerate() {
            let mut col = 0;
            for run in dots.chunk_by(|a, b| a == b) {
                if run[0] {
                    write!(path, "M{col} {row}h{0}v1h-{0}z", run.len()).expect("strings take any text");
                }
                col += run.len();
            }
        }
        let (rows, cols) = (picture.rows.max(1), picture.cols.max(1));
        let zoom = (SVG_DOTS / rows.max(cols)).max(1);
        alloc::format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{}\" height=\"{}\" viewBox=\"0 0 {cols} {rows}\" \
             shape-rendering=\"crispEdges\">\n<title>{}</title>\n\
             <rect width=\"{cols}\" height=\"{rows}\" fill=\"#f4f4f4\"/>\n\
             <path fill=\"#1f4e79\" d=\"{path}\"/>\n</svg>\n",
            cols * zoom,
            rows * zoom,
            picture.title(self.matrix.shape()),
        )
    }
}

impl Picture {
    #[inline]
    fn title(&self, shape: Shape) -> String {
        let title =
            alloc::format!("{}, {} {}", Show(shape), self.entries, if self.entries == 1 { "entry" } else { "entries" });
        if self.scale > 1 { alloc::format!("{title}; a dot is {}", Show((self.scale, self.scale))) } else { title }
    }
}

impl<T: Number, N: SparseNode<T>> fmt::Display for Spy<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// The row and the column of each bit of a Braille character.
        const BITS: [Shape; 8] = [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (2, 1), (3, 0), (3, 1)];
        let picture = self.picture(TEXT_DOTS);
        let is_set =
            |row: usize, col: usize| row < picture.rows && col < picture.cols && picture.dots[row * picture.cols + col];
        let edge = "─".repeat(picture.cols.div_ceil(2));
        writeln!(f, "{}\n┌{edge}┐", picture.title(self.matrix.shape()))?;
        for top in (0..picture.rows).step_by(4) {
            f.write_char('│')?;
            for left in (0..picture.cols).step_by(2) {
                let bits = BITS.iter().rev().fold(0, |bits, (i, j)| 2 * bits + u32::from(is_set(top + i, left + j)));
                f.write_char(char::from_u32(0x2800 + bits).unwrap_or(' '))?;
            }
            f.write_str("│\n")?;
        }
        write!(f, "└{edge}┘")
    }
}
