//! Matrix Market files. The first byte picks a banner, or leaves that to the rest.
#![no_main]

mod files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, rest)) = bytes.split_first() else { return };
    let pick = |words: &[&'static str], shift: u8| words[usize::from(choice >> shift) % words.len()];
    let words = [
        "%%MatrixMarket",
        pick(&["matrix", "vector"], 0),
        pick(&["coordinate", "array"], 1),
        pick(&["real", "integer", "complex", "pattern"], 2),
        pick(&["general\n", "symmetric\n", "skew-symmetric\n", "hermitian\n"], 4),
    ];
    let banner = if choice < 192 { words.join(" ") } else { String::new() };
    files::check(&[banner.as_bytes(), rest].concat(), fusemat::io::FileFormat::MatrixMarket, &files::options());
});
