//! The tables of docs/migration.md.

const PAGE: &str = include_str!("../../../../docs/migration.md");

#[test]
fn every_snippet_in_the_last_column_runs() {
    let setup = PAGE.split("```").nth(1).and_then(|block| block.strip_prefix("rust")).unwrap();
    let cells = PAGE.lines().filter_map(|line| Some(line.strip_suffix(" |")?.rsplit_once(" | ")?.1));
    let snippets: Vec<_> = cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect();
    assert!(snippets.len() > 60);
    let statements: String = snippets.iter().map(|snippet| format!("{};\n", snippet.replace("\\|", "|"))).collect();
    let program = format!(
        "#![allow(unused)] fn main() -> Result<(), Box<dyn std::error::Error>> {{ {setup} {statements} Ok(()) }}"
    );
    if let Some(errors) = crate::errors("run", &program) {
        panic!("{errors}");
    }
}
