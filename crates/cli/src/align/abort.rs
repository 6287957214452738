//! A signal or a panic on any thread ends the process at once, and leaves no temporary file.
#![allow(unsafe_code)]

use std::{io, panic, process, thread};

use astern_sam::remove_temporary_files_then;
use nix::sys::signal::{self, SigHandler, SigSet, Signal};

use super::log::say;

/// Must be called before any thread is started, so that all inherit the blocked signals.
pub fn clean_up_on_signal_or_panic() -> io::Result<()> {
    panic::set_hook(Box::new(|panic| {
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        let payload = panic.payload();
        let cause = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        remove_temporary_files_then(|| {
            say(format_args!("error: internal fault at {place}: {}; please report it", cause.unwrap_or("unknown")));
            process::exit(1)
        })
    }));

    let mut awaited = SigSet::empty();
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        let was_ignored = set_ignored(signal, false)?;
        // nohup works by having SIGHUP ignored.
        if signal == Signal::SIGHUP && was_ignored { _ = set_ignored(signal, true)? } else { awaited.add(signal) }
    }
    // A limit on file size then fails the write, as a full disk does.
    set_ignored(Signal::SIGXFSZ, true)?;
    awaited.thread_block()?;
    thread::Builder::new().name("signals".to_owned()).spawn(move || {
        let Ok(signal) = awaited.wait() else { return };
        remove_temporary_files_then(|| {
            // Dying of the signal itself tells a calling shell to stop too.
            let _ = awaited.thread_unblock().and_then(|()| signal::raise(signal));
            process::exit(128 + signal as i32)
        })
    })?;
    Ok(())
}

/// Returns whether the signal was ignored before.
fn set_ignored(signal: Signal, ignored: bool) -> io::Result<bool> {
    // SAFETY: neither disposition runs any code of ours.
    let before = unsafe { signal::signal(signal, if ignored { SigHandler::SigIgn } else { SigHandler::SigDfl }) }?;
    Ok(matches!(before, SigHandler::SigIgn))
}
