//! Release pages on Gitea and Forgejo.

use super::api::{Attachment, Content, ForgeApi, Page};
use super::http::{Client, Encoding, Outcome, RepositoryUrl};
use super::{Asset, Publication, github_style};
use crate::error::Error;
use crate::project::encode_segment;
use crate::reporter::Reporter;

/// The notes are kept in a column that holds this many bytes on MySQL.
const MAX_NOTES: usize = 65_535;

pub(super) struct Gitea<'a> {
    client: &'a Client<'a>,
    repository: RepositoryUrl<'a>,
}

impl<'a> Gitea<'a> {
    pub(super) fn new(client: &'a Client<'a>) -> Self {
        let repository = RepositoryUrl::new(client, github_style::repository_url(client));
        Self { client, repository }
    }

    fn releases_url(&self) -> Outcome<String> {
        Ok(format!("{}/releases", self.repository.for_writing()?))
    }

    fn page_url(&self, page: &Page) -> Outcome<String> {
        Ok(format!("{}/{}", self.releases_url()?, page.id))
    }
}

impl ForgeApi for Gitea<'_> {
    fn check(&self, publications: &[Publication]) -> Outcome<()> {
        github_style::check_repository(self.client)?;
        if !publications.iter().any(Publication::has_assets) {
            return Ok(());
        }

        // The size limit in these settings is not the one for releases, so sizes can't be checked.
        let settings = self
            .client
            .find(&format!("{}/settings/attachment", self.client.site.api))?;
        if settings.is_some_and(|settings| settings["enabled"] == false) {
            return Err(Error::blocked("the forge has attachments turned off")
                .hint("remove `assets` from [publish]")
                .into());
        }
        Ok(())
    }

    fn find_page(&self, tag: &str) -> Outcome<Option<Page>> {
        github_style::find_page(self.client, tag)
    }

    fn find_draft(&self, tag: &str) -> Outcome<Option<Page>> {
        let drafts = self.client.list(&format!(
            "{}/releases?draft=true&limit=50",
            self.repository.for_reading()
        ))?;
        Ok(github_style::oldest_page(drafts, tag))
    }

    fn create_page(&self, publication: &Publication, _: &mut dyn Reporter) -> Outcome<Page> {
        let fields = github_style::page_fields(publication, MAX_NOTES, github_style::starts_as_draft(publication));
        let release = self.client.send("POST", &self.releases_url()?, &fields)?;
        Ok(github_style::page(release))
    }

    /// Gitea handles a pushed tag in the background, and publishes any draft that it then finds for it.
    /// So even a draft that is to stay one needs this.
    fn update_page(&self, page: &Page, publication: &Publication) -> Outcome<()> {
        let fields = github_style::page_fields(publication, MAX_NOTES, publication.draft);
        self.client.send("PATCH", &self.page_url(page)?, &fields)?;
        Ok(())
    }

    fn attachments(&self, page: &Page, _: &Publication) -> Outcome<Vec<Attachment>> {
        let assets = self.client.list(&format!("{}/assets", self.page_url(page)?))?;
        Ok(assets
            .iter()
            .map(|asset| Attachment::new(asset, Content::new(None, asset["size"].as_u64())))
            .collect())
    }

    fn detach(&self, page: &Page, attachment: &Attachment) -> Outcome<()> {
        self.client
            .delete(&format!("{}/assets/{}", self.page_url(page)?, attachment.id))
    }

    fn attach(&self, page: &Page, _: &Publication, asset: &Asset, reporter: &mut dyn Reporter) -> Outcome<()> {
        let url = format!("{}/assets?name={}", self.page_url(page)?, encode_segment(&asset.name));
        self.client
            .upload("POST", &url, asset, Encoding::Form { field: "attachment" }, reporter)
    }

    fn allows_duplicate_names(&self) -> bool {
        true
    }
}
