//! Tensors as text, laid out as NumPy does.

use crate::base::TensorBase;
use crate::node::TensorNode;
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt::{self, Debug, Display, Formatter, LowerExp};
use fusemat_core_expr::{Scalar, matrix};

/// A tensor that has more coefficients than this is abbreviated, unless the `#` flag is given.
const LARGE: usize = 1000;
/// The indices that an abbreviation keeps at each end of an axis.
const EDGE: usize = 3;

/// Writes nested lists, with the last axis innermost. `text` spells a coefficient.
pub struct Lists<'a> {
    pub shape: &'a [usize],
    pub text: &'a dyn Fn(&[usize]) -> String,
}

impl Lists<'_> {
    /// Calls `visit` with each piece of the text, and whether it is a coefficient.
    fn walk(
        &self,
        index: &mut [usize],
        axis: usize,
        style: (bool, bool),
        visit: &mut dyn FnMut(&str, bool) -> fmt::Result,
    ) -> fmt::Result {
        let (Some(&len), (abbreviates, is_one_line)) = (self.shape.get(axis), style) else {
            return visit(&(self.text)(index), true);
        };
        let separator = match self.shape.len() - 1 - axis {
            _ if is_one_line => ", ".into(),
            0 => " ".into(),
            inner => "\n".repeat(inner) + &" ".repeat(axis + 1),
        };
        let skipped = if abbreviates && len > 2 * EDGE { EDGE..len - EDGE } else { len..len };
        visit("[", false)?;
        for i in (0..len.min(skipped.start + 1)).chain(skipped.end..len) {
            visit(if i > 0 { &separator } else { "" }, false)?;
            index[axis] = i;
            if skipped.contains(&i) { visit("...", false) } else { self.walk(index, axis + 1, style, visit) }?;
        }
        visit("]", false)
    }

    /// On one line, after the shape, as `Debug` has it; or else aligned.
    pub fn write(&self, f: &mut Formatter<'_>, is_one_line: bool) -> fmt::Result {
        if is_one_line {
            write!(f, "{:?} ", self.shape)?;
        }
        if self.shape.contains(&0) {
            return f.write_str("[]");
        }
        let style = (!f.alternate() && self.shape.iter().product::<usize>() > LARGE, is_one_line);
        let (mut pieces, mut width) = (Vec::new(), f.width().unwrap_or(0));
        self.walk(&mut vec![0; self.shape.len()], 0, style, &mut |piece, is_value| {
            width = if is_value && !is_one_line { width.max(piece.chars().count()) } else { width };
            pieces.push((String::from(piece), is_value));
            Ok(())
        })?;
        pieces.iter().try_for_each(|(piece, is_value)| write!(f, "{piece:>0$}", if *is_value { width } else { 0 }))
    }
}

/// Defines a function that spells a value with a formatter's sign and precision.
macro_rules! spellings {
    ($($name:ident $trait:ident $style:literal |$x:ident| $shown:expr;)*) => {$(
        pub fn $name<T: Scalar + $trait>(f: &Formatter<'_>) -> impl Fn(T) -> String + use<T> {
            let flags = (f.sign_plus(), f.precision());
            move |$x| match flags {
                (false, None) => format!(concat!("{:", $style, "}"), $shown),
                (true, None) => format!(concat!("{:+", $style, "}"), $shown),
                (false, Some(digits)) => format!(concat!("{:.*", $style, "}"), digits, $shown),
                (true, Some(digits)) => format!(concat!("{:+.*", $style, "}"), digits, $shown),
            }
        }

        impl<T: Scalar + $trait, const R: usize, N: TensorNode<T, R>> $trait for TensorBase<T, R, N> {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                let (spell, shape) = ($name(f), self.shape());
                // Of a large expression, only what is shown is computed, unless that would repeat a reduction.
                let is_deferred = size_of::<N::Temporaries>() > 0 && self.node.memory().is_none();
                let is_whole = self.len() <= LARGE || f.alternate() || is_deferred;
                let values = is_whole.then(|| self.eval());
                let text = |index: &[usize]| {
                    let index = index.try_into().expect("it has the rank");
                    spell(values.as_ref().map_or_else(|| self.coeff(index), |values| values[index]))
                };
                Lists { shape: &shape, text: &text }.write(f, $style == "?")
            }
        }
    )*};
}
// A matrix gives a very large or small float an exponent.
spellings! {
    display Display "" |x| matrix![x];
    lower_exp LowerExp "e" |x| x;
    debug Debug "?" |x| x;
}
