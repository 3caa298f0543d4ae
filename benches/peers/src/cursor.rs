//! The library's two ways through a job: the task cursor, and `Job::expand`.

use jobexpr::{ExpandOptions, Job, JobOptions, Template};

use crate::table::{Table, figure};
use crate::timing::{contender, race};
use crate::{Result, templates, workload};

const MAX_TASKS: u64 = 100_000;

pub fn measure() -> Result<Table> {
    let mut table = Table::new(&["Template", "Cursor, ns a task", "`expand`", "Time against `expand`"]);
    for name in templates::NAMES {
        let job = Template::open(workload(&format!("{name}.yaml")))?.bind(&JobOptions::new())?;
        let count = job.task_count().min(MAX_TASKS);
        let options = ExpandOptions::new().tasks(..count).threads(1);
        let expand = || job.expand(std::io::sink(), &options).expect("the workload succeeds");
        let [cursor, expand] = race(7, [contender(|| read_tasks(&job, count)), contender(expand)])
            .map(|time| time / count as f64);
        table.push(name, [cursor, expand, cursor / expand].map(figure));
    }
    Ok(table)
}

/// Takes the command, arguments and files of each task, as a host would, and adds up their lengths.
fn read_tasks(job: &Job, count: u64) -> usize {
    let (mut tasks, mut bytes) = (job.tasks(..count), 0);
    while let Some(task) = tasks.next_task().expect("the workload succeeds") {
        bytes += task.command().len();
        bytes += task.args().map(str::len).sum::<usize>();
        bytes += task.files().map(|file| file.data().len()).sum::<usize>();
    }
    bytes
}
