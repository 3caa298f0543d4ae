//! `jobexpr expand`: selecting tasks, threads, and what happens when something fails.
#![cfg(feature = "cli")]

use std::io::{Read, Write};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use common::{Ended, jobexpr, json_lines, read, sweep};
use jobexpr::{ExpandOptions, ExprType, FunctionLibrary, JobOptions, Template};

mod common;

fn expand(template: &str, options: &[&str]) -> Ended {
    jobexpr(&[&["expand", "-"], options].concat(), template)
}

fn frames(count: u64, arg: &str) -> String {
    sweep(&format!("{{name: F, type: INT, range: 1-{count}}}"), arg)
}

#[test]
fn selections_are_parts_of_the_whole() {
    let example = read(common::repository("examples/render.yaml"));
    let whole = expand(&example, &[]).success();
    let lines: Vec<_> = whole.split_inclusive('\n').collect();
    for (options, expected) in [
        (&["--tasks", "3..5"][..], &lines[3..5]),
        (&["--tasks", "..2"], &lines[..2]),
        (&["--tasks", "4..99"], &lines[4..]),
        (&["--tasks", "99.."], &[]),
        (&["--step", "Review"], &lines[4..]),
        (&["--step", "Render", "--tasks", "2..", "--shard", "1/2"], &lines[3..4]),
    ] {
        assert_eq!(expand(&example, options).success(), expected.concat(), "{options:?}");
        assert_eq!(
            expand(&example, &[options, &["--count"]].concat()).success(),
            format!("{}\n", expected.len())
        );
    }
    for wrong in
        [["--shard", "2/2"], ["--shard", "0/0"], ["--tasks", "5..3"], ["--threads", "0"], ["-p", "Frames"]]
    {
        assert_eq!(expand(&example, &wrong).status, 2, "{wrong:?}");
    }
    assert_eq!(expand(&example, &["--step", "Comp"]).status, 1);
}

#[test]
fn the_shards_of_separate_processes_join_to_the_whole() {
    let template = frames(1003, "'{{ Task.Param.F * 2 }}'");
    let shards: Vec<_> =
        (0..7).map(|shard| expand(&template, &["--shard", &format!("{shard}/7")]).success()).collect();
    assert_eq!(shards.concat(), expand(&template, &[]).success());
    assert!(shards.iter().all(|shard| (143..=144).contains(&shard.lines().count())));
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    // Some lines are so long that a block must be written in parts.
    let template = frames(20_000, r#""{{ 'x' * (400000 if 9000 < Task.Param.F < 9020 else 3) }}""#);
    for form in ["json", "text"] {
        let [one, others @ ..] = ["1", "2", "7"]
            .map(|threads| expand(&template, &["--threads", threads, "--output", form]).success());
        assert!(one.matches("run").count() == 20_000 && others.iter().all(|other| *other == one));
    }
}

#[test]
fn a_failing_task_ends_the_output_in_the_same_way_on_any_threads() {
    let template = frames(30_000, "'{{ 1 // (Task.Param.F % 12345) }}'");
    let [one, others @ ..] = ["1", "2", "7"].map(|threads| expand(&template, &["--threads", threads]));
    assert_eq!((one.status, json_lines(&one.out).len(), one.out.ends_with('\n')), (1, 12_344, true));
    assert!(others.iter().all(|other| *other == one));
    insta::assert_snapshot!(one.err);
}

#[test]
fn a_slow_reader_holds_the_threads_back() {
    struct Slow(Arc<AtomicU64>, u64);
    impl Write for Slow {
        fn write(&mut self, _: &[u8]) -> std::io::Result<usize> {
            // Waits until the other threads have done all that they may.
            while std::mem::replace(&mut self.1, self.0.load(Ordering::SeqCst)) != self.1 {
                std::thread::sleep(std::time::Duration::from_millis(100));
            }
            Err(std::io::ErrorKind::BrokenPipe.into())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let (done, mut library) = (Arc::new(AtomicU64::new(0)), FunctionLibrary::new());
    let counter = Arc::clone(&done);
    library.register("tick", [], ExprType::INT, move |_| {
        Ok((counter.fetch_add(1, Ordering::SeqCst) as i64).into())
    });
    let options = JobOptions::new().library(library);
    let template =
        Template::load(jobexpr::SourceFile::new("t", frames(1_000_000, "'{{ tick() }}'")), &options);
    let job = template.unwrap().bind(&options).unwrap();
    assert!(job.expand(Slow(Arc::clone(&done), 0), &ExpandOptions::new().threads(3)).is_err());
    assert!((64..100_000).contains(&done.load(Ordering::SeqCst)), "{done:?}");
}

#[test]
fn an_output_file_appears_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("tasks.jsonl");
    let to_file = ["-o", file.to_str().unwrap()];
    let (good, bad) = (frames(5000, "ok"), frames(5000, "'{{ 1 // (4000 - Task.Param.F) }}'"));
    let file_count = || std::fs::read_dir(&folder).unwrap().count();

    assert_eq!((expand(&bad, &to_file).status, file_count()), (1, 0));
    assert_eq!((expand(&good, &to_file).success().as_str(), file_count()), ("", 1));
    let whole = expand(&good, &[]).success();
    assert_eq!(read(&file), whole);
    assert_eq!((expand(&bad, &to_file).status, file_count(), read(&file)), (1, 1, whole));
}

#[test]
#[cfg(unix)]
fn an_output_file_keeps_its_link_and_its_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    std::fs::write(&file, "old").unwrap();
    std::fs::set_permissions(&file, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    expand(&frames(3, ""), &["--count", "-o", link.to_str().unwrap()]).success();
    assert_eq!(
        (read(&file).as_str(), file.metadata().unwrap().permissions().mode() & 0o777, link.is_symlink()),
        ("3\n", 0o640, true)
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let ended = expand(&frames(5000, ""), &["-o", "/dev/full"]);
    assert!(ended.status == 1 && ended.err.contains("No space left"), "{ended:?}");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_jobexpr"));
    let mut child = command
        .args(["expand", "-"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(frames(1_000_000_000_000, "x").as_bytes()).unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]));
}

#[test]
fn line_endings_are_converted_after_resolving() {
    for (ending, expected) in [("LF", "a\nb\n\\r\nc\r\n"), ("CRLF", "a\r\nb\r\n\\r\r\nc\r\r\n")] {
        let data = r#""a\r{{ Task.Param.P }}\\r\nc\r\r\n""#;
        let space =
            r#"parameterSpace: {taskParameterDefinitions: [{name: P, type: STRING, range: ["\nb\r\n"]}]}"#;
        let files = format!("embeddedFiles: [{{name: F, type: TEXT, endOfLine: {ending}, data: {data}}}]");
        let text = common::template(
            "",
            &format!("{space}\nscript: {{actions: {{onRun: {{command: run}}}}, {files}}}"),
        );
        assert_eq!(json_lines(&expand(&text, &[]).success())[0]["files"][0]["data"], expected);
        let job = Template::parse(&text).unwrap().bind(&JobOptions::new()).unwrap();
        assert_eq!(job.tasks(..).next_task().unwrap().unwrap().files().next().unwrap().data(), expected);
    }
}

#[test]
fn each_expression_of_a_task_has_limits_of_its_own() {
    let template = |args| frames(1, &[r#""{{ len(range(Task.Param.F * 60)) }}""#; 3][..args].join(", "));
    assert_eq!(expand(&template(3), &["--operation-limit", "63", "--memory-limit", "992"]).status, 0);
    assert_eq!(expand(&template(1), &["--operation-limit", "62"]).status, 1);
    assert_eq!(expand(&template(1), &["--memory-limit", "991"]).status, 1);
}

#[cfg(target_os = "linux")]
#[test]
fn many_threads_work_under_a_limit_on_address_space() {
    for command in ["check --all-tasks", "expand -o /dev/null"] {
        let script = format!(
            "ulimit -v 300000; exec \"$0\" {command} --threads 200 benches/workloads/frames.yaml -p Frames=1-100000"
        );
        let output =
            std::process::Command::new("bash").args(["-c", &script, env!("CARGO_BIN_EXE_jobexpr")]).output();
        let output = output.unwrap();
        assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_pipe_gets_a_larger_buffer() {
    for destination in ["-", "/dev/stdout"] {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_jobexpr"));
        command.args(["expand", "benches/workloads/frames.yaml", "--tasks", "..1", "-o", destination]);
        assert!(command.stdout(writer).status().unwrap().success());
        assert_eq!(rustix::pipe::fcntl_getpipe_size(reader), Ok(1 << 20), "{destination}");
    }
}
