//! What the crate offers to a search or an audit. The check of a file uses nothing in this folder:
//! `make lint` compiles the program `exbox-verify` with `--cfg exbox_no_service`, which leaves the folder out.

mod claim;
mod enclose;
mod explaining;
mod fitting;
mod following;
mod local;
mod proof;
mod recording;
mod supposing;

pub use claim::{Assessment, PaperClaim};
pub use explaining::ConflictWriter;
pub use fitting::check_lengths;
pub use local::Outlook;
pub use proof::{Proof, header_line};
