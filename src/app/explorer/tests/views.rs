//! Timelines, states, diagrams and margins on networks.

use super::{LARGE, SMALL, User, asking_for, bundled, inline};
use crate::{Model, Options, Stack};

const CARS: &str = "chan go; int n;
    process Car(const int[1,2] id) { clock x; state far, near {x <= 3}; init far;
      trans far -> near { sync go!; assign x = 0, n++; }, near -> far { guard x >= 2; assign n--; }; }
    process Gate() { state open, shut; init open;
      trans open -> shut { sync go?; }, shut -> open { guard n == 0; }; }
    system Gate, Car;";

fn interrupts(size: (u16, u16)) -> User {
    User::browsing(
        bundled("interrupts"),
        Options { max_nodes: Some(400), ..Options::paper() },
        size,
    )
}

#[test]
fn a_reachable_target_opens_on_its_run() {
    let mut user = User::on(bundled("figure1"), asking_for("goal"), SMALL);
    user.sees("A run of 6 steps").keys("hh").sees("5 of 7").click("─q0").sees("1 of 7");
}

#[test]
fn a_timeline_has_an_arrow_from_the_sender() {
    let mut user = User::on(Model::parse("gate", CARS).unwrap(), Options::default(), SMALL);
    user.keys(":E<> Car(2).n\t && Car(2).x > 2\n\n")
        .sees("▲shut")
        .sees("●near")
        .snapshot("timeline");
    user.keys("v \x1b").misses("▲shut").sees("●near");
}

#[test]
fn a_long_query_gives_way_to_its_verdict() {
    let mut user = inline("location:P:a{initial:}", Options::default());
    user.keys(&format!(":E<> {}x > 1\n\n", "P.a && ".repeat(10)))
        .sees("… is satisfied. A run of 0 steps");
}

#[test]
fn a_long_run_scrolls_with_its_cursor() {
    let edges = "location:P:a{initial:}\nlocation:P:b\nlocation:P:end{labels: goal}
        edge:P:a:b:e{provided: i<9 && x==1 : do: i=i+1; x=0}[push:s]\nedge:P:b:a:f\nedge:P:a:end:f{provided: i==9}";
    let mut user = inline(edges, Options { stack: Stack::Any, ..asking_for("goal") });
    user.sees("●end").sees(" ◄ ").snapshot("timeline_scrolled");
    user.keys("g").misses("●end").misses(" ◄ ").sees(" ► ");
}

#[test]
fn a_graph_that_does_not_fit_opens_on_its_roots() {
    let mut user = interrupts(SMALL);
    user.sees("Overview").snapshot("overview").keys("j").sees("╭ n").misses("╭ n0 in R0");
    user.keys("\n").sees("Graph around").snapshot("long_states").keys("O").sees("Overview");
    interrupts(LARGE).keys("\njj").snapshot("long_states_wide");
}

#[test]
fn walking_goes_on_where_the_drawing_ends() {
    let counter = "location:P:a{initial:}\nedge:P:a:a:e{provided: i<9 : do: i=i+1}";
    let mut user = inline(counter, Options::paper());
    user.sees(" of 10 nodes")
        .keys("jjjjjjjjj")
        .sees("▐n9 a i=9")
        .keys("j")
        .sees("No other node follows n9");
    user.keys("kkkkkkkkk").sees("▐n0 a i=0").keys("z").sees("9 of 10 nodes");
}

#[test]
fn states_leave_out_what_is_hidden_or_the_same_everywhere() {
    let edges = "location:P:a{initial:}\nlocation:P:b\nedge:P:a:b:e{provided: y>2 : do: x=0}";
    let mut user = inline(edges, Options::paper());
    user.sees("n1 b  y − x > 2").misses("i=0").keys("vjj ").snapshot("visibility");
    user.keys("\x1b").sees("n1 b  y > 2").keys("vjj+\x1b").sees("n1 b  y − x > 2");
}

#[test]
fn each_process_is_drawn_with_its_current_location() {
    let mut user = User::on(Model::parse("gate", CARS).unwrap(), Options::default(), SMALL);
    user.keys("4\n").sees("Gate (1 of 3)").sees("● open").keys(">").snapshot("automaton");
    user.keys("j").sees("if x >= 2").keys("n<").sees("● shut").keys("a").sees("Source");
    interrupts(LARGE).keys("4\n").snapshot("automaton_wide");
}

#[test]
fn an_edge_on_a_channel_says_that_it_lacks_a_partner() {
    let mut user = User::on(Model::parse("gate", CARS).unwrap(), Options::paper(), SMALL);
    user.keys("n7").sees("no partner").sees("needs n == 0");
}

#[test]
fn a_plot_starts_on_the_clocks_of_the_question() {
    let edges = "clock:1:z\nclock:1:w\nlocation:P:a{initial:}\nlocation:P:b{labels: goal}
        edge:P:a:b:e{provided: z>1}";
    inline(edges, asking_for("goal"))
        .keys("6")
        .sees("↑ z")
        .sees("x →")
        .keys(":E<> w>y\n6")
        .sees("↑ w")
        .sees("y →");
}

#[test]
fn the_closest_node_is_the_one_that_misses_by_the_least() {
    let edges = "location:P:a{initial: : urgent:}\nlocation:P:b{invariant: x<=i}\nlocation:P:c{labels: goal}
        edge:P:a:b:e{do: i=2}\nedge:P:a:b:e{do: i=7}\nedge:P:a:b:e{do: i=5}";
    let clock = format!("{edges}\nedge:P:b:c:f{{provided: x>7}}");
    inline(&clock, asking_for("goal")).keys("t").sees("has x ≤ 7").keys("n").sees("has x ≤ 5");
    let integer = format!("{edges}\nedge:P:b:c:f{{provided: i==4}}");
    inline(&integer, asking_for("goal")).keys("t").sees("false in b i=5");
}
