//! Bringing a release page to the state that it should have, on any forge.

use super::api::{Content, ForgeApi, Page};
use super::gitea::Gitea;
use super::github::Github;
use super::gitlab::Gitlab;
use super::http::{Client, Outcome, retrying};
use super::{Publication, Publisher};
use crate::config::Forge;
use crate::error::{Error, Result};
use crate::reporter::Reporter;

impl Publisher {
    /// Asks the forge whether the token and the assets will do, and changes nothing.
    pub(crate) fn check(&self, publications: &[Publication], reporter: &mut dyn Reporter) -> Result<()> {
        let client = Client::new(self);
        retrying(reporter, |_| api(&client).check(publications))
    }

    /// Makes or completes the release page, and tells whether anything was missing.
    pub(crate) fn publish(&self, publication: &Publication, reporter: &mut dyn Reporter) -> Result<bool> {
        let client = Client::new(self);
        retrying(reporter, |reporter| publish(&*api(&client), publication, reporter))?;
        Ok(client.has_written())
    }
}

fn api<'a>(client: &'a Client<'a>) -> Box<dyn ForgeApi + 'a> {
    match client.site.forge {
        Forge::Github => Box::new(Github::new(client)),
        Forge::Gitlab => Box::new(Gitlab::new(client)),
        Forge::Gitea | Forge::Forgejo => Box::new(Gitea::new(client)),
    }
}

fn publish(forge: &dyn ForgeApi, publication: &Publication, reporter: &mut dyn Reporter) -> Outcome<()> {
    let Some(page) = forge.find_page_or_draft(&publication.tag)? else {
        publication.assets.require_all()?;
        let page = forge.create_page(publication, reporter)?;
        if page.is_draft {
            attach_assets(forge, &page, publication, reporter)?;
            forge.update_page(&page, publication)?;
        }
        return Ok(());
    };

    let is_unfinished = page.is_draft && !publication.draft;
    if is_unfinished {
        publication.assets.require_all()?;
    }
    attach_assets(forge, &page, publication, reporter)?;
    if is_unfinished {
        forge.update_page(&page, publication)?;
    }
    Ok(())
}

fn attach_assets(
    forge: &dyn ForgeApi,
    page: &Page,
    publication: &Publication,
    reporter: &mut dyn Reporter,
) -> Outcome<()> {
    if !publication.has_assets() {
        return Ok(());
    }
    let attachments = forge.attachments(page, publication)?;
    for asset in &publication.assets.files {
        match attachments.iter().find(|attachment| attachment.name == asset.name) {
            Some(stub) if matches!(stub.content, Content::Missing) => forge.detach(page, stub)?,
            Some(_) => continue,
            None if page.is_immutable => {
                let message = format!(
                    "the release {} lacks {}, and GitHub has made it immutable",
                    publication.tag, asset.name
                );
                return Err(Error::blocked(message)
                    .hint("the asset can only come with the next release")
                    .into());
            }
            None => {}
        }
        forge.attach(page, publication, asset, reporter)?;
    }
    Ok(())
}
