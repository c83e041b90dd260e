//! The reply of `exclude`, and the paper's `f` in words.

use exbox_verify::Escaped;
use serde_json::{Value, json};

use super::{Exit, Reply, Scope, Screen, add_box};
use crate::{
    Budget, Exclusion, Interval, Method, Point, Problem, Proof, Reason, Statement,
    paper::{Scale, Terms, exact_json},
    read::Numbers,
    report::{box_json, interval_json, interval_text, table},
};

/// The answer about one box.
pub struct Excluded<'a> {
    /// The box's own label, if it is one of many.
    pub id: Option<&'a Value>,
    /// Whether the text must be one line.
    pub is_one_of_many: bool,
    asked: &'a Statement,
    answer: &'a Exclusion,
    /// For an exclusion by the paper's method: `T`, and its terms if it played a part.
    paper: Option<(Scale, Option<Terms>)>,
    reason: Reason,
    numbers: Numbers,
}

impl<'a> Excluded<'a> {
    /// `answer` is what `method` found about `asked` within `budget`.
    pub fn new(
        asked: &'a Statement,
        answer: &'a Exclusion,
        method: &Method,
        budget: &Budget,
        numbers: Numbers,
    ) -> Self {
        let paper = match (method, answer) {
            (Method::Paper(options), Exclusion::Excluded(proof)) => Some((options.scale, Terms::of(proof))),
            _ => None,
        };
        let reason = budget.reason().unwrap_or(Reason::NoCertificate);
        Self {
            id: None,
            is_one_of_many: false,
            asked,
            answer,
            paper,
            reason,
            numbers,
        }
    }

    /// The proof of the exclusion or of the point.
    pub fn proof(&self) -> Option<&'a Proof> {
        match self.answer {
            Exclusion::Excluded(proof) | Exclusion::Feasible(proof) => Some(proof),
            Exclusion::Undecided => None,
        }
    }

    fn statement(&self) -> &'a Statement {
        self.proof().map_or(self.asked, |proof| proof.verified().statement())
    }

    fn point(&self) -> Option<&'a Point> {
        self.proof()?.verified().point()
    }
}

impl Reply for Excluded<'_> {
    fn exit(&self) -> Exit {
        match self.answer {
            Exclusion::Excluded(_) => Exit::Proved,
            Exclusion::Feasible(_) => Exit::Opposite,
            Exclusion::Undecided => Exit::Undecided,
        }
    }

    fn json(&self) -> Value {
        let (statement, numbers) = (self.statement(), self.numbers);
        let status = match self.answer {
            Exclusion::Excluded(_) => "excluded",
            Exclusion::Feasible(_) => "feasible",
            Exclusion::Undecided => "undecided",
        };
        let mut reply = json!({"status": status});
        add_box(
            &mut reply,
            &statement.problem,
            &statement.bounds(),
            self.point().is_some(),
        );
        if let Some(id) = self.id {
            reply["id"] = id.clone();
        }
        if let Some(point) = self.point() {
            reply["point"] = box_json(point.sides());
        }
        match self.proof() {
            Some(proof) => reply["arithmetic"] = json!(proof.verified().arithmetic().to_string()),
            None => reply["reason"] = json!(self.reason),
        }
        if let Some(cutoff) = &statement.cutoff {
            reply["cutoff"] = exact_json(cutoff, numbers);
        }
        match &self.paper {
            Some((scale, Some(terms))) => terms
                .to_json(*scale, numbers)
                .into_iter()
                .for_each(|(key, x)| reply[key] = x),
            Some((_, None)) => reply["paper_excludes"] = json!(false),
            None => {}
        }
        reply
    }

    fn text(&self, screen: Screen) -> String {
        let (statement, is_brief) = (self.statement(), self.is_one_of_many && !screen.is_full());
        let Scope {
            mut phrase,
            mut details,
            is_outside,
        } = Scope::of(statement, self.point().is_some(), screen);
        if is_brief {
            (phrase, details) = (phrase.replace("the box below", "the box"), String::new());
        }
        let cutoff = statement
            .cutoff
            .as_ref()
            .map(|cutoff| format!(" with an objective of {cutoff} or better"));
        let cutoff = cutoff.unwrap_or_default();
        let (verdict, mut rest) = match (self.proof(), self.point()) {
            (_, Some(point)) => {
                let table = || table::points(statement.problem.variables(), &[point], "point", screen);
                let table = (!is_brief).then(|| format!("\nThis point is proved feasible:\n{}", table()));
                (
                    format!("Feasible: {phrase} holds a feasible point{cutoff}."),
                    Vec::from_iter(table),
                )
            }
            (Some(_), _) if is_outside => (
                "Excluded: the box lies outside the bounds, so it holds no feasible point.".into(),
                Vec::new(),
            ),
            (Some(proof), _) => (
                format!("Excluded: {phrase} holds no feasible point{cutoff}."),
                vec![format!("Decided by {}.", proof.verified().arithmetic())],
            ),
            _ => (
                format!("Undecided: {phrase} is not excluded."),
                vec![self.reason.advice().into()],
            ),
        };
        match self.paper.as_ref().filter(|_| !is_outside) {
            Some((scale, Some(terms))) => rest.insert(0, value_sentence(terms, *scale)),
            Some((_, None)) => rest.insert(0, "The paper's certificate plays no part in that.".into()),
            None => {}
        }
        let line_end = if is_brief { " " } else { "\n" };
        format!("{}{verdict}{line_end}{details}{}", label(self.id), rest.join(line_end))
    }

    fn points(&self) -> Option<(&Problem, Vec<&Point>)> {
        Some((&self.statement().problem, Vec::from_iter(self.point())))
    }
}

/// The ends, printed outward unless both are the same infinity.
fn outward<T>(ends: [f64; 2], finite: fn(Interval) -> T, infinite: fn([f64; 2]) -> T) -> T {
    Interval::try_from((ends[0], ends[1])).map_or_else(|_| infinite(ends), finite)
}

/// An enclosure whose ends may be infinite, as JSON.
pub fn enclosure_json(ends: [f64; 2]) -> Value {
    outward(ends, interval_json, interval_json)
}

/// The same as text.
pub fn enclosure_text(ends: [f64; 2]) -> String {
    outward(ends, interval_text, interval_text)
}

/// A box's id as the start of a line, in quotes unless it is a word that cannot pass for a verdict.
pub fn label(id: Option<&Value>) -> String {
    let Some(id) = id else { return String::new() };
    let is_plain = |text: &&str| {
        let is_verdict = |word: &str| text.to_ascii_lowercase().starts_with(word);
        text.chars().all(|c| c.is_ascii_alphanumeric() || "-_.#/".contains(c))
            && !["excluded", "feasible", "undecided", "confirmed", "refuted"]
                .into_iter()
                .any(is_verdict)
    };
    match id.as_str().filter(is_plain) {
        Some(text) => format!("{text}: "),
        None => format!("{}: ", Escaped(&id.to_string())),
    }
}

/// The words after "f", as in `in [-2, -1], for T = 1`.
pub fn value_text(value: Option<[f64; 2]>, scale: Scale) -> String {
    let value = value.map_or("undefined".into(), |ends| format!("in {}", enclosure_text(ends)));
    format!("{value}, for T = {}", if scale == Scale::One { "1" } else { "|y|" })
}

/// What the paper's `f` says about a box that the checker has excluded.
pub fn value_sentence(terms: &Terms, scale: Scale) -> String {
    let value = value_text(terms.value(scale), scale);
    match terms.excludes() {
        true => format!("The paper's certificate has f {value}."),
        false => format!(
            "The paper's certificate does not show that, as it has f {value}; the checker's sharper bound does."
        ),
    }
}
