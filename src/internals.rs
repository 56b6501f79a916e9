//! Entry points for this repository's fuzz targets. Each panics when it finds a fault.
//!
//! They are no part of the stable API.

use crate::{Error, Model, Options, Trace};

/// The engine against the references, on the model that the bytes spell out.
pub fn differential(bytes: &[u8]) {
    if let Err(report) = crate::crosscheck::check_bytes(bytes) {
        panic!("{report}");
    }
}

/// The zone operations against their plain twins and concrete valuations.
pub fn zones(bytes: &[u8]) {
    crate::zone::laws::check(bytes, &mut Default::default());
}

/// Raw bytes as a model and as a trace. A model that loads is searched for a moment.
pub fn parser(bytes: &[u8]) {
    let _ = Trace::from_json(&crate::syntax::decode(bytes.into()));
    let options = Options {
        ages: true,
        max_nodes: Some(50),
        timeout: Some(std::time::Duration::from_millis(50)),
        ..Options::default()
    };
    match Model::from_bytes("fuzz", bytes.into()).and_then(|model| crate::check(&model, &options)) {
        Ok(outcome) => assert!(outcome.nodes <= 50),
        Err(
            Error::Model(message)
            | Error::Target(message)
            | Error::Fault(message)
            | Error::Refused(message),
        ) => {
            assert!(!message.is_empty() && !message.contains('\x1b'), "{message:?}");
        }
    }
}
