//! One transition system is searched on several threads, and nothing in the result depends on them.

use std::num::NonZeroUsize;

use pdta::{Options, Satisfaction};

use crate::support::{copies, model};

/// Four workers that call a procedure under a lock. A search starts threads only if it has much to do
/// and few zones come up twice. So the periods differ, and a watchdog adds many guards to each node.
fn workers() -> String {
    let worker = "process:P$
        clock:1:x$
        int:1:0:1:0:seen$
        location:P$:idle{initial: : invariant: x$<=$+2}
        location:P$:ready{urgent:}
        location:P$:inside{invariant: x$<=1}
        location:P$:leaving{committed:}
        edge:P$:idle:idle:e{provided: x$>=$+2 : do: x$=0}
        edge:P$:idle:ready:e{provided: lock==0 : do: seen$=n; lock=1}
        edge:P$:ready:inside:e{do: x$=0}[push:call]
        edge:P$:inside:leaving:e{provided: n==0 : do: n=1-seen$}[pop:call]
        edge:P$:leaving:idle:e{do: lock=0}";
    let watchdog = copies(200, "edge:W:w:w:e{provided: x1<0-$}");
    format!(
        "system:workers\nevent:e\nint:1:0:1:0:n\nint:1:0:1:0:lock\n{}
        process:W\nlocation:W:w{{initial:}}\n{watchdog}",
        copies(4, worker)
    )
}

#[test]
fn verdicts_counts_and_runs_are_the_same_for_any_number_of_threads() {
    let model = model(&workers());
    let results = [1, 2, 3, 8].map(|threads| {
        let mut options = Options::default();
        options.jobs = NonZeroUsize::new(threads);
        options.witness = true;
        options.local_time = false;
        let queries = ["A[] not (P1.inside && P2.inside)", "sup{P3.idle && n == 1}: x3"];
        let mut answers = pdta::query(&model, &queries, &options).unwrap();
        assert!(answers.iter().all(|answer| answer.verdict == Satisfaction::Satisfied));
        assert!(answers[1].values[0].bound == Some(5) && answers[1].nodes > 2_000, "{answers:?}");
        assert!(matches!(answers[1].witness, Some(Ok(_))));
        answers.iter_mut().for_each(|answer| answer.seconds = 0.0);
        format!("{answers:?}")
    });
    assert!(results.iter().all(|result| *result == results[0]), "{results:#?}");
}
