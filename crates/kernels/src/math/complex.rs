//! Functions of complex numbers.
#![allow(missing_docs)]
use crate::{Complex, RealField};
fn wide<T: RealField>(z: Complex<T>) -> Complex<f64> {
    Complex::new(z.re.to_f64(), z.im.to_f64())
}
fn narrow<T: RealField>(z: Complex<f64>) -> Complex<T> {
    Complex::new(T::from_f64(z.re), T::from_f64(z.im))
}
pub fn sqrt<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.sqrt())
}
pub fn exp<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.exp())
}
pub fn ln<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.ln())
}
pub fn log2<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.log2())
}
pub fn log10<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.log10())
}
pub fn sin<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.sin())
}
pub fn cos<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.cos())
}
pub fn tan<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.tan())
}
pub fn asin<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.asin())
}
pub fn acos<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.acos())
}
pub fn atan<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.atan())
}
pub fn sinh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.sinh())
}
pub fn cosh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.cosh())
}
pub fn tanh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.tanh())
}
pub fn asinh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.asinh())
}
pub fn acosh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.acosh())
}
pub fn atanh<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.atanh())
}
pub fn exp_m1<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(z.exp() - 1.0)
}
pub fn ln_1p<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow((z + 1.0).ln())
}
pub fn logistic<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(1.0 / (1.0 + (-z).exp()))
}
pub fn sign<T: RealField>(z: Complex<T>) -> Complex<T> {
    let z = wide(z);
    narrow(if z.norm() > 0.0 { z / z.norm() } else { z })
}
pub fn pow<T: RealField>(z: Complex<T>, w: Complex<T>) -> Complex<T> {
    narrow(wide(z).powc(wide(w)))
}
pub fn quotient<T: RealField>(z: Complex<T>, w: Complex<T>) -> Complex<T> {
    z / w
}
