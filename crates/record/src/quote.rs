//! A user's text, as messages show it.

/// A file's own text, made short and safe for a terminal.
pub fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 60;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("'{}{}'", shown.escape_debug(), if text.len() > SHOWN { "..." } else { "" })
}

/// Names a byte that has no place where it stands.
pub fn describe_byte(byte: u8) -> String {
    match byte {
        b' ' => "a space".to_owned(),
        b'\t' => "a tab".to_owned(),
        b'!'..=b'~' => format!("'{}'", char::from(byte)),
        0x80.. => format!("a non-ASCII character (byte 0x{byte:02X})"),
        _ => format!("a control character (byte 0x{byte:02X})"),
    }
}
