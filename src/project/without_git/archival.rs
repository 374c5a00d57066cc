//! `.git_archival.txt`, which `git archive` fills in if the file has the attribute `export-subst`.
//!
//! The fields are those that setuptools-scm defines. `describe-name` has the nearest tag and the distance from it.
//! `ref-names` has every tag of the commit itself, so it can answer for several packages.

use super::{Question, header, pretend};
use crate::config::{Config, Package};
use crate::error::{Error, Remark, Result};
use crate::git::{Id, Tag};
use crate::history::{PackageReleases, Release};
use crate::infer::CommitVersion;
use crate::text;
use crate::version::prefix::is_generic;
use crate::version::spelling::Spelling;

pub(crate) const FILE_NAME: &str = ".git_archival.txt";
pub(super) const MAX_SIZE: usize = 1 << 20;

pub(crate) struct Archival {
    commit: Id,
    /// The tags of the commit, if the file lists them.
    own_tags: Vec<String>,
    /// The tag that `git describe` chose, and how many commits follow it.
    nearest: Option<(String, usize)>,
}

impl Archival {
    /// None if git hasn't filled the file in, as in a checkout.
    pub(crate) fn parse(text: &str) -> Result<Option<Self>, String> {
        if text.contains("$Format:") {
            return Ok(None);
        }
        let node = header(text, "node")?.ok_or("it lacks the line `node: $Format:%H$`, which names the commit")?;
        let commit = Id::from_hex(node)
            .ok_or_else(|| format!("its `node` is `{}`, which is no commit id", text::printable(node, 80)))?;

        let refs = header(text, "ref-names")?.unwrap_or_default();
        let refs = refs
            .strip_prefix('(')
            .and_then(|refs| refs.strip_suffix(')'))
            .unwrap_or(refs);
        let own_tags = refs.split(", ").filter_map(|name| name.strip_prefix("tag: "));
        // Git before 2.32 leaves the placeholder as it is, and so does any git for the second one in an archive.
        let description = header(text, "describe-name")?.filter(|name| !name.starts_with("%(describe"));
        Ok(Some(Self {
            commit,
            own_tags: own_tags.map(String::from).collect(),
            nearest: description.map(|description| {
                let (tag, distance) = past_tag(description).unwrap_or((description, 0));
                (tag.into(), distance)
            }),
        }))
    }

    pub(super) fn version(&self, config: &Config, package: &Package, question: Question) -> Result<CommitVersion> {
        let (release, distance) = self.release(config, package)?;
        let source = format!("the version is taken from {FILE_NAME}");
        let mut answer = CommitVersion::stated(package, release.version.clone(), source);
        answer.commit = Some(self.commit);
        answer.distance = Some(distance);
        answer.tag = Some(release.tag.to_string());
        // In the repository, the other tags would show whether this prefix is the project's.
        if package.prefix.is_none() && !is_generic(release.prefix()) {
            answer.remarks.push(Remark::Warning(format!(
                "{} may be no release, since its prefix is unusual; if it is one, set `prefix = \"{}\"` under [tag]; \
                 if not, set {}",
                release.tag,
                release.prefix(),
                pretend::VARIABLE
            )));
        }
        if distance == 0 || question == Question::Current {
            return Ok(answer);
        }

        let released = &release.version;
        answer.version = released
            .next_patch()
            .and_then(|next| {
                CommitVersion::development(package.pad(next), Some(released), distance, self.commit, false)
            })
            .map_err(|fault| Error::blocked(format!("can't describe the commit of {FILE_NAME}: {fault}")))?;
        answer.tag = None;
        answer.remarks.push(Remark::Note(format!(
            "this archive is {} past {}, and has no commits to read, so the smallest bump is assumed",
            text::count(distance, "commit"),
            release.tag
        )));
        Ok(answer)
    }

    /// The package's highest release on the commit, or else the nearest tag, with the distance from it.
    fn release(&self, config: &Config, package: &Package) -> Result<(Release, usize)> {
        let highest = |names: Vec<&String>| {
            let tag = |name: &String| Tag {
                name: name.into(),
                target: self.commit,
            };
            let mut tags: Vec<Tag> = names.into_iter().map(tag).collect();
            tags.sort_by(|left, right| left.name.cmp(&right.name));
            let releases = PackageReleases::read(&tags, package, &config.settings.tag, |_| Ok(true));
            releases.map(|mut releases| releases.list.pop())
        };
        if let Some(release) = highest(self.own_tags.iter().collect())? {
            return Ok((release, 0));
        }

        let Some((tag, distance)) = &self.nearest else {
            return Err(no_release(package, "names no release tag"));
        };
        let shown = text::printable(tag, 200);
        match highest(vec![tag])? {
            // Only the other tags of its commit tell whether `v1.2` is a release.
            Some(release) if release.full || release.spelling == Spelling::Pep440 || package.calendar.is_some() => {
                Ok((release, *distance))
            }
            None if !tag.trim_start_matches('v').bytes().all(|byte| byte.is_ascii_digit()) => Err(no_release(
                package,
                &format!("names the tag {shown}, which is not one of this package's releases"),
            )),
            _ => Err(no_release(
                package,
                &format!("names {shown}, which may be a floating tag"),
            )),
        }
    }
}

/// The tag and the distance in `v1.2.3-4-g1a2b3c4`.
fn past_tag(description: &str) -> Option<(&str, usize)> {
    let (rest, hash) = description.rsplit_once("-g")?;
    let (tag, distance) = rest.rsplit_once('-')?;
    let distance = distance.parse().ok()?;
    let is_hash = hash.len() >= 4 && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_hash.then_some((tag, distance))
}

fn no_release(package: &Package, fault: &str) -> Error {
    let variable = pretend::variables(package.name.as_deref()).next().unwrap_or_default();
    Error::blocked(format!("{FILE_NAME} {fault}"))
        .hint(format!("to build this archive, set {variable}"))
        .hint(
            "an archive of a release's tag has its version if the file has the line `ref-names: $Format:%D$`, \
             and the `match` of `describe-name` fits only release tags",
        )
}
