//! Runs the actions of one session as processes: reads what they print, times them and cancels them.

use std::io::{self, PipeReader, Read};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant, SystemTime};

use jobexpr::session::Cancelation;

use super::Shared;
use super::control::lock;
use super::directory::Directory;
use super::executor::{Changes, Executor, Kind, Problem, Request};
use super::lines::Lines;
use super::message::Message;
use super::unix::{Alarm, Child, Family, Processes};

/// How long we wait, once an action has exited, for processes that still hold its output open. One of them
/// may be a `tee` with the action's last lines.
const OUTPUT_GRACE: Duration = Duration::from_secs(2);
/// How many such outputs a session goes on reading. Further ones are closed.
const MAX_BACKGROUND_OUTPUTS: usize = 32;
const READ_SIZE: usize = 64 << 10;
/// The most that a pipe holds, unless the system's limit was raised.
const PIPE_CAPACITY: usize = 1 << 20;

pub struct Supervisor<'r> {
    shared: &'r Shared,
    processes: &'r Processes,
    directory: &'r Directory,
    family: Family<'r>,
    alarm: Alarm,
    /// The outputs of finished actions that a background process still holds open.
    background: Vec<Output>,
    buffer: Vec<u8>,
}

/// The standard output and standard error of an action, which share one pipe to keep their order.
struct Output {
    /// `None` once it has ended.
    pipe: Option<PipeReader>,
    lines: Lines,
}

/// A running action, and what it has told us.
struct Running<'a> {
    request: &'a Request<'a>,
    changes: &'a mut Changes,
    output: Output,
    status: String,
    progress: Option<f64>,
    /// From its last `openjd_fail` line.
    explanation: Option<String>,
    /// What it printed that makes it fail.
    mistake: Option<&'static str>,
}

impl<'r> Supervisor<'r> {
    pub fn new(
        shared: &'r Shared,
        processes: &'r Processes,
        directory: &'r Directory,
        session: usize,
    ) -> io::Result<Self> {
        let (family, alarm) = (Family::new(processes, session), shared.control.alarm()?);
        Ok(Self {
            shared,
            processes,
            directory,
            family,
            alarm,
            background: Vec::new(),
            buffer: vec![0; READ_SIZE],
        })
    }

    fn start(&mut self, request: &Request<'_>) -> io::Result<(Child<'r>, PipeReader)> {
        let (reader, writer) = io::pipe()?;
        let mut command = Command::new(request.action.command());
        command.args(request.action.args()).current_dir(self.directory.path());
        command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
        command.env("OPENJD_SESSION_WORKING_DIR", self.directory.path());
        for (name, value) in request.variables {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        Ok((self.family.start(command)?, reader))
    }

    /// Waits for the action to exit. If it must be stopped first, gives it the notice that it asks for, and
    /// returns the reason.
    fn watch(&mut self, child: &Child<'_>, running: &mut Running<'_>) -> Result<ExitStatus, Problem> {
        let (control, request) = (&self.shared.control, running.request);
        let is_exit = request.kind == Kind::Exit;
        let timeout = request.action.timeout();
        let deadline = timeout.and_then(after_seconds);
        // Leaving an environment is part of canceling the run, so only a further request stops it.
        let requests_before = if is_exit { control.cancel_requests().max(1) } else { 1 };
        let is_forced = || control.cancel_requests() > requests_before;

        let problem = loop {
            if let Some(status) = child.status() {
                return Ok(status);
            } else if is_forced() || (!is_exit && control.cancel_requests() > 0) {
                break Problem::Canceled;
            } else if let Some(mistake) = running.mistake {
                break Problem::Failed(mistake.into());
            } else if let Some(seconds) = timeout.filter(|_| has_passed(deadline)) {
                break Problem::Failed(format!("timed out after {seconds} s"));
            }
            self.pump(Some(running), deadline);
        };
        if let Cancelation::NotifyThenTerminate { seconds } = request.action.cancelation() {
            let deadline = after_seconds(seconds);
            self.write_cancel_info(seconds);
            child.notify();
            while child.status().is_none() && !has_passed(deadline) && !is_forced() {
                self.pump(Some(running), deadline);
            }
        }
        Err(problem)
    }

    /// Tells a notified action when it will be killed.
    fn write_cancel_info(&self, seconds: u64) {
        let end = humantime::format_rfc3339_seconds(SystemTime::now() + Duration::from_secs(seconds));
        let path = format!("{}/cancel_info.json", self.directory.path());
        // The signal is the notice that counts, so it is sent even if the disk is full.
        let _ = self.directory.write(&path, &format!(r#"{{"NotifyEnd": "{end}"}}"#), false);
    }

    /// Sleeps until something happens or `deadline` passes, and passes on what has been printed.
    fn pump(&mut self, running: Option<&mut Running<'_>>, deadline: Option<Instant>) {
        if self.shared.console.has_room() {
            self.read(running, deadline);
        } else {
            self.alarm.wait([], deadline);
        }
    }

    /// Passes on what is in the pipes now, even if the console is behind.
    fn drain(&mut self, mut running: Option<&mut Running<'_>>) {
        for _ in 0..=PIPE_CAPACITY / READ_SIZE {
            let is_open = running.as_ref().map_or(!self.background.is_empty(), |it| it.output.pipe.is_some());
            if !is_open || !self.read(running.as_deref_mut(), Some(Instant::now())) {
                break;
            }
        }
    }

    /// Reads once from each pipe that is ready by `deadline`, and says whether any was.
    fn read(&mut self, running: Option<&mut Running<'_>>, deadline: Option<Instant>) -> bool {
        let outputs = self.background.iter().chain(running.as_ref().map(|running| &running.output));
        let ready = self.alarm.wait(outputs.filter_map(|output| output.pipe.as_ref()), deadline);
        for (output, _) in self.background.iter_mut().zip(&ready).filter(|(_, is_ready)| **is_ready) {
            output.read(&mut self.buffer, self.shared, &mut |_| {});
        }
        if let Some(running) = running.filter(|_| ready.get(self.background.len()) == Some(&true)) {
            let mut messages = Vec::new();
            running.output.read(&mut self.buffer, self.shared, &mut |message| messages.push(message));
            if !messages.is_empty() {
                messages.into_iter().for_each(|message| running.hear(message));
                running.show(self.shared);
            }
        }
        self.background.retain(|output| output.pipe.is_some());
        ready.contains(&true)
    }
}

impl Executor for Supervisor<'_> {
    fn write_file(&mut self, path: &str, data: &str, is_runnable: bool) -> Result<(), Problem> {
        let written = self.processes.between_starts(|| self.directory.write(path, data, is_runnable));
        written.map_err(|error| Problem::Failed(format!("cannot write {path}: {error}")))
    }

    fn run(&mut self, request: &Request<'_>, changes: &mut Changes) -> Result<(), Problem> {
        let mark = self.mark();
        let (child, pipe) = self.start(request).map_err(|error| {
            Problem::Failed(format!("cannot start {}: {error}", request.action.command()))
        })?;
        let mut running = Running::new(request, changes, pipe);
        running.show(self.shared);

        let ended = self.watch(&child, &mut running);
        if ended.is_ok() {
            let deadline = Some(Instant::now() + OUTPUT_GRACE);
            while running.output.pipe.is_some()
                && !has_passed(deadline)
                && self.shared.control.cancel_requests() == 0
            {
                self.pump(Some(&mut running), deadline);
            }
        } else {
            self.family.kill_from(mark, &self.alarm);
        }
        self.drain(Some(&mut running));
        if running.output.pipe.is_some() && self.background.len() < MAX_BACKGROUND_OUTPUTS {
            self.background.push(running.output);
        }

        let reason = match (ended, running.mistake) {
            (Err(Problem::Canceled), _) => return Err(Problem::Canceled),
            (Err(Problem::Failed(reason)), _) => reason,
            (Ok(_), Some(mistake)) => mistake.into(),
            (Ok(status), None) if status.success() => return Ok(()),
            (Ok(status), None) => status
                .code()
                .map_or_else(|| format!("ended by {status}"), |code| format!("exited with status {code}")),
        };
        Err(Problem::Failed(
            running.explanation.into_iter().fold(reason, |reason, text| format!("{reason}: {text}")),
        ))
    }

    fn mark(&self) -> u64 {
        self.family.next_action()
    }

    fn kill_since(&mut self, mark: u64) {
        self.family.kill_from(mark, &self.alarm);
        self.drain(None);
    }

    fn wait_until(&mut self, is_ready: &dyn Fn() -> bool) {
        while !(self.shared.control.is_stopping() || is_ready()) {
            self.pump(None, None);
        }
    }
}

impl Output {
    /// Reads from a pipe that is ready, and sends the lines that are now complete to the console.
    fn read(&mut self, buffer: &mut [u8], shared: &Shared, hear: &mut dyn FnMut(Message)) {
        let Some(pipe) = &mut self.pipe else { return };
        let bytes = match pipe.read(buffer) {
            Ok(length @ 1..) => &buffer[..length],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return,
            _ => {
                self.pipe = None;
                if self.lines.is_unfinished() { b"\n".as_slice() } else { return }
            }
        };
        let mut secrets = lock(&shared.secrets);
        shared.console.write(&self.lines.push(bytes, &mut secrets, hear));
        if secrets.is_incomplete() {
            shared.control.cancel();
        }
    }
}

impl<'a> Running<'a> {
    fn new(request: &'a Request<'a>, changes: &'a mut Changes, pipe: PipeReader) -> Self {
        let output = Output { pipe: Some(pipe), lines: Lines::default() };
        Self {
            request,
            changes,
            output,
            status: String::new(),
            progress: None,
            explanation: None,
            mistake: None,
        }
    }

    fn hear(&mut self, message: Message) {
        const MALFORMED: &str =
            "printed a malformed openjd_env, openjd_unset_env or openjd_redacted_env line";
        match message {
            Message::Progress(percent) => self.progress = Some(percent),
            Message::Status(status) => self.status = status,
            Message::Fail(explanation) => self.explanation = Some(explanation),
            Message::Misspelled => self.mistake = Some(MALFORMED),
            // A task cannot change variables.
            _ if self.request.kind == Kind::Task => {}
            Message::RedactedVariable(Some(_)) if !self.request.sets_redacted_variables => {}
            Message::RedactedVariable(None) if self.request.sets_redacted_variables => {}
            Message::Variable(None) | Message::RedactedVariable(None) => self.mistake = Some(MALFORMED),
            _ if self.changes.are_too_large() => {
                self.mistake = Some("set more variables than a process can have")
            }
            Message::Variable(Some(change)) | Message::RedactedVariable(Some(change)) => {
                self.changes.add(change)
            }
        }
    }

    fn show(&self, shared: &Shared) {
        shared.console.show_activity(|| {
            let progress = self.progress.map(|percent| format!(" {percent:.0}%")).unwrap_or_default();
            lock(&shared.secrets).redact(&format!("{}{progress} {}", self.request.title, self.status))
        });
    }
}

/// It is `None` if that is too far away to count.
fn after_seconds(seconds: u64) -> Option<Instant> {
    Instant::now().checked_add(Duration::from_secs(seconds))
}

fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}
