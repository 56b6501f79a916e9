//! LaTeX and the plots.

use std::process::Command;

use crate::support::Desk;

const TABLE: &str = "\
benchmark,sim_ms,sim_nodes,sim_status,sim_runs,sim_ms_min,sim_ms_max,sim_ms_search,sim_ms_search_min,\
sim_ms_search_max,sim_peak_kib,a&b_ms,a&b_nodes,a&b_status,a&b_runs,a&b_limit,a&b_command,machine,command
f_1.tck,2.301,17,ok,3,2.036,2.725,0.1432,0.1422,0.1449,6000,12.345,20,ok,1,,tool {},Abacus,pdta <secret>
f_2.tck,242.644,900,ok,3,218.574,257.031,239.1,,,9000,14163.292,999,ok,1,,tool {},Abacus,pdta <secret>
f_3.tck,3000,80000,ok,3,2999,3001,2990,,,90000,,,timeout,,100,tool {},Abacus,pdta <secret>
";

fn desk() -> Desk {
    let desk = Desk::with(&[]);
    desk.write("t.csv", TABLE);
    desk
}

#[test]
fn latex_has_a_label_a_caption_and_only_the_digits_that_the_runs_support() {
    let desk = desk();
    desk.bench("--merge t.csv --latex 'my runs.tex' --caption '50% of it'", 0);
    let latex = desk.read("my runs.tex");
    assert!(latex.contains("\\caption{50\\% of it}\n\\label{tab:my-runs}"), "{latex}");
    assert!(latex.contains(r"f\_1.tck & 2.3 & 17 & 12 & 20 & 5.4$\times$ \\"), "{latex}");
    assert!(latex.contains(r"& 240\phantom{.0} & 900 & 14000 & 999 & 58$\times$"), "{latex}");
    assert!(latex.lines().all(|line| line.starts_with('%') || !line.contains("Abacus")));

    let args = "--merge t.csv --time search --latex - --label k --caption-latex '$x$'";
    let latex = desk.bench(args, 0).stdout;
    assert!(
        latex.contains("\\caption{$x$}\n\\label{k}") && latex.contains("& 0.143 & 17 & n/a"),
        "{latex}"
    );
    desk.refuses("--merge t.csv --latex - --label 'a}b'", "expected letters");
}

#[test]
fn latex_shows_the_chosen_fields_and_explains_no_others() {
    let latex = desk().bench("--merge t.csv --latex - --fields nodes", 0).stdout;
    assert!(latex.contains(r"f\_1.tck & 17 & 20 \\"), "{latex}");
    assert!(latex.contains(r"f\_3.tck & 80000 & T.O. \\"), "{latex}");
    assert!(!latex.contains("ratio") && !latex.contains("Geometric"), "{latex}");
}

#[test]
fn latex_compiles_by_itself_and_in_a_paper() {
    if Command::new("pdflatex").arg("--version").output().is_err() {
        return eprintln!("pdflatex is not installed, so nothing was compiled");
    }
    let desk = desk();
    let name = "\"[*] \\x{$#^~ 名 é A[] not (P.a && Q.b) --> a || b imply x <= 3 and y >= 4\"";
    desk.write("odd.csv", &TABLE.replace("f_2.tck", name));
    desk.write("old.csv", include_str!("stored/prototype.csv"));
    for table in ["t", "odd", "old"] {
        desk.bench(&format!("--merge {table}.csv --latex {table}.tex"), 0);
    }
    let model = pdta::Model::parse("m", include_str!("../../models/paper/b3_3_4.tck")).unwrap();
    let mut options = pdta::Options::paper();
    options.graph = true;
    let graph = pdta::check(&model, &options).unwrap().graph.unwrap();
    graph.write_tikz(std::fs::File::create(desk.path("graph.tex")).unwrap()).unwrap();
    desk.write(
        "paper.tex",
        r"\documentclass{article}\usepackage{booktabs,tikz}\begin{document}
          \input{t}\input{odd}\input{old}\input{graph}\par\typeout{went on}\end{document}",
    );
    for file in ["t", "graph", "paper"] {
        let mut latex = Command::new("pdflatex");
        latex.args(["-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", file]);
        let output = latex.current_dir(desk.path("")).output().unwrap();
        let log = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && !log.contains("Overfull"), "{log}");
        assert_eq!(log.contains("went on"), file == "paper");
    }
}

/// The picture's words, and its metadata.
pub fn texts(svg: &str) -> (Vec<String>, String) {
    let document = roxmltree::Document::parse(svg).unwrap();
    let of = |tag| {
        let nodes = document.descendants().filter(move |node| node.has_tag_name(tag));
        nodes.map(|node| node.text().unwrap_or_default().trim().to_owned())
    };
    (of("text").collect(), of("metadata").collect())
}

#[test]
fn every_plot_marks_a_timeout_and_keeps_its_origin_out_of_the_picture() {
    let desk = desk();
    for plot in ["svg", "cactus", "scatter", "growth"] {
        for (metric, word) in [("time", "timeout"), ("nodes", "no answer"), ("memory", "no answer")]
        {
            let svg = desk.bench(&format!("--merge t.csv --{plot} - --metric {metric}"), 0).stdout;
            let (words, metadata) = texts(&svg);
            assert!(words.iter().any(|text| text == word), "{plot} {metric}: {words:?}");
            assert!(!words.concat().contains("Abacus") && !words.concat().contains("secret"));
            assert!(metadata.contains("Abacus") && metadata.contains("pdta <secret>"));
            assert!(!svg.contains("opacity=\"0."), "{plot}: some converters ignore opacity");
        }
    }
}

#[test]
fn a_timeout_is_drawn_at_its_limit() {
    let svg = desk().bench("--merge t.csv --cactus -", 0).stdout;
    let document = roxmltree::Document::parse(&svg).unwrap();
    let is_label = |node: &roxmltree::Node| {
        node.has_tag_name("text") && node.text().unwrap().trim() == "100 s"
    };
    let height: i32 =
        document.descendants().find(is_label).unwrap().attribute("y").unwrap().parse().unwrap();
    let is_stroke_of_a_cross = |node: &roxmltree::Node| {
        let points = node.attribute("points").unwrap_or_default().split([' ', ',']);
        let numbers: Vec<i32> = points.filter_map(|number| number.parse().ok()).collect();
        matches!(numbers[..], [x, y, u, v] if u - x == 10 && y.abs_diff(v) == 10 && y + v == 2 * height)
    };
    assert_eq!(document.descendants().filter(is_stroke_of_a_cross).count(), 2);
}

#[test]
fn a_plot_that_cannot_be_drawn_is_refused_before_anything_runs() {
    let desk = Desk::with(&["a", "b"]);
    let table = "a b --columns prototype_sim --prototype ./peer";
    desk.refuses(&format!("{table} --scatter s.svg"), "compares two columns");
    desk.refuses(&format!("{table} --scatter s.svg --axes prototype_sim,eq"), "no column `eq`");
    desk.refuses(&format!("{table} --growth g.svg"), "differ in one number");
    assert!(!desk.path("calls").exists());
}

#[test]
fn a_bound_is_plotted_against_its_parameter() {
    let desk = Desk::with(&[]);
    desk.write("c.tck", crate::support::COUNTER);
    let plot = "c.tck --query 'sup: i' -D n=0,40,80 --runs 1 --growth - --metric bound";
    let (words, _) = texts(&desk.bench(plot, 0).stdout);
    assert!(words.contains(&"bound".into()), "{words:?}");
    assert_eq!(words.iter().filter(|word| *word == "80").count(), 2, "{words:?}");
}
