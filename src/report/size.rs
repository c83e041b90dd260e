//! The size of a file, as a person writes it.

use std::{fmt, str::FromStr};

use crate::Error;

const UNITS: [&str; 5] = ["B", "kB", "MB", "GB", "TB"];

/// A number of bytes. It reads and prints as `250 kB` or `1.5 GB`, and also reads `2G` and `2GiB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let number = text.trim().trim_end_matches(|c: char| c.is_ascii_alphabetic());
        let unit = text.trim()[number.len()..].to_ascii_lowercase();
        let (prefix, base) = match unit.strip_suffix("ib") {
            Some(prefix) => (prefix, 1024.0_f64),
            None => (unit.strip_suffix('b').unwrap_or(&unit), 1000.0),
        };
        let power = ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix);
        let bytes = power
            .zip(number.trim().parse::<f64>().ok())
            .map(|(power, x)| x * base.powi(power as i32));
        let bytes = bytes
            .filter(|bytes| *bytes >= 1.0)
            .ok_or_else(|| Error::new("not a size, such as 500MB or 2GB"))?;
        Ok(Self(bytes.round() as u64))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let power = (self.0.max(1).ilog10() as usize / 3).min(UNITS.len() - 1);
        let count = self.0 as f64 / 1000.0_f64.powi(power as i32);
        write!(
            f,
            "{count:.0$} {1}",
            usize::from(power > 0 && count < 100.0),
            UNITS[power]
        )
    }
}

#[cfg(test)]
mod tests {
    use super::Size;

    #[test]
    fn a_size_is_read_in_each_spelling_and_printed_in_one() {
        let table = [
            ("999", "999 B"),
            ("1e3", "1.0 kB"),
            ("250k", "250 kB"),
            ("1.5 GB", "1.5 GB"),
            ("2MiB", "2.1 MB"),
        ];
        for (text, printed) in table {
            assert_eq!(text.parse::<Size>().unwrap().to_string(), printed);
        }
        for text in ["", "GB", "0", "-1MB", "5 parsecs", "nan", "1,5GB"] {
            assert!(text.parse::<Size>().is_err(), "{text}");
        }
    }
}
