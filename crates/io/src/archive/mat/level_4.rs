//! Level 4. Each variable has five integers (its type, rows, columns, whether it is complex, and the length of its
//! name), then its name, its real parts and its imaginary parts.
//!
//! A sparse matrix is a table of rows, columns, real parts and perhaps imaginary parts. Its last line has the shape.

use super::stored::{Listing, Numbers, Places, Stored};
use crate::archive::variable::{Variable, VariableKind};
use crate::binary::Encoding;
use crate::error::{Outcome, fail};
use crate::memory::addressable;

/// The encodings, by the third digit of the type.
const PRECISIONS: [(char, usize); 6] = [('f', 8), ('f', 4), ('i', 4), ('i', 2), ('u', 2), ('u', 1)];
/// The last digit of the type.
pub const SPARSE: u32 = 2;
/// The first digit of the type, for a big-endian file.
pub const BIG_ENDIAN: u32 = 1000;

pub fn list(file: &[u8], listing: &mut Listing<'_, '_>) -> Outcome<()> {
    let mut position = 0;
    // The next so many bytes.
    let take = |position: &mut usize, len: u128| {
        let end = usize::try_from(*position as u128 + len).ok().filter(|&end| end <= file.len());
        let end = end.ok_or_else(|| fail!(Malformed, "the file ends inside a variable"))?;
        Ok::<_, crate::FileError>(std::mem::replace(position, end)..end)
    };
    while position < file.len() {
        let (words, _) = file[take(&mut position, 20)?].as_chunks::<4>();
        let is_big_endian = u32::from_le_bytes(words[0]) >= 5000;
        let read = if is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let [kind, rows, cols, is_complex, name_len] = [0, 1, 2, 3, 4].map(|k| read(words[k]));
        let precision = PRECISIONS.get(kind as usize % 1000 / 10).filter(|_| kind % 10 <= SPARSE && kind < 5000);
        let Some(&(letter, size)) = precision.filter(|_| is_complex <= 1) else {
            return Err(fail!(Malformed, "a variable of a `.mat` file of level 4 cannot have the type {kind}"));
        };
        if kind / BIG_ENDIAN != u32::from(is_big_endian) {
            return Err(fail!(Unsupported, "the numbers are those of a VAX or a Cray; save them again with `-v7`"));
        }
        let name = file[take(&mut position, name_len.into())?].split(|&byte| byte == 0).next().unwrap_or_default();
        let name = String::from_utf8_lossy(name).into_owned();
        let mut numbers = || {
            let bytes = take(&mut position, u128::from(rows) * u128::from(cols) * size as u128)?;
            Ok::<_, crate::FileError>(Numbers { buffer: 0, bytes, encoding: Encoding { letter, size, is_big_endian } })
        };
        let re = numbers()?;
        let (rows, cols) = (rows as usize, cols as usize);
        let (kind, shape, stored) = match kind % 10 {
            SPARSE if rows > 0 && (3..=4).contains(&cols) => {
                let column = |j: usize| re.part(j * rows..(j + 1) * rows - 1);
                let size = |j: usize| {
                    let size = re.get::<u64>(file, (j + 1) * rows - 1);
                    addressable(size.map_err(|_| fail!(Malformed, "a sparse matrix has no sound shape"))?)
                };
                let places = Places::Coordinates { rows: column(0), cols: column(1) };
                let stored = Stored { places, re: column(2), im: (cols == 4).then(|| column(3)) };
                (VariableKind::Sparse, vec![size(0)?, size(1)?], stored)
            }
            SPARSE => return Err(fail!(Malformed, "a sparse matrix cannot be a table of {rows}x{cols} numbers")),
            class => {
                let im = (is_complex == 1).then(numbers).transpose()?;
                if class != 0 {
                    listing.push(Variable::other(name), None)?;
                    continue;
                }
                (VariableKind::Dense, vec![rows, cols], Stored { places: Places::All, re, im })
            }
        };
        listing.push(Variable { name, kind, shape, is_complex: stored.im.is_some() }, Some(stored))?;
    }
    Ok(())
}
