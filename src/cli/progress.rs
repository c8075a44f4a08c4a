//! A progress bar, which appears once a calculation has taken a second.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use parking_lot::Mutex;

use crate::engine::Progress;

#[derive(Default)]
pub struct Bar(Mutex<Option<ProgressBar>>);

impl Progress for Bar {
    fn start(&self, what: &str, points: usize) {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %, {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(Some(points as u64), ProgressDrawTarget::hidden());
        *self.0.lock() = Some(bar.with_style(style).with_message(what.to_owned()));
    }

    fn advance(&self, points: usize) {
        if let Some(bar) = &*self.0.lock() {
            if bar.is_hidden() && bar.elapsed() > Duration::from_secs(1) {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.inc(points as u64);
        }
    }

    fn finish(&self) {
        self.0.lock().take().inspect(|bar| bar.finish_and_clear());
    }
}
