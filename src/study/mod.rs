//! The paper's numerical study (its section 4), on any boxes.
//!
//! [`Case`]s go into [`Study::run`], which takes three kinds of problem by two choices of `T` by
//! three solvers. Its [`Record`]s come out as tables, CSV or one HTML page. A [`Corpus`] reads
//! cases from files, and [`Corpus::draw`] makes boxes for a problem that has none.

mod comparison;
mod corpus;
mod draw;
mod html;
mod record;
mod run;
mod summary;
mod tables;

pub use corpus::Corpus;
#[doc(hidden)]
pub use draw::draw;
pub use record::{Kind, Record, Split, Study};
pub use run::{Case, Settings};
pub use tables::Table;
