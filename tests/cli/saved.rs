//! Files as editors save them give the same answer as a clean one.

use crate::support::{Folder, edge};

const MODEL: &str = "# Café, at 5 € a cup
system:café
clock:1:x
event:e
process:P
location:P:début{initial:}
location:P:payé{labels: goal}
location:P:never
edge:P:début:début:e{provided: x>=1 : do: x=0}[push:a]
edge:P:début:payé:e{provided: x>0 && x<1}[pop:a]  # trailing words
edge:P:payé:never:e{provided: x<=0}[]
";

const TRACE: &str = r#"{"format": 1, "initial": ["P:début"], "steps": [
  {"delay": "1", "edges": [0]},
  {"delay": "1/2", "edges": [1]}
]}
"#;

pub fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let windows = text.replace('\n', "\r\n");
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE without a mark", utf16(text, u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&windows).0.into()),
        ("CRLF and Ctrl-Z", format!("{windows}\x1a").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no final newline", text.trim_end().into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("indentation and blank lines", text.replace('\n', " \n\n\t  ").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("zero-width spaces", text.replace(' ', " \u{200b}").into()),
        ("spaces around colons", text.replace(':', " : ").into()),
    ]
}

#[test]
fn every_form_of_a_model_gives_the_same_answer() {
    let scripts = ("comments in any script", format!("# 時計 ساعة часы ⏰\n{MODEL}").into());
    let shift_jis = encoding_rs::SHIFT_JIS.encode("# 表の時計\n").0;
    let mixed = ("a comment in another encoding", [&shift_jis, MODEL.as_bytes()].concat());
    for (form, bytes) in forms(MODEL).into_iter().chain([scripts, mixed]) {
        let ran = Folder::with(bytes).run("check m.tck --json");
        assert_eq!(ran.err, "", "{form}");
        assert_eq!(ran.json()["locations"], serde_json::json!(["P:début", "P:payé"]), "{form}");
    }
}

#[test]
fn every_form_of_a_trace_replays() {
    let folder = Folder::with(MODEL);
    for (form, bytes) in forms(TRACE) {
        let ran = folder.pipe(bytes, "replay m.tck - -l goal");
        assert_eq!(ran.answer(), "valid: 2 steps to P:payé with an empty stack", "{form}: {ran:?}");
    }
}

#[test]
fn an_error_has_the_same_line_in_every_form() {
    for (form, bytes) in forms(&MODEL.replace("x<=0", "w<=0")) {
        let line = if form.contains("blank lines") { "m.tck:21:" } else { "m.tck:11:" };
        Folder::with(bytes).run("check m.tck").exits(2).tells(line);
    }
}

#[test]
fn paths_may_have_spaces_and_accents() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("mes modèles")).unwrap();
    folder.write("mes modèles/été 1", edge(""));
    folder.run("check 'mes modèles/été 1' -l goal --trace 'mes modèles/à voir.json'").exits(0);
    folder.run("replay 'mes modèles/été 1' 'mes modèles/à voir.json'").exits(0).prints("1 step");
}
