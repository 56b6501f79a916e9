//! The states that `check` looks for, by name.

/// The states to look for: those that carry all of the labels and are in all of the locations.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// Labels, each of which some location of the state carries.
    pub labels: Vec<String>,
    /// Locations, as `P:q`, or as `q` where only one process has a location of that name.
    pub locations: Vec<String>,
}

impl Target {
    /// The states that carry all of `labels`.
    pub fn labels(labels: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labels: labels.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// The states that are in `location`.
    pub fn location(location: impl Into<String>) -> Self {
        Self { locations: vec![location.into()], ..Self::default() }
    }
}

impl std::fmt::Display for Target {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let labels = self.labels.iter().map(|label| format!("label {label}"));
        let parts: Vec<_> = self.locations.iter().cloned().chain(labels).collect();
        out.write_str(&parts.join(" with "))
    }
}
