//! Division as SMT-LIB means it: `x/0` is some value that depends only on `x`, and so are `div` and `mod` by 0.
//!
//! Each division gets a variable. One row defines it unless the divisor is 0, and one for each earlier
//! division says that the two agree if both divide the same number by 0.

use crate::{
    Expr, Function, Range, Relation, Result, Variable,
    read::{
        condition::Condition,
        draft::{Draft, unsupported},
    },
};

struct Division {
    operation: String,
    dividend: Expr,
    divisor: Expr,
    result: Expr,
}

#[derive(Default)]
pub(super) struct Divisions(Vec<Division>);

/// A new variable, and its name.
fn unknown(word: &str, integer: bool, draft: &mut Draft) -> Result<(Expr, String)> {
    // No symbol of SMT-LIB has a backslash.
    let mut variable = Variable::new(format!("\\{word}{}", draft.count() + 1), Range::default());
    variable.integer = integer;
    let name = variable.name.clone();
    Ok((draft.variable(variable)?, name))
}

impl Divisions {
    /// `operation` is `/`, `div` or `mod`.
    pub fn apply(&mut self, operation: &str, dividend: Expr, divisor: Expr, draft: &mut Draft) -> Result<Expr> {
        let (dividend, divisor) = (draft.builder.share(dividend), draft.builder.share(divisor));
        if operation == "/" && divisor.as_rational().is_some_and(|divisor| *divisor != 0) {
            return draft.arithmetic(dividend, "/", divisor);
        }
        // The rows below hold everywhere, even if the division stands in a case or a branch that is not taken.
        if !draft.builder.is_total(&dividend) || !draft.builder.is_total(&divisor) {
            return Err(unsupported(
                "a division that may be by 0, of terms that may have no value (a root or logarithm),",
                "give those terms variables and constraints of their own",
            ));
        }
        draft.spend(8 * (1 + self.0.len()))?;
        let mut is_same = |a: &Expr, b: &Expr| {
            draft
                .builder
                .collected(a.clone() - b.clone())
                .as_rational()
                .is_some_and(|d| *d == 0)
        };
        let earlier: Vec<_> = self.0.iter().filter(|other| other.operation == operation).collect();
        if let Some(same) = earlier
            .iter()
            .find(|other| is_same(&other.dividend, &dividend) && is_same(&other.divisor, &divisor))
        {
            return Ok(same.result.clone());
        }
        draft
            .notice("a division that may be by 0, where SMT-LIB leaves its result open, is read as a further variable");
        let (result, name) = unknown(
            if operation == "/" { "quotient" } else { operation },
            operation != "/",
            draft,
        )?;
        let cases = [
            draft.holds(divisor.clone(), Relation::Equal),
            defines(operation, [&dividend, &divisor], &result, draft)?,
        ];
        let definition = draft.any(cases);
        draft.require(name.clone(), definition)?;
        for (k, other) in earlier.into_iter().enumerate() {
            let differences = [
                divisor.clone(),
                other.divisor.clone(),
                dividend.clone() - other.dividend.clone(),
            ];
            let mut cases: Vec<_> = differences
                .into_iter()
                .map(|x| draft.fails(x, Relation::Equal))
                .collect();
            cases.push(draft.holds(result.clone() - other.result.clone(), Relation::Equal));
            let agreement = draft.any(cases);
            draft.require(format!("{name}.{}", k + 1), agreement)?;
        }
        self.0.push(Division {
            operation: operation.into(),
            dividend,
            divisor,
            result: result.clone(),
        });
        Ok(result)
    }
}

/// That `result` is what the operation gives for a divisor other than 0.
fn defines(operation: &str, [dividend, divisor]: [&Expr; 2], result: &Expr, draft: &mut Draft) -> Result<Condition> {
    let quotient = if operation == "mod" {
        unknown("div", true, draft)?.0
    } else {
        result.clone()
    };
    let remainder = dividend.clone() - draft.builder.mul(quotient, divisor.clone());
    if operation == "/" {
        return Ok(draft.holds(remainder, Relation::Equal));
    }
    let size = draft.builder.apply(Function::Abs, divisor.clone());
    let mut parts = vec![
        draft.holds(remainder.clone(), Relation::GreaterOrEqual),
        draft.holds(remainder.clone() - size, Relation::Less),
    ];
    if operation == "mod" {
        parts.push(draft.holds(result.clone() - remainder, Relation::Equal));
    }
    Ok(draft.all(parts))
}
