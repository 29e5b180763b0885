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
    use signal_hook::iterator::Signals;

    // The thread comes first: once caught, a signal stays caught, though nobody hears it.
    let (hand_over, handed) = std::sync::mpsc::channel::<Signals>();
    let listen = move || handed.recv().map(|mut signals| signals.forever().for_each(|_| handle()));
    std::thread::Builder::new().name("aloe signals".into()).spawn(listen)?;
    let signals = Signals::new(signals.iter().map(|it| match it {
        Signal::Interrupt => SIGINT,
        Signal::Terminate => SIGTERM,
    }))?;
    hand_over.send(signals).map_err(|_| io::ErrorKind::BrokenPipe.into())
}

#[cfg(not(unix))]
pub fn watch(_: &[Signal], _: impl Fn() + Send + 'static) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
