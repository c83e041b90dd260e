//! Leaves out the lines that no certificate names.

use exbox_verify::search::Step;

use super::scope::{Scope, certificates};

/// Calls `each` with every term of a certificate that names a line, and with the steps of the lines that it can name.
fn for_each_term(steps: &mut [Step], mut each: impl FnMut(&mut usize, &[usize])) {
    let mut lines = Scope::new(Vec::new());
    for (k, step) in steps.iter_mut().enumerate() {
        for certificate in certificates(step) {
            for (position, _) in &mut certificate.lines {
                each(position, &lines.items);
            }
        }
        if step.is_line() {
            lines.items.push(k);
        }
        lines.follow(step);
    }
}

pub(super) fn drop_idle(steps: &mut Vec<Step>) {
    let mut stays: Vec<_> = steps.iter().map(|step| !step.is_line()).collect();
    for_each_term(steps, |position, lines| {
        if let Some(line) = lines.get(*position) {
            stays[*line] = true;
        }
    });
    // The position that each line has among those that stay.
    let mut positions = vec![0; steps.len()];
    let mut kept = Scope::new(Vec::new());
    for (k, step) in steps.iter().enumerate() {
        if stays[k] && step.is_line() {
            positions[k] = kept.items.len();
            kept.items.push(());
        }
        kept.follow(step);
    }
    for_each_term(steps, |position, lines| {
        if let Some(line) = lines.get(*position) {
            *position = positions[*line];
        }
    });
    let mut stays = stays.into_iter();
    steps.retain(|_| stays.next() == Some(true));
}
