//! The threads that work beside the one that runs the study.

use std::thread::JoinHandle;

use super::STACK_SIZE;

pub struct Crew {
    pool: rayon::ThreadPool,
    threads: Vec<JoinHandle<()>>,
}

impl Crew {
    /// None if the system refuses a thread.
    pub fn start(count: usize) -> Option<Self> {
        let mut threads = Vec::new();
        let spawn = |worker: rayon::ThreadBuilder| {
            std::thread::Builder::new()
                .stack_size(STACK_SIZE)
                .spawn(|| worker.run())
                .map(|thread| threads.push(thread))
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .spawn_handler(spawn)
            .build()
            .ok()?;
        Some(Self { pool, threads })
    }

    /// Runs `work` on each of its threads and on this one, and waits for them all.
    pub fn run(&self, work: impl Fn() + Sync) {
        let release = keep_apart(&self.threads);
        let start = || {
            release();
            work();
        };
        self.pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| start());
            start();
        });
    }
}

/// Linux may wake a thread on the core of the one that woke it, and leave other cores idle for 10
/// ms and more. This holds the caller on its core and `threads` off it, until each calls the
/// function returned.
#[cfg(target_os = "linux")]
fn keep_apart(threads: &[JoinHandle<()>]) -> impl Fn() + Sync + use<> {
    use std::os::unix::thread::JoinHandleExt;

    const SIZE: usize = size_of::<libc::cpu_set_t>();
    // SAFETY: a set is plain bits, and has the size that the calls are told. A thread whose handle
    // is held still has its identifier. A call that fails, as one with an empty set does, changes
    // nothing.
    unsafe {
        let [mut allowed, mut own]: [libc::cpu_set_t; 2] = std::mem::zeroed();
        if libc::sched_getaffinity(0, SIZE, &mut allowed) == 0
            && let Some(core) = usize::try_from(libc::sched_getcpu())
                .ok()
                .filter(|&core| core < 8 * SIZE)
        {
            let mut others = allowed;
            libc::CPU_SET(core, &mut own);
            libc::CPU_CLR(core, &mut others);
            libc::sched_setaffinity(0, SIZE, &own);
            for thread in threads {
                libc::pthread_setaffinity_np(
                    thread.as_pthread_t() as libc::pthread_t,
                    SIZE,
                    &others,
                );
            }
        }
        move || {
            libc::sched_setaffinity(0, SIZE, &allowed);
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn keep_apart(_: &[JoinHandle<()>]) -> impl Fn() + Sync + use<> {
    || ()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use parking_lot::Mutex;

    use super::*;

    fn allowed_cores() -> String {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        status
            .lines()
            .find(|line| line.starts_with("Cpus_allowed_list"))
            .unwrap()
            .to_owned()
    }

    #[test]
    fn every_thread_works_and_may_use_every_core() {
        let crew = Crew::start(3).unwrap();
        let seen = Mutex::new(Vec::new());
        (0..2).for_each(|_| crew.run(|| seen.lock().push(allowed_cores())));
        assert_eq!(seen.into_inner(), vec![allowed_cores(); 8]);
    }
}
