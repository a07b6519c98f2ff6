//! The dense core, through its public interface.

#[macro_use]
mod support;

mod aliasing;
mod allocations;
mod bad_input;
mod construction;
mod conversions;
mod empty;
mod extension;
mod formatting;
mod formulas;
mod fusion;
mod generic;
mod masks;
mod order;
mod plans;
mod products;
mod real_math;
mod reductions;
mod special;
mod statistics;
mod structured;
#[cfg(feature = "rayon")]
mod threads;
mod transforms;
mod user_scalar;
mod views;
