//! The steps of a cloud job, which `run`, `submit` and `fetch` share.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use qfhe::backend::{JobId, Queue};
use qfhe::job::{CloudJob, ExportOptions, Order, Target};
use qfhe::{Control, Error, Input, Plan};

use super::export::{ProgramReport, read_device};
use super::output::{Output, counted, labelled, note, tell};
use super::report::{print_batch, warn_of_batch};

const DEFAULT_SHOTS: u64 = 500;

type Connection = Box<dyn Queue + Send>;
/// A job that is with its service, and the connection if one was made.
type Sent = (CloudJob, Option<Connection>);

pub(super) fn target(text: &str) -> Result<Target, String> {
    text.parse()
        .map_err(|problem| format!("{problem}; `qfhe devices ibm` and `qfhe devices braket` list them"))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cloud")]
pub(super) struct CloudFlags {
    /// Submit without asking first
    #[arg(long, short)]
    yes: bool,
    /// Compile for the device and show the size, but submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Compile for this saved description, and do not ask the service for one
    #[arg(long, value_name = "FILE")]
    device: Option<PathBuf>,
    /// IBM: submit a Sampler job in place of an Executor job
    #[arg(long)]
    ibm_sampler: bool,
    /// Braket: the S3 bucket for results [default: amazon-braket-REGION-ACCOUNT]
    #[arg(long, value_name = "NAME")]
    bucket: Option<String>,
}

impl CloudFlags {
    /// A flag that makes sense only with a cloud device.
    pub fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--dry-run", self.dry_run),
            ("--device", self.device.is_some()),
            ("--ibm-sampler", self.ibm_sampler),
            ("--bucket", self.bucket.is_some()),
        ];
        flags.into_iter().find(|(_, given)| *given).map(|(flag, _)| flag)
    }

    /// These are also the way out of a refusal. A job that was made after all is still found by its token.
    fn apply_to(&self, order: &mut Order) -> Result<(), Error> {
        order.ibm_sampler |= self.ibm_sampler;
        order.bucket = self.bucket.clone().or(order.bucket.take());
        order.check_settings()
    }

    /// Shows what would be sent. Returns whether to send it.
    fn confirm(&self, cloud: &CloudJob, program: &str) -> Result<bool, Error> {
        let (shots, target) = (counted(cloud.order.shots, "shot"), &cloud.order.target);
        tell(format_args!("{program}Job: {shots} on {target}, which the service may charge for."));
        warn_of_batch(&cloud.job);
        if self.dry_run || self.yes {
            return Ok(!self.dry_run);
        }
        if !std::io::stdin().is_terminal() {
            return Err(Error::Input(
                "nothing was submitted, as there is no terminal to ask at; add --yes to submit".into(),
            ));
        }
        tell("Submit it? [y/N]");
        let mut answer = String::new();
        std::io::stdin().read_line(&mut answer).map_err(Error::reading(Path::new("standard input")))?;
        if ["y", "yes"].contains(&answer.trim().to_lowercase().as_str()) {
            Ok(true)
        } else {
            Err(Error::Input("nothing was submitted".into()))
        }
    }
}

pub(super) struct Request<'a> {
    pub target: Target,
    pub shots: Option<u64>,
    pub folder: Option<PathBuf>,
    pub flags: &'a CloudFlags,
    pub seed: Option<u64>,
}

impl Request<'_> {
    /// Returns nothing for a dry run. Asking again for a job that the folder holds resumes it.
    pub fn submit(self, plan: &Plan, input: &Input, output: Output) -> Result<Option<Sent>, Error> {
        let Self { target, shots, folder, flags, seed } = self;
        let mut order = Order::new(target, shots.unwrap_or(DEFAULT_SHOTS));
        flags.apply_to(&mut order)?;
        let is_named = folder.is_some();
        let folder = folder.unwrap_or_else(|| order.unique_folder().into());
        if let Some(earlier) = CloudJob::find_same(&folder, &order, plan, input)? {
            note(format_args!("{} holds this job already, so it is resumed", folder.display()));
            return resume(earlier, flags, output);
        }

        let mut queue = None;
        let device = match &flags.device {
            Some(path) => read_device(path)?,
            None => queue.insert(order.connect()?).device()?,
        };
        order.check_fits(&device)?;
        let mut options = ExportOptions::default();
        (options.device, options.seed) = (Some(device), seed);
        let (job, report) = ProgramReport::export(plan, input, &options)?;
        let cloud = CloudJob::new(folder, order, job);
        if flags.confirm(&cloud, &labelled(&report.rows(&cloud.job)))? {
            return send(cloud, queue).map(Some);
        }
        if is_named {
            cloud.save()?;
        }
        print_dry_run(serde_json::json!(report), &cloud.order, output).map(|()| None)
    }
}

fn print_dry_run(mut json: serde_json::Value, order: &Order, output: Output) -> Result<(), Error> {
    (json["dry_run"], json["shots"], json["backend"]) =
        (true.into(), order.shots.into(), order.target.to_string().into());
    output.print(&json, || "This was a dry run: nothing was submitted.".into())
}

/// Takes up a job wherever its submission stopped.
pub(super) fn resume(mut cloud: CloudJob, flags: &CloudFlags, output: Output) -> Result<Option<Sent>, Error> {
    flags.apply_to(&mut cloud.order)?;
    let will_send = if cloud.order.was_attempted() { !flags.dry_run } else { flags.confirm(&cloud, "")? };
    if will_send {
        send(cloud, None).map(Some)
    } else {
        print_dry_run(serde_json::json!({}), &cloud.order, output).map(|()| None)
    }
}

fn send(mut cloud: CloudJob, queue: Option<Connection>) -> Result<Sent, Error> {
    if cloud.order.job_id().is_some() {
        return Ok((cloud, queue));
    }
    let queue = queue.map_or_else(|| cloud.order.connect(), Ok)?;
    note(format_args!(
        "the job is kept in {0}; if this is cut short, go on with `qfhe submit --job {0}`",
        cloud.folder.display()
    ));
    cloud.submit(&*queue)?;
    Ok((cloud, Some(queue)))
}

/// Connects to the service of a folder's job, and finds the job there.
pub(super) fn follow(folder: &Path) -> Result<(Order, Connection, JobId), Error> {
    let mut order = Order::open(folder)?;
    order.check_sent(folder)?;
    let queue = order.connect()?;
    let id = order.locate(folder, &*queue)?;
    Ok((order, queue, id))
}

/// Gets the results, unless the folder has them, and decrypts them.
pub(super) fn fetch(
    mut cloud: CloudJob,
    queue: Option<Connection>,
    wait: bool,
    output: Output,
) -> Result<(), Error> {
    if let Some(outcome) = cloud.saved_outcome() {
        return print_batch(output, &outcome, &cloud.job);
    }
    cloud.order.check_sent(&cloud.folder)?;
    let queue = queue.map_or_else(|| cloud.order.connect(), Ok)?;
    let (JobId(id), folder) =
        (cloud.order.locate(&cloud.folder, &*queue)?, cloud.folder.display().to_string());
    let tell_status = |status: &str| {
        note(format_args!(
            "job {id} is {status}; you can stop waiting, and go on later with `qfhe fetch {folder} --wait`"
        ));
    };
    let outcome =
        if wait { cloud.wait(&*queue, &Control::new(), tell_status)? } else { cloud.fetch(&*queue)? };
    print_batch(output, &outcome, &cloud.job)
}
