//! Signals that ask a program to stop. They cost a thread, which sleeps until one comes.

use std::io;

#[derive(Clone, Copy)]
pub enum Signal {
    /// Ctrl-C.
    Interrupt,
    /// What `kill` and `timeout` send.
    Terminate,
}

/// From now on each of `signals` calls `handle` on another thread, and does not end the process.
#[cfg(unix)]
pub fn watch(signals: &[Signal], handle: impl Fn() + Send + 'static) -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new(signals.iter().map(|it| match it {
        Signal::Interrupt => SIGINT,
        Signal::Terminate => SIGTERM,
    }))?;
    let thread = std::thread::Builder::new().name("aloe signals".into());
    thread.spawn(move || signals.forever().for_each(|_| handle())).map(drop)
}

#[cfg(not(unix))]
pub fn watch(_: &[Signal], _: impl Fn() + Send + 'static) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
