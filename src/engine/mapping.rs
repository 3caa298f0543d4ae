//! Path mapping rules.

use jobexpr_vm::path::{Rule, map_path};
use jobexpr_vm::{Arena, Settings, unmetered};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{Error, PathFormat};

/// Says where a directory of the submitting machine is on a worker host.
///
/// It serialises as one entry of an OpenJD `path_mapping_rules` array.
///
/// ```
/// use jobexpr::{PathFormat, PathMappingRule};
///
/// let rule = PathMappingRule::new(PathFormat::Windows, r"Z:\show", "/mnt/show")?;
/// assert_eq!(rule.apply("z:/SHOW/a/b.exr", PathFormat::Posix).as_deref(), Some("/mnt/show/a/b.exr"));
/// assert_eq!(rule.apply(r"Z:\showreel", PathFormat::Posix), None);
/// # Ok::<(), jobexpr::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PathMappingRule(pub(crate) Rule);

const FORMAT_NAMES: [(&str, PathFormat); 3] =
    [("POSIX", PathFormat::Posix), ("WINDOWS", PathFormat::Windows), ("URI", PathFormat::Uri)];

impl PathMappingRule {
    /// A rule that puts `destination` in place of `source`.
    ///
    /// # Errors
    ///
    /// `source` is not an absolute path in `source_format`, or `destination` is empty.
    pub fn new(
        source_format: PathFormat,
        source: impl Into<String>,
        destination: impl Into<String>,
    ) -> Result<Self, Error> {
        Rule::new(source_format, source.into(), destination.into()).map(Self).map_err(Error::unplaced)
    }

    /// The format of [`source_path`](Self::source_path).
    pub fn source_path_format(&self) -> PathFormat {
        self.0.format()
    }

    /// The directory that is replaced.
    pub fn source_path(&self) -> &str {
        self.0.source()
    }

    /// What replaces it.
    pub fn destination_path(&self) -> &str {
        self.0.destination()
    }

    /// Where `path` is on a host of the format `host`, if the rule matches it.
    pub fn apply(&self, path: &str, host: PathFormat) -> Option<String> {
        let (arena, settings) = (Arena::default(), Settings { path_format: host, ..Settings::default() });
        unmetered(&arena, settings, |cx| map_path(cx, std::slice::from_ref(&self.0), path))
            .ok()?
            .map(String::from)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a path mapping rule")]
struct Fields {
    source_path_format: String,
    source_path: String,
    destination_path: String,
}

impl Serialize for PathMappingRule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let format = FORMAT_NAMES
            .iter()
            .find(|format| format.1 == self.source_path_format())
            .map_or("", |format| format.0);
        let (source_path, destination_path) = (self.source_path().into(), self.destination_path().into());
        Fields { source_path_format: format.into(), source_path, destination_path }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for PathMappingRule {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let fields = Fields::deserialize(deserializer)?;
        let format =
            FORMAT_NAMES.iter().find(|format| format.0.eq_ignore_ascii_case(&fields.source_path_format));
        let &(_, format) =
            format.ok_or_else(|| de::Error::custom("source_path_format must be POSIX, WINDOWS or URI"))?;
        Self::new(format, fields.source_path, fields.destination_path).map_err(de::Error::custom)
    }
}
