//! Certificates with written-out stacks and sums.

use pdta::{Model, Options, StackSearch};

use crate::support::{edited, judge, model, proved, without_hints, write};

/// `P` has a recursion three deep on the shared stack, and `Q` a call of this size on its own.
fn two_stacks(size: u32) -> Model {
    model(&format!(
        "edge:P:a:a:e{{provided: n<3 : do: n=n+1}}[push:s(n) size 5]
        edge:P:a:a:e[pop:s(n)]
        process:Q
        location:Q:a{{initial:}}
        location:Q:b
        edge:Q:a:b:e[local push:s size {size}]
        edge:Q:b:a:e[local pop:s]"
    ))
}

fn ways() -> [Options; 2] {
    [StackSearch::Summaries, StackSearch::Written].map(|way| {
        let mut options = Options::default();
        options.stack_search = way;
        options
    })
}

#[test]
fn a_certificate_fails_for_a_larger_size() {
    for options in ways() {
        for query in ["sup: stack.size + Q.stack.size", "A[] stack.size + Q.stack.size <= 22"] {
            proved(&two_stacks(7), Some(query), &options);
            let file = write(&two_stacks(7), Some(query), &options).unwrap();
            assert!(judge(&two_stacks(8), Some(query), &options, &file).is_err(), "{file}");
        }
    }
}

#[test]
fn no_change_of_one_field_proves_too_low_a_bound() {
    let model = two_stacks(7);
    for options in ways() {
        let file = write(&model, Some("sup: stack.size + Q.stack.size"), &options).unwrap();
        let file = without_hints(&file).replace("claim <= 22", "claim <= 21");
        assert!(file.contains("claim <= 21") && file.contains("\nlist "), "{file}");
        for (line, text) in file.lines().enumerate().filter(|it| !it.1.starts_with("claim")) {
            for field in 1..text.split(' ').count() {
                for value in ["0", "1", "4", "6", "14"] {
                    let forged = edited(&file, |number, fields| {
                        if number == line {
                            fields[field] = value.into();
                        }
                    });
                    let query = Some("sup: stack.size + Q.stack.size");
                    let verdict = pdta::certify(&model, query, &options, forged.as_bytes());
                    assert!(verdict.is_err(), "{forged}");
                }
            }
        }
    }
}
