//! Adds a query to those that a model's text stores.

use crate::Model;
use crate::base::{Budget, Source};

/// `text`, which is that of a model like `model`, with `query` after its other queries. The result
/// is read again, and refused unless it stores just that one query more.
pub(crate) fn with_query(
    model: &Model,
    text: &str,
    query: &str,
    budget: &Budget,
) -> Result<String, String> {
    let network = model.network();
    let newline = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let longer = if network.source.is_xml() {
        in_xml(text, query, newline).ok_or("the end of its XML was not found")?
    } else {
        let gap = if text.ends_with('\n') { "" } else { newline };
        match network.is_uppaal {
            true => format!("{text}{gap}query {{ {query} }}{newline}"),
            false => format!("{text}{gap}# query: {query}{newline}"),
        }
    };
    let stored = |text: &str| -> Result<Vec<String>, String> {
        let source = Source::new(&network.source.name, text.into());
        let model = Model::from_source(source, &network.definitions, budget);
        let model = model.map_err(|error| error.to_string())?;
        Ok(model.queries().map(|query| query.split_whitespace().collect()).collect())
    };
    let mut expected = stored(text)?;
    expected.push(query.split_whitespace().collect());
    if stored(&longer)? != expected {
        return Err("the file would not store the query as it is written".into());
    }
    Ok(longer)
}

fn in_xml(text: &str, query: &str, newline: &str) -> Option<String> {
    let formula = query.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let element = format!("<query><formula>{formula}</formula><comment/></query>{newline}");
    let list = format!("<queries>{newline}{element}</queries>{newline}");
    let mut longer = text.to_owned();
    if let Some(end) = text.rfind("</queries>") {
        longer.insert_str(end, &element);
    } else if let Some(empty) = ["<queries/>", "<queries />"].iter().find(|it| text.contains(*it)) {
        longer = text.replacen(empty, &list, 1);
    } else {
        longer.insert_str(text.rfind("</nta>")?, &list);
    }
    Some(longer)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TCK: &str = "system:s\nclock:1:x\nprocess:P\nlocation:P:a{initial:}";

    fn added(text: &str, query: &str) -> Result<String, String> {
        with_query(&Model::parse("model", text).unwrap(), text, query, &Budget::unlimited())
    }

    #[test]
    fn each_format_stores_the_query_after_its_own() {
        let xml = |queries: &str| {
            format!(
                "<nta><declaration>clock x;</declaration><template><name>P</name>
                 <location id=\"a\"/><init ref=\"a\"/></template><system>system P;</system>
                 {queries}</nta>"
            )
        };
        let xta = "clock x; process P() { state a; init a; } system P; // no line break";
        let program = "clock x;\r\nthread P { delay 1; }\r\n";
        let plain = [TCK.into(), xta.into(), program.into(), xml(""), xml("<queries/>")];
        for text in plain {
            let text = added(&added(&text, "E<> x < 2 && x > 1").unwrap(), "sup: x").unwrap();
            let model = Model::parse("model", &text).unwrap();
            assert_eq!(model.queries().collect::<Vec<_>>(), ["E<> x < 2 && x > 1", "sup: x"]);
        }
    }

    #[test]
    fn a_query_that_the_format_would_cut_is_refused() {
        assert!(added(TCK, "E<> x > 1 # && x < 1").is_err());
    }
}
