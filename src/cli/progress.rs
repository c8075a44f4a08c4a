//! A progress bar, which appears once a calculation has taken a second.

use std::fmt::Write;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use parking_lot::Mutex;

use crate::engine::Progress;

/// The first blocks also pay for fresh memory. So the pace is not trusted before this share is
/// done, or this time has passed.
const WARM_UP_SHARE: f64 = 0.2;
const WARM_UP_TIME: Duration = Duration::from_secs(10);

/// The time left at the mean pace so far. The recent pace would swing, since reading and computing
/// take turns.
fn time_left(share: f64, elapsed: Duration) -> Option<Duration> {
    if share < WARM_UP_SHARE && elapsed < WARM_UP_TIME {
        return None;
    }
    let seconds = elapsed.as_secs_f64() * (1.0 - share) / share;
    Duration::try_from_secs_f64(seconds).ok()
}

fn write_time_left(state: &ProgressState, out: &mut dyn Write) {
    if let Some(left) = time_left(state.fraction().into(), state.elapsed()) {
        let _ = write!(out, ", {:#} left", HumanDuration(left));
    }
}

#[derive(Default)]
pub struct Bar(Mutex<Option<ProgressBar>>);

impl Progress for Bar {
    fn start(&self, what: &str, points: usize) {
        let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3} %{left:11}")
            .unwrap_or_else(|_| ProgressStyle::default_bar())
            .with_key("left", write_time_left);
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
        if let Some(bar) = self.0.lock().take() {
            bar.finish_and_clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_left_is_given_once_the_pace_is_known() {
        let left = |share, seconds| Some(time_left(share, Duration::from_secs(seconds))?.as_secs());
        assert_eq!(left(0.25, 2), Some(6));
        assert_eq!(left(0.0625, 2), None);
        assert_eq!(left(0.0625, 20), Some(300));
        assert_eq!(left(0.0, 20), None);
    }
}
