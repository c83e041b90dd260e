//! The state of a running search, on one line.

use std::time::Duration;

use crate::{
    report::{Size, plain, table::counted, to_digits},
    solve::Progress,
};

/// The distance between the bounds on the optimum, as a share of their size and then in full.
fn gap([lower, upper]: [f64; 2]) -> String {
    let short = |x: f64| plain(to_digits(x, 7));
    let share = (upper - lower).max(0.0) / lower.abs().max(upper.abs()).max(f64::MIN_POSITIVE);
    let percent = Some(to_digits(100.0 * share, 2)).filter(|percent| percent.is_finite());
    let share = percent.map_or("open".into(), |percent| plain(percent) + "%");
    format!("gap {share} [{}, {}]", short(lower), short(upper))
}

/// The time, the gap and the proof's size come first, so that a narrow terminal keeps them.
pub fn progress_line(elapsed: Duration, progress: Option<&Progress>) -> String {
    let time = match elapsed.as_secs() {
        seconds @ ..3600 => format!("{}:{:02}", seconds / 60, seconds % 60),
        seconds => format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
    };
    let Some(&Progress {
        visited,
        open,
        decided,
        solutions,
        objective,
        proof_bytes,
        members,
        needed,
        ..
    }) = progress
    else {
        return format!("{time}  starting");
    };
    if let Some(members) = members {
        return format!(
            "{time}  a conflict of {}, {needed} of them needed",
            counted(members, "member")
        );
    }
    let found = objective.map_or(counted(solutions, "solution"), gap);
    let proof = if proof_bytes > 0 {
        format!(", proof {}", Size(proof_bytes))
    } else {
        String::new()
    };
    format!(
        "{time}  {found}{proof}, {visited} boxes, {open} open, {:.1}% decided",
        100.0 * decided
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_line_has_the_time_the_gap_and_the_size() {
        let line = |seconds, objective| {
            let progress = Progress {
                visited: 90,
                open: 4,
                decided: 0.25,
                solutions: 1,
                objective,
                proof_bytes: 2_500,
                ..Progress::default()
            };
            progress_line(Duration::from_secs(seconds), Some(&progress))
        };
        let rest = "proof 2.5 kB, 90 boxes, 4 open, 25.0% decided";
        assert_eq!(
            line(61, Some([-8.0, -7.9])),
            format!("1:01  gap 1.2% [-8, -7.9], {rest}")
        );
        assert_eq!(
            line(3_725, Some([1.0, f64::INFINITY])),
            format!("1:02:05  gap open [1, inf], {rest}")
        );
        assert_eq!(line(0, Some([0.0, 0.0])), format!("0:00  gap 0% [0, 0], {rest}"));
        assert_eq!(line(9, None), format!("0:09  1 solution, {rest}"));
    }
}
