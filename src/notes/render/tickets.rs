//! `changelog.links`: ticket names in an entry become links.
//!
//! A pattern is matched against the text as a reader sees it, so that no match can split an escape. Code, and what is
//! a link already, stay as they are.

use std::ops::Range;

use pulldown_cmark::{Event, Parser, Tag, TagEnd};
use regex::{Captures, Regex};

use crate::config::{self, Config};
use crate::error::{Error, Result};
use crate::forge::encode_path;
use crate::notes::style::splice;

const MAX_PATTERNS: usize = 32;
const MAX_PATTERN_LENGTH: usize = 1024;

#[derive(Default)]
pub(super) struct Tickets {
    /// Each pattern with its address.
    links: Vec<(Regex, String)>,
}

/// A stretch of Markdown without markup.
struct Prose {
    text: String,
    /// For each byte of `text`, and for its end, the offset in the Markdown.
    offsets: Vec<usize>,
}

impl Tickets {
    pub(super) fn new(config: &Config) -> Result<Self> {
        let mut links = Vec::new();
        for link in config.settings.changelog.iter().flat_map(|settings| &settings.links) {
            let refusal = |cause: String| Error::usage(format!("`changelog.links`: {cause}"));
            if links.len() == MAX_PATTERNS || link.pattern.len() > MAX_PATTERN_LENGTH {
                return Err(refusal(format!(
                    "the limit is {MAX_PATTERNS} patterns of {MAX_PATTERN_LENGTH} bytes each"
                )));
            }
            let pattern = config::compile(&link.pattern).map_err(refusal)?;
            if let Some((_, group)) = groups_in(&link.url).find(|(_, group)| *group >= pattern.captures_len()) {
                let cause = format!("the url has ${group}, but `{}` has no such group", link.pattern);
                return Err(refusal(cause).hint("write $0 for the whole match, or put a part of it in parentheses"));
            }
            links.push((pattern, link.url.clone()));
        }
        Ok(Self { links })
    }

    pub(super) fn link(&self, markdown: String) -> String {
        if self.links.is_empty() {
            return markdown;
        }
        let mut changes = Vec::new();
        for Prose { text, offsets } in prose(&markdown) {
            for (pattern, url) in &self.links {
                for found in pattern.captures_iter(&text) {
                    let name = found.get_match();
                    let before = text[..name.start()].rsplit(' ').next().unwrap_or_default();
                    if name.is_empty() || name.as_str().contains(['[', ']']) || before.contains("://") {
                        continue;
                    }
                    let range = offsets[name.start()]..offsets[name.end()];
                    // After these, a link would be an image or no link.
                    let touches = markdown[..range.start].ends_with(['!', '\\', ']']);
                    let gap = if touches { "&#8203;" } else { "" };
                    let link = format!("{gap}[{}]({})", &markdown[range.clone()], address(url, &found));
                    changes.push((range, link));
                }
            }
        }
        splice(&markdown, changes)
    }
}

/// Each `$0` to `$9` in an address, with its number.
fn groups_in(url: &str) -> impl Iterator<Item = (Range<usize>, usize)> {
    url.match_indices('$').filter_map(|(at, _)| {
        let digit = url.as_bytes().get(at + 1).filter(|byte| byte.is_ascii_digit())?;
        Some((at..at + 2, usize::from(digit - b'0')))
    })
}

fn address(url: &str, found: &Captures<'_>) -> String {
    let value = |group: usize| encode_path(found.get(group).map_or("", |part| part.as_str()));
    let mut address = splice(url, groups_in(url).map(|(at, group)| (at, value(group))).collect());
    for mark in [" ", "\n", "(", ")", "<", ">", "`"] {
        address = address.replace(mark, &encode_path(mark));
    }
    address
}

/// The text outside code, links and images.
fn prose(markdown: &str) -> Vec<Prose> {
    let (mut all, mut depth, mut continues) = (Vec::<Prose>::new(), 0, false);
    for (event, range) in Parser::new(markdown).into_offset_iter() {
        let is_text = matches!(event, Event::Text(_));
        match event {
            Event::Start(Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_)) => depth += 1,
            Event::End(TagEnd::Link | TagEnd::Image | TagEnd::CodeBlock) => depth -= 1,
            Event::Text(text) if depth == 0 => {
                if !continues {
                    let start = range.start - usize::from(markdown[..range.start].ends_with('\\'));
                    all.push(Prose {
                        text: String::new(),
                        offsets: vec![start],
                    });
                }
                let Some(last) = all.last_mut() else { continue };
                last.text += &text;
                if markdown[range.clone()] == *text {
                    last.offsets.extend(range.start + 1..=range.end);
                } else {
                    last.offsets.extend(text.bytes().map(|_| range.end));
                }
            }
            _ => {}
        }
        continues = is_text;
    }
    all
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_prose_is_linked() {
        let tickets = super::Tickets {
            links: vec![(regex::Regex::new(r"K[-*](\d+)|lt").unwrap(), "http://x/$1".into())],
        };
        for (markdown, expected) in [
            ("é K-1, K-2", "é [K-1](http://x/1), [K-2](http://x/2)"),
            ("`K-1` [K-2](u) http://y/K-3", "`K-1` [K-2](u) http://y/K-3"),
            ("\\*K\\*1 &lt;b", "\\*[K\\*1](http://x/1) &lt;b"),
            ("a!K-1", "a!&#8203;[K-1](http://x/1)"),
            ("```\nK-1\n```", "```\nK-1\n```"),
        ] {
            assert_eq!(tickets.link(markdown.into()), expected);
        }
    }
}
