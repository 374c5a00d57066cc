//! The doubts that history alone can't show: those about the clone, and about files.

use crate::doubt::{Doubt, DoubtKind};
use crate::history::{History, PackageReleases, Release};
use crate::infer::{CloneState, Decision, Inputs, Position};
use crate::text;

pub(crate) fn raise_from_surroundings(decision: &mut Decision, inputs: &Inputs<'_>) {
    // In the build of a release tag, the tag is the answer whatever else the clone has.
    if let Some(build) = &inputs.tag_build
        && decision.tag() == Some(&build.release.tag)
    {
        return;
    }

    let History { releases, base, .. } = &*decision.history;
    let mut doubts = vec![stale_tags(&inputs.clone_state)];
    if let Some(base) = base {
        doubts.push(local_base(inputs, releases, base));
    }
    if decision.tag().is_none() || decision.is_due() {
        doubts.push(go_major(decision, inputs));
        if inputs.policy.request.release_as.is_none() {
            doubts.push(file_ahead(decision, inputs));
        }
    }
    decision.doubts.extend(doubts.into_iter().flatten());
    if decision.is_due() && decision.history.base.is_some() {
        warn_of_lowered_files(decision, inputs);
    }
}

/// Someone who sets `2.0.0-SNAPSHOT` by hand may mean the next release to be 2.0.0.
fn warn_of_lowered_files(decision: &mut Decision, inputs: &Inputs<'_>) {
    let Some(stated) = inputs.manifests.stated_versions.get(&decision.package_id()) else {
        return;
    };
    for (path, version) in stated {
        let core = version.to_stable();
        if version.is_prerelease() && core > decision.version.to_stable() {
            // An ending that is no SemVer is read as `-0`.
            let shown = match version.prerelease() {
                Some("0") => format!("a development version of {core}"),
                _ => version.to_string(),
            };
            decision.warn(format!(
                "{path} holds {shown}, which a release lowers to {}; if {core} is next, pass `--release-as {core}`",
                decision.version
            ));
        }
    }
}

/// The doubts about the clone, for a current or a described version.
pub(crate) fn about_current(inputs: &Inputs<'_>, position: &Position) -> Vec<Doubt> {
    let mut doubts = Vec::new();
    // A commit's own tag is its version, whatever other tags the clone lacks.
    if position.current.distance > 0 {
        doubts.extend(stale_tags(&inputs.clone_state));
    }
    if let Some(release) = &position.current.release {
        doubts.extend(local_base(inputs, &position.releases, release));
    }
    doubts
}

fn stale_tags(clone: &CloneState<'_>) -> Option<Doubt> {
    if clone.remote_tags.is_some() {
        return None;
    }
    let evidence = if clone.omits_tags {
        "this clone is set not to fetch tags, so it may lack a release".into()
    } else {
        format!(
            "this {} job sees no tags at all, so its checkout may have left them out",
            clone.ci_without_tags?
        )
    };
    Some(Doubt::new(DoubtKind::StaleTags, evidence, "run nyx with --fetch"))
}

fn local_base(inputs: &Inputs<'_>, releases: &PackageReleases, base: &Release) -> Option<Doubt> {
    let remote_tags = inputs.clone_state.remote_tags?;
    if releases
        .holding(&base.version)
        .any(|release| remote_tags.contains(&*release.tag))
    {
        return None;
    }
    let (remote, tag) = (&inputs.config.settings.remote, &base.tag);
    let quoted = text::shell_quote(tag);
    Some(Doubt::new(
        DoubtKind::LocalBase,
        format!("{remote} lacks the last release, {tag}"),
        format!(
            "if it was deleted there, run `git tag -d {quoted}`; if it was never pushed, run `git push {} {quoted}`",
            text::shell_quote(remote)
        ),
    ))
}

/// Go refuses a version of 2 or more unless the module's path ends in that major number.
fn go_major(decision: &Decision, inputs: &Inputs<'_>) -> Option<Doubt> {
    let (path, module) = inputs.manifests.go_modules.get(&decision.package_id())?;
    let (in_path, major) = (module.major().unwrap_or(1), decision.version.major());
    if module.can_have(&decision.version) {
        return None;
    }

    let cure = if in_path > major {
        format!("choose the version with `--release-as {in_path}.0.0`")
    } else {
        format!(
            "change the module's path to {}, with its imports, and commit that",
            module.with_major(major)
        )
    };
    let evidence = format!(
        "{path} names the module {}, so Go would refuse the version {}",
        text::printable(&module.0, 200),
        decision.version
    );
    Some(Doubt::new(DoubtKind::GoMajor, evidence, cure))
}

/// A release would lower this file.
fn file_ahead(decision: &Decision, inputs: &Inputs<'_>) -> Option<Doubt> {
    let core = decision.version.to_stable();
    let is_first = decision.history.base.is_none();
    let (path, version) = inputs
        .manifests
        .stated_versions
        .get(&decision.package_id())?
        .iter()
        .filter(|(_, version)| version.to_stable() > core && (is_first || version.is_stable()))
        .max_by_key(|(_, version)| version)?;

    let mut flags = format!("--release-as {}", version.to_stable());
    if let Some(name) = &decision.package {
        flags += &format!(" -p {}", text::shell_quote(name));
    }
    let evidence = format!(
        "{path} holds {version}, which is above the next version, {}",
        decision.version
    );
    let cure = format!(
        "to go on from there, release with `{flags}`; if that file has a version of its own, remove it from {}",
        inputs.config.file
    );
    Some(Doubt::new(DoubtKind::FileAhead, evidence, cure).stopping_release(true))
}
