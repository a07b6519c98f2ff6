//! Reads an `einsum` string, and checks it against the operands.

use super::error::{EinsumError, fail};
use crate::list::List;
use alloc::format;
use alloc::string::String;

/// A tensor in memory, of any rank.
#[derive(Clone, Copy)]
pub struct Operand<'a, T> {
    pub data: *const T,
    pub conjugate: bool,
    pub shape: &'a [usize],
    pub strides: &'a [isize],
}

/// The indices are numbered as they first appear, so that a set of them is the bits of a word.
pub const MAX_INDICES: usize = u64::BITS as usize;

/// The name of an index: a letter, or for an axis of `...`, `ELLIPSIS` plus the number of those after it.
type Name = usize;
const ELLIPSIS: Name = 128;

/// The letters of one operand or of the result, each with its position, and where `...` stands among them.
#[derive(Default)]
struct Term {
    letters: List<(u8, usize)>,
    /// The number of letters before it, and its position.
    ellipsis: Option<(usize, usize)>,
}

impl Term {
    /// Reads up to a comma, an arrow or the end, where it leaves the position.
    fn read(text: &str, position: &mut usize) -> Result<Self, EinsumError> {
        let (mut term, bytes) = (Self::default(), text.as_bytes());
        loop {
            *position += match bytes[*position..] {
                [] | [b',', ..] | [b'-', b'>', ..] => return Ok(term),
                [b' ', ..] => 1,
                [letter @ (b'a'..=b'z' | b'A'..=b'Z'), ..] => {
                    term.letters.push((letter, *position));
                    1
                }
                [b'.', b'.', b'.', ..] if term.ellipsis.is_none() => {
                    term.ellipsis = Some((term.letters.len(), *position));
                    3
                }
                _ => {
                    let found = text[*position..].chars().next().unwrap_or_default();
                    return Err(fail!(Syntax, "`{found}` is no letter, and not part of a `->` or of a single `...`")
                        .at(text, *position));
                }
            };
        }
    }

    /// The name and the position of each axis, if `...` stands for so many.
    fn axes(&self, unnamed: usize) -> impl Iterator<Item = (Name, usize)> {
        let (before, position) = self.ellipsis.unwrap_or((0, 0));
        let letter = |&(letter, position): &(u8, usize)| (letter.into(), position);
        let unnamed = (0..unnamed).rev().map(move |after| (ELLIPSIS + after, position));
        self.letters[..before].iter().map(letter).chain(unnamed).chain(self.letters[before..].iter().map(letter))
    }
}

#[cold]
fn spelled(name: Name) -> String {
    if name < ELLIPSIS { format!("the index `{}`", name as u8 as char) } else { "an axis of `...`".into() }
}

#[derive(Clone, Copy, Default)]
struct Index {
    name: Name,
    len: usize,
    /// How many axes of the operands have it.
    uses: usize,
}

/// A string that suits its operands.
pub struct Equation<'a> {
    text: &'a str,
    indices: List<Index>,
    /// The index of each axis, for one operand after the other.
    pub inputs: List<u8>,
    pub output: List<u8>,
    /// Where the result's letters start, if it has them.
    output_position: Option<usize>,
}

impl<'a> Equation<'a> {
    pub fn new<T>(text: &'a str, operands: &[Operand<'_, T>]) -> Result<Self, EinsumError> {
        let mut this = Self {
            text,
            indices: List::default(),
            inputs: List::default(),
            output: List::default(),
            output_position: None,
        };
        let listed = 1 + text.bytes().take_while(|&byte| byte != b'-').filter(|&byte| byte == b',').count();
        let (mut position, mut unnamed) = (0, 0);
        for k in 0..listed {
            let start = position + usize::from(k > 0);
            position = start;
            let term = Term::read(text, &mut position)?;
            if let Some(operand) = operands.get(k).filter(|_| listed == operands.len()) {
                unnamed = unnamed.max(this.add_operand(&term, (k, start), operand.shape)?);
            }
        }
        if listed != operands.len() {
            return Err(fail!(
                Operands,
                "the number of operands is {listed} in the string, but {} in the call",
                operands.len()
            )
            .at(text, position));
        } else if position == text.len() {
            this.add_implicit_output(unnamed);
            return Ok(this);
        }
        position += "->".len();
        this.output_position = Some(position);
        let term = Term::read(text, &mut position)?;
        if position < text.len() {
            return Err(fail!(Syntax, "the string goes on after the result").at(text, position));
        }
        this.add_output(&term, unnamed).map(|()| this)
    }

    fn find(&self, name: Name) -> Option<usize> {
        self.indices.iter().position(|index| index.name == name)
    }

    /// Returns the number of axes that `...` stands for.
    fn add_operand(&mut self, term: &Term, (k, start): (usize, usize), shape: &[usize]) -> Result<usize, EinsumError> {
        let letters = term.letters.len();
        let Some(unnamed) = shape.len().checked_sub(letters).filter(|&unnamed| unnamed == 0 || term.ellipsis.is_some())
        else {
            return Err(fail!(Rank, "operand {k} has the shape {shape:?}, but the string gives it the rank {letters}")
                .at(self.text, start));
        };
        let first = self.inputs.len();
        for ((name, position), &len) in term.axes(unnamed).zip(shape) {
            let number = self.find(name).unwrap_or_else(|| {
                self.indices.push(Index { name, len, uses: 0 });
                self.indices.len() - 1
            });
            if number == MAX_INDICES {
                return Err(fail!(TooLarge, "there are more than {MAX_INDICES} indices").at(self.text, position));
            }
            // A length of 1 stretches, but not along a diagonal.
            let repeated = self.inputs[first..].iter().position(|&earlier| usize::from(earlier) == number);
            let index = &mut self.indices[number];
            let other = repeated.map_or(index.len, |axis| shape[axis]);
            if len != other && (repeated.is_some() || (len != 1 && other != 1)) {
                return Err(
                    fail!(Length, "{} has the lengths {other} and {len}", spelled(name)).at(self.text, position)
                );
            }
            (index.len, index.uses) = (if len == 1 { index.len } else { len }, index.uses + 1);
            self.inputs.push(number as u8);
        }
        Ok(unnamed)
    }

    fn add_implicit_output(&mut self, unnamed: usize) {
        let mut letters = List::from_iter(
            self.indices.iter().filter(|index| index.uses == 1 && index.name < ELLIPSIS).map(|index| index.name),
        );
        crate::engine::axes::sort_by_key(&mut letters, |&name| name);
        for name in (ELLIPSIS..ELLIPSIS + unnamed).rev().chain(letters.iter().copied()) {
            self.output.extend(self.find(name).map(|number| number as u8));
        }
    }

    fn add_output(&mut self, term: &Term, unnamed: usize) -> Result<(), EinsumError> {
        if unnamed > 0 && term.ellipsis.is_none() {
            return Err(fail!(Index, "the result needs `...` for the {unnamed} axes that have no letter")
                .at(self.text, self.text.len()));
        }
        for (name, position) in term.axes(unnamed) {
            match self.find(name).map(|number| number as u8) {
                None => {
                    return Err(
                        fail!(Index, "{} of the result is in no operand", spelled(name)).at(self.text, position)
                    );
                }
                Some(number) if self.output.contains(&number) => {
                    return Err(fail!(Index, "the result repeats {}", spelled(name)).at(self.text, position));
                }
                Some(number) => self.output.push(number),
            }
        }
        Ok(())
    }

    #[inline]
    pub fn len(&self, index: usize) -> usize {
        self.indices[index].len
    }

    /// The shape of the result, whose size may overflow.
    pub fn shape(&self) -> List<usize> {
        self.output.iter().map(|&index| self.len(index.into())).collect()
    }

    pub fn shape_of_rank<const R: usize>(&self) -> Result<[usize; R], EinsumError> {
        let shape = self.shape();
        shape[..].try_into().map_err(|_| {
            let error = fail!(Rank, "the result has the shape {:?}, but its type the rank {R}", &shape[..]);
            error.at(self.text, self.output_position.unwrap_or(self.text.len()))
        })
    }
}
