//! An expression of an .nl file, in prefix notation, goes in. It is read without recursion,
//! because writers nest a long sum as deeply as it is long.

use super::{Reader, stream::unexpected};
use crate::{
    Error, Expr, Relation, Result,
    read::{
        draft::{Draft, unsupported},
        formula::{Formulas, Literal, TRUE},
        limits,
        operation::unknown_function,
    },
};

#[derive(Clone, Copy)]
enum Operator {
    Arithmetic(&'static str),
    Function(&'static str),
    Sum,
    Negate,
    Compare(Relation),
    Differ,
    Not,
    And,
    Or,
    If,
    /// A condition, what it implies, and what its negation does.
    Implies,
    Equivalent,
    AllDifferent(bool),
    /// How many of the conditions hold.
    Count,
    /// How many of the other operands equal the first.
    NumberOf,
    /// Slopes with the breakpoints between them, and then the argument.
    Piecewise,
}

/// The operator with this code, and its number of operands unless the file gives it.
fn operator(code: usize) -> Result<(Operator, Option<usize>)> {
    use Operator::*;
    const FROM_37: [&str; 17] = [
        "tanh", "tan", "sqrt", "sinh", "sin", "log10", "ln", "exp", "cosh", "cos", "atanh", "atan2", "atan", "asinh",
        "asin", "acosh", "acos",
    ];
    let refuse = |name: &str| {
        Err(unsupported(
            &format!("the operator o{code} ({name})"),
            "rewrite the model without it",
        ))
    };
    Ok(match code {
        0..=3 => (Arithmetic(["+", "-", "*", "/"][code]), Some(2)),
        4 => (Function("mod"), Some(2)),
        5 | 76 | 78 => (Arithmetic("^"), Some(2)),
        6 => (Function("less"), Some(2)),
        11 | 12 => (Function(["min", "max"][code - 11]), None),
        13..=15 => (Function(["floor", "ceil", "abs"][code - 13]), Some(1)),
        16 => (Negate, Some(1)),
        20 | 21 => ([Or, And][code - 20], Some(2)),
        22..=24 => (
            Compare([Relation::Less, Relation::LessOrEqual, Relation::Equal][code - 22]),
            Some(2),
        ),
        28 | 29 => (
            Compare([Relation::GreaterOrEqual, Relation::Greater][code - 28]),
            Some(2),
        ),
        30 => (Differ, Some(2)),
        34 => (Not, Some(1)),
        35 => (If, Some(3)),
        37..=53 => (Function(FROM_37[code - 37]), Some(if code == 48 { 2 } else { 1 })),
        54 => (Sum, None),
        55 => (Function("div"), Some(2)),
        70 | 71 => ([And, Or][code - 70], None),
        77 => (Function("sqr"), Some(1)),
        56..=58 => return refuse(["precision", "round", "trunc"][code - 56]),
        64 => (Piecewise, None),
        72 => (Implies, Some(3)),
        73 => (Equivalent, Some(2)),
        74 | 75 => (AllDifferent(code == 74), None),
        59 => (Count, None),
        60 => (NumberOf, None),
        // `atleast`, `atmost`, `exactly` and their negations compare a limit with a count.
        62 => (Compare(Relation::LessOrEqual), Some(2)),
        63 => (Compare(Relation::GreaterOrEqual), Some(2)),
        66 => (Compare(Relation::Equal), Some(2)),
        67 => (Compare(Relation::Greater), Some(2)),
        68 => (Compare(Relation::Less), Some(2)),
        69 => (Differ, Some(2)),
        61 | 65 => return refuse("an operation on strings"),
        _ => return Err(Error::new(format!("unknown operator o{code}"))),
    })
}

/// An operand. A truth value is 0 or 1, and has its formula.
type Operand = (Expr, Option<Literal>);

/// The formula of an operand that stands where a condition belongs. AMPL writes `true` and `false` as 1 and 0.
fn truth((value, formula): &Operand) -> Result<Literal> {
    let constant = value.as_rational().filter(|value| **value == 0 || **value == 1);
    let constant = constant.map(|value| if *value == 1 { TRUE } else { !TRUE });
    formula
        .or(constant)
        .ok_or_else(|| Error::new("a number stands where a condition belongs"))
}

/// The formula that a logical operator makes of its operands.
fn formula_of(
    operator: Operator,
    operands: &[Operand],
    formulas: &mut Formulas,
    draft: &mut Draft,
) -> Result<Option<Literal>> {
    use Operator::*;
    let part = |k: usize| truth(&operands[k]);
    let parts = || operands.iter().map(truth).collect::<Result<Vec<_>>>();
    Ok(Some(match operator {
        Compare(relation) => formulas.atom(&operands[0].0, relation, &operands[1].0, draft)?,
        Differ => !formulas.atom(&operands[0].0, Relation::Equal, &operands[1].0, draft)?,
        Not => !part(0)?,
        And => formulas.all(parts()?),
        Or => formulas.any(parts()?),
        Implies => formulas.choice(part(0)?, part(1)?, part(2)?),
        Equivalent => formulas.choice(part(0)?, part(1)?, !part(1)?),
        AllDifferent(holds) => {
            let distinct = formulas.distinct(
                &operands.iter().map(|operand| operand.0.clone()).collect::<Vec<_>>(),
                draft,
            )?;
            if holds { distinct } else { !distinct }
        }
        If => return part(0).map(|_| None),
        _ => return Ok(None),
    }))
}

/// The conditions that an operator counts.
fn counted_by(
    operator: Operator,
    operands: &[Operand],
    formulas: &mut Formulas,
    draft: &mut Draft,
) -> Result<Vec<Literal>> {
    match (operator, operands) {
        (Operator::Count, _) => operands.iter().map(truth).collect(),
        (Operator::NumberOf, [(sought, _), items @ ..]) => items
            .iter()
            .map(|(item, _)| formulas.atom(item, Relation::Equal, sought, draft))
            .collect(),
        (Operator::NumberOf, []) => Err(Error::new("`numberof` needs a value to look for")),
        _ => Ok(Vec::new()),
    }
}

fn apply(operator: Operator, operands: Vec<Operand>, formulas: &mut Formulas, draft: &mut Draft) -> Result<Operand> {
    use Operator::*;
    let (count, formula) = (operands.len(), formula_of(operator, &operands, formulas, draft)?);
    let counted = counted_by(operator, &operands, formulas, draft)?;
    let mut operands = operands.into_iter().map(|operand| operand.0);
    let mut next = || operands.next().unwrap_or_default();
    let value = match operator {
        Arithmetic(sign) => draft.arithmetic(next(), sign, next())?,
        Function(name) => draft
            .function(name, operands.collect())?
            .ok_or_else(|| unknown_function(name, count))?,
        Sum => operands.try_fold(Expr::default(), |sum, term| draft.add(sum, term))?,
        Negate => draft.negate(next())?,
        Compare(relation) => draft.indicator(next(), relation, next()),
        Differ => Expr::from(1) - draft.indicator(next(), Relation::Equal, next()),
        Not => Expr::from(1) - next(),
        And => operands.try_fold(1.into(), |all, term| draft.select(all, term, 0.into()))?,
        Or => operands.try_fold(0.into(), |any, term| draft.select(any, 1.into(), term))?,
        If => draft.select(next(), next(), next())?,
        Implies | Equivalent | AllDifferent(_) => formulas.indicator(formula.unwrap_or(TRUE), draft)?,
        Count | NumberOf => formulas.count(&counted, draft)?,
        Piecewise => {
            let numbers = (1..count)
                .map(|_| next().as_rational().cloned())
                .collect::<Option<Vec<_>>>();
            let numbers = numbers
                .ok_or_else(|| Error::new("the slopes and breakpoints of a piecewise-linear term are numbers"))?;
            let [slopes, breaks] = [0, 1].map(|k| numbers.iter().skip(k).step_by(2).cloned().collect::<Vec<_>>());
            draft.piecewise(next(), &breaks, &slopes, &0.into())?
        }
    };
    Ok((value, formula))
}

impl Reader<'_, '_> {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        self.operand().map(|operand| operand.0)
    }

    pub(super) fn formula(&mut self) -> Result<Literal> {
        truth(&self.operand()?)
    }

    fn operand(&mut self) -> Result<Operand> {
        // Each waiting operator, where its operands start, and where they will end.
        let (mut waiting, mut operands) = (Vec::new(), Vec::<Operand>::new());
        loop {
            self.draft.spend(1)?;
            match self.stream.key()? {
                b'o' => {
                    let (operator, count) = operator(self.stream.natural()?)?;
                    let count = limits::NODES.check(count.map_or_else(|| self.stream.natural(), Ok)?)?;
                    // That count is of the slopes.
                    let count = if matches!(operator, Operator::Piecewise) {
                        2 * count
                    } else {
                        count
                    };
                    waiting.push((operator, operands.len(), operands.len() + count));
                    limits::NODES.check(waiting.len())?;
                }
                key @ (b'n' | b'l' | b's') => operands.push((self.stream.finite(key, self.draft)?.into(), None)),
                b'v' => operands.push((self.variable()?, None)),
                b'f' => return Err(super::imported_function()),
                key => return Err(unexpected("an expression", key)),
            }
            while let Some((operator, start, _)) = waiting.pop_if(|top| top.2 == operands.len()) {
                let value = apply(operator, operands.split_off(start), &mut self.formulas, self.draft)?;
                operands.push(value);
            }
            if waiting.is_empty() {
                return Ok(operands.swap_remove(0));
            }
        }
    }
}
