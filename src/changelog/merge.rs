//! Carrying people's edits of a proposed changelog over to the next proposal.
//!
//! Git's merge would mostly fail here: it refuses changes to neighbouring lines, and a new entry is always next to
//! one that people may have reworded. So only changes to the same line conflict.

use std::ops::Range;

use similar::{Algorithm, DiffTag};

use super::form::splice;
use crate::outline::{Markup, Outline, Section};

/// `ours` with the edit that turned `base` into `theirs`. None if both change a line, and differently.
pub(crate) fn merge(base: &str, ours: &str, theirs: &str, markup: Markup) -> Option<String> {
    let [base, ours, theirs] = settle_headings([base, ours, theirs], markup);
    let [base, ours, theirs] = [&base, &ours, &theirs].map(|text| Vec::from_iter(text.split_inclusive('\n')));

    let our_hunks = changes(&base, &ours);
    let mut hunks = Vec::new();
    for hunk in changes(&base, &theirs) {
        hunks.extend(sparing_needed_subheadings(hunk, &base, &our_hunks));
    }
    for hunk in our_hunks {
        if !hunks.contains(&hunk) {
            hunks.push(hunk);
        }
    }
    // Of two insertions at one place, a list must go on before anything else starts.
    hunks.sort_by_key(|hunk| {
        (
            hunk.old.start,
            hunk.old.end,
            hunk.new.first().is_some_and(|line| line.trim().is_empty()),
        )
    });

    let (mut merged, mut copied) = (String::new(), 0);
    for Hunk { old, new } in hunks {
        merged.extend(base.get(copied..old.start)?.iter().copied());
        merged.extend(new.iter().copied());
        copied = old.end;
    }
    merged.extend(base[copied..].iter().copied());
    Some(merged)
}

/// Lines of the base, and what stands in their place.
#[derive(PartialEq)]
struct Hunk<'a> {
    old: Range<usize>,
    new: &'a [&'a str],
}

fn changes<'a>(base: &[&'a str], changed: &'a [&'a str]) -> Vec<Hunk<'a>> {
    let mut hunks = Vec::new();
    for operation in similar::capture_diff_slices(Algorithm::Myers, base, changed) {
        let (tag, old, new) = operation.as_tag_tuple();
        if tag == DiffTag::Equal {
            continue;
        }
        if old.len() == new.len() {
            // Line by line, so that the other side may insert between them.
            hunks.extend(old.zip(new).map(|(old, new)| Hunk {
                old: old..old + 1,
                new: &changed[new..=new],
            }));
        } else {
            hunks.push(Hunk {
                old,
                new: &changed[new],
            });
        }
    }
    hunks
}

/// People delete a group's last entry with its subheading. If we add an entry there, only theirs goes.
fn sparing_needed_subheadings<'a>(hunk: Hunk<'a>, base: &[&str], ours: &[Hunk<'_>]) -> Vec<Hunk<'a>> {
    let is_subheading = |line: usize| base[line].starts_with('#');
    let adds_entry_below = |our: &Hunk<'_>| {
        let is_entry = our
            .new
            .first()
            .is_some_and(|line| !line.starts_with('#') && !line.trim().is_empty());
        our.old.is_empty()
            && is_entry
            && our.old.start <= hunk.old.end
            && (hunk.old.start..our.old.start).any(is_subheading)
    };
    if !hunk.new.is_empty() || !ours.iter().any(adds_entry_below) {
        return vec![hunk];
    }
    let entries = hunk
        .old
        .filter(|line| !is_subheading(*line) && !base[*line].trim().is_empty());
    entries
        .map(|line| Hunk {
            old: line..line + 1,
            new: &[],
        })
        .collect()
}

/// Gives all three texts our marker for a proposed section, and the same heading where it is clear which one wins.
fn settle_headings(texts: [&str; 3], markup: Markup) -> [String; 3] {
    let outlines = texts.map(|text| Outline::read(text, markup));
    let mut changes = [Vec::new(), Vec::new(), Vec::new()];
    for section in &outlines[0].sections {
        let [Some(base), Some(ours), Some(theirs)] = outlines.each_ref().map(|outline| proposed_like(outline, section))
        else {
            continue;
        };
        let headings = [base, ours, theirs].map(|section| section.heading.clone());
        let heading = |side: usize| &texts[side][headings[side].clone()];
        if base.heading != section.heading {
            continue;
        }
        if let [Some(base), Some(ours), Some(theirs)] = [&base.marker, &ours.marker, &theirs.marker] {
            changes[0].push((base.range.clone(), texts[1][ours.range.clone()].to_owned()));
            changes[2].push((theirs.range.clone(), texts[1][ours.range.clone()].to_owned()));
        }
        if heading(2) == heading(0) {
            continue;
        }

        // A version that people chose is in our heading already, with the right link; or it was too low.
        let versions = [(0, base), (2, theirs)].map(|(side, section)| version_text(&outlines[side], section));
        let rest = |side: usize, section| {
            outlines[side]
                .title_of(section)
                .replace(versions[1], "")
                .replace(versions[0], "")
        };
        let winner = if rest(0, base) == rest(2, theirs) {
            heading(1)
        } else if ours.version() == theirs.version() {
            heading(2)
        } else {
            continue;
        };
        for side in 0..3 {
            changes[side].push((headings[side].clone(), winner.to_owned()));
        }
    }

    let mut changes = changes.into_iter();
    texts.map(|text| splice(text, changes.next().unwrap_or_default()))
}

/// The newest marked section of the same package as `other`.
fn proposed_like<'a>(outline: &'a Outline<'_>, other: &Section) -> Option<&'a Section> {
    let mut marked = outline.sections.iter().filter(|section| section.marker.is_some());
    marked.find(|section| section.title.lead == other.title.lead)
}

fn version_text<'a>(outline: &Outline<'a>, section: &Section) -> &'a str {
    let range = section.title.version.as_ref().map(|(range, _)| range.clone());
    &outline.title_of(section)[range.unwrap_or_default()]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(heading: &str, body: &str) -> String {
        format!("# Changelog\n\n## {heading}\n\n<!-- nyx: covers abc1234 -->\n\n{body}\n\n## 1.0.0\n")
    }

    #[test]
    fn only_changes_to_one_line_conflict() {
        let base = file("1.1.0", "- a\n- b");
        for (ours, theirs, merged) in [
            ("- a\n- b\n- c", "- a\n- B", Some("- a\n- B\n- c")),
            ("- a\n- b\n- c", "- a", Some("- a\n- c")),
            ("- a\n- b\n- c", "- a\n- b\n\nThanks.", Some("- a\n- b\n- c\n\nThanks.")),
            ("- a\n- b\n- c", "- a\n- b\n- c", Some("- a\n- b\n- c")),
            ("- a\n- x\n- b", "- A\n- B", Some("- A\n- x\n- B")),
            ("- a", "- a\n- B", None),
            ("- a\n- x\n- b", "All new.", None),
        ] {
            let (ours, theirs) = (file("1.1.0", ours), file("1.1.0", theirs));
            let merged = merged.map(|body| file("1.1.0", body));
            assert_eq!(
                merge(&base, &ours, &theirs, Markup::Markdown),
                merged,
                "{ours}\n{theirs}"
            );
        }
    }

    #[test]
    fn groups_come_and_go() {
        let base = file("1.1.0", "### A\n\n- a\n\n### B\n\n- b");
        for (ours, theirs, merged) in [
            (
                "### Z\n\n- z\n\n### A\n\n- a\n\n### B\n\n- b",
                "Hi.\n\n### A\n\n- a\n\n### B\n\n- b",
                "Hi.\n\n### Z\n\n- z\n\n### A\n\n- a\n\n### B\n\n- b",
            ),
            (
                "### A\n\n- a\n\n### B\n\n- b\n- c",
                "### A\n\n- a",
                "### A\n\n- a\n\n### B\n\n- c",
            ),
            ("### A\n\n- a\n- c\n\n### B\n\n- b", "### A\n\n- a", "### A\n\n- a\n- c"),
        ] {
            let [ours, merged] = [ours, merged].map(|body| file("1.1.0", body).replace("abc1234", "def5678"));
            assert_eq!(
                merge(&base, &ours, &file("1.1.0", theirs), Markup::Markdown),
                Some(merged)
            );
        }
    }

    #[test]
    fn which_heading_wins() {
        let base = file("1.1.0 - 2025-01-01", "- a");
        for (ours, theirs, merged) in [
            ("2.0.0 - 2025-01-02", "2.0.0 - 2025-01-01", Some("2.0.0 - 2025-01-02")),
            ("1.1.0 - 2025-01-02", "1.0.1 - 2025-01-01", Some("1.1.0 - 2025-01-02")),
            ("1.1.0 - 2025-01-02", "1.1.0 - Falcon", Some("1.1.0 - Falcon")),
            ("2.0.0 - 2025-01-02", "1.1.0 - Falcon", None),
        ] {
            let (ours, theirs) = (file(ours, "- a"), file(theirs, "- a"));
            let merged = merged.map(|heading| file(heading, "- a"));
            assert_eq!(
                merge(&base, &ours, &theirs, Markup::Markdown),
                merged,
                "{ours}\n{theirs}"
            );
        }
    }
}
