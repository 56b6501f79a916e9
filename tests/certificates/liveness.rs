//! Certificates about whole runs that prove more than the query asks.

use pdta::Options;

use crate::support::{edited, judge, model, write};

/// `P` may stay in `b` for ever, and never gets to `c`.
const MAY_STAY: &str = "edge:P:a:b:e\nedge:P:b:b:e{provided: x>=1 : do: x=0}\nedge:P:b:z:e
                        location:P:a{initial: : invariant: x<=1}\nlocation:P:b{invariant: x<=1}";

#[test]
fn a_formula_that_no_run_reaches_has_a_certificate_of_reachability() {
    let (model, options) = (model(MAY_STAY), Options::default());
    let file = write(&model, Some("P.c --> P.a"), &options).unwrap();
    assert!(!file.contains("liveness"), "{file}");
    let judged = |query| judge(&model, Some(query), &options, &file);
    for query in ["P.c --> P.a", "P.c --> P.a within 3", "E[]<> P.c assuming fair", "E<> P.c"] {
        assert_eq!(judged(query).map(drop), Ok(()), "{query}");
    }
    assert!(judged("latency: P.c --> P.a").unwrap().bounds[0].ends_with("<= 0"));
    for (query, obligation) in [
        ("P.b --> P.c", "target"),
        ("E[]<> P.b", "target"),
        ("A<> P.c", "claims"),
        ("E[] P.c", "claims"),
    ] {
        assert!(judged(query).unwrap_err().starts_with(obligation), "{query}");
    }
}

#[test]
fn a_certificate_assumes_fairness_only_if_it_needs_it() {
    let (model, options) = (model(MAY_STAY), Options::default());
    let file = write(&model, Some("A<> P.b assuming fair(P.z)"), &options).unwrap();
    assert!(file.contains("\nunfair\n"), "{file}");
    assert!(judge(&model, Some("A<> P.b assuming fair(P.z)"), &options, &file).is_ok());
    assert!(judge(&model, Some("A<> P.b"), &options, &file).is_ok());

    let query = Some("A<> P.z assuming fair(P.z)");
    let file = write(&model, query, &options).unwrap();
    assert!(!file.contains("unfair") && judge(&model, query, &options, &file).is_ok(), "{file}");
    let unfair = edited(&file, |number, fields| {
        if number == 1 {
            *fields.last_mut().unwrap() += "\nunfair";
        }
    });
    assert!(judge(&model, query, &options, &unfair).is_err());
}
