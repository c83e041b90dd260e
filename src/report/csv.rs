//! Tables as CSV that is safe to open in a spreadsheet and to print.

use exbox_verify::Escaped;
use serde::Serialize;

/// The cell for text that may come from a file or a file's name. It has escapes for unprintable characters,
/// and a leading apostrophe if a spreadsheet would run it as a formula.
pub fn csv_cell(text: &str) -> String {
    let text = Escaped(text).to_string();
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

/// One line for each row, whose text must come from [`csv_cell`]. Rows that are structs get a line of headings.
pub fn csv_table(rows: impl IntoIterator<Item: Serialize>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer
            .serialize(row)
            .expect("flat rows of one length can be written to memory");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("memory can be flushed")).into_owned()
}
