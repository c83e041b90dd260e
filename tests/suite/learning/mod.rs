//! Everything that reads a proof, on proofs with nested cases, strict bounds and lessons.

mod draw;
mod reasoner;
mod writer;

use std::{collections::BTreeMap, io::Cursor};

use exbox::{
    Budget, Meter, Verified,
    cluster::Split,
    frontend::{Kernel, Verdict},
    solve::{Options, Search, check},
    trim,
};
use exbox_verify::search::{Record, Step};
use serde_json::json;
use writer::Writer;

use crate::desk::Desk;

fn records(proof: &str) -> Vec<Record> {
    let lines = proof.lines().skip(1);
    lines.map(|line| Record::from_line(line.as_bytes()).unwrap()).collect()
}

fn lower_bound(verified: &Verified) -> f64 {
    verified.objective().unwrap().inf()
}

/// The first writers that still have at least two boxes, and some conflicts, after this many records.
fn unfinished(count: usize, records: usize) -> Vec<Writer> {
    let writers = (0..).map(|seed| Writer::new(seed).write(records));
    let is_wanted = |writer: &Writer| writer.boxes.len() >= 2 && writer.ledger.conflicts().iter().count() > 0;
    writers.filter(is_wanted).take(count).collect()
}

#[test]
fn the_proofs_have_every_kind_of_step() {
    let proofs: String = (0..30).map(|seed| Writer::new(seed).write(20).text()).collect();
    let steps = [
        "assume",
        "deny",
        "learn",
        "refuted",
        "otherwise",
        "join",
        "recall",
        "line",
        "exclude",
    ];
    for word in steps.into_iter().chain(["forget", "strict"]) {
        assert!(proofs.contains(&format!("\"{word}\"")), "{word}");
    }
    assert!(proofs.contains("\"empty\":true"));
}

#[test]
fn any_number_of_threads_finds_the_same_conclusion_and_the_same_fault() {
    let mut faults = 0;
    for writer in unfinished(2, 400) {
        for threads in [1, 3] {
            let verified = check(writer.text().as_bytes(), threads).unwrap();
            assert_eq!(verified.to_string(), writer.verified().to_string());
        }
        let lessons = (0..writer.lines.len()).filter(|k| writer.lines[*k].contains("\"learn\""));
        for k in lessons.step_by(20) {
            let mut damaged = writer.clone();
            damaged.lines[k] = "{\"lesson\":{}}\n".into();
            let [alone, together] = [1, 3].map(|threads| check(damaged.text().as_bytes(), threads).err());
            let [alone, together] = [alone, together].map(|error| error.map(|error| error.to_string()));
            assert_eq!(alone, together);
            faults += usize::from(alone.is_some());
        }
    }
    assert!(faults > 2, "{faults}");
}

#[test]
fn a_lesson_that_closes_all_boxes_is_checked_on_several_threads() {
    let writers = (0..).map(|seed| Writer::new(seed).write(30));
    let is_wanted = |writer: &Writer| writer.lines.len() > 5 && writer.text().contains("\"empty\":true");
    for writer in writers.filter(is_wanted).take(3) {
        assert!(check(writer.text().as_bytes(), 2).unwrap().undecided().is_empty());
        let desk = Desk::with(&[("a.proof", &writer.text())]);
        desk.expect("plot proof a.proof -o a.svg", 0, "a.svg");
        assert!(desk.read("a.svg").contains("holds no better point"));
    }
}

#[test]
fn a_search_goes_on_from_a_proof_with_lessons() {
    for writer in unfinished(4, 12) {
        let mut whole = Vec::new();
        let search = Search::resume(writer.text().as_bytes(), Some(&mut whole)).unwrap();
        let verified = search.run(&Options::default(), &Budget::default()).unwrap();
        assert!(whole.starts_with(writer.lines.concat().as_bytes()));
        assert_eq!(check(&whole[..], 2).unwrap().to_string(), verified.to_string());
    }
}

#[test]
fn trimming_keeps_the_conclusion_and_only_conflicts_that_are_recalled() {
    let learnt = |proof: &str| proof.matches("\"learn\"").count();
    let (mut before, mut after) = (0, 0);
    for seed in 0..60 {
        let writer = Writer::new(seed).write(25);
        let mut short = Vec::new();
        trim(Cursor::new(writer.text()), &mut short, &Meter::default()).unwrap();
        let short = String::from_utf8(short).unwrap();
        let verified = check(short.as_bytes(), 1).unwrap();
        assert_eq!(verified.undecided(), writer.verified().undecided(), "{seed}");
        assert!(lower_bound(&verified) >= lower_bound(&writer.verified()), "{seed}");
        before += learnt(&writer.text());
        after += learnt(&short);
    }
    assert!(0 < after && 2 * after < before, "{after} of {before}");
}

/// A proof that `x² ≤ 1` and `x² ≥ 4` have no point in `[−3, 3]`, with these records.
fn by_hand(records: &[&str]) -> String {
    let problem = json!({
        "variables": [{"name": "x", "bounds": ["-3", "3"]}],
        "nodes": [{"apply": [{"power": 2}, 0]}, {"product": [0, 0]}],
        "rows": [{"name": "a", "node": 1, "range": ["-inf", "1"]}, {"name": "b", "node": 2, "range": ["4", "inf"]}],
    });
    let header = json!({"exbox_proof": 3, "statement": {"problem": problem}});
    let finish = json!({"finish": {"status": "infeasible", "records": records.len(), "open": []}});
    format!("{header}\n{}\n{finish}\n", records.join("\n").replace('\'', "\""))
}

fn trimmed(proof: &str) -> Vec<Record> {
    let mut short = Vec::new();
    trim(Cursor::new(proof), &mut short, &Meter::default()).unwrap();
    records(&String::from_utf8(short).unwrap())
}

#[test]
fn trimming_follows_conflicts_through_others_and_through_reused_numbers() {
    let learn = |id: u64, bound: &str, step: &str| format!("{{'learn':[{id},[{bound}]]}},{step},'refuted'");
    let lesson =
        |steps: &[String], forget: &str| format!("{{'lesson':{{'steps':[{}],'forget':[{forget}]}}}}", steps.join(","));
    let propagate = "{'propagate':[1,2]}";
    let proof = by_hand(&[
        &lesson(&[learn(1, "[0,0.5]", propagate), learn(2, "[0,-1.0]", propagate)], ""),
        &lesson(&[learn(3, "[0,0.0]", "{'recall':[2]}")], "1"),
        &lesson(&[learn(4, "[0,0.25]", propagate)], "2,4"),
        &lesson(&[learn(2, "[1,0.0]", propagate)], ""),
        "{'visit':{'box':0,'steps':[{'recall':[3,2]}],'end':'empty'}}",
    ]);
    let summary = |record: Record| match record {
        Record::Lesson(lesson) => Some((Vec::from_iter(lesson.learnt().map(|(id, _)| id)), lesson.forget)),
        _ => None,
    };
    assert_eq!(
        Vec::from_iter(trimmed(&proof).into_iter().filter_map(summary)),
        [
            (vec![2], vec![]),
            (vec![3], vec![]),
            (vec![], vec![2]),
            (vec![2], vec![])
        ]
    );
}

#[test]
fn trimming_drops_idle_cases_and_a_tree_that_a_lesson_closes() {
    let idle = "{'assume':[0,0.0]},{'propagate':[0]},'otherwise','join'";
    let visit = format!("{{'visit':{{'box':0,'steps':[{idle},{{'propagate':[1,2]}}],'end':'empty'}}}}");
    let short = trimmed(&by_hand(&[&visit]));
    assert!(matches!(&short[0], Record::Visit(visit) if visit.steps == [Step::Propagate(vec![1, 2])]));

    let short = trimmed(&by_hand(&[
        "{'visit':{'box':0,'end':{'split':[0,0.0,[1,2]]}}}",
        "{'visit':{'box':1,'end':{'split':[0,-1.0,[3,4]]}}}",
        "{'lesson':{'steps':[{'propagate':[1,2]}],'empty':true}}",
    ]));
    assert!(matches!(
        short[..],
        [Record::Visit(_), Record::Lesson(_), Record::Finish(_)]
    ));
}

/// A folder in which each of two jobs has gone on from `base` by itself. Returns also the writers of the pieces.
fn two_jobs(base: &Writer) -> (Desk, [Writer; 2]) {
    let settings = json!({
        "exbox_split": 1, "jobs": 2, "rel_gap": 0.0, "abs_gap": 0.0, "any_point": false, "cut_out": false,
    });
    let pieces = [0, 1].map(|job| {
        let mut piece = base.clone();
        piece.boxes = base.ledger.open().into_iter().skip(job).step_by(2).collect();
        piece.rng.seed(job as u64);
        piece.write(15)
    });
    let desk = Desk::with(&[
        ("split.json", &settings.to_string()),
        ("base.proof", &base.text()),
        ("piece-1.proof", &pieces[0].text()),
        ("piece-2.proof", &pieces[1].text()),
    ]);
    (desk, pieces)
}

#[test]
fn pieces_that_learn_and_forget_under_the_same_numbers_are_merged() {
    let mut closed_by_lesson = 0;
    for base in unfinished(40, 6) {
        let (desk, pieces) = two_jobs(&base);
        let mut proof = Vec::new();
        let merged = Split::open(desk.path("")).unwrap().merge(Some(&mut proof)).unwrap();
        assert!(merged.faults.is_empty(), "{:?}", merged.faults);
        assert_eq!(check(&proof[..], 1).unwrap().to_string(), merged.verified.to_string());
        let is_closed = pieces.iter().any(|piece| piece.text().contains("\"empty\":true"));
        let left = pieces[0].boxes.len() + pieces[1].boxes.len();
        assert_eq!(merged.verified.undecided().len(), if is_closed { 0 } else { left });
        closed_by_lesson += usize::from(is_closed);
    }
    assert!(closed_by_lesson > 0);
}

#[test]
fn a_piece_cannot_recall_the_conflicts_of_another() {
    let split = "{'visit':{'box':0,'end':{'split':[0,0.0,[1,2]]}}}";
    let lesson = "{'lesson':{'steps':[{'learn':[0,[]]},{'propagate':[1,2]},'refuted']}}";
    let close = |id: u64| format!("{{'visit':{{'box':{id},'steps':[{{'recall':[0]}}],'end':'empty'}}}}");
    let (desk, _) = two_jobs(&unfinished(1, 6)[0]);
    let base = by_hand(&[split]).replace("\"open\":[]", "\"open\":[1,2]");
    desk.save("base.proof", &base.replace("infeasible", "undecided"));
    desk.save("piece-1.proof", &by_hand(&[split, lesson, &close(1)]));
    desk.save("piece-2.proof", &by_hand(&[split, &close(2)]));
    let merged = Split::open(desk.path("")).unwrap().merge(None).unwrap();
    assert_eq!((merged.faults.len(), merged.verified.undecided().len()), (1, 1));
    assert!(merged.faults[0].to_string().contains("there is no conflict"));
}

#[test]
#[ignore = "needs exbox-formal"]
fn the_formal_kernel_confirms_each_proof() {
    let kernel = Kernel::find().unwrap();
    let count = std::env::var("PROBLEMS").map_or(300, |count| count.parse().unwrap());
    let mut failures = BTreeMap::new();
    for seed in 0..count {
        let writer = Writer::new(seed).write(25);
        let verdict = kernel.confirm(Cursor::new(writer.text()), &writer.verified(), &Budget::default());
        if !matches!(verdict, Ok(Verdict::Confirmed(_))) {
            std::fs::write(
                format!("{}/learning-{seed}.proof", env!("CARGO_TARGET_TMPDIR")),
                writer.text(),
            )
            .unwrap();
            failures.insert(seed, verdict);
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}

#[test]
#[ignore = "needs exbox-formal"]
fn the_formal_kernel_follows_the_older_steps_within_a_case() {
    // `x − y > 0` and `y − x ≥ 0`, of which no interval tells.
    let difference = |a: usize, b: usize| json!({"sum": ["0", [[a, "1"], [b, "-1"]]]});
    let problem = json!({
        "variables": [{"name": "x", "bounds": ["-3", "3"]}, {"name": "y", "bounds": ["-3", "3"]}],
        "nodes": [difference(0, 1), difference(1, 0)],
        "rows": [
            {"name": "a", "node": 2, "range": ["0", "inf"], "strict": true},
            {"name": "b", "node": 3, "range": ["0", "inf"]},
        ],
    });
    let header = json!({"exbox_proof": 3, "statement": {"problem": problem}});
    let finish = json!({"finish": {"status": "infeasible", "records": 1, "open": []}});
    let open_ended = json!({"nodes": [[2, 1.0], [3, 1.0]]});
    let lemma = json!({"lemma": {"claim": {"terms": [], "bound": 1.0}, "cases": [open_ended]}});
    for case in [
        vec![json!({"exclude": open_ended})],
        vec![json!({"exact": {"rows": [[0, "1"], [1, "1"]]}})],
        vec![json!({"algebra": {"helpers": [{"sum": ["0", [[2, "1"], [3, "1"]]]}], "identities": [4]}})],
        vec![lemma, json!({"exclude": {"lemmas": [[0, 1.0]]}})],
    ] {
        // The steps after the contradiction of the first case are not checked.
        let unchecked = [json!({"assume": [0, 1.0]}), json!({"recall": [9]}), json!("refuted")];
        let opening = [json!({"assume": [0, 0.0]})];
        let steps = [
            &opening,
            &case[..],
            &unchecked,
            &[json!("otherwise")],
            &case,
            &[json!("join")],
        ]
        .concat();
        let visit = json!({"visit": {"box": 0, "strict": true, "steps": steps, "end": "empty"}});
        let desk = Desk::with(&[("a.proof", &format!("{header}\n{visit}\n{finish}\n"))]);
        desk.expect("verify a.proof --formal", 0, "confirms that no point is feasible");
        desk.expect("trim a.proof -o b.proof", 0, "Trimmed");
    }
}
