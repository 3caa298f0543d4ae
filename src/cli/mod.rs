//! The command line. Results go to standard output, and everything else to standard error.

mod batch;
mod bench;
mod check;
mod closed_pipe;
mod eval;
mod evaluator;
mod expand;
mod explain;
mod failure;
#[cfg(feature = "fetch")]
mod fetch;
mod findings;
#[cfg(feature = "gcw")]
mod gcw;
mod options;
mod output_file;
mod parameters;
mod pipe_buffer;
mod progress;
mod render;
mod reply;
mod request;
#[cfg(all(feature = "run", unix))]
mod run;
mod selection;
mod summary;
mod symbols;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use failure::{Failure, Outcome};

/// Expands OpenJD job templates into tasks, and evaluates the expression languages of schedulers.
#[derive(Parser)]
#[command(name = "jobexpr", version, max_term_width = 100)]
#[command(
    after_help = "Exit status: 0 for success, 1 for an error in the input, 2 for an error in the command line."
)]
enum Command {
    Expand(expand::Expand),
    Check(check::Check),
    Summary(summary::Summarize),
    #[cfg(all(feature = "run", unix))]
    Run(run::Run),
    Eval(eval::Eval),
    Render(render::Render),
    Explain(explain::Explain),
    Bench(bench::Bench),
    /// Print the script that completes this command in a shell
    #[command(after_help = "Example:\n  jobexpr completions bash")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Expand(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Summary(command) => command.run(),
        #[cfg(all(feature = "run", unix))]
        Command::Run(command) => command.run(),
        Command::Eval(command) => command.run(),
        Command::Render(command) => command.run(),
        Command::Explain(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Completions { shell } => completions(shell),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    // Written to memory first, since the generator panics if its output fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "jobexpr", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
