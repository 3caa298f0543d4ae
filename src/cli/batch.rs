//! `jobexpr eval --batch`: one JSON request a line in, one reply a line out.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use jobexpr::{Error, Inputs, Program, Slot, Vm};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::options::Engine;
use super::reply::Reply;
use super::request::{Binding, Fields, Refusal, Request, Shape};
use super::{Failure, Outcome};

/// The longest request.
const MAX_LINE_BYTES: usize = 32 << 20;
/// When the cached programs have this many bytes, they are all dropped.
const MAX_CACHE_BYTES: usize = 16 << 20;

/// Answers requests, reusing programs and one VM.
pub struct Evaluator {
    binding: Binding,
    optimizes: bool,
    vm: Vm,
    cache: HashMap<Shape, Compiled>,
    cache_bytes: usize,
}

struct Compiled {
    program: Program,
    slots: Vec<Slot>,
    inputs: Inputs,
}

impl Evaluator {
    pub fn new(binding: Binding, optimizes: bool) -> Self {
        Self { binding, optimizes, vm: Vm::new(), cache: HashMap::new(), cache_bytes: 0 }
    }

    pub fn serve(&mut self, engine: &Engine) -> Outcome {
        let (mut input, mut out) = (
            BufReader::with_capacity(1 << 16, io::stdin()),
            BufWriter::with_capacity(1 << 16, io::stdout().lock()),
        );
        let mut line = Vec::new();
        loop {
            if !input.buffer().contains(&b'\n') {
                out.flush()?;
            }
            match read_line(&mut input, &mut line)? {
                Line::End => return Ok(out.flush()?),
                Line::TooLong => {
                    let message = format!("a request may have at most {MAX_LINE_BYTES} bytes");
                    Reply { out: &mut out, id: None }.refusal("input_limit", &message)?;
                }
                Line::Request => self.answer_line(&line, engine, &mut out)?,
            }
        }
    }

    fn answer_line(&mut self, line: &[u8], engine: &Engine, out: &mut impl Write) -> io::Result<()> {
        let reply = Reply { out, id: id_of(line) };
        match parse_request(line, engine) {
            Ok(request) => self.answer(&request, reply).map(drop),
            Err(Refusal::Malformed(message)) => reply.refusal("request", &message),
            Err(Refusal::Value(error)) => reply.error(&error),
        }
    }

    /// Writes the reply to one request, and says whether it is a result.
    pub fn answer_to(&mut self, request: &Request, out: &mut impl Write) -> io::Result<bool> {
        self.answer(request, Reply { out, id: None })
    }

    fn answer(&mut self, request: &Request, reply: Reply<'_, impl Write>) -> io::Result<bool> {
        let dialect = request.shape.dialect;
        if request.has_unresolved() {
            return match request.evaluate() {
                Ok(done) => match done.value().as_value_ref() {
                    Some(value) => {
                        reply.result(dialect, value, done.operation_count(), done.peak_memory_usage())
                    }
                    None => reply.unresolved(&done),
                }
                .map(|()| true),
                Err(error) => reply.error(&error).map(|()| false),
            };
        }
        self.vm.set_limits(request.limits);
        let mut uncached = None;
        let compiled = match self.binding {
            Binding::Constant => {
                compile(request, self.binding, self.optimizes).map(|compiled| uncached.insert(compiled))
            }
            Binding::Input => self
                .fill_cache(request)
                .map(|()| self.cache.get_mut(&request.shape).expect("it was just cached")),
        };
        let Compiled { program, slots, inputs } = match compiled {
            Ok(compiled) => compiled,
            Err(error) => return reply.error(&error).map(|()| false),
        };
        let set = slots.iter().zip(&request.values).try_for_each(|(&slot, value)| inputs.set(slot, value));
        let written = match set.and_then(|()| self.vm.run(program, inputs)) {
            Ok(output) => reply
                .result(dialect, output.value(), output.operations(), output.peak_memory())
                .map(|()| true),
            Err(error) => reply.error(&error).map(|()| false),
        };
        // The cache counts programs, so it must not keep values.
        inputs.clear();
        written
    }

    fn fill_cache(&mut self, request: &Request) -> Result<(), Error> {
        if !self.cache.contains_key(&request.shape) {
            let compiled = compile(request, Binding::Input, self.optimizes)?;
            let rules = request
                .shape
                .rules
                .iter()
                .flatten()
                .map(|rule| 200 + rule.source_path().len() + rule.destination_path().len());
            let bytes = 2 * (compiled.program.memory_usage() + rules.sum::<usize>())
                + 200 * compiled.slots.len()
                + 1000;
            if self.cache_bytes + bytes > MAX_CACHE_BYTES {
                (self.cache, self.cache_bytes) = Default::default();
            }
            self.cache_bytes += bytes;
            self.cache.insert(request.shape.clone(), compiled);
        }
        Ok(())
    }
}

fn compile(request: &Request, binding: Binding, optimizes: bool) -> Result<Compiled, Error> {
    let (mut compiler, slots) = request.compiler(binding);
    let program = request.compile(compiler.optimize(optimizes))?;
    Ok(Compiled { inputs: program.inputs(), program, slots })
}

pub enum Line {
    Request,
    TooLong,
    End,
}

/// Reads a line into `line`, without a byte-order mark. One that is too long is passed over.
pub fn read_line(input: &mut impl BufRead, line: &mut Vec<u8>) -> Outcome<Line> {
    let unreadable = |error| Failure::Input(format!("cannot read the requests: {error}"));
    line.clear();
    let length =
        input.by_ref().take(MAX_LINE_BYTES as u64 + 1).read_until(b'\n', line).map_err(unreadable)?;
    if length > MAX_LINE_BYTES && !line.ends_with(b"\n") {
        return input.skip_until(b'\n').map(|_| Line::TooLong).map_err(unreadable);
    }
    if line.starts_with("\u{feff}".as_bytes()) {
        line.drain(.."\u{feff}".len());
    }
    Ok(if length == 0 { Line::End } else { Line::Request })
}

/// A request's `id`, which is returned even if the rest of it is malformed.
pub fn id_of(line: &[u8]) -> Option<&RawValue> {
    #[derive(Deserialize)]
    struct Identified<'l> {
        #[serde(borrow, default, deserialize_with = "present")]
        id: Option<&'l RawValue>,
    }
    fn present<'l, D: serde::Deserializer<'l>>(deserializer: D) -> Result<Option<&'l RawValue>, D::Error> {
        Deserialize::deserialize(deserializer).map(Some)
    }
    line.trim_ascii_start()
        .starts_with(b"{")
        .then(|| serde_json::from_slice::<Identified<'_>>(line).ok()?.id)?
}

pub fn parse_request(line: &[u8], engine: &Engine) -> Result<Request, Refusal> {
    if line.contains(&0) {
        return Err(Refusal::Malformed(
            "the line has a zero byte; requests must be UTF-8, not UTF-16".into(),
        ));
    }
    if !line.trim_ascii_start().starts_with(b"{") {
        return Err(Refusal::Malformed("a request must be a JSON object on one line".into()));
    }
    serde_json::from_slice::<Fields>(line)
        .map_err(|error| Refusal::Malformed(error.to_string()))?
        .into_request(engine)
}
