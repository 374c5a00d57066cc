//! The look of a file's sections, learned from the newest ones: headings, dates, bullets and blank lines.

mod body;
mod items;
mod subheadings;
mod title;

use std::cell::OnceCell;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

pub(super) use self::body::UPDATED_DEPENDENCIES;
pub(super) use self::items::{ItemStyle, Order, Reference, sort_key};
pub(super) use self::subheadings::TitledEntries;
use super::Subject;
use super::markdown::link;
use crate::changelog_file::blocks::{Adornment, Block, Heading, Markup, after_blank_lines};
use crate::changelog_file::date::WrittenDate;
use crate::changelog_file::title::{Title, find_version};
use crate::changelog_file::{Outline, Section};
use crate::version::Version;

/// How many of the newest sections are asked for what the newest one doesn't show.
const EXAMPLES: usize = 10;
/// How many are asked for their subheadings, of which some are rare.
const RECENT: usize = 50;

pub(super) struct SectionStyle<'a> {
    outline: &'a Outline<'a>,
    /// Released sections, the newest first.
    recent: Vec<&'a Section>,
    items: OnceCell<ItemStyle>,
    is_flat: OnceCell<bool>,
}

impl<'a> SectionStyle<'a> {
    /// `releases` are the sections to learn from. In a shared file, the package's own come first.
    pub(super) fn for_package(outline: &'a Outline<'a>, mut releases: Vec<&'a Section>, package: Option<&str>) -> Self {
        if let Some(package) = package
            && releases.iter().any(|section| section.names(package))
        {
            releases.retain(|section| section.names(package));
        }
        releases.truncate(RECENT);
        Self {
            outline,

            recent: releases,
            items: OnceCell::new(),
            is_flat: OnceCell::new(),
        }
    }

    /// The newest of the recent sections.
    pub(super) fn examples(&self) -> &[&'a Section] {
        &self.recent[..self.recent.len().min(EXAMPLES)]
    }

    fn text(&self, range: &Range<usize>) -> &'a str {
        &self.outline.text[range.clone()]
    }

    /// All that comes before the notes and the entries, with the blank line after it if the file has one there.
    pub(super) fn head(&self, subject: &Subject<'_>, compare_url: Option<&String>) -> String {
        let (Some(newest), Some(version)) = (self.examples().first(), subject.version()) else {
            let label = subject.label().map(|name| format!("{name} ")).unwrap_or_default();
            let url = if self.is_markdown() { compare_url } else { None };
            let title = match subject.version() {
                Some(version) => format!("{label}{} - {}", link(&version.to_string(), url), subject.date),
                None => format!("{label}{}", link("Unreleased", url)),
            };
            return self.write_heading(&self.first_heading(), &title) + "\n";
        };

        let new = self.spell(newest, subject, version);
        let mut head = self.above(newest, &new, &subject.date);
        let title = self.title(newest, subject, &new, compare_url);
        head += &self.write_heading(&self.example_for(version, newest).style, &title);
        head += &self.blank_lines(newest.heading.end, usize::from(newest.body.is_empty()));
        if let Some(line) = self.date_line(&subject.date) {
            head += &format!("{line}\n\n");
        }
        head
    }

    pub(super) fn markup(&self) -> Markup {
        self.outline.markup
    }

    fn is_markdown(&self) -> bool {
        self.outline.markup == Markup::Markdown
    }

    /// The style for the first release in a file: that of "Unreleased", or the one below the file's title.
    fn first_heading(&self) -> Heading {
        let style = self.outline.sections.first().map(|section| section.style.clone());
        style.unwrap_or_else(|| self.style_of_level(2))
    }

    fn style_of_level(&self, level: usize) -> Heading {
        let headings = || self.outline.blocks.iter().filter_map(Block::heading);
        let adornment = if self.is_markdown() {
            Adornment::Hashes
        } else if self.markup() == Markup::PlainText {
            Adornment::None
        } else if let Some(known) = headings().find(|heading| heading.level == level) {
            known.adornment
        } else {
            let levels = headings().map(|heading| heading.level).max().unwrap_or(1);
            let marks = "-~^\"'+".chars().map(Adornment::Underline);
            let mut unused = marks.filter(|mark| headings().all(|heading| heading.adornment != *mark));
            unused
                .nth(level.saturating_sub(levels + 1))
                .unwrap_or(Adornment::Underline('.'))
        };
        Heading {
            title: 0..0,
            level,
            adornment,
        }
    }

    /// The newest section, unless the file gives patches one size of heading and other releases another.
    fn example_for(&self, version: &Version, newest: &'a Section) -> &'a Section {
        let is_patch = |version: &Version| version.patch() > 0;
        let is_alike = |section: &&Section| section.version().map(is_patch) == Some(is_patch(version));
        let (alike, others): (Vec<&Section>, Vec<&Section>) = self.examples().iter().copied().partition(is_alike);
        match alike.first() {
            Some(first)
                if alike.iter().all(|section| section.style.level == first.style.level)
                    && others.iter().all(|section| section.style.level != first.style.level) =>
            {
                first
            }
            _ => newest,
        }
    }

    /// The new version, spelled as its tag is, or with two numbers where the file does so.
    pub(super) fn spell(&self, example: &Section, subject: &Subject<'_>, version: &Version) -> String {
        let (old, new) = (self.outline.version_text_of(example), version.to_string());
        let is_plain = |text: &str| text.chars().all(|c| c.is_ascii_digit() || c == '.');
        let tag = subject.tag().unwrap_or_default();
        let in_tag = find_version(tag).filter(|(_, read)| read.cmp_precedence(version).is_eq());
        match (in_tag, new.strip_suffix(".0")) {
            (Some((range, _)), _) if version.is_prerelease() || !is_plain(old) => tag[range].into(),
            (_, Some(short)) if is_plain(&new) && is_plain(old) && old.matches('.').count() == 1 => short.into(),
            _ => new,
        }
    }

    /// The anchor, or the heading with the date, that stands above the example's own heading.
    fn above(&self, example: &Section, new: &str, date: &str) -> String {
        let above = self
            .text(&(example.range.start..example.heading.start))
            .replace('\r', "");
        let line = above.lines().next().unwrap_or_default();
        let old = self.outline.version_text_of(example);
        for separator in [".", "-", "_"] {
            if line.contains(&old.replace('.', separator)) {
                return above.replace(&old.replace('.', separator), &new.replace('.', separator));
            }
        }
        match WrittenDate::find(line) {
            Some(old) if line.starts_with('#') => {
                format!("{}\n\n", splice(line, vec![(old.range.clone(), old.imitate(date))]))
            }
            _ => String::new(),
        }
    }

    /// `YYYY-MM-DD` in the file's format.
    pub(super) fn date(&self, day: &str) -> String {
        let examples = self.examples().iter();
        let dates: Vec<WrittenDate> = examples.filter_map(|section| date_of(self.outline, section)).collect();
        WrittenDate::clearest(&dates).map_or(day.into(), |example| example.imitate(day))
    }

    /// The line with the date, in a file that has it below the heading: "Released 2024-01-31".
    pub(super) fn date_line(&self, day: &str) -> Option<String> {
        let (line, date) = date_line(self.outline, self.examples().first()?)?;
        Some(splice(line, vec![(date.range.clone(), self.date(day))]))
    }

    /// A heading in the style of another, with its line end.
    pub(super) fn write_heading(&self, style: &Heading, title: &str) -> String {
        // A style that no heading of the file has yet has no lines to imitate.
        let (mut rest_of_line, mut old_line) = ("", "");
        if !style.title.is_empty() {
            let mut lines = self.outline.text[style.title.end..].lines();
            rest_of_line = lines.next().unwrap_or_default();
            old_line = lines.next().unwrap_or_default().trim();
        }
        // reStructuredText wants a line as wide as the title, in which an emoji takes two columns.
        let fits_title = old_line.len().abs_diff(self.text(&style.title).width()) < 2;
        let length = match (fits_title, self.is_markdown()) {
            (true, _) => title.width().max(3),
            (false, true) => old_line.len(),
            (false, false) => old_line.len().max(title.width()),
        };

        let line = |mark: char| mark.to_string().repeat(length);
        match style.adornment {
            Adornment::Hashes => format!(
                "{} {title}{}\n",
                "#".repeat(style.level.min(6)),
                rest_of_line.trim_end()
            ),
            Adornment::None => format!("{title}\n"),
            Adornment::Underline(mark) => format!("{title}\n{}\n", line(mark)),
            Adornment::OverAndUnderline(mark) => format!("{0}\n{title}\n{0}\n", line(mark)),
        }
    }

    fn blank_lines(&self, at: usize, at_least: usize) -> String {
        let lines = self
            .text(&(at..after_blank_lines(self.outline.text, at)))
            .lines()
            .count();
        "\n".repeat(lines.clamp(at_least, 2))
    }

    /// What stands between one section's last line and the next section.
    pub(super) fn separator(&self) -> String {
        match self.examples()[..] {
            [newest, _, ..] if newest.range.end > newest.body.end => {
                self.text(&(newest.body.end..newest.range.end)).replace('\r', "")
            }
            _ => "\n".into(),
        }
    }
}

/// A section's date, from its heading or from the line below.
pub(super) fn date_of(outline: &Outline<'_>, section: &Section) -> Option<WrittenDate> {
    match &section.title.date {
        Some(date) => Some(date.clone()),
        None => date_line(outline, section).map(|(_, date)| date),
    }
}

/// The first line of a section's body, if it gives the date that the heading lacks.
pub(super) fn date_line<'a>(outline: &Outline<'a>, section: &Section) -> Option<(&'a str, WrittenDate)> {
    if section.title.date.is_some() {
        return None;
    }
    let block = outline.blocks_of(section).first()?;
    let line = outline.text[block.range.clone()].trim_end();
    let title = Title::read(line);
    let is_only_date = title.lead.len() < 3 && title.version.is_none() && title.url.is_none() && !line.contains('\n');
    let is_paragraph = block.heading().is_none() && bullet(outline.text, block).is_none();
    if !is_only_date || !is_paragraph {
        return None;
    }
    Some((line, title.date?))
}

/// The marker that starts a list, with the spaces around it.
pub(super) fn bullet<'a>(text: &'a str, block: &Block) -> Option<&'a str> {
    let source = &text[block.range.clone()];
    let item = source
        .trim_start_matches(' ')
        .strip_prefix(['-', '*', '+'])?
        .strip_prefix(' ')?;
    let item = item.trim_start_matches(' ');
    let marker = &source[..source.len() - item.len()];
    let is_rule = item.starts_with("- -") || item.starts_with("* *");
    if marker.len() >= 6 || is_rule {
        return None;
    }
    Some(marker)
}

/// With a capital at the start, unless the first word may be a name from code, such as `iOS` or `a.txt`.
pub(super) fn capitalize(text: &str) -> String {
    let word = text.split(' ').next().unwrap_or_default();
    let mut letters = text.chars();
    match letters.next() {
        Some(first) if word.chars().all(|c| c.is_lowercase() || "-,'".contains(c)) => {
            first.to_uppercase().chain(letters).collect()
        }
        _ => text.into(),
    }
}

/// `text` with each range replaced.
pub(super) fn splice(text: &str, mut changes: Vec<(Range<usize>, String)>) -> String {
    changes.sort_by_key(|(range, _)| (range.start, range.end));
    let (mut new, mut copied) = (String::new(), 0);
    for (range, replacement) in changes {
        if range.start >= copied {
            new.extend([&text[copied..range.start], &replacement]);
            copied = range.end;
        }
    }
    new + &text[copied..]
}
