//! Follows the manual's pages as a reader would, and compares what each command prints.
//!
//! A `tck` or `c` block is added to the model, a `diff` block changes it, and a `console` block
//! runs. A block whose first line is a comment such as `// motor.pdta` starts a new model in that file.

use std::time::{Duration, Instant};

use crate::support::{Folder, bundled};

/// Counts and times are no part of an answer.
fn stable(output: &str) -> Vec<&str> {
    let varies = |line: &str| [" node", "\"seconds\""].iter().any(|mark| line.contains(mark));
    let lines = output.lines().filter(|line| !line.contains(" values in "));
    lines.map(|line| if varies(line) { "(counts)" } else { line }).collect()
}

/// The words of each line. A slow `query` prints its rows as their answers become known.
fn in_any_order(output: &str) -> Vec<Vec<&str>> {
    let mut lines: Vec<Vec<_>> =
        stable(output).iter().map(|line| line.split_whitespace().collect()).collect();
    lines.sort();
    lines
}

/// The file that the first line of a block of code names, if it names one.
fn named_file(lines: &str) -> Option<&str> {
    lines.lines().next()?.strip_prefix("// ").filter(|name| name.ends_with(".pdta"))
}

/// Returns how many commands it ran.
fn follow(page: &str, folder: &Folder, file: &str) -> usize {
    let mut file = file.to_owned();
    let (mut model, mut commands) = (String::new(), 0);
    for block in bundled(page).split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("tck" | "c", lines) => {
                if let Some(name) = named_file(lines) {
                    file = name.to_owned();
                    model.clear();
                }
                model += lines;
            }
            ("diff", lines) => {
                let marked =
                    |sign| lines.split_inclusive('\n').filter_map(move |l| l.strip_prefix(sign));
                let [old, new]: [String; 2] = ['-', '+'].map(|sign| marked(sign).collect());
                assert!(model.contains(&old), "{old}");
                model = model.replace(&old, &new);
            }
            ("console", session) => {
                folder.write(&file, &model);
                for entry in session.split("$ pdta ").skip(1) {
                    let (command, shown) = entry.split_once('\n').unwrap();
                    let started = Instant::now();
                    let ran = folder.run(command);
                    let printed = ran.out + &ran.err;
                    if started.elapsed() < Duration::from_millis(500) {
                        assert_eq!(stable(&printed), stable(shown), "{command}");
                    } else {
                        assert_eq!(in_any_order(&printed), in_any_order(shown), "{command}");
                    }
                    commands += 1;
                }
            }
            _ => {}
        }
    }
    commands
}

#[test]
fn the_readme_is_true() {
    assert!(follow("README.md", &Folder::new(), "unused.tck") >= 1);
}

#[test]
fn the_tutorial_is_true() {
    assert!(follow("docs/tutorial.md", &Folder::new(), "unused.tck") >= 7);
}

#[test]
fn the_guide_is_true() {
    assert!(follow("docs/guide.md", &Folder::new(), "unused.tck") >= 3);
}

#[test]
fn the_language_page_is_true() {
    assert!(follow("docs/language.md", &Folder::new(), "calls.tck") >= 1);
}

#[test]
fn the_stacks_page_is_true() {
    let folder = Folder::new();
    folder.write("threads.tck", bundled("models/examples/threads.tck"));
    assert_eq!(follow("docs/stacks.md", &folder, "unused.tck"), 1);
}

#[test]
fn the_stopwatches_page_is_true() {
    let folder = Folder::new();
    folder.write("preemption.xta", bundled("models/uppaal/preemption.xta"));
    assert_eq!(follow("docs/stopwatches.md", &folder, "unused.tck"), 1);
}

#[test]
fn the_commands_page_is_true() {
    let folder = Folder::new();
    folder.write("figure1.tck", bundled("models/paper/figure1.tck"));
    folder.write("retry.pdta", bundled("models/examples/retry.pdta"));
    assert!(follow("docs/commands.md", &folder, "unused.tck") >= 4);
}
