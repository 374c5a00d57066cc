//! One file in memory: its text, its parsed documents, and the replacements that are planned for it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use super::view::decode;
use crate::error::{Error, Result};
use crate::files::document::{Format, Node, has_cr_line_ends};
use crate::text::Encoding;

/// A file that has been read, and its edits so far.
pub(crate) struct LoadedFile {
    pub(crate) on_disk: Option<Vec<u8>>,
    /// The text that the edits start from; none for a file that doesn't exist.
    pub(crate) text: Option<Rc<str>>,
    encoding: Encoding,
    parsed: Option<(Format, Vec<Rc<Node>>)>,
    /// By where they start in `text`.
    replacements: BTreeMap<usize, Replacement>,
    /// The number of its latest edit, among those of all files.
    pub(super) last_edit: Option<usize>,
}

struct Replacement {
    /// Where the old text ends.
    end: usize,
    text: String,
}

impl LoadedFile {
    pub(crate) fn new(path: &str, on_disk: Option<Vec<u8>>, starting_content: Option<Vec<u8>>) -> Result<Self> {
        let (text, encoding) = match starting_content.as_ref().or(on_disk.as_ref()) {
            Some(bytes) => {
                let (text, encoding) = decode(path, bytes)?;
                (Some(text.into()), encoding)
            }
            None => (None, Encoding::Utf8),
        };
        Ok(Self {
            on_disk,
            text,
            encoding,
            parsed: None,
            replacements: BTreeMap::new(),
            last_edit: None,
        })
    }

    /// The text for a reader of lines. Where they end in CR alone, that is LF, which moves no byte.
    pub(crate) fn lines(&self) -> Rc<str> {
        match &self.text {
            Some(text) if has_cr_line_ends(text) => text.replace('\r', "\n").into(),
            text => text.clone().unwrap_or_default(),
        }
    }

    /// Each document in the file. `path` is for errors.
    pub(crate) fn documents(&mut self, path: &str, format: Format) -> Result<Vec<Rc<Node>>> {
        if let Some((parsed_as, documents)) = &self.parsed
            && *parsed_as == format
        {
            return Ok(documents.clone());
        }

        let Some(text) = &self.text else {
            return Err(Error::blocked(format!("{path} doesn't exist")));
        };
        let documents = format
            .parse_all(text)
            .map_err(|fault| Error::blocked(format!("can't read {path}: {fault}")))?;
        let documents: Vec<Rc<Node>> = documents.into_iter().map(Rc::new).collect();
        self.parsed = Some((format, documents.clone()));
        Ok(documents)
    }

    /// Plans to replace these bytes of the text. `path` is for errors.
    pub(crate) fn replace(&mut self, path: &str, span: Range<usize>, value: &str) -> Result<()> {
        // A line that only moves within the file keeps its bytes.
        let is_known = |line: &str| line.is_ascii() || self.text.as_ref().is_some_and(|text| text.contains(line));
        if self.encoding == Encoding::Legacy && !value.lines().all(is_known) {
            let message = format!("{path} is not UTF-8, so the encoding for the new text is unknown");
            return Err(Error::blocked(message).hint("save the file as UTF-8"));
        }
        if self.conflicts_with(&span, value) {
            return Err(
                Error::usage(format!("two entries write different text to one place in {path}"))
                    .hint("give each version a file, or a key, of its own"),
            );
        }

        let replacement = self.replacements.entry(span.start).or_insert(Replacement {
            end: span.end,
            text: String::new(),
        });
        if replacement.text != value {
            replacement.text.push_str(value);
        }
        Ok(())
    }

    /// Takes back the replacement that starts here, if there is one.
    pub(crate) fn forget(&mut self, start: usize) {
        self.replacements.remove(&start);
    }

    pub(crate) fn has_edits(&self) -> bool {
        !self.replacements.is_empty()
    }

    /// The content after the edits, in the file's own encoding.
    pub(crate) fn edited_content(&self) -> Vec<u8> {
        self.encoding.encode(&self.edited_text())
    }

    /// Whether an earlier edit overlaps `span`, or gives the same bytes another value.
    fn conflicts_with(&self, span: &Range<usize>, value: &str) -> bool {
        if let Some((_, previous)) = self.replacements.range(..span.start).next_back()
            && previous.end > span.start
        {
            return true;
        }
        if let Some((next_start, _)) = self.replacements.range(span.start + 1..).next()
            && *next_start < span.end
        {
            return true;
        }
        let Some(same_start) = self.replacements.get(&span.start) else {
            return false;
        };
        let has_other_value = !same_start.text.is_empty() && same_start.text != value;
        same_start.end != span.end || (!span.is_empty() && has_other_value)
    }

    fn edited_text(&self) -> String {
        let old = self.text.as_deref().unwrap_or_default();
        let mut new = String::with_capacity(old.len());
        let mut copied = 0;
        for (start, replacement) in &self.replacements {
            new.push_str(&old[copied..*start]);
            new.push_str(&replacement.text);
            copied = replacement.end;
        }
        new.push_str(&old[copied..]);
        new
    }
}
