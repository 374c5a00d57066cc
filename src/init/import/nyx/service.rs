//! The publication service and the assets of mooltiverse/nyx, as `[publish]`.

use super::handlebars::{self, Known};
use super::layers::Layers;
use super::release_types;
use crate::files;
use crate::init::config_draft::ConfigDraft;
use crate::init::import::Setting;

pub(super) fn import(layers: &Layers<'_>, config: &mut ConfigDraft) {
    let Some(service) = first_service(layers) else {
        return;
    };
    let forge = service.text("type").unwrap_or_default().to_lowercase();
    if forge != "github" && forge != "gitlab" {
        return;
    }

    let option = |name: &str| service.get("options")?.get(name);
    let plain = |name: &str| {
        option(name)?.accept("it comes from the remote's address instead", |text| {
            !text.contains("{{")
        })
    };
    let api_url = plain("BASE_URI").filter(|url| url.starts_with("http") && !url.contains(['@', '?']));
    let owner_and_name = plain("REPOSITORY_OWNER").zip(plain("REPOSITORY_NAME"));
    let token_env = option("AUTHENTICATION_TOKEN").and_then(|token| {
        token.convert(
            "put the token in a variable, and name that in `token-env`",
            handlebars::variable,
        )
    });
    let is_draft = forge == "github" && release_types::wants_draft(layers);

    config
        .table("[publish]")
        .set("forge", forge)
        .set_optional("api-url", api_url)
        .set_optional(
            "repository",
            owner_and_name.map(|(owner, name)| format!("{owner}/{name}")),
        )
        .set_optional("token-env", token_env)
        .set_list("assets", assets(layers))
        .set_if(is_draft, "draft", true);
}

/// The first of the publication services that is defined. The others are reported.
fn first_service<'a>(layers: &Layers<'a>) -> Option<Setting<'a>> {
    let mut first = None;
    for entry in layers.items(&["releaseTypes", "publicationServices"]) {
        let service = entry.read().and_then(|name| layers.get(&["services", name]));
        if first.is_none() && service.is_some() {
            first = service;
        } else {
            entry.leave_out("nyx publishes to one forge, which must be defined");
        }
    }
    first
}

fn assets(layers: &Layers<'_>) -> Vec<String> {
    let local =
        |path: &str| handlebars::to_jinja(path, layers.prefix, Known::Release).filter(|path| !path.contains("://"));
    let mut paths = Vec::new();
    for (_, asset) in layers.get(&["releaseAssets"]).iter().flat_map(Setting::entries) {
        if let Some(path) = asset.get("path")
            && let Some(path) = path.convert("an asset must be a local file", local)
        {
            paths.push(path);
        }
        let file_name = files::split(asset.node.text_at(&["path"]).unwrap_or_default()).1;
        asset.expect("fileName", file_name, "an asset keeps its file's name");
        asset.leave_out_keys("description type", "assets have no label or media type");
    }
    paths
}
