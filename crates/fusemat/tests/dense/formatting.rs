//! Matrices as text.

use crate::support::labelled;
use fusemat::prelude::*;

#[test]
fn columns_align_and_the_flags_reach_each_coefficient() {
    let a = matrix![1.0, -22.5; 333.25, 4.0];
    assert_eq!(a.to_string(), "     1  -22.5\n333.25      4");
    assert_eq!(format!("{a:.1}"), "  1.0  -22.5\n333.2    4.0");
    assert_eq!(format!("{:+7.0}", a.row(0)), "     +1      -22");
    assert_eq!(format!("{:.1e}", a.col(0)), "1.0e0\n3.3e2");
    assert_eq!(matrix![1e300, -2.5e-300, 1e-6, 0.0].to_string(), "1e300  -2.5e-300  0.000001  0");
    assert_eq!(format!("{a:?}"), "2x2 [1.0, -22.5; 333.25, 4.0]");
    assert_eq!(format!("{:.1}", vector![Complex::new(1.0, -2.0), Complex::new(10.0, 0.25)]), " 1.0-2.0i\n10.0+0.2i");
}

#[test]
fn a_large_matrix_is_abbreviated_without_being_computed() {
    let n = 10_usize.pow(if cfg!(target_pointer_width = "64") { 6 } else { 4 });
    let text = MatrixX::generate(n, n, |i, j| i.abs_diff(j) % 10).to_string();
    let lines: Vec<&str> = text.lines().map(str::trim_start).collect();
    assert_eq!(lines[0], "0    1    2    3  ...    6    7    8    9");
    assert_eq!((lines.len(), lines[4].matches("...").count(), lines[9]), (10, 9, &*format!("({n}x{n})")));
    assert_eq!(format!("{:#}", labelled(100, 100)).lines().count(), 100);
    assert_eq!(labelled(100, 100).format(Format::new()).to_string().lines().count(), 100);
}
