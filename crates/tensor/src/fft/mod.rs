//! Discrete Fourier transforms along any axes, on the crates `rustfft` and `realfft`.

mod lanes;
mod methods;
mod plans;
mod scalar;

pub use methods::MatrixFft;
pub use plans::{Fft, RealFft};
pub use scalar::FftScalar;
