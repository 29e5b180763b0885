//! The files that a program has open for writing.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

type Buffer = Mutex<BufWriter<File>>;

/// A handle with which any thread can save what a program has written, should it fail to stop.
#[derive(Clone, Default)]
pub struct OpenFiles(Arc<Mutex<Vec<Weak<Buffer>>>>);

struct OpenFile(Arc<Buffer>);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl OpenFiles {
    pub(crate) fn add(&self, file: File) -> Box<dyn Write> {
        let buffer = Arc::new(Mutex::new(BufWriter::new(file)));
        let mut files = lock(&self.0);
        files.retain(|file| file.strong_count() > 0);
        files.push(Arc::downgrade(&buffer));
        Box::new(OpenFile(buffer))
    }

    /// Writes out as much as the files will take.
    pub fn save(&self) {
        let files = lock(&self.0).clone();
        files.iter().filter_map(Weak::upgrade).for_each(|file| drop(lock(&file).flush()));
    }
}

impl Write for OpenFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        lock(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        lock(&self.0).flush()
    }
}
