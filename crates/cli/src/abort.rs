//! A signal, a lack of memory or a panic, on any thread, ends the process at once, with one message and no partial file.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_int;
use std::os::fd::AsFd;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;
use std::{io, panic, thread};

use astern_files::abandon_pending_files;
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::resource::{RLIM_INFINITY, Resource, getrlimit, setrlimit};
use nix::sys::signal::{self, SigHandler, SigSet, Signal};

/// What terminals, users and job schedulers end a process with.
const ENDING_SIGNALS: [Signal; 10] = {
    use Signal::{SIGALRM, SIGHUP, SIGINT, SIGPROF, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU};
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU]
};
/// A fault may come on the very thread that is naming a file, so it waits for that only this many pauses.
const PAUSES_AFTER_FAULT: u64 = 100;
const PAUSE: Duration = Duration::from_millis(10);
/// Longer messages are cut.
const MESSAGE_BYTES: usize = 1024;
/// How long the last message waits for room on standard error.
const MESSAGE_WAIT_MILLISECONDS: u16 = 1000;

/// The program that is running.
#[derive(Clone, Copy)]
pub struct Program {
    pub name: &'static str,
    /// What its user can do about a lack of memory.
    pub memory_remedy: &'static str,
}

static PROGRAM: OnceLock<Program> = OnceLock::new();
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// The name that starts each message.
pub fn program_name() -> &'static str {
    PROGRAM.get().map_or("astern", |program| program.name)
}

/// Must be called before any thread is started, so that all inherit the blocked signals.
pub fn end_cleanly(program: Program) -> io::Result<()> {
    PROGRAM.get_or_init(|| program);
    panic::set_hook(Box::new(|panic| {
        // Libraries panic when C code or a new thread gets no memory.
        if Errno::last() == Errno::ENOMEM {
            out_of_memory();
        }
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        let payload = panic.payload();
        let cause = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        fail(&["internal fault at ", &place, ": ", cause.unwrap_or("unknown"), "; please report it"])
    }));
    // A limit on file size then fails the write, as a full disk does.
    set_handler(Signal::SIGXFSZ, SigHandler::SigIgn)?;
    set_handler(Signal::SIGABRT, SigHandler::Handler(on_fault))?;
    set_handler(Signal::SIGBUS, SigHandler::Handler(on_fault))?;
    ask_for_warning_of_cpu_limit();
    if crate::memory::address_limit().is_some() {
        share_one_heap();
    }

    let mut awaited = SigSet::empty();
    for signal in ENDING_SIGNALS {
        // What the caller ignores, as nohup and a script's `&` do, stays ignored, and a profiler keeps its handler.
        match set_handler(signal, SigHandler::SigIgn)? {
            SigHandler::SigDfl => {
                SigSet::from(signal).thread_block()?;
                set_handler(signal, SigHandler::SigDfl)?;
                awaited.add(signal);
            }
            before => _ = set_handler(signal, before)?,
        }
    }
    thread::Builder::new().name("signals".to_owned()).spawn(move || awaited.wait().map(on_ending_signal))?;
    Ok(())
}

/// Returns the handler that the signal had.
fn set_handler(signal: Signal, handler: SigHandler) -> io::Result<SigHandler> {
    // SAFETY: our only handler is `on_fault`, which neither allocates nor waits for a lock, and never returns.
    Ok(unsafe { signal::signal(signal, handler) }?)
}

/// `ulimit -t` sets the soft and the hard limit alike, and the hard one kills without a word.
fn ask_for_warning_of_cpu_limit() {
    if let Ok((soft, hard @ 2..)) = getrlimit(Resource::RLIMIT_CPU)
        && soft == hard
        && hard != RLIM_INFINITY
    {
        let _ = setrlimit(Resource::RLIMIT_CPU, hard - 1, hard);
    }
}

fn on_ending_signal(signal: Signal) {
    let hint = if signal == Signal::SIGXCPU { ": the limit on CPU time is reached" } else { "" };
    clean_up_and_say(u64::MAX, &["stopped by ", signal.as_str(), hint]);
    if signal == Signal::SIGINT {
        // Only dying of it tells a calling shell that the user wants its script to stop too.
        let _ = SigSet::from(signal).thread_unblock().and_then(|()| signal::raise(signal));
    }
    exit()
}

extern "C" fn on_fault(signal: c_int) {
    match Signal::try_from(signal) {
        Ok(Signal::SIGBUS) => fail(&["stopped by SIGBUS: was the index file overwritten or lost while in use?"]),
        _ if Errno::last() == Errno::ENOMEM => out_of_memory(),
        _ => fail(&["stopped by SIGABRT"]),
    }
}

fn out_of_memory() -> ! {
    fail(&["out of memory; ", PROGRAM.get().map_or("allow more", |program| program.memory_remedy)])
}

fn fail(message: &[&str]) -> ! {
    clean_up_and_say(PAUSES_AFTER_FAULT, message);
    exit()
}

/// Only the first thread to call this returns. It does not allocate.
fn clean_up_and_say(most_pauses: u64, message: &[&str]) {
    while IS_ENDING.swap(true, SeqCst) {
        thread::sleep(PAUSE);
    }
    (0..most_pauses).take_while(|_| !abandon_pending_files()).for_each(|_| thread::sleep(PAUSE));
    let start = [program_name(), ": error: "];
    let (mut line, bytes) = ([b'\n'; MESSAGE_BYTES + 1], start.iter().chain(message).flat_map(|part| part.bytes()));
    let length = line[..MESSAGE_BYTES].iter_mut().zip(bytes).map(|(slot, byte)| *slot = byte).count();
    // A pipe that nobody reads, as behind a paused pager, would block the write for ever.
    let stderr = io::stderr();
    if poll(&mut [PollFd::new(stderr.as_fd(), PollFlags::POLLOUT)], MESSAGE_WAIT_MILLISECONDS) != Ok(0) {
        let _ = nix::unistd::write(stderr, &line[..=length]);
    }
}

fn exit() -> ! {
    // SAFETY: this only ends the process. Unlike `exit`, it runs no library's clean-up beside threads that still work.
    unsafe { nix::libc::_exit(1) }
}

/// The system's allocator, but a request that fails ends the process cleanly, where Rust would abort.
pub struct Allocator;

#[inline(always)]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { out_of_memory() } else { memory }
}

// SAFETY: every call is passed on to the system's allocator as it is, and its result is returned as it is or not at all.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as for `alloc`.
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as for `alloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// glibc sets aside 64 MB of addresses for each thread's heap, which `ulimit -v` counts as if they were used.
fn share_one_heap() {
    #[cfg(target_env = "gnu")]
    // SAFETY: this sets a parameter of the allocator, which takes its own lock for it.
    unsafe {
        nix::libc::mallopt(nix::libc::M_ARENA_MAX, 1);
    }
}
