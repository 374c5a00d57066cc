//! History and settings in; a decision, with its reasons, out. Nothing here reads or writes.

mod channel;
mod core;
mod describe;
mod doubts;
mod policy;

pub(crate) use describe::describe;
pub(crate) use policy::{Checkout, Policy, Request};

use self::core::Core;
use crate::config::Config;
use crate::error::{Error, Remark, Result};
use crate::history::{History, Release};
use crate::version::{Level, Version};

/// The answer for one package.
pub(crate) struct Decision {
    pub(crate) package: Option<String>,
    pub(crate) version: Version,
    /// Whether `version` is to be released now.
    pub(crate) due: bool,
    /// The tag to create; else the one that holds `version`.
    pub(crate) tag: Option<String>,
    /// How the version was reached, step by step.
    pub(crate) reasons: Vec<String>,
    /// What asked for the core version.
    pub(crate) cause: String,
    pub(crate) remarks: Vec<Remark>,
    pub(crate) history: History,
    /// False in a tag build whose clone is too shallow to show the base and the commits.
    pub(crate) complete: bool,
    /// The release that an earlier run made of this commit, on a release commit above it.
    pub(crate) adopted: Option<Release>,
}

impl Decision {
    /// A decision that nothing is due, to be filled in.
    pub(crate) fn new(config: &Config, history: History) -> Self {
        Self {
            package: config[history.releases.package].name.clone(),
            version: history.base.as_ref().map_or(Version::ZERO, |base| base.version.clone()),
            due: false,
            tag: None,
            reasons: Vec::new(),
            cause: String::new(),
            remarks: Vec::new(),
            history,
            complete: true,
            adopted: None,
        }
    }

    /// The part in which a due version differs from the base.
    pub(crate) fn bump(&self) -> Option<Level> {
        let base = self.history.base.as_ref().filter(|_| self.due)?;
        let parts =
            base.version
                .core()
                .into_iter()
                .zip(self.version.core())
                .zip([Level::Major, Level::Minor, Level::Patch]);
        parts
            .filter(|((old, new), _)| old != new)
            .map(|(_, level)| level)
            .next()
    }

    /// The highest of the package's releases on HEAD itself.
    pub(crate) fn on_head(&self) -> Option<&Release> {
        self.history
            .reachable()
            .find(|release| release.commit == self.history.head)
    }

    /// Answers with a release that exists.
    pub(crate) fn settle_on(&mut self, release: &Release, reason: String) {
        (self.version, self.tag, self.due) = (release.version.clone(), Some(release.tag.to_string()), false);
        self.reasons.push(reason);
    }

    /// Makes the version not due, and says why.
    pub(crate) fn hold(&mut self, reason: String) {
        self.due = false;
        self.tag = self.holder().map(|release| release.tag.to_string());
        self.remarks.push(Remark::Note(reason.clone()));
        self.reasons.push(reason);
    }

    fn holder(&self) -> Option<&Release> {
        self.history
            .anywhere()
            .find(|release| release.version.cmp_precedence(&self.version).is_eq())
    }

    /// The prefix that a new tag takes.
    fn prefix<'a>(&'a self, config: &'a Config) -> &'a str {
        let seen = self
            .history
            .reachable()
            .next()
            .or_else(|| self.history.anywhere().next());
        config[self.history.releases.package]
            .prefix
            .as_deref()
            .or(seen.map(Release::prefix))
            .unwrap_or("v")
    }
}

/// Decides the next version of one package.
pub(crate) fn decide(config: &Config, policy: &Policy<'_>, history: History) -> Result<Decision> {
    let mut decision = Decision::new(config, history);
    let name = decision.package.clone();
    doubts::raise(&mut decision, config, policy.request);
    choose(&mut decision, config, policy).map_err(|error| error.about(name.as_deref()))?;
    Ok(decision)
}

fn choose(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<()> {
    let is_new = match &policy.request.release_as {
        Some(version) => dictated(decision, policy, version)?,
        None => inferred(decision, config, policy)?,
    };
    if !is_new {
        return Ok(());
    }
    decision.version = policy.with_attributes(&decision.version, decision.package.as_deref(), decision.history.head)?;
    let base = decision.history.base.as_ref().map(|base| &base.version);
    let is_base = |release: &Release| {
        release.commit == decision.history.head && base.is_some_and(|base| release.version.cmp_precedence(base).is_eq())
    };
    let retried = policy.request.bump.is_some() && policy.request.release_as.is_none();
    let held = decision
        .history
        .reachable()
        .find(|release| retried && is_base(release))
        .map(|release| release.tag.clone());
    if let Some(held) = held {
        let reason = format!(
            "HEAD is already released as {held}, so --bump makes nothing due; to tag it again, use --release-as"
        );
        decision.hold(reason);
    } else if let Some(reason) = &policy.withheld {
        decision.hold(reason.clone());
    } else if let Some(holder) = decision.holder() {
        return Err(Error::blocked(format!(
            "version {} is already taken by the tag {}",
            decision.version, holder.tag
        ))
        .detail(format!(
            "that tag is on commit {}, which is not in the history of {}",
            holder.commit.short(),
            decision.history.head.short()
        ))
        .hint(format!(
            "merge {} into this branch, or choose a free version with --release-as",
            holder.tag
        )));
    } else {
        decision.due = true;
        decision.tag = Some(format!("{}{}", decision.prefix(config), decision.version));
    }
    Ok(())
}

/// Applies `--release-as`, and tells whether the version is a new one.
fn dictated(decision: &mut Decision, policy: &Policy<'_>, version: &Version) -> Result<bool> {
    let history = &decision.history;
    if let Some(held) = history
        .releases
        .holding(version)
        .iter()
        .rfind(|release| release.commit == history.head)
        .cloned()
    {
        decision.settle_on(&held, format!("HEAD already holds {version}, which --release-as names"));
        return Ok(false);
    }
    if let Some(base) = history
        .base
        .as_ref()
        .filter(|base| version.cmp_precedence(&base.version).is_le())
    {
        return Err(Error::blocked(format!(
            "--release-as {version} is not above the last release, {}",
            base.tag
        ))
        .hint(format!(
            "choose a version above {}; an older line is released from its own branch",
            base.version
        )));
    }
    if let Some(held) = history
        .reachable()
        .find(|release| release.version.cmp_precedence(version).is_eq())
    {
        return Err(
            Error::blocked(format!("version {version} is already taken by the tag {}", held.tag))
                .hint("choose a free version"),
        );
    }
    policy.check_range(&version.to_stable(), "--release-as asks for it")?;
    decision.version = version.clone();
    decision.reasons.push(format!("--release-as sets {version}"));
    Ok(true)
}

/// Follows the commits, the pre-releases and the channel, and tells whether the version is a new one.
fn inferred(decision: &mut Decision, config: &Config, policy: &Policy<'_>) -> Result<bool> {
    let Core { version, cause } = core::next(decision, config, policy.request.bump)?;
    decision.cause = cause;
    if let Some(base) = decision
        .history
        .base
        .clone()
        .filter(|base| base.version.core() == version.core())
    {
        decision.settle_on(&base, format!("the version stays {}", base.version));
        return Ok(false);
    }
    decision.version = version.clone();
    if let Some(channel) = &policy.channel
        && !channel::count(decision, channel, policy.request.bump.is_some())?
    {
        return Ok(false);
    }
    policy.check_range(&version, &decision.cause)?;
    Ok(true)
}
