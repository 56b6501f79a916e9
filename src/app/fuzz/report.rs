//! The summary of a campaign, in words.

use std::collections::BTreeSet;
use std::time::Duration;

use super::campaign::Summary;
use super::counts::{Count, Counts, Reply};
use crate::base::text::{counted, grouped};

fn share(part: u64, all: u64) -> String {
    let percent = 100.0 * part as f64 / all.max(1) as f64;
    format!("{} of {} ({percent:.1}%)", grouped(part), grouped(all))
}

pub(crate) fn report(summary: &Summary, time: Duration) -> String {
    let (cases, seconds, counts) = (summary.cases, time.as_secs_f64(), &summary.counts);
    let rate = cases as f64 / seconds.max(1e-9);
    let mut lines = vec![
        format!("Checked {} in {seconds:.1} s ({rate:.0} cases/s).", counted(cases, "case")),
        format!("  skipped: {}", share(summary.skips(), cases)),
    ];
    lines.extend(summary.skipped.iter().map(|(why, &(count, first))| {
        format!("    {why}: {} (first: case {first})", grouped(count))
    }));
    let mut features = Vec::new();
    for (count, n) in counts.iter() {
        lines.push(match count {
            Count::Witness => format!("  witnesses replayed: {}", grouped(n)),
            Count::Certificate => format!("  certificates checked: {}", grouped(n)),
            Count::Uncertified => format!("  certificates too large to make: {}", grouped(n)),
            Count::Fault => format!("  models with a fault: {}", grouped(n)),
            Count::Without(feature, true) => {
                let tried = n + counts.get(Count::Without(feature, false));
                format!("  {feature} changed the answer: {}", share(n, tried))
            }
            Count::Reduced(name) => format!("  searches with {name}: {}", grouped(n)),
            Count::Threads => {
                format!("  searches alike with 1, 2, 3 and 8 threads: {}", grouped(n))
            }
            Count::Large(nodes) => {
                let (least, most) = (grouped(nodes), grouped(10 * nodes - 1));
                format!("  large models with {least} to {most} nodes: {}", grouped(n))
            }
            Count::Confirmed(verdict) => format!("  agreed on {verdict}: {}", grouped(n)),
            Count::PeerFaultsEarly => {
                format!(
                    "  TChecker stopped at a statement behind a false clock guard: {}",
                    grouped(n)
                )
            }
            Count::With(feature) => {
                features.push(format!("{feature} {}", grouped(n)));
                continue;
            }
            Count::Without(_, false) | Count::Query(..) => continue,
        });
    }
    lines.extend((!features.is_empty()).then(|| "  models with each feature:".into()));
    lines.extend(features.chunks(4).map(|row| format!("    {}", row.join(", "))));
    lines.extend(queries(counts));
    lines.join("\n") + "\n"
}

/// A table of the kinds of query and their verdicts.
fn queries(counts: &Counts) -> Vec<String> {
    let kinds = BTreeSet::from_iter(counts.iter().filter_map(|(count, _)| match count {
        Count::Query(kind, _) => Some(kind),
        _ => None,
    }));
    let row = |name: &str, cells: [String; 4]| {
        format!("  {name:<24}{}", cells.map(|cell| format!("{cell:>11}")).concat())
    };
    let replies = [Reply::Satisfied, Reply::Violated, Reply::Declined, Reply::Unchecked];
    let head = row("queries", replies.map(|reply| format!("{reply:?}").to_lowercase()));
    let rows = kinds.iter().map(|&kind| {
        row(&format!("  {kind}"), replies.map(|r| grouped(counts.get(Count::Query(kind, r)))))
    });
    (!kinds.is_empty()).then_some(head).into_iter().chain(rows).collect()
}
