//! The `certify` command, and the flags by which `check` and `query` make certificates.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context as _, Result, bail};
use serde_json::json;

use super::console::{Exit, Spinner, print_json, tell};
use super::question::Question;
use super::{report, values};
use crate::api::certify::{self, Subject, certify_with};
use crate::app::output::{Output, print};
use crate::base::text::{counted, one_line, printable};
use crate::base::{Budget, input};
use crate::question::Context;
use crate::{CertificateError, Certified, Error, Model, Options, Stack};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pdta check model.tck -l error --certificate safe.cert   Write evidence for `unreachable`
  pdta certify model.tck safe.cert -l error               Does it prove that?
  pdta certify model.tck late.cert --query 'sup: t'       Which bound does this one prove?

The question is the one that these flags ask, whatever the certificate was written for.

Exit codes: 0 proved, 1 not proved, 2 bad usage or a bad file, 3 stopped by a limit")]
pub(super) struct Args {
    /// The model, or - for standard input
    model: PathBuf,
    /// The certificate, as `--certificate` writes it, or - for standard input
    certificate: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    question: Question,
    /// In place of a target: an E<>, E[] or E[]<> that fails, an A[], A<> or --> that holds, or a sup or inf
    #[arg(long, conflicts_with_all = ["labels", "location", "stack"], help_heading = "The question")]
    query: Option<String>,
    /// With --query: of the runs with infinitely many steps, count only those in which time diverges
    #[arg(long, requires = "query", help_heading = "The question")]
    non_zeno: bool,
    /// With --query: leave out the runs in which a process stays able to take a step for ever and takes none
    #[arg(long, requires = "query", help_heading = "The question")]
    fair: bool,
    /// Check with this many threads; the result does not depend on it [default: all cores]
    #[arg(short, long, value_name = "N", help_heading = "Limits")]
    jobs: Option<NonZeroUsize>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, help_heading = "Limits")]
    timeout: Option<Duration>,
    /// Stop above this much memory, such as 500M [default: 3/4 of what is available]
    #[arg(long, value_name = "SIZE", value_parser = values::size, help_heading = "Limits")]
    max_memory: Option<u64>,
}

pub(super) fn run(args: Args) -> Result<Exit> {
    let Args { question, query, timeout, max_memory, .. } = &args;
    let limits = Options {
        timeout: *timeout,
        max_memory: *max_memory,
        jobs: args.jobs,
        ..Options::default()
    };
    let options = Options { non_zeno: args.non_zeno, fair: args.fair, ..question.options(limits) };
    if input::is_standard(&args.certificate) && input::is_standard(&args.model) {
        bail!("the model and the certificate cannot both come from standard input");
    }
    let claim = match (&options.target, query) {
        (_, Some(query)) => format!("`{query}`"),
        (Some(target), _) => target.to_string(),
        (None, None) => {
            bail!("say what it has to prove, with `-l LABEL`, `--location P:q` or `--query`")
        }
    };
    let unreadable = || format!("cannot read {}", args.certificate.display());
    let (spinner, started) = (Spinner::new(), Instant::now());
    let listener = |progress| spinner.listen(progress);
    let budget = Budget::new(&options).with_listener(&listener);
    let mut input = input::open(&args.certificate, &budget).with_context(unreadable)?;
    let model = question.loading.open(&args.model, &budget)?;
    let checked = certify_with(&model, query.as_deref(), &options, &budget, &mut input);
    spinner.hide();

    let (exit, mut object, mut text) = match checked {
        Ok(certified) => {
            let Certified { bounds, nodes, roots, .. } = &certified;
            let shown = proved(&certified, &model, &options);
            let (time, size) = (started.elapsed(), size(&certified));
            let text = format!(
                "certified: {}\n{size} in {time:.1?}\n",
                printable(&format!("{claim} {shown}"))
            );
            let object = json!({"certified": true, "bounds": bounds, "nodes": nodes, "roots": roots, "seconds": time.as_secs_f64()});
            (Exit::Answered, object, text)
        }
        Err(ref invalid @ CertificateError::Invalid { ref obligation, ref reason }) => {
            let text = format!("not certified: {}\n", printable(&invalid.to_string()));
            let object = json!({"certified": false, "obligation": obligation, "reason": reason});
            (Exit::CheckFailed, object, text)
        }
        Err(CertificateError::Error(error)) => return Err(error.into()),
        Err(error @ CertificateError::NoCertificate(_)) => return Err(error.into()),
        Err(error) => return Err(error).with_context(unreadable),
    };
    report::add_cautions(&mut object, &model, &options, None);
    text += &report::cautions(&model, &options, None);
    if args.json { print_json(&object) } else { print(&text) }?;
    Ok(exit)
}

/// What is now known of the target or the query, to follow its name.
fn proved(certified: &Certified, model: &Model, options: &Options) -> String {
    match options.target {
        Some(_) if model.network().symbols.is_empty() => "is unreachable".into(),
        Some(_) if options.stack == Stack::Empty => "is unreachable with an empty stack".into(),
        Some(_) => "is unreachable with any stack".into(),
        None if !certified.bounds.is_empty() => format!("has {}", certified.bounds.join(", ")),
        None if certified.is_satisfied => "is satisfied".into(),
        None => "is violated".into(),
    }
}

fn size(certified: &Certified) -> String {
    format!("{} and {}", counted(certified.nodes, "node"), counted(certified.roots, "root"))
}

#[derive(clap::Args)]
pub(super) struct Flags {
    /// Write evidence for an answer that says "never" here, for `pdta certify`; - is standard output
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub(super) certificate: Option<PathBuf>,
    /// Make such evidence, and have the reference check it; exit with 2 if a "never" has none
    #[arg(long, help_heading = "Output")]
    certify: bool,
}

/// The result of `--certificate` and `--certify` for one answer.
#[derive(Default)]
pub(super) struct Certification {
    /// Set under `--certify`.
    pub(super) is_certified: Option<bool>,
    /// The text that the report adds about the certificate.
    pub(super) text: String,
    pub(super) failure: Option<Exit>,
}

impl Flags {
    /// The name of a certificate flag that was given, if any.
    pub(super) fn given(&self) -> Option<&'static str> {
        let certificate = self.certificate.as_ref().map(|_| "--certificate");
        certificate.or(self.certify.then_some("--certify"))
    }

    /// Does what the flags ask, and tells the user what could not be done.
    pub(super) fn apply(
        &self,
        context: Context<'_>,
        subject: Subject<'_>,
        output: Option<&Output>,
    ) -> Result<Certification> {
        let mut done = Certification {
            is_certified: self.certify.then_some(false),
            ..Certification::default()
        };
        if self.given().is_none() {
            return Ok(done);
        }
        let of = subject
            .query()
            .map_or(String::new(), |(_, answer)| format!(" for `{}`", one_line(&answer.query)));
        let (exit, error) = match self.make(context, subject, output)? {
            Ok(None) => return Ok(done),
            Ok(Some(certified)) => {
                let text = format!("certified: the reference has checked {}{of}", size(&certified));
                (done.is_certified, done.text) = (Some(true), printable(&text).into_owned() + "\n");
                return Ok(done);
            }
            Err(error @ CertificateError::NoCertificate(_)) if subject.says_never() => {
                (Exit::BadInput, error)
            }
            Err(CertificateError::NoCertificate(reason)) => {
                tell(&format!("note: there is no certificate{of}, as {reason}"));
                return Ok(done);
            }
            Err(error @ CertificateError::Error(Error::Stopped(_))) => (Exit::Stopped, error),
            Err(error @ CertificateError::Error(_)) => (Exit::BadInput, error),
            Err(error) => (Exit::CheckFailed, error),
        };
        let lack =
            if self.certify { "the answer is not certified" } else { "no certificate is written" };
        tell(&format!("error: {lack}{of}: {error}"));
        Ok(Certification { failure: Some(exit), ..done })
    }

    /// Only a failure of `output` is an error of the command.
    fn make(
        &self,
        context: Context<'_>,
        subject: Subject<'_>,
        output: Option<&Output>,
    ) -> Result<Result<Option<Certified>, CertificateError>> {
        let write = |out: &mut dyn Write| certify::write(context, subject, out);
        if let (Some(output), false) = (output, self.certify) {
            let mut failure = None;
            let written = output.write(|out| match write(out) {
                Ok(()) => Ok(()),
                Err(CertificateError::Io(error)) => Err(error),
                Err(error) => Err(io::Error::other(failure.insert(error).to_string())),
            });
            return failure.map_or(written.map(|()| Ok(None)), |error| Ok(Err(error)));
        }
        let mut certificate = Vec::new();
        if let Err(error) = write(&mut certificate) {
            return Ok(Err(error));
        }
        output.map_or(Ok(()), |output| output.write(|out| out.write_all(&certificate)))?;
        let query = subject.query().map(|(query, _)| query);
        Ok(certify::check(context, query, &mut &certificate[..]).map(Some))
    }
}
