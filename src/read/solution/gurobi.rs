//! The JSON solution file of Gurobi.

use super::{
    Claimed,
    sheet::{Omits, Sheet},
};
use crate::{
    Result,
    read::json::{Json, Object},
};

/// Gurobi states an objective of this size or more where it has none.
const NO_VALUE: f64 = 1e30;

/// `summary` is the file's `SolutionInfo`.
pub(super) fn read(file: &Object, summary: Json, sheet: &mut Sheet) -> Result<()> {
    let summary = summary.object()?;
    let objective = summary.get("ObjVal").map(Json::number).transpose()?;
    sheet.solution.objective = objective.filter(|value| value.to_f64().abs() < NO_VALUE);
    sheet.solution.status = summary.get("Status").map(|code| match &*code.content() {
        "2" => Claimed::Optimal,
        "3" => Claimed::Infeasible,
        "5" => Claimed::Unbounded,
        _ => Claimed::Unknown,
    });
    // An empty list is the origin, and no list is no point.
    let Some((_, variables)) = file.fields.iter().find(|field| field.0 == "Vars") else {
        return Ok(());
    };
    let has_none = summary.get("SolCount").is_some_and(|count| count.content() == "0");
    (sheet.omits, sheet.has_point) = (Omits::Zeros, sheet.solution.objective.is_some() && !has_none);
    variables.items().into_iter().try_for_each(|item| {
        let variable = item.object()?;
        if variable.get("VTag").is_some() {
            // Once a variable has a tag, Gurobi lists only those that have one.
            sheet.omits = Omits::Nothing;
            variable.get("VarName").ok_or_else(|| {
                item.error("this file gives tags in place of names; write it without `VTag`, or as .sol")
            })?;
        }
        let (name, value) = (variable.require("VarName")?.content(), variable.require("X")?.number()?);
        sheet.set(&name, value).map_err(|error| item.place(error))
    })
}
