//! Commits that were meant for a package, and don't reach it.

use crate::doubt::{Doubt, DoubtKind};
use crate::files::or_dot;
use crate::history::{LeftInOldFolder, Unowned};
use crate::infer::decision::index_of;
use crate::infer::{Decision, Inputs};
use crate::text;

pub(crate) fn raise_unowned(decisions: &mut [Decision], inputs: &Inputs<'_>) {
    for history in &inputs.histories {
        if let Some(left) = &history.left_in_old_folder
            && let Some(index) = index_of(decisions, history.releases.package)
        {
            decisions[index].doubts.extend(in_old_folder(left));
        }
    }

    if inputs.policy.request.release_as.is_none()
        && let (Some(history), Some(first)) = (inputs.histories.first(), decisions.first_mut())
    {
        first.doubts.extend(history.unowned.iter().filter_map(with_release_as));
    }
}

fn with_release_as(Unowned { commit, is_repeated }: &Unowned) -> Option<Doubt> {
    if *is_repeated {
        return None;
    }
    let version = commit.classification.release_as.as_deref()?;
    Some(Doubt::new(
        DoubtKind::UnownedCommit,
        format!(
            "{} has `Release-As: {version}` and changes no package, so none gets that version",
            commit.mention()
        ),
        "repeat the line in a commit that changes a file of the package, or pass --release-as with --package",
    ))
}

fn in_old_folder(LeftInOldFolder { folder, commits }: &LeftInOldFolder) -> Option<Doubt> {
    if commits.is_empty() {
        return None;
    }
    let folder = text::printable(or_dot(folder), 200);
    let commits = text::some_of(commits.iter().map(|commit| commit.mention()));
    Some(Doubt::new(
        DoubtKind::UnownedCommit,
        format!("its last release has it in `{folder}`, and the changes made there since don't count: {commits}"),
        format!("until it is released, add `include = [\"{folder}\"]` to its [[package]]"),
    ))
}
