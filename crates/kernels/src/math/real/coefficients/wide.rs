//! Constants that need more than two floating-point numbers.
//!
//! Written by `tools/math_coefficients.py`; change that script, not this file.

/// π/2 as multiples of 2⁻²⁹, 2⁻⁵³ and 2⁻⁸³, then the rest.
#[rustfmt::skip]
pub const HALF_PI_FOR_DOUBLE: [f64; 4] = [
    1.5707963276654482, -8.705515197604541e-10, -4.978996252159425e-17, 1.6446256936324258e-26
];

/// π/2 as a multiple of 2⁻²⁹, then the rest.
#[rustfmt::skip]
pub const HALF_PI_FOR_SINGLE: [f64; 2] = [
    1.5707963276654482, -8.705515695504166e-10
];

/// The digits of 2/π in base 2⁶⁴, from the integer part on.
#[rustfmt::skip]
pub const TWO_OVER_PI: [u64; 20] = [
    0x0000000000000000, 0xa2f9836e4e441529, 0xfc2757d1f534ddc0, 0xdb6295993c439041, 0xfe5163abdebbc561,
    0xb7246e3a424dd2e0, 0x06492eea09d1921c, 0xfe1deb1cb129a73e, 0xe88235f52ebb4484, 0xe99c7026b45f7e41,
    0x3991d639835339f4, 0x9c845f8bbdf9283b, 0x1ff897ffde05980f, 0xef2f118b5a0a6d1f, 0x6d367ecf27cb09b7,
    0x4f463f669e5fea2d, 0x7527bac7ebe5f17b, 0x3d0739f78a5292ea, 0x6bfb5fb11f8d5d08, 0x56033046fc7b6bab
];

/// `2¹²⁵ / Γ(1 + t)` for `|t| ≤ 1/2`, lowest power of `t` first.
#[rustfmt::skip]
pub const RECIPROCAL_GAMMA: [i128; 29] = [
    0x20000000000000000000000000000000, 0x12788cfc6fb618f49a37c7f0202a584c, -0x14fcf4026afa2dceb8490ade77ac23be,
    -0x15815e8fa27047c8f42b4c8793695d9, 0x55448c82d0fef977e9bfd84d0f7da9d, -0x159af103c340927be36809072b14db8,
    -0x4ed2bca120f88538dbcf40c14586b5, 0x3b2338a4fec1632b7475a7f0d43ba7, -0x98b889671d153de96edba8064c94f,
    -0x1c364fe6f1563ce98f81e2b8bcbf7, 0x10c8a78cd9f9d1a79b067f63c39e0, -0x2a39d15e8fd57bfb6239344b4a2e,
    -0x29f5a83f869f76405d2f7e2dcdc, 0x2604a13b781bc58d966709ad1ff, -0x6e661999b0897474fe842af284,
    0x34896f7445ac7353f3aa4c5fb, 0x2af787f87086687a246c13b48, -0xa25a676e51d7bb10e73017e3, 0xe573b3ae0c2be15de67367d,
    0x111d065c02b5bde9fe57378, -0x8211dd64637cc32ffdcc16, 0x11f2014ef962560e9da006, -0xb965c47c37c0287c1dfd,
    -0x302be74b11c415312553, 0xb0cc25dc8ec5f9103f4, -0x1106fe79f8aa31ad359, 0x2bc57152bf86f7b59, 0x353d7e8346345e0b9,
    -0x8783df78535b1921
];
