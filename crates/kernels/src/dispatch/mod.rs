//! The entrances of the kernels, and the tables that hold them for each float type and instruction set.

mod fixed;
mod gemm;
mod inline;
mod panel;
mod small;
mod tables;
#[cfg(all(test, feature = "std"))]
mod tests;
