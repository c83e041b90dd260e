//! Results on their way out: numbers as text and JSON, and files that appear whole or not at all.

mod atomic;
mod bound;
pub(crate) mod csv;
mod number;
mod problem;
mod room;
pub(crate) mod scope;
pub(crate) mod shell;
mod size;
pub(crate) mod solution;
pub(crate) mod table;

pub use atomic::{AtomicFile, write_file};
pub(crate) use number::{at_most, decimal, plain, printed, shortest, to_digits};
pub use number::{box_json, box_text, inner_box, inner_part, interval_json, interval_text, outer_box};
pub use problem::{problem_json, problem_text};
pub use room::Room;
pub use size::Size;
