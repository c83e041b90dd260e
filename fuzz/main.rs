//! Any bytes go into the reader that `FUZZ_TARGET` names, or into the checker. Each must end without
//! a panic, a hang or runaway memory, and what it accepts must fit the problem.

#![no_main]

use std::sync::LazyLock;

use exbox::{
    Problem, Range,
    read::{self, Format, Model, Numbers, Options},
    report::{problem_json, problem_text},
};
use tempfile::NamedTempFile;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_TARGET").expect("FUZZ_TARGET is set"));

static SAMPLES: LazyLock<[Model; 3]> = LazyLock::new(|| {
    let files = [
        include_str!("../tests/samples/model.nl"),
        include_str!("../tests/samples/model.lp"),
        include_str!("../tests/samples/model.qplib"),
    ];
    files.map(|text| read::parse(text.as_bytes(), &Options::default()).expect("the samples are valid"))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match TARGET.as_str() {
        "proof" => _ = exbox_verify::check(bytes).map(|verified| verified.to_string()),
        "solution" => with_model(bytes, solution),
        "request" => with_model(bytes, request),
        format => problem(bytes, format.parse().expect("FUZZ_TARGET is a target")),
    }
});

/// The length chooses the options, so that a seed is an ordinary file.
fn problem(bytes: &[u8], format: Format) {
    let format = (bytes.len() % 8 != 0).then_some(format);
    let numbers = if bytes.len() % 8 == 1 {
        Numbers::Binary64
    } else {
        Numbers::Decimal
    };
    if let Ok(model) = read::parse(bytes, &Options { format, numbers }) {
        problem_text(&model.problem);
        problem_json(&model.problem);
    }
}

/// An input may open with its own problem, up to a form feed. Otherwise it is about the samples.
fn with_model(bytes: &[u8], target: fn(&[u8], &Model)) {
    match bytes.iter().position(|byte| *byte == b'\x0c') {
        Some(k) => _ = read::parse(&bytes[..k], &Options::default()).map(|model| target(&bytes[k + 1..], &model)),
        None => SAMPLES.iter().for_each(|model| target(bytes, model)),
    }
}

fn solution(bytes: &[u8], model: &Model) {
    if let Ok(solution) = read::parse_solution(bytes, model) {
        assert!(
            solution
                .point
                .is_none_or(|point| point.len() == model.problem.variables().len())
        );
    }
}

/// The three forms of a request: `--box`, `--boxes` and `--certificate`.
fn request(bytes: &[u8], Model { problem, numbers, .. }: &Model) {
    let mut file = NamedTempFile::new().expect("a temporary file opens");
    std::io::Write::write_all(&mut file, bytes).expect("a temporary file is written");
    if let Ok(region) = read::box_text(problem, &String::from_utf8_lossy(bytes)) {
        assert_fits(&region, problem);
    }
    for request in read::boxes(&file, problem, *numbers).unwrap_or_default() {
        assert_fits(&request.region, problem);
    }
    if let Ok(claim) = read::claim(&file, problem, *numbers) {
        assert_fits(&claim.region, problem);
    }
}

fn assert_fits(region: &[Range], problem: &Problem) {
    assert!(region.len() == problem.variables().len() && !region.iter().any(Range::is_empty));
}
