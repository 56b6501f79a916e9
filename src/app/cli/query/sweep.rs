//! Answers the queries for each value that `-D` gives, and sums up the ranges with equal answers.

use std::sync::atomic::Ordering;
use std::time::Instant;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::job::Job;
use super::report::Report;
use super::results;
use crate::api::side_by_side;
use crate::app::cli::console::{Exit, interrupt_flag, print_json, tell};
use crate::app::cli::report;
use crate::app::output::print;
use crate::app::sweep::points;
use crate::base::text::{counted, one_line};
use crate::base::{Budget, Diagnostics};
use crate::{Error, Limit, Model, Options};

/// A value for each parameter.
type Point = Vec<(String, i64)>;

pub(super) fn run(job: &Job<'_>, options: &Options, budget: &Budget) -> Result<Exit> {
    let started = Instant::now();
    let shard = job.args.shard.unwrap_or_default();
    let all = (0..).zip(points(&job.args.define)?);
    let points: Vec<_> = all.filter(|&(at, _)| shard.holds(at)).map(|(_, point)| point).collect();
    let source = Model::read_source(&job.args.model, budget)?;
    let interrupted = interrupt_flag()?;
    let style = ProgressStyle::with_template("[{elapsed}] {bar:24} {pos}/{len}; Ctrl-C stops")?;
    let bar = ProgressBar::new(points.len() as u64).with_style(style);
    let answer = |at: usize, options: &Options| {
        let may_go_on = |_| {
            if interrupted.load(Ordering::Relaxed) {
                options.control.cancel();
            }
            !options.control.is_cancelled()
        };
        may_go_on(Default::default());
        let budget = Budget::new(options).with_listener(&may_go_on);
        let source = budget.check().map(|()| source.clone()).map_err(Error::Stopped);
        let prefix = file_prefix(&points[at]);
        let mut report = job.report(source, &points[at], options, &budget, None, &prefix);
        bar.inc(1);
        // The summary needs the models only for their cautions, and there may be very many.
        let details = report.as_mut().ok().map(|report| {
            let object = results::json(report, options);
            let model = report.model.take();
            (object, model.map(|model| results::notes(&model, options, &report.answers)))
        });
        (report, details)
    };
    let done = side_by_side(points.len(), options, &answer, |(report, _)| stopped(report));
    bar.finish_and_clear();
    let (reports, details): (Vec<_>, Vec<_>) = done.into_iter().unzip();

    // An error that does not depend on the values, such as a misspelt name, is the command's own.
    let message = |report: &Result<Report>| report.as_ref().err().map(|error| format!("{error:#}"));
    if let Some(first) = reports.first().and_then(message)
        && reports.iter().all(|report| message(report).as_ref() == Some(&first))
    {
        return Err(reports.into_iter().find_map(Result::err).expect("each is an error"));
    }
    if job.args.json {
        let entry = |at: usize| {
            let parameters = points[at].iter().map(|(name, value)| (name.clone(), json!(value)));
            let mut entry = json!({"parameters": serde_json::Map::from_iter(parameters)});
            if let Err(error) = &reports[at] {
                entry["results"] = json!([]);
                entry["error"] = report::error(error);
            }
            for (key, value) in
                details[at].iter().flat_map(|(object, _)| object.as_object()).flatten()
            {
                entry[key] = value.clone();
            }
            entry
        };
        let entries: Vec<_> = (0..points.len()).map(entry).collect();
        print_json(&json!({"sweep": entries, "seconds": started.elapsed().as_secs_f64()}))?;
    } else {
        let mut text = summary(&points, &reports);
        let notes = details.iter().flatten().flat_map(|(_, notes)| notes);
        for note in notes.flat_map(|notes| notes.split_inclusive('\n')) {
            // Notes that differ only in their example state are printed once. The state follows the
            // first comma.
            let kind =
                note.split_once(',').filter(|_| note.starts_with("note")).map_or(note, |it| it.0);
            if !text.contains(kind) {
                text += note;
            }
        }
        let count = counted(points.len() as u64, "value");
        print(&format!("{text}{count} in {:.1?}\n", started.elapsed()))?;
    }
    Ok(finish(&points, &reports))
}

fn stopped(report: &Result<Report>) -> Option<Limit> {
    match report {
        Ok(report) => report.answers.iter().find_map(|answer| answer.stopped),
        Err(error) => match error.downcast_ref() {
            Some(Error::Stopped(limit)) => Some(*limit),
            _ => None,
        },
    }
}

/// `n=3-`, with only the characters that are safe in a file's name.
fn file_prefix(point: &Point) -> String {
    let safe = |name: &str| name.replace(|c: char| !c.is_alphanumeric() && c != '.', "_");
    point.iter().map(|(name, value)| format!("{}={value}-", safe(name))).collect()
}

fn point_name(point: &[(String, i64)]) -> String {
    let values: Vec<_> = point.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    values.join(", ")
}

/// Tells the user of the first errors and surprises, and returns the gravest exit code.
fn finish(points: &[Point], reports: &[Result<Report>]) -> Exit {
    let mut messages = Vec::new();
    let mut exits = Vec::new();
    for (point, report) in points.iter().zip(reports) {
        let mut say = |message| messages.push(format!("for {}: {message}", point_name(point)));
        match report {
            Ok(report) => {
                report.unexpected().map(results::surprise).for_each(&mut say);
                exits.push(report.exit());
            }
            Err(_) if stopped(report).is_some() => exits.push(Exit::Stopped),
            Err(error) => {
                say(format!("{error:#}"));
                exits.push(Exit::BadInput);
            }
        }
    }
    for message in messages.iter().take(Diagnostics::MOST) {
        tell(&format!("error: {message}"));
    }
    let gravest = [Exit::CheckFailed, Exit::Stopped, Exit::BadInput];
    gravest.into_iter().find(|exit| exits.contains(exit)).unwrap_or(Exit::Answered)
}

/// Each query, and under it the results with the values that give them.
fn summary(points: &[Point], reports: &[Result<Report>]) -> String {
    let Some(first) = reports.iter().flatten().next() else { return String::new() };
    let varies = |&at: &usize| points.iter().any(|point| point[at].1 != points[0][at].1);
    let varying: Vec<_> = (0..points[0].len()).filter(varies).collect();
    // The ranges are those of the last parameter that varies. The others get a line for each value.
    let (along, outer) = match varying.split_last() {
        Some((&last, outer)) => (Some(last), outer),
        None => (points[0].len().checked_sub(1), &[][..]),
    };
    let group_of = |point: &Point| Vec::from_iter(outer.iter().map(|&at| point[at].clone()));
    let mut text = String::new();
    for (number, query) in first.answers.iter().enumerate() {
        text += &format!("{}\n", one_line(&query.query));
        let result =
            |report: &Result<Report>| match report {
                Ok(report) => report.answers.get(number).map_or("unknown".into(), |answer| {
                    match answer.remarks() {
                        remarks if remarks.is_empty() => answer.headline(),
                        remarks => format!("{} ({remarks})", answer.headline()),
                    }
                }),
                Err(_) if stopped(report).is_some() => "unknown".into(),
                Err(_) => "error".to_owned(),
            };
        let rows: Vec<_> = points.iter().zip(reports.iter().map(result)).collect();
        for group in rows.chunk_by(|a, b| group_of(a.0) == group_of(b.0)) {
            let mut heading = point_name(&group_of(group[0].0));
            if !heading.is_empty() {
                heading += ": ";
            }
            text += &ranges(group, along, &heading);
        }
    }
    text
}

/// `satisfied for n = 1 to 6, violated for 7 to 20`, or a line for each range if that is too long.
fn ranges(rows: &[(&Point, String)], along: Option<usize>, heading: &str) -> String {
    const WIDTH: usize = 100;
    let Some(along) = along else { return format!("  {}\n", rows[0].1) };
    let name = &rows[0].0[along].0;
    let mut line = Vec::new();
    let mut lines = String::new();
    for range in rows.chunk_by(|a, b| a.1 == b.1) {
        let result = &range[0].1;
        let values = value_list(&Vec::from_iter(range.iter().map(|(point, _)| point[along].1)));
        let named = format!("{result} for {name} = {values}");
        lines += &format!("  {heading}{named}\n");
        line.push(if line.is_empty() { named } else { format!("{result} for {values}") });
    }
    let line = format!("  {heading}{}\n", line.join(", "));
    if line.len() <= WIDTH { line } else { lines }
}

/// `1 to 4, 8`. A range never includes a value that was not tried.
fn value_list(values: &[i64]) -> String {
    let stretch = |stretch: &[i64]| match stretch {
        [first, .., last] => format!("{first} to {last}"),
        _ => stretch[0].to_string(),
    };
    let stretches = values.chunk_by(|a, b| a.checked_add(1) == Some(*b));
    stretches.map(stretch).collect::<Vec<_>>().join(", ")
}
