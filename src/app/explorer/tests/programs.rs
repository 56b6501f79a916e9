//! The explorer as a debugger of programs.

use super::{LARGE, SMALL, User};
use crate::app::explorer::BUNDLED;
use crate::app::explorer::explain::cancel::Cancel;
use crate::app::explorer::explain::simulation::Simulation;
use crate::app::explorer::explain::timed_run::TimedRun;
use crate::{Model, Options, Trace};

const SEND: &str = "int[0, 9] sent;
void send(int tries) size 16 {
    int left = tries - 1;
    work 2;
    if (left > 0) send(left);
    sent += left;
}
task Tick priority 2 period 4 offset 3 deadline 2 { work 1; }
task Comm priority 1 period 12 deadline 4 {
    send(2);
    sent = 0;
}
";

const QUEUE: &str = "struct { int[0, 2] len; int[0, 9] items[2]; } queue;
void put(int[0, 9] item) {
    delay 1;
    assert(queue.len < 2);
    queue.items[queue.len++] = item;
}
thread Sensor {
    for (i : int[5, 7]) put(i);
}
thread Logger {
    delay 4;
    queue.len = 0;
}
";

const LOCALS: &str = "void twice(int &n) { n = 2 * n; }
int sum(int[0, 3] n, int &calls) {
    int a[3] = {0, n, 2};
    calls++;
    delay [0, 1];
    if (n == 0) return 0;
    twice(a[1]);
    a[n % 3] = 0;
    int rest = sum(n - 1, calls);
    delay 1;
    return rest + a[1] + a[n % 3];
}
thread Main { while (true) { int calls = 0; int total = sum(3, calls); delay total + calls; } }
";

fn open(text: &str, size: (u16, u16)) -> User {
    User::on(Model::parse("test.pdta", text).unwrap(), Options::default(), size)
}

#[test]
fn a_missed_deadline_opens_on_a_gantt_chart_beside_the_source() {
    let mut user = open(SEND, SMALL);
    user.sees("A[] Comm.response <= 4 is violated").sees("✗").sees("░").snapshot("program_run");
    user.keys("m").sees("preempted").misses("░");
    open(SEND, LARGE).keys("\t ").sees("│ sent ").snapshot("program_run_wide");
}

#[test]
fn a_failing_program_opens_at_the_failing_line() {
    let mut user = open(QUEUE, SMALL);
    user.sees("4 ✗     assert").sees("put(7), line 4: item=7").snapshot("program_fault");
    user.sees("{len: 2, items: [5,")
        .keys("R")
        .sees("A step meets a fault")
        .sees("It meets a fault");
    open(&format!("{QUEUE}query {{ A[] true }}"), SMALL).sees("4 ✗").keys("1").sees("! fault");
}

#[test]
fn the_debugger_steps_into_over_and_out_of_calls_in_both_directions() {
    let mut user = open(SEND, LARGE);
    user.keys(":E<> sent == 1\n\ngjjj").sees("›0 Comm:10 send(2) → calls send(2)");
    user.keys("j").sees("3 ►").sees("send(2), line 3: tries=2 left=1").sees("body, line 10");
    user.keys("nnn").sees("calls send(1)").sees("5 ►");
    user.keys("jj").sees("send(1), line 4: tries=1 left=0").sees("send(2), line 5: tries=2 left=1");
    user.keys("n").sees("Comm has the processor").misses("Tick has");
    user.keys("f").sees("5 ►").misses("send(1), line").keys("N").sees("›2 Comm:5");
    user.keys("b").sees("›0 Comm:10").keys("b").sees("This is not inside a call.");
}

#[test]
fn a_deadline_is_missed_only_by_a_job_that_ends_after_it() {
    let events = |work: u32| {
        let text = format!("clock t; task T priority 1 period 9 deadline 3 {{ work {work}; }}");
        let mut user = open(&text, SMALL);
        user.keys(":E<> t == 8\n\n");
        let row = user.text().lines().nth(4).unwrap().to_owned();
        row.matches(['↑', '↓', '✗']).collect::<String>()
    };
    assert_eq!([2, 3, 4].map(events), ["↑↓", "↑↓", "↑✗"]);
}

#[test]
fn the_source_is_searched_and_the_run_is_kept_meanwhile() {
    let mut user = open(SEND, SMALL);
    user.keys("5j4/sent\n")
        .sees(" 1 / int[0, 9] sent")
        .keys("n")
        .sees(" 6 / ")
        .keys("NN")
        .sees("11 / ");
    user.keys("/snet\n").sees("The source has no `snet`.").keys("2").sees("<= 4 is violated");
}

#[test]
fn the_simulator_offers_statements() {
    open(SEND, SMALL).keys("3\n\n\n").snapshot("program_simulation");
}

/// The state has the true values of the locals that are still needed.
#[test]
fn the_locals_of_frames_agree_with_the_state_on_random_runs() {
    let bundled = BUNDLED.iter().filter(|(name, _)| name.ends_with(".pdta")).map(|it| it.1);
    let mut compared = 0;
    for text in bundled.chain([SEND, LOCALS]) {
        let model = Model::parse("test.pdta", text).unwrap();
        let start = TimedRun::along(model.clone(), true, Trace::default(), &Cancel::default());
        let mut simulation = Simulation::new(start.unwrap());
        let (network, listing) = (model.network(), model.network().listing.as_ref().unwrap());
        for _ in 0..150 {
            let rows = simulation.outline.taken();
            if simulation.take_random().is_err() {
                break;
            }
            assert!(simulation.undo());
            assert_eq!(simulation.outline.taken(), rows);
            simulation.take_random().unwrap();
            let (outline, timed) = (&simulation.outline, &simulation.outline.timed);
            let state = &timed.moments[timed.last()].state;
            for (process, location) in network.locations_in(state).enumerate() {
                let Some(line) = outline.last_line_of(process, outline.taken()) else { continue };
                for &array in &listing.live_variables[location as usize] {
                    let array = &network.integers[array as usize];
                    for cell in array.first..array.first + array.size {
                        let name = network.cell_name(cell).split_once('.').unwrap().1.to_owned();
                        let local = (name, network.cells[cell as usize].get(state));
                        assert!(line.frame.locals.contains(&local), "{local:?} after {line:?}");
                        compared += 1;
                    }
                }
            }
        }
    }
    assert!(compared > 100);
}
