//! Certificates that claim some integers to be dead. The checker confirms that claim by itself.

use pdta::{Model, Options};

use crate::support::{edited, judge, model, proved, write};

const GOAL: &str = "E<> goal";

fn unreduced() -> Options {
    Options::default().without_reductions()
}

/// Why the checker refuses a certificate that has `P` in `a`, `b` or `c` with any clock values, and
/// in which `claim` makes `n` dead. The integer `m` is 0 in all its states.
#[track_caller]
fn refusal(rest: &str, query: &str, claim: &str) -> String {
    let records = format!(
        "pdta certificate 1; integer n; integer m; location P:a; location P:b; location P:c; \
         symbol s; {claim}; bounds; state 0 0 0 0; state 0 0 0 1; state 0 0 0 2; zone; root 0 0; \
         node 0 0 0; node 0 1 0; node 0 2 0; end"
    );
    let model = model(&format!("int:1:0:3:0:m\nint:2:0:3:0:v\n{rest}"));
    judge(&model, Some(query), &Options::default(), &records.replace("; ", "\n"))
        .expect_err("it is forged")
}

/// `n` becomes 3 on the way to `b`, and `rest` then depends on that.
#[track_caller]
fn is_caught(rest: &str) {
    let refusal = refusal(&format!("edge:P:a:b:e{{do: n=3}}\n{rest}"), GOAL, "dead 0");
    assert!(refusal.starts_with("dead: the value of `n` matters"), "{rest}: {refusal}");
}

#[test]
fn a_value_that_decides_a_step_is_not_dead() {
    is_caught("edge:P:b:z:e{provided: n==3}");
    is_caught("location:P:z{labels: goal : invariant: n==3}\nedge:P:b:z:e");
    is_caught("location:P:c{invariant: n==3}\nedge:P:b:c:e\nedge:P:c:z:e");
    is_caught("edge:P:b:c:e{do: if n==3 then x=0 end}");
    is_caught("edge:P:b:c:e{do: local i=n; m=i}\nedge:P:c:z:e{provided: m==3}");
}

#[test]
fn a_value_that_can_make_a_statement_fault_is_not_dead() {
    for statement in [
        "n=n+1",
        "n=2-n",
        "n=1/(3-n)",
        "n=1%(3-n)",
        "n=v[n]",
        "v[n]=0",
        "n=0*(n*4611686018427387904)",
        "n=(if n==3 then 4 else 0)",
        "n=(if 1/(3-n) then 1 else 0)",
        "n=(1/(3-n)==1)",
        "n=!(1/(3-n))",
        "if n==3 then n=4 end",
        "if n<3 then n=0 else n=4 end",
        "if 1/(3-n) then n=0 end",
        "while n==3 do m=0 end",
    ] {
        is_caught(&format!("edge:P:b:c:e{{do: {statement}}}"));
    }
}

#[test]
fn a_table_or_a_checked_value_that_can_fault_is_not_harmless() {
    for update in ["n = table[n]", "n = wide[n]", "n = rows[n + 1] * 0"] {
        let text = format!(
            "int[0,3] n; const int table[2] = {{0, 1}}; const int wide[4] = {{0, 0, 0, 9}};
             int[0,1] rows[int[1,2]];
             process P() {{ state a, b; init a;
                 trans a -> b {{ assign n = 3; }}, b -> b {{ assign {update}; }}; }}
             system P;"
        );
        let file = "pdta certificate 1\ninteger n\nlocation P:a\nlocation P:b\ndead 0\nbounds\n\
                    state 0 0 0\nstate 0 0 1\nzone\nroot 0 0\nnode 0 0 0\nnode 0 1 0\nend";
        let model = Model::parse("m.xta", &text).unwrap();
        let refusal = judge(&model, Some("A[] true"), &Options::default(), file).unwrap_err();
        assert!(refusal.starts_with("dead"), "{update}: {refusal}");
    }
}

#[test]
fn what_is_computed_from_a_dead_value_is_unknown() {
    for statement in ["m=n", "if n==3 then m=3 end", "if n<3 then n=0 else m=3 end"] {
        let rest = format!(
            "edge:P:a:b:e{{do: n=3}}\nedge:P:b:c:e{{do: {statement}}}\nedge:P:c:z:e{{provided: m==3}}"
        );
        let refusal = refusal(&rest, GOAL, "dead 0");
        assert!(refusal.starts_with("steps") && refusal.contains("P:b -> c"), "{refusal}");
    }
    let rest = "edge:P:a:b:e{do: n=3}\nedge:P:b:c:e{do: v[n%2]=1}\nedge:P:c:z:e{provided: v[1]==1}";
    assert!(refusal(&rest.replace("v[n%2]=1", "v[n%2]=n%2"), GOAL, "dead 0").starts_with("steps"));
}

#[test]
fn a_later_harmless_statement_does_not_excuse_an_earlier_read() {
    is_caught("edge:P:b:c:e{do: if n==3 then x=0 end; n=n}");
}

#[test]
fn the_query_and_the_initial_invariants_read_no_dead_value() {
    let refused = refusal("edge:P:a:b:e{do: n=3}", "E<> n == 3", "dead 0");
    assert!(refused.starts_with("dead") && refused.contains("n=*"), "{refused}");
    let start = "location:P:z{initial: : labels: goal : invariant: k==1}\nint:1:0:1:1:k";
    let file = "pdta certificate 1\ninteger k\nlocation P:a\ndead 0\nbounds\nstate 0 0 0\nzone\n\
                root 0 0\nnode 0 0 0\nend";
    let refused = judge(&model(start), Some(GOAL), &Options::default(), file).unwrap_err();
    assert!(refused.starts_with("dead") && refused.contains("initial"), "{refused}");
}

#[test]
fn a_value_does_not_come_back_at_a_location_where_it_is_live() {
    let rest = "edge:P:a:b:e{do: n=3}\nedge:P:b:c:e\nedge:P:c:z:e{provided: n==3}";
    assert!(refusal(rest, GOAL, "dead 0; live 2 0").starts_with("steps"));
}

/// The checker would take the mark of an unknown value for a value.
#[test]
fn an_integer_with_the_least_of_all_values_cannot_be_dead() {
    let rest = "int:1:-9223372036854775808:0:0:k\nedge:P:a:z:e{provided: k==0}";
    let file = "pdta certificate 1\ninteger k\nlocation P:a\ndead 0\nbounds\nstate 0 0 0\nzone\n\
                root 0 0\nnode 0 0 0\nend";
    let refused = judge(&model(rest), Some(GOAL), &Options::default(), file).unwrap_err();
    assert!(refused.starts_with("dead"), "{refused}");
    proved(
        &model("int:1:-9223372036854775808:0:0:k\nedge:P:a:b:e{do: k=-1}"),
        Some(GOAL),
        &Options::default(),
    );
}

/// Twelve inputs are read one after the other, and a log of them influences nothing.
fn inputs() -> Model {
    let mut text = String::from(
        "system:s\nevent:e\nclock:1:x\nint:12:0:1:0:in\nint:1:0:1:0:parity\nint:1:0:999:0:log\n\
         process:P\nlocation:P:q0{initial:}\nlocation:P:bad{labels: goal}\n",
    );
    for at in 0..12 {
        let next = at + 1;
        text += &format!("location:P:read{at}\nlocation:P:q{next}\n");
        for bit in 0..2 {
            text +=
                &format!("edge:P:q{at}:read{at}:e{{do: in[{at}]={bit}; log=(2*log+{bit})%1000}}\n");
        }
        text += &format!("edge:P:read{at}:q{next}:e{{do: parity=(parity+in[{at}])%2}}\n");
    }
    Model::parse("inputs", &(text + "edge:P:q12:bad:e{provided: parity>1}\n")).unwrap()
}

#[test]
fn dead_and_unseen_integers_keep_a_certificate_small() {
    let mut by_target = Options::default();
    by_target.target = Some(pdta::Target::labels(["goal"]));
    assert_eq!(proved(&inputs(), None, &by_target).nodes, 71);
    assert_eq!(proved(&inputs(), Some(GOAL), &Options::default()).nodes, 71);
    assert!(!write(&inputs(), Some(GOAL), &unreduced()).unwrap().contains("\ndead"));
}

#[test]
fn the_terms_of_a_bound_stay_known() {
    let rest = "int:1:0:3:0:m\nedge:P:a:b:e{do: n=2; m=1}\nedge:P:b:c:e{do: n=0}";
    assert_eq!(proved(&model(rest), Some("sup: n"), &Options::default()).bounds, ["n <= 2"]);
}

#[test]
fn no_claim_can_be_widened_or_moved_to_another_question() {
    let (model, options) = (inputs(), Options::default());
    let file = write(&model, Some(GOAL), &options).unwrap();
    assert!(judge(&model, Some("E<> log == 5"), &options, &file).unwrap_err().starts_with("dead"));
    let lines = file.lines().enumerate().filter(|(_, line)| line.starts_with("live"));
    let lines: Vec<_> = lines.map(|(number, _)| number).collect();
    assert!(lines.len() >= 12);
    for dropped in lines {
        let forged = edited(&file, |number, fields| fields.retain(|_| number != dropped));
        assert!(judge(&model, Some(GOAL), &options, &forged).is_err(), "line {dropped}");
    }
}

/// Whether these statements fault depends on `n` alone, which the checker cannot tell from the ranges.
#[test]
fn no_claim_is_made_that_the_checker_cannot_confirm() {
    for statement in ["m=v[n]", "v[n]=m", "m=(m+1/(3-n))%2", "local i=m; m=i%2"] {
        let rest = format!("int:1:0:3:0:m\nint:2:0:3:0:v\nedge:P:a:b:e{{do: n=1; {statement}}}");
        proved(&model(&rest), Some(GOAL), &Options::default());
    }
}
