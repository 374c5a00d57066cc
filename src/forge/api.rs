//! What every forge can do. Each forge has a file that says how; `publish.rs` decides when.

use serde_json::Value;

use super::http::Outcome;
use super::{Asset, Publication};
use crate::reporter::Reporter;

pub(super) trait ForgeApi {
    /// Asks whether the token and the assets will do, and changes nothing.
    fn check(&self, publications: &[Publication]) -> Outcome<()>;

    /// The page that the forge gives for a tag, in one request. This may miss a draft.
    fn find_page(&self, tag: &str) -> Outcome<Option<Page>>;

    /// The oldest draft for a tag.
    fn find_draft(&self, tag: &str) -> Outcome<Option<Page>>;

    fn find_page_or_draft(&self, tag: &str) -> Outcome<Option<Page>> {
        match self.find_page(tag)? {
            Some(page) => Ok(Some(page)),
            None => self.find_draft(tag),
        }
    }

    /// Makes a page. It is either complete, or a draft that awaits its assets, so nobody sees it half done.
    fn create_page(&self, publication: &Publication, reporter: &mut dyn Reporter) -> Outcome<Page>;

    /// Publishes a draft, or keeps it one, as the publication says.
    fn update_page(&self, page: &Page, publication: &Publication) -> Outcome<()>;

    fn attachments(&self, page: &Page, publication: &Publication) -> Outcome<Vec<Attachment>>;

    /// Takes an attachment off its page, which frees its name.
    fn detach(&self, page: &Page, attachment: &Attachment) -> Outcome<()>;

    fn attach(&self, page: &Page, publication: &Publication, asset: &Asset, reporter: &mut dyn Reporter)
    -> Outcome<()>;
}

/// A release page that a forge has.
pub(super) struct Page {
    /// What stands for the page in the API's addresses.
    pub(super) id: String,
    pub(super) is_draft: bool,
    /// Whether the forge allows no more changes to its assets.
    pub(super) is_immutable: bool,
    /// The forge's whole description of it.
    pub(super) fields: Value,
}

/// An asset that a page has.
pub(super) struct Attachment {
    pub(super) id: u64,
    pub(super) name: String,
    pub(super) content: Content,
}

/// What a forge tells about an attachment's content.
pub(super) enum Content {
    Unknown,
    /// The name is taken but the file isn't there, as after an upload that broke off.
    Missing,
}

impl Attachment {
    /// Every forge calls these two fields the same.
    pub(super) fn new(fields: &Value, content: Content) -> Self {
        Self {
            id: fields["id"].as_u64().unwrap_or_default(),
            name: fields["name"].as_str().unwrap_or_default().into(),
            content,
        }
    }
}
