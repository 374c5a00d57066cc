//! The releases API of GitHub, and that of Gitea and Forgejo, which is modelled on it.
//!
//! A release with assets is made as a draft and published last, so nobody sees it half done.

use serde_json::{Value, json};

use super::client::{Client, Envelope, Outcome};
use super::{Asset, Publication};
use crate::config::Forge;
use crate::error::Error;
use crate::project::encode;
use crate::reporter::Reporter;

const GITHUB_NOTES: usize = 125_000;
/// Gitea keeps the notes in a column that holds this many bytes on MySQL.
const GITEA_NOTES: usize = 65_535;
const GITHUB_ASSETS: usize = 1000;
const GITHUB_ASSET_SIZE: u64 = 2 << 30;

fn is_github(client: &Client<'_>) -> bool {
    client.publisher.site.forge == Forge::Github
}

fn url(client: &Client<'_>, path: &str) -> String {
    let site = &client.publisher.site;
    format!("{}/repos/{}{path}", site.api, encode(&site.repository, true))
}

pub(super) fn check(client: &Client<'_>, publications: &[Publication]) -> Outcome<()> {
    let publisher = client.publisher;
    let repository = client.send("GET", &url(client, ""), None)?;
    // What a workflow's or an app's token may do doesn't show here.
    let is_app = publisher.token.starts_with("ghs_") || !is_github(client) && publisher.in_actions;
    if repository["permissions"]["push"] == false && !is_app {
        return Err(Error::blocked(format!(
            "the token in {} can't write to {}",
            publisher.variable, publisher.site.repository
        ))
        .hint("use a token with write access to the repository's contents")
        .into());
    }
    if repository["archived"] == true || repository["has_releases"] == false {
        return Err(Error::blocked(format!(
            "{} is archived, or has releases turned off",
            publisher.site.repository
        ))
        .hint("change that in its settings")
        .into());
    }
    let assets = || publications.iter().flat_map(|publication| &publication.assets.files);
    if !is_github(client) {
        // The size limit that Gitea names there is not the one for releases, so it can't be checked.
        let settings = assets()
            .next()
            .map(|_| client.find(&format!("{}/settings/attachment", publisher.site.api)))
            .transpose()?;
        let refusal = Error::blocked("the forge has attachments turned off").hint("remove `assets` from [publish]");
        return if settings.flatten().is_some_and(|settings| settings["enabled"] == false) {
            Err(refusal.into())
        } else {
            Ok(())
        };
    }
    if let Some(asset) = assets().find(|asset| !(1..GITHUB_ASSET_SIZE).contains(&asset.size)) {
        let error = Error::blocked(format!(
            "GitHub won't take the asset {}, of {} bytes",
            asset.name, asset.size
        ));
        return Err(error.hint("an asset must not be empty, and must be under 2 GiB").into());
    }
    if publications
        .iter()
        .any(|publication| publication.assets.files.len() > GITHUB_ASSETS)
    {
        return Err(
            Error::blocked(format!("GitHub takes at most {GITHUB_ASSETS} assets for a release"))
                .hint("put some in an archive")
                .into(),
        );
    }
    Ok(())
}

pub(super) fn publish(client: &Client<'_>, publication: &Publication, reporter: &mut dyn Reporter) -> Outcome<()> {
    let found = find(client, &publication.tag)?;
    if found
        .as_ref()
        .is_none_or(|release| release["draft"] == true && !publication.draft)
    {
        publication.check_complete()?;
    }
    let is_new = found.is_none();
    let release = found.map_or_else(|| create(client, publication), Ok)?;
    let address = url(client, &format!("/releases/{}", release["id"]));
    if !publication.assets.files.is_empty() {
        let present = client.list(
            &format!(
                "{address}/assets{}",
                if is_github(client) { "?per_page=100" } else { "" }
            ),
            |_| true,
        )?;
        for asset in &publication.assets.files {
            match present.iter().find(|other| other["name"] == *asset.name) {
                Some(other) if other["state"].as_str().is_none_or(|state| state == "uploaded") => continue,
                // An upload that broke off leaves a stub, which holds the name.
                Some(stub) => drop(client.send(
                    "DELETE",
                    &url(client, &format!("/releases/assets/{}", stub["id"])),
                    None,
                )?),
                None if release["immutable"] == true => {
                    let error = Error::blocked(format!(
                        "the release {} lacks {}, and GitHub has made it immutable",
                        publication.tag, asset.name
                    ));
                    return Err(error.hint("the asset can only come with the next release").into());
                }
                None => {}
            }
            upload(client, &release, &address, asset, reporter)?;
        }
    }
    // Gitea handles a pushed tag in the background, and publishes any draft that it then finds for it.
    let may_have_slipped = is_new && publication.draft && !is_github(client);
    if release["draft"] == true && !publication.draft || may_have_slipped {
        client.send(
            "PATCH",
            &address,
            Some(&with_state(client, publication, json!({}), publication.draft)),
        )?;
    }
    Ok(())
}

/// The release of a tag: the published one, or else the oldest draft, which only the list shows.
fn find(client: &Client<'_>, tag: &str) -> Outcome<Option<Value>> {
    if let Some(release) = client.find(&url(client, &format!("/releases/tags/{}", encode(tag, false))))? {
        return Ok(Some(release));
    }
    let list = if is_github(client) {
        "/releases?per_page=100"
    } else {
        "/releases?draft=true&limit=50"
    };
    let drafts = client.list(&url(client, list), |release| release["tag_name"] == tag)?;
    Ok(drafts.into_iter().min_by_key(|release| release["id"].as_u64()))
}

fn create(client: &Client<'_>, publication: &Publication) -> Outcome<Value> {
    let draft = publication.draft || !publication.assets.files.is_empty();
    let notes = publication.notes_within(if is_github(client) { GITHUB_NOTES } else { GITEA_NOTES });
    let fields = json!({ "name": publication.tag, "body": notes, "prerelease": publication.version.is_prerelease() });
    let ours = client.send(
        "POST",
        &url(client, "/releases"),
        Some(&with_state(client, publication, fields, draft)),
    )?;
    // GitHub allows any number of drafts for one tag. If another run made one too, the older one stays.
    match (draft && is_github(client))
        .then(|| find(client, &publication.tag))
        .transpose()?
        .flatten()
    {
        Some(older) if older["id"] != ours["id"] => {
            client.send("DELETE", &url(client, &format!("/releases/{}", ours["id"])), None)?;
            Ok(older)
        }
        _ => Ok(ours),
    }
}

fn with_state(client: &Client<'_>, publication: &Publication, mut fields: Value, draft: bool) -> Value {
    fields["tag_name"] = publication.tag.as_str().into();
    fields["draft"] = draft.into();
    if is_github(client) {
        fields["make_latest"] = (!draft && publication.version.is_stable() && publication.below.is_none())
            .to_string()
            .into();
    }
    fields
}

fn upload(
    client: &Client<'_>,
    release: &Value,
    address: &str,
    asset: &Asset,
    reporter: &mut dyn Reporter,
) -> Outcome<()> {
    let name = encode(&asset.name, false);
    if is_github(client) {
        let template = release["upload_url"]
            .as_str()
            .ok_or_else(|| Error::blocked("the forge named no address for uploads").hint("is `forge` right?"))?;
        let target = format!("{}?name={name}", template.split('{').next().unwrap_or(template));
        return client.upload("POST", &target, asset, &Envelope::default(), reporter);
    }
    let random = || std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), &asset.name);
    let boundary = format!("{:016x}{:016x}", random(), random());
    let form = Envelope {
        content_type: format!("multipart/form-data; boundary={boundary}"),
        before: format!(
            "--{boundary}\r\nContent-Disposition: form-data; name=\"attachment\"; filename=\"{}\"\r\nContent-Type: application/octet-stream\r\n\r\n",
            asset.name
        ),
        after: format!("\r\n--{boundary}--\r\n"),
    };
    client.upload("POST", &format!("{address}/assets?name={name}"), asset, &form, reporter)
}
