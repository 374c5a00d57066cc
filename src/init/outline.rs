//! A `release.toml` that is being written, with what its author should be told.

use std::fmt::Write;

use toml::Value;

/// The order of the tables in the file.
const ORDER: [&str; 13] = [
    "",
    "[tag]",
    "[bump]",
    "[doubts]",
    "[[bump.rule]]",
    "[[branch]]",
    "[[package]]",
    "[[group]]",
    "[changelog]",
    "[[file]]",
    "[commit]",
    "[hooks]",
    "[publish]",
];

#[derive(Default)]
pub(crate) struct Outline {
    tables: Vec<Table>,
    /// Each reason for leaving settings out, and those settings.
    pub(crate) dropped: Vec<(String, Vec<String>)>,
    /// Where the answer may differ from the other tool's.
    pub(crate) differences: Vec<String>,
}

pub(crate) struct Table {
    header: &'static str,
    comment: String,
    lines: Vec<(&'static str, String)>,
}

impl Outline {
    /// The table with this header; a new one each time for a list of tables. The top level's is empty.
    pub(crate) fn table(&mut self, header: &'static str) -> &mut Table {
        let is_list = header.starts_with("[[");
        if !is_list && let Some(index) = self.tables.iter().position(|table| table.header == header) {
            return &mut self.tables[index];
        }
        let index = self.tables.len();
        self.tables.push(Table {
            header,
            comment: String::new(),
            lines: Vec::new(),
        });
        &mut self.tables[index]
    }

    pub(crate) fn has_table(&self, header: &str) -> bool {
        self.tables.iter().any(|table| table.header == header)
    }

    /// Whether it has keys that can't stand beside a `[[package]]`.
    pub(crate) fn describes_one_project(&self) -> bool {
        self.has_table("[tag]") || self.has_table("[[file]]")
    }

    pub(crate) fn lists_file(&self, path: &str) -> bool {
        self.tables
            .iter()
            .any(|table| table.header == "[[file]]" && table.holds("path", path))
    }

    /// For a project whose releases have shown that it keeps no changelog, whatever its tool could do.
    pub(crate) fn remove_changelog_without_path(&mut self) {
        let has_path = |table: &Table| table.lines.iter().any(|(key, _)| *key == "path");
        self.tables
            .retain(|table| table.header != "[changelog]" || has_path(table));
    }

    /// Removes the tables with this header whose `path` is not to be kept, and gives those paths.
    pub(crate) fn remove_by_path(&mut self, header: &str, mut keep: impl FnMut(&str) -> bool) -> Vec<String> {
        let mut removed = Vec::new();
        self.tables.retain(|table| {
            let written = table
                .lines
                .iter()
                .find(|(key, _)| *key == "path" && table.header == header);
            let path = written.and_then(|(_, text)| Some(text.parse::<Value>().ok()?.as_str()?.to_owned()));
            let unwanted = path.filter(|path| !keep(path));
            removed.extend(unwanted.clone());
            unwanted.is_none()
        });
        removed
    }

    /// Writes another tool's commands as a comment, for the user to turn on. False if others stand there already.
    pub(crate) fn suggest_hooks(&mut self, tool: &str, commands: Vec<String>) -> bool {
        const KEY: &str = "# before-commit";

        self.differs("the imported hooks are comments under [hooks]; read them, and turn on those that you want");
        let table = self.table("[hooks]");
        table.comment(format!(
            "From {tool}. To run these commands at each release, remove the `#` before them."
        ));

        let mut plain = Self::default();
        let lines = &plain.table("").set(KEY, commands).lines;
        let text: String = lines.iter().map(|(_, text)| text.replace('\n', "\n# ")).collect();
        if table.lines.is_empty() {
            table.lines.push((KEY, text.clone()));
        }
        table.lines.contains(&(KEY, text))
    }

    pub(crate) fn differs(&mut self, text: impl Into<String>) {
        let text = text.into();
        if !self.differences.contains(&text) {
            self.differences.push(text);
        }
    }

    pub(crate) fn text(&self) -> String {
        let mut text = String::from(
            "# The settings of nyx. `nyx infer --explain` shows their effect, and `nyx schema` lists every key.\n",
        );
        for table in ORDER
            .iter()
            .flat_map(|header| self.tables.iter().filter(move |table| table.header == *header))
        {
            text.push('\n');
            let comment =
                (!table.comment.is_empty()).then(|| format!("# {}", crate::text::printable(&table.comment, 200)));
            let keys = table.lines.iter().map(|(key, value)| format!("{key} = {value}"));
            for line in comment
                .into_iter()
                .chain((!table.header.is_empty()).then(|| table.header.into()))
                .chain(keys)
            {
                writeln!(text, "{line}").ok();
            }
        }
        text
    }
}

impl Table {
    pub(crate) fn comment(&mut self, text: impl Into<String>) -> &mut Self {
        self.comment = text.into();
        self
    }

    /// Sets a key, unless it is set already.
    pub(crate) fn set(&mut self, key: &'static str, value: impl Into<Value>) -> &mut Self {
        if self.lines.iter().all(|(known, _)| *known != key) {
            let value = value.into();
            let long = value.as_array().filter(|_| value.to_string().len() > 100);
            let lines = long.map(|items| {
                format!(
                    "[\n{}]",
                    items.iter().map(|item| format!("    {item},\n")).collect::<String>()
                )
            });
            self.lines.push((key, lines.unwrap_or_else(|| value.to_string())));
        }
        self
    }

    /// Sets a key, unless it is set already, with a remark at the end of its line.
    pub(crate) fn set_with_comment(&mut self, key: &'static str, value: impl Into<Value>, comment: String) {
        if self.lines.iter().all(|(known, _)| *known != key) {
            let comment = crate::text::printable(&comment, 200);
            self.lines.push((key, format!("{} # {comment}", value.into())));
        }
    }

    pub(crate) fn holds(&self, key: &str, value: impl Into<Value>) -> bool {
        let value = value.into().to_string();
        self.lines.iter().any(|(known, text)| *known == key && *text == value)
    }

    /// Sets a key, if there is a value.
    pub(crate) fn maybe(&mut self, key: &'static str, value: Option<impl Into<Value>>) -> &mut Self {
        value.into_iter().fold(self, |table, value| table.set(key, value))
    }

    /// Sets a list, unless it is empty.
    pub(crate) fn list(&mut self, key: &'static str, items: Vec<impl Into<Value>>) -> &mut Self {
        self.maybe(key, Some(items).filter(|items| !items.is_empty()))
    }
}

/// An inline table.
pub(crate) fn inline<const N: usize>(entries: [(&str, Value); N]) -> Value {
    Value::Table(
        entries
            .into_iter()
            .map(|(key, value)| (key.to_owned(), value))
            .collect(),
    )
}
