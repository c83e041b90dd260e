//! The command line: each command parses its arguments, calls the library and prints.

mod ampl;
mod audit;
mod certificate;
mod cluster;
mod elaborate;
mod enlarge;
mod exclude;
mod explain;
mod input;
mod limits;
mod manual;
mod paper;
mod plot;
mod progress;
mod regress;
mod reply;
mod show;
mod signals;
mod solution;
mod solve;
mod study;
mod trim;
mod verify;
mod watchdog;

use std::{io::ErrorKind, process::ExitCode};

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use exbox::{Error, frontend::Exit};
use reply::Printer;

/// Proves that a box holds no solution of a system of nonlinear constraints, and writes a
/// certificate that a small separate checker re-verifies.
#[derive(Parser)]
#[command(name = "exbox", version, after_help = EPILOGUE)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object for each result instead of text
    #[arg(long, global = true)]
    json: bool,
    /// Print every line of each table, with enclosures for values
    #[arg(long, global = true)]
    full: bool,
}

const EPILOGUE: &str =
    "As a solver for AMPL, Pyomo and JuMP: exbox STUB -AMPL [OPTION=VALUE ...]; `exbox -=` lists the options.

Exit status: 0 proved, 1 the opposite proved, 2 bad input or usage, 3 undecided.";

// Declaring the arguments of every command would take a twentieth of the time of a small problem.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    Show(show::Arguments),
    Exclude(exclude::Arguments),
    Solve(solve::Arguments),
    Explain(explain::Arguments),
    Enlarge(enlarge::Arguments),
    Verify(verify::Arguments),
    Trim(trim::Arguments),
    Elaborate(elaborate::Arguments),
    Audit(audit::Arguments),
    Regress(regress::Arguments),
    Plot(plot::Arguments),
    Study(study::Arguments),
    Split(cluster::Split),
    Work(cluster::Work),
    Merge(cluster::Merge),
    Slurm(cluster::Slurm),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// Prints the help, the version or a fault in the arguments.
fn answer_without_command(answer: &clap::Error) -> exbox::Result<Exit> {
    match answer.print() {
        _ if answer.use_stderr() => Ok(Exit::BadInput),
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::new(error).in_file("standard output")),
        _ => Ok(Exit::Proved),
    }
}

/// The command line with the descriptions and the arguments of all commands.
fn described() -> clap::Command {
    let mut command = Arguments::command();
    command.build();
    command
}

fn parse() -> Result<Arguments, clap::Error> {
    Arguments::try_parse().or_else(|_| Arguments::from_arg_matches(&described().try_get_matches()?))
}

fn run() -> exbox::Result<Exit> {
    let Arguments { command, json, full } = match parse() {
        Ok(arguments) => arguments,
        Err(answer) => return answer_without_command(&answer),
    };
    // The other commands that write files have a budget, which a signal ends.
    if matches!(
        command,
        Command::Trim(_) | Command::Elaborate(_) | Command::Plot(_) | Command::Merge(_) | Command::Man(_)
    ) {
        signals::clean_up_on_any();
    }
    let printer = Printer::new(json, full);
    match command {
        Command::Show(arguments) => arguments.run(&printer),
        Command::Exclude(arguments) => arguments.run(&printer),
        Command::Solve(arguments) => arguments.run(&printer),
        Command::Explain(arguments) => arguments.run(&printer),
        Command::Enlarge(arguments) => arguments.run(&printer),
        Command::Verify(arguments) => arguments.run(&printer),
        Command::Trim(arguments) => arguments.run(&printer),
        Command::Elaborate(arguments) => arguments.run(&printer),
        Command::Audit(arguments) => arguments.run(&printer),
        Command::Regress(arguments) => arguments.run(&printer),
        Command::Plot(arguments) => arguments.run(&printer),
        Command::Study(arguments) => arguments.run(&printer),
        Command::Split(arguments) => arguments.run(&printer),
        Command::Work(arguments) => arguments.run(&printer),
        Command::Merge(arguments) => arguments.run(&printer),
        Command::Slurm(arguments) => arguments.run(&printer),
        Command::Completions(arguments) => arguments.run(&printer),
        Command::Man(arguments) => arguments.run(&printer),
    }
}

pub fn main() -> ExitCode {
    signals::survive_file_limit();
    let exit = ampl::intercept().unwrap_or_else(run).unwrap_or_else(|error| {
        reply::note(format_args!("error: {error}"));
        Exit::BadInput
    });
    ExitCode::from(exit as u8)
}
