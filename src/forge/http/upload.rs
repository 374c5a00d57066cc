//! Sending a file, without holding it in memory.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read};

use ureq::SendBody;

use super::{Client, Outcome};
use crate::error::Error;
use crate::forge::Asset;
use crate::reporter::Reporter;

/// How a request carries a file.
#[derive(Clone, Copy)]
pub(in crate::forge) enum Encoding {
    Raw,
    /// As the one field of a multipart form.
    Form {
        field: &'static str,
    },
}

/// What is sent before and after a file's bytes, and the type of it all.
struct Envelope {
    content_type: String,
    before: String,
    after: String,
}

impl Envelope {
    fn new(encoding: Encoding, name: &str) -> Self {
        let Encoding::Form { field } = encoding else {
            return Self {
                content_type: "application/octet-stream".into(),
                before: String::new(),
                after: String::new(),
            };
        };
        let random = || RandomState::new().hash_one(name);
        let boundary = format!("{:016x}{:016x}", random(), random());
        Self {
            content_type: format!("multipart/form-data; boundary={boundary}"),
            before: format!(
                "--{boundary}\r\n\
                 Content-Disposition: form-data; name=\"{field}\"; filename=\"{name}\"\r\n\
                 Content-Type: application/octet-stream\r\n\r\n"
            ),
            after: format!("\r\n--{boundary}--\r\n"),
        }
    }
}

impl Client<'_> {
    pub(in crate::forge) fn upload(
        &self,
        method: &'static str,
        url: &str,
        asset: &Asset,
        encoding: Encoding,
        reporter: &mut dyn Reporter,
    ) -> Outcome<()> {
        let file = AssetReader::open(asset, reporter).map_err(|cause| Error::io("read", &asset.path, &cause))?;
        let envelope = Envelope::new(encoding, &asset.name);
        let length = file.size + (envelope.before.len() + envelope.after.len()) as u64;
        let mut content = envelope.before.as_bytes().chain(file).chain(envelope.after.as_bytes());

        let request = self
            .request(method, url)?
            .header("Content-Type", &envelope.content_type)
            .header("Content-Length", length);
        let reply = self.exchange(method, url, request, SendBody::from_reader(&mut content))?;
        reply.require_success(self.token)?;
        Ok(())
    }
}

/// Reads an asset, and reports how far it has come.
struct AssetReader<'a> {
    file: io::Take<File>,
    size: u64,
    name: &'a str,
    reporter: &'a mut dyn Reporter,
}

impl<'a> AssetReader<'a> {
    fn open(asset: &'a Asset, reporter: &'a mut dyn Reporter) -> io::Result<Self> {
        Ok(Self {
            file: File::open(&asset.path)?.take(asset.size),
            size: asset.size,
            name: &asset.name,
            reporter,
        })
    }
}

impl Read for AssetReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.read(buffer)?;
        self.reporter
            .progress(self.name, self.size - self.file.limit(), self.size);
        Ok(read)
    }
}
