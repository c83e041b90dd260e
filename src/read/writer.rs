//! Which solver wrote an LP or MPS file, by the comment with which it opens.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Writer {
    Gurobi,
    Cplex,
    Scip,
    Highs,
    /// A person, or a program that leaves no mark.
    Unknown,
}

const MARKS: [(&str, Writer); 6] = [
    // Gurobi leaves no mark in an MPS file, so the Python package adds this one.
    ("Written by Gurobi", Writer::Gurobi),
    ("LP format - for model browsing", Writer::Gurobi),
    ("ENCODING=", Writer::Cplex),
    ("Problem name:", Writer::Cplex),
    ("SCIP STATISTICS", Writer::Scip),
    ("File written by HiGHS", Writer::Highs),
];

impl Writer {
    pub fn of(text: &str) -> Self {
        let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        let mut comments = lines
            .map_while(|line| line.strip_prefix(['\\', '*']))
            .map(str::trim_start);
        let mark = comments.find_map(|comment| MARKS.iter().find(|mark| comment.starts_with(mark.0)));
        mark.map_or(Self::Unknown, |mark| mark.1)
    }
}
