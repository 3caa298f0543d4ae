//! Side-by-side timing. Contenders take turns, so that a noisy moment slows them all.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::Result;
use crate::process::output;

const SAMPLE: Duration = Duration::from_millis(5);

/// Repeats some work a given number of times.
pub type Contender<'a> = Box<dyn FnMut(u32) + 'a>;

/// A contender whose loop is compiled together with `work`, and so adds no call to it.
pub fn contender<'a, T>(mut work: impl FnMut() -> T + 'a) -> Contender<'a> {
    Box::new(move |repeats| (0..repeats).for_each(|_| drop(std::hint::black_box(work()))))
}

/// The median nanoseconds that each contender's work takes, over `rounds` turns.
pub fn race<const N: usize>(rounds: usize, mut contenders: [Contender<'_>; N]) -> [f64; N] {
    let time = |contender: &mut Contender<'_>, repeats| {
        let start = Instant::now();
        contender(repeats);
        start.elapsed()
    };
    let repeats = contenders
        .each_mut()
        .map(|contender| (0..).map(|log| 1 << log).find(|&n| time(contender, n) >= SAMPLE).unwrap_or(1));
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for ((contender, samples), repeats) in contenders.iter_mut().zip(&mut samples).zip(repeats) {
            samples.push(time(contender, repeats).as_secs_f64() * 1e9 / f64::from(repeats));
        }
    }
    samples.map(median)
}

/// The median nanoseconds of `ours` and of a peer that times itself, over `rounds` turns. The peer prints its
/// time on one line, and then its result, which `agrees` must accept.
pub fn race_with_process(
    rounds: usize,
    mut ours: Contender<'_>,
    peer: &mut Command,
    agrees: impl Fn(&str) -> bool,
) -> Result<[f64; 2]> {
    let mut samples = [Vec::new(), Vec::new()];
    for _ in 0..rounds {
        samples[0].extend(race(5, [Box::new(&mut ours)]));
        let printed = output(peer)?;
        match printed.split_once('\n') {
            Some((time, result)) if agrees(result) => samples[1].push(time.parse()?),
            _ => return Err(format!("{peer:?} does not give jobexpr's result").into()),
        }
    }
    Ok(samples.map(median))
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}
