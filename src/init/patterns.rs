//! Patterns for the lines that hold a version in a file of any format.
//!
//! A pattern is made from a line of the last release, and kept only if it finds that release's version and nothing
//! else in the earlier ones too. So a dependency with the same version, or a note on when something came, is left out.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use crate::ecosystem::{self, compile_pattern};

const VERSION: &str = "(?<version>[0-9][0-9A-Za-z.+-]*)";
const OTHER_VERSION: &str = "[0-9][0-9A-Za-z.+-]*";
/// How much of a line before the version makes a short pattern.
const NEAR: usize = 40;
/// A longer line is generated, and its pattern could not be read.
const MAX_LINE: usize = 1000;
/// A file that has the version in more kinds of lines is generated too.
const MAX_TRIED: usize = 200;

static ANY_VERSION: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r"[0-9]+\.[0-9]+\.[0-9]+(?:-[0-9A-Za-z.]+)?").ok());

/// A file as one release had it.
pub(super) struct Sample<'a> {
    pub(super) text: &'a str,
    /// That release's version.
    pub(super) version: &'a str,
}

/// What is known about a file.
pub(super) struct Evidence<'a> {
    pub(super) last: Sample<'a>,
    /// The releases before the last.
    pub(super) earlier: Vec<Sample<'a>>,
    /// The file just before the last release's commit, with the version of the release before.
    pub(super) before_last: Sample<'a>,
    /// Whether a text is the version of any release of the project.
    pub(super) is_own_version: &'a dyn Fn(&str) -> bool,
    /// The file today.
    pub(super) today: &'a str,
    /// The same, after the known manifests have been given another version.
    pub(super) stamped: &'a str,
}

pub(super) struct Pattern {
    pub(super) source: String,
    /// In how many releases it finds the right version.
    pub(super) releases: usize,
    /// Whether the last release's own commit moved it from the version before.
    pub(super) was_replaced: bool,
    /// What it finds today.
    pub(super) today: String,
}

/// A pattern for each place that follows the releases, and that no known manifest looks after.
pub(super) fn learn(evidence: &Evidence<'_>) -> Vec<Pattern> {
    let Sample { text, version } = evidence.last;
    let mut patterns = Vec::new();
    let mut covered: Vec<Range<usize>> = Vec::new();
    let mut tried: Vec<String> = Vec::new();

    for place in ecosystem::occurrences(text, version) {
        let line = &text[line_around(text, &place)];
        let is_stamped = evidence.today.contains(line) && !evidence.stamped.contains(line);
        if is_stamped || is_historical(line) || line.len() > MAX_LINE || covered.contains(&place) {
            continue;
        }
        for source in candidates(text, &place) {
            if tried.len() >= MAX_TRIED || tried.contains(&source) {
                continue;
            }
            tried.push(source.clone());
            let Ok(regex) = compile_pattern(&source) else {
                continue;
            };
            let found: Vec<Range<usize>> = spans(&regex, text).collect();
            if found.contains(&place)
                && !found.iter().any(|span| covered.contains(span))
                && let Some(pattern) = check(evidence, source, &regex)
            {
                covered.extend(found);
                patterns.push(pattern);
                break;
            }
        }
    }
    patterns
}

/// The versions that a pattern finds.
pub(super) fn found<'t>(regex: &Regex, text: &'t str) -> Vec<&'t str> {
    spans(regex, text).map(|span| &text[span]).collect()
}

pub(super) fn spans(regex: &Regex, text: &str) -> impl Iterator<Item = Range<usize>> {
    regex
        .captures_iter(text)
        .filter_map(|groups| Some(groups.name("version")?.range()))
}

/// The pattern, if the past releases and the file today all speak for it.
fn check(evidence: &Evidence<'_>, source: String, regex: &Regex) -> Option<Pattern> {
    let score = Score::of(evidence, regex)?;
    // A line that is younger than the release before counts if the last release's commit replaced that version in it.
    let replaced = found(regex, evidence.before_last.text);
    let was_replaced = !replaced.is_empty() && replaced.iter().all(|version| *version == evidence.before_last.version);
    let is_proven = score.right >= 2 || was_replaced;
    // An announcement may name only the releases that bring features.
    let skips_all_patches = score.skips_a_patch && !score.follows_a_patch;
    if !is_proven || score.wrong > score.right || skips_all_patches {
        return None;
    }

    // Today it must hold the last version or one that leads to the next, and no manifest's stamp may change it.
    let today = found(regex, evidence.today);
    let first = *today.first()?;
    let is_current = ecosystem::read_leniently(first)?.to_stable() >= ecosystem::read_leniently(evidence.last.version)?;
    if !is_current || today.iter().any(|version| *version != first) || today != found(regex, evidence.stamped) {
        return None;
    }
    Some(Pattern {
        source,
        releases: score.right,
        was_replaced,
        today: first.into(),
    })
}

/// How a pattern fares in the recent releases.
#[derive(Default)]
struct Score {
    /// In how many it finds that release's version.
    right: usize,
    /// In how many it finds another version. One that the project never had counts twice.
    wrong: usize,
    follows_a_patch: bool,
    skips_a_patch: bool,
}

impl Score {
    /// None if it is wrong in the last release, or finds a version that the project never had in the one before.
    fn of(evidence: &Evidence<'_>, regex: &Regex) -> Option<Self> {
        let mut score = Self::default();
        for (age, sample) in [&evidence.last].into_iter().chain(&evidence.earlier).enumerate() {
            let versions = found(regex, sample.text);
            if versions.is_empty() {
                continue;
            }
            if versions.iter().all(|version| *version == sample.version) {
                score.right += 1;
                score.follows_a_patch |= is_patch(sample.version);
            } else if age > 0 && versions.iter().all(|version| (evidence.is_own_version)(version)) {
                score.wrong += 1;
                score.skips_a_patch |= is_patch(sample.version);
            } else if age < 2 {
                return None;
            } else {
                // The line may have meant something else back then.
                score.wrong += 2;
            }
        }
        Some(score)
    }
}

/// A note on when something came or went must keep its version, even if each release so far has rewritten it.
fn is_historical(line: &str) -> bool {
    const WORDS: [&str; 7] = [
        "since",
        "added in",
        "new in",
        "introduced in",
        "deprecated",
        "versionadded",
        "versionchanged",
    ];
    let line = line.to_ascii_lowercase();
    WORDS.iter().any(|word| line.contains(word))
}

fn is_patch(version: &str) -> bool {
    !version.ends_with(".0")
}

fn line_around(text: &str, place: &Range<usize>) -> Range<usize> {
    let start = text[..place.start].rfind('\n').map_or(0, |at| at + 1);
    let length = text[place.end..].find(['\r', '\n']).unwrap_or(text.len() - place.end);
    start..place.end + length
}

/// Patterns for a place, from the shortest that is likely to stay right to the most exact.
fn candidates(text: &str, place: &Range<usize>) -> Vec<String> {
    let line = line_around(text, place);
    let (before, after) = (&text[line.start..place.start], &text[place.end..line.end]);
    let indent = if before.starts_with([' ', '\t']) { "[ \\t]+" } else { "" };
    let key = before.trim_start();

    let from_start = format!("{indent}{}{VERSION}{}", literal(key), ending(after));
    let mut own_line = Vec::new();
    if key.len() > NEAR {
        own_line.push(format!("{}{VERSION}{}", literal(tail(key)), ending(after)));
    }
    own_line.push(format!("^{from_start}"));
    own_line.push(format!(
        "^{indent}{}{VERSION}{}",
        literal(key),
        literal(after.trim_end())
    ));

    let mut with_lines_above = Vec::new();
    let mut pattern = from_start;
    for above in text[..line.start]
        .lines()
        .rev()
        .take(3)
        .take_while(|above| above.len() <= 4 * NEAR)
    {
        pattern = format!("{}[ \\t]*\\r?\\n{pattern}", literal(above.trim()));
        if !above.trim().is_empty() {
            with_lines_above.push(format!("^[ \\t]*{pattern}"));
        }
        if above.starts_with([' ', '\t']) {
            pattern = format!("[ \\t]+{pattern}");
        }
    }

    // A nested `version:` needs the line above, or it would also match a dependency that is added later.
    let word = key
        .trim_end_matches('v')
        .trim_matches(|c: char| !c.is_ascii_alphabetic())
        .to_ascii_lowercase();
    let is_ambiguous = word.is_empty() || (!indent.is_empty() && ["version", "rev", "ref"].contains(&word.as_str()));
    if is_ambiguous && !with_lines_above.is_empty() {
        own_line.insert(0, with_lines_above.remove(0));
    }
    own_line.extend(with_lines_above);
    own_line
}

/// The end of a long text, from the start of a word.
fn tail(text: &str) -> &str {
    let end = &text[text.ceil_char_boundary(text.len() - NEAR)..];
    let whole_words = end.find([' ', '/', '"', '(', '=']).map_or(end, |at| &end[at..]);
    if whole_words.len() >= NEAR / 4 {
        whole_words
    } else {
        end
    }
}

/// As much of what follows the version as shows where it ends.
fn ending(after: &str) -> String {
    let is_in_version = |c: char| c.is_ascii_alphanumeric() || ".+-".contains(c);
    if after.trim().is_empty() {
        return "[ \\t]*\\r?$".into();
    }
    match after.char_indices().find(|(_, c)| !is_in_version(*c)) {
        Some((0, first)) => literal(&after[..first.len_utf8()]),
        Some((at, _)) => literal(&after[..at]),
        None => literal(after),
    }
}

/// A pattern for this text, in which other versions may change.
fn literal(text: &str) -> String {
    let escape = |part: &str| {
        regex::escape(part)
            .replace("\\-", "-")
            .replace("\\#", "#")
            .replace("\\~", "~")
            .replace("\\&", "&")
    };
    match &*ANY_VERSION {
        Some(versions) => versions.split(text).map(escape).collect::<Vec<_>>().join(OTHER_VERSION),
        None => escape(text),
    }
}

/// For the fuzzer: if two releases wrote their versions for the `@` of a text, every pattern finds only those.
#[cfg(any(fuzzing, test))]
pub(crate) fn check_learned_patterns(template: &str) {
    let [old, new] = ["1.0.0", "1.1.0"].map(|version| template.replace('@', version));
    for pattern in learn_from_two_releases(&old, &new) {
        let versions = compile_pattern(&pattern.source)
            .map(|regex| found(&regex, &new))
            .unwrap_or_default();
        assert!(!versions.is_empty() && versions.iter().all(|version| *version == "1.1.0"));
    }
}

#[cfg(any(fuzzing, test))]
fn learn_from_two_releases(old: &str, new: &str) -> Vec<Pattern> {
    let first = || Sample {
        text: old,
        version: "1.0.0",
    };
    learn(&Evidence {
        last: Sample {
            text: new,
            version: "1.1.0",
        },
        earlier: vec![first()],
        before_last: first(),
        is_own_version: &|version| ["1.0.0", "1.1.0"].contains(&version),
        today: new,
        stamped: new,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The file after the learned patterns have set 2.0.0-rc.1, if releases 1.0.0 and 1.1.0 wrote their version for `@`.
    fn stamped(template: &str) -> String {
        let [old, new] = ["1.0.0", "1.1.0"].map(|version| template.replace('@', version));
        let mut text = new.clone();
        for pattern in learn_from_two_releases(&old, &new) {
            let places: Vec<_> = spans(&compile_pattern(&pattern.source).unwrap(), &text).collect();
            for place in places.into_iter().rev() {
                text.replace_range(place, "2.0.0-rc.1");
            }
        }
        text
    }

    #[test]
    fn patterns_find_the_lines_that_follow_and_no_others() {
        for template in [
            "__version__ = \"@\"\nPROTOCOL = \"1.1.0\"\n",
            "kite @\r\nsince 1.1.0\r\n",
            "@",
            "wget https://example.com/kite/releases/download/v@/kite_@_amd64.deb\n",
            "tar xf kite-@-linux.tar.gz # needs 11.1.0\n",
            "  <id>other</id>\n  <version>1.1.0</version>\n  <id>kite</id>\n  <version>@</version>\n",
            "me:\n  version: @\nhome:\n  version: 1.1.0\n",
            "Größe (.*) [ä] ist @.\n",
        ] {
            assert_eq!(stamped(template), template.replace('@', "2.0.0-rc.1"));
        }
    }
}
