//! Files as people type them: read where the meaning is plain, and explained where it is not.

use crate::support::{ask, edge, lines, model, reaches, refuses};

#[test]
fn plain_spellings_mean_what_they_say() {
    // `c` needs both clocks reset, and the bound decides whether `z` can follow.
    let clean = model(
        "edge:P:a:b:e{provided: x>=2 && i>-1 : do: x=0; y=0}[push:s]
         edge:P:b:c:e{provided: x<=0 && y<=0 : do: if i==1 then i=2 end}[pop:s]
         edge:P:c:d:e{}[]
         edge:P:d:z:e{provided: i<=BOUND}",
    );
    for (usual, typed) in [
        ("x=0; y=0", "x:=0; y := 0"),
        ("x=0; y=0", "x←0, y≔0;;"),
        ("system:s", "system:train-gate 2"),
        ("<=", "≤"),
        (">=", "≥"),
        ("-", "−"),
        ("&&", "∧"),
        ("&&", "AND"),
        ("edge:", "Edge:"),
        ("location:", "LOCATION:"),
        ("provided", "Provided"),
        ("if i==1 then i=2 end", "IF i==1 Then i=2 END"),
        ("[push:s]", "[ PUSH s ];"),
        ("{}[]", ""),
        ("{}[]", "[]"),
        ("{}[]", " { } "),
        ("{initial:}", "{initial}"),
        ("{initial:}", "{initial: invariant: x>=0}"),
        (":c", ":q-1'"),
        (":d:", ":d :"),
    ] {
        let typed = clean.replace(usual, typed);
        assert_ne!(typed, clean);
        let (open, shut) = (typed.replace("BOUND", "2"), typed.replace("BOUND", "1"));
        assert!(reaches(&open, "") && !reaches(&shut, ""), "{typed}");
        assert_eq!(ask(&open, "").err, "");
    }
}

#[test]
fn a_declared_name_wins_over_a_keyword() {
    assert!(reaches(&model("int:1:0:1:1:End\nedge:P:a:z:e{provided: End : do: End=0}"), ""));
}

#[test]
fn a_keyword_stands_where_no_variable_can() {
    let names = ["end", "nop", "if", "then", "else", "do", "while", "local", "or", "not", "push"];
    let declared: String = names.map(|name| format!("int:1:0:9:0:{name}\n")).concat();
    for (statements, then) in [
        ("if i==1 then i=2 end", "i==2"),
        ("nop; nop=3; if nop then end=4; end", "nop+end==7"),
        ("if=1; if if then then=2; else else=3 end", "then==2 && else==0"),
        ("do=2; while do do do=do-1; while=while+1 end", "while==2"),
        ("local k=(if 1 then 5 else 6); local=k", "local==5"),
        ("or=1", "not or or"),
        ("if i==1then i=2else i=3end", "i==2"),
        ("local x=4; i=x", "i==4"),
        ("local w[(if 1 then 2 else i)]; w[1]=5; i=w[1]", "i==5"),
    ] {
        let text = |test: &str| {
            let edges = format!("edge:P:a:b:e{{do: {statements}}}[push:s]\nedge:P:b:z:e");
            model(&format!("{declared}{edges}{{provided: {test}}}[pop:s]"))
        };
        assert!(
            reaches(&text(then), "") && !reaches(&text(&format!("!({then})")), ""),
            "{statements}"
        );
    }
}

#[test]
fn a_dialect_is_refused_by_name_in_one_error() {
    for (lines, name) in [
        ("edge:P:a:z:e{gta_program: x<1; [y];}", "generalised timed automata"),
        ("clock:1:p{type: prophecy}", "generalised timed automata"),
        ("clock:prophecy:p\nedge:P:a:z:e{provided: p<0}", "generalised timed automata"),
        ("edge:P:a:z:e{{provided: x<1; do: x;}}", "generalised timed automata"),
        ("event:f:1:0\nedge:P:a:z:f", "event-clock automata"),
        ("param:1:0:9:p\nedge:P:a:z:e{provided: x<p}", "parametric timed automata"),
    ] {
        let ran = ask(&model(lines), "");
        assert_eq!(ran.exits(2).tells(name).err.matches("error: ").count(), 1, "{ran:?}");
    }
}

#[test]
fn a_model_with_no_start_gets_a_warning_that_names_the_invariant() {
    let with = |invariant: &str, rest: &str| {
        ask(
            &model(&format!(
                "process:Q\nlocation:Q:q{{initial: : invariant: {invariant}}}\n{rest}"
            )),
            "",
        )
    };
    for (invariant, atom) in [("y<=3 && x>0", "x>0"), ("i==0", "i==0"), ("x-y<i-1", "x-y<i-1")] {
        let warning = format!("no run can start: the invariant `{atom}` of `Q:q` is false");
        with(invariant, "").exits(0).tells(&warning).prints("unreachable");
        assert_eq!(with(invariant, "location:Q:r{initial:}").exits(0).err, "");
    }
    assert_eq!(with("x<=0 && (i==1 || y>1)", "").exits(0).err, "");
}

#[test]
fn an_error_shows_the_place_and_a_hint() {
    let shown = "\
error: `xx` is not declared
  --> m.tck:13:24
   |
13 | edge:P:a:z:e{provided: xx<1}
   |                        ^^
   |
   = help: did you mean `x`? If not, declare it with `clock:1:xx` or `int:1:MIN:MAX:INITIAL:xx`
";
    assert_eq!(ask(&edge("provided: xx<1"), "").exits(2).err, shown);
}

#[test]
fn unclear_attributes_name_the_cause_and_the_fix() {
    for (attributes, cause, fix) in [
        ("provided: x=1", "a condition cannot assign", "`==`"),
        ("provided: x<1.5", "decimal constant `1.5`", "multiply all time constants"),
        ("provided: x<1,5", "cannot contain a comma", "scale all time constants"),
        ("provided: x<5ms", "found `5ms`", "no unit"),
        ("provided: x<∞", "no infinite constant", "leave this bound out"),
        ("provided: x<1 | y<1", "unexpected `|`", "`||`"),
        ("provided: x<1 & y<1", "unexpected `&`", "`&&`"),
        ("provided: x<1, y<1", "found `,`", "joined by `&&`"),
        ("provided: x<>1", "found `>`", "`!=`"),
        ("provided: 2*x<1", "a clock cannot be used this way", "`x-y`"),
        ("provided: x+y<1", "a clock cannot be used this way", "`x-y`"),
        ("do: i=v[0] || v[1]", "found `||`", "needs brackets"),
        ("provided: x<=5 : x:=0", "`do:` is missing", "write `do: x:=0`"),
        ("provided: x<=5 : v[i] = 0", "`do:` is missing", "write `do: v[i] = 0`"),
        ("provided: i<2>1", "cannot be chained", "`&&`"),
        ("provided: 0<(0<i<2)<2", "cannot be chained", "`&&`"),
        ("provided: v==0", "an array of 3", "`v[0]`"),
        ("provided: (x<1", "expected `)`", "m.tck:13"),
        ("provided: x<1 do: x=0", "a colon is missing", "`provided: … : do: …`"),
        ("provided: do: x=0", "a colon is missing", "`provided: … : do: …`"),
        ("do: i=1; provided: i : note: k", "a colon is missing", "`do: … : provided: …`"),
        ("provided x<1", "a colon is missing after `provided`", "write `provided: …`"),
        ("provided: i : x<1", "expected an attribute", "colons separate them"),
        ("x:=0", "expected an attribute", "do: x=0"),
        ("do: x=0 [push:s]", "expected an attribute", "follows the braces"),
        ("do: x==0", "expected `=`", "`x=0`"),
        ("do: i++", "expected `=`", "`i=i+1`"),
        ("do: x=0 && y=0", "found `&&`", "separated by `;`"),
        ("do: i=x", "a clock cannot be used this way", "a statement sets"),
        ("do: if x<1 then i=0 end", "cannot test a clock", "`provided:`"),
        ("do: if i then i=0", "expected `end`", "m.tck:13"),
        ("do: local i", "already declared", "no other variable"),
        ("do: local w[i]", "positive constant", "m.tck:13"),
        ("do: if i then local w end; i=w", "`w` is not declared", "declare it"),
    ] {
        refuses(&edge(attributes), &[cause, fix]);
    }
}

#[test]
fn unclear_declarations_name_the_cause_and_the_fix() {
    for (line, cause, fix) in [
        ("egde:P:a:z:e", "expected a declaration", "did you mean `edge`?"),
        ("clock w;", "expected a declaration", "separated by colons"),
        ("// note", "expected a declaration", "starts with `#`"),
        ("edge:P:a:z:e // note", "is not declared", "starts with `#`"),
        ("edge:P:a:z:e{} note", "unexpected text", "starts with `#`"),
        ("edge:P:a:z:e\n[push:s]", "expected a declaration", "on the line of their edge"),
        ("edge:P:a:z", "expected `edge:PROCESS:SOURCE:TARGET:EVENT`", "every field"),
        ("edge:P:a:zz:e", "location `zz` is not declared", "did you mean `z`?"),
        ("edge:P:a:z:send", "event `send` is not declared", "`event:send`"),
        ("edge:Proc:a:z:e", "process `Proc` is not declared", "`process:Proc`"),
        ("edge:P:a:z:e{do: x=0", "`{` is never closed", "add `}`"),
        ("edge:P:a:z:e[push:s", "`[` is never closed", "add `]`"),
        ("edge:P:a:z:e[psuh:s]", "expected `push` or `pop`", "`[push:a]`"),
        ("edge:P:a:z:e[push:s<1]", "expected `]`", "`[push:a]`"),
        ("edge:P:a:z:e[pop:s<1 && t>0]", "expected `s` again", "one symbol"),
        ("edge:P:a:z:e[push:f(i, x)]", "a clock cannot be saved", "undecidable"),
        ("edge:P:a:z:e[pop:f(x)]", "a clock cannot be saved", "`--ages`"),
        ("edge:P:a:z:e[pop:f(3)]", "expected an integer to assign", "does not match values"),
        ("edge:P:a:z:e[push:f(i v)]", "expected `,` or `)`", "commas"),
        ("edge:P:a:z:e[push:f(i,)]", "found `)`", "m.tck:13"),
        ("edge:P:a:z:e[push:f(v[0)]", "`[` is never closed", "add `]`"),
        ("edge:P:a:z:e[push:f(_)]", "`_` is not declared", "m.tck:13"),
        ("edge:P:a:z:e[pop:f(i)>1 && f(_)<3]", "names its integers once", "leave them out"),
        (
            "edge:P:a:b:e[push:f(i, 1)]\nedge:P:b:z:e[pop:f]",
            "0 values here, and 2 on line 13",
            "`_`",
        ),
        ("location:P:q{invariant: x<1 || y<1}", "may not be convex", "tell them apart"),
        ("location:P:q{invariant: !(1<x<2)}", "may not be convex", "one location for each"),
        ("location:P:q{invariant: i<2 && x<1 || i>0 && y<1}", "may not be convex", "m.tck:13"),
        ("location:P:q{invariant: i==0 || !(x==1)}", "cannot use `!=`", "each side"),
        ("location:P:q{labels: one\n initial:\n}", "a colon is missing", "`labels: … : initial:`"),
        ("location:P:q{labels: one, urgent:}", "a colon is missing", "`labels: … : urgent:`"),
        ("location:P:q{initial: invariant x<1}", "a colon is missing", "invariant: …`"),
        ("location:P:q{invariant: x<1 initial:}", "found `initial`", "a colon is missing before"),
        ("location:P:q{initial, urgent}", "a colon is missing after", "`{initial: : urgent:}`"),
        ("location:P:q{layout: 1,2 committed:}", "a colon is missing", "value of `layout`"),
        ("edge:P:a:z:e[pop:s!=1]", "expected one of", "`>=`"),
        ("edge:P:a:z:e[pop:s][push:s]", "at most one stack action", "two edges"),
        ("clock:1:w[3]", "only an edge", "`clock:3:x`"),
        ("clock:0:w", "at least 1", "m.tck:13"),
        ("clock:1:w,u", "cannot contain ','", "a declaration of its own"),
        ("clock:1:my-clock", "cannot name a variable", "start with a letter"),
        ("clock:1:i", "already declared", "rename it"),
        ("int:1:1:5:0:n", "out of the range 1..5", "int:SIZE:MIN:MAX:INITIAL:NAME"),
        ("location:P:q{invariant: x!=1}", "cannot use `!=`", "each side"),
        ("process:Q", "no initial location", "`{initial:}`"),
        ("system:again", "one `system` declaration", "m.tck:13"),
        ("sync:P@e,P@e", "expected `PROCESS@EVENT`", "separated by colons"),
        ("sync:P@e:P@e", "only once", "m.tck:13"),
    ] {
        refuses(&model(line), &[cause, fix]);
    }
}

#[test]
fn a_sync_of_two_stack_actions_is_refused() {
    let text = model(
        "edge:P:a:z:e[push:s]
         process:Q
         location:Q:a{initial:}
         edge:Q:a:a:e[pop:s]
         sync:P@e:Q@e?",
    );
    refuses(&text, &["could combine two stack actions", "`P@e` and `Q@e`"]);
}

#[test]
fn a_file_of_another_kind_gets_one_error() {
    for (text, cause) in [
        ("{\\rtf1\\ansi\nsystem:s\\par\n}", "save the model as plain text"),
        ("%PDF-1.7\n1 0 obj", "save the model as plain text"),
        ("system:s\nand then some bytes that are no text: \0", "not a text file"),
        ("\x1b[1msystem\x1b[0m:s\n\x1b[1mprocess\x1b[0m:P", "terminal colour codes"),
        ("", "the model has no process"),
        ("process:P\nlocation:P:a{initial:}", "starts with a `system` declaration"),
    ] {
        let ran = ask(text, "");
        assert_eq!(ran.exits(2).tells(cause).err.matches("error: ").count(), 1, "{ran:?}");
    }
}

#[test]
fn several_errors_come_in_one_run_in_the_order_of_the_file() {
    let ran = ask(&model("edge:P:a:z:e{provided: w<1}\nedge:P:a:q:e\nclock:x"), "");
    let places: Vec<_> = ran.err.split("m.tck:").skip(1).map(|rest| &rest[..2]).collect();
    assert_eq!(places, ["13", "14", "15"]);
    let flood = ask(&model(&lines(100, |k| format!("edge:P:a:q{k}:e"))), "");
    assert_eq!(flood.tells("there may be more").err.matches("error: ").count(), 20);
}

#[test]
fn a_slip_in_the_attributes_of_a_location_is_no_error_of_its_edges() {
    let ran = ask(&model("location:P:q{labels: one initial:}\nedge:P:q:z:e"), "");
    assert_eq!(ran.exits(2).err.matches("error: ").count(), 1, "{ran:?}");
}

#[test]
fn likely_slips_get_a_warning_and_an_answer() {
    for (line, warning, hint) in [
        ("edge:P:a:z:e{provided: x<3/2}", "integer division makes this 1", "constants by 2"),
        ("location:P:q{urgent: false}", "takes no value", "leave it out"),
        ("location:P:q{labels: one two}", "`one two` is one label", "commas"),
        ("location:P:q{labels: one, urgent}", "`urgent` is in the value of `labels`", "colons"),
        ("edge:P:a:z:e{cost: 3}", "unknown attribute `cost` is ignored", "the attributes are"),
        ("event:f{controllable: false}", "unknown attribute `controllable`", "timed games"),
        ("edge:P:a:z:e[push:i]", "not the value of the integer `i`", "`[push:f(i)]`"),
        ("edge:P:a:z:e[pop:s]", "`s` is popped but never pushed", "can never be taken"),
        ("edge:P:a:b:e[push:call]\nedge:P:b:z:e[pop:cal]", "never pushed", "did you mean `call`?"),
    ] {
        ask(&model(line), "--stack any").exits(0).tells("warning: ").tells(warning).tells(hint);
    }
    assert_eq!(ask(&edge("provided: x<4/2 && i<3/2"), "").exits(0).err, "");
}

#[test]
fn a_slip_that_would_drop_a_part_of_the_model_is_an_error() {
    for (line, cause, fix) in [
        ("edge:P:a:z:e{provded: x<0}", "unknown attribute `provded`", "did you mean `provided`?"),
        ("edge:P:a:z:e{guard: x<0}", "unknown attribute `guard`", "did you mean `provided`?"),
        ("edge:P:a:z:e{condition: x<0}", "unknown attribute `condition`", "the attributes are"),
        ("edge:P:a:z:e{push: s}", "unknown attribute `push`", "follows the braces"),
        ("edge:P:a:z:e{invariant: x<0}", "`invariant` has no meaning here", "on a location"),
        ("location:P:q{do: x=0}", "`do` has no meaning here", "on an edge"),
        ("location:P:q{commited:}", "unknown attribute `commited`", "did you mean `committed`?"),
        ("location:P:q{INV: i}", "unknown attribute `INV`", "did you mean `invariant`?"),
        (
            "location:P:q{urgent: initial : labels: k}",
            "missing before `initial`",
            "`urgent: : initial:`",
        ),
        ("# querry: E<> goal", "would be lost", "`# query:`"),
    ] {
        refuses(&model(line), &[cause, fix]);
    }
    let many = lines(30, |k| format!("event:f{k}{{extra{k}: 1}}"));
    refuses(
        &model(&format!("{many}\nedge:P:a:z:e{{provded: x<0}}")),
        &["did you mean `provided`?"],
    );
}

#[test]
fn a_warning_that_explains_an_error_is_shown_with_it() {
    let text = edge("").replace("initial", "start");
    refuses(&text, &["no initial location", "unknown attribute `start`"]);
}
