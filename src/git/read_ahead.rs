//! A second thread that unpacks commits before they are asked for.
//!
//! Git packs commits newest first, which is the order of a walk. So the thread just goes through the pack, and needs
//! no ids. This only saves time: a commit that it hasn't got is read as usual.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};

use gix::object::Kind;

use super::pack_file::Pack;
use super::packs::{Packs, Place};

/// A batch ends once it has this many bytes.
const BATCH_BYTES: usize = 64 * 1024;
/// How many batches the thread may be ahead.
const QUEUED_BATCHES: usize = 6;
/// How many batches are kept for a walk that takes commits in a slightly different order.
const KEPT_BATCHES: usize = 6;
/// A commit that lies more bytes than this past the last batch isn't waited for.
const NEAR: u64 = 16 * 1024;

pub(super) struct ReadAhead {
    incoming: Receiver<Batch>,
    kept: VecDeque<Batch>,
    /// Where the next batch starts.
    next: Place,
}

/// Commits that follow each other in the pack.
#[derive(Default)]
struct Batch {
    commits: Vec<Unpacked>,
    bytes: Vec<u8>,
    /// The offset of the entry after the last.
    end: u64,
}

struct Unpacked {
    offset: u64,
    /// Its part of the batch's `bytes`.
    content: Range<usize>,
}

impl ReadAhead {
    /// None if there is no second core, or no thread to be had.
    pub(super) fn start(packs: Arc<[Pack]>, start: Place, hash: gix::hash::Kind) -> Option<Self> {
        if std::thread::available_parallelism().is_ok_and(|cores| cores.get() < 2) {
            return None;
        }
        let (sender, incoming) = mpsc::sync_channel(QUEUED_BATCHES);
        let work = move || unpack(Packs::new(packs), start, hash, &sender);
        std::thread::Builder::new().spawn(work).ok()?;
        Some(Self {
            incoming,
            kept: VecDeque::new(),
            next: start,
        })
    }

    /// The content of the commit at this place.
    pub(super) fn commit(&mut self, place: Place) -> Option<&[u8]> {
        if place.pack != self.next.pack {
            return None;
        }
        while place.offset >= self.next.offset && place.offset - self.next.offset < NEAR {
            let batch = self.incoming.recv().ok()?;
            self.next.offset = batch.end;
            if self.kept.len() == KEPT_BATCHES {
                self.kept.pop_front();
            }
            self.kept.push_back(batch);
        }

        let batch = self.kept.iter().find(|batch| place.offset < batch.end)?;
        let index = batch
            .commits
            .binary_search_by_key(&place.offset, |commit| commit.offset)
            .ok()?;
        Some(&batch.bytes[batch.commits[index].content.clone()])
    }
}

/// Ends after the pack's commits, at an entry that it can't read, or once nobody listens.
fn unpack(mut packs: Packs, mut place: Place, hash: gix::hash::Kind, batches: &SyncSender<Batch>) {
    let mut batch = Batch::default();
    let mut content = Vec::new();
    while let Some((Kind::Commit, Some(end))) = packs.read_at(place, hash, &mut content) {
        let start = batch.bytes.len();
        batch.bytes.extend_from_slice(&content);
        batch.commits.push(Unpacked {
            offset: place.offset,
            content: start..batch.bytes.len(),
        });
        (batch.end, place.offset) = (end, end);

        if batch.bytes.len() >= BATCH_BYTES {
            let empty = Batch {
                commits: Vec::with_capacity(batch.commits.capacity()),
                bytes: Vec::with_capacity(batch.bytes.len() + content.len()),
                end,
            };
            if batches.send(std::mem::replace(&mut batch, empty)).is_err() {
                return;
            }
        }
    }
    if !batch.commits.is_empty() {
        batches.send(batch).ok();
    }
}
