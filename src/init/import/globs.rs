//! The globs that come closest to a regex over names.

use regex_syntax::hir::{Class, Hir, HirKind, Look};

const MAX_GLOBS: usize = 200;
/// Stand for `^` and `$` until the end.
const START: char = '\u{1}';
const END: char = '\u{2}';

pub(super) struct Globs {
    pub(super) list: Vec<String>,
    /// Whether they match just the names that the regex does.
    pub(super) exact: bool,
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
    for glob in expand(&hir, true, &mut exact)? {
        let glob = glob.strip_prefix(START).map_or(format!("*{glob}"), String::from);
        let mut glob = glob
            .strip_suffix(END)
            .map_or(format!("{glob}*"), String::from)
            .replace([START, END], "");
        while glob.contains("**") {
            glob = glob.replace("**", "*");
        }
        list.extend((!glob.is_empty() && !list.contains(&glob)).then_some(glob));
    }
    let covered = |glob: &String| {
        list.iter()
            .any(|other| other != glob && other.strip_suffix('*').is_some_and(|start| glob.starts_with(start)))
    };
    Some(Globs {
        list: list.iter().filter(|glob| !covered(glob)).cloned().collect(),
        exact,
    })
    .filter(|globs| !globs.list.is_empty())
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
        HirKind::Concat(parts) => parts.iter().try_fold(vec![String::new()], |starts, part| {
            let ends = expand(
                part,
                leading && starts.iter().all(|start| start.trim_matches(START).is_empty()),
                exact,
            )?;
            (starts.len() * ends.len() <= MAX_GLOBS).then(|| {
                starts
                    .iter()
                    .flat_map(|start| ends.iter().map(move |end| format!("{start}{end}")))
                    .collect()
            })
        })?,
        HirKind::Repetition(repeat) => {
            let mut sub_exact = true;
            let once = expand(&repeat.sub, leading, &mut sub_exact)?;
            let anything = sub_exact && once == ["?"];
            *exact &= sub_exact && (repeat.max == Some(1) || anything && repeat.max.is_none() && repeat.min <= 1);
            match (repeat.min, repeat.max) {
                (0, Some(1)) => [vec![String::new()], once].concat(),
                // A leading `*` would let any branch in. Such a run of letters is there for a `v`.
                (0, _) if leading && !anything => vec![String::new(), "v".into()],
                (0, _) => vec!["*".into()],
                _ if once == ["?"] => vec!["*".into()],
                _ => once.iter().map(|glob| format!("{glob}*")).collect(),
            }
        }
    };
    (globs.len() <= MAX_GLOBS).then_some(globs)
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
            *exact &= members.len() == 94;
            vec!["?".into()]
        }
    }
}
