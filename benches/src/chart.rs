//! Draws every ratio of docs/benchmarks.md as a dot, with a line for each table.

use std::fmt::Write;

const WIDTH: f64 = 800.0;
/// The room for the titles, and for the means on the right.
const MARGINS: (f64, f64) = (215.0, 60.0);
const LINE_HEIGHT: f64 = 30.0;
const TOP: f64 = 50.0;
/// A ratio beyond these is drawn at the edge.
const RANGE: (f64, f64) = (0.4, 4.0);

/// The ratios in the text of a table: its last column if that is headed so, and otherwise the bold start of each cell.
pub fn ratios(table: &str) -> Vec<f64> {
    let mut rows = table.lines().skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|'));
    let has_column = rows.next().is_some_and(|header| header.ends_with("| ratio |"));
    match has_column {
        true => rows.filter_map(|row| row.rsplit('|').nth(1)?.trim().parse().ok()).collect(),
        false => rows.flat_map(|row| row.split("**")).filter_map(|cell| cell.parse().ok()).collect(),
    }
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// The SVG of tables that are given as their titles and ratios.
pub fn draw(tables: &[(&str, Vec<f64>)]) -> String {
    let x = |ratio: f64| {
        let share = (ratio.clamp(RANGE.0, RANGE.1) / RANGE.0).ln() / (RANGE.1 / RANGE.0).ln();
        MARGINS.0 + share * (WIDTH - MARGINS.0 - MARGINS.1)
    };
    let bottom = TOP + LINE_HEIGHT * tables.len() as f64;
    let (height, right) = (bottom + 30.0, WIDTH - 10.0);
    let mut svg = String::new();
    macro_rules! put {
        ($($text:tt)*) => { writeln!(svg, $($text)*).expect("strings take any text") };
    }
    let font = r#"font-family="sans-serif" font-size="13""#;
    put!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" {font}>"#);
    put!(r#"<rect width="{WIDTH}" height="{height}" fill="white"/>"#);
    put!(
        r#"<text x="10" y="22">The fastest peer's time over fusemat's. Each dot is a case; right of 1 is ahead.</text>"#
    );
    put!(r#"<text x="{right}" y="{}" text-anchor="end">mean</text>"#, TOP - 6.0);
    for tick in [0.5, 0.7, 1.0, 1.5, 2.0, 3.0, RANGE.1] {
        let (x, colour) = (x(tick), if tick == 1.0 { "black" } else { "gainsboro" });
        let more = if tick == RANGE.1 { "+" } else { "" };
        put!(r#"<path d="M{x:.1} {TOP}V{bottom}" stroke="{colour}"/>"#);
        put!(r#"<text x="{x:.1}" y="{}" text-anchor="middle">{tick}{more}</text>"#, bottom + 18.0);
    }
    for (line, (title, ratios)) in tables.iter().enumerate() {
        let y = TOP + LINE_HEIGHT * (line as f64 + 0.5);
        put!(r#"<text x="10" y="{}">{title}</text>"#, y + 4.0);
        put!(r#"<text x="{right}" y="{}" text-anchor="end">{:.2}</text>"#, y + 4.0, geometric_mean(ratios));
        for (k, &ratio) in ratios.iter().enumerate() {
            // Dots of equal ratios would hide one another.
            let (y, colour) = (y + (k * 3 % 7) as f64 * 2.0 - 6.0, if ratio < 1.0 { "chocolate" } else { "steelblue" });
            put!(r#"<circle cx="{:.1}" cy="{y}" r="3.5" fill="{colour}" opacity="0.7"/>"#, x(ratio));
        }
    }
    svg + "</svg>\n"
}

#[test]
fn both_kinds_of_table_are_read() {
    assert_eq!(
        ratios("A CPU.\n\n| case | a | ratio |\n|---|--:|--:|\n| n = 4 | **2 ns** | 0.50 |\n\n| 9 | 9 |"),
        [0.5]
    );
    assert_eq!(ratios("| n | f32 | f64 |\n|--:|---|---|\n| 4 | **1.25** faer, 6 GF/s | **2.00** faer |"), [1.25, 2.0]);
}
