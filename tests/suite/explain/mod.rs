//! `exbox explain`.

mod command;
mod drawn;
mod members;
mod repair;

use serde_json::Value;

use crate::desk::Desk;

/// Stock of 5, and at most 10 a period for a demand that rises. Period 22 is the first that cannot be served.
const PLAN: &str = "param T := 26;
var make {1..T} >= 0, <= 10;
var stock {0..T} >= 0;
minimize cost: sum {t in 1..T} (make[t] + 0.1*stock[t]);
s.t. start: stock[0] = 5;
s.t. demand {t in 1..T}: stock[t-1] + make[t] - stock[t] = 8 + t/5;
s.t. store {t in 1..T}: stock[t] <= 40;
";

/// The members of a reply on one line, as `c1 x.upper k.integer`.
fn members(reply: &Value) -> String {
    let list = |key: &str| {
        reply[key]
            .as_array()
            .unwrap_or_else(|| panic!("no {key} in {reply}"))
            .iter()
    };
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let bounds = list("bounds").map(|bound| format!("{}.{}", text(&bound["variable"]), text(&bound["side"])));
    let integers = list("integers").map(|name| text(name) + ".integer");
    list("constraints")
        .map(text)
        .chain(bounds)
        .chain(integers)
        .collect::<Vec<_>>()
        .join(" ")
}

/// The members of the model's conflict, once the checker has confirmed them and that they are minimal.
#[track_caller]
fn conflict(name: &str, text: &str, flags: &str) -> String {
    let desk = Desk::with(&[(name, text)]);
    let (exit, reply) = desk.json(format!("explain {name} --threads 1 --time-limit 60 -o proof {flags}").trim_end());
    assert!(
        exit == 0 && reply["status"] == "explained" && reply["minimal"] == true,
        "{reply}"
    );
    for threads in [1, 2] {
        let (exit, checked) = desk.json(&format!("verify proof --problem {name} --whole --threads {threads}"));
        assert!(exit == 0 && checked["minimal"] == true, "{checked}");
        assert_eq!(members(&checked), members(&reply));
    }
    members(&reply)
}
