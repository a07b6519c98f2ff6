//! Tables as pandas, R, NumPy, Octave and spreadsheets write them.

use crate::*;

const PLAIN: ReadOptions = ReadOptions::new();
const LABELLED: ReadOptions = PLAIN.skip_text_columns();
const MISSING: ReadOptions = LABELLED.missing_as_nan();
const NA: f64 = f64::NAN;

#[track_caller]
fn assert_reads(text: &str, options: ReadOptions, names: &[&str], values: &MatrixXd) {
    for saved in [text.to_owned(), text.replace('\n', "\r\n")] {
        let table = io::read_table::<f64>(saved.as_bytes(), &options).expect(text);
        assert_eq!(format!("{:?}", table.values), format!("{values:?}"), "{text}");
        assert_eq!(table.names, names, "{text}");
    }
}

#[test]
fn names_and_labels_are_told_from_values() {
    for (text, options, names) in [
        // pandas
        (",0,1\n0,1.5,2\n1,3.5,4\n", PLAIN, ["0", "1"]),
        (",0,1\n7,1.5,2\n3,3.5,4\n", PLAIN, ["0", "1"]),
        (",0.25,0.75\n0,1.5,2\n1,3.5,4\n", PLAIN, ["0.25", "0.75"]),
        (",2019,2020\nann,1.5,2\nbo,3.5,4\n", PLAIN, ["2019", "2020"]),
        (",,x,y\n0,0,1.5,2\n1,0,3.5,4\n", PLAIN, ["x", "y"]),
        (",25%,50%\nx,1.5,2\ny,3.5,4\n", PLAIN, ["25%", "50%"]),
        ("item,x,y\nsales,1.5,2\n% change,3.5,4\n", LABELLED, ["x", "y"]),
        ("item,x,y,note\nsales,1.5,2,a\n% change,3.5,4,\"b, c\"\n", LABELLED, ["x", "y"]),
        ("item\tx\ty\nsales\t1.5\t2\n% change, net\t3.5\t4\n", LABELLED, ["x", "y"]),
        ("item,x,y\n#1,1.5,2\nsales,3.5,4\n", LABELLED, ["x", "y"]),
        ("% share,x,y\n# a,1.5,2\n# b,3.5,4\n", LABELLED.comments(false), ["x", "y"]),
        ("x,y,note\n1.5,2,\"one\n\n# two, \"\"3\"\"\"\n3.5,4,\n", LABELLED, ["x", "y"]),
        // R
        ("\"1\",\"2\"\n1.5,2\n3.5,4\n", PLAIN, ["1", "2"]),
        ("\"\";\"1\";\"2\"\n\"1\";1,5;2\n\"2\";3,5;4\n", PLAIN, ["1", "2"]),
        ("\"2019\" \"2020\"\n\"a b\" 1.5 2\n\"c\" 3.5 4\n", PLAIN, ["2019", "2020"]),
        ("\"x\" \"5\\\" y\" \"s\"\n\"1\" 1.5 2 \"\"\n\"2\" 3.5 4 \"5\\\" pipe\"\n", LABELLED, ["x", "5\" y"]),
        ("x y\nnorth 1.5 2\nsouth 3.5 4\n", LABELLED, ["x", "y"]),
        ("x y\n1 1.5 2\n2 3.5 4\n", PLAIN.header(true), ["x", "y"]),
        // NumPy
        ("# x y\n1.5 2\n3.5 4\n# end\n", PLAIN, ["x", "y"]),
        ("# run 7\n# t (s),x\n1.5,2\n3.5,4\n", PLAIN, ["t (s)", "x"]),
        ("# x,y\n1.5,2\n3.5,4\n", PLAIN.header(true), ["x", "y"]),
        ("part,x,y\nsize 5\",1.5,2\nsize 6\",3.5,4\n", LABELLED, ["x", "y"]),
        // Spreadsheets
        ("\"depth\n(m)\",\"a \"\"b\"\"\"\n1.5,2\n3.5,4\n", PLAIN, ["depth\n(m)", "a \"b\""]),
        ("My title;;\nid;x;y\nann;1,5;2\n;;\nbo;3,5;4\n", LABELLED, ["x", "y"]),
    ] {
        assert_reads(text, options, &names, &dmatrix![1.5, 2.0; 3.5, 4.0]);
    }
    assert_reads(",0\n0,1.5\n1,2.5\n", PLAIN, &["0"], &dmatrix![1.5; 2.5]);
    assert_reads(",x,x\n,min,max\nkey,,\na,1.5,2\n", MISSING, &[], &dmatrix![1.5, 2.0]);
}

#[test]
fn rows_are_not_taken_for_names() {
    for text in [
        "\"1.5\",\"2\"\n\"3.5\",\"4\"\n",
        "\"1,5\",\"2,0\"\n\"3,5\",4\n",
        "Results\n1.5 2\n3.5 4\n",
        "Range 0.5 to 1.5\n15.01.2024\n1.5 2\n3.5 4\n",
        "# rate,100\n1.5,2\n# 7,8\n# note, 5\n3.5,4\n",
    ] {
        assert_reads(text, PLAIN, &[], &dmatrix![1.5, 2.0; 3.5, 4.0]);
    }
}

#[test]
fn missing_values_are_nan_only_on_request() {
    for (text, line) in [
        ("\"site\",\"a\",\"b\"\n\"ash\",NA,NA\n\"elm\",1.5,NA\n\"oak\",NA,4\n", 2),
        ("\"a\" \"b\"\n\"1\" NA NA\n\"2\" 1.5 NA\n\"3\" NA 4\n", 2),
        ("date,a,b\n2024-01-01,,\n2024-01-02,1.5,\n2024-01-03,,4\n", 2),
        ("a,b,site\nNA,NA,ash\n1.5,<NA>,elm\nnull,4,oak\n", 2),
        ("a;b\n#NV;#NV\n1,5;#WERT!\n#¡DIV/0!;4\n", 2),
        (",\nTitle,\n,\na,b\n,\n1.5,\n,4\n", 6),
        ("a\tb\n\t\n1.5\t\n#N/A\t4\n", 3),
    ] {
        assert_reads(text, MISSING, &["a", "b"], &dmatrix![NA, NA; 1.5, NA; NA, 4.0]);
        let error = io::read_table::<f64>(text.as_bytes(), &LABELLED).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains("`missing_as_nan`"), "{text}{error}");
    }
    assert_reads("x\n1\n\n\"\"\n2\n\n", MISSING, &["x"], &dmatrix![1.0; NA; NA; 2.0]);
    assert_reads("a,b\n1,\n2,\n,\n", MISSING, &["a", "b"], &dmatrix![1.0, NA; 2.0, NA; NA, NA]);
    assert_reads(",2.5,,3\n1.5,5,,6\n", MISSING, &[], &dmatrix![NA, 2.5, NA, 3.0; 1.5, 5.0, NA, 6.0]);
    assert_fails(io::read_table::<f64>("1,2\n3\n".as_bytes(), &MISSING), "line 2: the row has 1 cell");
    assert_fails(io::read_table::<i32>("1,2\n3,NA\n".as_bytes(), &MISSING), "i32 has no NaN");
}

#[test]
fn numbers_are_read_as_c_and_fortran_spell_them() {
    let text = "u,v\n-nan(ind),1.#INF00\n-1.#IND,-.15-101\n1.+101,1.5Q+01\n";
    assert_reads(text, PLAIN, &["u", "v"], &dmatrix![NA, f64::INFINITY; NA, -0.15e-101; 1e101, 15.0]);
    let file = "%%MatrixMarket matrix array real general\n1 1\n-.15-101\n";
    assert_eq!(read::<f64>(file, FileFormat::MatrixMarket).unwrap(), matrix![-0.15e-101]);
}

#[test]
fn text_that_is_not_utf_8_is_windows_1252() {
    let table = io::read_table::<f64>(&b"Preis \x80;\x8a\xfc\r\r\n1\x92234,5;2\r\r\n"[..], &PLAIN).unwrap();
    assert!(table.names == ["Preis €", "Šü"] && table.values == matrix![1234.5, 2.0], "{table:?}");
}

fn octave(variable: &str) -> String {
    format!("# Created by Octave 7.3.0\n# name: a\n# type: {variable}\n\n\n")
}

#[test]
fn each_of_octaves_matrices_has_its_values() {
    for (variable, expected) in [
        ("scalar\n2.5", dmatrix![2.5]),
        ("matrix\n# rows: 2\n# columns: 2\n 1 2\n Inf NA", dmatrix![1.0, 2.0; f64::INFINITY, NA]),
        ("matrix\n# rows: 0\n# columns: 3", MatrixXd::zeros(0, 3)),
        ("int32 matrix\n# ndims: 2\n 2 2\n 1\n 3\n 2\n 4", dmatrix![1.0, 2.0; 3.0, 4.0]),
        ("diagonal matrix\n# rows: 2\n# columns: 2\n1\n2", dmatrix![1.0, 0.0; 0.0, 2.0]),
        ("sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n2 1 3\n1 2 2", dmatrix![0.0, 2.0; 3.0, 0.0]),
        ("permutation matrix\n# size: 3\n# orient: c\n2\n3\n1", dmatrix![0.0, 0.0, 1.0; 1.0, 0.0, 0.0; 0.0, 1.0, 0.0]),
        ("double_range\n# base, limit, increment\n0 0.29999999999999999 0.1", dmatrix![0.0, 0.1, 0.2, 0.3]),
        ("range\n# base, limit, increment\n5 0 -2", dmatrix![5.0, 3.0, 1.0]),
    ] {
        assert_reads(&octave(variable), MISSING, &[], &expected);
    }
    let complex = octave("complex matrix\n# rows: 1\n# columns: 2\n (1,2) (3,-4)");
    let expected = matrix![Complex::new(1.0, 2.0), Complex::new(3.0, -4.0)];
    assert_eq!(read::<Complex<f64>>(&complex, FileFormat::Tsv).unwrap(), expected);
}

#[test]
fn what_is_not_one_matrix_of_octaves_is_refused() {
    for (variable, cause) in [
        ("scalar\n1\n\n\n# name: b\n# type: scalar\n2", "line 7: a second variable"),
        ("matrix\n# ndims: 3\n 1 1 1\n 5", "3 dimensions"),
        ("string\n# elements: 1\n# length: 2\n12", "`string` is no matrix"),
        ("complex scalar\n(1,2)", "complex numbers"),
        ("matrix\n# rows: 2\n# columns: 1\n 1", "ends before"),
        ("matrix\n# rows: 1\n# columns: 1\n 1\n 2", "line 7: there are more"),
        ("sparse matrix\n# nnz: 1\n# rows: 1\n# columns: 1\n2 1 3", "line 7: 2 is no index"),
        ("range\n# base, limit, increment\n0 1e18 1", "`max_bytes`"),
    ] {
        assert_fails(read::<f64>(octave(variable), FileFormat::Tsv), cause);
    }
}
