//! Work on a thread of its own, which its caller can interrupt.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use parking_lot::Mutex;

use crate::api::Error;
use crate::cli::Bar;
use crate::diagnostic::{Problem, Sources, problem};
use crate::engine::{Engine, Progress, STACK_SIZE, abandon};
use crate::report::text;
use crate::workspace::{Check, Listener};

/// The caller is asked this often whether to stop, and then waits this long for the work to end.
const POLL: Duration = Duration::from_millis(50);
const GRACE: Duration = Duration::from_secs(2);

/// Concepts outlive the call or the study that made them, and so must their texts.
pub(super) static SOURCES: LazyLock<Sources> = LazyLock::new(Sources::default);
/// The threads and the memory of every task.
static RESOURCES: Mutex<(Option<usize>, Option<usize>)> = Mutex::new((None, None));

pub fn configure(threads: Option<usize>, memory: Option<usize>) {
    *RESOURCES.lock() = (threads, memory);
}

pub(super) struct Watch {
    is_stopped: AtomicBool,
    bar: Option<Bar>,
}

impl Watch {
    /// Unwinds the thread once the caller has given up, which leaves no unfinished file. A kernel
    /// cannot return an error from where it tells its progress.
    pub fn check(&self) {
        if self.is_stopped.load(Ordering::Relaxed) && !std::thread::panicking() {
            self.finish();
            std::panic::resume_unwind(Box::new(()));
        }
    }
}

impl Progress for Watch {
    fn start(&self, what: &str, points: usize) {
        self.check();
        if let Some(bar) = &self.bar {
            bar.start(what, points);
        }
    }

    fn advance(&self, points: usize) {
        self.check();
        if let Some(bar) = &self.bar {
            bar.advance(points);
        }
    }

    fn finish(&self) {
        if let Some(bar) = &self.bar {
            bar.finish();
        }
    }
}

/// What is printed, and what is warned of.
#[derive(Default)]
pub struct Reply {
    pub printed: String,
    pub warnings: Vec<String>,
}

pub struct Task {
    pub(super) watch: Arc<Watch>,
    pub(super) threads: Option<usize>,
    pub(super) memory: Option<usize>,
    reply: Reply,
}

impl Task {
    pub(super) fn engine(&self) -> Engine {
        Engine::new(self.threads, self.memory, Some(self.watch.clone()))
    }
}

impl Listener for Task {
    fn problem(&mut self, problem: &Problem) {
        if !problem.is_error() {
            self.reply.warnings.push(problem.line(&SOURCES, "dommage"));
        }
    }

    fn text(&mut self, text: &str) {
        self.watch.check();
        self.reply.printed += text;
    }

    fn check(&mut self, check: &Check) {
        self.reply.printed += &text::check(check, &SOURCES);
    }
}

pub(super) fn located(problem: Problem) -> Error {
    Error::located(&problem, &SOURCES)
}

/// Why work was given up.
pub enum Halt {
    Interrupted,
    OutOfMemory,
}

/// Runs `work`, and asks `should_stop` meanwhile.
pub fn supervise<T: Send + 'static>(
    work: impl FnOnce(&mut Task) -> Result<T, Error> + Send + 'static,
    mut should_stop: impl FnMut() -> bool,
) -> Result<(Result<T, Error>, Reply), Halt> {
    let abandoned_before = abandon::abandoned_threads();
    let watch = Arc::new(Watch {
        is_stopped: AtomicBool::new(false),
        bar: std::io::stderr().is_terminal().then(Bar::default),
    });
    let (threads, memory) = *RESOURCES.lock();
    let mut task = Task {
        watch: watch.clone(),
        threads,
        memory,
        reply: Reply::default(),
    };

    let (sender, receiver) = mpsc::channel();
    let failure = |problem: Problem| Ok((Err(located(problem)), Reply::default()));
    let thread = std::thread::Builder::new()
        .stack_size(STACK_SIZE)
        .spawn(move || {
            abandon::own_this_thread();
            let outcome = work(&mut task);
            let _ = sender.send((outcome, task.reply));
        });
    if let Err(error) = thread {
        return failure(problem!(Limit, "no thread could be started: {error}"));
    }

    loop {
        match receiver.recv_timeout(POLL) {
            Ok(answer) => return Ok(answer),
            Err(RecvTimeoutError::Disconnected) => return failure(crate::study::own_fault()),
            Err(RecvTimeoutError::Timeout) if abandon::abandoned_threads() > abandoned_before => {
                watch.is_stopped.store(true, Ordering::Relaxed);
                super::session::forget_abandoned_call();
                return Err(Halt::OutOfMemory);
            }
            Err(RecvTimeoutError::Timeout) if should_stop() => break,
            Err(RecvTimeoutError::Timeout) => {}
        }
    }

    watch.is_stopped.store(true, Ordering::Relaxed);
    let _ = receiver.recv_timeout(GRACE);
    Err(Halt::Interrupted)
}
