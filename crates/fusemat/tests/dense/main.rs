//! The dense core, through its public interface.

#[macro_use]
mod support;

mod aliasing;
mod allocations;
mod bad_input;
mod construction;
mod empty;
mod extension;
mod formatting;
mod formulas;
mod fusion;
mod generic;
mod plans;
mod products;
mod reductions;
mod structured;
#[cfg(feature = "rayon")]
mod threads;
mod transforms;
mod user_scalar;
mod views;
