//! Response times of random task sets, against the recurrence of the textbooks.
//!
//! `PDTA_TASK_SETS=FIRST..END` sets the numbers of the sets, for a longer campaign.

use pdta::{Model, Options};

use crate::support::{Dice, answers, fault, numbers};

struct Task {
    period: i64,
    is_sporadic: bool,
    offset: i64,
    jitter: i64,
    /// Each piece of work, with the resource that it locks.
    pieces: Vec<(i64, Option<usize>)>,
}

impl Task {
    fn cost(&self) -> i64 {
        self.pieces.iter().map(|&(amount, _)| amount).sum()
    }

    fn locks(&self, resource: Option<usize>) -> bool {
        resource.is_some() && self.pieces.iter().any(|&(_, own)| own == resource)
    }
}

/// From the highest priority down.
fn task_set(dice: &mut Dice) -> Vec<Task> {
    let sporadic = dice.pick(&[0, 0, 50, 100, 100]);
    let locking = dice.pick(&[0, 50]);
    let shifted = dice.pick(&[0, 0, 0, 40]);
    let count = dice.number(2, if sporadic == 0 { 6 } else { 4 });
    let mut task = |at: i64| {
        let piece = |dice: &mut Dice| {
            (dice.number(1, 1 + at.min(2)), dice.chance(locking).then(|| dice.below(2)))
        };
        let pieces = (0..dice.number(1, 1 + at.min(2))).map(|_| piece(dice)).collect();
        Task {
            period: [5, 6, 8, 10, 12, 15, 20, 24, 30, 40, 60, 120]
                [dice.number(at * 2, (at * 2 + 4).min(11)) as usize],
            is_sporadic: dice.chance(sporadic),
            offset: if dice.chance(shifted) { dice.number(1, 5) } else { 0 },
            jitter: if dice.chance(shifted) { dice.number(1, 2) } else { 0 },
            pieces,
        }
    };
    (0..count).map(&mut task).collect()
}

fn text(tasks: &[Task]) -> String {
    let mut text = "resource r0, r1;\n".to_owned();
    for (at, Task { period, is_sporadic, offset, jitter, pieces }) in tasks.iter().enumerate() {
        let kind = if *is_sporadic { "sporadic" } else { "period" };
        text += &format!(
            "task T{at} priority {} {kind} {period} offset {offset} jitter {jitter} {{",
            tasks.len() - at
        );
        for (amount, resource) in pieces {
            text += &match resource {
                Some(resource) => format!(" lock (r{resource}) {{ work {amount}; }}"),
                None => format!(" work {amount};"),
            };
        }
        text += " }\n";
    }
    text
}

/// The longest piece of a lower task under a lock whose ceiling is at least the priority of `at`.
fn blocking(tasks: &[Task], at: usize) -> i64 {
    let pieces = tasks[at + 1..].iter().flat_map(|task| &task.pieces);
    let blocks = |resource| tasks[..=at].iter().any(|task| task.locks(resource));
    pieces.filter(|&&(_, resource)| blocks(resource)).map(|&(amount, _)| amount).max().unwrap_or(0)
}

/// `R = J + w`, where `w = C + B + Σ ⌈(w + Jj) / Tj⌉ Cj`. `None` if that passes the period.
fn recurrence(tasks: &[Task], at: usize) -> Option<i64> {
    let own = &tasks[at];
    let mut window = 0;
    loop {
        let jobs = |task: &Task| (window + task.jitter + task.period - 1) / task.period;
        let demand = own.cost()
            + blocking(tasks, at)
            + tasks[..at].iter().map(|task| jobs(task) * task.cost()).sum::<i64>();
        if demand + own.jitter > own.period {
            return None;
        } else if demand == window {
            return Some(window + own.jitter);
        }
        window = demand;
    }
}

/// Whether the critical instant of the recurrence can come about, and all releases up to the end of
/// the job can preempt it.
fn is_exact(tasks: &[Task], at: usize) -> bool {
    let last_resource = tasks[at].pieces.last().and_then(|&(_, resource)| resource);
    let can_be_preempted = !tasks[..at].iter().any(|task| task.locks(last_resource));
    let start_together = tasks[..=at].iter().all(|task| task.offset == 0 && task.jitter == 0);
    can_be_preempted
        && (tasks.iter().all(|task| task.is_sporadic) || start_together && blocking(tasks, at) == 0)
}

#[test]
fn response_times_follow_the_recurrence() {
    let (mut exact, mut bounded, mut overruns, mut skipped) = (0, 0, 0, 0);
    for number in numbers("PDTA_TASK_SETS", 0..100) {
        let tasks = task_set(&mut Dice::new(number));
        let text = text(&tasks);
        let bounds: Vec<_> = (0..tasks.len()).map(|at| recurrence(&tasks, at)).collect();
        match bounds.iter().position(Option::is_none) {
            Some(late) if is_exact(&tasks, late) => {
                assert!(fault(&text).contains("overrun"), "set {number}:\n{text}");
                overruns += 1;
            }
            // The recurrence then says nothing either way.
            Some(_) => skipped += 1,
            None => {
                let queries: Vec<_> =
                    (0..tasks.len()).map(|at| format!("sup: T{at}.response")).collect();
                let found = answers(&text, &queries.iter().map(String::as_str).collect::<Vec<_>>());
                for (at, (found, bound)) in
                    found.iter().zip(bounds.into_iter().flatten()).enumerate()
                {
                    let found: i64 = found.trim_start_matches('<').parse().unwrap();
                    let least = if is_exact(&tasks, at) { bound } else { tasks[at].cost() };
                    assert!(
                        (least..=bound).contains(&found),
                        "set {number}, T{at}: {found}, not {bound}\n{text}"
                    );
                    *if is_exact(&tasks, at) { &mut exact } else { &mut bounded } += 1;
                }
            }
        }
    }
    println!(
        "{exact} response times are exact and {bounded} bounded; {overruns} sets overrun, and {skipped} are skipped"
    );
    assert!(exact > bounded && bounded > 0 && overruns > 0);
}

#[test]
fn leaving_out_lower_tasks_changes_no_response_time() {
    let mut compared = 0;
    for number in numbers("PDTA_TASK_SETS", 0..40) {
        let model = Model::parse("set", &text(&task_set(&mut Dice::new(number)))).unwrap();
        let queries = ["sup: T0.response", "sup: T1.response"];
        let Ok(whole) = pdta::query(&model, &queries, &Options::default()) else { continue };
        for (query, whole) in queries.iter().zip(whole) {
            // With fewer nodes than the whole program needs, only a search without some tasks ends.
            let mut options = Options::default();
            options.max_nodes = Some(whole.nodes / 2);
            let sliced = pdta::query(&model, &[query], &options).unwrap().remove(0);
            if sliced.stopped.is_none() {
                let extent = |value: &pdta::Value| (value.bound, value.attained);
                assert_eq!(
                    extent(&sliced.values[0]),
                    extent(&whole.values[0]),
                    "set {number}: {query}"
                );
                compared += 1;
            }
        }
    }
    println!("{compared} response times were compared");
    assert!(compared >= 10);
}
