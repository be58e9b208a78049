//! The one place where files become text: size limit, byte-order marks and encodings.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::plant::InputError;
use crate::plant::limits::MAX_FILE_BYTES;

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    let mut bytes = Vec::new();
    let cause = match File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(size) if size as u64 <= MAX_FILE_BYTES => return Ok(bytes),
        Ok(_) => format!("is past the limit of {} MiB for a file", MAX_FILE_BYTES >> 20),
        Err(error) => format!("cannot be read: {error}"),
    };
    Err(InputError::new("", cause).in_file(path))
}

/// UTF-8, or UTF-16 as its mark or its zero bytes show.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, InputError> {
    let wide = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect();
        String::from_utf16(&units).map_err(|_| InputError::new("", "is not text; save it as UTF-8"))
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => wide(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => wide(u16::from_be_bytes)?,
        _ => String::from_utf8(bytes.to_vec()).map_err(|error| {
            let line = bytes[..error.utf8_error().valid_up_to()].split(|&byte| byte == b'\n').count();
            InputError::new(format_args!("line {line}"), "the text is not UTF-8; save the file as UTF-8")
        })?,
    };
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}
