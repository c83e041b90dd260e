//! A problem in two of its variables: where its constraints are tight, where they seem to hold,
//! and the boxes that are proved empty.

use exbox_verify::{Problem, Statement, Status, Verified, search::Theory};

use super::{
    View,
    canvas::{Area, BLUE, Canvas, GREEN, INK, Layer, Marks, ORANGE, PURPLE, short, tint},
    grid::Grid,
};
use crate::{Error, Result, model::Tape};

/// The most rows whose curves are drawn; more would only blacken the picture.
const MAX_CURVES: usize = 64;
/// The most held variables that the legend names.
const MAX_NOTES: usize = 12;

/// The problem, sampled on a plane.
pub(super) struct Section {
    /// The names and the ends of the rows that get a curve.
    rows: Vec<(String, [f64; 2])>,
    /// Whether the point seems feasible, and the values of those rows.
    grid: Grid<(bool, Vec<f64>)>,
}

impl Section {
    /// The plane goes through `point`, along `axes`.
    pub fn new(theory: &Theory, axes: [usize; 2], view: Area, mut point: Vec<f64>) -> Self {
        let mut tape = Tape::of(theory);
        let ranges: Vec<_> = theory
            .rows()
            .iter()
            .map(|row| (row.node, row.range.enclosure()))
            .collect();
        let drawn = &ranges[..ranges.len().min(MAX_CURVES)];
        let grid = Grid::sample(view, |(x, y)| {
            (point[axes[0]], point[axes[1]]) = (x, y);
            let is_defined = tape.evaluate(&point);
            let holds = |node: usize| theory.given()[node].contains(tape.values()[node]);
            let seems_feasible = is_defined && (0..point.len()).chain(ranges.iter().map(|row| row.0)).all(holds);
            (
                seems_feasible,
                drawn.iter().map(|(node, _)| tape.values()[*node]).collect(),
            )
        });
        let rows = theory
            .rows()
            .iter()
            .zip(drawn)
            .map(|(row, (_, range))| (row.name.clone(), [range.inf(), range.sup()]));
        Self {
            rows: rows.collect(),
            grid,
        }
    }

    /// The curves on which a row is at one of its ends. The longest for each end gets the row's name on `canvas`.
    pub fn curves(&self, canvas: &mut Canvas) -> Layer {
        let mut all = Vec::new();
        for (k, (name, [lower, upper])) in self.rows.iter().enumerate() {
            for end in [*lower]
                .into_iter()
                .chain((upper != lower).then_some(*upper))
                .filter(|end| end.is_finite())
            {
                let curves = self.grid.zeros(|at| at.1[k] - end);
                if let Some(longest) = curves.iter().max_by_key(|curve| curve.len()) {
                    canvas.named.push((name.clone(), longest.clone()));
                }
                all.extend(curves);
            }
        }
        Layer::new("a constraint is tight", INK, Marks::Lines(all))
    }
}

/// Draws the problem with the boxes that `proofs` exclude and the points that they prove.
///
/// Any further variable is held at the middle of its side of the view, and a box is drawn if it meets that plane.
pub fn problem(problem: &Problem, proofs: &[Verified], view: &View) -> Result<String> {
    if let Some(k) = proofs
        .iter()
        .position(|proof| !proof.statement().problem.is_same_as(problem))
    {
        return Err(Error::new(format!(
            "certificate {} is about a different problem",
            k + 1
        )));
    }
    let (axes, variables) = (view.axes(problem)?, problem.variables());
    let sides: Vec<_> = variables
        .iter()
        .enumerate()
        .map(|(i, v)| view.side(i, v.bounds.enclosure()))
        .collect();
    let middle: Vec<_> = sides.iter().map(|[lower, upper]| lower.midpoint(*upper)).collect();
    let held: Vec<_> = (0..variables.len()).filter(|i| !axes.contains(i)).collect();
    let mut canvas = Canvas::new(axes.map(|i| &*variables[i].name), axes.map(|i| sides[i]))?;
    let section = Section::new(
        &Theory::new(Statement::new(problem.clone()), Vec::new())?,
        axes,
        canvas.view,
        middle.clone(),
    );

    let mut plain = Vec::new();
    let mut cut_off = Vec::new();
    let mut points = Vec::new();
    let mut relaxed = Vec::new();
    for proof in proofs {
        let found = proof.solutions().iter().chain(proof.point()).map(|point| point.sides());
        let Statement {
            equality_tolerance,
            feasibility_tolerance,
            ..
        } = proof.statement();
        let is_relaxed = equality_tolerance.is_some() || feasibility_tolerance.is_some();
        let dots = if is_relaxed { &mut relaxed } else { &mut points };
        dots.extend(found.map(|sides| (sides[axes[0]].mid(), sides[axes[1]].mid())));
        let sides: Vec<_> = proof.statement().bounds().iter().map(|side| side.enclosure()).collect();
        if proof.status() == Status::Infeasible && held.iter().all(|i| sides[*i].contains(middle[*i])) {
            let area = axes.map(|i| [sides[i].inf(), sides[i].sup()]);
            if proof.statement().cutoff.is_some() {
                cut_off.push(area);
            } else {
                plain.push(area);
            }
        }
    }

    let curves = section.curves(&mut canvas);
    canvas.layers = vec![
        Layer::new(
            "seems feasible",
            tint(GREEN, 0.45),
            Marks::Shade(section.grid.areas(|at| at.0)),
        ),
        Layer::new("excluded by a cutoff", PURPLE, Marks::Boxes(cut_off, 0.25)),
        Layer::new("proved empty", BLUE, Marks::Boxes(plain, 0.25)),
        curves,
        Layer::new("point within a tolerance", ORANGE, Marks::Dots(relaxed)),
        Layer::new(
            if held.is_empty() {
                "proved point"
            } else {
                "proved point, projected"
            },
            GREEN,
            Marks::Dots(points),
        ),
    ];
    let note = |i: &usize| format!("{} = {}", variables[*i].name, short(middle[*i], 6));
    canvas.notes.extend(held.iter().take(MAX_NOTES).map(note));
    if held.len() > MAX_NOTES {
        canvas.notes.push("...".into());
    }
    if problem.rows().len() > MAX_CURVES {
        canvas.notes.push(format!("Curves of {MAX_CURVES} rows only."));
    }
    canvas.to_svg("Constraints and excluded boxes")
}
