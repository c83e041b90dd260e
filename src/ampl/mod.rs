//! The AMPL solver protocol, by which AMPL, Pyomo and JuMP call a solver: `STUB.nl` and options go
//! in, and `STUB.sol` comes out.

mod options;

use std::{
    ffi::OsString,
    fmt::Write as _,
    io::Write,
    path::{Path, PathBuf},
};

use exbox_verify::{Coordinate, Interval, Statement, Status, Verified};
pub use options::Options;

use crate::{
    Budget, Error, Reason, Result,
    read::{self, Format, NlHeader},
    report::AtomicFile,
    solve::{Answer, Search},
};

/// What was proved, in the protocol's terms.
#[derive(Clone, Debug)]
pub struct Reply {
    verified: Verified,
    reason: Option<Reason>,
    header: NlHeader,
    notices: Vec<String>,
}

/// Solves `STUB.nl` and writes `STUB.sol`. The stub may carry the extension `.nl` or not.
pub fn solve(stub: &Path, options: &Options, budget: &Budget) -> Result<Reply> {
    let budget = options.time_limit.map_or(budget.clone(), |limit| budget.within(limit));
    let stub = if stub.extension().is_some_and(|extension| extension == "nl") {
        stub.with_extension("")
    } else {
        stub.into()
    };
    let [nl, sol] =
        [".nl", ".sol"].map(|extension| PathBuf::from(OsString::from_iter([stub.as_os_str(), extension.as_ref()])));
    let model = read::problem(
        &nl,
        &read::Options {
            format: Some(Format::Nl),
            numbers: options.numbers,
        },
    )?;
    let header = model
        .nl
        .ok_or_else(|| Error::new("this is not an .nl file").in_file(&nl))?;

    let mut answer = AtomicFile::create(&sol)?;
    let mut proof = options
        .proof
        .as_ref()
        .map(|path| AtomicFile::create_beside(path, [&nl, &sol]))
        .transpose()?;
    let mut settings = options.search.clone();
    // The reply has room for one point, so one root of a system is enough.
    settings.any_point = model.problem.objective().is_none();
    let mut statement = Statement::new(model.problem);
    statement.equality_tolerance = options.equality_tolerance.clone().filter(|tolerance| tolerance.0 != 0);
    let room = proof.as_ref().and_then(AtomicFile::room);
    let search = Search::new(statement, proof.as_mut().map(|file| file as &mut (dyn Write + Send)))?;
    let Answer { verified, reason, .. } = search.with_room(room).answer(&settings, &budget)?;
    let reply = Reply {
        verified,
        reason,
        header,
        notices: model.notices,
    };
    if let Some(proof) = proof {
        proof.commit()?;
    }
    answer.write_all(reply.sol_text().as_bytes())?;
    answer.commit().map(|()| reply)
}

impl Reply {
    /// What was proved.
    pub fn verified(&self) -> &Verified {
        &self.verified
    }

    /// What the user should know about how the model was understood.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// AMPL's `solve_result_num`. Only a proved answer gets one below 400.
    pub fn code(&self) -> u16 {
        match self.verified.status() {
            Status::Optimal | Status::Solved | Status::Feasible => 0,
            Status::Infeasible => 200,
            Status::Unbounded => 300,
            _ if self.verified.point().is_some() => 400,
            _ => 470,
        }
    }

    /// The solver's message, on one line.
    pub fn message(&self) -> String {
        let status = format!("{:?}", self.verified.status()).to_lowercase();
        let advice = self
            .reason
            .map_or(String::new(), |reason| format!(". {}", reason.advice()));
        format!(
            "exbox {}: {status}: {}{advice}",
            env!("CARGO_PKG_VERSION"),
            self.verified
        )
    }

    /// The text of the .sol file. It has no dual values.
    fn sol_text(&self) -> String {
        let NlHeader {
            options,
            vbtol,
            variables,
            constraints,
            ..
        } = &self.header;
        let rounded = |(coordinate, side): (&Coordinate, &Interval)| match coordinate {
            Coordinate::Rational(x) => rug::Float::with_val(f64::MANTISSA_DIGITS, &x.0).to_f64(),
            _ => side.mid(),
        };
        let point = self.verified.point().into_iter();
        let values: Vec<_> = point
            .flat_map(|p| p.witness().coordinates.iter().zip(p.sides()))
            .map(rounded)
            .collect();

        // The count of options is 2 higher where `vbtol` follows the sizes.
        let mut text = format!(
            "{}\n\nOptions\n{}\n",
            self.message(),
            options.len() + 2 * vbtol.iter().len()
        );
        for option in options {
            _ = writeln!(text, "{option}");
        }
        _ = writeln!(text, "{constraints}\n0\n{variables}\n{}", values.len());
        if let Some(vbtol) = vbtol {
            _ = writeln!(text, "{vbtol:?}");
        }
        for x in &values {
            _ = writeln!(text, "{x:?}");
        }
        text + &format!("objno 0 {}\n", self.code())
    }
}
