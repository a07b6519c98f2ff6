//! The scalars that carry derivatives. Each has its own chain rule, and both share the rules of the functions.

#[macro_use]
mod field;
#[macro_use]
mod methods;
#[macro_use]
mod mixed;

mod adjoints;
mod chain;
mod dual;
mod planes;
mod special;
mod tape;
mod var;

pub use chain::Seeded;
pub use dual::Dual;
pub use var::{Var, differentiate};
