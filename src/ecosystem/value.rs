//! An entry's `value`: a template for the text that is written instead of the version.

use super::locator::{Locator, as_string};
use super::stamping::{Occasion, Stamping};
use crate::error::{Error, Result};
use crate::files::PendingEdits;
use crate::files::document::Node;
use crate::version::Version;
use crate::{template, text};

/// The fields that may differ between a release pull request and its merge.
const UNSTEADY: [&str; 6] = ["branch", "commit", "commits", "bump", "doubts", "release"];
/// The fields that anyone who can push chooses.
const NAMES: [&str; 3] = ["branch", "tag", "previous_tag"];
/// Two days that have no part in common.
const UNLIKE_DAYS: [&str; 2] = ["1971-01-04", "2088-12-29"];

/// Plans to write the template's text to these places of a file.
pub(super) fn write(
    edits: &mut PendingEdits<'_>,
    path: &str,
    locator: &Locator<'_>,
    places: &[Node],
    source: &str,
    stamping: &Stamping<'_>,
) -> Result<()> {
    let value = Value { path, source, stamping };
    if value.may_stay(places)? {
        for place in places {
            let place = as_string(edits, path, place)?;
            edits.set(path, &place, place.text().unwrap_or_default())?;
        }
        return Ok(());
    }

    let new = value.render(&stamping.date()?)?;
    let refusal = |cause: &str| Error::blocked(format!("{path} can't take `{}`: {cause}", text::printable(&new, 80)));
    for name in NAMES.iter().filter_map(|name| stamping.fields.get(*name)?.as_str()) {
        if name.contains(['"', '\'', '`']) && new.contains(name) {
            return Err(refusal("the name has a quote, which could end a string").hint("add the filter `slug`"));
        }
    }
    if !locator.reads_back(edits, path, places, &new)? {
        return Err(refusal("its entry would not find that text again")
            .hint("change `value`, so that the pattern matches all of it, or the key's place can hold it"));
    }
    for place in places {
        let place = as_string(edits, path, place)?;
        edits.set(path, &place, &new)?;
    }
    Ok(())
}

/// The template's text for another version. None if it takes more than the version to tell.
pub(super) fn for_version(source: &str, version: &Version, stamping: &Stamping<'_>) -> Option<String> {
    let mut fields = Stamping::new(version, stamping.versioning, stamping.occasion, stamping.env).fields;
    let current = stamping.version.to_string();
    if let Some((prefix, suffix)) = stamping.tag.and_then(|tag| tag.rsplit_once(current.as_str())) {
        fields.insert("tag".into(), format!("{prefix}{version}{suffix}").into());
    }
    let names = template::names_in(source);
    if names.is_empty() || !names.iter().all(|name| fields.contains_key(name)) {
        return None;
    }
    template::render("a `value`", source, fields, stamping.env).ok()
}

struct Value<'a> {
    path: &'a str,
    source: &'a str,
    stamping: &'a Stamping<'a>,
}

impl Value<'_> {
    fn render(&self, date: &str) -> Result<String> {
        let mut fields = self.stamping.fields.clone();
        fields.insert("date".into(), date.into());
        let what = format!("the `value` for {}", self.path);
        template::render(&what, self.source, fields, self.stamping.env)
    }

    /// Whether the places were written for this version before, and would change only because time has passed.
    fn may_stay(&self, places: &[Node]) -> Result<bool> {
        let Stamping { occasion, fields, .. } = self.stamping;
        if !matches!(occasion, Occasion::Prepared | Occasion::Released) {
            return Ok(false);
        }
        let names = template::names_in(self.source);
        let is_steady = |name: &String| name == "date" || fields.contains_key(name) && !UNSTEADY.contains(&&**name);
        if *occasion == Occasion::Prepared && !names.iter().all(is_steady) {
            return Ok(true);
        }
        if !names.contains("date") {
            return Ok(false);
        }

        // The numbers that both days give don't come from the date, so each place must have them, in order.
        let (early, late) = (self.render(UNLIKE_DAYS[0])?, self.render(UNLIKE_DAYS[1])?);
        Ok(places.iter().all(|place| {
            let mut present = numbers(place.text().unwrap_or_default());
            let mut steady = numbers(&early).zip(numbers(&late)).filter(|(one, other)| one == other);
            steady.all(|(number, _)| present.any(|other| other == number))
        }))
    }
}

fn numbers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty())
}
