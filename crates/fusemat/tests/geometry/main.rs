//! Rotations, transforms and shapes.

#[macro_use]
#[path = "../dense/support.rs"]
#[expect(dead_code, unused_macros, reason = "it serves other tests too")]
mod support;

#[macro_use]
mod inputs;

mod bad_input;
mod rotations;
mod shapes;
mod transforms;
mod vectors;
