//! Decodes a text file, whatever encoding and line ends the user's editor gave it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Result, fail};

/// Recognises UTF-16 that has no byte-order mark. The files read here are mostly ASCII, so every
/// other byte is then zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |first: usize| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };

    if zeros(1) * 4 > head.len() {
        Some(UTF_16LE)
    } else if zeros(0) * 4 > head.len() {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Turns `\r\n`, `\r\r\n` and a lone `\r` into `\n`, in place, since a logger's file is large.
fn unify_line_ends(bytes: &mut Vec<u8>) {
    let mut length = 0;
    for index in 0..bytes.len() {
        if !matches!(
            bytes[index..],
            [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..]
        ) {
            bytes[length] = if bytes[index] == b'\r' {
                b'\n'
            } else {
                bytes[index]
            };
            length += 1;
        }
    }
    bytes.truncate(length);
}

/// Decodes UTF-8, UTF-16, or else Windows-1252 (which holds Latin-1). Every line then ends in `\n`.
pub fn decode(bytes: impl Into<Vec<u8>>) -> Result<String> {
    let mut bytes = bytes.into();

    // Valid UTF-8 is kept as it is, without a copy.
    let detected = Encoding::for_bom(&bytes).or_else(|| Some((unmarked_utf16(&bytes)?, 0)));
    let conversion = match detected {
        Some((encoding, _)) if encoding == UTF_8 && std::str::from_utf8(&bytes).is_ok() => None,
        Some((encoding, mark_length)) => Some((encoding, mark_length)),
        None if std::str::from_utf8(&bytes).is_ok() => None,
        None => Some((WINDOWS_1252, 0)),
    };
    if let Some((encoding, mark_length)) = conversion {
        let (text, _) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
        bytes = text.into_owned().into_bytes();
    }

    if bytes.contains(&b'\r') {
        unify_line_ends(&mut bytes);
    }

    // Any bytes decode as Windows-1252, so a binary file is known by its zeros.
    let Some(mut text) = String::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains('\0'))
    else {
        fail!(
            File,
            "it is not text in UTF-8, UTF-16, Latin-1 or Windows-1252"
        );
    };

    // DOS editors end a file with Ctrl-Z, and UTF-8 that was kept may still have its mark.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "# durée\nx = 1\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let forms = [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            b"# dur\xe9e\r\nx = 1\r\n".to_vec(),
            b"# dur\xe9e\rx = 1\r\x1a".to_vec(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
        ];
        for bytes in forms {
            assert_eq!(decode(bytes).unwrap(), text);
        }
        assert!(decode(b"\x89HDF\r\n\x1a\n\0 and so on").is_err());
    }
}
