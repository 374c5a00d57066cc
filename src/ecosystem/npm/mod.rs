//! `package.json`, the requirements within its npm or pnpm workspace, and their lock files.

mod lock;
mod specifier;
mod workspace;

use self::lock::Lock;
use self::specifier::Specifier;
pub(crate) use self::workspace::Workspace;
use self::workspace::{Member, TABLES};
use super::entry::{Followers, Outcome, Stamp};
use super::requirement::{Question, Stated, holds};
use crate::error::Result;
use crate::files::PendingEdits;
use crate::range::Dialect;

pub(super) fn stamp(edits: &mut PendingEdits<'_>, stamp: Stamp<'_>) -> Result<Outcome> {
    let Stamp {
        path,
        version,
        followers,
        ..
    } = stamp;
    let member = Member::read(edits, path)?;
    let Some(node) = member.tree.get("version") else {
        return Ok(Outcome::NoVersion);
    };
    edits.set(path, node, &version.to_string())?;
    if followers == Followers::Skip {
        return Ok(Outcome::Stamped);
    }

    let workspace = Workspace::of(edits, path)?;
    let locks = Lock::all_of(&workspace, edits)?;
    for lock in &locks {
        for node in lock.versions(&workspace.folder_in_lock(&member)) {
            edits.set(&lock.path, node, &version.to_string())?;
        }
    }

    for requirement in workspace.requirements_on(&member) {
        let (manifest, specifier) = (&workspace.members[requirement.dependent].path, requirement.specifier());
        let Some(new) = specifier.follow(version) else {
            continue;
        };
        let fits = holds(specifier.range, version, Dialect::Npm) == Some(true);
        if edits.keeps(manifest, requirement.role, fits)
            || locks.iter().any(|lock| lock.downloads(&workspace, requirement))
        {
            continue;
        }

        edits.set(manifest, &requirement.node, &new)?;
        for lock in &locks {
            for copy in lock.copies(&workspace, requirement) {
                edits.set(&lock.path, copy, &new)?;
            }
        }
    }
    Ok(Outcome::Stamped)
}

pub(super) fn stated(edits: &mut PendingEdits<'_>, question: Question<'_>) -> Result<Vec<Stated>> {
    let dependency = Member::read(edits, question.dependency)?;
    let dependent = Member::read(edits, question.dependent)?;

    let mut stated = Vec::new();
    for (table, role) in TABLES {
        for (key, node) in dependent.tree.entries_at(&[table]) {
            let text = node.text().unwrap_or_default();
            let specifier = Specifier::parse(key, text);
            if Some(specifier.name) == dependency.name() {
                stated.push(question.answer(text, role, specifier.accepts(question.old, question.new)));
            }
        }
    }
    Ok(stated)
}
