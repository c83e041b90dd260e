//! The boxes that a search leaves go in, and the few separate regions that they form come out, each with a proved point.

use exbox_verify::{Interval, Point, Range, Statement, search::Ledger};

use super::{Options, Search};
use crate::Budget;

/// Boxes are told apart into about this many regions at most.
const MAX_REGIONS: usize = 1_000;
/// A region is divided at most this many times over, which keeps the time near that of sorting.
const MAX_DEPTH: usize = 8;
/// The search for a point in one region stops with this many boxes open.
const MAX_OPEN: usize = 8;
/// It looks this far beyond the region, as a share of its size or of 1, since the proof of a point needs room.
const MARGIN: f64 = 1e-7;

/// The boxes on either side of each gap along the first variable that has one.
fn divided<'a>(boxes: &mut [&'a [Interval]]) -> Option<Vec<Vec<&'a [Interval]>>> {
    (0..boxes.first()?.len()).find_map(|i| {
        boxes.sort_unstable_by(|a, b| a[i].inf().total_cmp(&b[i].inf()));
        let (mut reach, mut starts) = (boxes[0][i].sup(), vec![0]);
        for (k, sides) in boxes.iter().enumerate() {
            starts.extend((sides[i].inf() > reach && starts.len() < MAX_REGIONS).then_some(k));
            reach = reach.max(sides[i].sup());
        }
        starts.push(boxes.len());
        (starts.len() > 2).then(|| starts.windows(2).map(|ends| boxes[ends[0]..ends[1]].to_vec()).collect())
    })
}

/// Disjoint boxes that hold all of `boxes`, ascending.
pub(crate) fn regions(boxes: Vec<&[Interval]>) -> Vec<Vec<Interval>> {
    let (mut pending, mut hulls) = (vec![(boxes, 0)], Vec::new());
    while let Some((mut boxes, depth)) = pending.pop() {
        let may_divide = boxes.len() > 1 && depth < MAX_DEPTH && hulls.len() + pending.len() < MAX_REGIONS;
        match may_divide.then(|| divided(&mut boxes)).flatten() {
            Some(parts) => pending.extend(parts.into_iter().rev().map(|part| (part, depth + 1))),
            None => hulls.extend(boxes.first().map(|first| {
                let hull = |i: usize| {
                    boxes
                        .iter()
                        .fold(Interval::EMPTY, |hull, sides| hull.convex_hull(sides[i]))
                };
                (0..first.len()).map(hull).collect()
            })),
        }
    }
    hulls
}

/// Whether two boxes have a point in common.
pub(crate) fn meet(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, b)| !a.disjoint(*b))
}

/// A point near the region, proved feasible for the ledger's statement.
fn point_near(region: &[Interval], ledger: &Ledger, budget: &Budget) -> Option<Point> {
    let mut near: Statement = ledger.theory().statement().clone();
    let around = |(side, bounds): (&Interval, Range)| {
        let margin = MARGIN * side.mag().max(1.0);
        let wider = Interval::try_from((side.inf() - margin, side.sup() + margin)).unwrap_or(*side);
        Range::from(wider).meet(&bounds)
    };
    near.region = Some(region.iter().zip(near.bounds()).map(around).collect());
    let options = Options {
        any_point: true,
        max_open: Some(MAX_OPEN),
        ..Options::default()
    };
    let found = Search::new(near, None).ok()?.run(&options, budget).ok()?;
    Point::prove(ledger.theory(), found.point()?.witness().clone()).ok()
}

/// For each region of the boxes left that lacks the ledger's own point, another one if it can be proved. No two are the same.
pub(super) fn further_points(boxes: Vec<&[Interval]>, ledger: &Ledger, budget: &Budget) -> Vec<Point> {
    let mut points: Vec<Point> = Vec::new();
    for region in regions(boxes).iter().take_while(|_| !budget.is_spent()) {
        let is_new = |sides: &[Interval]| {
            !points
                .iter()
                .chain(ledger.best())
                .any(|known| meet(known.sides(), sides))
        };
        let found = is_new(region).then(|| point_near(region, ledger, budget)).flatten();
        let found = found.filter(|point| is_new(point.sides()));
        points.extend(found);
    }
    points
}

#[cfg(test)]
mod tests {
    use inari::const_interval as side;

    use super::*;

    #[test]
    fn boxes_that_touch_are_one_region() {
        let boxes = [
            [side!(3.0, 4.0), side!(0.0, 1.0)],
            [side!(1.0, 2.0), side!(1.0, 2.0)],
            [side!(0.0, 1.0), side!(5.0, 6.0)],
            [side!(0.0, 1.0), side!(0.0, 1.0)],
        ];
        let expected = [[side!(0.0, 2.0), side!(0.0, 2.0)], boxes[2], boxes[0]];
        assert_eq!(regions(boxes.iter().map(|sides| &sides[..]).collect()), expected);
        assert!(regions(Vec::new()).is_empty());
    }
}
