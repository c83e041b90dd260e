//! JSON text goes in, as MATLAB and Python write it, and exact numbers, vectors and boxes come out.

use std::{borrow::Cow, fmt};

use rug::Rational;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{
    Numbers,
    number::{DECIMAL_COMMA, Extended},
    source::{locate, quoted},
};
use crate::{Error, Range, Result};

/// JSON text whose values are parsed only when asked for, so that each keeps its digits and its place.
pub(super) struct Document<'a> {
    text: Cow<'a, str>,
    numbers: Numbers,
}

#[derive(Clone, Copy)]
pub(super) struct Json<'a> {
    document: &'a Document<'a>,
    pub text: &'a str,
}

pub(super) struct Object<'a> {
    whole: Json<'a>,
    pub fields: Vec<(String, Json<'a>)>,
}

impl<'a> Document<'a> {
    pub fn new(text: &'a str, numbers: Numbers) -> Self {
        Self {
            text: with_words_quoted(text),
            numbers,
        }
    }

    /// The values that follow one another, as in JSON Lines.
    pub fn values(&self) -> Result<Vec<Json<'_>>> {
        let values = serde_json::Deserializer::from_str(&self.text).into_iter::<&RawValue>();
        values
            .map(|raw| {
                Ok(Json {
                    document: self,
                    text: raw.map_err(|error| self.fault(&error))?.get(),
                })
            })
            .collect()
    }

    pub fn value(&self) -> Result<Json<'_>> {
        let raw: &RawValue = serde_json::from_str(&self.text).map_err(|error| self.fault(&error))?;
        Ok(Json {
            document: self,
            text: raw.get(),
        })
    }

    fn fault(&self, error: &serde_json::Error) -> Error {
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or_default();
        let line = self
            .text
            .split('\n')
            .nth(error.line().saturating_sub(1))
            .unwrap_or_default()
            .as_bytes();
        let advice = match line.get(error.column().saturating_sub(3)..error.column()) {
            Some([b'0'..=b'9', b',', b'0'..=b'9']) => format!(": {DECIMAL_COMMA}"),
            _ if line.trim_ascii().starts_with(b"```")
                || line.iter().any(|byte| b"#%".contains(byte))
                || line.windows(2).any(|pair| pair == b"//") =>
            {
                " (JSON has no comments or code fences)".into()
            }
            _ if matches!(line.get(error.column().saturating_sub(1)), Some(b']' | b'}')) => {
                " (is there a comma before this bracket?)".into()
            }
            _ => String::new(),
        };
        Error::new(format!("bad JSON: {cause}{advice}")).at(error.line().max(1), error.column().max(1))
    }
}

/// Puts quotes round what scripts print for numbers and JSON lacks: `Infinity`, `NaN`, `1D-3`, `.5`, `+1`.
fn with_words_quoted(text: &str) -> Cow<'_, str> {
    let is_in_word = |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
    let (bytes, mut result, mut copied, mut i) = (text.as_bytes(), String::new(), 0, 0);
    while i < bytes.len() {
        let start = i;
        i += 1;
        if bytes[start] == b'"' {
            while i < bytes.len() && bytes[i] != b'"' {
                i += 1 + usize::from(bytes[i] == b'\\');
            }
            i += 1;
        } else if is_in_word(bytes[start]) {
            i += bytes[i..].iter().take_while(|byte| is_in_word(**byte)).count();
            if serde_json::from_str::<&RawValue>(&text[start..i]).is_err() {
                result.extend([&text[copied..start], "\"", &text[start..i], "\""]);
                copied = i;
            }
        }
    }
    if copied == 0 {
        text.into()
    } else {
        (result + &text[copied..]).into()
    }
}

impl<'a> Json<'a> {
    pub fn place(self, error: Error) -> Error {
        locate(error, &self.document.text, self.text)
    }

    pub fn error(self, cause: impl ToString) -> Error {
        self.place(Error::new(cause))
    }

    pub fn is_array(self) -> bool {
        self.text.starts_with('[')
    }

    pub fn is_object(self) -> bool {
        self.text.starts_with('{')
    }

    pub fn is_null(self) -> bool {
        self.text == "null"
    }

    /// The items of an array. Anything else is its only item: MATLAB writes an array of one so.
    pub fn items(self) -> Vec<Self> {
        match serde_json::from_str::<Vec<&RawValue>>(self.text) {
            Ok(items) => items
                .into_iter()
                .map(|raw| Self {
                    text: raw.get(),
                    ..self
                })
                .collect(),
            Err(_) => vec![self],
        }
    }

    pub fn object(self) -> Result<Object<'a>> {
        let fields = serde_json::Deserializer::from_str(self.text).deserialize_map(Fields);
        let mut fields = fields.map_err(|_| self.error(format!("expected an object, found {}", quoted(self.text))))?;
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        if let Some(pair) = fields.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(self.error(format!("the key {} is given twice", quoted(&pair[0].0))));
        }
        let fields = fields
            .into_iter()
            .map(|(key, raw)| {
                (
                    key,
                    Self {
                        text: raw.get(),
                        ..self
                    },
                )
            })
            .collect();
        Ok(Object { whole: self, fields })
    }

    /// The content of a string, or the text of anything else.
    pub fn content(self) -> Cow<'a, str> {
        let string = self
            .text
            .starts_with('"')
            .then(|| serde_json::from_str::<String>(self.text).ok())
            .flatten();
        string.map_or(self.text.into(), Cow::Owned)
    }

    /// A number, bare or in a string.
    pub fn number(self) -> Result<Rational> {
        if self.is_array() || self.is_object() {
            return Err(self.error(format!("expected a number, found {}", quoted(self.text))));
        }
        self.document
            .numbers
            .finite(&self.content())
            .map_err(|error| self.place(error))
    }

    /// Exactly `length` numbers. A column `[[1], [2]]` is a vector too.
    pub fn vector(self, length: usize, name: &str) -> Result<Vec<Rational>> {
        let items = self.items();
        if items.len() != length {
            return Err(self.error(format!("`{name}` has {} entries and needs {length}", items.len())));
        }
        let entry = |item: Self| match item.is_array().then(|| item.items()).as_deref() {
            Some([only]) => only.number(),
            _ => item.number(),
        };
        items.into_iter().map(entry).collect()
    }

    /// The rows of a matrix. A flat array is one row: MATLAB writes a matrix of one row so.
    pub fn rows(self) -> Vec<Self> {
        let items = self.items();
        if items.first().is_some_and(|first| !first.is_array()) {
            vec![self]
        } else {
            items
        }
    }

    /// `[lower, upper]`, where `null` is infinite.
    pub fn range(self) -> Result<Range> {
        let end = |end: Self, infinite| match end.is_null() {
            true => Ok(infinite),
            false => self
                .document
                .numbers
                .extended(&end.content())
                .map_err(|error| end.place(error)),
        };
        let items = self.items();
        let [lower, upper] = items[..] else {
            let advice = if items.len() > 2 {
                format!(" ({DECIMAL_COMMA})")
            } else {
                String::new()
            };
            return Err(self.error(format!("expected [lower, upper], found {}{advice}", quoted(self.text))));
        };
        Extended::range(end(lower, Extended::Below)?, end(upper, Extended::Above)?).map_err(|error| self.place(error))
    }

    /// `[[lower, upper], …]`.
    pub fn ranges(self) -> Result<Vec<Range>> {
        self.rows().into_iter().map(Self::range).collect()
    }
}

impl<'a> Object<'a> {
    /// The field, unless it is missing or empty (`[]`, which is how MATLAB leaves one out).
    pub fn get(&self, key: &str) -> Option<Json<'a>> {
        let value = self.fields.iter().find(|field| field.0 == key)?.1;
        let is_empty = value
            .text
            .strip_prefix('[')
            .is_some_and(|rest| rest.trim_start() == "]");
        (!is_empty).then_some(value)
    }

    pub fn require(&self, key: &str) -> Result<Json<'a>> {
        let field = self.fields.iter().find(|field| field.0 == key);
        field
            .map(|field| field.1)
            .ok_or_else(|| self.whole.error(format!("the key `{key}` is missing")))
    }
}

/// Collects an object's fields with their repeats, which a map would drop in silence.
struct Fields;

impl<'a> Visitor<'a> for Fields {
    type Value = Vec<(String, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> std::result::Result<Self::Value, M::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}
