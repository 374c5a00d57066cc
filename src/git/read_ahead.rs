//! A second thread that reads commits before they are asked for.
//!
//! Finding and inflating a commit is about half of what it costs. This only saves time: a commit that the thread
//! can't read, or doesn't foresee, is read as usual.

use std::collections::BinaryHeap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};

use gix::object::Kind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Id;
use super::header::Header;
use super::pack_file::Pack;
use super::packs::Packs;

/// A batch ends at either of these.
const BATCH_COMMITS: usize = 64;
const BATCH_BYTES: usize = 64 * 1024;
/// How many batches the thread may be ahead.
const QUEUED_BATCHES: usize = 16;
/// Once this many commits wait in vain, the thread has gone another way than the walk, and isn't waited for.
const MAX_WAITING: usize = 512;

pub(crate) struct ReadAhead {
    batches: Receiver<Batch>,
    waiting: FxHashMap<Id, (Arc<Vec<u8>>, Range<usize>)>,
}

#[derive(Default)]
struct Batch {
    commits: Vec<(Id, Range<usize>)>,
    bytes: Vec<u8>,
}

/// The thread's end. Its methods give none once nobody listens any more.
struct Worker {
    packs: Packs,
    content: Vec<u8>,
    batch: Batch,
    batches: SyncSender<Batch>,
}

impl ReadAhead {
    /// Reads just these commits.
    pub(super) fn of_list(packs: Arc<[Pack]>, commits: Vec<Id>) -> Option<Self> {
        Self::start(packs, move |worker| {
            for id in commits {
                worker.read(id)?;
            }
            Some(())
        })
    }

    /// Reads what lies behind `start`, newest first, as the walks do.
    pub(super) fn of_history(packs: Arc<[Pack]>, start: Id) -> Option<Self> {
        if std::thread::available_parallelism().is_ok_and(|cores| cores.get() < 2) {
            return None;
        }
        Self::start(packs, move |worker| {
            // Each entry is a commit's date, and its parents.
            let mut queue = BinaryHeap::from([(0, vec![start])]);
            let mut seen = FxHashSet::default();
            while let Some((_, parents)) = queue.pop() {
                // Of two ids that start alike, one is left to the walk itself.
                for id in parents.into_iter().filter(|id| seen.insert(id.start())) {
                    if let Some(header) = Header::read(worker.read(id)?) {
                        queue.push((header.time, header.parents));
                    }
                }
            }
            Some(())
        })
    }

    fn start(packs: Arc<[Pack]>, work: impl FnOnce(&mut Worker) -> Option<()> + Send + 'static) -> Option<Self> {
        let (sender, batches) = mpsc::sync_channel(QUEUED_BATCHES);
        let run = move || {
            let mut worker = Worker {
                packs: Packs::new(packs),
                content: Vec::new(),
                batch: Batch::default(),
                batches: sender,
            };
            work(&mut worker)?;
            worker.send()
        };
        std::thread::Builder::new().spawn(run).ok()?;
        Some(Self {
            batches,
            waiting: FxHashMap::default(),
        })
    }

    /// Moves the commit into `out`, and tells whether it could.
    pub(super) fn take(&mut self, id: Id, out: &mut Vec<u8>) -> bool {
        loop {
            if let Some((bytes, range)) = self.waiting.remove(&id) {
                bytes[range].clone_into(out);
                return true;
            }
            if self.waiting.len() >= MAX_WAITING {
                return false;
            }
            let Ok(Batch { commits, bytes }) = self.batches.recv() else {
                return false;
            };
            let bytes = Arc::new(bytes);
            for (id, range) in commits {
                self.waiting.insert(id, (Arc::clone(&bytes), range));
            }
        }
    }
}

impl Worker {
    /// Adds the commit to the batch, and gives its content. That is empty if it can't be read.
    fn read(&mut self, id: Id) -> Option<&[u8]> {
        if self.packs.read(id, &mut self.content) != Some(Kind::Commit) {
            return Some(&[]);
        }
        let Batch { commits, bytes } = &mut self.batch;
        commits.push((id, bytes.len()..bytes.len() + self.content.len()));
        bytes.extend_from_slice(&self.content);
        if commits.len() == BATCH_COMMITS || bytes.len() >= BATCH_BYTES {
            self.send()?;
        }
        Some(&self.content)
    }

    fn send(&mut self) -> Option<()> {
        let next = Batch {
            commits: Vec::with_capacity(BATCH_COMMITS),
            bytes: Vec::with_capacity(self.batch.bytes.capacity()),
        };
        self.batches.send(std::mem::replace(&mut self.batch, next)).ok()
    }
}
