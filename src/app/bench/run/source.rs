//! The models that a table is about: files, directories of them, and instances of the families.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::analysis::Model;
use crate::app::bench::sheet::plain;
use crate::app::bench::table::GENERATED;
use crate::app::families::{Dialect, Instance};
use crate::base::{self, Budget, input, limits::MODEL_BYTES};

/// A longer instance would fill the disk before any limit could stop its run.
const LONGEST_INSTANCE: u64 = 10_000_000;
const EXTENSIONS: [&str; 4] = ["pdta", "tck", "xta", "ta"];

pub(super) enum Source {
    File(PathBuf),
    /// A model from a pipe. Its bytes are kept, because a pipe cannot be read again for each run.
    Piped {
        name: String,
        bytes: Vec<u8>,
    },
    Generated(Instance),
}

impl Source {
    /// The models that an argument names.
    pub(super) fn named(path: &Path, warn: &mut dyn FnMut(String)) -> Result<Vec<Self>> {
        let piped = |name: &str| {
            Ok(vec![Self::Piped {
                name: plain(name),
                bytes: input::read(path, MODEL_BYTES, &Budget::unlimited())?,
            }])
        };
        let text = path.to_string_lossy();
        match fs::metadata(path) {
            _ if text == "-" => piped("stdin"),
            Ok(found) if found.is_dir() => {
                let mut models = Vec::new();
                find_models(path, &mut models, warn)?;
                if models.is_empty() {
                    bail!("it holds no file with a program, or in TChecker's format or UPPAAL's");
                }
                models.into_iter().map(Self::file).collect()
            }
            Ok(found) if found.is_file() => Ok(vec![Self::file(path.into())?]),
            Ok(_) => piped(&text),
            Err(_) if looks_like_instance(&text) => Ok(vec![Self::generated(text.parse()?)?]),
            Err(error) => Err(error.into()),
        }
    }

    /// The model that a list in `folder` names.
    pub(super) fn listed(folder: &Path, name: &str) -> Result<Self> {
        match fs::metadata(folder.join(name)) {
            Ok(found) if found.is_file() => Self::file(folder.join(name)),
            Ok(_) => bail!("it is not a regular file"),
            Err(_) if looks_like_instance(name) => Self::generated(name.parse()?),
            Err(error) => Err(error.into()),
        }
    }

    fn file(path: PathBuf) -> Result<Self> {
        File::open(&path).with_context(|| path.display().to_string())?;
        Ok(Self::File(path))
    }

    pub(super) fn generated(instance: Instance) -> Result<Self> {
        if instance.length() > LONGEST_INSTANCE {
            bail!("{instance} is too long to time: its first parameter may be 10^7 at most");
        }
        Ok(Self::Generated(instance))
    }

    pub(super) fn name(&self) -> String {
        let name = match self {
            Self::File(path) => plain(&path.file_name().unwrap_or_default().to_string_lossy()),
            Self::Piped { name, .. } => name.clone(),
            Self::Generated(instance) => instance.to_string(),
        };
        if name.is_empty() { "(blank)".into() } else { name }
    }

    pub(super) fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Piped { .. } | Self::Generated(_) => None,
        }
    }

    /// The same for two paths to one file.
    pub(super) fn identity(&self) -> Result<PathBuf, String> {
        self.path().and_then(|path| fs::canonicalize(path).ok()).ok_or_else(|| self.name())
    }

    /// The model's id in a stored table. If a file is too large for pdta, only its start is hashed.
    pub(super) fn id(&self) -> io::Result<String> {
        Ok(match self {
            Self::File(path) => {
                let mut bytes = Vec::new();
                File::open(path)?.take(MODEL_BYTES + 1).read_to_end(&mut bytes)?;
                hash(&bytes)
            }
            Self::Piped { bytes, .. } => hash(bytes),
            Self::Generated(_) => GENERATED.into(),
        })
    }

    /// The queries that the model stores.
    pub(super) fn queries(&self) -> Result<Vec<String>> {
        let model = match self {
            Self::File(path) => Model::open(path)?,
            Self::Piped { name, bytes } => Model::parse(name, &base::decode(bytes.clone()))?,
            Self::Generated(_) => return Ok(Vec::new()),
        };
        Ok(model.queries().map(Into::into).collect())
    }

    /// Whether the model loads, and has age bounds.
    pub(super) fn has_age_bounds(&self) -> bool {
        let bytes = match self {
            Self::File(path) => input::read(path, MODEL_BYTES, &Budget::unlimited()),
            Self::Piped { bytes, .. } => Ok(bytes.clone()),
            Self::Generated(_) => return false,
        };
        // Loading can take long, and most large models have no stack.
        let text = base::decode(bytes.unwrap_or_default());
        text.contains("pop") && Model::parse("", &text).is_ok_and(|model| model.has_age_bounds())
    }

    /// A file with the model in it, written into `scratch` unless the user's own will do.
    pub(super) fn as_file(&self, dialect: Dialect, scratch: &Path) -> io::Result<PathBuf> {
        let path = scratch.join(format!("{dialect:?}.tck"));
        match self {
            Self::File(path) => return std::path::absolute(path),
            _ if path.exists() => {}
            Self::Piped { bytes, .. } => fs::write(&path, bytes)?,
            Self::Generated(instance) => {
                let mut out = BufWriter::new(File::create(&path)?);
                instance.write(&mut out, dialect)?;
                out.flush()?;
            }
        }
        Ok(path)
    }
}

/// FNV-1a. Stored tables hold it, so it must be the same in every release and on every machine.
fn hash(bytes: &[u8]) -> String {
    let step = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("fnv:{:016x}", bytes.iter().fold(0xcbf2_9ce4_8422_2325, step))
}

fn looks_like_instance(text: &str) -> bool {
    let family = text.split('(').next().unwrap_or_default().trim();
    family.strip_prefix(['B', 'b']).is_some_and(|number| number.parse::<u8>().is_ok())
}

fn find_models(
    folder: &Path,
    models: &mut Vec<PathBuf>,
    warn: &mut dyn FnMut(String),
) -> Result<()> {
    let mut entries = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_cached_key(|entry| {
        (natural_key(&entry.file_name().to_string_lossy()), entry.file_name())
    });
    for entry in entries {
        let path = entry.path();
        // Links to directories are not followed: they can form a cycle.
        let found = if entry.file_type()?.is_dir() {
            find_models(&path, models, warn)
        } else {
            is_model(&path).map(|is_model| models.extend(is_model.then(|| path.clone())))
        };
        if let Err(error) = found {
            warn(format!("{} is left out: {error}", path.display()));
        }
    }
    Ok(())
}

fn is_model(path: &Path) -> Result<bool> {
    if !fs::metadata(path)?.is_file() {
        return Ok(false);
    }
    let mut start = Vec::new();
    File::open(path)?.take(1 << 16).read_to_end(&mut start)?;
    let start = base::decode(start);
    let mut lines = start.split(['\n', '\r']).map(str::trim);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or_default();
    let declares_system = first.split_once(':').is_some_and(|(word, _)| word.trim() == "system");
    let is_uppaal_xml = first.starts_with('<') && start.contains("<nta");
    let end = path.extension().unwrap_or_default();
    Ok(declares_system || is_uppaal_xml || EXTENSIONS.iter().any(|e| end.eq_ignore_ascii_case(e)))
}

/// Sorts `b2_5` before `b2_10`.
fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| {
        (if run[0].is_ascii_digit() { run.len() } else { usize::MAX }, run.to_ascii_lowercase())
    })
    .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_hash_is_fnv_1a() {
        assert_eq!(super::hash(b"a"), "fnv:af63dc4c8601ec8c");
    }
}
