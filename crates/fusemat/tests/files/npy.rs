//! NumPy's files.

use crate::*;
use FileFormat::Npy;

fn file(version: u8, descr: &str, order: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': {descr}, 'fortran_order': {order}, 'shape': {shape}, }} \n");
    let len = (header.len() as u32).to_le_bytes();
    [b"\x93NUMPY", &[version, 0][..], &len[..if version == 1 { 2 } else { 4 }], header.as_bytes(), data].concat()
}

#[test]
fn every_version_order_and_byte_order_is_read() {
    for (version, (descr, data)) in (1..=3).cycle().zip([
        ("'>i2'", [1, -2, 3, 4].map(i16::to_be_bytes).concat()),
        ("'|i1'", [1, -2, 3, 4].map(i8::to_le_bytes).concat()),
        ("'<i8'", [1, -2, 3, 4].map(i64::to_le_bytes).concat()),
        ("'<f2'", [0x3c00, 0xc000, 0x4200, 0x4400].map(u16::to_le_bytes).concat()),
        ("'>f4'", [1.0, -2.0, 3.0, 4.0].map(f32::to_be_bytes).concat()),
        ("'>f8'", [1.0, -2.0, 3.0, 4.0].map(f64::to_be_bytes).concat()),
    ]) {
        assert_eq!(
            read::<f64>(file(version, descr, "False", "(2, 2)", &data), Npy).unwrap(),
            matrix![1.0, -2.0; 3.0, 4.0]
        );
        assert_eq!(read::<i32>(file(version, descr, "True", "(2, 2)", &data), Npy).unwrap(), matrix![1, 3; -2, 4]);
    }
    assert_eq!(read::<u8>(file(1, "'|b1'", "False", "(3,)", &[0, 1, 255]), Npy).unwrap(), vector![0, 1, 1]);
    let complex = file(3, "'>c8'", "False", "()", &[1.0, -2.0].map(f32::to_be_bytes).concat());
    assert_eq!(read::<Complex<f64>>(&complex, Npy).unwrap(), matrix![Complex::new(1.0, -2.0)]);
    assert_fails(read::<f64>(&complex, Npy), "complex");
    assert!((0..complex.len()).all(|len| read::<Complex<f32>>(&complex[..len], Npy).is_err()));
}

#[test]
fn what_is_no_matrix_is_refused() {
    for (version, descr, shape, cause) in [
        (4, "'|u1'", "(2,)", "version 4.0"),
        (1, "'|u1'", "(1, 1, 2)", "3 dimensions"),
        (1, "'|u1'", "(1,)", "goes on after"),
        (1, "'|u1'", "(3,)", "ends after 2 of its 3"),
        (1, "'|u1'", "(4294967296, 4294967296)", "max_bytes"),
        (1, "'|O'", "(2,)", "`|O`"),
        (1, "[('a', '|u1')]", "(2,)", "records"),
    ] {
        assert_fails(read::<f64>(file(version, descr, "False", shape, &[1, 2]), Npy), cause);
    }
    assert_fails(read::<i8>(file(1, "'|u1'", "False", "(2,)", &[1, 200]), Npy), "value 2: 200 does not fit");
}
