//! Everything that a run will do, in order.

use crate::forge::{Publication, Publisher};
use crate::git::{Id, NewTag, RemoteTags, TagKind};
use crate::manifest::Edit;
use crate::text;

pub(crate) struct Plan {
    /// The commit that the run starts on.
    pub(super) head: Id,
    pub(super) commit: Option<ReleaseCommit>,
    /// For the release commit if one comes about, else for `head`.
    pub(super) tags: Vec<NewTag>,
    /// The tags that an earlier run made, which may still need pushing or publishing.
    pub(super) held: Vec<(String, Id)>,
    /// Each with its commit; none is that of the new tags.
    pub(super) floating: Vec<(String, Option<Id>)>,
    pub(super) push: Option<Push>,
    pub(super) publish: Option<(Publisher, Vec<Publication>)>,
}

pub(super) struct ReleaseCommit {
    pub(super) edits: Vec<Edit>,
    pub(super) hooks: Vec<String>,
    pub(super) variables: Vec<(String, String)>,
    pub(super) message: String,
}

pub(super) struct Push {
    pub(super) remote: String,
    pub(super) branch: Option<String>,
    /// The remote's tags when the plan was made.
    pub(super) theirs: RemoteTags,
}

impl Edit {
    pub(crate) fn changes_something(&self) -> bool {
        self.before.as_ref() != Some(&self.after)
    }

    pub(crate) fn diff(&self) -> String {
        let read = |bytes: &[u8]| {
            text::decode(bytes)
                .map(|(text, _)| text.replace("\r\n", "\n"))
                .unwrap_or_default()
        };
        let (before, after) = (read(self.before.as_deref().unwrap_or_default()), read(&self.after));
        let old = if self.before.is_some() {
            format!("a/{}", self.path)
        } else {
            "/dev/null".into()
        };
        similar::TextDiff::from_lines(&before, &after)
            .unified_diff()
            .context_radius(2)
            .header(&old, &format!("b/{}", self.path))
            .to_string()
    }
}

impl Plan {
    pub(crate) fn new_tags(&self) -> impl Iterator<Item = &str> {
        self.tags.iter().map(|tag| tag.name.as_str())
    }

    /// The release commit that an earlier run made on `head`.
    pub(super) fn adopted(&self) -> Option<Id> {
        self.held
            .iter()
            .map(|(_, commit)| *commit)
            .find(|commit| *commit != self.head)
    }

    /// The release tags that the remote lacks.
    pub(super) fn unpushed(&self, push: &Push) -> impl Iterator<Item = &str> {
        let lacking: Vec<&str> = self
            .held
            .iter()
            .map(|(name, _)| name.as_str())
            .filter(|name| !push.theirs.contains_key(*name))
            .collect();
        self.new_tags().chain(lacking)
    }

    /// Asks the forge whether the publication can succeed. This changes nothing.
    pub(crate) fn check(&self, reporter: &mut dyn crate::reporter::Reporter) -> crate::error::Result<()> {
        self.publish
            .iter()
            .try_for_each(|(publisher, publications)| publisher.check(publications, reporter))
    }

    /// The steps, with a diff for each file.
    pub(crate) fn describe(&self) -> String {
        let mut text = String::new();
        let mut step = |line: String| text.extend([line.trim_end(), "\n"]);
        let mut target = self.head.short();
        if let Some(commit) = &self.commit {
            let edits = commit.edits.iter().filter(|edit| edit.changes_something());
            edits.for_each(|edit| step(format!("would write {}\n{}", edit.path, edit.diff())));
            commit.hooks.iter().for_each(|hook| step(format!("would run: {hook}")));
            step(format!("would commit what changed: {}", commit.message));
            target = "the release commit".into();
        }
        self.adopted()
            .into_iter()
            .for_each(|commit| step(format!("would move on to the release commit {}", commit.short())));
        for tag in &self.tags {
            step(match tag.kind {
                TagKind::Lightweight => format!("would tag {target} as {}, lightweight", tag.name),
                TagKind::Annotated => format!("would tag {target} as {}: {}", tag.name, tag.message),
                TagKind::Signed => format!("would tag {target} as {}, signed: {}", tag.name, tag.message),
            });
        }
        for (name, commit) in &self.floating {
            step(format!(
                "would have {name} point to {}",
                commit.map_or(target.clone(), Id::short)
            ));
        }
        if let Some(push) = self.push.as_ref().filter(|push| self.unpushed(push).next().is_some()) {
            let floating = self.floating.iter().map(|(name, _)| name.as_str());
            let names: Vec<&str> = push
                .branch
                .as_deref()
                .into_iter()
                .chain(self.unpushed(push))
                .chain(floating)
                .collect();
            step(format!(
                "would push to {}, all or none: {}",
                push.remote,
                names.join(", ")
            ));
        }
        if let Some((publisher, publications)) = &self.publish {
            for publication in publications {
                let state = if publication.draft { " as a draft" } else { "" };
                step(format!(
                    "would publish {} in {} at {}{state}",
                    publication.tag, publisher.site.repository, publisher.site.api
                ));
                publication
                    .assets
                    .files
                    .iter()
                    .for_each(|asset| step(format!("  with {} ({} bytes)", asset.name, asset.size)));
            }
        }
        text
    }
}
