//! The next, the current and the described version.

use std::rc::Rc;

use super::{Project, Scope};
use crate::config::PackageId;
use crate::error::{Error, Kind, Remark, Result};
use crate::git::{Id, Tag};
use crate::history::{Current, History, HistoryReader, PackageReleases, Release};
use crate::infer::{self, Checkout, Decision, Policy, Request};
use crate::text;
use crate::version::Version;

/// The decisions for the packages in scope.
pub(crate) struct Inference {
    pub(crate) head: Id,
    pub(crate) checkout: Checkout,
    /// The branch, and the entry that fits it.
    pub(crate) branch_summary: String,
    /// Whether the branch and the kind of build allow releases at all.
    pub(crate) may_release: bool,
    pub(crate) decisions: Vec<Decision>,
    /// The remarks that belong to no decision.
    pub(crate) remarks: Vec<Remark>,
}

/// The current or the described version of one package.
pub(crate) struct Reading {
    pub(crate) package: Option<String>,
    pub(crate) head: Id,
    pub(crate) version: Version,
    /// The tag that holds `version`.
    pub(crate) tag: Option<String>,
    pub(crate) reasons: Vec<String>,
    pub(crate) remarks: Vec<Remark>,
}

impl Project {
    pub(crate) fn infer(&self, scope: &Scope, request: &Request) -> Result<Inference> {
        self.infer_from(self.repo.tags()?, scope, request)
    }

    /// Infers as if the repository had just these tags.
    pub(crate) fn infer_from(&self, tags: Vec<Tag>, scope: &Scope, request: &Request) -> Result<Inference> {
        let head = self.head(scope)?;
        let checkout = self.checkout(scope, head)?;
        let built = checkout
            .tag
            .as_deref()
            .map(|name| self.built_release(&tags, name, head))
            .transpose()?
            .flatten();
        let lines = self.lines_of(tags, scope)?;
        if request.release_as.is_some() && lines.len() > 1 {
            return Err(Error::usage("--release-as sets the version of one package").hint("choose it with --package"));
        }
        let mut policy = Policy::new(&self.config, request, &checkout, head, &self.env)?;
        if let Some((_, release)) = &built {
            policy.withheld = Some(format!(
                "this is the build of the tag {}, so no release is due",
                release.tag
            ));
        }
        let (mut reader, mut remarks) = self.reader(head, &lines)?;
        if let Some((_, release)) = built.as_ref().filter(|(_, release)| release.commit != head) {
            let (tag, commit) = (&release.tag, release.commit.short());
            remarks.push(Remark::Warning(format!("the CI system is building {tag}, which is on commit {commit} and not on HEAD; to infer for HEAD, pass --branch")));
        }
        let decisions = self.decide(&mut reader, head, &lines, &policy, built.as_ref())?;
        remarks.extend(
            decisions
                .iter()
                .find_map(|decision| self.may_float(decision.history.base.as_ref()?)),
        );
        let (branch_summary, may_release) = (policy.summary, policy.withheld.is_none() || built.is_some());
        Ok(Inference {
            head,
            checkout,
            branch_summary,
            may_release,
            decisions,
            remarks,
        })
    }

    /// The release that a CI system's tag names, and the place of its package.
    fn built_release(&self, tags: &[Tag], name: &str, head: Id) -> Result<Option<(PackageId, Release)>> {
        let mut tags = tags.to_vec();
        // Some systems check the commit out without its tag.
        if tags.iter().all(|tag| &*tag.name != name) {
            tags.push(Tag {
                name: name.into(),
                target: head,
            });
        }
        let named = |line: Rc<PackageReleases>| {
            Some((
                line.package,
                line.list.iter().find(|release| &*release.tag == name)?.clone(),
            ))
        };
        Ok(self.lines_of(tags, &Scope::default())?.into_iter().find_map(named))
    }

    fn decide(
        &self,
        reader: &mut HistoryReader<'_>,
        head: Id,
        lines: &[Rc<PackageReleases>],
        policy: &Policy<'_>,
        built: Option<&(PackageId, Release)>,
    ) -> Result<Vec<Decision>> {
        let built_for = |line: &Rc<PackageReleases>| {
            built
                .filter(|(package, _)| *package == line.package)
                .map(|(_, release)| release)
        };
        let (histories, complete) = match (reader.histories(head, lines, policy.channel.as_deref(), None), lines) {
            // The tag is the answer, however little of the history is here.
            (Err(error), [line]) if matches!(error.report().kind, Kind::Shallow(_)) && built_for(line).is_some() => {
                (vec![History::unknown(head, line.clone())], false)
            }
            (histories, _) => (histories?, true),
        };
        let described = policy.unlisted.then(|| reader.currents(head, lines)).transpose()?;
        let dirty = policy.unlisted && self.is_dirty(head)?;
        let mut decisions = Vec::new();
        for (place, history) in histories.into_iter().enumerate() {
            let built = built_for(&history.releases);
            if built.is_none() && history.reachable().next().is_none() {
                self.check_tags_were_fetched()?;
            }
            if built.is_none() && !policy.unlisted {
                decisions.push(infer::decide(&self.config, policy, history)?);
                continue;
            }
            let mut decision = Decision {
                complete,
                ..Decision::new(&self.config, history)
            };
            if let Some(current) = described
                .as_ref()
                .map(|currents| &currents[place])
                .filter(|_| built.is_none())
            {
                let asked = (current.distance > 0).then_some(&mut decision);
                decision.version = infer::describe(&self.config, head, current, asked, policy.request.bump, dirty)?;
            }
            decision.hold(policy.withheld.clone().unwrap_or_default());
            built
                .into_iter()
                .for_each(|release| decision.settle_on(release, format!("the tag holds {}", release.version)));
            decisions.push(decision);
        }
        Ok(decisions)
    }

    /// A clone that may lack tags can't tell a release with two numbers from a floating tag.
    fn may_float(&self, release: &Release) -> Option<Remark> {
        let doubtful = !release.full
            && !self.fetched
            && (self.repo.is_shallow() || self.repo.omits_tags(&self.config.settings.remote));
        doubtful.then(|| {
            Remark::Warning(format!(
                "{} may be a floating tag whose full tag this clone lacks; --fetch settles that",
                release.tag
            ))
        })
    }

    /// Whether `head` is checked out, and tracked files are modified.
    pub(crate) fn is_dirty(&self, head: Id) -> Result<bool> {
        Ok(self.repo.has_checked_out(head)? && !self.repo.modified()?.is_empty())
    }

    pub(crate) fn current(&self, scope: &Scope) -> Result<Vec<Reading>> {
        let (head, lines) = (self.head(scope)?, self.lines(scope)?);
        let (mut reader, _) = self.reader(head, &lines)?;
        let currents = self.currents(&mut reader, head, &lines)?;
        Ok(lines
            .iter()
            .zip(&currents)
            .map(|(line, current)| self.reading(head, line, current))
            .collect())
    }

    fn currents(
        &self,
        reader: &mut HistoryReader<'_>,
        head: Id,
        lines: &[Rc<PackageReleases>],
    ) -> Result<Vec<Current>> {
        let currents = reader.currents(head, lines)?;
        if currents.iter().any(|current| current.release.is_none()) {
            self.check_tags_were_fetched()?;
        }
        Ok(currents)
    }

    fn reading(&self, head: Id, line: &Rc<PackageReleases>, current: &Current) -> Reading {
        let release = current.release.as_ref();
        let reason = match release {
            Some(release) if current.distance == 0 => {
                format!("{} is on this commit, and no higher release is behind it", release.tag)
            }
            Some(release) => {
                format!(
                    "{} on {} is the highest release behind this commit, {} back",
                    release.tag,
                    release.commit.short(),
                    text::count(current.distance, "commit")
                )
            }
            None => "no release tag was found on this commit or behind it".into(),
        };
        Reading {
            package: self.config[line.package].name.clone(),
            head,
            version: release.map_or(Version::ZERO, |release| release.version.clone()),
            tag: release.map(|release| release.tag.to_string()),
            remarks: Vec::from_iter(
                release.map_or(Some(Remark::Note(reason.clone())), |release| self.may_float(release)),
            ),
            reasons: vec![reason],
        }
    }

    pub(crate) fn describe(&self, scope: &Scope, request: &Request) -> Result<Vec<Reading>> {
        let (head, lines) = (self.head(scope)?, self.lines(scope)?);
        let (mut reader, _) = self.reader(head, &lines)?;
        let currents = self.currents(&mut reader, head, &lines)?;
        let dirty = self.is_dirty(head)?;
        // A tagged commit needs no history, so it can be described in a clone of depth 1.
        let ahead: Vec<Rc<PackageReleases>> = lines
            .iter()
            .zip(&currents)
            .filter(|(_, current)| current.distance > 0)
            .map(|(line, _)| line.clone())
            .collect();
        let mut histories = reader.histories(head, &ahead, None, None)?.into_iter();
        let mut readings = Vec::new();
        for (line, current) in lines.iter().zip(&currents) {
            let mut decision = (current.distance > 0)
                .then(|| histories.next())
                .flatten()
                .map(|history| Decision::new(&self.config, history));
            let version = infer::describe(&self.config, head, current, decision.as_mut(), request.bump, dirty)?;
            let mut reading = self.reading(head, line, current);
            reading
                .reasons
                .extend(decision.into_iter().flat_map(|decision| decision.reasons));
            reading
                .reasons
                .extend(dirty.then(|| "tracked files are modified".into()));
            readings.push(Reading {
                tag: reading.tag.take().filter(|_| version == reading.version),
                version,
                ..reading
            });
        }
        Ok(readings)
    }
}
