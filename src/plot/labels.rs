//! Named curves go in, in pixels, and a place on each for its name comes out.

/// About the width of a character, and the height of a label.
const CHARACTER: i32 = 8;
const HEIGHT: i32 = 16;
/// A longer name is cut.
const MAX_CHARACTERS: usize = 24;
/// The places that are tried along a curve.
const TRIES: usize = 24;

pub(super) type Pixel = (i32, i32);

/// A name, and the corners of the plate that it stands on.
pub(super) struct Label {
    pub text: String,
    pub corners: [Pixel; 2],
}

impl Label {
    fn covers(&self, (x, y): Pixel) -> bool {
        let [(left, top), (right, bottom)] = self.corners;
        (left..=right).contains(&x) && (top..=bottom).contains(&y)
    }

    fn overlaps(&self, other: &Self) -> bool {
        let ([a, b], [c, d]) = (self.corners, other.corners);
        a.0 <= d.0 && c.0 <= b.0 && a.1 <= d.1 && c.1 <= b.1
    }
}

/// Each label stays within `frame` and off the labels before it, and hides as little of the other curves and of
/// the `dots` as it can. A curve with no such place gets none.
pub(super) fn place(curves: &[(&str, Vec<Pixel>)], dots: &[Pixel], frame: [Pixel; 2]) -> Vec<Label> {
    let mut labels: Vec<Label> = Vec::new();
    for (k, (name, pixels)) in curves.iter().enumerate().filter(|curve| !curve.1.1.is_empty()) {
        let cut = (name.chars().count() > MAX_CHARACTERS).then_some('…');
        let text: String = name.chars().take(MAX_CHARACTERS).chain(cut).collect();
        let width = CHARACTER * (text.chars().count() as i32 + 1);
        let label_at = |step: usize| {
            let (x, y) = pixels[step * pixels.len() / TRIES];
            let left = (x - width / 2).min(frame[1].0 - width).max(frame[0].0);
            let top = (y - HEIGHT / 2).min(frame[1].1 - HEIGHT).max(frame[0].1);
            Label {
                text: text.clone(),
                corners: [(left, top), (left + width, top + HEIGHT)],
            }
        };
        let cost = |(step, label): &(usize, Label)| {
            let others = curves
                .iter()
                .enumerate()
                .filter(|other| other.0 != k)
                .flat_map(|other| &other.1.1);
            let hidden = |pixels: &mut dyn Iterator<Item = &Pixel>| pixels.filter(|at| label.covers(**at)).count();
            (
                hidden(&mut dots.iter()),
                hidden(&mut others.into_iter()),
                step.abs_diff(TRIES / 2),
            )
        };
        let tries = (0..TRIES).map(|step| (step, label_at(step)));
        let best = tries
            .filter(|(_, label)| !labels.iter().any(|other| other.overlaps(label)))
            .min_by_key(cost);
        labels.extend(best.map(|(_, label)| label));
    }
    labels
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_keep_off_a_crossing_and_off_each_other() {
        let across: Vec<_> = (0..200).map(|x| (x, 100)).collect();
        let down: Vec<_> = (0..200).map(|y| (100, y)).collect();
        let curves = [("across", across.clone()), ("again", across), ("down", down)];
        let labels = place(&curves, &[], [(0, 0), (200, 200)]);
        assert_eq!(labels.len(), 3);
        for (k, label) in labels.iter().enumerate() {
            assert!(curves[k].1.iter().any(|at| label.covers(*at)) && !label.covers((100, 100)));
            assert!(!labels[..k].iter().any(|other| other.overlaps(label)));
        }
    }
}
