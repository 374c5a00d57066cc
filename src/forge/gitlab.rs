//! Release pages on GitLab. Assets go to the generic package registry, and the page links to them.

use jiff::Timestamp;
use serde_json::{Value, json};

use super::api::{Attachment, Content, ForgeApi, Page};
use super::http::{Client, Encoding, Outcome};
use super::{Asset, Publication};
use crate::error::Error;
use crate::project::encode_segment;
use crate::reporter::Reporter;

const MAX_NOTES: usize = 1_000_000;
/// The lowest role that may make releases.
const DEVELOPER: u64 = 30;

pub(super) struct Gitlab<'a> {
    client: &'a Client<'a>,
    /// The project's address.
    project: String,
}

impl<'a> Gitlab<'a> {
    pub(super) fn new(client: &'a Client<'a>) -> Self {
        let project = format!(
            "{}/projects/{}",
            client.site.api,
            encode_segment(&client.site.repository)
        );
        Self { client, project }
    }

    fn page_url(&self, page: &Page) -> String {
        format!("{}/releases/{}", self.project, page.id)
    }

    fn page_fields(&self, publication: &Publication) -> Outcome<Value> {
        let mut fields = json!({
            "tag_name": publication.tag,
            "name": publication.tag,
            "description": publication.notes_within(MAX_NOTES),
        });
        // To GitLab, the latest release is the one with the latest date.
        if let Some(higher_tag) = &publication.below
            && let Some(higher) = self.find_page(higher_tag)?
            && let Some(date) = second_before(&higher)
        {
            fields["released_at"] = date.to_string().into();
        }
        Ok(fields)
    }

    /// Uploads an asset unless an earlier run did, and gives the link to it.
    fn store(&self, publication: &Publication, asset: &Asset, reporter: &mut dyn Reporter) -> Outcome<Value> {
        let url = format!("{}{}", self.project, file_path(publication, &asset.name));
        if !self.client.has_file(&url)? {
            self.client.upload("PUT", &url, asset, Encoding::Raw, reporter)?;
        }

        let mut link = json!({ "name": asset.name, "url": url, "link_type": "package" });
        // This gives the asset a permanent address under the release, where a `+` is not allowed.
        if !asset.name.contains('+') {
            link["direct_asset_path"] = format!("/{}", asset.name).into();
        }
        Ok(link)
    }
}

impl ForgeApi for Gitlab<'_> {
    fn check(&self, publications: &[Publication]) -> Outcome<()> {
        if publications.iter().any(|publication| publication.draft) {
            return Err(Error::usage("GitLab has no draft releases")
                .hint("remove `draft` from [publish]")
                .into());
        }
        // A job's token can reach the releases, but not the project itself.
        if self.client.token.is_for_job {
            self.client.get(&format!("{}/releases?per_page=1", self.project))?;
            return Ok(());
        }

        let project = self.client.get(&self.project)?;
        if has_too_low_a_role(&project) {
            let message = format!(
                "the token in {} can't make releases in {}",
                self.client.token.variable, self.client.site.repository
            );
            return Err(Error::blocked(message)
                .hint("use a token with the Developer role or higher, and the `api` scope")
                .into());
        }
        if project["packages_enabled"] == false && publications.iter().any(Publication::has_assets) {
            return Err(
                Error::blocked("the project's package registry, which holds the assets, is off")
                    .hint("turn it on in the project's settings")
                    .into(),
            );
        }
        Ok(())
    }

    fn find_page(&self, tag: &str) -> Outcome<Option<Page>> {
        let release = self
            .client
            .find(&format!("{}/releases/{}", self.project, encode_segment(tag)))?;
        Ok(release.map(|release| page(tag, release)))
    }

    /// GitLab has no drafts.
    fn find_draft(&self, _: &str) -> Outcome<Option<Page>> {
        Ok(None)
    }

    fn create_page(&self, publication: &Publication, reporter: &mut dyn Reporter) -> Outcome<Page> {
        let mut links = Vec::new();
        for asset in &publication.assets.files {
            links.push(self.store(publication, asset, reporter)?);
        }

        let mut fields = self.page_fields(publication)?;
        fields["assets"] = json!({ "links": links });
        let release = self
            .client
            .send("POST", &format!("{}/releases", self.project), &fields)?;
        Ok(page(&publication.tag, release))
    }

    fn update_page(&self, page: &Page, publication: &Publication) -> Outcome<()> {
        self.client
            .send("PUT", &self.page_url(page), &self.page_fields(publication)?)?;
        Ok(())
    }

    fn attachments(&self, page: &Page, _: &Publication) -> Outcome<Vec<Attachment>> {
        let links = page.fields["assets"]["links"].as_array().into_iter().flatten();
        Ok(links.map(|link| Attachment::new(link, Content::Unknown)).collect())
    }

    fn detach(&self, page: &Page, attachment: &Attachment) -> Outcome<()> {
        self.client
            .delete(&format!("{}/assets/links/{}", self.page_url(page), attachment.id))
    }

    fn attach(
        &self,
        page: &Page,
        publication: &Publication,
        asset: &Asset,
        reporter: &mut dyn Reporter,
    ) -> Outcome<()> {
        let link = self.store(publication, asset, reporter)?;
        self.client
            .send("POST", &format!("{}/assets/links", self.page_url(page)), &link)?;
        Ok(())
    }
}

fn page(tag: &str, release: Value) -> Page {
    Page {
        id: encode_segment(tag),
        is_draft: false,
        is_immutable: false,
        fields: release,
    }
}

fn has_too_low_a_role(project: &Value) -> bool {
    // A role that comes through an invited group doesn't show among the permissions.
    if project["shared_with_groups"]
        .as_array()
        .is_some_and(|groups| !groups.is_empty())
    {
        return false;
    }
    let role = |source: &str| project["permissions"][source]["access_level"].as_u64();
    let highest = role("project_access").max(role("group_access"));
    highest.is_some_and(|role| role < DEVELOPER)
}

/// The time one second before a page's release date.
fn second_before(page: &Page) -> Option<Timestamp> {
    let date: Timestamp = page.fields["released_at"].as_str()?.parse().ok()?;
    Timestamp::from_second(date.as_second() - 1).ok()
}

/// The name of the registry's package that holds a release's assets.
fn package_name(publication: &Publication) -> String {
    let name = publication.package.as_deref().unwrap_or("release");
    name.replace(|c: char| !c.is_ascii_alphanumeric(), "-")
        .trim_matches('-')
        .into()
}

/// Where an asset is stored, from the project's address on.
fn file_path(publication: &Publication, name: &str) -> String {
    format!(
        "/packages/generic/{}/{}/{}",
        package_name(publication),
        encode_segment(&publication.version.to_string()),
        encode_segment(name)
    )
}
