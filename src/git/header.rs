//! The text of a commit object.

use std::borrow::Cow;

use gix::bstr::ByteSlice;

use super::Id;

/// The parts of a commit object that are used here.
pub(super) struct Header<'a> {
    pub(super) tree: Id,
    pub(super) parents: Vec<Id>,
    pub(super) time: i64,
    /// The name, address and date.
    pub(super) author: &'a [u8],
    pub(super) encoding: &'a [u8],
    message: &'a [u8],
}

impl<'a> Header<'a> {
    /// As lenient as git: a date that can't be read counts as 1970. `id` is the commit's own.
    pub(super) fn read(id: Id, mut rest: &'a [u8]) -> Option<Self> {
        let digits = 2 * id.as_bytes().len();
        let tree = take_id(&mut rest, b"tree ", digits)?;
        let mut parents = Vec::new();
        while rest.starts_with(b"parent ") {
            parents.push(take_id(&mut rest, b"parent ", digits)?);
        }

        let (mut time, mut author, mut encoding) = (0, &b""[..], &b""[..]);
        while rest.first().is_some_and(|first| *first != b'\n') {
            let end = rest.find_byte(b'\n').unwrap_or(rest.len());
            let line = &rest[..end];
            rest = rest.get(end + 1..).unwrap_or_default();
            if let Some(who) = line.strip_prefix(b"author ") {
                author = who;
            } else if let Some(who) = line.strip_prefix(b"committer ") {
                time = date_of(who);
            } else if let Some(name) = line.strip_prefix(b"encoding ") {
                encoding = name;
            }
        }
        Some(Self {
            tree,
            parents,
            time,
            author,
            encoding,
            message: rest.get(1..).unwrap_or_default(),
        })
    }

    /// With line ends that [`str::lines`] knows.
    pub(super) fn message(&self) -> Cow<'a, str> {
        match decode(self.encoding, self.message) {
            Cow::Borrowed(text) => crate::text::with_known_line_ends(text),
            Cow::Owned(text) => crate::text::with_known_line_ends(&text).into_owned().into(),
        }
    }
}

/// A message or a name of a commit, which may name its `encoding`.
pub(super) fn decode<'a>(encoding: &[u8], bytes: &'a [u8]) -> Cow<'a, str> {
    if encoding.is_empty()
        && let Ok(text) = std::str::from_utf8(bytes)
    {
        return text.into();
    }
    let encoding = encoding_rs::Encoding::for_label_no_replacement(encoding).unwrap_or(encoding_rs::UTF_8);
    encoding.decode(bytes).0
}

/// Takes the line `<key><id>` off the start.
fn take_id(rest: &mut &[u8], key: &[u8], digits: usize) -> Option<Id> {
    let (hex, after) = rest.strip_prefix(key)?.split_at_checked(digits)?;
    *rest = after.strip_prefix(b"\n")?;
    Id::from_hex(hex)
}

/// The date in an author's or committer's line, in seconds since 1970.
pub(super) fn date_of(who: &[u8]) -> i64 {
    let date = who
        .rsplit(|byte| *byte == b'>')
        .next()
        .unwrap_or_default()
        .trim_ascii_start();
    let mut digits = date.iter().take_while(|byte| byte.is_ascii_digit());
    digits
        .try_fold(0_i64, |time, digit| {
            time.checked_mul(10)?.checked_add((digit - b'0').into())
        })
        .unwrap_or(0)
}
