//! The banner and the line of sizes.

use crate::coordinates::Symmetry;
use crate::element::{Element, parse};
use crate::error::{Outcome, fail, quoted};
use crate::memory::addressable;
use crate::source::{Lines, words};
use fusemat_core_expr::internal::Shape;

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Pattern,
    Real,
    Complex,
}

#[derive(Clone, Copy)]
pub struct Header {
    pub is_vector: bool,
    pub is_array: bool,
    pub field: Field,
    pub symmetry: Symmetry,
    pub shape: Shape,
    /// The lines of data.
    pub entries: u128,
}

pub fn is_comment_or_blank(line: &[u8]) -> bool {
    words(line).next().is_none_or(|word| word.starts_with(b"%"))
}

/// What follows the word `%%MatrixMarket`, if the text starts with that.
pub fn after_banner(text: &[u8]) -> Option<&[u8]> {
    let text = text.trim_ascii_start().strip_prefix(b"%")?;
    let (name, rest) = text.strip_prefix(b"%").unwrap_or(text).trim_ascii_start().split_at_checked(12)?;
    name.eq_ignore_ascii_case(b"MatrixMarket").then_some(rest)
}

fn choose<X: Copy>(word: Option<&[u8]>, what: &str, choices: &[(&str, X)]) -> Outcome<X> {
    let found = choices.iter().find(|choice| word.is_some_and(|word| word.eq_ignore_ascii_case(choice.0.as_bytes())));
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        fail!(
            Malformed,
            "the {what} in the banner is {}, but must be one of {}",
            word.map_or("missing".into(), quoted),
            names.join(", ")
        )
    })
}

impl Header {
    /// Reads the lines up to that of the sizes.
    pub fn read<T: Element>(lines: &mut Lines<'_>) -> Outcome<Self> {
        let mut header = None;
        while let Some(line) = lines.next()? {
            match header {
                None if words(line).next().is_none() => {}
                None => header = Some(Self::of_banner::<T>(line)?),
                Some(_) if is_comment_or_blank(line) => {}
                Some(header) => return header.with_sizes(line),
            }
        }
        Err(fail!(Malformed, "the file ends before its {}", if header.is_some() { "sizes" } else { "banner" }))
    }

    fn of_banner<T: Element>(line: &[u8]) -> Outcome<Self> {
        use Field::*;
        use Symmetry::*;
        let rest = after_banner(line)
            .ok_or_else(|| fail!(Malformed, "{} is not the banner `%%MatrixMarket`", quoted(line)))?;
        let mut words = words(rest);
        let is_vector = choose(words.next(), "object", &[("matrix", false), ("vector", true)])?;
        let is_array = choose(words.next(), "format", &[("coordinate", false), ("array", true)])?;
        let fields = [
            ("real", Real),
            ("double", Real),
            ("integer", Real),
            ("unsigned-integer", Real),
            ("complex", Complex),
            ("pattern", Pattern),
        ];
        let field = choose(words.next(), "field", &fields[..if is_array { 5 } else { 6 }])?;
        let symmetries =
            [("general", General), ("symmetric", Symmetric), ("skew-symmetric", Skew), ("hermitian", Hermitian)];
        let symmetry = choose(
            words.next().or(is_vector.then_some(b"general")),
            "symmetry",
            &symmetries[..if is_vector { 1 } else { 4 }],
        )?;
        if field == Complex {
            T::refuse_complex()?;
        }
        Ok(Self { is_vector, is_array, field, symmetry, shape: (0, 0), entries: 0 })
    }

    fn with_sizes(self, line: &[u8]) -> Outcome<Self> {
        let size =
            |word| addressable(parse::<u64>(word).map_err(|_| fail!(Malformed, "{} is not a size", quoted(word)))?);
        let sizes =
            words(line).take_while(|word| !word.starts_with(b"%")).take(4).map(size).collect::<Outcome<Vec<_>>>()?;
        let (shape, entries) = match (self.is_vector, self.is_array, &sizes[..]) {
            (true, true, &[rows]) => ((rows, 1), None),
            (true, false, &[rows, entries]) => ((rows, 1), Some(entries)),
            (false, true, &[rows, cols]) | (true, true, &[rows, cols @ 1]) => ((rows, cols), None),
            (false, false, &[rows, cols, entries]) => ((rows, cols), Some(entries)),
            _ => {
                let count = 3 - usize::from(self.is_vector) - usize::from(self.is_array);
                return Err(fail!(Malformed, "the banner calls for {count} sizes, but the line is {}", quoted(line)));
            }
        };
        self.symmetry.check(shape)?;
        let (rows, cols) = (shape.0 as u128, shape.1 as u128);
        let in_array = match self.symmetry {
            Symmetry::General => rows * cols,
            Symmetry::Skew => (rows * rows - rows) / 2,
            _ => (rows * rows - rows) / 2 + rows,
        };
        Ok(Self { shape, entries: entries.map_or(in_array, |entries| entries as u128), ..self })
    }
}
