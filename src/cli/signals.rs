//! Signals that ask a program to stop. They cost a thread, which sleeps until one comes.

use std::ffi::c_int;
use std::io;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    /// Ctrl-C.
    Interrupt,
    /// What `kill` and `timeout` send.
    Terminate,
    /// The terminal has gone.
    HangUp,
}

impl Signal {
    fn number(self) -> c_int {
        match self {
            Signal::Interrupt => SIGINT,
            Signal::Terminate => SIGTERM,
            Signal::HangUp => SIGHUP,
        }
    }
}

/// From now on each of `signals` calls `handle` on another thread, and does not end the process.
///
/// One that is being ignored stays so: that is how `nohup`, and a script's `&`, shield a command.
pub fn watch(signals: &[Signal], handle: impl Fn() + Send + 'static) -> io::Result<()> {
    let ignored = Ignored::now();
    let wanted = signals.iter().filter(|&&signal| !ignored.contains(signal));
    // The thread comes first: once caught, a signal stays caught, though nobody hears it.
    let (hand_over, handed) = std::sync::mpsc::channel::<Signals>();
    let listen = move || handed.recv().map(|mut signals| signals.forever().for_each(|_| handle()));
    std::thread::Builder::new().name("aloe signals".into()).spawn(listen)?;
    let signals = Signals::new(wanted.map(|signal| signal.number()))?;
    hand_over.send(signals).map_err(|_| io::ErrorKind::BrokenPipe.into())
}

/// A set of signals, with a bit for each.
struct Ignored(u128);

impl Ignored {
    /// Only Linux tells this to safe code. Elsewhere we assume `nohup`, so as not to defeat it.
    fn now() -> Ignored {
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        let mask = mask.and_then(|digits| u128::from_str_radix(digits.trim(), 16).ok());
        Ignored(mask.unwrap_or(Ignored::bit(Signal::HangUp)))
    }

    fn contains(&self, signal: Signal) -> bool {
        self.0 & Ignored::bit(signal) != 0
    }

    fn bit(signal: Signal) -> u128 {
        1 << (signal.number() - 1)
    }
}
