//! Why an `einsum` fails.

use alloc::string::String;
use core::fmt;

/// The kind of an [`EinsumError`].
#[doc = example!("assert_eq!(einsum::<_, 1>(\"i->j\", tensor![1]).unwrap_err().kind(), EinsumErrorKind::Index);")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EinsumErrorKind {
    /// The string has a character that does not belong there.
    Syntax,
    /// It lists another number of operands than there are.
    Operands,
    /// It gives an operand, or the result, another rank than that has.
    Rank,
    /// The result repeats an index, has one that no operand has, or leaves out `...`.
    Index,
    /// An index has two lengths.
    Length,
    /// The destination has another shape than the result.
    Shape,
    /// There are more than 64 indices, or the size of the result or of an intermediate tensor overflows.
    TooLarge,
    /// The system refuses the memory for one of those.
    OutOfMemory,
}

/// Why an [`einsum`](crate::einsum) fails. Its text names the index, and shows where that stands in the string.
#[doc = example!(
    "let error = einsum::<_, 0>(\"i,i\", (tensor![1, 2], tensor![1, 2, 3])).unwrap_err();",
    "assert_eq!((error.kind(), error.position()), (EinsumErrorKind::Length, Some(2)));",
    "assert_eq!(error.to_string(), \"the index `i` has the lengths 2 and 3\\n    i,i\\n      ^\");"
)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EinsumError {
    pub(super) kind: EinsumErrorKind,
    pub(super) message: String,
    pub(super) place: Option<(String, usize)>,
}

impl EinsumError {
    /// What kind of fault it is.
    pub fn kind(&self) -> EinsumErrorKind {
        self.kind
    }

    /// The byte of the string at which the fault shows, if there is one.
    pub fn position(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.1)
    }

    #[cold]
    pub(super) fn at(self, text: &str, position: usize) -> Self {
        Self { place: Some((text.into(), position)), ..self }
    }
}

impl fmt::Display for EinsumError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.place.iter().try_for_each(|(text, position)| write!(f, "\n    {text}\n    {}^", " ".repeat(*position)))
    }
}

impl core::error::Error for EinsumError {}

macro_rules! fail {
    ($kind:ident, $($message:tt)*) => {
        crate::einsum::error::EinsumError {
            kind: crate::einsum::error::EinsumErrorKind::$kind,
            message: alloc::format!($($message)*),
            place: None,
        }
    };
}
pub(super) use fail;
