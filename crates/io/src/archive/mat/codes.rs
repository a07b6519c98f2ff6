//! The numbers by which level 5 names the types of its elements and the classes of its arrays.

pub const HEADER_LEN: usize = 128;

pub const INT8: u32 = 1;
pub const INT32: u32 = 5;
pub const UINT32: u32 = 6;
pub const MATRIX: u32 = 14;
pub const COMPRESSED: u32 = 15;

pub const CELL: u32 = 1;
pub const STRUCT: u32 = 2;
pub const SPARSE: u32 = 5;
/// An object that has a name and no dimensions.
pub const OPAQUE: u32 = 17;

pub const IS_LOGICAL: u32 = 1 << 9;
pub const IS_COMPLEX: u32 = 1 << 11;

/// For each type of number: NumPy's letter, the size, the type of an element, and the class of an array.
pub const NUMBERS: [(char, usize, u32, u32); 10] = [
    ('f', 8, 9, 6),
    ('f', 4, 7, 7),
    ('i', 1, INT8, 8),
    ('u', 1, 2, 9),
    ('i', 2, 3, 10),
    ('u', 2, 4, 11),
    ('i', 4, INT32, 12),
    ('u', 4, UINT32, 13),
    ('i', 8, 12, 14),
    ('u', 8, 13, 15),
];
