//! The text .sol file with which a solver answers an .nl file: a message, the options, four
//! counts, the dual and primal values, and the result code.

use super::{
    Claimed,
    sheet::{Sheet, cut_off},
};
use crate::{
    Error, Result,
    read::{number::natural, source::locate},
};

pub(super) fn read(text: &str, sheet: &mut Sheet) -> Result<()> {
    let mut lines = text
        .lines()
        .map(str::trim)
        .skip_while(|line| *line != "Options")
        .skip(1)
        .filter(|line| !line.is_empty());
    let mut place = text;
    let mut next = || lines.next().inspect(|line| place = line);
    body(&mut next, sheet).map_err(|error| locate(error, text, place))?;
    // Old solvers write no result code, and then only the line's end shows that the last value is whole.
    if sheet.solution.status.is_none() && !text.ends_with('\n') {
        return Err(locate(cut_off(), text, place));
    }
    Ok(())
}

fn body<'a>(lines: &mut dyn FnMut() -> Option<&'a str>, sheet: &mut Sheet) -> Result<()> {
    let Some(header) = &sheet.model.nl else {
        return Err(Error::new(
            "an AMPL solution lists values in the order of its .nl file; give that file as the problem",
        ));
    };
    let mut next = || lines().ok_or_else(cut_off);
    let (mut count, mut has_tolerance, mut taken) = (natural(next()?)?, false, 0);
    while taken < count {
        // If the second option is 3, the count includes two for a tolerance that follows the sizes.
        if (next()?, taken) == ("3", 1) {
            (count, has_tolerance) = (count - 2, true);
        }
        taken += 1;
    }
    let mut size = || natural(next()?);
    let (rows, duals, variables, primals) = (size()?, size()?, size()?, size()?);
    if (variables, rows) != (header.variables, header.constraints) {
        return Err(Error::new(format!(
            "this solution has {variables} variables and {rows} constraints, and the problem {} and {}",
            header.variables, header.constraints
        )));
    }
    (0..duals.saturating_add(has_tolerance.into())).try_for_each(|_| next().map(drop))?;
    if primals > 0 {
        let values = (0..primals.min(variables + 1))
            .map(|_| sheet.number(next()?))
            .collect::<Result<_>>()?;
        sheet.set_all(values)?;
    }
    sheet.solution.status = match lines()
        .map(|line| line.split_whitespace().take(4).collect::<Vec<_>>())
        .as_deref()
    {
        None => None,
        Some(["objno", _, code]) => Some(match code.parse::<i64>() {
            Ok(0..100) => Claimed::Optimal,
            Ok(100..200) => Claimed::Feasible,
            Ok(200..300) => Claimed::Infeasible,
            Ok(300..400) => Claimed::Unbounded,
            // A limit without a feasible point, or a failure.
            Ok(470..600) => {
                sheet.solution.is_rough = true;
                Claimed::Unknown
            }
            _ => Claimed::Unknown,
        }),
        Some(_) => {
            return Err(Error::new(
                "expected `objno` after the values: the counts above do not fit them",
            ));
        }
    };
    Ok(())
}
