//! The scalar traits for `f32`, `f64` and complex numbers, on the functions of `math`.

mod complex;
mod real;
