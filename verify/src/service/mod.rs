//! What the crate offers to a search or an audit. The check of a file uses nothing in this folder.

mod claim;
mod enclose;
mod findings;
mod fitting;
mod following;
mod matching;
mod proof;
mod recording;
mod state;
mod stating;
mod writing;

pub use claim::{Assessment, PaperClaim};
pub use fitting::check_lengths;
pub use proof::{Proof, header_line};
