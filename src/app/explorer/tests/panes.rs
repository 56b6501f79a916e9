//! Every pane as a snapshot, and what its keys do.

use crossterm::event::{Event, KeyCode, MouseButton, MouseEventKind};
use ratatui::style::{Color, Modifier};

use super::{LARGE, SMALL, User, asking_for, bundled, inline};
use crate::app::explorer::{App, BUNDLED, Example};
use crate::search::NodeId;
use crate::{Options, Stack};

fn network() -> User {
    let options = Options { stack: Stack::Any, ..asking_for("timed_out") };
    User::on(bundled("resolver_faulty"), options, SMALL)
}

#[test]
fn the_graph_with_its_roots_nodes_calls_and_edges() {
    let mut user = User::on_figure_3();
    user.snapshot("graph").keys("jj\n").snapshot("graph_in_a_callee");
    user.keys("-").sees("of 5 nodes").keys("++++z").snapshot("graph_widened_and_zoomed");
}

#[test]
fn a_wide_window_has_the_zone_and_the_source_beside_the_graph() {
    User::on(bundled("figure1"), asking_for("goal"), LARGE).keys("5gjj").snapshot("wide");
}

#[test]
fn the_graph_says_that_it_has_evicted_nodes_too() {
    let edges = "edge:P:a:b:e{provided: x>=2}\nedge:P:a:b:e\nedge:P:b:a:e{provided: x<=3}";
    let text = format!("location:P:a{{initial:}}\nlocation:P:b\n{edges}");
    inline(&text, Options::default()).sees("│ 2 nodes").sees("all 3 nodes, with 1 evicted");
}

#[test]
fn edges_are_followed_and_retraced() {
    let mut user = User::on_figure_3();
    user.keys("\t\n").sees("Graph around n1").keys("\n").sees("Nodes of R1");
    user.keys("bb").sees("Graph around n0").keys("f").sees("Graph around n1");
    user.keys("\x1b").sees("Graph around n0").keys("b").sees("nothing to go back to");
}

#[test]
fn roots_fold_and_lead_to_their_callers() {
    let mut user = User::on(bundled("b1"), Options::paper(), SMALL);
    user.keys("\t\tG").sees("Nodes of R8").keys("gjj ").sees("▸ R2").misses("▾ R3");
    user.keys("j").sees("Nodes of R2").keys("\t\t\n").sees("Nodes of R1");
    user.keys("/R5\n").sees("▾ R5");
}

#[test]
fn the_zone_as_a_plot_and_as_a_matrix() {
    let edge = "location:P:a{initial:}\nlocation:P:b{invariant: x<3}
        edge:P:a:b:e{provided: 1<=y<=4 : do: x=0}";
    let mut user = inline(edge, Options::paper());
    user.keys("6j").sees("1 ≤ y − x ≤ 4").snapshot("zone_plot");
    user.keys("x").sees("↑ x").keys("m").snapshot("zone_matrix");
    user.keys("m").snapshot("zone_list").keys("m").sees("↑ x");
}

#[test]
fn a_large_network_stays_readable() {
    let process = |at| {
        format!(
            "process:P{at}\nclock:1:z{at}\nlocation:P{at}:idle{{initial:}}\nlocation:P{at}:busy{{invariant: z{at}<{at}}}\nedge:P{at}:idle:busy:e{{do: z{at}=0}}\n"
        )
    };
    let text =
        format!("location:P:idle{{initial:}}\n{}", (1..=20).map(process).collect::<String>());
    let mut user = inline(&text, Options { max_nodes: Some(210), ..Options::paper() });
    user.sees("n1 P1:busy")
        .sees("P15:idle …")
        .keys("G6mm")
        .sees("↓ more")
        .keys("G")
        .sees("That is all.");
}

#[test]
fn the_source_marks_locations_and_edges() {
    network().keys("4a").snapshot("source").keys("g").sees(" 1   # ");
}

#[test]
fn a_run_shows_delays_and_the_stack_and_folds() {
    let mut user = User::on(bundled("figure1"), asking_for("goal"), SMALL);
    user.keys("t").snapshot("why").keys("k ").snapshot("why_folded");
    user.keys("-").sees("(6 steps)").keys("+").misses("▸ q");
    network().keys("t").snapshot("why_in_a_network");
}

#[test]
fn an_unreachable_target_leads_to_the_pop_without_a_caller() {
    User::on_figure_3().keys("t").snapshot("why_not_no_caller");
}

#[test]
fn a_guard_that_empties_the_zone_is_laid_over_it() {
    User::on_figure_3().keys("jjj7").snapshot("why_not_guard");
}

#[test]
fn a_covering_node_is_laid_under_the_zone_that_it_covers() {
    let edges = "location:P:a{initial:}\nlocation:P:b
        edge:P:a:b:e{provided: y<=3 : do: x=0}\nedge:P:a:b:f{provided: 1<y<=2 : do: x=0}";
    inline(edges, Options::paper())
        .keys("7")
        .snapshot("why_not_covered")
        .keys("\n")
        .sees("nothing new: n1");
}

#[test]
fn edges_that_the_search_never_tries_have_reasons_too() {
    let edges =
        "location:P:a{initial:}\nedge:P:a:a:e{provided: x>1 && i==3}\nedge:P:a:a:f\nedge:P:a:a:e
        process:Q\nlocation:Q:c{initial: : committed:}\nsync:P@f:Q@f";
    inline(edges, Options::paper())
        .keys("7")
        .snapshot("why_not_discrete")
        .sees("needs i==3")
        .sees("needs Q@f")
        .sees("Q:c goes first");
}

#[test]
fn the_search_goes_forwards_and_back_with_the_work_list() {
    let mut user = User::on_figure_3();
    user.keys("8lljj").sees("R0 calls R1").snapshot("search");
    user.keys("hh").sees("n0 leaves the work list").keys("g").sees("[Start]");
}

#[test]
fn naive_pruning_explains_figure_3() {
    let mut user = User::on_figure_3();
    user.keys("p").sees("pruned by equivalence").keys("p").sees("goal: ✗ wrongly reached");
    user.keys("t").snapshot("naive_run").keys("5g8llj").snapshot("naive_merge");
    user.keys("9").sees("q3  ✗ wrongly reached").keys("p").sees("goal: unreachable").misses("✗ w");
}

#[test]
fn a_simulation_has_a_real_stack_and_undoes() {
    let mut user = User::on_figure_3();
    user.keys("3\n\n\n").snapshot("simulate").keys("\n").sees("No delay enables this step");
    user.keys("uu").sees("stack = []").keys("w1/2\n").sees("= 1/2").sees("= 3/2");
    user.keys("wsoon\n").sees("`soon` is no delay").keys("i").sees("at time 0");
    user.keys("/q2\nR").sees("pop a").sees("stack = []").keys("u").sees("stack = [a]");
}

#[test]
fn a_simulation_starts_from_each_initial_state() {
    let mut user = inline("location:P:one{initial:}\nlocation:P:two{initial:}", Options::paper());
    user.keys("3").sees(" in one").keys("i").sees(" in two").keys("i").sees(" in one");
}

#[test]
fn the_summary_ranks_locations_and_roots() {
    let mut user = User::on(bundled("b2_5"), asking_for("final"), SMALL);
    user.keys("9").snapshot("summary").keys("\t\n").sees("Graph around");
    user.keys("c").sees("under the paper's settings").sees("sim     27 nodes");
}

#[test]
fn ages_are_shown_in_the_terms_of_the_model() {
    let mut user =
        User::on(bundled("gateway"), Options { ages: true, ..asking_for("fresh") }, SMALL);
    user.keys("tk").sees("[request age 1]").sees("pop request<=4").snapshot("ages_run");
    user.keys("5gj6").sees("oldest(age<=4)").snapshot("ages_zone");
}

#[test]
fn diagonals_are_shown_in_the_terms_of_the_model() {
    let edges = "location:P:a{initial:}\nlocation:P:b\nlocation:P:c
        edge:P:a:b:e{provided: y<=4 : do: x=0}\nedge:P:b:c:f{provided: y-x>2}
        edge:P:b:a:f{provided: y-x<=2 : do: x=0; y=0}";
    inline(edges, Options::paper())
        .snapshot("diagonals")
        .keys("/b y-x<1\n7")
        .sees("needs y − x > 2");
}

#[test]
fn find_takes_locations_labels_and_constraints() {
    let mut user = User::on_figure_3();
    user.keys("/q1").snapshot("find_prompt").keys("\n").sees("Found 2 nodes").snapshot("find");
    user.keys("n").sees("Graph around n3").keys("\x1b").sees("Nodes of R1");
    user.keys("/y<1\n").sees("Found 1 node").keys("/y - x ≥ 2, R1\n").sees("Found 1 node");
    user.keys("/gaol\n").sees("Did you mean `goal`?").keys("/z>1\n").sees("`z` is no clock");
}

#[test]
fn help_and_the_export_menu() {
    User::on_figure_3()
        .keys("?")
        .snapshot("help")
        .keys("G")
        .sees("by no run")
        .keys("\x1be")
        .snapshot("export");
}

#[test]
fn the_examples_open_and_close() {
    let example = |&(name, text): &_| Example { name, text, options: Options::default() };
    let mut user = User::of(App::on_examples(BUNDLED.iter().map(example).collect()), SMALL);
    user.keys("j").snapshot("examples").keys("g");
    for (name, _) in BUNDLED {
        user.send(&Event::Key(KeyCode::Enter.into()));
        user.forget_queries().sees(&format!(" {name}")).misses("stopped").keys("oj");
    }
}

#[test]
fn the_mouse_selects_opens_scrolls_and_drags() {
    let mut user = User::on_figure_3();
    user.click("[n2 q0").sees("Graph around n0").sees("Nodes of R1");
    user.click("▐n2 q0").sees("Graph around n2");
    user.click("8 Search").sees("Work list").click("? help").sees("Views").keys("\x1b5");
    let list = user.place_of("›n2");
    user.mouse(MouseEventKind::ScrollDown, list).sees("Graph around n3");

    let mut user =
        inline("location:P:a{initial:}\nedge:P:a:a:e{provided: i<9 : do: i=i+1}", Options::paper());
    user.keys("+++").sees("more, HJKL pans").misses("▲");
    let (x, y) = user.place_of("Graph around");
    user.mouse(MouseEventKind::Down(MouseButton::Left), (x, y + 9));
    user.mouse(MouseEventKind::Drag(MouseButton::Left), (x, y + 8)).sees("▲ 1");
    assert_eq!(user.explorer().selected(), Some(NodeId(0)));
}

#[test]
fn without_colour_the_cursor_is_still_marked() {
    let mut user = User::on_figure_3();
    let cells = |user: &User| user.terminal.backend().buffer().content.clone();
    assert!(cells(&user).iter().any(|cell| cell.fg != Color::Reset));
    user.app.has_colour = false;
    user.keys("h");
    assert!(cells(&user).iter().all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset)));
    let cursor = user.place_of("›n0");
    assert!(user.terminal.backend().buffer()[cursor].modifier.contains(Modifier::REVERSED));
}

#[test]
fn a_fault_and_a_limit_leave_the_graph_so_far() {
    let counter = "location:P:a{initial:}\nedge:P:a:a:e{do: i=i+1}";
    let mut user = inline(counter, Options::paper());
    user.sees("stopped at a fault").sees("Graph around n9").snapshot("fault");
    let mut user = inline(counter, Options { max_nodes: Some(3), ..Options::paper() });
    user.sees("3 nodes │ stopped at the node limit").keys("G7").sees("not tried");
}

#[test]
fn a_model_without_a_start_says_so() {
    let mut user = inline("location:P:a{initial: : invariant: x>1}", Options::paper());
    for view in ["2", "3", "5", "6", "7", "8"] {
        user.keys(view).sees("There is no node");
    }
}
