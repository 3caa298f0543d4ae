//! A worker's sessions: tasks, environments and wrap actions for one host.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use allocation_counter::measure;
use jobexpr::session::{Cancelation, Wrapped};
use jobexpr::{
    ErrorKind, ExprType, FunctionLibrary, Job, JobOptions, Limits, PathFormat, PathMappingRule, Session,
    SessionError, SessionOptions, SourceFile, Template,
};

const EXTENSIONS: &str = "extensions: [EXPR, TASK_CHUNKING, FEATURE_BUNDLE_1, WRAP_ACTIONS]";

fn job_with(body: &str, options: JobOptions) -> Job {
    let text = format!("specificationVersion: jobtemplate-2023-09\n{EXTENSIONS}\nname: J\n{body}");
    let options = options.path_format(PathFormat::Posix);
    Template::load(SourceFile::new("job", text), &options).unwrap().bind(&options).unwrap()
}

fn job(body: &str) -> Job {
    job_with(body, JobOptions::new())
}

fn session(job: &Job) -> Session {
    job.session(&SessionOptions::new("/s")).unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, impl ToString>, reason: &str) {
    let message = result.map_err(|error| error.to_string()).unwrap_err();
    assert!(message.contains(reason), "{message}");
}

fn chunked(range: &str, constraint: &str) -> Session {
    session(&job(&format!(
        "steps:
- name: S
  parameterSpace:
    taskParameterDefinitions:
    - {{name: F, type: 'CHUNK[INT]', range: {range}, chunks: {{defaultTaskCount: 4, rangeConstraint: {constraint}}}}}
  script: {{actions: {{onRun: {{command: c, args: ['{{{{Task.Param.F}}}}']}}}}}}"
    )))
}

#[test]
fn any_chunk_that_obeys_the_range_and_its_constraint_resolves() {
    for (range, constraint, given, expected) in [
        ("1-1000000000000", "CONTIGUOUS", "6-999999999999", Ok(("6-999999999999", 1))),
        ("1-20", "CONTIGUOUS", "5", Ok(("5-5", 1))),
        ("1-20", "CONTIGUOUS", "10,9", Ok(("9-10", 2))),
        ("1-20", "CONTIGUOUS", "1,3", Err("CONTIGUOUS")),
        ("1-20", "CONTIGUOUS", "18-22", Err("21 is not in its range")),
        ("1-20", "CONTIGUOUS", "one", Err("is not a range")),
        ("'1-5,7-9'", "CONTIGUOUS", "4-8", Err("6 is not in its range")),
        ("'1-999999999999:2'", "NONCONTIGUOUS", "3-999999999999:4", Ok(("3-999999999999:4", 0))),
        ("'1-99:2'", "NONCONTIGUOUS", "1-99:3", Err("4 is not in its range")),
        ("[9, 3, 1, 20, 5]", "NONCONTIGUOUS", "5,3,1", Ok(("1-5:2", 0))),
        ("[9, 3, 1, 20, 5]", "NONCONTIGUOUS", "1-3", Err("2 is not in its range")),
    ] {
        let task = chunked(range, constraint).task_with("S", [("F", given)]);
        match expected {
            Ok((text, index)) => {
                let task = task.unwrap();
                assert_eq!((task.args().collect(), task.index()), (vec![text], index), "{given}");
                assert!(task.parameters().eq([("F", text)]));
            }
            Err(reason) => assert_refused(task, reason),
        }
    }
}

const PAIRS: &str = "
parameterDefinitions: [{name: Out, type: PATH}]
steps:
- name: S
  let: [\"base = path('a/b')\"]
  parameterSpace:
    taskParameterDefinitions: [{name: N, type: INT, range: 0-1}, {name: P, type: PATH, range: [/m/x, /m/y]}]
    combination: (N, P)
  script:
    actions:
      onRun: {command: c, args: ['{{Task.Param.P}}', '{{Param.Out}}', '{{base}}', '{{1 // Task.Param.N}}']}
    embeddedFiles: [{name: F, type: TEXT, data: \"a\\n\"}]";

fn pairs() -> Job {
    job_with(PAIRS, JobOptions::new().parameter("Out", "/m/out"))
}

#[test]
fn a_session_has_its_own_directory_rules_and_path_format() {
    let rule = PathMappingRule::new(PathFormat::Posix, "/m", r"Z:\m").unwrap();
    let options =
        SessionOptions::new(r"D:\s").path_format(PathFormat::Windows).path_mapping_rules([rule.clone()]);
    let session = pairs().session(&options).unwrap();
    let task = session.task("S", 1).unwrap();
    assert_eq!(task.args().collect::<Vec<_>>(), [r"Z:\m\y", r"Z:\m\out", r"a\b", "1"]);
    assert!(task.files().map(|file| (file.path(), file.data())).eq([(r"D:\s\embedded_files\F", "a\r\n")]));

    let (path, text) = session.path_mapping_file();
    assert_eq!(path, r"D:\s\path_mapping.json");
    let document = jobexpr::Document::parse(SourceFile::new("rules.json", text)).unwrap();
    assert_eq!(PathMappingRule::read_all(&document).unwrap(), [rule]);
}

#[test]
fn a_request_outside_the_space_says_why() {
    let session = session(&pairs());
    assert_refused(session.task("T", 0), "no step named 'T'");
    assert_refused(session.task("S", 2), "has no task 2");
    for (values, reason) in [
        (&[("N", "2"), ("P", "/m/x")][..], "not in the range"),
        (&[("N", "1"), ("P", "/m/x")], "these values together"),
        (&[("N", "1")], "'P' needs a value"),
        (&[("N", "1"), ("Q", "1")], "named 'Q'"),
        (&[("N", "1"), ("N", "1")], "given twice"),
    ] {
        assert_refused(session.task_with("S", values.iter().copied()), reason);
    }
    let Err(SessionError::Task(error)) = session.task("S", 0) else { panic!("task 0 divides by zero") };
    assert_eq!(error.to_string(), pairs().task(0).unwrap_err().to_string());
}

#[test]
fn what_submission_decided_is_not_evaluated_again() {
    let (calls, mut library) = (Arc::new(AtomicI64::new(0)), FunctionLibrary::default());
    let counter = Arc::clone(&calls);
    library.register("next", [], ExprType::INT, move |_| {
        Ok((counter.fetch_add(1, Ordering::Relaxed) + 1).into())
    });
    let body = "steps:
- name: S
  let: ['a = next()', 'b = a + 1']
  stepEnvironments: [{name: E, script: {actions: {onEnter: {command: '{{b}}', timeout: '{{next()}}'}}}}]
  parameterSpace: {taskParameterDefinitions: [{name: N, type: INT, range: '{{[next()]}}'}]}
  script: {actions: {onRun: {command: c, args: ['{{a}}', '{{b}}'], timeout: '{{next()}}'}}}";
    let job = job_with(body, JobOptions::new().library(library));
    let (submitted, session) = (calls.load(Ordering::Relaxed), session(&job));
    assert_eq!(Some(session.task("S", 0).unwrap()), job.task(0).unwrap());
    let environments = session.step_environments("S").unwrap();
    let on_enter = environments[0].on_enter().unwrap();
    assert_eq!((on_enter.command(), on_enter.timeout()), ("2", Some(3)));
    assert_eq!(calls.load(Ordering::Relaxed), submitted);
}

const WRAPPER: &str = "
  name: Box
  script:
    let: [\"tag = Job.Name + '!'\"]
    embeddedFiles: [{name: Run, type: TEXT, data: '{{tag}}'}]
    actions:
      onWrapEnvEnter: {command: enter, args: ['{{WrappedEnv.Name}}', '{{WrappedAction.Args}}']}
      onWrapEnvExit: &forward
        command: '{{Env.File.Run}}'
        args: ['{{tag}}', '{{WrappedAction.Environment}}', '{{WrappedAction.Command}}', '{{WrappedAction.Timeout}}']
        timeout: '{{WrappedAction.Timeout}}'
        cancelation:
          mode: '{{WrappedAction.Cancelation.Mode}}'
          notifyPeriodInSeconds: '{{WrappedAction.Cancelation.NotifyPeriodInSeconds}}'
      onWrapTaskRun: *forward";

const INNER: &str = "
jobEnvironments:
- name: Inner
  variables: {HERE: '{{Session.WorkingDirectory}}'}
  script:
    actions:
      onEnter: {command: in, args: [a b, '{{ [1, 2] }}'], cancelation: {mode: NOTIFY_THEN_TERMINATE}}
      onExit: {command: out}
steps:
- name: S
  script:
    embeddedFiles: [{name: Run, type: TEXT, data: task}]
    actions: {onRun: {command: run, timeout: 7, cancelation: {mode: NOTIFY_THEN_TERMINATE}}}";

fn around(environment: &str) -> JobOptions {
    let text = format!("specificationVersion: environment-2023-09\n{EXTENSIONS}\nenvironment:{environment}");
    JobOptions::new().environment(Template::parse(&text).unwrap())
}

#[test]
fn actions_have_the_defaults_of_the_schema() {
    let session = session(&job(INNER));
    let inner = &session.job_environments().unwrap()[0];
    assert!(inner.variables().eq([("HERE", "/s")]));
    let run = session.task_action(&session.task("S", 0).unwrap()).unwrap();
    let found = [inner.on_enter().unwrap(), &run, inner.on_exit().unwrap()]
        .map(|it| (it.timeout(), it.cancelation()));
    let notify = |seconds| Cancelation::NotifyThenTerminate { seconds };
    assert_eq!(found, [(None, notify(30)), (Some(7), notify(120)), (Some(300), Cancelation::Terminate)]);
}

#[test]
fn wrap_actions_see_what_they_wrap() {
    let session = session(&job_with(INNER, around(WRAPPER)));
    let [wrapper, inner] = &session.job_environments().unwrap()[..] else { panic!("there are two") };
    assert!(wrapper.is_wrapper() && !inner.is_wrapper());
    let wrap =
        |wrapped, action| session.wrap(wrapper, wrapped, action, &[("A".into(), "b=c".into())]).unwrap();

    let enter = wrap(Wrapped::Enter(inner), inner.on_enter().unwrap());
    assert_eq!(enter.action().args().collect::<Vec<_>>(), ["Inner", "a b", "1", "2"]);

    let task = session.task("S", 0).unwrap();
    let action = session.task_action(&task).unwrap();
    let run = wrap(Wrapped::Task(&task), &action);
    assert_eq!(run.action().args().collect::<Vec<_>>(), ["J!", "A=b=c", "run", "7"]);
    assert_eq!((run.action().timeout(), run.action().cancelation()), (Some(7), action.cancelation()));
    let file = run.files().next().unwrap();
    assert_eq!((file.path(), file.data()), (run.action().command(), "J!"));
    assert_ne!(file.path(), task.files().next().unwrap().path());

    // The default timeout is not passed on, and the wrap action has its own.
    let exit = wrap(Wrapped::Exit(inner), inner.on_exit().unwrap());
    assert_eq!(exit.action().args().collect::<Vec<_>>(), ["J!", "A=b=c", "out"]);
    assert_eq!((exit.action().timeout(), exit.action().cancelation()), (Some(300), Cancelation::Terminate));

    assert_refused(session.wrap(inner, Wrapped::Task(&task), &action, &[]), "has no wrap actions");
    assert_refused(session.wrap(wrapper, Wrapped::Exit(wrapper), &action, &[]), "cannot wrap");
    assert_refused(
        self::session(&job(INNER)).wrap(wrapper, Wrapped::Task(&task), &action, &[]),
        "another session",
    );
}

#[test]
fn faults_in_wrappers_are_errors_in_a_session() {
    let in_job = format!("jobEnvironments:\n-{}\n", &WRAPPER.replace("Box", "Other")[2..]);
    let twice = job_with(&INNER.replace("jobEnvironments:\n", &in_job), around(WRAPPER));
    assert_refused(twice.session(&SessionOptions::new("/s")), "both have wrap actions");

    let misspelled = job_with(INNER, around(&WRAPPER.replace("timeout:", "timeuot:")));
    assert_refused(session(&misspelled).job_environments(), "timeuot");

    for (from, to, reason) in [
        ("{{WrappedAction.Command}}", "{{WrappedAction.Args[3]}}", "args[2]"),
        ("name: Run,", "name: Run, filename: Run,", "both have a file"),
    ] {
        let session = session(&job_with(INNER, around(&WRAPPER.replace(from, to))));
        let (wrapper, task) = (&session.job_environments().unwrap()[0], session.task("S", 0).unwrap());
        assert_refused(
            session.wrap(wrapper, Wrapped::Task(&task), &session.task_action(&task).unwrap(), &[]),
            reason,
        );
    }
}

#[test]
fn a_file_cannot_leave_the_directory() {
    let job = job(&INNER.replace("name: Run,", "name: Run, filename: 'C:run',"));
    let windows = job.session(&SessionOptions::new(r"D:\s").path_format(PathFormat::Windows)).unwrap();
    assert_refused(windows.task("S", 0), "names a drive");
    assert!(
        session(&job).task("S", 0).unwrap().files().map(|file| file.path()).eq(["/s/embedded_files/C:run"])
    );
    assert_refused(job.session(&SessionOptions::new("")), "is empty");
}

#[test]
fn limits_hold_in_a_session() {
    let body = "steps: [{name: S, bash: {script: '{{ len(string(Session.WorkingDirectory) * 1000) }}'}}]";
    let job = job_with(body, JobOptions::new().limits(Limits::new().with_memory(100_000)));
    assert!(session(&job).task("S", 0).is_ok());
    let long = job.session(&SessionOptions::new("/long".repeat(100))).unwrap();
    match long.task("S", 0).unwrap_err() {
        SessionError::Task(error) => assert_eq!(error.kind(), ErrorKind::MemoryLimit),
        other => assert!(other.to_string().contains("memory"), "{other}"),
    }
}

#[test]
fn the_cost_depends_neither_on_the_job_nor_on_earlier_tasks() {
    let first_task = |steps: usize, range: &str| {
        let space = format!("{{taskParameterDefinitions: [{{name: N, type: INT, range: {range}}}]}}");
        let step = |n| {
            format!("- {{name: S{n}, parameterSpace: {space}, bash: {{script: '{{{{Task.Param.N}}}}'}}}}\n")
        };
        let job = job(&format!("steps:\n{}", (0..steps).map(step).collect::<String>()));
        // A thread reuses its compiler's memory, so the one that bound the job would not start level.
        let allocations = || measure(|| drop(session(&job).task("S0", 0).unwrap())).count_total;
        std::thread::scope(|scope| scope.spawn(allocations).join().unwrap())
    };
    let small = first_task(1, "1-2");
    assert!(first_task(1000, "1-1000000000000") <= small);

    let session = chunked("1-100000", "CONTIGUOUS");
    session.task("S", 0).unwrap();
    assert_eq!(
        measure(|| (1..200).for_each(|index| drop(session.task("S", index).unwrap()))).bytes_current,
        0
    );
}

#[test]
fn a_session_can_be_shared_by_threads() {
    let session = chunked("1-8", "CONTIGUOUS");
    let environments = session.job_environments();
    let task = std::thread::scope(|scope| {
        scope.spawn(|| environments.as_ref().map(|_| session.task("S", 1))).join()
    });
    assert!(task.unwrap().unwrap().unwrap().args().eq(["5-8"]));
}
