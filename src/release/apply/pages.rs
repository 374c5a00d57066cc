//! The steps for release pages: finding their assets, checking them with the forge, and publishing them.

use crate::error::{Remark, Result};
use crate::forge::{ForgeClient, Published, ReleasePage};
use crate::git::Repo;
use crate::release::Outcome;
use crate::release::plan::Page;
use crate::reporter::Reporter;

/// Gives each page the files that its patterns match now.
pub(crate) fn find_assets(repo: &Repo, forge: &ForgeClient, pages: &mut [Page]) -> Result<()> {
    for page in pages {
        page.content.assets = forge.find_assets(repo.root(), &page.asset_patterns)?;
    }
    Ok(())
}

/// Fails if a new release lacks an asset. The page of an earlier one may have it already.
pub(crate) fn require_assets(pages: &[Page]) -> Result<()> {
    for page in pages.iter().filter(|page| page.is_due) {
        page.content.assets.require_all()?;
    }
    Ok(())
}

/// Asks the forge whether the token and the assets will do.
pub(crate) fn check(forge: &ForgeClient, pages: &[Page], reporter: &mut dyn Reporter) -> Result<()> {
    let contents: Vec<ReleasePage> = pages.iter().map(|page| page.content.clone()).collect();
    forge.check(&contents, reporter)
}

/// Finds and checks the assets as the hooks have left them.
pub(super) fn find_built_assets(
    repo: &Repo,
    forge: &ForgeClient,
    pages: &mut [Page],
    reporter: &mut dyn Reporter,
) -> Result<()> {
    if pages.iter().all(|page| page.asset_patterns.is_empty()) {
        return Ok(());
    }
    find_assets(repo, forge, pages)?;
    require_assets(pages)?;
    check(forge, pages, reporter)
}

/// Adds to `outcome` the earlier releases whose pages it completes.
pub(super) fn publish(
    forge: &ForgeClient,
    pages: &[Page],
    outcome: &mut Outcome,
    reporter: &mut dyn Reporter,
) -> Result<()> {
    let pushed = outcome.tags();
    for Page { content, is_due, .. } in pages {
        let tag = &content.tag;
        // The run that pushed the tag first also publishes it.
        if *is_due && !pushed.contains(tag) {
            continue;
        }

        let published = forge.publish(content, reporter).map_err(|error| {
            error.hint(format!(
                "{tag} is tagged and pushed; run the same command again to finish its release page"
            ))
        })?;
        if let Some(Published { address, is_draft }) = published {
            let done = if is_draft { "made the draft of" } else { "published" };
            let place = address.map(|address| format!(": {address}")).unwrap_or_default();
            let note = format!("{done} {tag} in {}{place}", forge.site.repository);
            reporter.remark(&Remark::Note(note));
            if !pushed.contains(tag) {
                outcome.completed.push(tag.clone());
            }
        }
    }
    Ok(())
}
