//! Smooth objectives that fall without end.

use exbox::Status;

use super::solve;
use crate::desk::Desk;

#[test]
fn a_smooth_objective_without_a_bound_is_unbounded() {
    for text in [
        "Variables a in [0,40]; b in [0,oo]; Minimize a^2/2 - b; end",
        "Variables x; y; Minimize (x - 1)^2 - 100*x^2 + (y - 2)^2; end",
        "Variables x; y; z; Minimize -x*y*z; Constraints x + 2*y + 2*z <= 1.8; y <= 1; end",
        "Variables x in [1,oo]; y; Minimize y^2 - sqrt(x); end",
        "Variables x; t; Minimize t; Constraints t + x^3 - x = 0; end",
    ] {
        assert_eq!(solve(text).status(), Status::Unbounded, "{text}");
    }
}

#[test]
fn the_reply_names_an_objective_that_follows_its_row() {
    let desk = Desk::with(&[(
        "cubic.bch",
        "Variables x; t; Minimize t; Constraints t + x^3 - x = 0; end",
    )]);
    let (exit, reply) = desk.json("solve cubic.bch --threads 1");
    assert_eq!((exit, &reply["ray_follower"]), (0, &"t".into()));
    assert_eq!(reply["ray"], serde_json::json!(["1", "0"]));
    assert!(desk.run("solve cubic.bch").text.contains("and t follows its row"));
}
