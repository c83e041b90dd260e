//! A file that lacks a `;`, a bracket, a quote or an `end` is refused, or states the same problem.

use exbox::read::{self, Options};

use super::{model, notices, refuses, sample_text};

/// Deletes each `part` of the text in turn.
#[track_caller]
fn survives_the_loss_of(part: &str, text: &str) {
    let whole = model(text);
    assert!(text.contains(part));
    for (k, _) in text.match_indices(part) {
        let damaged = format!("{} {}", &text[..k], &text[k + part.len()..]);
        let options = Options {
            format: Some(whole.format),
            ..Options::default()
        };
        if let Ok(read) = read::parse(damaged.as_bytes(), &options) {
            assert!(
                read.problem.is_same_as(&whole.problem),
                "another problem is read from\n{damaged}"
            );
        }
    }
}

#[test]
fn the_samples_survive() {
    for name in ["model.bch", "arrays.bch", "model.mod"] {
        survives_the_loss_of(";", &sample_text(name));
    }
    survives_the_loss_of("end", &sample_text("arrays.bch"));
    for bracket in ["(", ")"] {
        survives_the_loss_of(bracket, &sample_text("model.smt2"));
    }
}

#[test]
fn no_ampl_statement_swallows_the_next() {
    let loose = [
        "option solver ipopt",
        "option",
        "option ipopt_options 'tol=1e-9; x', presolve 0",
        "option solver C:\\bin\\solve.exe",
        "display",
        "display p, {i in 1..2: i > 1} i, if p > 0 then 1",
        "display {1..2}",
        "print {i in 1..2}: i",
        "printf: \"%d\\n\", p > data.out",
        "check",
        "check {i in 1..2}: i >= 0",
        "expand",
        "show var",
        "write gmodel",
        "close out.txt",
        "suffix priority integer",
        "let x := 1",
        "data;\nset S := a b",
        "data;\nvar x := 1",
        "data;\nvar z := 1 0.5",
        "data;\nvar z default 1",
        "data;\nparam q := 1 5",
        "data;\nparam: S: w := a 1",
    ];
    let next = [
        "subject to d: x >= 1",
        "s.t. d: x >= 1",
        "d: x >= 1",
        "d {i in 1..2}: x >= i",
        "d 'alias': x >= 1",
        "minimize f: x",
        "model;\nvar y",
        "let p := 3",
        "fix x := 2",
        "solve;\nlet p := 4",
        "end;\nlet p := 4",
        "display x",
        "option presolve 0",
        "data;\nparam p := 5",
    ];
    let start = "set S default {};\nparam p default 1;\nparam q {1..2} default 0;\nparam w {S};\n\
        var x;\nvar z {1..2};\nc: x <= p + card(S) + q[1];";
    for first in loose {
        for second in next {
            survives_the_loss_of(";", &format!("{start}\n{first};\n{second};\n"));
        }
    }
    refuses("var x; display x\nvar y;", "the `;` that ends `display` is missing");
    refuses(
        "var x;\noption solver ipopt\nsubject to c: x >= 1;",
        "line 3:1: the `;` that ends `option` is missing",
    );
    refuses("var x; display (x; c: x >= 1;", "a closing bracket");
    refuses("var x; close 'alias': x >= 1;", "`;`");
    notices("var x; solve; display x\nc: x >= 1;", "first `solve`");
    notices("var x; end; c: x >= 1;", "the text after `end`");
}

#[test]
fn an_ampl_keyword_may_be_a_member() {
    for members in ["start end", "\n  start\n  end", "start\n'end'"] {
        assert_eq!(
            model(&format!("set S; var x {{S}}; data;\nset S := {members};"))
                .problem
                .variables()
                .len(),
            2
        );
    }
    notices(
        "set S; var x {S}; data; set S := a display x;",
        "`display` in the data is a member",
    );
    refuses(
        "set S; var x {S}; data; set S := a solve;",
        "a `;` is missing before `solve`",
    );
}

#[test]
fn an_open_quote_or_comment_hides_no_constraint() {
    refuses(
        "var x; option solver 'a;\nc: x >= 1; # c's bound\ndisplay x;",
        "this quote is not closed",
    );
    assert_eq!(
        model("var x; option a 'b; \\\n c';\nc: x >= 1;").problem.rows().len(),
        1
    );
    notices(
        "var x;\n/* one\nc: x >= 1; /* two */",
        "the comment that opens on line 2",
    );
    notices(
        "Variables x; Constraints /* one\nx >= 1; /* two */ end",
        "the comment that opens on line 1",
    );
}

#[test]
fn an_unused_minibex_function_needs_its_end() {
    let text = "Variables x; function f(maximize) return maximize; end Minimize x; Constraints x >= 1; end";
    survives_the_loss_of("end", text);
}

#[test]
fn no_smt_command_swallows_the_next() {
    for open in [
        "set-info :status sat",
        "set-option :a (b c)",
        "get-info :name",
        "define-fun f ((t Real)) Real t",
    ] {
        let text = |lost, spare| format!("(declare-const x Real)({open}{lost}(assert (> x 0)){spare}(check-sat)");
        assert_eq!(model(&text(")", "")).problem.rows().len(), 1);
        refuses(&text("", ")"), "a `)` is missing before the command `assert`");
    }
    refuses(
        "(declare-const x Real)(assert (and (! (> x 0) :named a (< x 1))))",
        "expected an attribute",
    );
    model("(declare-const x Real)(assert (! (> x 0) :flag :pattern ((f x)) :weight 2 :named a))");
    notices("(declare-const x Real)(exit)(assert (> x 0))", "the text after `exit`");
}
