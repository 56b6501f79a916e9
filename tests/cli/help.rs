//! Help, completions and man pages.

use crate::support::{Folder, edge};

const COMMANDS: [&str; 8] =
    ["check", "explore", "replay", "fuzz", "gen", "bench", "completions", "man"];

#[test]
fn plain_pdta_says_where_to_start() {
    let folder = Folder::with(edge(""));
    let ran = folder.run("");
    ran.exits(2).tells("Examples:");
    COMMANDS.iter().for_each(|command| _ = ran.tells(&format!("\n  {command} ")));
    folder.run("m.tck").exits(2).tells("run `pdta check m.tck`");
    folder.run("--version").exits(0).prints(env!("CARGO_PKG_VERSION"));
}

#[test]
fn help_shows_examples() {
    for command in ["check", "replay", "fuzz", "gen", "bench", "completions", "man"] {
        let help = Folder::new().run(&format!("{command} --help"));
        help.exits(0).prints("Examples:").prints(&format!("  pdta {command}"));
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        Folder::new().run(&format!("completions {shell}")).exits(0).prints("max-nodes");
    }
    Folder::new().run("completions dos").exits(2).tells("possible values: bash");
}

#[test]
fn every_command_has_a_man_page() {
    let folder = Folder::new();
    folder.run("man --out share/man1").exits(0);
    assert_eq!(folder.read("share/man1/pdta.1"), folder.run("man").prints(".TH pdta 1").out);
    for command in COMMANDS {
        let page = folder.run(&format!("man {command}"));
        page.exits(0).prints(&format!(".TH pdta-{command} 1"));
        assert_eq!(folder.read(&format!("share/man1/pdta-{command}.1")), page.out);
    }
    folder.run("man chek").exits(2).tells("no command `chek`");
}
