//! One sled database of numbered chunks.
//!
//! sled's cache does not bound its memory and its deletions return no space, so a session is many
//! small databases. Values stay under 4 KiB: larger ones cost memory, and become blob files that
//! sled never syncs. They go into many tiny trees: sled writes a page anew after ten changes and
//! again when it splits, which in one tree would nearly treble the file.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use super::files::{IN_MEMORY, sync_folder};
use super::{AtPath, Result, allocator, damaged, lock};

/// Starts every value, so that blocks can be found in a file that sled cannot read.
pub(super) const MARK: &[u8; 4] = b"\xd5DSB";
/// Mark, checksum, chunk number, block number, number of blocks, length.
const HEADER_BYTES: usize = 18;
const PAYLOAD_BYTES: usize = 4096 - HEADER_BYTES;
const BLOCKS_PER_TREE: usize = 9;
pub(super) const LOG_FILE: &str = "db";

/// A chunk's number and a block's, which sort as the blocks were written.
type Key = [u8; 6];

/// One value: a checksummed piece of a chunk.
struct StoredBlock<'a> {
    chunk: u32,
    number: u16,
    of: u16,
    payload: &'a [u8],
}

fn key(chunk: u32, number: u16) -> Key {
    let ([a, b, c, d], [e, f]) = (chunk.to_be_bytes(), number.to_be_bytes());
    [a, b, c, d, e, f]
}

impl<'a> StoredBlock<'a> {
    fn to_bytes(&self) -> Vec<u8> {
        let sizes = [self.of.to_be_bytes(), (self.payload.len() as u16).to_be_bytes()];
        let body = [&key(self.chunk, self.number), sizes.as_flattened(), self.payload].concat();
        [MARK, &crc32fast::hash(&body).to_be_bytes(), body.as_slice()].concat()
    }

    /// The intact block that `bytes` starts with.
    fn parse(bytes: &'a [u8]) -> Option<Self> {
        let (sum, body) = bytes.strip_prefix(MARK)?.split_first_chunk()?;
        let (&[a, b, c, d, e, f, g, h, i, j], rest) = body.split_first_chunk()?;
        let payload = rest.get(..usize::from(u16::from_be_bytes([i, j])))?;
        let covered = &body[..body.len() - rest.len() + payload.len()];
        (crc32fast::hash(covered) == u32::from_be_bytes(*sum)).then_some(Self {
            chunk: u32::from_be_bytes([a, b, c, d]),
            number: u16::from_be_bytes([e, f]),
            of: u16::from_be_bytes([g, h]),
            payload,
        })
    }
}

pub(super) fn blocks_of(chunk: u32, bytes: &[u8]) -> Result<impl Iterator<Item = (Key, Vec<u8>)>> {
    let of = u16::try_from(bytes.len().div_ceil(PAYLOAD_BYTES)).map_err(damaged)?;
    Ok((0..).zip(bytes.chunks(PAYLOAD_BYTES)).map(move |(number, payload)| {
        (key(chunk, number), StoredBlock { chunk, number, of, payload }.to_bytes())
    }))
}

fn assemble<V: AsRef<[u8]>>(get: impl Fn(u16) -> Option<V>) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for number in 0..u16::MAX {
        let value = get(number)?;
        let block = StoredBlock::parse(value.as_ref())?;
        bytes.extend_from_slice(block.payload);
        if number + 1 >= block.of {
            break;
        }
    }
    Some(bytes)
}

fn open_sled(dir: &Path) -> sled::Result<sled::Db> {
    let db = sled::Config::new().path(dir).cache_capacity(1 << 20).flush_every_ms(None).open();
    // Not before the first, whose one-off tables of zeros are smaller and as well left unwritten.
    allocator::keep_mapping_large_blocks();
    db
}

pub struct Segment {
    /// `None` if sled cannot open the file.
    db: Option<sled::Db>,
    trees: Mutex<Trees>,
    log: PathBuf,
    salvaged: OnceLock<HashMap<Key, Vec<u8>>>,
}

#[derive(Default)]
struct Trees {
    /// Each is named by the first key in it.
    by_name: BTreeMap<Key, sled::Tree>,
    /// The newest, and the blocks in it so far.
    filling: Option<(sled::Tree, usize)>,
}

impl Segment {
    pub fn create(dir: &Path) -> Result<Self> {
        let segment = Self::new(Some(open_sled(dir).at(dir)?), dir);
        segment.sync()?;
        dir.ancestors().take(2).try_for_each(sync_folder)?;
        Ok(segment)
    }

    /// Opens a private copy. sled admits one process, has no read-only mode, and on opening cuts
    /// a damaged log short; none of that may touch a quality record.
    pub fn open_copy(dir: &Path) -> Self {
        let open_in = |scratch: &Path| {
            let copy = tempfile::tempdir_in(scratch).ok()?;
            for name in ["conf", LOG_FILE] {
                let mut target = File::create(copy.path().join(name)).ok()?;
                std::io::copy(&mut File::open(dir.join(name)).ok()?, &mut target).ok()?;
            }
            // The copy is unlinked here, and lives on in sled's open file.
            open_sled(copy.path()).ok()
        };
        Self::new(open_in(Path::new(IN_MEMORY)).or_else(|| open_in(&std::env::temp_dir())), dir)
    }

    /// For reading every chunk once, which needs no lookup by key.
    pub fn unopened(dir: &Path) -> Self {
        Self::new(None, dir)
    }

    fn new(db: Option<sled::Db>, dir: &Path) -> Self {
        let names = db.iter().flat_map(sled::Db::tree_names);
        let open = |name: sled::IVec| {
            Some((name[..].try_into().ok()?, db.as_ref()?.open_tree(name).ok()?))
        };
        let trees = Mutex::new(Trees { by_name: names.filter_map(open).collect(), filling: None });
        Self { db, trees, log: dir.join(LOG_FILE), salvaged: OnceLock::new() }
    }

    pub fn insert(&self, chunk: u32, bytes: &[u8]) -> Result<()> {
        for (key, value) in blocks_of(chunk, bytes)? {
            self.tree_with_room(key)?.insert(key, value).at(&self.log)?;
        }
        Ok(())
    }

    fn tree_with_room(&self, key: Key) -> Result<sled::Tree> {
        let mut trees = lock(&self.trees);
        if let Some((tree, blocks @ ..BLOCKS_PER_TREE)) = &mut trees.filling {
            *blocks += 1;
            return Ok(tree.clone());
        }
        let tree = self.writable()?.open_tree(key).at(&self.log)?;
        trees.by_name.insert(key, tree.clone());
        trees.filling = Some((tree.clone(), 1));
        Ok(tree)
    }

    /// sled's flush survives a killed process; the fsync after it is for a power cut.
    pub fn sync(&self) -> Result<()> {
        self.writable()?.flush().at(&self.log)?;
        File::open(&self.log).and_then(|log| log.sync_data()).at(&self.log)
    }

    fn writable(&self) -> Result<&sled::Db> {
        self.db.as_ref().ok_or_else(|| damaged("sled cannot open a segment"))
    }

    pub fn read(&self, chunk: u32) -> Result<Vec<u8>> {
        self.read_through_sled(chunk)
            .or_else(|| assemble(|number| self.salvaged().get(&key(chunk, number))))
            .ok_or_else(|| damaged(format!("chunk {chunk} of {} is lost", self.log.display())))
    }

    fn read_through_sled(&self, chunk: u32) -> Option<Vec<u8>> {
        assemble(|number| {
            let key = key(chunk, number);
            let tree = lock(&self.trees).by_name.range(..=key).next_back()?.1.clone();
            tree.get(key).ok()?
        })
    }

    /// One more than the highest chunk of which any block survives.
    pub fn chunk_count(&self) -> u32 {
        let chunks =
            self.salvaged().keys().map(|&[a, b, c, d, ..]| u32::from_be_bytes([a, b, c, d]));
        chunks.max().map_or(0, |last| last.saturating_add(1))
    }

    /// One bad byte makes sled drop all that follows it. The blocks are still in the file.
    fn salvaged(&self) -> &HashMap<Key, Vec<u8>> {
        self.salvaged.get_or_init(|| salvage(&std::fs::read(&self.log).unwrap_or_default()))
    }
}

/// Every intact block, wherever it lies in a file.
pub(super) fn salvage(log: &[u8]) -> HashMap<Key, Vec<u8>> {
    memchr::memmem::find_iter(log, MARK)
        .filter_map(|start| StoredBlock::parse(&log[start..]))
        .map(|block| (key(block.chunk, block.number), block.to_bytes()))
        .collect()
}
