//! Release pages and pull requests on GitHub.

use serde_json::{Value, json};

use super::api::{Attachment, Content, ForgeApi, OpenRequest, Page};
use super::http::{Client, Encoding, Outcome};
use super::{Asset, PullRequest, ReleasePage, Route, github_style};
use crate::error::{Error, Result};
use crate::forge::encode_segment;
use crate::reporter::Reporter;

const MAX_NOTES: usize = 125_000;
const MAX_REQUEST_BODY: usize = 65_536;
const MAX_ASSETS: usize = 1000;
/// An asset must be smaller than this.
const ASSET_SIZE_LIMIT: u64 = 2 << 30;

pub(super) struct Github<'a> {
    client: &'a Client<'a>,
    /// The repository's address in the API.
    repository: String,
    /// That of its releases.
    releases: String,
}

impl<'a> Github<'a> {
    pub(super) fn new(client: &'a Client<'a>) -> Self {
        let repository = github_style::repository_url(client);
        Self {
            client,
            releases: format!("{repository}/releases"),
            repository,
        }
    }

    fn page_url(&self, page: &Page) -> String {
        format!("{}/{}", self.releases, page.id)
    }
}

impl ForgeApi for Github<'_> {
    fn check(&self, publications: &[ReleasePage]) -> Outcome<()> {
        github_style::check_repository(self.client)?;
        for publication in publications {
            check_limits(&publication.assets.files)?;
        }
        Ok(())
    }

    fn find_page(&self, tag: &str) -> Outcome<Option<Page>> {
        github_style::find_page(self.client, tag)
    }

    fn find_draft(&self, tag: &str) -> Outcome<Option<Page>> {
        // Only the list shows drafts. They stand before the published releases, of which there may be thousands.
        let is_published = |release: &Value| release["draft"] != true;
        let releases = self
            .client
            .list_until(&format!("{}?per_page=100", self.releases), is_published)?;
        Ok(github_style::oldest_page(releases, tag))
    }

    fn create_page(&self, publication: &ReleasePage, _: &mut dyn Reporter) -> Outcome<Page> {
        let draft = github_style::starts_as_draft(publication);
        let ours = github_style::page(
            self.client
                .send("POST", &self.releases, &page_fields(publication, draft))?,
        );

        // GitHub allows any number of drafts for one tag. If another run made one too, the older one stays.
        if draft
            && let Some(older) = self.find_page_or_draft(&publication.tag)?
            && older.id != ours.id
        {
            self.client.delete(&self.page_url(&ours))?;
            return Ok(older);
        }
        Ok(ours)
    }

    fn update_page(&self, page: &Page, publication: &ReleasePage) -> Outcome<()> {
        self.client.send(
            "PATCH",
            &self.page_url(page),
            &page_fields(publication, publication.draft),
        )?;
        Ok(())
    }

    fn attachments(&self, page: &Page, _: &ReleasePage) -> Outcome<Vec<Attachment>> {
        let assets = self
            .client
            .list(&format!("{}/assets?per_page=100", self.page_url(page)))?;
        Ok(assets
            .iter()
            .map(|asset| Attachment::new(asset, content(asset)))
            .collect())
    }

    fn detach(&self, _: &Page, attachment: &Attachment) -> Outcome<()> {
        self.client
            .delete(&format!("{}/assets/{}", self.releases, attachment.id))
    }

    fn attach(&self, page: &Page, _: &ReleasePage, asset: &Asset, reporter: &mut dyn Reporter) -> Outcome<()> {
        let Some(template) = page.fields["upload_url"].as_str() else {
            return Err(Error::blocked("the forge named no address for uploads")
                .hint("is `forge` right?")
                .into());
        };
        // The address ends in a list of its parameters, as in `/assets{?name,label}`.
        let address = template.split_once('{').map_or(template, |(address, _)| address);
        let url = format!("{address}?name={}", encode_segment(&asset.name));
        self.client.upload("POST", &url, asset, Encoding::Raw, reporter)
    }

    fn find_request(&self, route: Route<'_>) -> Outcome<Option<OpenRequest>> {
        // The filter needs the owner of today, and the repository may have been moved.
        let repository = self.client.get(&self.repository)?;
        let name = repository["full_name"].as_str().unwrap_or(&self.client.site.repository);
        let owner = name.split('/').next().unwrap_or_default();
        let pulls = self.client.list(&format!(
            "{}/pulls?state=open&head={}&base={}&per_page=100",
            self.repository,
            encode_segment(&format!("{owner}:{}", route.from)),
            encode_segment(route.into)
        ))?;
        Ok(github_style::request_on(&pulls, route))
    }

    fn create_request(&self, request: &PullRequest<'_>) -> Outcome<OpenRequest> {
        let fields = json!({
            "head": request.branches.from,
            "base": request.branches.into,
            "title": request.title,
            "body": request.body_within(MAX_REQUEST_BODY),
            "draft": request.draft,
        });
        let pull = self
            .client
            .send("POST", &format!("{}/pulls", self.repository), &fields)?;
        Ok(github_style::request(&pull))
    }

    fn update_request(&self, open: &OpenRequest, request: &PullRequest<'_>) -> Outcome<()> {
        let fields = json!({ "title": request.title, "body": request.body_within(MAX_REQUEST_BODY) });
        github_style::update_request(self.client, &self.repository, open, &fields)
    }

    fn close_request(&self, open: &OpenRequest) -> Outcome<()> {
        github_style::update_request(self.client, &self.repository, open, &json!({ "state": "closed" }))
    }

    fn add_labels(&self, open: &OpenRequest, labels: &[String]) -> Outcome<Vec<String>> {
        github_style::add_labels(self.client, &self.repository, open, labels)?;
        Ok(Vec::new())
    }
}

fn check_limits(assets: &[Asset]) -> Result<()> {
    for asset in assets {
        if asset.size == 0 || asset.size >= ASSET_SIZE_LIMIT {
            let message = format!("GitHub won't take the asset {}, of {} bytes", asset.name, asset.size);
            return Err(Error::blocked(message).hint("an asset must not be empty, and must be under 2 GiB"));
        }
    }
    if assets.len() > MAX_ASSETS {
        let message = format!("GitHub takes at most {MAX_ASSETS} assets for a release");
        return Err(Error::blocked(message).hint("put some in an archive"));
    }
    Ok(())
}

fn page_fields(publication: &ReleasePage, draft: bool) -> Value {
    let mut fields = github_style::page_fields(publication, MAX_NOTES, draft);
    let is_latest = !draft && publication.version.is_stable() && publication.below.is_none();
    fields["make_latest"] = is_latest.to_string().into();
    fields
}

fn content(asset: &Value) -> Content {
    if asset["state"].as_str().is_some_and(|state| state != "uploaded") {
        return Content::Missing;
    }
    // Older assets and older Enterprise servers have no digest.
    let sha256 = asset["digest"]
        .as_str()
        .and_then(|digest| digest.strip_prefix("sha256:"));
    Content::new(sha256, asset["size"].as_u64())
}
