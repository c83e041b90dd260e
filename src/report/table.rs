//! Points and boxes go in, and a table by the variables' names comes out, cut to fit a screen.

use exbox_verify::{Exact, Interval, Name, Point, Range, Variable};
use rug::Rational;

use super::{
    number::{at_most, decimal, interval_text, plain, rounded_interval, to_digits},
    solution::coordinate,
};

/// The significant digits of a lone point's values.
const LONE_POINT_DIGITS: usize = 10;
/// Those of boxes, and the fewest of several points, whose columns must fit side by side.
const COLUMN_DIGITS: usize = 7;
/// An exact number is spelled out if that takes no more characters than this.
const MAX_SPELLED: usize = 16;
/// A longer name loses its middle.
const MAX_NAME: usize = 36;

/// How much a table may show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Screen {
    /// In characters.
    pub columns: usize,
    /// The lines of one table, without its heading.
    pub rows: usize,
    /// The clause that tells a reader how to see what was cut.
    pub way_to_all: &'static str,
}

impl Default for Screen {
    fn default() -> Self {
        Self {
            columns: 80,
            rows: 16,
            way_to_all: "--full lists all",
        }
    }
}

impl Screen {
    /// Cuts nothing, and gives each value as an enclosure.
    pub const FULL: Self = Self {
        columns: usize::MAX,
        rows: usize::MAX,
        way_to_all: "",
    };

    pub(crate) fn is_full(self) -> bool {
        self.rows == usize::MAX
    }

    pub(crate) fn name(self, variable: &Variable) -> String {
        let name: Vec<_> = Name(&variable.name).to_string().chars().collect();
        if self.is_full() || name.len() <= MAX_NAME {
            return name.into_iter().collect();
        }
        name[..MAX_NAME / 2 - 1]
            .iter()
            .chain(&['…'])
            .chain(&name[name.len() - MAX_NAME / 2..])
            .collect()
    }

    /// The line that ends a table from which these numbers of things were cut.
    pub(crate) fn rest(self, cut: &[(usize, &str)]) -> String {
        let more = |(count, noun): &(usize, &str)| counted(*count, &format!("more {noun}"));
        let parts: Vec<_> = cut.iter().filter(|part| part.0 > 0).map(more).collect();
        if parts.is_empty() {
            String::new()
        } else {
            format!("  and {}; {}\n", parts.join(" and "), self.way_to_all)
        }
    }

    /// The items with commas between them, as many as fit on one line.
    pub(crate) fn list(self, items: &[String]) -> String {
        let mut used = 0;
        let fits = |item: &&String| {
            used += width(item) + 2;
            used <= self.columns / 2
        };
        match items.iter().take_while(fits).count().max(1) {
            shown if shown + 1 >= items.len() => items.join(", "),
            shown => format!(
                "{} and {} more; {}",
                items[..shown].join(", "),
                items.len() - shown,
                self.way_to_all
            ),
        }
    }
}

/// `1 box`, `2 boxes`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let plural = if noun.ends_with('x') { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { plural })
}

pub(crate) fn width(text: &str) -> usize {
    text.chars().count()
}

/// A heading and the cells under it. If any is negative, the others leave room for its sign.
pub(crate) fn column(heading: &str, cells: impl Iterator<Item = String>) -> Vec<String> {
    let cells: Vec<_> = [heading.to_owned()].into_iter().chain(cells).collect();
    let has_sign = cells.iter().any(|cell| cell.starts_with('-'));
    cells
        .into_iter()
        .map(|cell| {
            if has_sign && !cell.starts_with('-') {
                format!(" {cell}")
            } else {
                cell
            }
        })
        .collect()
}

fn span(column: &[String]) -> usize {
    2 + column.iter().map(|cell| width(cell)).max().unwrap_or(0)
}

/// The columns side by side, indented.
pub(crate) fn grid(columns: &[Vec<String>]) -> String {
    let spans: Vec<_> = columns.iter().map(|column| span(column)).collect();
    let line = |row: usize| {
        let cell =
            |(column, span): (&Vec<String>, &usize)| column[row].clone() + &" ".repeat(span - width(&column[row]));
        format!(
            "  {}\n",
            columns.iter().zip(&spans).map(cell).collect::<String>().trim_end()
        )
    };
    (0..columns.first().map_or(0, Vec::len)).map(line).collect()
}

/// The first columns, as many as fit, and at least two.
fn fitting(columns: impl Iterator<Item = Vec<String>>, screen: Screen) -> Vec<Vec<String>> {
    let mut used = 0;
    let fits = |(k, column): &(usize, Vec<String>)| {
        used += span(column);
        *k < 2 || used <= screen.columns
    };
    columns.enumerate().take_while(fits).map(|(_, column)| column).collect()
}

/// A table of `count` things, each with a cell for the `listed` variables.
struct Table<'a, F> {
    variables: &'a [Variable],
    listed: Vec<usize>,
    count: usize,
    /// What one of the things is called, and the heading of its cells if it is alone.
    words: [&'a str; 2],
    /// By the thing and the variable.
    cell: F,
}

impl<F: Fn(usize, usize) -> String> Table<'_, F> {
    /// The text, and how many things and variables it shows.
    fn text(&self, screen: Screen) -> (String, [usize; 2]) {
        let Self {
            variables,
            listed,
            count,
            words: [noun, heading],
            cell,
        } = self;
        let names = |listed: &[usize]| column("variable", listed.iter().map(|i| screen.name(&variables[*i])));
        let of_thing = |k: usize, listed: &[usize]| {
            let heading = if *count == 1 {
                (*heading).into()
            } else {
                format!("{noun} {}", k + 1)
            };
            column(&heading, listed.iter().map(|i| cell(k, *i)))
        };
        if screen.is_full() {
            let tables: Vec<_> = (0..*count)
                .map(|k| grid(&[names(listed), of_thing(k, listed)]))
                .collect();
            return (tables.join("\n"), [*count, listed.len()]);
        }
        let lines = (*count).min(screen.rows);
        let of_variable = |i: &usize| column(&screen.name(&variables[*i]), (0..lines).map(|k| cell(k, *i)));
        let numbers = column("#", (1..=lines).map(|k| k.to_string()));
        let mut columns = fitting([numbers].into_iter().chain(listed.iter().map(of_variable)), screen);
        let mut shown = [lines, listed.len()];
        if *count == 1 || columns.len() <= listed.len() {
            let first = &listed[..listed.len().min(screen.rows)];
            columns = fitting(
                [names(first)]
                    .into_iter()
                    .chain((0..*count).map(|k| of_thing(k, first))),
                screen,
            );
            shown = [columns.len() - 1, first.len()];
        }
        (
            grid(&columns) + &screen.rest(&[(count - shown[0], noun), (listed.len() - shown[1], "variable")]),
            shown,
        )
    }
}

/// A number that stands for the range, as text, and its distance from the farther end.
fn value(range: &Range, digits: usize) -> (String, f64) {
    let spelled = range
        .as_point()
        .map(|x| Exact(x.clone()).to_string())
        .filter(|text| text.len() <= MAX_SPELLED);
    if let Some(text) = spelled {
        return (text, 0.0);
    }
    let side = range.enclosure();
    // Zeros in place of the last digits of a whole number would look exact.
    let digits = if side.mag() < 1e16 {
        digits.max(side.mag().log10() as usize + 1)
    } else {
        digits
    };
    let near = if side.contains(0.0) {
        0.0
    } else {
        to_digits(side.mid(), digits)
    };
    let distance = |end: &Option<Rational>| match end.as_ref().zip(decimal(near)) {
        Some((end, near)) => Exact((near - end).abs()).enclosure().sup(),
        None => f64::INFINITY,
    };
    (plain(near), distance(&range.lower).max(distance(&range.upper)))
}

/// The coordinates of proved points, with a sentence on how far from the truth they may be.
pub(crate) fn points(variables: &[Variable], points: &[&Point], noun: &str, screen: Screen) -> String {
    let (all, count, words) = (0..variables.len(), points.len(), [noun, "value"]);
    if screen.is_full() {
        let cell = |k: usize, i: usize| match coordinate(points[k], i).as_point() {
            Some(exact) => Exact(exact.clone()).to_string(),
            None => interval_text(points[k].sides()[i]),
        };
        return Table {
            variables,
            listed: all.collect(),
            count,
            words,
            cell,
        }
        .text(screen)
        .0;
    }
    let is_zero = |i: &usize| variables.len() > screen.rows && points.iter().all(|p| p.sides()[*i].mag() == 0.0);
    let listed: Vec<_> = all.filter(|i| !is_zero(i)).collect();
    let zeros = match variables.len() - listed.len() {
        0 => String::new(),
        _ if listed.is_empty() => return format!("  All {} variables are 0.\n", variables.len()),
        1 => "The one other variable is 0.\n".into(),
        zeros => format!("The other {zeros} variables are 0.\n"),
    };
    let at = |k: usize, i: usize, digits: usize| value(&coordinate(points[k], i), digits);
    let tells_apart = |digits: &usize| {
        let line = |k: usize| listed.iter().map(|i| at(k, *i, *digits).0).collect::<Vec<_>>();
        let lines: std::collections::BTreeSet<_> = (0..count.min(screen.rows)).map(line).collect();
        lines.len() == count.min(screen.rows)
    };
    let digits = if count == 1 {
        LONE_POINT_DIGITS
    } else {
        (COLUMN_DIGITS..17).find(tells_apart).unwrap_or(17)
    };
    let table = Table {
        variables,
        listed: listed.clone(),
        count,
        words,
        cell: |k, i| at(k, i, digits).0,
    };
    let (text, [things, first]) = table.text(screen);
    let errors = (0..things).flat_map(|k| listed[..first].iter().map(move |i| at(k, *i, digits).1));
    match errors.fold(0.0, f64::max) {
        0.0 => format!("{text}{zeros}The values shown are exact.\n"),
        error => format!(
            "{text}{zeros}Each value shown is within {} of the proved one.\n",
            at_most(error)
        ),
    }
}

/// Boxes, rounded outward.
pub(crate) fn boxes(variables: &[Variable], boxes: &[impl AsRef<[Interval]>], noun: &str, screen: Screen) -> String {
    let cell = |k: usize, i: usize| match boxes[k].as_ref()[i] {
        side if screen.is_full() => interval_text(side),
        side => rounded_interval(side, COLUMN_DIGITS),
    };
    let (listed, count) = ((0..variables.len()).collect(), boxes.len());
    Table {
        variables,
        listed,
        count,
        words: [noun, "range"],
        cell,
    }
    .text(screen)
    .0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stated_distance_reaches_both_ends() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2_000 {
            let middle = (random.f64() - 0.5) * 10.0_f64.powi(random.i32(-20..20));
            let side = Interval::try_from((middle, middle + middle.abs() * 10.0_f64.powi(random.i32(-17..2)))).unwrap();
            let (range, digits) = (Range::from(side), random.usize(7..18));
            let (text, distance) = value(&range, digits);
            let [shown, distance] = [text, at_most(distance)].map(|text| text.parse::<Exact>().unwrap().0);
            assert_eq!(Range::point(shown).widened(&distance).meet(&range), range, "{side}");

            let text = rounded_interval(side, 7);
            let ends: Vec<_> = text.trim_matches(['[', ']']).split(", ").map(String::from).collect();
            assert_eq!(
                Range::try_from([ends[0].clone(), ends[1].clone()])
                    .unwrap()
                    .meet(&range),
                range,
                "{text}"
            );
        }
    }
}
