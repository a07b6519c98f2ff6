//! The text that Octave's `save` writes by default: for each variable, comments that describe it, and then its values.

use super::cells;
use super::lines::{self, Line};
use crate::element::{Element, Part, Value, parse, zero};
use crate::error::{Outcome, fail, quoted};
use crate::memory;
use crate::options::ReadOptions;
use crate::scan::Scan;
use fusemat_core_expr::MatrixX;
use fusemat_core_expr::internal::Shape;

/// The one variable of the text, or `None` if Octave did not write it.
pub fn read<T: Element>(text: &str, options: &ReadOptions) -> Outcome<Option<MatrixX<T>>> {
    let numbered = lines::after(text, options.skipped_lines).lines().zip(1_usize..);
    let lines = numbered.map(|(text, k)| Line { number: k + options.skipped_lines, text: text.trim_blanks() });
    let lines = lines.filter(|line| !line.text.is_empty());
    let comments = lines.clone().take_while(|line| line.text.starts_with('#'));
    let property = |key: &str| comments.clone().find_map(|line| Some(Line { text: value_of(line.text, key)?, ..line }));
    let (Some(name), Some(kind)) = (property("name"), property("type")) else { return Ok(None) };
    let is = |word: &str| kind.text.split_any(&[' ', '_']).any(|own| own == word);
    let size = |key: &str| property(key).and_then(|line| line.text.parse::<usize>().ok());
    let is_scalar = is("scalar") && !is("struct") || kind.text == "bool";
    let is_sized = ["rows", "ndims", "size"].into_iter().any(|key| size(key).is_some());
    let is_numeric = is_scalar || is("range") || (is("matrix") && is_sized);
    if !is_numeric && !comments.clone().any(|line| line.text.starts_with("# Created by Octave")) {
        return Ok(None);
    } else if !is_numeric {
        return Err(fail!(Mismatch, "Octave's type {} is no matrix", quoted(kind.text.as_bytes())).at(kind.number));
    } else if let Some(second) =
        lines.clone().find(|line| line.number > name.number && value_of(line.text, "name").is_some())
    {
        return Err(fail!(Ambiguous, "a second variable starts here; save one, or set `skip_lines`").at(second.number));
    }

    let data = lines.filter(|line| !line.text.starts_with(['#', '%']));
    let words = data.flat_map(|line| line.text.split_whitespace().map(move |text| Line { text, ..line }));
    let mut words = Words { words, line: kind.number, options };
    let shape = || size("rows").zip(size("columns")).ok_or_else(|| fail!(Malformed, "the matrix has no size"));
    let outcome = match (size("ndims"), size("size")) {
        _ if is_scalar => words.fill((1, 1), [(0, 0)].into_iter()),
        _ if is("range") => words.range(),
        (Some(2), _) => words.by_columns(),
        (Some(count), _) => Err(fail!(Mismatch, "the array has {count} dimensions, but a matrix has 2")),
        (_, Some(len)) => words.permutation(len, property("orient").is_some_and(|line| line.text == "c")),
        _ if is("sparse") => shape().and_then(|shape| words.sparse(shape, size("nnz").unwrap_or(0))),
        _ if is("diagonal") => shape().and_then(|(m, n)| words.fill((m, n), (0..m.min(n)).map(|k| (k, k)))),
        _ => shape().and_then(|(m, n)| words.fill((m, n), (0..m).flat_map(|i| (0..n).map(move |j| (i, j))))),
    };
    match (outcome.map_err(|error| error.at(words.line))?, words.words.next()) {
        (matrix, None) => Ok(Some(matrix)),
        (_, Some(word)) => Err(fail!(Malformed, "there are more values than the comments say").at(word.number)),
    }
}

/// The value of a comment such as `# rows: 2`, if it has this key.
fn value_of<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    line.strip_prefix("# ")?.strip_prefix(key)?.strip_prefix(": ")
}

struct Words<'a, I> {
    words: I,
    /// That of the last word.
    line: usize,
    options: &'a ReadOptions,
}

impl<'a, I: Iterator<Item = Line<'a>>> Words<'_, I> {
    fn next(&mut self) -> Outcome<&'a str> {
        let word = self.words.next().ok_or_else(|| fail!(Malformed, "the file ends before its last value"))?;
        self.line = word.number;
        Ok(word.text)
    }

    /// A complex one is `(re,im)`.
    fn value<T: Element>(&mut self) -> Outcome<T> {
        let word = self.next()?;
        let part = |text: &str| cells::value::<T>(text, '.', self.options);
        match word.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')?.split_once_char(',')) {
            Some((re, im)) => {
                T::refuse_complex().and_then(|()| Ok(T::join(part(re)?.split()[0], part(im)?.split()[0])))
            }
            None => part(word),
        }
    }

    fn size(&mut self) -> Outcome<usize> {
        let word = self.next()?;
        word.parse().map_err(|_| fail!(Malformed, "{} is not a size", quoted(word.as_bytes())))
    }

    /// The file counts from 1.
    fn index(&mut self, len: usize) -> Outcome<usize> {
        let index = self.size()?;
        index.checked_sub(1).filter(|&k| k < len).ok_or_else(|| fail!(Malformed, "{index} is no index from 1 to {len}"))
    }

    fn zeros<T: Element>(&self, shape: Shape) -> Outcome<MatrixX<T>> {
        self.options.check_dense::<T>(shape).and_then(|()| memory::zeros(shape))
    }

    fn fill<T: Element>(&mut self, shape: Shape, places: impl Iterator<Item = Shape>) -> Outcome<MatrixX<T>> {
        let mut matrix = self.zeros(shape)?;
        for place in places {
            matrix[place] = self.value()?;
        }
        Ok(matrix)
    }

    /// Integers and truth values come after their shape.
    fn by_columns<T: Element>(&mut self) -> Outcome<MatrixX<T>> {
        let (rows, cols) = (self.size()?, self.size()?);
        self.fill((rows, cols), (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j))))
    }

    fn sparse<T: Element>(&mut self, shape: Shape, entries: usize) -> Outcome<MatrixX<T>> {
        let mut matrix = self.zeros(shape)?;
        for _ in 0..entries {
            let place = (self.index(shape.0)?, self.index(shape.1)?);
            matrix[place] = self.value()?;
        }
        Ok(matrix)
    }

    fn permutation<T: Element>(&mut self, len: usize, is_by_columns: bool) -> Outcome<MatrixX<T>> {
        let mut matrix = self.zeros((len, len))?;
        for k in 0..len {
            let other = self.index(len)?;
            matrix[if is_by_columns { (other, k) } else { (k, other) }] = T::one();
        }
        Ok(matrix)
    }

    /// The row `base:step:limit`.
    fn range<T: Element>(&mut self) -> Outcome<MatrixX<T>> {
        let mut number = || parse::<f64>(self.next()?.as_bytes());
        let base = number()?;
        let limit = number()?;
        let step = number()?;
        if !(base.is_finite() && limit.is_finite() && step.is_finite()) {
            return Err(fail!(Malformed, "the range is not finite"));
        }
        // Rounding must not cut off the last value, nor carry it past the limit.
        let slack = 2.0 * f64::EPSILON * base.abs().max(limit.abs());
        let steps = ((limit - base) / step + (slack / step.abs()).min(0.5)).floor();
        let len = if step == 0.0 || steps < 0.0 { 0 } else { (steps + 1.0) as usize };
        let mut matrix = self.zeros((1, len))?;
        for k in 0..len {
            let x = base + k as f64 * step;
            let x = if step > 0.0 { x.min(limit) } else { x.max(limit) };
            let unfit = || fail!(Mismatch, "{x} does not fit in {}", std::any::type_name::<T>());
            matrix[(0, k)] = T::join(T::Part::from_value(Value::Float(x)).ok_or_else(unfit)?, zero());
        }
        Ok(matrix)
    }
}
