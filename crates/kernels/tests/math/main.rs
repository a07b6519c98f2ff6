//! The elementary and special functions, through the scalar traits.

mod complex_accuracy;
mod complex_special;
mod real_accuracy;
mod real_special;
mod special_accuracy;
mod special_edges;
mod support;
mod vectorized;
