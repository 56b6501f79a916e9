//! One transition system is searched on several threads, and nothing in the result depends on them.

use std::num::NonZeroUsize;

use pdta::{Options, Satisfaction};

use crate::support::{copies, model};

/// Four workers that call a procedure, and count their rounds under a lock. Their periods differ, so
/// few zones come up twice. The search then has no use for its memo, and starts its threads.
fn workers() -> String {
    let worker = "process:P$
        clock:1:x$
        int:1:0:1:0:seen$
        location:P$:idle{initial: : invariant: x$<=1$}
        location:P$:ready{urgent:}
        location:P$:inside{invariant: x$<=1}
        location:P$:leaving{committed:}
        edge:P$:idle:idle:e{provided: x$>=1$ : do: x$=0}
        edge:P$:idle:ready:e{provided: lock==0 : do: seen$=n%2; lock=1}
        edge:P$:ready:inside:e{do: x$=0}[push:call]
        edge:P$:inside:leaving:e{provided: n<4 : do: n=n+1+seen$*0}[pop:call]
        edge:P$:leaving:idle:e{do: lock=0}";
    format!("system:workers\nevent:e\nint:1:0:4:0:n\nint:1:0:1:0:lock\n{}", copies(4, worker))
}

#[test]
fn verdicts_counts_and_runs_are_the_same_for_any_number_of_threads() {
    let model = model(&workers());
    for (query, verdict) in [
        ("A[] not (P1.inside && P2.inside)", Satisfaction::Satisfied),
        ("A[] not deadlock", Satisfaction::Violated),
        ("sup{P3.idle && n == 3}: x3", Satisfaction::Satisfied),
    ] {
        let results = [1, 2, 3, 8].map(|threads| {
            let mut options = Options::default();
            options.jobs = NonZeroUsize::new(threads);
            options.witness = true;
            // These would end the search before it is large enough for threads.
            (options.guidance, options.random_walks, options.local_time) = (false, false, false);
            let mut answer = pdta::query(&model, &[query], &options).unwrap().remove(0);
            assert_eq!(answer.verdict, verdict, "{query}");
            answer.seconds = 0.0;
            format!("{answer:?}")
        });
        assert!(results.iter().all(|result| *result == results[0]), "{query}: {results:#?}");
    }
}
