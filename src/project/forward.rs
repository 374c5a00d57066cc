//! FORWARD: use history::{MarkedSection, MarkedSections, late_changes}, project::{past, request_branch}.
#![allow(dead_code)]

use super::Project;
use crate::error::Result;
use crate::files::{CommitFiles, Files};
use crate::git::Id;
use crate::history::{self, Change, CommitGraph, MarkedSection, MarkedSections, Release};
use crate::infer::Decision;

impl<'a> MarkedSections<'a> {
    pub(crate) fn at(project: &'a Project, commit: Id) -> Self {
        Self::new(&project.repo, &project.config, commit)
    }
}

impl Project {
    pub(crate) fn settle(
        &self,
        doubts: &mut Vec<crate::doubt::Doubt>,
        purpose: crate::infer::Purpose,
    ) -> Result<Vec<crate::error::Remark>> {
        crate::infer::apply_doubt_levels(&self.config, doubts, purpose)
    }
    pub(crate) fn decision_of(&self, package: &Decision, release: &Release) -> Result<Decision> {
        super::past::decision(self, package, release)
    }
    pub(crate) fn proposal_branch(&self, target: &str) -> Result<String> {
        super::request_branch::name(self, target)
    }
    pub(crate) fn proposal_target(&self, branch: &str) -> Result<Option<String>> {
        super::request_branch::target(self, branch)
    }
    pub(crate) fn late_changes(
        &self,
        graph: &mut CommitGraph<'_>,
        section: &MarkedSection,
        head: Id,
        changes: &[Change],
    ) -> Result<Vec<Change>> {
        history::late_changes(graph, &self.config, section, head, changes)
    }
    pub(crate) fn brings_section(&self, commit: Id, section: &MarkedSection) -> Result<bool> {
        section.is_added_by(&self.repo, commit)
    }
    pub(crate) fn has_section(&self, commit: Id, section: &MarkedSection) -> Result<bool> {
        section.is_in(&self.repo, commit)
    }
    pub(crate) fn commit_with_id(&self, hex: &str, head: Id) -> Result<Option<Id>> {
        CommitGraph::new(&self.repo)?.commit_with_id(hex, head)
    }
    pub(crate) fn changelog_at(&self, commit: Id, path: &str) -> Result<Option<String>> {
        let files = CommitFiles::of(&self.repo, commit)?;
        if files.exists(path) { files.text(path) } else { Ok(None) }
    }
    pub(crate) fn real_path(&self, path: &str) -> Option<String> {
        let root = self.repo.work_dir()?.canonicalize().ok()?;
        crate::files::inside(&root, path).ok()
    }
}
