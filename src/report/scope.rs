//! The box of a statement, for a person: a phrase for the verdict's sentence, and a table if the box is too long for that.

use exbox_verify::{Exact, Name, Range, Statement, Variable, Verified};

use super::{
    bound::{as_multiple_of_pi, bounds_text},
    inner_box,
    number::plain,
    outer_box,
    table::{Screen, column, counted, grid, width},
};
use crate::model::end;

/// An exact end is spelled out if that takes no more characters than this.
const MAX_SPELLED: usize = 20;
/// A box stands in its sentence if it takes no more characters than this.
const MAX_INLINE: usize = 72;

/// The words for a statement's box.
pub struct Scope {
    /// `the box x=[0, 1]` or `the box below`; or `the box`, if it lies outside the bounds.
    pub phrase: String,
    /// The whole lines that follow the sentence, if any.
    pub details: String,
    /// Whether the box and the variables' bounds have no point in common.
    pub is_outside: bool,
}

/// The ends of a side, which is part of the variable's bounds: outward if it is said to hold a point, and else inward.
fn ends(variable: &Variable, side: &Range, holds_point: bool) -> [String; 2] {
    let side_alone = std::slice::from_ref(side);
    let doubles = if holds_point {
        outer_box(side_alone)
    } else {
        inner_box(side_alone)
    }[0];
    [false, true].map(|is_upper| {
        let is_bound = end(side, is_upper) == end(&variable.bounds, is_upper);
        let exact = end(side, is_upper).map(|x| Exact(x.clone()).to_string());
        // Rounding inward would cross the ends of a side that is narrower than the spacing of doubles.
        let exact = exact.filter(|text| text.len() <= MAX_SPELLED || doubles[0] > doubles[1]);
        let pi = is_bound.then(|| as_multiple_of_pi(variable, is_upper)).flatten();
        pi.or(exact).unwrap_or_else(|| plain(doubles[usize::from(is_upper)]))
    })
}

impl Scope {
    /// `holds_point` tells whether the sentence says that the box holds a point.
    pub fn of(statement: &Statement, holds_point: bool, screen: Screen) -> Self {
        let (variables, sides) = (statement.problem.variables(), statement.bounds());
        if let Some((i, region)) = sides.iter().position(Range::is_empty).zip(statement.region.as_ref()) {
            let (name, bounds) = (Name(&variables[i].name), bounds_text(&variables[i]));
            let details = format!("It has {name}={}, and the bounds of {name} are {bounds}.\n", region[i]);
            return Self {
                phrase: "the box".into(),
                details,
                is_outside: true,
            };
        }
        let at = |i: usize| ends(&variables[i], &sides[i], holds_point);
        let inline = |listed: &[usize]| {
            let side = |i: &usize| format!("{}=[{}]", Name(&variables[*i].name), at(*i).join(", "));
            let text = (listed.len() <= MAX_INLINE).then(|| listed.iter().map(side).collect::<Vec<_>>().join(" "));
            text.filter(|text| width(text) <= MAX_INLINE)
                .map(|text| format!("the box {text}"))
        };
        let all: Vec<_> = (0..variables.len()).collect();
        if let Some(phrase) = inline(&all) {
            return Self {
                phrase,
                details: String::new(),
                is_outside: false,
            };
        }
        let listed: Vec<_> = all
            .into_iter()
            .filter(|i| screen.is_full() || sides[*i] != variables[*i].bounds)
            .collect();
        let others = match variables.len() - listed.len() {
            0 => String::new(),
            1 => "The one other variable keeps its bounds.\n".into(),
            others => format!("The other {} keep their bounds.\n", counted(others, "variable")),
        };
        let (phrase, details) = match inline(&listed) {
            _ if listed.is_empty() => ("the box of the variables' bounds".into(), String::new()),
            Some(phrase) => (phrase, others),
            None => {
                let first = &listed[..listed.len().min(screen.rows)];
                let names = column("variable", first.iter().map(|i| screen.name(&variables[*i])));
                let ends: Vec<_> = first.iter().map(|i| at(*i)).collect();
                let [from, to] =
                    [(0, "from"), (1, "to")].map(|(k, word)| column(word, ends.iter().map(|x| x[k].clone())));
                let rest = screen.rest(&[(listed.len() - first.len(), "variable")]);
                ("the box below".into(), grid(&[names, from, to]) + &rest + &others)
            }
        };
        Self {
            phrase,
            details,
            is_outside: false,
        }
    }
}

/// `words`, then each condition of what is verified, a full stop, and the lines that spell out its box.
pub fn sentence_with(words: &str, verified: &Verified, screen: Screen) -> String {
    let statement = verified.statement();
    let (mut conditions, mut details) = (statement.conditions(), String::new());
    if statement.region.is_some() {
        let scope = Scope::of(statement, verified.point().is_some(), screen);
        let place = if scope.is_outside {
            "a box that lies outside the bounds"
        } else {
            &scope.phrase
        };
        (conditions[0], details) = (format!("in {place}"), scope.details);
    }
    format!(
        "{words}{}.\n{details}",
        conditions.iter().map(|words| format!(", {words}")).collect::<String>()
    )
}

/// The conclusion as [`Verified`] prints it, with a full stop and with its box made to fit the screen.
pub fn sentence(verified: &Verified, screen: Screen) -> String {
    let conditions: String = verified
        .statement()
        .conditions()
        .iter()
        .map(|words| format!(", {words}"))
        .collect();
    let whole = verified.to_string();
    let Some(words) = whole.strip_suffix(&conditions) else {
        return format!("{whole}.\n");
    };
    sentence_with(words, verified, screen)
}
