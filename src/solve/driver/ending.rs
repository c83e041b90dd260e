//! The end of a visit: the bounds that it states, and the boxes that take its place.

use exbox_verify::{
    Face, Interval, NodeId,
    search::{Checked, Ending},
};

use super::{Driver, Numbering, conflict::without_idle_rows};
use crate::{
    Result,
    certificate::{shortened, worthwhile},
    relax::Kind,
    search::Split,
    solve::{
        scheduler::ToolId,
        task::{Origin, Task},
    },
};

pub(in crate::solve) struct Visited {
    pub checked: Checked,
    /// The boxes that are left of it. The last goes first.
    pub successors: Vec<Task>,
    /// Whether its one successor is not worth another visit.
    pub is_final: bool,
}

impl Numbering {
    fn take(&mut self) -> u64 {
        let id = self.next;
        self.next = id.wrapping_add(self.stride);
        id
    }
}

impl Driver<'_> {
    /// Ends the visit if every point of the box is feasible.
    pub(super) fn conclude_inside(&mut self, task: &Task) -> Option<Visited> {
        if self.cx.is_settled() {
            return None;
        }
        let bounds = self.new_bounds(task);
        let checked = self.cx.prover.conclude(task.id, bounds, Ending::Inside, None).ok()?;
        Some(closed(checked))
    }

    /// Ends the visit as the tools have settled it, or else with this split. With neither, the box is given up.
    pub(super) fn conclude(
        &mut self,
        task: &Task,
        split: Option<(ToolId, Split)>,
        numbering: &mut Numbering,
    ) -> Result<Visited> {
        if let Some(checked) = self.cx.closed.take() {
            return Ok(closed(checked));
        }
        if self.cx.is_empty() {
            let mut checked = self.cx.prover.conclude(task.id, Vec::new(), Ending::Empty, None)?;
            if task.id == 0 && checked.visit().cutoff.is_none() {
                checked = without_idle_rows(self.cx.plan, &mut self.cx.prover, &task.cell, checked);
            }
            return Ok(closed(checked));
        }
        let mut two_ids = || [numbering.take(), numbering.take()];
        let end = match split {
            Some((_, Split::Variable(variable, at))) => Ending::Split(variable, at, two_ids()),
            Some((_, Split::Fraction(at, [step, _]))) => Ending::Split(step.node, at, two_ids()),
            Some((_, Split::Cases(node, cases, _))) => Ending::Either(node, cases, two_ids()),
            // A visit has one cutoff. After a better point, the box comes back with the new one.
            None => Ending::Open(numbering.take()),
        };
        let bounds = self.new_bounds(task);
        let checked = self.cx.prover.conclude(task.id, bounds, end, None)?;
        Ok(Visited {
            successors: self.successors(task, &checked, split),
            is_final: split.is_none() && !self.cx.points.has_improved,
            checked,
        })
    }

    fn successors(&self, task: &Task, checked: &Checked, split: Option<(ToolId, Split)>) -> Vec<Task> {
        let plan = self.cx.plan;
        let depth = task.depth + u32::from(split.is_some());
        let origin = split.map(|(rule, split)| Origin {
            parent: task.id,
            block: plan.block.as_ref().map(|block| block.node),
            rule,
            variable: match split {
                Split::Variable(node, _) => Some(node).filter(|node| *node < task.cell.sides().len()),
                Split::Fraction(_, [step, _]) => Some(step.node).filter(|node| *node < task.cell.sides().len()),
                Split::Cases(..) => None,
            },
            step: None,
        });
        let successor = |(id, cell): &(u64, _)| Task {
            id: *id,
            cell: Clone::clone(cell),
            rank: plan.rank(cell, depth),
            depth,
            weight: task.weight / checked.successors().len() as f64,
            origin,
        };
        let mut tasks: Vec<_> = checked.successors().iter().map(successor).collect();
        let steps = match split {
            Some((_, Split::Fraction(_, steps))) => {
                // The checker lists the lower side first.
                if steps[0].is_up {
                    tasks.reverse();
                }
                Some(steps)
            }
            Some((_, Split::Cases(_, _, steps))) => steps,
            _ => None,
        };
        if let Some(steps) = steps {
            for (task, step) in tasks.iter_mut().zip(steps) {
                task.origin = origin.map(|origin| Origin {
                    step: Some(step),
                    ..origin
                });
                if plan.goal.is_some() {
                    task.rank = task.rank.max(step.bound);
                }
            }
        }
        tasks
    }

    /// The bounds of the variables, of the arguments of kinks and of the objective that have moved.
    fn new_bounds(&self, task: &Task) -> Vec<(Face, f64)> {
        let plan = self.cx.plan;
        let values = self.cx.values();
        let mut bounds = Vec::new();
        for (i, old) in task
            .cell
            .sides()
            .iter()
            .enumerate()
            .filter(|(i, old)| values[*i] != **old)
        {
            let new = if plan.theory.integral()[i] {
                values[i]
            } else {
                shortened(values[i])
            };
            bounds.extend(moved_faces(i, *old, new));
        }
        let layout = plan.is_discrete().then(|| plan.layout(Kind::Node)).flatten();
        for node in layout.iter().flat_map(|layout| &layout.kinks).map(|kink| kink.argument) {
            let old = task.cell.get(node);
            if let Some(new) = worthwhile(old, values[node]).filter(|_| node >= task.cell.sides().len()) {
                bounds.extend(moved_faces(node, old, new));
            }
        }
        if let Some(goal) = plan.goal.filter(|goal| goal.node >= task.cell.sides().len())
            && self.known_bound().is_finite()
        {
            bounds.push((goal.best_face(), goal.sign * self.known_bound()));
        }
        bounds
    }
}

fn moved_faces(node: NodeId, old: Interval, new: Interval) -> impl Iterator<Item = (Face, f64)> {
    let lower = (new.inf() > old.inf()).then_some((Face::new(node, false), new.inf()));
    let upper = (new.sup() < old.sup()).then_some((Face::new(node, true), new.sup()));
    lower.into_iter().chain(upper)
}

fn closed(checked: Checked) -> Visited {
    Visited {
        checked,
        successors: Vec::new(),
        is_final: false,
    }
}
