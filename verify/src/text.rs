//! Text from a file, made safe to print: it cannot end a line, steer a terminal or pass for a verdict.

use std::fmt::{self, Write};

/// Whether a terminal shows the character as itself. Rust's own escapes know Unicode's categories.
fn is_printable(c: char) -> bool {
    // After a letter, an accent is not escaped.
    if c.is_ascii() {
        !c.is_ascii_control()
    } else {
        format!("a{c}").escape_debug().count() == 2
    }
}

/// Prints any text on one line, with each unprintable character as an escape such as `\n`.
#[derive(Clone, Copy, Debug)]
pub struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.chars().all(is_printable) {
            return f.write_str(self.0);
        }
        self.0.chars().try_for_each(|c| {
            if is_printable(c) {
                f.write_char(c)
            } else {
                write!(f, "{}", c.escape_debug())
            }
        })
    }
}

/// Prints the name of a variable or a row, in quotes if it could be read as anything but one name.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a>(pub &'a str);

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = |c: char| {
            if c.is_ascii() {
                c.is_ascii_graphic()
            } else {
                c.is_alphanumeric()
            }
        };
        let is_word = self
            .0
            .chars()
            .all(|c| is_plain(c) && is_printable(c) && !r#""\=<>*/^"#.contains(c))
            && self
                .0
                .starts_with(|c: char| !c.is_ascii_digit() && !"+-.([@".contains(c));
        if is_word {
            f.write_str(self.0)
        } else {
            write!(f, "{:?}", self.0)
        }
    }
}
