//! What the bodies of the newest sections show: subheadings, lists and blank lines.

use super::items::{ItemStyle, MAX_ITEMS};
use super::subheadings::{Subheadings, Topic};
use super::{SectionStyle, bullet};
use crate::changelog_file::blocks::{Block, BlockKind};
use crate::changelog_file::{Markup, Section};
use crate::notes::heading_links;

/// How many of the newest sections with a list must lack subheadings, at least and at most.
const FLAT_SECTIONS: (usize, usize) = (2, 5);

/// How changesets starts its entry for released dependencies.
pub(in crate::notes) const UPDATED_DEPENDENCIES: &str = "Updated dependencies";

impl<'a> SectionStyle<'a> {
    /// The words of a heading, or of a line that serves as one: `**Fixes**` or `Fixes:`.
    pub(in crate::notes) fn subheading_in(&self, block: &Block) -> Option<&'a str> {
        if let Some(heading) = block.heading() {
            return Some(self.text(&heading.title));
        }
        let line = self.text(&block.range).trim();
        let is_marked = line.starts_with("**") && line.ends_with("**") || line.ends_with(':');
        let is_line = matches!(block.kind, BlockKind::Content) && line.len() < 60 && !line.contains('\n');
        let words = line.trim_matches(['*', ':']);
        (is_marked && is_line && !self.is_list(block) && Topic::of_title(words).is_some()).then_some(words)
    }

    fn is_list(&self, block: &Block) -> bool {
        bullet(self.outline.text, block).is_some()
    }

    pub(in crate::notes) fn subheadings(&self) -> Subheadings<'a> {
        let mut subheadings = Subheadings::default();
        for section in &self.recent {
            let titles = self
                .outline
                .blocks_of(section)
                .iter()
                .filter_map(|block| self.subheading_in(block));
            let known = titles.filter_map(|title| Some((Topic::of_title(title)?, title)));
            subheadings.sections.push(known.collect());
        }
        subheadings
    }

    /// Whether sections are one list, without subheadings.
    pub(in crate::notes) fn is_flat(&self) -> bool {
        *self.is_flat.get_or_init(|| self.lacks_subheadings())
    }

    fn lacks_subheadings(&self) -> bool {
        let blocks = |section: &Section| self.outline.blocks_of(section).iter();
        let with_lists = self
            .examples()
            .iter()
            .filter(|section| blocks(section).any(|block| self.is_list(block)));
        let with_lists: Vec<_> = with_lists.take(FLAT_SECTIONS.1).collect();
        let mut all_blocks = with_lists.iter().flat_map(|section| blocks(section));
        (with_lists.len() >= FLAT_SECTIONS.0 || self.markup() == Markup::PlainText)
            && all_blocks.all(|block| self.subheading_in(block).is_none())
    }

    /// The heading of a group of entries, with the blank lines below it.
    pub(in crate::notes) fn subheading(&self, title: &str) -> String {
        let newest = self.examples().first();
        let level = newest.map_or(self.first_heading().level, |newest| newest.style.level);
        if let Some((block, words)) = self
            .example_blocks()
            .find_map(|block| Some((block, self.subheading_in(block)?)))
        {
            let gap = self.blank_lines(block.range.end, 0);
            match block.heading() {
                Some(heading) if heading.level >= level => return self.write_heading(heading, title) + &gap,
                Some(_) => {}
                None => {
                    return format!(
                        "{}\n{gap}",
                        self.text(&block.range).trim_end().replacen(words, title, 1)
                    );
                }
            }
        }
        if self.markup() == Markup::PlainText {
            return format!("{title}:\n\n");
        }
        self.write_heading(&self.style_of_level(level + 1), title) + "\n"
    }

    /// The line end after a list, and the blank lines above the next subheading.
    pub(in crate::notes) fn group_separator(&self) -> String {
        let mut pairs = self
            .recent
            .iter()
            .flat_map(|section| self.outline.blocks_of(section).windows(2));
        let Some(pair) = pairs.find(|pair| self.is_list(&pair[0]) && self.subheading_in(&pair[1]).is_some()) else {
            return "\n\n".into();
        };
        let needs_gap = !self.text(&pair[1].range).starts_with('#');
        format!("\n{}", self.blank_lines(pair[0].range.end, usize::from(needs_gap)))
    }

    pub(in crate::notes) fn bullet(&self) -> &'a str {
        let found = self.example_blocks().find_map(|block| bullet(self.outline.text, block));
        found.unwrap_or("- ")
    }

    pub(in crate::notes) fn items(&self) -> &ItemStyle {
        self.items.get_or_init(|| self.learn_items())
    }

    fn learn_items(&self) -> ItemStyle {
        let (mut lists, mut room) = (Vec::new(), MAX_ITEMS);
        for section in self.examples() {
            let (mut is_wanted, mut list) = (true, None::<std::ops::Range<usize>>);
            let mut ranges = Vec::new();
            // Outside Markdown, each item of a loose list is a block.
            for block in self.outline.blocks_of(section) {
                if is_wanted && self.is_list(block) {
                    list = Some(list.map_or(block.range.start, |list| list.start)..block.range.end);
                    continue;
                }
                ranges.extend(list.take());
                if let Some(title) = self.subheading_in(block) {
                    // These list people, packages or notes, in a form of their own.
                    let title = title.to_lowercase();
                    is_wanted = !["contributors", "dependencies", "breaking"]
                        .iter()
                        .any(|word| title.contains(word));
                }
            }
            for range in ranges.into_iter().chain(list) {
                let mut items = split_items(self.text(&range));
                items.retain(|item| !item.starts_with(UPDATED_DEPENDENCIES));
                items.truncate(room);
                room -= items.len();
                lists.push(items);
            }
        }
        ItemStyle::learn(&lists)
    }

    /// The rest of the newest line that starts with [`UPDATED_DEPENDENCIES`].
    pub(in crate::notes) fn after_updated_dependencies(&self) -> Option<&'a str> {
        let mut lines = self.recent.iter().flat_map(|section| self.text(&section.body).lines());
        lines.find_map(|line| {
            line.trim_end()
                .trim_start_matches(['-', '*', ' '])
                .strip_prefix(UPDATED_DEPENDENCIES)
        })
    }

    /// Whether `[label]` would be a link in this file.
    pub(in crate::notes) fn defines(&self, label: &str) -> bool {
        heading_links::find(self.outline, label.trim()).is_some()
    }

    fn example_blocks(&self) -> impl Iterator<Item = &Block> {
        self.examples()
            .iter()
            .flat_map(|example| self.outline.blocks_of(example))
    }
}

/// The outermost items of a list, without their bullets.
fn split_items(list: &str) -> Vec<&str> {
    let bullet = &list[..list.len() - list.trim_start_matches(' ').len() + 2];
    let items = list[bullet.len()..].split_inclusive('\n');
    let (mut found, mut start, mut end) = (Vec::new(), bullet.len(), bullet.len());
    for line in items {
        if line.starts_with(bullet) && end > start {
            found.push(&list[start..end]);
            start = end + bullet.len();
        }
        end += line.len();
    }
    found.push(&list[start..]);
    found
}
