//! GitLab's releases API. Assets go to the generic package registry, and the release links to them.

use serde_json::{Value, json};

use super::client::{Client, Envelope, Outcome};
use super::{Asset, Publication};
use crate::error::Error;
use crate::project::encode;
use crate::reporter::Reporter;

const MAX_NOTES: usize = 1_000_000;
/// The lowest role that may make releases.
const DEVELOPER: u64 = 30;

fn url(client: &Client<'_>, path: &str) -> String {
    let site = &client.publisher.site;
    format!("{}/projects/{}{path}", site.api, encode(&site.repository, false))
}

fn release_url(client: &Client<'_>, tag: &str) -> String {
    url(client, &format!("/releases/{}", encode(tag, false)))
}

pub(super) fn check(client: &Client<'_>, publications: &[Publication]) -> Outcome<()> {
    let publisher = client.publisher;
    if publications.iter().any(|publication| publication.draft) {
        return Err(Error::usage("GitLab has no draft releases")
            .hint("remove `draft` from [publish]")
            .into());
    }
    // A job's token can reach the releases, but not the project itself.
    if publisher.variable == "CI_JOB_TOKEN" {
        return client.send("GET", &url(client, "/releases?per_page=1"), None).map(drop);
    }
    let project = client.send("GET", &url(client, ""), None)?;
    let roles =
        ["project_access", "group_access"].map(|source| project["permissions"][source]["access_level"].as_u64());
    // A role that comes through an invited group doesn't show among these.
    let is_shared = project["shared_with_groups"]
        .as_array()
        .is_some_and(|groups| !groups.is_empty());
    if !is_shared && roles.into_iter().max().flatten().is_some_and(|role| role < DEVELOPER) {
        return Err(Error::blocked(format!(
            "the token in {} can't make releases in {}",
            publisher.variable, publisher.site.repository
        ))
        .hint("use a token with the Developer role or higher, and the `api` scope")
        .into());
    }
    if project["packages_enabled"] == false
        && publications
            .iter()
            .any(|publication| !publication.assets.files.is_empty())
    {
        return Err(
            Error::blocked("the project's package registry, which holds the assets, is off")
                .hint("turn it on in the project's settings")
                .into(),
        );
    }
    Ok(())
}

pub(super) fn publish(client: &Client<'_>, publication: &Publication, reporter: &mut dyn Reporter) -> Outcome<()> {
    let address = release_url(client, &publication.tag);
    let existing = client.find(&address)?;
    if existing.is_none() {
        publication.check_complete()?;
    }
    let linked = existing
        .iter()
        .filter_map(|release| release["assets"]["links"].as_array())
        .flatten();
    let linked: Vec<&str> = linked.filter_map(|link| link["name"].as_str()).collect();
    let missing = publication
        .assets
        .files
        .iter()
        .filter(|asset| !linked.contains(&&*asset.name));
    let links = missing
        .map(|asset| store(client, publication, asset, reporter))
        .collect::<Outcome<Vec<Value>>>()?;
    if existing.is_some() {
        return links.iter().try_for_each(|link| {
            client
                .send("POST", &format!("{address}/assets/links"), Some(link))
                .map(drop)
        });
    }
    let notes = publication.notes_within(MAX_NOTES);
    let mut fields = json!({ "tag_name": publication.tag, "name": publication.tag, "description": notes, "assets": { "links": links } });
    // To GitLab, the latest release is the one with the latest date.
    if let Some(higher) = publication
        .below
        .as_ref()
        .map(|tag| client.find(&release_url(client, tag)))
        .transpose()?
        .flatten()
    {
        let date = higher["released_at"]
            .as_str()
            .and_then(|date| date.parse::<jiff::Timestamp>().ok());
        if let Some(earlier) = date.and_then(|date| jiff::Timestamp::from_second(date.as_second() - 1).ok()) {
            fields["released_at"] = earlier.to_string().into();
        }
    }
    client.send("POST", &url(client, "/releases"), Some(&fields)).map(drop)
}

/// Uploads an asset unless an earlier run did, and gives the link to it.
fn store(client: &Client<'_>, publication: &Publication, asset: &Asset, reporter: &mut dyn Reporter) -> Outcome<Value> {
    let package = publication
        .package
        .as_deref()
        .unwrap_or("release")
        .replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    let (version, name) = (
        encode(&publication.version.to_string(), false),
        encode(&asset.name, false),
    );
    let file = url(
        client,
        &format!("/packages/generic/{}/{version}/{name}", package.trim_matches('-')),
    );
    if !client.has_file(&file)? {
        client.upload("PUT", &file, asset, &Envelope::default(), reporter)?;
    }
    let mut link = json!({ "name": asset.name, "url": file, "link_type": "package" });
    // This gives the asset a permanent address under the release, where a `+` is not allowed.
    if !asset.name.contains('+') {
        link["direct_asset_path"] = format!("/{}", asset.name).into();
    }
    Ok(link)
}
