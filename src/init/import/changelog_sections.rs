//! The value of `changelog.sections`, collected type by type.

use toml::Value;

use crate::init::config_draft::inline;

#[derive(Default)]
pub(super) struct Sections(Vec<Section>);

struct Section {
    title: String,
    types: Vec<String>,
}

impl Sections {
    /// Adds a commit type to the section with this title, which is made if there is none yet.
    pub(super) fn add(&mut self, title: &str, kind: &str) {
        match self.0.iter_mut().find(|section| section.title == title) {
            Some(section) => section.types.push(kind.into()),
            None => self.0.push(Section {
                title: title.into(),
                types: vec![kind.into()],
            }),
        }
    }

    pub(super) fn into_tables(self) -> Vec<Value> {
        let table = |section: Section| inline([("title", section.title.into()), ("types", section.types.into())]);
        self.0.into_iter().map(table).collect()
    }
}
