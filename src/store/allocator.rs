//! Keeps sled's page tables out of the heap.
//!
//! Each database has 6 MiB of them, nearly all zeros, which cost nothing while they are freshly
//! mapped. But once glibc has seen one freed, it serves the next from the heap and clears it all.

#[cfg(target_env = "gnu")]
#[expect(unsafe_code, reason = "glibc's allocator has no safe interface")]
pub fn keep_mapping_large_blocks() {
    use nix::libc::{M_MMAP_THRESHOLD, M_TRIM_THRESHOLD, mallopt};

    const SMALLEST_TABLE_BYTES: i32 = 2 << 20;
    /// What glibc would have chosen itself. It adapts neither threshold once one is set.
    const SPARE_HEAP_BYTES: i32 = 8 << 20;
    static ONCE: std::sync::Once = std::sync::Once::new();

    // SAFETY: `mallopt` takes two numbers, and changes only how later requests are served.
    ONCE.call_once(|| unsafe {
        mallopt(M_MMAP_THRESHOLD, SMALLEST_TABLE_BYTES);
        mallopt(M_TRIM_THRESHOLD, SPARE_HEAP_BYTES);
    });
}

#[cfg(not(target_env = "gnu"))]
pub fn keep_mapping_large_blocks() {}
