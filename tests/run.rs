//! What `jobexpr run` guarantees. Nothing here is timed: a process that should be stopped sleeps for longer
//! than anyone would wait, and a test goes on when it has read a line that an action prints.
#![cfg(all(feature = "run", target_os = "linux"))]

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};

use common::Ended;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value as Json, json};
use tempfile::TempDir;

mod common;

/// Starts one process in the background, one in a session of its own whose parent is gone, and one that has
/// also dropped its environment. Each adds its id to the file `$T/pids`.
const SPAWN_STRAYS: &str = r#"
    stray='echo $$ >> "$0"; exec sleep 9999 >/dev/null 2>&1'
    sh -c "$stray" $T/pids &
    (setsid sh -c "$stray" $T/pids &)
    (env -i setsid sh -c "$stray" $T/pids &)
    until [ "$(cat $T/pids 2>/dev/null | wc -l)" = 3 ]; do sleep 0.01; done
"#;

fn sh(script: &str) -> Json {
    json!({"command": "sh", "args": ["-c", script]})
}

fn with(mut object: Json, key: &str, value: Json) -> Json {
    object[key] = value;
    object
}

fn notified(action: Json, seconds: u32) -> Json {
    with(action, "cancelation", json!({"mode": "NOTIFY_THEN_TERMINATE", "notifyPeriodInSeconds": seconds}))
}

fn environment(name: &str, enter: &str, exit: &str) -> Json {
    json!({"name": name, "script": {"actions": {"onEnter": sh(enter), "onExit": sh(exit)}}})
}

/// A step with `count` tasks, whose parameter `N` counts from 1.
fn step(name: &str, count: u32, action: Json) -> Json {
    let space =
        json!({"taskParameterDefinitions": [{"name": "N", "type": "INT", "range": format!("1-{count}")}]});
    json!({"name": name, "parameterSpace": space, "script": {"actions": {"onRun": action}}})
}

fn after(dependency: &str, step: Json) -> Json {
    with(step, "dependencies", json!([{"dependsOn": dependency}]))
}

/// A job's template, in a folder that its actions know as `$T`.
struct Job(TempDir);

impl Job {
    fn new(environment: Json, steps: &[Json]) -> Self {
        Self::with_keys(json!({"jobEnvironments": [environment], "steps": steps}))
    }

    /// A job of one task, in an environment that prints `left` when it is left.
    fn of(action: Json) -> Self {
        Self::new(environment("E", "true", "echo left"), &[step("S", 1, action)])
    }

    fn with_keys(keys: Json) -> Self {
        let template =
            with(with(keys, "specificationVersion", json!("jobtemplate-2023-09")), "name", json!("J"));
        let job = Self(TempDir::new().unwrap());
        std::fs::write(job.path("job.json"), template.to_string()).unwrap();
        std::fs::create_dir(job.path("sessions")).unwrap();
        job
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, options: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_jobexpr"));
        command.arg("run").arg(self.path("job.json")).args(options);
        command.env("T", self.0.path()).env("TMPDIR", self.path("sessions"));
        command
    }

    fn sessions(&self) -> Vec<PathBuf> {
        self.path("sessions").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
    }

    #[track_caller]
    fn run(&self, options: &[&str]) -> Ended {
        let ended = common::run(&mut self.command(options), "");
        self.assert_clean();
        ended
    }

    fn start(&self) -> Started<'_> {
        let mut child = self.command(&[]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Started { out: child.stdout.take().map(BufReader::new), child, job: self }
    }

    /// No session directory is left, and no process that is listed in `$T/pids`.
    #[track_caller]
    fn assert_clean(&self) {
        assert_eq!(self.sessions(), Vec::<PathBuf>::new());
        for id in std::fs::read_to_string(self.path("pids")).unwrap_or_default().lines() {
            assert!(!Path::new("/proc").join(id).exists(), "process {id} survived");
        }
    }
}

struct Started<'j> {
    job: &'j Job,
    child: Child,
    out: Option<BufReader<ChildStdout>>,
}

impl Started<'_> {
    #[track_caller]
    fn expect(&mut self, expected: &str) {
        assert_eq!(self.out.as_mut().unwrap().lines().next().unwrap().unwrap(), expected);
    }

    fn send(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    #[track_caller]
    fn finish(self) -> Ended {
        let mut out = String::new();
        self.out.into_iter().for_each(|mut rest| _ = rest.read_to_string(&mut out).unwrap());
        let ended = self.child.wait_with_output().unwrap();
        self.job.assert_clean();
        Ended { status: ended.status.code().unwrap(), out, err: String::from_utf8(ended.stderr).unwrap() }
    }
}

#[track_caller]
fn assert_ended(ended: &Ended, status: i32, out: &str, in_err: &str) {
    assert_eq!((ended.status, ended.out.as_str()), (status, out), "{}", ended.err);
    assert!(ended.err.contains(in_err), "{}", ended.err);
}

#[test]
fn a_failure_ends_the_session_and_says_how_to_run_the_task_again() {
    let task =
        sh("echo {{Task.Param.N}}; [ {{Task.Param.N}} != 3 ] || { echo openjd_fail: no disk >&2; exit 7; }");
    let job = Job::new(environment("E", "true", "echo left"), &[step("It's", 4, task)]);
    let ended = job.run(&["--tasks=1..", "--jobs", "1"]);
    assert_ended(
        &ended,
        1,
        "2\n3\nopenjd_fail: no disk\nleft\n",
        "task 2 of It's (N=3): exited with status 7: no disk",
    );
    assert!(ended.err.contains("1 of 3 tasks succeeded, 1 failed, 1 not run"), "{}", ended.err);

    let again = ended.err.lines().find_map(|line| line.split_once("to run it again: ")).unwrap().1;
    let again = common::run(Command::new("sh").args(["-c", again]), "");
    assert_ended(&again, 1, "3\nopenjd_fail: no disk\nleft\n", "0 of 1 task succeeded");
}

#[test]
fn environments_are_left_in_reverse_whichever_action_fails() {
    let inner = json!([environment("B", "false", "echo B; false"), environment("C", "echo no", "echo no")]);
    let steps = [with(step("S", 1, sh("echo no")), "stepEnvironments", inner)];
    let ended = Job::new(environment("A", "true", "echo A"), &steps).run(&[]);
    assert_ended(&ended, 1, "B\nA\n", "onEnter of B: exited with status 1");
    assert!(ended.err.contains("onExit of B"), "{}", ended.err);

    let ended = Job::of(json!({"command": "no-such-command"})).run(&[]);
    assert_ended(&ended, 1, "left\n", "cannot start no-such-command");
    assert_ended(&Job::of(sh("kill -9 $$")).run(&[]), 1, "left\n", "SIGKILL");
    let job = Job::new(
        environment("E", "echo openjd_env: x; sleep 9999", "echo left"),
        &[step("S", 1, sh("echo no"))],
    );
    assert_ended(&job.run(&[]), 1, "openjd_env: x\nleft\n", "malformed");
}

#[test]
fn arguments_do_not_pass_through_a_shell() {
    let job = Job::of(json!({"command": "printf", "args": ["[%s]", "$HOME; *", "", "a 'b'"]}));
    assert_eq!(job.run(&[]).success(), "[$HOME; *][][a 'b']\nleft\n");
}

#[test]
fn a_timeout_kills_at_once_or_after_a_notice() {
    let run = |action| Job::of(with(action, "timeout", json!(2))).run(&[]);
    let stubborn = "trap 'cut -c1-14 cancel_info.json' TERM; while :; do sleep 9999 & wait; done";
    std::thread::scope(|scope| {
        scope.spawn(|| assert_ended(&run(sh(stubborn)), 1, "left\n", "timed out after 2 s"));
        scope.spawn(|| {
            assert_ended(&run(notified(sh(stubborn), 2)), 1, "{\"NotifyEnd\": \nleft\n", "timed out")
        });
        let obedient = notified(sh("trap 'echo bye; exit 0' TERM; sleep 9999 & wait"), 600);
        assert_ended(&run(obedient), 1, "bye\nleft\n", "timed out");
    });
}

#[test]
fn no_process_survives_a_success_a_failure_or_a_timeout() {
    for (ending, timeout, status) in [("true", 9999, 0), ("false", 9999, 1), ("sleep 9999", 3, 1)] {
        let job = Job::of(with(sh(&format!("{SPAWN_STRAYS} {ending}")), "timeout", json!(timeout)));
        assert_ended(&job.run(&[]), status, "left\n", "");
        assert_eq!(common::read(job.path("pids")).lines().count(), 3);
    }
}

#[test]
fn a_signal_cancels_the_task_and_cleans_up() {
    for (signal, status) in [(Signal::INT, 130), (Signal::TERM, 143), (Signal::QUIT, 131)] {
        let job = Job::of(sh(&format!("{SPAWN_STRAYS} echo ready; sleep 9999")));
        let mut run = job.start();
        run.expect("ready");
        run.send(signal);
        assert_ended(&run.finish(), status, "left\n", "0 of 1 task succeeded, 1 canceled");
    }
}

#[test]
fn each_further_ctrl_c_kills_the_running_action_and_environments_are_still_left() {
    let task =
        notified(sh("trap 'echo notified' TERM; echo ready; while :; do sleep 9999 & wait; done"), 600);
    let inner = json!([environment("Slow", "true", "echo leaving; sleep 9999")]);
    let job = Job::new(
        environment("E", "true", "echo left"),
        &[with(step("S", 2, task), "stepEnvironments", inner)],
    );
    let mut run = job.start();
    for line in ["ready", "notified", "leaving"] {
        run.expect(line);
        run.send(Signal::INT);
    }
    assert_ended(&run.finish(), 130, "left\n", "onExit of Slow: canceled");
}

#[test]
fn a_closed_output_pipe_cancels_the_run() {
    let job = Job::new(
        environment("E", "true", "echo x; touch $T/left"),
        &[step("S", 2, sh("echo $$ > $T/pids; exec yes"))],
    );
    let mut run = job.start();
    run.expect("y");
    run.out = None;
    assert_ended(&run.finish(), 1, "", "cannot write the output");
    assert!(job.path("left").exists());
}

#[test]
fn a_reader_that_stops_reading_does_not_hold_up_a_timeout() {
    let task = with(sh("yes $(seq 100)"), "timeout", json!(1));
    let job = Job::new(environment("E", "true", "echo left > $T/fifo"), &[step("S", 1, task)]);
    assert!(Command::new("mkfifo").arg(job.path("fifo")).status().unwrap().success());
    let run = job.start();
    assert_eq!(common::read(job.path("fifo")), "left\n");
    assert!(run.finish().err.contains("timed out"));
}

#[test]
fn a_daemon_lives_until_its_environment_is_left_though_it_holds_the_output_open() {
    let start = |name| format!("setsid sleep 9999 & echo $! > $T/{name}; echo $! >> $T/pids");
    let alive = "for name in outer inner; do [ -e /proc/$(cat $T/$name) ] && printf $name.; done; true";
    let inner = json!([environment("Inner", &start("inner"), alive)]);
    let steps = [with(step("A", 1, sh(alive)), "stepEnvironments", inner), step("B", 1, sh(alive))];
    let job = Job::new(environment("Outer", &start("outer"), alive), &steps);
    assert_eq!(job.run(&[]).success(), "outer.inner.\nouter.inner.\nouter.\nouter.\n");
}

#[test]
fn a_process_that_was_ours_before_the_run_is_spared() {
    let job = Job::of(sh("echo task"));
    let script = r#"exec "$0" run "$1" > >(cat; echo spared)"#;
    let mut shell = Command::new("bash");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_jobexpr")]).arg(job.path("job.json"));
    assert_eq!(common::run(&mut shell, "").success(), "task\nleft\nspared\n");
}

/// Prints `megabytes` as lines and then as one line, with a secret to look for in both.
fn assert_memory_stays_flat(megabytes: u64) {
    let task = sh(&format!("yes $(seq 200) | head -c {megabytes}M; head -c {megabytes}M /dev/zero"));
    let outer =
        environment("E", "echo openjd_redacted_env: A=hunter2", "grep VmHWM /proc/$PPID/status > $T/peak");
    let job = Job::new(outer, &[step("S", 1, task)]);
    let mut run = job.start();
    run.expect("openjd_redacted_env: A=********");
    assert_eq!(
        std::io::copy(run.out.as_mut().unwrap(), &mut std::io::sink()).unwrap(),
        (megabytes << 21) + 1
    );
    run.finish().success();
    let kilobytes: u64 = common::read(job.path("peak")).split_whitespace().nth(1).unwrap().parse().unwrap();
    assert!(kilobytes < 40_000, "{kilobytes} kB");
}

#[test]
fn much_output_and_a_long_line_do_not_grow_our_memory() {
    assert_memory_stays_flat(48);
}

#[test]
#[ignore = "slow without --release"]
fn gigabytes_of_output_do_not_grow_our_memory() {
    assert_memory_stays_flat(2048);
}

#[test]
fn a_redacted_value_is_in_no_output() {
    let task = sh("echo ${KEY-unset} {{Param.Key}} >&2; echo openjd_fail: {{Param.Key}}; false");
    let keys = json!({
        "parameterDefinitions": [{"name": "Key", "type": "STRING"}],
        "jobEnvironments": [environment("E", "set -x; echo 'openjd_redacted_env: KEY={{Param.Key}}'", "true")],
        "steps": [step("S", 1, task)],
    });
    for (extension, variable) in [("REDACTED_ENV_VARS", "********"), ("EXPR", "unset")] {
        let job = Job::with_keys(with(keys.clone(), "extensions", json!([extension])));
        let (real, dry) = (job.run(&["-p", "Key=hunter2"]), job.run(&["-p", "Key=hunter2", "--dry-run"]));
        assert!(real.out.contains(&format!("\n{variable} ********\n")), "{}", real.out);
        assert!(real.err.contains("status 1: ********") && real.err.contains("Key=********"), "{}", real.err);
        assert!(dry.out.contains("openjd_fail: ********"), "{}", dry.out);
        assert!(!format!("{real:?}{dry:?}").contains("hunter2"));
    }
}

#[test]
fn only_the_owner_can_read_the_session_and_preserve_keeps_it() {
    let mut listing =
        step("S", 1, sh("umask 0; stat -c %a . embedded_files embedded_files/* path_mapping.json"));
    listing["script"]["embeddedFiles"] = json!([
        {"name": "a", "type": "TEXT", "data": "x"}, {"name": "b", "type": "TEXT", "data": "y", "runnable": true},
    ]);
    let job = Job::with_keys(json!({"steps": [listing]}));
    let ended = common::run(&mut job.command(&["--preserve"]), "");
    let [kept] = &job.sessions()[..] else { panic!("{}", ended.err) };
    assert_ended(&ended, 0, "700\n700\n600\n700\n600\n", kept.to_str().unwrap());
    assert_eq!(common::read(kept.join("embedded_files/b")), "y");
}

#[test]
fn a_file_is_never_written_outside_the_session() {
    let job = |filename: &str, script: &str| {
        let mut step = step("S", 2, sh(script));
        step["script"]["embeddedFiles"] =
            json!([{"name": "F", "type": "TEXT", "filename": filename, "data": "x"}]);
        Job::with_keys(json!({"steps": [step]}))
    };
    let cases = [
        (job("../../../f", "true"), 1),
        (job("f", "ln -sf $T/f embedded_files/f"), 0),
        (job("f", "rm -r embedded_files; ln -s $T embedded_files"), 1),
    ];
    for (job, status) in cases {
        assert_eq!(job.run(&[]).status, status);
        assert!(!job.path("f").exists());
    }
}

#[test]
fn a_read_only_folder_is_removed_with_the_session() {
    Job::of(sh("mkdir -p a/b; touch a/b/c; chmod 0 a/b a")).run(&[]).success();
}

#[test]
fn sessions_run_side_by_side_and_a_step_waits_for_those_before_it() {
    // Neither task of `First` can end until the other has begun.
    let meet = sh("touch $T/{{Task.Param.N}}; until [ -e $T/1 -a -e $T/2 ]; do sleep 0.01; done");
    let slow = json!([environment("Upload", "true", "sleep 0.2; echo uploaded")]);
    let first = with(step("First", 2, meet), "stepEnvironments", slow);
    let last = after("First", step("Last", 40, sh("printf {{Task.Param.N}}; printf .; echo")));
    let out = Job::with_keys(json!({"steps": [last, first]})).run(&["--jobs", "3"]).success();
    let mut numbers: Vec<u32> =
        out.lines().skip(2).map(|line| line.strip_suffix('.').unwrap().parse().unwrap()).collect();
    numbers.sort_unstable();
    assert!(out.starts_with("uploaded\nuploaded\n") && numbers.into_iter().eq(1..=40), "{out}");
}

#[test]
fn a_selection_is_that_of_expand_and_a_shard_of_dependent_steps_needs_a_step() {
    let echo = |name| step(name, 4, sh(&format!("echo {name}{{{{Task.Param.N}}}}")));
    let job = Job::with_keys(json!({"steps": [after("A", echo("B")), echo("A")]}));
    assert_ended(&job.run(&["--shard", "0/2"]), 2, "", "--shard needs --step");
    assert_eq!(job.run(&["--shard", "1/2", "--step", "B"]).success(), "B3\nB4\n");
    assert_eq!(job.run(&["--tasks", "3..5"]).success(), "A1\nB4\n");
    assert_eq!(job.run(&["--task-param", "N=2"]).success(), "A2\nB2\n");
}

#[test]
fn wrap_actions_replace_inner_actions_and_a_dry_run_runs_nothing() {
    let hook = |word| json!({"command": "echo", "args": [word, "{{WrappedAction.Args}}", "{{WrappedAction.Environment}}"]});
    let actions = json!({
        "onEnter": sh("touch $T/ran; echo openjd_env: A=b"),
        "onWrapEnvEnter": hook("enter"), "onWrapTaskRun": hook("run"), "onWrapEnvExit": hook("exit"),
    });
    let job = Job::with_keys(json!({
        "extensions": ["EXPR", "WRAP_ACTIONS"],
        "jobEnvironments": [{"name": "Box", "script": {"actions": actions}}, environment("Inner", "in", "out")],
        "steps": [step("S", 1, sh("task"))],
    }));
    assert!(job.run(&["--dry-run"]).success().contains("task 0 of S (N=1)\n  run: echo run -c task\n"));
    assert!(!job.path("ran").exists());
    assert_eq!(
        job.run(&[]).success(),
        "openjd_env: A=b\nenter -c in A=b\nrun -c task A=b\nexit -c out A=b\n"
    );
}
