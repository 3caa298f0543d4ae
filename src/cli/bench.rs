//! `jobexpr bench`.

use std::hint::black_box;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use jobexpr::{Error, Vm};

use super::batch::{Line, id_of, parse_request, read_line};
use super::closed_pipe::allow_closed_pipe;
use super::options::{Engine, Form, standard_input};
use super::request::{Binding, Refusal, Request};
use super::{Failure, Outcome, terminal};

/// Time each request of a batch file, with every value a run-time input and both limits on
#[derive(Args)]
#[command(after_help = "Example:\n  jobexpr bench examples/requests.jsonl")]
pub struct Bench {
    /// The requests, one a line; - for standard input
    file: PathBuf,
    /// The form of the timings
    #[arg(long, value_name = "FORM", default_value = "text")]
    output: Form,
    #[command(flatten)]
    engine: Engine,
}

impl Bench {
    pub fn run(self) -> Outcome {
        let unreadable = |error| Failure::Input(format!("cannot open {}: {error}", self.file.display()));
        let mut input: Box<dyn BufRead> = match standard_input(&self.file) {
            Some((_, input)) => Box::new(BufReader::new(input)),
            None => Box::new(BufReader::new(std::fs::File::open(&self.file).map_err(unreadable)?)),
        };
        let mut has_errors = false;
        match self.time_each(&mut input, &mut has_errors) {
            Err(Failure::Output(error)) => allow_closed_pipe(Err(error))?,
            outcome => outcome?,
        }
        if has_errors { Err(Failure::Reported) } else { Ok(()) }
    }

    fn time_each(&self, input: &mut impl BufRead, has_errors: &mut bool) -> Outcome {
        let (mut out, mut line) = (std::io::stdout().lock(), Vec::new());
        if self.output == Form::Text {
            allow_closed_pipe(writeln!(out, "{:<24} {:>12} {:>12}", "id", "compile ns", "run ns"))?;
        }
        for number in 1.. {
            let timed = match read_line(input, &mut line)? {
                Line::End => break,
                Line::TooLong => Err("the line is too long".to_owned()),
                Line::Request if line.trim_ascii().is_empty() => continue,
                Line::Request => match parse_request(&line, &self.engine) {
                    Ok(request) => time(&request).map_err(|error| error.to_string()),
                    Err(Refusal::Value(error)) => Err(error.to_string()),
                    Err(Refusal::Malformed(message)) => Err(message),
                },
            };
            let id = id_of(&line).map_or_else(|| number.to_string(), |id| id.get().to_owned());
            match (timed, self.output) {
                (Ok([compile, run]), Form::Json) => {
                    writeln!(out, "{{\"id\":{id},\"compile_ns\":{compile:.1},\"run_ns\":{run:.1}}}")?
                }
                (Ok([compile, run]), Form::Text) => {
                    writeln!(
                        out,
                        "{:<24} {compile:>12.0} {run:>12.1}",
                        terminal::printable(id.trim_matches('"'))
                    )?;
                }
                (Err(message), _) => {
                    terminal::error(&format!("{}:{number}: {message}", self.file.display()));
                    *has_errors = true;
                }
            }
        }
        Ok(())
    }
}

/// Two times in nanoseconds: to compile the request, and to set its inputs and run it.
fn time(request: &Request) -> Result<[f64; 2], Error> {
    let (compiler, slots) = request.compiler(Binding::Input);
    let program = request.compile(&compiler)?;
    let (mut vm, mut inputs) = (Vm::with_limits(request.limits), program.inputs());
    let run = median(|| {
        slots
            .iter()
            .zip(&request.values)
            .try_for_each(|(&slot, value)| inputs.set(slot, black_box(value)))?;
        black_box(vm.run(&program, &inputs)?.value());
        Ok(())
    })?;
    Ok([median(|| request.compile(black_box(&compiler)).map(|program| drop(black_box(program))))?, run])
}

/// The median time of `work`, over samples that are each long enough to measure.
fn median(mut work: impl FnMut() -> Result<(), Error>) -> Result<f64, Error> {
    const MIN_SAMPLE: Duration = Duration::from_millis(2);
    const MAX_SAMPLES: usize = 31;
    const MAX_DURATION: Duration = Duration::from_secs(1);
    let mut sample = |repeats: u32| {
        let start = Instant::now();
        (0..repeats).try_for_each(|_| work()).map(|()| start.elapsed())
    };
    let mut repeats = 1;
    while sample(repeats)? < MIN_SAMPLE {
        repeats *= 2;
    }
    let (start, mut samples) = (Instant::now(), Vec::new());
    while samples.len() < MAX_SAMPLES && (samples.is_empty() || start.elapsed() < MAX_DURATION) {
        samples.push(sample(repeats)?);
    }
    samples.sort_unstable();
    Ok(samples[samples.len() / 2].as_secs_f64() * 1e9 / f64::from(repeats))
}
