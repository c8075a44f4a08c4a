//! Text files as users save them.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::diagnostic::{Result, fail};

/// UTF-16 with no byte-order mark: the files read here are mostly ASCII, so every other byte is
/// zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |first: usize| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|(first, _)| zeros(*first) * 4 > head.len())
        .map(|pair| pair.1)
}

/// Decodes UTF-8, UTF-16, or else Windows-1252 (which holds Latin-1). Every line then ends in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let marked = Encoding::for_bom(bytes).or_else(|| Some((unmarked_utf16(bytes)?, 0)));
    let text = match (marked, std::str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    if text.contains('\0') {
        fail!(
            File,
            "it is not text in UTF-8, UTF-16, Latin-1 or Windows-1252"
        );
    }
    if !text.contains('\r') {
        return Ok(text.to_owned());
    }
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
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
            assert_eq!(decode(&bytes).unwrap(), text);
        }
        assert!(decode(b"\x89HDF\r\n\x1a\n\0 and so on").is_err());
    }
}
