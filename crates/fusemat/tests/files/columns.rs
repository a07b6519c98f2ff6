//! The columns of a table, by name.

use crate::*;
use fusemat::io::{FileErrorKind, Table};

fn table(names: &[impl AsRef<str>], rows: usize) -> Table<f64> {
    let mut table = io::read_table("1".as_bytes(), &ReadOptions::new()).unwrap();
    table.names = names.iter().map(|name| name.as_ref().into()).collect();
    table.values = MatrixXd::random_seeded(rows, names.len(), 1);
    table
}

#[test]
fn each_name_gives_its_column() {
    for (rows, cols) in support::indices((4, 5)) {
        let names: Vec<_> = (0..cols).map(|j| format!("c{j}")).collect();
        let table = table(&names, rows);
        assert!((0..cols).all(|j| table.column(&names[j]).unwrap() == table.values.col(j)));
        let picks: Vec<usize> = (0..2 * cols).map(|k| k * k % cols).collect();
        assert_eq!(table.columns(picks.iter().map(|&j| &names[j])).unwrap(), table.values.slice(.., &picks));
    }
}

#[test]
fn an_unknown_name_lists_the_others() {
    let table = table(&["x", "Flow rate", "depth", "x"], 2);
    let error = table.column("z").unwrap_err();
    assert_eq!(error.to_string(), "there is no column `z`; the names are `x`, `Flow rate`, `depth`, `x`");
    assert_eq!(
        (error.kind(), table.column("x").unwrap_err().kind()),
        (FileErrorKind::Mismatch, FileErrorKind::Ambiguous)
    );
    assert_fails(table.columns(["depth", "x"]), "`values.col(0)` or `values.col(3)`");
    for (typed, meant) in [("flow_rate", "Flow rate"), ("detph", "depth"), ("dept", "depth"), (" X", "x")] {
        assert_fails(table.column(typed), &format!("did you mean `{meant}`?"));
    }
    assert_fails(io::read_table::<f64>("1 2".as_bytes(), &ReadOptions::new()).unwrap().column("x"), "has no names");
}

#[test]
fn a_message_stays_short() {
    let table = table(&(0..5000).map(|j| format!("gene {j}")).collect::<Vec<_>>(), 1);
    let message = table.column("gene4321").unwrap_err().to_string();
    assert!(
        message.len() < 1000 && message.contains("`gene 4321`?") && message.ends_with("and 4960 more"),
        "{message}"
    );
}
