//! Files as people save them give the clean file's result.

use std::{
    io::Write,
    process::{Command, Stdio},
};

use exbox::read::{self, Numbers, Options};
use flate2::{Compression, write::GzEncoder};

use super::{MODELS, model, refuses, sample_text};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let minus = text.replace(" -", " \u{2212}").replace("[-", "[\u{2212}");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        (
            "UTF-16BE without a mark",
            text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        ),
        (
            "UTF-32",
            marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        ),
        (
            "code page",
            text.replace("every", "\x01")
                .bytes()
                .map(|byte| if byte == 1 { 0xe9 } else { byte })
                .collect(),
        ),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("no final newline", text.trim_end().into()),
        ("Unicode minus", minus.into()),
        (
            "Fortran exponent",
            text.replace("4.5", "45D-1")
                .replace("0.75", "7.5d-1")
                .replace("2.5", "0.25D+1")
                .into(),
        ),
        ("gzip", gzip(text.as_bytes())),
    ]
}

#[test]
fn problems() {
    for name in MODELS {
        let (text, clean) = (sample_text(name), model(&sample_text(name)).problem);
        let cases = (name != "model.json" && name != "model.nl").then(|| [text.to_uppercase(), text.to_lowercase()]);
        for (variant, bytes) in variants(&text)
            .into_iter()
            .chain(cases.into_iter().flatten().map(|text| ("case", text.into())))
        {
            let read =
                read::parse(&bytes, &Options::default()).unwrap_or_else(|error| panic!("{name}, {variant}: {error}"));
            assert!(read.problem.is_same_as(&clean), "{name}, {variant}");
        }
        refuses(&text.replace("4.5", "4,5"), "decimal comma");
    }
}

#[test]
fn solutions_boxes_and_claims() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (lp, nl) = (model(&sample_text("model.lp")), model(&sample_text("model.nl")));
    for name in [
        "ampl.sol",
        "scip.sol",
        "cplex.sol",
        "gurobi.sol",
        "gurobi.json",
        "highs.sol",
        "boxes.jsonl",
        "claim.json",
    ] {
        let read = |bytes: &[u8]| {
            std::fs::write(&file, bytes).unwrap();
            match name {
                "boxes.jsonl" => read::boxes(&file, &lp.problem, Numbers::Decimal).map(|read| format!("{read:?}")),
                "claim.json" => read::claim(&file, &lp.problem, Numbers::Decimal).map(|read| format!("{read:?}")),
                _ => read::solution(&file, if name == "ampl.sol" { &nl } else { &lp }).map(|read| format!("{read:?}")),
            }
        };
        let clean = read(sample_text(name).as_bytes()).unwrap();
        for (variant, bytes) in variants(&sample_text(name)) {
            assert_eq!(read(&bytes).as_ref(), Ok(&clean), "{name}, {variant}");
        }
    }
}

#[test]
fn standard_input_may_be_packed() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_exbox"));
    let mut child = command
        .args(["show", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(&gzip(sample_text("model.bch").as_bytes()))
        .unwrap();
    assert!(
        child
            .wait_with_output()
            .unwrap()
            .stdout
            .starts_with(b"The problem has 3 variables")
    );
}

#[test]
fn damage_is_named() {
    let packed = gzip(sample_text("model.mod").as_bytes());
    let error = read::parse(&packed[..packed.len() - 9], &Options::default()).unwrap_err();
    assert!(error.cause.contains("cannot unpack gzip"), "{error}");
    refuses(" \n", "the file is empty");
    refuses("var x;\n\0\0\0", "line 2:1: a zero byte");
    refuses("PK\x03\x04", "a zip archive");
    refuses("Dear reader,", "give --format");
    refuses("Variables x in [\u{2013}1, 1];", "not ASCII");
}
