//! Our globs for other tools' patterns over names: their globs, and the closest ones to their regexes.

use regex_syntax::hir::{Class, Hir, HirKind, Look, Repetition};

use crate::config::Glob;

const MAX_GLOBS: usize = 200;
/// These stand for `^` and `$` while a regex is expanded.
const START: char = '\u{1}';
const END: char = '\u{2}';

pub(super) struct Globs {
    pub(super) list: Vec<String>,
    /// Whether they match just the names that the regex does.
    pub(super) exact: bool,
}

/// None for an extended or a negated glob.
pub(super) fn of_plain_glob(glob: &str) -> Option<String> {
    if glob.contains(['(', '!']) {
        return None;
    }
    Some(Glob::try_from(glob.replace("**", "*")).ok()?.source)
}

/// None if the regex has no such form.
pub(super) fn of_regex(regex: &str) -> Option<Globs> {
    if regex.len() > 4096 {
        return None;
    }
    let hir = regex_syntax::ParserBuilder::new()
        .unicode(false)
        .utf8(false)
        .build()
        .parse(regex)
        .ok()?;
    let mut exact = true;
    let mut list: Vec<String> = Vec::new();
    for expanded in expand(&hir, true, &mut exact)? {
        let glob = without_anchors(&expanded);
        if !glob.is_empty() && !list.contains(&glob) {
            list.push(glob);
        }
    }

    let covers = |wide: &String, glob: &String| {
        wide != glob && wide.strip_suffix('*').is_some_and(|start| glob.starts_with(start))
    };
    let is_covered = |glob: &String| list.iter().any(|other| covers(other, glob));
    let list: Vec<String> = list.iter().filter(|glob| !is_covered(glob)).cloned().collect();
    if list.is_empty() {
        None
    } else {
        Some(Globs { list, exact })
    }
}

/// A glob always matches the whole name, so it gets a `*` at each end where the regex has no anchor.
fn without_anchors(expanded: &str) -> String {
    let start = if expanded.starts_with(START) { "" } else { "*" };
    let end = if expanded.ends_with(END) { "" } else { "*" };
    let mut glob = format!("{start}{expanded}{end}").replace([START, END], "");
    while glob.contains("**") {
        glob = glob.replace("**", "*");
    }
    glob
}

/// `leading` tells that nothing but an anchor stands before.
fn expand(hir: &Hir, leading: bool, exact: &mut bool) -> Option<Vec<String>> {
    let globs = match hir.kind() {
        HirKind::Empty => vec![String::new()],
        HirKind::Look(Look::Start | Look::StartLF) => vec![START.into()],
        HirKind::Look(Look::End | Look::EndLF) => vec![END.into()],
        HirKind::Look(_) => return None,
        HirKind::Literal(bytes) => vec![globset::escape(std::str::from_utf8(&bytes.0).ok()?)],
        HirKind::Class(class) => class_globs(class, exact),
        HirKind::Capture(group) => expand(&group.sub, leading, exact)?,
        HirKind::Alternation(options) => options
            .iter()
            .map(|option| expand(option, leading, exact))
            .collect::<Option<Vec<_>>>()?
            .concat(),
        HirKind::Concat(parts) => sequence_globs(parts, leading, exact)?,
        HirKind::Repetition(repetition) => repetition_globs(repetition, leading, exact)?,
    };
    if globs.len() > MAX_GLOBS { None } else { Some(globs) }
}

fn sequence_globs(parts: &[Hir], leading: bool, exact: &mut bool) -> Option<Vec<String>> {
    let mut globs = vec![String::new()];
    for part in parts {
        let is_leading = leading && globs.iter().all(|glob| glob.trim_matches(START).is_empty());
        let ends = expand(part, is_leading, exact)?;
        if globs.len() * ends.len() > MAX_GLOBS {
            return None;
        }
        for start in std::mem::take(&mut globs) {
            globs.extend(ends.iter().map(|end| format!("{start}{end}")));
        }
    }
    Some(globs)
}

fn repetition_globs(repetition: &Repetition, leading: bool, exact: &mut bool) -> Option<Vec<String>> {
    let Repetition { min, max, .. } = *repetition;
    let mut once_is_exact = true;
    let once = expand(&repetition.sub, leading, &mut once_is_exact)?;
    let is_any_character = once_is_exact && once == ["?"];
    let is_any_text = is_any_character && max.is_none() && min <= 1;
    *exact &= once_is_exact && (max == Some(1) || is_any_text);

    Some(match (min, max) {
        (0, Some(1)) => [vec![String::new()], once].concat(),
        // A leading `*` would let any branch in. Such a run of letters is there for a `v`.
        (0, _) if leading && !is_any_character => vec![String::new(), "v".into()],
        (0, _) => vec!["*".into()],
        _ if once == ["?"] => vec!["*".into()],
        _ => once.iter().map(|glob| format!("{glob}*")).collect(),
    })
}

fn class_globs(class: &Class, exact: &mut bool) -> Vec<String> {
    let ranges: Vec<(char, char)> = match class {
        Class::Bytes(class) => class
            .iter()
            .map(|range| (range.start().into(), range.end().into()))
            .collect(),
        Class::Unicode(class) => class.iter().map(|range| (range.start(), range.end())).collect(),
    };
    let members: Vec<char> = ('!'..='~')
        .filter(|c| ranges.iter().any(|(start, end)| (start..=end).contains(&c)))
        .collect();
    let others: String = members.iter().filter(|c| !c.is_ascii_digit() && **c != '|').collect();
    match members.iter().filter(|c| c.is_ascii_digit()).count() {
        10 if others.len() <= 2 && others.chars().all(|c| c.is_ascii_alphabetic()) => vec![format!("[0-9{others}]")],
        _ if members.len() <= 4 => members.iter().map(|c| globset::escape(&c.to_string())).collect(),
        _ => {
            *exact &= members.len() == ('!'..='~').count();
            vec!["?".into()]
        }
    }
}
