//! Watches the heap of the whole process, a loaded plugin included.
//!
//! A plugin has its own copy of Rust's allocator, which a `#[global_allocator]` here would not see. Both
//! end in the C library, so with glibc this module stands in for `malloc` and its kin. On other systems
//! nothing is counted.

use std::cell::Cell;

/// Whether this system lets the heap be watched.
pub const WATCHED: bool = cfg!(all(target_os = "linux", target_env = "gnu"));

thread_local! {
    static CALLS: Cell<u64> = const { Cell::new(0) };
}

/// Runs `work`, and counts how often this thread allocates or frees meanwhile.
pub fn count_calls<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let before = CALLS.get();
    let result = work();
    (result, CALLS.get() - before)
}

/// The bytes that are allocated now, by all threads.
pub fn bytes_in_use() -> usize {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    return glibc::bytes_in_use();
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    0
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod glibc {
    use std::ffi::{c_int, c_uint, c_void};

    use super::CALLS;

    const ENOMEM: c_int = 12;

    #[repr(C)]
    struct Mallinfo {
        _arenas: [c_uint; 4],
        mapped_bytes: c_uint,
        _small_blocks: [c_uint; 2],
        allocated_bytes: c_uint,
        _free: [c_uint; 2],
    }

    unsafe extern "C" {
        safe fn __libc_malloc(size: usize) -> *mut c_void;
        safe fn __libc_calloc(count: usize, size: usize) -> *mut c_void;
        safe fn __libc_memalign(alignment: usize, size: usize) -> *mut c_void;
        safe fn mallinfo() -> Mallinfo;
        fn __libc_realloc(block: *mut c_void, size: usize) -> *mut c_void;
        fn __libc_free(block: *mut c_void);
    }

    pub fn bytes_in_use() -> usize {
        let info = mallinfo();
        info.allocated_bytes as usize + info.mapped_bytes as usize
    }

    fn count() {
        CALLS.set(CALLS.get() + 1);
    }

    #[unsafe(no_mangle)]
    extern "C" fn malloc(size: usize) -> *mut c_void {
        count();
        __libc_malloc(size)
    }

    #[unsafe(no_mangle)]
    extern "C" fn calloc(items: usize, size: usize) -> *mut c_void {
        count();
        __libc_calloc(items, size)
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn posix_memalign(block: *mut *mut c_void, alignment: usize, size: usize) -> c_int {
        count();
        let aligned = __libc_memalign(alignment, size);
        if aligned.is_null() {
            return ENOMEM;
        }
        // SAFETY: the caller of `posix_memalign` passes a place for the result.
        unsafe { block.write(aligned) };
        0
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn realloc(block: *mut c_void, size: usize) -> *mut c_void {
        count();
        // SAFETY: the same contract as `realloc`.
        unsafe { __libc_realloc(block, size) }
    }

    #[unsafe(no_mangle)]
    unsafe extern "C" fn free(block: *mut c_void) {
        count();
        // SAFETY: the same contract as `free`.
        unsafe { __libc_free(block) }
    }
}
