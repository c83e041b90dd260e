//! The format of QPLIB (Furini and others, 2019, appendix B): a fixed sequence of values and sparse lists.
//!
//! An entry `(i, j, v)` adds `v/2 · x_i x_j`, also off the diagonal, and is not mirrored.

use rug::Rational;

use super::{
    Numbers,
    draft::{Draft, about},
    limits, lp,
    number::{Extended, cost, natural},
    source::{self, locate, quoted},
};
use crate::{Error, Quadratic, Range, Result, Variable};

struct Reader<'a, 'd> {
    lines: &'d mut dyn Iterator<Item = &'a str>,
    /// The line taken last.
    line: &'a str,
    draft: &'d mut Draft,
}

pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    let mut lines = source::lines(text, |c| c == '#').filter(|line| !line.trim_start().starts_with(['!', '%']));
    let mut reader = Reader {
        lines: &mut lines,
        line: text,
        draft,
    };
    reader.file().map_err(|error| locate(error, text, reader.line))
}

impl<'a> Reader<'a, '_> {
    /// The first words of the next line. The rest of it is a comment.
    fn words<const COUNT: usize>(&mut self) -> Result<[&'a str; COUNT]> {
        self.line = self
            .lines
            .next()
            .ok_or_else(|| Error::new("the file ends early: is it cut off?"))?;
        let mut words = self.line.split_whitespace();
        let taken = [(); COUNT].map(|()| words.next().unwrap_or_default());
        if taken.contains(&"")
            || words
                .next()
                .is_some_and(|word| word.parse::<f64>().is_ok_and(f64::is_finite))
        {
            return Err(Error::new(format!(
                "expected {COUNT} values on this line; is a count above it wrong?"
            )));
        }
        Ok(taken)
    }

    fn word(&mut self) -> Result<&'a str> {
        self.words().map(|[word]| word)
    }

    /// A count, then so many lines of `COUNT` words.
    fn list<const COUNT: usize>(
        &mut self,
        mut entry: impl FnMut([&'a str; COUNT], &mut Draft) -> Result<()>,
    ) -> Result<()> {
        (0..natural(self.word()?)?).try_for_each(|_| entry(self.words()?, self.draft))
    }

    /// A default, then the entries that differ from it.
    fn vector<T: Clone>(&mut self, length: usize, value: impl Fn(&'a str) -> Result<T>) -> Result<Vec<T>> {
        let default = self.word()?;
        let parsed = value(default)?;
        self.draft.spend(length.saturating_mul(cost(default)))?;
        let mut entries = vec![parsed; length];
        self.list(|[i, text], draft| {
            entries[index(i, length)?] = value(text)?;
            draft.spend(cost(text))
        })?;
        Ok(entries)
    }

    fn file(&mut self) -> Result<()> {
        self.line = self.lines.next().unwrap_or_default();
        let [objective_kind, variable_kind, row_kind] = match *self.word()?.to_ascii_uppercase().as_bytes() {
            [o, v, c] if b"LDCQ".contains(&o) && b"CBMIG".contains(&v) && b"NBLDCQ".contains(&c) => [o, v, c],
            _ => return Err(Error::new("expected the problem's type, three letters such as QCL")),
        };
        let maximize = lp::sense(self.word()?).ok_or_else(|| Error::new("expected `minimize` or `maximize`"))?;
        let n = limits::VARIABLES.check(natural(self.word()?)?)?;
        let has_rows = !b"NB".contains(&row_kind);
        let m = if has_rows {
            limits::ROWS.check(natural(self.word()?)?)?
        } else {
            0
        };
        let (mut objective, mut rows, numbers) =
            (Quadratic::default(), vec![Quadratic::default(); m], self.draft.numbers);
        let term = |[i, j, v]: [&str; 3], draft: &mut Draft| Ok((index(i, n)?, index(j, n)?, draft.number(v)? / 2));
        if objective_kind != b'L' {
            self.list(|entry, draft| term(entry, draft).map(|term| objective.quadratic.push(term)))?;
        }
        objective.linear = self
            .vector(n, |text| numbers.finite(text))?
            .into_iter()
            .enumerate()
            .collect();
        let constant = numbers.finite(self.word()?)?;
        if b"DCQ".contains(&row_kind) {
            self.list(|[k, i, j, v], draft| {
                rows[index(k, m)?].quadratic.push(term([i, j, v], draft)?);
                Ok(())
            })?;
        }
        if has_rows {
            self.list(|[k, j, v], draft| {
                rows[index(k, m)?].linear.push((index(j, n)?, draft.number(v)?));
                Ok(())
            })?;
        }
        let infinity = Numbers::Decimal.extended(self.word()?)?;
        if infinity <= Extended::Finite(Rational::new()) {
            return Err(Error::new("the value for infinity must be positive"));
        }
        let end = |text: &'a str| match Numbers::Decimal.extended(text)? {
            Extended::Finite(x) if Extended::Finite(x.clone().abs()) >= infinity => {
                Ok(if x < 0 { Extended::Below } else { Extended::Above })
            }
            _ => numbers.extended(text),
        };
        let sides = if has_rows {
            [self.vector(m, end)?, self.vector(m, end)?]
        } else {
            Default::default()
        };
        self.variables(n, variable_kind, &end)?;
        // The starting point and its multipliers.
        for length in [Some(n), has_rows.then_some(m), Some(n)].into_iter().flatten() {
            self.vector(length, |_| Ok(()))?;
        }
        self.list(|[i, name], draft| index(i, n).map(|i| draft.builder.variables_mut()[i].name = name.into()))?;
        let mut names: Vec<_> = (1..=m).map(|k| format!("c{k}")).collect();
        if has_rows {
            self.list(|[k, name], _| index(k, m).map(|k| names[k] = name.into()))?;
        }
        let [lower, upper] = sides;
        for ((name, form), (lower, upper)) in names.into_iter().zip(rows).zip(lower.into_iter().zip(upper)) {
            let expr = self.draft.quadratic(form)?;
            self.draft.constrain(name, expr, lower, upper)?;
        }
        let expr = self.draft.quadratic(objective)?;
        self.draft.optimize(expr + constant.into(), maximize);
        Ok(())
    }

    fn variables(&mut self, n: usize, kind: u8, end: &dyn Fn(&'a str) -> Result<Extended>) -> Result<()> {
        let [lower, upper] = match kind {
            b'B' => [0, 1].map(|end| vec![Extended::Finite(end.into()); n]),
            _ => [self.vector(n, end)?, self.vector(n, end)?],
        };
        let code = |text: &str| match natural(text)? {
            code @ 0..=2 => Ok(code),
            _ => Err(Error::new("the type of a variable is 0, 1 or 2")),
        };
        let codes = if b"MG".contains(&kind) {
            self.vector(n, code)?
        } else {
            vec![usize::from(kind != b'C'); n]
        };
        for (i, ((lower, upper), code)) in (1..).zip(lower.into_iter().zip(upper).zip(codes)) {
            let name = format!("x{i}");
            let bounds = Extended::range(lower, upper).map_err(|error| about(&name, error))?;
            let binary = Range::new(Some(0.into()), Some(1.into()));
            let mut variable = Variable::new(name, if code == 2 { bounds.meet(&binary) } else { bounds });
            variable.integer = code > 0;
            self.draft.variable(variable)?;
        }
        Ok(())
    }
}

/// An index from 1, as one from 0.
fn index(text: &str, length: usize) -> Result<usize> {
    let index = natural(text)?.checked_sub(1).filter(|index| *index < length);
    index.ok_or_else(|| Error::new(format!("the index {} is outside 1 to {length}", quoted(text))))
}
