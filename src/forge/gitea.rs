//! Release pages and pull requests on Gitea and Forgejo.

use super::assets::with_dots;
use super::kind::{Kind, Links};

pub(super) const GITEA: Kind = Kind {
    name: "Gitea",

    public_servers: &["https://gitea.com"],
    customer_domains: &[],
    web_host_of_ssh: |_| None,
    api_path: "/api/v1",
    api_subdomain: None,
    upload_subdomain: None,
    has_nested_groups: false,
    pages_under_public_address: true,

    links: Links {
        commit: "commit",
        compare: "compare",
        pull_request: "pulls",
    },
    pull_request_mark: '#',

    token_variables: &["GITEA_TOKEN", "FORGEJO_TOKEN"],
    is_job_token: |_, _, env| env.get("GITEA_ACTIONS").is_some() || env.get("FORGEJO_ACTIONS").is_some(),
    headers: |token| vec![("Authorization", format!("token {}", token.value))],
    pull_request_permission: "write pull requests: under Settings > Applications, it needs `write:repository`, \
                              and `write:issue` for labels",
    advice: |_, _| None,

    asset_name: |file| with_dots(file, |c| !c.is_control()),
    #[cfg(feature = "publish")]
    api: |client| Box::new(api::Gitea::new(client)),
};

pub(super) const FORGEJO: Kind = Kind {
    name: "Forgejo",
    public_servers: &["https://codeberg.org"],
    ..GITEA
};

#[cfg(feature = "publish")]
mod api {
    use serde_json::json;

    use crate::error::Error;
    use crate::forge::api::{Attachment, Content, ForgeApi, OpenRequest, Page};
    use crate::forge::http::{Client, Encoding, Outcome, RepositoryUrl};
    use crate::forge::{Asset, PullRequest, ReleasePage, Route, encode_segment, github_style};
    use crate::reporter::Reporter;

    /// The notes are kept in a column that holds this many bytes on MySQL.
    const MAX_NOTES: usize = 65_535;
    /// The forge has no limit of its own, but a proxy in front of it often takes no more than 1 MiB.
    const MAX_REQUEST_BODY: usize = 500_000;
    const DRAFT_MARK: &str = "WIP: ";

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
        fn check(&self, wanted_pages: &[ReleasePage]) -> Outcome<()> {
            github_style::check_repository(self.client)?;
            if !wanted_pages.iter().any(ReleasePage::has_assets) {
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

        fn create_page(&self, wanted: &ReleasePage, _: &mut dyn Reporter) -> Outcome<Page> {
            let fields = github_style::page_fields(wanted, MAX_NOTES, github_style::starts_as_draft(wanted));
            let release = self.client.send("POST", &self.releases_url()?, &fields)?;
            Ok(github_style::page(release))
        }

        /// Gitea handles a pushed tag in the background, and publishes any draft that it then finds for it.
        /// So even a draft that is to stay one needs this.
        fn update_page(&self, page: &Page, wanted: &ReleasePage) -> Outcome<()> {
            let fields = github_style::page_fields(wanted, MAX_NOTES, wanted.draft);
            self.client.send("PATCH", &self.page_url(page)?, &fields)?;
            Ok(())
        }

        fn attachments(&self, page: &Page, _: &ReleasePage) -> Outcome<Vec<Attachment>> {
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

        fn attach(&self, page: &Page, _: &ReleasePage, asset: &Asset, reporter: &mut dyn Reporter) -> Outcome<()> {
            let url = format!("{}/assets?name={}", self.page_url(page)?, encode_segment(&asset.name));
            self.client
                .upload("POST", &url, asset, Encoding::Form { field: "attachment" }, reporter)
        }

        fn allows_duplicate_names(&self) -> bool {
            true
        }

        /// The route that takes the two branches may give an old, merged request, so this goes through the open ones.
        fn find_request(&self, route: Route<'_>) -> Outcome<Option<OpenRequest>> {
            let url = format!("{}/pulls?state=open&limit=50", self.repository.for_reading());
            let mut pulls = self.client.list(&url)?;
            // A request that was pushed the AGit way has no branch, and only its empty label tells.
            pulls.retain(|pull| pull["head"]["label"] != "");
            Ok(github_style::request_on(&pulls, route))
        }

        fn create_request(&self, request: &PullRequest<'_>) -> Outcome<OpenRequest> {
            let fields = json!({
                "head": request.branches.from,
                "base": request.branches.into,
                "title": request.title_with(DRAFT_MARK, None),
                "body": request.body_within(MAX_REQUEST_BODY),
            });
            let url = format!("{}/pulls", self.repository.for_writing()?);
            Ok(github_style::request(&self.client.send("POST", &url, &fields)?))
        }

        fn update_request(&self, open: &OpenRequest, request: &PullRequest<'_>) -> Outcome<()> {
            let title = request.title_with(DRAFT_MARK, Some(open));
            let fields = json!({ "title": title, "body": request.body_within(MAX_REQUEST_BODY) });
            github_style::update_request(self.client, self.repository.for_writing()?, open, &fields)
        }

        fn close_request(&self, open: &OpenRequest) -> Outcome<()> {
            github_style::update_request(
                self.client,
                self.repository.for_writing()?,
                open,
                &json!({ "state": "closed" }),
            )
        }

        fn add_labels(&self, open: &OpenRequest, labels: &[String]) -> Outcome<Vec<String>> {
            let present = github_style::add_labels(self.client, self.repository.for_writing()?, open, labels)?;
            let is_present = |name: &String| {
                present
                    .as_array()
                    .into_iter()
                    .flatten()
                    .any(|label| label["name"] == **name)
            };
            Ok(labels.iter().filter(|name| !is_present(name)).cloned().collect())
        }
    }
}
