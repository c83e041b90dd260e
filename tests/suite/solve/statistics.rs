//! What `--statistics` tells of the tools.

use serde_json::Value;

use crate::desk::Desk;

const CIRCLE: &str = "Variables x in [-2,2]; y in [-2,2]; Constraints x^2 + y^2 = 1; y = x^3; end";
const KNAPSACK: &str = "Maximize\n 5 a + 6 b + 9 c + 4 d\nSubject To\n 5 a + 6 b + 7 c + 5 d <= 9\n a + b + c + d >= 1\nBinaries\n a b c d\nEnd";
const LP: &str = "Maximize\n x + y\nSubject To\n 3 x + y <= 2\n x + 4 y <= 5\nEnd";

fn tool<'a>(reply: &'a Value, name: &str) -> Option<&'a Value> {
    reply["statistics"]
        .as_array()
        .unwrap()
        .iter()
        .find(|tool| tool["name"] == name)
}

#[test]
fn each_tool_that_suits_the_problem_has_its_calls_work_and_gain() {
    let desk = Desk::with(&[("circle.bch", CIRCLE)]);
    let (exit, reply) = desk.json("solve circle.bch --threads 1 --statistics");
    assert_eq!(exit, 0);
    // Each of the two roots is one find, and one box is closed around it.
    for (name, kind) in [("newton", "heuristic"), ("uniqueness", "propagator")] {
        let tool = tool(&reply, name).unwrap();
        assert_eq!((&tool["kind"], &tool["gain"]), (&kind.into(), &2.0.into()), "{tool}");
        assert!(tool["calls"].as_u64().unwrap() >= 2 && tool["work"].as_u64().unwrap() > 0);
    }
    assert_eq!(tool(&reply, "gomory"), None);
    assert_eq!(reply, desk.json("solve circle.bch --threads 1 --statistics").1);
    assert_eq!(desk.json("solve circle.bch --threads 1").1.get("statistics"), None);
}

#[test]
fn the_threads_are_added_up() {
    let desk = Desk::with(&[("circle.bch", CIRCLE)]);
    let (_, reply) = desk.json("solve circle.bch --threads 2 --statistics");
    let tools = reply["statistics"].as_array().unwrap();
    assert_eq!(tools.iter().filter(|tool| tool["name"] == "propagation").count(), 1);
    assert!(tool(&reply, "propagation").unwrap()["calls"].as_u64() >= reply["nodes"].as_u64());
}

#[test]
fn the_text_has_a_row_for_each_tool_that_was_called() {
    let desk = Desk::with(&[("knapsack.lp", KNAPSACK), ("plain.lp", LP)]);
    let rows = |file: &str| {
        let text = desk.run(&format!("solve {file} --threads 1 --statistics")).text;
        let table = text.lines().skip_while(|line| !line.starts_with("  tool")).skip(1);
        let names = table.map_while(|line| line.split_whitespace().next().map(String::from));
        names.collect::<Vec<_>>()
    };
    let (_, reply) = desk.json("solve knapsack.lp --threads 1 --statistics");
    let called = reply["statistics"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|tool| tool["calls"] != 0);
    let called: Vec<_> = called.map(|tool| tool["name"].as_str().unwrap()).collect();
    assert!(
        called.contains(&"node_lp") && called.contains(&"completion"),
        "{called:?}"
    );
    assert_eq!(rows("knapsack.lp"), called);
    assert_eq!(rows("plain.lp"), ["exact_lp"]);
}
