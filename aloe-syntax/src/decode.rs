//! From the bytes of a file, as an editor saved them, to text.

/// What stands in a file that DrRacket saved with images or comment boxes.
const DRRACKET_BINARY: &[u8] = b"#reader(lib\"read.ss\"\"wxme\")WXME";

/// Decodes UTF-8 or UTF-16, drops a byte-order mark, and ends every line with `\n`.
///
/// # Errors
/// A sentence that says why the bytes are not the text of a program.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    if bytes.starts_with(DRRACKET_BINARY) || bytes.starts_with(b"WXME01") {
        return Err("the file is in DrRacket's binary format, which holds images and boxes; \
                    use File > Save Other > Save Definitions As Text"
            .into());
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("the file is encoded as UTF-32; save it as UTF-8".into());
        }
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8(bytes)?,
    };
    let text = text.trim_start_matches('\u{feff}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Result<String, String> {
    let error = match std::str::from_utf8(bytes) {
        Ok(text) => return Ok(text.into()),
        Err(_) if bytes.contains(&0) => return Err("the file is binary data, not text".into()),
        Err(error) => error,
    };
    let (valid, invalid) = bytes.split_at(error.valid_up_to());
    let count = |end| valid.iter().filter(|&&byte| byte == end).count();
    let line = 1 + count(b'\n').max(count(b'\r'));
    Err(format!(
        "the file is not UTF-8: line {line} has the byte 0x{:02X}, probably from a legacy code \
         page such as Windows-1252; save it as UTF-8",
        invalid[0]
    ))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, odd_byte) = bytes.as_chunks();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<String, _>>()
        .ok()
        .filter(|_| odd_byte.is_empty())
        .ok_or_else(|| "the file starts as UTF-16 but is damaged; save it as UTF-8".into())
}
