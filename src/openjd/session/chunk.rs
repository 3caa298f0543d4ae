//! Reading a chunk that a scheduler chose.

use jobexpr_vm::range::{Range, Run};
use jobexpr_vm::{Arena, Error, Settings, Value, unmetered};

use crate::openjd::model::RangeConstraint;

/// The chunk of `values`, a range or a list of ints, that `text` spells. An error is the reason why it is none.
pub fn read_chunk<'a>(
    arena: &'a Arena,
    text: &str,
    values: Value<'a>,
    constraint: RangeConstraint,
) -> Result<Range<'a>, String> {
    let read = unmetered(arena, Settings::default(), |cx| {
        let all = match values {
            Value::Range(range) => *range,
            list => {
                let items = list.as_list().unwrap_or_default();
                Range::from_values(
                    cx,
                    &mut items.iter().filter_map(|item| item.as_int()).collect::<Vec<_>>(),
                )?
            }
        };
        Ok((Range::parse(cx, text)?, all))
    });
    let (chunk, all) = read.map_err(|fault: Error| fault.message().to_owned())?;
    if let Some(outside) = chunk.runs().iter().find_map(|&run| first_outside(run, all)) {
        return Err(format!("{outside} is not in its range"));
    }
    match (constraint, chunk.get(0).zip(chunk.last())) {
        (RangeConstraint::Noncontiguous, _) => Ok(chunk),
        (RangeConstraint::Contiguous, Some((first, last))) if last.abs_diff(first) == chunk.len() - 1 => {
            Ok(Range::chunk(arena.bump().alloc(Run::new(first, 1, chunk.len()))))
        }
        (RangeConstraint::Contiguous, _) => Err("it has a gap, and the rangeConstraint is CONTIGUOUS".into()),
    }
}

/// The lowest int of `run` that `all` lacks. It looks at no more than two for each run of `all`.
fn first_outside(run: Run, all: Range<'_>) -> Option<i64> {
    let mut index = 0;
    while index < run.count() {
        let int = run.at(index);
        if !all.contains(int) {
            return Some(int);
        }
        let holder = all.runs()[all.runs().partition_point(|holder| holder.last() < int)];
        // If the steps agree, the holder has every int of the run up to its own end.
        let agrees = run.count() > 1 && run.step().is_multiple_of(holder.step());
        index += 1 + if agrees { holder.last().abs_diff(int) / run.step() } else { 0 };
    }
    None
}
