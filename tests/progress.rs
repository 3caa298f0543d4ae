//! Watching long work, and cancelling it.

use common::sweep;
use jobexpr::{Checker, ExpandError, ExpandOptions, JobOptions, Progress, Report, SourceFile, Template};

mod common;

fn frames(count: u64) -> String {
    sweep(&format!("{{name: F, type: INT, range: '1-{count}'}}"), "'{{Task.Param.F}}'")
}

fn cancel_after(tasks: u64) -> Progress {
    Progress::with_callback(move |progress| {
        if progress.done() >= tasks {
            progress.cancel();
        }
    })
}

fn codes(report: &Report) -> Vec<&str> {
    report.diagnostics().iter().map(|finding| finding.code()).collect()
}

#[test]
fn finished_work_has_counted_every_task() {
    let template = Template::parse(&frames(5000)).unwrap();
    let (job, progress) = (template.bind(&JobOptions::new()).unwrap(), Progress::new());
    for threads in [1, 3] {
        job.expand(std::io::sink(), &ExpandOptions::new().tasks(7..).threads(threads).progress(&progress))
            .unwrap();
        assert_eq!((progress.done(), progress.total()), (4993, Some(4993)));
        template.check_all_tasks_with(&JobOptions::new(), threads, &progress).unwrap();
        assert_eq!((progress.done(), progress.total()), (5000, Some(5000)));
    }
}

#[test]
fn a_cancelled_expansion_has_written_whole_tasks_in_order() {
    let job = Template::parse(&frames(1 << 40)).unwrap().bind(&JobOptions::new()).unwrap();
    for threads in [1, 3] {
        let (progress, mut written, mut expected) = (cancel_after(3000), Vec::new(), Vec::new());
        let outcome = job.expand(&mut written, &ExpandOptions::new().threads(threads).progress(&progress));
        assert!(matches!(outcome, Err(ExpandError::Cancelled)) && progress.done() >= 3000);
        job.expand(&mut expected, &ExpandOptions::new().tasks(..progress.done())).unwrap();
        assert!(written == expected);
    }
}

#[test]
fn a_cancelled_check_does_not_pass() {
    for threads in [1, 3] {
        let checker = Checker::new().all_tasks(threads).progress(&cancel_after(3000));
        let report = checker.check_file(&SourceFile::new("job.yaml", frames(1 << 40)));
        assert_eq!(codes(&report), ["cancelled"]);
        assert!(!checker.passes(&report));
        #[cfg(feature = "folders")]
        assert_eq!(checker.check_paths([common::repository("tests/data/templates")]).count(), 1);
    }
}

#[cfg(feature = "jx")]
#[test]
fn the_check_of_a_workflow_can_be_cancelled() {
    let text = r#"{"rules": [{"command": "x"} for a in range(10000) for b in range(10000)]}"#;
    let compiler = jobexpr::Compiler::for_dialect(jobexpr::Dialect::Jx);
    let checker = Checker::new().compiler(compiler).all_tasks(1).progress(&cancel_after(1));
    assert_eq!(codes(&checker.check_file(&SourceFile::new("a.jx", text))), ["cancelled"]);
}
