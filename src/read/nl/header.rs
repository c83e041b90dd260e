//! The ten lines of counts that open an .nl file.

use super::stream::{Encoding, Stream};
use crate::{
    Error, Result,
    read::{draft::unsupported, limits, number::natural},
};

/// What the reply to an .nl file must repeat of its header.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NlHeader {
    /// Whether the file is in the binary form.
    pub binary: bool,
    /// AMPL's options on the first line, without their count.
    pub options: Vec<i64>,
    /// The tolerance that follows them when the second option is 3.
    pub vbtol: Option<f64>,
    /// The number of variables, which are the problem's, in order.
    pub variables: usize,
    /// The number of constraints, which are the problem's first rows, in order.
    pub constraints: usize,
    /// The number of objectives. The problem has the first.
    pub objectives: usize,
}

/// The header, with what only reading needs.
pub(super) struct Layout {
    pub header: NlHeader,
    /// The variables come in groups, each of which ends with its integer ones.
    pub integers: [std::ops::Range<usize>; 4],
    pub binaries: std::ops::Range<usize>,
    /// The entries of all `J` segments, and of all `G` segments.
    pub nonzeros: [usize; 2],
    pub defined: usize,
    /// The number of logical constraints.
    pub logical: usize,
    /// SCIP gives a nonlinear row no `J` segment, though it counts the row's variables as entries. Its mark
    /// is that the count of variables in nonlinear objectives is not 0 where there are no such objectives.
    pub may_omit_entries: bool,
}

/// A line with at least `needed` counts; later ones that it lacks are 0.
fn counts<const COUNT: usize>(stream: &mut Stream, needed: usize) -> Result<[usize; COUNT]> {
    let words = stream.header_line()?;
    if words.len() < needed {
        return Err(Error::new(format!("this line of the header needs {needed} counts")));
    }
    let mut counts = [0; COUNT];
    for (count, word) in counts.iter_mut().zip(words) {
        *count = natural(word)?.min(u32::MAX as usize);
    }
    Ok(counts)
}

fn options(words: &[&str]) -> Option<(Vec<i64>, Option<f64>)> {
    let count = words.first().map_or(Some(0), |word| word.parse::<usize>().ok())?;
    let options: Vec<i64> = words
        .iter()
        .skip(1)
        .take(count)
        .map(|word| word.parse().ok())
        .collect::<Option<_>>()?;
    let vbtol = (options.get(1) == Some(&3)).then(|| words.get(options.len() + 1).and_then(|word| word.parse().ok()));
    Some((options, vbtol.map(Option::unwrap_or_default)))
}

impl Layout {
    pub fn read(stream: &mut Stream) -> Result<Self> {
        let mut first = stream.header_line()?;
        let (form, count) = first
            .first()
            .and_then(|word| word.split_at_checked(1))
            .unwrap_or_default();
        if form != "g" && form != "b" {
            return Err(Error::new("an .nl file starts with `g` (text) or `b` (binary)"));
        }
        first[0] = count;
        first.retain(|word| !word.is_empty());
        let (options, vbtol) =
            options(&first).ok_or_else(|| Error::new("the options on the first line are damaged"))?;
        let [variables, constraints, objectives, _, _, logical] = counts(stream, 3)?;
        limits::VARIABLES
            .check(variables)
            .and(limits::ROWS.check(constraints.max(objectives).max(logical)))?;
        let [_, nonlinear_objectives] = counts(stream, 2)?;
        counts::<0>(stream, 2)?;
        let [in_rows, in_objectives, in_both] = counts(stream, 3)?;
        let [_, _, arithmetic] = counts(stream, 2)?;
        let [binary, integer, of_both, of_rows, of_objectives] = counts(stream, 5)?;
        // The groups: nonlinear in both; in rows alone; in objectives alone; linear. They end at these counts.
        let nonlinear = in_rows.max(in_objectives);
        let groups = [
            (in_both, of_both),
            (in_rows, of_rows),
            (nonlinear, of_objectives),
            (variables, binary + integer),
        ];
        if groups.iter().any(|(end, count)| count > end || *end > variables) {
            return Err(Error::new("the header's counts of variables contradict each other"));
        }
        let nonzeros = counts(stream, 2)?;
        counts::<0>(stream, 2)?;
        let defined = limits::NODES.check(counts::<5>(stream, 5)?.iter().sum())?;
        stream.switch_to(match (form, arithmetic) {
            ("g", _) => Encoding::Text,
            (_, 0 | 1) => Encoding::LittleEndian,
            (_, 2) => Encoding::BigEndian,
            _ => {
                return Err(unsupported(
                    "a binary file with numbers other than IEEE doubles",
                    "write the text form",
                ));
            }
        });
        Ok(Self {
            header: NlHeader {
                binary: form == "b",
                options,
                vbtol,
                variables,
                constraints,
                objectives,
            },
            integers: groups.map(|(end, count)| end - count..end),
            binaries: variables - binary - integer..variables - integer,
            nonzeros,
            defined,
            logical,
            may_omit_entries: nonlinear_objectives == 0 && in_objectives > 0,
        })
    }
}
