//! CSV files and plain tables. The first byte picks the options.
#![no_main]

mod files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, rest)) = bytes.split_first() else { return };
    let options = files::options();
    let options = match choice % 8 {
        0 => options.separator(rest.first().map_or(',', |byte| char::from(byte % 128))),
        1 => options.decimal_mark(if choice < 128 { ',' } else { '.' }),
        2 => options.header(choice < 128),
        3 => options.skip_lines(usize::from(choice / 64)),
        4 => options.skip_text_columns(),
        6 => options.missing_as_nan().skip_text_columns(),
        7 if choice < 128 => options.comments(choice < 64),
        _ => options,
    };
    let named: &[u8] = if choice % 32 == 5 { b"sep=" } else { b"" };
    files::check(&[named, rest].concat(), fusemat::io::FileFormat::Csv, &options);
});
