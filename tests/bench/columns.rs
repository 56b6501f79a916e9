//! Columns that the user defines, and the comparison of their answers.

use crate::support::{COUNTER, Desk};

fn desk() -> Desk {
    let desk = Desk::with(&[]);
    desk.write("it's a.tck", COUNTER);
    desk
}

#[test]
fn an_ablation_runs_each_column_with_its_flags() {
    let desk = Desk::with(&[]);
    let columns = "--column sim= --column 'by eq=--prune eq' --column 'Few=--max-nodes 5'";
    let run = desk.bench(&format!("B10 --paper {columns} --runs 1 --csv t.csv"), 0);
    let nodes = ["sim_nodes", "by eq_nodes", "Few_status"].map(|name| desk.column("t.csv", name));
    assert_eq!(nodes.concat(), ["150", "166", "error"]);
    assert!(
        run.stdout.contains("by eq is pdta with --prune eq") && run.stdout.contains("by eq / sim")
    );
    assert!(!desk.read("t.csv").contains("region"));
    assert_eq!(desk.bench("--merge t.csv --csv -", 0).stdout, desk.read("t.csv"));
    assert!(!desk.bench("--merge t.csv --columns 'by eq'", 0).stdout.contains("Few is"));
}

#[test]
fn a_name_cannot_come_to_stand_for_two_things() {
    let desk = Desk::with(&["a", "b"]);
    desk.bench("a --column 'x=--order dfs' --runs 1 --csv dfs.csv", 0);
    desk.bench("b --column 'x=--order bfs' --runs 1 --csv bfs.csv", 0);
    desk.bench("b --peer 'x=./peer {}' --runs 1 --csv peer.csv", 0);
    let stored = desk.read("dfs.csv");
    desk.refuses("--merge dfs.csv bfs.csv", "stands for both `--order dfs` and `--order bfs`");
    desk.refuses("--merge dfs.csv peer.csv", "two different columns are called `x`");
    desk.refuses("a b --column x= --csv dfs.csv --resume", "stands for both");
    assert_eq!(desk.read("dfs.csv"), stored);
}

#[test]
fn a_peer_gets_the_row_and_its_figures_are_read() {
    let desk = desk();
    let peers = "--peer 'direct=./peer -l {labels} n={n} {}' --peer 'shell=./peer {flags} < {} | cat' \
                 --peer 'silent=true {n} {}'";
    let run = desk.bench(&format!(". -l goal -D n=2 {peers} --runs 1 --csv t.csv"), 0);
    let calls = desk.read("calls");
    let calls: Vec<_> = calls.lines().collect();
    assert!(
        calls[0].starts_with("-l goal n=2 /") && calls[0].ends_with("/it's a.tck"),
        "{calls:?}"
    );
    assert_eq!(calls[1], "--labels=goal -D n=2");
    let cells = ["shell_nodes", "silent_status", "silent_nodes"].map(|c| desk.column("t.csv", c));
    assert_eq!(cells.concat(), ["41", "ok", ""]);
    assert!(
        run.stdout.contains("silent gave no answer that can be read in 1 row"),
        "{}",
        run.stdout
    );
    assert_eq!(desk.bench("--merge t.csv --csv -", 0).stdout, desk.read("t.csv"));
}

#[test]
fn a_peer_that_would_answer_another_question_is_not_run() {
    let desk = desk();
    let peers = "--peer 'p=./peer {}' --tck-reach ./peer --prototype ./peer";
    let said = desk.bench(&format!(". -D n=2 {peers} --runs 1"), 0).stderr;
    assert!(
        said.contains("p: its command has no `{n}`")
            && said.contains("tck_reach: it cannot be asked")
    );
    assert!(!desk.path("calls").exists());
}

#[test]
fn a_peer_that_disagrees_fails_the_table_and_gets_no_ratio() {
    let desk = desk();
    let table = ". -l goal -D n=1,2 --peer 'yes=echo REACHABLE true {n} {}' --runs 1 --csv t.csv";
    let run = desk.bench(table, 1);
    let said = "error: it's a.tck n=1: the answers disagree (sim: unreachable; yes: reachable)";
    assert!(
        run.stderr.contains(said) && !run.stderr.contains("n=2: the answers"),
        "{}",
        run.stderr
    );
    let ratios = desk.column("t.csv", "yes_time_ratio");
    assert!(ratios[0].is_empty() && !ratios[1].is_empty());
    assert!(desk.bench("--merge t.csv", 1).stdout.contains("DISAGREE in 1 of 2 rows"));
}

#[test]
fn another_pdta_is_a_peer_with_counts_and_answers() {
    let desk = desk();
    let peer = format!("--peer 'old={} check --json {{flags}} {{}}'", env!("CARGO_BIN_EXE_pdta"));
    let run = desk.bench(&format!(". -l goal -D n=1,2 {peer} --runs 1 --csv t.csv"), 0);
    assert_eq!(desk.column("t.csv", "old_verdict"), ["unreachable", "reachable"]);
    assert_eq!(desk.column("t.csv", "old_nodes"), desk.column("t.csv", "sim_nodes"));
    assert!(run.stdout.contains("The answers agree in the 2 rows"), "{}", run.stdout);
}

#[test]
fn the_fastest_peer_of_each_row_is_summed_up() {
    let desk = Desk::with(&[]);
    desk.write(
        "t.csv",
        "benchmark,sim_ms,sim_nodes,sim_status,tck_reach_ms,tck_reach_nodes,tck_reach_status,\
         concur19_ms,concur19_nodes,concur19_status\n\
         a,1,1,ok,100,1,ok,4,1,ok\nb,1,1,ok,9,1,ok,,,error\nc,1,1,ok,,,timeout,,,error\n",
    );
    let shown = desk.bench("--merge t.csv", 0).stdout;
    let summary = "the fastest peer of each row / pdta, 2 cells: time 6.00× in geometric mean, at \
                   least 4.00× (a, sim); without 1 cell where the peer gave no answer.";
    assert!(shown.contains(summary), "{shown}");
}

#[test]
fn a_bad_definition_is_refused_before_anything_runs() {
    let desk = Desk::with(&["a"]);
    for (args, message) in [
        ("--column x", "expected NAME=FLAGS"),
        ("--column =--paper", "starts with a letter or a digit"),
        ("--column 'x=--odrer dfs'", "'--order'"),
        ("--column 'x=--order sideways'", "invalid value"),
        ("--column x= --column X=--paper", "two different columns"),
        ("--column x= --column x=--paper", "two columns are called"),
        (
            "--column sim= --columns eq --peer 'eq=./peer {}' --peer 'sim=./peer {}'",
            "are called `sim`",
        ),
        ("--peer x=./peer", "lacks `{}`"),
        ("--peer 'x=./absent {}'", "no such program"),
        ("--peer 'x=./peer \"{}'", "not closed"),
        ("--peer 'x=./peer {}' --csv peer", "it is an input"),
        ("--columns simm", "no column `simm`"),
    ] {
        desk.refuses(&format!("a --prototype ./peer {args}"), message);
    }
    assert!(!desk.path("calls").exists());
}

#[test]
fn names_and_queries_reach_a_peer_as_arguments_and_never_as_code() {
    let name = "a'$(touch f)\";`touch f`>f.tck";
    let desk = Desk::with(&[name]);
    let query = "E<> 2>1 && $(touch f)";
    for place in ["{query} {}", "'{query}' '{}'", "\"{query}\" \"{}\""] {
        let mut command = desk.command(". --columns x --runs 1");
        command.args(["--query", query, "--peer", &format!("x=./peer {place} | cat")]);
        assert!(command.output().unwrap().status.success());
        let call = desk.read("calls").lines().last().unwrap().to_owned();
        assert!(call.starts_with(query) && call.ends_with(name), "{call}");
        assert!(!desk.path("f").exists() && !desk.path("1").exists());
    }
    desk.refuses(". --peer \"x=sh -c './peer {}'\"", "as code");
}
