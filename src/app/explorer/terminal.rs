//! Runs the event loop on the real terminal, and restores the terminal however the program ends.

use std::io::{self, BufWriter, IsTerminal, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
    Event, KeyCode, KeyModifiers,
};
use crossterm::terminal::{self, BeginSynchronizedUpdate, EndSynchronizedUpdate};
use crossterm::{cursor, execute, queue};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

use super::app::App;

/// How long to wait for a key while there is work in the background, and while there is none.
const BUSY: Duration = Duration::from_millis(1);
const IDLE: Duration = Duration::from_millis(100);
/// The time between two frames that show only progress.
const PROGRESS: Duration = Duration::from_millis(100);

pub(crate) fn require_terminal() -> Result<()> {
    if !io::stdout().is_terminal() || std::env::var_os("TERM").is_some_and(|name| name == "dumb") {
        bail!(
            "the explorer needs a terminal; without one, `pdta check MODEL` gives the answer, and \
             `pdta check MODEL --dot FILE` the graph"
        );
    }
    Ok(())
}

fn take_over() -> io::Result<()> {
    terminal::enable_raw_mode()?;
    execute!(
        io::stdout(),
        terminal::EnterAlternateScreen,
        EnableMouseCapture,
        EnableBracketedPaste,
        terminal::Clear(terminal::ClearType::All)
    )
}

/// Restores the terminal. Errors are ignored, because there is nowhere left to report them.
fn hand_back() {
    let _ = leave_screen(&mut io::stdout());
    let _ = terminal::disable_raw_mode();
}

fn leave_screen(out: &mut impl Write) -> io::Result<()> {
    execute!(
        out,
        EndSynchronizedUpdate,
        DisableBracketedPaste,
        DisableMouseCapture,
        terminal::LeaveAlternateScreen,
        cursor::Show
    )
}

/// A child process that restores the terminal if `pdta` cannot: when an allocation fails, the stack
/// overflows, or the system kills `pdta`. A line on the child's standard input tells it to exit
/// without doing so.
struct Guardian(Mutex<Option<Child>>);

static GUARDIAN: Guardian = Guardian(Mutex::new(None));

impl Guardian {
    const SCRIPT: &str = r#"trap '' HUP INT QUIT TERM TSTP TTOU
        exec 3<&1; modes=$(stty -g <&3 2>/dev/null); echo >&2
        read -r _ || { stty "$modes" <&3 2>/dev/null; printf %s "$1"; }"#;

    /// Starts the guardian, and returns once it has saved the terminal's modes. Fails if `/bin/sh`
    /// cannot be started.
    fn start(&self) -> io::Result<()> {
        let mut leave = Vec::new();
        leave_screen(&mut leave)?;
        let mut child = Command::new("/bin/sh")
            .args(["-c", Self::SCRIPT, "pdta"])
            .arg(&*String::from_utf8_lossy(&leave))
            .stdin(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        child.stderr.take().map(|mut ready| ready.read_exact(&mut [0])).transpose()?;
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(child);
        Ok(())
    }

    fn dismiss(&self) {
        if let Some(mut child) = self.0.lock().unwrap_or_else(PoisonError::into_inner).take() {
            let _ = child.stdin.take().map(|mut line| line.write_all(b"\n"));
            let _ = child.wait();
        }
    }
}

/// Ends the process on a panic in any thread, or on a signal, with the terminal handed back.
/// Standard output stays locked from then on, so that no frame can follow.
fn guard_exits() -> io::Result<()> {
    let _ = GUARDIAN.start();
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let _out = io::stdout().lock();
        hand_back();
        GUARDIAN.dismiss();
        report(panic);
        std::process::exit(101);
    }));
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
        let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM])?;
        std::thread::spawn(move || {
            for signal in signals.forever() {
                let _out = io::stdout().lock();
                hand_back();
                GUARDIAN.dismiss();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        });
    }
    Ok(())
}

/// Runs `app` until the user quits.
pub(crate) fn run(mut app: App) -> Result<()> {
    app.has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    // The explorer removes colour from its frames itself. Crossterm's handling of `NO_COLOR` is
    // turned off, because it would also remove the bar that marks the cursor.
    crossterm::style::force_color_output(true);
    guard_exits()?;
    let result = take_over().and_then(|()| event_loop(&mut app));
    hand_back();
    GUARDIAN.dismiss();
    let written = app.explorer.as_mut().and_then(|explorer| explorer.exporting.wait());
    // The system frees a large graph faster than its destructors do.
    std::mem::forget(app);
    result.context("cannot use the terminal")?;
    written.transpose().map(drop).map_err(anyhow::Error::msg)
}

fn event_loop(app: &mut App) -> io::Result<()> {
    let open =
        || Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(1 << 16, io::stdout())));
    let (mut terminal, mut is_stale, mut drawn) = (open()?, true, Instant::now());
    while !app.has_quit {
        let was_busy = app.is_busy();
        is_stale |= app.tick();
        if is_stale || (was_busy && (!app.is_busy() || drawn.elapsed() > PROGRESS)) {
            queue!(terminal.backend_mut(), BeginSynchronizedUpdate)?;
            terminal.draw(|frame| app.draw(frame))?;
            queue!(terminal.backend_mut(), EndSynchronizedUpdate)?;
            terminal.backend_mut().flush()?;
            (is_stale, drawn) = (false, Instant::now());
        }
        if event::poll(if app.is_busy() { BUSY } else { IDLE })? {
            match event::read()? {
                Event::Key(key)
                    if key.modifiers == KeyModifiers::CONTROL
                        && matches!(key.code, KeyCode::Char('z' | 'l')) =>
                {
                    drop(terminal);
                    #[cfg(unix)]
                    if key.code == KeyCode::Char('z') {
                        hand_back();
                        signal_hook::low_level::raise(signal_hook::consts::SIGTSTP)?;
                    }
                    take_over()?;
                    (terminal, is_stale) = (open()?, true);
                }
                event => is_stale = app.handle(&event),
            }
        }
    }
    Ok(())
}

#[cfg(all(test, unix))]
mod tests {
    use portable_pty::{CommandBuilder, PtySize, native_pty_system};

    use super::*;

    /// Starts itself again in a pseudo-terminal, and there lets a background thread panic.
    #[test]
    fn a_panic_hands_the_terminal_back_before_it_is_reported() {
        const ROLE: &str = "PDTA_TEST_PANICS";
        if std::env::var_os(ROLE).is_some() {
            guard_exits().and_then(|()| take_over()).unwrap();
            std::thread::spawn(|| panic!("on purpose")).join().unwrap();
        }
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
        command.args(["--nocapture", "a_panic_hands_the_terminal_back"]);
        command.env(ROLE, "1");
        let mut child = pty.slave.spawn_command(command).unwrap();
        drop(pty.slave);
        let (mut output, mut screen) = (Vec::new(), vt100::Parser::default());
        let _ = pty.master.try_clone_reader().unwrap().read_to_end(&mut output);
        screen.process(&output);
        assert_eq!(child.wait().unwrap().exit_code(), 101);
        assert!(String::from_utf8_lossy(&output).contains("\x1b[?1049h"));
        assert!(!screen.screen().alternate_screen());
        assert!(screen.screen().contents().contains("on purpose"));
    }
}
