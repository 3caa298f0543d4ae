//! `jobexpr eval --batch`: one JSON request a line in, one reply a line out.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};

use serde::Deserialize;
use serde_json::value::RawValue;

use super::evaluator::Evaluator;
use super::options::Engine;
use super::reply::Reply;
use super::request::{Fields, Refusal, Request};
use super::{Failure, Outcome};

/// The longest request.
const MAX_LINE_BYTES: usize = 32 << 20;

/// Answers the requests on standard input until it ends.
pub fn serve(evaluator: &mut Evaluator, engine: &Engine) -> Outcome {
    let mut input = BufReader::with_capacity(1 << 16, io::stdin());
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let mut line = Vec::new();
    loop {
        // The next read may block, and the client may be waiting for our replies before it sends more.
        if !input.buffer().contains(&b'\n') {
            out.flush()?;
        }
        match read_line(&mut input, &mut line)? {
            Line::End => return Ok(out.flush()?),
            Line::TooLong => {
                let message = format!("a request may have at most {MAX_LINE_BYTES} bytes");
                Reply { out: &mut out, id: None }.refusal("input_limit", &message)?;
            }
            Line::Request => {
                let reply = Reply { out: &mut out, id: id_of(&line) };
                match parse_request(&line, engine) {
                    Ok(request) => {
                        evaluator.evaluate(&request, |answer| reply.answer(request.shape.dialect, answer))
                    }
                    Err(Refusal::Malformed(message)) => reply.refusal("request", &message),
                    Err(Refusal::Value(error)) => reply.error(&error),
                }?;
            }
        }
    }
}

/// What [`read_line`] found.
pub enum Line {
    Request,
    TooLong,
    End,
}

/// Reads a line into `line`, without a byte-order mark. A line that is too long is skipped.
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
