//! Nothing is lost: inputs stay, old files stay until the new ones are whole, pipes may close.

use crate::support::{Folder, Ran, ask, edge, endless};

#[test]
fn an_unwritable_path_fails_before_the_search() {
    for (path, cause) in [
        ("missing/run.json", "its directory does not exist"),
        (".", "it is a directory"),
        ("new/", "it names no file"),
        ("m.tck/run.json", "cannot write m.tck/run.json"),
    ] {
        let ran = ask(&endless(), &format!("--max-nodes 10 --trace {path}"));
        assert_eq!(ran.exits(2).tells(cause).out, "");
    }
}

#[test]
fn the_model_is_never_overwritten() {
    let folder = Folder::with(edge(""));
    std::fs::hard_link(folder.path("m.tck"), folder.path("twin.tck")).unwrap();
    for path in ["m.tck", "./m.tck", "twin.tck"] {
        folder.run(&format!("check m.tck -l goal --trace {path}")).exits(2).tells("is an input");
    }
    let input = std::fs::File::open(folder.path("m.tck")).unwrap();
    let output = folder.command("check - -l goal --trace m.tck").stdin(input).output();
    Ran::from(output.unwrap()).exits(2).tells("is an input");
    assert_eq!(folder.read("m.tck"), edge(""));
}

#[test]
fn an_old_trace_stays_unless_there_is_a_new_one() {
    let folder = Folder::new();
    folder.write("run.json", "old");
    let check =
        |model: String| folder.pipe(model, "check - -l goal --max-nodes 9 --trace run.json");
    check(edge("provided: x<0")).exits(0).tells("no trace is written");
    check(edge("provided: nope")).exits(2);
    check(endless()).exits(3);
    assert_eq!(folder.read("run.json"), "old");
    check(edge("")).exits(0);
    assert!(folder.read("run.json").starts_with("{\"format\": 1"));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link() {
    let folder = Folder::with(edge(""));
    folder.write("real.json", "old");
    for (file, link) in [("real.json", "link.json"), ("m.tck", "link.tck")] {
        std::os::unix::fs::symlink(file, folder.path(link)).unwrap();
    }
    folder.run("check m.tck -l goal --trace link.tck").exits(2).tells("is an input");
    folder.run("check m.tck -l goal --trace link.json").exits(0);
    assert!(folder.path("link.json").is_symlink() && folder.read("real.json").contains("steps"));
}

#[test]
fn a_trace_on_standard_output_stands_alone() {
    let folder = Folder::with(edge("provided: x==2"));
    let ran = folder.run("check m.tck -l goal --trace -");
    assert_eq!(ran.exits(0).tells("reachable: label goal").json()["steps"][0]["delay"], "2");
    folder.pipe(ran.out, "replay m.tck - -l goal").exits(0);
}

#[test]
fn a_closed_pipe_ends_quietly_and_keeps_the_exit_code() {
    let folder = Folder::with(edge("colour: red"));
    let closed = || std::io::pipe().unwrap().1;
    folder.write("quiet.tck", edge(""));
    folder.write("bad.json", r#"{"steps": [{"delay": "0", "edges": [7]}]}"#);
    for (arguments, code) in [
        ("check quiet.tck -l goal --trace run.json", 0),
        ("check quiet.tck --json", 0),
        ("replay quiet.tck run.json", 0),
        ("replay quiet.tck bad.json", 1),
        ("completions bash", 0),
        ("man", 0),
        ("--help", 0),
    ] {
        let ran = Ran::from(folder.command(arguments).stdout(closed()).output().unwrap());
        assert_eq!(ran.exits(code).err, "", "{arguments}");
    }
    let deaf = folder.command("check m.tck -l goal").stderr(closed()).output().unwrap();
    Ran::from(deaf).exits(0).prints("reachable");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    ask(&edge(""), "--trace /dev/full").exits(2).tells("cannot write /dev/full");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let folder = Folder::with(edge("provided: \x1b]0;title\x07"));
    folder.write("ok.tck", edge(""));
    folder.write("run.json", r#"{"initial": ["\u001b[2J"], "steps": []}"#);
    for arguments in ["check m.tck", "check ok.tck -l '\x1b[2J'", "replay ok.tck run.json"] {
        let ran = folder.run(arguments);
        let shown = ran.out + &ran.err;
        assert!(shown.contains('\u{fffd}') && !shown.contains(['\x1b', '\x07']), "{shown:?}");
    }
}

/// Runs `script` in `folder`, with `$0` for pdta.
#[cfg(unix)]
fn shell(folder: &Folder, script: &str) -> Ran {
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_pdta")]).current_dir(folder.path(""));
    Ran::from(shell.output().unwrap())
}

#[cfg(unix)]
#[test]
fn an_open_stream_is_written_where_it_stands() {
    let folder = Folder::with(edge(""));
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link")).unwrap();
    for (command, content) in [
        ("check m.tck --dot", "digraph"),
        ("check m.tck -l goal --trace", "\"steps\""),
        ("gen b1 -o", "system:B1"),
        ("bench B1 --columns sim --runs 1 --csv", "sim_status"),
    ] {
        for (path, number) in
            [("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/7", 7), ("link", 1), ("log", 1)]
        {
            for redirect in [">", ">>"] {
                folder.write("log", "");
                let script = format!(
                    "{{ echo before >&{number}; \"$0\" {command} {path}; echo after >&{number}; }} \
                     {number}{redirect} log"
                );
                shell(&folder, &script).exits(0);
                let log = folder.read("log");
                let is_whole = log.starts_with("before\n") && log.ends_with("\nafter\n");
                assert!(is_whole && log.contains(content), "{script}\n{log}");
            }
        }
    }
}

#[cfg(unix)]
#[test]
fn a_stream_that_cannot_take_the_output_is_refused() {
    let folder = Folder::with(edge(""));
    folder.write("log", "old");
    for (rest, cause) in [
        ("/dev/fd/7", "no such stream is open"),
        ("/dev/fd/7 7< log", "not open for writing"),
        ("/dev/stdout >> m.tck", "is an input"),
        ("/dev/fd/7 --trace log 7>> log", "the same output"),
    ] {
        shell(&folder, &format!("\"$0\" check m.tck -l goal --dot {rest}")).exits(2).tells(cause);
    }
    assert_eq!([folder.read("log"), folder.read("m.tck")], ["old".into(), edge("")]);
}

#[cfg(unix)]
#[test]
fn a_dangling_link_stays_a_link() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("deep")).unwrap();
    for (file, link) in [("deep/second", "first"), ("b1.tck", "deep/second"), ("ring", "ring")] {
        std::os::unix::fs::symlink(file, folder.path(link)).unwrap();
    }
    folder.run("gen b1 -o first").exits(0);
    assert!(folder.path("first").is_symlink() && folder.path("deep/second").is_symlink());
    assert!(folder.read("deep/b1.tck").contains("system:B1"));
    folder.run("gen b1 -o ring").exits(2).tells("cannot write ring");
}

#[cfg(target_os = "linux")]
#[test]
fn a_process_that_is_killed_while_it_writes_leaves_no_draft() {
    let folder = Folder::new();
    folder.write("b5.tck", "old");
    let mut child = folder.command("gen b5 1000000000 1 -o b5.tck").spawn().unwrap();
    let is_writing = || {
        let open = std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten();
        let is_draft = |path: &std::path::Path| {
            std::fs::read_link(path).is_ok_and(|file| file.starts_with(folder.path("")))
                && path.metadata().is_ok_and(|found| found.len() > 1000)
        };
        open.into_iter().any(|entry| is_draft(&entry.path()))
    };
    let pause = || std::thread::sleep(std::time::Duration::from_millis(5));
    let was_writing = (0..6000).any(|_| is_writing() || (pause(), false).1);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(was_writing);
    assert_eq!(folder.read("b5.tck"), "old");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_new_file_gets_the_usual_permissions_and_an_old_one_keeps_its_own() {
    let script = "umask 027; \"$0\" gen b1 -o new; touch old; chmod 604 old; \"$0\" gen b1 -o old; \
                  ls -l new old";
    shell(&Folder::new(), script).prints("-rw-r-----").prints("-rw----r--");
}
