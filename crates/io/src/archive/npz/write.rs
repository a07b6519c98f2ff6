//! Writes dense variables as `numpy.savez` does, or one sparse matrix as `scipy.sparse.save_npz` does.

use crate::archive::variable::{Item, Style, VariableKind};
use crate::binary::Encoding;
use crate::error::{Outcome, fail, quoted};
use crate::npy::{header_bytes, type_code};
use std::io::{self, BufWriter, Write};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

/// From this size on, an entry has the fields of ZIP64. Compression may enlarge it a little.
const MIN_LARGE: usize = 1 << 31;

/// Another program may take the name for a path.
fn check_name(name: &str) -> Outcome<()> {
    let is_path =
        name.contains(|c: char| c.is_control() || "/\\:".contains(c)) || name.bytes().all(|byte| byte == b'.');
    match is_path || name.len() + ".npy".len() > u16::MAX.into() {
        true => Err(fail!(Unsupported, "a `.npz` file cannot hold the name {}", quoted(name.as_bytes()))),
        false => Ok(()),
    }
}

pub fn write(out: &mut dyn Write, items: &[Item], style: Style) -> Outcome<()> {
    items.iter().try_for_each(|item| check_name(&item.variable.name))?;
    if items.len() > 1 && items.iter().any(|item| item.variable.kind == VariableKind::Sparse) {
        return Err(fail!(Unsupported, "a sparse matrix needs a `.npz` file of its own; a `.mat` file holds several"));
    }
    let mut zip = ZipWriter::new_stream(out);
    let method = if style.is_compressed { CompressionMethod::Deflated } else { CompressionMethod::Stored };
    let mut add = |name: &str, code: &str, shape: &[usize], fill: &dyn Fn(&mut dyn Write) -> io::Result<()>| {
        let is_large = shape.iter().product::<usize>() >= MIN_LARGE / size_of::<[f64; 2]>();
        let options = SimpleFileOptions::default().compression_method(method).large_file(is_large);
        zip.start_file(format!("{name}.npy"), options)?;
        let mut entry = BufWriter::new(&mut zip);
        entry.write_all(&header_bytes(code, shape)?)?;
        fill(&mut entry)?;
        entry.into_inner().map(drop).map_err(io::IntoInnerError::into_error)
    };
    let Style { is_big_endian, .. } = style;
    for Item { variable, encoding, values, starts, indices } in items {
        let code = type_code(Encoding { is_big_endian, ..*encoding }, variable.is_complex);
        let fill = |out: &mut dyn Write| match is_big_endian {
            true => values.chunks_exact(encoding.size).try_for_each(|part| style.put(out, part)),
            false => out.write_all(values),
        };
        if variable.kind == VariableKind::Dense {
            add(&variable.name, &code, &variable.shape, &fill)?;
            continue;
        }
        let is_narrow = variable.shape.iter().chain(starts.last()).all(|&size| i32::try_from(size).is_ok());
        let size = if is_narrow { 4 } else { 8 };
        for (name, integers, size) in
            [("indices", indices, size), ("indptr", starts, size), ("shape", &variable.shape, 8)]
        {
            add(name, &type_code(Encoding { letter: 'i', size, is_big_endian }, false), &[integers.len()], &|out| {
                integers.iter().try_for_each(|&integer| style.put(out, &(integer as u64).to_le_bytes()[..size]))
            })?;
        }
        add("data", &code, &[indices.len()], &fill)?;
        add("format", "|S3", &[], &|out| out.write_all(b"csc"))?;
        add("_is_array", "|b1", &[], &|out| out.write_all(&[1]))?;
    }
    zip.finish().map_err(io::Error::from)?;
    Ok(())
}
