//! The doubts that need a look at the clone or at files, and what becomes of every doubt.

use super::Project;
use crate::config::DoubtLevel;
use crate::doubt::{Doubt, DoubtKind};
#[cfg(feature = "cli")]
use crate::ecosystem::StatedVersions;
use crate::error::{Error, Remark, Result};
use crate::history::{History, PackageReleases, Release};
use crate::infer::{Checkout, Decision, Request};
use crate::{ci, text};

/// What an answer is used for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Print,
    /// A tag is about to be made.
    Release,
}

impl Project {
    /// Drops the doubts that are allowed, fails on those that stop, and gives a warning for each of the rest.
    pub(crate) fn settle(&self, doubts: &mut Vec<Doubt>, purpose: Purpose) -> Result<Vec<Remark>> {
        let level = |doubt: &Doubt| match self.config.settings.doubts.level(doubt.kind) {
            Some(level) => level,
            None if doubt.stops_release && purpose == Purpose::Release => DoubtLevel::Stop,
            None => DoubtLevel::Warn,
        };
        doubts.retain(|doubt| level(doubt) != DoubtLevel::Allow);

        let mut stops = doubts.iter().filter(|doubt| level(doubt) == DoubtLevel::Stop);
        let Some(first) = stops.next() else {
            let warning = |doubt: &Doubt| format!("{}: {}\n  {}", doubt.kind.name(), doubt.evidence, doubt.cure);
            return Ok(doubts.iter().map(|doubt| Remark::Warning(warning(doubt))).collect());
        };

        let name = first.kind.name();
        let mut error = Error::blocked(format!("{name}: {}", first.evidence)).hint(&first.cure);
        for other in stops {
            error = error
                .detail(format!("{}: {}", other.kind.name(), other.evidence))
                .hint(&other.cure);
        }
        Err(error.hint(format!(
            "if the version is right as it is, set `{name} = \"allow\"` under [doubts]"
        )))
    }

    /// Settles a decision's doubts, and adds their warnings to its remarks.
    pub(crate) fn apply_doubt_levels_to(&self, decision: &mut Decision, purpose: Purpose) -> Result<()> {
        let purpose = if decision.is_due() { purpose } else { Purpose::Print };
        let warnings = self.settle(&mut decision.doubts, purpose);
        decision
            .remarks
            .extend(warnings.map_err(|error| error.about(decision.package.as_deref()))?);
        Ok(())
    }

    /// Adds the doubts that history alone can't show.
    #[cfg_attr(not(feature = "cli"), allow(unused_variables))]
    pub(super) fn add_doubts(&self, decisions: &mut [Decision], checkout: &Checkout, request: &Request) {
        // Without the command, nothing writes version files.
        #[cfg(feature = "cli")]
        let mut stated = StatedVersions::new(&self.repo);

        for decision in decisions {
            // In the build of a release tag, the tag is the answer whatever else the clone has.
            if checkout.tag.is_some() && checkout.tag.as_deref() == decision.tag() {
                continue;
            }
            let is_new = decision.tag().is_none() || decision.is_due();

            let History { releases, base, .. } = &decision.history;
            let mut doubts = vec![self.stale_tags(releases)];
            if let Some(base) = base {
                doubts.push(self.local_base(releases, base));
            }
            if is_new {
                doubts.push(self.go_major(decision));
                #[cfg(feature = "cli")]
                if request.release_as.is_none() {
                    doubts.push(self.file_ahead(decision, &mut stated));
                }
            }
            decision.doubts.extend(doubts.into_iter().flatten());
        }
    }

    pub(super) fn stale_tags(&self, releases: &PackageReleases) -> Option<Doubt> {
        let remote = &self.config.settings.remote;
        if self.remote_tags.is_some() {
            return None;
        }
        if self.repo.omits_tags(remote) {
            let evidence = "this clone is set not to fetch tags, so it may lack a release";
            return Some(Doubt::new(DoubtKind::StaleTags, evidence, "run nyx with --fetch"));
        }

        if !releases.list.is_empty() {
            return None;
        }
        let system = ci::System::detect(&self.env)?;
        if self.repo.setting(&format!("remote.{remote}.url")).is_none()
            || !self.repo.tags().is_ok_and(|tags| tags.is_empty())
        {
            return None;
        }
        let evidence = format!(
            "this {} job sees no tags at all, so its checkout may have left them out",
            system.name
        );
        Some(Doubt::new(DoubtKind::StaleTags, evidence, "run nyx with --fetch"))
    }

    pub(super) fn local_base(&self, releases: &PackageReleases, base: &Release) -> Option<Doubt> {
        let remote_tags = self.remote_tags.as_ref()?;
        if releases
            .holding(&base.version)
            .any(|release| remote_tags.contains(&*release.tag))
        {
            return None;
        }
        let (remote, tag) = (&self.config.settings.remote, &base.tag);
        Some(Doubt::new(
            DoubtKind::LocalBase,
            format!("{remote} lacks the last release, {tag}"),
            format!(
                "if it was deleted there, run `git tag -d {tag}`; if it was never pushed, run `git push {remote} {tag}`"
            ),
        ))
    }

    /// For a run that is about to tag.
    pub(crate) fn no_branch(&self, checkout: &Checkout) -> Result<Option<Doubt>> {
        if checkout.branch.is_some() || self.repo.head_branch()?.is_some() {
            return Ok(None);
        }
        let evidence = "HEAD is detached, and nothing tells its branch, so this may be a commit that was never merged";
        Ok(Some(Doubt::new(
            DoubtKind::NoBranch,
            evidence,
            "check the branch out, or name it with --branch",
        )))
    }

    /// Go refuses a version of 2 or more unless the module's path ends in that major number.
    fn go_major(&self, decision: &Decision) -> Option<Doubt> {
        let package = &self.config[decision.package_id()];
        let prefix = crate::infer::tag_prefix(&self.config, &decision.history);
        if prefix != "v" && !prefix.ends_with("/v") {
            return None;
        }

        let path = if package.path.is_empty() {
            "go.mod".into()
        } else {
            format!("{}/go.mod", package.path)
        };
        let (content, _) = text::decode(&self.repo.file_at(decision.history.head, &path).ok()??).ok()?;
        let line = content
            .lines()
            .find_map(|line| line.trim_start().strip_prefix("module "))?;
        let module = line.split_whitespace().next()?.trim_matches('"');

        let separator = if module.starts_with("gopkg.in/") { ".v" } else { "/v" };
        let numbered = module
            .rsplit_once(separator)
            .and_then(|(stem, number)| Some((stem, number.parse::<u64>().ok()?)));
        let (stem, in_path) = numbered.unwrap_or((module, 1));
        let major = decision.version.major();
        if in_path.max(1) == major.max(1) {
            return None;
        }

        let cure = if in_path > major {
            format!("choose the version with `--release-as {in_path}.0.0`")
        } else {
            format!("change the module's path to {stem}{separator}{major}, with its imports, and commit that")
        };
        let module = text::printable(module, 200);
        let evidence = format!(
            "{path} names the module {module}, so Go would refuse the version {}",
            decision.version
        );
        Some(Doubt::new(DoubtKind::GoMajor, evidence, cure))
    }

    /// A release would lower this file. Whatever can't be read here is for the release itself to report.
    #[cfg(feature = "cli")]
    fn file_ahead(&self, decision: &Decision, stated: &mut StatedVersions<'_>) -> Option<Doubt> {
        let package = &self.config[decision.package_id()];
        if package.files.is_empty() || !self.repo.has_checked_out(decision.history.head).ok()? {
            return None;
        }

        let core = decision.version.to_stable();
        let is_first = decision.history.base.is_none();
        let (path, version) = stated
            .of(&self.config, package.id)
            .into_iter()
            .filter(|(_, version)| version.to_stable() > core && (is_first || version.is_stable()))
            .max_by(|(_, left), (_, right)| left.cmp(right))?;

        let mut flags = format!("--release-as {}", version.to_stable());
        if let Some(name) = &package.name {
            flags += &format!(" -p {name}");
        }
        let evidence = format!(
            "{path} holds {version}, which is above the next version, {}",
            decision.version
        );
        let cure = format!(
            "to go on from there, release with `{flags}`; if that file has a version of its own, remove it from {}",
            self.config.file
        );
        Some(Doubt::new(DoubtKind::FileAhead, evidence, cure).stopping_release(true))
    }
}
