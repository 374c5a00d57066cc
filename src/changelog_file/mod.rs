//! The sections of a changelog's text.
//!
//! Many headings only mention a version: "Upgrading to 2.0.0". They are told from a release's heading by where they
//! stand, and by whether the other headings look like them.

pub(crate) mod blocks;
pub(crate) mod date;
pub(crate) mod marker;
mod plain;
mod rst;
pub(crate) mod title;

use std::collections::HashMap;
use std::ops::Range;

pub(crate) use self::blocks::Markup;
use self::blocks::{Block, BlockKind, Definition, Heading, after_blank_lines, line_start};
use self::marker::Marker;
use self::title::Title;
use crate::version::Version;

/// Beside the words that stand in for a date, the names of the section for what isn't released.
const UNRELEASED: [&str; 7] = ["dev", "development", "head", "main", "master", "next", "vnext"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum SectionKind {
    Release(Version),
    /// Its heading has a word such as "Unreleased" or "TBD" in place of a date.
    Planned(Version),
    Unreleased,
}

/// Every range is of whole lines.
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct Section {
    pub(crate) kind: SectionKind,
    /// With an anchor above the heading, and the blank lines or the rule below the body.
    pub(crate) range: Range<usize>,
    /// With its underline.
    pub(crate) heading: Range<usize>,
    /// Without the blank lines around it, and the comments, anchors and link definitions after it.
    pub(crate) body: Range<usize>,
    /// Only a section that a release pull request wrote has one. It is part of the body.
    pub(crate) marker: Option<Marker>,
    pub(crate) style: Heading,
    pub(crate) title: Title,
    /// The body's blocks and the comments after it, as indexes into [`Outline::blocks`].
    blocks: Range<usize>,
}

impl Section {
    pub(crate) fn version(&self) -> Option<&Version> {
        match &self.kind {
            SectionKind::Release(version) | SectionKind::Planned(version) => Some(version),
            SectionKind::Unreleased => None,
        }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn is_of(&self, version: &Version) -> bool {
        self.version().is_some_and(|own| own.cmp_precedence(version).is_eq())
    }

    /// False if it is planned, or has no version.
    pub(crate) fn is_release(&self) -> bool {
        matches!(self.kind, SectionKind::Release(_))
    }

    /// Whether the heading names this package.
    pub(crate) fn names(&self, package: &str) -> bool {
        let package = package.trim_matches(|c: char| !c.is_alphanumeric());
        self.title.lead.iter().any(|word| word == package)
    }
}

#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command reads all of it"))]
pub(crate) struct Outline<'a> {
    /// From the top.
    pub(crate) sections: Vec<Section>,
    pub(crate) text: &'a str,
    pub(crate) markup: Markup,
    pub(crate) blocks: Vec<Block>,
    pub(crate) definitions: Vec<Definition>,
}

/// A heading that may start a section.
struct Candidate<'a> {
    block: usize,
    heading: &'a Heading,
    title: Title,
}

impl<'a> Outline<'a> {
    pub(crate) fn read(text: &'a str, markup: Markup) -> Self {
        if markup != Markup::PlainText {
            return Self::read_as(text, markup);
        }
        let has_release = |outline: &Self| outline.sections.iter().any(|section| section.version().is_some());
        let markdown = Self::read_as(text, Markup::Markdown);
        if has_release(&markdown) {
            return markdown;
        }
        let plain = Self::read_as(text, Markup::PlainText);
        if has_release(&plain) { plain } else { markdown }
    }

    fn read_as(text: &'a str, markup: Markup) -> Self {
        let (blocks, definitions) = blocks::read(text, markup);
        let mut outline = Self {
            sections: Vec::new(),
            text,
            markup,
            blocks,
            definitions,
        };

        // From the bottom, since a section ends where the next one starts.
        let mut sections: Vec<Section> = Vec::new();
        for candidate in outline.section_headings().into_iter().rev() {
            let limit = sections.last().map_or(text.len(), |next| next.range.start);
            sections.push(outline.section(candidate, limit));
        }
        sections.reverse();
        outline.sections = sections;
        outline
    }

    /// The headings that have a version, or that name what isn't released.
    fn candidates(&self) -> Vec<Candidate<'_>> {
        let mut candidates = Vec::new();
        for (block, heading) in self.blocks.iter().map(Block::heading).enumerate() {
            let Some(heading) = heading else { continue };
            let text = &self.text[heading.title.clone()];
            // The file's title may well name a version: "Changelog of Foo 2.0".
            if block > 0 || heading.level > 1 || !text.to_lowercase().contains("changelog") {
                let title = Title::read(text);
                if title.version.is_some() || is_unreleased(&title) {
                    candidates.push(Candidate { block, heading, title });
                }
            }
        }
        candidates
    }

    /// The candidates that start a section.
    fn section_headings(&self) -> Vec<Candidate<'_>> {
        let candidates = self.candidates();
        let mut uses: HashMap<&[String], usize> = HashMap::new();
        for candidate in candidates.iter().filter(|candidate| candidate.title.version.is_some()) {
            *uses.entry(&candidate.title.lead).or_default() += 1;
        }
        let has_terse_headings = uses.keys().any(|lead| lead.len() < 2);
        let is_oldest_first = rises(candidates.iter().map(|candidate| &candidate.title));

        let (mut found, mut has_release) = (Vec::<Candidate<'_>>::new(), false);
        for (index, Candidate { block, heading, title }) in candidates.iter().enumerate() {
            let parent = found.last().filter(|last| last.heading.level < heading.level);
            let is_section = match &title.version {
                None => (!has_release || is_oldest_first) && parent.is_none(),
                Some(_) if self.heads_a_minor(*block) => false,
                Some((range, _)) => {
                    let is_full = self.text[heading.title.clone()][range.clone()].matches('.').count() > 1;
                    let recurs = uses[&title.lead[..]] > 1;
                    let is_above_release = candidates.get(index + 1).is_some_and(|next| {
                        next.heading.level > heading.level && next.title.version.is_some() && next.title.lead.is_empty()
                    });
                    let rest = self.text[heading.title.clone()][range.end..].trim_start();
                    let is_prose =
                        rest.starts_with(char::is_alphabetic) && title.date.is_none() && title.no_date.is_none();
                    match parent {
                        // "1.0.0 needs a migration" is one of the unreleased notes.
                        Some(parent) if parent.title.version.is_none() && is_prose => false,
                        // Some generators give patches a smaller heading.
                        Some(parent) => is_full && (title.lead.is_empty() || title.lead == parent.title.lead),
                        None if title.lead.is_empty() || recurs => true,
                        None => !is_above_release && (title.lead.len() == 1 || is_full && !has_terse_headings),
                    }
                }
            };
            let is_marked = self
                .blocks
                .get(block + 1)
                .is_some_and(|next| self.marker(next).is_some());
            if is_section || is_marked {
                has_release |= title.date.is_some() || title.version.is_some() && title.no_date.is_none();
                found.push(Candidate {
                    block: *block,
                    heading,
                    title: title.clone(),
                });
            }
        }
        found
    }

    /// Whether the block is a heading such as "1.1", right above a smaller one such as "1.1.2".
    fn heads_a_minor(&self, block: usize) -> bool {
        let read = |block: usize| {
            let heading = self.blocks.get(block)?.heading()?;
            let text = &self.text[heading.title.clone()];
            Some((heading.level, &text[title::find_version(text)?.0]))
        };
        let (Some((level, minor)), Some((next_level, full))) = (read(block), read(block + 1)) else {
            return false;
        };
        level < next_level && minor.matches('.').count() == 1 && full.starts_with(&format!("{minor}."))
    }

    /// In a file that groups its releases by minor version: the group's heading, if the section is its first.
    #[cfg(feature = "cli")]
    pub(crate) fn minor_heading_above(&self, section: &Section) -> Option<&Block> {
        let above = section.blocks.start.checked_sub(2)?;
        self.heads_a_minor(above).then(|| &self.blocks[above])
    }

    /// Whether new sections belong at the end.
    #[cfg(feature = "cli")]
    pub(crate) fn is_oldest_first(&self) -> bool {
        rises(self.sections.iter().map(|section| &section.title))
    }

    fn section(&self, candidate: Candidate<'_>, limit: usize) -> Section {
        let Candidate { block, heading, title } = candidate;
        let own = self.blocks[block].range.clone();

        // If a subheading as large as a release's heading follows it at once, that size doesn't end the section.
        let first_level = self
            .blocks
            .get(block + 1)
            .and_then(Block::heading)
            .map(|next| next.level);
        let is_flat = title.version.is_some() && first_level == Some(heading.level);
        let is_inside = |next: &&Block| {
            let is_as_large = next.heading().is_some_and(|next| next.level == heading.level);
            next.range.end <= limit && (next.fits_under(heading) || is_flat && is_as_large)
        };
        let blocks = block + 1..block + 1 + self.blocks[block + 1..].iter().take_while(is_inside).count();

        let marker = self.blocks[blocks.clone()].iter().find_map(|block| self.marker(block));
        let is_marker = |block: &Block| marker.as_ref().is_some_and(|marker| marker.range == block.range);
        let is_empty_anchor = |block: &Block| {
            let text = self.text[block.range.clone()].trim_end();
            anchor_at_end(text) == Some(0) && text.ends_with("></a>")
        };
        let last = self.blocks[blocks.clone()]
            .iter()
            .rfind(|block| block.has_text() && !is_empty_anchor(block) || is_marker(block));
        let body = last.map_or(own.end..own.end, |last| {
            self.blocks[blocks.start].range.start..last.range.end
        });
        let limit = limit.max(body.end);
        let only_rule_follows = self.text[body.end..limit]
            .chars()
            .all(|c| c.is_whitespace() || "-*_".contains(c));
        let end = if only_rule_follows {
            limit
        } else {
            after_blank_lines(self.text, body.end)
        };

        let first_line = self.text[body.clone()].lines().next().unwrap_or_default();
        let kind = match title.version.clone() {
            None => SectionKind::Unreleased,
            Some((_, version)) if title.no_date.is_some() => SectionKind::Planned(version),
            Some((_, version)) if title.date.is_none() && stands_for_date(first_line) => SectionKind::Planned(version),
            Some((_, version)) => SectionKind::Release(version),
        };
        Section {
            kind,
            range: self.start_above(block, heading)..end,
            heading: own,
            body,
            marker,
            style: heading.clone(),
            title,
            blocks,
        }
    }

    fn marker(&self, block: &Block) -> Option<Marker> {
        if !matches!(block.kind, BlockKind::Comment) {
            return None;
        }
        Marker::read(&self.text[block.range.clone()], block.range.clone())
    }

    /// Where a section starts: at its heading, at an anchor above that, or at a larger heading that is only a date.
    fn start_above(&self, block: usize, heading: &Heading) -> usize {
        let mut level = heading.level;
        for above in self.blocks[..block].iter().rev() {
            let Some(other) = above.heading() else { continue };
            let title = Title::read(&self.text[other.title.clone()]);
            if other.level >= level || title.version.is_some() {
                break;
            }
            if title.date.is_some() && title.lead.is_empty() {
                return above.range.start;
            }
            level = other.level;
        }

        let start = self.blocks[block].range.start;
        let is_own_line = block == 0 || self.blocks[block - 1].heading().is_none();
        match anchor_at_end(&self.text[..start]) {
            Some(anchor) if is_own_line => anchor,
            _ => start,
        }
    }

    /// Where the first section of a file goes. Below an anchor at the end, that would become a part of it.
    #[cfg(feature = "cli")]
    pub(crate) fn end_before_anchors(&self) -> usize {
        let mut end = self.text.len();
        while let Some(anchor) = anchor_at_end(&self.text[..end]) {
            end = anchor;
        }
        end
    }

    /// How the first line ends.
    #[cfg(feature = "cli")]
    pub(crate) fn line_end(&self) -> &'static str {
        let first_line = self.text.split_inclusive('\n').next().unwrap_or_default();
        if first_line.ends_with("\r\n") { "\r\n" } else { "\n" }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn blocks_of(&self, section: &Section) -> &[Block] {
        &self.blocks[section.blocks.clone()]
    }

    #[cfg(feature = "cli")]
    pub(crate) fn title_of(&self, section: &Section) -> &'a str {
        &self.text[section.style.title.clone()]
    }

    /// The version as the heading spells it.
    #[cfg(feature = "cli")]
    pub(crate) fn version_text_of(&self, section: &Section) -> &'a str {
        let range = section.title.version.as_ref().map_or(0..0, |(range, _)| range.clone());
        &self.title_of(section)[range]
    }

    /// All the sections; or, in a file that packages share, those that name the package.
    #[cfg(feature = "cli")]
    pub(crate) fn sections_of(&self, package: Option<&str>) -> impl Iterator<Item = &Section> {
        let all = self.sections.iter();
        all.filter(move |section| package.is_none_or(|package| section.names(package)))
    }

    /// The first of [`Outline::sections_of`] the package that has this version.
    #[cfg(feature = "cli")]
    pub(crate) fn section_for(&self, package: Option<&str>, version: &Version) -> Option<&Section> {
        self.sections_of(package).find(|section| section.is_of(version))
    }
}

/// Where the last line that isn't blank starts, if it is an anchor.
fn anchor_at_end(text: &str) -> Option<usize> {
    let text = text.trim_end();
    let start = line_start(text, text.len());
    let line = &text[start..];
    let is_anchor = line.starts_with("<a ") && (line.contains(" name=") || line.contains(" id="))
        || line.starts_with(".. _") && line.ends_with(':');
    is_anchor.then_some(start)
}

/// Whether several titles have a version, and each of them follows the one before it, by its date too.
fn rises<'t>(titles: impl Iterator<Item = &'t Title>) -> bool {
    let releases: Vec<&Title> = titles.filter(|title| title.version.is_some()).collect();
    let follows = |earlier: &Title, later: &Title| {
        let is_backport =
            matches!((&earlier.date, &later.date), (Some(first), Some(second)) if first.date > second.date);
        let is_higher = matches!((&earlier.version, &later.version), (Some(first), Some(second)) if first.1 < second.1);
        earlier.lead == later.lead && is_higher && !is_backport
    };
    releases.len() > 1 && releases.windows(2).all(|pair| follows(pair[0], pair[1]))
}

fn is_unreleased(title: &Title) -> bool {
    let words: Vec<String> = title.lead.iter().map(|word| word.to_lowercase()).collect();
    match &words[..] {
        [word] => title.no_date.is_some() || UNRELEASED.contains(&word.as_str()),
        [first, second] if ["next", "upcoming"].contains(&first.as_str()) => {
            ["release", "version"].contains(&second.as_str())
        }
        // GNU's "Noteworthy changes in release ?.? (????-??-??)".
        [_, _, _, last] if last == "release" && title.no_date.is_some() => true,
        _ => words.len() < 5 && words.iter().any(|word| word == "unreleased"),
    }
}

/// Whether a line says no more than "Unreleased".
fn stands_for_date(line: &str) -> bool {
    let words = line.trim().trim_matches(['*', '_', '(', ')', '.']);
    words.len() < 20 && title::stand_for_date(words)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn which_headings_start_sections() {
        for (text, expected) in [
            (
                "# Changelog of Foo 2.0\n## 5.0.0 - TBD\n## [Unreleased]\n## [4.6.6]\n",
                "5.0.0? next 4.6.6",
            ),
            (
                "## Unreleased\n### Use Foo 1.0.1\n<!--\n## 1.0.1\n-->\n## 1.0\n",
                "next 1.0.0",
            ),
            (
                "## Moving to 1.0.1\n## 1.0.0\n### Python 3.12.1\n```\n## 0.9.0\n```\n",
                "1.0.0",
            ),
            ("# 1.1.0\n## 1.0.1\n# 1.0.0\n", "1.1.0 1.0.1 1.0.0"),
            ("dev\n---\n\n2.1.0rc1 (03.04.2024)\n---\n", "next 2.1.0-rc.1"),
            ("## Version 2.0.0\n\nUnreleased\n\n## log4j-1.0.0\n", "2.0.0? 1.0.0"),
        ] {
            let outline = Outline::read(text, Markup::Markdown);
            let kinds = outline.sections.iter().map(|section| match &section.kind {
                SectionKind::Release(version) => version.to_string(),
                SectionKind::Planned(version) => format!("{version}?"),
                SectionKind::Unreleased => "next".into(),
            });
            assert_eq!(kinds.collect::<Vec<_>>().join(" "), expected, "{text}");
        }
    }

    #[test]
    fn a_body_ends_before_comments_and_definitions() {
        for (markup, text, heading) in [
            (
                Markup::Markdown,
                "## 1.0.0\n\n- a\n\n[1.0.0]: http://x\n<!-- b -->\n",
                "## 1.0.0\n",
            ),
            (
                Markup::ReStructuredText,
                "1.0.0\n~~~~~\n\n- a\n\n.. _x: http://x\n.. b\n",
                "1.0.0\n~~~~~\n",
            ),
        ] {
            let section = Outline::read(text, markup).sections.remove(0);
            assert_eq!((&text[section.heading], &text[section.body]), (heading, "- a\n"));
        }
    }
}
