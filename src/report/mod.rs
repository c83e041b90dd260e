//! Results on their way out: numbers as text and JSON, and files that appear whole or not at all.

mod atomic;
mod number;
mod problem;
mod room;
mod size;

pub use atomic::{AtomicFile, write_file};
pub use number::{box_json, box_text, inner_box, inner_part, interval_json, interval_text, outer_box};
pub(crate) use number::{decimal, printed};
pub use problem::{problem_json, problem_text};
pub use room::Room;
pub use size::Size;
