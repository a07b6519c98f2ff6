//! CSV files and plain tables.

use crate::*;
use FileFormat::Csv;

#[test]
fn one_table_is_read_however_it_was_saved() {
    for text in [
        "a,b\n1.5,-2\n3,4e1\n",
        "a\tb\n1.5\t−2\n3\t4e1\n",
        "Report 7\n\nData:  a  b\n  1.5  -2\n\n  3  40\n",
        "\"a\",\"b\"\n\"1,5\",-2,\n,,\n3, 40\n",
        "Zürich;\na;b\n1,5;-2\n# a comment\n3;40,0\n;\n",
        "Readings, June 2024\n\na\tb\n1,5\t-2\n3\t40\n",
        "a b\n1,5 -2\n3,0 40\n",
        "sep=|\na|b\n1.5|-2\n3|40\n",
        "\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 3 40\n",
        "#x,y\na,b\n1.5,-2\n#7,8\n3,40\n",
        ",a,b\n0,1.5,-2\n1,3,40\n",
        ";;\n;a;b\n;\"1.5\";\"-2\"\n;\"3\";\"40\"\n",
    ] {
        for saved in saved_variants(text) {
            let table = io::read_table::<f64>(&saved[..], &ReadOptions::new()).expect(text);
            assert!(table.values == matrix![1.5, -2.0; 3.0, 40.0] && table.names == ["a", "b"], "{text}{table:?}");
        }
    }
}

#[test]
fn a_damaged_table_is_refused_with_the_line() {
    for (text, cause) in [
        ("", "no row of numbers"),
        ("just text", "no row of numbers"),
        ("1 2\n3\n5 6", "line 2: the row has 1 cell"),
        ("1,2,3\n4,5,6\n7,8", "line 3: the row has 2 cells"),
        ("1,2,3\n4,,6\n7,8,9", "line 2: column 2: the cell is empty"),
        ("a,b,c\n1,NA,NA\n2,3,4\n5,6,8", "line 2: column 2"),
        ("a,b\n3,5\n#DIV/0!,100\n5,9", "line 3: column 1"),
        ("1 2\n3 4\nTotal 6", "line 3: column 1: `Total`"),
        ("1,2\nNA,NA\n3,4\n5,6", "line 2: "),
        ("1,2\n3,4\nx,y\n5,6", "line 3: "),
        ("1,2\n3,\"4", "line 2: a quote"),
        ("a,b,c\n1,2\n3,4", "names 3 columns"),
        ("a;b\n1;1,5\n999;2.5", "line 3: `2.5` has another decimal mark"),
        ("1,2\njust text", "line 2: "),
        ("a,b\n1,2\n####,4\n5,6", "line 3: column 1"),
        ("a;b\n1;2\n#NV;4\n5;6", "line 3: column 1"),
        ("a,b,c\n1,,\n2,,", "names 3 columns"),
        ("a,b,c\n1", "names 3 columns"),
        ("x\n1.0\n\"\"\n3.0", "line 3: "),
        ("a,b,c\nx,y,3\n1,2,3", "line 2: column 1"),
        ("a,b,c\nERR,2\n1,2,3", "line 3: the row has 3 cells"),
        ("a,b\n<0.1,<0.1\n<0.1,<0.1\n0.3,0.4", "line 2: column 1"),
        ("a b\n***** *****\n1 2", "line 2: column 1"),
        ("sep=:\na:1\n:\n", "line "),
        ("1,2+1j", "complex"),
        ("PK\u{3}\u{4}\0\0\0", "workbook"),
    ] {
        assert_fails(read::<f64>(text, Csv), cause);
    }
}

#[test]
fn a_line_that_could_hold_a_row_is_never_dropped() {
    for (text, line) in [
        ("   4.12500-102.75000\n   4.25000-100.50000\n   4.37500 -98.25000\n", 2),
        ("1234.5001234.500\n   1.500   2.500\n", 1),
        ("-100-200\n  10  20\n", 1),
        ("****************\n   1.500   2.500\n", 1),
        ("1.5 # first\n3.5\n5.5\n", 1),
        ("1 the first row\n3\n5\n", 1),
        ("1.5 2.5 # the first row\n3 4\n", 1),
        ("ann 1.5 2.5 # the first row here\nbo 3 4\n", 1),
        ("start 1.5 2.5\n3.5 4.5\n", 1),
        ("<0.1,<0.1\n1,2\n", 1),
        ("abc,def,3.5\n1,2,3\n", 1),
        ("a,b\nn.d.,n.d.\n1,2\n", 2),
        ("a,b\n1.5kg,2kg\n1,2\n", 2),
        ("a;b\nErr:502;Err:502\n1;2\n", 2),
        ("site,a,b\nash,dry,low\nelm,1,2\n", 2),
        ("site a b\nash dry dry\nelm 1 2\n", 2),
        ("ash,NA,NA\nelm,1,2\n", 1),
        ("ash,,\nelm,1,2\n", 1),
        ("x\n1\n#Н/Д\n2\n", 3),
        ("x y\n1 2\n#NV #NV\n3 4\n", 3),
        ("x,y\n1,2\n####,####\n3,4\n", 3),
        ("s a b\nx 1 2\n% change 3 4\n", 3),
        ("s,a,b\nx,1,2\n% change,low,4\n", 3),
        ("year,a\n2019,1\n% change,2\n", 3),
        ("s,a\n\",1\n\",2\nx,3\n", 3),
        ("a,s,b\n1,\",2\n3,\",4\n5,x,6\n", 2),
    ] {
        let outcome = io::read_table::<f64>(text.as_bytes(), &ReadOptions::new().skip_text_columns());
        assert_eq!(outcome.expect_err(text).line(), Some(line), "{text}");
    }
}

#[test]
fn units_may_stand_below_a_header() {
    for text in
        ["x,y\nmm,mm\n1,2", "x,y\n1/s,-\n1,2", "id,x,y\nunit,m,s\nann,1,2", "day,x,y\nyyyy-mm-dd,m,s\n2024-01-01,1,2"]
    {
        let table = io::read_table::<f64>(text.as_bytes(), &ReadOptions::new().skip_text_columns()).expect(text);
        assert_eq!(table.values, matrix![1.0, 2.0]);
    }
}

#[test]
fn a_doubtful_table_names_the_option_that_settles_it() {
    let new = ReadOptions::new;
    for (text, option, options, expected) in [
        ("1,234;5\n2,345;6", "`decimal_mark`", new().decimal_mark(','), dmatrix![1.234, 5.0; 2.345, 6.0]),
        ("x\n1,5\n2,5", "`decimal_mark`", new().decimal_mark(','), dmatrix![1.5; 2.5]),
        ("x\n1,5\n2,5", "`separator`", new().separator(','), dmatrix![1.0, 5.0; 2.0, 5.0]),
        ("0,1\n5.1,3.5", "`header`", new().header(true), dmatrix![5.1, 3.5]),
        ("id,2019,2020\nann,1,5", "`header`", new().header(true).skip_text_columns(), dmatrix![1.0, 5.0]),
        ("name,a\nann,1\nbo,2", "`skip_text_columns`", new().skip_text_columns(), dmatrix![1.0; 2.0]),
        ("a,b\n1,0.5,0.7\n2,0.1,0.2", "`header`", new().header(true), dmatrix![0.5, 0.7; 0.1, 0.2]),
        ("value\n1 234,5\n2 345,6", "`separator`", new().separator(';'), dmatrix![1234.5; 2345.6]),
        ("x y\n1 1.5 2\n2 3.5 4", "`header`", new().header(true), dmatrix![1.5, 2.0; 3.5, 4.0]),
        ("x y\n7 1.5 2\n3 3.5 4", "`skip_lines`", new().skip_lines(1), dmatrix![7.0, 1.5, 2.0; 3.0, 3.5, 4.0]),
        (",0.5,0.7\nann,1,2", "`header`", new().header(true), dmatrix![1.0, 2.0]),
        (",a\nann,1\n# of visits,2", "`comments`", new().comments(false), dmatrix![1.0; 2.0]),
        (",a\nann,1\n# bo,2", "`comments`", new().comments(true), dmatrix![1.0]),
        ("1 2\nsecond run\n3 4", "`skip_lines`", new().skip_lines(2), dmatrix![3.0, 4.0]),
    ] {
        assert_fails(read::<f64>(text, Csv), option);
        assert_eq!(io::read_table::<f64>(text.as_bytes(), &options).unwrap().values, expected);
    }
}

#[test]
fn the_limit_holds_for_lines_and_for_lanes() {
    let options = ReadOptions::new().max_bytes(10_000);
    for text in ["1\n".repeat(4000), "1,".repeat(4000)] {
        assert_fails(io::read_table::<u8>(text.as_bytes(), &options), "`max_bytes`");
    }
    assert_fails(
        io::read_sparse::<u8, ColMajor, u32>("# empty matrix 0x9000".as_bytes(), Csv, &options),
        "`max_bytes`",
    );
}
