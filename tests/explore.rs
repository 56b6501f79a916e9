//! `pdta explore` in a pseudo-terminal. Each test waits for what the screen shows, never for a time.
#![cfg(unix)]

use std::io::{Read, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, process, thread};

use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize, native_pty_system};
use vt100::{Color, MouseProtocolMode, Parser};

const PDTA: &str = env!("CARGO_BIN_EXE_pdta");
const FIGURE3: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/models/paper/figure3.tck");
/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

struct Session {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    terminal: Parser,
    /// The terminal's line discipline before the start.
    modes: String,
}

fn explore(arguments: &[&str]) -> CommandBuilder {
    let mut command = CommandBuilder::new(PDTA);
    command.arg("explore");
    command.args(arguments);
    command
}

impl Session {
    fn start(mut command: CommandBuilder, no_color: &str) -> Self {
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        command.env("TERM", "xterm-256color");
        command.env("NO_COLOR", no_color);
        // No test may depend on the checkout.
        command.cwd(std::env::temp_dir());
        let (master, (sender, output)) = (pty.master, mpsc::channel());
        let modes = format!("{:?}", master.get_termios().unwrap());
        let child = pty.slave.spawn_command(command).unwrap();
        let (mut reader, mut bytes) = (master.try_clone_reader().unwrap(), [0; 4096]);
        thread::spawn(move || {
            while let Ok(length @ 1..) = reader.read(&mut bytes) {
                let _ = sender.send(bytes[..length].to_vec());
            }
        });
        Self {
            child,
            keyboard: master.take_writer().unwrap(),
            master,
            output,
            terminal: Parser::default(),
            modes,
        }
    }

    fn keys(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).and_then(|()| self.keyboard.flush()).unwrap();
        self
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        while !self.terminal.screen().contents().contains(text) {
            match self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(bytes) => self.terminal.process(&bytes),
                Err(why) => panic!("no {text:?} ({why}) in\n{}", self.terminal.screen().contents()),
            }
        }
        self
    }

    /// Waits for the end, and checks that the terminal is as it was found.
    fn ends(&mut self) -> ExitStatus {
        loop {
            match self.output.recv_timeout(PATIENCE) {
                Ok(bytes) => self.terminal.process(&bytes),
                Err(RecvTimeoutError::Disconnected) => break,
                Err(RecvTimeoutError::Timeout) => {
                    panic!("no end after\n{}", self.terminal.screen().contents())
                }
            }
        }
        let screen = self.terminal.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
        assert_eq!(screen.mouse_protocol_mode(), MouseProtocolMode::None);
        assert_eq!(format!("{:?}", self.master.get_termios().unwrap()), self.modes);
        self.child.wait().unwrap()
    }

    fn has_colour(&self) -> bool {
        let cells = (0..24).flat_map(|row| (0..80).map(move |column| (row, column)));
        cells
            .filter_map(|(row, column)| self.terminal.screen().cell(row, column))
            .any(|cell| cell.fgcolor() != Color::Default)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
        }
    }
}

#[test]
fn figure_3_explains_itself_to_keys_the_mouse_and_a_new_size() {
    let mut session = Session::start(explore(&[FIGURE3, "-l", "goal", "--paper"]), "");
    session.sees("goal: unreachable").sees("q quit");
    assert!(session.terminal.screen().alternate_screen() && session.has_colour());
    session.keys("\x1b[B\x1b[B\r").sees("Graph around n2");
    session
        .keys("pp")
        .sees("goal: ✗ wrongly reached")
        .keys("t")
        .sees("No run: it breaks after 3 steps");
    // A click on the tab `9 Summary`.
    session
        .keys("5")
        .sees("9 Summary")
        .keys("\x1b[<0;48;3M\x1b[<0;48;3m")
        .sees("Nodes by location")
        .keys("5")
        .sees("Graph around");

    session.terminal.screen_mut().set_size(50, 160);
    session.master.resize(PtySize { rows: 50, cols: 160, ..PtySize::default() }).unwrap();
    session.sees("Zone of n3");
    assert!(session.keys("q").ends().success());
}

#[test]
fn the_examples_are_built_in_and_no_color_is_heeded() {
    let mut session = Session::start(explore(&[]), "1");
    session.sees("Examples").keys("j\r").sees("q3: unreachable").sees("q quit");
    assert!(!session.has_colour());
    assert!(session.keys("q").ends().success());
}

#[test]
fn a_changed_file_is_reloaded_and_its_error_shown_in_place() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("m.tck"), fs::read_to_string(FIGURE3).unwrap());
    fs::write(&path, &text).unwrap();
    let mut session = Session::start(explore(&[path.to_str().unwrap(), "-l", "goal"]), "");
    session.sees("goal: unreachable");
    fs::write(&path, text.replace("provided: y<=1", "provided: y<=1.5")).unwrap();
    session.sees("the last good model is shown").sees("y<=1.5");
    fs::write(&path, text.replace("provided: y<=1", "provided: y<=20")).unwrap();
    assert!(session.sees("goal: ★ reachable").keys("q").ends().success());
}

#[test]
fn an_endless_search_on_a_piped_model_is_browsed_and_stopped() {
    let mut command = CommandBuilder::new("sh");
    let model = "system:s\nint:1:0:1000000000000:0:i\nevent:e\nprocess:P\nlocation:P:q{initial:}
        edge:P:q:q:e{do: local k; while k<2000 do k=k+1 end; i=i+1}";
    command.args(["-c", "echo \"$1\" | \"$0\" explore -", PDTA, model]);
    let mut session = Session::start(command, "");
    session
        .sees("searching…")
        .sees("n2 q i=2")
        .keys("jj\r")
        .sees("Graph around n2")
        .keys("2")
        .sees("A run of 2 steps");
    assert!(session.keys("s5").sees("│ stopped").keys("q").ends().success());
}

#[test]
fn a_pasted_text_starts_a_query_and_is_not_run_as_keys() {
    let mut session = Session::start(explore(&[FIGURE3]), "");
    assert!(session.sees("q quit").terminal.screen().bracketed_paste());
    session.keys("\x1b[200~E<> P.q1\r&& x > 1\r\x1b[201~").sees("E<> P.q1 && x > 1");
    assert!(session.keys("\r").sees("satisfied").keys("q").ends().success());
}

#[test]
fn a_signal_hands_the_terminal_back() {
    for signal in ["-TERM", "-HUP", "-INT", "-ABRT", "-KILL"] {
        let mut session = Session::start(explore(&[FIGURE3]), "");
        let id = session.sees("q quit").child.process_id().unwrap().to_string();
        assert!(
            process::Command::new("sh")
                .args(["-c", "kill $0 $1", signal, &id])
                .status()
                .unwrap()
                .success()
        );
        assert!(session.ends().signal().is_some());
    }
}

#[test]
fn a_bad_target_is_reported_before_the_screen_is_taken() {
    let mut session = Session::start(explore(&[FIGURE3, "-l", "gaol"]), "");
    assert_eq!(session.sees("did you mean `goal`?").ends().exit_code(), 2);
}

#[test]
fn without_a_terminal_it_points_to_check() {
    let output = process::Command::new(PDTA).args(["explore", FIGURE3]).output().unwrap();
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(2), &b""[..]));
    assert!(
        String::from_utf8_lossy(&output.stderr)
            .contains("needs a terminal; without one, `pdta check MODEL`")
    );
}
