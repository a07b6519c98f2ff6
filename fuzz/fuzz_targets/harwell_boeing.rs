//! Harwell-Boeing files: any bytes, or a header that is sound but for its parts.
#![no_main]

mod files;

#[derive(arbitrary::Arbitrary, Debug)]
enum File<'a> {
    Any(&'a [u8]),
    Parts { kind: [u8; 3], sizes: [u8; 3], format: &'a [u8], lists: Vec<Vec<u8>>, values: &'a [u8] },
}

fn pick(choices: &[u8], choice: u8) -> char {
    char::from(choices[usize::from(choice) % choices.len()])
}

libfuzzer_sys::fuzz_target!(|file: File<'_>| {
    let bytes = match file {
        File::Any(bytes) => bytes.to_vec(),
        File::Parts { kind, sizes: [rows, extra, choice], format, lists, values } => {
            let kind = String::from_iter([pick(b"RCIPQ", kind[0]), pick(b"SUHZR", kind[1]), pick(b"AE", kind[2])]);
            let spell = |bytes: &[u8], letters| bytes.iter().map(|&byte| pick(letters, byte)).collect::<String>();
            let own = spell(format, b"0123456789PXIFEDG(),.-");
            let format = ["1F9.2", "-1P,2D6.1", "3I2", &own][usize::from(choice % 4)];
            let (rows, entries) = (rows % 8, lists.iter().map(Vec::len).sum::<usize>() + usize::from(extra / 250));
            let mut text = format!("title\n0 0 0 0\n{kind} {rows} {} {entries} 0\n(I9) (I9) ({format})\n", lists.len());
            text.extend((0..=lists.len()).map(|k| format!("{}\n", 1 + lists[..k].iter().map(Vec::len).sum::<usize>())));
            text.extend(lists.iter().flatten().map(|index| format!("{}\n", 1 + index % 8)));
            (text + &spell(values, b"0123456789 .+-ED\n")).into_bytes()
        }
    };
    files::check(&bytes, fusemat::io::FileFormat::HarwellBoeing, &files::options());
});
