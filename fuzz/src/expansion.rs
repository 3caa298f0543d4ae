//! Writing a few of a job's tasks, or of a workflow's rules.

use std::ops::Range;

use jobexpr::{ErrorKind, ExpandError, ExpandOptions, OutputFormat};

use crate::printing;

/// Enough for a slowly turning parameter to hold still and then turn.
pub const FEW: u64 = 5;

/// Checks that the output is well formed, and that a task in a series is as it is alone.
pub fn exercise(
    positions: Range<u64>,
    expand: impl Fn(&mut Vec<u8>, &ExpandOptions) -> Result<(), ExpandError>,
) {
    let write = |positions: Range<u64>, format| {
        let mut out = Vec::new();
        let failure = expand(&mut out, &ExpandOptions::new().tasks(positions).format(format)).err();
        (String::from_utf8(out).expect("the output is UTF-8"), failure.map(kind_of))
    };
    printing::for_a_terminal(&write(positions.clone(), OutputFormat::Text).0);

    let series = write(positions.clone(), OutputFormat::Json);
    series.0.split_terminator('\n').for_each(printing::json);

    let (mut lines, mut failure) = (String::new(), None);
    for position in positions {
        let alone = write(position..position + 1, OutputFormat::Json);
        lines += &alone.0;
        failure = alone.1;
        if failure.is_some() {
            break;
        }
    }
    assert_eq!(series, (lines, failure), "in a series, and one at a time");
}

fn kind_of(error: ExpandError) -> ErrorKind {
    let ExpandError::Task(error) = error else { panic!("{error}") };
    assert_ne!(error.kind(), ErrorKind::Internal, "{error}");
    printing::report(error.report());
    error.kind()
}
