//! An audit as a report for a person: the verdict first, then what it rests on.

use std::fmt;

use exbox_verify::{Interval, Name, Range, Rational};

use super::{
    Audit, Residuals, Verdict,
    question::{Asked, Ground},
};
use crate::report::{
    at_most, decimal, interval_text, shortest,
    table::{self, Screen},
    to_digits,
};

/// The most violations that the report lists unasked.
const MAX_LISTED: usize = 10;

/// A number to `digits` digits, with "about" unless that is exact.
fn rounded(x: &Range, digits: usize) -> String {
    let short = to_digits(x.enclosure().mid(), digits);
    let is_exact = x
        .as_point()
        .is_some_and(|x| decimal(short).is_some_and(|short| short == *x));
    format!("{}{}", if is_exact { "" } else { "about " }, shortest(short))
}

fn number(x: &Rational) -> String {
    rounded(&Range::point(x.clone()), 15)
}

impl Audit {
    /// The words for the optimum and for "better than".
    fn direction(&self) -> (&'static str, &'static str) {
        if self.question.maximize {
            ("maximum", "above")
        } else {
            ("minimum", "below")
        }
    }

    /// The claim as a clause.
    fn claimed(&self) -> String {
        let (optimum, beyond) = self.direction();
        let (words, window) = match &self.question.asked {
            Asked::Infeasible => return "the problem is infeasible".into(),
            Asked::Feasible => return "the problem is feasible".into(),
            Asked::Unbounded => return "the problem is unbounded".into(),
            Asked::Local(radius) => {
                let radius = rounded(&Range::point(radius.clone()), 3);
                return format!("a local {optimum} lies within {radius} of the solver's point");
            }
            Asked::Optimum(window) => (format!("the {optimum} is"), window),
            Asked::Bound(window) => (format!("no feasible point has a value {beyond}"), window),
        };
        let value = number(&self.question.signed(window.cost.clone()));
        format!(
            "{words} {value}, to within a gap of {}",
            rounded(&Range::point(window.gap.clone()), 3)
        )
    }

    /// What the verdict rests on, as a clause for a person.
    pub fn grounds(&self) -> &'static str {
        match (self.ground, self.verdict, &self.question.asked) {
            (Ground::Residuals, Verdict::Refuted, _) => "the solver's point is not feasible to the tolerance",
            (Ground::Residuals, ..) => "the enclosures cannot tell whether the solver's point is within the tolerance",
            (Ground::NoPoint, ..) => "no point is feasible",
            (Ground::SomePoint, ..) => "a feasible point exists",
            (Ground::BetterPoint, ..) => "a feasible point is better than the claimed value by more than the gap",
            (Ground::Bound, _, Asked::Unbounded) => "the objective has a bound",
            (Ground::Bound, Verdict::Refuted, _) => "no feasible point comes within the gap of the claimed value",
            (Ground::Bound, ..) => "no feasible point beats the claimed bound by more than the gap",
            (Ground::Enclosure, ..) => "the claimed value is optimal to within the gap",
            (Ground::Ray, ..) => "from a feasible point, a ray improves the objective without end",
            (Ground::LocalOptimum, ..) => "a local optimum lies near the solver's point",
            (Ground::NoLocalOptimum, ..) => "no local optimum lies near the solver's point",
            (Ground::Open, _, Asked::Local(_)) => "neither a local optimum nor its absence was proved",
            (Ground::Open, _, Asked::Unbounded) => "neither a bound nor a ray was proved",
            (Ground::Open, _, Asked::Infeasible | Asked::Feasible) => "neither a point nor infeasibility was proved",
            (Ground::Open, ..) => "the proved bounds do not settle the claim",
        }
    }

    fn write_residuals(&self, f: &mut impl fmt::Write, residuals: &Residuals, screen: Screen) -> fmt::Result {
        let (tolerance, violations) = (number(&residuals.tolerance), residuals.violations());
        let standing = match residuals.is_within_tolerance() {
            Some(true) if violations.is_empty() => "is exactly feasible".into(),
            Some(true) => format!("is feasible to the tolerance {tolerance}"),
            Some(false) => format!("is not feasible to the tolerance {tolerance}"),
            None => format!("may or may not be feasible to the tolerance {tolerance}"),
        };
        let value = residuals
            .objective()
            .map(|value| format!(", with the value {}", rounded(value, 15)));
        writeln!(f, "The solver's point {standing}{}.", value.unwrap_or_default())?;
        let listed = violations
            .len()
            .min(if screen.is_full() { usize::MAX } else { MAX_LISTED });
        for violation in &violations[..listed] {
            let ((kind, name), amount) = (violation.constraint.label(&self.problem), &violation.amount);
            let name = Name(name);
            match (amount.lower.as_ref().is_some_and(|least| *least > 0), &amount.upper) {
                (true, _) => writeln!(f, "  {kind} {name}: missed by {}", rounded(amount, 4)),
                (_, Some(most)) if *most == 0 => writeln!(f, "  {kind} {name}: on the edge of a strict inequality"),
                (_, Some(_)) => writeln!(
                    f,
                    "  {kind} {name}: missed by at most {}",
                    at_most(amount.enclosure().sup())
                ),
                (_, None) => writeln!(f, "  {kind} {name}: not proved to have a value"),
            }?;
        }
        f.write_str(&screen.rest(&[(violations.len() - listed, "violation")]))?;
        if let Some(radius) = self.clearance {
            writeln!(f, "No feasible point lies within {} of it.", shortest(radius))?;
        }
        match self.nearest() {
            Some((_, distance)) if distance > 0.0 => {
                writeln!(f, "A feasible point lies within {} of it.", at_most(distance))
            }
            None if self.clearance.is_none() => writeln!(f, "No feasible point was proved near it."),
            _ => Ok(()),
        }
    }

    /// Says how near a local optimum is, if one is proved.
    fn write_local_optimum(&self, f: &mut impl fmt::Write) -> fmt::Result {
        let Some(distance) = self.local_optimum else {
            return Ok(());
        };
        let (optimum, _) = self.direction();
        let has_integers = self.problem.variables().iter().any(|variable| variable.integer);
        let held = if has_integers { ", with the integers held," } else { "" };
        let place = match distance {
            0.0 => "at".into(),
            _ => format!("within {} of", at_most(distance)),
        };
        write!(f, "A local {optimum}{held} lies {place} the solver's point.")?;
        if self.radius().is_none() {
            write!(
                f,
                " That is all that a local solver claims, and the claim `local` confirms it."
            )?;
        }
        writeln!(f)
    }

    /// The report, cut to the screen.
    pub(crate) fn text(&self, screen: Screen) -> String {
        let mut text = String::new();
        _ = self.write(&mut text, screen);
        text
    }

    fn write(&self, f: &mut impl fmt::Write, screen: Screen) -> fmt::Result {
        let (optimum, _) = self.direction();
        let held = if self.is_about_point {
            "the solver's point is within the tolerance, and "
        } else {
            ""
        };
        writeln!(
            f,
            "{:?}: {}.\nThe claim: {held}{}.",
            self.verdict,
            self.grounds(),
            self.claimed()
        )?;
        self.write_local_optimum(f)?;
        if let Some(value) = self.optimum.filter(|value| *value != Interval::ENTIRE) {
            writeln!(f, "The true {optimum} lies in {}.", interval_text(value))?;
        }
        if let Some(residuals) = &self.residuals {
            self.write_residuals(f, residuals, screen)?;
            if self.rests_on_tolerance() {
                let truth = match self.optimum {
                    _ if self.is_at_jump => "the claimed value is that at a jump of the objective next to it".into(),
                    _ if !self.beats_all => "no feasible point is near it".into(),
                    Some(_) => format!("its value beats the true {optimum}"),
                    None => "no point is feasible exactly".into(),
                };
                let tolerance = number(&residuals.tolerance);
                writeln!(
                    f,
                    "The solver's answer rests on the tolerance: its point is feasible to {tolerance}, yet {truth}."
                )?;
            }
        }
        let is_shown = matches!(
            (self.verdict, self.ground),
            (Verdict::Refuted, Ground::SomePoint | Ground::BetterPoint)
        ) || self.residuals.is_none() && self.verdict == Verdict::Confirmed;
        if let Some(best) = self.best.as_ref().filter(|_| is_shown) {
            let table = table::points(self.problem.variables(), &[best], "point", screen);
            write!(f, "\nThis point is proved feasible:\n{table}")?;
        }
        self.reason.map_or(Ok(()), |reason| writeln!(f, "{}", reason.advice()))
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Screen::default())
    }
}
