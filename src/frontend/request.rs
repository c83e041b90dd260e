//! What a user asks for goes in, and a statement or a limit of its search comes out.

use std::{fs::File, num::NonZeroUsize, path::Path};

use crate::{
    Result, Statement,
    read::{self, Model},
    report::Room,
};

/// The problem with a box and a cutoff, both as text.
pub fn statement(model: &Model, region: Option<&str>, cutoff: Option<&str>) -> Result<Statement> {
    let mut statement = Statement::new(model.problem.clone());
    statement.cutoff = cutoff.map(|text| read::number(text, model.numbers)).transpose()?;
    statement.region = region
        .map(|text| read::box_text_with(&model.problem, text, model.numbers))
        .transpose()?;
    Ok(statement)
}

/// The number of threads asked for, or else the number of cores.
pub fn thread_count(asked: Option<NonZeroUsize>) -> usize {
    /// More threads than any machine has would only exhaust its memory.
    const MOST: usize = 1_024;
    asked
        .or_else(|| std::thread::available_parallelism().ok())
        .map_or(1, |threads| threads.get().min(MOST))
}

/// How many bytes a new file in the folder could take.
pub fn free_space(folder: &Path) -> Option<u64> {
    File::open(folder)
        .and_then(|folder| Room::of(&folder))
        .ok()
        .map(|room| room.free())
}
