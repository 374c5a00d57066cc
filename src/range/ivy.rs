//! Ivy's revision patterns, and its order of revisions (Ivy 2.5). No text is invalid.

use std::cmp::Ordering;

use super::Requirement;
use crate::version::Version;
use crate::version::order::Piece;

pub(super) enum Pattern {
    Exact(String),
    Prefix(String),
    Interval(Option<End>, Option<End>),
}

pub(super) struct End {
    revision: String,
    included: bool,
}

pub(super) fn parse(text: &str) -> Pattern {
    // Ivy reads Maven's `[1.0]` as `1.0`.
    let text = text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .filter(|inner| !inner.contains(','))
        .unwrap_or(text);
    interval(text).unwrap_or_else(|| match text.strip_suffix('+') {
        Some(prefix) => Pattern::Prefix(prefix.into()),
        None if text.starts_with("latest.") => Pattern::Prefix(String::new()),
        None => Pattern::Exact(text.into()),
    })
}

fn interval(text: &str) -> Option<Pattern> {
    let inner = text.strip_prefix(['[', ']', '('])?.strip_suffix([']', '[', ')'])?;
    let (low, high) = inner.split_once(',')?;
    // The outer `None` is "no interval"; the inner is an open end, which needs a parenthesis.
    let end = |revision: &str, included: bool, may_be_open: bool| match revision.trim() {
        "" if may_be_open => Some(None),
        "" => None,
        revision if revision.contains(|c: char| c.is_whitespace() || ",[]()".contains(c)) => None,
        revision => Some(Some(End {
            revision: revision.into(),
            included,
        })),
    };
    let low = end(low, text.starts_with('['), text.starts_with('('))?;
    let high = end(high, text.ends_with(']'), text.ends_with(')'))?;
    if low.is_none() && high.is_none() {
        return None;
    }
    Some(Pattern::Interval(low, high))
}

impl Requirement for Pattern {
    fn holds(&self, version: &Version) -> bool {
        let revision = version.to_string();
        let on_side = |end: &Option<End>, side: Ordering| {
            end.as_ref().is_none_or(|end| {
                // Two spellings that Ivy can't tell apart leave the version above the bound.
                if end.revision == revision {
                    end.included
                } else {
                    compare(&revision, &end.revision).then(Ordering::Greater) == side
                }
            })
        };
        match self {
            Self::Exact(exact) => revision == *exact,
            Self::Prefix(prefix) => revision.starts_with(prefix),
            Self::Interval(low, high) => on_side(low, Ordering::Greater) && on_side(high, Ordering::Less),
        }
    }
}

/// Splits at `._-+`, and between a letter and a digit.
fn parts(revision: &str) -> Vec<String> {
    let mut parts = vec![String::new()];
    let mut previous = '.';
    for c in revision.chars() {
        let separator = "._-+".contains(c);
        let changes = c.is_ascii_alphanumeric()
            && previous.is_ascii_alphanumeric()
            && c.is_ascii_digit() != previous.is_ascii_digit();
        if separator || changes {
            parts.push(String::new());
        }
        if !separator && let Some(last) = parts.last_mut() {
            last.push(c);
        }
        previous = c;
    }
    while parts.pop_if(|last| last.is_empty()).is_some() {}
    parts
}

/// The first part that is spelled differently decides.
fn compare(left: &str, right: &str) -> Ordering {
    let (left, right) = (parts(left), parts(right));
    let at = left
        .iter()
        .zip(&right)
        .take_while(|(left, right)| left == right)
        .count();
    // An extra number raises a revision, and an extra word lowers it.
    let key = |part: Option<&String>| match part.map(|part| (Piece::new(part), part.to_lowercase())) {
        Some((number @ Piece::Number(..), _)) => (5, Some(number)),
        None => (4, None),
        Some((_, word)) if word == "final" => (3, None),
        Some((_, word)) if word == "rc" => (2, None),
        Some((_, word)) if word == "dev" => (0, None),
        Some((word, _)) => (1, Some(word)),
    };
    key(left.get(at)).cmp(&key(right.get(at)))
}
