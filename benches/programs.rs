//! What programs cost: beside networks written by hand, and as their tasks grow in number.
//!
//!     cargo bench --bench programs [-- --reach]
//!
//! A time includes loading, is on one thread, and is the least of several runs. It exits with 1 if
//! one is over its budget. `--reach` adds tasks until the response times take more than a minute.

use std::process::ExitCode;
use std::time::{Duration, Instant};

use pdta::{Model, Options};

/// How many times as long as a network by hand a program may take.
const RATIO: f64 = 1.5;
const MINUTE: Duration = Duration::from_secs(60);

const FIBONACCI: &str = "
    const int n = 0; clock now; int32_t result;
    int32_t fib(int[0, 46] k) { delay [1, 2]; return k < 2 ? k : fib(k - 1) + fib(k - 2); }
    thread P { result = fib(n); end: ; }
    query { sup{P.end}: result } query { sup{P.end}: now } query { sup: P.stack.depth }";
const FIBONACCI_BY_HAND: &str = "
# query: sup{end}: result
# query: sup{end}: now
# query: sup: stack.depth
system:fibonacci
clock:1:now
clock:1:x
int:1:0:46:0:n
int:1:0:2000000000:0:result
int:1:0:2000000000:0:first
event:e
process:P
location:P:start{initial: : urgent:}
location:P:entry{invariant: x<=2}
location:P:between{urgent:}
location:P:exit{urgent:}
location:P:last{labels: end : urgent:}
edge:P:start:entry:e[push:main]
edge:P:entry:exit:e{provided: x>=1 && n<2 : do: result=n; n=0}
edge:P:entry:entry:e{provided: x>=1 && n>=2 : do: x=0; n=n-1}[push:left(n)]
edge:P:exit:between:e[pop:left(n)]
edge:P:between:entry:e{do: x=0; n=n-2; result=0}[push:right(result)]
edge:P:exit:exit:e{do: result=first+result; first=0}[pop:right(first)]
edge:P:exit:last:e[pop:main]";
const MERGE_SORT: &str = include_str!("../models/examples/mergesort.pdta");
const MERGE_SORT_BY_HAND: &str = include_str!("../models/automata/mergesort.tck");
const RTOS: &str = include_str!("../models/examples/rtos.pdta");

/// In milliseconds, as periods often are.
const PERIODS: [i64; 10] = [10, 20, 25, 40, 50, 100, 125, 200, 250, 500];
const SEPARATIONS: [i64; 10] = [10, 17, 25, 43, 70, 100, 170, 250, 430, 700];

/// The seconds for all stored queries and their bounds, or `None` after a minute.
fn answer(text: &str, values: &[(&str, i64)]) -> Option<(f64, Vec<Option<i64>>)> {
    let mut options = Options::default();
    options.jobs = 1.try_into().ok();
    options.timeout = Some(MINUTE);
    let started = Instant::now();
    let mut least = f64::INFINITY;
    loop {
        let start = Instant::now();
        let model = Model::parse_defining("bench", text, values).expect("it loads");
        let queries: Vec<_> = model.queries().collect();
        let answers = pdta::query(&model, &queries, &options).expect("it has no fault");
        least = least.min(start.elapsed().as_secs_f64());
        if answers.iter().any(|answer| answer.stopped.is_some()) {
            return None;
        }
        if started.elapsed().as_secs_f64() > 1.0 {
            let values = answers.iter().flat_map(|answer| &answer.values);
            return Some((least, values.map(|value| value.bound).collect()));
        }
    }
}

/// Tasks by rate, which together use about 70% of the processor, and a query for each response time.
fn task_set(kind: &str, periods: &[i64], count: usize) -> String {
    // More tasks need a finer unit of time.
    let unit = count.div_ceil(periods.len()) as i64;
    let mut text = String::new();
    for at in 0..count {
        let period = periods[at / unit as usize] * unit;
        let cost = (7 * period / (10 * count as i64)).max(1);
        text += &format!("task T{at} priority {} {kind} {period} {{ work {cost}; }}\n", count - at);
        text += &format!("query {{ sup: T{at}.response }}\n");
    }
    text
}

fn main() -> ExitCode {
    let mut is_within = true;
    for (name, program, by_hand, n) in [
        ("Fibonacci", FIBONACCI, FIBONACCI_BY_HAND, 15),
        ("Fibonacci", FIBONACCI, FIBONACCI_BY_HAND, 20),
        ("merge sort", MERGE_SORT, MERGE_SORT_BY_HAND, 100),
        ("merge sort", MERGE_SORT, MERGE_SORT_BY_HAND, 1000),
    ] {
        let [own, other] =
            [program, by_hand].map(|text| answer(text, &[("n", n)]).expect("it ends"));
        assert_eq!(own.1, other.1, "{name}");
        let ratio = own.0 / other.0;
        println!("{name} of {n}: {:.4} s, by hand {:.4} s, ratio {ratio:.2}", own.0, other.0);
        is_within &= ratio <= RATIO;
    }
    for (name, text, budget) in [
        ("rtos.pdta", RTOS.to_owned(), 10.0),
        ("10 periodic tasks", task_set("period", &PERIODS, 10), 1.0),
        ("5 sporadic tasks", task_set("sporadic", &SEPARATIONS, 5), 10.0),
    ] {
        let seconds = answer(&text, &[]).map_or(f64::INFINITY, |(seconds, _)| seconds);
        println!("{name}: {seconds:.3} s");
        is_within &= seconds <= budget;
    }
    if std::env::args().any(|argument| argument == "--reach") {
        for (kind, periods, first, step) in
            [("period", PERIODS, 20, 10), ("sporadic", SEPARATIONS, 6, 1)]
        {
            for count in (first..).step_by(step) {
                let Some((seconds, _)) = answer(&task_set(kind, &periods, count), &[]) else {
                    break;
                };
                println!("{count} tasks with `{kind}`: {seconds:.2} s");
            }
        }
    }
    if is_within { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
