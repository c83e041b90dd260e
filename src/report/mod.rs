//! Results on their way out: boxes and problems as text, problems as JSON, and files that appear whole or not at all.

mod atomic;
pub(crate) mod bound;
pub(crate) mod csv;
mod number;
mod problem;
mod room;
pub(crate) mod scope;
pub(crate) mod shell;
mod size;
pub(crate) mod solution;
pub(crate) mod table;

#[doc(hidden)]
pub use atomic::is_same_place;
pub use atomic::{AtomicFile, write_file};
pub(crate) use number::{at_most, decimal, plain, printed, shortest, to_digits};
#[doc(hidden)]
pub use number::{box_json, inner_part, interval_json};
pub use number::{box_text, inner_box, interval_text, outer_box};
pub(crate) use problem::Texts;
pub use problem::{problem_json, problem_text};
#[doc(hidden)]
pub use room::Room;
#[doc(hidden)]
pub use size::Size;
