//! The time and the memory that the child process may spend in libhdf5. A sound file needs a small
//! part of either, so a child that runs out has met a damaged one.

use std::time::Duration;

use crate::platform;

/// The processor's time for one object, whatever its size.
const BASE_TIME: Duration = Duration::from_secs(3);
/// The slowest decoder is several times faster than this.
const BYTES_PER_SECOND: u64 = 2 << 20;
const BASE_MEMORY: u64 = 512 << 20;

/// Starts the limits again, for work on `bytes` of structure or of values.
pub fn allow_work_on(bytes: u64) {
    platform::allow_memory(BASE_MEMORY.saturating_add(bytes.saturating_mul(4)));
    platform::allow_time(BASE_TIME + Duration::from_secs(bytes / BYTES_PER_SECOND));
}

/// Starts the time again, since an object has been read.
pub fn note_progress() {
    platform::allow_time(BASE_TIME);
}
