//! Functions of `f32`.
#![allow(missing_docs)]
use super::Path;
#[inline]
pub fn exp(x: f32) -> f32 {
    libm::expf(x)
}
#[inline]
pub fn exp_m1(x: f32) -> f32 {
    libm::expm1f(x)
}
#[inline]
pub fn ln(x: f32) -> f32 {
    libm::logf(x)
}
#[inline]
pub fn ln_1p(x: f32) -> f32 {
    libm::log1pf(x)
}
#[inline]
pub fn log2(x: f32) -> f32 {
    libm::log2f(x)
}
#[inline]
pub fn log10(x: f32) -> f32 {
    libm::log10f(x)
}
#[inline]
pub fn asin(x: f32) -> f32 {
    libm::asinf(x)
}
#[inline]
pub fn acos(x: f32) -> f32 {
    libm::acosf(x)
}
#[inline]
pub fn atan(x: f32) -> f32 {
    libm::atanf(x)
}
#[inline]
pub fn sinh(x: f32) -> f32 {
    libm::sinhf(x)
}
#[inline]
pub fn cosh(x: f32) -> f32 {
    libm::coshf(x)
}
#[inline]
pub fn tanh(x: f32) -> f32 {
    libm::tanhf(x)
}
#[inline]
pub fn asinh(x: f32) -> f32 {
    libm::asinhf(x)
}
#[inline]
pub fn acosh(x: f32) -> f32 {
    libm::acoshf(x)
}
#[inline]
pub fn atanh(x: f32) -> f32 {
    libm::atanhf(x)
}
#[inline]
pub fn erf(x: f32) -> f32 {
    libm::erff(x)
}
#[inline]
pub fn erfc(x: f32) -> f32 {
    libm::erfcf(x)
}
#[inline]
pub fn sin(x: f32, _: &mut impl Path) -> f32 {
    libm::sinf(x)
}
#[inline]
pub fn cos(x: f32, _: &mut impl Path) -> f32 {
    libm::cosf(x)
}
#[inline]
pub fn tan(x: f32, _: &mut impl Path) -> f32 {
    libm::tanf(x)
}
#[inline]
pub fn lgamma(x: f32, _: &mut impl Path) -> f32 {
    libm::lgammaf(x)
}
#[inline]
pub fn pow(x: f32, y: f32) -> f32 {
    libm::powf(x, y)
}
#[inline]
pub fn hypot(x: f32, y: f32) -> f32 {
    libm::hypotf(x, y)
}
#[inline]
pub fn atan2(x: f32, y: f32) -> f32 {
    libm::atan2f(x, y)
}
#[inline]
pub fn logistic(x: f32) -> f32 {
    1.0 / (1.0 + exp(-x))
}
