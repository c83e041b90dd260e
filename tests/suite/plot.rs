//! The pictures are well-formed SVG that shows what was proved.

use std::io::Read;

use crate::desk::Desk;

const FIVE: &str = include_str!("../../cases/example5-infeasible.bch");
const RING: &str = include_str!("../../cases/ring.bch");

/// The texts of the picture that `line` draws.
fn texts(desk: &Desk, line: &str) -> Vec<String> {
    desk.expect(&format!("plot {line} -o picture.svg"), 0, "picture.svg");
    let svg = desk.read("picture.svg");
    exbox::plot::png(&svg).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert!(!document.descendants().any(|node| node.has_tag_name("script")));
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap().trim().into())
        .collect()
}

/// The red of each pixel of a PNG in true colour, whose rows have no filter.
fn png_rows(file: &[u8]) -> Vec<Vec<u8>> {
    let number = |bytes: &[u8]| u32::from_be_bytes(bytes[..4].try_into().unwrap());
    let mut rest = file.strip_prefix(b"\x89PNG\r\n\x1a\n").unwrap();
    let [header, packed, _] = [b"IHDR", b"IDAT", b"IEND"].map(|kind| {
        let (chunk, after) = rest[4..].split_at(4 + number(rest) as usize);
        let mut checksum = flate2::Crc::new();
        checksum.update(chunk);
        assert_eq!(checksum.sum(), number(after));
        rest = &after[4..];
        chunk.strip_prefix(kind).unwrap()
    });
    assert!(rest.is_empty() && header[8..] == [8, 2, 0, 0, 0]);
    let mut bytes = Vec::new();
    flate2::read::ZlibDecoder::new(packed).read_to_end(&mut bytes).unwrap();
    let rows = bytes.chunks(1 + 3 * number(header) as usize);
    assert_eq!(rows.len(), number(&header[4..]) as usize);
    rows.map(|row| row.strip_prefix(&[0]).unwrap().iter().step_by(3).copied().collect())
        .collect()
}

fn shows(texts: &[String], words: &str) -> bool {
    texts.iter().any(|text| text.starts_with(words))
}

#[test]
fn f_is_negative_only_where_theorem_1_applies() {
    let feasible = include_str!("../../cases/example5-feasible.bch");
    let claim = r#"{"box": [[-1, 2]], "y": [-1], "z": [-1]}"#;
    let line = "Variables x in [0,1]; Constraints x >= 0; end";
    let desk = Desk::with(&[
        ("five.bch", FIVE),
        ("feasible.bch", feasible),
        ("line.bch", line),
        ("claim.json", claim),
    ]);
    assert!(shows(
        &texts(&desk, "function five.bch --at R1_1=0 --scale norm"),
        "f: -0.5 to"
    ));
    assert!(shows(
        &texts(&desk, "function five.bch --certificate claim.json -x R1_1 -y v1"),
        "y1 = -1"
    ));
    assert!(!shows(&texts(&desk, "function feasible.bch --at R1_1=0"), "f: -"));
    let outside = texts(&desk, "function line.bch -y z1=[-3,1]");
    assert!(shows(&outside, "z is outside") && !shows(&outside, "f: -"));
}

#[test]
fn an_excluded_box_is_drawn_in_its_place() {
    let desk = Desk::with(&[(
        "p.bch",
        "Variables x in [0,4]; y in [0,4]; w in [0,4]; Constraints x + y + w <= 3; end",
    )]);
    desk.expect("exclude p.bch --box [[2,4],[3,4],[1,2]] -o c", 0, "Excluded");
    assert!(!shows(&texts(&desk, "problem p.bch c --box w=0.5"), "proved empty"));
    let drawn = texts(&desk, "problem p.bch c");
    assert!(
        ["proved empty", "seems feasible", "w = 2"]
            .iter()
            .all(|words| shows(&drawn, words))
    );
    let size = |line: &str| {
        texts(&desk, line);
        let svg = desk.read("picture.svg");
        let document = roxmltree::Document::parse(&svg).unwrap();
        let outline = document
            .descendants()
            .find(|node| node.attribute("stroke") == Some("#0072B2"))
            .unwrap();
        ["width", "height"].map(|name| outline.attribute(name).unwrap().parse::<f64>().unwrap())
    };
    let (part, whole) = (
        size("problem p.bch c"),
        size("problem p.bch c --box [[2,4],[3,4],[1,2]]"),
    );
    assert!(
        (part[0] / whole[0] - 0.5).abs() < 0.01 && (part[1] / whole[1] - 0.25).abs() < 0.01,
        "{part:?} {whole:?}"
    );
}

#[test]
fn a_paving_shows_each_kind_of_box() {
    let desk = Desk::with(&[
        ("ring.bch", RING),
        ("free.bch", "Variables x; y; Constraints x^2 + y^2 = 1; x = y; end"),
    ]);
    desk.expect("solve ring.bch --all --width 0.3 -o ring.proof", 0, "Feasible");
    let drawn = texts(&desk, "proof ring.proof");
    assert!(
        ["proved feasible", "undecided", "a constraint is tight"]
            .iter()
            .all(|words| shows(&drawn, words))
    );
    desk.expect("solve free.bch -o free.proof", 0, "Solved");
    let drawn = texts(&desk, "proof free.proof -x y -y x");
    assert!(
        shows(&drawn, "Proved: there are exactly 2 solutions")
            && shows(&drawn, "solution")
            && !shows(&drawn, "undecided")
    );
}

#[test]
fn names_stay_text() {
    let name = "</text><script>&\"'";
    let model = format!("(declare-const |{name}| Real)(declare-const |b\u{1}| Real)(assert (< |{name}| |b\u{1}|))");
    let drawn = texts(&Desk::with(&[("p.smt2", &model)]), "problem p.smt2");
    assert!(shows(&drawn, name) && shows(&drawn, r"b\u{1}"), "{drawn:?}");
}

#[test]
fn bad_requests_draw_nothing() {
    let desk = Desk::with(&[
        ("five.bch", FIVE),
        ("ring.bch", RING),
        ("other.bch", &RING.replace("<= 3", "<= 4")),
    ]);
    desk.expect("exclude ring.bch --box [[1.9,2],[1.9,2]] -o c", 0, "Excluded");
    desk.save("false", &desk.read("c").replace("\"1.9\"", "\"-2\""));
    for (line, words) in [
        ("function five.bch -x y2", "f has no argument y2"),
        ("function five.bch -x R1_2", "f has no argument R1_2"),
        ("function five.bch -x y0", "not an argument of f"),
        ("function five.bch -x z1", "two different"),
        ("function five.bch -x y1=[1,-1]", "cannot draw `y1`"),
        ("function five.bch --box x=[5,6]", "outside the variables' bounds"),
        ("problem five.bch", "two different variables"),
        ("problem ring.bch -x x -y w", "`w` is not a variable"),
        ("problem ring.bch --box x=1", "cannot draw `x`"),
        ("problem ring.bch --box x=[-1e308,1e308]", "cannot draw `x`"),
        ("problem other.bch c", "a different problem"),
        ("problem ring.bch false", "false:2"),
        ("proof false", "false:2"),
        ("proof ring.bch", "not a whole exbox proof"),
    ] {
        desk.expect(&format!("plot {line} -o picture.svg"), 2, words);
    }
    desk.expect("plot proof c -o c", 2, "would overwrite an input");
    assert!(!desk.path("picture.svg").exists());
}

#[test]
fn curves_have_their_rows_names_and_a_png_has_its_text() {
    let model = "Minimize\n x\nSubject To\n disc: [ x^2 + y^2 ] <= 3\n floor: x + y >= 1\n far: x <= 9\nBounds\n x <= 2\n y <= 2\nEnd";
    let desk = Desk::with(&[("p.lp", model)]);
    let drawn = texts(&desk, "problem p.lp");
    assert!(
        shows(&drawn, "disc") && shows(&drawn, "floor") && !shows(&drawn, "far"),
        "{drawn:?}"
    );

    desk.expect("plot problem p.lp -o p.PNG", 0, "p.PNG");
    let rows = png_rows(&std::fs::read(desk.path("p.PNG")).unwrap());
    let dark = |rows: &[Vec<u8>], width: usize| {
        rows.iter()
            .flat_map(|row| &row[..width])
            .filter(|red| **red < 100)
            .count()
    };
    assert_eq!((rows[0].len(), rows.len()), (1440, 1000));
    assert!(dark(&rows[..50], 1440) > 500, "the title");
    assert!(dark(&rows[400..600], 60) > 30, "the turned name of the vertical axis");
    desk.expect("plot problem p.lp -o p.pdf", 2, "SVG or PNG");
    assert!(!desk.path("p.pdf").exists());
}
