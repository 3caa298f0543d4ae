//! OpenJD templates, from bytes to tasks.
#![no_main]

use jobexpr::{JobOptions, Report, SourceFile, Template};
use jobexpr_fuzz::case::Case;
use jobexpr_fuzz::expansion::{self, FEW};
use jobexpr_fuzz::harness::{FILE_LIMIT, OPENJD_LIMIT};
use jobexpr_fuzz::printing;

jobexpr_fuzz::target!([OPENJD_LIMIT, FILE_LIMIT], run);

/// Enough tasks to fill a first block, in which text is kept as a format with numbers.
const BLOCK: u64 = 65;

fn run(data: &[u8]) {
    let case = Case::new(data);
    if let Some(Err(report)) = case.file().map(|file| exercise(file, &case.job_options())) {
        printing::findings(Err(report));
    }
}

fn exercise(file: SourceFile, options: &JobOptions) -> Result<(), Report> {
    let template = Template::load(file, options)?;
    printing::report(template.warnings());
    printing::findings(template.check(options));
    serde_json::to_string(&template.summary(options)?).expect("a summary is JSON");

    let job = template.bind(options)?;
    let count = job.task_count();
    assert_eq!(job.summary().task_count, Some(count));
    for positions in [0..BLOCK.min(count), count.saturating_sub(FEW).max(BLOCK)..count] {
        expansion::exercise(positions, |out, options| job.expand(out, options));
    }
    if count <= FEW {
        printing::findings(template.check_all_tasks(options, 1));
    }
    Ok(())
}
