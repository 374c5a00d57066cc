//! Where no recent release has the tag prefix of another tool's settings, the tags win.

use super::config_draft::ConfigDraft;
use super::hints::Hints;
use super::layout::Layout;
use super::tags_by_prefix::TagsByPrefix;
use crate::text::printable;

/// Takes such a prefix out of `config`, and says so. `all_series` is newest first.
pub(super) fn drop_if_unused(layout: &Layout, all_series: &[TagsByPrefix], hints: &Hints, config: &mut ConfigDraft) {
    let is_set = config.text_of("[tag]", "prefix").is_some();
    let Some(prefix) = config.text_of("[tag]", "prefix").or(hints.prefix.as_deref()) else {
        return;
    };
    let continued = layout.prefixes();
    let Some(main) = all_series.iter().find(|series| continued.contains(&*series.prefix)) else {
        return;
    };
    let has_packages = matches!(layout, Layout::Packages { .. });
    // A hint is for a project with one version. A package's prefix comes from its own tags.
    if has_packages && !is_set {
        return;
    }

    let oldest = main.recent().last().unwrap_or(&main.newest).age;
    for series in all_series {
        let is_released_apart = has_packages && continued.contains(&*series.prefix);
        for tag in series.recent().iter().chain([&series.newest]) {
            let rest = tag.name.strip_prefix(prefix).unwrap_or_default();
            if rest.starts_with(&tag.text) && (tag.age <= oldest || is_released_apart) {
                return;
            }
        }
    }

    config.differs(format!(
        "the imported tag prefix \"{}\" is left out: no recent release has it, so new tags look like {}",
        printable(prefix, 80),
        main.newest.name
    ));
    if has_packages {
        config.remove_table("[tag]");
        for path in config.remove_by_path("[[file]]", |_| false) {
            config.differs(format!(
                "the imported [[file]] for {path} is left out: each package has its own files"
            ));
        }
    } else if is_set {
        config.table("[tag]").remove("prefix");
    }
}
