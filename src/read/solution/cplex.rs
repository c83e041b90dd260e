//! The XML solution file of CPLEX.

use super::{
    Claimed,
    sheet::{Entry, Omits, Sheet},
};
use crate::{Error, Result, read::limits};

pub(super) fn read(text: &str, sheet: &mut Sheet) -> Result<()> {
    let text = &without_quadratic_rows(text);
    check_nesting(text)?;
    sheet.is_whole = true;
    let document = roxmltree::Document::parse(text.trim_end());
    let document =
        document.map_err(|error| Error::new(format!("bad XML: {error}")).on_line(error.pos().row as usize))?;
    let mut solutions = document.descendants().filter(|node| node.has_tag_name("CPLEXSolution"));
    let solution = solutions
        .next()
        .ok_or_else(|| Error::new("this XML file has no `CPLEXSolution`"))?;
    if solutions.next().is_some() {
        sheet.notice("the file has several solutions; the first is used");
    }
    let place =
        |node: roxmltree::Node, error: Error| error.on_line(document.text_pos_at(node.range().start).row as usize);
    let named = |name: &'static str| solution.descendants().filter(move |node| node.has_tag_name(name));
    named("header").try_for_each(|node| header(node, sheet).map_err(|error| place(node, error)))?;
    let variables: Vec<_> = named("variable").collect();
    let entries = variables
        .iter()
        .map(|node| entry(*node, sheet).map_err(|error| place(*node, error)));
    let entries = entries.collect::<Result<Vec<_>>>()?;
    // In an LP file, CPLEX appends `#` and the index to every name if one does not suit that format.
    sheet.set_columns(
        &entries,
        |name| name.rsplit_once('#')?.1.parse().ok(),
        |k, error| place(variables[k], error),
    )
}

/// The text with that element's lines left empty, because CPLEX does not escape `&`, `<` or `"` in the names there.
fn without_quadratic_rows(text: &str) -> String {
    let mut is_inside = false;
    let lines = text.lines().map(|line| {
        let was_inside = is_inside;
        is_inside = if is_inside {
            line.trim() != "</quadraticConstraints>"
        } else {
            line.trim() == "<quadraticConstraints>"
        };
        if was_inside && is_inside { "" } else { line }
    });
    lines.collect::<Vec<_>>().join("\n")
}

fn entry<'t>(node: roxmltree::Node<'t, '_>, sheet: &Sheet) -> Result<Entry<'t>> {
    let pair = node.attribute("name").zip(node.attribute("value"));
    let (name, value) = pair.ok_or_else(|| Error::new("a variable needs a `name` and a `value`"))?;
    let column = node
        .attribute("index")
        .and_then(|index| index.parse().ok())
        .unwrap_or(usize::MAX);
    Ok(Entry {
        name,
        column,
        value: sheet.number(value)?,
    })
}

fn header(node: roxmltree::Node, sheet: &mut Sheet) -> Result<()> {
    // The levels 2 and 4 also leave out all continuous variables.
    sheet.omits = match node.attribute("writeLevel") {
        Some("3") => Omits::Zeros,
        Some("4") => Omits::IntegerZeros,
        _ => Omits::Nothing,
    };
    sheet.solution.objective = node
        .attribute("objectiveValue")
        .map(|value| sheet.number(value))
        .transpose()?;
    sheet.solution.status = node.attribute("solutionStatusValue").map(|code| match code {
        "1" | "101" | "102" => Claimed::Optimal,
        "3" | "103" => Claimed::Infeasible,
        "2" | "118" => Claimed::Unbounded,
        _ if node.attribute("primalFeasible") == Some("1") => Claimed::Feasible,
        _ => Claimed::Unknown,
    });
    let is_infeasible = node.attribute("primalFeasible") == Some("0");
    sheet.solution.is_rough = is_infeasible && sheet.solution.status != Some(Claimed::Optimal);
    sheet.has_point = sheet.omits != Omits::Nothing && sheet.solution.objective.is_some() && !is_infeasible;
    Ok(())
}

/// Bounds the depth of the elements from above, because the XML parser recurses.
fn check_nesting(text: &str) -> Result<()> {
    const MAX_ATTRIBUTES: usize = 100;
    let mut depth = 0_usize;
    for tag in text.split('<').skip(1).map(str::trim_end) {
        let is_alone = |end: &str| tag.ends_with(end) && tag.matches('>').count() == 1;
        match tag.bytes().next() {
            Some(b'/') => depth = depth.saturating_sub(1),
            Some(b'?') if is_alone("?>") => {}
            Some(b'!') if tag.starts_with("!--") && tag.len() > 5 && is_alone("-->") => {}
            Some(b'?' | b'!') => return Err(Error::new("CPLEX writes no markup inside `<!` or `<?`")),
            // The parser compares every pair of attributes.
            _ if tag.matches('=').count() > MAX_ATTRIBUTES => {
                return Err(Error::new("CPLEX writes no element with so many attributes"));
            }
            _ => depth = limits::NESTING.check(depth + usize::from(!is_alone("/>")))?,
        }
    }
    Ok(())
}
