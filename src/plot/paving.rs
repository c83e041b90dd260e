//! A proof goes in, is checked step by step, and its boxes come out, projected on two variables.

use std::{collections::BTreeSet, io::BufRead};

use exbox_verify::{
    Exact, Interval, Status,
    search::{Ending, Ledger, Prover, Reader, Record},
};

use super::{
    View,
    canvas::{Area, BLUE, Canvas, GREEN, Layer, Marks, ORANGE, PURPLE, RED, short, tint},
    problem::Section,
};
use crate::{Error, Meter, Result};

/// Boxes are told apart on a lattice of this many steps along each axis: about one for each pixel.
const STEPS: f64 = 450.0;
/// The most boxes of one kind in a picture, which keeps the file to a few megabytes.
const MAX_BOXES: usize = 10_000;
/// The view shrinks to what the first visit leaves of a side, if that is less than this share.
const ZOOM: f64 = 0.05;

/// Boxes that differ to the eye, each after its size.
#[derive(Default)]
struct Tiles {
    tiles: BTreeSet<(u32, [[u16; 2]; 2])>,
    /// Whether small ones were dropped.
    is_thinned: bool,
}

impl Tiles {
    fn add(&mut self, view: &Area, sides: [Interval; 2]) {
        let steps =
            |k: usize| [sides[k].inf(), sides[k].sup()].map(|x| (x - view[k][0]) / (view[k][1] - view[k][0]) * STEPS);
        let ends = [0, 1].map(steps);
        if ends
            .iter()
            .all(|[lower, upper]| lower <= upper && *upper >= 0.0 && *lower <= STEPS)
        {
            let [x, y] = ends.map(|side| side.map(|end| end.clamp(0.0, STEPS).round() as u16));
            self.tiles
                .insert((u32::from(x[1] - x[0] + 1) * u32::from(y[1] - y[0] + 1), [x, y]));
        }
        if self.tiles.len() > MAX_BOXES {
            self.tiles.pop_first();
            self.is_thinned = true;
        }
    }

    fn areas(&self, view: &Area) -> Vec<Area> {
        let side =
            |k: usize, ends: [u16; 2]| ends.map(|end| view[k][0] + (view[k][1] - view[k][0]) * f64::from(end) / STEPS);
        self.tiles
            .iter()
            .map(|(_, [x, y])| [side(0, *x), side(1, *y)])
            .collect()
    }
}

/// The extent of the picture: the statement's box, or what the first visit leaves of it, with a margin.
fn extent(view: &View, axes: [usize; 2], ledger: &Ledger, first: &Record) -> Result<Area> {
    let root = ledger.cell(0)?;
    let left = if let Record::Visit(visit) = first {
        visit.successors(root)
    } else {
        Vec::new()
    };
    Ok(axes.map(|i| {
        let (whole, left) = (
            root.get(i),
            left.iter()
                .fold(Interval::EMPTY, |hull, (_, cell)| hull.convex_hull(cell.get(i))),
        );
        let padded = Interval::try_from((left.inf() - 0.1 * left.wid(), left.sup() + 0.1 * left.wid()));
        let zoomed = padded
            .ok()
            .filter(|_| left.wid() > 1e-6 * left.mag() && left.wid() < ZOOM * whole.wid());
        view.side(i, zoomed.map_or(whole, |side| side.intersection(whole)))
    }))
}

/// Whether the record leaves the open boxes as they are.
fn is_aside(record: &Record) -> bool {
    match record {
        Record::Point(_) | Record::Solution(_) => true,
        Record::Lesson(lesson) => !lesson.empty,
        _ => false,
    }
}

/// Checks a proof, and draws what became of each of its boxes. With more than two variables the boxes overlap.
pub fn paving(proof: impl BufRead, view: &View) -> Result<String> {
    Meter::default().check(|| Ok(draw(proof, view)))?
}

fn draw(proof: impl BufRead, view: &View) -> Result<String> {
    let (mut reader, theory) = Reader::open(proof)?;
    let (problem, mut ledger, mut prover) = (&theory.statement().problem, Ledger::new(&theory), Prover::new(&theory));
    let axes = view.axes(problem)?;
    let project = |sides: &[Interval]| axes.map(|i| sides[i]);
    let mut shown = None;
    let mut empty = Tiles::default();
    let mut worse = Tiles::default();
    let mut unique = Tiles::default();
    let mut inner = Tiles::default();
    let mut open = Tiles::default();
    // A conflict may rest on the cutoff of its lesson, and so may any box that is closed later.
    let mut is_cut_off = theory.statement().cutoff.is_some();
    let (verified, area) = loop {
        let record = reader.next_record()?;
        if matches!(&record, Record::Finish(finish) if finish.status.is_local()) {
            return Err(Error::new("a proof about local optima cannot be drawn"));
        }
        if shown.is_none() && !is_aside(&record) {
            shown = Some(extent(view, axes, &ledger, &record)?);
        }
        if let (Record::Visit(visit), Some(area)) = (&record, &shown) {
            let sides = project(
                ledger
                    .cell(visit.id)
                    .map_err(|error| error.on_line(reader.line()))?
                    .sides(),
            );
            match visit.end {
                Ending::Empty if visit.cutoff.is_some() || is_cut_off => worse.add(area, sides),
                Ending::Empty => empty.add(area, sides),
                Ending::Unique(_) => unique.add(area, sides),
                _ => {}
            }
        }
        if let Record::Lesson(lesson) = &record {
            is_cut_off |= lesson.cutoff.is_some();
            if let Some(area) = shown.as_ref().filter(|_| lesson.empty) {
                let tiles = if is_cut_off { &mut worse } else { &mut empty };
                for id in ledger.open() {
                    tiles.add(area, project(ledger.cell(id)?.sides()));
                }
            }
        }
        let placed = |error: exbox_verify::Error| error.on_line(reader.line());
        if let Some((finish, area)) = ledger.replay(&mut prover, record).map_err(placed)?.zip(shown) {
            break (ledger.verified(&finish).map_err(placed)?, area);
        }
    };
    reader.close()?;
    for sides in verified.inner() {
        inner.add(&area, project(sides));
    }
    for sides in verified.undecided() {
        open.add(&area, project(sides));
    }
    let points = verified
        .solutions()
        .iter()
        .chain(verified.point().filter(|_| verified.inner().is_empty()));
    let points = points
        .map(|point| project(point.sides()))
        .map(|[x, y]| (x.mid(), y.mid()))
        .collect();
    let point_label = if verified.solutions().is_empty() {
        "proved point"
    } else {
        "solution"
    };

    let mut canvas = Canvas::new(axes.map(|i| &*problem.variables()[i].name), area)?;
    let whole = project(theory.given()).map(|side| [side.inf(), side.sup()]);
    canvas.layers = vec![
        Layer::new("cut away by narrowing", tint(BLUE, 0.08), Marks::Shade(vec![whole])),
        Layer::new("proved empty", BLUE, Marks::Boxes(empty.areas(&area), 0.3)),
        Layer::new("holds no better point", PURPLE, Marks::Boxes(worse.areas(&area), 0.3)),
        Layer::new("at most one solution", RED, Marks::Boxes(unique.areas(&area), 0.15)),
        Layer::new("proved feasible", GREEN, Marks::Boxes(inner.areas(&area), 0.3)),
        Layer::new("undecided", ORANGE, Marks::Boxes(open.areas(&area), 0.6)),
    ];
    match problem.variables().len() {
        2 => {
            let curves = Section::new(&theory, axes, area, vec![0.0; 2]).curves(&mut canvas);
            canvas.layers.push(curves);
        }
        n => canvas.notes.push(format!("Projected from {n} variables.")),
    }
    canvas.layers.push(Layer::new(point_label, RED, Marks::Dots(points)));
    let is_thinned = [empty, worse, unique, inner, open].iter().any(|tiles| tiles.is_thinned);
    if is_thinned {
        canvas.notes.push("Small boxes are left out.".into());
    }
    canvas.notes.push(format!("Boxes visited: {}", verified.visits()));
    let statement = theory.statement();
    let numbers = [
        ("Cutoff", &statement.cutoff),
        ("Equality tolerance", &statement.equality_tolerance),
        ("Tolerance", &statement.feasibility_tolerance),
    ];
    let note =
        |(words, x): (&str, &Option<Exact>)| Some(format!("{words}: {}", short(x.as_ref()?.enclosure().mid(), 6)));
    canvas.notes.extend(numbers.into_iter().filter_map(note));
    let mut title = match verified.status() {
        Status::Infeasible if statement.cutoff.is_some() => "Proved: no point reaches the cutoff".into(),
        Status::Infeasible => "Proved: no point is feasible".into(),
        Status::Solved if verified.solutions().len() == 1 => "Proved: there is exactly 1 solution".into(),
        Status::Solved => format!("Proved: there are exactly {} solutions", verified.solutions().len()),
        Status::Optimal => "Proved: an enclosure of the optimum".into(),
        Status::Unbounded => "Proved: the objective has no bound".into(),
        Status::Feasible => "Proved: a feasible point exists".into(),
        _ => "A partial proof".to_string(),
    };
    let is_relaxed = statement.equality_tolerance.is_some() || statement.feasibility_tolerance.is_some();
    if statement.region.is_some() {
        title += ", in a box";
    }
    if statement.cutoff.is_some() && verified.status() != Status::Infeasible {
        title += ", under a cutoff";
    }
    if is_relaxed {
        title += ", to a tolerance";
    }
    canvas.to_svg(&title)
}
