//! The threads that work beside the one that runs the study.

use std::thread::JoinHandle;

use super::STACK_SIZE;
use crate::platform::keep_apart;

pub struct Workers {
    pool: rayon::ThreadPool,
    threads: Vec<JoinHandle<()>>,
}

impl Workers {
    /// None if the system refuses a thread.
    pub fn start(count: usize) -> Option<Self> {
        let mut threads = Vec::new();
        let spawn = |worker: rayon::ThreadBuilder| {
            let thread = std::thread::Builder::new()
                .stack_size(STACK_SIZE)
                .spawn(|| {
                    super::abandon::own_this_thread();
                    worker.run()
                })?;
            threads.push(thread);
            Ok(())
        };

        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(count)
            .spawn_handler(spawn)
            .build()
            .ok()?;
        Some(Self { pool, threads })
    }

    /// Runs `work` on each worker and on the calling thread, and waits for them all.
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
        let workers = Workers::start(3).unwrap();
        let seen = Mutex::new(Vec::new());
        for _ in 0..2 {
            workers.run(|| seen.lock().push(allowed_cores()));
        }
        assert_eq!(seen.into_inner(), vec![allowed_cores(); 8]);
    }
}
