//! Values that are checked as they are read, so that an error shows their line.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::OnceLock;

use regex::{Regex, RegexBuilder};
use serde::de::{self, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::range::Range;
use crate::version::Version;
use crate::version::calendar::Calendar;

const MAX_REGEX_LENGTH: usize = 16 * 1024;
const MAX_REGEX_MEMORY: usize = 8 << 20;
const MAX_RULES_MEMORY: usize = 64 << 20;
const MAX_GLOB_LENGTH: usize = 1024;

/// A list, which may be written without brackets when it has one item.
#[derive(Clone)]
pub(crate) struct List<T>(Vec<T>);

impl<T> Default for List<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for List<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for List<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct OneOrMany<T>(PhantomData<T>);

        impl<'de, T: Deserialize<'de>> Visitor<'de> for OneOrMany<T> {
            type Value = Vec<T>;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("a string or a list of strings")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<T>, E> {
                T::deserialize(text.into_deserializer()).map(|item| vec![item])
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Vec<T>, A::Error> {
                Vec::deserialize(de::value::SeqAccessDeserializer::new(items))
            }
        }
        deserializer.deserialize_any(OneOrMany(PhantomData)).map(Self)
    }
}

#[cfg(feature = "cli")]
impl<T: schemars::JsonSchema> schemars::JsonSchema for List<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        format!("ListOf{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        let item = generator.subschema_for::<T>();
        schemars::json_schema!({ "anyOf": [item, { "type": "array", "items": item }] })
    }
}

/// A package's `changelog`: a path, a list of them, or `false` for none.
#[derive(Clone)]
pub(crate) struct PackageChangelog(pub(crate) Vec<RepoPath>);

impl<'de> Deserialize<'de> for PackageChangelog {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct PathOrFalse;

        impl<'de> Visitor<'de> for PathOrFalse {
            type Value = PackageChangelog;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                out.write_str("a file's path from the repository's root, a list of them, or false")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<PackageChangelog, E> {
                match RepoPath::try_from(text.to_owned()).map_err(E::custom)? {
                    path if path.0.is_empty() => Err(E::invalid_value(de::Unexpected::Str(text), &self)),
                    path => Ok(PackageChangelog(vec![path])),
                }
            }

            fn visit_bool<E: de::Error>(self, value: bool) -> Result<PackageChangelog, E> {
                if value {
                    return Err(E::invalid_value(de::Unexpected::Bool(value), &self));
                }
                Ok(PackageChangelog(Vec::new()))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, mut items: A) -> Result<PackageChangelog, A::Error> {
                let mut paths = Vec::new();
                while let Some(text) = items.next_element::<String>()? {
                    paths.extend(Self.visit_str::<A::Error>(&text)?.0);
                }
                Ok(PackageChangelog(paths))
            }
        }
        deserializer.deserialize_any(PathOrFalse)
    }
}

#[cfg(feature = "cli")]
impl schemars::JsonSchema for PackageChangelog {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        "PackageChangelog".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({ "anyOf": [{ "type": "string" }, { "type": "array", "items": { "type": "string" } }, { "const": false }] })
    }
}

/// Declares values that are written as a string, and made from it by `TryFrom`.
macro_rules! strings {
    ($($item:item)*) => {$(
        #[derive(Clone, Deserialize)]
        #[cfg_attr(feature = "cli", derive(schemars::JsonSchema), schemars(inline, with = "String"))]
        #[serde(try_from = "String")]
        $item
    )*};
}

strings! {
    pub(crate) struct CoreVersion(pub(crate) Version);

    pub(crate) struct Pattern {
        source: String,
        regex: OnceLock<Regex>,
    }

    pub(crate) struct Glob {
        pub(crate) source: String,
        /// Built when a name first needs it.
        matcher: OnceLock<Option<globset::GlobMatcher>>,
    }

    pub(crate) struct PackageRange(pub(crate) Range);

    pub(crate) struct CalendarFormat(pub(crate) Calendar);

    // With forward slashes and no `.` or `..`. The root itself is empty.
    pub(crate) struct RepoPath(pub(crate) String);

    pub(crate) enum BranchRange {
        FromBranch,
        Fixed(Range),
    }
}

impl TryFrom<String> for CalendarFormat {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse().map(Self)
    }
}

impl TryFrom<String> for CoreVersion {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Version::parse_core(&text)
            .map(Self)
            .map_err(|fault| format!("expected a version like 1.0.0: {fault}"))
    }
}

/// Builds a regex within the limits.
pub(crate) fn compile(source: &str) -> Result<Regex, String> {
    compile_within(source, MAX_REGEX_MEMORY)
}

fn compile_within(source: &str, memory: usize) -> Result<Regex, String> {
    if source.len() > MAX_REGEX_LENGTH {
        return Err(format!("the regex is over the limit of {} KiB", MAX_REGEX_LENGTH >> 10));
    }
    RegexBuilder::new(source)
        .size_limit(memory)
        .crlf(true)
        .build()
        .map_err(|fault| match fault {
            regex::Error::CompiledTooBig(_) => {
                format!("the regex is over the limit of {} KiB compiled", memory >> 10)
            }
            _ => format!(
                "invalid regex: {}",
                fault.to_string().rsplit("error: ").next().unwrap_or_default()
            ),
        })
}

impl From<String> for Pattern {
    fn from(source: String) -> Self {
        Self {
            source,
            regex: OnceLock::new(),
        }
    }
}

impl Pattern {
    /// Compiles it as one of `count` that share the memory for rules. Checking the settings does this.
    pub(super) fn prepare(&self, count: usize) -> Result<(), String> {
        let regex = compile_within(&self.source, MAX_REGEX_MEMORY.min(MAX_RULES_MEMORY / count))?;
        self.regex.get_or_init(|| regex);
        Ok(())
    }

    pub(crate) fn is_in(&self, text: &str) -> bool {
        self.regex.get().is_some_and(|regex| regex.is_match(text))
    }
}

impl TryFrom<String> for Glob {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        Self::build(&source, false)?;
        Ok(Self {
            source,
            matcher: OnceLock::new(),
        })
    }
}

impl Glob {
    pub(crate) fn has_wildcards(text: &str) -> bool {
        text.contains(['*', '?', '[', '{'])
    }

    /// With `by_folder`, a single `*` stops at a slash.
    pub(crate) fn build(source: &str, by_folder: bool) -> Result<globset::Glob, String> {
        if source.len() > MAX_GLOB_LENGTH || source.matches('{').count() > 32 {
            return Err(format!(
                "the glob is over the limit of {MAX_GLOB_LENGTH} bytes and 32 braces"
            ));
        }
        let built = globset::GlobBuilder::new(source)
            .literal_separator(by_folder)
            .backslash_escape(true)
            .build();
        built.map_err(|fault| format!("invalid glob: {}", fault.kind()))
    }

    pub(crate) fn matches(&self, name: &str) -> bool {
        // The usual shapes need no regex.
        let source = &self.source;
        if !Self::has_wildcards(source) {
            return source == name;
        }
        if let Some((start, end)) = source.split_once('*')
            && !Self::has_wildcards(start)
            && !Self::has_wildcards(end)
            && !source.contains('\\')
        {
            return name.strip_prefix(start).is_some_and(|rest| rest.ends_with(end));
        }
        let matcher = self
            .matcher
            .get_or_init(|| Self::build(source, false).ok().map(|glob| glob.compile_matcher()));
        matcher.as_ref().is_some_and(|matcher| matcher.is_match(name))
    }
}

impl TryFrom<String> for RepoPath {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.starts_with(['/', '\\']) || text.get(1..2) == Some(":") {
            return Err("the path must be relative to the repository's root".into());
        }
        let mut parts = Vec::new();
        for part in text.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")) {
            if part != ".." {
                parts.push(part);
            } else if parts.pop().is_none() {
                return Err("the path leaves the repository".into());
            }
        }
        if parts.len() > 256 {
            return Err("the path is over the limit of 256 folders".into());
        }
        Ok(Self(parts.join("/")))
    }
}

impl TryFrom<String> for PackageRange {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
            .map(Self)
            .map_err(|fault| format!("{fault}; expected an npm range, such as \"2.x\""))
    }
}

impl PackageRange {
    /// The lowest stable version that is in all of the ranges.
    pub(super) fn lowest_in(ranges: &[&Self]) -> Option<Version> {
        // A range starts at numbers that its text has, or just above them.
        const MOST_NUMBERS: usize = 32;
        let mut numbers = std::collections::BTreeSet::from([0]);
        for range in ranges {
            for digits in range.0.to_string().split(|c: char| !c.is_ascii_digit()) {
                if let Ok(number) = digits.parse::<u64>() {
                    numbers.extend([number, number.saturating_add(1)]);
                }
            }
        }

        let numbers = || numbers.iter().copied().take(MOST_NUMBERS);
        for major in numbers() {
            for minor in numbers() {
                for patch in numbers() {
                    let version = Version::new(major, minor, patch);
                    if ranges.iter().all(|range| range.0.contains(&version)) {
                        return Some(version);
                    }
                }
            }
        }
        None
    }
}

impl TryFrom<String> for BranchRange {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("from-branch") {
            return Ok(Self::FromBranch);
        }
        text.parse()
            .map(Self::Fixed)
            .map_err(|fault| format!("{fault}; expected an npm range or \"from-branch\""))
    }
}

impl<T> From<Vec<T>> for List<T> {
    fn from(items: Vec<T>) -> Self {
        Self(items)
    }
}
