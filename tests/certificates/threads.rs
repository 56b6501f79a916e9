//! The result of a check does not depend on the number of threads.

use std::num::NonZeroUsize;

use pdta::Options;

use crate::support::{edited, judge, model, write};

#[test]
fn any_number_of_threads_accepts_alike_and_names_the_same_first_failure() {
    let model = model("int:1:0:8999:0:m\nedge:P:a:a:e{provided: m<8999 : do: m=m+1}");
    let query = Some("E<> goal");
    let file = write(&model, query, &Options::default()).unwrap();
    let mut states = 0;
    // From the middle on, every hundredth state is changed, so that many batches fail.
    let forged = edited(&file, |_, fields| {
        states += usize::from(fields[0] == "state");
        if fields[0] == "state" && states > 4000 && states % 100 == 0 {
            fields[3] = "-1".into();
        }
    });
    let results = [1, 2, 3, 8].map(|threads| {
        let mut options = Options::default();
        options.jobs = NonZeroUsize::new(threads);
        (judge(&model, query, &options, &file), judge(&model, query, &options, &forged))
    });
    assert_eq!(results[0].0.as_ref().unwrap().nodes, 9000);
    assert!(results[0].1.as_ref().unwrap_err().contains("m=4098"), "{:?}", results[0].1);
    assert!(results.iter().all(|result| *result == results[0]), "{results:?}");
}
