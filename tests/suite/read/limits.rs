//! Past a limit comes a refusal, and below it no stack overflows. Each run has a cap on memory and time.

use std::{io::Write, process::Command};

use flate2::{Compression, write::GzEncoder};

use super::sample_text;

/// Of address space, in kB.
const MEMORY_CAP: usize = 2_000_000;
/// Of processor time, in seconds. It ends a runaway, and measures no speed.
const TIME_CAP: usize = 60;

/// The exit status, and the start of standard output followed by standard error.
fn show(bytes: impl AsRef<[u8]>) -> (Option<i32>, String) {
    show_within(MEMORY_CAP, bytes)
}

fn show_within(memory: usize, bytes: impl AsRef<[u8]>) -> (Option<i32>, String) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let script = format!("ulimit -v {memory} 2>/dev/null; ulimit -t {TIME_CAP}; exec \"$0\" show \"$1\"");
    let mut output = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_exbox")])
        .arg(file.path())
        .output()
        .unwrap();
    output.stdout.truncate(200);
    (
        output.status.code(),
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(),
    )
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), middle, &close.repeat(depth)].concat()
}

fn deep_files(depth: usize) -> [String; 5] {
    [
        format!("Variables x; Constraints {} = 0; end", nested("sin(", "x", ")", depth)),
        format!("Variables x; Constraints {} = 0; end", nested("(", "x", ")", depth)),
        format!("var x; c: {} = 0;", nested("sin(", "x", ")", depth)),
        format!("var x; c: {} = 0;", nested("sum {1..1} ", "x", "", depth / 2)),
        format!(
            "(declare-const x Real)(assert (= 0 {}))",
            nested("(sin ", "x", ")", depth)
        ),
    ]
}

#[test]
fn past_a_limit_comes_a_refusal_that_names_it() {
    let doubling: String = (1..60)
        .map(|k| format!("(define-fun f{k} ((t Real)) Real (f{0} (f{0} t)))", k - 1))
        .collect();
    let mut cases = vec![
        ("Variables x in [0, 1e999999999];".into(), "limit of 10000"),
        (format!("Variables x in [0, {}];", "9".repeat(100_001)), "100000 digits"),
        ("Variables x[1000000000];".into(), "entries"),
        ("Variables x[100000][100000];".into(), "entries"),
        (
            "Variables x; Constraints for i=1:1000000000; x=i; end end".into(),
            "entries",
        ),
        (
            "Constants A[1000][1000]=1; Variables x; Constraints A*A*x=0; end".into(),
            "steps",
        ),
        (
            "function f(t) return f(t); end Variables x; Constraints f(x)=0; end".into(),
            "nesting",
        ),
        ("var x {1..1e12};".into(), "entries"),
        ("set A := 1..9999; var x {A cross A};".into(), "entries"),
        ("var x {1..1e6, 1..1e6};".into(), "variables"),
        (
            "var x {1..1e6}; var y {i in 1..1e6, j in i..1e6: i != j};".into(),
            "variables",
        ),
        ("param a := a; var x >= a;".into(), "nesting"),
        ("var x; c: x = sum {i in 1..999} (1/(1e99 + i))^9;".into(), "bits"),
        (
            format!("(define-fun f0 ((t Real)) Real 1e9999){doubling}(assert (= 0 (f59 1)))"),
            "steps",
        ),
        (
            sample_text("model.nl").replace(" 3 3 1 0 1", " 3000000000 3 1 0 1"),
            "variables",
        ),
        (
            sample_text("model.qplib").replace("3 # constraints", "3000000000"),
            "constraints",
        ),
    ];
    cases.extend(deep_files(20_000).map(|text| (text, "nesting")));
    for (text, limit) in cases {
        let (status, message) = show(&text);
        assert!(
            status == Some(2) && message.contains(limit),
            "{status:?} {message}\n{text:.200}"
        );
    }
}

#[test]
fn too_many_terms_are_refused_before_they_fill_the_memory() {
    let sum = |weight: &str| format!("(sum {{i in 1..1000}} {weight} * x[i])");
    for body in [
        sum("(i + k)") + "^2",
        sum("1 / (i + k)") + "^2",
        sum("(i + k)") + " * " + &sum("(i^2 + k)"),
    ] {
        let (status, message) = show_within(
            MEMORY_CAP / 2,
            format!("var x {{1..1000}}; c {{k in 1..25}}: {body} <= -1;"),
        );
        assert!(
            status == Some(2) && message.contains("10000000 terms"),
            "{status:?} {message}"
        );
    }
}

#[test]
fn too_many_variables_are_refused_before_any_is_made() {
    // Making the first would fail on its bound.
    super::refuses(
        "param p; var x {1..1e6, 1..1e6} >= p;",
        "beyond the limit of 1000000 variables",
    );
}

#[test]
fn the_limit_on_size_holds_after_gzip() {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(&[b' '; 1 << 20]).unwrap();
    let (status, message) = show(packer.finish().unwrap().repeat(4096));
    assert!(
        status == Some(2) && message.contains("bytes in a file"),
        "{status:?} {message}"
    );
}

#[test]
fn below_the_limits_deep_and_long_expressions_are_read() {
    const LONG: usize = 50_000;
    let mut files = deep_files(4_900).to_vec();
    files.extend([
        format!(
            "Variables x; Constraints x{} = 0; x^1000000000 + 10^1000000000 = (x+1)^999; end",
            " - sin(x)*x".repeat(LONG)
        ),
        format!("var x; c: x{} = 0;", " + 2*x".repeat(LONG)),
        format!(
            "(declare-const x Real)(assert {})",
            nested("(let ((x (sin x))) ", "(= x 0)", ")", 10_000)
        ),
        sample_text("model.nl").replace("C1\nn0", &format!("C1\n{}", nested("o0\n", "v0", "\nv1", LONG))),
    ]);
    for text in files {
        let (status, message) = show(&text);
        assert_eq!(status, Some(0), "{message}\n{text:.200}");
    }
}

#[test]
fn deep_json_and_xml_overflow_no_stack() {
    let model = super::model(&sample_text("model.lp"));
    for text in [
        nested("[", "1", "]", 100_000),
        nested("<a>", "", "</a>", 100_000),
        nested("<a>", "", "</a>", 4_900),
    ] {
        assert!(exbox::read::parse_solution(text.as_bytes(), &model).is_err());
    }
    assert_eq!(
        show(format!("{{\"x\": {}}}", nested("[", "1", "]", 100_000))).0,
        Some(2)
    );
}
