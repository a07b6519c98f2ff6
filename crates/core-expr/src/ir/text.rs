//! Prints formulas for `explain()`.

use core::fmt::{self, Formatter};

/// Prints a formula, in parentheses if the flag says that it is an operand of an operator, and it has one itself.
pub type Describe = fn(&mut Formatter<'_>, bool) -> fmt::Result;

/// Prints an operation on operands: as an operator if its name is a sign, as a call if it is a word, and as its operand
/// alone if it is empty.
pub fn operation(f: &mut Formatter<'_>, is_operand: bool, name: &str, operands: &[Describe]) -> fmt::Result {
    let is_sign = name.starts_with(|c: char| c.is_ascii_punctuation());
    match *operands {
        [operand] if name.is_empty() => operand(f, is_operand),
        [operand] if is_sign => f.write_str(name).and_then(|()| operand(f, true)),
        [lhs, rhs] if is_sign => {
            let (open, close) = if is_operand { ("(", ")") } else { ("", "") };
            f.write_str(open)?;
            lhs(f, true)?;
            write!(f, " {name} ")?;
            rhs(f, true)?;
            f.write_str(close)
        }
        _ => {
            write!(f, "{name}(")?;
            for (k, operand) in operands.iter().enumerate() {
                f.write_str(if k > 0 { ", " } else { "" })?;
                operand(f, false)?;
            }
            f.write_str(")")
        }
    }
}
