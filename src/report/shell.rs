//! Paths in the commands that a user is told to run.

use std::{fmt::Write, path::Path};

use exbox_verify::Escaped;

/// The path as one word that a shell hands over unchanged, and that no command takes for an option.
pub fn shell_word(path: &Path) -> String {
    let is_like_option = path.as_os_str().as_encoded_bytes().starts_with(b"-");
    let path = if is_like_option {
        Path::new(".").join(path)
    } else {
        path.into()
    };
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_./".contains(byte);
    let printable = path.to_str().filter(|text| Escaped(text).to_string() == *text);
    match printable {
        Some(text) if !text.is_empty() && text.as_bytes().iter().all(is_plain) => text.into(),
        Some(text) => format!("'{}'", text.replace('\'', r"'\''")),
        // A terminal must not get such bytes. Bash, zsh and the shell of POSIX 2024 read these escapes.
        None => {
            let mut escaped = String::new();
            for byte in path.as_os_str().as_encoded_bytes() {
                if is_plain(byte) {
                    escaped.push(char::from(*byte));
                } else {
                    _ = write!(escaped, "\\{byte:03o}");
                }
            }
            format!("$'{escaped}'")
        }
    }
}
